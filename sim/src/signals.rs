//! Traffic signals: each junction's phases, and their timing.

use std::collections::BTreeMap;

use autosim_world::{KeyedRng, LaneGraph, Polyline, SignalId, SignalKind, SignalRole, SignalState};
use serde::{Deserialize, Serialize};

/// The seconds of green for vehicles, of green for pedestrians, and of all red.
const GREEN_TIME: f64 = 18.0;
const WALK_TIME: f64 = 7.0;
const CLEARING_TIME: f64 = 2.0;
/// The seconds of green at a ramp meter, which let one car go, and the least of red after them.
const METERED_GREEN: f64 = 2.0;
const METERED_RED: f64 = 3.0;
/// Where there are many phases, greens are shortened to keep the cycle to this, but not below that.
const LONGEST_CYCLE: f64 = 100.0;
const SHORTEST_GREEN: f64 = 8.0;
/// A green that no one is using gives way to one that is wanted after this many seconds.
const LEAST_GREEN: f64 = 5.0;
/// The most seconds for which a green goes on, so that the first car of each queue gets away.
const OVERTIME: f64 = 10.0;
/// Amber lasts until a car at the limit that could not stop at this many m/s² is through.
const AMBER_BRAKING: f64 = 2.8;
const LEAST_AMBER: f64 = 3.0;
/// The walking speed that a crossing is timed for, in m/s.
const SLOW_WALK: f64 = 1.2;
/// Paths that come nearer than this, in metres, conflict.
const CONFLICT_DISTANCE: f64 = 1.5;
/// The first stage of a phase.
const GREEN: usize = 0;
/// The second stage.
const AMBER: usize = 1;
/// The last stage.
const ALL_RED: usize = 2;
/// The seconds that amber allows a driver to react in.
const REACTION_TIME: f64 = 1.0;

/// All of a World's traffic signals.
#[derive(Serialize, Deserialize)]
pub(crate) struct Signals {
    /// By [`SignalId`].
    lights: Vec<SignalHead>,
    junctions: Vec<SignalController>,
}

/// One signal: its junction's controller, and its phase there.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct SignalHead {
    junction: usize,
    pub phase: usize,
    /// The state that a user holds it in.
    pub command: Option<SignalState>,
}

/// The actuated controller of one junction.
#[derive(Serialize, Deserialize)]
struct SignalController {
    phases: Vec<Phase>,
    current: usize,
    /// The stage of the current phase: [`GREEN`], [`AMBER`] or [`ALL_RED`].
    stage: usize,
    elapsed: f64,
    #[serde(default)]
    role: SignalRole,
}

/// Signals that are green together.
#[derive(Serialize, Deserialize)]
struct Phase {
    /// The seconds of each stage.
    times: [f64; 3],
    demand: Demand,
}

/// How much a phase is wanted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Demand {
    None,
    /// Someone is waiting for it or coming up to it.
    Called,
    /// A car that waited through the red has not yet had its turn.
    Overdue,
}

impl Signals {
    /// Groups each junction's signals into phases, and starts each at a random one.
    pub fn new(graph: &LaneGraph, seed: u64) -> Self {
        let mut by_junction = BTreeMap::<_, Vec<_>>::new();
        for (id, signal) in (0..).map(SignalId).zip(&graph.signals) {
            by_junction.entry(signal.junction).or_default().push(id);
        }
        let mut signals = Self {
            lights: vec![SignalHead::default(); graph.signals.len()],
            junctions: Vec::new(),
        };
        for (junction, ids) in by_junction.into_values().enumerate() {
            let role = graph[ids[0]].role;
            let groups = match role {
                SignalRole::Junction => conflict_free_groups(graph, ids),
                _ => vehicles_and_walkers(graph, ids),
            };
            for (phase, group) in groups.iter().enumerate() {
                group.iter().for_each(|id| {
                    signals.lights[id.index()] = SignalHead { junction, phase, command: None }
                });
            }
            let mut phases: Vec<_> = groups
                .iter()
                .map(|group| Phase { times: times_for(graph, group), demand: Demand::None })
                .collect();
            fit_into_a_cycle(&mut phases);
            let mut rng = KeyedRng::new(seed, "signals").keyed(junction as u64);
            let current = if role == SignalRole::Junction { rng.below(phases.len()) } else { 0 };
            if role == SignalRole::RampMeter {
                phases[0].times[GREEN] = METERED_GREEN;
                phases[0].times[ALL_RED] = METERED_RED;
            }
            let elapsed = rng.between(0.0, phases[current].times[GREEN]);
            signals.junctions.push(SignalController {
                phases,
                current,
                stage: GREEN,
                elapsed,
                role,
            });
        }
        signals
    }

