//! Entities that move exactly as they are told.

use autosim_protocol::tree::EntityId;
use autosim_sim::*;
use autosim_world::Surface;

use crate::harness::*;

fn add(sim: &mut Sim, name: &str, kind: &str, position: [f64; 3], velocity: [f64; 3]) -> EntityId {
    let state = KinematicState { position, velocity, ..KinematicState::default() };
    let robot = RobotType::bundled(kind).unwrap();
    sim.apply(&Command::AddKinematic { name: name.into(), robot, state }).unwrap();
    sim.schema().named(name).unwrap().id
}

#[test]
fn it_is_exactly_where_it_is_told_and_passes_through_walls_and_its_own_kind() {
    for physics in [PhysicsMode::Auto, PhysicsMode::Rapier] {
        let mut sim =
            Sim::new(wall_at(20.0), Config { physics, ..Config::default() }, &[]).unwrap();
        let entity = add(&mut sim, "a", "sedan", [0.0; 3], [0.0; 3]);
        add(&mut sim, "b", "van", [40.0, 0.0, 0.0], [0.0; 3]);
        for tick in (1..=60).map(f64::from) {
            let to = KinematicState {
                position: [tick, 0.0, 0.0],
                angles: [0.0, 0.0, 0.005 * tick],
                velocity: [20.0, 0.0, 0.0],
                steer: 0.0,
            };
            sim.apply(&Command::Move { entity, to }).unwrap();
            sim.advance();
            let state = sim.kinematic_state(entity).unwrap();
            assert_near(state.position[0], tick, 1e-9);
            assert_near(state.angles[2], to.angles[2], 1e-9);
        }
        let passings = sim
            .take_events()
            .into_iter()
            .filter(|it| matches!(it.kind, EventKind::PassedThrough { .. }));
        assert_eq!((passings.count(), sim.summary().collisions), (1, 0));
    }
}

#[test]
fn one_that_a_vehicle_hits_takes_its_momentum_and_stops() {
    let mut sim = alone(flat(Surface::Asphalt), "sedan", 12.0);
    let entity = add(&mut sim, "other", "sedan", [10.0, 0.0, 0.0], [2.0, 0.0, 0.0]);
    while sim.is_kinematic(entity) && sim.time() < 2.0 {
        sim.advance();
    }
    let speeds = ["ego", "other"].map(|it| sim.get(&format!("{it}.chassis.speedometer.speed")));
    assert_near(speeds[0] + speeds[1], 14.0, 0.6);
    assert!(speeds[1] > 6.0);
    sim.run(8.0);
    assert_near(sim.get("other.chassis.speedometer.speed"), 0.0, 0.01);
    assert_near(sim.position("other.chassis").z, 0.5749, 0.01);
}

#[test]
fn a_hidden_one_is_not_sensed_or_drawn_but_still_solid() {
    let mut sim = alone(flat(Surface::Asphalt), "sedan", 10.0);
    let entity = add(&mut sim, "other", "van", [20.0, 0.0, 0.0], [0.0; 3]);
    let cells = sim.poses().cells.len();
    assert!(sim.get(".distance.range") < 20.0);
    let visibility = Visibility { graphics: false, sensors: false };
    sim.apply(&Command::SetVisibility { entity, visibility }).unwrap();
    assert!(sim.get(".distance.range") > 20.0);
    assert_eq!(sim.poses().cells.len(), cells - 1);
    sim.run(3.0);
    assert_eq!(sim.summary().collisions, 1);
}
