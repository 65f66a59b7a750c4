use std::path::Path;
use std::sync::Arc;

use autosim_files::FileError;
use autosim_protocol::tree::Value;
use autosim_sim::*;
use autosim_world::*;
use glam::{DVec3, Vec2, Vec3};

pub const G: f64 = 9.81;
pub const SEDAN: &str = include_str!("../../../worlds/robots/sedan.toml");

pub fn flat(surface: Surface) -> Arc<World> {
    Arc::new(World::new(WorldParts::flat(surface)))
}

/// Asphalt that rises to the east.
pub fn slope(grade: f32) -> Arc<World> {
    let mut parts = WorldParts::flat(Surface::Asphalt);
    parts.backdrop = HeightField::level(glam::DVec2::splat(-512.0), 1024.0, 0.0);
    parts.backdrop.heights = [-512.0, 512.0, -512.0, 512.0].map(|x| x * grade).into();
    Arc::new(World::new(parts))
}

pub fn with_tile(tile: Tile) -> Arc<World> {
    Arc::new(World::new(WorldParts {
        tiles: vec![Arc::new(tile)],
        ..WorldParts::flat(Surface::Asphalt)
    }))
}

/// A building 10 m high between two corners.
pub fn block(min: Vec2, max: Vec2) -> Building {
    let ring = vec![min, Vec2::new(max.x, min.y), max, Vec2::new(min.x, max.y)];
    let top = |corners: [usize; 3]| corners.map(|at| ring[at].extend(10.0));
    let roof: Vec<[Vec3; 3]> = vec![top([0, 1, 2]), top([0, 2, 3])];
    Building {
        osm_id: 1,
        kind: BuildingKind::Shed,
        rings: vec![ring],
        bottom: -1.0,
        ground_floor: 0.0,
        eaves: 10.0,
        roof,
    }
}

/// A wall with no thickness to speak of, across the x axis.
pub fn wall_at(x: f32) -> Arc<World> {
    with_tile(Tile {
        buildings: vec![block(Vec2::new(x, -60.0), Vec2::new(x + 0.01, 60.0))],
        ..Tile::default()
    })
}

pub fn parse(text: &str) -> Result<RobotType, FileError> {
    RobotType::parse(Path::new("robot.toml"), text, &mut |name| {
        Err(FileError::new(name, "no such file"))
    })
}

/// The sedan with one more device, which is named `extra`.
pub fn sedan_with(device: &str) -> Arc<RobotType> {
    Arc::new(parse(&format!("{SEDAN}\n[[device]]\nname = \"extra\"\n{device}")).unwrap())
}

pub fn robot(name: &str, kind: &str, position: [f64; 2], speed: f64) -> RobotSetup {
    let placement = Placement { position: Some(position), speed, ..Placement::default() };
    RobotSetup { name: name.into(), robot: RobotType::bundled(kind).unwrap(), placement }
}

pub fn start(world: Arc<World>, robots: &[RobotSetup]) -> Sim {
    Sim::new(world, Config::default(), robots).unwrap()
}

/// One robot, `ego`, at the origin and facing east.
pub fn alone(world: Arc<World>, kind: &str, speed: f64) -> Sim {
    start(world, &[robot("ego", kind, [0.0; 2], speed)])
}

/// Paths that start with a dot are within `ego.chassis`.
pub trait Drive {
    fn value(&mut self, path: &str) -> Value;
    fn put(&mut self, path: &str, value: Value);
    fn run(&mut self, seconds: f64);

    fn set(&mut self, path: &str, number: f64) {
        self.put(path, Value::Number(number));
    }

    fn get(&mut self, path: &str) -> f64 {
        self.value(path).as_number().unwrap()
    }

    fn text(&mut self, path: &str) -> String {
        let Value::Text(text) = self.value(path) else { panic!("{path} is no text") };
        text
    }

    fn list(&mut self, path: &str) -> Vec<f64> {
        match self.value(path) {
            Value::Numbers(numbers) => numbers,
            Value::Floats(floats) => floats.into_iter().map(f64::from).collect(),
            Value::Labels(labels) => labels.into_iter().map(f64::from).collect(),
            Value::Bytes(bytes) => bytes.into_iter().map(f64::from).collect(),
            other => panic!("{path} is {other:?}"),
        }
    }

    /// Of a part, such as `ego.chassis`.
    fn position(&mut self, part: &str) -> DVec3 {
        let Value::Motion(motion) = self.value(&format!("{part}.motion")) else { unreachable!() };
        motion.position.into()
    }
}

pub fn node(sim: &Sim, path: &str) -> autosim_protocol::tree::NodeId {
    let prefix = if path.starts_with('.') { "ego.chassis" } else { "" };
    sim.schema().find(&format!("{prefix}{path}")).unwrap()
}

impl Drive for Sim {
    fn value(&mut self, path: &str) -> Value {
        self.read(node(self, path), 0).unwrap()
    }

    fn put(&mut self, path: &str, value: Value) {
        self.apply(&Command::Set(node(self, path), value)).unwrap();
    }

    fn run(&mut self, seconds: f64) {
        (0..(seconds / self.config().control_period).round() as u32).for_each(|_| self.advance());
    }
}

#[track_caller]
pub fn assert_near(got: f64, wanted: f64, tolerance: f64) {
    assert!((got - wanted).abs() <= tolerance, "{got} is not within {tolerance} of {wanted}");
}
