//! The broad phase: every body's box at one moment, sorted into a grid.

use std::sync::Arc;

use autosim_roadnet::Footprint;
use autosim_world::{Pose, SemanticClass};
use glam::{DMat3, DVec2, DVec3};

use crate::RobotType;
use crate::actor::Actor;
use crate::parked::ParkedGrid;
use crate::prefetch::prefetch;
use crate::robot::{PartType, WheelReach};

/// The side of a grid cell, in metres.
const CELL: f64 = 32.0;

/// The box and velocity of one part of an actor.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct BodyProxy {
    pub footprint: Footprint,
    pub radius: f64,
    pub velocity: DVec3,
    /// How fast its corners move about its centre.
    pub corner_speed: f64,
    /// An index into the actors.
    pub actor: u32,
    pub part: u16,
    pub class: SemanticClass,
    /// Sensors and drivers do not see it.
    pub is_hidden: bool,
    pub is_kinematic: bool,
    pub wheel_reach: WheelReach,
}

/// A uniform grid of bodies. It wraps round, so that its size follows their number and not the map.
#[derive(Default)]
pub(crate) struct SpatialGrid {
    pub proxies: Vec<BodyProxy>,
    /// Where each actor's members start.
    firsts: Vec<u32>,
    side: i64,
    starts: Vec<u32>,
    sorted: Vec<(DVec2, u32)>,
    pub largest_radius: f64,
    pub top_speed: f64,
    /// The parked cars, which are no members while they stand.
    pub parked: ParkedGrid,
}

impl BodyProxy {
    /// The proxy of a part of the actor at `index`.
    #[inline]
    pub fn of(actor: &Actor, index: usize, part: usize, robot: &RobotType) -> Self {
        let body = &actor.parts[part].body;
        let footprint = footprint_of(&robot.parts[part], &body.pose);
        let radius = footprint.radius();
        Self {
            footprint,
            radius,
            velocity: body.velocity,
            corner_speed: body.angular_velocity.abs().element_sum() * radius.max(footprint.half.z),
            actor: index as u32,
            part: part as u16,
            class: robot.class,
            wheel_reach: robot.parts[part].wheel_reach,
            is_hidden: !actor.visibility.sensors,
            is_kinematic: actor.kinematic.is_some(),
        }
    }
}

impl SpatialGrid {
    /// Fills it with all parts of all actors.
    pub fn gather(&mut self, actors: &[Actor], types: &[Arc<RobotType>]) {
        self.proxies.clear();
        self.firsts.clear();
        for (index, actor) in actors.iter().enumerate() {
            actors.get(index + 8).inspect(|later| prefetch(&later.parts[0].body));
            self.firsts.push(self.proxies.len() as u32);
            let parts = 0..actor.parts.len();
            self.proxies.extend(
                parts.map(|part| BodyProxy::of(actor, index, part, &types[actor.type_index])),
            );
        }
        self.sort();
    }

    /// Sorts `proxies` into cells. Call it once they are all there.
    pub fn sort(&mut self) {
        self.side = (self.proxies.len().isqrt() + 1).next_power_of_two() as i64;
        self.starts.clear();
        self.starts.resize((self.side * self.side) as usize + 1, 0);
        self.sorted.resize(self.proxies.len(), (DVec2::ZERO, 0));
        self.largest_radius = 0.0;
        self.top_speed = 0.0;
        for proxy in &self.proxies {
            let cell = self.cell_of(proxy);
            self.starts[cell] += 1;
            self.largest_radius = self.largest_radius.max(proxy.radius);
            self.top_speed =
                self.top_speed.max(proxy.velocity.abs().element_sum() + proxy.corner_speed);
        }
        (1..self.starts.len()).for_each(|cell| self.starts[cell] += self.starts[cell - 1]);
        for (index, proxy) in self.proxies.iter().enumerate().rev() {
            let cell = self.cell_of(proxy);
            self.starts[cell] -= 1;
            self.sorted[self.starts[cell] as usize] =
                (proxy.footprint.centre.truncate(), index as u32);
        }
    }

    #[inline]
    fn cell_of(&self, proxy: &BodyProxy) -> usize {
        let centre = proxy.footprint.centre;
        self.cell(line(centre.x), line(centre.y))
    }

    #[inline]
    fn cell(&self, column: i64, row: i64) -> usize {
        ((row & (self.side - 1)) * self.side + (column & (self.side - 1))) as usize
    }

    /// The member that is an actor's first part.
    #[inline]
    pub fn first_of(&self, actor: usize) -> &BodyProxy {
        &self.proxies[self.firsts[actor] as usize]
    }

    /// The members that are an actor's parts.
    pub fn parts_of(&self, actor: usize) -> impl Iterator<Item = &BodyProxy> {
        let rest = self.proxies[self.firsts[actor] as usize..].iter();
        rest.take_while(move |proxy| proxy.actor as usize == actor)
    }

    /// Visits every visible member that may reach to within `radius` of `place`, and maybe a few
    /// more.
    #[inline]
    pub fn near<'a>(&'a self, place: DVec2, radius: f64, mut visit: impl FnMut(&'a BodyProxy)) {
        self.all_near(place, radius, |proxy| {
            if !proxy.is_hidden {
                visit(proxy);
            }
        });
    }

    /// As [`Self::near`], with the hidden members too.
    #[inline]
    pub fn all_near<'a>(&'a self, place: DVec2, radius: f64, mut visit: impl FnMut(&'a BodyProxy)) {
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
                        visit(&self.proxies[index as usize]);
                    }
                }
            }
        }
    }

    /// Whether a footprint overlaps no one but the actor `except`.
    pub fn is_free(&self, footprint: &Footprint, except: Option<usize>) -> bool {
        let mut free = true;
        self.all_near(footprint.centre.truncate(), footprint.radius(), |other| {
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

/// The upright box that holds a part however it is tilted.
#[inline]
pub(crate) fn footprint_of(kind: &PartType, pose: &Pose) -> Footprint {
    let axes = DMat3::from_quat(pose.rotation);
    let axis = axes.x_axis.truncate().normalize_or(DVec2::X);
    let reach = |edge: DVec3| {
        DVec3::new(axis.dot(edge.truncate()), axis.perp_dot(edge.truncate()), edge.z).abs()
    };
    let half = reach(axes.x_axis) * kind.half_size.x
        + reach(axes.y_axis) * kind.half_size.y
        + reach(axes.z_axis) * kind.half_size.z;
    Footprint { centre: pose.position + axes * kind.box_centre, axis, half }
}
