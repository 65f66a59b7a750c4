//! From a request to finished roads.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};

use crate::costs::CostModel;
use crate::finish::finish;
use crate::route::{Corner, Gate, Route, SearchTask, Start};
use crate::{Ground, Method, Obstacle, PlanError, PlannedRoad, Settings, Term};
use crate::{diagnosis, network, search, sequential};

/// Ends within this many cells of each other may be joined by a straight road.
const NEAR_ENDS: f64 = 10.0;
const MAX_PLACES: usize = 64;
/// Unless a cell is given, the ends are at most this many cells apart.
const CELLS_BETWEEN_ENDS: f64 = 500.0;

/// The places that a plan must connect.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Request {
    /// The start, any waypoints, and the end.
    pub route: Vec<DVec2>,
    /// More places, each of which is joined to the roads at a junction.
    pub places: Vec<DVec2>,
}

/// The finished roads, and what they cost.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The main road, and then each branch, which starts on a row of an earlier road.
    pub roads: Vec<PlannedRoad>,
    /// The places between the start and the end.
    pub waypoints: Vec<DVec2>,
    /// What the searches' routes cost.
    pub cost: f64,
    /// What the finished roads cost, term by term.
    pub costs: BTreeMap<Term, f64>,
    /// The search method that was used.
    pub method: Method,
    /// The side of the search grid's cells, in metres.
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
    let (mut planner, task) = Planner::new(ground, request, settings)?;
    planner.purpose = purpose;
    let found = planner.road(&task, progress);
    let (road, mut cost) = planner.straight_if_cheaper(&task, found)?;
    let mut costs = BTreeMap::new();
    planner.model.itemise(&road, &mut costs);
    let mut roads = vec![road];
    let mut places = request.places.clone();
    planner.model.meander = None;
    while let Some((place, away)) = network::take_nearest(&mut places, &roads) {
        if away > search::ROAD_CLEARANCE.max(planner.cell) {
            let mut found = planner.branch(&roads, place, progress);
            if let Err(PlanError::NoRoad(no_road)) = &mut found {
                no_road.branch = request.places.iter().position(|&it| it == place).map(|at| at + 1);
            }
            let (branch, more) = found?;
            planner.model.itemise(&branch, &mut costs);
            roads.push(branch);
            cost += more;
        }
    }
    let waypoints = request.route[1..request.route.len() - 1].to_vec();
    Ok(Plan { roads, waypoints, cost, costs, method: planner.method, cell: planner.cell })
}

/// Only searches, and only for the main road.
pub fn sketch(ground: Ground, request: &Request, settings: &Settings) -> Result<Sketch, PlanError> {
    let (mut planner, task) = Planner::new(ground, request, settings)?;
    let route = planner.route(&task)?;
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
    let (mut planner, mut task) =
        Planner::new(ground, &Request { route, places: Vec::new() }, settings)?;
    task.starts[0].junction = Some(gates[0].point);
    task.gates = Some(gates);
    planner.road(&task, &mut |_| {}).map(|(road, _)| road)
}

/// The state of planning one request.
pub(crate) struct Planner<'a> {
    pub model: CostModel<'a>,
    method: Method,
    pub cell: f64,
    purpose: Purpose,
}

impl<'a> Planner<'a> {
    fn new(
        ground: Ground<'a>,
        request: &Request,
        settings: &'a Settings,
    ) -> Result<(Self, SearchTask<'a>), PlanError> {
        settings.validate()?;
        let model = CostModel::new(ground, settings);
        check_places(&model, request)?;
        let legs = || request.route.array_windows().map(|[a, b]| a.distance(*b));
        let needed = (legs().sum::<f64>() / CELLS_BETWEEN_ENDS).max(settings.min_radius * 0.6);
        let shortest = legs().fold(f64::MAX, f64::min);
        let usual =
            needed.max(ground.relief.resolution().min(30.0)).min(shortest / 3.0).ceil().max(1.0);
        let cell = settings.cell.unwrap_or(usual);
        if shortest < 1.5 * cell {
            let cause =
                format!("two places are only {shortest:.0} m apart, and a cell is {cell} m");
            return Err(PlanError::Setting(format!(
                "{cause}; move them apart, or use a smaller --cell"
            )));
        }
        if settings.wanted_length.is_some() && request.route.len() > 2 {
            return Err(PlanError::Setting(
                "a wanted length can't be combined with waypoints".into(),
            ));
        }
        let start = Start { place: request.route[0], junction: None, cost: 0.0 };
        let stops = request.route[1..].to_vec();
        let task = SearchTask { starts: vec![start], stops, roads: &[], gates: None };
        let method = settings.method.unwrap_or_else(|| search::usual_method(&model, &task, cell));
        Ok((Self { model, method, cell, purpose: Purpose::Final }, task))
    }

