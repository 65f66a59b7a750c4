//! Land and tiles round roads whose surface is given, as a surveyed map gives it.
//!
//! The roads are never moved, and get no sidewalks, rails or lamps that they do not have.

mod gaps;
mod relief;

use std::ops::Range;
use std::sync::Arc;

use autosim_osm::OsmData;
use autosim_terrain::Relief;
use autosim_world::{
    Building, GeoPoint, HeightField, Material, PropKind, Structure, Tile, TileKey,
    TransverseMercator,
};
use glam::{DVec2, DVec3};

pub use self::gaps::fill_gaps;
use crate::areas::Projected;
use crate::geometry::polygon;
pub use crate::geometry::{DisjointSets, SparseGrid, bounds, simplify, smoothstep, steps};
use crate::land::Land;
pub use crate::surface::HEADROOM;
use crate::surface::{CurbLine, CurbPoint, LEDGE, PavedArea, RoadFace, Roadside, clear_headroom};
use crate::tiles::Tiles;

/// Surfaces within this many metres of each other in height are one.
const SAME_LEVEL: f64 = 0.5;

/// A triangle of a road, anticlockwise from above.
#[derive(Clone, Copy, Debug)]
pub struct Patch {
    pub corners: [DVec3; 3],
    pub material: Material,
    pub structure: Structure,
}

/// A point on the outline of a road. The road lies left of the way to the next.
#[derive(Clone, Copy, Debug)]
pub struct EdgePoint {
    pub point: DVec3,
    /// The unit vector away from the road.
    pub outward: DVec2,
    /// From here to the next point.
    pub structure: Structure,
}

/// An index of triangles of road.
pub struct Surfaces(PavedArea);

impl Surfaces {
    /// Triangles that face down, or have no area in plan, are left out.
    pub fn new(patches: impl IntoIterator<Item = Patch>) -> Self {
        let faces = patches.into_iter().filter_map(|Patch { corners, structure, .. }| {
            let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
            let slope = -normal.truncate() / normal.z;
            let face = RoadFace { corners, slope, sidewalk: 0.0, structure, covered: false };
            (normal.z > (0.1 * normal.length()).max(1e-4)).then_some(face)
        });
        Self(PavedArea::new(faces.collect()))
    }

    /// Whether any comes within `radius` of a point in plan, at a height above it within `rise`.
    pub fn is_near(&self, point: DVec3, radius: f64, rise: Range<f64>) -> bool {
        !self.0.is_clear(point.truncate(), radius, point.z + rise.start..point.z + rise.end)
    }

    /// Whether any lies at a point.
    pub fn covers(&self, point: DVec3) -> bool {
        self.is_near(point, 0.0, -SAME_LEVEL..SAME_LEVEL)
    }

    /// The same triangles, with each that is steep from side to side laid level at its lower edge.
    ///
    /// Land is kept under the plane of a triangle for some metres round it, and would be dug into a
    /// pit beside a sloping curb or a banked track.
    fn levelled(&self) -> PavedArea {
        const STEEP: f64 = 0.1;
        let faces = self.0.faces.iter().map(|face| {
            let sides = face.sides().map(|[a, b]| b - a).into_iter();
            let along = sides.max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or(DVec2::X);
            if face.slope.reject_from(along).length() <= STEEP {
                return *face;
            }
            let slope = face.slope.project_onto(along).clamp_length_max(STEEP);
            let rise = |it: DVec3| slope.dot((it - face.corners[0]).truncate());
            let base =
                face.corners.map(|it| it.z - rise(it)).into_iter().fold(f64::INFINITY, f64::min);
            RoadFace { corners: face.corners.map(|it| it.with_z(base + rise(it))), slope, ..*face }
        });
        PavedArea::new(faces.collect())
    }

    /// The convex parts of a triangle that lie on none of them.
    pub fn outside(&self, corners: [DVec3; 3]) -> Vec<Vec<DVec3>> {
        /// An overlap of less than this, in metres, is a shared edge.
        const GRAZE: f64 = 0.03;
        let mut pieces = vec![corners.to_vec()];
        for face in self.0.within(bounds(corners.map(DVec3::truncate))) {
            let volume = face.volume_over(&face.plan(), [-SAME_LEVEL, SAME_LEVEL]);
            if pieces.iter().any(|piece| volume.inside(piece, GRAZE).is_some()) {
                volume.cut_from(&mut pieces);
            }
        }
        pieces
    }
}

/// Given roads in their land, to which other things can then be added.
pub struct Site {
    paved: Surfaces,
    land: Land,
    tiles: Tiles,
}

