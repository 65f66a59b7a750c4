//! Lists each tag that bears on driving, and that the built world does not honour.

use std::collections::{BTreeMap, BTreeSet};

use autosim_osm::{ElementKind, OsmData, Tags};
use autosim_world::{Defect, LaneGraph, LaneType, RoadId, SignalRole, VehicleClass};

use crate::MapOptions;
use crate::layout::Layout;
use crate::street_graph::Arm;
use crate::tags::access::{self, Direction};
use crate::tags::{road_class, unhonoured};

/// The list so far, by element.
struct Ignored<'a> {
    map: &'a OsmData,
    options: &'a MapOptions,
    found: BTreeSet<(&'static str, i64, String)>,
}

/// The tags that are not honoured, each with its element and the cause.
pub fn list(
    map: &OsmData,
    options: &MapOptions,
    layout: &Layout,
    graph: &LaneGraph,
) -> Vec<Defect> {
    let streets = &layout.streets;
    let vertices = || streets.edges.iter().flat_map(|edge| &edge.vertices);
    let ways: BTreeSet<i64> = vertices().map(|vertex| streets.ways[vertex.way].id).collect();
    let mut ignored = Ignored { map, options, found: BTreeSet::new() };
    for way in &map.ways {
        match ways.contains(&way.id) {
            true => ignored.read("way", way.id, &way.tags),
            false => ignored.unbuilt(way.id, &way.tags),
        }
    }
    for node in vertices().filter_map(|vertex| map.node(vertex.osm_id)) {
        ignored.read("node", node.id, &node.tags);
    }
    for relation in &map.relations {
        let mut from = relation.members.iter().filter(|it| it.role == "from");
        if from.any(|it| it.kind == ElementKind::Way && ways.contains(&it.id)) {
            ignored.read("relation", relation.id, &relation.tags);
        }
    }
    ignored.absorbed_ways(layout);
    ignored.absorbed_controls(layout);
    ignored.contraflows(graph);
    let defect = |(kind, id, message)| Defect { element: format!("{kind} {id}"), message };
    let mut all: Vec<Defect> = ignored.found.into_iter().map(defect).collect();
    let mut seen = BTreeSet::new();
    all.extend(
        streets.ignored.iter().filter(|it| seen.insert((&it.element, &it.message))).cloned(),
    );
    all
}

