use autosim_planner::{Method, Raster, Term};
use autosim_terrain::Preset;

use super::*;

fn turning_per_km(road: &PlannedRoad) -> f64 {
    road.rows.iter().map(|row| row.curvature.abs()).sum::<f64>() / road.length() * 1000.0
}

#[test]
fn a_road_goes_round_what_a_raster_makes_dear_or_forbids() {
    let relief = land(|_| 0.0);
    let middle = WEST.midpoint(EAST);
    for cost in [50.0, f64::NAN] {
        let patch: Raster =
            Box::new(move |at| if at.distance(middle) < 200.0 { cost } else { 0.0 });
        let road = road_across(Ground { rasters: &[patch], ..dry(&relief) }, &usual());
        assert!((190.0..280.0).contains(&nearest(&road, middle)));
    }
}

#[test]
fn a_road_meanders_to_its_wanted_length() {
    let road =
        road_across(dry(&land(|_| 0.0)), &Settings { wanted_length: Some(2600.0), ..usual() });
    assert!((road.length() / 2600.0 - 1.0).abs() < 0.08, "{}", road.length());
}

#[test]
fn speed_straightens_a_road_and_fun_bends_it() {
    let relief = generated(Preset::Hills, 2);
    let [fast, plain, fun] = [("speed", 1.0), ("speed", 0.0), ("fun", 1.0)].map(|(name, value)| {
        let settings = Settings { set: [(name.into(), value)].into(), ..usual() };
        turning_per_km(&road_across(dry(&relief), &settings))
    });
    assert!(fast < plain && 1.5 * plain < fun, "{fast}, {plain} and {fun} radians");
}

#[test]
fn a_users_parameter_moves_weights_through_each_shape() {
    let settings: Settings = toml::from_str(
        "set.scenic = 0.25
         [parameters.scenic]
         slope = { amount = 8 }
         dither = { amount = 8, shape = 'quadratic' }
         uncertainty = { amount = 8, shape = 'sine' }
         tunnel = { amount = 8, shape.table = [0, 3, 1] }",
    )
    .unwrap();
    let gains = [Term::Slope, Term::Dither, Term::Uncertainty, Term::Tunnel]
        .map(|term| settings.weight(term) - term.usual().0);
    let expected = [2.0, 0.5, 8.0 / 2_f64.sqrt(), 12.0];
    assert!(gains.iter().zip(expected).all(|(gain, it)| (gain - it).abs() < 1e-12), "{gains:?}");
}

#[test]
fn a_road_goes_out_of_its_way_for_a_raster_below_zero() {
    let relief = land(|_| 0.0);
    let band: Raster = Box::new(|at| if (at.y - 900.0).abs() < 50.0 { -2.0 } else { 0.0 });
    let ground = Ground { rasters: &[band], attraction: 2.0, ..dry(&relief) };
    assert!(nearest(&road_across(ground, &usual()), DVec2::new(1000.0, 900.0)) < 55.0);
    let [astar, dijkstra] = [Method::Astar, Method::Dijkstra].map(|method| {
        plan_across(ground, &Settings { method: Some(method), ..usual() }).unwrap().cost
    });
    assert!((astar / dijkstra - 1.0).abs() < 1e-4);
}
