//! Planned roads on shaded land with contours, over the main road's height profile.

use autosim_planner::{Plan, PlannedRoad, Row};
use autosim_terrain::{Nature, Relief};
use autosim_world::{Structure, Surface};
use glam::DVec2;

use super::canvas::{Canvas, INK, PAPER, Pen};
use super::decorations::{self, TEXT_SIZE, distance_text, round_number};
use super::raster::{Raster, to_vector};
use super::{View, Viewport};
use crate::palette::{self, Rgb};

/// In pixels.
const MAP_SIZE: [u32; 2] = [1600, 1150];
const PROFILE_HEIGHT: u32 = 330;
/// About so many contours span the heights in view.
const CONTOURS: f64 = 24.0;
const OFF_THE_TERRAIN: Rgb = [226, 226, 222];
const EARTH: Rgb = [206, 196, 170];
const GRID: Rgb = [214, 214, 214];

/// Shaded land with contours, as rows of RGBA pixels from the north-west, about `centre`.
pub fn draw_land(
    ground: &Relief,
    nature: &Nature,
    centre: DVec2,
    span: f64,
    size: [u32; 2],
) -> Vec<u8> {
    let view = View { centre: Some(centre), span: Some(span), size: Some(size), ..View::default() };
    land(ground, nature, Viewport::new(&view, ground.extent())).0.into_rgba()
}

/// Draws planned roads on their terrain, over the main road's height profile.
pub(crate) fn draw_plan(ground: &Relief, nature: &Nature, plan: &Plan) -> Canvas {
    let places = plan.roads.iter().flat_map(|road| &road.rows).map(|row| row.point.truncate());
    let (min, max) = places.fold((DVec2::MAX, DVec2::MIN), |it, at| (it.0.min(at), it.1.max(at)));
    let margin = min.distance(max) * 0.06;
    let viewport = Viewport::new(
        &View { size: Some(MAP_SIZE), ..View::default() },
        (min - margin, max + margin),
    );
    let (map, interval) = land(ground, nature, viewport);
    let mut canvas = map.with_footer(PROFILE_HEIGHT);
    for road in &plan.roads {
        let pixel = |row: &Row| viewport.to_pixel(row.point.truncate());
        draw_road(road, &pixel, &mut canvas);
    }
    let ends = plan.roads.iter().flat_map(|road| [road.rows.first(), road.rows.last()]).flatten();
    for place in ends.map(|row| row.point.truncate()).chain(plan.waypoints.iter().copied()) {
        let dot = [viewport.to_pixel(place), viewport.to_pixel(place) + 0.01];
        [(INK, 13.0), (PAPER, 8.0)]
            .into_iter()
            .for_each(|it| canvas.line(dot, Pen::new(it.0, it.1)));
    }
    decorations::draw(viewport, 0.0, &format!("Contours every {interval} m"), &mut canvas);
    canvas.attribution.clear();
    if let Some(main) = plan.roads.first() {
        // The label goes on the side that the road leaves free.
        let [start, on] = [0, 40]
            .map(|row| viewport.to_pixel(main.rows[row.min(main.rows.len() - 1)].point.truncate()));
        let rise = if on.y < start.y { -1.3 } else { 1.3 };
        canvas.text("Start", TEXT_SIZE, start - DVec2::Y * rise * TEXT_SIZE, DVec2::X);
        draw_profile(main, &mut canvas);
        draw_caption(&plan.roads, DVec2::new(80.0, f64::from(MAP_SIZE[1]) + 24.0), &mut canvas);
    }
    canvas
}

/// The image, and the metres between its contours.
fn land(ground: &Relief, nature: &Nature, viewport: Viewport) -> (Canvas, f64) {
    let mut raster = Raster::new(viewport);
    let mut range = (f64::MAX, f64::MIN);
    // Biomes are costly and change slowly, so one is looked up for several samples.
    let mut last = (DVec2::INFINITY, OFF_THE_TERRAIN);
    raster.draw_ground(|place| {
        let height = ground.height_at(place);
        if last.0.distance_squared(place) > (1.2 * viewport.metres_per_pixel).powi(2) {
            let rise = |step: DVec2| (ground.height_at(place + step) - height) / step.length();
            let slope = DVec2::AXES.map(|axis| rise(axis * ground.resolution()));
            let cover = nature.biome(place, height, DVec2::from(slope).length()).cover();
            last = (place, palette::of_cover(cover, Surface::Grass).1);
        }
        if !ground.covers(place) {
            return (None, to_vector(OFF_THE_TERRAIN));
        }
        let surface = height.max(nature.water_level.unwrap_or(height));
        range = (range.0.min(surface), range.1.max(surface));
        // Paler than on the map of a world, so that relief and roads stand out.
        (
            Some(surface),
            to_vector(last.1)
                .lerp(to_vector([214, 220, 196]), if surface > height { 0.0 } else { 0.45 }),
        )
    });
    let interval = round_number(((range.1 - range.0) / CONTOURS).max(1.0));
    raster.draw_contours(interval as f32);
    (raster.into_canvas(), interval)
}

