//! Watches a trigger's conditions.

use autosim_files::did_you_mean;

use crate::bodies::Body;
use crate::bound::BoundMonitor;
use crate::context::{BindContext, ROUNDING, ScenarioContext};
use crate::model::{Condition, Target, Trigger};

/// A trigger that is being watched.
#[derive(Clone)]
pub struct TriggerMonitor {
    /// The entity that distances are measured from.
    entity: String,
    conditions: Vec<ConditionMonitor>,
    delay: f64,
    met_at: Option<f64>,
}

/// A [`Condition`] that has been checked against its world.
#[derive(Clone)]
enum ConditionMonitor {
    Time(f64),
    Near { target: TargetBody, within: f64 },
    TimeToCollision { target: TargetBody, seconds: f64 },
    Value(BoundMonitor),
    After(String),
}

/// A [`Target`] that has been found in its world.
#[derive(Clone)]
enum TargetBody {
    Entity(String),
    Fixed(Body),
}

impl TriggerMonitor {
    /// Checks a trigger. It watches `subject`, unless it names another entity.
    pub fn new(trigger: &Trigger, subject: &str, context: &BindContext) -> Result<Self, String> {
        let entity = trigger.entity.as_deref().unwrap_or(subject);
        context.check_entity(entity)?;
        let conditions =
            trigger.conditions.iter().map(|it| ConditionMonitor::new(it, entity, context));
        let conditions = conditions.collect::<Result<_, _>>()?;
        Ok(Self { entity: entity.to_owned(), conditions, delay: trigger.delay, met_at: None })
    }

    /// Whether it has fired. Ask at every tick.
    pub fn has_fired(&mut self, context: &mut ScenarioContext) -> bool {
        let holds = |condition: &mut ConditionMonitor| condition.holds(&self.entity, context);
        if self.met_at.is_none() && self.conditions.iter_mut().all(holds) {
            self.met_at = Some(context.time());
        }
        self.met_at.is_some_and(|time| context.time() + ROUNDING >= time + self.delay)
    }
}

impl ConditionMonitor {
    fn new(condition: &Condition, entity: &str, context: &BindContext) -> Result<Self, String> {
        let find = |target: &Target| match target {
            Target::Entity(name) if name == entity => {
                Err(format!("this measures from `{name}` to itself; name another with `robot`"))
            }
            Target::Entity(name) => {
                context.check_entity(name).map(|()| TargetBody::Entity(name.clone()))
            }
            Target::Location(location) => {
                let point = location.point(context.sim.world().graph())?;
                Ok(TargetBody::Fixed(Body::at(point)))
            }
        };
        Ok(match condition {
            Condition::Time(time) => Self::Time(*time),
            Condition::Near { target, within } => {
                Self::Near { target: find(target)?, within: *within }
            }
            Condition::TimeToCollision { target, seconds } => {
                Self::TimeToCollision { target: find(target)?, seconds: *seconds }
            }
            Condition::Value(bound) => Self::Value(BoundMonitor::new(bound, context)?),
            Condition::After(name) => {
                let names = || context.scenario.events.iter().filter_map(|it| it.name.as_deref());
                if !names().any(|other| other == name) {
                    return Err(format!(
                        "no event is named `{name}`{}",
                        did_you_mean(name, names())
                    ));
                }
                Self::After(name.clone())
            }
        })
    }

    /// A distance to or from an entity that is not in the world never holds.
    fn holds(&mut self, entity: &str, context: &mut ScenarioContext) -> bool {
        let pair = |target: &TargetBody| match target {
            TargetBody::Entity(name) => context.body(entity).zip(context.body(name)),
            TargetBody::Fixed(body) => context.body(entity).zip(Some(*body)),
        };
        match self {
            Self::Time(time) => context.time() + ROUNDING >= *time,
            Self::Near { target, within } => {
                pair(target).is_some_and(|(own, other)| own.gap_to(&other) <= *within)
            }
            Self::TimeToCollision { target, seconds } => {
                pair(target).is_some_and(|(own, other)| own.time_to(&other) <= *seconds)
            }
            Self::Value(bound) => bound.test(context) == Some(Ok(())),
            Self::After(name) => context.state.fired.contains(name),
        }
    }
}
