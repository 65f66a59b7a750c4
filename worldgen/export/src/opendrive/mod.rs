//! ASAM OpenDRIVE 1.7.
//!
//! Each road is a `<road>` with its own id, and each path through a junction a connecting road of
//! one lane, whose id is the lane's after those of the roads.

mod junctions;
mod roads;

use std::collections::BTreeMap;
use std::io::{self, Write};

use autosim_planner::Clothoid;
use autosim_world::{DrivingSide, LaneId, RoadId, World};

use crate::alignment::{Alignment, Cubic};
use crate::cross_section::{self, Strip, StripKind};
use crate::xml::Xml;

/// A curve that strays less than this, in metres, from a simpler one is written as that.
const SIMPLER_CURVE: f64 = 0.0005;

/// Writes a World's roads and junctions as OpenDRIVE.
pub(crate) fn write(world: &World, out: &mut dyn Write) -> io::Result<()> {
    let exporter = Exporter::new(world);
    let mut xml = Xml::new(out);
    xml.nest("OpenDRIVE", &[], |xml| {
        header(world, xml);
        (0..exporter.roads.len() as u32).for_each(|id| exporter.road(RoadId(id), xml));
        world.graph().lane_ids().for_each(|id| exporter.connecting_road(id, xml));
        exporter.controllers(xml);
        exporter.junctions(xml);
    });
    xml.finish()
}

/// A World's roads, laid out in OpenDRIVE's terms.
struct Exporter<'a> {
    world: &'a World,
    roads: Vec<RoadLayout>,
    lane_places: BTreeMap<LaneId, LanePlace>,
    /// The sign of the ids of lanes that run along their road: -1 in right-hand traffic.
    forward: i32,
}

/// One road's reference line and cross-section.
struct RoadLayout {
    alignment: Alignment,
    strips: Vec<Strip>,
    /// How many strips lie left of OpenDRIVE's centre lane.
    on_the_left: usize,
}

/// Where a lane of the graph lies in OpenDRIVE.
#[derive(Clone, Copy)]
struct LanePlace {
    road: RoadId,
    id: i32,
    along: bool,
    strip: Strip,
}

impl RoadLayout {
    fn id_of(&self, strip: usize) -> i32 {
        self.on_the_left as i32 - strip as i32 - i32::from(strip >= self.on_the_left)
    }
}

impl<'a> Exporter<'a> {
    fn new(world: &'a World) -> Self {
        let keeps_left = world.info().driving_side == DrivingSide::Left;
        let mut roads = Vec::new();
        let mut lane_places = BTreeMap::new();
        for (road, id) in world.graph().roads.iter().zip(0..) {
            let strips = cross_section::strips(world, road);
            let lane_where = |left: bool| move |it: &Strip| matches!(it.kind, StripKind::Lane(_, along) if (along == keeps_left) == left);
            let on_the_left = (strips.iter().position(lane_where(false)))
                .or_else(|| strips.iter().rposition(lane_where(true)).map(|last| last + 1));
            let alignment = Alignment::fit(world, road.centre.points());
            let layout = RoadLayout { alignment, on_the_left: on_the_left.unwrap_or(0), strips };
            for (index, &strip) in layout.strips.iter().enumerate() {
                if let StripKind::Lane(lane, along) = strip.kind {
                    lane_places.insert(
                        lane,
                        LanePlace { road: RoadId(id), id: layout.id_of(index), along, strip },
                    );
                }
            }
            roads.push(layout);
        }
        Self { world, roads, lane_places, forward: if keeps_left { 1 } else { -1 } }
    }

    fn rule(&self) -> &'static str {
        if self.forward > 0 { "LHT" } else { "RHT" }
    }
}

fn header(world: &World, xml: &mut Xml) {
    let info = world.info();
    let (min, max) = world.lane_bounds().unwrap_or_default();
    let attributes: crate::xml::Attributes = &[
        ("revMajor", &1),
        ("revMinor", &7),
        ("name", &info.attribution),
        ("vendor", &"AutoSim"),
        ("north", &max.y.ceil()),
        ("south", &min.y.floor()),
        ("east", &max.x.ceil()),
        ("west", &min.x.floor()),
    ];
    let lat = info.origin.lat;
    let lon = info.origin.lon;
    let projection = format!("+proj=tmerc +lat_0={lat} +lon_0={lon} +k=1 +ellps=WGS84 +units=m");
    xml.nest("header", attributes, |xml| xml.text("geoReference", &projection));
}

fn geometry(alignment: &Alignment, xml: &mut Xml) {
    xml.nest("planView", &[], |xml| {
        let mut station = 0.0;
        for curve in &alignment.plan {
            let Clothoid { start, heading, length, .. } = curve;
            let pose: crate::xml::Attributes = &[
                ("s", &station),
                ("x", &start.x),
                ("y", &start.y),
                ("hdg", heading),
                ("length", length),
            ];
            xml.nest("geometry", pose, |xml| shape(curve, xml));
            station += length;
        }
    });
    let cubics = |name: &str, cubics: &[Cubic], xml: &mut Xml| {
        cubics
            .iter()
            .for_each(|it| polynomial(name, ("s", it.stations[0]), it.coefficients(), xml));
    };
    xml.nest("elevationProfile", &[], |xml| cubics("elevation", &alignment.heights, xml));
    xml.nest("lateralProfile", &[], |xml| cubics("superelevation", &alignment.banks, xml));
}

fn shape(curve: &Clothoid, xml: &mut Xml) {
    let [first, last] = curve.curvatures;
    let square = curve.length * curve.length;
    if first.abs().max(last.abs()) * square / 2.0 < SIMPLER_CURVE {
        xml.leaf("line", &[]);
    } else if (last - first).abs() * square / 12.0 < SIMPLER_CURVE {
        xml.leaf("arc", &[("curvature", &first.midpoint(last))]);
    } else {
        xml.leaf("spiral", &[("curvStart", &first), ("curvEnd", &last)]);
    }
}

fn polynomial(name: &str, start: (&str, f64), terms: [f64; 4], xml: &mut Xml) {
    let [a, b, c, d] = terms.map(|term| if term.abs() < 1e-14 { 0.0 } else { term });
    xml.leaf(name, &[(start.0, &start.1), ("a", &a), ("b", &b), ("c", &c), ("d", &d)]);
}
