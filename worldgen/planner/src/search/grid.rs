//! The terrain as nodes, and what a step between two of them costs.

use std::collections::BTreeMap;

use autosim_world::Structure;
use glam::{DVec2, DVec3, IVec2};

use super::mask::{Mask, Sample, Step, reach_of};
use crate::costs::CostModel;
use crate::route::{Route, SearchTask, Taken};
use crate::{Design, PlanError, Term};

/// Half a gigabyte of nodes.
const MAX_NODES: f64 = 36e6;
/// A search looks as far beyond its ends as they are apart, and at least this many metres.
const MIN_SURROUNDINGS: f64 = 4000.0;
/// A new road keeps this many metres from the middle of another.
pub(crate) const ROAD_CLEARANCE: f64 = 16.0;
/// The ground under a fast road is evened out over this share of its least radius, each way.
const EVENED_SHARE: f64 = 0.5;
const TABLE_STEPS: usize = 1024;

/// The metres from the middle of a road to that of a new one. A motorway leaves room for slip roads.
pub(crate) fn clearance_between(old: Design, new: Design) -> f64 {
    ROAD_CLEARANCE + old.extra_width().max(old.branch_offset()) + new.extra_width()
}

/// One node of the search grid.
#[derive(Clone, Copy)]
pub(super) struct Node {
    /// NaN where no road may go.
    pub height: f32,
    /// What each metre costs for being here.
    pub location_cost: f32,
}

/// The terrain as a grid of nodes.
/// A rim of forbidden nodes, as wide as the longest step, keeps every step within the grid.
pub(super) struct Grid<'a> {
    pub model: &'a CostModel<'a>,
    pub cell: f64,
    corner: DVec2,
    size: IVec2,
    pub nodes: Vec<Node>,
    pub mask: Mask,
    pub steepest: f32,
    pub deepest: f32,
    grade_cost: Table,
    earthwork: Table,
}

/// A function from 0 to a limit, sampled so finely that it needs no interpolation.
struct Table {
    values: Vec<f32>,
    steps_per_unit: f32,
}

impl Table {
    fn new(limit: f64, function: impl Fn(f64) -> f64) -> Self {
        let value = |at: usize| function(limit * at as f64 / TABLE_STEPS as f64) as f32;
        Self {
            values: (0..=TABLE_STEPS).map(value).collect(),
            steps_per_unit: (TABLE_STEPS as f64 / limit) as f32,
        }
    }

    #[inline]
    fn at(&self, x: f32) -> f32 {
        self.values[((x * self.steps_per_unit) as u32 as usize).min(TABLE_STEPS)]
    }
}

/// The box that a task's search may use.
pub(super) fn region(model: &CostModel, task: &SearchTask) -> (DVec2, DVec2) {
    let places = task.starts.iter().map(|start| start.place).chain(task.stops.iter().copied());
    let (min, max) = places.fold((DVec2::MAX, DVec2::MIN), |it, at| (it.0.min(at), it.1.max(at)));
    let margin = min.distance(max).max(MIN_SURROUNDINGS);
    let extent = model.ground.relief.extent();
    ((min - margin).max(extent.0).min(min), (max + margin).min(extent.1).max(max))
}

impl<'a> Grid<'a> {
    /// With a `corridor`, only nodes within that many metres of its route are open.
    pub fn new(
        model: &'a CostModel<'a>,
        task: &SearchTask,
        cell: f64,
        corridor: Option<(&Route, f64)>,
    ) -> Result<Self, PlanError> {
        let (min, max) = region(model, task);
        let anchor = task.starts[0].place;
        let first = ((min - anchor) / cell).ceil();
        let last = ((max - anchor) / cell).floor();
        let rim = reach_of(model, cell);
        let size = last - first + f64::from(1 + 2 * rim);
        if size.element_product() > MAX_NODES {
            return Err(PlanError::TooLarge);
        }
        let mut grid = Self {
            model,
            cell,
            corner: anchor + (first - f64::from(rim)) * cell,
            size: size.as_ivec2(),
            nodes: vec![
                Node { height: f32::NAN, location_cost: 0.0 };
                size.element_product() as usize
            ],
            mask: Mask::new(model, cell, size.x as i32),
            steepest: model.steepest() as f32,
            deepest: model.deepest() as f32,
            grade_cost: Table::new(model.steepest(), |grade| model.grade_cost(grade)),
            earthwork: Table::new(model.deepest(), |depth| {
                model.construction_cost(Structure::Ground, depth)
            }),
        };
        match corridor {
            None => grid
                .inner_nodes(min, max)
                .for_each(|node| grid.sample_terrain(node, grid.place_of(node))),
            Some((route, width)) => grid.sample_terrain_along(route, width),
        }
        grid.close_roads(task);
        grid.keep_from(&task.taken);
        // A stop takes its nearest node, and gives it its own height.
        task.stops.iter().for_each(|&stop| grid.sample_terrain(grid.node_at(stop), stop));
        Ok(grid)
    }

    fn sample_terrain(&mut self, node: usize, place: DVec2) {
        let ground = self.model.ground;
        let height = ground.relief.height_at(place);
        let location_cost =
            self.model.location_cost(place, height, ground.slope_at(place, self.cell).length());
        if ground.relief.covers(place) && !location_cost.is_nan() {
            let raised = self.evening_out(place, height);
            let surface = (height + raised).max(ground.water_level.unwrap_or(f64::MIN));
            let location_cost = location_cost
                + raised.abs() / self.model.deepest() * self.model.weight(Term::Earthwork);
            self.nodes[node] = Node { height: surface as f32, location_cost: location_cost as f32 };
        }
    }

