use std::collections::BTreeSet;

use autosim_protocol::tree::Role;
use autosim_sim::*;
use autosim_world::*;
use glam::DVec3;

use crate::harness::*;
use crate::streets::*;

#[test]
fn pedestrians_keep_to_sidewalks_and_cross_at_crossings_and_sometimes_elsewhere() {
    let world = district(DrivingSide::Right);
    let graph = world.graph();
    let mut sim = populated(world.clone(), 10, 80, &[]);
    let mut on_sidewalk = 0;
    let mut at_crossings = BTreeSet::new();
    let mut elsewhere = BTreeSet::new();
    watch(&mut sim, 240, |sim| {
        for (name, motion) in everyone(sim, Role::Pedestrian) {
            let feet = DVec3::from(motion.position) - DVec3::Z * 0.97;
            assert_near(feet.z, world.ground_at(feet.truncate()).unwrap().height, 0.2);
            assert!(motion.speed < 1.8);
            let path = graph.footpaths.iter().find(|it| it.path.nearest(feet).distance < 0.6);
            match path.map(|it| it.crossing) {
                Some(None) => on_sidewalk += 1,
                Some(Some(crossing)) => _ = at_crossings.insert((name, crossing)),
                None => _ = elsewhere.insert(name),
            }
        }
    });
    assert!(on_sidewalk > 80 * 240 * 8 / 10, "{on_sidewalk}");
    assert!(
        elsewhere.len() >= 5 && at_crossings.len() > elsewhere.len(),
        "{elsewhere:?} {at_crossings:?}"
    );
}

#[test]
fn no_one_steps_on_to_a_crossing_against_its_signal() {
    let world = signalled_crossroads();
    let graph = world.graph();
    let walks: Vec<_> = graph
        .crossings
        .iter()
        .filter_map(|it| Some((it.signal?, (it.ends[0] + it.ends[1]) / 2.0)))
        .collect();
    let crossed_in = |command: &str| {
        let mut sim = populated(world.clone(), 0, 150, &[]);
        for (signal, _) in &walks {
            sim.put(
                &format!("signal_{}.command", signal.0),
                autosim_protocol::tree::Value::Text(command.into()),
            );
        }
        let mut count = 0;
        watch(&mut sim, 90, |sim| {
            let is_crossing =
                |at: DVec3| walks.iter().any(|walk| (walk.1 - at).truncate().length() < 0.8);
            count += everyone(sim, Role::Pedestrian)
                .iter()
                .filter(|it| is_crossing(it.1.position.into()))
                .count();
        });
        count
    };
    assert!(crossed_in("auto") > 5);
    assert_eq!(crossed_in("red"), 0);
}

#[test]
fn too_many_pedestrians_are_refused_with_the_number_that_fits() {
    let config = Config { pedestrians: 5, ..Config::default() };
    let refused = Sim::new(flat(Surface::Asphalt), config, &[]).err();
    assert_eq!(refused, Some(SimError::TooManyPedestrians { wanted: 5, fits: 0 }));
}
