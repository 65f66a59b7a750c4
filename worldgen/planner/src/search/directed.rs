//! The search with heading in its state, so that each turn is costed exactly.
//!
//! A node holds the least cost of leaving it in each direction, side by side in memory. Arriving
//! there is one pass over that row. Nodes wait in the queue, and each direction is followed once,
//! when nothing that is left could make it cheaper.

use autosim_world::Structure;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};
use glam::{DVec2, IVec2};

use super::grid::Grid;
use super::mask::{Block, LANES};
use super::queue::Queue;
use crate::route::{ARRIVAL_COSINE, Corner};
use crate::{PlanError, Term};

/// With its nodes and its queue, this is about a gigabyte.
const MAX_STATES: usize = 160_000_000;
/// The width of the queue's bands, over the first estimate of the whole cost.
const BAND: f32 = 0.02;
/// An inexact search follows directions that are this many cells' length costlier than the best, too.
const INEXACT_SLACK: f32 = 4.0;

/// A node, reached by `count` of one step. With a count of 0, it is where the search sets off.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    pub node: u32,
    pub step: u16,
    pub count: u16,
    pub cost: f32,
}

/// The order in which the search expands its states.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    /// It finds the cheapest route, if the heuristic is consistent.
    Exact,
    /// By the cost so far and a guess at the rest.
    Inexact,
    /// By the guess alone.
    Greedy,
}

/// The options of one run of a search.
#[derive(Clone, Copy)]
pub(super) struct SearchOptions {
    pub order: Order,
    /// Arrivals at the goal are gathered until they are this much costlier than the best.
    pub slack: f32,
    /// The step that an arrival at the goal must be able to turn onto.
    pub onward: Option<usize>,
    /// The heading that an arrival at the goal must be near to.
    pub arrival: Option<DVec2>,
}

/// A search over nodes and headings.
pub(super) struct Search<'a> {
    grid: &'a Grid<'a>,
    starts: &'a [Arrival],
    /// For each node, the number of its row, from 1; 0 until it is reached.
    rows: Vec<u32>,
    /// The queue state of each row.
    waiting: Vec<OpenNode>,
    /// The cost of a direction that has been followed is negated, so nothing improves on it.
    leaving: Vec<Block>,
}

/// A node's place in the queue.
#[derive(Clone, Copy)]
struct OpenNode {
    /// The least cost among the directions that have yet to be followed.
    least: f32,
    to_go: f32,
}

/// The open set of one run of a search.
struct Frontier<F> {
    options: SearchOptions,
    to_go: F,
    /// Nodes, each with its least cost when it was queued.
    queue: Queue<(u32, f32)>,
    /// Nothing that ranks at this or above is of use.
    bound: f32,
}

impl<F> Frontier<F> {
    #[inline(always)]
    fn offer(&mut self, node: u32, OpenNode { least, to_go }: OpenNode) {
        let (estimate, rank) = match self.options.order {
            Order::Exact => (least + to_go, least),
            Order::Inexact => (least + to_go, least + to_go),
            Order::Greedy => (to_go, to_go),
        };
        if estimate < self.bound && least.is_finite() {
            self.queue.push(estimate, rank, (node, least));
        }
    }
}

impl<'a> Search<'a> {
    pub fn new(grid: &'a Grid, starts: &'a [Arrival]) -> Self {
        let rows = vec![0; grid.nodes.len()];
        Self { grid, starts, rows, waiting: Vec::new(), leaving: Vec::new() }
    }

    /// The arrivals at the goal, best first.
    pub fn run(
        &mut self,
        goal: usize,
        options: SearchOptions,
        to_go: &dyn Fn(usize, IVec2) -> f32,
    ) -> Result<Vec<Arrival>, PlanError> {
        let mut found = dispatch!(Level::new(), simd => self.spread(simd, goal, options, to_go))?;
        found.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let best = found.first().map_or(0.0, |it| it.cost);
        found.retain(|it| options.order == Order::Greedy || it.cost <= best + options.slack);
        Ok(found)
    }

