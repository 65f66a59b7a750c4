//! Where a new road may branch from those that there are.

use autosim_world::Structure;
use glam::DVec2;

use crate::PlannedRoad;
use crate::costs::CostModel;
use crate::route::Start;
use crate::search::ROAD_CLEARANCE;

/// In metres: between junctions, and from one to a road's end, a tunnel or a bridge.
const JUNCTION_ROOM: usize = 50;
/// A junction is on no bend of a smaller radius than this, in metres.
const MIN_RADIUS: f64 = 60.0;

/// A stub at a right angle, to either side, from each place that is fit for a junction.
pub(crate) fn branches(model: &CostModel, roads: &[PlannedRoad], cell: f64) -> Vec<Start> {
    let stub = (2.0 * ROAD_CLEARANCE).max(1.5 * cell);
    let junctions: Vec<DVec2> = roads.iter().map(|road| road.rows[0].point.truncate()).collect();
    let stretches =
        roads.iter().flat_map(|road| road.rows.windows(2 * JUNCTION_ROOM + 1).step_by(10));
    let open = stretches.filter(|rows| rows.iter().all(|row| row.structure == Structure::Ground));
    let fit = open.map(|rows| &rows[JUNCTION_ROOM]).filter(|row| {
        let is_apart = |other: &DVec2| other.distance(row.point.truncate()) >= JUNCTION_ROOM as f64;
        row.curvature.abs() * MIN_RADIUS < 1.0 && junctions.iter().all(is_apart)
    });
    let starts =
        fit.flat_map(|row| [stub, -stub].map(|side| (row, side))).filter_map(|(row, side)| {
            let place = row.point.truncate() + DVec2::from_angle(row.heading).perp() * side;
            let ground = model.ground.relief.height_at(place);
            let depth = ((ground - row.point.z).abs() - model.steepest() * stub / 2.0).max(0.0);
            let location_cost = model.location_cost(place, ground, 0.0);
            let cost = stub
                * (model.grade_cost(0.0)
                    + location_cost
                    + 2.0 * model.construction_cost(Structure::Ground, depth));
            let is_valid = depth < model.deepest() / 2.0
                && cost.is_finite()
                && model.ground.relief.covers(place);
            is_valid.then_some(Start { place, junction: Some(row.point), cost })
        });
    starts.collect()
}

/// Takes the place that is nearest to any road.
pub(crate) fn take_nearest(places: &mut Vec<DVec2>, roads: &[PlannedRoad]) -> Option<(DVec2, f64)> {
    let distance = |place: &DVec2| {
        let rows = roads.iter().flat_map(|road| &road.rows);
        rows.map(|row| row.point.truncate().distance(*place)).fold(f64::MAX, f64::min)
    };
    let (at, away) = places.iter().map(distance).enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some((places.remove(at), away))
}
