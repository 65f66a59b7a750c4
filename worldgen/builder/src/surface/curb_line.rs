//! The edges of the paved area, and how much room there is beside them.

use autosim_world::Structure;
use glam::{DVec2, DVec3};

use super::{HEADROOM, LEDGE, PavedArea};
use crate::geometry::{Ray, distance_to_segment, length_of, stations_of, steps};
use crate::layout::Cluster;
use crate::roads::Roads;
use crate::street_graph::Arm;

/// The greatest spacing of curb points, in metres.
const POINT_SPACING: f64 = 2.5;
/// How far beyond its sidewalk, in metres, each curb point looks for other roads.
const SEARCH_REACH: f64 = 1.5;
/// A narrower sidewalk is left out, in metres.
const MIN_SIDEWALK: f64 = 0.3;
/// The most that a sharp corner stretches what is beside it.
const MITRE_LIMIT: f64 = 1.4;
/// A side of a junction this close to a road's end, in metres, is its mouth.
const MOUTH_TOLERANCE: f64 = 0.12;

/// One edge of a road, or of a junction from one mouth to the next. The paving is on its left.
pub struct CurbLine {
    pub curb_points: Vec<CurbPoint>,
    /// The [`corner_number`]s of its ends, if it has a sidewalk all the way.
    pub footpath_ends: Option<[u32; 2]>,
    /// The edge that it runs along, unless it is a junction's.
    pub edge: Option<usize>,
}

/// A point of a curb line.
#[derive(Clone, Copy, Debug)]
pub struct CurbPoint {
    pub point: DVec3,
    /// One metre away from the paving; longer at a corner.
    pub outward: DVec2,
    pub sidewalk: f64,
    /// The distance to the next road, or more than anything here needs.
    pub room: f64,
    /// From here to the next curb point.
    pub structure: Structure,
}

impl CurbPoint {
    /// The point that is `out` metres from the paving and `up` metres above it.
    pub fn at(&self, out: f64, up: f64) -> DVec3 {
        self.point + (self.outward * out).extend(up)
    }

    /// How far out it is, up to `reach`, to a road between two heights above this one.
    pub fn room_within(&self, paved: &PavedArea, reach: f64, [below, above]: [f64; 2]) -> f64 {
        /// The search starts this many metres out, clear of the curb line's own road.
        const START: f64 = 0.03;
        let ray = Ray { place: self.at(START, 0.0).truncate(), direction: self.outward };
        paved.room(ray, reach, self.point.z + below..self.point.z + above)
    }
}

/// The id of a corner of an arm's mouth. Side 0 is the left one, facing out.
pub fn corner_number(arm: Arm, side: usize) -> u32 {
    (2 * arm.index() + side) as u32
}

/// The curb lines of all roads and junctions.
pub fn curb_lines(roads: &Roads, paved: &PavedArea) -> Vec<CurbLine> {
    let mut curb_lines: Vec<CurbLine> =
        roads.layout.roads().flat_map(|edge| road_curb_lines(roads, edge)).collect();
    for (index, cluster) in roads.layout.clusters.iter().enumerate() {
        cluster
            .outlines
            .iter()
            .for_each(|outline| curb_lines.extend(junction_curb_lines(roads, index, outline)));
    }
    for curb_line in &mut curb_lines {
        curb_line.curb_points = subdivided(&curb_line.curb_points);
        curb_line.curb_points.iter_mut().for_each(|curb| fit_beside_others(curb, paved));
    }
    curb_lines
}

/// The curb lines round paving that has no sidewalk, where no road adjoins it.
pub(super) fn outer_curb_lines(rings: &[Vec<DVec3>], paved: &PavedArea) -> Vec<CurbLine> {
    let mut curb_lines = Vec::new();
    for ring in rings {
        let curb = |at: usize| {
            let [before, point, after] =
                [ring.len() - 1, 0, 1].map(|it| ring[(at + it) % ring.len()]);
            let outward = (before - after).truncate().normalize_or_zero().perp();
            let structure = Structure::Ground;
            let mut curb = CurbPoint { point, outward, sidewalk: 0.0, room: 0.0, structure };
            fit_beside_others(&mut curb, paved);
            curb
        };
        let all: Vec<CurbPoint> = (0..=ring.len()).map(curb).collect();
        let runs = all.split(|curb| curb.room < MIN_SIDEWALK).filter(|run| run.len() > 1);
        let line = |run: &[CurbPoint]| CurbLine {
            curb_points: run.to_vec(),
            footpath_ends: None,
            edge: None,
        };
        curb_lines.extend(runs.map(line));
    }
    curb_lines
}

