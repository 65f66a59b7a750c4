//! Street names, along straight stretches, where they have room.

use std::collections::BTreeSet;

use autosim_world::{LaneGraph, Road, Structure};
use glam::DVec2;

use super::{Canvas, Viewport};

/// In pixels.
const SIZE: f64 = 14.0;
const ROOM: f64 = 18.0;
/// A name may be this many times as long as the stretch of road under it.
const OVERHANG: f64 = 1.3;

/// Writes each street's name once, the most important first.
pub(super) fn draw(graph: &LaneGraph, viewport: Viewport, canvas: &mut Canvas) {
    let named = |road: &&Road| !road.name.is_empty() && road.structure != Structure::Tunnel;
    let mut roads: Vec<&Road> = graph.roads.iter().filter(named).collect();
    roads.sort_by(|a, b| {
        a.class.cmp(&b.class).then(b.centre.length().total_cmp(&a.centre.length()))
    });
    let mut written = BTreeSet::new();
    let mut taken = BTreeSet::new();
    for road in roads {
        let Some(width) = canvas.text_width(&road.name, SIZE) else { continue };
        if written.contains(&road.name) {
            continue;
        }
        let mut spots = spots(road, width, viewport);
        let free = |spot: &(DVec2, DVec2)| squares(*spot, width).all(|it| !taken.contains(&it));
        if let Some((middle, direction)) = spots.find(free) {
            let around = |(x, y): (i32, i32)| (0..9).map(move |n| (x + n % 3 - 1, y + n / 3 - 1));
            taken.extend(squares((middle, direction), width).flat_map(around));
            written.insert(&road.name);
            canvas.text(&road.name, SIZE, middle, direction);
        }
    }
}

/// The middle and the reading direction of each place in view where a name fits.
fn spots(road: &Road, width: f64, viewport: Viewport) -> impl Iterator<Item = (DVec2, DVec2)> {
    let half = width * viewport.metres_per_pixel / OVERHANG / 2.0;
    let length = road.centre.length();
    [0.5, 0.35, 0.65, 0.2, 0.8, 0.1, 0.9].into_iter().filter_map(move |share| {
        let station = share * length;
        let [from, middle, to] = [-half, 0.0, half]
            .map(|along| viewport.to_pixel(road.centre.point_at(station + along).truncate()));
        let direction = (to - from).try_normalize()?;
        let reach = direction.abs() * width / 2.0 + 2.0 * ROOM;
        let fits = (half..=length - half).contains(&station)
            && from.midpoint(to).distance(middle) < SIZE / 4.0
            && middle.cmpge(reach).all()
            && (middle + reach).cmple(viewport.pixels()).all();
        fits.then_some((middle, direction * direction.x.signum()))
    })
}

/// The squares of the image that a name lies on.
fn squares((middle, direction): (DVec2, DVec2), width: f64) -> impl Iterator<Item = (i32, i32)> {
    let steps = (width / ROOM) as i32 + 1;
    (-steps..=steps).map(move |step| {
        ((middle + direction * f64::from(step) * ROOM / 2.0) / ROOM).as_ivec2().into()
    })
}
