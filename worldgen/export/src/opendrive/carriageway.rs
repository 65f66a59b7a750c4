//! Lays a road's lanes out side by side along a reference line, as OpenDRIVE needs them.
//!
//! Every lane is measured from the fitted line, so that the errors of the fits do not add up.

use autosim_planner::wrap_angle;
use autosim_world::{Lane, LaneGraph, LaneId, Polyline, Road, RoadId};
use glam::{DVec2, DVec3};

use super::{Geometry, MIN_WIDTH};
use crate::alignment::{BANK_TOLERANCE, HEIGHT_TOLERANCE, ReferenceLine};
use crate::profile::Profile;

/// How far a border may be from the true one, in metres: if it is constant, and if it varies.
const CONSTANT_TOLERANCE: f64 = 0.025;
pub(super) const BORDER_TOLERANCE: f64 = 0.012;
/// A wider gap between two lanes, in metres, is filled with a border lane.
const MAX_GAP: f64 = 0.05;
/// Opposite lanes that overlap by more than this, in metres, go on separate roads.
const MAX_OVERLAP: f64 = 0.1;
/// Lanes show a road's roll and the direction of its end if they are this many metres apart.
const MIN_SPREAD: f64 = 1.5;
/// The most, in radians, that the end of a reference line is turned to be square to its lanes.
const MAX_END_TURN: f64 = 0.05;
/// A connection shorter than twice this many metres takes this many from each road that it joins.
const JOINT_ROOM: f64 = 0.5;
/// A lane that reaches farther than this beyond its road's ends, in metres, is left out.
const MAX_OVERHANG: f64 = 2.0;

/// One `<road>`: the lanes of a road of the graph, or those of one of its directions.
pub(super) struct Carriageway {
    pub road: RoadId,
    pub geometry: Geometry,
    /// The t of the centre lane.
    pub offset: Profile,
    /// The strips to the left of the centre lane and to its right, each from the centre outward.
    pub sides: [Vec<Strip>; 2],
}

/// One OpenDRIVE lane.
pub(super) struct Strip {
    /// `None` where it only fills a gap.
    pub lane: Option<PlacedLane>,
    pub widths: Profile,
}

/// A lane of the graph, as it lies along a reference line.
pub(super) struct PlacedLane {
    pub id: LaneId,
    /// Whether it runs along the line.
    pub along: bool,
    /// How far it is raised over the road's surface, in metres.
    pub height: f64,
    /// Pairs of a station of the lane and the line's s there, in order of station.
    stations: Vec<[f64; 2]>,
}

/// Where a lane crosses the normal of the reference line at one s.
#[derive(Clone, Copy)]
struct Cut {
    station: f64,
    /// To the left of the line, in plan.
    offset: f64,
    z: f64,
    width: f64,
}

/// A lane, with a cut at each sample of the reference line that it reaches.
struct Measured {
    id: LaneId,
    along: bool,
    is_driven: bool,
    cuts: Vec<Option<Cut>>,
}

impl Carriageway {
    /// A road, with its `other_lanes`. If its two directions overlap, the backward one comes apart.
    ///
    /// `forward` is the sign of the ids of lanes that run along it.
    pub fn of_road(
        graph: &LaneGraph,
        id: RoadId,
        other_lanes: &[LaneId],
        forward: i32,
    ) -> (Self, Option<Self>) {
        let road = &graph[id];
        let line = reference_line(graph, road);
        let stations = line.samples();
        let poses: Vec<(DVec2, DVec2)> = stations.iter().map(|&s| line.pose_at(s)).collect();
        let driven = road.forward.iter().chain(&road.backward).map(|&id| {
            let along = road.forward.contains(&id);
            Measured { id, along, is_driven: true, cuts: cuts(&graph[id], along, &poses) }
        });
        let others = other_lanes
            .iter()
            .filter(|&&id| lies_along(&graph[id].path, road))
            .map(|&id| measure_other(graph, road, id, &poses));
        let mut lanes: Vec<Measured> = driven.chain(others).collect();
        lanes.sort_by(|a, b| b.mean_offset().total_cmp(&a.mean_offset()));
        let lay_out = |lanes: Vec<Measured>| {
            let geometry = surface(graph, line.clone(), &stations, &lanes);
            Self::new(graph, id, geometry, &stations, &lanes, forward)
        };
        if directions_overlap(&lanes, forward) {
            let (along, against) = lanes.into_iter().partition(|lane| lane.along);
            (lay_out(along), Some(lay_out(against)))
        } else {
            (lay_out(lanes), None)
        }
    }

