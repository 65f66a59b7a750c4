//! Watches a trigger: the edges and the delays of its conditions.

use std::collections::VecDeque;

use super::Player;
use super::positions::Spot;
use crate::model::{Condition, Edge, ObjectId, ROUNDING, Stage, State, Test, Transition, Trigger};

/// The memory of a trigger, with one entry for each condition.
#[derive(Clone, Default)]
pub(super) struct Monitor(Vec<Memory>);

#[derive(Clone, Default)]
struct Memory {
    /// Its expression at the last check. The first check has no edge.
    last: Option<bool>,
    /// The changes that its delay holds back, each with its time.
    changes: VecDeque<(f64, bool)>,
    /// Its value after the delay.
    is_true: bool,
    /// How many transitions there had been at the last check.
    seen: u64,
    /// The entities that last made it hold.
    triggering: Vec<ObjectId>,
    fixed: Option<Spot>,
    has_failed: bool,
}

impl Monitor {
    /// Starts afresh, but that no transition counts twice.
    pub fn reset(&mut self) {
        self.0
            .iter_mut()
            .for_each(|it| *it = Memory { seen: it.seen, fixed: it.fixed, ..Memory::default() });
    }
}

impl Player {
    /// If a trigger fires, the entities that made it.
    pub(super) fn fires(
        &mut self,
        trigger: &Trigger,
        monitor: &mut Monitor,
    ) -> Option<Vec<ObjectId>> {
        monitor.0.resize(trigger.groups.iter().map(Vec::len).sum(), Memory::default());
        let mut rest = &mut monitor.0[..];
        let mut fired: Option<Vec<ObjectId>> = None;
        for group in &trigger.groups {
            let (memories, others) = rest.split_at_mut(group.len());
            rest = others;
            let pairs = group.iter().zip(memories.iter_mut());
            if pairs.filter_map(|(it, memory)| self.is_true(it, memory).then_some(())).count()
                == group.len()
            {
                fired.get_or_insert_default().extend(memories.iter().flat_map(|it| &it.triggering));
            }
        }
        fired
    }

    fn is_true(&mut self, condition: &Condition, memory: &mut Memory) -> bool {
        let now = self.holds(&condition.test, memory).unwrap_or_else(|why| {
            if !std::mem::replace(&mut memory.has_failed, true) {
                self.warn(&condition.origin, format!("this condition cannot be checked: {why}"));
            }
            false
        });
        let has_changed = memory.last.replace(now) == Some(!now);
        let value = match condition.edge {
            Edge::None => now,
            Edge::Rising => has_changed && now,
            Edge::Falling => has_changed && !now,
            Edge::RisingOrFalling => has_changed,
        };
        if value != memory.changes.back().map_or(memory.is_true, |it| it.1) {
            memory.changes.push_back((self.time(), value));
        }
        let due = self.time() - condition.delay + ROUNDING;
        let mut was_true = false;
        while let Some((_, value)) = memory.changes.pop_front_if(|it| it.0 <= due) {
            memory.is_true = value;
            was_true |= value;
        }
        was_true || memory.is_true
    }

    fn holds(&self, test: &Test, memory: &mut Memory) -> Result<bool, String> {
        Ok(match test {
            Test::Time(bound) => bound.holds(self.time()),
            Test::TimeOfDay(bound) => {
                let (clock, set_at) = self.clock.ok_or("no <TimeOfDay> has been set")?;
                bound.holds(
                    clock.seconds + if clock.is_animated { self.time() - set_at } else { 0.0 },
                )
            }
            Test::Variable(variable, rule, value) => rule.holds(&self.variables[variable.0], value),
            Test::SignalState { signal, state } => self.signals.shows(signal, state),
            Test::SignalPhase { controller, phase } => {
                self.signals.phase_of(*controller) == Some(*phase)
            }
            Test::Element { reference, stage } => {
                let progress = &self.progress[self.storyboard().references[*reference].0];
                let since =
                    std::mem::replace(&mut memory.seen, self.transitions).max(self.checked[1]);
                let is_new = |transition: Transition| progress.stamps[transition as usize] > since;
                match *stage {
                    Stage::Transition(transition) => is_new(transition),
                    // It may have run for no time.
                    Stage::State(State::Running) if is_new(Transition::Start) => true,
                    Stage::State(state) => progress.state == state,
                }
            }
            Test::Entities { objects, needs_all, test } => {
                let mut passed = Vec::new();
                for &id in objects {
                    passed.extend(self.scene.passes(id, test, &mut memory.fixed)?.then_some(id));
                }
                let holds = !passed.is_empty() && (!needs_all || passed.len() == objects.len());
                if holds {
                    memory.triggering = passed;
                }
                holds
            }
        })
    }
}
