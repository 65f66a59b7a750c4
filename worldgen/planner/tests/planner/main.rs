//! One module for each promise.

mod circuits;
mod classes;
mod clothoids;
mod costs;
mod limits;
mod searches;
mod structures;

use autosim_planner::{Ground, Plan, PlanError, PlannedRoad, Request, Settings, plan};
use autosim_terrain::{Generator, Preset, Relief};
use autosim_world::Structure;
use glam::DVec2;

const WEST: DVec2 = DVec2::new(100.0, 600.0);
const EAST: DVec2 = DVec2::new(1900.0, 600.0);

/// Two kilometres from west to east, with [`WEST`] and [`EAST`] on its middle line.
fn land(height: impl Fn(DVec2) -> f64) -> Relief {
    Relief::from_fn((DVec2::ZERO, DVec2::new(2000.0, 1200.0)), 10.0, height)
}

/// Level, but for a ridge from north to south with sides of 100%. A negative one is a gorge.
fn ridge(height: f64) -> Relief {
    land(|at| (height.abs() - (at.x - 1000.0).abs()).max(0.0).copysign(height))
}

fn generated(preset: Preset, seed: u64) -> Relief {
    let generator = Generator { preset, seed, size: 2000.0, cell: 10.0, ..Generator::default() };
    Relief::in_own_frame(generator.generate().unwrap())
}

fn dry(relief: &Relief) -> Ground<'_> {
    Ground { relief, water_level: None, rasters: &[], attraction: 0.0 }
}

fn across() -> Request {
    Request { route: vec![WEST, EAST], places: Vec::new() }
}

fn usual() -> Settings {
    Settings { cell: Some(25.0), max_grade: 0.12, min_radius: 20.0, ..Settings::default() }
}

fn plan_across(ground: Ground, settings: &Settings) -> Result<Plan, PlanError> {
    plan(ground, &across(), settings, &mut |_| {})
}

fn road_across(ground: Ground, settings: &Settings) -> PlannedRoad {
    let road = plan_across(ground, settings).unwrap().roads.remove(0);
    assert_keeps_limits(&road, settings);
    road
}

/// Measures the points alone, and trusts nothing else that the rows say.
#[track_caller]
fn assert_keeps_limits(road: &PlannedRoad, settings: &Settings) {
    let points: Vec<_> =
        road.rows[..road.rows.len() - 1].iter().step_by(4).map(|row| row.point).collect();
    for [a, b, c] in points.array_windows() {
        let before = (b - a).truncate();
        let after = (c - b).truncate();
        assert!((before.length() - 4.0).abs() < 0.02, "rows are a metre apart at {b}");
        assert!((b.z - a.z).abs() / 4.0 <= settings.max_grade, "too steep at {b}");
        assert!(
            before.angle_to(after).abs() / 4.0 <= 1.0 / settings.min_radius,
            "too tight at {b}"
        );
        assert!((a.z + c.z - 2.0 * b.z).abs() / 16.0 < 0.004, "a sharp crest at {b}");
    }
    for row in &road.rows {
        let above = row.point.z - row.ground;
        match row.structure {
            Structure::Ground => assert!(above.abs() <= settings.max_earthwork),
            Structure::Tunnel => assert!(above < 0.0),
            Structure::Bridge => assert!(above > 0.0),
        }
    }
}

fn through(
    relief: &Relief,
    route: &[[f64; 2]],
    places: &[[f64; 2]],
    settings: &Settings,
) -> Result<Plan, PlanError> {
    let [route, places] =
        [route, places].map(|list| list.iter().copied().map(DVec2::from).collect());
    plan(dry(relief), &Request { route, places }, settings, &mut |_| {})
}

/// Settings as a file gives them.
fn stated(text: &str) -> Settings {
    let keys: toml::Table = toml::from_str(text).unwrap();
    toml::from_str::<Settings>(text).unwrap().suited_to_class(|key| keys.contains_key(key))
}

fn nearest(road: &PlannedRoad, place: DVec2) -> f64 {
    road.rows.iter().map(|row| row.point.truncate().distance(place)).fold(f64::MAX, f64::min)
}
