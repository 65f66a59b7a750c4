//! A small street to draw: it runs east through the middle of one tile, to a signal.

use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use autosim_render::{Camera, Quality, Renderer};
use autosim_world::*;
use glam::{DVec3, Vec2, Vec3};

pub const SIZE: [u32; 2] = [320, 180];
/// The tile's y of the street's centre line, and its x of the stop line.
const MIDDLE: f32 = 64.0;
const END: f32 = 100.0;
pub const ROAD_HEIGHT: f64 = 0.05;

/// One for all tests, as a software driver is slow to compile shaders.
pub fn renderer() -> MutexGuard<'static, Renderer> {
    static SHARED: LazyLock<Mutex<Renderer>> =
        LazyLock::new(|| Mutex::new(Renderer::new(Some(Quality::Fast)).unwrap()));
    SHARED.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Street {
    pub world: Arc<World>,
    key: TileKey,
}

impl Street {
    pub fn new() -> Self {
        Self::changed(TileKey::default(), |_| ())
    }

    pub fn changed(key: TileKey, change: impl FnOnce(&mut Tile)) -> Self {
        let mut tile = tile(key);
        change(&mut tile);
        let mut parts = WorldParts::flat(Surface::Grass);
        parts.info.origin.lat = 48.0;
        parts.graph = graph(key);
        parts.tiles = vec![Arc::new(tile)];
        parts.derive_lane_details();
        Self { world: Arc::new(World::new(parts)), key }
    }

    /// A point `x` along the street, `left` of its centre line and `up` from its surface.
    pub fn at(&self, x: f64, left: f64, up: f64) -> DVec3 {
        self.key.origin() + DVec3::new(x, f64::from(MIDDLE) + left, ROAD_HEIGHT + up)
    }

    /// A driver's view from `x`, level and along the street.
    pub fn driver(&self, x: f64) -> Camera {
        Camera::looking(self.at(x, -1.75, 1.4), self.at(x + 1.0, -1.75, 1.4), SIZE)
    }

    pub fn car(&self, instance: u32, x: f64, left: f64) -> ActorState {
        actor(instance, car_look(BodyStyle::Sedan, [4.6, 1.8, 1.3]), self.at(x, left, 0.8))
    }
}

pub fn frame(hour: f64, actors: Vec<ActorState>) -> Frame {
    Frame { hour, actors, signals: vec![SignalState::Red], ..Frame::default() }
}

pub fn actor(instance: u32, appearance: Appearance, position: DVec3) -> ActorState {
    let parts =
        vec![PartState { pose: Pose::from_angles(position, [0.0; 3]), ..Default::default() }];
    ActorState { instance, appearance: Arc::new(appearance), paint: [30, 70, 170], parts }
}

/// With 0.15 m of ground clearance.
pub fn car_look(style: BodyStyle, size: [f64; 3]) -> Appearance {
    let size = DVec3::from(size);
    let wheel = |(x, y): (f64, f64)| WheelAppearance {
        centre: DVec3::new(x * size.x * 0.3, y * (size.y / 2.0 - 0.12), 0.17 - size.z / 2.0),
        radius: 0.32,
        width: 0.22,
        travel: 0.1,
        steered: x > 0.0,
        model: None,
    };
    let nose = Pose::from_angles(DVec3::new(size.x / 2.0, 0.0, -0.15), [0.0; 3]);
    let part = PartAppearance {
        style,
        size,
        wheels: [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)].map(wheel).to_vec(),
        headlights: vec![Headlight { pose: nose, cone: 1.0, range: 60.0 }],
        ..Default::default()
    };
    Appearance { class: SemanticClass::Vehicle, parts: vec![part], cameras: vec![] }
}

pub fn person_look() -> Appearance {
    let size = DVec3::new(0.4, 0.5, 1.75);
    let part = PartAppearance { style: BodyStyle::Person, size, ..Default::default() };
    Appearance { class: SemanticClass::Pedestrian, parts: vec![part], cameras: vec![] }
}

