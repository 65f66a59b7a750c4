//! The lines that run along lanes: dividers, centre lines and edge lines.

use std::ops::Range;

use autosim_world::{
    DrivingSide, Lane, LaneKind, Polyline, Road, RoadClass, TrafficControl, Turn, World,
};
use glam::DVec3;

use super::{MarkingBuilder, beside};

/// The width of a lane line. Lengths here are in metres.
const LINE_WIDTH: f64 = 0.13;
/// A dash, and its gap, where cars may cross a line that is solid elsewhere.
const CROSSABLE_DASH: f64 = 1.5;
/// A dash, and a dash with its gap, in town and on fast roads.
const DASHES: [(f64, f64); 2] = [(3.0, 7.5), (6.0, 18.0)];
/// Lanes may not be changed this near to a stop line.
const SOLID_APPROACH: f64 = 15.0;
/// The longest piece of a line, which must follow crests and dips.
const MAX_SEGMENT_LENGTH: f64 = 6.0;
/// Roads faster than this have long dashes, in m/s.
const FAST_ROAD: f64 = 21.0;

/// The style of a lane line.
#[derive(Clone, Copy, PartialEq)]
enum Line {
    Solid,
    Dashed,
    /// Dashed, and solid on the approach to a stop line.
    Divider,
}

/// The lines that belong to a lane, each with its offset to the left of the lane's centre.
fn lines_of(world: &World, road: &Road, lane: &Lane) -> Vec<(f64, Line)> {
    let graph = world.graph();
    let lanes = || road.forward.iter().chain(&road.backward).map(|&id| &graph[id]);
    let shared = lanes().map(|lane| lane.width).sum::<f64>() > road.width + 0.2;
    if road.class >= RoadClass::LivingStreet || shared {
        return Vec::new();
    }
    let (inward, inner, outer) = match world.info().driving_side {
        DrivingSide::Right => (lane.width / 2.0, lane.left, lane.right),
        DrivingSide::Left => (-lane.width / 2.0, lane.right, lane.left),
    };
    let inset = |by: f64| inward - by * inward.signum();
    let edged = road.class <= RoadClass::Secondary
        || road.class <= RoadClass::Unclassified && road.sidewalks == [0.0; 2];
    let mut lines = Vec::new();
    match outer {
        Some(_) => lines.push((-inward, Line::Divider)),
        None if edged => lines.push((-inset(0.2), Line::Solid)),
        None => {}
    }
    if inner.is_none() {
        if road.forward.is_empty() || road.backward.is_empty() {
            lines.extend(edged.then_some((inset(0.2), Line::Solid)));
        } else if lanes().count() > 2 {
            lines.push((inset(LINE_WIDTH), Line::Solid));
        } else if std::ptr::eq(lane, &graph[road.forward[0]]) {
            lines.push((inward, Line::Dashed));
        }
    }
    lines
}

/// How the lines of a lane go on along one of its connections.
#[derive(Clone, Copy, PartialEq)]
enum Continuation {
    /// The road goes on, past any lesser ones.
    Through,
    /// A slip road leaves or joins a fast road, and has only the edges that lie clear of it.
    Slip,
}

fn continuation(
    world: &World,
    road: &Road,
    lane: &Lane,
    connection: &Lane,
) -> Option<Continuation> {
    let graph = world.graph();
    let LaneKind::Connection(junction, turn) = connection.kind else { return None };
    let next = &graph[graph[*connection.next.first()?].road()?];
    let roads = || graph[junction].roads.iter().map(|&id| &graph[id]);
    let rank = |road: &Road| (road.link, road.class);
    let mut others = roads().filter(|&it| !std::ptr::eq(it, road) && !std::ptr::eq(it, next));
    let plain = roads().count() == 2;
    let leads = lane.control == TrafficControl::None
        && others.all(|it| rank(it) > rank(road).max(rank(next)));
    // Where a lane splits into two of the same road, their lines would cross.
    let splits = lane
        .next
        .iter()
        .filter(|&&id| {
            graph[id]
                .next
                .iter()
                .any(|&to| graph[to].road().is_some_and(|it| std::ptr::eq(&graph[it], next)))
        })
        .count()
        > 1;
    match turn {
        _ if turn == Turn::Around || splits => None,
        _ if plain || turn == Turn::Straight && leads => Some(Continuation::Through),
        _ if roads().all(|it| it.class <= RoadClass::Trunk) && (road.link || next.link) => {
            Some(Continuation::Slip)
        }
        _ => None,
    }
}

