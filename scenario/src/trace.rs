//! Keeps what the report draws, in the same small room however long a case runs.

use std::collections::BTreeMap;

use autosim_protocol::tree::{NodeId, Value};
use autosim_server::{Journal, Server};
use autosim_sim::{Command, Sim};
use glam::{DVec2, DVec3};

use crate::bodies::Body;
use crate::{PlotData, ScenarioRun, Series, Track};

/// The most commands, and the most published values, that are plotted for one case.
const MAX_SERIES: usize = 24;
const MAX_SAMPLES: usize = 600;
/// Around the tracks, in metres.
const MARGIN: f64 = 12.0;
/// The map's width over its height, at least and at most.
const ASPECT_RATIOS: [f64; 2] = [2.0, 5.0];
/// A line is simplified to within this share of the map's width.
const SIMPLIFY_TOLERANCE: f64 = 1.0 / 3000.0;

/// The samples of a running case, for its report.
pub struct Trace {
    times: Vec<f32>,
    /// One for each of the scenario's entities.
    tracks: Vec<Track>,
    ticks_per_sample: u64,
    commands: BTreeMap<NodeId, Series>,
    published: BTreeMap<NodeId, Series>,
}

impl Trace {
    /// An empty trace of a case.
    pub fn new(run: &ScenarioRun) -> Self {
        let names = run.scenario.entities.iter().map(|entity| entity.name.clone());
        Self {
            times: Vec::new(),
            tracks: names.map(|name| Track { name, ..Track::default() }).collect(),
            ticks_per_sample: 1,
            commands: BTreeMap::new(),
            published: BTreeMap::new(),
        }
    }

    /// Samples where everyone is at the present tick.
    pub fn sample(&mut self, run: &ScenarioRun, sim: &Sim) {
        if !sim.tick().is_multiple_of(self.ticks_per_sample) {
            return;
        }
        self.times.push(sim.time() as f32);
        for (index, track) in self.tracks.iter_mut().enumerate() {
            let body = body_of(track, run, sim);
            track.positions.push(body.map(|it| rounded(it.position.truncate())));
            track.speeds.push(body.map(|it| it.speed as f32));
            let subject = run.evaluator.subjects.get(index);
            track.gaps.extend(subject.map(|it| it.nearest.map(|(_, gap)| gap as f32)));
        }
        if self.times.len() > MAX_SAMPLES {
            self.ticks_per_sample *= 2;
            halve(&mut self.times);
            for track in &mut self.tracks {
                halve(&mut track.positions);
                halve(&mut track.speeds);
                halve(&mut track.gaps);
            }
        }
    }

    /// Samples what the programs under test set and published for the tick that has just run.
    pub fn sample_programs(&mut self, run: &ScenarioRun, journal: &Journal, server: &mut Server) {
        let time = server.sim().time() - server.sim().config().control_period;
        let subjects = &run.evaluator.subjects;
        for command in &journal.commands {
            if let Command::Set(node, value) = command
                && subjects.iter().any(|subject| subject.entity == node.entity)
            {
                push(&mut self.commands, *node, time, value, server);
            }
        }
        for entity in subjects.iter().map(|subject| subject.entity) {
            let first = server.schema().layout_of(entity).map_or(0, |layout| layout.values.len());
            for slot in (first..).take(server.schema().published(entity).len()) {
                let node = NodeId { entity, slot: slot as u16 };
                if let Some(value) = server.read(node, 0) {
                    push(&mut self.published, node, time, &value, server);
                }
            }
        }
    }

