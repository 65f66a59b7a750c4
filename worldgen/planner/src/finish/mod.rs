//! Turns a rough route into a road, and checks that the road keeps every limit.

mod band;
mod profile;
mod relax;
mod spline;

use std::collections::BTreeMap;

use autosim_world::Structure;
use glam::{DVec2, DVec3};

use self::relax::Chain;
use crate::costs::CostModel;
use crate::route::{Corner, Gate, Route, SearchTask};
use crate::{Design, Settings, Term};

/// The wheel goes from straight to full lock in no fewer metres than these.
const MIN_TRANSITION: f64 = 10.0;
/// The shares of the limits on bending that the chain is relaxed to, one after another.
const MARGINS: [f64; 2] = [0.94, 0.85];
/// In metres: between the middles of two roads side by side, and one over the other.
const MIN_GAP: f64 = 9.0;
const MIN_HEADROOM: f64 = 7.0;
/// Rows nearer than this along a road, or to its junction, are one stretch.
const OWN_STRETCH: usize = 30;
/// Violations nearer than this many metres are one.
const FAULT_SPACING: f64 = 40.0;
/// A circuit is smoothed with this many of its points repeated before its start and after its end.
const LAP_OVERLAP: usize = 40;
const RADIUS_VIOLATION: &str = "bent more tightly than the least radius once it was smoothed";

/// A finished road.
#[derive(Clone, Debug, PartialEq)]
pub struct PlannedRoad {
    /// One at each whole metre in plan, and one at the end.
    pub rows: Vec<Row>,
    /// What each of its sections is built as.
    pub designs: Vec<Design>,
}

/// One sample of a finished road's centre line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    /// The distance from the road's start in plan, in metres.
    pub station: f64,
    /// The point on the road's surface.
    pub point: DVec3,
    /// The height of the terrain before the road is built.
    pub ground: f64,
    /// The direction of the road, in radians.
    pub heading: f64,
    /// The curvature; positive to the left.
    pub curvature: f64,
    /// The surface's rise for each metre to the left.
    pub bank: f64,
    /// Whether it is on the ground, in a tunnel or on a bridge.
    pub structure: Structure,
    /// The index of its section.
    pub section: u8,
}

impl PlannedRoad {
    /// What it is built as at one of its rows.
    pub fn design_at(&self, row: &Row) -> Design {
        self.designs[usize::from(row.section)]
    }

    /// Whether it ends where it starts.
    pub fn is_circuit(&self) -> bool {
        self.rows.first().map(|it| it.point) == self.rows.last().map(|it| it.point)
    }

    /// Its length in plan, in metres.
    pub fn length(&self) -> f64 {
        self.rows.last().map_or(0.0, |row| row.station)
    }

    /// The runs of open road, tunnel and bridge.
    pub fn stretches(&self) -> impl Iterator<Item = &[Row]> {
        self.rows.chunk_by(|a, b| a.structure == b.structure)
    }

    /// The greatest rise or fall for each metre.
    pub fn steepest_grade(&self) -> f64 {
        let grade = |[a, b]: &[Row; 2]| ((b.point.z - a.point.z) / (b.station - a.station)).abs();
        self.rows.array_windows().map(grade).fold(0.0, f64::max)
    }

    /// The curvature of the tightest bend.
    pub fn greatest_curvature(&self) -> f64 {
        self.rows.iter().map(|row| row.curvature.abs()).fold(0.0, f64::max)
    }

    /// The deepest cut or highest fill.
    pub fn greatest_earthwork(&self) -> f64 {
        let open = self.rows.iter().filter(|row| row.structure == Structure::Ground);
        open.map(|row| (row.point.z - row.ground).abs()).fold(0.0, f64::max)
    }
}

/// Where a road breaks a limit.
pub(crate) struct Violation {
    pub place: DVec2,
    /// What the road did, in words.
    pub limit: &'static str,
}

/// The limits that smoothing aims for, a little inside the user's.
#[derive(Clone, Copy)]
struct Limits {
    grade: f64,
    curvature: f64,
    /// For each metre.
    curvature_change: f64,
    earthwork: f64,
    /// The metres off the route that cost as much as the other measures.
    leeway: f64,
    gentleness: f64,
    extra_width: f64,
}

impl Limits {
    /// With `margin` as the share of the limits on bending.
    fn of(settings: &Settings, cell: f64, margin: f64) -> Self {
        let curvature = margin / settings.min_radius / spline::overshoot(settings);
        let gentleness = settings.gentleness();
        Self {
            grade: 0.98 * settings.max_grade,
            curvature,
            curvature_change: 0.7 * curvature / (MIN_TRANSITION * gentleness),
            earthwork: 0.7 * settings.max_earthwork,
            leeway: (0.5 * cell).max(0.5 * settings.min_radius / gentleness),
            gentleness,
            extra_width: settings.design().extra_width(),
        }
    }
}

/// The lengths at a road's start and end over which another road fixes its height, in metres.
#[derive(Clone, Copy)]
struct FixedEnds([f64; 2]);

