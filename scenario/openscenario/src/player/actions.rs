//! Takes an action: at once, or by starting a task for each actor.

use std::sync::Arc;

use autosim_world::KeyedRng;

use super::distance::{Flanking, Following};
use super::lateral::Swerve;
use super::profile::Profile;
use super::speed::SpeedChange;
use super::synchronize::Rendezvous;
use super::tasks::{Domains, Motion, Task};
use super::trajectory::Tracking;
use super::{Effect, Player};
use crate::model::{
    Action, ElementId, GlobalAction, ObjectId, Origin, Position, PrivateAction, Value,
};
use crate::roads::Steering;

impl Player {
    /// An action of `Init` has no element. One actor's failure does not keep the others from it.
    pub(super) fn take_action(
        &mut self,
        action: &Action,
        actors: &[ObjectId],
        element: Option<ElementId>,
    ) -> Result<(), String> {
        match action {
            Action::Global(action) => self.take_global(action, element),
            Action::Private(action) => {
                let outcomes: Vec<_> =
                    actors.iter().map(|&it| self.take_private(action, it, element)).collect();
                outcomes.into_iter().collect()
            }
        }
    }

    fn take_global(
        &mut self,
        action: &GlobalAction,
        element: Option<ElementId>,
    ) -> Result<(), String> {
        match action {
            GlobalAction::Environment(environment) => {
                self.clock = environment.time_of_day.map(|it| (it, self.time())).or(self.clock);
                self.effects.push(Effect::Environment(environment.clone()));
            }
            GlobalAction::AddEntity(object, _)
                if self.scene[*object].is_present && element.is_some() =>
            {
                return Err(format!("`{}` is there already", self.storyboard()[*object].name));
            }
            GlobalAction::AddEntity(object, position) => self.teleport(*object, position)?,
            GlobalAction::DeleteEntity(object) => {
                if let Some(tow) = self.scene[*object].tow {
                    self.scene.connect(tow, None)?;
                }
                for id in self.scene.train(*object) {
                    self.make_way(id, Domains::BOTH);
                    self.scene[id].is_present = false;
                    self.scene[id].speed = 0.0;
                }
            }
            GlobalAction::Set(variable, value) => self.variables[variable.0] = value.clone(),
            GlobalAction::Modify { variable, factor, addend } => {
                let number = self.variables[variable.0].number().unwrap_or(0.0);
                self.variables[variable.0] = Value::Number(number * factor + addend);
            }
            GlobalAction::SignalState { signal, state } => {
                self.set_signal(signal, state, &self.origin_of(action, element));
            }
            GlobalAction::SignalPhase { controller, phase } => {
                self.signals.enter(*controller, *phase, self.scene.time);
                self.update_signals();
            }
        }
        Ok(())
    }

    fn origin_of(&self, action: &GlobalAction, element: Option<ElementId>) -> Origin {
        let board = self.storyboard();
        let is_it =
            |other: &Action| matches!(other, Action::Global(it) if std::ptr::eq(it, action));
        let first = || board.init.iter().find(|it| is_it(&it.action)).map(|it| &it.origin);
        element
            .map_or_else(first, |id| Some(&board[id].origin))
            .unwrap_or(&board[ElementId::ROOT].origin)
            .clone()
    }

    fn take_private(
        &mut self,
        action: &PrivateAction,
        actor: ObjectId,
        element: Option<ElementId>,
    ) -> Result<(), String> {
        let domains = domains_of(action);
        if domains.overlap(Domains::BOTH) {
            let entity = &self.scene[actor];
            let is_trajectory = matches!(action, PrivateAction::FollowTrajectory(_));
            let is_speed = matches!(action, PrivateAction::Speed { .. });
            let name = &self.scene.board[actor].name;
            if entity.is_released && !is_trajectory {
                return Err(format!("the scenario no longer moves `{name}`"));
            } else if !entity.is_present && !is_trajectory && !is_speed {
                return Err(format!("`{name}` has not been placed, or has been deleted"));
            }
            self.make_way(actor, domains);
        }
        match self.begin(action, actor)? {
            Some(motion) => self.add_task(Task { element, actor, domains, motion }),
            None => self.apply(action, actor)?,
        }
        Ok(())
    }

