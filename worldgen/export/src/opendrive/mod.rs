//! ASAM OpenDRIVE 1.7.
//!
//! Each road is a `<road>` with its own id, and each path through a junction a connecting road of
//! one lane, whose id is the lane's after those of the roads.

mod carriageway;
mod junctions;
mod marks;
mod roads;
mod signals;

use std::collections::BTreeMap;
use std::io::{self, Write};

use autosim_planner::Clothoid;
use autosim_world::{DrivingSide, GeoPoint, Georeference, LaneId, RoadId, World};
use glam::DVec2;

use self::carriageway::Carriageway;
use self::signals::SignalRecord;
use crate::alignment::ReferenceLine;
use crate::profile::Profile;
use crate::xml::{Attributes, Xml};

/// A curve is written as a simpler one if that moves it by less than this many metres, and turns
/// its end by less than this many radians.
const SIMPLER_CURVE: f64 = 0.0005;
const SIMPLER_TURN: f64 = 0.0001;
/// A lane that is linked to another must not be of no width, and so has at least this, in metres.
const MIN_WIDTH: f64 = 0.005;
/// PROJ's names of the usual ellipsoids, with their radii and inverse flattenings.
const ELLIPSOIDS: [(&str, f64, f64); 3] = [
    ("WGS84", 6_378_137.0, 298.257_223_563),
    ("GRS80", 6_378_137.0, 298.257_222_101),
    ("bessel", 6_377_397.155, 299.152_812_8),
];

/// Writes a World's roads and junctions as OpenDRIVE.
pub(crate) fn write(world: &World, out: &mut dyn Write) -> io::Result<()> {
    let exporter = Exporter::new(world);
    let mut xml = Xml::new(out);
    xml.nest("OpenDRIVE", &[], |xml| {
        header(world, xml);
        (0..exporter.roads.len()).for_each(|id| exporter.road(id, xml));
        world.graph().lane_ids().for_each(|id| exporter.connecting_road(id, xml));
        exporter.controllers(xml);
        exporter.junctions(xml);
    });
    xml.finish()
}

/// A World's roads, laid out in OpenDRIVE's terms.
struct Exporter<'a> {
    world: &'a World,
    /// By OpenDRIVE id: one for each road, and then the backward halves of those that are split.
    roads: Vec<Carriageway>,
    /// The signs and traffic lights of each.
    signals: Vec<Vec<SignalRecord>>,
    lane_places: BTreeMap<LaneId, LanePlace>,
    /// The sign of the ids of lanes that run along their road: -1 in right-hand traffic.
    forward: i32,
}

/// Where a lane of the graph lies in OpenDRIVE.
#[derive(Clone, Copy)]
struct LanePlace {
    road: usize,
    id: i32,
    /// Whether it runs along the reference line.
    along: bool,
    /// The stations of the lane between which it is written.
    extent: [f64; 2],
}

/// A road's reference line in three dimensions.
struct Geometry {
    line: ReferenceLine,
    heights: Profile,
    /// The roll of the surface in radians, positive where its left side is higher.
    rolls: Profile,
}

impl<'a> Exporter<'a> {
    fn new(world: &'a World) -> Self {
        let graph = world.graph();
        let forward = if world.info().driving_side == DrivingSide::Left { 1 } else { -1 };
        let mut other_lanes = vec![Vec::new(); graph.roads.len()];
        for id in graph.all_lane_ids().skip(graph.lanes.len()) {
            graph[id].road().inspect(|road| other_lanes[road.index()].push(id));
        }
        let (mut roads, backward_halves): (Vec<_>, Vec<_>) = (0..)
            .zip(&other_lanes)
            .map(|(id, others)| Carriageway::of_road(graph, RoadId(id), others, forward))
            .unzip();
        roads.extend(backward_halves.into_iter().flatten());
        let mut lane_places = BTreeMap::new();
        for (road, carriageway) in roads.iter().enumerate() {
            for (id, lane) in carriageway.lanes() {
                lane_places.insert(
                    lane.id,
                    LanePlace { road, id, along: lane.along, extent: lane.extent() },
                );
            }
        }
        let signals = signals::of_roads(graph, &roads);
        Self { world, roads, signals, lane_places, forward }
    }

