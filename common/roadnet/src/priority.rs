//! Who goes first where two lanes conflict.

use autosim_world::{
    DrivingSide, Lane, LaneGraph, LaneId, LaneKind, LaneType, TrafficControl, Turn,
};

/// A ramp ranks this many road classes below its own.
const RAMP_DEMOTION: i8 = 3;
/// Two lanes are oncoming if the cosine between them is below minus this.
const ONCOMING_COSINE: f64 = 0.7;
/// A lane comes from the side if the sine between it and another is above this.
const SIDE_SINE: f64 = 0.3;

/// A lane's priority at a conflict. The greater goes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Priority {
    on_roundabout: bool,
    /// It has no stop or give-way sign.
    has_no_sign: bool,
    importance: i8,
}

impl Priority {
    pub(crate) fn is_on_roundabout(self) -> bool {
        self.on_roundabout
    }

    /// A path through a junction has the rank of the lane that leads to it.
    pub(crate) fn of(graph: &LaneGraph, id: LaneId) -> Self {
        let is_connection = graph[id].junction().is_some();
        let lane = &graph[*graph[id].previous.first().filter(|_| is_connection).unwrap_or(&id)];
        let Some(road) = lane.road().map(|road| &graph[road]) else { return Self::default() };
        Self {
            on_roundabout: road.roundabout,
            has_no_sign: !matches!(lane.control, TrafficControl::GiveWay | TrafficControl::Stop),
            importance: -(road.class as i8) - if road.link { RAMP_DEMOTION } else { 0 },
        }
    }
}

/// Whether the first of two lanes gives way. Between equals, a turn across oncoming cars waits for
/// them, and otherwise the car that has the other on its curb side.
pub(crate) fn gives_way(lanes: [&Lane; 2], priorities: [Priority; 2], side: DrivingSide) -> bool {
    let (across, curb) = match side {
        DrivingSide::Right => (Turn::Left, 1.0),
        DrivingSide::Left => (Turn::Right, -1.0),
    };
    let cuts_across = |lane: &Lane| turn_of(lane) == across || turn_of(lane) == Turn::Around;
    let [own, theirs] = lanes.map(|it| it.path.direction_at(0.0).truncate());
    match priorities[0].cmp(&priorities[1]) {
        std::cmp::Ordering::Equal if own.dot(theirs) < -ONCOMING_COSINE => {
            cuts_across(lanes[0]) && !cuts_across(lanes[1])
        }
        std::cmp::Ordering::Equal => curb * own.perp_dot(theirs) > SIDE_SINE,
        order => order.is_lt(),
    }
}

/// Whether the first of two lanes that run side by side gives way. One that turns across the other
/// does, and else cars give way to a bus lane, and all to a cycle lane.
pub(crate) fn gives_way_alongside(lanes: [&Lane; 2]) -> bool {
    let [own, theirs] = lanes.map(|lane| {
        let rank = [LaneType::Bus, LaneType::Cycle].iter().position(|&it| it == lane.lane_type);
        (turn_of(lane) == Turn::Straight, rank)
    });
    own < theirs
}

fn turn_of(lane: &Lane) -> Turn {
    match lane.kind {
        LaneKind::Connection(_, turn) => turn,
        LaneKind::Road(_) => Turn::Straight,
    }
}
