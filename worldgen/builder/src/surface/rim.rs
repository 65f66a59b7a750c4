//! The edges of the paved area, and how much room there is beside them.

use autosim_world::Structure;
use glam::{DVec2, DVec3};

use super::{HEADROOM, LEDGE, Paved};
use crate::geometry::{Ray, distance_to_segment, length_of, stations_of, steps};
use crate::layout::Cluster;
use crate::network::Arm;
use crate::roads::Roads;

/// The greatest spacing of posts, in metres.
const POST_SPACING: f64 = 2.5;
/// How far beyond its pavement, in metres, each post looks for other roads.
const LOOKOUT: f64 = 1.5;
/// A narrower pavement is left out, in metres.
const LEAST_PAVEMENT: f64 = 0.3;
/// The most that a sharp corner stretches what is beside it.
const MITRE_LIMIT: f64 = 1.4;
/// A side of a junction this close to a road's end, in metres, is its mouth.
const MOUTH_TOLERANCE: f64 = 0.12;

/// One edge of a road, or of a junction from one mouth to the next. The paving is on its left.
pub struct Rim {
    pub posts: Vec<Post>,
    /// The [`corner_number`]s of its ends, if it has a pavement all the way.
    pub walk: Option<[u32; 2]>,
    /// The edge that it runs along, unless it is a junction's.
    pub edge: Option<usize>,
}

/// A point of a rim.
#[derive(Clone, Copy, Debug)]
pub struct Post {
    pub point: DVec3,
    /// One metre away from the paving; longer at a corner.
    pub outward: DVec2,
    pub sidewalk: f64,
    /// The distance to the next road, or more than anything here needs.
    pub room: f64,
    /// From here to the next post.
    pub structure: Structure,
}

impl Post {
    /// The point that is `out` metres from the paving and `up` metres above it.
    pub fn at(&self, out: f64, up: f64) -> DVec3 {
        self.point + (self.outward * out).extend(up)
    }

    /// How far out it is, up to `reach`, to a road between two heights above this one.
    pub fn room_within(&self, paved: &Paved, reach: f64, [below, above]: [f64; 2]) -> f64 {
        /// The search starts this many metres out, clear of the rim's own road.
        const START: f64 = 0.03;
        let ray = Ray { place: self.at(START, 0.0).truncate(), direction: self.outward };
        paved.room(ray, reach, self.point.z + below..self.point.z + above)
    }
}

/// Names a corner of an arm's mouth: 0 is the left one, facing out.
pub fn corner_number(arm: Arm, side: usize) -> u32 {
    (2 * arm.index() + side) as u32
}

pub fn rims(roads: &Roads, paved: &Paved) -> Vec<Rim> {
    let mut rims: Vec<Rim> = roads.layout.roads().flat_map(|edge| road_rims(roads, edge)).collect();
    for (index, cluster) in roads.layout.clusters.iter().enumerate() {
        cluster
            .outlines
            .iter()
            .for_each(|outline| rims.extend(junction_rims(roads, index, outline)));
    }
    for rim in &mut rims {
        rim.posts = subdivided(&rim.posts);
        rim.posts.iter_mut().for_each(|post| fit_beside_others(post, paved));
    }
    rims
}

fn road_rims(roads: &Roads, edge: usize) -> [Rim; 2] {
    let profile = &roads.layout.network.edges[edge].profile;
    let rows = &roads.rows[edge];
    Arm::both(edge).map(|arm| {
        // The right-hand edge, for traffic that leaves from this arm.
        let sign = if arm.end == 0 { -1.0 } else { 1.0 };
        let sidewalk = profile.sidewalks[1 - arm.end];
        let post = |at: usize| Post {
            point: rows[at].point(sign * profile.half_width),
            outward: rows[at].centre.direction.perp() * sign,
            sidewalk,
            room: 0.0,
            structure: roads
                .structure_at(edge, rows[at.saturating_sub(arm.end).min(rows.len() - 2)].station),
        };
        let mut posts: Vec<Post> = (0..rows.len()).map(post).collect();
        if arm.end == 1 {
            posts.reverse();
        }
        let walk =
            (sidewalk > 0.0).then(|| [corner_number(arm, 1), corner_number(arm.opposite(), 0)]);
        Rim { posts, walk, edge: Some(edge) }
    })
}

