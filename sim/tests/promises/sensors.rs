use std::sync::Arc;

use autosim_protocol::tree::Value;
use autosim_sim::*;
use autosim_world::*;
use glam::{DVec3, Vec2};

use crate::harness::*;

#[test]
fn at_rest_the_accelerometer_reads_g_upward_and_the_inclinometer_the_slope() {
    let mut sim = alone(flat(Surface::Asphalt), "sedan", 0.0);
    sim.run(1.0);
    for (axis, wanted) in [("x", 0.0), ("y", 0.0), ("z", G)] {
        assert_near(sim.get(&format!(".accelerometer.{axis}")), wanted, 1e-6);
    }
    let mut sim = alone(slope(0.1), "sedan", 0.0);
    sim.set(".drive.brake", 1.0);
    sim.run(5.0);
    let pitch = sim.get(".inclinometer.pitch");
    assert_near(pitch, -libm::atan(0.1), 0.01);
    assert_near(sim.get(".accelerometer.x"), -G * libm::sin(pitch), 0.001);
}

#[test]
fn a_mounted_sensor_reads_in_its_own_frame_at_its_own_place() {
    let robot = sedan_with(
        "kind = \"accelerometer\"\nposition = [0, 2, 0.5749]\nrotation_deg = [0, 0, 90]",
    );
    let mut sim = start(
        flat(Surface::Asphalt),
        &[RobotSetup { robot, ..crate::harness::robot("ego", "sedan", [0.0; 2], 3.0) }],
    );
    sim.set(".drive.target_speed", 3.0);
    sim.set(".drive.steer", 0.4);
    sim.run(10.0);
    // Two metres nearer the centre of the turn, and with its x where the car's y is.
    let rate = sim.get(".gyroscope.z");
    assert_near(sim.get(".extra.x"), sim.get(".accelerometer.y") - 2.0 * rate * rate, 0.005);
}

#[test]
fn compass_clock_and_encoders_agree_with_the_drive() {
    let mut setup = robot("ego", "sedan", [0.0; 2], 10.0);
    setup.placement.yaw = Some(120_f64.to_radians());
    let mut sim = start(flat(Surface::Asphalt), &[setup]);
    sim.set(".drive.target_speed", 10.0);
    sim.run(3.0);
    assert_near(sim.get(".compass.heading_deg"), 330.0, 0.01);
    assert_near(sim.get(".gps.course_deg"), 330.0, 0.01);
    assert_eq!((sim.get(".clock.time"), sim.get(".clock.tick")), (3.0, 60.0));
    assert_near(sim.get(".speedometer.distance"), 30.0, 0.05);
    assert_near(sim.list(".encoders.angles")[0] * 0.344, 30.0, 0.1);
}

#[test]
fn the_distance_sensor_and_the_planar_lidar_measure_a_wall() {
    let mut sim = alone(wall_at(20.0), "sedan", 0.0);
    assert_near(sim.get(".distance.range"), 20.0 - 2.1, 1e-4);
    assert_eq!(sim.text(".distance.class"), "building");
    let ranges = sim.list(".scanner.ranges");
    let classes = sim.list(".scanner.class");
    for ((azimuth, range), class) in
        sim.list(".scanner.azimuths").into_iter().zip(ranges).zip(classes)
    {
        let to_wall = 20.0 / libm::cos(azimuth);
        let hits = (0.0..50.0).contains(&to_wall);
        assert_near(range, if hits { to_wall } else { 50.0 }, 1e-3);
        assert_eq!(class, if hits { SemanticClass::Building as u8 as f64 } else { 0.0 });
    }
}

