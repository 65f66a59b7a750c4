//! From a request to finished roads.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};

use crate::costs::CostModel;
use crate::finish::finish;
use crate::network::Unjoined;
use crate::route::{Corner, Gate, Route, SearchTask, Start};
use crate::{Ground, Method, Obstacle, PlanError, PlannedRoad, Request, Settings, Term};
use crate::{diagnosis, network, search, sequential};

/// Ends within this many cells of each other may be joined by a straight road.
const NEAR_ENDS: f64 = 10.0;
/// Unless a cell is given, the ends are at most this many cells apart.
const CELLS_BETWEEN_ENDS: f64 = 500.0;

/// Unless a cell is given, it is this share of the least radius. A road with a class and wide bends
/// gets finer cells and longer steps, as it could not follow the land otherwise.
const CELL_PER_RADIUS: f64 = 0.6;
const CELL_PER_WIDE_RADIUS: f64 = 0.1;
const LARGEST_USUAL_CELL: f64 = 30.0;

/// The finished roads, and what they cost.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The main road, and then each branch, which starts on a row of an earlier road, or
    /// beside one of a motorway.
    pub roads: Vec<PlannedRoad>,
    /// The places between the start and the end.
    pub waypoints: Vec<DVec2>,
    /// What the searches' routes cost.
    pub cost: f64,
    /// What the finished roads cost, term by term.
    pub costs: BTreeMap<Term, f64>,
    /// The search method that was used.
    pub method: Method,
    /// The side of the search grid's cells, in metres. It is less than was asked for if that gave no road.
    pub cell: f64,
}

/// The route that a search finds, before it is finished.
#[derive(Clone, Debug)]
pub struct Sketch {
    /// The route's vertices.
    pub corners: Vec<DVec3>,
    /// The route's cost.
    pub cost: f64,
    /// The route's length in plan, in metres.
    pub length: f64,
}

/// Why a plan is made.
#[derive(Clone, Copy)]
enum Purpose {
    Final,
    /// Advice is being tried out, so a failure needs no cause.
    Trial,
}

impl Purpose {
    /// How often a route that can't be finished is searched, each time away from where it failed.
    fn attempts(self) -> usize {
        match self {
            Self::Final => 8,
            Self::Trial => 2,
        }
    }
}

/// Plans and finishes the roads. `progress` hears of each stage.
pub fn plan(
    ground: Ground,
    request: &Request,
    settings: &Settings,
    progress: &mut dyn FnMut(&str),
) -> Result<Plan, PlanError> {
    plan_while(ground, request, settings, progress, &|| true)
}

/// As [`plan`], but it stops trying out advice once its answer no longer `is_wanted`.
pub fn plan_while(
    ground: Ground,
    request: &Request,
    settings: &Settings,
    progress: &mut dyn FnMut(&str),
    is_wanted: &dyn Fn() -> bool,
) -> Result<Plan, PlanError> {
    let mut result = plan_with(ground, request, settings, Purpose::Final, progress);
    if let Err(PlanError::NoRoad(no_road)) = &mut result {
        progress("looking for what would let a road through");
        no_road.remedies = diagnosis::remedies(&no_road.obstacle, settings, |changed| {
            is_wanted() && plan_with(ground, request, changed, Purpose::Trial, &mut |_| {}).is_ok()
        });
    }
    result
}

fn plan_with(
    ground: Ground,
    request: &Request,
    settings: &Settings,
    purpose: Purpose,
    progress: &mut dyn FnMut(&str),
) -> Result<Plan, PlanError> {
    let parts = request.parts(ground, settings)?;
    let task = task_of(&request.route);
    let mut planner = Planner::new(ground, &parts.sections, &task, purpose)?;
    let found = planner.road(&task, progress);
    let (road, cost) = planner.straight_if_cheaper(&task, found)?;
    let mut plan = Plan {
        roads: Vec::new(),
        waypoints: request.route[1..request.route.len() - 1].to_vec(),
        cost: 0.0,
        costs: BTreeMap::new(),
        method: planner.method,
        cell: planner.cells.iter().copied().fold(f64::MAX, f64::min),
    };
    planner.add(&mut plan, road, cost);
    let unjoined = request.places.iter().zip(&parts.branches).enumerate();
    let unjoined =
        unjoined.map(|(index, (&place, it))| Unjoined { index, place, class: it.design().class });
    let mut unjoined: Vec<Unjoined> = unjoined.collect();
    while let Some((Unjoined { index, place, .. }, away)) =
        network::take_next(&mut unjoined, &plan.roads)
    {
        planner.turn_to(&parts.branches[index], &task);
        if away > search::ROAD_CLEARANCE.max(planner.cells[0]) {
            let mut found = planner.branch(&plan.roads, place, progress);
            if let Err(PlanError::NoRoad(no_road)) = &mut found {
                no_road.branch = Some(index + 1);
            }
            let (branch, cost) = found?;
            planner.add(&mut plan, branch, cost);
        }
    }
    Ok(plan)
}

