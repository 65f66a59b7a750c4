//! Entities are spawned, placed and removed by commands, and only at free places.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use autosim_protocol::tree::{Motion, Role, Value};
use autosim_sim::{Command, Config, Placement, RobotSetup, Sim, SimError};
use autosim_world::{Building, DrivingSide, Surface, Tile, World};
use glam::{DVec3, Vec2};

use crate::harness::{assert_near, block, flat, node, robot, sedan_with, start, with_tile};
use crate::streets::{district, everyone, populated};

fn place(sim: &mut Sim, name: &str, placement: Placement) -> Result<(), SimError> {
    let entity = sim.schema().named(name).unwrap().id;
    sim.apply(&Command::Place { entity, placement })
}

fn at(position: [f64; 2], speed: f64) -> Placement {
    Placement { position: Some(position), speed, ..Placement::default() }
}

fn motion(sim: &mut Sim, name: &str) -> Motion {
    let entity = sim.schema().named(name).unwrap().id;
    let mut found = None;
    sim.motions(|id, part, motion| found = found.or((id == entity && part == 0).then_some(motion)));
    found.unwrap()
}

fn run_for(sim: &mut Sim, seconds: f64) {
    (0..(seconds / sim.config().control_period).round() as u32).for_each(|_| sim.advance());
}

fn refusal(world: Arc<World>, robots: &[RobotSetup]) -> Option<String> {
    Sim::new(world, Config::default(), robots).err().map(|error| error.to_string())
}

#[test]
fn robots_that_start_inside_each_other_are_refused_by_name() {
    let pair = |kind, position| {
        refusal(
            flat(Surface::Asphalt),
            &[robot("a", kind, [0.0; 2], 0.0), robot("b", "sedan", position, 0.0)],
        )
    };
    for (kind, position) in [
        ("sedan", [0.0, 0.0]),
        ("van", [3.0, 1.0]),
        ("cone", [1.0, 0.0]),
        ("car_and_trailer", [-6.0, 0.0]),
    ] {
        let why = pair(kind, position).expect(kind);
        assert!(why.contains("`a`") && why.contains("`b`"), "{why}");
    }
    assert_eq!(pair("sedan", [0.0, 2.0]), None);
    assert_eq!(pair("sedan", [5.0, 0.0]), None);
}

#[test]
fn a_robot_may_stand_in_a_courtyard_or_under_a_building_but_not_in_one() {
    let mut hollow = block(Vec2::splat(10.0), Vec2::splat(70.0));
    let mut courtyard = block(Vec2::splat(30.0), Vec2::splat(50.0)).rings.remove(0);
    courtyard.reverse();
    hollow.rings.push(courtyard);
    let raised = Building { bottom: 5.0, ..block(Vec2::new(80.0, 10.0), Vec2::new(100.0, 30.0)) };
    let world = with_tile(Tile { buildings: vec![hollow, raised], ..Tile::default() });
    let refused = |position| refusal(world.clone(), &[robot("a", "sedan", position, 0.0)]);
    for inside in [[20.0, 20.0], [9.0, 20.0], [31.0, 40.0]] {
        assert!(
            refused(inside).is_some_and(|why| why.contains("`a`") && why.contains("a building"))
        );
    }
    for outside in [[5.0, 20.0], [40.0, 40.0], [90.0, 20.0]] {
        assert_eq!(refused(outside), None);
    }
}

#[test]
fn a_placed_robot_rolls_on_from_there_with_all_its_parts() {
    for kind in ["sedan", "car_and_trailer"] {
        let mut sim = start(flat(Surface::Asphalt), &[robot("a", kind, [0.0; 2], 0.0)]);
        run_for(&mut sim, 0.5);
        place(&mut sim, "a", Placement { yaw: Some(FRAC_PI_2), ..at([100.0, 50.0], 10.0) })
            .unwrap();
        run_for(&mut sim, 1.0);
        let [x, y, _] = motion(&mut sim, "a").position;
        assert!((x - 100.0).abs() < 0.05 && (y - 60.0).abs() < 0.3, "{kind} is at {x},{y}");
        assert!((sim.summary().distances[0].1 - 10.0).abs() < 0.4, "the jump is not driven");
        assert_eq!(sim.summary().collisions, 0);
    }
}

