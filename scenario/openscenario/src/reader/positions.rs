//! `Position`, `Route` and `Trajectory`.

use std::sync::Arc;

use autosim_world::GeoPoint;
use glam::{DVec2, DVec3};

use super::{Node, Reader, Result};
use crate::model::{
    Ahead, Clothoid, InRoute, Location, Orientation, Position, Route, Shape, Strategy, Trajectory,
    Vertex,
};
use crate::xml::shortened;

/// An `s` may be this many metres beyond its road, as files round their numbers.
const OVERHANG: f64 = 0.01;
const MAX_ORDER: usize = 16;
const MAX_WAYPOINTS: usize = 1000;
/// From this minor version on, an `Orientation` with no `type` is relative.
const RELATIVE_SINCE: u32 = 3;

pub(super) const IS_ABSOLUTE: &[(&str, bool)] = &[("absolute", true), ("relative", false)];
const STRATEGIES: &[(&str, Strategy)] = &[
    ("shortest", Strategy::Shortest),
    ("fastest", Strategy::Fastest),
    ("leastIntersections", Strategy::LeastIntersections),
    ("random", Strategy::Shortest),
];

impl Reader<'_> {
    /// The `Position` within an element.
    pub(super) fn position_in(&mut self, parent: Node) -> Result<Position> {
        self.position(parent.child("Position")?)
    }

    /// An element of the type `Position`, whatever its name.
    pub(super) fn position(&mut self, node: Node) -> Result<Position> {
        let node = node.choice()?;
        let orientation = match (node.name(), node.optional("Orientation")) {
            ("WorldPosition", _) => Orientation { is_absolute: true, ..read_angles(node)? },
            (_, Some(orientation)) => read_orientation(orientation)?,
            (_, None) => Orientation::default(),
        };
        Ok(Position { location: self.location(node)?, orientation })
    }

    /// A `Route`, or a reference to one.
    pub(super) fn route(&mut self, node: Node) -> Result<Arc<Route>> {
        self.entry(node, &["Route"], |reader, node| {
            node.ignore_attributes(&["name"]);
            let waypoint =
                |it| Ok((reader.position_in(it)?, it.word("routeStrategy", STRATEGIES)?));
            let waypoints: Vec<_> = node.all("Waypoint").map(waypoint).collect::<Result<_>>()?;
            if !(2..=MAX_WAYPOINTS).contains(&waypoints.len()) {
                return Err(node.error(format!("a route needs 2 to {MAX_WAYPOINTS} waypoints")));
            }
            Ok(Arc::new(Route { waypoints, is_closed: node.flag("closed")? }))
        })
    }

    /// A `Trajectory`, a reference to one, or a `TrajectoryRef` with either.
    pub(super) fn trajectory(&mut self, node: Node) -> Result<Arc<Trajectory>> {
        let node = if node.name() == "TrajectoryRef" { node.choice()? } else { node };
        self.entry(node, &["Trajectory"], |reader, node| {
            node.ignore_attributes(&["name"]);
            let shape = reader.shape(node.child("Shape")?.choice()?)?;
            Ok(Arc::new(Trajectory { shape, is_closed: node.flag("closed")? }))
        })
    }

    fn location(&mut self, node: Node) -> Result<Location> {
        let object = || self.object_ref(node, "entityRef");
        let offset = || -> Result<DVec3> {
            Ok(DVec3::new(node.number("dx")?, node.number("dy")?, node.number_or_zero("dz")?))
        };
        Ok(match node.name() {
            "WorldPosition" => {
                let point = DVec2::new(node.number("x")?, node.number("y")?);
                Location::World { point, z: node.get("z")? }
            }
            "GeoPosition" => self.geo_location(node)?,
            "RelativeWorldPosition" => {
                Location::RelativeWorld { object: object()?, offset: offset()? }
            }
            "RelativeObjectPosition" => {
                Location::RelativeObject { object: object()?, offset: offset()? }
            }
            "RoadPosition" => {
                let (road, s) = self.road_and_s(node)?;
                Location::Road { road, s, t: node.number("t")? }
            }
            "RelativeRoadPosition" => Location::RelativeRoad {
                object: object()?,
                ds: node.number("ds")?,
                dt: node.number("dt")?,
            },
            "LanePosition" => self.lane_location(node)?,
            "RelativeLanePosition" => {
                let along_lane = node.get("dsLane")?.map(Ahead::Lane);
                let ahead =
                    along_lane.map_or_else(|| node.number_or_zero("ds").map(Ahead::Road), Ok)?;
                let offset = node.number_or_zero("offset")?;
                Location::RelativeLane {
                    object: object()?,
                    lanes: node.required("dLane")?,
                    ahead,
                    offset,
                }
            }
            "RoutePosition" => {
                let at = self.in_route(node.child("InRoutePosition")?.choice()?)?;
                Location::Route { route: self.route(node.child("RouteRef")?.choice()?)?, at }
            }
            "TrajectoryPosition" => {
                let trajectory = self.trajectory(node.child("TrajectoryRef")?)?;
                Location::Trajectory {
                    trajectory,
                    s: node.number("s")?,
                    t: node.number_or_zero("t")?,
                }
            }
            _ => return Err(node.unsupported()),
        })
    }

    fn geo_location(&self, node: Node) -> Result<Location> {
        let degrees = |name: &str| match node.get(&format!("{name}Deg"))? {
            Some(degrees) => Ok(degrees),
            None => node.number(name).map(f64::to_degrees),
        };
        let place = GeoPoint { lat: degrees("latitude")?, lon: degrees("longitude")? };
        let roads = &self.board.roads;
        let point = roads.map.place_on_earth(None).frame().projection().project(place);
        if place.lat.abs() > 90.0 || !point.is_finite() {
            return Err(node.error("this is no place on the map's projection"));
        }
        // Its altitude is above the road.
        let altitude = node.get::<f64>("altitude")?.or(node.get("height")?);
        let ground = || roads.locate(point, None, None).map_or(0.0, |it| roads.point(it).z);
        Ok(Location::World { point, z: altitude.map(|it| ground() + it) })
    }

    fn lane_location(&self, node: Node) -> Result<Location> {
        let (road, s) = self.road_and_s(node)?;
        let lane = node.required("laneId")?;
        self.board.roads.in_lane(road, s, lane).map_err(|why| node.error(why))?;
        Ok(Location::Lane { road, lane, s, offset: node.number_or_zero("offset")? })
    }

    fn road_and_s(&self, node: Node) -> Result<(usize, f64)> {
        let id = node.text("roadId")?;
        let id = shortened(id.trim());
        let map = &self.board.roads.map;
        let as_number = || map.road_index(&id.parse::<f64>().ok()?.to_string());
        let road = map.road_index(id).or_else(as_number).ok_or_else(|| match self.board.map {
            Some(_) => node.error(format!("the map has no road `{id}`")),
            None => {
                node.error(format!("<{}> needs a map, and there is no <LogicFile>", node.name()))
            }
        })?;
        let s = node.number("s")?;
        let length = map.road(road).length();
        if s < -OVERHANG || s > length + OVERHANG {
            node.warn(format!("road {id} is {length:.2} m long, so s = {s} is taken for its end"));
        }
        Ok((road, s.clamp(0.0, length)))
    }

    fn in_route(&self, node: Node) -> Result<InRoute> {
        Ok(match node.name() {
            "FromCurrentEntity" => InRoute::Entity(self.object_ref(node, "entityRef")?),
            "FromRoadCoordinates" => {
                InRoute::Road { s: node.number("pathS")?, t: node.number("t")? }
            }
            "FromLaneCoordinates" => InRoute::Lane {
                s: node.number("pathS")?,
                lane: node.required("laneId")?,
                offset: node.number_or_zero("laneOffset")?,
            },
            _ => return Err(node.unsupported()),
        })
    }

    fn shape(&mut self, node: Node) -> Result<Shape> {
        match node.name() {
            "Polyline" => self.vertices(node, "Vertex").map(Shape::Polyline),
            "Clothoid" => {
                let rate = node.get("curvaturePrime")?.or(node.get("curvatureDot")?).unwrap_or(0.0);
                let [first, length] = [node.number("curvature")?, node.size("length")?];
                let start = Some(self.position_in(node)?);
                let curvature = [first, first + rate * length];
                let segment =
                    Clothoid { start, turn: 0.0, curvature, length, time: node.get("startTime")? };
                Ok(Shape::Clothoids { segments: vec![segment], end_time: node.get("stopTime")? })
            }
            "ClothoidSpline" => {
                node.child("ClothoidSplineSegment")?;
                let segments = node.all("ClothoidSplineSegment").map(|it| self.segment(it));
                let segments = segments.collect::<Result<_>>()?;
                Ok(Shape::Clothoids { segments, end_time: node.get("timeEnd")? })
            }
            "Nurbs" => self.nurbs(node),
            _ => Err(node.unsupported()),
        }
    }

    fn segment(&mut self, node: Node) -> Result<Clothoid> {
        Ok(Clothoid {
            start: node.optional("PositionStart").map(|it| self.position(it)).transpose()?,
            turn: node.number_or_zero("hOffset")?,
            curvature: [node.number("curvatureStart")?, node.number("curvatureEnd")?],
            length: node.size("length")?,
            time: node.get("timeStart")?,
        })
    }

    fn nurbs(&mut self, node: Node) -> Result<Shape> {
        let order = node.count("order")? as usize;
        let points = self.vertices(node, "ControlPoint")?;
        let knots: Vec<f64> =
            node.all("Knot").map(|it| it.number("value")).collect::<Result<_>>()?;
        let count = points.len();
        let cause = if !(2..=count.min(MAX_ORDER)).contains(&order) {
            format!("`order` must be from 2 to {}", count.min(MAX_ORDER))
        } else if knots.len() != count + order {
            format!("{count} control points of order {order} need {} knots", count + order)
        } else if !knots.is_sorted() || knots[order - 1] == knots[count] {
            "its knots must rise".into()
        } else if points.iter().any(|it| it.weight <= 0.0) {
            "its weights must be above 0".into()
        } else {
            return Ok(Shape::Nurbs { order, points, knots });
        };
        Err(node.error(format!("<Nurbs>: {cause}")))
    }

    /// At least one.
    fn vertices(&mut self, node: Node, name: &'static str) -> Result<Vec<Vertex>> {
        node.child(name)?;
        let vertex = |it: Node| {
            let weight = it.get("weight")?.unwrap_or(1.0);
            Ok(Vertex { position: self.position_in(it)?, time: it.get("time")?, weight })
        };
        node.all(name).map(vertex).collect()
    }
}

fn read_orientation(node: Node) -> Result<Orientation> {
    let by_default = node.scope.document.minor_version() < RELATIVE_SINCE;
    let is_absolute = node.optional_word("type", IS_ABSOLUTE)?.unwrap_or(by_default);
    Ok(Orientation { is_absolute, ..read_angles(node)? })
}

fn read_angles(node: Node) -> Result<Orientation> {
    let tilt = DVec2::new(node.number_or_zero("r")?, node.number_or_zero("p")?);
    Ok(Orientation { heading: node.get("h")?, tilt, is_absolute: false })
}
