//! Convex volumes, for clipping polygons.

use glam::{DVec2, DVec3};

use super::polygon::{clipped, sides};

/// A convex volume: planes, each as a point on it and its inward unit normal.
pub struct ConvexVolume(Vec<(DVec3, DVec3)>);

impl ConvexVolume {
    /// The volume over an anticlockwise convex outline, between two heights above a plane.
    /// The plane passes through `point`, and rises by `slope` per metre east and north.
    pub fn prism(
        outline: &[DVec2],
        point: DVec3,
        slope: DVec2,
        [floor, ceiling]: [f64; 2],
    ) -> Self {
        let up = (-slope).extend(1.0).normalize();
        let lids = [(point + DVec3::Z * floor, up), (point + DVec3::Z * ceiling, -up)];
        let walls = sides(outline)
            .map(|[a, b]| (a.extend(0.0), (b - a).perp().normalize_or_zero().extend(0.0)));
        Self(lids.into_iter().chain(walls).collect())
    }

    /// The part of a convex polygon that is inside, unless it gets no farther in than `graze`.
    pub fn inside(&self, corners: &[DVec3], graze: f64) -> Option<Vec<DVec3>> {
        if self
            .0
            .iter()
            .any(|(point, normal)| corners.iter().all(|it| (it - point).dot(*normal) <= graze))
        {
            return None;
        }
        let part = self.0.iter().fold(corners.to_vec(), |part, &(point, normal)| {
            clipped(&part, |it| (it - point).dot(normal))
        });
        (part.len() >= 3).then_some(part)
    }

    /// Replaces each convex polygon that enters by its parts that are outside.
    pub fn cut_from(&self, polygons: &mut Vec<Vec<DVec3>>) {
        let entering: Vec<Vec<DVec3>> =
            polygons.extract_if(.., |it| self.inside(it, 0.0).is_some()).collect();
        for mut rest in entering {
            for &(point, normal) in &self.0 {
                polygons.extend(
                    Some(clipped(&rest, |it| (point - it).dot(normal))).filter(|it| it.len() >= 3),
                );
                rest = clipped(&rest, |it| (it - point).dot(normal));
            }
        }
    }
}
