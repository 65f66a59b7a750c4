//! What is on the land already: what it is used for, and what is in the way.

use std::collections::BTreeMap;

use autosim_osm::Tags;
use autosim_world::LaneGraph;
use glam::DVec2;

use crate::areas::Projected;
use crate::geometry::polygon::{area, contains, sides, x_at};
use crate::geometry::{SparseGrid, bounds, distance_to_segment, segment_intersection};

/// In metres.
const OBSTACLE_CELL: f64 = 24.0;
const ZONE_CELL: f64 = 256.0;
const BAND: f64 = 16.0;
/// Room for the sidewalk round a junction's corners and a turning circle.
const JUNCTION_MARGIN: f64 = 2.0;
const TREE_RADIUS: f64 = 1.5;
/// Areas with one of these keys are taken, unless the catalogue has their land use.
const AREA_KEYS: [&str; 7] =
    ["landuse", "building", "natural", "leisure", "amenity", "aeroway", "water"];

/// What an obstacle is, which decides how far new things keep from it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ObstacleKind {
    Street,
    Building,
    Other,
}

/// A segment with a thickness.
struct Obstacle {
    ends: [DVec2; 2],
    radius: f64,
    kind: ObstacleKind,
}

/// An area, with its sides sorted into bands by y, so that a large one is quick to test.
struct Zone<'a> {
    /// `None` for what nothing may be put on.
    landuse: Option<&'a str>,
    size: f64,
    bands: BTreeMap<i32, Vec<[DVec2; 2]>>,
}

/// What the land at a place is used for.
pub(super) enum LandUse<'a> {
    Unmapped,
    UsedFor(&'a str),
    Taken,
}

/// A spatial index of the land uses and obstacles of a map.
pub(super) struct Occupancy<'a> {
    obstacles: Vec<Obstacle>,
    near: SparseGrid<u32>,
    zones: Vec<Zone<'a>>,
    zones_near: SparseGrid<u32>,
}

impl<'a> Occupancy<'a> {
    /// Indexes what a map has in the box `within`.
    pub fn new(map: Projected<'a>, graph: &LaneGraph, within: (DVec2, DVec2)) -> Self {
        let near = SparseGrid::new(OBSTACLE_CELL);
        let zones_near = SparseGrid::new(ZONE_CELL);
        let mut occupancy = Self { obstacles: Vec::new(), near, zones: Vec::new(), zones_near };
        occupancy.add_streets(graph);
        for way in &map.map.ways {
            if let Some(radius) = half_width(&way.tags) {
                occupancy.add_line(map.line(&way.nodes), radius, ObstacleKind::Other);
            }
        }
        for tree in map.map.nodes.iter().filter(|node| node.tags.get("natural") == Some("tree")) {
            map.line(&[tree.id]).into_iter().for_each(|place| occupancy.add_tree(place));
        }
        for area in map.areas(|tags| AREA_KEYS.iter().any(|key| tags.get(key).is_some())) {
            let landuse = landuse_of(area.tags);
            if landuse.is_none() {
                let kind = if area.tags.get("building").is_some() {
                    ObstacleKind::Building
                } else {
                    ObstacleKind::Other
                };
                area.rings.iter().for_each(|ring| occupancy.add_outline(ring, kind));
            }
            occupancy.add_zone(landuse, &area.rings, within);
        }
        occupancy
    }

    fn add_streets(&mut self, graph: &LaneGraph) {
        let flat =
            |path: &autosim_world::Polyline| path.points().iter().map(|it| it.truncate()).collect();
        for road in &graph.roads {
            let radius = road.width / 2.0 + road.sidewalks[0].max(road.sidewalks[1]);
            self.add_line(flat(&road.centre), radius, ObstacleKind::Street);
        }
        for lane in graph.lanes.iter().filter(|lane| lane.junction().is_some()) {
            self.add_line(
                flat(&lane.path),
                lane.width / 2.0 + JUNCTION_MARGIN,
                ObstacleKind::Street,
            );
        }
    }

    fn add_line(&mut self, line: Vec<DVec2>, radius: f64, kind: ObstacleKind) {
        line.array_windows().for_each(|&ends| self.add(Obstacle { ends, radius, kind }));
    }

    /// Adds the sides of a ring as obstacles.
    pub fn add_outline(&mut self, ring: &[DVec2], kind: ObstacleKind) {
        sides(ring).for_each(|ends| self.add(Obstacle { ends, radius: 0.0, kind }));
    }

    /// Adds a tree as an obstacle.
    pub fn add_tree(&mut self, place: DVec2) {
        self.add(Obstacle { ends: [place; 2], radius: TREE_RADIUS, kind: ObstacleKind::Other });
    }

    fn add(&mut self, obstacle: Obstacle) {
        self.near.insert_along(obstacle.ends, obstacle.radius, self.obstacles.len() as u32);
        self.obstacles.push(obstacle);
    }

    /// Adds an area of one land use, or with `None` one that nothing may be put on.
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

    /// The land use at a place. Of areas within each other, the smallest counts.
    pub fn land_at(&self, place: DVec2) -> LandUse<'a> {
        let zones = self.zones_near.around(place, 0.0).map(|index| &self.zones[index as usize]);
        let holding = zones.filter(|zone| {
            let sides = zone.bands.get(&band_of(place.y)).into_iter().flatten();
            sides.filter(|&&side| x_at(side, place.y).is_some_and(|x| x > place.x)).count() % 2 == 1
        });
        let rank = |zone: &Zone| if zone.landuse.is_none() { -1.0 } else { zone.size };
        match holding.min_by(|a, b| rank(a).total_cmp(&rank(b))) {
            None => LandUse::Unmapped,
            Some(zone) => zone.landuse.map_or(LandUse::Taken, LandUse::UsedFor),
        }
    }

    /// Whether an outline, or a single point, keeps its `gap` from each kind of obstacle.
    pub fn has_room(&self, outline: &[DVec2], gap: impl Fn(ObstacleKind) -> f64) -> bool {
        let reach = [ObstacleKind::Street, ObstacleKind::Building, ObstacleKind::Other]
            .map(&gap)
            .into_iter()
            .fold(0.0, f64::max);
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
    if segment_intersection(first, second).is_some() {
        0.0
    } else {
        gaps.into_iter().fold(f64::MAX, f64::min)
    }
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
