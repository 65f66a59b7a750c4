//! Version 1 of saves and commands.

use super::snapshot::StoredRobot;
use super::tree::{NodeId, Value, ValueSpec};

frozen! {
    /// The contents of a save file.
    pub struct Save {
        world: Vec<Vec<u8>>, snapshot: Vec<u8>, programs: Vec<ProgramPlan>, pending: PendingState,
    }
    pub struct ProgramPlan { entity: String, program: Program, arguments: Vec<String> }
    pub enum Program {
        BuiltIn(String), Table { path: String, text: String }, Library(String), Python(String),
    }
    pub struct PendingState {
        commands: Vec<(u32, Command)>, publications: Vec<(u32, String, Value)>,
        published: Vec<(NodeId, (ValueSpec, Value))>, program_states: Vec<(u32, ProgramState)>,
    }
    pub enum Command {
        AddRobot(RobotSetup), RemoveRobot(u32), Set(NodeId, Value), Halt(u32), SetStep(f64),
    }
    pub struct RobotSetup { name: String, robot: StoredRobot, placement: Placement }
    pub struct Placement {
        position: Option<[f64; 2]>, below: Option<f64>, yaw: Option<f64>, roll: f64, speed: f64,
    }
    pub struct ProgramState {
        program: String, next_tick: u64, subscriptions: Vec<(NodeId, u64)>, claims: Vec<u32>,
        controller_state: Vec<u8>,
    }
}