    /// Whether it suits a graph and every index is in range, as it may not be in a damaged save.
    pub fn is_valid(&self, graph: &LaneGraph) -> bool {
        let has_phase = |light: &SignalHead| {
            self.junctions.get(light.junction).is_some_and(|it| light.phase < it.phases.len())
        };
        self.lights.len() == graph.signals.len()
            && self.lights.iter().all(has_phase)
            && self.junctions.iter().all(|it| it.current < it.phases.len() && it.stage <= ALL_RED)
    }

    /// The number of signals.
    pub fn count(&self) -> usize {
        self.lights.len()
    }

    /// One signal.
    pub fn light(&self, id: SignalId) -> &SignalHead {
        &self.lights[id.index()]
    }

    /// What a signal shows.
    #[inline]
    pub fn state(&self, id: SignalId) -> SignalState {
        let light = self.light(id);
        let cycle = &self.junctions[light.junction];
        light.command.unwrap_or(match cycle.stage {
            GREEN if cycle.current == light.phase => SignalState::Green,
            AMBER if cycle.current == light.phase => SignalState::Amber,
            _ => SignalState::Red,
        })
    }

    /// What each signal shows, in order of id.
    pub fn states(&self) -> impl Iterator<Item = SignalState> {
        (0..self.count() as u32).map(|id| self.state(SignalId(id)))
    }

    /// Holds a signal in a state, or leaves it to its controller.
    pub fn command(&mut self, id: SignalId, state: Option<SignalState>) {
        self.lights[id.index()].command = state;
    }

    /// The seconds of green, amber and all red in its phase.
    pub fn times(&self, id: SignalId) -> [f64; 3] {
        let light = self.light(id);
        self.junctions[light.junction].phases[light.phase].times
    }

    /// As [`Self::times`], to change them.
    pub fn times_mut(&mut self, id: SignalId) -> &mut [f64; 3] {
        &mut self.phase_mut(id).times
    }

    /// Says that someone wants it green, until the next [`Self::advance`].
    pub fn call(&mut self, id: SignalId, demand: Demand) {
        let phase = self.phase_mut(id);
        phase.demand = phase.demand.max(demand);
    }

    fn phase_mut(&mut self, id: SignalId) -> &mut Phase {
        let light = &self.lights[id.index()];
        &mut self.junctions[light.junction].phases[light.phase]
    }

    /// Runs the controllers for `dt` seconds.
    pub fn advance(&mut self, dt: f64) {
        self.junctions.iter_mut().for_each(|cycle| cycle.advance(dt));
    }
}

impl SignalController {
    fn advance(&mut self, dt: f64) {
        self.elapsed += dt;
        let count = self.phases.len();
        let phase = &self.phases[self.current];
        let mut others = (1..count).map(|step| (self.current + step) % count);
        let wanted = others.find(|&at| self.phases[at].demand != Demand::None);
        let time = phase.times[self.stage];
        let lasts = match (self.stage, phase.demand, wanted) {
            (GREEN, ..) if self.role == SignalRole::Standby => f64::INFINITY,
            // A meter rests on red, and its green does not wait for the queue.
            (ALL_RED, Demand::None, _) if self.role == SignalRole::RampMeter => f64::INFINITY,
            _ if self.role == SignalRole::RampMeter => time,
            (GREEN, _, None) if self.role == SignalRole::Crossing && self.current == 0 => {
                f64::INFINITY
            }
            (GREEN, Demand::None, Some(_)) => time.min(LEAST_GREEN),
            (GREEN, Demand::Called | Demand::Overdue, None) => f64::INFINITY,
            (GREEN, Demand::Overdue, Some(_)) => time + OVERTIME,
            _ => time,
        };
        if self.elapsed >= lasts - 1e-9 {
            self.stage = (self.stage + 1) % 3;
            self.elapsed = 0.0;
            if self.stage == GREEN {
                self.current = wanted.unwrap_or((self.current + 1) % count);
            }
        }
        self.phases.iter_mut().for_each(|phase| phase.demand = Demand::None);
    }
}

