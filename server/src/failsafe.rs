//! In real time, brakes the cars of a client whose commands have stopped.

use std::time::Duration;

use autosim_protocol::message::{Level, Mode};
use autosim_protocol::tree::{EntityId, Role};
use autosim_sim::Command;

use crate::server::listed;
use crate::{ClientId, Server};

/// Whether a client's commands are coming.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Liveness {
    /// It has been heard since the last tick.
    #[default]
    Heard,
    /// Ticks have run without a word from it, from this time on.
    SilentSince(Duration),
    /// It has been silent for the command time-out, and its cars are braking.
    Braked,
}

impl Server {
    /// Brakes the cars of each client that has now been silent for too long. Call it before a tick.
    pub(crate) fn engage_failsafes(&mut self, now: Duration) {
        if self.settings.mode != Mode::Realtime {
            return;
        }
        let mut timed_out = Vec::new();
        for (&id, client) in &mut self.clients {
            // One that has claimed a car without ticks, as a viewer does, is heard by any message.
            let is_awaited = client.owes_commands() || !client.is_driving();
            let liveness = &mut client.world_state.liveness;
            match *liveness {
                Liveness::Heard if is_awaited => *liveness = Liveness::SilentSince(now),
                Liveness::SilentSince(since)
                    if now.saturating_sub(since) >= self.settings.command_timeout =>
                {
                    *liveness = Liveness::Braked;
                    timed_out.push(id);
                }
                _ => {}
            }
        }
        for id in timed_out {
            let seconds = self.settings.command_timeout.as_secs_f64();
            if let Some(names) = self.set_failsafes(id, true) {
                let text =
                    format!("braking {names}: no commands for {seconds} s (--command-timeout)");
                self.log(Level::Warning, text);
            }
        }
    }

    /// Records that a client has been heard, and lets its cars go on by their last commands.
    pub(crate) fn release_failsafes(&mut self, id: ClientId) {
        let before = std::mem::take(&mut self.world_state(id).liveness);
        if before == Liveness::Braked
            && let Some(names) = self.set_failsafes(id, false)
        {
            self.log(Level::Info, format!("the commands for {names} are back"));
        }
    }

    /// Gives the names of the client's cars, if it has any.
    fn set_failsafes(&mut self, id: ClientId, engaged: bool) -> Option<String> {
        let loaded = &mut self.loaded;
        let is_car = |&entity: &EntityId| {
            loaded
                .schema
                .entity(entity)
                .is_some_and(|it| matches!(it.role, Role::Robot | Role::Traffic))
        };
        let cars: Vec<EntityId> = loaded.held_by(id).filter(is_car).collect();
        let commands =
            cars.iter().map(|&entity| (entity, Command::SetFailsafe { entity, engaged }));
        loaded.pending.commands.extend(commands);
        let names: Vec<String> = cars.iter().map(|&car| loaded.name_of(car).to_owned()).collect();
        (!names.is_empty()).then(|| listed(&names))
    }
}
