use autosim_sim::*;
use autosim_world::Surface;

use crate::harness::*;

fn pile_up() -> Sim {
    let robots = [
        robot("ego", "sedan", [0.0, 0.0], 25.0),
        robot("tow", "car_and_trailer", [22.0, 1.0], 3.0),
        robot("cone", "cone", [12.0, 0.4], 0.0),
        robot("ann", "pedestrian", [30.0, 0.0], 0.0),
    ];
    start(wall_at(34.0), &robots)
}

#[test]
fn a_snapshot_taken_at_any_tick_of_a_crash_goes_on_bit_for_bit() {
    let mut whole = pile_up();
    whole.run(3.0);
    assert!(whole.summary().collisions >= 3);
    let mut broken = pile_up();
    for _ in 0..60 {
        broken = Sim::restore(broken.world().clone(), &broken.snapshot()).unwrap();
        broken.advance();
    }
    assert_eq!((broken.hash(), broken.summary()), (whole.hash(), whole.summary()));
    assert_eq!(broken.schema(), whole.schema());
}

#[test]
fn a_snapshot_from_another_rapier_goes_on_from_its_plain_state() {
    let mut sim = pile_up();
    sim.run(0.2);
    let mut bytes = sim.snapshot();
    let version = rapier3d::VERSION.as_bytes();
    let at = bytes.windows(version.len()).position(|window| window == version).unwrap();
    bytes[at..].fill(b'9');
    let sum = xxhash_rust::xxh3::xxh3_64(&bytes[20..]);
    bytes[12..20].copy_from_slice(&sum.to_le_bytes());
    let mut restored = Sim::restore(sim.world().clone(), &bytes).unwrap();
    assert_eq!(restored.hash(), sim.hash());
    sim.run(0.1);
    restored.run(0.1);
    assert!(restored.position("tow.trailer").distance(sim.position("tow.trailer")) < 1e-4);
}

#[test]
fn a_damaged_newer_or_foreign_snapshot_is_refused() {
    let sim = pile_up();
    let (bytes, restore) =
        (sim.snapshot(), |bytes: &[u8]| Sim::restore(sim.world().clone(), bytes).err());
    for at in (12..bytes.len()).step_by(997) {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1;
        assert_eq!(
            (restore(&damaged), restore(&bytes[..at])),
            (Some(RestoreError::Damaged), Some(RestoreError::Damaged))
        );
    }
    assert_eq!(restore(&[&bytes[..8], &[3], &bytes[9..]].concat()), Some(RestoreError::Newer(3)));
    assert_eq!(Sim::restore(flat(Surface::Asphalt), &bytes).err(), Some(RestoreError::OtherWorld));
}

#[test]
fn the_hash_sees_the_least_change_of_a_command() {
    let hash = |steer: f64| {
        let mut sim = alone(flat(Surface::Asphalt), "sedan", 10.0);
        sim.set(".drive.steer", steer);
        sim.run(0.5);
        sim.set(".drive.steer", 0.0);
        sim.run(1.0);
        sim.hash()
    };
    assert_eq!(hash(0.1), hash(0.1));
    assert_ne!(hash(0.1), hash(0.1 + 1e-12));
}

#[test]
fn a_car_creeps_alike_at_the_origin_and_thirty_kilometres_out() {
    for x in [0.0, 30_000.0] {
        let mut sim = start(flat(Surface::Asphalt), &[robot("ego", "sedan", [x, 0.0], 0.05)]);
        sim.set(".drive.target_speed", 0.05);
        sim.run(20.0);
        assert_near(sim.get(".pose.x") - x, 1.0, 0.01);
    }
}

/// `AUTOSIM_FUZZ=100` runs a hundred times as many rounds.
#[test]
fn no_change_behind_a_right_checksum_panics_the_snapshots_decoder() {
    let mut busy = crate::streets::populated(crate::streets::signalled_crossroads(), 6, 4, &[]);
    let mut crashed = pile_up();
    busy.run(1.5);
    crashed.run(1.5);
    let rounds = 600 * std::env::var("AUTOSIM_FUZZ").map_or(1, |it| it.parse().unwrap());
    let mut restored = 0;
    for seed in 0..rounds {
        let mut rng = fastrand::Rng::with_seed(seed);
        let sim = [&busy, &crashed][seed as usize % 2];
        let mut bytes = sim.snapshot();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(20..bytes.len());
            bytes[at] = rng.choice([0, 1, 0x7f, 0xfb, 0xfd, 0xff, rng.clone().u8(..)]).unwrap();
        }
        let sum = xxhash_rust::xxh3::xxh3_64(&bytes[20..]);
        bytes[12..20].copy_from_slice(&sum.to_le_bytes());
        let restore = std::panic::AssertUnwindSafe(|| {
            Sim::restore(sim.world().clone(), &bytes).map(|sim| (sim.hash(), sim.summary())).is_ok()
        });
        restored +=
            u64::from(std::panic::catch_unwind(restore).unwrap_or_else(|_| panic!("seed {seed}")));
    }
    assert!(restored > rounds / 10 && restored < rounds, "{restored}");
}