impl FixedEnds {
    fn of(task: &SearchTask, route: &Route) -> Self {
        Self(match (task.gates, task.starts[route.start].junction) {
            (Some(_), _) => [Gate::LEAD - 10.0; 2],
            (_, Some(_)) => [0.5, 0.0],
            _ => [0.0; 2],
        })
    }

    /// Whether it holds one of `count` points that are `spacing` apart.
    fn contains(self, at: usize, count: usize, spacing: f64) -> bool {
        at as f64 * spacing < self.0[0] || (count - 1 - at) as f64 * spacing < self.0[1]
    }
}

/// A circuit's values, with some of them repeated before its start and after its end.
#[derive(Clone, Copy)]
struct Lap {
    /// The number of values in one lap.
    length: usize,
    overlap: usize,
}

impl Lap {
    /// Which of the lap's own values is at an index of the repeated ones.
    fn own_index(self, at: usize) -> usize {
        (at as isize - self.overlap as isize).rem_euclid(self.length as isize) as usize
    }

    fn repeated<T: Copy>(self, values: &[T]) -> Vec<T> {
        (0..=self.length + 2 * self.overlap).map(|at| values[self.own_index(at)]).collect()
    }
}

/// There is a model and a cell for each section.
pub(crate) fn finish(
    models: &[CostModel],
    task: &SearchTask,
    route: &Route,
    cells: &[f64],
) -> Result<PlannedRoad, Vec<Violation>> {
    let fixed_ends = FixedEnds::of(task, route);
    let spacing_of = |it: &CostModel| {
        (it.settings.min_radius / 3.0).clamp(2.0, 12.0 * it.settings.gentleness().sqrt())
    };
    let spacing = models.iter().map(spacing_of).fold(f64::MAX, f64::min);
    let mut anchors = resample(&corners_of(task, route), spacing);
    for at in 0..anchors.len() {
        anchors[at].pinned |= fixed_ends.contains(at, anchors.len(), spacing);
    }
    let lap = task.is_circuit().then(|| Lap { length: anchors.len() - 1, overlap: LAP_OVERLAP });
    if let Some(lap) = lap {
        anchors[0] = anchors[lap.length];
        anchors = lap.repeated(&anchors);
    }
    let mut violations = Vec::new();
    for margin in MARGINS {
        let limits =
            models.iter().zip(cells).map(|(it, cell)| Limits::of(it.settings, *cell, margin));
        let limits = &limits.collect::<Vec<_>>();
        let ground = models[0].ground;
        let chain = Chain { ground, anchors: &anchors, spacing, fixed_ends, limits, lap };
        let mut rows = rows_along(&chain.relax(), &anchors, &models[0], lap);
        match lap {
            Some(_) => profile::shape_circuit(&mut rows, models),
            None => profile::shape(&mut rows, models, fixed_ends),
        }
        let road =
            PlannedRoad { rows, designs: models.iter().map(|it| it.settings.design()).collect() };
        violations = violations_of(&road, models, task);
        if violations.is_empty() {
            return Ok(road);
        } else if violations.iter().all(|violation| violation.limit != RADIUS_VIOLATION) {
            break;
        }
    }
    Err(violations)
}

/// The route's corners from its very start. A branch leaves its road at a right angle.
fn corners_of(task: &SearchTask, route: &Route) -> Vec<Corner> {
    const SQUARE_RUN: f64 = 12.0;
    let start = task.starts[route.start];
    let mut corners = route.corners.clone();
    let pinned = |point| Corner { pinned: true, ..Corner::open(point) };
    if let Some([entry, exit]) = task.gates {
        corners.iter_mut().for_each(|corner| corner.pinned = false);
        corners.splice(..0, [entry.point, entry.ahead(Gate::LEAD)].map(pinned));
        corners.extend([exit.ahead(-Gate::LEAD), exit.point].map(pinned));
        return corners;
    }
    match start.junction.zip(start.heading()) {
        Some((junction, heading)) => {
            corners
                .splice(..0, [junction, junction + (heading * SQUARE_RUN).extend(0.0)].map(pinned));
        }
        None => corners[0].pinned = true,
    }
    corners
}

/// Points about `spacing` apart along the corners, with one on each that is pinned.
fn resample(corners: &[Corner], spacing: f64) -> Vec<Corner> {
    let pins: Vec<usize> = (0..corners.len()).filter(|&at| corners[at].pinned).collect();
    let mut anchors = vec![corners[0]];
    for leg in pins.array_windows().map(|&[first, last]| &corners[first..=last]) {
        let run = |[a, b]: &[Corner; 2]| (b.point - a.point).truncate().length();
        let length: f64 = leg.array_windows().map(run).sum();
        let count = (length / spacing).round().max(2.0);
        let mut passed = 0.0;
        let mut index = 1.0;
        for pair @ [from, to] in leg.array_windows() {
            while index < count && index * length / count < passed + run(pair) {
                let point =
                    from.point.lerp(to.point, (index * length / count - passed) / run(pair));
                anchors.push(Corner { point, pinned: false, ..*to });
                index += 1.0;
            }
            passed += run(pair);
        }
        anchors.extend(leg.last());
    }
    anchors
}

