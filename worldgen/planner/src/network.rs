//! Where a new road may branch from those that there are.

use autosim_world::Structure;
use glam::DVec2;

use crate::costs::CostModel;
use crate::route::Start;
use crate::search::{ROAD_CLEARANCE, clearance_between};
use crate::{Design, PlannedRoad, RoadClass, Row};

/// In metres: between junctions, and from one to a road's end, a tunnel or a bridge.
const JUNCTION_ROOM: usize = 50;
/// A junction is on no bend of a smaller radius than this, in metres, and an interchange on none of
/// a smaller one than this many times its half width.
const MIN_RADIUS: f64 = 60.0;
const INTERCHANGE_RADIUS: f64 = 4.0;

/// A stub at a right angle, to either side, from each place that is fit for a junction.
pub(crate) fn branches(model: &CostModel, roads: &[PlannedRoad], cell: f64) -> Vec<Start> {
    let class = model.settings.design().class;
    let junctions: Vec<DVec2> = roads.iter().map(|road| road.rows[0].point.truncate()).collect();
    let mut starts = Vec::new();
    for road in roads {
        for at in (JUNCTION_ROOM..road.rows.len()).step_by(10) {
            let row = &road.rows[at];
            let design = road.design_at(row);
            if design.class >= class && has_room(road, at, &junctions) {
                starts.extend(
                    [1.0, -1.0].into_iter().filter_map(|side| stub(model, row, design, side, cell)),
                );
            }
        }
    }
    starts
}

fn has_room(road: &PlannedRoad, at: usize, junctions: &[DVec2]) -> bool {
    let row = &road.rows[at];
    let design = road.design_at(row);
    let slip_road = if design.is_dual() { Design::SLIP_ROAD } else { 0 };
    let room = JUNCTION_ROOM + slip_road;
    let is_fit = |it: &Row| {
        it.structure == Structure::Ground
            && road.design_at(it) == design
            && it.curvature.abs() * INTERCHANGE_RADIUS * design.branch_offset() < 1.0
    };
    let is_apart = |(index, other): (usize, &DVec2)| {
        // The first is the main road's start, and no interchange.
        let least = room + if index > 0 { slip_road } else { 0 };
        other.distance(row.point.truncate()) >= least as f64
    };
    let stretch = at.checked_sub(room).and_then(|first| road.rows.get(first..=at + room));
    row.curvature.abs() * MIN_RADIUS < 1.0
        && junctions.iter().enumerate().all(is_apart)
        && stretch.is_some_and(|rows| rows.iter().all(is_fit))
}

/// From a motorway, it starts beside and above the road, where the slip roads meet it.
fn stub(model: &CostModel, row: &Row, design: Design, side: f64, cell: f64) -> Option<Start> {
    let relief = model.ground.relief;
    let across = DVec2::from_angle(row.heading).perp() * side;
    let mut junction = row.point;
    if design.is_dual() {
        let terminal =
            |way: f64| row.point + (across * way * design.branch_offset()).extend(Design::OVERPASS);
        let can_stand = [1.0, -1.0].map(terminal).iter().all(|it| {
            let ground = relief.height_at(it.truncate());
            relief.covers(it.truncate())
                && (it.z - ground).abs() < model.settings.max_earthwork
                && model.location_cost(it.truncate(), ground, 0.0).is_finite()
        });
        junction = can_stand.then(|| terminal(1.0))?;
    }
    let clearance = clearance_between(design, model.settings.design()) - design.branch_offset();
    let length = (clearance + ROAD_CLEARANCE).max(1.5 * cell);
    let place = junction.truncate() + across * length;
    let ground = relief.height_at(place);
    let depth = ((ground - junction.z).abs() - model.steepest() * length / 2.0).max(0.0);
    let cost = length
        * (model.grade_cost(0.0)
            + model.location_cost(place, ground, 0.0)
            + 2.0 * model.construction_cost(Structure::Ground, depth));
    // An overpass stands on a bank.
    let deepest = model.deepest() * if design.is_dual() { 1.0 } else { 0.5 };
    let is_valid = depth < deepest && cost.is_finite() && relief.covers(place);
    is_valid.then_some(Start { junction: Some(junction), cost, ..Start::at(place, None) })
}

/// A place that waits to be joined.
pub(crate) struct Unjoined {
    /// Among the request's places.
    pub index: usize,
    pub place: DVec2,
    pub class: RoadClass,
}

/// Of the places for the greatest class, takes that which is nearest to any road, with its distance.
pub(crate) fn take_next(
    places: &mut Vec<Unjoined>,
    roads: &[PlannedRoad],
) -> Option<(Unjoined, f64)> {
    let greatest = places.iter().map(|it| it.class).max()?;
    let distance = |place: DVec2| {
        let rows = roads.iter().flat_map(|road| &road.rows);
        rows.map(|row| row.point.truncate().distance(place)).fold(f64::MAX, f64::min)
    };
    let due = places.iter().enumerate().filter(|it| it.1.class == greatest);
    let (at, away) =
        due.map(|(at, it)| (at, distance(it.place))).min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some((places.remove(at), away))
}
