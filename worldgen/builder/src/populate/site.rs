//! What is on the land already: what it is used for, and what is in the way.

use std::collections::BTreeMap;

use autosim_osm::Tags;
use autosim_world::LaneGraph;
use glam::DVec2;

use crate::areas::Projected;
use crate::geometry::polygon::{area, contains, sides, x_at};
use crate::geometry::{Grid, bounds, crossing, distance_to_segment};

/// In metres.
const OBSTACLE_CELL: f64 = 24.0;
const ZONE_CELL: f64 = 256.0;
const BAND: f64 = 16.0;
/// Room for the pavement round a junction's corners and a turning circle.
const JUNCTION_MARGIN: f64 = 2.0;
const TREE_RADIUS: f64 = 1.5;
/// Areas with one of these keys are taken, unless the catalogue has their land use.
const AREA_KEYS: [&str; 7] =
    ["landuse", "building", "natural", "leisure", "amenity", "aeroway", "water"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Street,
    Building,
    Other,
}

/// A segment with a thickness.
struct Obstacle {
    ends: [DVec2; 2],
    radius: f64,
    kind: Kind,
}

/// An area, with its sides sorted into bands by y, so that a large one is quick to test.
struct Zone<'a> {
    /// `None` for what nothing may be put on.
    landuse: Option<&'a str>,
    size: f64,
    bands: BTreeMap<i32, Vec<[DVec2; 2]>>,
}

pub(super) enum Land<'a> {
    Unmapped,
    UsedFor(&'a str),
    Taken,
}

pub(super) struct Site<'a> {
    obstacles: Vec<Obstacle>,
    near: Grid<u32>,
    zones: Vec<Zone<'a>>,
    zones_near: Grid<u32>,
}

impl<'a> Site<'a> {
    /// Only the box `within` is looked at.
    pub fn survey(map: Projected<'a>, graph: &LaneGraph, within: (DVec2, DVec2)) -> Self {
        let near = Grid::new(OBSTACLE_CELL);
        let zones_near = Grid::new(ZONE_CELL);
        let mut site = Self { obstacles: Vec::new(), near, zones: Vec::new(), zones_near };
        site.add_streets(graph);
        for way in &map.map.ways {
            if let Some(radius) = half_width(&way.tags) {
                site.add_line(map.line(&way.nodes), radius, Kind::Other);
            }
        }
        for tree in map.map.nodes.iter().filter(|node| node.tags.get("natural") == Some("tree")) {
            map.line(&[tree.id]).into_iter().for_each(|place| site.add_tree(place));
        }
        for area in map.areas(|tags| AREA_KEYS.iter().any(|key| tags.get(key).is_some())) {
            let landuse = landuse_of(area.tags);
            if landuse.is_none() {
                let kind =
                    if area.tags.get("building").is_some() { Kind::Building } else { Kind::Other };
                area.rings.iter().for_each(|ring| site.add_outline(ring, kind));
            }
            site.add_zone(landuse, &area.rings, within);
        }
        site
    }

    fn add_streets(&mut self, graph: &LaneGraph) {
        let flat =
            |path: &autosim_world::Polyline| path.points().iter().map(|it| it.truncate()).collect();
        for road in &graph.roads {
            let radius = road.width / 2.0 + road.sidewalks[0].max(road.sidewalks[1]);
            self.add_line(flat(&road.centre), radius, Kind::Street);
        }
        for lane in graph.lanes.iter().filter(|lane| lane.junction().is_some()) {
            self.add_line(flat(&lane.path), lane.width / 2.0 + JUNCTION_MARGIN, Kind::Street);
        }
    }

    fn add_line(&mut self, line: Vec<DVec2>, radius: f64, kind: Kind) {
        line.array_windows().for_each(|&ends| self.add(Obstacle { ends, radius, kind }));
    }

    pub fn add_outline(&mut self, ring: &[DVec2], kind: Kind) {
        sides(ring).for_each(|ends| self.add(Obstacle { ends, radius: 0.0, kind }));
    }

