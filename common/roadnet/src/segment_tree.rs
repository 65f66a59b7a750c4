//! A bounding volume hierarchy over the lanes' centre lines, seen from above.

use autosim_world::{LaneGraph, LaneId};
use glam::{DVec2, DVec3, Vec2};

/// The most segments in a leaf.
const LEAF_SIZE: usize = 8;
/// A segment longer than this many metres is cut up, so that its box is tight.
const LONGEST_PIECE: f64 = 12.0;
/// The most pieces that one segment is cut into.
const MOST_PIECES: f64 = 64.0;

/// A straight piece of a lane's centre line.
pub(crate) struct Segment {
    pub lane: LaneId,
    pub start: DVec3,
    /// From its start to its end.
    pub span: DVec3,
    /// The lane's station at its start.
    pub station: f64,
}

/// A balanced binary tree, in which the children of node `n` are `2n + 1` and `2n + 2`.
pub(crate) struct SegmentTree {
    boxes: Vec<Bounds>,
    segments: Vec<Segment>,
}

/// An axis-aligned box, rounded outward.
#[derive(Clone, Copy, Default)]
struct Bounds {
    min: Vec2,
    max: Vec2,
}

impl SegmentTree {
    /// A tree of these lanes.
    pub fn new(graph: &LaneGraph, lanes: impl Iterator<Item = LaneId>) -> Self {
        let mut segments = Vec::new();
        for lane in lanes {
            let path = &graph[lane].path;
            for (ends, stations) in path.points().windows(2).zip(path.stations().windows(2)) {
                let length = stations[1] - stations[0];
                let pieces = (length / LONGEST_PIECE).ceil().clamp(1.0, MOST_PIECES);
                let span = (ends[1] - ends[0]) / pieces;
                segments.extend((0..pieces as u32).map(f64::from).map(|piece| Segment {
                    lane,
                    start: ends[0] + span * piece,
                    span,
                    station: stations[0] + length * piece / pieces,
                }));
            }
        }
        let leaves = segments.len().div_ceil(LEAF_SIZE).next_power_of_two();
        let mut boxes = vec![Bounds::default(); 2 * leaves];
        split(&mut segments, 0, &mut boxes);
        Self { boxes, segments }
    }

    /// Visits each segment within `radius` of a place, the nearer ones mostly first.
    ///
    /// `visit` gets the share of the segment at which it is nearest, and the distance there. It
    /// gives the radius within which to go on.
    #[inline]
    pub fn search(
        &self,
        place: DVec2,
        mut radius: f64,
        mut visit: impl FnMut(&Segment, f64, f64) -> f64,
    ) {
        self.search_below(0, &self.segments, place, &mut radius, &mut visit);
    }

    fn search_below(
        &self,
        node: usize,
        segments: &[Segment],
        place: DVec2,
        radius: &mut f64,
        visit: &mut impl FnMut(&Segment, f64, f64) -> f64,
    ) {
        if segments.len() <= LEAF_SIZE {
            for segment in segments {
                let span = segment.span.truncate();
                let from_start = place - segment.start.truncate();
                let squared_length = span.length_squared().max(f64::MIN_POSITIVE);
                let share = (from_start.dot(span) / squared_length).clamp(0.0, 1.0);
                let squared = from_start.distance_squared(span * share);
                if squared <= *radius * *radius {
                    *radius = visit(segment, share, squared.sqrt());
                }
            }
            return;
        }
        let (low, high) = segments.split_at(segments.len() / 2);
        let child =
            |node: usize, segments| (self.boxes[node].distance_squared(place), node, segments);
        let mut children = [child(2 * node + 1, low), child(2 * node + 2, high)];
        if children[1].0 < children[0].0 {
            children.swap(0, 1);
        }
        for (squared, node, segments) in children {
            if squared <= *radius * *radius {
                self.search_below(node, segments, place, radius, visit);
            }
        }
    }
}

impl Bounds {
    #[inline]
    fn distance_squared(&self, place: DVec2) -> f64 {
        let outside = (self.min.as_dvec2() - place).max(place - self.max.as_dvec2());
        outside.max(DVec2::ZERO).length_squared()
    }
}

/// Fills in a node's box, and sorts its segments into the halves that its children hold.
fn split(segments: &mut [Segment], node: usize, boxes: &mut [Bounds]) {
    let ends = segments.iter().flat_map(|it| [it.start, it.start + it.span]).map(DVec3::truncate);
    let empty = (DVec2::INFINITY, DVec2::NEG_INFINITY);
    let (min, max) = ends.fold(empty, |(min, max), end| (min.min(end), max.max(end)));
    boxes[node] =
        Bounds { min: min.as_vec2().map(f32::next_down), max: max.as_vec2().map(f32::next_up) };
    if segments.len() > LEAF_SIZE {
        let axis = (max - min).max_position();
        let middle = |it: &Segment| it.start[axis] + it.span[axis] / 2.0;
        let half = segments.len() / 2;
        segments.select_nth_unstable_by(half, |a, b| middle(a).total_cmp(&middle(b)));
        let (low, high) = segments.split_at_mut(half);
        split(low, 2 * node + 1, boxes);
        split(high, 2 * node + 2, boxes);
    }
}
