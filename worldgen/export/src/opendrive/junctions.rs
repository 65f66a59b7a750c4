//! Junctions and their connecting roads.

use autosim_world::{JunctionId, Lane, LaneGraph, LaneId, Polyline, Side};
use glam::{DVec2, DVec3};

use super::carriageway::BORDER_TOLERANCE;
use super::marks::Border;
use super::roads::speed;
use super::{Exporter, Geometry, LanePlace, MIN_WIDTH, cubics};
use crate::alignment::{BANK_TOLERANCE, HEIGHT_TOLERANCE, ReferenceLine};
use crate::profile::{Cubic, Profile};
use crate::xml::{Attributes, Xml};

/// The end of a lane as it is written, seen in its direction of travel.
///
/// A connecting road starts and ends with just these values, so that it leaves no gap.
#[derive(Clone, Copy)]
struct Joint {
    middle: DVec3,
    heading: f64,
    roll: f64,
    width: f64,
}

impl Exporter<'_> {
    /// Whether a junction is written. OpenDRIVE allows none without a connection.
    pub(super) fn is_written(&self, junction: JunctionId) -> bool {
        self.world.graph()[junction].connections.iter().any(|&id| self.ends_of(id).is_some())
    }

    /// A junction's id. Some tools want roads and junctions to share none.
    pub(super) fn junction_id(&self, junction: JunctionId) -> usize {
        self.roads.len() + self.world.graph().lanes.len() + junction.index()
    }

    fn connecting_id(&self, lane: LaneId) -> usize {
        self.roads.len() + lane.index()
    }

    /// The lanes that a path through a junction comes from and goes to.
    fn ends_of(&self, connection: LaneId) -> Option<[LanePlace; 2]> {
        let lane = &self.world.graph()[connection];
        let place = |lanes: &[LaneId]| self.lane_places.get(lanes.first()?).copied();
        Some([place(&lane.previous)?, place(&lane.next)?])
    }

    /// The end of a lane that lies at its road's start, or with `at_end` at its road's end.
    fn joint(&self, lane: LanePlace, at_end: bool) -> Joint {
        let road = &self.roads[lane.road];
        let s = if at_end { road.geometry.line.length } else { 0.0 };
        let (place, direction) = road.geometry.line.pose_at(s);
        let (t, width) = road.lane_at(lane.id, s);
        let roll = road.geometry.rolls.at(s);
        let across = DVec2::from_angle(roll) * t;
        let middle =
            (place + direction.perp() * across.x).extend(road.geometry.heights.at(s) + across.y);
        let sign = if lane.along { 1.0 } else { -1.0 };
        Joint { middle, heading: (direction * sign).to_angle(), roll: roll * sign, width }
    }

    /// Writes the connecting road of a path through a junction.
    pub(super) fn connecting_road(&self, id: LaneId, xml: &mut Xml) {
        let lane = &self.world.graph()[id];
        let (Some(junction), Some([from, to])) = (lane.junction(), self.ends_of(id)) else {
            return;
        };
        let joints = [self.joint(from, from.along), self.joint(to, !to.along)];
        let (geometry, widths) =
            fit(&extended(self.world.graph(), lane, from.extent[1], to.extent[0]), joints);
        let attributes: Attributes = &[
            ("length", &geometry.line.length),
            ("id", &self.connecting_id(id)),
            ("junction", &self.junction_id(junction)),
            ("rule", &self.rule()),
        ];
        xml.nest("road", attributes, |xml| {
            xml.nest("link", &[], |xml| {
                road_link("predecessor", from.road, from.along, xml);
                road_link("successor", to.road, !to.along, xml);
            });
            geometry.write(xml);
            let length = geometry.line.length;
            xml.nest("lanes", &[], |xml| self.single_lane(lane, [from, to], &widths, length, xml));
        });
    }

    /// Writes one lane that is centred on the reference line.
    fn single_lane(
        &self,
        lane: &Lane,
        [from, to]: [LanePlace; 2],
        widths: &Profile,
        length: f64,
        xml: &mut Xml,
    ) {
        let (side, group) =
            if self.forward > 0 { (Side::Left, "left") } else { (Side::Right, "right") };
        let halved = |values: [f64; 2]| values.map(|value| -side.sign() * value / 2.0);
        let offset =
            |it: &Cubic| Cubic { values: halved(it.values), slopes: halved(it.slopes), ..*it };
        cubics("laneOffset", "s", &Profile(widths.0.iter().map(offset).collect()), xml);
        let s_at = &|station: f64| station * length / lane.path.length();
        let border = |edge: Side| Border { lane, along: true, edge, s_at, length };
        let own = |xml: &mut Xml| {
            let attributes: Attributes =
                &[("id", &self.forward), ("type", &"driving"), ("level", &false)];
            xml.nest("lane", attributes, |xml| {
                xml.nest("link", &[], |xml| {
                    xml.leaf("predecessor", &[("id", &from.id)]);
                    xml.leaf("successor", &[("id", &to.id)]);
                });
                cubics("width", "sOffset", widths, xml);
                border(side).write(side.opposite(), xml);
                speed(lane, xml);
            });
        };
        xml.nest("laneSection", &[("s", &0)], |xml| {
            if side == Side::Left {
                xml.nest(group, &[], own);
            }
            xml.nest("center", &[], |xml| {
                xml.nest("lane", &[("id", &0), ("type", &"none")], |xml| {
                    border(side.opposite()).write(Side::Left, xml);
                });
            });
            if side == Side::Right {
                xml.nest(group, &[], own);
            }
        });
    }

    /// Writes every `<junction>`.
    pub(super) fn junctions(&self, xml: &mut Xml) {
        let graph = self.world.graph();
        let mut controllers = vec![Vec::new(); graph.junctions.len()];
        for signal in self.lights().into_keys() {
            controllers[graph[signal].junction.index()].push(signal.0);
        }
        let ids = (0..graph.junctions.len() as u32).map(JunctionId);
        for id in ids.filter(|&id| self.is_written(id)) {
            xml.nest("junction", &[("id", &self.junction_id(id))], |xml| {
                graph[id].connections.iter().for_each(|&lane| self.connection(lane, xml));
                controllers[id.index()].iter().for_each(|id| xml.leaf("controller", &[("id", id)]));
            });
        }
    }

    fn connection(&self, lane: LaneId, xml: &mut Xml) {
        let Some([from, _]) = self.ends_of(lane) else { return };
        let attributes: Attributes = &[
            ("id", &lane.0),
            ("incomingRoad", &from.road),
            ("connectingRoad", &self.connecting_id(lane)),
            ("contactPoint", &"start"),
        ];
        xml.nest("connection", attributes, |xml| {
            xml.leaf("laneLink", &[("from", &from.id), ("to", &self.forward)]);
        });
    }
}

