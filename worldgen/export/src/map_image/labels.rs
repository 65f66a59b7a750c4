//! Street names and lane ids, each of one size at any scale, wherever it has room.

use std::collections::BTreeSet;

use autosim_world::{Lane, LaneGraph, LaneId, Road, Structure};
use glam::DVec2;

use super::canvas::{Canvas, INK, PAPER, Pen};
use super::{Viewport, grid};
use crate::palette::Rgb;

/// The sizes of text, and the height of a lane's tag, in pixels.
const NAME_SIZE: f64 = 14.0;
const ID_SIZE: f64 = 12.0;
const TAG_HEIGHT: f64 = 14.0;
/// The side of the squares by which room is counted, in pixels.
const CELL: f64 = 2.0;
/// The room that a name keeps round itself, and a tag ahead and behind, in pixels.
const NAME_MARGIN: f64 = 6.0;
const TAG_MARGIN: f64 = 3.0;
/// The room that the scale and the attribution take at the bottom, in pixels.
const FOOTER: f64 = 30.0;
/// A name may be this many times as long as the part of the road under it.
const OVERHANG: f64 = 1.3;
/// The places along a road or a lane that are tried, as shares of its length.
const SHARES: [f64; 9] = [0.5, 0.35, 0.65, 0.2, 0.8, 0.1, 0.9, 0.43, 0.57];
const CONNECTION_TAG: Rgb = [255, 238, 170];

/// Writes labels so that no two overlap.
pub(super) struct Labels {
    viewport: Viewport,
    columns: u32,
    taken: Vec<bool>,
}

/// A rectangle of the image, in pixels.
#[derive(Clone, Copy)]
struct Spot {
    middle: DVec2,
    direction: DVec2,
    /// Along `direction`, and across it.
    size: DVec2,
}

impl Labels {
    /// For an image with no labels yet.
    pub fn new(viewport: Viewport) -> Self {
        let cells = (viewport.pixels() / CELL).ceil().as_uvec2() + 1;
        Self { viewport, columns: cells.x, taken: vec![false; cells.element_product() as usize] }
    }

    /// Takes a spot if it is in view and free, and says whether it was.
    fn take(&mut self, spot: Spot) -> bool {
        let reach =
            (spot.direction.abs() * spot.size.x + spot.direction.perp().abs() * spot.size.y) / 2.0;
        let far_corner = self.viewport.pixels() - DVec2::Y * FOOTER;
        let is_in_view = (spot.middle - reach).cmpge(DVec2::splat(grid::BAND)).all()
            && (spot.middle + reach).cmple(far_corner).all();
        if !is_in_view {
            return false;
        }
        let steps = (spot.size / (CELL * 0.7)).ceil();
        let columns = self.columns;
        let cells = (0..=steps.x as u32).flat_map(move |x| {
            (0..=steps.y as u32).map(move |y| {
                let local = (DVec2::new(x.into(), y.into()) / steps - 0.5) * spot.size;
                let cell = ((spot.middle + spot.direction.rotate(local)) / CELL).as_uvec2();
                (cell.y * columns + cell.x) as usize
            })
        });
        let is_free = !cells.clone().any(|cell| self.taken[cell]);
        if is_free {
            cells.for_each(|cell| self.taken[cell] = true);
        }
        is_free
    }

    /// Writes each street's name once, the most important first.
    pub fn street_names(&mut self, graph: &LaneGraph, canvas: &mut Canvas) {
        let named = |road: &&Road| !road.name.is_empty() && road.structure != Structure::Tunnel;
        let mut roads: Vec<&Road> = graph.roads.iter().filter(named).collect();
        roads.sort_by(|a, b| {
            a.class.cmp(&b.class).then(b.centre.length().total_cmp(&a.centre.length()))
        });
        let mut written = BTreeSet::new();
        for road in roads {
            let width = canvas.text_width(&road.name, NAME_SIZE);
            let Some(width) = width.filter(|_| !written.contains(&road.name)) else { continue };
            if let Some(spot) = name_spots(road, width, self.viewport).find(|&it| self.take(it)) {
                written.insert(&road.name);
                canvas.text(&road.name, NAME_SIZE, spot.middle, readable(spot.direction));
            }
        }
    }

