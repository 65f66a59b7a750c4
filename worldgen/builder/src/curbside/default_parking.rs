//! Parking lanes for streets whose tags say nothing of parking, where there is room for them.

use autosim_osm::OsmData;
use autosim_world::{Parking, RoadClass, Side, Structure, Surface};
use glam::DVec2;

use crate::DefaultParking;
use crate::areas::Area;
use crate::geometry::{Ray, SparseGrid, bounds, polygon, segment_intersection, steps};
use crate::street_graph::{Edge, StreetGraph};
use crate::tags::strips::{Flow, Strip, StripKind, says_of_parking};
use crate::tags::values;

/// A shorter street, in metres, has no room for a car between its corners.
const SHORTEST_STREET: f64 = 45.0;
/// In m/s: 35 mph.
const FASTEST_STREET: f64 = 15.7;
/// The room beside a street is measured every so many metres, and up to this far out.
const SAMPLE_STEP: f64 = 8.0;
const REACH: f64 = 25.0;
/// Within this many metres of its ends, the roads beside a street are those that it meets.
const CORNER: f64 = 14.0;
/// A street is built up if this share of it has a building within reach.
const BUILT_UP_SHARE: f64 = 0.3;
/// The metres of sidewalk that must be left before a wall.
const NARROWEST_SIDEWALK: f64 = 1.5;
/// The metres that must be left between two roads, either of which may be widened.
const BETWEEN_ROADS: f64 = 4.5;
/// The cosine of the sharpest corner that a street with parking may have.
const SHARPEST_CORNER: f64 = 0.7;

/// Gives parallel parking to each street that is wide enough, by its tags or between its buildings.
pub fn add_default_parking(
    streets: &mut StreetGraph,
    map: &OsmData,
    buildings: &[Area],
    policy: DefaultParking,
) {
    if policy == DefaultParking::None {
        return;
    }
    let surroundings = Surroundings::new(streets, buildings);
    let choose = |(index, edge): (usize, &Edge)| {
        let mut sides = open_sides(streets, edge, map);
        if sides.is_empty() {
            return None;
        }
        let tagged_width = tagged_width(streets, edge, map);
        let spare = match tagged_width {
            Some(width) => edge.cross_section.spare_width(width),
            None => surroundings.spare_width(index, &mut sides, policy),
        };
        sides.truncate((spare / Strip::parking(Parking::Parallel, true).width + 1e-6) as usize);
        (!sides.is_empty()).then_some((index, sides, tagged_width))
    };
    let chosen: Vec<_> = streets.edges.iter().enumerate().filter_map(choose).collect();
    for (index, sides, tagged_width) in chosen {
        let flow = flow_of(streets, &streets.edges[index]);
        let cross_section = &mut streets.edges[index].cross_section;
        for side in sides {
            let strip = Strip::parking(Parking::Parallel, flow.is_forward_at(side));
            cross_section.strips.add(side, strip);
        }
        cross_section.set_width(tagged_width);
    }
}

fn flow_of(streets: &StreetGraph, edge: &Edge) -> Flow {
    let [forward, backward] = edge.cross_section.lanes.map(|count| i32::from(count > 0));
    Flow { sign: forward - backward, driving_side: streets.side }
}

/// The sides of an edge on which cars could park for all that its tags say, the likelier first.
fn open_sides(streets: &StreetGraph, edge: &Edge, map: &OsmData) -> Vec<Side> {
    let cross_section = &edge.cross_section;
    let direction = |from: DVec2, to: DVec2| (to - from).normalize_or_zero();
    let is_street = (RoadClass::Secondary..=RoadClass::Residential).contains(&cross_section.class)
        && !(cross_section.link || cross_section.roundabout || cross_section.single_track)
        && cross_section.surface != Surface::Gravel
        && cross_section.speeds.iter().all(|&speed| speed <= FASTEST_STREET)
        && edge.mapped_length() >= SHORTEST_STREET
        && edge.vertices.iter().all(|vertex| {
            let way = &streets.ways[vertex.way];
            way.structure == Structure::Ground && !way.covered && vertex.height.is_none()
        })
        && edge.vertices.windows(3).all(|it| {
            direction(it[0].place, it[1].place).dot(direction(it[1].place, it[2].place))
                > SHARPEST_CORNER
        });
    let is_open = |&side: &Side| {
        let is_tagged = edge.vertices.iter().any(|vertex| {
            let side = if vertex.against { side.opposite() } else { side };
            map.way(streets.ways[vertex.way].id).is_some_and(|way| says_of_parking(&way.tags, side))
        });
        let has = |kind| cross_section.strips.has(side, kind);
        cross_section.sidewalks[side as usize] > 0.0
            && !(is_tagged || has(StripKind::Bus) || has(StripKind::Closed))
    };
    let curb = flow_of(streets, edge).curb_side();
    [curb, curb.opposite()].into_iter().filter(|side| is_street && is_open(side)).collect()
}

