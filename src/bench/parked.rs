//! What parked cars add to the time of a run.

use std::fmt::Write;
use std::sync::Arc;

use autosim_sim::{Config, Sim};
use autosim_world::World;
use autosim_worldfile::{WorldOptions, load_world};

use super::vehicles::advance_to;
use super::{Figure, Options, cpu_seconds};
use crate::failure::{Failure, Result};

const PARKED: u32 = 5000;
const TRAFFIC: u32 = 300;
const PEDESTRIANS: u32 = 200;
/// Simulated seconds before the clock starts, and those of each turn.
const WARM_UP: f64 = 30.0;
const TURN: f64 = 2.0;
const TURNS: u32 = 90;
/// The streets each way of its map, and the degrees between them, which are 122 m.
const STREETS: u32 = 14;
const BLOCK: f64 = 0.0011;

/// Two runs that differ in their parked cars alone. They take turns, so that a busy spell of the
/// machine falls on both.
pub fn run(_: &Options) -> Result<Vec<Figure>> {
    let world = grid_of_streets()?;
    let start = |parked: u32| {
        let config = Config {
            parked,
            traffic: TRAFFIC,
            pedestrians: PEDESTRIANS,
            threads: 1,
            ..Config::default()
        };
        let mut sim = Sim::new(world.clone(), config, &[]).map_err(Failure::bad_input)?;
        advance_to(&mut sim, WARM_UP);
        Ok::<_, Failure>((sim, 0.0))
    };
    let mut runs = [start(0)?, start(PARKED)?];
    for turn in 1..=TURNS {
        for (sim, seconds) in &mut runs {
            *seconds += cpu_seconds(|| advance_to(sim, WARM_UP + TURN * f64::from(turn))).1;
        }
    }
    let [(_, without), (sim, with)] = runs;
    let summary = sim.summary();
    Ok(vec![
        Figure::new("parked_cars", summary.parked as f64, "").at_least(PARKED.into()),
        Figure::new("slowdown", 100.0 * (with / without - 1.0), "%").at_most(5.0),
        Figure::new("collisions", summary.collisions as f64, "").at_most(0.0),
    ])
}

/// A map with parked cars along every street. Few towns' extracts hold so many.
fn grid_of_streets() -> Result<Arc<World>> {
    let id = |row: u32, column: u32| 1 + row * STREETS + column;
    let mut xml = String::from("<osm version='0.6'>");
    for (row, column) in (0..STREETS * STREETS).map(|at| (at / STREETS, at % STREETS)) {
        let [lat, lon] = [row, column].map(|it| f64::from(it) * BLOCK);
        _ = write!(xml, "<node id='{}' lat='{lat}' lon='{lon}'/>", id(row, column));
    }
    for way in 0..2 * STREETS {
        _ = write!(xml, "<way id='{}'>", way + 1);
        for at in 0..STREETS {
            let node = if way < STREETS { id(way, at) } else { id(at, way - STREETS) };
            _ = write!(xml, "<nd ref='{node}'/>");
        }
        xml += "<tag k='highway' v='residential'/><tag k='parking:both' v='lane'/></way>";
    }
    let folder = tempfile::tempdir().map_err(Failure::bad_input)?;
    let path = folder.path().join("grid.osm");
    std::fs::write(&path, xml + "</osm>").map_err(Failure::bad_input)?;
    Ok(load_world(&path.to_string_lossy(), &WorldOptions::default(), &mut |_| {})?.world)
}