    #[inline(always)]
    fn spread<S: Simd>(
        &mut self,
        simd: S,
        goal: usize,
        options: SearchOptions,
        to_go: &dyn Fn(usize, IVec2) -> f32,
    ) -> Result<Vec<Arrival>, PlanError> {
        let grid = self.grid;
        // No step is cheaper, so nothing in one bucket can improve on anything else in it.
        let per_cell = (grid.model.weight(Term::Length) * grid.cell) as f32;
        let estimate = |it: &Arrival| to_go(it.node as usize, grid.cells_of(it.node as usize));
        let least = self.starts.iter().map(estimate).fold(f32::INFINITY, f32::min);
        let is_banded = options.order == Order::Exact && least > 0.0;
        let queue = Queue::new(if is_banded { BAND * least } else { f32::INFINITY }, per_cell);
        let mut frontier = Frontier { options, to_go, queue, bound: f32::INFINITY };
        let mut found = Vec::new();
        let mut batch = Vec::new();
        let mut arrivals = self.starts.to_vec();
        loop {
            for arrival in arrivals.drain(..) {
                let turns = || grid.mask.turns_from(arrival.step.into());
                let heading =
                    || grid.mask.steps[usize::from(arrival.step)].cells.as_dvec2().normalize();
                if arrival.node as usize != goal || arrival.count == 0 {
                    self.arrive(simd, arrival, &mut frontier)?;
                } else if options.onward.is_none_or(|step| turns()[step].is_finite())
                    && options.arrival.is_none_or(|it| it.dot(heading()) >= ARRIVAL_COSINE)
                {
                    found.push(arrival);
                    let rank = if options.order == Order::Greedy { 0.0 } else { arrival.cost };
                    frontier.bound = frontier.bound.min(rank + options.slack);
                }
            }
            if !frontier.queue.next_batch(frontier.bound, &mut batch) {
                return Ok(found);
            }
            for &(_, (node, least)) in &batch {
                let row = self.rows[node as usize] as usize - 1;
                let OpenNode { to_go, least: latest } = self.waiting[row];
                let threshold = match options.order {
                    _ if least != latest => continue,
                    Order::Exact => frontier.queue.batch_end.min(frontier.queue.band_end - to_go),
                    Order::Inexact => least + INEXACT_SLACK * per_cell,
                    Order::Greedy => f32::MAX,
                };
                self.leave(simd, (node as usize, row), threshold.max(least), &mut arrivals);
                frontier.offer(node, self.waiting[row]);
            }
        }
    }

    #[inline(always)]
    fn arrive<S: Simd>(
        &mut self,
        simd: S,
        arrival: Arrival,
        frontier: &mut Frontier<&dyn Fn(usize, IVec2) -> f32>,
    ) -> Result<(), PlanError> {
        let node = arrival.node as usize;
        let turns = self.grid.mask.turn_blocks(arrival.step.into());
        if self.rows[node] == 0 {
            self.add_row(node, (frontier.to_go)(node, self.grid.cells_of(node)))?;
        }
        let row = self.rows[node] as usize - 1;
        let none = f32x8::splat(simd, f32::INFINITY);
        let mut least = none;
        for (block, turns) in self.leaving[row * turns.len()..].iter_mut().zip(turns) {
            let known = f32x8::simd_from(simd, *block);
            let cost = f32x8::simd_from(simd, *turns) + arrival.cost;
            let is_better = cost.simd_lt(known);
            least = least.min(is_better.select(cost, none));
            *block = is_better.select(cost, known).to_array();
        }
        let least = least.reduce_min();
        let waiting = &mut self.waiting[row];
        if least < waiting.least {
            waiting.least = least;
            frontier.offer(arrival.node, *waiting);
        }
        Ok(())
    }

