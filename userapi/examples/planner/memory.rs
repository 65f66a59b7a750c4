//! All that the planner remembers between ticks. The rest it works out from the map.

use autosim_userapi::map::LaneId;
use autosim_userapi::{Error, Result};

use crate::vehicle::Ego;

/// After standing for this many seconds, the car no longer counts on others to move.
const PATIENCE: f64 = 15.0;
/// It is patient again after this many metres.
const IMPATIENT_DISTANCE: f64 = 20.0;

/// What a saved run keeps.
#[derive(Default)]
pub struct Memory {
    /// The map's revision, which the lane ids here belong to.
    pub revision: u32,
    /// The lane that it follows, and its s there.
    pub position: Option<(LaneId, f64)>,
    /// The lane that it was in when it last looked at its route.
    pub route_lane: Option<LaneId>,
    /// Where it is touring to, while it has no goal.
    pub tour_goal: Option<[f64; 2]>,
    /// The lane at whose stop sign it has stood.
    pub stopped_in: Option<LaneId>,
    /// The seconds for which it has stood.
    pub standing_time: f64,
    /// The metres that it has driven.
    pub odometer: f64,
    /// The odometer's reading up to which it does not wait for standing vehicles.
    impatient_until: f64,
    pub shift: Shift,
}

/// An S-curve from one offset to another, in metres to the left of the lane's centre.
#[derive(Clone, Copy, Default)]
pub struct Shift {
    pub from: f64,
    pub to: f64,
    /// The odometer's reading at its start.
    pub start: f64,
    pub length: f64,
}

impl Shift {
    /// The offset at a reading of the odometer.
    pub fn offset(&self, odometer: f64) -> f64 {
        if self.is_done(odometer) {
            return self.to;
        }
        let share = ((odometer - self.start) / self.length).max(0.0);
        self.from + (self.to - self.from) * share * share * (3.0 - 2.0 * share)
    }

    pub fn is_done(&self, odometer: f64) -> bool {
        self.length == 0.0 || odometer >= self.start + self.length
    }
}

impl Memory {
    /// Counts one tick of `period` seconds.
    pub fn update(&mut self, ego: &Ego, period: f64) {
        self.odometer += ego.speed * period;
        self.standing_time = if ego.is_standing() { self.standing_time + period } else { 0.0 };
        if self.standing_time > PATIENCE {
            self.impatient_until = self.odometer + IMPATIENT_DISTANCE;
        }
    }

    /// Whether it has lately waited so long that whatever still stands there may never move.
    pub fn has_lost_patience(&self) -> bool {
        self.odometer < self.impatient_until
    }

    /// Forgets all that refers to lanes, when the map has a new revision.
    pub fn forget_lanes(&mut self, revision: u32) {
        *self = Self { revision, ..Self::default() };
    }

    /// Whether it is in the middle of its lane, with no manoeuvre under way.
    pub fn is_centred(&self) -> bool {
        self.shift.is_done(self.odometer) && self.shift.to == 0.0
    }

    /// Starts an S-curve here.
    pub fn start_shift(&mut self, from: f64, to: f64, length: f64) {
        self.shift = Shift { from, to, start: self.odometer, length };
    }

    /// As numbers, with NaN for what is missing.
    pub fn to_bytes(&self) -> Vec<u8> {
        let [lane, s] = self.position.map_or([f64::NAN; 2], |(lane, s)| [lane.0.into(), s]);
        let [x, y] = self.tour_goal.unwrap_or([f64::NAN; 2]);
        let [route_lane, stopped_in] =
            [self.route_lane, self.stopped_in].map(|it| it.map_or(f64::NAN, |lane| lane.0.into()));
        let Shift { from, to, start, length } = self.shift;
        let ids = [self.revision.into(), lane, route_lane, stopped_in];
        let Self { standing_time, odometer, impatient_until, .. } = *self;
        let numbers = [s, x, y, standing_time, odometer, impatient_until, from, to, start, length];
        ids.iter().chain(&numbers).flat_map(|number| number.to_le_bytes()).collect()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let numbers: Vec<_> =
            bytes.as_chunks().0.iter().map(|&it| f64::from_le_bytes(it)).collect();
        let Some((&[revision, lane, route_lane, stopped_in], rest)) = numbers.split_first_chunk()
        else {
            return Err(Error::new("this state was saved by another program"));
        };
        let [s, x, y, standing_time, odometer, impatient_until, from, to, start, length] =
            rest.try_into()?;
        let lane_id = |number: f64| number.is_finite().then_some(LaneId(number as u32));
        Ok(Self {
            revision: revision as u32,
            position: lane_id(lane).map(|lane| (lane, s)),
            route_lane: lane_id(route_lane),
            tour_goal: x.is_finite().then_some([x, y]),
            stopped_in: lane_id(stopped_in),
            standing_time,
            odometer,
            impatient_until,
            shift: Shift { from, to, start, length },
        })
    }
}