    /// Starts an action that takes time.
    fn begin(&mut self, action: &PrivateAction, id: ObjectId) -> Result<Option<Motion>, String> {
        let scene = &mut self.scene;
        Ok(Some(match action {
            &PrivateAction::Speed { target, dynamics, is_continuous } => {
                return Ok(SpeedChange::start(scene, id, target, dynamics, is_continuous)
                    .map(Motion::Speed));
            }
            PrivateAction::SpeedProfile(profile) => {
                Motion::Profile(Profile::new(scene, id, profile))
            }
            PrivateAction::Synchronize(it) => {
                Motion::Rendezvous(Box::new(Rendezvous::new(scene, it)?))
            }
            PrivateAction::LongitudinalDistance(it) => {
                Motion::Following(Following::new(scene, id, *it))
            }
            PrivateAction::LateralDistance(it) => Motion::Flanking(Flanking::new(scene, id, *it)),
            &PrivateAction::LaneChange { target, offset, dynamics } => {
                Motion::Swerve(Swerve::lane_change(scene, id, target, offset, dynamics)?)
            }
            PrivateAction::LaneOffset(it) => Motion::Swerve(Swerve::lane_offset(scene, id, *it)?),
            PrivateAction::FollowTrajectory(it) => {
                Motion::Tracking(Tracking::start(scene, id, it)?)
            }
            &PrivateAction::Appearance { light, seconds } => {
                self.effects.extend(light.map(|(light, is_on)| Effect::Light {
                    object: id,
                    light,
                    is_on,
                }));
                Motion::Wait(scene.time + seconds)
            }
            _ => return Ok(None),
        }))
    }

    /// Takes an action that takes no time.
    fn apply(&mut self, action: &PrivateAction, id: ObjectId) -> Result<(), String> {
        let scene = &mut self.scene;
        match action {
            PrivateAction::Teleport(position) => self.teleport(id, position)?,
            PrivateAction::AssignRoute(route) => {
                scene[id].steering = Steering::along(Arc::new(scene.itinerary(route)?))
            }
            PrivateAction::AcquirePosition(position) => {
                scene[id].steering = Steering::along(Arc::new(scene.way_to(id, position)?));
            }
            PrivateAction::RandomRoute => {
                let random =
                    Some(KeyedRng::new(self.seed, &scene.board[id].name).keyed(self.transitions));
                scene[id].steering = Steering { random, ..Steering::default() };
            }
            PrivateAction::Visibility(visibility) => {
                scene.train(id).into_iter().for_each(|it| scene[it].visibility = *visibility);
            }
            &PrivateAction::Controller { lateral, longitudinal }
                if lateral.or(longitudinal).is_some() =>
            {
                self.effects.push(Effect::Controller { object: id, lateral, longitudinal });
            }
            PrivateAction::Trailer(trailer) => scene.connect(id, *trailer)?,
            _ => {}
        }
        Ok(())
    }

    /// A trailer stays with its vehicle.
    fn teleport(&mut self, id: ObjectId, position: &Position) -> Result<(), String> {
        let spot = self.scene.spot(position)?;
        if self.scene[id].tow.is_none() {
            self.make_way(id, Domains::LATERAL);
            self.scene.teleport(id, &spot);
        }
        Ok(())
    }
}

fn domains_of(action: &PrivateAction) -> Domains {
    match action {
        PrivateAction::Speed { .. }
        | PrivateAction::SpeedProfile(_)
        | PrivateAction::Synchronize(_)
        | PrivateAction::LongitudinalDistance(_) => Domains::LONGITUDINAL,
        PrivateAction::FollowTrajectory(follow) if follow.timing.is_some() => Domains::BOTH,
        PrivateAction::FollowTrajectory(_)
        | PrivateAction::LaneChange { .. }
        | PrivateAction::LaneOffset(_)
        | PrivateAction::LateralDistance(_) => Domains::LATERAL,
        _ => Domains::default(),
    }
}
