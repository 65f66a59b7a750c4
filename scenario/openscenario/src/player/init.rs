//! Takes the actions of `Init`, in an order in which each finds what it needs.

use autosim_files::FileError;

use super::Player;
use super::positions::Spot;
use crate::model::{Action, GlobalAction, InitAction, ObjectId, PrivateAction};
use crate::path::Sample;

/// When an action is taken.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    /// It does not depend on where anything is.
    First,
    Placing,
    Following,
    Last,
}

/// An action, with the entity that it places and those that must be placed before.
struct Pending<'a> {
    init: &'a InitAction,
    turn: Turn,
    places: Option<ObjectId>,
    needs: Vec<ObjectId>,
}

impl Player {
    pub(super) fn init(&mut self) -> Result<(), FileError> {
        let board = self.storyboard().clone();
        for &[tow, trailer] in &board.trailers {
            let line = board[tow].line;
            self.scene
                .connect(tow, Some(trailer))
                .map_err(|why| FileError::at_line(&board.path, line, why))?;
        }
        let mut pending: Vec<Pending> = board.init.iter().map(Pending::of).collect();
        pending.sort_by_key(|it| it.turn);
        // How many actions are still to place each entity.
        let mut placings = vec![0_usize; board.objects.len()];
        pending.iter().flat_map(|it| it.places).for_each(|id| placings[id.0] += 1);
        let added = board.added_later();
        for actor in board.init.iter().flat_map(|it| it.actor) {
            self.scene[actor].is_present = placings[actor.0] > 0 || !added.contains(&actor);
        }
        for id in board.object_ids() {
            if self.scene[id].is_present && placings[id.0] == 0 && self.scene[id].tow.is_none() {
                let place = board.roads.locate(Default::default(), None, None);
                self.scene.teleport(id, &Spot { sample: Sample::default(), place });
            }
        }
        while !pending.is_empty() {
            let is_ready = |it: &Pending| {
                it.needs.iter().all(|&id| placings[id.0] == 0 || it.places == Some(id))
            };
            let next = pending.iter().take_while(|it| it.turn != Turn::Last).position(is_ready);
            let Pending { init, places, .. } = pending.remove(next.unwrap_or(0));
            places.into_iter().for_each(|id| placings[id.0] -= 1);
            self.take_action(&init.action, init.actor.as_slice(), None)
                .map_err(|why| init.origin.error(why))?;
        }
        Ok(())
    }
}

impl<'a> Pending<'a> {
    fn of(init: &'a InitAction) -> Self {
        let (turn, places, needs) = match &init.action {
            Action::Global(GlobalAction::AddEntity(object, position)) => {
                (Turn::Placing, Some(*object), position.references())
            }
            Action::Private(PrivateAction::Teleport(position)) => {
                (Turn::Placing, init.actor, position.references())
            }
            Action::Private(PrivateAction::FollowTrajectory(follow)) => {
                (Turn::Following, init.actor, follow.trajectory.references())
            }
            Action::Private(PrivateAction::AssignRoute(route)) => {
                (Turn::First, None, route.references())
            }
            Action::Private(PrivateAction::Speed { target, .. }) if target.object.is_none() => {
                (Turn::First, None, Vec::new())
            }
            Action::Private(_) | Action::Global(GlobalAction::DeleteEntity(_)) => {
                (Turn::Last, None, Vec::new())
            }
            Action::Global(_) => (Turn::First, None, Vec::new()),
        };
        Self { init, turn, places, needs }
    }
}
