//! Leaving the lane: changing to the next one, and going round what will not move.

use autosim_driver_model::{DriverParams, LaneChange, Leader};
use autosim_world::{LaneGraph, LaneId};
use glam::{DVec2, DVec3};

use super::route::Swerve;
use super::{DriverState, PoseSnapshot, Route};
use crate::crowd::Member;
use crate::footprint::Footprint;

/// A lane change takes this many seconds, and at least this many metres.
const CHANGE_TIME: f64 = 3.5;
const SHORTEST_CHANGE: f64 = 10.5;
/// In m/s.
const CRAWLING: f64 = 2.0;
/// What the curb-side lane is worth, and the lane that leads to the destination, in m/s².
const CURB_BIAS: f64 = 0.3;
const ROUTE_BIAS: f64 = 10.0;
/// How far to each side a detour is tried, in metres.
const DETOURS: [f64; 7] = [0.4, 0.8, 1.3, 1.9, 2.5, 3.1, 3.8];
/// The longest that a detour stays out, in metres.
const LONGEST_DETOUR: f64 = 60.0;
/// A detour starts only if no moving car could reach it within this many seconds.
const DETOUR_WARNING: f64 = 7.0;
/// How far a car backs up at a time, in metres.
const BACKING: f64 = 3.0;
/// A wheel keeps off what is this much higher or lower than the lane, in metres.
const KERB: f64 = 0.25;

impl DriverState {
    /// The neighbouring lane, and the station in it, that it would now do better in.
    pub(super) fn better_lane(
        &self,
        index: usize,
        speed: f64,
        scene: &PoseSnapshot,
    ) -> Option<(LaneId, f64)> {
        let network = scene.network;
        let graph = scene.network.graph();
        let route = &self.route;
        let leg = route.ahead().first()?;
        let lane = &graph[leg.lane];
        let length = change_length(speed);
        let is_clear_ahead =
            route.passages.first().is_none_or(|passage| passage.entry > route.at + length);
        if route.is_swerving() || !is_clear_ahead {
            return None;
        }
        let own = scene.bodies.first_of(index);
        let wanted = self.temper.pace * self.caution.speed(lane.speed_limit);
        let now = self.temper.following(speed, wanted, self.perception(speed, scene.time).leader);
        [(lane.left, 1.0), (lane.right, -1.0)].into_iter().find_map(|(target, side)| {
            let target = target?;
            let here = route.at - leg.start;
            let station = graph[target]
                .path
                .nearest_between(own.footprint.centre, here - 30.0, here + 30.0)
                .station;
            let braking_room = speed * speed / 4.0;
            let bias = self.bias_for(leg.lane, target, side == scene.curb_side, scene)?;
            // Near a lane's start, those behind are still on other lanes, and cannot be judged.
            if !network.is_waiting_place(
                target,
                station - 5.0 - speed,
                station + length + braking_room,
            ) {
                return None;
            }
            let (leader, follower) = self.neighbours_in(target, station, index, scene)?;
            let theirs = |seen: Option<Leader>, speed: f64| {
                DriverParams::default().following(speed, speed.max(wanted), seen)
            };
            let change = LaneChange {
                own: [now, self.temper.following(speed, wanted, leader)],
                new_follower: follower.map_or([0.0; 2], |it| {
                    [theirs(None, it.speed), theirs(Some(Leader { speed, ..it }), it.speed)]
                }),
                bias,
            };
            change.is_wanted_and_safe(&self.temper).then_some((target, station))
        })
    }

    /// Whether a lane change would take it clear past a leader that is all but standing. Caught
    /// behind that, it would block both lanes.
    pub(super) fn would_clear(
        &self,
        leader: &Member,
        change: (LaneId, f64),
        speed: f64,
        scene: &PoseSnapshot,
    ) -> bool {
        leader.velocity.length() > CRAWLING || {
            let mut changed = self.clone();
            changed.change_lanes(change, speed, scene);
            let until = self.route.at + change_length(speed) + self.front;
            changed.first_touch(scene.network.graph(), leader, until).is_none()
        }
    }