fn rows_along(
    chain: &[DVec3],
    anchors: &[Corner],
    model: &CostModel,
    lap: Option<Lap>,
) -> Vec<Row> {
    let exact =
        |(point, anchor): (&DVec3, &Corner)| if anchor.pinned { anchor.point } else { *point };
    let knots: Vec<DVec2> = chain.iter().zip(anchors).map(|it| exact(it).truncate()).collect();
    let rows = spline::sample(&knots, lap.map_or(0, |it| it.overlap), model.settings)
        .into_iter()
        .map(|sample| {
            let before = (sample.knot as usize).min(chain.len() - 2);
            let height = chain[before].lerp(chain[before + 1], sample.knot - before as f64).z;
            Row {
                station: sample.station,
                point: sample.place.extend(height),
                ground: model.ground.relief.height_at(sample.place),
                heading: sample.heading,
                curvature: sample.curvature,
                bank: 0.0,
                structure: anchors[before + 1].structure,
                section: anchors[before + 1].section,
            }
        });
    rows.collect()
}

fn violations_of(road: &PlannedRoad, models: &[CostModel], task: &SearchTask) -> Vec<Violation> {
    let rows = &road.rows;
    let ground = models[0].ground;
    let all = [road]
        .into_iter()
        .chain(task.roads)
        .flat_map(|road| road.rows.iter().map(|row| (row, road.design_at(row).extra_width())));
    let all: Vec<(&Row, f64)> = all.collect();
    let widest = 2.0 * all.iter().map(|it| it.1).fold(0.0, f64::max);
    let neighbours = SpatialGrid::new(all.iter().map(|it| it.0.point), MIN_GAP + widest);
    let own_stretch = OWN_STRETCH + 2 * widest as usize;
    let collides = |at: usize| {
        let is_apart = |other: usize| match other.abs_diff(at) {
            _ if other >= rows.len() => at > own_stretch,
            along if task.is_circuit() => along.min(rows.len() - along) > own_stretch,
            along => along > own_stretch,
        };
        neighbours.around(rows[at].point).filter(|&other| is_apart(other)).any(|other| {
            let gap = all[other].0.point - rows[at].point;
            let is_open =
                [all[other].0, &rows[at]].iter().all(|row| row.structure == Structure::Ground);
            gap.truncate().length() < MIN_GAP + all[other].1 + all[at].1
                && (is_open || gap.z.abs() < MIN_HEADROOM)
        })
    };
    let misses_a_gate = |point: DVec3| {
        let mut offsets = task.gates.iter().flatten().map(|gate| gate.point - point);
        offsets.any(|it| it.truncate().length() < Gate::LEAD / 4.0 && it.z.abs() > 0.005)
    };
    let mut violations: Vec<Violation> = Vec::new();
    for (at, row) in rows.iter().enumerate() {
        let model = &models[usize::from(row.section)];
        let settings = model.settings;
        let place = row.point.truncate();
        let is_open = row.structure == Structure::Ground;
        let later = rows[(at + MIN_TRANSITION as usize / 2).min(rows.len() - 1)].curvature;
        let sharpest = row.curvature.abs().max(1.8 * (later - row.curvature).abs());
        let limit = if sharpest * settings.min_radius > 1.0 || !row.point.is_finite() {
            RADIUS_VIOLATION
        } else if misses_a_gate(row.point) {
            "broke the grade limit once it was smoothed"
        } else if is_open && (row.point.z - row.ground).abs() > settings.max_earthwork {
            "needed too deep a cut or too high a fill"
        } else if is_open && ground.is_water(row.ground) && model.weight(Term::Water).is_infinite()
        {
            "ran through water once it was smoothed"
        } else if ground.rasters.iter().any(|raster| raster(place).is_nan()) {
            "ran through a cost raster's void once it was smoothed"
        } else if at % 3 == 0 && collides(at) {
            "crossed or touched another stretch of the road"
        } else {
            continue;
        };
        if violations.last().is_none_or(|last| last.place.distance(place) > FAULT_SPACING) {
            violations.push(Violation { place, limit });
        }
    }
    violations
}

/// A spatial grid that finds the points that may be near a position, in plan.
struct SpatialGrid {
    reach: f64,
    cells: BTreeMap<(i32, i32), Vec<usize>>,
}

impl SpatialGrid {
    fn new(points: impl Iterator<Item = DVec3>, reach: f64) -> Self {
        let mut cells: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (index, point) in points.enumerate() {
            cells
                .entry((point.truncate() / reach).floor().as_ivec2().into())
                .or_default()
                .push(index);
        }
        Self { reach, cells }
    }

    fn around(&self, point: DVec3) -> impl Iterator<Item = usize> {
        let (x, y) = (point.truncate() / self.reach).floor().as_ivec2().into();
        let columns = (x - 1..=x + 1).flat_map(move |x| self.cells.range((x, y - 1)..=(x, y + 1)));
        columns.flat_map(|(_, indices)| indices).copied()
    }
}
