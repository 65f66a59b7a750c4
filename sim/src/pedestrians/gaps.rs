//! How a pedestrian judges the traffic: whether it can cross, and whether it can take a step.

use autosim_roadnet::Footprint;
use glam::{DVec2, DVec3};

use crate::physics::StepContext;

/// It trusts a driver to brake at this many m/s², after this many seconds.
const TRUSTED_BRAKING: f64 = 2.0;
const TRUSTED_REACTION: f64 = 1.2;
/// It does not step nearer than this to a vehicle, in metres.
const VEHICLE_CLEARANCE: f64 = 0.35;
/// The same for a parked car.
const PARKED_CAR_CLEARANCE: f64 = 0.2;
/// A parked car is beside it within this many metres.
const BESIDE_A_CAR: f64 = 2.0;
/// Half the width of the space that it claims in crossing, in metres.
const STRIP_HALF_WIDTH: f64 = 0.6;
/// It looks this many metres for vehicles.
const SIGHT_DISTANCE: f64 = 150.0;
/// A vehicle this many metres above or below is on another level.
const LEVEL_HEIGHT: f64 = 8.0;
/// The metres that a standing vehicle must be from where it crosses.
const LEAST_CLEARANCE: f64 = 0.1;

/// The space that one takes in walking between two points on the ground.
pub(super) fn strip(from: DVec3, to: DVec3) -> Footprint {
    let line = to - from;
    let half =
        DVec3::new(line.truncate().length() / 2.0, STRIP_HALF_WIDTH, 1.0 + line.z.abs() / 2.0);
    Footprint {
        centre: (from + to) / 2.0 + DVec3::Z,
        axis: line.truncate().normalize_or(DVec2::X),
        half,
    }
}

/// Whether every vehicle could stop before a strip, and none would be there within `lead` seconds.
pub(super) fn is_safe(strip: &Footprint, lead: f64, context: StepContext) -> bool {
    let mut is_safe = true;
    context.grid.near(strip.centre.truncate(), SIGHT_DISTANCE, |other| {
        if !other.class.is_pedestrian()
            && (other.footprint.centre.z - strip.centre.z).abs() < LEVEL_HEIGHT
        {
            let is_coming = other.velocity.dot(strip.centre - other.footprint.centre) > 0.0;
            let speed = if is_coming { other.velocity.length() } else { 0.0 };
            let seconds = lead.max(TRUSTED_REACTION + speed / (2.0 * TRUSTED_BRAKING));
            is_safe &= strip.clearance(&other.footprint) > LEAST_CLEARANCE + speed * seconds;
        }
    });
    is_safe
}

/// Whether a step would take it up against a vehicle or a prop.
pub(super) fn is_blocked(index: usize, step: DVec2, context: StepContext) -> bool {
    let own = context.grid.first_of(index).footprint;
    let moved = Footprint { centre: own.centre + step.extend(0.0), ..own };
    let mut is_blocked = false;
    context.grid.near(own.centre.truncate(), 1.0, |other| {
        let gap = moved.clearance(&other.footprint);
        is_blocked |= !other.class.is_pedestrian()
            && own.shares_a_level_with(&other.footprint)
            && gap < VEHICLE_CLEARANCE.min(own.clearance(&other.footprint));
    });
    is_blocked
}

/// Whether a parked car stands by the curb here.
pub(super) fn is_beside_a_parked_car(feet: DVec3, context: StepContext) -> bool {
    let around = Footprint { centre: feet, axis: DVec2::X, half: DVec3::splat(BESIDE_A_CAR) };
    !context.grid.parked.is_free(&around)
}

/// Whether a step would take it up against a parked car.
pub(super) fn meets_a_parked_car(index: usize, step: DVec2, context: StepContext) -> bool {
    let own = context.grid.first_of(index).footprint;
    let moved = Footprint { centre: own.centre + step.extend(0.0), ..own };
    let mut meets = false;
    context.grid.parked.near(own.centre.truncate(), 1.0, |car| {
        let least = PARKED_CAR_CLEARANCE.min(own.clearance(&car.footprint));
        meets |= own.shares_a_level_with(&car.footprint) && moved.clearance(&car.footprint) < least;
    });
    meets
}
