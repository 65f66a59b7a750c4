use glam::{DVec2, DVec3, Vec2, Vec3};
use serde::{Deserialize, Serialize};

use crate::{HeightField, Material, ModelId, SemanticClass, SignalId};

/// The side of a tile, in metres.
pub const TILE_SIZE: f64 = 128.0;

/// The column and row of a square of the world's grid.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct TileKey {
    pub x: i32,
    pub y: i32,
}

impl TileKey {
    /// The square that holds a point.
    #[inline]
    pub fn containing(place: DVec2) -> Self {
        let square = (place / TILE_SIZE).floor();
        Self { x: square.x as i32, y: square.y as i32 }
    }

    /// The south-west corner, at height 0.
    #[inline]
    pub fn origin(self) -> DVec3 {
        DVec3::new(f64::from(self.x) * TILE_SIZE, f64::from(self.y) * TILE_SIZE, 0.0)
    }

    /// Every square that the box from `min` to `max` touches.
    pub fn covering(min: DVec2, max: DVec2) -> impl Iterator<Item = Self> {
        let first = Self::containing(min);
        let last = Self::containing(max);
        (first.y..=last.y).flat_map(move |y| (first.x..=last.x).map(move |x| Self { x, y }))
    }
}

/// All that stands still in one square. What it holds may hang over its edges.
///
/// Positions in `f32` are relative to the key's [`TileKey::origin`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tile {
    pub key: TileKey,
    /// Covers the square exactly, and replaces the world's backdrop there.
    pub terrain: Option<HeightField>,
    pub meshes: Vec<Mesh>,
    pub buildings: Vec<Building>,
    pub props: Vec<Prop>,
}

/// Triangles of one material, anticlockwise from the side that is seen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mesh {
    pub material: Material,
    pub positions: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    pub fn corners(&self) -> impl Iterator<Item = [Vec3; 3]> {
        self.triangles.iter().map(|triangle| triangle.map(|index| self.positions[index as usize]))
    }
}

/// A building's use, which decides its facade.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum BuildingKind {
    House,
    #[default]
    Apartments,
    Retail,
    Office,
    Industrial,
    /// Garages, sheds and canopies: no windows.
    Shed,
}

/// A building: an upright prism with a roof.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Building {
    pub osm_id: i64,
    pub kind: BuildingKind,
    /// The outline, anticlockwise, and then any courtyards, clockwise. No point is repeated.
    pub rings: Vec<Vec<Vec2>>,
    /// Where the walls start: under the ground, or over a road that passes beneath.
    pub bottom: f32,
    /// The level from which storeys are counted.
    pub ground_floor: f32,
    /// Where the walls end.
    pub eaves: f32,
    /// The faces that close the prism. Upright ones are gables, and those facing down a soffit.
    pub roof: Vec<[Vec3; 3]>,
}

impl Building {
    /// Each wall's two ends, left then right as seen from outside.
    pub fn walls(&self) -> impl Iterator<Item = (Vec2, Vec2)> {
        self.rings
            .iter()
            .flat_map(|ring| ring.iter().copied().zip(ring.iter().copied().cycle().skip(1)))
    }

    /// The triangles of the walls and the roof.
    pub fn corners(&self) -> impl Iterator<Item = [Vec3; 3]> {
        let walls = self.walls().flat_map(|(left, right)| {
            let low = left.extend(self.bottom);
            let high = right.extend(self.eaves);
            [[low, right.extend(self.bottom), high], [low, high, left.extend(self.eaves)]]
        });
        walls.chain(self.roof.iter().copied())
    }
}

/// What a [`Prop`] is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum PropKind {
    /// 10 m high at scale 1.
    BroadleafTree,
    /// 12 m high at scale 1.
    Conifer,
    /// 1.5 m high at scale 1, and not solid.
    Bush,
    /// A 7 m pole whose arm reaches forward, over the road.
    StreetLamp,
    /// Hangs from a ceiling at its position.
    TunnelLamp,
    StopSign,
    GiveWaySign,
    SpeedLimitSign {
        kmh: u16,
    },
    /// A 3 m pole with the lamps of this signal.
    Signal(SignalId),
    Model(ModelId),
    /// The lamps of [`Self::Signal`] without its pole, for one that hangs over the road.
    SignalHead(SignalId),
    BusStopSign,
}

/// A tree, sign, pole or model. It stands on its position, and faces along its yaw.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Prop {
    pub kind: PropKind,
    pub position: Vec3,
    pub yaw: f32,
    pub scale: f32,
}

impl PropKind {
    /// How sensors label it.
    pub fn class(self) -> SemanticClass {
        match self {
            Self::BroadleafTree | Self::Conifer | Self::Bush => SemanticClass::Vegetation,
            Self::StreetLamp | Self::TunnelLamp => SemanticClass::Pole,
            Self::StopSign | Self::GiveWaySign | Self::SpeedLimitSign { .. } => SemanticClass::Sign,
            Self::BusStopSign => SemanticClass::Sign,
            Self::Signal(_) | Self::SignalHead(_) => SemanticClass::Signal,
            Self::Model(_) => SemanticClass::Prop,
        }
    }

    /// The radius and height of its solid trunk or pole, at scale 1.
    pub fn post(self) -> Option<(f32, f32)> {
        match self {
            Self::BroadleafTree | Self::Conifer => Some((0.22, 5.0)),
            Self::StreetLamp => Some((0.08, 7.0)),
            Self::StopSign | Self::GiveWaySign | Self::SpeedLimitSign { .. } => Some((0.04, 2.6)),
            Self::BusStopSign => Some((0.04, 2.6)),
            Self::Signal(_) => Some((0.07, 3.0)),
            Self::Bush | Self::TunnelLamp | Self::Model(_) | Self::SignalHead(_) => None,
        }
    }
}