    /// `lanes` are in order from left to right, and at least one is driven.
    fn new(
        graph: &LaneGraph,
        road: RoadId,
        geometry: Geometry,
        stations: &[f64],
        lanes: &[Measured],
        forward: i32,
    ) -> Self {
        let stacker = Stacker { graph, geometry: &geometry, stations };
        let is_left = |lane: &Measured| lane.along == (forward > 0);
        let first_right = lanes.iter().position(|lane| lane.is_driven && !is_left(lane));
        let after_left = lanes.iter().rposition(|lane| lane.is_driven).map_or(0, |last| last + 1);
        let (left, right) = lanes.split_at(first_right.unwrap_or(after_left));
        let (inner, sign) = match first_right {
            Some(index) => (&lanes[index], -1.0),
            None => (&lanes[after_left - 1], 1.0),
        };
        let centre: Vec<f64> =
            stacker.edges(inner, sign).flatten().map(|it| sign * it[0]).collect();
        let offset = stacker.profile(&centre, median(&centre));
        let half_width = graph[road].width / 2.0;
        let sides = [
            stacker.stack(left.iter().rev(), 1.0, &offset, half_width),
            stacker.stack(right.iter(), -1.0, &offset, half_width),
        ];
        Self { road, geometry, offset, sides }
    }

    /// The lanes of the graph from left to right, each with its OpenDRIVE id.
    pub fn lanes(&self) -> impl Iterator<Item = (i32, &PlacedLane)> {
        let [left, right] = &self.sides;
        let ids = (1..=left.len() as i32).rev().chain((1..).map(|id: i32| -id));
        let strips = ids.zip(left.iter().rev().chain(right));
        strips.filter_map(|(id, strip)| Some((id, strip.lane.as_ref()?)))
    }

    /// The t of the middle of the lane with an OpenDRIVE id, and its width.
    pub fn lane_at(&self, id: i32, s: f64) -> (f64, f64) {
        let strips = &self.sides[usize::from(id < 0)][..id.unsigned_abs() as usize];
        let outer: f64 = strips.iter().map(|strip| strip.widths.at(s)).sum();
        let width = strips.last().map_or(0.0, |strip| strip.widths.at(s));
        (self.offset.at(s) + f64::from(id.signum()) * (outer - width / 2.0), width)
    }
}

impl PlacedLane {
    /// The stations of the lane at which the road starts and ends, the lesser first.
    pub fn extent(&self) -> [f64; 2] {
        [self.stations[0][0], self.stations[self.stations.len() - 1][0]]
    }

    /// The reference line's s at a station of the lane.
    pub fn s_at(&self, station: f64) -> f64 {
        let after = self.stations.partition_point(|pair| pair[0] < station);
        let [from, s_from] = self.stations[after.saturating_sub(1)];
        let [to, s_to] = self.stations[after.min(self.stations.len() - 1)];
        s_from + (s_to - s_from) * ((station - from) / (to - from).max(1e-9)).clamp(0.0, 1.0)
    }
}

impl Measured {
    fn mean_offset(&self) -> f64 {
        let offsets = || self.cuts.iter().flatten().map(|cut| cut.offset);
        offsets().sum::<f64>() / offsets().count() as f64
    }
}

/// Fits the road's centre, with its ends square to the line on which its lanes end.
fn reference_line(graph: &LaneGraph, road: &Road) -> ReferenceLine {
    let trims = [0, 1].map(|end| trim(graph, road, end));
    let points = between(&road.centre, trims[0], road.centre.length() - trims[1]);
    let free = ReferenceLine::end_headings(&points);
    let heading = |end: usize| {
        let point = |id: &LaneId, is_end: bool| {
            let path = &graph[*id].path;
            if is_end { path.end() } else { path.start() }.truncate()
        };
        let forward = road.forward.iter().map(|id| point(id, end == 1));
        let ends: Vec<DVec2> =
            forward.chain(road.backward.iter().map(|id| point(id, end == 0))).collect();
        let left = DVec2::from_angle(free[end]).perp();
        let by_offset = |a: &&DVec2, b: &&DVec2| left.dot(**a).total_cmp(&left.dot(**b));
        let across = *ends.iter().max_by(by_offset)? - *ends.iter().min_by(by_offset)?;
        let turn = wrap_angle((-across.perp()).to_angle() - free[end]);
        (across.length() > MIN_SPREAD && trims[end] == 0.0)
            .then(|| free[end] + turn.clamp(-MAX_END_TURN, MAX_END_TURN))
    };
    ReferenceLine::fit(&points, [0, 1].map(|end| heading(end).unwrap_or(free[end])))
}

