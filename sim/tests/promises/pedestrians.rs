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
            let centre = DVec3::from(motion.position);
            let feet = centre.with_z(world.ground_at(centre.truncate()).unwrap().height);
            // The centre of mass of a child, or of an adult.
            assert!((0.45..1.17).contains(&(centre.z - feet.z)), "{name} at {centre}");
            assert!(motion.speed < 1.8);
            let path = graph.footpaths.iter().find(|it| it.path.nearest(feet).distance < 0.7);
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

#[test]
fn pedestrians_step_round_each_other_and_poles_and_still_get_on() {
    let world = signalled_crossroads();
    let posts = world.tiles().iter().flat_map(|tile| {
        let solid = tile.props.iter().filter(|prop| prop.kind.post().is_some());
        solid.map(|prop| (tile.key.origin() + prop.position.as_dvec3()).truncate())
    });
    let posts: Vec<_> = posts.collect();
    let mut sim = populated(world.clone(), 0, 150, &[]);
    sim.run(3.0);
    let mut speeds = Vec::new();
    let mut passes = 0;
    for _ in 0..600 {
        sim.run(0.15);
        let people = everyone(&sim, Role::Pedestrian);
        let places: Vec<_> =
            people.iter().map(|it| DVec3::from(it.1.position).truncate()).collect();
        speeds.extend(people.iter().map(|it| it.1.speed));
        for (at, place) in places.iter().enumerate() {
            let nearest = |others: &[glam::DVec2]| {
                others.iter().map(|it| it.distance(*place)).fold(9.0, f64::min)
            };
            let [person, post] = [nearest(&places[..at]), nearest(&posts)];
            assert!(person > 0.28 && post > 0.25, "{person} m and {post} m at {place}");
            passes += usize::from(person < 0.8);
        }
    }
    let mean_speed = speeds.iter().sum::<f64>() / speeds.len() as f64;
    assert!(passes > 500 && mean_speed > 1.1, "{passes} passes at {mean_speed} m/s");
}
