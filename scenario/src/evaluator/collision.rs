//! Whose fault a collision is.

use autosim_sim::{Event, EventKind, Striker};

use super::subject::Subject;
use crate::context::ScenarioContext;
use crate::model::EntityRole;
use crate::{Infraction, KMH};

/// A robot that has stood for this many seconds did not cause a collision by stopping.
const SETTLED_SECONDS: f64 = 1.0;

/// A collision, as one of its two parties had it.
pub struct Collision<'a> {
    pub own: &'a str,
    /// An entity's name, or the class of something fixed.
    pub other: &'a str,
    /// With `own` as [`Striker::This`].
    striker: Striker,
    closing_speed: f64,
}

/// What a collision means for the robot under test that was in it.
#[derive(PartialEq)]
pub enum Blame {
    Driver,
    /// The robot stood, and a pedestrian or the world's own traffic ran into it.
    Other,
    /// The robot stood, and a scripted actor ran into its back. The scenario may be wrong.
    Script,
}

impl<'a> Collision<'a> {
    /// The event, if it is a collision that `own` was in.
    pub fn of(event: &'a Event, own: &'a str) -> Option<Self> {
        let EventKind::Collision { other, speed, striker, .. } = &event.kind else { return None };
        let (other, striker) = match *striker {
            striker if event.name == own => (other, striker),
            _ if other != own => return None,
            striker => (&event.name, striker.reversed()),
        };
        Some(Self { own, other, striker, closing_speed: *speed })
    }

    /// The collision in words, with who ran into whom.
    pub fn describe(&self) -> String {
        let Self { own, other, .. } = self;
        let what =
            format!("`{own}` collided with `{other}` at {:.1} km/h", self.closing_speed / KMH);
        match self.striker {
            Striker::This => format!("{what} (`{own}` ran into `{other}`)"),
            Striker::Other => format!("{what} (`{other}` ran into `{own}`)"),
            Striker::Both => format!("{what} (they ran into each other)"),
            Striker::Neither => what,
        }
    }

    /// The infraction that it is, by what was hit.
    pub fn infraction(&self, context: &ScenarioContext) -> Infraction {
        match context.body(self.other).map(|body| body.class) {
            Some(class) if class.is_pedestrian() => Infraction::PedestrianCollision,
            Some(class) if class.is_vehicle() => Infraction::VehicleCollision,
            _ => Infraction::StaticCollision,
        }
    }

    /// Who is to blame. `subject` is as it was before the tick.
    pub fn blame(&self, subject: &Subject, context: &ScenarioContext) -> Blame {
        let was_hit = self.striker == Striker::Other;
        let Some((stood_since, other)) =
            subject.stood_since.zip(context.body(self.other)).filter(|_| was_hit)
        else {
            return Blame::Driver;
        };
        let has_settled = context.time() - stood_since >= SETTLED_SECONDS;
        let is_behind =
            subject.body.own(other.centre - subject.body.centre).x < -subject.body.half.x;
        match context.scenario.entity(self.other) {
            _ if other.class.is_pedestrian() => Blame::Other,
            _ if !has_settled => Blame::Driver,
            // An actor may be there to be avoided, so only one from behind casts any doubt.
            Some(actor) if actor.role != EntityRole::UnderTest && is_behind => Blame::Script,
            Some(actor) if actor.role != EntityRole::UnderTest => Blame::Driver,
            _ => Blame::Other,
        }
    }
}

/// Warns of actors' collisions with anything but a robot under test, until that has had one.
pub fn warn_of_actors(events: &[Event], context: &mut ScenarioContext) {
    let scenario = context.scenario;
    let is_subject = |name: &str| scenario.subjects().any(|it| it.name == name);
    let is_expected = |name: &str| scenario.entity(name).is_some_and(|it| it.may_collide);
    for event in events {
        let mut all = scenario.entities.iter().filter_map(|it| Collision::of(event, &it.name));
        let Some(collision) = all.next() else { continue };
        let parties = [collision.own, collision.other];
        context.state.subject_has_collided |= parties.into_iter().any(is_subject);
        context.state.collided.extend(parties.map(str::to_owned));
        if !context.state.subject_has_collided && !parties.into_iter().any(is_expected) {
            context.warn(format!("at {:.2} s, the actor {}", event.time, collision.describe()));
        }
    }
}
