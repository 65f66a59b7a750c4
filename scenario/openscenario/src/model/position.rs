//! Positions, routes and trajectories. A road is named by its index in the map.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::ObjectId;

/// A `Position`, with its `Orientation`.
#[derive(Clone, Debug)]
pub struct Position {
    pub location: Location,
    pub orientation: Orientation,
}

/// The point of a [`Position`].
#[derive(Clone, Debug)]
pub enum Location {
    /// A `WorldPosition` or a `GeoPosition`.
    World {
        point: DVec2,
        z: Option<f64>,
    },
    RelativeWorld {
        object: ObjectId,
        offset: DVec3,
    },
    RelativeObject {
        object: ObjectId,
        offset: DVec3,
    },
    Road {
        road: usize,
        s: f64,
        t: f64,
    },
    RelativeRoad {
        object: ObjectId,
        ds: f64,
        dt: f64,
    },
    Lane {
        road: usize,
        lane: i32,
        s: f64,
        offset: f64,
    },
    RelativeLane {
        object: ObjectId,
        lanes: i32,
        ahead: Ahead,
        offset: f64,
    },
    Route {
        route: Arc<Route>,
        at: InRoute,
    },
    Trajectory {
        trajectory: Arc<Trajectory>,
        s: f64,
        t: f64,
    },
}

/// How far a `RelativeLanePosition` is from its entity.
#[derive(Clone, Copy, Debug)]
pub enum Ahead {
    /// In the road's `s`.
    Road(f64),
    /// Along the entity's lane, the way that it faces.
    Lane(f64),
}

/// An `InRoutePosition`.
#[derive(Clone, Copy, Debug)]
pub enum InRoute {
    Entity(ObjectId),
    Road { s: f64, t: f64 },
    Lane { s: f64, lane: i32, offset: f64 },
}

/// The angles of a [`Position`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Orientation {
    pub heading: Option<f64>,
    /// Roll and pitch.
    pub tilt: DVec2,
    /// Whether they are in the world frame.
    pub is_absolute: bool,
}

/// A `Route`.
#[derive(Clone, Debug)]
pub struct Route {
    pub waypoints: Vec<(Position, Strategy)>,
    pub is_closed: bool,
}

/// A `routeStrategy`: what the way to a waypoint has least of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    Shortest,
    Fastest,
    LeastIntersections,
}

/// A `Trajectory`.
#[derive(Clone, Debug)]
pub struct Trajectory {
    pub shape: Shape,
    pub is_closed: bool,
}

/// The curve of a [`Trajectory`].
#[derive(Clone, Debug)]
pub enum Shape {
    Polyline(Vec<Vertex>),
    /// A `ClothoidSpline`, or a `Clothoid` as its one segment.
    Clothoids {
        segments: Vec<Clothoid>,
        end_time: Option<f64>,
    },
    Nurbs {
        order: usize,
        points: Vec<Vertex>,
        knots: Vec<f64>,
    },
}

/// A `Vertex` or a `ControlPoint`.
#[derive(Clone, Debug)]
pub struct Vertex {
    pub position: Position,
    pub time: Option<f64>,
    pub weight: f64,
}

/// A curve whose curvature changes evenly.
#[derive(Clone, Debug)]
pub struct Clothoid {
    /// With none, it starts at the end of the one before, or else at its entity.
    pub start: Option<Position>,
    /// How far it is turned at its start.
    pub turn: f64,
    /// At its start and at its end.
    pub curvature: [f64; 2],
    pub length: f64,
    pub time: Option<f64>,
}

impl Position {
    /// The entities that it is measured from.
    pub fn references(&self) -> Vec<ObjectId> {
        match &self.location {
            Location::World { .. } | Location::Road { .. } | Location::Lane { .. } => Vec::new(),
            Location::RelativeWorld { object, .. }
            | Location::RelativeObject { object, .. }
            | Location::RelativeRoad { object, .. }
            | Location::RelativeLane { object, .. }
            | Location::Route { at: InRoute::Entity(object), .. } => vec![*object],
            Location::Route { route, .. } => route.references(),
            Location::Trajectory { trajectory, .. } => trajectory.references(),
        }
    }
}

impl Route {
    /// The entities that it is measured from.
    pub fn references(&self) -> Vec<ObjectId> {
        self.waypoints.iter().flat_map(|(position, _)| position.references()).collect()
    }
}

impl Trajectory {
    /// The entities that it is measured from.
    pub fn references(&self) -> Vec<ObjectId> {
        match &self.shape {
            Shape::Polyline(points) | Shape::Nurbs { points, .. } => {
                points.iter().flat_map(|it| it.position.references()).collect()
            }
            Shape::Clothoids { segments, .. } => {
                segments.iter().flat_map(|it| &it.start).flat_map(Position::references).collect()
            }
        }
    }

    /// The times of its points, if each has one.
    pub fn times(&self) -> Option<Vec<f64>> {
        match &self.shape {
            Shape::Polyline(points) | Shape::Nurbs { points, .. } => {
                points.iter().map(|it| it.time).collect()
            }
            Shape::Clothoids { segments, end_time } => {
                segments.iter().map(|it| it.time).chain([*end_time]).collect()
            }
        }
    }
}
