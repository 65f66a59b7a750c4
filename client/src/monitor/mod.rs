//! What a viewer needs of a server or a recording. No call here waits for the network.

mod live;
mod playback;
mod playhead;
mod resimulation;
mod revision;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use autosim_files::FileError;
use autosim_protocol::edit::Edit;
use autosim_protocol::message::{Admin, Level, LogEntry, Permission, Request, Status};
use autosim_protocol::tree::{EntityId, NodeId, TreeSchema, Value};
use autosim_protocol::url::Url;
use autosim_world::{Frame, World};
use glam::DVec3;

use self::live::{LiveSource, MonitorCommand};
use self::playback::Playback;
pub use self::playback::Timeline;
pub use self::playhead::Playhead;
use self::resimulation::Resimulation;
pub use self::resimulation::Resimulator;
pub use self::revision::WorldRevision;
use crate::{ClientError, FrameBuilder};

const KEPT_LOG_ENTRIES: usize = 1000;

/// A viewer's access to a server or a recording.
///
/// Dropping it leaves the server. What does not apply to a recording, or to a server, does nothing.
pub struct Monitor {
    source: Source,
    builder: FrameBuilder,
}

/// What a [`Monitor`] shows.
enum Source {
    Server(LiveSource),
    Recording(Box<Playback>),
}

impl Monitor {
    /// Connects in the background. `wake` is called, from there, whenever anything has changed.
    pub fn connect(url: Url, cache: Option<PathBuf>, wake: impl Fn() + Send + 'static) -> Self {
        let source = Source::Server(LiveSource::connect(url, cache, Box::new(wake)));
        Self { source, builder: FrameBuilder::default() }
    }

    /// Reads a recording's poses, and stands paused at its start.
    pub fn open(recording: &Path) -> Result<Self, FileError> {
        let source = Source::Recording(Box::new(Playback::open(recording)?));
        Ok(Self { source, builder: FrameBuilder::default() })
    }

    /// Gives a recording all the values that it does not store, by running it again as they are watched.
    pub fn with_resimulator(mut self, resimulator: Box<dyn Resimulator>) -> Self {
        if let Source::Recording(playback) = &mut self.source {
            playback.resimulation = Some(Resimulation::start(resimulator));
        }
        self
    }

    /// The World to draw.
    ///
    /// `None` while it is being fetched. It is another `Arc` after a load, and whenever the
    /// endless road has grown.
    pub fn world(&self) -> Option<Arc<World>> {
        match &self.source {
            Source::Server(live) => live.state().world.clone(),
            Source::Recording(playback) => playback.playhead.world().cloned(),
        }
    }

    /// How many worlds were loaded before this one. When it changes, all ids are new.
    pub fn epoch(&self) -> u32 {
        match &self.source {
            Source::Server(live) => live.state().epoch,
            Source::Recording(playback) => playback.epoch(),
        }
    }

    /// Which entities and values there are now.
    pub fn schema(&self) -> Arc<TreeSchema> {
        match &self.source {
            Source::Server(live) => live.state().schema.clone(),
            Source::Recording(playback) => playback.playhead.schema().clone(),
        }
    }

    /// What to draw now, interpolated between ticks. Call it first in each redraw.
    pub fn frame(&mut self) -> Frame {
        let poses = match &mut self.source {
            Source::Server(live) => live.state().current_poses(),
            Source::Recording(playback) => playback.current_poses(),
        };
        let schema = self.schema();
        self.builder.frame(&schema, &poses)
    }

    /// Whether the next frame will differ even if nothing arrives, so that it needs drawing.
    pub fn is_moving(&self) -> bool {
        match &self.source {
            Source::Server(live) => live.state().is_interpolating(),
            Source::Recording(playback) => playback.is_changing(),
        }
    }

    /// Where the viewer is looking. On a narrow link, what is near it is sent first.
    pub fn set_focus(&self, focus: DVec3) {
        self.submit(MonitorCommand::Focus(focus));
    }

    /// Starts following a value. A camera's outputs are not sent: draw them from the frame.
    pub fn watch(&self, node: NodeId) {
        match &self.source {
            Source::Server(live) => live.submit(MonitorCommand::Watch(node)),
            Source::Recording(playback) => playback.set_watched(node, true),
        }
    }

    /// Stops following a value.
    pub fn unwatch(&self, node: NodeId) {
        match &self.source {
            Source::Server(live) => live.submit(MonitorCommand::Unwatch(node)),
            Source::Recording(playback) => playback.set_watched(node, false),
        }
    }

