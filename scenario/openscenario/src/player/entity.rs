//! The state of one entity.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use crate::model::{ObjectId, Visibility};
use crate::path::Path;
use crate::roads::{Place, Steering, sign};

/// An entity at one time.
#[derive(Clone, Debug)]
pub struct EntityState {
    /// Whether it has been placed, and not deleted.
    pub is_present: bool,
    pub visibility: Visibility,
    /// Of its reference point.
    pub position: DVec3,
    pub heading: f64,
    pub pitch: f64,
    pub roll: f64,
    /// Negative in reverse.
    pub speed: f64,
    pub velocity: DVec3,
    /// How fast it turns to the left.
    pub turn_rate: f64,
    /// Whether the last step set it down somewhere, and did not move it there.
    pub has_jumped: bool,
    /// Whether something else moves it.
    pub is_released: bool,
    /// Over the last step, and over the one before.
    pub(crate) acceleration: DVec3,
    pub(crate) last_acceleration: DVec3,
    /// There is none without a map.
    pub(crate) place: Option<Place>,
    /// From its lane's heading along `s`, from the road's roll and pitch, and above the road.
    pub(crate) turn: f64,
    pub(crate) tilt: DVec2,
    pub(crate) lift: f64,
    pub(crate) steering: Steering,
    pub(crate) track: Option<Track>,
    pub(crate) trailer: Option<ObjectId>,
    pub(crate) tow: Option<ObjectId>,
    pub(crate) odometer: f64,
    /// Since when each has been so.
    pub(crate) standing: Option<f64>,
    pub(crate) off_road: Option<f64>,
    pub(crate) at_road_end: Option<f64>,
    /// Whether its place is by a lane that it is only on its way to.
    pub(crate) is_changing_lane: bool,
    /// How far it has yet to move to the left, as its lane has ended.
    pub(crate) merging: f64,
    /// How far it has come in this step.
    pub(crate) pending: Move,
    /// Its time, position, heading and velocity when those were last measured.
    pub(crate) before: Option<(f64, DVec3, f64, DVec3)>,
}

/// The trajectory that an entity is on.
#[derive(Clone, Debug)]
pub(crate) struct Track {
    pub path: Arc<Path>,
    pub station: f64,
    /// 1 if the entity faces along it, and -1 if it faces back.
    pub facing: f64,
    pub is_closed: bool,
}

/// What has become of an entity in the step that is under way.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Move {
    /// Whether an action has moved it on, so that it need not follow its lane.
    pub is_made: bool,
    pub has_jumped: bool,
    pub is_blocked: bool,
}

impl EntityState {
    pub(crate) fn absent() -> Self {
        Self {
            is_present: false,
            visibility: Visibility { graphics: true, sensors: true, traffic: true },
            position: DVec3::ZERO,
            heading: 0.0,
            pitch: 0.0,
            roll: 0.0,
            speed: 0.0,
            velocity: DVec3::ZERO,
            turn_rate: 0.0,
            has_jumped: false,
            is_released: false,
            acceleration: DVec3::ZERO,
            last_acceleration: DVec3::ZERO,
            place: None,
            turn: 0.0,
            tilt: DVec2::ZERO,
            lift: 0.0,
            steering: Steering::default(),
            track: None,
            trailer: None,
            tow: None,
            odometer: 0.0,
            standing: None,
            off_road: None,
            at_road_end: None,
            is_changing_lane: false,
            merging: 0.0,
            pending: Move::default(),
            before: None,
        }
    }

    /// The vehicle that tows it.
    pub fn tow(&self) -> Option<ObjectId> {
        self.tow
    }

    pub(crate) fn point(&self) -> DVec2 {
        self.position.truncate()
    }

    pub(crate) fn forward(&self) -> DVec2 {
        DVec2::from_angle(self.heading)
    }

    /// 1 if it faces along its road's `s`, and else -1.
    pub(crate) fn facing(&self) -> f64 {
        sign(libm::cos(self.turn) > -1e-6)
    }
}
