//! Finds positions, routes and trajectories in the world, as the entities now stand.

use std::f64::consts::PI;

use glam::{DVec2, DVec3};

use super::scene::Scene;
use crate::model::{
    Ahead, InRoute, Location, ObjectId, Orientation, Position, Route, Shape, Strategy, Trajectory,
};
use crate::path::{Anchor, Path, Sample};
use crate::roads::{Itinerary, Place, angle_of, lane_beside, sign};

/// A `WorldPosition` less than this many metres above the road is on it. Files made for other
/// simulators drop their vehicles from such a height.
const DROP: f64 = 0.6;

/// A position that has been found.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spot {
    pub sample: Sample,
    /// There is none without a map.
    pub place: Option<Place>,
}

impl Scene {
    pub fn spot(&self, position: &Position) -> Result<Spot, String> {
        let Orientation { heading, tilt, is_absolute } = position.orientation;
        let mut spot = self.unturned(&position.location, heading.filter(|_| is_absolute))?;
        let base = if is_absolute && heading.is_some() { 0.0 } else { spot.sample.heading };
        spot.sample.heading = base + heading.unwrap_or(0.0);
        spot.sample.tilt += tilt;
        // A world position states the road's own slope too.
        if let (Location::World { .. }, Some(place)) = (&position.location, spot.place)
            && spot.sample.lift == 0.0
        {
            let road = self.roads().road(place.road);
            let is_level = road.grade(place.s).abs() + road.bank(place.s).abs() < 1e-3;
            spot.sample.tilt = if is_level || tilt.length() > 0.5 { tilt } else { DVec2::ZERO };
        }
        Ok(spot)
    }

    /// The way through a route's waypoints.
    pub fn itinerary(&self, route: &Route) -> Result<Itinerary, String> {
        let again = route.waypoints.first().filter(|_| route.is_closed);
        let first = self.spot(&route.waypoints[0].0)?;
        let stops = route.waypoints.iter().skip(1).chain(again);
        let stops =
            stops.map(|(position, strategy)| Ok((on_map(self.spot(position)?.place)?, *strategy)));
        let stops = stops.collect::<Result<Vec<_>, String>>()?;
        let from = on_map(first.place)?;
        let is_forward = match route.waypoints[0].0.orientation.heading {
            Some(_) => {
                self.roads().tangent(from).dot(DVec2::from_angle(first.sample.heading)) >= 0.0
            }
            None => self.roads().runs_with_s(from),
        };
        let mut itinerary = self.roads().plan(from, is_forward, &stops)?;
        itinerary.is_closed = route.is_closed;
        Ok(itinerary)
    }

    /// The shortest way from an entity to a position.
    pub fn way_to(&self, id: ObjectId, position: &Position) -> Result<Itinerary, String> {
        let stop = (on_map(self.spot(position)?.place)?, Strategy::Shortest);
        self.roads().plan(on_map(self[id].place)?, self[id].facing() > 0.0, &[stop])
    }

    /// Lays a trajectory out. An actor that is reversing faces back along it.
    pub fn lay_out(
        &self,
        trajectory: &Trajectory,
        actor: Option<ObjectId>,
        is_smooth: bool,
        is_reversing: bool,
    ) -> Result<Path, String> {
        let turn = if is_reversing { PI } else { 0.0 };
        match &trajectory.shape {
            Shape::Polyline(vertices) => {
                let again = vertices.first().filter(|_| trajectory.is_closed);
                let anchors = vertices.iter().chain(again).map(|it| self.anchor(&it.position));
                Ok(Path::polyline(&anchors.collect::<Result<Vec<_>, _>>()?, is_smooth, turn))
            }
            Shape::Nurbs { order, points, knots } => {
                let points = points.iter().map(|it| Ok((self.anchor(&it.position)?, it)));
                Ok(Path::nurbs(&points.collect::<Result<Vec<_>, String>>()?, *order, knots, turn))
            }
            Shape::Clothoids { segments, .. } => {
                let start = |position: &Position| self.spot(position).map(|spot| spot.sample);
                let starts =
                    segments.iter().map(|it| Ok((it, it.start.as_ref().map(start).transpose()?)));
                let starts = starts.collect::<Result<Vec<_>, String>>()?;
                let own = actor.map(|id| self.beside(id, DVec3::ZERO).sample);
                let own = own.map(|it| Sample { heading: it.heading + turn, ..it });
                let first = starts[0].1.or(own).ok_or("this trajectory needs a <PositionStart>")?;
                Ok(Path::clothoids(&starts, first, turn))
            }
        }
    }

    fn anchor(&self, position: &Position) -> Result<Anchor, String> {
        let has_heading = position.orientation.heading.is_some();
        Ok(Anchor { sample: self.spot(position)?.sample, has_heading })
    }

