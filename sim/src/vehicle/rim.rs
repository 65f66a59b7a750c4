//! Where a wheel's rim meets solid things, and how far they push it up.
//!
//! A wheel is an ellipsoid, as wide as its tyre. It has no mass of its own, so it is always just as
//! high as what it touches leaves it. A tyre is soft, so several things can share its load.

use autosim_world::{Surface, Triangle};
use glam::{DMat3, DVec3};

use crate::actor::Body;

/// What pushes more squarely at the hub than this cosine to the strut is a wall, and lifts nothing.
const LEAST_RISE: f64 = 0.35;
/// What pushes more along the axle than this cosine meets the tyre's side, and not its tread.
const MOST_SIDEWAYS: f64 = 0.9;
/// What pushes more upward than this cosine meets the tread, however the wheel leans.
const LEVEL: f64 = 0.9;
/// A point this close to a face, in metres, lies in it.
const COPLANAR: f64 = 0.002;
/// A tyre with square shoulders reaches further out than an ellipse of its width.
const SHOULDER: f64 = 1.2;

/// The solid things near a robot's wheels, besides the ground under them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Solids<'a> {
    pub triangles: &'a [Triangle],
    pub boxes: &'a [MovingBox],
}

/// A part of another actor.
pub(crate) struct MovingBox {
    pub body: Body,
    /// From the body's centre of mass.
    pub centre: DVec3,
    pub half_size: DVec3,
}

/// A force that a wheel puts on one of [`Solids::boxes`].
pub(crate) struct Push {
    pub on: usize,
    pub point: DVec3,
    pub force: DVec3,
    /// The wheel rolls on the box, and has not run into it.
    pub is_rolling: bool,
}

/// A wheel's shape and place.
pub(super) struct Rim {
    pub hub: DVec3,
    /// Unit vectors along its axle and up its strut.
    pub axle: DVec3,
    pub strut: DVec3,
    pub radius: f64,
    pub width: f64,
}

/// The nearest point of something solid to a wheel.
#[derive(Clone, Copy)]
pub(super) struct Contact {
    pub point: DVec3,
    /// Toward the wheel.
    pub normal: DVec3,
    /// In metres; negative where they overlap.
    pub gap: f64,
    pub surface: Surface,
    /// An index into [`Solids::boxes`].
    pub on: Option<usize>,
}

impl Solids<'_> {
    /// Whether there are none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.triangles.is_empty() && self.boxes.is_empty()
    }
}

impl Contact {
    /// Whether another's point lies in or behind this one's face, so that it cannot be touched.
    fn covers(&self, other: &Self) -> bool {
        (other.point - self.point).dot(self.normal) < COPLANAR
    }
}

impl Rim {
    /// The distinct things within `reach` metres of it, the nearest first, but for any in or under
    /// the plane of `ground`.
    pub fn contacts(&self, solids: Solids, ground: Option<&Contact>, reach: f64) -> Vec<Contact> {
        let mut found = Vec::new();
        let mut add = |corners, surface, on| {
            let contact = self.nearest_on(corners, reach).map(|it| Contact { surface, on, ..it });
            found.extend(contact.filter(|it| !ground.is_some_and(|ground| ground.covers(it))));
        };
        for triangle in solids.triangles {
            add(triangle.corners, triangle.surface.unwrap_or_default(), None);
        }
        for (index, moving) in solids.boxes.iter().enumerate() {
            moving.visit_faces_toward(self.hub, self.radius.max(self.width) + reach, |corners| {
                add(corners, Surface::default(), Some(index));
            });
        }
        found.sort_by(|a, b| a.gap.total_cmp(&b.gap));
        let mut distinct: Vec<Contact> = Vec::new();
        for contact in found {
            if !distinct.iter().any(|nearer| nearer.covers(&contact)) {
                distinct.push(contact);
            }
        }
        distinct
    }

    /// Whether a contact is with its tread, and so carries it.
    pub fn rolls_on(&self, contact: &Contact) -> bool {
        let is_sideways = contact.normal.dot(self.axle).abs() > MOST_SIDEWAYS;
        contact.normal.dot(self.strut) > LEAST_RISE && (contact.normal.z > LEVEL || !is_sideways)
    }

    /// The force at a contact for each newton along the strut: more, the steeper the step.
    pub fn leverage(&self, contact: &Contact) -> f64 {
        let sideways = contact.normal.dot(self.axle);
        (1.0 - sideways * sideways).max(0.0).sqrt() / contact.normal.dot(self.strut)
    }