/// The least width that any way of an edge is tagged with.
fn tagged_width(streets: &StreetGraph, edge: &Edge, map: &OsmData) -> Option<f64> {
    let ways = edge.vertices.iter().filter_map(|vertex| map.way(streets.ways[vertex.way].id));
    let widths = ways.filter_map(|way| values::road_width(way.tags.get("width")?));
    widths.reduce(f64::min)
}

/// The buildings and roads that bound the room of streets.
struct Surroundings<'a> {
    streets: &'a StreetGraph,
    buildings: &'a [Area<'a>],
    building_grid: SparseGrid<usize>,
    /// Each is an edge, and the first vertex of one of its segments.
    road_grid: SparseGrid<(usize, usize)>,
}

impl<'a> Surroundings<'a> {
    fn new(streets: &'a StreetGraph, buildings: &'a [Area<'a>]) -> Self {
        /// A building that is wider than this, in metres, is a mistake.
        const WIDEST_BUILDING: f64 = 2000.0;
        let mut building_grid = SparseGrid::new(48.0);
        for (index, building) in buildings.iter().enumerate() {
            let (min, max) = bounds(building.rings.iter().flatten().copied());
            if (max - min).max_element() < WIDEST_BUILDING {
                building_grid.insert((min, max), index);
            }
        }
        let mut road_grid = SparseGrid::new(48.0);
        for (index, edge) in streets.edges.iter().enumerate() {
            for (at, pair) in edge.vertices.windows(2).enumerate() {
                road_grid.insert_along([pair[0].place, pair[1].place], 0.0, (index, at));
            }
        }
        Self { streets, buildings, building_grid, road_grid }
    }

    /// The metres by which a street could be widened. A dual carriageway loses its inner side.
    fn spare_width(&self, index: usize, sides: &mut Vec<Side>, policy: DefaultParking) -> f64 {
        let edge = &self.streets.edges[index];
        let mut room = f64::INFINITY;
        let mut samples = 0.0;
        let mut built_up = 0.0;
        let mut beside_a_road = [0.0; 2];
        for station in steps(CORNER, edge.mapped_length() - CORNER, SAMPLE_STEP) {
            let [from, to] = [0, 1].map(|next| edge.vertices[edge.vertex_at(station) + next]);
            let direction = (to.place - from.place).normalize_or_zero();
            let ray = Ray { place: from.place + direction * (station - from.station), direction };
            let across = [-REACH, REACH].map(|offset| ray.beside(offset).place);
            let wall = self.nearest_wall(across);
            let roads = self.nearest_roads(index, across);
            room = room.min(wall - NARROWEST_SIDEWALK).min(roads[0].min(roads[1]) - BETWEEN_ROADS);
            samples += 1.0;
            built_up += f64::from(wall < REACH);
            [0, 1].into_iter().for_each(|at| beside_a_road[at] += f64::from(roads[at].is_finite()));
            if room < edge.cross_section.half_width {
                return 0.0;
            }
        }
        let flow = flow_of(self.streets, edge);
        sides.retain(|&side| {
            !flow.is_off_side(side) || beside_a_road[side as usize] < samples / 2.0
        });
        match policy == DefaultParking::Everywhere || built_up >= BUILT_UP_SHARE * samples {
            true => 2.0 * (room.min(REACH) - edge.cross_section.half_width),
            false => 0.0,
        }
    }

    /// The distance from the middle of a line to the nearest wall that it meets.
    fn nearest_wall(&self, across: [DVec2; 2]) -> f64 {
        let near = self.building_grid.within(bounds(across)).map(|index| &self.buildings[index]);
        let walls = near.flat_map(|it| &it.rings).flat_map(|ring| polygon::sides(ring));
        let offsets = walls.filter_map(|wall| offset_of(across, wall));
        offsets.map(f64::abs).fold(f64::INFINITY, f64::min)
    }

    /// The distances from the middle of a line to the curbs of other roads, left and right.
    fn nearest_roads(&self, own: usize, across: [DVec2; 2]) -> [f64; 2] {
        let mut nearest = [f64::INFINITY; 2];
        for (index, at) in self.road_grid.within(bounds(across)).filter(|it| it.0 != own) {
            let edge = &self.streets.edges[index];
            let segment = [at, at + 1].map(|at| edge.vertices[at].place);
            if let Some(offset) = offset_of(across, segment) {
                let side = &mut nearest[usize::from(offset < 0.0)];
                *side = side.min(offset.abs() - edge.cross_section.half_width);
            }
        }
        nearest
    }
}

/// How far to the left of its middle a line across a street meets a segment.
fn offset_of(across: [DVec2; 2], segment: [DVec2; 2]) -> Option<f64> {
    segment_intersection(across, segment).map(|[share, _]| (2.0 * share - 1.0) * REACH)
}
