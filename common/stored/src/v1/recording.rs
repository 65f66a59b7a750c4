//! Version 1 of recordings.

use super::tree::Change;

frozen! {
    /// One message of a recording.
    pub enum Record {
        World { chunks: Vec<Vec<u8>> }, Tick(TickRecord), Snapshot(Vec<u8>), Summary(Summary),
        WorldUpdate(Vec<ChunkUpdate>),
    }
    pub struct TickRecord {
        clock: f64, tick: u64, #[serde(serialize_with = "upgrade_commands")] commands: Vec<u8>,
        hash: u64, changes: Vec<Change>, is_keyframe: bool, poses: Vec<u8>, log: Vec<LogEntry>,
    }
    pub struct LogEntry { tick: u64, time: f64, level: Level, text: String }
    #[serde(rename_all = "snake_case")]
    pub enum Level { Detail, Info, Warning }
    pub struct Summary {
        tick: u64, time: f64, sim_seconds: f64, vehicles: u64, collisions: u64, hash: u64,
        distances: Vec<(String, f64)>,
    }
    pub enum ChunkUpdate { Kept(u32), New(Vec<u8>) }
}

/// A tick's commands are a document of their own. Unreadable ones are left empty, which stops a
/// verification and still lets the poses play.
fn upgrade_commands<S: serde::Serializer>(mut bytes: &[u8], to: S) -> Result<S::Ok, S::Error> {
    to.serialize_bytes(&super::upgrade::<Vec<super::save::Command>>(&mut bytes).unwrap_or_default())
}
