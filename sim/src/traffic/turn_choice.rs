//! Which way a driver with no destination takes.

use autosim_world::{LaneGraph, LaneId, VehicleClass};

use super::RoadNetwork;
use super::route::Leg;

/// After waiting this many seconds, a driver will take even a yard or a dead end to get away...
const TAKE_ANY_TURN_AFTER: f64 = 45.0;
/// ...but not a lane with less weight than this, which is blocked or a trap.
const NO_WAY_OUT: f64 = 1e-12;
/// The weight of coming back to a lane of its route. To circle a roundabout keeps all others out.
const CIRCLING: f64 = 1e-5;
/// The weight of a way into a queue behind something that has stopped.
const JAMMED: f64 = 1e-4;

/// The weight of a turn that a ban by way forbids, or after which it leaves no way on.
const BANNED: f64 = 1e-40;

/// What a driver with no destination picks its turns by.
pub(super) struct TurnChooser<'a> {
    pub network: &'a RoadNetwork,
    pub class: VehicleClass,
    pub jammed: &'a [LaneId],
    pub stays_on_map: bool,
    pub waiting_time: f64,
}

impl TurnChooser<'_> {
    /// The weight with which it picks a lane after `legs`.
    pub fn choice_weight(&self, next: LaneId, legs: &[Leg]) -> f64 {
        let graph = self.network.graph();
        let usual = match self.network.choice_weight(next, self.stays_on_map) {
            choice_weight
                if self.waiting_time > TAKE_ANY_TURN_AFTER && choice_weight > NO_WAY_OUT =>
            {
                choice_weight.sqrt().sqrt()
            }
            choice_weight => choice_weight,
        };
        let is_planned = |id: &LaneId| legs.iter().any(|leg| leg.lane == *id);
        let novelty = if graph[next].next.iter().any(is_planned) { CIRCLING } else { 1.0 };
        let ease = if leads_only_to(graph, next, self.jammed) { JAMMED } else { 1.0 };
        usual * novelty * ease
    }

    /// The factor on a lane's weight for the bans by way, after the turns `taken`.
    pub fn lawfulness(&self, next: LaneId, taken: &[LaneId]) -> f64 {
        let graph = self.network.graph();
        if graph.bans.is_empty() || can_go_on(graph, self.class, taken, next) {
            1.0
        } else {
            BANNED
        }
    }
}

/// Whether a lane may be taken, and leads on until no ban that has begun is left.
fn can_go_on(graph: &LaneGraph, class: VehicleClass, taken: &[LaneId], id: LaneId) -> bool {
    /// No ban has more turns, so a longer way is going round in circles.
    const MOST_TURNS: usize = 12;
    let lane = &graph[id];
    let mut taken = taken.to_vec();
    if lane.junction().is_some() {
        if graph.is_banned(class, &taken, id) {
            return false;
        }
        taken.push(id);
    }
    graph.begun_ban(&taken).is_empty()
        || taken.len() > MOST_TURNS
        || lane.next.is_empty()
        || lane.next.iter().any(|&next| can_go_on(graph, class, &taken, next))
}

/// Whether a lane is one of the sorted `lanes`, or leads to one before its next fork.
fn leads_only_to(graph: &LaneGraph, from: LaneId, lanes: &[LaneId]) -> bool {
    const FURTHEST: usize = 16;
    let only_next = |&id: &LaneId| <[_; 1]>::try_from(&graph[id].next[..]).ok().map(|[next]| next);
    let mut way = std::iter::successors(Some(from), only_next).take(FURTHEST);
    !lanes.is_empty() && way.any(|id| lanes.binary_search(&id).is_ok())
}
