//! Boxes as seen from above, for quick questions about what is near what.

use autosim_world::{Layer, Triangle, World};
use glam::{DVec2, DVec3};

/// An upright box.
#[derive(Clone, Copy, Debug, Default)]
pub struct Footprint {
    pub centre: DVec3,
    /// A unit vector along its length.
    pub axis: DVec2,
    /// Half its length, width and height.
    pub half: DVec3,
}

impl Footprint {
    /// From its centre to a corner, seen from above.
    #[inline]
    pub fn radius(&self) -> f64 {
        self.half.truncate().length_squared().sqrt()
    }

    /// Half its extent along a level unit vector.
    #[inline]
    pub fn reach(&self, direction: DVec2) -> f64 {
        self.half.x * self.axis.dot(direction).abs()
            + self.half.y * self.axis.perp_dot(direction).abs()
    }

    /// The same box, larger by `margin` on every side.
    #[inline]
    pub fn grown(self, margin: f64) -> Self {
        Self { half: self.half + margin, ..self }
    }

    /// A box that holds this one all the way through a move.
    #[inline]
    pub fn swept(self, by: DVec3) -> Self {
        let own = DVec3::new(self.axis.dot(by.truncate()), self.axis.perp_dot(by.truncate()), by.z);
        Self { centre: self.centre + by * 0.5, half: self.half + own.abs() * 0.5, ..self }
    }

    /// The least and greatest corner of the axis-aligned box round it.
    #[inline]
    pub fn bounds(&self) -> (DVec3, DVec3) {
        let half = DVec3::new(self.reach(DVec2::X), self.reach(DVec2::Y), self.half.z);
        (self.centre - half, self.centre + half)
    }

    /// At least how far apart the two are, seen from above; negative if they overlap there.
    #[inline]
    pub fn clearance(&self, other: &Self) -> f64 {
        let between = (other.centre - self.centre).truncate();
        let cos = self.axis.dot(other.axis).abs();
        let sin = self.axis.perp_dot(other.axis).abs();
        let gaps = |a: &Self, b: &Self| {
            let along = a.axis.dot(between).abs() - a.half.x - b.half.x * cos - b.half.y * sin;
            let across =
                a.axis.perp_dot(between).abs() - a.half.y - b.half.x * sin - b.half.y * cos;
            along.max(across)
        };
        gaps(self, other).max(gaps(other, self))
    }

    /// Whether their ranges of height overlap.
    #[inline]
    pub fn shares_a_level_with(&self, other: &Self) -> bool {
        (other.centre.z - self.centre.z).abs() < self.half.z + other.half.z
    }

    /// Whether the two boxes intersect.
    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        self.shares_a_level_with(other) && self.clearance(other) < 0.0
    }

    /// How far the other reaches from its centre, along each of its own axes.
    #[inline]
    pub fn extent_of(&self, other: &Self) -> DVec3 {
        let between = other.centre - self.centre;
        let extent = |axis: DVec2| axis.dot(between.truncate()).abs() + other.reach(axis);
        DVec3::new(extent(self.axis), extent(self.axis.perp()), between.z.abs() + other.half.z)
    }

    /// Whether the other is inside it, by more than rounding could undo.
    #[inline]
    pub fn holds(&self, other: &Self) -> bool {
        self.extent_of(other).cmplt(self.half - 1e-3).all()
    }

    /// Visits the World's triangles that touch it.
    #[inline]
    pub fn visit_triangles(&self, world: &World, layer: Layer, mut visit: impl FnMut(&Triangle)) {
        let (min, max) = self.bounds();
        let across = self.axis.perp();
        let reach = self.half.y * 2.0;
        let enter = |low: DVec3, high: DVec3| {
            // A road that runs slantwise has its walls within the car's bounds, but beside the car.
            let aside = across.dot((low + high - 2.0 * self.centre).truncate()).abs();
            (low.cmple(max) & high.cmpge(min)).all()
                && aside <= reach + across.abs().dot((high - low).truncate())
        };
        world.visit_solids(layer, (min.truncate(), max.truncate()), enter, |triangle| {
            if self.meets(triangle.corners) {
                visit(triangle);
            }
        });
    }

    /// Whether it touches a building, a pole or another static obstacle.
    pub fn meets_an_obstacle(&self, world: &World) -> bool {
        let mut meets = false;
        self.visit_triangles(world, Layer::Obstacles, |_| meets = true);
        meets
    }

    /// Whether it touches a triangle, by the separating axis theorem.
    #[inline]
    pub fn meets(&self, corners: [DVec3; 3]) -> bool {
        let [a, b, c] = corners;
        let own = |corner: DVec3| {
            let from = corner - self.centre;
            DVec3::new(self.axis.dot(from.truncate()), self.axis.perp_dot(from.truncate()), from.z)
        };
        let a = own(a);
        let b = own(b);
        let c = own(c);
        if (a.min(b).min(c).cmpgt(self.half) | a.max(b).max(c).cmplt(-self.half)).any() {
            return false;
        }
        let separates = |axis: DVec3| {
            let along = DVec3::new(axis.dot(a), axis.dot(b), axis.dot(c));
            let reach = axis.abs().dot(self.half);
            along.min_element() > reach || along.max_element() < -reach
        };
        let edges = [b - a, c - b, a - c];
        !separates(edges[0].cross(edges[1]))
            && !edges.iter().any(|&edge| DVec3::AXES.iter().any(|axis| separates(axis.cross(edge))))
    }
}