fn task_of(route: &[DVec2]) -> SearchTask<'static> {
    let starts = vec![Start::at(route[0], None)];
    SearchTask { starts, stops: route[1..].to_vec(), ..SearchTask::default() }
}

/// Only searches, and only for the main road.
pub fn sketch(ground: Ground, request: &Request, settings: &Settings) -> Result<Sketch, PlanError> {
    let parts = request.parts(ground, settings)?;
    let task = task_of(&request.route);
    let route = Planner::new(ground, &parts.sections, &task, Purpose::Final)?.route(&task)?;
    let corners = route.corners.iter().map(|corner| corner.point).collect();
    Ok(Sketch { corners, cost: route.cost, length: route.length() })
}

/// Plans and finishes a road from one gate to the next.
pub fn link(
    ground: Ground,
    gates: [Gate; 2],
    settings: &Settings,
) -> Result<PlannedRoad, PlanError> {
    let reach = Gate::LEAD + settings.min_radius / 2.0;
    let route = vec![gates[0].ahead(reach).truncate(), gates[1].ahead(-reach).truncate()];
    let mut task = task_of(&route);
    let parts = Request { route, places: Vec::new() }.parts(ground, settings)?;
    let mut planner = Planner::new(ground, &parts.sections, &task, Purpose::Final)?;
    task.starts[0].junction = Some(gates[0].point);
    task.gates = Some(gates);
    task.onward = Some(gates[1].heading);
    planner.road_on_these_cells(&task, &mut |_| {}).map(|(road, _)| road)
}

/// The state of planning one request.
pub(crate) struct Planner<'a> {
    /// The cost model and the cell of each section of the road that is being planned.
    pub models: Vec<CostModel<'a>>,
    pub cells: Vec<f64>,
    /// The cells that would be chosen if none were asked for.
    usual_cells: Vec<f64>,
    method: Method,
    purpose: Purpose,
}

impl<'a> Planner<'a> {
    fn new(
        ground: Ground<'a>,
        sections: &'a [Settings],
        task: &SearchTask,
        purpose: Purpose,
    ) -> Result<Self, PlanError> {
        let models: Vec<_> = sections.iter().map(|it| CostModel::new(ground, it)).collect();
        let usual_cells: Vec<f64> = models.iter().map(|it| usual_cell(it, task)).collect();
        let settings = &sections[0];
        let cells: Vec<f64> = usual_cells.iter().map(|it| settings.cell.unwrap_or(*it)).collect();
        let shortest = leg_lengths(task).fold(f64::MAX, f64::min);
        if let Some(cell) = cells.iter().find(|cell| shortest < 1.5 * *cell) {
            let cause =
                format!("two places are only {shortest:.0} m apart, and a cell is {cell} m");
            return Err(PlanError::Setting(format!(
                "{cause}; move them apart, or use a smaller --cell"
            )));
        }
        let method =
            settings.method.unwrap_or_else(|| search::usual_method(&models[0], task, cells[0]));
        Ok(Self { models, cells, usual_cells, method, purpose })
    }

    /// Makes ready for a branch of the road of `main`.
    fn turn_to(&mut self, settings: &'a Settings, main: &SearchTask) {
        let mut model = CostModel::new(self.models[0].ground, settings);
        model.avoided = std::mem::take(&mut self.models[0].avoided);
        self.usual_cells = vec![usual_cell(&model, main)];
        self.cells = vec![settings.cell.unwrap_or(self.usual_cells[0])];
        self.method =
            settings.method.unwrap_or_else(|| search::usual_method(&model, main, self.cells[0]));
        self.models = vec![model];
    }

    fn add(&self, plan: &mut Plan, road: PlannedRoad, cost: f64) {
        for (section, model) in self.models.iter().enumerate() {
            model.itemise(&road, section, &mut plan.costs);
        }
        plan.roads.push(road);
        plan.cost += cost;
    }

    fn branch(
        &mut self,
        roads: &[PlannedRoad],
        place: DVec2,
        progress: &mut dyn FnMut(&str),
    ) -> Result<(PlannedRoad, f64), PlanError> {
        let mut starts = network::branches(&self.models[0], roads, self.cells[0]);
        starts.retain(|start| start.place.distance(place) > 2.0 * self.cells[0]);
        starts.first().ok_or(Obstacle::NoJunction)?;
        self.road(
            &SearchTask { starts, stops: vec![place], roads, ..SearchTask::default() },
            progress,
        )
    }

