//! What a viewer needs of a server or a recording. No call here waits for the network.

mod edition;
mod live;
mod playback;
mod playhead;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use autosim_files::FileError;
use autosim_protocol::message::{Admin, Level, LogEntry, Permission, Request, Status};
use autosim_protocol::tree::{EntityId, NodeId, TreeSchema, Value};
use autosim_protocol::url::Url;
use autosim_world::{Frame, World};
use glam::DVec3;

use self::live::{Live, Order};
use self::playback::Playback;
pub use self::playback::Timeline;
pub use self::playhead::Playhead;
use crate::{ClientError, FrameBuilder};

const KEPT_NOTES: usize = 1000;

/// Dropping it leaves the server. What does not apply to a recording, or to a server, does nothing.
pub struct Monitor {
    source: Source,
    builder: FrameBuilder,
}

enum Source {
    Server(Live),
    Recording(Box<Playback>),
}

impl Monitor {
    /// Connects in the background. `wake` is called, from there, whenever anything has changed.
    pub fn connect(url: Url, cache: Option<PathBuf>, wake: impl Fn() + Send + 'static) -> Self {
        let source = Source::Server(Live::connect(url, cache, Box::new(wake)));
        Self { source, builder: FrameBuilder::default() }
    }

    /// Reads a recording's poses, and stands paused at its start.
    pub fn open(recording: &Path) -> Result<Self, FileError> {
        let source = Source::Recording(Box::new(Playback::open(recording)?));
        Ok(Self { source, builder: FrameBuilder::default() })
    }

    /// `None` while it is being fetched. It is another `Arc` after a load, and whenever the
    /// endless road has grown.
    pub fn world(&self) -> Option<Arc<World>> {
        match &self.source {
            Source::Server(live) => live.seen().world.clone(),
            Source::Recording(playback) => playback.playhead.world().cloned(),
        }
    }

    /// How many worlds were loaded before this one. When it changes, all ids are new.
    pub fn epoch(&self) -> u32 {
        match &self.source {
            Source::Server(live) => live.seen().epoch,
            Source::Recording(playback) => playback.epoch(),
        }
    }

    pub fn schema(&self) -> Arc<TreeSchema> {
        match &self.source {
            Source::Server(live) => live.seen().schema.clone(),
            Source::Recording(playback) => playback.playhead.schema().clone(),
        }
    }

    /// What to draw now, interpolated between ticks. Call it first in each redraw.
    pub fn frame(&mut self) -> Frame {
        let scene = match &mut self.source {
            Source::Server(live) => live.seen().scene_now(),
            Source::Recording(playback) => playback.scene_now(),
        };
        let schema = self.schema();
        self.builder.frame(&schema, &scene)
    }

    /// Whether the next frame will differ even if nothing arrives, so that it needs drawing.
    pub fn is_moving(&self) -> bool {
        match &self.source {
            Source::Server(live) => live.seen().is_gliding(),
            Source::Recording(playback) => playback.timeline().is_playing,
        }
    }

    /// Where the viewer is looking. On a narrow link, what is near it is sent first.
    pub fn set_focus(&self, focus: DVec3) {
        self.order(Order::Focus(focus));
    }

    /// Starts following a value. A camera's outputs are not sent: draw them from the frame.
    pub fn watch(&self, node: NodeId) {
        self.order(Order::Watch(node));
    }

    pub fn unwatch(&self, node: NodeId) {
        self.order(Order::Unwatch(node));
    }

    /// The newest of a watched value. A recording has only motions, signals and the world's time.
    pub fn value(&self, node: NodeId) -> Option<Value> {
        match &self.source {
            Source::Server(live) => live.seen().values.get(&node).cloned(),
            Source::Recording(playback) => playback.playhead.value(node),
        }
    }

    /// A claim does not make lockstep wait for this client.
    pub fn claim(&self, entity: EntityId) {
        self.order(Order::Ask(Request::Claim(entity)));
    }

    /// The entity brakes, or goes back to its own logic.
    pub fn release(&self, entity: EntityId) {
        self.order(Order::Ask(Request::Release(entity)));
    }

    /// Whether a claim has been granted.
    pub fn holds(&self, entity: EntityId) -> bool {
        self.live().is_some_and(|live| live.seen().claims.contains(&entity))
    }

    /// It needs a claim, or the admin's URL.
    pub fn set(&self, node: NodeId, value: Value) {
        self.order(Order::Ask(Request::Set(node, value)));
    }

    pub fn admin(&self, order: Admin) {
        self.order(Order::Ask(Request::Admin(order)));
    }

    /// Why claims, sets and orders were refused since this was last called.
    pub fn take_refusals(&self) -> Vec<String> {
        self.live().map(|live| std::mem::take(&mut live.seen().refusals)).unwrap_or_default()
    }

    pub fn permission(&self) -> Option<Permission> {
        self.live()?.seen().permission
    }

    /// The clock and the clients, a few times a second.
    pub fn status(&self) -> Option<Status> {
        self.live()?.seen().status.clone()
    }

    /// Why the server is gone: [`ClientError::Ended`] if its run is over. The last frame stays.
    pub fn lost(&self) -> Option<ClientError> {
        self.live()?.seen().lost.clone()
    }

    /// The last thousand, oldest first.
    pub fn messages(&self) -> Vec<LogEntry> {
        match &self.source {
            Source::Server(live) => live.seen().notes.iter().cloned().collect(),
            Source::Recording(playback) => playback.notes.iter().cloned().collect(),
        }
    }

    pub fn last_warning(&self) -> Option<LogEntry> {
        let last = |notes: &VecDeque<LogEntry>| {
            notes.iter().rfind(|it| it.level == Level::Warning).cloned()
        };
        match &self.source {
            Source::Server(live) => last(&live.seen().notes),
            Source::Recording(playback) => last(&playback.notes),
        }
    }

    /// When a recording's warnings come, by its timeline.
    pub fn warning_times(&self) -> &[f64] {
        match &self.source {
            Source::Server(_) => &[],
            Source::Recording(playback) => &playback.warning_times,
        }
    }

    pub fn timeline(&self) -> Option<Timeline> {
        let Source::Recording(playback) = &self.source else { return None };
        Some(playback.timeline())
    }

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

    fn live(&self) -> Option<&Live> {
        if let Source::Server(live) = &self.source { Some(live) } else { None }
    }

    fn order(&self, order: Order) {
        if let Some(live) = self.live() {
            live.order(order);
        }
    }
}

fn keep_note(notes: &mut VecDeque<LogEntry>, note: LogEntry) {
    if notes.len() == KEPT_NOTES {
        notes.pop_front();
    }
    notes.push_back(note);
}
