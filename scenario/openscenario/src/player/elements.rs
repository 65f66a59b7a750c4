//! The states and the transitions of a storyboard's elements.

use std::mem::take;

use super::trigger::Monitor;
use super::{Effect, Player};
use crate::model::{ElementId, ElementKind, ObjectId, Priority, State, Transition};

/// How far one element has come.
#[derive(Clone)]
pub(super) struct Progress {
    pub state: State,
    pub executions: u32,
    /// For each kind of transition, the number of its last one among all.
    pub stamps: [u64; 4],
    start: Monitor,
    stop: Monitor,
    /// The entities that made it start.
    triggering: Vec<ObjectId>,
}

impl Default for Progress {
    fn default() -> Self {
        let [start, stop] = Default::default();
        Self {
            state: State::Init,
            executions: 0,
            stamps: [0; 4],
            start,
            stop,
            triggering: Vec::new(),
        }
    }
}

impl Player {
    /// Checks the triggers of an element, and of all within it that may run.
    pub(super) fn visit(&mut self, id: ElementId) {
        if !matches!(self.progress[id.0].state, State::Standby | State::Running) {
            return;
        }
        let board = self.storyboard().clone();
        let element = &board[id];
        if let Some(trigger) = &element.stop {
            let mut monitor = take(&mut self.progress[id.0].stop);
            let fired = self.fires(trigger, &mut monitor);
            self.progress[id.0].stop = monitor;
            if fired.is_some() {
                return self.stop(id);
            }
        }
        if self.progress[id.0].state == State::Standby {
            let mut monitor = take(&mut self.progress[id.0].start);
            let fired =
                element.start.as_ref().map_or(Some(Vec::new()), |it| self.fires(it, &mut monitor));
            self.progress[id.0].start = monitor;
            if let Some(triggering) = fired {
                self.progress[id.0].triggering = triggering;
                self.start_by_priority(id);
            }
        }
        if self.progress[id.0].state == State::Running {
            element.children.iter().for_each(|&child| self.visit(child));
        }
    }

    pub(super) fn start(&mut self, id: ElementId) {
        let board = self.storyboard().clone();
        self.progress[id.0].executions += 1;
        self.pass(id, Transition::Start, State::Running);
        board[id].children.iter().for_each(|&child| self.reset(child, State::Standby));
        match &board[id].kind {
            ElementKind::Event(_) => self.effects.push(Effect::Event(id)),
            ElementKind::Action(action) => {
                if let Err(why) = self.take_action(action, &self.actors_of(id), Some(id)) {
                    let time = self.time();
                    self.warn(
                        &board[id].origin,
                        format!("at {time:.2} s, this action failed: {why}"),
                    );
                }
            }
            _ => {}
        }
    }

    /// Stops an element and all within it, however often it might still have run.
    pub(super) fn stop(&mut self, id: ElementId) {
        if !matches!(self.progress[id.0].state, State::Standby | State::Running) {
            return;
        }
        self.pass(id, Transition::Stop, State::Complete);
        self.storyboard().clone()[id].children.iter().for_each(|&child| self.stop(child));
        self.drop_tasks(|task| task.element == Some(id));
    }

    /// Ends each action that has nothing left to do, and each element whose children are complete.
    ///
    /// The storyboard itself ends only by its stop trigger.
    pub(super) fn end_what_is_done(&mut self) {
        let board = self.storyboard().clone();
        for (index, element) in board.elements.iter().enumerate().skip(1).rev() {
            let id = ElementId(index);
            let is_done = self.progress[index].state == State::Running
                && element.children.iter().all(|it| self.progress[it.0].state == State::Complete)
                && self.tasks.iter().all(|task| task.element != Some(id));
            if is_done {
                self.pass(id, Transition::End, self.state_after_execution(id));
            }
        }
    }

    fn start_by_priority(&mut self, id: ElementId) {
        let board = self.storyboard().clone();
        let (ElementKind::Event(priority), Some(maneuver)) = (&board[id].kind, board[id].parent)
        else {
            return self.start(id);
        };
        let mut running = board[maneuver].children.clone();
        running.retain(|it| self.progress[it.0].state == State::Running);
        match priority {
            Priority::Skip if !running.is_empty() => {
                self.progress[id.0].executions += 1;
                return self.pass(id, Transition::Skip, self.state_after_execution(id));
            }
            Priority::Override => running.into_iter().for_each(|other| self.stop(other)),
            Priority::Skip | Priority::Parallel => {}
        }
        self.start(id);
    }

    fn state_after_execution(&self, id: ElementId) -> State {
        let has_more = self.progress[id.0].executions < self.storyboard()[id].max_executions;
        if has_more { State::Standby } else { State::Complete }
    }

    fn pass(&mut self, id: ElementId, transition: Transition, state: State) {
        self.transitions += 1;
        let progress = &mut self.progress[id.0];
        progress.stamps[transition as usize] = self.transitions;
        progress.state = state;
        if transition == Transition::Start {
            progress.start.reset();
        }
    }

    fn reset(&mut self, id: ElementId, state: State) {
        let progress = &mut self.progress[id.0];
        (progress.state, progress.executions) = (state, 0);
        progress.start.reset();
        progress.stop.reset();
        self.storyboard().clone()[id].children.iter().for_each(|&it| self.reset(it, State::Init));
    }

    /// Those of its maneuver group, with the entities that triggered its act if the group says so.
    fn actors_of(&self, action: ElementId) -> Vec<ObjectId> {
        let board = self.storyboard();
        let of_group = |id: ElementId| {
            let ElementKind::ManeuverGroup { actors, selects_triggering } = &board[id].kind else {
                return None;
            };
            let mut actors = actors.clone();
            for object in
                self.progress[board[id].parent?.0].triggering.iter().filter(|_| *selects_triggering)
            {
                if !actors.contains(object) {
                    actors.push(*object);
                }
            }
            Some(actors)
        };
        board.ancestors(action).find_map(of_group).unwrap_or_default()
    }
}