    fn nearest_on(&self, corners: [DVec3; 3], reach: f64) -> Option<Contact> {
        let [a, b, c] = corners.map(|corner| corner - self.hub);
        let bound = self.radius.max(self.width) + reach;
        if a.min(b).min(c).max_element() > bound || a.max(b).max(c).min_element() < -bound {
            return None;
        }
        // Stretched along its axle, the wheel is a sphere.
        let stretch = self.radius / (0.5 * SHOULDER * self.width);
        let scaled = |it: DVec3, by: f64| it + self.axle * (it.dot(self.axle) * (by - 1.0));
        let nearest = nearest_to_origin([a, b, c].map(|it| scaled(it, stretch)))?;
        let distance = nearest.length();
        let toward = scaled(-nearest.try_normalize()?, stretch);
        let gap = (distance - self.radius) / toward.length();
        (gap < reach).then(|| Contact {
            point: self.hub + scaled(nearest, 1.0 / stretch),
            normal: toward.normalize(),
            gap,
            surface: Surface::default(),
            on: None,
        })
    }
}

/// How far a wheel rises on these contacts, each a gap and the share of a rise that widens it, if
/// its tyre gives way by `give` metres under the whole load.
pub(super) fn rise_on(contacts: impl Iterator<Item = (f64, f64)> + Clone, give: f64) -> f64 {
    // From below, the contacts that still press only become fewer.
    let mut rise = contacts.clone().map(|(gap, slope)| -gap / slope).fold(f64::MIN, f64::max);
    for _ in contacts.clone().skip(1) {
        let pressing = contacts.clone().filter(|(gap, slope)| gap + slope * rise < give);
        let (pressed, slopes) =
            pressing.fold((0.0, 0.0), |sums, (gap, slope)| (sums.0 + give - gap, sums.1 + slope));
        rise = (pressed - give) / slopes;
    }
    rise
}

impl MovingBox {
    /// Visits the triangles of the faces that look toward a point, if that is within `reach`.
    fn visit_faces_toward(&self, point: DVec3, reach: f64, mut visit: impl FnMut([DVec3; 3])) {
        let local = self.body.pose.to_local(point) - self.centre;
        let outside = local.abs() - self.half_size;
        if outside.max_element() > reach {
            return;
        }
        let axes = DMat3::from_quat(self.body.pose.rotation);
        let middle = self.body.pose.to_world(self.centre);
        let edge = |axis: usize| axes.col(axis % 3) * self.half_size[axis % 3];
        for axis in (0..3).filter(|&axis| outside[axis] > 0.0) {
            let face = middle + edge(axis) * local[axis].signum();
            let along = edge(axis + 1);
            let across = edge(axis + 2);
            visit([face - along - across, face + along - across, face + along + across]);
            visit([face - along - across, face + along + across, face - along + across]);
        }
    }
}

/// The point of a triangle that is nearest to the origin; `None` if it has no area.
fn nearest_to_origin([a, b, c]: [DVec3; 3]) -> Option<DVec3> {
    let normal = (b - a).cross(c - a).try_normalize()?;
    let edges = [(a, b), (b, c), (c, a)];
    if edges.iter().all(|(from, to)| from.cross(*to).dot(normal) >= 0.0) {
        return Some(normal * a.dot(normal));
    }
    let on_edges = edges.map(|(from, to)| {
        let along = to - from;
        from + along * (-from.dot(along) / along.length_squared()).clamp(0.0, 1.0)
    });
    on_edges.into_iter().min_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))
}

#[cfg(test)]
mod tests {
    use autosim_world::KeyedRng;

    use super::*;

    #[test]
    fn no_point_of_a_triangle_is_nearer_than_the_nearest() {
        let mut rng = KeyedRng::new(1, "triangles");
        for _ in 0..2000 {
            let corners @ [a, b, c] =
                [(); 3].map(|()| DVec3::new(rng.gaussian(), rng.gaussian(), rng.gaussian()));
            let nearest = nearest_to_origin(corners).unwrap();
            // On a convex set, the nearest point has all the others beyond its plane.
            assert!(corners.iter().all(|&corner| (corner - nearest).dot(nearest) > -1e-9));
            let area = |p: DVec3, q: DVec3, r: DVec3| (q - p).cross(r - p).length();
            let parts = area(a, b, nearest) + area(b, c, nearest) + area(c, a, nearest);
            assert!((parts - area(a, b, c)).abs() < 1e-9);
        }
    }

    #[test]
    fn contacts_share_the_whole_load() {
        let mut rng = KeyedRng::new(1, "contacts");
        for count in (1..6).cycle().take(2000) {
            let contacts: Vec<_> =
                (0..count).map(|_| (rng.between(-0.05, 0.05), rng.between(0.35, 1.0))).collect();
            let rise = rise_on(contacts.iter().copied(), 0.02);
            let pressed = contacts.iter().map(|(gap, slope)| (0.02 - gap - slope * rise).max(0.0));
            assert!((pressed.sum::<f64>() - 0.02).abs() < 1e-12);
        }
    }
}
