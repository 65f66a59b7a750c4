//! Queries about stop lines, signs, signals, crossings and right of way.

use autosim_userapi::Result;
use autosim_userapi::map::LandmarkKind;
use autosim_world::{
    CrossingId, Lane, LaneId, Side, SignKind, SignalId, SignalKind, TrafficControl,
};
use glam::DVec3;

use super::{MISSING, Reply};

/// A sign or a signal of a lane.
struct Landmark {
    kind: LandmarkKind,
    station: f64,
    position: DVec3,
    value: f64,
    name: String,
}

impl Reply<'_> {
    pub(super) fn stop_line(&mut self) -> Result<()> {
        let lane = &self.map.graph()[self.arguments.lane()?];
        let Some((kind, signal)) = control_of(lane) else { return Ok(()) };
        let station = lane.path.length();
        let ends = Side::BOTH.map(|side| lane.boundary_point(side, station).to_array());
        let signal = self.signal_cell(signal);
        self.table
            .push(&[&[station], ends.as_flattened(), &[(kind as u8).into(), signal]].concat());
        Ok(())
    }

    pub(super) fn signs(&mut self) -> Result<()> {
        let id = self.arguments.lane()?;
        for landmark in landmarks_of(&self.map.graph()[id]) {
            self.push_landmark(id, landmark.station, &landmark);
        }
        Ok(())
    }

    pub(super) fn landmarks(&mut self) -> Result<()> {
        let graph = self.map.graph();
        let from = self.arguments.position()?;
        let reach = self.arguments.distance("the distance")?;
        let mut found = Vec::new();
        for (id, start) in from.lanes_ahead(graph, reach) {
            found.extend(
                landmarks_of(&graph[id]).into_iter().map(|it| (id, start + it.station, it)),
            );
        }
        found.retain(|(_, distance, _)| (0.0..=reach).contains(distance));
        found.sort_by(|a, b| a.1.total_cmp(&b.1));
        found.iter().for_each(|(id, distance, it)| self.push_landmark(*id, *distance, it));
        Ok(())
    }

    pub(super) fn crossings(&mut self) -> Result<()> {
        for it in self.map.crossings_of(self.arguments.lane()?) {
            self.push_crossing(it.crossing, it.station);
        }
        Ok(())
    }

    pub(super) fn all_crossings(&mut self) -> Result<()> {
        for id in 0..self.map.graph().crossings.len() as u32 {
            self.push_crossing(CrossingId(id), MISSING);
        }
        Ok(())
    }

    pub(super) fn signals(&mut self) -> Result<()> {
        let graph = self.map.graph();
        for (id, signal) in (0..).map(SignalId).zip(&graph.signals) {
            let crossing = match signal.kind {
                SignalKind::Walk(crossing) => crossing.0.into(),
                SignalKind::Vehicle(_) => MISSING,
            };
            let DVec3 { x, y, z } = autosim_roadnet::signal_position(graph, id);
            let path = self.signal_cell(Some(id));
            self.table.push(&[path, signal.junction.0.into(), x, y, z, crossing]);
        }
        Ok(())
    }

    pub(super) fn conflicts(&mut self) -> Result<()> {
        let graph = self.map.graph();
        let id = self.arguments.lane()?;
        if id.index() >= graph.lanes.len() {
            return Ok(());
        }
        let within = |lane: LaneId, station: f64| station.clamp(0.0, graph[lane].path.length());
        let mut conflicts = self.map.conflicts(id).conflicts.clone();
        conflicts.sort_by(|a, b| a.own.0.total_cmp(&b.own.0));
        for it in conflicts {
            self.table.push(&[
                within(id, it.own.0),
                within(id, it.own.1),
                it.other.0.into(),
                within(it.other, it.theirs.0),
                within(it.other, it.theirs.1),
                it.gives_way.into(),
            ]);
        }
        Ok(())
    }

    fn push_landmark(&mut self, lane: LaneId, distance: f64, landmark: &Landmark) {
        let DVec3 { x, y, z } = landmark.position;
        let kind = (landmark.kind as u8).into();
        let name = self.table.text(&landmark.name);
        let Landmark { station, value, .. } = *landmark;
        self.table.push(&[kind, lane.0.into(), station, distance, x, y, z, value, name]);
    }

    fn push_crossing(&mut self, id: CrossingId, station: f64) {
        let crossing = &self.map.graph()[id];
        let ends = crossing.ends.map(|end| end.to_array());
        let rest =
            [crossing.width, crossing.zebra.into(), self.signal_cell(crossing.signal), station];
        self.table.push(&[&[id.0.into()], ends.as_flattened(), &rest].concat());
    }

    fn signal_cell(&mut self, signal: Option<SignalId>) -> f64 {
        signal.map_or(MISSING, |id| self.table.text(&signal_path(id)))
    }
}

/// A signal's path in the node tree.
fn signal_path(id: SignalId) -> String {
    format!("signal_{}", id.0)
}

/// What governs a lane's end.
fn control_of(lane: &Lane) -> Option<(LandmarkKind, Option<SignalId>)> {
    match lane.control {
        TrafficControl::None => None,
        TrafficControl::GiveWay => Some((LandmarkKind::GiveWay, None)),
        TrafficControl::Stop => Some((LandmarkKind::Stop, None)),
        TrafficControl::Signal(id) => Some((LandmarkKind::Signal, Some(id))),
    }
}

/// A lane's signs and bus stops in order, and last what governs its end, unless a sign stands for
/// that.
fn landmarks_of(lane: &Lane) -> Vec<Landmark> {
    let signs = lane.signs.iter().map(|sign| {
        let (kind, value, name) = match &sign.kind {
            SignKind::Stop => (LandmarkKind::Stop, f64::NAN, ""),
            SignKind::GiveWay => (LandmarkKind::GiveWay, f64::NAN, ""),
            SignKind::SpeedLimit(limit) => (LandmarkKind::SpeedLimit, *limit, ""),
            SignKind::Other(code) => (LandmarkKind::Other, f64::NAN, code.as_str()),
        };
        Landmark { kind, station: sign.station, position: sign.position, value, name: name.into() }
    });
    let bus_stops = lane.bus_stops.iter().map(|stop| Landmark {
        kind: LandmarkKind::Other,
        station: stop.station,
        position: stop.position,
        value: f64::NAN,
        name: "bus_stop".into(),
    });
    let mut found: Vec<_> = signs.chain(bus_stops).collect();
    found.sort_by(|a, b| a.station.total_cmp(&b.station));
    if let Some((kind, signal)) = control_of(lane)
        && found.iter().all(|sign| sign.kind != kind)
    {
        found.push(Landmark {
            kind,
            station: lane.path.length(),
            position: lane.path.end(),
            value: f64::NAN,
            name: signal.map(signal_path).unwrap_or_default(),
        });
    }
    found
}
