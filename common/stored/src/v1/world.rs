//! Version 1 of built worlds.

frozen! {
    /// The chunk of a world that holds all but its tiles.
    pub struct WorldHead {
        info: WorldInfo, graph: LaneGraph, backdrop: HeightField, models: Vec<Model>,
    }
    pub struct WorldInfo {
        origin: GeoPoint, driving_side: DrivingSide, ground: Surface, attribution: String,
        warnings: Vec<Defect>, snow: Option<HeightField>, endless: Option<EndlessRoad>,
    }
    pub struct GeoPoint { lat: f64, lon: f64 }
    #[serde(rename_all = "snake_case")]
    pub enum DrivingSide { Left, Right }
    #[serde(rename_all = "snake_case")]
    pub enum Surface { Asphalt, Wet, Gravel, Grass, Snow, Ice }
    pub struct Defect { element: String, message: String }
    pub struct HeightField {
        corner: [f64; 2], cell: f64, columns: u32, rows: u32, heights: Vec<f32>, cover: Vec<Cover>,
        holes: Vec<u32>,
    }
    pub enum Cover {
        Open, Park, Forest, Farmland, Residential, Commercial, Industrial, Sand, Rock, Snow, Water,
    }
    pub struct EndlessRoad { seed: u64, height: f64, sections: Vec<EndlessSection> }
    pub struct EndlessSection { index: i32, style: RoadStyle }
    pub struct RoadStyle { speed: f64, fun: f64, difficulty: f64 }
    pub struct LaneGraph {
        lanes: Vec<Lane>, roads: Vec<Road>, junctions: Vec<Junction>, signals: Vec<Signal>,
        crossings: Vec<Crossing>, footpaths: Vec<Footpath>,
    }
    pub struct Lane {
        kind: LaneKind, path: Vec<[f64; 3]>, width: f64, speed_limit: f64, next: Vec<u32>,
        previous: Vec<u32>, left: Option<u32>, right: Option<u32>, control: TrafficControl,
    }
    pub enum LaneKind { Road(u32), Connection(u32, Turn) }
    pub enum Turn { Straight, Left, Right, Around }
    pub enum TrafficControl { None, GiveWay, Stop, Signal(u32) }
    pub struct Road {
        name: String, osm_ways: Vec<i64>, class: RoadClass, link: bool, roundabout: bool,
        structure: Structure, centre: Vec<[f64; 3]>, ends: [u32; 2], width: f64,
        sidewalks: [f64; 2], forward: Vec<u32>, backward: Vec<u32>,
    }
    #[serde(rename_all = "snake_case")]
    pub enum RoadClass {
        Motorway, Trunk, Primary, Secondary, Tertiary, Unclassified, Residential, LivingStreet,
        Service,
    }
    pub enum Structure { Ground, Bridge, Tunnel }
    pub struct Junction {
        osm_nodes: Vec<i64>, centre: [f64; 3], roads: Vec<u32>, connections: Vec<u32>,
    }
    pub struct Signal { junction: u32, kind: SignalKind }
    pub enum SignalKind { Vehicle(Vec<u32>), Walk(u32) }
    pub struct Crossing { ends: [[f64; 3]; 2], width: f64, zebra: bool, signal: Option<u32> }
    pub struct Footpath {
        path: Vec<[f64; 3]>, ends: [u32; 2], crossing: Option<u32>, road: Option<u32>,
    }
    pub struct Model { name: String, meshes: Vec<ModelMesh>, textures: Vec<Texture> }
    pub struct ModelMesh {
        positions: Vec<[f32; 3]>, normals: Vec<[f32; 3]>, uvs: Vec<[f32; 2]>,
        triangles: Vec<[u32; 3]>, colour: [f32; 4], texture: Option<u32>,
    }
    pub struct Texture { width: u32, height: u32, rgba: Vec<u8> }
    /// The chunk of one tile.
    pub struct Tile {
        key: TileKey, terrain: Option<HeightField>, meshes: Vec<Mesh>, buildings: Vec<Building>,
        props: Vec<Prop>,
    }
    pub struct TileKey { x: i32, y: i32 }
    pub struct Mesh { material: Material, positions: Vec<[f32; 3]>, triangles: Vec<[u32; 3]> }
    pub enum Material { Road(Surface), Sidewalk, Curb, Verge, Concrete, Rail, Tunnel, Water }
    pub struct Building {
        osm_id: i64, kind: BuildingKind, rings: Vec<Vec<[f32; 2]>>, bottom: f32, ground_floor: f32,
        eaves: f32, roof: Vec<[[f32; 3]; 3]>,
    }
    pub enum BuildingKind { House, Apartments, Retail, Office, Industrial, Shed }
    pub struct Prop { kind: PropKind, position: [f32; 3], yaw: f32, scale: f32 }
    pub enum PropKind {
        BroadleafTree, Conifer, Bush, StreetLamp, TunnelLamp, StopSign, GiveWaySign,
        SpeedLimitSign { kmh: u16 }, Signal(u32), Model(u32),
    }
    /// What the node tree holds of how a robot is drawn.
    pub struct Appearance {
        class: SemanticClass, parts: Vec<PartAppearance>, cameras: Vec<CameraMount>,
    }
    #[serde(rename_all = "snake_case")]
    pub enum SemanticClass {
        Nothing, Terrain, Road, Marking, #[serde(rename = "pavement")] Sidewalk, Building,
        Structure, Vegetation, Water, Pole, Sign, Signal, Vehicle, Pedestrian, Prop,
    }
    pub struct PartAppearance {
        name: String, style: BodyStyle, size: [f64; 3], box_centre: [f64; 3],
        wheels: Vec<WheelAppearance>, headlights: Vec<Headlight>, model: Option<Model>,
    }
    #[serde(rename_all = "snake_case")]
    pub enum BodyStyle { Box, Sedan, Hatchback, Van, Bus, Trailer, Cone, Person }
    pub struct WheelAppearance {
        centre: [f64; 3], radius: f64, width: f64, travel: f64, steered: bool,
    }
    pub struct Headlight { pose: Pose, cone: f64, range: f64 }
    pub struct Pose { position: [f64; 3], rotation: [f64; 4] }
    pub struct CameraMount {
        path: String, part: u32, pose: Pose, chase: bool, width: u32, height: u32,
        field_of_view: f64,
    }
}