    /// A search keeps to the ground, and so goes a long way round a bump between two near ends.
    fn straight_if_cheaper(
        &self,
        task: &SearchTask,
        found: Result<(PlannedRoad, f64), PlanError>,
    ) -> Result<(PlannedRoad, f64), PlanError> {
        let from = task.starts[0].place;
        let model = &self.models[0];
        let [to] = task.stops[..] else { return found };
        if from.distance(to) > NEAR_ENDS * self.cells[0] || model.settings.wanted_length.is_some() {
            return found;
        }
        let end = |at: DVec2| Corner {
            pinned: true,
            ..Corner::open(at.extend(model.ground.relief.height_at(at)))
        };
        let route = Route { start: 0, corners: vec![end(from), end(to)], cost: 0.0 };
        let Ok(straight) = finish(&self.models, task, &route, &self.cells) else { return found };
        let price = |road: &PlannedRoad| {
            let mut costs = BTreeMap::new();
            model.itemise(road, 0, &mut costs);
            costs.values().sum::<f64>()
        };
        let cost = price(&straight);
        Ok(found.ok().filter(|(road, _)| price(road) <= cost).unwrap_or((straight, cost)))
    }

    /// Coarse cells miss narrow ways, so they are halved until they are no coarser than usual.
    fn road(
        &mut self,
        task: &SearchTask,
        progress: &mut dyn FnMut(&str),
    ) -> Result<(PlannedRoad, f64), PlanError> {
        let before = self.models.clone();
        loop {
            let found = self.road_on_these_cells(task, progress);
            let halved = self.cells.iter().zip(&self.usual_cells);
            let halved: Vec<f64> =
                halved.map(|(cell, usual)| (cell / 2.0).max(cell.min(*usual))).collect();
            if !matches!(found, Err(PlanError::NoRoad(_))) || halved == self.cells {
                return found;
            }
            self.cells = halved;
            self.models.clone_from(&before);
        }
    }

    fn road_on_these_cells(
        &mut self,
        task: &SearchTask,
        progress: &mut dyn FnMut(&str),
    ) -> Result<(PlannedRoad, f64), PlanError> {
        let mut limit = "";
        for attempt in 0..self.purpose.attempts() {
            progress(if attempt == 0 {
                "searching"
            } else {
                "searching again, round a tight place"
            });
            let route = self.route(task)?;
            progress("finishing the road");
            match finish(&self.models, task, &route, &self.cells) {
                Ok(road) => return Ok((road, route.cost)),
                Err(violations) => {
                    limit = violations[0].limit;
                    for (model, cell) in self.models.iter_mut().zip(&self.cells) {
                        let turn = model.settings.min_radius / model.settings.gentleness();
                        let radius = cell.max(turn) * (1.5 + 0.5 * attempt as f64);
                        model.avoided.extend(violations.iter().map(|it| (it.place, radius)));
                    }
                }
            }
        }
        Err(Obstacle::Finishing { fault: limit }.into())
    }

    fn route(&mut self, task: &SearchTask) -> Result<Route, PlanError> {
        let route = self.search(task)?;
        let model = &self.models[0];
        match model.settings.wanted_length {
            Some(wanted) if model.meander.is_none() => Ok(self.lengthen(task, route, wanted)),
            _ => Ok(route),
        }
    }

    pub fn search(&self, task: &SearchTask) -> Result<Route, PlanError> {
        match self.models.len() > 1 || task.is_circuit() {
            true => self.search_by_legs(task),
            false => self.search_with(0, task),
        }
    }

    pub fn search_with(&self, section: usize, task: &SearchTask) -> Result<Route, PlanError> {
        let model = &self.models[section];
        let cell = self.cells[section];
        if self.method == Method::Sequential {
            return sequential::find(model, task, cell).ok_or(Obstacle::DeadEnd.into());
        }
        let route = search::find(model, task, cell, self.method)?;
        route.ok_or_else(|| match self.purpose {
            Purpose::Final => diagnosis::obstacle(model, task, cell).into(),
            Purpose::Trial => Obstacle::DeadEnd.into(),
        })
    }
}

fn leg_lengths(task: &SearchTask) -> impl Iterator<Item = f64> {
    let starts = [&task.starts[0].place].into_iter().chain(&task.stops);
    starts.zip(&task.stops).map(|(from, to)| from.distance(*to))
}

fn usual_cell(model: &CostModel, task: &SearchTask) -> f64 {
    let radius = model.settings.min_radius;
    let for_turns = match model.settings.class {
        Some(_) => {
            (radius * CELL_PER_RADIUS).min(LARGEST_USUAL_CELL.max(radius * CELL_PER_WIDE_RADIUS))
        }
        None => radius * CELL_PER_RADIUS,
    };
    let needed = (leg_lengths(task).sum::<f64>() / CELLS_BETWEEN_ENDS).max(for_turns);
    let shortest = leg_lengths(task).fold(f64::MAX, f64::min);
    let of_terrain = model.ground.relief.resolution().min(LARGEST_USUAL_CELL);
    needed.max(of_terrain).min(shortest / 3.0).ceil().max(1.0)
}