fn road_link(name: &str, road: usize, at_end: bool, xml: &mut Xml) {
    let contact = if at_end { "end" } else { "start" };
    xml.leaf(name, &[("elementType", &"road"), ("elementId", &road), ("contactPoint", &contact)]);
}

/// A connection's shape, with the parts of the lanes before and after it that their roads leave out.
///
/// It starts at the station `from` of the one, and ends at the station `to` of the other.
fn extended(graph: &LaneGraph, connection: &Lane, from: f64, to: f64) -> Lane {
    /// Points closer than this, in metres, are one.
    const SAME_POINT: f64 = 0.03;
    let before = &graph[connection.previous[0]];
    let after = &graph[connection.next[0]];
    let own = connection.path.stations().iter().map(|&station| (connection, station));
    let first = (before.path.length() - from > SAME_POINT).then_some((before, from));
    let last = (to > SAME_POINT).then_some((after, to));
    let mut places: Vec<(&Lane, f64)> = first.into_iter().chain(own).chain(last).collect();
    let point = |&(lane, station): &(&Lane, f64)| lane.path.point_at(station);
    places.dedup_by(|a, b| point(a).distance(point(b)) < SAME_POINT);
    let Some(path) = Polyline::new(places.iter().map(point).collect()) else {
        return connection.clone();
    };
    Lane {
        widths: places.iter().map(|&(lane, station)| lane.width_at(station) as f32).collect(),
        cross_slopes: places.iter().map(|&(lane, at)| lane.cross_slope_at(at) as f32).collect(),
        ..Lane::new(connection.kind, path, connection.width, connection.speed_limit)
    }
}

/// A connection's geometry and widths, each shifted along it so that its ends meet the joints.
fn fit(lane: &Lane, joints: [Joint; 2]) -> (Geometry, Profile) {
    let path = &lane.path;
    let shifts = [joints[0].middle - path.start(), joints[1].middle - path.end()];
    let shifted = path.points().iter().zip(path.stations());
    let shifted = shifted.map(|(point, at)| point + shifts[0].lerp(shifts[1], at / path.length()));
    let line = ReferenceLine::fit(&shifted.collect::<Vec<_>>(), joints.map(|it| it.heading));
    let samples = line.samples();
    let along = |value: &dyn Fn(f64) -> f64, ends: [f64; 2]| -> Vec<f64> {
        let first = ends[0] - value(0.0);
        let last = ends[1] - value(path.length());
        let shares = samples.iter().map(|s| s / line.length);
        shares.map(|it| value(it * path.length()) + first + (last - first) * it).collect()
    };
    let heights = along(&|station| path.point_at(station).z, joints.map(|it| it.middle.z));
    let rolls =
        along(&|station| libm::atan(lane.cross_slope_at(station)), joints.map(|it| it.roll));
    let mut widths = along(&|station| lane.width_at(station), joints.map(|it| it.width));
    widths.iter_mut().for_each(|width| *width = width.max(MIN_WIDTH));
    let geometry = Geometry {
        heights: Profile::fit(&samples, &heights, HEIGHT_TOLERANCE),
        rolls: Profile::fit(&samples, &rolls, BANK_TOLERANCE),
        line,
    };
    (geometry, Profile::fit_monotone(&samples, &widths, BORDER_TOLERANCE))
}
