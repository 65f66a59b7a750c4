//! The search with heading in its state, so that each turn is costed exactly.
//!
//! A node holds the least cost of leaving it in each direction, side by side in memory. Arriving
//! there is then one pass over that row, and only what it improves is followed.

use autosim_scene::Structure;
use glam::IVec2;

use super::grid::Grid;
use super::queue::Queue;
use crate::route::Corner;
use crate::{PlanError, Term};

/// With what waits in the queue, this is a few gigabytes.
const MAX_STATES: usize = 160_000_000;

/// A node, reached by `count` of one step. With a count of 0, it is where the search sets off.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    pub node: u32,
    pub step: u16,
    pub count: u16,
    pub cost: f32,
}

/// How a search orders and prunes.
#[derive(Clone, Copy)]
pub(super) struct Manner {
    /// 1 to count the cost so far, and 0 for greedy best-first.
    pub past: f32,
    /// A state is taken up again only if it gets this much cheaper. 0 is exact.
    pub tolerance: f32,
    /// Arrivals at the goal are gathered until they are this much dearer than the first.
    pub slack: f32,
    /// The step that an arrival at the goal must be able to turn onto.
    pub onward: Option<usize>,
}

pub(super) struct Search<'a> {
    grid: &'a Grid<'a>,
    /// For each node, the number of its row, from 1; 0 until it is reached.
    rows: Vec<u32>,
    leaving: Vec<f32>,
    /// The step and the count of the arrival that each cost of leaving came from.
    came_by: Vec<[u16; 2]>,
}

impl<'a> Search<'a> {
    pub fn new(grid: &'a Grid) -> Self {
        Self { grid, rows: vec![0; grid.nodes.len()], leaving: Vec::new(), came_by: Vec::new() }
    }

    /// The arrivals at the goal, best first.
    pub fn run(
        &mut self,
        starts: &[Arrival],
        goal: usize,
        manner: Manner,
        to_go: impl Fn(usize, IVec2) -> f32,
    ) -> Result<Vec<Arrival>, PlanError> {
        let grid = self.grid;
        let mut queue = Queue::new((grid.model.weight(Term::Length) * grid.cell / 64.0) as f32);
        starts.iter().for_each(|&start| queue.push(0.0, start));
        let (mut found, mut enough) = (Vec::new(), f32::INFINITY);
        while let Some((key, arrival)) = queue.pop().filter(|it| it.0 < enough) {
            let node = arrival.node as usize;
            if node == goal && arrival.count > 0 {
                let turns = grid.mask.turns_from(arrival.step.into());
                if manner.onward.is_none_or(|step| turns[step].is_finite()) {
                    found.push(arrival);
                    enough = enough.min(key + manner.slack);
                }
                continue;
            }
            let (row, turns) = (self.row_of(node)?, grid.mask.turns_from(arrival.step.into()));
            let (leaving, floor) =
                (&mut self.leaving[row..][..turns.len()], arrival.cost + manner.tolerance);
            // Most arrivals improve nothing, and this form of the test is vectorised.
            if !turns
                .iter()
                .zip(&*leaving)
                .fold(false, |any, (turn, known)| any | (floor + turn < *known))
            {
                continue;
            }
            let cells = grid.cells_of(node);
            for (index, step) in grid.mask.steps.iter().enumerate() {
                if floor + turns[index] < leaving[index] {
                    let so_far = arrival.cost + turns[index];
                    (leaving[index], self.came_by[row + index]) =
                        (so_far, [arrival.step, arrival.count]);
                    grid.moves(node, step, |count, cost| {
                        let far = node.wrapping_add_signed(step.offset * count as isize);
                        let (cost, onward) =
                            (so_far + cost, to_go(far, cells + step.cells * i32::from(count)));
                        if onward.is_finite() {
                            let next =
                                Arrival { node: far as u32, step: index as u16, count, cost };
                            queue.push(manner.past * cost + onward, next);
                        }
                    });
                }
            }
        }
        Ok(found)
    }

    #[inline]
    fn row_of(&mut self, node: usize) -> Result<usize, PlanError> {
        let width = self.grid.mask.steps.len();
        if self.rows[node] == 0 {
            let length = self.leaving.len() + width;
            if length > MAX_STATES {
                return Err(PlanError::TooLarge);
            }
            self.leaving.resize(length, f32::INFINITY);
            self.came_by.resize(length, [0; 2]);
            self.rows[node] = (length / width) as u32;
        }
        Ok((self.rows[node] as usize - 1) * width)
    }

    /// The node and the step that an arrival set off with, and the corners since.
    pub fn trace(&self, arrival: Arrival) -> ((u32, u16), Vec<Corner>) {
        let (grid, mut corners) = (self.grid, Vec::new());
        let (mut node, mut came_by) = (arrival.node as usize, [arrival.step, arrival.count]);
        while let [index, count @ 1..=u16::MAX] = came_by {
            let step = &grid.mask.steps[usize::from(index)];
            let from = node.wrapping_add_signed(-step.offset * count as isize);
            let structure =
                if count > 1 { grid.structure_of(from, step) } else { Structure::Ground };
            corners.push(Corner { structure, ..Corner::open(grid.point_of(node)) });
            let row = (self.rows[from] as usize - 1) * grid.mask.steps.len();
            (node, came_by) = (from, self.came_by[row + usize::from(index)]);
        }
        corners.reverse();
        ((node as u32, came_by[0]), corners)
    }
}
