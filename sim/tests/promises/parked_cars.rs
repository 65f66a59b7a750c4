use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use autosim_protocol::tree::{Motion, Role, Value};
use autosim_sim::*;
use autosim_world::*;
use glam::{DQuat, DVec2, DVec3};

use crate::harness::*;
use crate::streets::*;

/// A ring of streets round two blocks, with a zebra at (0, 0) and a bus stop at (80, 0).
fn parking_district(side: DrivingSide, middle: &str) -> Arc<World> {
    let ring = [(-150, 0), (-150, -90), (150, -90), (150, 0), (150, 90), (-150, 90), (-150, 0)];
    let ways: [(&[Spot], &str); 2] = [
        (&ring, "highway=residential parking:both=lane"),
        (&[(-150, 0), (0, 0), (80, 0), (150, 0)], &format!("highway=residential {middle}")),
    ];
    streets(&ways, &[((0, 0), "highway=crossing"), ((80, 0), "highway=bus_stop")], side)
}

fn usual_district() -> Arc<World> {
    parking_district(DrivingSide::Right, "parking:both=lane")
}

fn with_parked(world: Arc<World>, parked: u32, robots: &[RobotSetup]) -> Sim {
    Sim::new(world, Config { parked, seed: 2, ..Config::default() }, robots).unwrap()
}

/// Each parked car as a renderer gets it, standing or not.
fn parked_cars(sim: &Sim) -> BTreeMap<String, Motion> {
    let cars = sim.poses().cells.into_iter().filter_map(|(key, cell)| {
        let entity = sim.schema().entity(key.entity).filter(|it| it.role == Role::Parked)?;
        Some((entity.name.clone(), cell.motion()))
    });
    cars.collect()
}

/// The corners of the smallest type of car, in plan.
fn corners(motion: &Motion) -> [DVec3; 4] {
    let pose =
        Pose { position: motion.position.into(), rotation: DQuat::from_array(motion.rotation) };
    [(1.8, 0.8), (1.8, -0.8), (-1.8, 0.8), (-1.8, -0.8)]
        .map(|(x, y)| pose.to_world(DVec3::new(x, y, 0.0)).with_z(0.0))
}

#[track_caller]
fn assert_in_a_parking_lane(world: &World, motion: &Motion) {
    let lanes = || world.graph().other_lanes.iter().filter(|it| it.lane_type == LaneType::Parking);
    for corner in corners(motion) {
        assert!(
            lanes().any(|it| it.path.nearest(corner).distance < it.width / 2.0 + 0.1),
            "{corner}"
        );
    }
}

#[test]
fn cars_park_in_their_lanes_and_clear_of_crossings_stops_and_junctions() {
    let angled = "parking:lane:left=diagonal parking:lane:right=perpendicular";
    for (side, middle) in [(DrivingSide::Right, angled), (DrivingSide::Left, "parking:both=lane")] {
        let world = parking_district(side, middle);
        let sim = with_parked(world.clone(), 5000, &[]);
        let cars = parked_cars(&sim);
        assert!(sim.parking_shortage().unwrap().contains(&format!("room for {} of", cars.len())));
        assert!(cars.values().filter(|car| car.position[1].abs() < 10.0).count() > 40);
        for car in cars.values() {
            assert_in_a_parking_lane(&world, car);
            for DVec3 { x, y, .. } in corners(car).into_iter().filter(|it| it.y.abs() < 10.0) {
                assert!(x.abs() > 6.5 && x.abs() < 140.0 && !(75.0..85.0).contains(&x), "{x},{y}");
            }
        }
    }
    let sim = with_parked(usual_district(), 30, &[]);
    assert_eq!((parked_cars(&sim).len(), sim.parking_shortage()), (30, None));
}

/// The name and place of the first car on the south side of the middle street.
fn first_car(sim: &Sim) -> (String, DVec3) {
    let cars = parked_cars(sim).into_iter().map(|(name, car)| (name, DVec3::from(car.position)));
    let on_the_south = cars.filter(|(_, at)| (-6.0..0.0).contains(&at.y) && at.x > 0.0);
    on_the_south.min_by(|a, b| a.1.x.total_cmp(&b.1.x)).unwrap()
}

#[test]
fn sensors_see_a_parked_car_and_not_what_it_hides() {
    let mut sim = with_parked(usual_district(), 5000, &[]);
    let (name, place) = first_car(&sim);
    let mut add = |name: &str, robot: Arc<RobotType>, y: f64| {
        let position = Some([place.x, place.y + y]);
        let placement =
            Placement { position, yaw: Some(-std::f64::consts::FRAC_PI_2), ..Placement::default() };
        sim.apply(&Command::AddRobot(RobotSetup { name: name.into(), robot, placement }))
    };
    let cone = || RobotType::bundled("cone").unwrap();
    assert!(add("inside", cone(), 0.0).unwrap_err().to_string().contains(&name));
    add("hidden", cone(), -1.6).unwrap();
    let devices = "kind = \"objects\"\nposition = [2.3, 0, 0.5]\n\
        [[device]]\nname = \"ray\"\nkind = \"distance\"\nposition = [2.3, 0, 0.5]\n\
        [[device]]\nname = \"echo\"\nkind = \"radar\"\nposition = [2.3, 0, 0.5]";
    add("ego", sedan_with(devices), 5.0).unwrap();
    let names = sim.text(".extra.names");
    assert!(names.starts_with(&format!("{name} ")) && !names.contains("hidden"), "{names}");
    assert_eq!(sim.text(".ray.class"), "vehicle");
    assert_near(sim.get(".ray.range"), 5.0 - 2.3 - 0.88, 0.15);
    let id = sim.schema().named(&name).unwrap().id;
    assert_eq!(sim.list(".echo.ids")[0], f64::from(id.0));
    sim.apply(&Command::Remove(id)).unwrap();
    assert!(sim.text(".extra.names").contains("hidden"));
}

