//! Reads saved runs, with the generator that an endless road needs.

use std::sync::Arc;

use autosim_server::{InitialState, SaveError};
use autosim_world::World;

/// The run that a save file holds.
pub fn read_save(bytes: &[u8]) -> Result<InitialState, SaveError> {
    InitialState::from_save(bytes, None, autosim_endless::revive)
}

/// As [`read_save`], but a save that omits its World goes on in this one.
pub fn read_save_in(bytes: &[u8], world: Arc<World>) -> Result<InitialState, SaveError> {
    InitialState::from_save(bytes, Some(world), autosim_endless::revive)
}
