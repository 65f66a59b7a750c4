//! Roads in the image: markings from near, coloured lines from afar, and the lane graph.

use autosim_world::{
    Lane, LaneGraph, LaneId, LaneKind, MarkingColor, PaintShape, Polyline, Road, RoadClass,
    Structure, SymbolKind, Turn,
};
use glam::{DVec2, DVec3};

use super::Viewport;
use super::canvas::{Canvas, INK, PAPER, Pen};
use super::raster::Raster;
use crate::palette::Rgb;

/// Paint is drawn this many metres over its lane, so that the road never shows through.
const PAINT_LIFT: f64 = 0.2;
/// The least width of a line, in pixels.
const MIN_LINE_WIDTH: f64 = 0.55;
/// The metres between the arrows that show the direction of a one-way road, and the least lane.
const ARROW_PERIOD: f64 = 60.0;
const SHORTEST_ARROWED_LANE: f64 = 12.0;

/// Draws the road markings that are in view, and arrows on one-way roads.
pub(super) fn paint_markings(graph: &LaneGraph, viewport: Viewport, raster: &mut Raster) {
    let min_width = viewport.metres_per_pixel * MIN_LINE_WIDTH;
    let mut draw = |shape: PaintShape, color: MarkingColor| {
        for corners in shape.triangles(min_width) {
            raster.draw_triangle(corners.map(|it| it + DVec3::Z * PAINT_LIFT), color.rgb());
        }
    };
    let is_seen = |&id: &LaneId| viewport.sees(graph[id].path.points(), graph[id].width);
    graph.visit_paint(graph.all_lane_ids().filter(is_seen), viewport.bounds(), &mut draw);
    for lane in graph.lane_ids().filter(is_seen).map(|id| &graph[id]) {
        let is_one_way = |road: &Road| road.forward.is_empty() || road.backward.is_empty();
        if lane.road().is_some_and(|road| is_one_way(&graph[road])) {
            direction_arrows(lane).for_each(|shape| draw(shape, MarkingColor::White));
        }
    }
}

/// Arrows along a lane that has none of its own.
fn direction_arrows(lane: &Lane) -> impl Iterator<Item = PaintShape> {
    let length = lane.path.length();
    let has_own = lane.symbols.iter().any(|it| matches!(it.kind, SymbolKind::Arrow { .. }));
    let is_wanted = length > SHORTEST_ARROWED_LANE && !has_own;
    let count = if is_wanted { (length / ARROW_PERIOD).ceil() } else { 0.0 };
    (0..count as u32).flat_map(move |index| {
        let station = (f64::from(index) + 0.5) * length / count;
        let at = |ahead: f64, left: f64| lane.point_beside(station + ahead, left);
        let lefts = [at(0.0, 1.0) - at(0.0, 0.0); 2];
        [
            PaintShape::Band { ends: [at(-2.0, 0.0), at(0.5, 0.0)], lefts, width: 0.2 },
            PaintShape::Triangle([at(0.4, -0.45), at(2.0, 0.0), at(0.4, 0.45)]),
        ]
    })
}

fn pixels(path: &Polyline, viewport: Viewport) -> impl Iterator<Item = DVec2> {
    path.points().iter().map(move |point| viewport.to_pixel(point.truncate()))
}

/// A class's colour, and its least width in pixels.
fn style(class: RoadClass) -> (Rgb, f64) {
    match class {
        RoadClass::Motorway => ([232, 128, 96], 3.2),
        RoadClass::Trunk => ([244, 160, 104], 3.0),
        RoadClass::Primary => ([250, 196, 112], 2.8),
        RoadClass::Secondary => ([250, 228, 140], 2.4),
        RoadClass::Tertiary => ([255, 250, 214], 2.0),
        RoadClass::Unclassified | RoadClass::Residential | RoadClass::LivingStreet => (PAPER, 1.3),
        RoadClass::Service => ([244, 244, 240], 0.8),
    }
}