    fn branch(
        &mut self,
        roads: &[PlannedRoad],
        place: DVec2,
        progress: &mut dyn FnMut(&str),
    ) -> Result<(PlannedRoad, f64), PlanError> {
        let mut starts = network::branches(&self.model, roads, self.cell);
        starts.retain(|start| start.place.distance(place) > 2.0 * self.cell);
        starts.first().ok_or(Obstacle::NoJunction)?;
        self.road(&SearchTask { starts, stops: vec![place], roads, gates: None }, progress)
    }

    /// A search keeps to the ground, and so goes a long way round a bump between two near ends.
    fn straight_if_cheaper(
        &self,
        task: &SearchTask,
        found: Result<(PlannedRoad, f64), PlanError>,
    ) -> Result<(PlannedRoad, f64), PlanError> {
        let from = task.starts[0].place;
        let model = &self.model;
        let [to] = task.stops[..] else { return found };
        if from.distance(to) > NEAR_ENDS * self.cell || model.settings.wanted_length.is_some() {
            return found;
        }
        let end = |at: DVec2| Corner {
            pinned: true,
            ..Corner::open(at.extend(model.ground.relief.height_at(at)))
        };
        let route = Route { start: 0, corners: vec![end(from), end(to)], cost: 0.0 };
        let Ok(straight) = finish(model, task, &route, self.cell) else { return found };
        let price = |road: &PlannedRoad| {
            let mut costs = BTreeMap::new();
            model.itemise(road, &mut costs);
            costs.values().sum::<f64>()
        };
        let cost = price(&straight);
        Ok(found.ok().filter(|(road, _)| price(road) <= cost).unwrap_or((straight, cost)))
    }

    fn road(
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
            match finish(&self.model, task, &route, self.cell) {
                Ok(road) => return Ok((road, route.cost)),
                Err(violations) => {
                    let radius = self.cell.max(self.model.settings.min_radius)
                        * (1.5 + 0.5 * attempt as f64);
                    limit = violations[0].limit;
                    self.model
                        .avoided
                        .extend(violations.iter().map(|violation| (violation.place, radius)));
                }
            }
        }
        Err(Obstacle::Finishing { fault: limit }.into())
    }

    fn route(&mut self, task: &SearchTask) -> Result<Route, PlanError> {
        let route = self.search(task)?;
        match self.model.settings.wanted_length {
            Some(wanted) if task.roads.is_empty() && self.model.meander.is_none() => {
                Ok(self.lengthen(task, route, wanted))
            }
            _ => Ok(route),
        }
    }

    pub fn search(&self, task: &SearchTask) -> Result<Route, PlanError> {
        if self.method == Method::Sequential {
            return sequential::find(&self.model, task, self.cell).ok_or(Obstacle::DeadEnd.into());
        }
        let route = search::find(&self.model, task, self.cell, self.method)?;
        route.ok_or_else(|| match self.purpose {
            Purpose::Final => diagnosis::obstacle(&self.model, task, self.cell).into(),
            Purpose::Trial => Obstacle::DeadEnd.into(),
        })
    }
}

fn check_places(model: &CostModel, request: &Request) -> Result<(), PlanError> {
    let count = request.route.len();
    let ground = model.ground;
    if count < 2 || count + request.places.len() > MAX_PLACES {
        return Err(PlanError::Setting(format!(
            "a plan has a start, an end, and {MAX_PLACES} places at most"
        )));
    }
    for (index, &at) in request.route.iter().chain(&request.places).enumerate() {
        let place = match index {
            0 => "the start".into(),
            _ if index + 1 == count => "the end".into(),
            _ if index < count => format!("waypoint {index}"),
            _ => format!("place {}", index + 1 - count),
        };
        if !(at.is_finite() && ground.relief.covers(at)) {
            return Err(PlanError::OffTerrain(place));
        } else if ground.is_water(ground.relief.height_at(at)) {
            return Err(PlanError::InWater {
                place,
                level: ground.water_level.unwrap_or_default(),
            });
        } else if ground.rasters.iter().any(|raster| raster(at).is_nan()) {
            return Err(PlanError::Setting(format!(
                "{place} lies where a cost raster forbids a road"
            )));
        }
    }
    Ok(())
}