/// The metres that one end of a road gives up, so that its connecting roads have room to bend.
fn trim(graph: &LaneGraph, road: &Road, end: usize) -> f64 {
    let (arriving, leaving) = match end {
        0 => (&road.backward, &road.forward),
        _ => (&road.forward, &road.backward),
    };
    let after = arriving.iter().flat_map(|&id| &graph[id].next);
    let mut connections = after.chain(leaving.iter().flat_map(|&id| &graph[id].previous));
    let is_tight = connections.any(|&id| graph[id].path.length() < 2.0 * JOINT_ROOM);
    if is_tight { JOINT_ROOM.min(road.centre.length() / 3.0) } else { 0.0 }
}

/// The points of a path from one station to another.
fn between(path: &Polyline, from: f64, to: f64) -> Vec<DVec3> {
    let inner = path.stations().iter().copied().filter(|&station| from < station && station < to);
    [from].into_iter().chain(inner).chain([to]).map(|station| path.point_at(station)).collect()
}

fn lies_along(path: &Polyline, road: &Road) -> bool {
    [0.0, 0.5, 1.0].into_iter().all(|share| {
        let point = path.point_at(share * path.length());
        let nearest = road.centre.nearest(point);
        (point - nearest.point).dot(nearest.direction).abs() < MAX_OVERHANG
    })
}

/// Cuts a lane at each of a run of places and directions, which goes from one end of it to the other.
fn cuts(lane: &Lane, along: bool, poses: &[(DVec2, DVec2)]) -> Vec<Option<Cut>> {
    let last = lane.path.points().len() - 1;
    let vertex = |index: usize| {
        let index = if along { index } else { last - index };
        (lane.path.points()[index], lane.path.stations()[index])
    };
    let mut segment = 0;
    let cut = |&(place, direction): &(DVec2, DVec2)| {
        let ahead = |point: DVec3| (point.truncate() - place).dot(direction);
        while segment + 1 < last && ahead(vertex(segment + 1).0) < 0.0 {
            segment += 1;
        }
        let (from, from_station) = vertex(segment);
        let (to, to_station) = vertex(segment + 1);
        let share = (-ahead(from) / (ahead(to) - ahead(from)).max(1e-9)).clamp(0.0, 1.0);
        let point = from.lerp(to, share);
        let station = from_station + share * (to_station - from_station);
        let offset = direction.perp_dot(point.truncate() - place);
        Some(Cut { station, offset, z: point.z, width: lane.width_at(station) })
    };
    poses.iter().map(cut).collect()
}

/// Measures a lane that cars do not drive in, which may run along only a part of its road.
fn measure_other(graph: &LaneGraph, road: &Road, id: LaneId, poses: &[(DVec2, DVec2)]) -> Measured {
    let path = &graph[id].path;
    let (middle, direction) = path.place_at(path.length() / 2.0);
    let along = road.centre.nearest(middle).direction.dot(direction) > 0.0;
    let nearest_sample = |point: DVec3| {
        let distance = |at: &usize| poses[*at].0.distance_squared(point.truncate());
        (0..poses.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
    };
    let ends = if along { [path.start(), path.end()] } else { [path.end(), path.start()] };
    let range = match ends.map(nearest_sample) {
        [first, last] if first < last => first..last + 1,
        // The two ends of a ring are in one place.
        _ if path.length() > road.centre.length() / 2.0 => 0..poses.len(),
        [first, _] => first..first + 1,
    };
    let mut all = vec![None; poses.len()];
    all[range.clone()].copy_from_slice(&cuts(&graph[id], along, &poses[range]));
    Measured { id, along, is_driven: false, cuts: all }
}

/// Whether a driven lane reaches over one that OpenDRIVE must have on its other side.
fn directions_overlap(lanes: &[Measured], forward: i32) -> bool {
    let side = |left: bool| {
        lanes.iter().filter(move |lane| lane.is_driven && (lane.along == (forward > 0)) == left)
    };
    let Some((left, right)) = side(true).next_back().zip(side(false).next()) else { return false };
    left.cuts.iter().flatten().zip(right.cuts.iter().flatten()).any(|(left, right)| {
        left.offset - right.offset < left.width.midpoint(right.width) - MAX_OVERLAP
    })
}

/// The heights and rolls of the plane through the outermost driven lanes.
fn surface(
    graph: &LaneGraph,
    line: ReferenceLine,
    stations: &[f64],
    lanes: &[Measured],
) -> Geometry {
    let driven: Vec<&Measured> = lanes.iter().filter(|lane| lane.is_driven).collect();
    let leftmost = driven[0];
    let rightmost = driven[driven.len() - 1];
    let pairs = leftmost.cuts.iter().flatten().zip(rightmost.cuts.iter().flatten());
    let plane = |(left, right): (&Cut, &Cut)| {
        let slope = match left.offset - right.offset {
            spread if spread > MIN_SPREAD => (left.z - right.z) / spread,
            _ if leftmost.along => graph[leftmost.id].cross_slope_at(left.station),
            _ => -graph[leftmost.id].cross_slope_at(left.station),
        };
        (left.z - slope * left.offset, libm::atan(slope))
    };
    let (heights, rolls): (Vec<f64>, Vec<f64>) = pairs.map(plane).unzip();
    Geometry {
        line,
        heights: Profile::fit(stations, &heights, HEIGHT_TOLERANCE),
        rolls: Profile::fit(stations, &rolls, BANK_TOLERANCE),
    }
}

/// Stacks lanes outward from the centre lane. Distances are along the rolled surface, as t is.
struct Stacker<'a> {
    graph: &'a LaneGraph,
    geometry: &'a Geometry,
    stations: &'a [f64],
}

