//! The goal, the route to it, and the car's place on that route.

use std::collections::VecDeque;

use autosim_userapi::map::{LaneId, Place, RouteLeg};
use autosim_userapi::{Error, ErrorKind, Result, Robot};

use crate::lane_change::change_length;
use crate::lanes::Lanes;
use crate::memory::Memory;
use crate::vehicle::Ego;

/// A car this many metres from where it should be looks itself up on the map again.
const LOST: f64 = 3.0;
/// A car that is found further than this many metres from its lane's centre eases back to it.
const OFF_CENTRE: f64 = 0.3;
/// A tour takes a new goal this many metres before it reaches the last.
const TOUR_LOOK_AHEAD: f64 = 120.0;
/// The random lanes that are tried for that goal.
const TOUR_TRIES: u64 = 20;

/// The keeper of the route.
pub struct Navigator {
    /// From the argument `to=X,Y`.
    given_goal: Option<[f64; 2]>,
    /// What is left of the route. The car is on its first leg.
    route: VecDeque<RouteLeg>,
    /// The lane and the goal for which `route` holds.
    planned_for: Option<(LaneId, [f64; 2])>,
}

impl Navigator {
    pub fn new(robot: &mut Robot) -> Result<Self> {
        let given_goal = robot.argument::<String>("to")?.map(|text| parse_place(&text));
        Ok(Self { given_goal: given_goal.transpose()?, route: VecDeque::new(), planned_for: None })
    }

    pub fn route(&self) -> &VecDeque<RouteLeg> {
        &self.route
    }

    /// Follows the car along the route, and plans again if it has left that or the goal has moved.
    ///
    /// It gives the car's s on the route's first leg, or `None` if there is no route.
    pub fn update(
        &mut self,
        robot: &mut Robot,
        lanes: &mut Lanes,
        ego: &Ego,
        memory: &mut Memory,
    ) -> Result<Option<f64>> {
        let revision = robot.map().info()?.revision;
        if memory.revision != revision {
            *lanes = Lanes::default();
            memory.forget_lanes(revision);
            self.planned_for = None;
        }
        let Some((mut lane, mut s)) = localise(robot, lanes, ego, memory)? else { return Ok(None) };
        loop {
            memory.position = Some((lane, s));
            self.plan(robot, lane, s, memory)?;
            let data = lanes.get(robot, lane)?;
            let Some(leg) = self.route.front() else { return Ok(None) };
            // After a lane change that was missed, any way on will do.
            let onward = match leg.change {
                Some(_) => data.successors.first().copied(),
                None => self.route.get(1).map(|next| next.lane),
            };
            match onward {
                Some(next) if s > data.lane.length => lane = next,
                _ => return Ok(Some(s)),
            }
            s -= data.lane.length;
            memory.stopped_in = None;
        }
    }

    /// Makes `route` start in `lane`.
    fn plan(&mut self, robot: &mut Robot, lane: LaneId, s: f64, memory: &mut Memory) -> Result<()> {
        let goal = self.given_goal.or(robot.map().goal()?);
        let is_first = memory.tour_goal.is_none();
        let has_entered_a_lane = memory.route_lane.replace(lane) != Some(lane);
        if goal.is_none() && (is_first || has_entered_a_lane) {
            memory.tour_goal = continue_tour(robot, lane, s, memory.tour_goal)?;
        }
        let Some(goal) = goal.or(memory.tour_goal) else {
            self.route.clear();
            self.planned_for = None;
            return Ok(());
        };
        if self.planned_for == Some((lane, goal)) {
            return Ok(());
        }
        let has_same_goal = self.planned_for.is_some_and(|(_, old)| old == goal);
        if has_same_goal && self.route.get(1).is_some_and(|next| next.lane == lane) {
            self.route.pop_front();
        } else {
            let route = robot.map().route_from(lane, s, goal)?;
            if route.is_none() {
                robot.log(format!("no route leads to {:.1},{:.1}", goal[0], goal[1]));
            }
            self.route = route.map(|it| it.legs.into()).unwrap_or_default();
        }
        self.planned_for = Some((lane, goal));
        Ok(())
    }
}

/// The car's lane and s: near to where it last was, or else as the map has it.
fn localise(
    robot: &mut Robot,
    lanes: &mut Lanes,
    ego: &Ego,
    memory: &mut Memory,
) -> Result<Option<(LaneId, f64)>> {
    if let Some((lane, last_s)) = memory.position {
        let (s, offset) = lanes.get(robot, lane)?.project(ego.position, last_s);
        let jump = (s - last_s).abs() - ego.speed * robot.period();
        if jump < LOST && (offset - memory.shift.offset(memory.odometer)).abs() < LOST {
            return Ok(Some((lane, s)));
        }
    }
    let place = Place::new(ego.position.x, ego.position.y).with_z(ego.z).with_yaw(ego.yaw);
    let Some(found) = robot.map().locate(place)? else { return Ok(None) };
    let length = if found.offset.abs() > OFF_CENTRE { change_length(ego.speed) } else { 0.0 };
    memory.start_shift(found.offset, 0.0, length);
    Ok(Some((found.lane, found.s)))
}

/// The tour's goal, or a random new one if that is near. One with a way back is preferred.
fn continue_tour(
    robot: &mut Robot,
    lane: LaneId,
    s: f64,
    goal: Option<[f64; 2]>,
) -> Result<Option<[f64; 2]>> {
    let key = robot.seed() ^ robot.tick() << 8;
    let mut map = robot.map();
    if let Some(goal) = goal
        && map.route_from(lane, s, goal)?.is_some_and(|it| it.length > TOUR_LOOK_AHEAD)
    {
        return Ok(Some(goal));
    }
    let here = map.waypoint(lane, s)?;
    let count = u64::from(map.info()?.driving_lane_count);
    let mut one_way = None;
    for attempt in 0..TOUR_TRIES {
        let random = LaneId((scrambled(key ^ attempt) % count) as u32);
        let middle = map.lane(random)?.length / 2.0;
        let [x, y, _] = map.position(random, middle, 0.0)?;
        let Some(route) = map.route_from(lane, s, [x, y])? else { continue };
        let end = route.legs[route.legs.len() - 1];
        let way_back = map.route_from(end.lane, end.s[1], [here.position[0], here.position[1]])?;
        if route.length > TOUR_LOOK_AHEAD && way_back.is_some() {
            return Ok(Some([x, y]));
        }
        one_way =
            one_way.filter(|&(length, _)| length > route.length).or(Some((route.length, [x, y])));
    }
    Ok(one_way.map(|(_, goal)| goal).or(goal))
}

/// A number that looks random: the last steps of SplitMix64.
fn scrambled(key: u64) -> u64 {
    let key = (key ^ key >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let key = (key ^ key >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    key ^ key >> 31
}

fn parse_place(text: &str) -> Result<[f64; 2]> {
    let number = |text: &str| text.trim().parse().ok().filter(|it: &f64| it.is_finite());
    let place = text.split_once(',').and_then(|(x, y)| Some([number(x)?, number(y)?]));
    place.ok_or_else(|| Error::of_kind(ErrorKind::BadInput, format!("`to={text}` is not to=X,Y")))
}