    /// The newest of a watched value.
    ///
    /// Without a [`Resimulator`], a recording has only poses, signals, the weather and published values.
    pub fn value(&self, node: NodeId) -> Option<Value> {
        match &self.source {
            Source::Server(live) => live.state().values.get(&node).cloned(),
            Source::Recording(playback) => playback.value(node),
        }
    }

    /// Takes control of an entity.
    ///
    /// A claim does not make lockstep wait for this client.
    pub fn claim(&self, entity: EntityId) {
        self.submit(MonitorCommand::Request(Request::Claim(entity)));
    }

    /// Gives a claimed entity up.
    ///
    /// The entity brakes, or goes back to its own logic.
    pub fn release(&self, entity: EntityId) {
        self.submit(MonitorCommand::Request(Request::Release(entity)));
    }

    /// Whether a claim has been granted.
    pub fn holds(&self, entity: EntityId) -> bool {
        self.live().is_some_and(|live| live.state().claims.contains(&entity))
    }

    /// Sets an actuator.
    ///
    /// It needs a claim, or the admin's URL.
    pub fn set(&self, node: NodeId, value: Value) {
        self.submit(MonitorCommand::Request(Request::Set(node, value)));
    }

    /// Spawns, places or removes an entity.
    pub fn edit(&self, edit: Edit) {
        self.submit(MonitorCommand::Request(Request::Edit(edit)));
    }

    /// Sends an admin's request.
    pub fn admin(&self, command: Admin) {
        self.submit(MonitorCommand::Request(Request::Admin(command)));
    }

    /// Why claims, sets and admin requests were refused, or a recording cannot be run again,
    /// since this was last called.
    pub fn take_refusals(&self) -> Vec<String> {
        match &self.source {
            Source::Server(live) => std::mem::take(&mut live.state().refusals),
            Source::Recording(playback) => Vec::from_iter(playback.failure.take()),
        }
    }

    /// What the URL allows. `None` for a recording, and until the server has answered.
    pub fn permission(&self) -> Option<Permission> {
        self.live()?.state().permission
    }

    /// The clock and the clients, a few times a second.
    pub fn status(&self) -> Option<Status> {
        self.live()?.state().status.clone()
    }

    /// Why the server is gone: [`ClientError::Ended`] if its run is over. The last frame stays.
    pub fn lost(&self) -> Option<ClientError> {
        self.live()?.state().lost.clone()
    }

    /// The last thousand log entries, oldest first.
    pub fn messages(&self) -> Vec<LogEntry> {
        match &self.source {
            Source::Server(live) => live.state().log.iter().cloned().collect(),
            Source::Recording(playback) => playback.log.iter().cloned().collect(),
        }
    }

    /// The newest warning in the log.
    pub fn last_warning(&self) -> Option<LogEntry> {
        let last =
            |log: &VecDeque<LogEntry>| log.iter().rfind(|it| it.level == Level::Warning).cloned();
        match &self.source {
            Source::Server(live) => last(&live.state().log),
            Source::Recording(playback) => last(&playback.log),
        }
    }

    /// When a recording's warnings come, by its timeline.
    pub fn warning_times(&self) -> &[f64] {
        match &self.source {
            Source::Server(_) => &[],
            Source::Recording(playback) => &playback.warning_times,
        }
    }

    /// When a recording's scenario events come, by its timeline.
    pub fn event_times(&self) -> &[f64] {
        match &self.source {
            Source::Server(_) => &[],
            Source::Recording(playback) => &playback.event_times,
        }
    }

    /// Where playback stands. `None` for a server.
    pub fn timeline(&self) -> Option<Timeline> {
        let Source::Recording(playback) = &self.source else { return None };
        Some(playback.timeline())
    }

    /// Moves a recording's playhead to this simulated time.
    pub fn seek(&mut self, time: f64) {
        if let Source::Recording(playback) = &mut self.source {
            playback.seek(time);
        }
    }

    /// Plays a recording at `speed` times real time, or pauses it at 0.
    pub fn play(&mut self, speed: f64) {
        if let Source::Recording(playback) = &mut self.source {
            playback.play(speed);
        }
    }

    fn live(&self) -> Option<&LiveSource> {
        if let Source::Server(live) = &self.source { Some(live) } else { None }
    }

    fn submit(&self, command: MonitorCommand) {
        if let Some(live) = self.live() {
            live.submit(command);
        }
    }
}

fn push_log_entry(log: &mut VecDeque<LogEntry>, entry: LogEntry) {
    if log.len() == KEPT_LOG_ENTRIES {
        log.pop_front();
    }
    log.push_back(entry);
}
