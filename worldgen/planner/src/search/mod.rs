//! Searches on a grid: A*, Dijkstra, greedy best-first, and coarse to fine.

mod directed;
mod fitted;
mod grid;
mod heuristic;
mod mask;
mod queue;
mod spans;

use glam::IVec2;

use self::directed::{Arrival, Order, Search, SearchOptions};
use self::fitted::FittedHeuristic;
use self::grid::Grid;
pub(crate) use self::grid::{ROAD_CLEARANCE, clearance_between};
use self::heuristic::CostsToGo;
use self::queue::Queue;
use crate::costs::CostModel;
use crate::route::{Corner, Route, SearchTask};
use crate::{Heuristic, Method, PlanError, Term};

/// Unless a method is named, a grid of more nodes than this is searched from coarse to fine.
const LARGEST_EXACT: f64 = 1.2e6;
/// The coarsest level has at most this many nodes.
const COARSEST: f64 = 3e5;
/// Tunnels and bridges make a fine grid's nodes many times as costly. With them, a grid of more nodes
/// than this is coarsened too, while its cell stays within these metres.
const COARSEST_WITH_SPANS: f64 = 2e4;
const LARGEST_CELL_FOR_SPANS: f64 = 60.0;
/// A finer level looks this many of the coarser one's cells to each side of its route: first
/// near, and if there is no way there, further.
const CORRIDORS: [f64; 2] = [12.0, 60.0];
/// At a waypoint, every heading is kept that costs no more than this many tightest turns.
const WAYPOINT_SLACK: f64 = 3.0;

fn node_count(model: &CostModel, task: &SearchTask, cell: f64) -> f64 {
    let (min, max) = grid::region(model, task);
    ((max - min) / cell + 1.0).element_product()
}

pub(crate) fn usual_method(model: &CostModel, task: &SearchTask, cell: f64) -> Method {
    if is_over(LARGEST_EXACT, model, task, cell) { Method::CoarseToFine } else { Method::Astar }
}

/// Whether a grid has more nodes than `most`, or is as much work.
fn is_over(most: f64, model: &CostModel, task: &SearchTask, cell: f64) -> bool {
    let has_spans = model.settings.tunnels || model.settings.bridges;
    let is_costly = has_spans && 2.0 * cell <= LARGEST_CELL_FOR_SPANS;
    node_count(model, task, cell) > if is_costly { COARSEST_WITH_SPANS } else { most }
}

pub(crate) fn find(
    model: &CostModel,
    task: &SearchTask,
    cell: f64,
    method: Method,
) -> Result<Option<Route>, PlanError> {
    if method == Method::CoarseToFine && is_over(COARSEST, model, task, cell) {
        // If the coarse level finds nothing, or misleads, the whole of this level is searched.
        if let Some(coarse) = find(model, task, 2.0 * cell, method)? {
            for width in CORRIDORS {
                let grid = Grid::new(model, task, cell, Some((&coarse, width * 2.0 * cell)))?;
                if let Some(route) = through_stops(&grid, task, method)? {
                    return Ok(Some(route));
                }
            }
        }
    }
    through_stops(&Grid::new(model, task, cell, None)?, task, method)
}

/// Whether there is a way if turning is free.
pub(crate) fn connects(model: &CostModel, task: &SearchTask, cell: f64) -> bool {
    Grid::new(model, task, cell, None).is_ok_and(|grid| {
        let mut starts: Vec<usize> = task.starts.iter().map(|it| grid.node_at(it.place)).collect();
        let mut stops = task.stops.iter().map(|&stop| grid.node_at(stop));
        stops.all(|goal| reaches(&grid, &std::mem::replace(&mut starts, vec![goal]), goal))
    })
}