impl MarkingBuilder<'_> {
    pub(super) fn lines(&mut self, road: &Road, lane: &Lane) {
        let world = self.world;
        for (offset, line) in lines_of(world, road, lane) {
            self.line(lane, offset, line);
            let connections = lane.next.iter().map(|&id| &world.graph()[id]);
            let square = self.node.square();
            for connection in connections.filter(|it| {
                square.distance(it.path.start().with_z(0.0)) < it.path.length() + it.width
            }) {
                match (continuation(world, road, lane, connection), line) {
                    (Some(continuation), Line::Solid) => {
                        self.crossable_line(connection, offset, continuation)
                    }
                    (Some(Continuation::Through), _) => self.line(connection, offset, line),
                    _ => {}
                }
            }
        }
    }

    /// A solid line through a junction, broken or left out where another path lies over it.
    fn crossable_line(&mut self, connection: &Lane, offset: f64, continuation: Continuation) {
        let graph = self.world.graph();
        let path = &connection.path;
        let Some(junction) = connection.junction() else { return };
        let others = || {
            graph[junction]
                .connections
                .iter()
                .map(|&id| &graph[id])
                .filter(|it| !matches!(it.kind, LaneKind::Connection(_, Turn::Around)))
        };
        let pieces = (path.length() / CROSSABLE_DASH).ceil();
        for piece in 0..pieces as u32 {
            let station = |share: f64| (f64::from(piece) + share) / pieces * path.length();
            let middle = beside(path, station(0.5), offset);
            let crossed = others()
                .any(|other| other.path.nearest(middle).distance < other.width / 2.0 - 0.35);
            if !crossed || continuation == Continuation::Through && piece % 2 == 0 {
                self.along(path, station(0.0)..station(1.0), offset);
            }
        }
    }

    fn line(&mut self, lane: &Lane, offset: f64, line: Line) {
        let length = lane.path.length();
        let dashed_until = match (line, lane.control) {
            (Line::Solid, _) => 0.0,
            (Line::Divider, TrafficControl::Stop | TrafficControl::Signal(_)) => {
                (length - SOLID_APPROACH).max(0.0)
            }
            _ => length,
        };
        let (dash, period) = DASHES[usize::from(lane.speed_limit > FAST_ROAD)];
        let count = (dashed_until / period).round();
        for index in 0..count as u32 {
            let middle = (f64::from(index) + 0.5) * dashed_until / count;
            self.along(&lane.path, middle - dash / 2.0..middle + dash / 2.0, offset);
        }
        self.along(&lane.path, dashed_until..length, offset);
    }

    fn along(&mut self, path: &Polyline, stations: Range<f64>, offset: f64) {
        let mut from = stations.start;
        while from < stations.end - 0.01 {
            let to = segment_end(path, from, (from + MAX_SEGMENT_LENGTH).min(stations.end));
            let start = beside(path, from, offset);
            let end = beside(path, to, offset);
            let near_crossing = self.is_near_crossing(start.midpoint(end), (to - from) / 2.0);
            if near_crossing && to - from > 0.6 {
                let middle = from.midpoint(to);
                [from..middle, middle..to].into_iter().for_each(|it| self.along(path, it, offset));
            } else if !near_crossing {
                let left = |station, at| beside(path, station, offset + 1.0) - at;
                self.band([start, end], [left(from, start), left(to, end)], LINE_WIDTH);
            }
            from = to;
        }
    }

    fn is_near_crossing(&self, point: DVec3, margin: f64) -> bool {
        self.crossings.iter().any(|crossing| {
            let [from, to] = crossing.ends;
            let share = (point - from).dot(to - from) / from.distance_squared(to);
            point.distance(from.lerp(to, share.clamp(0.0, 1.0)))
                < crossing.width / 2.0 + 0.4 + margin
        })
    }
}

/// How far a straight piece can follow a path from `from`, up to `limit`.
fn segment_end(path: &Polyline, from: f64, limit: f64) -> f64 {
    let start = path.point_at(from);
    let direction = path.direction_at(from + 0.01);
    let corners = path.stations()[path.segment_at(from + 0.01) + 1..].iter().copied();
    let strays = |station: f64| {
        let next = path.point_at((station + 1.0).min(limit));
        (next - start).reject_from_normalized(direction).length() > 0.02
    };
    let mut corners = corners.take_while(|&station| station < limit);
    corners.find(|&station| station > from + 0.01 && strays(station)).unwrap_or(limit)
}
