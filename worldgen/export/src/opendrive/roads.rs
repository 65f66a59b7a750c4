//! The roads between junctions, with their lanes.

use autosim_world::{Lane, LaneType, RoadClass, Side, Structure};

use super::carriageway::{Carriageway, PlacedLane};
use super::marks::Border;
use super::{Exporter, cubics};
use crate::xml::{Attributes, Xml};

impl Exporter<'_> {
    /// Writes one `<road>`.
    pub(super) fn road(&self, id: usize, xml: &mut Xml) {
        let carriageway = &self.roads[id];
        let road = &self.world.graph()[carriageway.road];
        let length = carriageway.geometry.line.length;
        let attributes: Attributes = &[
            ("name", &road.name),
            ("length", &length),
            ("id", &id),
            ("junction", &-1),
            ("rule", &self.rule()),
        ];
        xml.nest("road", attributes, |xml| {
            xml.nest("link", &[], |xml| {
                let ends = ["predecessor", "successor"].into_iter().zip(road.ends);
                for (name, end) in ends.filter(|&(_, end)| self.is_written(end)) {
                    let id = self.junction_id(end);
                    xml.leaf(name, &[("elementType", &"junction"), ("elementId", &id)]);
                }
            });
            xml.leaf("type", &[("s", &0), ("type", &road_type(road.class))]);
            carriageway.geometry.write(xml);
            xml.nest("lanes", &[], |xml| self.lanes(carriageway, xml));
            xml.nest("objects", &[], |xml| structure(id, road.structure, length, xml));
            xml.nest("signals", &[], |xml| self.road_signals(id, xml));
        });
    }

    fn lanes(&self, road: &Carriageway, xml: &mut Xml) {
        cubics("laneOffset", "s", &road.offset, xml);
        let [left, right] = road.sides.each_ref().map(|strips| 0..strips.len());
        xml.nest("laneSection", &[("s", &0)], |xml| {
            if !left.is_empty() {
                xml.nest("left", &[], |xml| {
                    left.rev().for_each(|index| self.lane(road, Side::Left, index, xml));
                });
            }
            xml.nest("center", &[], |xml| {
                xml.nest("lane", &[("id", &0), ("type", &"none")], |xml| {
                    self.centre_marks(road, xml)
                });
            });
            if !right.is_empty() {
                xml.nest("right", &[], |xml| {
                    right.for_each(|index| self.lane(road, Side::Right, index, xml));
                });
            }
        });
    }

    fn centre_marks(&self, road: &Carriageway, xml: &mut Xml) {
        let innermost =
            |side: Side| Some((road.sides[side as usize].first()?.lane.as_ref()?, side));
        if let Some((lane, side)) = innermost(Side::Right).or(innermost(Side::Left)) {
            self.marks(road, lane, side.opposite(), Side::Left, xml);
        }
    }

    /// Writes the lane that is `index` lanes out from the innermost one of a side.
    fn lane(&self, road: &Carriageway, side: Side, index: usize, xml: &mut Xml) {
        let strips = &road.sides[side as usize];
        let strip = &strips[index];
        let id = side.sign() as i32 * (index as i32 + 1);
        let lane = strip.lane.as_ref().map(|placed| &self.world.graph()[placed.id]);
        let kind = lane.map_or("border", |lane| lane_type(lane.lane_type));
        xml.nest("lane", &[("id", &id), ("type", &kind), ("level", &false)], |xml| {
            cubics("width", "sOffset", &strip.widths, xml);
            let beyond = strips.get(index + 1).and_then(|it| it.lane.as_ref());
            match (&strip.lane, beyond) {
                (Some(own), _) => self.marks(road, own, side, side.opposite(), xml),
                (None, Some(next)) => self.marks(road, next, side.opposite(), side.opposite(), xml),
                (None, None) => {}
            }
            lane.inspect(|lane| speed(lane, xml));
            if let Some(PlacedLane { height, .. }) =
                strip.lane.as_ref().filter(|it| it.height != 0.0)
            {
                xml.leaf("height", &[("sOffset", &0), ("inner", height), ("outer", height)]);
            }
        });
    }

    fn marks(&self, road: &Carriageway, lane: &PlacedLane, edge: Side, first: Side, xml: &mut Xml) {
        let border = Border {
            lane: &self.world.graph()[lane.id],
            along: lane.along,
            edge,
            s_at: &|station| lane.s_at(station),
            length: road.geometry.line.length,
        };
        border.write(first, xml);
    }
}

/// Writes a lane's speed limit, if it has one.
pub(super) fn speed(lane: &Lane, xml: &mut Xml) {
    if lane.speed_limit > 0.0 {
        xml.leaf("speed", &[("sOffset", &0), ("max", &lane.speed_limit), ("unit", &"m/s")]);
    }
}

fn structure(id: usize, structure: Structure, length: f64, xml: &mut Xml) {
    let (name, kind) = match structure {
        Structure::Ground => return,
        Structure::Bridge => ("bridge", "concrete"),
        Structure::Tunnel => ("tunnel", "standard"),
    };
    xml.leaf(name, &[("s", &0), ("length", &length), ("id", &id), ("type", &kind)]);
}

fn lane_type(lane_type: LaneType) -> &'static str {
    match lane_type {
        LaneType::Cycle => "biking",
        same => same.name(),
    }
}

fn road_type(class: RoadClass) -> &'static str {
    match class {
        RoadClass::Motorway => "motorway",
        RoadClass::Trunk | RoadClass::Unclassified => "rural",
        RoadClass::Primary | RoadClass::Secondary => "townArterial",
        RoadClass::Tertiary => "townCollector",
        RoadClass::Residential => "townLocal",
        RoadClass::LivingStreet => "townPlayStreet",
        RoadClass::Service => "lowSpeed",
    }
}
