//! What each body could touch within the coming span.

use autosim_roadnet::Footprint;
use autosim_world::{GroundHint, Layer, Triangle, World};
use glam::DVec3;

use crate::actor::Part;
use crate::robot::{MAX_AXLES, PartType};
use crate::spatial_grid::{BodyProxy, SpatialGrid};
use crate::vehicle::Wheel;

/// The margin round a body, in metres. It covers rapier's own look-ahead, and 40 m/s² for a span.
const SLACK: f64 = 0.08;
/// A chassis this far above its wheels' footing, in metres, will not scrape within a span.
const SAFE_CLEARANCE: f64 = 0.06;

/// Open space is looked for this many seconds ahead, and this many metres all round.
const OPEN_AHEAD: f64 = 0.5;
const OPEN_MARGIN: DVec3 = DVec3::new(0.4, 0.3, 0.1);
const SPANS_BETWEEN_RETRIES: u8 = 10;

/// The bodies and triangles that an actor could touch.
#[derive(Default)]
pub(crate) struct ContactCandidates {
    /// Another body is near, and could knock it this many metres within the span.
    pub knock: Option<f64>,
    pub triangles: Vec<Triangle>,
    /// The World's triangles near its wheels, besides the ground under them.
    pub steps: Vec<Triangle>,
    /// The parts of other actors that it could touch, each as an actor's index and a part's.
    pub neighbours: Vec<(u32, u16)>,
    /// It is kinematic, and so is another that is near.
    pub may_pass_through: bool,
    /// It is rapier's for this span.
    pub in_solver: bool,
    /// A box that holds no obstacle. It only spares searches, so it is no part of the state.
    open: Option<Footprint>,
    /// The spans until it looks for such a box again, where it has found none.
    spans_until_retry: u8,
    bumper: GroundHint,
}

impl ContactCandidates {
    /// Whether it can touch nothing.
    pub fn is_clear(&self) -> bool {
        self.knock.is_none() && self.triangles.is_empty()
    }

    /// Empties it for the next span.
    pub fn reset(&mut self) {
        self.knock = None;
        self.may_pass_through = false;
        self.triangles.clear();
        self.steps.clear();
        self.neighbours.clear();
    }

    /// Looks for other actors' bodies.
    #[inline]
    pub fn find_bodies(&mut self, proxy: &BodyProxy, grid: &SpatialGrid, span: f64) {
        let radius =
            proxy.radius + 2.0 * grid.top_speed * span + SLACK + f64::from(proxy.wheel_reach.aside);
        grid.all_near(proxy.footprint.centre.truncate(), radius, |other| {
            // People make way for each other.
            let both_walk = proxy.class.is_pedestrian() && other.class.is_pedestrian();
            if other.actor != proxy.actor && !both_walk && could_meet(proxy, other, span) {
                if proxy.is_kinematic && other.is_kinematic {
                    self.may_pass_through = true;
                    return;
                }
                if !self.neighbours.contains(&(other.actor, other.part)) {
                    self.neighbours.push((other.actor, other.part));
                }
                let closing = (proxy.velocity - other.velocity).length()
                    + proxy.corner_speed
                    + other.corner_speed;
                self.knock = Some(self.knock.unwrap_or(0.0).max(closing * span));
            }
        });
    }

    /// Looks for the World's own triangles.
    #[inline]
    pub fn find_triangles(&mut self, proxy: &BodyProxy, layer: Layer, world: &World, span: f64) {
        self.swept(proxy, span)
            .visit_triangles(world, layer, |triangle| self.triangles.push(*triangle));
    }

    /// Like [`Self::find_triangles`] among obstacles, but mostly it knows that there are none.
    #[inline]
    pub fn find_obstacles(&mut self, proxy: &BodyProxy, world: &World, span: f64) {
        let swept = self.swept(proxy, span);
        if self.open.is_some_and(|open| open.holds(&swept)) {
            return;
        }
        self.spans_until_retry = self.spans_until_retry.saturating_sub(1);
        if self.spans_until_retry == 0 {
            let ahead = swept.swept(proxy.velocity * OPEN_AHEAD);
            let wider = Footprint { half: ahead.half + OPEN_MARGIN, ..ahead };
            if !wider.meets_an_obstacle(world) {
                self.open = Some(wider);
                return;
            }
            self.spans_until_retry = SPANS_BETWEEN_RETRIES;
        }
        self.find_triangles(proxy, Layer::Obstacles, world, span);
    }

