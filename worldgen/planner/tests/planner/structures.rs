use autosim_planner::{Method, Span};

use super::*;

fn lengths_of(road: &PlannedRoad, structure: Structure) -> Vec<usize> {
    road.stretches().filter(|rows| rows[0].structure == structure).map(<[_]>::len).collect()
}

fn refusal(ground: Ground, settings: &Settings) -> String {
    let error = plan_across(ground, settings).unwrap_err();
    assert!(matches!(error, PlanError::NoRoad(_)));
    error.to_string()
}

#[test]
fn only_a_tunnel_passes_a_steep_ridge_and_without_one_the_error_says_so() {
    let relief = ridge(200.0);
    let why = refusal(dry(&relief), &usual());
    assert!(why.contains("grade limit") && why.contains("allow --tunnels"), "{why}");
    for (method, span_share) in [(None, 1.0), (None, 0.2), (Some(Method::Sequential), 1.0)] {
        let settings = Settings { tunnels: true, method, span_share, ..usual() };
        let tunnels = lengths_of(&road_across(dry(&relief), &settings), Structure::Tunnel);
        assert!(matches!(tunnels[..], [330..=480]), "{tunnels:?}");
    }
}

#[test]
fn a_tunnel_may_be_no_longer_than_its_limit() {
    let tunnel = Span { min_length: 40.0, max_length: 200.0 };
    let why = refusal(dry(&ridge(200.0)), &Settings { tunnels: true, tunnel, ..usual() });
    assert!(why.contains("--tunnel-length"), "{why}");
}

#[test]
fn only_a_bridge_passes_a_river() {
    let relief = land(|at| ((at.x - 1000.0).abs() / 20.0 - 3.0).min(2.0));
    let river = Ground { water_level: Some(0.0), ..dry(&relief) };
    let why = refusal(river, &usual());
    assert!(why.contains("water blocks") && why.contains("allow --bridges"), "{why}");
    let road = road_across(river, &Settings { bridges: true, ..usual() });
    for row in road.rows.iter().filter(|row| row.ground < 0.0) {
        assert!(row.structure == Structure::Bridge && row.point.z > 0.5);
    }
}

#[test]
fn a_bridge_spans_a_gorge() {
    let road = road_across(dry(&ridge(-100.0)), &Settings { bridges: true, ..usual() });
    assert!(matches!(lengths_of(&road, Structure::Bridge)[..], [160..=240]));
}