fn pen_of(structure: Structure) -> Pen {
    match structure {
        Structure::Ground => Pen::new([214, 48, 40], 3.0),
        Structure::Tunnel => Pen { dash: Some(6.0), ..Pen::new(INK, 3.0) },
        Structure::Bridge => Pen::new([24, 96, 220], 4.0),
    }
}

fn draw_road(road: &PlannedRoad, pixel: &dyn Fn(&Row) -> DVec2, canvas: &mut Canvas) {
    canvas.line(road.rows.iter().map(pixel), Pen { opacity: 0.9, ..Pen::new(PAPER, 6.0) });
    road.stretches()
        .for_each(|rows| canvas.line(rows.iter().map(pixel), pen_of(rows[0].structure)));
}

fn draw_profile(road: &PlannedRoad, canvas: &mut Canvas) {
    let [width, top] = MAP_SIZE.map(f64::from);
    let min = DVec2::new(80.0, top + 50.0);
    let max = DVec2::new(width - 40.0, top + f64::from(PROFILE_HEIGHT) - 40.0);
    let heights = road.rows.iter().flat_map(|row| [row.point.z, row.ground]);
    let (low, high) = heights.fold((f64::MAX, f64::MIN), |it, at| (it.0.min(at), it.1.max(at)));
    let rise = round_number(((high - low) / 3.0).max(2.0));
    let low = (low / rise).floor() * rise;
    let high = (high / rise + 0.01).ceil() * rise;
    let at = |station: f64, height: f64| {
        min + (max - min) * DVec2::new(station / road.length(), (high - height) / (high - low))
    };
    for height in
        (0..=((high - low) / rise).round() as u32).map(|step| low + f64::from(step) * rise)
    {
        canvas.line([at(0.0, height), at(road.length(), height)], Pen::new(GRID, 1.0));
        canvas.text(&format!("{height} m"), 14.0, at(0.0, height) - DVec2::X * 36.0, DVec2::X);
    }
    let run = round_number(road.length() / 6.0);
    for station in (0..=(road.length() / run) as u32).map(|step| f64::from(step) * run) {
        canvas.line([at(station, low), at(station, high)], Pen::new(GRID, 1.0));
        canvas.text(&distance_text(station), 14.0, at(station, low) + DVec2::Y * 16.0, DVec2::X);
    }
    let ground = road.rows.iter().map(|row| at(row.station, row.ground));
    canvas.fill(ground.chain([max, max.with_x(min.x)]), EARTH, 0.85);
    draw_road(road, &|row| at(row.station, row.point.z), canvas);
}

fn draw_caption(roads: &[PlannedRoad], mut left: DVec2, canvas: &mut Canvas) {
    let write = |text: &str, left: &mut DVec2, canvas: &mut Canvas| {
        let width = canvas.text_width(text, TEXT_SIZE).unwrap_or(0.0);
        canvas.text(text, TEXT_SIZE, *left + DVec2::X * width / 2.0, DVec2::X);
        left.x += width + 3.0 * TEXT_SIZE;
    };
    for (structure, name) in [
        (Structure::Ground, "open road"),
        (Structure::Tunnel, "tunnel"),
        (Structure::Bridge, "bridge"),
    ] {
        let metres = roads
            .iter()
            .flat_map(|road| &road.rows)
            .filter(|row| row.structure == structure)
            .count();
        if metres > 0 {
            canvas.line([left, left + DVec2::X * 28.0], pen_of(structure));
            left.x += 38.0;
            write(&format!("{:.2} km of {name}", metres as f64 / 1000.0), &mut left, canvas);
        }
    }
    let most = |measure: fn(&PlannedRoad) -> f64| roads.iter().map(measure).fold(0.0, f64::max);
    let [grade, curvature, earthwork] = [
        PlannedRoad::steepest_grade,
        PlannedRoad::greatest_curvature,
        PlannedRoad::greatest_earthwork,
    ]
    .map(most);
    write(&format!("steepest grade {:.1}%", 100.0 * grade), &mut left, canvas);
    if curvature > 1e-4 {
        write(&format!("tightest radius {:.0} m", 1.0 / curvature), &mut left, canvas);
    }
    write(&format!("deepest cut or fill {earthwork:.1} m"), &mut left, canvas);
    if roads.len() > 1 {
        write("the profile is the main road's", &mut left, canvas);
    }
}
