//! Holds every kind of device to its declaration.

use std::path::Path;
use std::sync::Arc;

use autosim_files::FileError;
use autosim_protocol::tree::{Access, Kind, Value};
use autosim_world::{Surface, World, WorldParts};

use super::{DeviceKind, KINDS, ValueDecl};
use crate::{Command, Config, Placement, RobotSetup, RobotType, Sim};

/// A simulation of one robot, `ego`, with a device of this kind that is named `tested`.
fn with_device(kind: &DeviceKind) -> Sim {
    let part = |name: &str, z: f64| {
        format!("[[part]]\nname = '{name}'\nsize = [2, 1, 1]\nposition = [0, 0, {z}]\nmass = 100\n")
    };
    let axle = |x: f64, keys: &str| {
        format!("[[part.axle]]\nx = {x}\nspring = 5000\ndamper = 200\n{keys}\n")
    };
    let mut text = part("chassis", 0.8);
    let mut keys = "";
    match kind.name {
        "drive" => text += &(axle(0.8, "track = 1\ndriven = true") + &axle(-0.8, "track = 1")),
        "rider" => {
            text +=
                &(axle(0.8, "track = 0\nsteered = true") + &axle(-0.8, "track = 0\ndriven = true"))
        }
        "spring" | "motor" | "encoder" => {
            text += &part("base", 0.5);
            text +=
                "[[link]]\nkind = 'slider'\nparent = 'base'\nchild = 'chassis'\naxis = [0, 0, 1]\n";
        }
        "lamp" => keys = "shows = 'tail'",
        _ => {}
    }
    text += &format!("[[device]]\nkind = '{}'\nname = 'tested'\n{keys}\n", kind.name);
    if matches!(kind.name, "lane" | "rider") {
        text += "[[device]]\nkind = 'drive'\n";
    }
    let mut no_models = |name: &str| Err(FileError::new(name, "no such file"));
    let robot = RobotType::parse(Path::new("robot.toml"), &text, &mut no_models).unwrap();
    let ego =
        RobotSetup { name: "ego".into(), robot: robot.into(), placement: Placement::default() };
    let world = Arc::new(World::new(WorldParts::flat(Surface::Asphalt)));
    Sim::new(world, Config::default(), &[ego]).unwrap()
}

fn path_of(value: &ValueDecl) -> String {
    format!("ego.chassis.tested.{}", value.name)
}

fn read(sim: &mut Sim, value: &ValueDecl) -> Value {
    sim.read(sim.schema().find(&path_of(value)).unwrap(), 0).unwrap()
}

#[test]
fn every_value_is_read_as_the_type_that_it_declares() {
    for kind in KINDS {
        let mut sim = with_device(kind);
        for value in
            kind.values.iter().filter(|it| matches!(it.access, Access::Read | Access::Write))
        {
            assert_eq!(read(&mut sim, value).kind(), value.kind, "{}.{}", kind.name, value.name);
        }
    }
}

#[test]
fn every_writable_value_reads_back_and_changes_no_other() {
    for kind in KINDS {
        let writable: Vec<_> = kind.values.iter().filter(|it| it.access == Access::Write).collect();
        for (index, value) in writable.iter().enumerate() {
            let mut sim = with_device(kind);
            let mut expected: Vec<_> = writable.iter().map(|it| read(&mut sim, it)).collect();
            expected[index] = match value.kind {
                Kind::Bool => Value::Bool(expected[index] == Value::Bool(false)),
                Kind::Numbers if value.name == "path" => Value::Numbers(vec![3.0, 4.0, 5.0, 6.0]),
                Kind::Numbers => Value::Numbers(vec![3.0, 4.0]),
                _ => Value::Number(0.25),
            };
            let node = sim.schema().find(&path_of(value)).unwrap();
            sim.apply(&Command::Set(node, expected[index].clone())).unwrap();
            let found: Vec<_> = writable.iter().map(|it| read(&mut sim, it)).collect();
            assert_eq!(found, expected, "{}.{}", kind.name, value.name);
        }
    }
}
