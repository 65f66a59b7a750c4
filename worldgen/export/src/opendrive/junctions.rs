//! Junctions, their connecting roads, and the controllers of their signals.

use autosim_world::{JunctionId, Lane, LaneId, SignalKind};
use glam::{DVec2, DVec3};

use super::{Exporter, LanePlace, geometry, polynomial};
use crate::alignment::Alignment;
use crate::xml::{Attributes, Xml};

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
        Some([
            *self.lane_places.get(lane.previous.first()?)?,
            *self.lane_places.get(lane.next.first()?)?,
        ])
    }

    /// Writes the connecting road of a path through a junction.
    pub(super) fn connecting_road(&self, id: LaneId, xml: &mut Xml) {
        let lane = &self.world.graph()[id];
        let (Some(junction), Some([from, to])) = (lane.junction(), self.ends_of(id)) else {
            return;
        };
        let alignment = Alignment::fit(self.world, &self.joined_path(lane, from, to));
        let attributes: Attributes = &[
            ("length", &alignment.length),
            ("id", &self.connecting_id(id)),
            ("junction", &self.junction_id(junction)),
            ("rule", &self.rule()),
        ];
        xml.nest("road", attributes, |xml| {
            xml.nest("link", &[], |xml| {
                for (name, lane_place, at_end) in
                    [("predecessor", from, from.along), ("successor", to, !to.along)]
                {
                    let contact = if at_end { "end" } else { "start" };
                    let link: Attributes = &[
                        ("elementType", &"road"),
                        ("elementId", &lane_place.road.0),
                        ("contactPoint", &contact),
                    ];
                    xml.leaf(name, link);
                }
            });
            geometry(&alignment, xml);
            xml.nest("lanes", &[], |xml| self.single_lane(id, [from, to], alignment.length, xml));
        });
    }

    /// The lane is centred on the reference line.
    fn single_lane(&self, id: LaneId, [from, to]: [LanePlace; 2], length: f64, xml: &mut Xml) {
        let width = [from.strip.width, (to.strip.width - from.strip.width) / length, 0.0, 0.0];
        let offset = width.map(|term| term * f64::from(-self.forward) / 2.0);
        polynomial("laneOffset", ("s", 0.0), offset, xml);
        let lane = |xml: &mut Xml| {
            xml.nest(
                "lane",
                &[("id", &self.forward), ("type", &"driving"), ("level", &false)],
                |xml| {
                    xml.nest("link", &[], |xml| {
                        xml.leaf("predecessor", &[("id", &from.id)]);
                        xml.leaf("successor", &[("id", &to.id)]);
                    });
                    polynomial("width", ("sOffset", 0.0), width, xml);
                    self.speed(id, xml);
                },
            );
        };
        xml.nest("laneSection", &[("s", &0)], |xml| {
            if self.forward > 0 {
                xml.nest("left", &[], lane);
            }
            xml.nest("center", &[], |xml| xml.leaf("lane", &[("id", &0), ("type", &"none")]));
            if self.forward < 0 {
                xml.nest("right", &[], lane);
            }
        });
    }

    /// The path, eased sideways onto the middles of the strips that stand for its lanes.
    fn joined_path(&self, lane: &Lane, from: LanePlace, to: LanePlace) -> Vec<DVec3> {
        let first = self.middle_of(from, from.along) - lane.path.start().truncate();
        let last = self.middle_of(to, !to.along) - lane.path.end().truncate();
        let points = lane.path.points().iter().zip(lane.path.stations());
        let eased = points.map(|(point, station)| {
            let share = station / lane.path.length();
            point + first.lerp(last, share * share * (3.0 - 2.0 * share)).extend(0.0)
        });
        eased.collect()
    }

    fn middle_of(&self, lane_place: LanePlace, at_end: bool) -> DVec2 {
        let plan = &self.roads[lane_place.road.index()].alignment.plan;
        let curve = plan[if at_end { plan.len() - 1 } else { 0 }];
        let station = if at_end { curve.length } else { 0.0 };
        let left = DVec2::from_angle(curve.heading_at(station)).perp();
        curve.point_at(station) + left * (lane_place.strip.left - lane_place.strip.width / 2.0)
    }

    /// Each signal for vehicles, with its junction and its lanes.
    fn lights(&self) -> impl Iterator<Item = (usize, JunctionId, &[LaneId])> {
        self.world.graph().signals.iter().enumerate().filter_map(|(id, it)| match &it.kind {
            SignalKind::Vehicle(lanes) if !lanes.is_empty() => Some((id, it.junction, &lanes[..])),
            _ => None,
        })
    }

    /// Writes a `<controller>` for each traffic light.
    pub(super) fn controllers(&self, xml: &mut Xml) {
        for (id, _, lanes) in self.lights() {
            xml.nest("controller", &[("id", &id)], |xml| {
                lanes.iter().for_each(|lane| xml.leaf("control", &[("signalId", &lane.0)]));
            });
        }
    }

    /// Writes every `<junction>`.
    pub(super) fn junctions(&self, xml: &mut Xml) {
        let graph = self.world.graph();
        let mut controllers = vec![Vec::new(); graph.junctions.len()];
        self.lights().for_each(|(id, junction, _)| controllers[junction.index()].push(id));
        for id in
            (0..graph.junctions.len() as u32).map(JunctionId).filter(|&id| self.is_written(id))
        {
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
            ("incomingRoad", &from.road.0),
            ("connectingRoad", &self.connecting_id(lane)),
            ("contactPoint", &"start"),
        ];
        xml.nest("connection", attributes, |xml| {
            xml.leaf("laneLink", &[("from", &from.id), ("to", &self.forward)]);
        });
    }
}