    /// A location, with the heading that a relative orientation is measured from.
    fn unturned(&self, location: &Location, heading: Option<f64>) -> Result<Spot, String> {
        let roads = self.roads();
        Ok(match *location {
            Location::World { point, z } => {
                let place = roads.locate(point, heading, z);
                let lift = z.unwrap_or(f64::MIN) - place.map_or(0.0, |it| roads.point(it).z);
                let lift = if lift < DROP { 0.0 } else { lift };
                Spot { sample: Sample { point, lift, ..Sample::default() }, place }
            }
            Location::RelativeWorld { object, offset } => self.beside(object, offset),
            Location::RelativeObject { object, offset } => self
                .beside(object, self[object].forward().rotate(offset.truncate()).extend(offset.z)),
            Location::Road { road, s, t } => self.along_road(roads.at(road, s, t), true),
            Location::RelativeRoad { object, ds, dt } => {
                let from = on_map(self[object].place)?;
                let to = roads.travel(from, ds, &mut self[object].steering.clone());
                let place = roads.snapped(to.place, roads.t(to.place) + dt * to.flip);
                self.along_road(place, to.flip > 0.0)
            }
            Location::Lane { road, lane, s, offset } => {
                self.along_lane(Place { offset, ..roads.in_lane(road, s, lane)? })
            }
            Location::RelativeLane { object, lanes, ahead, offset } => {
                self.along_lane(self.lane_from(object, lanes, ahead, offset)?)
            }
            Location::Route { ref route, at } => self.in_route(&self.itinerary(route)?, at)?,
            Location::Trajectory { ref trajectory, s, t } => {
                let path = self.lay_out(trajectory, None, false, false)?;
                let (sample, direction) = (path.at(s), path.direction(s));
                let (point, heading) = (sample.point + direction.perp() * t, angle_of(direction));
                Spot {
                    sample: Sample { point, heading, ..sample },
                    place: roads.locate(point, Some(heading), None),
                }
            }
        })
    }

    /// At an offset from an entity in the world frame, and facing as that does.
    fn beside(&self, id: ObjectId, offset: DVec3) -> Spot {
        let entity = &self[id];
        let point = entity.point() + offset.truncate();
        let lift = (entity.lift + offset.z).max(0.0);
        let sample =
            Sample { station: 0.0, point, lift, heading: entity.heading, tilt: entity.tilt };
        Spot { sample, place: self.roads().follow(entity.place, point, entity.heading) }
    }

    fn lane_from(
        &self,
        id: ObjectId,
        lanes: i32,
        ahead: Ahead,
        offset: f64,
    ) -> Result<Place, String> {
        let from = Place { offset: 0.0, ..on_map(self.place_of(id))? };
        let steering = &mut self[id].steering.clone();
        let to = match ahead {
            Ahead::Road(ds) => self.roads().travel(from, ds, steering),
            Ahead::Lane(metres) => self.roads().drive(from, metres * self[id].facing(), steering),
        };
        let lane = lane_beside(to.place.lane, lanes * to.flip as i32);
        let place = self.roads().in_lane(to.place.road, to.place.s, lane)?;
        Ok(Place { offset: offset * to.flip, ..place })
    }

    fn in_route(&self, route: &Itinerary, at: InRoute) -> Result<Spot, String> {
        let roads = self.roads();
        let find = |metres: f64| {
            let (road, s, is_forward) = route.at(metres).ok_or("the route is empty")?;
            Ok::<_, String>((road, s.clamp(0.0, roads.road(road).length()), is_forward))
        };
        Ok(match at {
            InRoute::Entity(id) => self.beside(id, DVec3::ZERO),
            InRoute::Road { s, t } => {
                let (road, s, is_forward) = find(s)?;
                self.along_road(roads.at(road, s, t), is_forward)
            }
            InRoute::Lane { s, lane, offset } => {
                let (road, s, _) = find(s)?;
                // A connecting road has lanes on one side only.
                let place = roads
                    .in_lane(road, s, lane)
                    .or_else(|why| roads.in_lane(road, s, -lane).or(Err(why)))?;
                self.along_lane(Place { offset, ..place })
            }
        })
    }

    fn along_road(&self, place: Place, is_forward: bool) -> Spot {
        self.facing(place, angle_of(self.roads().tangent(place) * sign(is_forward)))
    }

    /// It faces the way of its lane's traffic.
    fn along_lane(&self, place: Place) -> Spot {
        let is_forward = self.roads().runs_with_s(place);
        self.facing(place, self.roads().heading(place) + if is_forward { 0.0 } else { PI })
    }

    fn facing(&self, place: Place, heading: f64) -> Spot {
        let point = self.roads().point(place).truncate();
        Spot { sample: Sample { point, heading, ..Sample::default() }, place: Some(place) }
    }
}

pub(super) fn on_map(place: Option<Place>) -> Result<Place, String> {
    place.ok_or_else(|| "this needs a map, and there is no <LogicFile>".into())
}
