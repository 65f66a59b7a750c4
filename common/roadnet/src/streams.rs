//! Whether vehicles in two lanes are one stream, in which they just follow each other.

use autosim_world::{LaneGraph, LaneId, LaneType, Polyline};

use crate::swept_path::SPACING;

/// Vehicles that left one lane within this many metres are one stream.
const STREAM_MEMORY: f64 = 45.0;
/// A car that is this many metres beside another's path no longer follows it.
const ABREAST: f64 = 1.5;
/// Two paths are closing again once they are this many metres nearer than they have been.
const CLOSING: f64 = 0.25;

/// A lane as it lies on the ground. In the graph of a class of vehicles, a cycle lane or a bus lane
/// has the id of the driving lane that it stands in for.
pub(crate) type Strip = (LaneId, LaneType);

pub(crate) fn strip_of(graph: &LaneGraph, id: LaneId) -> Strip {
    (id, graph[id].lane_type)
}

/// A lane and those that lead to it, each with the metres from its end to the lane's start.
///
/// It goes back past no cycle lane or bus lane, as those in it may have been passed there.
pub(crate) fn upstream_of(graph: &LaneGraph, id: LaneId) -> Vec<(Strip, f64)> {
    const MOST: usize = 64;
    let mut found = vec![(strip_of(graph, id), -graph[id].path.length())];
    let mut done = 0;
    while let Some(&((lane, _), distance)) = found.get(done).filter(|_| found.len() < MOST) {
        let further = distance + graph[lane].path.length();
        let is_apart = |&next: &LaneId| graph[next].lane_type != LaneType::Driving;
        let leads_apart = graph[lane].road().is_none() && graph[lane].next.iter().any(is_apart);
        if further < STREAM_MEMORY && (done == 0 || !leads_apart) {
            found.extend(graph[lane].previous.iter().map(|&it| (strip_of(graph, it), further)));
        }
        done += 1;
    }
    found
}

/// For each lane upstream of both: how much further it is from there to the first than the second.
pub(crate) fn stream_leads(first: &[(Strip, f64)], second: &[(Strip, f64)]) -> Vec<f64> {
    let pairs = first.iter().flat_map(|a| second.iter().map(move |b| (a, b)));
    pairs.filter(|(a, b)| a.0 == b.0).map(|(a, b)| a.1 - b.1).collect()
}

/// The station from which two branches of a fork are abreast, if they then close on each other.
pub(crate) fn parting_before_rejoin(a: &Polyline, b: &Polyline) -> Option<f64> {
    let one_way = |own: &Polyline, other: &Polyline| {
        let mut widest: f64 = 0.0;
        let mut parting = None;
        for step in 0..=(own.length() / SPACING) as u32 {
            let station = f64::from(step) * SPACING;
            let apart = other.nearest(own.point_at(station)).distance;
            widest = widest.max(apart);
            parting = parting.or((apart > ABREAST).then_some(station));
            if parting.is_some() && apart < widest - CLOSING {
                return parting;
            }
        }
        None
    };
    one_way(a, b).into_iter().chain(one_way(b, a)).reduce(f64::min)
}
