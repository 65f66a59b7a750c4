use autosim_planner::Method;
use autosim_terrain::Preset;

use super::*;

const TRIANGLE: [[f64; 2]; 4] = [[500.0, 500.0], [1500.0, 600.0], [1000.0, 1500.0], [500.0, 500.0]];

#[test]
fn a_circuit_passes_its_waypoints_and_keeps_the_limits_across_its_start() {
    for (seed, method) in (0..).zip([None, None, Some(Method::Sequential)]) {
        let settings = Settings { method, ..usual() };
        let plan = through(&generated(Preset::Hills, seed), &TRIANGLE, &[], &settings);
        let mut road = plan.unwrap().roads.remove(0);
        assert!(road.is_circuit());
        assert!(TRIANGLE.iter().all(|&place| nearest(&road, place.into()) < 0.6));
        assert_keeps_limits(&road, &settings);

        let end = road.rows.pop().unwrap();
        let [before, after] = [road.rows[road.rows.len() - 4], road.rows[4]];
        let inward = (end.point - before.point) / (end.station - before.station);
        let outward = (after.point - end.point) / after.station;
        assert!(inward.truncate().angle_to(outward.truncate()).abs() < 4.0 / settings.min_radius);
        assert!((inward.z - outward.z).abs() < 0.016 && (before.bank - after.bank).abs() < 0.035);
    }
}

#[test]
fn a_circuit_of_one_waypoint_comes_back_by_another_way() {
    let relief = land(|_| 0.0);
    let [west, east] = [[400.0, 600.0], [1600.0, 600.0]];
    let road = through(&relief, &[west, east, west], &[], &usual()).unwrap().roads.remove(0);
    let halfway = road.rows.iter().filter(|row| (row.point.x - 1000.0).abs() < 1.0);
    let north: Vec<f64> = halfway.map(|row| row.point.y).collect();
    assert!((north[0] - north[north.len() - 1]).abs() > 60.0, "{north:?}");
    let error = through(&relief, &[west, west], &[], &usual()).unwrap_err();
    assert!(error.to_string().contains("needs a waypoint"));
}
