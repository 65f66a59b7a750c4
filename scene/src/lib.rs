//! The built World: tiles of surfaces and buildings, the lane graph, and the ground query.
//!
//! It also has the plain description of what moves in a World ([`Look`], [`Frame`]), which the
//! simulator writes and the renderer reads, and the [`Noise`] that both put on what is sensed. It
//! knows nothing of maps, physics or graphics.
//!
//! The world frame is x east, y north, z up, in metres. A vehicle's is x forward, y left, z up.

mod box_tree;
mod dice;
mod endless;
mod exposure;
mod faces;
mod format;
mod frame;
mod geo;
mod ground;
mod height_field;
mod lanes;
mod look;
mod model;
mod noise;
mod path;
mod pose;
mod solids;
mod soundness;
mod squares;
mod surface;
mod tile;
mod weather;
mod world;

pub use dice::Dice;
pub use endless::{Character, Endless, Grower, Stretch};
pub use exposure::Exposure;
pub use format::{ContentId, DecodeError, Piece, WORLD_FORMAT_VERSION};
pub use frame::{Actor, Frame, Lamps, PartState, SignalState};
pub use geo::{GeoPoint, TransverseMercator};
pub use ground::{GroundHint, GroundHit};
pub use height_field::HeightField;
pub use lanes::{
    Control, Crossing, CrossingId, Footpath, Junction, JunctionId, Lane, LaneGraph, LaneId,
    LaneKind, Road, RoadClass, RoadId, Signal, SignalId, SignalKind, Structure, Turn,
};
pub use look::{BodyStyle, CameraMount, Headlight, Look, PartLook, WheelLook};
pub use model::{Model, ModelId, ModelMesh, Texture};
pub use noise::{Noise, NoiseKind, Noises};
pub use path::{Nearest, Path};
pub use pose::Pose;
pub use solids::{Layer, Triangle, TriangleId};
pub use surface::{Class, Cover, Material, Surface};
pub use tile::{Building, BuildingKind, Mesh, Prop, PropKind, TILE_SIZE, Tile, TileKey};
pub use weather::{Weather, WeatherKey};
pub use world::{Defect, DrivingSide, OSM_ATTRIBUTION, World, WorldInfo, WorldParts};