    /// Writes the ids of driving lanes on tags that point their way: roads first, longest first.
    ///
    /// A lane that is shorter than its tag gets none, and a connection only `with_connections`.
    pub fn lane_ids(&mut self, graph: &LaneGraph, with_connections: bool, canvas: &mut Canvas) {
        let viewport = self.viewport;
        let is_wanted = |&id: &LaneId| {
            (with_connections || graph[id].road().is_some())
                && viewport.sees(graph[id].path.points(), 0.0)
        };
        let mut ids: Vec<LaneId> = graph.lane_ids().filter(is_wanted).collect();
        ids.sort_by(|&a, &b| {
            let by_kind = graph[a].road().is_none().cmp(&graph[b].road().is_none());
            by_kind.then(graph[b].path.length().total_cmp(&graph[a].path.length()))
        });
        for id in ids {
            let text = id.0.to_string();
            let width = canvas.text_width(&text, ID_SIZE).unwrap_or(0.0) + TAG_HEIGHT;
            if let Some(spot) = tag_spots(&graph[id], width, viewport).find(|&it| self.take(it)) {
                let colour = if graph[id].road().is_some() { PAPER } else { CONNECTION_TAG };
                draw_tag(&text, spot, width, colour, canvas);
            }
        }
    }
}

/// The direction in which text along a line is not upside down.
fn readable(direction: DVec2) -> DVec2 {
    direction * direction.x.signum()
}

/// The straight parts of a road on which a name fits.
fn name_spots(road: &Road, width: f64, viewport: Viewport) -> impl Iterator<Item = Spot> {
    let half = width * viewport.metres_per_pixel / OVERHANG / 2.0;
    let length = road.centre.length();
    SHARES.into_iter().filter_map(move |share| {
        let station = share * length;
        let [from, middle, to] = [-half, 0.0, half]
            .map(|along| viewport.to_pixel(road.centre.point_at(station + along).truncate()));
        let direction = (to - from).try_normalize()?;
        let fits = (half..=length - half).contains(&station)
            && from.midpoint(to).distance(middle) < NAME_SIZE / 4.0;
        let size = DVec2::new(width, NAME_SIZE) + 2.0 * NAME_MARGIN;
        fits.then_some(Spot { middle, direction, size })
    })
}

/// The places for a tag along the part of a lane that is in view.
fn tag_spots(lane: &Lane, width: f64, viewport: Viewport) -> impl Iterator<Item = Spot> {
    /// The most places that are tested for being in view.
    const MAX_SAMPLES: f64 = 4000.0;
    let path = &lane.path;
    let pixel = move |station: f64| viewport.to_pixel(path.point_at(station).truncate());
    let count = (path.length() / viewport.metres_per_pixel / TAG_HEIGHT).ceil().min(MAX_SAMPLES);
    let stations = (0..=count as u32).map(|step| path.length() * f64::from(step) / count);
    let is_in_view = |&it: &f64| pixel(it).clamp(DVec2::ZERO, viewport.pixels()) == pixel(it);
    let in_view: Vec<f64> = stations.filter(is_in_view).collect();
    let half = width * viewport.metres_per_pixel / 2.0;
    let has_room = path.length() > 2.0 * half && !in_view.is_empty();
    SHARES.into_iter().filter(move |_| has_room).filter_map(move |share| {
        let station =
            in_view[(share * in_view.len() as f64) as usize].clamp(half, path.length() - half);
        let direction = (pixel(station + half) - pixel(station - half)).try_normalize()?;
        let size = DVec2::new(width + 2.0 * TAG_MARGIN, TAG_HEIGHT);
        Some(Spot { middle: pixel(station), direction, size })
    })
}

fn draw_tag(text: &str, spot: Spot, width: f64, colour: Rgb, canvas: &mut Canvas) {
    let tip = width / 2.0;
    let half = TAG_HEIGHT / 2.0;
    let corners = [
        (tip, 0.0),
        (tip - half, half),
        (-tip, half),
        (-tip, -half),
        (tip - half, -half),
        (tip, 0.0),
    ];
    let outline = corners.map(|corner| spot.middle + spot.direction.rotate(corner.into()));
    canvas.fill(outline, colour, 0.92);
    canvas.line(outline, Pen { opacity: 0.6, ..Pen::new(INK, 0.8) });
    let middle = spot.middle - spot.direction * half / 3.0;
    canvas.text(text, ID_SIZE, middle, readable(spot.direction));
}
