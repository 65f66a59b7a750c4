//! RoadXML 2.4: a track and a profile for each road, and an intersection for each junction.

use std::io::{self, Write};

use autosim_world::{
    DrivingSide, Junction, JunctionId, LaneGraph, LaneId, MarkingStyle, Road, RoadId, Side, World,
};

use crate::alignment::Alignment;
use crate::cross_section::{self, Strip, StripKind};
use crate::profile::Profile;
use crate::xml::{Attributes, Xml};

const NETWORK: &str = "World";
const VEHICLES: &str = "bicycle,moped,motorcycle,car,trail,caravan,bus,goods transport,truck";
const NO_PATH: Attributes = &[("path", &"")];
const PLAIN_MAPPING: Attributes = &[("leftU", &0), ("lengthV", &1), ("rightU", &1)];

/// Writes a World's roads and junctions as RoadXML.
pub(crate) fn write(world: &World, out: &mut dyn Write) -> io::Result<()> {
    let traffic = match world.info().driving_side {
        DrivingSide::Left => "left-hand",
        DrivingSide::Right => "right-hand",
    };
    let mut xml = Xml::new(out);
    xml.nest("RoadXML", &[("version", &"2.4.0"), ("versionRevision", &"2.4.0")], |xml| {
        xml.nest("Network", &[("name", &world.info().attribution), ("traffic", &traffic)], |xml| {
            xml.leaf("SubNetworkJunctions", &[]);
            xml.nest("SubNetworks", &[], |xml| sub_network(world, xml));
            xml.nest("Roads", &[], |xml| named_roads(world.graph(), xml));
            for required in ["ExternalTerrain", "ExternalSurface", "ExternalPhysicSurface"] {
                xml.leaf(required, NO_PATH);
            }
            xml.nest("GeneratedTerrainMaterial", &[], |xml| xml.leaf("material", &[]));
        });
    });
    xml.finish()
}

fn roads(graph: &LaneGraph) -> impl Iterator<Item = (RoadId, &Road)> {
    (0..).map(RoadId).zip(&graph.roads)
}

fn track_name(road: RoadId) -> String {
    format!("Track {}", road.0)
}

fn lane_name(lane: LaneId) -> String {
    format!("Lane {}", lane.0)
}

fn intersection_name(junction: JunctionId) -> String {
    format!("Intersection {}", junction.0)
}

fn sub_network(world: &World, xml: &mut Xml) {
    let graph = world.graph();
    let pose: Attributes = &[("name", &NETWORK), ("heading", &0), ("x", &0), ("y", &0), ("z", &0)];
    xml.nest("SubNetwork", pose, |xml| {
        xml.nest("RoadNetwork", &[], |xml| {
            xml.nest("Markings", &[], markings);
            xml.nest("Grounds", &[], |xml| {
                xml.leaf("Ground", &[("name", &"Asphalt"), ("type", &"asphalt"), ("grip", &1)]);
            });
            xml.nest("Profiles", &[], |xml| {
                roads(graph).for_each(|(id, _)| profile(world, id, xml))
            });
            xml.nest("Tracks", &[], |xml| roads(graph).for_each(|(id, _)| track(world, id, xml)));
            xml.nest("Intersections", &[], |xml| {
                (0..graph.junctions.len() as u32)
                    .for_each(|id| intersection(graph, JunctionId(id), xml));
            });
            xml.leaf("TrafficLightGroups", &[]);
        });
        xml.leaf("GeneratedTerrainMaterial", &[]);
        xml.leaf("ExternalPhysicSurface", NO_PATH);
        xml.nest("TerrainContours", &[], |xml| xml.leaf("TerrainContour", &[]));
    });
}

fn markings(xml: &mut Xml) {
    for (name, painted, crossing) in [("Broken", 3, "can"), ("Solid", 9, "cannot")] {
        let attributes: Attributes = &[
            ("name", &name),
            ("width", &0.12),
            ("lineLength", &painted),
            ("totalLength", &9),
            ("leftToRight", &crossing),
            ("rightToLeft", &crossing),
        ];
        xml.nest("Marking", attributes, |xml| xml.leaf("UVMapping", PLAIN_MAPPING));
    }
}

