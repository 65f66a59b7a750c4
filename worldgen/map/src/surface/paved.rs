//! An index of all that cars drive on, for whatever must keep out of their way.

use autosim_scene::Structure;
use glam::{DVec2, DVec3};

use crate::geometry::{Grid, bounds, distance_to_segment};

/// A triangle of a road or a junction, anticlockwise from above.
#[derive(Clone, Copy, Debug)]
pub struct Face {
    pub corners: [DVec3; 3],
    /// The width of the wider pavement beside it.
    pub pavement: f64,
    pub structure: Structure,
    /// The map says that it runs under a building.
    pub covered: bool,
}

impl Face {
    pub fn plan(&self) -> [DVec2; 3] {
        self.corners.map(DVec3::truncate)
    }

    pub fn sides(&self) -> [[DVec2; 2]; 3] {
        let [a, b, c] = self.plan();
        [[a, b], [b, c], [c, a]]
    }

    /// Its nearest point in plan.
    pub fn distance_to(&self, place: DVec2) -> f64 {
        if self.sides().iter().all(|&[a, b]| (b - a).perp_dot(place - a) >= 0.0) {
            return 0.0;
        }
        self.sides()
            .iter()
            .map(|&[a, b]| distance_to_segment(a, b, place))
            .fold(f64::INFINITY, f64::min)
    }
}

pub struct Paved {
    pub faces: Vec<Face>,
    grid: Grid<u32>,
}

impl Paved {
    pub fn new(faces: Vec<Face>) -> Self {
        let mut grid = Grid::new(12.0);
        (0..).zip(&faces).for_each(|(index, face)| grid.insert(bounds(face.plan()), index));
        Self { faces, grid }
    }

    /// The faces that may reach into a box.
    pub fn within(&self, bounds: (DVec2, DVec2)) -> impl Iterator<Item = &Face> {
        self.grid.distinct(bounds).into_iter().map(|index| &self.faces[index as usize])
    }
}