    /// Looks for curbs and obstacles that a part's wheels could meet.
    pub fn find_steps(
        &mut self,
        proxy: &BodyProxy,
        part: &Part,
        kind: &PartType,
        world: &World,
        span: f64,
    ) {
        let margin = SLACK + proxy.corner_speed * span + self.knock.unwrap_or(0.0);
        let travel = proxy.velocity * span;
        let mut zones = [(DVec3::INFINITY, DVec3::NEG_INFINITY); 2 * MAX_AXLES];
        let wheels = kind.axles.iter().flat_map(|axle| axle.hubs.map(|hub| (axle, hub)));
        for (zone, (axle, hub)) in zones.iter_mut().zip(wheels) {
            let tyre = &axle.tyre.spec;
            let hub = part.body.pose.to_world(hub);
            let half = DVec3::Z * axle.travel + tyre.radius.max(tyre.width) + margin;
            *zone = (hub.min(hub + travel) - half, hub.max(hub + travel) + half);
        }
        let zones = &zones[..2 * kind.axles.len()];
        let Some((min, max)) = zones.iter().copied().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        else {
            return;
        };
        let meets = |low: DVec3, high: DVec3| {
            let overlaps = |&(min, max): &(DVec3, DVec3)| (low.cmple(max) & high.cmpge(min)).all();
            overlaps(&(min, max)) && zones.iter().any(overlaps)
        };
        for layer in [Layer::Curbs, Layer::Obstacles] {
            world.visit_solids(layer, (min.truncate(), max.truncate()), meets, |triangle| {
                let [a, b, c] = triangle.corners;
                if meets(a.min(b).min(c), a.max(b).max(c)) {
                    self.steps.push(*triangle);
                }
            });
        }
    }

    /// Whether a part rides on its wheels, with its box well clear of the ground under and before
    /// it.
    #[inline]
    pub fn rides_clear(&mut self, part: &Part, kind: &PartType, world: &World, span: f64) -> bool {
        let underside = kind.box_centre.z - kind.half_size.z;
        let clearance = kind.rest_position.z + underside - SAFE_CLEARANCE;
        let is_sprung = |wheel: &Wheel| wheel.load > 0.0 && wheel.lift < clearance;
        if part.wheels.is_empty() || !part.wheels.as_flattened().iter().all(is_sprung) {
            return false;
        }
        let body = &part.body;
        let end = kind.box_centre.x + kind.half_size.x.copysign(body.speed());
        let bumper = body.pose.to_world(DVec3::new(end, 0.0, underside)) + body.velocity * span;
        let ground = world.ground_below(bumper - DVec3::Z * SAFE_CLEARANCE, &mut self.bumper);
        // Ground far below is a drop, or else a lower level under ground that has risen past the
        // bumper.
        ground.is_some_and(|ground| bumper.z - ground.height < 1.0)
    }

    /// The box that holds a body all through the span.
    #[inline]
    pub fn swept(&self, proxy: &BodyProxy, span: f64) -> Footprint {
        let margin = SLACK + proxy.corner_speed * span + self.knock.unwrap_or(0.0);
        proxy.footprint.swept(proxy.velocity * span).grown(margin)
    }
}

/// It gives the same answer for either order of the two.
#[inline]
fn could_meet(a: &BodyProxy, b: &BodyProxy, span: f64) -> bool {
    let (a, b) = if a.actor < b.actor { (a, b) } else { (b, a) };
    let margin = SLACK + (a.corner_speed + b.corner_speed) * span;
    let wheels = f64::from(a.wheel_reach.aside + b.wheel_reach.aside);
    let swept = a.footprint.swept((a.velocity - b.velocity) * span).grown(margin + wheels);
    let rise = b.footprint.centre.z - swept.centre.z;
    let under = f64::from(if rise > 0.0 { b } else { a }.wheel_reach.under);
    rise.abs() < swept.half.z + b.footprint.half.z + under && swept.clearance(&b.footprint) < 0.0
}