    /// The most that leaves it room for each lane change that the way to its destination needs.
    pub(super) fn speed_for_changes(&self, graph: &LaneGraph) -> f64 {
        /// The metres at each end of a lane in which no change is made, and the braking in m/s².
        const MARGIN: f64 = 15.0;
        const BRAKING: f64 = 2.0;
        let costs = self.goal.as_ref().and_then(|goal| goal.costs.as_deref());
        let Some(costs) = costs.filter(|_| self.overtakes) else { return f64::INFINITY };
        let limits = self.route.ahead().iter().filter_map(|leg| {
            costs.change_from(graph, leg.lane)?;
            let from = self.route.at.max(leg.start + MARGIN);
            let room = Some(leg.end - MARGIN - from).filter(|&room| room > 0.0)?;
            // It needs the change's length, its braking room, and two seconds to decide in.
            let time = CHANGE_TIME + 2.0;
            let there = (2.0 * ((time * time + room).sqrt() - time)).max(CRAWLING);
            Some((there * there + 2.0 * BRAKING * (from - self.route.at)).sqrt())
        });
        limits.fold(f64::INFINITY, f64::min)
    }

    /// `None` if the lane would take it somewhere that it does not want to go.
    fn bias_for(
        &self,
        from: LaneId,
        to: LaneId,
        toward_curb: bool,
        scene: &PoseSnapshot,
    ) -> Option<f64> {
        let habit = if toward_curb { CURB_BIAS } else { -CURB_BIAS };
        match self.goal.as_ref().and_then(|goal| goal.costs.as_ref()) {
            Some(costs) if costs.favour_change(from, to) => Some(ROUTE_BIAS),
            Some(costs) if costs.from(to) > costs.from(from) + 2.0 && self.standing == 0.0 => None,
            _ => {
                let [old, new] =
                    [from, to].map(|lane| scene.network.appeal(lane, self.stays_on_map));
                (new > 0.1 * old).then_some(habit)
            }
        }
    }

    /// Who would be ahead of it in a lane and who behind; `None` if someone is alongside.
    fn neighbours_in(
        &self,
        lane: LaneId,
        station: f64,
        index: usize,
        scene: &PoseSnapshot,
    ) -> Option<(Option<Leader>, Option<Leader>)> {
        let lane = &scene.network.graph()[lane];
        let sight = 30.0 + 4.0 * lane.speed_limit;
        let mut ahead = None::<Leader>;
        let mut behind = None::<Leader>;
        let mut alongside = false;
        for crowd in [scene.bodies, scene.ghosts] {
            crowd.near(lane.path.point_at(station).truncate(), sight, |other| {
                let centre = other.footprint.centre;
                let nearest = lane.path.nearest_between(centre, station - sight, station + sight);
                let direction = nearest.direction.truncate();
                let from_there = centre - nearest.point;
                let along = nearest.station + from_there.dot(nearest.direction) - station;
                // Before the lane starts, its line is only a guess.
                let width = self.half_width
                    + 0.5
                    + other.footprint.reach(direction.perp())
                    + 0.15 * (-along - station).max(0.0);
                if other.actor as usize == index
                    || nearest.offset.abs() > width
                    || from_there.z.abs() > 4.0
                {
                    return;
                }
                let gap = along.abs()
                    - other.footprint.reach(direction)
                    - if along > 0.0 { self.front } else { self.rear };
                let side = if along > 0.0 { &mut ahead } else { &mut behind };
                alongside |= gap < 1.5;
                if side.is_none_or(|nearer| gap < nearer.gap) {
                    *side = Some(Leader {
                        gap,
                        speed: other.velocity.truncate().dot(direction),
                        keep_back: 2.0,
                    });
                }
            });
        }
        (!alongside).then_some((ahead, behind))
    }

    pub(super) fn change_lanes(
        &mut self,
        (lane, station): (LaneId, f64),
        speed: f64,
        scene: &PoseSnapshot,
    ) {
        let graph = scene.network.graph();
        let at = self.route.at;
        let offset = graph[lane]
            .path
            .nearest_between(self.route.point(graph, at), station - 1.0, station + 1.0)
            .offset;
        self.enter_lane(scene.network, lane, station, speed);
        let marks = [at - 1001.0, at - 1000.0, at, at + change_length(speed)];
        self.route.swerve = Some(Swerve { marks, offset, is_detour: false });
    }