#[test]
fn a_refused_place_changes_nothing_and_a_robot_is_not_in_its_own_way() {
    let robots = [robot("a", "sedan", [0.0; 2], 0.0), robot("b", "sedan", [20.0, 0.0], 0.0)];
    let mut sim = start(flat(Surface::Asphalt), &robots);
    let before = sim.snapshot();
    assert!(matches!(place(&mut sim, "a", at([18.0, 0.0], 5.0)), Err(SimError::PlaceTaken { .. })));
    assert!(place(&mut sim, "a", at([f64::NAN, 0.0], 0.0)).is_err());
    assert!(matches!(place(&mut sim, "world", at([50.0, 0.0], 0.0)), Err(SimError::NoBody(_))));
    assert!(sim.apply(&Command::AddRobot(robot("c", "van", [1.0, 0.0], 0.0))).is_err());
    assert!(sim.snapshot() == before);
    place(&mut sim, "a", at([1.0, 0.0], 0.0)).unwrap();
}

#[test]
fn road_users_that_are_spawned_or_placed_go_their_way_and_removed_ones_stay_away() {
    let mut sim = populated(district(DrivingSide::Right), 3, 2, &[]);
    let [car, walker] = ["traffic_0", "pedestrian_0"].map(|name| motion(&mut sim, name).position);
    for name in ["traffic_0", "pedestrian_0"] {
        sim.apply(&Command::Remove(sim.schema().named(name).unwrap().id)).unwrap();
    }
    sim.apply(&Command::AddRoadUser(robot("taxi", "van", [car[0], car[1]], 3.0))).unwrap();
    sim.apply(&Command::AddRoadUser(robot("ann", "pedestrian", [walker[0], walker[1]], 0.0)))
        .unwrap();
    place(&mut sim, "traffic_1", Placement::default()).unwrap();
    let lost = place(&mut sim, "traffic_2", at([5000.0, 5000.0], 0.0));
    assert_eq!(lost, Err(SimError::NotInALane("traffic_2".into())));
    let cone = sim.apply(&Command::AddRoadUser(robot("c", "cone", [0.0; 2], 0.0)));
    assert!(matches!(cone, Err(SimError::NotARoadUser(_))));

    let names = ["taxi", "ann", "traffic_1"];
    let before = names.map(|name| DVec3::from(motion(&mut sim, name).position));
    let mut twin = Sim::restore(sim.world().clone(), &sim.snapshot()).unwrap();
    run_for(&mut sim, 8.0);
    run_for(&mut twin, 8.0);
    for (name, before) in names.into_iter().zip(before) {
        assert!(before.distance(motion(&mut sim, name).position.into()) > 3.0, "{name} stands");
    }
    assert_eq!([Role::Traffic, Role::Pedestrian].map(|role| everyone(&sim, role).len()), [3, 2]);
    assert_eq!((sim.summary().collisions, sim.hash()), (0, twin.hash()));
}

#[test]
fn a_camera_gives_the_mount_that_a_lidar_in_its_place_does() {
    let mount = |kind: &str| {
        let keys = "position = [1, 0.5, 1.5]\nrotation_deg = [0, 0, 90]\nlatency = 0.1";
        let sensing = sedan_with(&format!("kind = \"{kind}\"\n{keys}"));
        let setup = RobotSetup { robot: sensing, ..robot("a", "sedan", [0.0; 2], 0.0) };
        let mut sim = start(flat(Surface::Asphalt), &[setup]);
        let Some(Value::Numbers(mount)) = sim.read(node(&sim, "a.chassis.extra.mount"), 0) else {
            panic!("a {kind} has no mount");
        };
        mount
    };
    let camera = mount("camera");
    assert_eq!(camera, mount("lidar"));
    assert_near(camera[1], 0.5, 1e-9);
    assert_near(camera[5], 0.5_f64.sqrt(), 1e-9);
}