fn junction_rims(roads: &Roads, index: usize, outline: &[DVec2]) -> Vec<Rim> {
    let count = outline.len();
    let cluster = &roads.layout.clusters[index];
    let mouths: Vec<Option<Arm>> = (0..count)
        .map(|at| mouth_along(roads, cluster, [outline[at], outline[(at + 1) % count]]))
        .collect();
    if mouths.iter().all(Option::is_none) {
        return vec![corner(roads, index, &[outline, &outline[..1]].concat(), None)];
    }
    let mut rims = Vec::new();
    for start in (0..count).filter(|&at| mouths[at].is_none()) {
        let Some(from) = mouths[(start + count - 1) % count] else { continue };
        let Some((sides, to)) = (1..count).find_map(|it| Some((it, mouths[(start + it) % count]?)))
        else {
            continue;
        };
        let places: Vec<DVec2> = (0..=sides).map(|it| outline[(start + it) % count]).collect();
        rims.push(corner(roads, index, &places, Some([from, to])));
    }
    rims
}

fn mouth_along(roads: &Roads, cluster: &Cluster, side: [DVec2; 2]) -> Option<Arm> {
    cluster.arms.iter().copied().find(|&arm| {
        let mouth = roads.layout.mouth(arm);
        let [right, left] = roads.layout.mouth_line(arm);
        side.iter().all(|&end| (end - mouth.place).dot(mouth.direction).abs() < MOUTH_TOLERANCE)
            && distance_to_segment(right, left, side[0].midpoint(side[1])) < MOUTH_TOLERANCE
    })
}

/// The rim from the left of one arm's mouth to the right of the next one's, or all round paving
/// that no road leads to.
fn corner(roads: &Roads, index: usize, places: &[DVec2], arms: Option<[Arm; 2]>) -> Rim {
    let layout = &roads.layout;
    let (first, second) =
        arms.map_or((0.0, 0.0), |[from, to]| (layout.sidewalks(from)[0], layout.sidewalks(to)[1]));
    let stations = stations_of(places);
    let length = length_of(places);
    let last = places.len() - 1;
    let structure = roads.structure_of(&layout.clusters[index]);
    let normal = |side: usize| (places[side] - places[side + 1]).normalize_or_zero().perp();
    let post = |at: usize| Post {
        point: roads.heights.in_junction(index, places[at]),
        outward: match arms {
            Some([from, _]) if at == 0 => layout.mouth(from).direction.perp(),
            Some([_, to]) if at == last => -layout.mouth(to).direction.perp(),
            _ => {
                let before = normal((at + last - 1) % last);
                let after = normal(at % last);
                let halfway = (before + after).normalize_or(after);
                halfway / halfway.dot(after).max(1.0 / MITRE_LIMIT)
            }
        },
        sidewalk: first + (second - first) * stations[at] / length.max(1e-9),
        room: 0.0,
        structure,
    };
    let walk = arms
        .filter(|_| first > 0.0 && second > 0.0)
        .map(|[from, to]| [corner_number(from, 0), corner_number(to, 1)]);
    Rim { posts: (0..=last).map(post).collect(), walk, edge: None }
}

fn subdivided(posts: &[Post]) -> Vec<Post> {
    let mut all = Vec::new();
    for pair in posts.windows(2) {
        let [a, b] = [pair[0], pair[1]];
        all.extend(steps(0.0, 1.0, POST_SPACING / a.point.distance(b.point)).map(|share| Post {
            point: a.point.lerp(b.point, share),
            outward: a.outward.lerp(b.outward, share),
            sidewalk: a.sidewalk + (b.sidewalk - a.sidewalk) * share,
            ..a
        }));
        all.pop();
    }
    all.extend(posts.last());
    all
}

/// Narrows a post's pavement until it is clear of every other road.
fn fit_beside_others(post: &mut Post, paved: &Paved) {
    let (wanted, wall, above) = match post.structure {
        Structure::Ground => (post.sidewalk, 0.0, HEADROOM / 2.0),
        Structure::Bridge => (post.sidewalk.max(LEDGE), super::roadside::PARAPET.x, HEADROOM / 2.0),
        Structure::Tunnel => (LEDGE, super::LINING, HEADROOM + super::LINING),
    };
    post.room = post.room_within(paved, wanted + LOOKOUT, [-HEADROOM - super::DECK - 0.2, above]);
    let width = wanted.min(post.room - wall);
    post.sidewalk = if width >= LEAST_PAVEMENT { width } else { 0.0 };
}
