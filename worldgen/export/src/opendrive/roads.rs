//! The roads between junctions, with their lanes, signs and signals.

use autosim_world::{LaneId, Road, RoadClass, RoadId, Structure, TrafficControl};

use super::{Exporter, RoadLayout, geometry, polynomial};
use crate::cross_section::{Strip, StripKind};
use crate::xml::{Attributes, Xml};

/// The numbers of the German catalogue, which is the one that OpenDRIVE's tools know.
const TRAFFIC_LIGHT: &str = "1000001";
const GIVE_WAY_SIGN: &str = "205";
const STOP_SIGN: &str = "206";

impl Exporter<'_> {
    /// Writes one `<road>`.
    pub(super) fn road(&self, id: RoadId, xml: &mut Xml) {
        let road = &self.world.graph()[id];
        let layout = &self.roads[id.index()];
        let attributes: Attributes = &[
            ("name", &road.name),
            ("length", &layout.alignment.length),
            ("id", &id.0),
            ("junction", &-1),
            ("rule", &self.rule()),
        ];
        xml.nest("road", attributes, |xml| {
            xml.nest("link", &[], |xml| {
                for (name, end) in ["predecessor", "successor"].into_iter().zip(road.ends) {
                    if self.is_written(end) {
                        xml.leaf(
                            name,
                            &[("elementType", &"junction"), ("elementId", &self.junction_id(end))],
                        );
                    }
                }
            });
            xml.leaf("type", &[("s", &0), ("type", &road_type(road.class))]);
            geometry(&layout.alignment, xml);
            xml.nest("lanes", &[], |xml| self.lanes(layout, xml));
            xml.nest("objects", &[], |xml| structure(id, road, layout, xml));
            xml.nest("signals", &[], |xml| {
                road.forward.iter().chain(&road.backward).for_each(|&lane| self.signal(lane, xml));
            });
        });
    }

    fn lanes(&self, layout: &RoadLayout, xml: &mut Xml) {
        let strips = &layout.strips;
        let split = layout.on_the_left;
        let right_edge = strips.last().map_or(0.0, |it| it.left - it.width);
        let offset = strips.get(split).map_or(right_edge, |it| it.left);
        polynomial("laneOffset", ("s", 0.0), [offset, 0.0, 0.0, 0.0], xml);
        let side = |name: &str, indices: std::ops::Range<usize>, xml: &mut Xml| {
            if !indices.is_empty() {
                xml.nest(name, &[], |xml| indices.for_each(|index| self.lane(layout, index, xml)));
            }
        };
        xml.nest("laneSection", &[("s", &0)], |xml| {
            side("left", 0..split, xml);
            xml.nest("center", &[], |xml| {
                xml.nest("lane", &[("id", &0), ("type", &"none")], |xml| mark(strips, split, xml));
            });
            side("right", split..strips.len(), xml);
        });
    }

    fn lane(&self, layout: &RoadLayout, index: usize, xml: &mut Xml) {
        let strip = layout.strips[index];
        let id = layout.id_of(index);
        let kind = match strip.kind {
            StripKind::Lane(..) => "driving",
            StripKind::Shoulder => "shoulder",
            StripKind::Sidewalk(_) => "sidewalk",
        };
        xml.nest("lane", &[("id", &id), ("type", &kind), ("level", &false)], |xml| {
            polynomial("width", ("sOffset", 0.0), [strip.width, 0.0, 0.0, 0.0], xml);
            mark(&layout.strips, index + usize::from(id < 0), xml);
            match strip.kind {
                StripKind::Lane(lane, _) => self.speed(lane, xml),
                StripKind::Sidewalk(curb) => {
                    xml.leaf("height", &[("sOffset", &0), ("inner", &curb), ("outer", &curb)]);
                }
                StripKind::Shoulder => {}
            }
        });
    }

    /// Writes a lane's speed limit.
    pub(super) fn speed(&self, lane: LaneId, xml: &mut Xml) {
        let limit = self.world.graph()[lane].speed_limit;
        xml.leaf("speed", &[("sOffset", &0), ("max", &limit), ("unit", &"m/s")]);
    }

    /// A lane's sign or light has the lane's id.
    fn signal(&self, lane: LaneId, xml: &mut Xml) {
        let (kind, dynamic) = match self.world.graph()[lane].control {
            TrafficControl::None => return,
            TrafficControl::GiveWay => (GIVE_WAY_SIGN, "no"),
            TrafficControl::Stop => (STOP_SIGN, "no"),
            TrafficControl::Signal(_) => (TRAFFIC_LIGHT, "yes"),
        };
        let Some(lane_place) = self.lane_places.get(&lane) else { return };
        let length = self.roads[lane_place.road.index()].alignment.length;
        let curbside = f64::from(lane_place.id.signum())
            * (self.world.graph()[lane_place.road].width / 2.0 + 0.5);
        let attributes: Attributes = &[
            ("s", &if lane_place.along { length } else { 0.0 }),
            ("t", &curbside),
            ("id", &lane.0),
            ("dynamic", &dynamic),
            ("orientation", &if lane_place.along { "+" } else { "-" }),
            ("zOffset", &2),
            ("country", &"DE"),
            ("type", &kind),
            ("subtype", &-1),
        ];
        xml.nest("signal", attributes, |xml| {
            xml.leaf("validity", &[("fromLane", &lane_place.id), ("toLane", &lane_place.id)]);
        });
    }
}

/// The line on the border to the left of a strip.
fn mark(strips: &[Strip], border: usize, xml: &mut Xml) {
    let is_lane = |it: Option<&Strip>| it.is_some_and(|it| matches!(it.kind, StripKind::Lane(..)));
    let sides = [border.checked_sub(1).and_then(|left| strips.get(left)), strips.get(border)];
    let kind = match sides.map(is_lane) {
        [true, true] => "broken",
        [false, false] => return,
        _ => "solid",
    };
    let style: Attributes =
        &[("sOffset", &0), ("type", &kind), ("color", &"standard"), ("width", &0.12)];
    xml.leaf("roadMark", style);
}

fn structure(id: RoadId, road: &Road, layout: &RoadLayout, xml: &mut Xml) {
    let (name, kind) = match road.structure {
        Structure::Ground => return,
        Structure::Bridge => ("bridge", "concrete"),
        Structure::Tunnel => ("tunnel", "standard"),
    };
    let length = layout.alignment.length;
    xml.leaf(name, &[("s", &0), ("length", &length), ("id", &id.0), ("type", &kind)]);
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
