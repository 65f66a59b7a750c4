//! The actions that take time, and which of them exclude each other.

use super::Player;
use super::distance::{Flanking, Following};
use super::lateral::Swerve;
use super::profile::Profile;
use super::scene::Scene;
use super::speed::SpeedChange;
use super::synchronize::Rendezvous;
use super::trajectory::Tracking;
use crate::model::{ElementId, ObjectId, ROUNDING};

/// One actor's part of an action that is under way.
#[derive(Clone)]
pub(super) struct Task {
    /// There is none for an action of `Init`.
    pub element: Option<ElementId>,
    pub actor: ObjectId,
    pub domains: Domains,
    pub motion: Motion,
}

/// What an action controls. No two may control the same at once.
#[derive(Clone, Copy, Default)]
pub(super) struct Domains {
    pub longitudinal: bool,
    pub lateral: bool,
}

#[derive(Clone)]
pub(super) enum Motion {
    Speed(SpeedChange),
    Profile(Profile),
    Rendezvous(Box<Rendezvous>),
    Following(Following),
    Flanking(Flanking),
    Swerve(Swerve),
    Tracking(Tracking),
    /// Until this time.
    Wait(f64),
}

impl Domains {
    pub const LONGITUDINAL: Self = Self { longitudinal: true, lateral: false };
    pub const LATERAL: Self = Self { longitudinal: false, lateral: true };
    pub const BOTH: Self = Self { longitudinal: true, lateral: true };

    pub fn overlap(self, other: Self) -> bool {
        self.longitudinal && other.longitudinal || self.lateral && other.lateral
    }
}

impl Motion {
    /// Speeds are set first, then distances are kept, and then entities are moved.
    fn rank(&self) -> u8 {
        match self {
            Self::Speed(_) | Self::Profile(_) | Self::Rendezvous(_) | Self::Wait(_) => 0,
            Self::Following(_) => 1,
            Self::Flanking(_) => 2,
            Self::Swerve(_) | Self::Tracking(_) => 3,
        }
    }

    /// Says whether it is done.
    fn step(&mut self, scene: &mut Scene, id: ObjectId, seconds: f64) -> bool {
        match self {
            Self::Speed(it) => it.step(scene, id, seconds),
            Self::Profile(it) => it.step(scene, id, seconds),
            Self::Rendezvous(it) => it.step(scene, id, seconds),
            Self::Following(it) => it.step(scene, id, seconds),
            Self::Flanking(it) => it.step(scene, id, seconds),
            Self::Swerve(it) => it.step(scene, id, seconds),
            Self::Tracking(it) => it.step(scene, id, seconds),
            Self::Wait(until) => scene.time + ROUNDING >= *until,
        }
    }

    /// Leaves its actor to follow its lane.
    fn let_go(&self, scene: &mut Scene, id: ObjectId) {
        match self {
            Self::Tracking(_) => scene[id].track = None,
            Self::Swerve(_) | Self::Flanking(_) => scene.straighten(id),
            _ => {}
        }
    }
}

impl Player {
    pub(super) fn add_task(&mut self, task: Task) {
        let index = self.tasks.partition_point(|it| it.motion.rank() <= task.motion.rank());
        self.tasks.insert(index, task);
    }

    pub(super) fn move_entities(&mut self, seconds: f64) {
        let scene = &mut self.scene;
        self.tasks.retain_mut(|Task { actor, motion, .. }| {
            let is_done = motion.step(scene, *actor, seconds);
            if is_done {
                motion.let_go(scene, *actor);
            }
            !is_done
        });
        scene.finish_step(seconds);
    }

    pub(super) fn drop_tasks(&mut self, is_meant: impl Fn(&Task) -> bool) {
        for task in self.tasks.extract_if(.., |task| is_meant(task)) {
            task.motion.let_go(&mut self.scene, task.actor);
        }
    }

    /// Stops the actions that control these domains of an entity.
    pub(super) fn make_way(&mut self, actor: ObjectId, domains: Domains) {
        let is_in_the_way = |task: &Task| task.actor == actor && task.domains.overlap(domains);
        let elements: Vec<_> =
            self.tasks.iter().filter(|it| is_in_the_way(it)).flat_map(|it| it.element).collect();
        elements.into_iter().for_each(|element| self.stop(element));
        self.drop_tasks(is_in_the_way);
    }

    /// Ends an entity's part in all that moves it. A trajectory goes on to guide it.
    pub(super) fn end_motion_of(&mut self, actor: ObjectId) {
        self.drop_tasks(|it| {
            it.actor == actor && !matches!(it.motion, Motion::Tracking(_) | Motion::Wait(_))
        });
    }
}
