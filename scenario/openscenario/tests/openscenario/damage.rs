//! Seeded fuzzing of the player, with numbers at their extremes. The reader's is with the others.

use std::sync::Arc;

use autosim_openscenario::Player;

use crate::harness::*;

const EXTREMES: [&str; 10] =
    ["0", "-1", "1", "1e-300", "-1e-9", "9e14", "-9e14", "1000000", "3", "0.05"];

#[test]
fn any_numbers_are_refused_or_give_finite_states() {
    let pieces: Vec<&str> = include_str!("tour.xosc").split('"').collect();
    let numbers: Vec<usize> =
        (0..pieces.len()).filter(|&it| pieces[it].parse::<f64>().is_ok()).collect();
    let mut played = 0;
    for seed in 0..300 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut pieces = pieces.clone();
        for _ in 0..3 {
            pieces[*random.choice(&numbers).unwrap()] = random.choice(EXTREMES).unwrap();
        }
        let Ok(mut player) =
            read(&pieces.join("\"")).and_then(|it| Player::new(Arc::new(it), seed))
        else {
            continue;
        };
        played += 1;
        for _ in 0..80 {
            player.check();
            player.step(TICK);
        }
        for state in player.storyboard().object_ids().map(|id| player.state(id)) {
            let sum = state.position.element_sum() + state.velocity.element_sum() + state.heading;
            assert!(sum.is_finite(), "seed {seed}: {state:?}");
        }
    }
    assert!((50..300).contains(&played), "{played} were played");
}
