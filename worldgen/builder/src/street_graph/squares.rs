//! Leads the streets that end at a drivable area across it.

use std::collections::{BTreeMap, VecDeque};

use autosim_osm::Tags;
use autosim_world::Defect;
use glam::{DVec2, IVec2};

use super::rules::WayRules;
use super::{Site, StreetGraph, Vertex};
use crate::MapOptions;
use crate::areas::{Area, Projected};
use crate::geometry::polygon::{self, Ring};
use crate::geometry::{bounds, distance_to_segment, steps};
use crate::tags::{RoadWay, TagReader, is_private, road_class};
use crate::vegetation::Footprints;

/// An area wider than this, in metres, is a mistake.
const WIDEST: f64 = 1000.0;
/// A node this near an area's outline, in metres, is on it.
const TOUCHING: f64 = 0.5;
/// How far, in metres, a way across stays from the outline and from buildings, but near its ends.
const CLEARANCE: f64 = 3.0;
const NEAR_END: f64 = 6.0;
/// A way round a corner is looked for on a grid of at most this many cells each way.
const CELLS: f64 = 60.0;

/// The drivable areas of a map that are to be built.
pub fn squares<'a>(projected: Projected<'a>, options: &MapOptions) -> Vec<Area<'a>> {
    let is_square = |tags: &Tags| {
        tags.get("highway").is_some()
            && (tags.get("area") == Some("yes") || tags.get("type") == Some("multipolygon"))
            && road_class(&as_road(tags)).is_some()
            && (options.private_roads || !is_private(tags))
    };
    let mut areas = projected.areas(is_square);
    areas.retain(|area| area.width() < WIDEST);
    areas
}

/// The tags of a road across an area.
fn as_road(tags: &Tags) -> Tags {
    let kept = tags.iter().filter(|(key, _)| !matches!(*key, "area" | "oneway" | "width"));
    [("sidewalk", "no"), ("lane_markings", "no")].into_iter().chain(kept).collect()
}

impl StreetGraph {
    /// Adds the lines that join up the streets which end at each area.
    pub(super) fn cross_squares(
        &mut self,
        site: &Site,
        lines: &mut Vec<Vec<Vertex>>,
        warnings: &mut Vec<Defect>,
    ) {
        for area in site.squares {
            let mut terminals = terminals(&area.rings, lines);
            let open = OpenSpace { rings: &area.rings, obstacles: &self.obstacles };
            let Some(hub) = open.hub(&terminals) else { continue };
            let paths: Vec<_> = terminals.iter().map(|it| open.path(it.place, hub)).collect();
            let tags = as_road(area.tags);
            let mut reader = TagReader { tags: &tags, kind: area.kind, id: area.id, warnings };
            let Some(road) = RoadWay::read(&mut reader, site.options, site.country, self.side)
            else {
                continue;
            };
            let way = self.ways.len();
            self.ways.push(road);
            self.rules.push(WayRules::read(&tags, site.country));
            let hub_id =
                if terminals.len() == 2 { terminals.remove(1).osm_id } else { self.new_node_id() };
            for (terminal, path) in terminals.iter().zip(paths) {
                let Some(path) = path else {
                    self.ignore(area.kind, area.id, "area=yes", "a car finds no way across it");
                    continue;
                };
                let vertex = |place| Vertex { place, way, against: false, ..*terminal };
                let mut line: Vec<Vertex> = path.into_iter().map(vertex).collect();
                let last = line.len() - 1;
                line[1..last].iter_mut().for_each(|it| it.osm_id = self.new_node_id());
                line[last].osm_id = hub_id;
                lines.push(line);
            }
        }
    }
}