#[test]
fn the_lidar_hits_what_single_rays_do_from_any_pose() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut spot = || Vec2::new(random.f32(), random.f32()) * 160.0 - 16.0;
    let buildings =
        (0..60).map(|_| spot()).map(|corner| block(corner, corner + Vec2::new(6.0, 9.0))).collect();
    let mut terrain = HeightField::level(glam::DVec2::ZERO, 4.0, 0.0);
    terrain.columns = 32;
    terrain.rows = 32;
    terrain.heights = (0..33 * 33).map(|_| random.f32() * 0.8).collect();
    let world = with_tile(Tile { buildings, terrain: Some(terrain), ..Tile::default() });
    for case in 0..12 {
        let [roll, pitch, yaw] = [(); 3].map(|()| random.f64() * 80.0 - 40.0);
        let fov = [360, 360, 300, 70][case % 4];
        let keys = format!(
            "beams = 16\ncolumns = 97\nfov_deg = {fov}\nelevation_deg = [-60, 30]\nrange = 70"
        );
        let robot = sedan_with(&format!(
            "kind = \"lidar\"\nposition = [0, 0, 3]\nrotation_deg = [{roll}, {pitch}, {yaw}]\n{keys}"
        ));
        let mut places = (0..100).map(|_| [random.f64() * 128.0, random.f64() * 128.0]);
        let outside_the_buildings = places.find_map(|place| {
            let setup = RobotSetup {
                robot: robot.clone(),
                ..crate::harness::robot("ego", "sedan", place, 0.0)
            };
            Sim::new(world.clone(), Config::default(), &[setup]).ok()
        });
        let mut sim = outside_the_buildings.unwrap();
        let Value::Motion(motion) = sim.value(".motion") else { unreachable!() };
        let mount = sim.list(".extra.mount");
        let pose = |p: &[f64], q: &[f64]| Pose {
            position: DVec3::from_slice(p),
            rotation: glam::DQuat::from_slice(q),
        };
        let eye = pose(&motion.position, &motion.rotation).then(&pose(&mount[..3], &mount[3..]));
        let ranges = sim.list(".extra.ranges");
        let azimuths = sim.list(".extra.azimuths");
        let mut points = Vec::new();
        for (beam, elevation) in sim.list(".extra.elevations").into_iter().enumerate() {
            for (column, &azimuth) in azimuths.iter().enumerate() {
                let own = Pose::from_angles(DVec3::ZERO, [0.0, -elevation, azimuth]).forward();
                let hit = world.cast_ray(eye.position, eye.rotation * own, 70.0);
                assert_near(ranges[beam * 97 + column], hit.map_or(70.0, |hit| hit.0), 0.005);
                points.extend(hit.into_iter().flat_map(|hit| (own * hit.0).to_array()));
            }
        }
        let ours = sim.list(".extra.points");
        assert_eq!(ours.len(), points.len());
        ours.into_iter().zip(points).for_each(|(ours, theirs)| assert_near(ours, theirs, 0.005));
    }
}

#[test]
fn vehicles_and_pedestrians_appear_to_every_sensor_with_their_labels() {
    for (kind, part, class, rear) in [
        ("van", "chassis", SemanticClass::Vehicle, 2.6),
        ("pedestrian", "body", SemanticClass::Pedestrian, 0.18),
    ] {
        let mut sim = start(
            flat(Surface::Asphalt),
            &[robot("ego", "sedan", [0.0; 2], 10.0), robot("it", kind, [30.0, 0.0], 4.0)],
        );
        let id = f64::from(node(&sim, &format!("it.{part}.motion")).entity.0);
        let gap = 30.0 - rear;
        assert_near(sim.get(".distance.range"), gap - 2.1, 1e-6);
        assert_near(sim.list(".scanner.ranges")[120], gap, 1e-3);
        assert_eq!(
            (sim.list(".scanner.instance")[120], sim.list(".scanner.class")[120]),
            (id, class as u8 as f64)
        );
        assert!(sim.list(".lidar.instance").contains(&id));
        assert_near(sim.list(".radar.ranges")[0], gap - 2.1, 1e-6);
        assert_near(sim.list(".radar.closing_speeds")[0], 6.0, 1e-6);
        assert_eq!((sim.list(".radar.bearings"), sim.list(".radar.ids")), (vec![0.0], vec![id]));
        assert_eq!(
            (sim.text(".objects.names"), sim.list(".objects.velocities")),
            ("it".into(), vec![4.0, 0.0, 0.0])
        );
        assert_eq!(sim.list(".objects.classes"), [class as u8 as f64]);
    }
}

