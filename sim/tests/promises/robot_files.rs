use std::sync::Arc;

use autosim_sim::*;
use autosim_world::Surface;

use crate::harness::*;

const BOX: &str = "[[part]]\nname = \"body\"\nsize = [1, 1, 1]\nmass = 10\n";

#[test]
fn an_impossible_robot_is_refused_with_its_file_and_line() {
    let link =
        "[[link]]\nkind = \"ball\"\nparent = \"body\"\nchild = \"bodi\"\nposition = [0, 0, 1]\n";
    let device = |keys: &str| format!("{BOX}[[device]]\n{keys}\n");
    for (text, wanted) in [
        (String::new(), "robot.toml: a robot needs at least one [[part]]"),
        (BOX.replace("mass = 10\n", ""), "robot.toml:1: the key `mass` is missing"),
        (BOX.replace("10", "0"), "robot.toml:4: a mass in kg must be from 0.01"),
        (BOX.replace("10", "nan"), "robot.toml:4: a mass in kg must be"),
        (BOX.replace("1, 1, 1", "1, -1, 1"), "robot.toml:3: a size in metres must be"),
        (BOX.replace("mass", "maas"), "robot.toml:4: unknown key `maas`; did you mean `mass`?"),
        (BOX.replace("body", "a.b"), "robot.toml:2: a name is"),
        (BOX.repeat(2), "robot.toml:6: the name `body` is taken"),
        (BOX.repeat(33), "robot.toml: it has 33 parts, and the limit is 32"),
        (
            format!("{BOX}centre_of_mass = [2, 0, 0]"),
            "robot.toml:1: this part's centre of mass is outside",
        ),
        (format!("{BOX}model = \"a.obj\""), "robot.toml:5: a.obj: no such file"),
        (format!("{BOX}{link}"), "robot.toml:8: there is no part `bodi`; did you mean `body`?"),
        (
            device("kind = \"lidr\""),
            "robot.toml:6: there is no kind of device `lidr`; did you mean `lidar`?",
        ),
        (
            device("kind = \"lidar\"\nbeems = 2"),
            "robot.toml:7: unknown key `beems`; did you mean `beams`?",
        ),
        (
            device("kind = \"gps\"\nlatncy = 1"),
            "robot.toml:7: unknown key `latncy`; did you mean `latency`?",
        ),
        (device("kind = \"lidar\"\nbeams = 0"), "robot.toml:7: a number of beams must be"),
        (device("kind = \"lidar\"\nbeams = 4"), "robot.toml:5: `elevation_deg` is"),
        (
            device("kind = \"gps\"\nnoise = [{ kind = \"drift\", range = 1 }]"),
            "robot.toml:7: this kind of noise takes",
        ),
        (
            device("kind = \"lights\"\n[[device]]\nkind = \"lights\"\nname = \"b\""),
            "robot.toml:7: a robot has one `lights`",
        ),
    ] {
        let error = parse(&text).unwrap_err().to_string();
        assert!(error.starts_with(wanted), "{error}");
    }
}

#[test]
fn a_robot_too_stiff_for_the_step_is_refused_with_one_that_works() {
    let robot = Arc::new(parse(&SEDAN.replace("damper = 1786.2", "damper = 90000")).unwrap());
    let setups = [RobotSetup { robot, ..crate::harness::robot("ego", "sedan", [0.0; 2], 10.0) }];
    let Err(SimError::TooStiff { longest, .. }) =
        Sim::new(flat(Surface::Asphalt), Config::default(), &setups)
    else {
        panic!("it was not refused");
    };
    let mut sim =
        Sim::new(flat(Surface::Asphalt), Config { step: longest, ..Config::default() }, &setups)
            .unwrap();
    sim.set(".drive.steer", 0.1);
    sim.run(3.0);
    assert_near(sim.get(".pose.z"), 0.575, 0.02);
    assert!(sim.apply(&Command::SetStep(0.01)).is_err());
}

#[test]
fn no_edit_of_a_robot_file_makes_a_panic_or_a_lost_body() {
    let mut random = fastrand::Rng::with_seed(7);
    let crane = part("chassis", [3.0, 1.5, 0.5], [0.0, 0.0, 0.7], 900.0)
        + &axle(1.0, 1.4, 20000.0, "driven = true; y = 0.1; tyre = { radius = 0.3 }")
        + &axle(-1.0, 0.0, 20000.0, "caster = true")
        + &part("boom", [1.0, 0.2, 0.2], [0.5, 0.0, 1.2], 40.0)
        + &part("hook", [0.2, 0.2, 0.2], [1.0, 0.0, 1.0], 5.0)
        + &table(
            "link",
            "hinge",
            "parent = 'chassis'; child = 'boom'; position = [0, 0, 1.2]; axis = [0, 1, 0]",
        )
        + &table(
            "link",
            "slider",
            "parent = 'boom'; child = 'hook'; axis = [0, 0, 1]; limits = [-0.2, 0]",
        )
        + &table("device", "motor", "part = 'boom'; max_force = 500; max_speed = 1")
        + &table("device", "spring", "part = 'hook'; stiffness = 500; damping = 5; rest = 0")
        + &table("device", "drive", "axles = [1]; max_torque = 900");
    let files = [
        include_str!("../../../worlds/robots/car_and_trailer.toml"),
        include_str!("../../../worlds/robots/motorcycle.toml"),
        include_str!("../../../worlds/robots/rover.toml"),
        &crane,
    ];
    let values = [
        "0",
        "-1",
        "0.011",
        "49",
        "1e5",
        "1e9",
        "inf",
        "\"\"",
        "[]",
        "[0, 0, 0]",
        "[40, 0.02, 9]",
        "true",
    ];
    let mut accepted = 0;
    for file in files.iter().cycle().take(1200) {
        let mut edited: Vec<String> = file.lines().map(String::from).collect();
        let at = random.usize(..edited.len().min(90));
        let line = &mut edited[at];
        *line = line
            .split_once('=')
            .map_or(String::new(), |(key, _)| format!("{key}= {}", random.choice(values).unwrap()));
        let Ok(parsed) = parse(&edited.join("\n")) else { continue };
        let setup = RobotSetup { robot: Arc::new(parsed), ..robot("ego", "sedan", [0.0; 2], 10.0) };
        let Ok(mut sim) = Sim::new(flat(Surface::Asphalt), Config::default(), &[setup]) else {
            continue;
        };
        sim.run(1.0);
        sim.motions(|_, _, motion| {
            assert!(motion.position.iter().all(|it| it.abs() < 1000.0), "{edited:?}")
        });
        accepted += 1;
    }
    assert!(accepted > 50);
}

#[test]
fn a_robot_crosses_the_wire_whole_and_damage_is_refused() {
    let van = RobotType::bundled("van").unwrap();
    let bytes = van.to_bytes();
    assert_eq!(RobotType::from_bytes(&bytes).unwrap().layout(), van.layout());
    assert!(RobotType::from_bytes(&bytes[..bytes.len() / 2]).is_err());
    assert!(RobotType::from_bytes(&[0xfd; 64]).is_err());
}