impl Site {
    /// Fits land round the patches. With no relief, the land follows the heights of the roads.
    ///
    /// The points of an outline are 2.5 m apart at most. Where it lies on another road, it is no edge.
    pub fn new(patches: &[Patch], outlines: &[Vec<EdgePoint>], relief: Option<&Relief>) -> Self {
        let mut tiles = Tiles::default();
        patches.iter().for_each(|patch| tiles.triangle(patch.material, patch.corners));
        let paved = Surfaces::new(patches.iter().copied());
        let edges: Vec<CurbLine> = outlines.iter().flat_map(|it| open_edges(it, &paved)).collect();
        let inferred = if relief.is_none() { relief::through(outlines) } else { None };
        let projection = TransverseMercator::at(GeoPoint::default());
        let no_map = Projected { map: &OsmData::default(), projection: &projection };
        let relief = relief.or(inferred.as_ref());
        let land = Land::fitted(no_map, &[], relief, &paved.levelled(), &edges, &mut tiles);
        let roadside = Roadside { paved: &paved.0, land: &land, curb_height: 0.0 };
        edges.iter().for_each(|edge| roadside.build_along(edge, &mut tiles));
        roadside.build_decks_and_roofs(&mut tiles);
        clear_headroom(&paved.0, &mut tiles);
        Self { paved, land, tiles }
    }

    /// The point moved up or down to the road at about its height, or else to the land.
    pub fn on_ground(&self, point: DVec3) -> DVec3 {
        let place = point.truncate();
        let heights = self.paved.0.near(place, 0.0).map(|face| face.height_at(place));
        let near = heights.filter(|height| (height - point.z).abs() < 4.0 * SAME_LEVEL);
        point.with_z(near.reduce(f64::max).unwrap_or_else(|| self.land.height_at(place)))
    }

    /// Adds a convex polygon, anticlockwise from the side that is seen.
    pub fn add_face(&mut self, material: Material, corners: &[DVec3]) {
        self.tiles.face(material, corners);
    }

    pub fn add_prop(&mut self, kind: PropKind, foot: DVec3, facing: DVec2, scale: f64) {
        self.tiles.prop(kind, foot, facing, scale);
    }

    /// Adds a building with a flat roof on a simple outline.
    pub fn add_building(&mut self, outline: &[DVec2], bottom: f64, floor: f64, eaves: f64) {
        let ring = polygon::anticlockwise(outline.to_vec());
        let (min, max) = bounds(ring.iter().copied());
        let tile = self.tiles.tile(TileKey::containing(min.midpoint(max)));
        let origin = tile.key.origin().truncate();
        let on_roof = |corner: DVec2| (corner - origin).extend(eaves).as_vec3();
        tile.buildings.push(Building {
            osm_id: 0,
            kind: Default::default(),
            rings: vec![ring.iter().map(|&corner| (corner - origin).as_vec2()).collect()],
            bottom: bottom as f32,
            ground_floor: floor as f32,
            eaves: eaves as f32,
            roof: triangulate(&ring).into_iter().map(|it| it.map(on_roof)).collect(),
        });
    }

    /// The backdrop and the tiles of the World.
    pub fn finish(mut self) -> (HeightField, Vec<Arc<Tile>>) {
        let backdrop = self.land.finish(&mut self.tiles);
        (backdrop, self.tiles.finish())
    }
}

/// The anticlockwise triangles that fill a simple outline. Their corners are its own.
pub fn triangulate(outline: &[DVec2]) -> Vec<[DVec2; 3]> {
    polygon::triangulate(&[polygon::anticlockwise(outline.to_vec())])
}

/// The stretches of an outline beyond which there is no more road.
fn open_edges(outline: &[EdgePoint], paved: &Surfaces) -> Vec<CurbLine> {
    /// How far out it looks, in metres.
    const BEYOND: f64 = 0.15;
    let is_open = |pair: &[EdgePoint]| {
        pair.iter().any(|it| !paved.covers(it.point + (it.outward * BEYOND).extend(0.0)))
    };
    let curb_point = |&EdgePoint { point, outward, structure }: &EdgePoint| {
        let sidewalk = if structure == Structure::Tunnel { LEDGE } else { 0.0 };
        // With no room, the roadside gets no guard rail.
        CurbPoint { point, outward, sidewalk, room: 0.0, structure }
    };
    let segments: Vec<&[EdgePoint]> = outline.windows(2).collect();
    let runs = segments.split(|pair| !is_open(pair)).filter_map(|run| {
        let points = run.iter().map(|pair| &pair[0]).chain([&run.last()?[1]]);
        let curb_points = points.map(curb_point).collect();
        Some(CurbLine { curb_points, footpath_ends: None, edge: None })
    });
    runs.collect()
}