    /// A way round its leader that is free, if there is one.
    pub(super) fn find_detour(
        &self,
        index: usize,
        leader: &Member,
        scene: &PoseSnapshot,
    ) -> Option<Swerve> {
        let at = self.route.at;
        let touch = self.leader?.touch;
        let past = touch + self.front + self.rear + 2.0 * leader.radius - 1.0;
        let mut route = self.route.clone();
        let offsets = DETOURS
            .into_iter()
            .flat_map(|offset| [-scene.curb_side * offset, scene.curb_side * offset]);
        let swerve = offsets.into_iter().find_map(|offset| {
            let ramp = 5.5 * offset.abs().sqrt();
            let out = (at + ramp).max(touch - 1.0);
            // It stays out until there is room to come back.
            for back in (0..)
                .map(|extra| past.max(out) + 6.0 * f64::from(extra))
                .take_while(|it| it - at < LONGEST_DETOUR)
            {
                let swerve =
                    Swerve { marks: [at, out, back, back + ramp], offset, is_detour: true };
                route.swerve = Some(swerve);
                match self.first_obstruction(&route, swerve.marks[3] + 2.0, index, scene) {
                    None => return Some(swerve),
                    Some(mark) if mark <= back => return None,
                    Some(_) => {}
                }
            }
            None
        })?;
        let stretch = swerve.marks[3] - at;
        let middle = route.point(scene.network.graph(), at + stretch / 2.0);
        let mut is_quiet = true;
        scene.bodies.near(middle.truncate(), stretch + DETOUR_WARNING * 25.0, |other| {
            let toward = middle - other.footprint.centre;
            let speed = other.velocity.length();
            is_quiet &= speed < 1.0
                || other.velocity.dot(toward) < 0.0
                || toward.length() > stretch / 2.0 + 10.0 + DETOUR_WARNING * speed;
        });
        is_quiet.then_some(swerve)
    }

    /// The first mark up to `until` at which the car would touch something or leave the ground.
    fn first_obstruction(
        &self,
        route: &Route,
        until: f64,
        index: usize,
        scene: &PoseSnapshot,
    ) -> Option<f64> {
        let marks =
            (1..).map(|step| route.at + 0.7 * f64::from(step)).take_while(|&mark| mark < until);
        marks.into_iter().find(|&mark| {
            let mut car = self.footprint_on(route, scene.network.graph(), mark);
            car.half += DVec3::new(1.0, 1.0, 0.0) * (0.06 * (mark - route.at)).clamp(0.08, 0.3);
            !is_open(&car, index, scene)
        })
    }

    /// The mark to reverse to, if there is room behind.
    pub(super) fn room_to_back_up(&self, index: usize, scene: &PoseSnapshot) -> Option<f64> {
        let own = scene.bodies.first_of(index).footprint;
        let behind =
            Footprint { centre: own.centre - (own.axis * (BACKING + 1.0)).extend(-0.05), ..own };
        is_open(&behind, index, scene).then_some(self.route.at - BACKING)
    }
}

fn change_length(speed: f64) -> f64 {
    (CHANGE_TIME * speed).max(SHORTEST_CHANGE)
}

/// Whether a car could be there: on even ground, and touching nothing.
fn is_open(car: &Footprint, index: usize, scene: &PoseSnapshot) -> bool {
    let world = scene.network.world();
    let floor = car.centre.z - car.half.z;
    let is_even = [-1.0, 1.0].into_iter().all(|side| {
        let wheel: DVec2 = car.centre.truncate() + car.axis.perp() * side * car.half.y;
        let ground = world.probe_ground(wheel.extend(floor + 1.0));
        ground.is_some_and(|ground| (ground.height - floor).abs() < KERB)
    });
    let is_solid =
        Footprint { centre: car.centre + DVec3::Z * 0.6, ..*car }.meets_an_obstacle(world);
    is_even
        && !is_solid
        && [scene.bodies, scene.ghosts].iter().all(|crowd| crowd.is_free(car, Some(index)))
}
