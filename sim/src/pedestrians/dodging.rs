//! Stepping round people and poles: of a fan of velocities, the nearest to the wanted one that
//! leads into no one soon.

use autosim_world::{GroundHint, NearestPoint, World};
use glam::{DVec2, DVec3};

use super::sidewalks::Post;
use crate::physics::StepContext;

/// How far a pedestrian looks, in metres, and how many seconds ahead.
pub(super) const SIGHT: f64 = 2.6;
const HORIZON: f64 = 1.6;
/// What would be touched within this many seconds cannot be walked toward.
const TOO_SOON: f64 = 0.12;
/// The metres from its middle to its side, with a little room.
const SHOULDER: f64 = 0.32;
/// What is this many metres higher or lower is on another level.
const LEVEL_HEIGHT: f64 = 2.0;
/// The turns that it tries, in radians, to the right first, and the shares of its speed. The
/// widest are past a right angle, so that one leads away from whatever it stands against.
const TURNS: [f64; 11] = [0.0, -0.25, 0.25, -0.55, 0.55, -0.9, 0.9, -1.3, 1.3, -1.7, 1.7];
const PACES: [f64; 2] = [1.0, 0.55];
/// What it minds, against a change of velocity as large as its speed: a collision at once, a turn
/// to the left, and a change from its last step.
const COLLISION_COST: f64 = 2.5;
const LEFT_COST: f64 = 0.08;
const CHANGE_COST: f64 = 0.25;
/// It strays no more than this many metres from its footpath, as judged this far ahead.
const MOST_STRAY: f64 = 0.6;
const STRAY_AHEAD: f64 = 0.4;
/// Ground this many metres under its footpath is beyond the curb.
const CURB_DROP: f64 = 0.09;

/// How close a pedestrian is willing to come to others, which is closer the longer it is held up.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Manner {
    Easy,
    /// It turns its shoulders.
    Squeezing,
}

/// A person or a pole, as a pedestrian sees it.
struct Disc {
    /// From the pedestrian.
    offset: DVec2,
    velocity: DVec2,
    /// The least distance between their middles.
    reach: f64,
}

/// The people and poles near one pedestrian.
pub(super) struct Obstacles {
    discs: Vec<Disc>,
    feet: DVec3,
    /// The pedestrian's own, in the last span.
    velocity: DVec2,
}

/// The line that a pedestrian keeps near to.
pub(super) struct Corridor<'a> {
    pub nearest: NearestPoint,
    /// The World, unless the line leads over a road.
    pub curbs_of: Option<&'a World>,
}

impl Manner {
    /// The metres from its middle that it keeps free of a pole.
    fn shoulder(self) -> f64 {
        match self {
            Self::Easy => SHOULDER,
            Self::Squeezing => 0.22,
        }
    }

    /// The metres between the middles of two people.
    fn reach(self) -> f64 {
        match self {
            Self::Easy => 0.56,
            Self::Squeezing => 0.38,
        }
    }
}

impl Obstacles {
    /// Those near the actor at `index`.
    pub fn near<'a>(
        index: usize,
        feet: DVec3,
        posts: impl Iterator<Item = &'a Post>,
        manner: Manner,
        context: StepContext,
    ) -> Self {
        let own = context.grid.first_of(index);
        let mut discs = Vec::new();
        let mut add = |from_feet: DVec3, velocity: DVec2, reach: f64| {
            let offset = from_feet.truncate();
            if offset.length_squared() < SIGHT * SIGHT && from_feet.z.abs() < LEVEL_HEIGHT {
                discs.push(Disc { offset, velocity, reach });
            }
        };
        posts.for_each(|post| add(post.foot - feet, DVec2::ZERO, post.radius + manner.shoulder()));
        context.grid.near(feet.truncate(), SIGHT, |other| {
            if other.class.is_pedestrian() && other.actor != own.actor {
                add(
                    other.footprint.centre - own.footprint.centre,
                    other.velocity.truncate(),
                    manner.reach(),
                );
            }
        });
        Self { discs, feet, velocity: own.velocity.truncate() }
    }

    /// Whether one of them stands on a place.
    pub fn cover(&self, place: DVec2) -> bool {
        let offset = place - self.feet.truncate();
        self.discs.iter().any(|disc| disc.offset.distance(offset) < disc.reach + SHOULDER)
    }

    /// Whether it can go on at a velocity for now.
    pub fn allow(&self, velocity: DVec2) -> bool {
        self.time_to_touch(velocity) > TOO_SOON
    }

    /// The velocity to walk at in place of `wanted`; zero if there is no way on.
    ///
    /// `is_open` says whether a velocity is clear of all else.
    pub fn steer<'a>(
        &self,
        wanted: DVec2,
        corridor: impl FnOnce() -> Option<Corridor<'a>>,
        is_open: impl Fn(DVec2) -> bool,
    ) -> DVec2 {
        if self.time_to_touch(wanted) >= HORIZON && is_open(wanted) {
            return wanted;
        }
        let corridor = corridor();
        let speed = wanted.length();
        let mut best = (f64::INFINITY, DVec2::ZERO);
        for turn in TURNS {
            let turned = DVec2::from_angle(turn).rotate(wanted);
            for velocity in PACES.map(|pace| turned * pace) {
                let time = self.time_to_touch(velocity);
                let change =
                    velocity.distance(wanted) + CHANGE_COST * velocity.distance(self.velocity);
                let cost = change / speed
                    + COLLISION_COST * (1.0 - time / HORIZON)
                    + if turn > 0.0 { LEFT_COST } else { 0.0 };
                let is_within = |it: &Corridor| turn == 0.0 || it.holds(self.feet, turned / speed);
                if cost < best.0
                    && time > TOO_SOON
                    && corridor.as_ref().is_none_or(is_within)
                    && is_open(velocity)
                {
                    best = (cost, velocity);
                }
            }
        }
        best.1
    }

    /// The seconds until it would touch the first of them, up to [`HORIZON`].
    fn time_to_touch(&self, velocity: DVec2) -> f64 {
        let time = |disc: &Disc| {
            let gap = disc.offset.length_squared() - disc.reach * disc.reach;
            // One who is already too close may stop at any moment.
            let closing = if gap < 0.0 { velocity } else { velocity - disc.velocity };
            let approach = closing.dot(disc.offset);
            let discriminant = approach * approach - closing.length_squared() * gap;
            match approach > 0.0 && discriminant > 0.0 {
                true => ((approach - discriminant.sqrt()) / closing.length_squared()).max(0.0),
                false => HORIZON,
            }
        };
        self.discs.iter().map(time).fold(HORIZON, f64::min)
    }
}

impl Corridor<'_> {
    /// Whether a step in a direction stays near the line and off the road, or leads back there.
    fn holds(&self, feet: DVec3, direction: DVec2) -> bool {
        let NearestPoint { point, direction: along, offset, .. } = self.nearest;
        let ahead = direction * STRAY_AHEAD;
        let new_offset = offset + along.truncate().perp_dot(ahead);
        let is_on_the_sidewalk = |world: &World| {
            let height = point.z + along.z * along.truncate().dot(ahead);
            let probe = (feet.truncate() + ahead).extend(height + 0.5);
            let ground = world.ground_below(probe, &mut GroundHint::default());
            ground.is_some_and(|ground| ground.height > height - CURB_DROP)
        };
        new_offset.abs() <= offset.abs()
            || (new_offset.abs() < MOST_STRAY && self.curbs_of.is_none_or(is_on_the_sidewalk))
    }
}