fn road_curb_lines(roads: &Roads, edge: usize) -> [CurbLine; 2] {
    let cross_section = &roads.layout.streets.edges[edge].cross_section;
    let slices = &roads.mesh_slices[edge];
    Arm::both(edge).map(|arm| {
        // The right-hand edge, for traffic that leaves from this arm.
        let sign = if arm.end == 0 { -1.0 } else { 1.0 };
        let sidewalk = cross_section.sidewalks[1 - arm.end];
        let curb = |at: usize| CurbPoint {
            point: slices[at].point(sign * cross_section.half_width),
            outward: slices[at].centre.direction.perp() * sign,
            sidewalk,
            room: 0.0,
            structure: roads.structure_at(
                edge,
                slices[at.saturating_sub(arm.end).min(slices.len() - 2)].station,
            ),
        };
        let mut curb_points: Vec<CurbPoint> = (0..slices.len()).map(curb).collect();
        if arm.end == 1 {
            curb_points.reverse();
        }
        let footpath_ends =
            (sidewalk > 0.0).then(|| [corner_number(arm, 1), corner_number(arm.opposite(), 0)]);
        CurbLine { curb_points, footpath_ends, edge: Some(edge) }
    })
}

fn junction_curb_lines(roads: &Roads, index: usize, outline: &[DVec2]) -> Vec<CurbLine> {
    let count = outline.len();
    let cluster = &roads.layout.clusters[index];
    let mouths: Vec<Option<Arm>> = (0..count)
        .map(|at| mouth_along(roads, cluster, [outline[at], outline[(at + 1) % count]]))
        .collect();
    if mouths.iter().all(Option::is_none) {
        return vec![corner(roads, index, &[outline, &outline[..1]].concat(), None)];
    }
    let mut curb_lines = Vec::new();
    for start in (0..count).filter(|&at| mouths[at].is_none()) {
        let Some(from) = mouths[(start + count - 1) % count] else { continue };
        let Some((sides, to)) = (1..count).find_map(|it| Some((it, mouths[(start + it) % count]?)))
        else {
            continue;
        };
        let places: Vec<DVec2> = (0..=sides).map(|it| outline[(start + it) % count]).collect();
        curb_lines.push(corner(roads, index, &places, Some([from, to])));
    }
    curb_lines
}

fn mouth_along(roads: &Roads, cluster: &Cluster, side: [DVec2; 2]) -> Option<Arm> {
    cluster.arms.iter().copied().find(|&arm| {
        let mouth = roads.layout.mouth(arm);
        let [right, left] = roads.layout.mouth_line(arm);
        side.iter().all(|&end| (end - mouth.place).dot(mouth.direction).abs() < MOUTH_TOLERANCE)
            && distance_to_segment(right, left, side[0].midpoint(side[1])) < MOUTH_TOLERANCE
    })
}

/// The curb line from the left of one arm's mouth to the right of the next one's, or all round
/// paving that no road leads to.
fn corner(roads: &Roads, index: usize, places: &[DVec2], arms: Option<[Arm; 2]>) -> CurbLine {
    let layout = &roads.layout;
    let (first, second) =
        arms.map_or((0.0, 0.0), |[from, to]| (layout.sidewalks(from)[0], layout.sidewalks(to)[1]));
    let stations = stations_of(places);
    let length = length_of(places);
    let last = places.len() - 1;
    let structure = roads.structure_of(&layout.clusters[index]);
    let normal = |side: usize| (places[side] - places[side + 1]).normalize_or_zero().perp();
    let curb = |at: usize| CurbPoint {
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
    let footpath_ends = arms
        .filter(|_| first > 0.0 && second > 0.0)
        .map(|[from, to]| [corner_number(from, 0), corner_number(to, 1)]);
    CurbLine { curb_points: (0..=last).map(curb).collect(), footpath_ends, edge: None }
}

fn subdivided(curb_points: &[CurbPoint]) -> Vec<CurbPoint> {
    let mut all = Vec::new();
    for pair in curb_points.windows(2) {
        let [a, b] = [pair[0], pair[1]];
        all.extend(steps(0.0, 1.0, POINT_SPACING / a.point.distance(b.point)).map(|share| {
            CurbPoint {
                point: a.point.lerp(b.point, share),
                outward: a.outward.lerp(b.outward, share),
                sidewalk: a.sidewalk + (b.sidewalk - a.sidewalk) * share,
                ..a
            }
        }));
        all.pop();
    }
    all.extend(curb_points.last());
    all
}

/// Narrows a curb point's sidewalk until it is clear of every other road.
fn fit_beside_others(curb: &mut CurbPoint, paved: &PavedArea) {
    let (wanted, wall, above) = match curb.structure {
        Structure::Ground => (curb.sidewalk, 0.0, HEADROOM / 2.0),
        Structure::Bridge => (curb.sidewalk.max(LEDGE), super::roadside::PARAPET.x, HEADROOM / 2.0),
        Structure::Tunnel => (LEDGE, super::LINING, HEADROOM + super::LINING),
    };
    curb.room =
        curb.room_within(paved, wanted + SEARCH_REACH, [-HEADROOM - super::DECK - 0.2, above]);
    let width = wanted.min(curb.room - wall);
    curb.sidewalk = if width >= MIN_SIDEWALK { width } else { 0.0 };
}
