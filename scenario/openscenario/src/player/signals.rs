//! The states of traffic signals, and the controllers that cycle through them.

use std::collections::BTreeMap;

use super::{Effect, Player};
use crate::model::{Origin, Phase, ROUNDING, Storyboard};

/// What the scenario has made of the signals.
#[derive(Clone)]
pub(super) struct Signals {
    /// By the signal's id.
    states: BTreeMap<String, String>,
    /// By controller.
    cycles: Vec<Cycle>,
}

#[derive(Clone, Copy)]
struct Cycle {
    /// A phase, and a time at which it begins.
    first: usize,
    since: f64,
    current: Option<usize>,
}

impl Signals {
    pub fn new(board: &Storyboard) -> Self {
        let cycles = board.signal_controllers.iter().map(|it| Cycle {
            first: 0,
            since: it.delay,
            current: None,
        });
        Self { states: BTreeMap::new(), cycles: cycles.collect() }
    }

    pub fn shows(&self, signal: &str, state: &str) -> bool {
        let lamps = |state: &str| {
            state.to_lowercase().replace(' ', "").replace("true", "on").replace("false", "off")
        };
        self.states.get(signal).is_some_and(|it| lamps(it) == lamps(state))
    }

    pub fn phase_of(&self, controller: usize) -> Option<usize> {
        self.cycles[controller].current
    }

    pub fn enter(&mut self, controller: usize, phase: usize, time: f64) {
        self.cycles[controller] = Cycle { first: phase, since: time, current: None };
    }
}

impl Cycle {
    /// Before its delay is over, it is at the end of the cycle before.
    fn phase_at(self, phases: &[Phase], time: f64) -> Option<usize> {
        let period: f64 = phases.iter().map(|it| it.seconds).sum();
        let elapsed = time - self.since + ROUNDING;
        let mut rest =
            if period.is_finite() && period > 0.0 { elapsed.rem_euclid(period) } else { elapsed };
        let mut order = (self.first..phases.len()).chain(0..self.first);
        let current = order.find(|&phase| {
            rest -= phases[phase].seconds;
            rest < 0.0
        });
        current.or((!phases.is_empty()).then_some(self.first))
    }
}

impl Player {
    pub(super) fn set_signal(&mut self, id: &str, state: &str, origin: &Origin) {
        self.signals.states.insert(id.into(), state.into());
        self.effects.push(Effect::Signal {
            id: id.into(),
            state: state.into(),
            origin: origin.clone(),
        });
    }

    /// Sets the signals of each controller that has come to another phase.
    pub(super) fn update_signals(&mut self) {
        let board = self.storyboard().clone();
        for (index, controller) in board.signal_controllers.iter().enumerate() {
            let cycle = &mut self.signals.cycles[index];
            let phase = cycle.phase_at(&controller.phases, self.scene.time);
            if std::mem::replace(&mut cycle.current, phase) != phase {
                let states = phase.into_iter().flat_map(|it| &controller.phases[it].states);
                states.for_each(|(id, state)| self.set_signal(id, state, &controller.origin));
            }
        }
    }
}