/// Borders and lanes alternate from left to right, and a distance grows to the right.
fn profile(world: &World, id: RoadId, xml: &mut Xml) {
    let height =
        |strip: &Strip| if let StripKind::Sidewalk(curb) = strip.kind { curb } else { 0.0 };
    let line = |strip: &Strip, edge: Side| line_name(world.graph(), strip, edge);
    let border = |left: f64, height: f64, line: Option<&str>, xml: &mut Xml| {
        let marking = line.unwrap_or_default();
        let all: Attributes =
            &[("distance", &-left), ("height", &height), ("markingName", &marking)];
        xml.leaf("LaneBorder", if line.is_none() { &all[..2] } else { all });
    };
    let strips = cross_section::strips(world, &world.graph()[id]);
    xml.nest("Profile", &[("name", &track_name(id)), ("type", &"none")], |xml| {
        let mut before: Option<&Strip> = None;
        for (index, strip) in strips.iter().enumerate() {
            let level = before.map_or(height(strip), |it| height(it).min(height(strip)));
            let shared = line(strip, Side::Left).or_else(|| line(before?, Side::Right));
            border(strip.left, level, shared, xml);
            lane(world.graph(), index, strip, xml);
            before = Some(strip);
        }
        if let Some(last) = before {
            border(last.left - last.width, height(last), line(last, Side::Right), xml);
        }
    });
}

/// The marking in the middle of a strip's left or right edge, seen along its road.
fn line_name(graph: &LaneGraph, strip: &Strip, edge: Side) -> Option<&'static str> {
    let StripKind::Lane(id, along) = strip.kind else { return None };
    let side = if along { edge } else { edge.opposite() };
    match graph[id].marking_at(side, graph[id].path.length() / 2.0)?.style {
        MarkingStyle::Curb | MarkingStyle::Grass => None,
        MarkingStyle::Broken | MarkingStyle::BrokenBroken | MarkingStyle::BottsDots => {
            Some("Broken")
        }
        _ => Some("Solid"),
    }
}

fn lane(graph: &LaneGraph, index: usize, strip: &Strip, xml: &mut Xml) {
    let (name, kind, way, speed, users) = match strip.kind {
        StripKind::Lane(id, along) => {
            let way = if along { "direct" } else { "inverse" };
            (lane_name(id), "paved", way, graph[id].speed_limit, VEHICLES)
        }
        StripKind::Shoulder => (format!("Shoulder {index}"), "shoulder", "none", 0.0, "none"),
        StripKind::Sidewalk(_) => {
            (format!("Pavement {index}"), "sidewalk", "both", 2.0, "pedestrian")
        }
    };
    let attributes: Attributes = &[
        ("name", &name),
        ("type", &kind),
        ("circulationWay", &way),
        ("speedLimit", &speed),
        ("Ground", &"Asphalt"),
        ("material", &""),
    ];
    xml.nest("Lane", attributes, |xml| {
        xml.leaf("VehicleType", &[("categories", &users)]);
        xml.leaf("UVMapping", PLAIN_MAPPING);
    });
}

fn track(world: &World, id: RoadId, xml: &mut Xml) {
    let road = &world.graph()[id];
    let alignment = Alignment::fit(world, road.centre.points());
    let name = track_name(id);
    let [start, end] = road.ends.map(intersection_name);
    xml.nest("Track", &[("name", &name), ("startNode", &start), ("endNode", &end)], |xml| {
        let first = alignment.plan[0];
        let pose: Attributes =
            &[("x", &first.start.x), ("y", &first.start.y), ("direction", &first.heading)];
        xml.nest("XYCurve", pose, |xml| {
            for curve in &alignment.plan {
                let [from, to] = curve.curvatures;
                let arc: Attributes =
                    &[("length", &curve.length), ("startCurvature", &from), ("endCurvature", &to)];
                match from.abs().max(to.abs()) < 1e-12 {
                    true => xml.leaf("Segment", &arc[..1]),
                    false => xml.leaf("ClothoArc", arc),
                }
            }
        });
        xml.nest("SZCurve", &[], |xml| polynomials(&alignment.heights, xml));
        xml.nest("BankingCurve", &[], |xml| polynomials(&alignment.banks, xml));
        let portion: Attributes = &[
            ("name", &""),
            ("endDistance", &alignment.length),
            ("startProfile", &name),
            ("endProfile", &name),
        ];
        xml.nest("Portions", &[], |xml| xml.leaf("Portion", portion));
        xml.leaf("ClippedDatas", &[]);
    });
}

