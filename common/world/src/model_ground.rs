//! Users' models as ground: the faces that wheels and feet stand on.

use std::cell::Cell;

use glam::{DVec2, DVec3};

use crate::ground_grid::MIN_NORMAL_Z;
use crate::{GroundHit, Layer, Triangle, World};

/// Faces are grown by this much, in metres, so that rounding leaves no crack between them.
const SEAM: f64 = 1e-3;

impl World {
    /// Whether any of its models is ground.
    pub fn has_model_ground(&self) -> bool {
        !self.parts.info.model_surfaces.is_empty()
    }

    /// The highest face of a model at or below `point`.
    pub(crate) fn model_below(&self, point: DVec3) -> Option<GroundHit> {
        let best = Cell::new(None::<GroundHit>);
        let floor = || best.get().map_or(f64::NEG_INFINITY, |hit| hit.height);
        let spans = |low: f64, high: f64| low <= point.z && high > floor();
        self.visit_model_faces(point.truncate(), spans, |hit, _| {
            if hit.height <= point.z && hit.height > floor() {
                best.set(Some(hit));
            }
        });
        best.get()
    }

    /// Whether a model reaches into a box.
    pub(crate) fn has_model_within(&self, min: DVec3, max: DVec3) -> bool {
        let found = Cell::new(false);
        let meets = |low: DVec3, high: DVec3| (low.cmple(max) & high.cmpge(min)).all();
        let enter = |low, high| !found.get() && meets(low, high);
        self.visit_solids(Layer::Obstacles, (min.truncate(), max.truncate()), enter, |triangle| {
            let [a, b, c] = triangle.corners;
            if triangle.surface.is_some() && meets(a.min(b).min(c), a.max(b).max(c)) {
                found.set(true);
            }
        });
        found.get()
    }

    /// The height of the lowest floor, from `from` up, that has `headroom` metres clear over it.
    ///
    /// It passes under a gantry or a deck, whose underside faces down, and climbs onto a ramp or a
    /// track, whose first face overhead is its top.
    pub fn lowest_floor(&self, from: DVec3, headroom: f64) -> f64 {
        let mut faces = Vec::new();
        let is_above = |_, high: f64| high > from.z;
        self.visit_model_faces(from.truncate(), is_above, |hit, faces_up| {
            faces.push((hit.height, faces_up));
        });
        faces.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let mut floor = from.z;
        for (height, faces_up) in faces {
            if !faces_up && height > floor + headroom {
                break;
            }
            floor = floor.max(height);
        }
        floor
    }

    /// Visits the models' faces over or under a place, in the ranges of height that `spans` takes,
    /// each with whether its front is its top.
    fn visit_model_faces(
        &self,
        place: DVec2,
        spans: impl Fn(f64, f64) -> bool,
        mut visit: impl FnMut(GroundHit, bool),
    ) {
        let enter = |min: DVec3, max: DVec3| {
            (min.truncate().cmple(place + SEAM) & max.truncate().cmpge(place - SEAM)).all()
                && spans(min.z, max.z)
        };
        self.visit_solids(Layer::Obstacles, (place, place), enter, |triangle| {
            if let Some((hit, faces_up)) = ground_on(triangle, place) {
                visit(hit, faces_up);
            }
        });
    }
}

/// A model's triangle as the ground at a place, and whether its front is its top.
fn ground_on(triangle: &Triangle, place: DVec2) -> Option<(GroundHit, bool)> {
    let surface = triangle.surface?;
    let [a, b, c] = triangle.corners.map(|corner| corner - place.extend(0.0));
    let normal = (b - a).cross(c - a);
    let is_inside = |from: DVec3, to: DVec3| {
        let edge = (to - from).truncate();
        from.truncate().perp_dot(edge) * normal.z.signum() >= -SEAM * edge.length()
    };
    let min = a.min(b).min(c);
    let max = a.max(b).max(c);
    let is_ground = normal.z.abs() > (MIN_NORMAL_Z * normal.length()).max(1e-12)
        && min.truncate().max_element() <= SEAM
        && max.truncate().min_element() >= -SEAM
        && is_inside(a, b)
        && is_inside(b, c)
        && is_inside(c, a);
    is_ground.then(|| {
        let slope = -normal.truncate() / normal.z;
        (GroundHit { height: a.z - slope.dot(a.truncate()), slope, surface }, normal.z > 0.0)
    })
}