    pub fn add_tree(&mut self, place: DVec2) {
        self.add(Obstacle { ends: [place; 2], radius: TREE_RADIUS, kind: Kind::Other });
    }

    fn add(&mut self, obstacle: Obstacle) {
        self.near.insert_along(obstacle.ends, obstacle.radius, self.obstacles.len() as u32);
        self.obstacles.push(obstacle);
    }

    pub fn add_zone(
        &mut self,
        landuse: Option<&'a str>,
        rings: &[Vec<DVec2>],
        within: (DVec2, DVec2),
    ) {
        let (min, max) = bounds(rings.iter().flatten().copied());
        let min = min.max(within.0);
        let max = max.min(within.1);
        let mut bands: BTreeMap<i32, Vec<[DVec2; 2]>> = BTreeMap::new();
        for side @ [a, b] in rings.iter().flat_map(|ring| sides(ring)) {
            for band in band_of(a.y.min(b.y).max(min.y))..=band_of(a.y.max(b.y).min(max.y)) {
                bands.entry(band).or_default().push(side);
            }
        }
        self.zones_near.insert((min, max), self.zones.len() as u32);
        self.zones.push(Zone { landuse, size: area(&rings[0]).abs(), bands });
    }

    /// Of land uses within each other, the smallest counts.
    pub fn land_at(&self, place: DVec2) -> Land<'a> {
        let zones = self.zones_near.around(place, 0.0).map(|index| &self.zones[index as usize]);
        let holding = zones.filter(|zone| {
            let sides = zone.bands.get(&band_of(place.y)).into_iter().flatten();
            sides.filter(|&&side| x_at(side, place.y).is_some_and(|x| x > place.x)).count() % 2 == 1
        });
        let rank = |zone: &Zone| if zone.landuse.is_none() { -1.0 } else { zone.size };
        match holding.min_by(|a, b| rank(a).total_cmp(&rank(b))) {
            None => Land::Unmapped,
            Some(zone) => zone.landuse.map_or(Land::Taken, Land::UsedFor),
        }
    }

    /// Whether an outline, or a single point, keeps its `gap` from each kind of obstacle.
    pub fn has_room(&self, outline: &[DVec2], gap: impl Fn(Kind) -> f64) -> bool {
        let reach =
            [Kind::Street, Kind::Building, Kind::Other].map(&gap).into_iter().fold(0.0, f64::max);
        let (min, max) = bounds(outline.iter().copied());
        let rings = [outline.to_vec()];
        self.near.within((min - reach, max + reach)).all(|index| {
            let Obstacle { ends, radius, kind } = self.obstacles[index as usize];
            !contains(&rings, ends[0])
                && sides(outline).all(|side| distance(side, ends) > radius + gap(kind))
        })
    }
}

fn band_of(y: f64) -> i32 {
    (y / BAND).floor() as i32
}

fn distance(first @ [a, b]: [DVec2; 2], second @ [c, d]: [DVec2; 2]) -> f64 {
    let gaps = [(a, b, c), (a, b, d), (c, d, a), (c, d, b)]
        .map(|it| distance_to_segment(it.0, it.1, it.2));
    if crossing(first, second).is_some() { 0.0 } else { gaps.into_iter().fold(f64::MAX, f64::min) }
}

fn landuse_of(tags: &Tags) -> Option<&str> {
    match tags.get("natural") {
        _ if tags.get("building").is_some() => None,
        Some("wood") => Some("forest"),
        Some("water" | "wetland") => None,
        _ => tags.get("landuse"),
    }
}

/// The room that a path, a railway, a stream or a wall takes to each side of its line.
fn half_width(tags: &Tags) -> Option<f64> {
    match tags.get("waterway") {
        Some("river" | "canal") => Some(8.0),
        _ if tags.get("railway").is_some() => Some(3.0),
        Some(_) => Some(1.5),
        None => tags.get("highway").or(tags.get("barrier")).map(|_| 1.0),
    }
}