/// It heads straight for the goal, so where there is a way, it sees little of the terrain.
fn reaches(grid: &Grid, starts: &[usize], goal: usize) -> bool {
    let mut queue = Queue::new(f32::INFINITY, 1.0);
    let mut batch = Vec::new();
    let mut seen = vec![false; grid.nodes.len()];
    starts.iter().for_each(|&node| queue.push(0.0, 0.0, node));
    while !seen[goal] && queue.next_batch(f32::INFINITY, &mut batch) {
        for (&(_, node), step) in
            batch.iter().flat_map(|it| std::iter::repeat(it).zip(&grid.mask.steps))
        {
            grid.moves(node, step, |count, _| {
                let far = node.wrapping_add_signed(step.offset * count as isize);
                if !std::mem::replace(&mut seen[far], true) {
                    let away = (grid.cells_of(far) - grid.cells_of(goal)).as_vec2().length();
                    queue.push(away, away, far);
                }
            });
        }
    }
    seen[goal]
}

/// Each leg sets off from all the ways in which the last one arrived.
fn through_stops(
    grid: &Grid,
    task: &SearchTask,
    method: Method,
) -> Result<Option<Route>, PlanError> {
    let beginnings = task.starts.iter().enumerate().map(|(index, start)| {
        let node = grid.node_at(start.place);
        let step = grid.mask.nearest_to(start.heading());
        let route = Route {
            start: index,
            corners: vec![Corner::open(grid.point_of(node))],
            cost: start.cost,
        };
        (Arrival { node: node as u32, step: step as u16, count: 0, cost: start.cost as f32 }, route)
    });
    let mut so_far: Vec<(Arrival, Route)> =
        beginnings.filter(|it| it.1.corners[0].point.is_finite()).collect();
    so_far.sort_by(|a, b| a.1.cost.total_cmp(&b.1.cost));
    for (index, &stop) in task.stops.iter().enumerate() {
        let starts: Vec<Arrival> = so_far.iter().map(|it| it.0).collect();
        let mut search = Search::new(grid, &starts);
        let options = exact_options(grid, task, index + 1 == task.stops.len());
        let arrivals = leg(&mut search, grid, &starts, grid.node_at(stop), method, options)?;
        let extended = arrivals.into_iter().filter_map(|arrival| {
            let (origin, corners) = search.trace(arrival)?;
            let mut route = so_far[origin].1.clone();
            route.corners.extend(corners);
            let last = route.corners.last_mut()?;
            last.point = stop.extend(last.point.z);
            last.pinned = true;
            Some((Arrival { count: 0, ..arrival }, Route { cost: arrival.cost.into(), ..route }))
        });
        so_far = extended.collect();
    }
    Ok(so_far.into_iter().next().map(|it| it.1))
}

fn exact_options(grid: &Grid, task: &SearchTask, is_last: bool) -> SearchOptions {
    let per_metre = grid.model.weight(Term::Curvature) + grid.model.weight(Term::Length);
    let slack = WAYPOINT_SLACK * per_metre * f64::from(grid.mask.steps[0].length);
    let onward = task.onward.map(|heading| grid.mask.nearest_to(Some(heading)));
    SearchOptions {
        order: Order::Exact,
        slack: if is_last { 0.0 } else { slack as f32 },
        onward,
        arrival: task.arrival,
    }
}

fn leg(
    search: &mut Search,
    grid: &Grid,
    starts: &[Arrival],
    goal: usize,
    method: Method,
    exact: SearchOptions,
) -> Result<Vec<Arrival>, PlanError> {
    let model = grid.model;
    let end = grid.cells_of(goal);
    let per_cell = (model.weight(Term::Length) * grid.cell) as f32;
    match method {
        Method::Dijkstra => search.run(goal, exact, &|_, _| 0.0),
        Method::Greedy => {
            let straight = |_, cells: IVec2| (cells - end).as_vec2().length() * per_cell;
            search.run(goal, SearchOptions { order: Order::Greedy, ..exact }, &straight)
        }
        _ => {
            let nodes: Vec<usize> = starts.iter().map(|it| it.node as usize).collect();
            let Some(heuristic) = CostsToGo::new(grid, &nodes, goal) else { return Ok(Vec::new()) };
            if model.settings.heuristic == Heuristic::Admissible {
                return search.run(goal, exact, &|node, cells| heuristic.at(node, cells));
            }
            let fitted = FittedHeuristic::new(grid, &heuristic, nodes[0], goal);
            let inexact = SearchOptions { order: Order::Inexact, ..exact };
            search.run(goal, inexact, &|node, cells| fitted.at(node, cells))
        }
    }
}