fn width_in_pixels(road: &Road, viewport: Viewport) -> f64 {
    let least = style(road.class).1 * if road.link { 0.6 } else { 1.0 };
    (road.width / viewport.metres_per_pixel).max(least)
}

/// A road's centre line, and the paths that lead on from it.
fn lines_of<'a>(
    graph: &'a LaneGraph,
    road: &'a Road,
) -> impl Iterator<Item = (&'a Polyline, Option<f64>)> {
    let onward = road.forward.iter().chain(&road.backward).flat_map(|&lane| &graph[lane].next);
    let onward = onward.map(|&id| (&graph[id].path, Some(graph[id].width)));
    std::iter::once((&road.centre, None)).chain(onward)
}

/// Draws tunnels as dashed lines.
pub(super) fn draw_tunnels(graph: &LaneGraph, viewport: Viewport, canvas: &mut Canvas) {
    let tunnels = graph.roads.iter().filter(|road| road.structure == Structure::Tunnel);
    for road in tunnels.filter(|road| viewport.sees(road.centre.points(), road.width)) {
        let width = width_in_pixels(road, viewport);
        let dash = Some(width.clamp(4.0, 12.0) as f32);
        canvas.line(pixels(&road.centre, viewport), Pen { colour: INK, opacity: 0.4, width, dash });
    }
}

/// Draws roads as lines, coloured by class, for a map that shows a large area.
pub(super) fn draw_lines(graph: &LaneGraph, viewport: Viewport, canvas: &mut Canvas) {
    let mut roads: Vec<&Road> =
        graph.roads.iter().filter(|it| viewport.sees(it.centre.points(), 100.0)).collect();
    roads.sort_by_key(|road| (road.link, road.class));
    for level in [Structure::Ground, Structure::Bridge] {
        for is_casing in [true, false] {
            for road in roads.iter().rev().filter(|road| road.structure == level) {
                let full = width_in_pixels(road, viewport);
                for (path, lane_width) in lines_of(graph, road) {
                    let least = (full * 0.6).min(2.0);
                    let width =
                        lane_width.map_or(full, |it| (it / viewport.metres_per_pixel).max(least));
                    let pen = match (is_casing, level) {
                        (true, Structure::Bridge) if lane_width.is_some() => continue,
                        (true, Structure::Bridge) => {
                            Pen { dash: Some(1e6), ..Pen::new(INK, width + 2.0) }
                        }
                        (true, _) => Pen::new([128, 124, 116], width + full.min(1.4)),
                        (false, _) => Pen::new(style(road.class).0, width),
                    };
                    canvas.line(pixels(path, viewport), pen);
                }
            }
        }
    }
}

/// Draws the centre of each lane, with an arrow at its end.
pub(super) fn draw_lane_graph(graph: &LaneGraph, viewport: Viewport, canvas: &mut Canvas) {
    let size = (0.7 / viewport.metres_per_pixel).min(6.0);
    for lane in graph.lanes.iter().filter(|lane| viewport.sees(lane.path.points(), 5.0)) {
        let colour = match lane.kind {
            LaneKind::Road(_) => [90, 220, 255],
            LaneKind::Connection(_, Turn::Straight) => [130, 255, 150],
            LaneKind::Connection(_, Turn::Left | Turn::Right) => [255, 210, 70],
            LaneKind::Connection(_, Turn::Around) => [255, 130, 230],
        };
        canvas.line(pixels(&lane.path, viewport), Pen::new(colour, 1.2));
        if lane.road().is_some() {
            let heading =
                lane.path.direction_at(lane.path.length()).truncate() * DVec2::new(1.0, -1.0);
            let tip = viewport.to_pixel(lane.path.end().truncate());
            let head = [(0.0, 0.0), (-1.8, 0.8), (-1.8, -0.8)];
            let colour = if lane.next.is_empty() { [255, 60, 50] } else { colour };
            canvas.fill(head.map(|it| tip + heading.rotate(DVec2::from(it) * size)), colour, 1.0);
        }
    }
}
