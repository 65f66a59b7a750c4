//! An index of all that cars drive on, for whatever must keep out of their way.

use std::ops::Range;

use autosim_world::Structure;
use glam::{DVec2, DVec3};

use crate::geometry::polygon::{Ring, hull};
use crate::geometry::{ConvexVolume, Ray, SparseGrid, bounds, distance_to_segment};

/// A triangle of a road or a junction, anticlockwise from above.
#[derive(Clone, Copy, Debug)]
pub struct RoadFace {
    pub corners: [DVec3; 3],
    /// Its rise per metre east and north.
    pub slope: DVec2,
    /// The width of the wider sidewalk beside it.
    pub sidewalk: f64,
    pub structure: Structure,
    /// The map says that it runs under a building.
    pub covered: bool,
}

impl RoadFace {
    /// Its corners in plan.
    pub fn plan(&self) -> [DVec2; 3] {
        self.corners.map(DVec3::truncate)
    }

    /// Its sides in plan.
    pub fn sides(&self) -> [[DVec2; 2]; 3] {
        let [a, b, c] = self.plan();
        [[a, b], [b, c], [c, a]]
    }

    /// The height of its plane, which goes on beyond it.
    pub fn height_at(&self, place: DVec2) -> f64 {
        self.corners[0].z + self.slope.dot(place - self.corners[0].truncate())
    }

    /// Its outline in plan, with `margin` added all round.
    pub fn grown(&self, margin: f64) -> Ring {
        let outward = self.sides().map(|[a, b]| (a - b).normalize_or_zero().perp() * margin);
        let corner = |at: usize| {
            let before = outward[(at + 2) % 3];
            let after = outward[at];
            [before, (before + after).normalize_or_zero() * margin, after]
                .map(|it| self.plan()[at] + it)
        };
        hull((0..3).flat_map(corner).collect())
    }

    /// The space within an outline, between two heights over its plane.
    pub fn volume_over(&self, outline: &[DVec2], heights: [f64; 2]) -> ConvexVolume {
        ConvexVolume::prism(outline, self.corners[0], self.slope, heights)
    }

    /// The distance to a place in plan; 0 inside it.
    pub fn distance_to(&self, place: DVec2) -> f64 {
        if self.sides().iter().all(|&[a, b]| (b - a).perp_dot(place - a) >= 0.0) {
            return 0.0;
        }
        self.sides()
            .iter()
            .map(|&[a, b]| distance_to_segment(a, b, place))
            .fold(f64::INFINITY, f64::min)
    }

    /// How far along a ray in plan it begins, within `reach`.
    fn entered_by(&self, ray: Ray, reach: f64) -> Option<f64> {
        let mut first = 0.0_f64;
        let mut last = reach;
        for [a, b] in self.sides() {
            let inside = (b - a).perp_dot(ray.place - a);
            let rate = (b - a).perp_dot(ray.direction);
            if inside < 0.0 && rate <= 0.0 {
                return None;
            } else if inside < 0.0 {
                first = first.max(-inside / rate);
            } else if rate < 0.0 {
                last = last.min(-inside / rate);
            }
        }
        (first <= last).then_some(first)
    }
}

/// A spatial index of the faces of all roads and junctions.
pub struct PavedArea {
    pub faces: Vec<RoadFace>,
    grid: SparseGrid<u32>,
}

impl PavedArea {
    /// Indexes the faces.
    pub fn new(faces: Vec<RoadFace>) -> Self {
        let mut grid = SparseGrid::new(12.0);
        (0..).zip(&faces).for_each(|(index, face)| grid.insert(bounds(face.plan()), index));
        Self { faces, grid }
    }

    /// Indexes one more.
    pub fn add(&mut self, face: RoadFace) {
        self.grid.insert(bounds(face.plan()), self.faces.len() as u32);
        self.faces.push(face);
    }

    /// The faces that may reach into a box.
    pub fn within(&self, bounds: (DVec2, DVec2)) -> impl Iterator<Item = &RoadFace> {
        self.grid.distinct(bounds).into_iter().map(|index| &self.faces[index as usize])
    }

    /// How far a ray goes in plan, up to `reach`, before it is over a road whose height is in a
    /// range.
    pub fn room(&self, ray: Ray, reach: f64, heights: Range<f64>) -> f64 {
        let near = self
            .grid
            .within(bounds([ray.place, ray.ahead(reach)]))
            .map(|index| &self.faces[index as usize]);
        near.fold(reach, |room, face| {
            let entry = face.entered_by(ray, room);
            entry.filter(|&it| heights.contains(&face.height_at(ray.ahead(it)))).unwrap_or(room)
        })
    }

    /// The faces within `radius` of a place in plan. One may come more than once.
    pub fn near(&self, place: DVec2, radius: f64) -> impl Iterator<Item = &RoadFace> {
        let faces = self.grid.around(place, radius).map(|index| &self.faces[index as usize]);
        faces.filter(move |face| face.distance_to(place) <= radius)
    }

    /// Whether no road whose height is in a range comes within `radius` of a place.
    pub fn is_clear(&self, place: DVec2, radius: f64, heights: Range<f64>) -> bool {
        let mut faces = self.grid.around(place, radius).map(|index| &self.faces[index as usize]);
        !faces.any(|face| {
            heights.contains(&face.height_at(place)) && face.distance_to(place) <= radius
        })
    }
}