impl Ignored<'_> {
    fn add(&mut self, kind: &'static str, id: i64, tag: &str, cause: &str) {
        self.found.insert((kind, id, format!("{tag}: {cause}")));
    }

    /// Notes a key of a way, if it has that.
    fn add_key(&mut self, way: i64, key: &str, cause: &str) {
        if let Some(value) = self.map.way(way).and_then(|way| way.tags.get(key)) {
            self.add("way", way, &format!("{key}={value}"), cause);
        }
    }

    fn read(&mut self, kind: &'static str, id: i64, tags: &Tags) {
        let moment = self.options.moment();
        for (key, value) in tags.iter() {
            if let Some(cause) = unhonoured::cause(tags, key, value, moment) {
                self.add(kind, id, &format!("{key}={value}"), cause);
            }
        }
    }

    /// A road that is not built may be meant for buses, or open at times.
    fn unbuilt(&mut self, id: i64, tags: &Tags) {
        let is_busway = matches!(tags.get("highway"), Some("busway" | "bus_guideway"));
        if !is_busway && road_class(tags).is_none() {
            return;
        }
        let [forward, backward] = Direction::BOTH.map(|it| access::allowed(tags, it));
        let allowed = forward.union(backward);
        let is_closed = !allowed.contains(VehicleClass::Car);
        if (is_busway && road_class(tags).is_none())
            || (is_closed && allowed.contains(VehicleClass::Bus))
        {
            self.add_key(id, "highway", "a road for buses alone is not built");
        }
        for (key, value) in
            tags.iter().filter(|(key, _)| is_closed && key.ends_with(":conditional"))
        {
            if let Some(cause) = unhonoured::cause(tags, key, value, self.options.moment()) {
                self.add("way", id, &format!("{key}={value}"), cause);
            }
        }
    }

    /// A short way takes on the limit and the surface of the road that it is part of.
    fn absorbed_ways(&mut self, layout: &Layout) {
        let streets = &layout.streets;
        for edge in &streets.edges {
            let sorted = |[a, b]: [f64; 2]| [a.min(b), a.max(b)];
            for way in edge.vertices.iter().map(|vertex| &streets.ways[vertex.way]) {
                if sorted(way.cross_section.speeds) != sorted(edge.cross_section.speeds) {
                    self.add_key(way.id, "maxspeed", "the way is too short for a limit of its own");
                }
                if way.cross_section.surface != edge.cross_section.surface {
                    self.add_key(
                        way.id,
                        "surface",
                        "the way is too short for a surface of its own",
                    );
                }
            }
        }
    }

    /// Signs, lights and arrows that are lost in a junction.
    fn absorbed_controls(&mut self, layout: &Layout) {
        let streets = &layout.streets;
        let cause = "it lies inside a junction";
        for cluster in &layout.clusters {
            let approaches: Vec<Arm> =
                cluster.arms.iter().flat_map(|&it| layout.approach(it)).collect();
            let inner = cluster.inner.iter().flat_map(|&edge| Arm::both(edge));
            let lost = inner.filter(|arm| streets.lanes_in(*arm) > 0 && !approaches.contains(arm));
            for node in
                lost.filter(|_| !cluster.signalled).filter_map(|arm| streets.end(arm).source)
            {
                let tags = self.map.node(node).map(|node| &node.tags);
                let is_used = approaches.iter().any(|&arm| streets.end(arm).source == Some(node));
                let tag =
                    tags.and_then(|it| it.iter().find(|it| matches!(it.0, "highway" | "railway")));
                if let Some((key, value)) = tag.filter(|_| !is_used) {
                    self.add("node", node, &format!("{key}={value}"), cause);
                }
            }
            for &node in cluster.nodes.iter().filter(|_| !cluster.signalled) {
                if streets.lights_at(node) == Some(SignalRole::Crossing) {
                    let way = streets.way_of(streets.nodes[node].arms[0]).id;
                    self.add("way", way, "crossing=traffic_signals", cause);
                }
            }
            for connection in cluster.connections.iter().filter(|it| it.is_unmarked) {
                for key in ["turn:lanes", "turn:lanes:forward", "turn:lanes:backward"] {
                    let cause = "a turn with no arrow is kept, as a road would else be cut off";
                    self.add_key(streets.way_of(connection.from.arm).id, key, cause);
                }
            }
        }
    }

    /// Buses and bicycles go against a one-way road only in a lane of their own.
    fn contraflows(&mut self, graph: &LaneGraph) {
        let mut against: BTreeMap<RoadId, Vec<LaneType>> = BTreeMap::new();
        for lane in &graph.other_lanes {
            let Some(road) = lane.road() else { continue };
            let centre = &graph[road].centre;
            if lane.path.start().distance(centre.end()) < lane.path.start().distance(centre.start())
            {
                against.entry(road).or_default().push(lane.lane_type);
            }
        }
        for (id, road) in (0..).map(RoadId).zip(&graph.roads).filter(|it| it.1.backward.is_empty())
        {
            for way in road.osm_ways.iter().filter_map(|&id| self.map.way(id)) {
                let [forward, backward] = Direction::BOTH.map(|it| access::allowed(&way.tags, it));
                let both_ways = forward.intersection(backward);
                let has = |lane_type| against.get(&id).is_some_and(|it| it.contains(&lane_type));
                let has_lane = |class: &VehicleClass| match class {
                    VehicleClass::Bicycle => has(LaneType::Cycle) || has(LaneType::Bus),
                    _ => has(LaneType::Bus),
                };
                for class in both_ways.iter().filter(|class| !has_lane(class)) {
                    let tag = format!("oneway:{}=no", access::keys_of(class)[0]);
                    self.add("way", way.id, &tag, "there is no lane against the cars");
                }
            }
        }
    }
}
