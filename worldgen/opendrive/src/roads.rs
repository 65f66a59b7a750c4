//! The file's roads in their own coordinates, for scenarios that place things by `s` and `t`.

use std::ops::Range;

use glam::{DVec2, DVec3};

use crate::OpenDrive;
use crate::file::{Connection, End, Lane, LaneUse, Link, Road, Travel};

/// One road of a file.
#[derive(Clone, Copy)]
pub struct RoadView<'a>(&'a Road);

/// One lane of a road at one `s`.
#[derive(Clone, Copy, Debug)]
pub struct LaneView {
    pub id: i32,
    /// The `t` of its middle.
    pub centre: f64,
    pub width: f64,
    /// Whether vehicles drive along it.
    pub carries_traffic: bool,
    /// Whether it has any type but `none`.
    pub is_road: bool,
    /// Whether it may be driven along with `s`, and against it.
    pub is_open: [bool; 2],
}

/// A place at which the ends of two roads touch.
#[derive(Clone, Debug)]
pub struct Joint {
    pub roads: [usize; 2],
    pub ends: [End; 2],
    /// Each lane of the first road with its lane of the second.
    pub lanes: Vec<[i32; 2]>,
}

impl OpenDrive {
    /// How many roads it has. Their indices are in the file's order.
    pub fn road_count(&self) -> usize {
        self.roads.len()
    }

    /// The road with an index below [`Self::road_count`].
    pub fn road(&self, index: usize) -> RoadView<'_> {
        RoadView(&self.roads[index])
    }

    /// What the links of its roads and junctions say. A joint may be given from both sides.
    pub fn joints(&self) -> Vec<Joint> {
        let ends = (0..self.roads.len()).flat_map(|road| End::BOTH.map(|end| (road, end)));
        let direct = ends.filter_map(|(road, end)| self.joint_of_link(road, end));
        let connections = self.junctions.iter().flat_map(|it| &it.connections);
        direct.chain(connections.filter_map(|it| self.joint_of_connection(it))).collect()
    }

    /// The ids of the signals of the controller with an id.
    pub fn signals_of_controller(&self, id: &str) -> &[String] {
        self.controllers.iter().find(|it| it.id == id).map_or(&[], |it| &it.signals)
    }

    fn joint_of_link(&self, road: usize, end: End) -> Option<Joint> {
        let Some(Link::Road { id, contact }) = &self.roads[road].links[end as usize] else {
            return None;
        };
        let other = self.road_index(id)?;
        let sections = &self.roads[road].sections;
        let lanes = sections[[0, sections.len() - 1][end as usize]].lanes.iter();
        let lanes = lanes.flat_map(|it| it.links[end as usize].iter().map(|&id| [it.id, id]));
        let ends = self.nearest_ends([road, other], [Some(end), *contact])?;
        Some(Joint { roads: [road, other], ends, lanes: lanes.collect() })
    }

    fn joint_of_connection(&self, connection: &Connection) -> Option<Joint> {
        let roads = [self.road_index(&connection.incoming)?, self.road_index(&connection.onward)?];
        let is_midway = |link: &Link| matches!(link, Link::Midway { .. });
        if self.roads[roads[1]].links.iter().flatten().any(is_midway) {
            return None;
        }
        let ends = self.nearest_ends(roads, [None, connection.contact])?;
        Some(Joint { roads, ends, lanes: connection.lanes.clone() })
    }

    /// The ends at which two roads touch, as far as the file does not state them.
    fn nearest_ends(&self, roads: [usize; 2], stated: [Option<End>; 2]) -> Option<[End; 2]> {
        let ends = |side: usize| {
            End::BOTH.into_iter().filter(move |&end| stated[side].is_none_or(|it| it == end))
        };
        let point = |side: usize, end| {
            let road = &self.roads[roads[side]];
            road.frame(road.s_of(end)).origin
        };
        let gap = |ends: &[End; 2]| point(0, ends[0]).distance(point(1, ends[1]));
        let pairs = ends(0).flat_map(|first| ends(1).map(move |second| [first, second]));
        let pairs = pairs.filter(|ends| roads[0] != roads[1] || ends[0] != ends[1]);
        pairs.min_by(|a, b| gap(a).total_cmp(&gap(b)))
    }
}

impl<'a> RoadView<'a> {
    /// Its id in the file.
    pub fn id(self) -> &'a str {
        &self.0.id
    }

    /// The length of its reference line.
    pub fn length(self) -> f64 {
        self.0.length
    }

    /// Whether it is a connecting road of a junction.
    pub fn is_in_junction(self) -> bool {
        self.0.junction.is_some()
    }

    /// The point of its reference line, and the unit tangent. It goes straight on past its ends.
    pub fn reference(self, s: f64) -> (DVec2, DVec2) {
        let piece = self.0.plan.nearest(s).map(|(start, geometry)| geometry.at(s - start));
        piece.unwrap_or((DVec2::ZERO, DVec2::X))
    }

    /// The point of its surface, or one that is level with its nearest edge.
    pub fn point(self, s: f64, t: f64) -> DVec3 {
        self.0.point_on_top(s, t)
    }

    /// The rise of its reference line per metre of `s`.
    pub fn grade(self, s: f64) -> f64 {
        self.0.elevation.piece_at(s).map_or(0.0, |(start, cubic)| cubic.slope(s - start))
    }

    /// The angle by which its left side is raised.
    pub fn bank(self, s: f64) -> f64 {
        self.0.lateral.superelevation.value(s)
    }

    /// The limit that its type states, in m/s.
    pub fn speed_limit(self, s: f64) -> Option<f64> {
        self.0.types.at(s)?.speed
    }

    /// The `t` of its centre lane.
    pub fn lane_offset(self, s: f64) -> f64 {
        self.0.lane_offset.value(s)
    }

    /// How many lane sections it has; at least one.
    pub fn section_count(self) -> usize {
        self.0.sections.len()
    }

    /// The index of the section that holds `s`, or of the nearest.
    pub fn section_at(self, s: f64) -> usize {
        self.0.section_at(s)
    }

    /// The `s` over which a section runs.
    pub fn section_range(self, section: usize) -> Range<f64> {
        self.0.sections[section].start..self.0.sections[section].end
    }

    /// The lanes of a section at `s`: those on the right, then those on the left, from the inside.
    pub fn lanes(self, section: usize, s: f64) -> impl Iterator<Item = LaneView> + use<'a> {
        let section = &self.0.sections[section];
        let (left, right) = section.lanes.split_at(section.left_count());
        let outward = move |inner: &mut f64, lane: &Lane| {
            let width = lane.width_at(s, *inner);
            let across = width * f64::from(lane.id.signum());
            *inner += across;
            Some(LaneView {
                id: lane.id,
                centre: *inner - across / 2.0,
                width,
                carries_traffic: lane.usage.carries_traffic(),
                is_road: lane.usage != LaneUse::Unused,
                is_open: [lane.travel != Travel::AgainstS, lane.travel != Travel::WithS],
            })
        };
        let centre = self.lane_offset(s);
        right.iter().scan(centre, outward).chain(left.iter().rev().scan(centre, outward))
    }

    /// The lanes that a lane names beyond one end of its section.
    pub fn lane_links(self, section: usize, lane: i32, end: End) -> &'a [i32] {
        let found = self.0.sections[section].lanes.iter().find(|it| it.id == lane);
        found.map_or(&[], |it| &it.links[end as usize])
    }
}
