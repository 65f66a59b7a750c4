use autosim_planner::{Gate, Spline, link};
use autosim_terrain::Preset;

use super::*;

#[test]
fn every_kind_of_spline_keeps_the_limits_in_the_mountains() {
    let splines = [Spline::Clothoid, Spline::Cardinal, Spline::CatmullRom];
    for (seed, spline) in (0..).zip(splines) {
        let settings = Settings { spline, tunnels: true, bridges: true, ..usual() };
        let road = road_across(dry(&generated(Preset::Mountains, seed)), &settings);
        assert!(nearest(&road, WEST) < 0.01 && nearest(&road, EAST) < 0.01);
    }
}

#[test]
fn a_slope_of_twice_the_limit_is_climbed_by_banked_hairpins() {
    let road = road_across(dry(&land(|at| 0.24 * at.x)), &usual());
    assert!(road.length() > 0.24 * (1800.0 - 20.0) / 0.12);
    let tightest = road.rows.iter().max_by(|a, b| a.curvature.abs().total_cmp(&b.curvature.abs()));
    let tightest = tightest.unwrap();
    assert!(tightest.curvature.abs() > 1.0 / 60.0 && tightest.bank * tightest.curvature < 0.0);
    assert!(road.rows.iter().all(|row| row.bank.abs() <= usual().max_bank + 1e-9));
}

#[test]
fn a_link_leaves_and_meets_its_gates_straight_and_level() {
    let relief = generated(Preset::Hills, 8);
    let gates = [(WEST, 0.4), (EAST, -0.3)].map(|(place, angle)| Gate {
        point: place.extend(relief.height_at(place)),
        heading: DVec2::from_angle(angle),
    });
    let road = link(dry(&relief), gates, &usual()).unwrap();
    assert_keeps_limits(&road, &usual());
    for (first, last) in road.rows.iter().zip(road.rows.iter().rev()).take(20) {
        assert!(first.point.distance(gates[0].ahead(first.station)) < 0.01);
        assert!(last.point.distance(gates[1].ahead(last.station - road.length())) < 0.01);
    }
}

#[test]
fn an_end_in_water_or_off_the_terrain_is_an_error() {
    let relief = land(|at| at.x / 100.0);
    let flooded = Ground { water_level: Some(5.0), ..dry(&relief) };
    let in_water = PlanError::InWater { place: "the start".into(), level: 5.0 };
    assert_eq!(plan_across(flooded, &usual()).unwrap_err(), in_water);
    let request = Request { route: vec![WEST, 2.0 * EAST], places: vec![] };
    let error = plan(dry(&relief), &request, &usual(), &mut |_| {}).unwrap_err();
    assert_eq!(error, PlanError::OffTerrain("the end".into()));
}

#[test]
fn near_ends_are_joined_straight_through_a_bump() {
    let relief = land(|at| (3.0 - 0.3 * (at.x - 1000.0).abs()).max(0.0));
    let route = vec![DVec2::new(970.0, 600.0), DVec2::new(1030.0, 600.0)];
    let settings = Settings { cell: Some(10.0), ..usual() };
    let plan = plan(dry(&relief), &Request { route, places: vec![] }, &settings, &mut |_| {});
    let road = &plan.unwrap().roads[0];
    assert_keeps_limits(road, &settings);
    assert!((road.length() - 60.0).abs() < 0.1, "{}", road.length());
}

#[test]
fn cells_too_coarse_for_a_narrow_pass_are_halved() {
    let relief = land(|at| {
        let wall = (100.0 - (at.x - 1000.0).abs()).max(0.0);
        wall * (((at.y - 720.0).abs() - 30.0) / 20.0).clamp(0.0, 1.0) * 3.0
    });
    let plan = plan_across(dry(&relief), &Settings { cell: Some(240.0), ..usual() }).unwrap();
    assert!(plan.cell < 240.0 && nearest(&plan.roads[0], DVec2::new(1000.0, 720.0)) < 40.0);
}

#[test]
fn the_sequential_planner_finds_its_way_out_of_a_pocket() {
    // A wall round the start, which is open only away from the end.
    let start = DVec2::new(700.0, 600.0);
    let relief = land(|at| {
        let wall = (80.0 - (at.distance(start) - 300.0).abs()).max(0.0);
        wall * ((at.x - 500.0) / 30.0).clamp(0.0, 1.0) * 2.0
    });
    let settings = Settings { method: Some(autosim_planner::Method::Sequential), ..usual() };
    let plan = through(&relief, &[start.into(), EAST.into()], &[], &settings).unwrap();
    assert_keeps_limits(&plan.roads[0], &settings);
    assert!(plan.roads[0].rows.iter().any(|row| row.point.x < 510.0));
}
