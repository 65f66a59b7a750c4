//! The road planner, corner to corner over generated hills, beside scikit-image on the same land.

use std::process::Command;

use autosim_planner::{Ground, Heuristic, Method, Request, Settings, Sketch, plan, sketch};
use autosim_terrain::{Generator, Relief};
use glam::DVec2;

use super::process::peak_megabytes;
use super::{Figure, Options, cpu_seconds};
use crate::failure::{Failure, Result};

/// In metres, as in SRTM's finer grid.
const CELL: f64 = 30.0;
/// The metres that an end may move to level ground. No road can leave a steep hillside.
const ENDPOINT_MARGIN: f64 = 10.0 * CELL;
const SEQUENTIAL_DISTANCE: f64 = 10_000.0;
const SEQUENTIAL_RUNS: u32 = 20;

/// Runs the benchmark.
pub fn run(options: &Options) -> Result<Vec<Figure>> {
    let small = hills(1024, 1)?;
    let (exact, seconds) = search(&small, Method::Astar, Heuristic::Admissible)?;
    let mut figures = vec![Figure::new("exact_1024", seconds, "CPU s")];
    let memory = peak_megabytes().filter(|_| !options.follows_another);
    figures.extend(memory.map(|it| Figure::new("peak_memory", it, "MB").at_most(1000.0)));
    if let Some(peer) = scikit_image_seconds(&small) {
        figures.push(Figure::new("scikit_image_1024", peer, "CPU s"));
        figures.push(Figure::new("exact_over_scikit_image", seconds / peer, "times").at_most(4.0));
    }
    let loss = |found: &Sketch, best: &Sketch| 100.0 * (found.cost / best.cost - 1.0);
    for (name, method, heuristic) in [
        ("fitted", Method::Astar, Heuristic::Fitted),
        ("greedy", Method::Greedy, Heuristic::Admissible),
        ("coarse_to_fine", Method::CoarseToFine, Heuristic::Admissible),
    ] {
        let (found, seconds) = search(&small, method, heuristic)?;
        figures.push(Figure::new(format!("{name}_1024"), seconds, "CPU s"));
        figures.push(Figure::new(format!("{name}_1024_loss"), loss(&found, &exact), "%"));
    }
    let middling = hills(2048, 2)?;
    let [best, found] = [Method::Astar, Method::CoarseToFine]
        .map(|it| search(&middling, it, Heuristic::Admissible));
    figures.push(Figure::new("coarse_to_fine_2048_loss", loss(&found?.0, &best?.0), "%"));
    let (_, seconds) = search(&hills(4096, 3)?, Method::CoarseToFine, Heuristic::Admissible)?;
    figures.push(Figure::new("coarse_to_fine_4096", seconds, "CPU s").at_most(10.0));
    figures.extend(sequential(&small)?);
    Ok(figures)
}

fn hills(samples: u32, seed: u64) -> Result<Relief> {
    let generator =
        Generator { seed, size: f64::from(samples - 1) * CELL, cell: CELL, ..Generator::default() };
    Ok(Relief::in_own_frame(generator.generate().map_err(Failure::bad_input)?))
}

/// With the default limits and costs, and the 32 coprime directions of reach 3.
fn search(relief: &Relief, method: Method, heuristic: Heuristic) -> Result<(Sketch, f64)> {
    let settings = Settings {
        method: Some(method),
        heuristic,
        cell: Some(CELL),
        reach: Some(3),
        ..Settings::default()
    };
    let (min, max) = relief.extent();
    let route =
        vec![level_near(relief, min + ENDPOINT_MARGIN), level_near(relief, max - ENDPOINT_MARGIN)];
    let request = Request { route, places: Vec::new() };
    let (found, seconds) = cpu_seconds(|| sketch(dry(relief), &request, &settings));
    Ok((found.map_err(Failure::bad_input)?, seconds))
}

fn level_near(relief: &Relief, place: DVec2) -> DVec2 {
    let roughness = |spot: DVec2| -> f64 {
        let around =
            [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].map(|it| spot + it * 2.0 * CELL);
        around.iter().map(|&it| (relief.height_at(it) - relief.height_at(spot)).abs()).sum()
    };
    let steps = || (-8..=8).map(|step| f64::from(step) * CELL);
    let spots = steps().flat_map(|x| steps().map(move |y| place + DVec2::new(x, y)));
    spots.min_by(|a, b| roughness(*a).total_cmp(&roughness(*b))).unwrap_or(place)
}

fn dry(relief: &Relief) -> Ground<'_> {
    Ground { relief, water_level: None, rasters: &[], attraction: 0.0 }
}

/// The mean over roads that fan out from the middle, whose ends are 10 km apart.
fn sequential(relief: &Relief) -> Result<[Figure; 2]> {
    let settings =
        Settings { method: Some(Method::Sequential), cell: Some(CELL), ..Settings::default() };
    let middle = relief.extent().1 / 2.0;
    let request = |run: u32| {
        let end = middle + DVec2::from_angle(run.into()) * SEQUENTIAL_DISTANCE;
        Request {
            route: vec![level_near(relief, middle), level_near(relief, end)],
            places: Vec::new(),
        }
    };
    let requests: Vec<_> = (0..SEQUENTIAL_RUNS).map(request).collect();
    let (routes, routing) = cpu_seconds(|| {
        requests.iter().try_for_each(|it| sketch(dry(relief), it, &settings).map(drop))
    });
    let (roads, finishing) = cpu_seconds(|| {
        requests.iter().try_for_each(|it| plan(dry(relief), it, &settings, &mut |_| {}).map(drop))
    });
    routes.and(roads).map_err(Failure::bad_input)?;
    let each = |seconds: f64| 1000.0 * seconds / f64::from(SEQUENTIAL_RUNS);
    Ok([
        Figure::new("sequential_10_km", each(routing), "CPU ms").at_most(5.0),
        Figure::new("sequential_10_km_finished", each(finishing), "CPU ms"),
    ])
}

/// `None` unless `python3` has scikit-image. Its costs run from 1 on the level to 10 at the steepest.
fn scikit_image_seconds(relief: &Relief) -> Option<f64> {
    let side = (relief.extent().1.x / CELL) as u32 + 1;
    let slope =
        |at: u32| {
            let place = DVec2::new((at % side).into(), (at / side).into()) * CELL;
            DVec2::from(DVec2::AXES.map(|it| {
                relief.height_at(place + it * CELL) - relief.height_at(place - it * CELL)
            }))
            .length()
        };
    let steepest = (0..side * side).map(slope).fold(0.0, f64::max);
    let costs =
        (0..side * side).flat_map(|at| ((1.0 + 9.0 * slope(at) / steepest) as f32).to_le_bytes());
    let file = tempfile::NamedTempFile::new().ok()?;
    std::fs::write(&file, costs.collect::<Vec<u8>>()).ok()?;
    let run = Command::new("python3")
        .args(["-c", include_str!("raster_path.py")])
        .arg(file.path())
        .output();
    String::from_utf8(run.ok()?.stdout).ok()?.trim().parse().ok()
}