/// The ends of the streets that stop in an area, and the nearest node of one that goes through.
fn terminals(rings: &[Ring], lines: &[Vec<Vertex>]) -> Vec<Vertex> {
    let (min, max) = bounds(rings.iter().flatten().copied());
    let touches = |place: DVec2| {
        place.clamp(min, max).distance(place) < TOUCHING
            && (polygon::contains(rings, place) || distance_to_outline(rings, place) < TOUCHING)
    };
    let mut touching: BTreeMap<i64, (Vertex, usize)> = BTreeMap::new();
    for line in lines {
        for (at, vertex) in line.iter().enumerate().filter(|(_, it)| touches(it.place)) {
            let arms = usize::from(at > 0) + usize::from(at + 1 < line.len());
            touching.entry(vertex.osm_id).or_insert((*vertex, 0)).1 += arms;
        }
    }
    let mut ends: Vec<Vertex> = touching.values().filter(|it| it.1 == 1).map(|it| it.0).collect();
    let middle = mean(&ends);
    let others =
        touching.values().map(|it| it.0).filter(|it| ends.iter().all(|end| end.way != it.way));
    let distance = |vertex: &Vertex| vertex.place.distance(middle);
    let through = others.min_by(|a, b| distance(a).total_cmp(&distance(b)));
    // A street that lies wholly within the area is not led back to itself.
    let is_one_street = through.is_none() && ends.iter().all(|it| it.way == ends[0].way);
    ends.extend(through.filter(|_| !ends.is_empty()));
    if is_one_street { Vec::new() } else { ends }
}

fn mean(vertices: &[Vertex]) -> DVec2 {
    vertices.iter().map(|it| it.place).sum::<DVec2>() / vertices.len().max(1) as f64
}

fn distance_to_outline(rings: &[Ring], place: DVec2) -> f64 {
    let sides = rings.iter().flat_map(|ring| polygon::sides(ring));
    sides.map(|[a, b]| distance_to_segment(a, b, place)).fold(f64::INFINITY, f64::min)
}

/// The part of an area that a road can be led through.
struct OpenSpace<'a> {
    rings: &'a [Ring],
    obstacles: &'a Footprints,
}

impl OpenSpace<'_> {
    fn is_open(&self, place: DVec2) -> bool {
        polygon::contains(self.rings, place)
            && distance_to_outline(self.rings, place) >= CLEARANCE
            && !self.obstacles.covers(place, CLEARANCE)
    }

    fn cell(&self) -> f64 {
        let (min, max) = bounds(self.rings.iter().flatten().copied());
        ((max - min).max_element() / CELLS).max(1.0)
    }

    /// Where the ways across meet. Of two terminals it is the second.
    fn hub(&self, terminals: &[Vertex]) -> Option<DVec2> {
        let middle = mean(terminals);
        match terminals {
            [] | [_] => None,
            [_, second] => Some(second.place),
            _ if self.is_open(middle) => Some(middle),
            _ => {
                let (min, max) = bounds(self.rings.iter().flatten().copied());
                let row = |y| steps(min.x, max.x, self.cell()).map(move |x| DVec2::new(x, y));
                let places = steps(min.y, max.y, self.cell()).flat_map(row);
                let open = places.filter(|&place| self.is_open(place));
                Some(
                    open.min_by(|a, b| a.distance(middle).total_cmp(&b.distance(middle)))
                        .unwrap_or(middle),
                )
            }
        }
    }

    /// A line of few corners from one place to another.
    fn path(&self, from: DVec2, to: DVec2) -> Option<Vec<DVec2>> {
        let cell = self.cell();
        let is_passable = |place: DVec2| {
            place.distance(from).min(place.distance(to)) < NEAR_END.max(2.0 * cell)
                || self.is_open(place)
        };
        let is_in_sight = |a: DVec2, b: DVec2| {
            steps(0.0, 1.0, cell / a.distance(b).max(cell)).all(|it| is_passable(a.lerp(b, it)))
        };
        if is_in_sight(from, to) {
            return Some(vec![from, to]);
        }
        // A breadth-first search back from the far end, so that its trail leads there.
        let place_of = |key: IVec2| to + key.as_dvec2() * cell;
        let mut toward = BTreeMap::from([([0, 0], IVec2::ZERO)]);
        let mut queue = VecDeque::from([IVec2::ZERO]);
        let mut key = loop {
            let key = queue.pop_front()?;
            if place_of(key).distance(from) < cell {
                break key;
            }
            for next in [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y].map(|it| key + it) {
                if !toward.contains_key(&next.to_array()) && is_passable(place_of(next)) {
                    toward.insert(next.to_array(), key);
                    queue.push_back(next);
                }
            }
        };
        let mut corners = vec![from];
        while key != IVec2::ZERO {
            let next = toward[&key.to_array()];
            if !is_in_sight(corners[corners.len() - 1], place_of(next)) {
                corners.push(place_of(key));
            }
            key = next;
        }
        corners.push(to);
        Some(corners)
    }
}