    /// A fast road cuts through knolls and fills hollows, so it is searched on ground that has been
    /// evened out. This is how many metres that raises a place.
    fn evening_out(&self, place: DVec2, height: f64) -> f64 {
        let settings = self.model.settings;
        if settings.gentleness() == 1.0 {
            return 0.0;
        }
        let reach = EVENED_SHARE * settings.min_radius;
        let square = (-2..=2).flat_map(|y| (-2..=2).map(move |x| DVec2::new(x.into(), y.into())));
        let heights = square.map(|it| self.model.ground.relief.height_at(place + it * reach / 2.0));
        let deepest = self.model.deepest();
        (heights.sum::<f64>() / 25.0 - height).clamp(-deepest, deepest)
    }

    fn sample_terrain_along(&mut self, route: &Route, width: f64) {
        for [from, to] in route.corners.array_windows() {
            let from = from.point.truncate();
            let to = to.point.truncate();
            let parts = (from.distance(to) / width).ceil().max(1.0);
            for middle in (0..=parts as u32).map(|part| from.lerp(to, f64::from(part) / parts)) {
                for node in self.inner_nodes(middle - width, middle + width) {
                    if self.nodes[node].height.is_nan() {
                        self.sample_terrain(node, self.place_of(node));
                    }
                }
            }
        }
    }

    fn close_roads(&mut self, task: &SearchTask) {
        let rows = task.roads.iter().flat_map(|road| {
            road.rows.iter().step_by(4).map(|row| (row.point.truncate(), road.design_at(row)))
        });
        for (place, design) in rows {
            let clearance =
                clearance_between(design, self.model.settings.design()).max(0.75 * self.cell);
            for node in self.inner_nodes(place - clearance, place + clearance) {
                if self.place_of(node).distance(place) < clearance {
                    self.nodes[node].height = f32::NAN;
                }
            }
        }
    }

    fn keep_from(&mut self, taken: &Taken) {
        let mut nearest: BTreeMap<usize, f64> = BTreeMap::new();
        for &place in &taken.places {
            for node in self.inner_nodes(place - taken.reach(), place + taken.reach()) {
                let distance = nearest.entry(node).or_insert(f64::MAX);
                *distance = distance.min(self.place_of(node).distance(place));
            }
        }
        for (node, distance) in nearest {
            match taken.cost(distance) {
                cost if cost.is_nan() => self.nodes[node].height = f32::NAN,
                cost => self.nodes[node].location_cost += cost as f32,
            }
        }
    }

    /// The nodes nearest to a box, but never those of the rim.
    fn inner_nodes(&self, min: DVec2, max: DVec2) -> impl Iterator<Item = usize> + use<> {
        let first = self.cells_of(self.node_at(min));
        let last = self.cells_of(self.node_at(max));
        let width = self.size.x;
        (first.y..=last.y)
            .flat_map(move |y| (first.x..=last.x).map(move |x| (y * width + x) as usize))
    }

    pub fn node_at(&self, place: DVec2) -> usize {
        let rim = IVec2::splat(self.mask.steps[0].cells.abs().max_element());
        let cells =
            ((place - self.corner) / self.cell).round().as_ivec2().clamp(rim, self.size - 1 - rim);
        (cells.y * self.size.x + cells.x) as usize
    }

    #[inline]
    pub fn cells_of(&self, node: usize) -> IVec2 {
        IVec2::new(node as i32 % self.size.x, node as i32 / self.size.x)
    }

    pub fn place_of(&self, node: usize) -> DVec2 {
        self.corner + self.cells_of(node).as_dvec2() * self.cell
    }

    pub fn point_of(&self, node: usize) -> DVec3 {
        self.place_of(node).extend(self.nodes[node].height.into())
    }

    #[inline]
    pub fn grade_cost(&self, grade: f32) -> f32 {
        self.grade_cost.at(grade)
    }

    #[inline]
    pub fn between(&self, node: usize, sample: &Sample) -> Node {
        let [a, b] = sample.offsets.map(|offset| self.nodes[node.wrapping_add_signed(offset)]);
        Node {
            height: a.height + (b.height - a.height) * sample.second_share,
            location_cost: a.location_cost.max(b.location_cost),
        }
    }

    /// NaN if either end is forbidden.
    #[inline]
    pub fn grade_of(&self, node: usize, step: &Step) -> f32 {
        let far = node.wrapping_add_signed(step.offset);
        (self.nodes[far].height - self.nodes[node].height).abs() / step.length
    }

    /// The cost of a step over the ground, which is the same both ways; infinite if it can't be taken.
    #[inline]
    pub fn step_cost(&self, node: usize, step: &Step) -> f32 {
        let from = self.nodes[node];
        let to = self.nodes[node.wrapping_add_signed(step.offset)];
        let rise = to.height - from.height;
        let grade = self.grade_of(node, step);
        if grade > self.steepest || grade.is_nan() {
            return f32::INFINITY;
        }
        let mut location_cost = (from.location_cost + to.location_cost) / 2.0;
        let mut depths = 0.0;
        for sample in &step.samples {
            let ground = self.between(node, sample);
            let depth = (ground.height - from.height - rise * sample.along).abs();
            if depth > self.deepest || depth.is_nan() {
                return f32::INFINITY;
            }
            location_cost += ground.location_cost;
            depths += depth;
        }
        let share = 1.0 / (step.samples.len() + 1) as f32;
        step.length
            * (self.grade_cost(grade) + location_cost * share + self.earthwork.at(depths * share))
    }
}