/// One group for all vehicles, and then one for pedestrians if they have signals.
fn vehicles_and_walkers(graph: &LaneGraph, ids: Vec<SignalId>) -> Vec<Vec<SignalId>> {
    let is_for_vehicles = |id: &SignalId| matches!(graph[*id].kind, SignalKind::Vehicle(_));
    let groups: [Vec<SignalId>; 2] = ids.into_iter().partition(is_for_vehicles).into();
    groups.into_iter().filter(|group| !group.is_empty()).collect()
}

/// Gives each signal to the first group in which nothing crosses or joins the ways that it opens.
/// Where the map gives a signal a phase, that decides.
fn conflict_free_groups(graph: &LaneGraph, mut ids: Vec<SignalId>) -> Vec<Vec<SignalId>> {
    let is_walk = |id: SignalId| matches!(graph[id].kind, SignalKind::Walk(_));
    ids.sort_by_key(|&id| (graph[id].phase.is_none(), graph[id].phase, is_walk(id)));
    let ways: BTreeMap<_, _> = ids.iter().map(|&id| (id, ways_opened(graph, id))).collect();
    let conflict = |a: SignalId, b: SignalId| {
        !(is_walk(a) && is_walk(b))
            && ways[&a].iter().any(|one| ways[&b].iter().any(|other| come_close(one, other)))
    };
    let mut groups: Vec<Vec<SignalId>> = Vec::new();
    for id in ids {
        let fits = |group: &[SignalId]| match graph[id].phase {
            Some(phase) => graph[group[0]].phase == Some(phase),
            None => group.iter().all(|&other| !conflict(id, other)),
        };
        match groups.iter_mut().find(|group| fits(group)) {
            Some(group) => group.push(id),
            None => groups.push(vec![id]),
        }
    }
    groups
}

fn ways_opened(graph: &LaneGraph, id: SignalId) -> Vec<Polyline> {
    match &graph[id].kind {
        SignalKind::Walk(crossing) => {
            Polyline::new(graph[*crossing].ends.into()).into_iter().collect()
        }
        SignalKind::Vehicle(lanes) => lanes
            .iter()
            .flat_map(|&lane| &graph[lane].next)
            .map(|&next| graph[next].path.clone())
            .collect(),
    }
}

fn come_close(one: &Polyline, other: &Polyline) -> bool {
    let mut station = 0.0;
    loop {
        let distance = other.nearest(one.point_at(station)).distance;
        if distance < CONFLICT_DISTANCE || station >= one.length() {
            return distance < CONFLICT_DISTANCE;
        }
        station = (station + distance - CONFLICT_DISTANCE / 2.0).min(one.length());
    }
}

fn times_for(graph: &LaneGraph, group: &[SignalId]) -> [f64; 3] {
    let each = group.iter().map(|&id| match &graph[id].kind {
        SignalKind::Vehicle(lanes) => {
            let limit = lanes.iter().map(|&lane| graph[lane].speed_limit).fold(0.0, f64::max);
            (GREEN_TIME, REACTION_TIME + limit / (2.0 * AMBER_BRAKING))
        }
        SignalKind::Walk(crossing) => {
            let [from, to] = graph[*crossing].ends;
            (WALK_TIME, from.distance(to) / SLOW_WALK / 2.0)
        }
    });
    let (green, amber) =
        each.fold((0.0, LEAST_AMBER), |most, it| (it.0.max(most.0), it.1.max(most.1)));
    [green, amber.ceil(), CLEARING_TIME]
}

fn fit_into_a_cycle(phases: &mut [Phase]) {
    let lost: f64 = phases.iter().map(|phase| phase.times[AMBER] + phase.times[ALL_RED]).sum();
    let share = ((LONGEST_CYCLE - lost) / phases.len() as f64).floor().max(SHORTEST_GREEN);
    phases.iter_mut().for_each(|phase| phase.times[GREEN] = phase.times[GREEN].min(share));
}