/// A level strip along the street, between two offsets to the left of its centre line.
pub fn strip(material: Material, from: f32, to: f32, z: f32) -> Mesh {
    let corners = [(0.0, from), (120.0, from), (120.0, to), (0.0, to)];
    let positions = corners.map(|(x, left)| Vec3::new(x, MIDDLE + left, z)).to_vec();
    Mesh { material, positions, triangles: vec![[0, 1, 2], [0, 2, 3]] }
}

pub fn prop(kind: PropKind, x: f32, left: f32, yaw_deg: f32) -> Prop {
    Prop {
        kind,
        position: Vec3::new(x, MIDDLE + left, 0.15),
        yaw: yaw_deg.to_radians(),
        scale: 1.0,
    }
}

/// A block that is 10 m high, with its front 8 m left of the centre line.
fn block(osm_id: i64, from: f32, to: f32) -> Building {
    let ring =
        [(from, 8.0), (to, 8.0), (to, 20.0), (from, 20.0)].map(|(x, y)| Vec2::new(x, MIDDLE + y));
    Building {
        osm_id,
        kind: BuildingKind::Apartments,
        rings: vec![ring.to_vec()],
        bottom: -1.0,
        ground_floor: 0.15,
        eaves: 10.0,
        roof: [[0, 1, 2], [0, 2, 3]].map(|face| face.map(|at| ring[at].extend(10.0))).to_vec(),
    }
}

fn tile(key: TileKey) -> Tile {
    Tile {
        key,
        terrain: None,
        meshes: vec![
            strip(Material::Road(Surface::Asphalt), -3.5, 3.5, ROAD_HEIGHT as f32),
            strip(Material::Sidewalk, 3.5, 6.0, 0.15),
            strip(Material::Sidewalk, -6.0, -3.5, 0.15),
        ],
        buildings: vec![block(1, 30.0, 58.0), block(2, 62.0, 90.0)],
        props: vec![
            prop(PropKind::Signal(SignalId(0)), END, -4.0, 180.0),
            prop(PropKind::StreetLamp, 80.0, -4.2, 90.0),
            prop(PropKind::SpeedLimitSign { kmh: 30 }, 66.0, -4.2, 180.0),
            prop(PropKind::BroadleafTree, 105.0, -12.0, 0.0),
            prop(PropKind::Conifer, 105.0, 12.0, 0.0),
        ],
    }
}

fn graph(key: TileKey) -> LaneGraph {
    let at = |x: f32, left: f32| {
        key.origin() + DVec3::new(x.into(), (MIDDLE + left).into(), ROAD_HEIGHT)
    };
    let lane = |from, to, control| {
        let path = Polyline::new(vec![from, to]).unwrap();
        Lane { control, ..Lane::new(LaneKind::Road(RoadId(0)), path, 3.5, 14.0) }
    };
    let junction = |x| Junction {
        osm_nodes: vec![],
        centre: at(x, 0.0),
        roads: vec![RoadId(0)],
        connections: vec![],
    };
    LaneGraph {
        other_lanes: vec![],
        bans: vec![],
        lanes: vec![
            lane(at(0.0, -1.75), at(END, -1.75), TrafficControl::Signal(SignalId(0))),
            lane(at(END, 1.75), at(0.0, 1.75), TrafficControl::None),
        ],
        roads: vec![Road {
            name: String::new(),
            osm_ways: vec![],
            class: RoadClass::Secondary,
            link: false,
            roundabout: false,
            structure: Structure::Ground,
            centre: Polyline::new(vec![at(0.0, 0.0), at(END, 0.0)]).unwrap(),
            ends: [JunctionId(0), JunctionId(1)],
            width: 7.0,
            sidewalks: [2.5; 2],
            forward: vec![LaneId(0)],
            backward: vec![LaneId(1)],
        }],
        junctions: vec![junction(0.0), junction(110.0)],
        signals: vec![Signal::new(JunctionId(1), SignalKind::Vehicle(vec![LaneId(0)]))],
        crossings: vec![Crossing {
            ends: [at(103.0, -3.5), at(103.0, 3.5)],
            width: 3.0,
            zebra: true,
            signal: None,
        }],
        footpaths: vec![],
    }
}