impl Stacker<'_> {
    /// How far out a lane's inner and outer edge are at each sample; to the left if `sign` is 1.
    fn edges(&self, lane: &Measured, sign: f64) -> impl Iterator<Item = Option<[f64; 2]>> {
        lane.cuts.iter().zip(self.stations).map(move |(cut, &s)| {
            let cut = (*cut)?;
            let middle = sign * cut.offset / libm::cos(self.geometry.rolls.at(s));
            Some([middle - cut.width / 2.0, middle + cut.width / 2.0])
        })
    }

    /// The constant `usual` if that is near enough to all values, and else cubics.
    fn profile(&self, values: &[f64], usual: f64) -> Profile {
        if values.iter().all(|value| (value - usual).abs() < CONSTANT_TOLERANCE) {
            Profile::constant(usual, self.geometry.line.length)
        } else {
            Profile::fit_monotone(self.stations, values, BORDER_TOLERANCE)
        }
    }

    /// The strips of one side, with the paving out to `half_width` where no lane covers that.
    fn stack<'m>(
        &self,
        lanes: impl Iterator<Item = &'m Measured>,
        sign: f64,
        offset: &Profile,
        half_width: f64,
    ) -> Vec<Strip> {
        let mut border: Vec<f64> = self.stations.iter().map(|&s| sign * offset.at(s)).collect();
        let mut strips = Vec::new();
        let mut add = |lane: Option<PlacedLane>, widths: Profile, border: &mut Vec<f64>| {
            border.iter_mut().zip(self.stations).for_each(|(out, &s)| *out += widths.at(s));
            strips.push(Strip { lane, widths });
        };
        let mut ends_in_paving = true;
        for lane in lanes {
            let up_to = |edge: usize, border: &[f64]| -> Vec<f64> {
                let edges = self.edges(lane, sign).zip(border);
                edges.map(|(it, out)| it.map_or(0.0, |it| it[edge] - out).max(MIN_WIDTH)).collect()
            };
            let gaps = up_to(0, &border);
            if gaps.iter().any(|&gap| gap > MAX_GAP) {
                add(None, self.profile(&gaps, median(&gaps)), &mut border);
            }
            let usual = ((self.graph[lane.id].width * 1e3).round() / 1e3).max(MIN_WIDTH);
            add(Some(self.placed(lane)), self.profile(&up_to(1, &border), usual), &mut border);
            ends_in_paving = lane.is_driven;
        }
        let margins: Vec<f64> = border.iter().map(|out| half_width - out).collect();
        let margin = median(&margins);
        let is_even = margins.iter().all(|it| (it - margin).abs() < MAX_GAP);
        if ends_in_paving && is_even && margin > MAX_GAP {
            add(None, Profile::constant(margin, self.geometry.line.length), &mut border);
        }
        strips
    }

    fn placed(&self, lane: &Measured) -> PlacedLane {
        let cuts =
            || lane.cuts.iter().zip(self.stations).filter_map(|(cut, &s)| Some(((*cut)?, s)));
        let rise = |(cut, s): (Cut, f64)| {
            cut.z - self.geometry.heights.at(s) - cut.offset * libm::tan(self.geometry.rolls.at(s))
        };
        let height = (median(&cuts().map(rise).collect::<Vec<_>>()) * 100.0).round() / 100.0;
        let mut stations: Vec<[f64; 2]> = cuts().map(|(cut, s)| [cut.station, s]).collect();
        if !lane.along {
            stations.reverse();
        }
        PlacedLane { id: lane.id, along: lane.along, height, stations }
    }
}

/// The median of at least one value, to a millimetre.
fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    let (_, middle, _) = sorted.select_nth_unstable_by(values.len() / 2, f64::total_cmp);
    (*middle * 1e3).round() / 1e3
}
