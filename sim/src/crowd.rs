//! Where every body is at one moment, sorted into a grid.

use std::sync::Arc;

use autosim_world::SemanticClass;
use glam::{DVec2, DVec3};

use crate::RobotType;
use crate::actor::Actor;
use crate::footprint::Footprint;
use crate::prefetch::prefetch;

/// In metres.
const CELL: f64 = 32.0;

/// One part of an actor.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Member {
    pub footprint: Footprint,
    pub radius: f64,
    pub velocity: DVec3,
    /// How fast its corners move about its centre.
    pub whirl: f64,
    /// An index into the actors.
    pub actor: u32,
    pub part: u16,
    pub class: SemanticClass,
}

/// The grid wraps round, so that its size follows the crowd and not the map.
#[derive(Default)]
pub(crate) struct SpatialGrid {
    pub members: Vec<Member>,
    /// Where each actor's members start.
    firsts: Vec<u32>,
    side: i64,
    starts: Vec<u32>,
    sorted: Vec<(DVec2, u32)>,
    pub largest_radius: f64,
    pub top_speed: f64,
}

impl Member {
    #[inline]
    pub fn of(actor: &Actor, index: usize, part: usize, robot: &RobotType) -> Self {
        let body = &actor.parts[part].body;
        let footprint = Footprint::of(&robot.parts[part], &body.pose);
        let radius = footprint.radius();
        Self {
            footprint,
            radius,
            velocity: body.velocity,
            whirl: body.spin.abs().element_sum() * radius.max(footprint.half.z),
            actor: index as u32,
            part: part as u16,
            class: robot.class,
        }
    }
}

impl SpatialGrid {
    pub fn gather(&mut self, actors: &[Actor], types: &[Arc<RobotType>]) {
        self.members.clear();
        self.firsts.clear();
        for (index, actor) in actors.iter().enumerate() {
            actors.get(index + 8).inspect(|later| prefetch(&later.parts[0].body));
            self.firsts.push(self.members.len() as u32);
            let parts = 0..actor.parts.len();
            self.members
                .extend(parts.map(|part| Member::of(actor, index, part, &types[actor.kind])));
        }
        self.sort();
    }

    /// Call once `members` is filled.
    pub fn sort(&mut self) {
        self.side = (self.members.len().isqrt() + 1).next_power_of_two() as i64;
        self.starts.clear();
        self.starts.resize((self.side * self.side) as usize + 1, 0);
        self.sorted.resize(self.members.len(), (DVec2::ZERO, 0));
        self.largest_radius = 0.0;
        self.top_speed = 0.0;
        for member in &self.members {
            let cell = self.cell_of(member);
            self.starts[cell] += 1;
            self.largest_radius = self.largest_radius.max(member.radius);
            self.top_speed = self.top_speed.max(member.velocity.abs().element_sum() + member.whirl);
        }
        (1..self.starts.len()).for_each(|cell| self.starts[cell] += self.starts[cell - 1]);
        for (index, member) in self.members.iter().enumerate().rev() {
            let cell = self.cell_of(member);
            self.starts[cell] -= 1;
            self.sorted[self.starts[cell] as usize] =
                (member.footprint.centre.truncate(), index as u32);
        }
    }

    #[inline]
    fn cell_of(&self, member: &Member) -> usize {
        let centre = member.footprint.centre;
        self.cell(line(centre.x), line(centre.y))
    }

    #[inline]
    fn cell(&self, column: i64, row: i64) -> usize {
        ((row & (self.side - 1)) * self.side + (column & (self.side - 1))) as usize
    }

    /// The member that is an actor's first part.
    #[inline]
    pub fn first_of(&self, actor: usize) -> &Member {
        &self.members[self.firsts[actor] as usize]
    }

    pub fn parts_of(&self, actor: usize) -> impl Iterator<Item = &Member> {
        let rest = self.members[self.firsts[actor] as usize..].iter();
        rest.take_while(move |member| member.actor as usize == actor)
    }

    /// Visits every member that may reach to within `radius` of `place`, and maybe a few more.
    #[inline]
    pub fn near<'a>(&'a self, place: DVec2, radius: f64, mut visit: impl FnMut(&'a Member)) {
        let radius = radius + self.largest_radius;
        let lines = |middle: f64| {
            let first = line(middle - radius);
            first..line(middle + radius).saturating_add(1).min(first.saturating_add(self.side))
        };
        for row in lines(place.y) {
            for column in lines(place.x) {
                let cell = self.cell(column, row);
                for &(centre, index) in
                    &self.sorted[self.starts[cell] as usize..self.starts[cell + 1] as usize]
                {
                    if centre.distance_squared(place) < radius * radius {
                        visit(&self.members[index as usize]);
                    }
                }
            }
        }
    }

    /// Whether a footprint overlaps no one but the actor `except`.
    pub fn is_free(&self, footprint: &Footprint, except: Option<usize>) -> bool {
        let mut free = true;
        self.near(footprint.centre.truncate(), footprint.radius(), |other| {
            free &= Some(other.actor as usize) == except || !other.footprint.overlaps(footprint);
        });
        free
    }
}

/// The grid line at or before a coordinate. The shift stands in for `floor`, which is a call.
#[inline]
fn line(metres: f64) -> i64 {
    (metres * (1.0 / CELL) + 1e9) as i64
}