    fn rule(&self) -> &'static str {
        if self.forward > 0 { "LHT" } else { "RHT" }
    }
}

fn header(world: &World, xml: &mut Xml) {
    let info = world.info();
    let (min, max) = world.lane_bounds().unwrap_or_default();
    let attributes: Attributes = &[
        ("revMajor", &1),
        ("revMinor", &7),
        ("name", &info.attribution),
        ("vendor", &"AutoSim"),
        ("north", &max.y.ceil()),
        ("south", &min.y.floor()),
        ("east", &max.x.ceil()),
        ("west", &min.x.floor()),
    ];
    let frame = info.frame();
    xml.nest("header", attributes, |xml| {
        xml.text("geoReference", &proj_string(&frame));
        if frame.heading != 0.0 {
            let [x, y] = frame.offset.to_array();
            xml.leaf("offset", &[("x", &x), ("y", &y), ("z", &0), ("hdg", &frame.heading)]);
        }
    });
}

/// A frame's projection for PROJ. It has the frame's shift too, unless the frame is also turned.
fn proj_string(frame: &Georeference) -> String {
    let GeoPoint { lat, lon } = frame.natural_origin;
    let mut text = format!("+proj=tmerc +lat_0={lat} +lon_0={lon} +k={}", frame.scale);
    if frame.heading == 0.0 && frame.offset != DVec2::ZERO {
        text += &format!(" +x_0={} +y_0={}", 0.0 - frame.offset.x, 0.0 - frame.offset.y);
    }
    let is_same = |&&(_, radius, inverse): &&(&str, f64, f64)| {
        radius == frame.radius && (inverse * frame.flattening - 1.0).abs() < 1e-10
    };
    text += &match ELLIPSOIDS.iter().find(is_same) {
        Some((name, ..)) => format!(" +ellps={name}"),
        None => format!(" +a={} +b={}", frame.radius, frame.radius * (1.0 - frame.flattening)),
    };
    text + " +units=m"
}

impl Geometry {
    fn write(&self, xml: &mut Xml) {
        xml.nest("planView", &[], |xml| {
            for (curve, station) in self.line.curves.iter().zip(&self.line.starts) {
                let Clothoid { start, heading, length, .. } = curve;
                let pose: Attributes = &[
                    ("s", station),
                    ("x", &start.x),
                    ("y", &start.y),
                    ("hdg", heading),
                    ("length", length),
                ];
                xml.nest("geometry", pose, |xml| shape(curve, xml));
            }
        });
        xml.nest("elevationProfile", &[], |xml| cubics("elevation", "s", &self.heights, xml));
        xml.nest("lateralProfile", &[], |xml| cubics("superelevation", "s", &self.rolls, xml));
    }
}

fn shape(curve: &Clothoid, xml: &mut Xml) {
    let [first, last] = curve.curvatures;
    let square = curve.length * curve.length;
    let turn = first.abs().max(last.abs()) * curve.length;
    if turn < SIMPLER_TURN && turn * curve.length / 2.0 < SIMPLER_CURVE {
        xml.leaf("line", &[]);
    } else if (last - first).abs() * square / 12.0 < SIMPLER_CURVE {
        // Some readers divide by an arc's curvature.
        match first.midpoint(last) {
            mean if mean.abs() < 1e-9 => xml.leaf("line", &[]),
            mean => xml.leaf("arc", &[("curvature", &mean)]),
        }
    } else {
        xml.leaf("spiral", &[("curvStart", &first), ("curvEnd", &last)]);
    }
}

/// Writes an element for each cubic of a profile, with its station in the attribute `start`.
fn cubics(name: &str, start: &str, profile: &Profile, xml: &mut Xml) {
    for cubic in &profile.0 {
        let [a, b, c, d] = cubic.coefficients().map(|it| if it.abs() < 1e-14 { 0.0 } else { it });
        xml.leaf(name, &[(start, &cubic.stations[0]), ("a", &a), ("b", &b), ("c", &c), ("d", &d)]);
    }
}