#[test]
fn a_parked_car_that_is_hit_takes_momentum_and_is_cleared_away() {
    let mut sim = with_parked(usual_district(), 5000, &[]);
    let (name, place) = first_car(&sim);
    let mut ego = robot("ego", "sedan", [place.x - 7.0, place.y], 8.0);
    ego.placement.yaw = Some(0.0);
    sim.apply(&Command::AddRobot(ego)).unwrap();
    sim.run(0.45);
    let is_the_hit =
        |it: &Event| matches!(&it.kind, EventKind::Collision { other, .. } if *other == name);
    assert!(sim.take_events().iter().any(is_the_hit));
    // Its mass is between that of the sedan and twice that, and its brakes have held for a moment.
    let speed = sim.get(&format!("{name}.chassis.pose.vx"));
    assert!((1.5..4.8).contains(&speed), "{speed}");
    sim.run(31.0);
    assert!(sim.schema().named(&name).is_none());
}

#[test]
fn reading_a_parked_car_or_failing_to_set_it_changes_nothing() {
    let mut sim = with_parked(usual_district(), 50, &[]);
    let before = sim.snapshot();
    let place = parked_cars(&sim)["parked_7"].position;
    assert_near(sim.get("parked_7.chassis.pose.y"), place[1], 0.2);
    let throttle = node(&sim, "parked_7.chassis.drive.throttle");
    sim.apply(&Command::Set(throttle, Value::Text("full".into()))).unwrap_err();
    assert!(sim.snapshot() == before);
    sim.apply(&Command::Set(throttle, Value::Number(0.3))).unwrap();
    sim.run(0.5);
    assert!(parked_cars(&sim)["parked_7"].speed > 0.1);
}

#[test]
fn parked_cars_indicate_pull_out_and_park_again_among_traffic() {
    for side in [DrivingSide::Right, DrivingSide::Left] {
        let world = parking_district(side, "parking:both=lane");
        let config = Config { parked: 70, traffic: 8, seed: 1, ..Config::default() };
        let mut sim = Sim::new(world.clone(), config, &[]).unwrap();
        let toward_the_lane = if side == DrivingSide::Right { Lamps::LEFT } else { Lamps::RIGHT };
        let mut indicated = BTreeSet::new();
        let mut out = BTreeSet::new();
        let mut parked_again = 0;
        watch(&mut sim, 300, |sim| {
            let awake: BTreeSet<_> =
                everyone(sim, Role::Parked).into_iter().map(|it| it.0).collect();
            for (name, car) in parked_cars(sim) {
                if car.speed > 0.5 {
                    assert!(indicated.contains(&name), "{name} left with no signal");
                    out.insert(name);
                } else if !awake.contains(&name) && out.remove(&name) {
                    assert_in_a_parking_lane(&world, &car);
                    parked_again += 1;
                } else if Lamps(car.lamps) == toward_the_lane {
                    indicated.insert(name);
                }
            }
            assert_eq!((parked_cars(sim).len(), sim.summary().vehicles), (70, 8));
        });
        assert!(parked_again >= 3, "{parked_again}");
    }
}

#[test]
fn a_run_with_parked_cars_goes_on_from_a_snapshot_bit_for_bit() {
    let world = usual_district();
    let config = Config { parked: 70, traffic: 4, pedestrians: 20, ..Config::default() };
    let mut sim = Sim::new(world.clone(), config, &[]).unwrap();
    let mut restored = Sim::restore(world.clone(), &sim.snapshot()).unwrap();
    for _ in 0..20 {
        sim.run(7.0);
        restored.run(7.0);
        assert_eq!(restored.hash(), sim.hash());
        restored = Sim::restore(world.clone(), &restored.snapshot()).unwrap();
        assert!(restored.schema().entities().eq(sim.schema().entities()));
    }
}

#[test]
fn pedestrians_come_out_between_parked_cars_and_no_one_is_hit() {
    let config = Config { parked: 5000, traffic: 10, pedestrians: 60, ..Config::default() };
    let mut sim = Sim::new(usual_district(), config, &[]).unwrap();
    let mut between = BTreeSet::new();
    let mut standing = BTreeMap::new();
    watch(&mut sim, 150, |sim| {
        let cars: Vec<DVec2> =
            parked_cars(sim).values().map(|car| DVec2::from_slice(&car.position)).collect();
        for (name, motion) in everyone(sim, Role::Pedestrian) {
            let place = DVec2::from_slice(&motion.position);
            let stood = standing.entry(name.clone()).or_insert(0);
            *stood = if motion.speed > 0.1 { 0 } else { *stood + 1 };
            assert!(*stood < 45, "{name} is stuck at {place}");
            // Two cars are this near only to one who is in the gap between them.
            if cars.iter().filter(|car| car.distance(place) < 3.4).count() > 1 {
                between.insert(name);
            }
        }
    });
    assert!(between.len() >= 10, "{between:?}");
}