    /// Follows each direction that costs no more than `threshold`.
    #[inline(always)]
    fn leave<S: Simd>(
        &mut self,
        simd: S,
        (node, row): (usize, usize),
        threshold: f32,
        arrivals: &mut Vec<Arrival>,
    ) {
        let grid = self.grid;
        let none = f32x8::splat(simd, f32::INFINITY);
        let blocks = grid.mask.blocks();
        let mut least = none;
        for (first, block) in (0..).step_by(LANES).zip(&mut self.leaving[row * blocks..][..blocks])
        {
            let costs = f32x8::simd_from(simd, *block);
            let is_later = costs.simd_gt(threshold);
            least = least.min(is_later.select(costs, none));
            let mut chosen = (costs.simd_ge(0.0) & !is_later).to_bitmask();
            while chosen != 0 {
                let lane = chosen.trailing_zeros() as usize % LANES;
                chosen &= chosen - 1;
                let so_far = block[lane];
                let step = &grid.mask.steps[first + lane];
                block[lane] = followed(so_far);
                grid.moves(node, step, |count, cost| {
                    let node = node.wrapping_add_signed(step.offset * count as isize) as u32;
                    let step = (first + lane) as u16;
                    arrivals.push(Arrival { node, step, count, cost: so_far + cost });
                });
            }
        }
        self.waiting[row].least = least.reduce_min();
    }

    #[inline(never)]
    fn add_row(&mut self, node: usize, to_go: f32) -> Result<(), PlanError> {
        let grid = self.grid;
        let start = self.leaving.len();
        if start * LANES > MAX_STATES {
            return Err(PlanError::TooLarge);
        }
        self.leaving.resize(start + grid.mask.blocks(), [f32::NEG_INFINITY; LANES]);
        for (cost, step) in
            self.leaving[start..].as_flattened_mut().iter_mut().zip(&grid.mask.steps)
        {
            *cost = if grid.may_move(node, step) { f32::INFINITY } else { f32::NEG_INFINITY };
        }
        self.waiting.push(OpenNode { least: f32::INFINITY, to_go });
        self.rows[node] = self.waiting.len() as u32;
        Ok(())
    }

    /// The start that an arrival set off from, and the corners since.
    pub fn trace(&self, mut arrival: Arrival) -> Option<(usize, Vec<Corner>)> {
        let grid = self.grid;
        let mut corners = Vec::new();
        while corners.len() <= self.leaving.len() * LANES {
            let node = arrival.node as usize;
            let index = usize::from(arrival.step);
            let step = &grid.mask.steps[index];
            let from = node.wrapping_add_signed(-step.offset * arrival.count as isize);
            let structure =
                if arrival.count > 1 { grid.structure_of(from, step) } else { Structure::Ground };
            corners.push(Corner { structure, ..Corner::open(grid.point_of(node)) });
            // The same sums give the same bits, which spares keeping a parent for every state.
            let left_at = self.cost_of_leaving(from, index)?;
            let explains = |it: &Arrival| {
                let turn = grid.mask.turns_from(it.step.into())[index];
                it.node as usize == from && -followed(turn + it.cost) == left_at
            };
            if let Some(start) = self.starts.iter().position(explains) {
                corners.reverse();
                return Some((start, corners));
            }
            arrival = self.arrivals_at(from).find(explains)?;
        }
        None
    }

    /// Each followed move that ends at a node, the shortest first.
    fn arrivals_at(&self, node: usize) -> impl Iterator<Item = Arrival> {
        let grid = self.grid;
        let steps = &self.grid.mask.steps;
        let moves =
            (1..=grid.longest_move()).flat_map(|count| (0..steps.len()).map(move |it| (count, it)));
        moves.filter_map(move |(count, index)| {
            let from = node.wrapping_add_signed(-steps[index].offset * count as isize);
            let so_far = self.cost_of_leaving(from, index)?;
            let mut found = None;
            grid.moves(from, &steps[index], |it, cost| {
                found = found.or((it == count).then_some(cost))
            });
            Some(Arrival { node: node as u32, step: index as u16, count, cost: so_far + found? })
        })
    }

    /// `None` unless that direction was followed.
    fn cost_of_leaving(&self, node: usize, step: usize) -> Option<f32> {
        let row = (*self.rows.get(node)? as usize).checked_sub(1)?;
        let cost = -self.leaving[row * self.grid.mask.blocks()..].as_flattened()[step];
        (cost > 0.0 && cost.is_finite()).then_some(cost)
    }
}

#[inline(always)]
fn followed(cost: f32) -> f32 {
    -cost.max(f32::MIN_POSITIVE)
}
