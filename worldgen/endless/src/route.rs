//! Plans a section's road, in a frame with x = 0 at its west edge.

use autosim_planner::{Clothoid, Gate, Ground, PlannedRoad, Raster, Row, Settings, Span, link};
use autosim_terrain::scramble;
use autosim_world::{EndlessSection, RoadStyle, Structure};
use glam::{DVec2, DVec3};

use crate::landscape::{Landscape, ROADS};

/// A road shapes the land this many metres round it, so it keeps that far from its neighbours'.
const EARTHWORKS: f64 = 70.0;
/// How far from a gate's line, in metres, a road may be within that band.
const GATEWAY: f64 = 12.0;
/// The metres of each neighbour's road that are built too, and then cropped away.
const OVERLAP: u32 = 110;
/// Where the land allows no road, the grade limit is raised by each of these factors in turn.
const RELAXATIONS: [f64; 4] = [1.0, 1.3, 1.8, 3.0];

/// The speed limit of a road of this style.
pub fn speed_limit_kmh(style: RoadStyle) -> f64 {
    50.0 + 10.0 * (6.0 * style.speed).round()
}

/// Plans a section's road, from beyond its west gate to beyond its east one.
pub fn plan(landscape: &Landscape, section: &EndlessSection) -> PlannedRoad {
    let gates = landscape.gates(section);
    let relief = landscape.relief(section, 0.0, ROADS);
    let rasters = [edges(gates)];
    let ground = Ground { relief: &relief, water_level: None, rasters: &rasters, attraction: 0.0 };
    let seed = scramble(landscape.nature.seed, section.index.into(), 0);
    let preferred = Settings { seed, ..settings(section.style, gates) };
    let road = RELAXATIONS.into_iter().find_map(|factor| {
        let settings = Settings {
            max_grade: preferred.max_grade * factor,
            max_earthwork: preferred.max_earthwork * factor.sqrt(),
            min_radius: (preferred.min_radius / factor).max(15.0),
            ..preferred.clone()
        };
        link(ground, gates, &settings).ok()
    });
    let rows = road.map_or_else(|| direct(gates), |road| road.rows);
    let before = (1..=OVERLAP).rev().map(|metres| row(gates[0].ahead(-f64::from(metres))));
    let after = (1..=OVERLAP).map(|metres| row(gates[1].ahead(metres.into())));
    PlannedRoad {
        rows: before.chain(rows).chain(after).collect(),
        designs: vec![preferred.design()],
    }
}

fn settings(style: RoadStyle, gates: [Gate; 2]) -> Settings {
    let RoadStyle { speed, fun, difficulty } = style;
    let min_radius = (32.0 + 118.0 * speed * speed) * (1.0 - 0.5 * difficulty);
    let between = gates[0].point.distance(gates[1].point) - 2.0 * Gate::LEAD - min_radius;
    let winding = (0.3 * fun + 0.4 * difficulty * difficulty) * (1.0 - 0.6 * speed);
    Settings {
        cell: Some((0.4 * min_radius).max(16.0)),
        max_grade: 0.06 + 0.07 * difficulty,
        min_radius,
        max_earthwork: 14.0,
        wanted_length: (winding > 0.03).then_some(between * (1.0 + winding)),
        tunnels: true,
        bridges: true,
        tunnel: Span { min_length: 60.0, max_length: 600.0 },
        bridge: Span { min_length: 40.0, max_length: 400.0 },
        set: RoadStyle::NAMES.map(String::from).into_iter().zip(style.to_array()).collect(),
        speed_kmh: speed_limit_kmh(style),
        ..Settings::default()
    }
}

/// Forbids the band along each edge, but for the way to its gate.
fn edges(gates: [Gate; 2]) -> Raster<'static> {
    Box::new(move |place| {
        let forbids = |gate: &Gate| {
            let from_gate = place - gate.point.truncate();
            from_gate.x.abs() < EARTHWORKS && gate.heading.perp_dot(from_gate).abs() > GATEWAY
        };
        if gates.iter().any(forbids) { f64::NAN } else { 0.0 }
    })
}

/// The last resort, which never fails: one curve from gate to gate, whatever lies between.
fn direct([entry, exit]: [Gate; 2]) -> Vec<Row> {
    let from = entry.ahead(Gate::LEAD);
    let to = exit.ahead(-Gate::LEAD);
    let [first, last] = [entry.heading, exit.heading].map(DVec2::to_angle);
    let curve = Clothoid::between(from.truncate(), first, to.truncate(), last);
    let metres = |length: f64| (0..length as u32).map(f64::from);
    let bend = metres(curve.length).map(|station| {
        let share = station / curve.length;
        let rise = (to.z - from.z) * share * share * (3.0 - 2.0 * share);
        curve.point_at(station).extend(from.z + rise)
    });
    let lead_in = metres(Gate::LEAD).map(|it| entry.ahead(it));
    let lead_out = metres(Gate::LEAD + 1.0).map(|it| exit.ahead(it - Gate::LEAD));
    lead_in.chain(bend).chain(lead_out).map(row).collect()
}

/// A row of open road, with only what the builder reads of it.
fn row(point: DVec3) -> Row {
    Row {
        station: 0.0,
        point,
        ground: point.z,
        heading: 0.0,
        curvature: 0.0,
        bank: 0.0,
        structure: Structure::Ground,
        section: 0,
    }
}