    /// The samples, with the part of the map that they cover.
    pub fn finish(mut self, run: &ScenarioRun, sim: &Sim) -> PlotData {
        let world = sim.world();
        let subjects = &run.evaluator.subjects;
        for track in &mut self.tracks {
            track.outline = body_of(track, run, sim).as_ref().map(outline).unwrap_or_default();
        }
        for (track, subject) in self.tracks.iter_mut().zip(subjects) {
            let route = subject.route.as_ref().map(|it| it.path.line.points());
            track.route = simplified(route.unwrap_or_default(), 0.1);
        }
        let (least, most) = self.corners(subjects.len());
        let is_in_sight = |points: &[DVec3]| {
            let (low, high) = bounds(points.iter().map(|point| point.truncate()));
            (low - MARGIN).cmplt(most).all() && (high + MARGIN).cmpgt(least).all()
        };
        let line = |points: &[DVec3]| {
            is_in_sight(points).then(|| simplified(points, (most.x - least.x) * SIMPLIFY_TOLERANCE))
        };
        let lanes = world.graph().lanes.iter();
        let buildings = world.tiles().iter().flat_map(|tile| {
            let point = |it: &glam::Vec2| tile.key.origin() + it.extend(0.0).as_dvec3();
            let rings = tile.buildings.iter().filter_map(|building| building.rings.first());
            rings.filter_map(move |ring| line(&ring.iter().map(point).collect::<Vec<_>>()))
        });
        PlotData {
            corners: [least, most].map(rounded),
            lanes: lanes
                .filter_map(|it| Some((it.width as f32, line(it.path.points())?)))
                .collect(),
            buildings: buildings.collect(),
            attribution: world.info().attribution.clone(),
            times: self.times,
            tracks: self.tracks,
            commands: self.commands.into_values().collect(),
            published: self.published.into_values().collect(),
            images: Vec::new(),
        }
    }

    /// Around all that those under test did and should have done, and where the actors began.
    fn corners(&self, subjects: usize) -> (DVec2, DVec2) {
        let (subjects, actors) = self.tracks.split_at(subjects);
        let own =
            subjects.iter().flat_map(|track| track.positions.iter().flatten().chain(&track.route));
        let positions =
            own.chain(actors.iter().filter_map(|track| track.positions.iter().flatten().next()));
        let (least, most) = bounds(positions.map(|&[x, y]| DVec2::new(x.into(), y.into())));
        let middle = (least + most) / 2.0;
        let half = (most - least) / 2.0 + MARGIN;
        let half = half.max(DVec2::new(half.y * ASPECT_RATIOS[0], half.x / ASPECT_RATIOS[1]));
        (middle - half, middle + half)
    }
}

fn body_of(track: &Track, run: &ScenarioRun, sim: &Sim) -> Option<Body> {
    run.state.bodies.of(sim.schema().named(&track.name)?.id)
}

/// Adds a number, a flag or a text to its node's series.
fn push(
    all: &mut BTreeMap<NodeId, Series>,
    node: NodeId,
    time: f64,
    value: &Value,
    server: &Server,
) {
    let is_single = value.as_number().is_some() || matches!(value, Value::Text(_));
    if is_single && all.len() < MAX_SERIES {
        all.entry(node).or_insert_with(|| Series {
            path: server.schema().path_of(node).unwrap_or_default(),
            unit: server.schema().spec(node).map(|spec| spec.unit.clone()).unwrap_or_default(),
            ..Series::default()
        });
    }
    if let Some(series) = all.get_mut(&node) {
        series.push(time.max(0.0), value);
    }
}

fn halve<T>(items: &mut Vec<T>) {
    *items = std::mem::take(items).into_iter().step_by(2).collect();
}

fn bounds(points: impl Iterator<Item = DVec2>) -> (DVec2, DVec2) {
    points
        .fold((DVec2::INFINITY, DVec2::NEG_INFINITY), |(low, high), it| (low.min(it), high.max(it)))
}

/// To the centimetre.
fn rounded(point: DVec2) -> [f32; 2] {
    ((point * 100.0).round() / 100.0).as_vec2().into()
}

fn outline(body: &Body) -> Vec<[f32; 2]> {
    let corner = |signs: [f64; 2]| body.centre + body.facing.rotate(body.half * DVec2::from(signs));
    [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]].map(corner).map(rounded).into()
}

/// Keeps a point only where the line leaves the direction that it had at the last one kept.
fn simplified(points: &[DVec3], tolerance: f64) -> Vec<[f32; 2]> {
    let mut kept = Vec::new();
    let mut ray = None::<(DVec2, DVec2)>;
    for pair in points.windows(2) {
        let [here, next] = [pair[0], pair[1]].map(DVec3::truncate);
        if ray.is_none_or(|(from, way)| way.perp_dot(next - from).abs() > tolerance) {
            kept.push(rounded(here));
            ray = Some((here, (next - here).normalize_or(DVec2::X)));
        }
    }
    kept.extend(points.last().map(|last| rounded(last.truncate())));
    kept
}
