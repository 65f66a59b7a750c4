use autosim_planner::{Heuristic, Method, Neighbourhood, Settings, Term, Weighting, sketch};
use autosim_terrain::Preset;

use super::*;

fn cost(relief: &Relief, method: Method, settings: &Settings) -> f64 {
    let settings = Settings { method: Some(method), ..settings.clone() };
    sketch(dry(relief), &across(), &settings).unwrap().cost
}

#[test]
fn a_star_finds_dijkstras_cost_and_no_quicker_search_beats_it() {
    for (seed, neighbourhood, structures) in [
        (1, Neighbourhood::Coprime, false),
        (2, Neighbourhood::Coprime, true),
        (3, Neighbourhood::All, true),
        (4, Neighbourhood::Ring, true),
    ] {
        let relief = generated(Preset::Hills, seed);
        let settings =
            Settings { neighbourhood, tunnels: structures, bridges: structures, ..usual() };
        let best = cost(&relief, Method::Dijkstra, &settings);
        assert!((cost(&relief, Method::Astar, &settings) / best - 1.0).abs() < 1e-5);
        assert!(cost(&relief, Method::Greedy, &settings) >= best);
        let fitted = Settings { heuristic: Heuristic::Fitted, ..settings };
        assert!((0.99999..1.1).contains(&(cost(&relief, Method::Astar, &fitted) / best)));
    }
}

#[test]
fn on_level_ground_each_neighbourhood_gives_its_own_metric() {
    let free = (Term::Curvature, Weighting { weight: Some(0.0), shape: None });
    let request = Request { route: vec![WEST, WEST + DVec2::new(600.0, 300.0)], places: vec![] };
    for (neighbourhood, reach, expected) in [
        (Neighbourhood::Four, 1, 900.0),
        (Neighbourhood::All, 1, 300.0 + 300.0 * 2_f64.sqrt()),
        (Neighbourhood::Ring, 2, 300.0 * 5_f64.sqrt()),
        (Neighbourhood::Coprime, 3, 300.0 * 5_f64.sqrt()),
    ] {
        let reach = Some(reach);
        let costs = [free.clone()].into();
        let settings = Settings { neighbourhood, reach, costs, min_radius: 5.0, ..usual() };
        let found = sketch(dry(&land(|_| 0.0)), &request, &settings).unwrap();
        assert!((found.cost - expected).abs() < 0.01, "{neighbourhood:?}: {}", found.cost);
    }
}

#[test]
fn coarse_to_fine_comes_near_the_exact_cost() {
    let generator = Generator { size: 6000.0, cell: 10.0, ..Generator::default() };
    let relief = Relief::in_own_frame(generator.generate().unwrap());
    let request = Request { route: vec![DVec2::ZERO, DVec2::splat(6000.0)], places: vec![] };
    let [exact, quick] = [Method::Astar, Method::CoarseToFine].map(|method| {
        let settings = Settings { method: Some(method), cell: Some(10.0), ..usual() };
        sketch(dry(&relief), &request, &settings).unwrap().cost
    });
    assert!((0.99999..1.03).contains(&(quick / exact)), "{quick} against {exact}");
}

#[test]
fn the_sequential_planner_reaches_its_end_within_the_limits() {
    for seed in 0..6 {
        let settings = Settings { method: Some(Method::Sequential), seed, ..usual() };
        let road = road_across(dry(&generated(Preset::Hills, seed)), &settings);
        assert!(nearest(&road, EAST) < 0.01);
    }
}

#[test]
fn a_road_passes_its_waypoints_and_a_branch_leaves_it_squarely_at_its_height() {
    let via = DVec2::new(700.0, 250.0);
    let village = DVec2::new(1300.0, 1800.0);
    let request = Request { route: vec![WEST, via, EAST], places: vec![village] };
    let plan = plan(dry(&generated(Preset::Hills, 5)), &request, &usual(), &mut |_| {}).unwrap();
    let [main, branch] = &plan.roads[..] else { panic!("there are two roads") };
    plan.roads.iter().for_each(|road| assert_keeps_limits(road, &usual()));
    assert!(nearest(main, via) < 0.6 && nearest(branch, village) < 0.01);
    let first = branch.rows[0];
    let junction = main.rows.iter().find(|row| row.point.distance(first.point) < 0.01).unwrap();
    assert!(DVec2::from_angle(junction.heading).dot(DVec2::from_angle(first.heading)).abs() < 0.2);
}
