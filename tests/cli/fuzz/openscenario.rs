//! OpenSCENARIO scenarios, catalogs and distributions, through their reader and on into a player.

use std::sync::Arc;

use autosim_files::FileError;
use autosim_openscenario::{Player, Source};

use super::{fuzz, mutate};
use crate::openscenario::FILES;

fn play(source: &Source, permutation: usize) -> Result<(), FileError> {
    let board = Arc::new(source.read(&source.assignments(permutation))?);
    let mut player = Player::new(board.clone(), 0)?;
    for _ in 0..120 {
        player.check();
        player.step(0.05);
    }
    assert!(board.object_ids().all(|id| player.route(id).iter().all(|point| point.is_finite())));
    Ok(())
}

#[test]
fn damaged_openscenario_is_refused_or_plays() {
    fuzz("openscenario", 300, |case| {
        let [path, ..] = FILES.map(|(name, text)| case.write(name, text));
        // Most of what can be wrong is in the scenario.
        let (name, text) = FILES[case.random.choice([0, 1, 1, 1, 1, 2, 3]).unwrap()];
        let damaged = mutate::text(&mut case.random, text);
        case.write(name, damaged);
        let source = Source::open(&Arc::default(), &path);
        source.and_then(|it| play(&it, it.permutations() - 1)).is_ok()
    });
}
