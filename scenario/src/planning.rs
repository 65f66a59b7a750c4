//! Plans the reference path of an entity's route, and warns where its places may mislead.

use std::sync::Arc;

use autosim_roadnet::{LanePosition, RoadMap};
use autosim_world::{LaneId, NearestPoint, Polyline};
use glam::{DVec2, DVec3};

use crate::bodies::Body;
use crate::model::{Goal, RouteSpec};
use crate::path::{ReferencePath, Waypoint, points_along};

/// A place on a route must be within this many metres of a lane that leads there.
const MAX_LANE_DISTANCE: f64 = 30.0;
/// A lane serves a goal if its centre passes within this share of the goal's tolerance.
const USABLE_TOLERANCE: f64 = 0.8;
/// Two lanes whose distances from a place differ by less than this many metres may both be meant.
const AMBIGUOUS_DISTANCE: f64 = 1.5;
/// A way is a detour if it is this many metres longer than another.
const DETOUR: f64 = 30.0;
/// The most lanes that are tried for one place, nearest first.
const MAX_CANDIDATES: usize = 8;
/// A place in a junction is driven through, to this many metres beyond the junction.
const JUNCTION_EXIT: f64 = 3.0;
/// So is one this many metres before a junction, as drivers stop short of a lane's end.
const JUNCTION_APPROACH: f64 = 8.0;
/// Two ways whose distances from a place differ by less than this many metres pass equally near.
const SAME_DISTANCE: f64 = 0.3;
/// A way's nearest approach to its place is looked for in this many of its last metres.
const FINAL_APPROACH: f64 = 80.0;

/// How closely a route's goal is to be met.
#[derive(Clone, Copy, PartialEq)]
pub enum GoalRule {
    /// The route ends in the nearest lane, as an actor's does.
    NearestLane,
    /// It may end in any lane that passes within the goal's tolerance.
    WithinTolerance,
}

/// A planner of routes on one map.
pub struct Planner<'a> {
    pub map: &'a RoadMap,
    /// Where it adds what the scenario's author should know.
    pub warnings: &'a mut Vec<String>,
}

/// The way along lanes to one place.
struct Leg {
    points: Vec<DVec3>,
    length: f64,
    end: LanePosition,
    /// What a lane sensor is given to take this way.
    destination: DVec2,
    /// How far from the place it passes, and in which direction.
    miss: f64,
    direction: DVec2,
}

