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

/// A robot from the text of its file, at a place.
pub fn custom(name: &str, text: &str, position: [f64; 2], speed: f64) -> RobotSetup {
    let robot = Arc::new(parse(text).unwrap());
    RobotSetup { robot, ..self::robot(name, "cone", position, speed) }
}

/// A `[[part]]` table.
pub fn part(name: &str, size: [f64; 3], position: [f64; 3], mass: f64) -> String {
    format!(
        "[[part]]\nname = '{name}'\nsize = {size:?}\nposition = {position:?}\nmass = {mass:?}\n"
    )
}

/// A `[[part.axle]]` table, damped to suit its spring, with more keys parted by semicolons.
pub fn axle(x: f64, track: f64, spring: f64, keys: &str) -> String {
    let damper = spring * 0.05;
    format!(
        "[[part.axle]]\nx = {x:?}\ntrack = {track:?}\nspring = {spring:?}\ndamper = {damper:?}\n{}\n",
        keys.replace("; ", "\n")
    )
}

/// A table such as `[[link]]` or `[[device]]`, with more keys parted by semicolons.
pub fn table(name: &str, kind: &str, keys: &str) -> String {
    format!("[[{name}]]\nkind = '{kind}'\n{}\n", keys.replace("; ", "\n"))
}

/// A model that is 20 m wide, whose outline from the side is these points of x and z.
pub fn extruded(outline: &[[f32; 2]]) -> Model {
    let positions: Vec<_> =
        outline.iter().flat_map(|&[x, z]| [-10.0, 10.0].map(|y| Vec3::new(x, y, z))).collect();
    let quads = (0..outline.len() as u32 - 1).map(|at| 2 * at);
    let triangles = quads.flat_map(|at| [[at, at + 2, at + 3], [at, at + 3, at + 1]]).collect();
    let normals = vec![Vec3::Z; positions.len()];
    Model {
        meshes: vec![ModelMesh { positions, normals, triangles, ..ModelMesh::default() }],
        ..Model::default()
    }
}

/// Flat asphalt, with a model at the origin.
pub fn with_model(model: Model, surface: Surface) -> Arc<World> {
    let prop =
        Prop { kind: PropKind::Model(ModelId(0)), position: Vec3::ZERO, yaw: 0.0, scale: 1.0 };
    let mut parts = WorldParts::flat(Surface::Asphalt);
    parts.tiles = vec![Arc::new(Tile { props: vec![prop], ..Tile::default() })];
    parts.models = vec![model];
    parts.info.model_surfaces = vec![surface];
    Arc::new(World::new(parts))
}

/// Flat asphalt, and from `x` on a sidewalk behind a curb.
pub fn curb_at(x: f32, height: f32) -> Arc<World> {
    let mesh = |material, outline: [[f32; 2]; 2]| {
        let ModelMesh { positions, triangles, .. } = extruded(&outline).meshes.remove(0);
        Mesh {
            material,
            positions: positions.iter().map(|it| it * Vec3::new(1.0, 10.0, 1.0)).collect(),
            triangles,
        }
    };
    let curb = mesh(Material::Curb, [[x, 0.0], [x, height]]);
    let sidewalk = mesh(Material::Sidewalk, [[x, height], [x + 100.0, height]]);
    with_tile(Tile { meshes: vec![curb, sidewalk], ..Tile::default() })
}

/// Roll, pitch and yaw of a part, such as `ego.chassis`.
pub fn angles(sim: &mut Sim, part: &str) -> [f64; 3] {
    let Value::Motion(motion) = sim.value(&format!("{part}.motion")) else { unreachable!() };
    Pose { position: DVec3::ZERO, rotation: glam::DQuat::from_array(motion.rotation) }.angles()
}

/// The middle and the radius of the circle that a point of a part runs on, over three seconds.
pub fn circle(sim: &mut Sim, part: &str, ahead: f64) -> (glam::DVec2, f64) {
    let [a, b, c] = [(); 3].map(|()| {
        sim.run(1.0);
        sim.position(part).truncate() + glam::DVec2::from_angle(angles(sim, part)[2]) * ahead
    });
    let (b, c) = (b - a, c - a);
    let middle = (b * c.length_squared() - c * b.length_squared()).perp() / (2.0 * b.perp_dot(c));
    (a + middle, middle.length())
}
