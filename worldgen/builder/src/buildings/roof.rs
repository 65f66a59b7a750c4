//! Pitched roofs.

use glam::{DVec2, DVec3};

use crate::geometry::polygon::{self, Ring};
use crate::geometry::{Ray, bounds};

/// A roof's rise per metre, and its greatest rise in metres.
const PITCH: f64 = 0.7;
pub const HIGHEST_ROOF: f64 = 4.5;
/// An outline that fills this share of its box, and is no wider than this in metres, gets gables.
const RECTANGULAR: f64 = 0.85;
const WIDEST_GABLE: f64 = 18.0;
/// How far in from the walls, in metres, a hipped roof may slope: the first that fits is taken.
const HIP_RUNS: [f64; 4] = [5.0, 3.6, 2.6, 1.7];

/// A roof's triangles and its rise. Heights count from the eaves.
pub struct Roof {
    pub faces: Vec<[DVec3; 3]>,
    pub rise: f64,
}

impl Roof {
    /// A gabled or hipped roof over an outline; `None` if no slope fits it.
    pub fn pitched(ring: &Ring, max_rise: f64) -> Option<Self> {
        gabled(ring, max_rise)
            .or_else(|| HIP_RUNS.iter().find_map(|&run| hipped(ring, run, max_rise)))
    }

    fn add(&mut self, corners: &[DVec3]) {
        let fan = (2..corners.len()).map(|at| [corners[0], corners[at - 1], corners[at]]);
        self.faces.extend(fan.filter(|[a, b, c]| (b - a).cross(c - a).length() > 0.05));
    }
}

/// Two slopes from a ridge along the longest wall, with gables wherever a wall is not at the eaves.
fn gabled(ring: &Ring, max_rise: f64) -> Option<Roof> {
    let [start, end] =
        polygon::sides(ring).max_by(|a, b| a[0].distance(a[1]).total_cmp(&b[0].distance(b[1])))?;
    let along = (end - start).try_normalize()?;
    let local =
        |place: DVec2| DVec2::new((place - start).dot(along), along.perp_dot(place - start));
    let (min, max) = bounds(ring.iter().copied().map(local));
    if polygon::area(ring) < RECTANGULAR * (max - min).element_product()
        || max.y - min.y > WIDEST_GABLE
    {
        return None;
    }
    let ridge = min.y.midpoint(max.y);
    let half_span = (max.y - min.y) / 2.0;
    let rise = (PITCH * half_span).min(max_rise);
    let aside = |place: DVec2| local(place).y - ridge;
    let lifted = |place: DVec2| place.extend(rise * (1.0 - aside(place).abs() / half_span));
    let mut roof = Roof { faces: Vec::new(), rise };
    for triangle in polygon::triangulate(std::slice::from_ref(ring)) {
        for side in [1.0, -1.0] {
            let half = polygon::clipped(&triangle.map(|it| it.extend(0.0)), |it| {
                side * aside(it.truncate())
            });
            roof.add(&half.into_iter().map(|it| lifted(it.truncate())).collect::<Vec<_>>());
        }
    }
    for [a, b] in polygon::sides(ring) {
        let peak = (aside(a) * aside(b) < 0.0)
            .then(|| lifted(a.lerp(b, aside(a) / (aside(a) - aside(b)))));
        roof.add(
            &[a.extend(0.0), b.extend(0.0), lifted(b)]
                .into_iter()
                .chain(peak)
                .chain([lifted(a)])
                .collect::<Vec<_>>(),
        );
    }
    Some(roof)
}

/// A slope from every wall, up to a top that lies `run` metres inside them.
fn hipped(ring: &Ring, run: f64, max_rise: f64) -> Option<Roof> {
    let corners = inset(ring, run)?;
    let top: Ring = corners.iter().map(|it| it.1).collect();
    let outline = std::slice::from_ref(ring);
    if !polygon::is_simple(&top)
        || polygon::area(&top) <= 0.0
        || !top.iter().all(|&it| polygon::contains(outline, it))
    {
        return None;
    }
    let mut roof = Roof { faces: Vec::new(), rise: (PITCH * run).min(max_rise) };
    let rise = roof.rise;
    let count = corners.len();
    // A wall whose slope has shrunk to nothing comes to a point where the next slope starts.
    let above =
        |wall: usize| corners[corners.partition_point(|it| it.0 < wall) % count].1.extend(rise);
    for (wall, [a, b]) in polygon::sides(ring).enumerate() {
        roof.add(&[a.extend(0.0), b.extend(0.0), above(wall + 1), above(wall)]);
    }
    polygon::triangulate(&[top])
        .iter()
        .for_each(|triangle| roof.add(&triangle.map(|it| it.extend(rise))));
    roof.faces.iter().all(|[a, b, c]| (b - a).cross(c - a).z > -1e-6).then_some(roof)
}

/// The walls that are left when all move inward, each with the place where it then starts.
fn inset(ring: &Ring, run: f64) -> Option<Vec<(usize, DVec2)>> {
    let moved =
        |[a, b]: [DVec2; 2]| Ray { place: a, direction: (b - a).normalize_or_zero() }.beside(run);
    let mut walls: Vec<(usize, Ray)> = polygon::sides(ring).map(moved).enumerate().collect();
    while (3..64).contains(&walls.len()) {
        let count = walls.len();
        let start = |at: usize| {
            let before = walls[(at + count - 1) % count].1;
            let wall = walls[at].1;
            let in_line = before.direction.dot(wall.direction) > 0.95;
            wall.meets(before)
                .filter(|_| !in_line)
                .map_or(wall.place, |[along, _]| wall.ahead(along))
        };
        let starts: Vec<DVec2> = (0..count).map(start).collect();
        let length = |at: usize| (starts[(at + 1) % count] - starts[at]).dot(walls[at].1.direction);
        match (0..count)
            .filter(|&at| length(at) < 0.0)
            .min_by(|&a, &b| length(a).total_cmp(&length(b)))
        {
            Some(gone) => walls.remove(gone),
            None => return Some(walls.iter().map(|it| it.0).zip(starts).collect()),
        };
    }
    None
}
