//! Lanes whose own shape keeps cars out. A map that is taken as it is can have them.

use autosim_world::{Lane, LaneGraph, LaneId, LaneKind, Turn};

/// No car turns by the angle that has this cosine within so many metres.
const TURNED: f64 = -0.8;
const TURNING_ROOM: f64 = 7.0;

/// Whether a connection turns round more tightly than any car can.
pub fn is_too_tight(lane: &Lane) -> bool {
    let path = &lane.path;
    let turns_within_room = |&from: &f64| {
        let ends = [TURNING_ROOM / 2.0, TURNING_ROOM].map(|room| path.direction_at(from + room));
        ends.iter().any(|end| end.dot(path.direction_at(from)) < TURNED)
    };
    matches!(lane.kind, LaneKind::Connection(_, Turn::Around))
        && path.stations().iter().any(turns_within_room)
}

/// Whether no traffic and no route may use a lane, as it tapers or is too tight.
pub fn is_undrivable(lane: &Lane) -> bool {
    lane.tapers || is_too_tight(lane)
}

/// Whether a lane leads nowhere, or only into turns that are too tight.
pub fn is_dead_end(graph: &LaneGraph, id: LaneId) -> bool {
    graph[id].next.iter().all(|&next| is_too_tight(&graph[next]))
}