impl Planner<'_> {
    /// The path from a body: along the lanes from `lane`, and without one in straight lines.
    pub fn plan(
        &mut self,
        body: &Body,
        mut lane: Option<LanePosition>,
        route: &RouteSpec,
        rule: GoalRule,
    ) -> Result<ReferencePath, String> {
        let graph = self.map.graph();
        let mut points = vec![lane.map_or(body.position, |it| it.point(graph))];
        let mut waypoints = Vec::new();
        let mut station = 0.0;
        for (index, location) in route.via.iter().chain([&route.goal.location]).enumerate() {
            let place = location.point(graph)?;
            let mut destination = place;
            if let Some(from) = lane {
                let leg = match rule == GoalRule::WithinTolerance && index == route.via.len() {
                    true => self.leg_to_goal(from, place, &route.goal)?,
                    false => self.leg_to_nearest_lane(from, place)?,
                };
                points.extend(&leg.points[1..]);
                station += leg.length;
                lane = Some(leg.end);
                destination = leg.destination;
            } else {
                station += points[points.len() - 1].truncate().distance(place);
                points.push(place.extend(body.position.z));
            }
            waypoints.push(Waypoint { destination, station });
        }
        let line = Arc::new(Polyline::new(points).ok_or("its goal is where it starts")?);
        Ok(ReferencePath { line, waypoints, progress: 0.0, follows_lanes: lane.is_some() })
    }

    fn leg_to_nearest_lane(&mut self, from: LanePosition, place: DVec2) -> Result<Leg, String> {
        let leg = self.direct_leg(from, place)?;
        let others = self.legs_near(from, place, leg.miss + AMBIGUOUS_DISTANCE, 0.0);
        let shortest = others.iter().map(|it| it.length).fold(leg.length, f64::min);
        if shortest + DETOUR < leg.length {
            self.warnings.push(format!(
                "its way to {} is {:.0} m, but {shortest:.0} m by another lane that is almost as \
                 near to that place; put it in the middle of the lane that you mean",
                name_of(place),
                leg.length
            ));
        }
        Ok(leg)
    }

    fn leg_to_goal(
        &mut self,
        from: LanePosition,
        place: DVec2,
        goal: &Goal,
    ) -> Result<Leg, String> {
        let graph = self.map.graph();
        let usable = USABLE_TOLERANCE * goal.tolerance;
        let direct = self.direct_leg(from, place);
        let margin = if goal.stop { 0.0 } else { JUNCTION_APPROACH };
        let mut legs =
            self.legs_near(from, place, usable.clamp(Goal::TOLERANCE, MAX_LANE_DISTANCE), margin);
        // A goal that is near the start is one to come back to.
        let is_a_lap = from.point(graph).truncate().distance(place) <= goal.tolerance;
        let has_heading =
            |leg: &Leg| goal.yaw.is_none_or(|yaw| leg.direction.dot(DVec2::from_angle(yaw)) > 0.0);
        let serves = |leg: &Leg| leg.miss <= usable && has_heading(leg);
        legs.sort_by(|a, b| a.miss.total_cmp(&b.miss));
        let is_as_good = |direct: &Leg, best: &Leg| {
            let is_clear = direct.end.station + margin < graph[direct.end.lane].path.length();
            serves(direct) && is_clear && direct.miss < best.miss + SAME_DISTANCE
        };
        let nearest = match (direct, legs.iter().position(serves)) {
            (Ok(direct), Some(index)) if is_as_good(&direct, &legs[index]) => direct,
            (_, Some(index)) => legs.remove(index),
            (direct, None) => direct?,
        };
        let shortest = legs.into_iter().filter(serves).min_by(|a, b| a.length.total_cmp(&b.length));
        let shortcut = shortest.filter(|it| it.length + DETOUR < nearest.length && !is_a_lap);
        if let Some(shortcut) = shortcut {
            return Ok(self.choose(nearest, shortcut));
        }
        // A goal to stop at is often beside the road on purpose.
        if nearest.miss > goal.tolerance && !goal.stop {
            self.warnings.push(format!(
                "its goal is {:.1} m from the nearest lane that leads there, and counts only \
                 within {} m",
                nearest.miss, goal.tolerance
            ));
        }
        Ok(nearest)
    }

    /// Chooses between the way to the lane nearest a goal, and a much shorter one that passes it.
    fn choose(&mut self, nearest: Leg, shortcut: Leg) -> Leg {
        let long = nearest.length;
        let short = shortcut.length;
        let is_other_side = nearest.direction.dot(shortcut.direction) < 0.0;
        if is_other_side && nearest.miss + AMBIGUOUS_DISTANCE < shortcut.miss {
            self.warnings.push(format!(
                "its route is {long:.0} m, though {short:.0} m would take it past its goal on the \
                 other side of the road; move the goal there, or confirm its side with `yaw_deg`"
            ));
            return nearest;
        }
        self.warnings.push(format!(
            "its route passes its goal after {short:.0} m, and ends there; the lane nearest to the \
             goal is {long:.0} m away, so put the goal in the middle of the lane that you mean"
        ));
        shortcut
    }

    /// The way that a lane sensor takes when it is given the place itself.
    fn direct_leg(&self, from: LanePosition, place: DVec2) -> Result<Leg, String> {
        let name = name_of(place);
        let graph = self.map.graph();
        let route = self.map.route(from, place);
        let route = route.ok_or_else(|| format!("no lanes lead from it to {name}"))?;
        let end = LanePosition { lane: route.lanes[route.lanes.len() - 1], station: route.end };
        let (point, direction) = graph[end.lane].path.place_at(end.station);
        let miss = point.truncate().distance(place);
        if miss > MAX_LANE_DISTANCE {
            return Err(format!(
                "{name} is {miss:.0} m from the nearest lane that leads there, and the limit is \
                 {MAX_LANE_DISTANCE} m"
            ));
        }
        let points = points_along(graph, from, &route);
        let length = points.array_windows().map(|[a, b]| a.distance(*b)).sum();
        Ok(Leg { points, length, end, destination: place, miss, direction: direction.truncate() })
    }

    /// The way by each lane that passes within `radius` of a place, cut off where it is nearest.
    ///
    /// Where that is in a junction, or within `margin` before one, its destination lies beyond.
    fn legs_near(&self, from: LanePosition, place: DVec2, radius: f64, margin: f64) -> Vec<Leg> {
        let graph = self.map.graph();
        let lanes = self.map.driving_lanes_near(place, radius).into_iter();
        let near = lanes.map(|id| (id, nearest_from_above(&graph[id].path, place, 0.0)));
        let mut near: Vec<_> = near.filter(|(_, it)| it.distance <= radius).collect();
        near.sort_by(|a, b| a.1.distance.total_cmp(&b.1.distance));
        let leg = |(id, nearest): (LaneId, NearestPoint)| {
            let position = LanePosition { lane: id, station: nearest.station };
            let destination =
                self.beyond_junction(position, margin).unwrap_or(position).point(graph);
            let leg = self.direct_leg(from, destination.truncate()).ok()?.cut_off_at(place)?;
            (leg.miss <= radius).then_some(leg)
        };
        near.into_iter().take(MAX_CANDIDATES).filter_map(leg).collect()
    }

    /// The position just after the junction that this one is in, or within `margin` before.
    fn beyond_junction(&self, position: LanePosition, margin: f64) -> Option<LanePosition> {
        let graph = self.map.graph();
        let remaining = graph[position.lane].path.length() - position.station;
        let connection = match graph[position.lane].junction() {
            Some(_) => position.lane,
            None if remaining < margin => position.advanced(graph, remaining + 0.01).lane,
            None => return None,
        };
        graph[connection].junction()?;
        let lane = *graph[connection].next.first()?;
        Some(LanePosition { lane, station: JUNCTION_EXIT.min(graph[lane].path.length() / 2.0) })
    }
}

impl Leg {
    fn cut_off_at(self, place: DVec2) -> Option<Self> {
        let line = Polyline::new(self.points)?;
        let nearest = nearest_from_above(&line, place, line.length() - FINAL_APPROACH);
        let mut points = line.points()[..=line.segment_at(nearest.station)].to_vec();
        points.push(nearest.point);
        let direction = nearest.direction.truncate();
        Some(Self { points, length: nearest.station, miss: nearest.distance, direction, ..self })
    }
}

/// The point of a line beyond a station that is nearest to a place, with its level distance.
fn nearest_from_above(line: &Polyline, place: DVec2, from: f64) -> NearestPoint {
    let at_height = |height| line.nearest_between(place.extend(height), from, line.length());
    let nearest = at_height(at_height(line.end().z).point.z);
    NearestPoint { distance: nearest.point.truncate().distance(place), ..nearest }
}

fn name_of(place: DVec2) -> String {
    format!("{:.1}, {:.1}", place.x, place.y)
}
