//! Roads in the image: markings from near, coloured lines from afar, and the lane graph.

use autosim_world::{
    LaneGraph, LaneId, LaneKind, Polyline, Road, RoadClass, Structure, TrafficControl, Turn,
};
use glam::{DVec2, DVec3};

use super::Viewport;
use super::canvas::{Canvas, INK, PAPER, Pen};
use super::raster::Raster;
use crate::palette::Rgb;

const PAINT: Rgb = [238, 238, 232];
/// In metres.
const PAINT_LIFT: f64 = 0.2;
const LINE_WIDTH: f64 = 0.15;
const DASH: f64 = 3.0;
const DASH_PERIOD: f64 = 8.0;
const ARROW_PERIOD: f64 = 60.0;

/// Draws the road markings that are in view.
pub(super) fn paint_markings(graph: &LaneGraph, viewport: Viewport, raster: &mut Raster) {
    let mut brush = Brush { raster, width: LINE_WIDTH.max(viewport.metres_per_pixel * 0.55) };
    for road in graph.roads.iter().filter(|it| viewport.sees(it.centre.points(), it.width)) {
        for &id in road.forward.iter().chain(&road.backward) {
            paint_lane(graph, road, id, &mut brush);
        }
    }
    for crossing in graph.crossings.iter().filter(|it| it.zebra) {
        let Some(path) = Polyline::new(crossing.ends.to_vec()) else { continue };
        for stripe in 0..path.length() as u32 {
            let from = f64::from(stripe) + 0.25;
            brush.band(&path, [from, from + 0.5], 0.0, crossing.width);
        }
    }
}

fn paint_lane(graph: &LaneGraph, road: &Road, id: LaneId, brush: &mut Brush) {
    let lane = &graph[id];
    let length = graph[id].path.length();
    let is_one_way = road.forward.is_empty() || road.backward.is_empty();
    let widths = road.forward.iter().chain(&road.backward).map(|&id| graph[id].width);
    let has_middle_line = !is_one_way && widths.sum::<f64>() <= road.width + 0.01;
    if lane.left.is_some() {
        brush.dashes(&lane.path, lane.width / 2.0);
    }
    if has_middle_line && road.class < RoadClass::LivingStreet && road.forward.contains(&id) {
        let oncoming = &graph[road.backward[0]].path;
        let side = lane.path.nearest(oncoming.point_at(oncoming.length() / 2.0)).offset.signum();
        if (if side > 0.0 { lane.left } else { lane.right }).is_none() {
            brush.dashes(&lane.path, side * lane.width / 2.0);
        }
    }
    if lane.control != TrafficControl::None {
        let depth = if lane.control == TrafficControl::GiveWay { 0.25 } else { 0.5 };
        brush.band(&lane.path, [length - depth, length], 0.0, lane.width - 0.2);
    }
    if is_one_way && length > 12.0 {
        let count = (length / ARROW_PERIOD).ceil();
        (0..count as u32)
            .for_each(|n| brush.arrow(&lane.path, (f64::from(n) + 0.5) * length / count));
    }
}

struct Brush<'a> {
    raster: &'a mut Raster,
    width: f64,
}

impl Brush<'_> {
    fn band(&mut self, path: &Polyline, [from, to]: [f64; 2], offset: f64, width: f64) {
        let left = offset + width / 2.0;
        let right = offset - width / 2.0;
        let [a, b, c, d] = [(from, right), (to, right), (to, left), (from, left)]
            .map(|(station, offset)| beside(path, station, offset));
        self.raster.draw_triangle([a, b, c], PAINT);
        self.raster.draw_triangle([a, c, d], PAINT);
    }

    fn dashes(&mut self, path: &Polyline, offset: f64) {
        let count = (path.length() / DASH_PERIOD).round();
        for dash in 0..count as u32 {
            let middle = (f64::from(dash) + 0.5) * path.length() / count;
            self.band(path, [middle - DASH / 2.0, middle + DASH / 2.0], offset, self.width);
        }
    }

    fn arrow(&mut self, path: &Polyline, station: f64) {
        self.band(path, [station - 2.0, station + 0.5], 0.0, 1.4 * self.width);
        let head = [(0.4, -0.45), (2.0, 0.0), (0.4, 0.45)];
        self.raster.draw_triangle(head.map(|it| beside(path, station + it.0, it.1)), PAINT);
    }
}

fn beside(path: &Polyline, station: f64, offset: f64) -> DVec3 {
    let left = path.direction_at(station).truncate().perp().normalize_or_zero();
    path.point_at(station) + (left * offset).extend(PAINT_LIFT)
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
