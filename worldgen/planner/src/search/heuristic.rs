//! The cost from each node to the goal if turning were free: the heuristic of the real search.
//!
//! It never overestimates, and it knows the terrain, so the search with headings keeps to a narrow
//! band. It is itself an A* search, from the goal back to the starts.

use std::cell::Cell;

use glam::IVec2;

use super::grid::Grid;
use super::queue::Queue;
use crate::Term;

/// Costs are worked out for all routes up to this many times as costly as the best.
const SURPLUS: f32 = 1.15;
/// The width of the queue's bands, over the cost of a straight and level road.
const BAND: f32 = 0.2;

/// The heuristic: each node's cost to the goal if turning were free.
pub(super) struct CostsToGo {
    costs: Vec<f32>,
    /// The box round the starts, in cells, and the least that a cell's length can cost.
    starts: (IVec2, IVec2),
    per_cell: f32,
    /// No route from a start through an unsettled node is cheaper than this.
    horizon: f32,
}

impl CostsToGo {
    /// `None` if no start can reach the goal.
    pub fn new(grid: &Grid, starts: &[usize], goal: usize) -> Option<Self> {
        let cells = starts.iter().map(|&node| grid.cells_of(node));
        let mut this = Self {
            costs: vec![f32::INFINITY; grid.nodes.len()],
            starts: cells.fold((IVec2::MAX, IVec2::MIN), |it, at| (it.0.min(at), it.1.max(at))),
            per_cell: (grid.model.weight(Term::Length) * grid.cell * 0.9999) as f32,
            horizon: f32::INFINITY,
        };
        let mut starts = starts.to_vec();
        starts.sort_unstable();
        let shortest = this.per_cell * distance_from_box(this.starts, grid.cells_of(goal)).max(1.0);
        let mut queue = Queue::new(BAND * shortest, this.per_cell);
        let mut batch = Vec::new();
        this.costs[goal] = 0.0;
        queue.push(0.0, 0.0, goal as u32);
        while queue.next_batch(this.horizon, &mut batch) {
            for &(cost, node) in &batch {
                if cost <= this.costs[node as usize] {
                    if starts.binary_search(&(node as usize)).is_ok() {
                        this.horizon = this.horizon.min(cost * SURPLUS);
                    }
                    this.expand(grid, node as usize, &mut queue);
                }
            }
        }
        this.horizon.is_finite().then_some(this)
    }

    #[inline]
    fn expand(&mut self, grid: &Grid, node: usize, queue: &mut Queue<u32>) {
        let so_far = self.costs[node];
        let cells = grid.cells_of(node);
        let settings = grid.model.settings;
        let only_steps = !settings.tunnels && !settings.bridges;
        let per_metre = self.per_cell / grid.cell as f32;
        let starts = self.starts;
        let per_cell = self.per_cell;
        let costs = Cell::from_mut(&mut self.costs[..]).as_slice_of_cells();
        for step in &grid.mask.steps {
            if only_steps
                && costs[node.wrapping_add_signed(step.offset)].get()
                    <= so_far + step.length * per_metre
            {
                continue;
            }
            grid.moves_under(
                node,
                step,
                |far| costs[far].get() - so_far,
                |count, cost| {
                    let far = node.wrapping_add_signed(step.offset * count as isize);
                    let cost = so_far + cost;
                    if cost < costs[far].get() {
                        costs[far].set(cost);
                        let onward = per_cell
                            * distance_from_box(starts, cells + step.cells * i32::from(count));
                        queue.push(cost + onward, cost, far as u32);
                    }
                },
            );
        }
    }

    #[inline]
    pub fn at(&self, node: usize, cells: IVec2) -> f32 {
        self.costs[node]
            .min(self.horizon - self.per_cell * distance_from_box(self.starts, cells))
            .max(0.0)
    }
}

/// From a box, in cells.
#[inline]
fn distance_from_box((min, max): (IVec2, IVec2), cells: IVec2) -> f32 {
    (cells - cells.clamp(min, max)).as_vec2().length()
}
