//! Each thing that an `[[expect]]` can ask for.

use autosim_sim::Sim;

use super::subject::{Subject, is_collision};
use crate::KMH;
use crate::file::{ExpectTable, NonNegative};
use crate::trigger::{Bound, ROUNDING, ScenarioContext};

/// How much over the limit is no fault, in m/s.
const SPEEDING_ALLOWANCE: f64 = 3.0 * KMH;
/// How far a speed that is held may stray, in m/s.
const HOLDING_ALLOWANCE: f64 = 1.0 * KMH;
/// However narrow the lane, a robot may be this many metres from its centre.
const MIN_LANE_TOLERANCE: f64 = 0.3;

/// One criterion of an expectation.
pub enum Check {
    GoalWithin(f64),
    MinScore(f64),
    StayInLane,
    ObeySignals,
    ObeyLimits,
    /// With the speed that it started at.
    HoldSpeed(f64),
    MinGap(f64),
    MaxAcceleration(f64),
    MaxBraking(f64),
    MaxCornering(f64),
    MaxJerk(f64),
    /// With whether the value has ever been there.
    Value(Bound, bool),
}

impl Check {
    /// Each with its key. A bound on a value is the same for every robot, so only the first has it.
    pub fn all_of(
        table: &ExpectTable,
        subject: &Subject,
        is_first: bool,
        sim: &Sim,
    ) -> Result<Vec<(&'static str, Self)>, String> {
        let limit =
            |limit: Option<NonNegative>, check: fn(f64) -> Self| limit.map(|it| check(it.0));
        let limits = [table.at_least, table.at_most];
        let bound = Bound::new(sim, table.value.as_deref(), limits, table.equals.clone())?;
        let checks = [
            ("goal_within", limit(table.goal_within, Self::GoalWithin)),
            ("min_score", limit(table.min_score, Self::MinScore)),
            ("stay_in_lane", table.stay_in_lane.then_some(Self::StayInLane)),
            ("obey_signals", table.obey_signals.then_some(Self::ObeySignals)),
            ("obey_limits", table.obey_limits.then_some(Self::ObeyLimits)),
            ("hold_speed", table.hold_speed.then_some(Self::HoldSpeed(subject.body.speed))),
            ("min_gap", limit(table.min_gap, Self::MinGap)),
            ("max_acceleration", limit(table.max_acceleration, Self::MaxAcceleration)),
            ("max_braking", limit(table.max_braking, Self::MaxBraking)),
            ("max_cornering", limit(table.max_cornering, Self::MaxCornering)),
            ("max_jerk", limit(table.max_jerk, Self::MaxJerk)),
            ("value", bound.filter(|_| is_first).map(|bound| Self::Value(bound, false))),
        ];
        let checks = checks.into_iter().filter_map(|(key, check)| Some((key, check?)));
        let usable = |(key, check): (&'static str, Self)| match check.missing_requirement(subject) {
            Some(need) => Err(format!("`{key}` needs `{}` to have {need}", subject.name)),
            None => Ok((key, check)),
        };
        checks.map(usable).collect()
    }

    fn missing_requirement(&self, subject: &Subject) -> Option<&'static str> {
        match self {
            Self::GoalWithin(_) | Self::MinScore(_) => {
                subject.route.is_none().then_some("a `goal`")
            }
            Self::StayInLane | Self::ObeyLimits => {
                subject.lane_sensor.is_none().then_some("a `lane` device")
            }
            _ => None,
        }
    }

    /// What is wrong at this tick.
    pub fn violation(
        &mut self,
        subject: &Subject,
        context: &mut ScenarioContext,
    ) -> Option<String> {
        let name = &subject.name;
        let now = subject.now();
        let over = |verb: &str, value: f64, most: f64, unit: &str| {
            (value > most).then(|| format!("`{name}` {verb} {value:.2} {unit}, over {most}"))
        };
        match self {
            Self::GoalWithin(seconds) => {
                let arrival = subject.route.as_ref()?.arrival().unwrap_or(context.time());
                let is_late = arrival > *seconds + ROUNDING;
                is_late.then(|| format!("`{name}` had not reached its goal within {seconds} s"))
            }
            Self::MinScore(_) => None,
            Self::StayInLane => out_of_lane(subject, context),
            Self::ObeySignals => {
                subject.new_infractions.iter().find(|it| !is_collision(it.0)).map(|it| it.1.clone())
            }
            Self::ObeyLimits => {
                let lane = subject.lane(context)?;
                let limit = context.session.sim().world().graph()[lane].speed_limit;
                let speed = subject.body.speed.abs();
                (speed > limit + SPEEDING_ALLOWANCE).then(|| {
                    let speed = speed / KMH;
                    let limit = limit / KMH;
                    format!("`{name}` drove at {speed:.0} km/h where the limit is {limit:.0}")
                })
            }
            Self::HoldSpeed(speed) => off_speed(*speed, subject, context),
            Self::MinGap(least) => {
                let (other, gap) = subject.nearest.filter(|it| it.1 < *least)?;
                let other = &context.session.sim().schema().entity(other)?.name;
                Some(format!("`{name}` came within {gap:.2} m of `{other}`, under {least}"))
            }
            Self::MaxAcceleration(most) => over("sped up at", now.acceleration, *most, "m/s²"),
            Self::MaxBraking(most) => over("braked at", -now.acceleration, *most, "m/s²"),
            Self::MaxCornering(most) => over("cornered at", now.cornering, *most, "m/s²"),
            Self::MaxJerk(most) => over("jerked at", now.jerk, *most, "m/s³"),
            Self::Value(bound, was_there) => {
                let tested = bound.test(context)?;
                *was_there = true;
                tested.err()
            }
        }
    }

    /// What is wrong once the case is over.
    pub fn final_violation(
        &self,
        subject: &Subject,
        context: &mut ScenarioContext,
    ) -> Option<String> {
        match self {
            Self::MinScore(least) => {
                let score = Some(subject.score()?.driving_score).filter(|score| score < least)?;
                Some(format!("`{}` scored {score:.1}, under {least}", subject.name))
            }
            Self::Value(bound, false) => {
                Some(match context.session.server().schema().find(&bound.path) {
                    Ok(_) => format!("`{}` could not be read while it was due", bound.path),
                    Err(error) => error.to_string(),
                })
            }
            _ => None,
        }
    }
}

fn off_speed(wanted: f64, subject: &Subject, context: &mut ScenarioContext) -> Option<String> {
    let name = &subject.name;
    let speed = subject.body.speed;
    if subject.brakes.iter().any(|&brake| context.number(brake) > 0.0) {
        return Some(format!("`{name}` braked when it should have held its speed"));
    }
    ((speed - wanted).abs() > HOLDING_ALLOWANCE).then(|| {
        format!(
            "`{name}` drove at {:.1} km/h, and should have held {:.1}",
            speed / KMH,
            wanted / KMH
        )
    })
}

/// Paths through junctions have no edges.
fn out_of_lane(subject: &Subject, context: &mut ScenarioContext) -> Option<String> {
    let Some(lane) = subject.lane(context) else {
        return Some(format!("`{}` was in no lane", subject.name));
    };
    let lane = &context.session.sim().world().graph()[lane];
    let offset = lane.path.nearest(subject.body.position).offset;
    let tolerance = (lane.width / 2.0 - subject.body.half.y).max(MIN_LANE_TOLERANCE);
    (lane.road().is_some() && offset.abs() > tolerance).then(|| {
        let side = if offset > 0.0 { "left" } else { "right" };
        format!("`{}` left its lane, {:.2} m {side} of the centre", subject.name, offset.abs())
    })
}