#[test]
fn the_object_list_knows_what_is_hidden() {
    let tile = Tile {
        buildings: vec![block(Vec2::new(10.0, 0.2), Vec2::new(12.0, 30.0))],
        ..Tile::default()
    };
    let places = [
        ("ego", [0.0, 0.0]),
        ("half", [30.0, 0.0]),
        ("hidden", [30.0, 15.0]),
        ("open", [-20.0, -8.0]),
    ];
    let mut sim =
        start(with_tile(tile), &places.map(|(name, place)| robot(name, "sedan", place, 0.0)));
    assert_eq!(sim.text(".objects.names"), "open half");
    let occlusions = sim.list(".objects.occlusions");
    assert_eq!(occlusions[0], 0.0);
    assert_near(occlusions[1], 4.0 / 9.0, 1e-9);
    assert_eq!(sim.list(".objects.sizes")[..3], [4.508, 1.61, 1.2]);
    assert_near(sim.list(".objects.centres")[1], -8.0, 1e-9);
    // The radar looks forward only.
    assert_eq!(sim.list(".radar.ids").len(), 1);
}

#[test]
fn gps_sentences_carry_the_place_and_a_checksum() {
    let mut parts = WorldParts::flat(Surface::Asphalt);
    parts.info.origin = GeoPoint { lat: -31.5, lon: -70.25 };
    let mut sim = alone(Arc::new(World::new(parts)), "sedan", 0.0);
    let nmea = sim.text(".gps.nmea");
    assert!(nmea.starts_with("$GPGGA,150000.00,3130.000000,S,07015.000000,W,1,"), "{nmea}");
    for sentence in nmea.split_terminator("\r\n") {
        let (body, sum) = sentence[1..].split_once('*').unwrap();
        assert_eq!(
            body.bytes().fold(0, |sum, byte| sum ^ byte),
            u8::from_str_radix(sum, 16).unwrap()
        );
        assert!(sentence.len() <= 80);
    }
}

#[test]
fn lights_follow_their_switches_and_the_brake() {
    let mut sim = alone(flat(Surface::Asphalt), "sedan", 5.0);
    for path in [".lights.left", ".lights.head", ".drive.brake"] {
        sim.set(path, 1.0);
    }
    sim.advance();
    let Value::Motion(motion) = sim.value(".motion") else { unreachable!() };
    assert_eq!(motion.lamps, Lamps::LEFT.0 | Lamps::HEAD.0 | Lamps::BRAKE.0);
    assert_eq!(sim.value(".left_headlight.on"), Value::Bool(true));
    let look =
        Appearance::from_bytes(&RobotType::bundled("sedan").unwrap().layout().appearance).unwrap();
    assert_near(look.parts[0].headlights[0].cone, 60_f64.to_radians(), 1e-9);
}

#[test]
fn the_reference_page_is_true_to_the_declarations() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/devices.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, reference_page()).unwrap();
    }
    let page = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(
        page == reference_page(),
        "docs/devices.md is out of date: its introduction says how to write it"
    );
}

#[test]
fn every_value_is_of_the_kind_and_in_the_range_that_is_declared() {
    for kind in RobotType::bundled_names() {
        let mut sim = alone(wall_at(30.0), kind, 1.0);
        sim.run(0.2);
        for entity in sim.schema().entities().cloned().collect::<Vec<_>>() {
            for spec in sim.schema().layout_of(entity.id).unwrap().values.clone() {
                let value = sim.read(node(&sim, &format!("{}.{}", entity.name, spec.path)), 0);
                let is_drawn = spec.access == autosim_protocol::tree::Access::Drawn;
                assert_eq!(
                    value.as_ref().map(Value::kind),
                    (!is_drawn).then_some(spec.kind),
                    "{}",
                    spec.path
                );
                if let (Some(number), Some((low, high))) =
                    (value.and_then(|it| it.as_number()), spec.range)
                {
                    assert!((low..=high).contains(&number), "{}", spec.path);
                }
            }
        }
    }
}
