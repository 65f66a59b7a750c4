//! The file's traffic lights as the graph's signal groups, and its controllers as their phases.

use std::collections::{BTreeMap, BTreeSet};

use autosim_world::{JunctionId, LaneGraph, LaneId, Signal, SignalId, SignalKind, TrafficControl};
use glam::{DVec2, DVec3};

use super::assembly::LitLanes;
use crate::OpenDrive;
use crate::error::Warnings;
use crate::file::{self, Meaning, Stand, Travel};
use crate::geometry::is_within_reach;

/// A signal stands at most this many metres from its road.
const MAX_DISTANCE: f64 = 1000.0;

/// One of a file's signals: its road's place among the roads, and its own among that road's signals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SignalIndex {
    pub road: usize,
    pub index: usize,
}

/// The group whose state each of the file's lights shows.
pub(crate) type Lights = BTreeMap<SignalIndex, SignalId>;

impl SignalIndex {
    pub fn all(file: &OpenDrive) -> impl Iterator<Item = Self> {
        let roads = file.roads.iter().enumerate();
        roads.flat_map(|(road, it)| (0..it.signals.len()).map(move |index| Self { road, index }))
    }

    pub fn signal(self, file: &OpenDrive) -> &file::Signal {
        &file.roads[self.road].signals[self.index]
    }

    /// The point under it at the road's level, and the way that it faces, unless it is far astray.
    pub fn pose(self, file: &OpenDrive) -> Option<(DVec3, DVec2)> {
        let road = &file.roads[self.road];
        let signal = self.signal(file);
        let frame = road.frame(signal.s.clamp(0.0, road.length));
        let point = match &signal.stands_at {
            None => road.point_on_top(signal.s, signal.t),
            Some(Stand::Inertial(point)) => point.with_z(frame.origin.z),
            Some(Stand::OnRoad { id, s, t }) => {
                file.roads[file.road_index(id)?].point_on_top(*s, *t)
            }
        };
        let unturned =
            if signal.orientation == Travel::WithS { -frame.tangent } else { frame.tangent };
        let is_near = is_within_reach(point) && point.distance(frame.origin) < MAX_DISTANCE;
        is_near.then(|| (point, unturned.rotate(DVec2::from_angle(signal.turn))))
    }
}

/// Adds a group for the lanes of a junction that have the same lights.
pub(super) fn add_signals(
    file: &OpenDrive,
    graph: &mut LaneGraph,
    lit: LitLanes,
    warnings: &mut Warnings,
) -> Lights {
    let mut groups: BTreeMap<(JunctionId, Vec<SignalIndex>), SignalId> = BTreeMap::new();
    let mut lights = Lights::new();
    let mut arrows = Vec::new();
    for (lane, mut all) in lit {
        let Some(junction) = junction_after(graph, lane) else { continue };
        all.sort();
        all.dedup();
        let (round, only_arrows): (Vec<_>, Vec<_>) =
            all.iter().partition(|it| it.signal(file).meaning == Meaning::TrafficLight);
        let main = if round.is_empty() { all } else { round };
        let id = *groups.entry((junction, main.clone())).or_insert_with(|| {
            graph.signals.push(Signal::new(junction, SignalKind::Vehicle(Vec::new())));
            SignalId(graph.signals.len() as u32 - 1)
        });
        if let SignalKind::Vehicle(lanes) = &mut graph.signals[id.index()].kind {
            lanes.push(lane);
        }
        graph.lanes[lane.index()].control = TrafficControl::Signal(id);
        main.into_iter().for_each(|light| _ = lights.entry(light).or_insert(id));
        arrows.extend(only_arrows.into_iter().map(|light| (light, id)));
    }
    for ((_, main), id) in groups {
        graph.signals[id.index()].opendrive =
            main.iter().map(|it| it.signal(file).id.clone()).collect();
    }
    for (light, id) in arrows {
        lights.entry(light).or_insert_with(|| {
            let message = "an arrow light shows the state of the round light over its lane";
            warnings.add(light.signal(file).line, message);
            id
        });
    }
    lights
}

fn junction_after(graph: &LaneGraph, lane: LaneId) -> Option<JunctionId> {
    let road = &graph[graph[lane].road()?];
    Some(road.ends[usize::from(road.forward.contains(&lane))])
}

/// Names each group's controller, and makes a phase of each controller of a junction.
pub(super) fn add_phases(file: &OpenDrive, graph: &mut LaneGraph) {
    let mut controllers = BTreeMap::new();
    for (index, controller) in file.controllers.iter().enumerate() {
        controller
            .signals
            .iter()
            .for_each(|id| _ = controllers.entry(id.as_str()).or_insert(index));
    }
    let controller_of = |signal: &Signal| {
        signal.opendrive.iter().find_map(|id| controllers.get(id.as_str()).copied())
    };
    let is_walk = |signal: &Signal| matches!(signal.kind, SignalKind::Walk(_));
    let mut in_junction: BTreeMap<JunctionId, BTreeSet<usize>> = BTreeMap::new();
    for signal in graph.signals.iter().filter(|it| !is_walk(it)) {
        in_junction.entry(signal.junction).or_default().extend(controller_of(signal));
    }
    for signal in &mut graph.signals {
        let controller = controller_of(signal);
        signal.controller = controller.map(|it| file.controllers[it].id.clone());
        // Some tools give a whole junction one controller, which says nothing of its phases.
        let has_phases = in_junction.get(&signal.junction).is_some_and(|it| it.len() > 1);
        let is_mid_block = graph.junctions[signal.junction.index()].roads.len() <= 2;
        signal.phase = match controller {
            Some(index) if has_phases => Some(index as u32),
            _ if is_mid_block && !has_phases => Some(u32::from(is_walk(signal))),
            _ => None,
        };
    }
}
