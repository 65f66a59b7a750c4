//! The crosswalks that a file gives as objects or as signals.

use autosim_builder::surveyed::bounds;
use glam::{DVec2, DVec3};

use super::shapes::Instance;
use crate::OpenDrive;
use crate::error::Warnings;
use crate::file::{LaneUse, Meaning, Object, ObjectKind, Road, Signal};
use crate::geometry::is_within_reach;

/// The width of a crosswalk that gives none, and the bounds on any one's size, in metres.
const USUAL_WIDTH: f64 = 3.0;
const MAX_WIDTH: f64 = 20.0;
const LENGTHS: std::ops::Range<f64> = 0.5..100.0;

/// A painted crossing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Crosswalk {
    pub ends: [DVec3; 2],
    pub width: f64,
}

/// All of a file's crosswalks.
pub(crate) fn crosswalks(file: &OpenDrive, warnings: &mut Warnings) -> Vec<Crosswalk> {
    let mut all = Vec::new();
    for road in &file.roads {
        let objects = road.objects.iter().filter(|it| it.kind == ObjectKind::Crosswalk);
        let signals = road.signals.iter().filter(|it| it.meaning == Meaning::Crosswalk);
        let objects = objects.map(|it| (it.line, of_object(road, it)));
        for (line, crosswalk) in objects.chain(signals.map(|it| (it.line, of_signal(road, it)))) {
            match crosswalk.filter(Crosswalk::is_sane) {
                Some(crosswalk) => all.push(crosswalk),
                None => warnings.add(line, "a crosswalk of no possible size is skipped"),
            }
        }
    }
    all
}

impl Crosswalk {
    fn is_sane(&self) -> bool {
        self.ends.into_iter().all(is_within_reach)
            && LENGTHS.contains(&self.ends[0].distance(self.ends[1]))
            && self.width > 0.0
            && self.width <= MAX_WIDTH
    }
}

/// The smallest rectangle round its corners, crossed the long way or else across its road.
fn of_object(road: &Road, object: &Object) -> Option<Crosswalk> {
    /// The directions of so many of its sides are tried.
    const MAX_SIDES: usize = 32;
    let instance = Instance::new(road, object, object.placing);
    let corners = match object.outlines.first() {
        Some(outline) => outline.corners.iter().map(|it| instance.corner(it)).collect(),
        None => instance.bounding_corners(),
    };
    let points: Vec<DVec3> = corners.iter().map(|it| it.foot).collect();
    let origin = *points.first()?;
    let box_along = |axis: DVec2| {
        let local = points.iter().map(|it| axis.with_y(-axis.y).rotate((it - origin).truncate()));
        let (min, max) = bounds(local);
        (axis, min.midpoint(max), max - min)
    };
    let sides = points.array_windows().filter_map(|[a, b]| (b - a).truncate().try_normalize());
    let boxes = sides.take(MAX_SIDES).map(box_along);
    let (axis, middle, size) =
        boxes.min_by(|a, b| a.2.element_product().total_cmp(&b.2.element_product()))?;
    let is_squarish = size.max_element() < 1.5 * size.min_element();
    let is_across_road = axis.dot(road.frame(object.placing.s).tangent).abs() < 0.7;
    let is_along_axis = if is_squarish { is_across_road } else { size.x > size.y };
    let (half, width) = match is_along_axis {
        true => (axis * size.x / 2.0, size.y),
        false => (axis.perp() * size.y / 2.0, size.x),
    };
    let centre = origin.truncate() + axis.rotate(middle);
    let at_nearest_height = |place: DVec2| {
        let distance = |it: &&DVec3| it.truncate().distance(place);
        let nearest = points.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        place.extend(nearest.unwrap_or(&origin).z)
    };
    // One that is only a line is as wide as its stripes are long.
    let painted = object.markings.first().map_or(USUAL_WIDTH, |it| it.width);
    let width = if width < 0.1 { painted } else { width };
    Some(Crosswalk { ends: [centre - half, centre + half].map(at_nearest_height), width })
}

/// It starts at the signal, whose value is its width, and goes from curb to curb.
fn of_signal(road: &Road, signal: &Signal) -> Option<Crosswalk> {
    let width = signal.value.unwrap_or(USUAL_WIDTH);
    let s = signal.s.min(road.length - width).max(0.0) + width / 2.0;
    let section = &road.sections[road.section_at(s)];
    let row = road.cross_section(section, s.min(road.length));
    let lanes = section.lanes.iter().zip(&row.lanes);
    let mut driven = lanes.filter(|(lane, _)| lane.usage == LaneUse::Driving).map(|it| it.1.t);
    let span = driven.next().map(|first| [first[0], driven.next_back().unwrap_or(first)[1]]);
    let stated = signal.width.map(|it| [signal.t + it / 2.0, signal.t - it / 2.0]);
    Some(Crosswalk { ends: span.or(stated)?.map(|t| road.point_on_top(s, t)), width })
}