fn polynomials(profile: &Profile, xml: &mut Xml) {
    for cubic in &profile.0 {
        xml.nest("Polynomial", &[], |xml| {
            for (end, name) in ["begin", "end"].into_iter().enumerate() {
                let direction = libm::atan(cubic.slopes[end]);
                xml.leaf(
                    name,
                    &[
                        ("x", &cubic.stations[end]),
                        ("y", &cubic.values[end]),
                        ("direction", &direction),
                    ],
                );
            }
        });
    }
}

fn intersection(graph: &LaneGraph, id: JunctionId, xml: &mut Xml) {
    let name = intersection_name(id);
    let [x, y, z] = graph[id].centre.to_array();
    let attributes: Attributes = &[
        ("name", &name),
        ("x", &x),
        ("y", &y),
        ("z", &z),
        ("groundName", &"Asphalt"),
        ("material", &""),
    ];
    xml.nest("Intersection", attributes, |xml| {
        xml.nest("BannedLinks", &[], |xml| banned_links(graph, id, xml));
        xml.leaf("ClippedDatas", &[]);
        xml.leaf("Contours", &[]);
    });
}

/// RoadXML allows every move from a lane in to a lane out, but those that it lists.
fn banned_links(graph: &LaneGraph, id: JunctionId, xml: &mut Xml) {
    let mut arriving = Vec::new();
    let mut leaving = Vec::new();
    let Junction { mut roads, .. } = graph[id].clone();
    roads.sort();
    roads.dedup();
    for road in roads {
        let Road { ends, forward, backward, .. } = &graph[road];
        for (end, bound, into, out) in
            [(0, "start", backward, forward), (1, "end", forward, backward)]
        {
            if ends[end] == id {
                arriving.extend(into.iter().map(|&lane| (road, bound, lane)));
                leaving.extend(out.iter().map(|&lane| (road, bound, lane)));
            }
        }
    }
    for &(from_road, from_bound, from) in &arriving {
        let is_legal = |to| graph[from].next.iter().any(|&via| graph[via].next.contains(&to));
        for &(to_road, to_bound, to) in leaving.iter().filter(|it| !is_legal(it.2)) {
            let pair: Attributes = &[
                ("fromTrack", &track_name(from_road)),
                ("fromTrackBoundInfo", &from_bound),
                ("fromLane", &lane_name(from)),
                ("toTrack", &track_name(to_road)),
                ("toTrackBoundInfo", &to_bound),
                ("toLane", &lane_name(to)),
            ];
            xml.leaf("LanePair", pair);
        }
    }
}

fn named_roads(graph: &LaneGraph, xml: &mut Xml) {
    let mut named: Vec<_> = roads(graph).filter(|it| !it.1.name.is_empty()).collect();
    named.sort_by_key(|it| &it.1.name);
    for pieces in named.chunk_by(|a, b| a.1.name == b.1.name) {
        xml.nest("Road", &[("name", &pieces[0].1.name), ("priorityLevel", &0)], |xml| {
            xml.nest("RoadPieces", &[], |xml| {
                for (id, _) in pieces {
                    xml.leaf(
                        "RoadElement",
                        &[("subNetwork", &NETWORK), ("track", &track_name(*id))],
                    );
                }
            });
        });
    }
}
