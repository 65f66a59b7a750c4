//! Small maps, drawn in metres, and questions about the Worlds that they build.

use std::collections::BTreeSet;

use autosim_builder::{MapError, MapOptions, build, check};
use autosim_osm::{ElementKind, Member, Node, OsmData, Relation, Tags, Way};
use autosim_terrain::Relief;
use autosim_world::{GeoPoint, Lane, LaneId, Road, TransverseMercator, World};
use glam::DVec2;

/// In France, where traffic keeps right.
pub const ORIGIN: GeoPoint = GeoPoint { lat: 47.0, lon: 3.0 };

pub type Place = (f64, f64);

/// Ways that name one place share its node.
#[derive(Default)]
pub struct Sketch {
    pub map: OsmData,
    pub options: MapOptions,
    pub relief: Option<Relief>,
    places: Vec<Place>,
}

/// From words such as `highway=primary lanes=2`.
fn tags(words: &str) -> Tags {
    words.split_whitespace().filter_map(|word| word.split_once('=')).collect()
}

/// Anticlockwise from the east, and closed.
pub fn circle(radius: f64, nodes: u32) -> Vec<Place> {
    let at = |node: u32| {
        DVec2::from_angle(std::f64::consts::TAU * f64::from(node % nodes) / f64::from(nodes))
            * radius
    };
    (0..=nodes).map(|node| at(node).into()).collect()
}

pub fn rectangle((west, south): Place, (east, north): Place) -> [Place; 5] {
    [(west, south), (east, south), (east, north), (west, north), (west, south)]
}

impl Sketch {
    pub fn with_hills(height: impl Fn(DVec2) -> f64) -> Self {
        let extent = (DVec2::splat(-600.0), DVec2::splat(600.0));
        Self { relief: Some(Relief::from_fn(extent, 10.0, height)), ..Self::default() }
    }

    pub fn node(&mut self, place: Place, words: &str) -> i64 {
        let known =
            self.places.iter().position(|&it| DVec2::from(it).distance(place.into()) < 1e-6);
        let at = known.unwrap_or_else(|| {
            let id = self.places.len() as i64 + 1;
            let on_earth = TransverseMercator::at(ORIGIN).unproject(place.into());
            self.places.push(place);
            self.map.nodes.push(Node { id, place: on_earth, tags: Tags::default() });
            self.places.len() - 1
        });
        if !words.is_empty() {
            self.map.nodes[at].tags = tags(words);
        }
        self.map.nodes[at].id
    }

    pub fn way(&mut self, words: &str, places: &[Place]) -> i64 {
        let id = self.map.ways.len() as i64 + 1;
        let nodes = places.iter().map(|&place| self.node(place, "")).collect();
        self.map.ways.push(Way { id, nodes, tags: tags(words) });
        id
    }

    pub fn street(&mut self, places: &[Place]) -> i64 {
        self.way("highway=residential", places)
    }

    /// The streets from the west, the south, the east and the north to the origin.
    pub fn crossroads(&mut self) -> [i64; 4] {
        [(-100.0, 0.0), (0.0, -100.0), (100.0, 0.0), (0.0, 100.0)]
            .map(|end| self.street(&[end, (0.0, 0.0)]))
    }

    pub fn relation(&mut self, words: &str, members: &[(&str, ElementKind, i64)]) {
        let members = members
            .iter()
            .map(|&(role, kind, id)| Member { kind, id, role: role.into() })
            .collect();
        self.map.relations.push(Relation {
            id: self.map.relations.len() as i64 + 1,
            members,
            tags: tags(words),
        });
    }

    pub fn try_build(&self) -> Result<World, MapError> {
        build(&self.map, ORIGIN, self.relief.as_ref(), &self.options, &mut |_| {}).map(World::new)
    }

    /// A World in which every lane can be driven.
    #[track_caller]
    pub fn build(&self) -> World {
        let world = self.try_build().unwrap();
        assert_eq!(check(&world), []);
        world
    }
}

pub fn road(world: &World, way: i64) -> &Road {
    world.graph().roads.iter().find(|road| road.osm_ways.contains(&way)).unwrap()
}

/// The connections that lead from the road of one way straight into that of another.
pub fn connections(world: &World, from: i64, to: i64) -> Vec<&Lane> {
    let graph = world.graph();
    let is_on = |lanes: &[LaneId], way| {
        graph[lanes[0]].road().is_some_and(|it| graph[it].osm_ways.contains(&way))
    };
    graph
        .lanes
        .iter()
        .filter(|it| it.junction().is_some() && is_on(&it.previous, from) && is_on(&it.next, to))
        .collect()
}

/// The height of a way's road where it is nearest to a place in plan.
pub fn height_of(world: &World, way: i64, place: Place) -> f64 {
    let centre = &road(world, way).centre;
    let points = (0..=centre.length() as u32).map(|station| centre.point_at(station.into()));
    points.min_by_key(|point| (point.truncate().distance(place.into()) * 1e3) as u64).unwrap().z
}

/// Whether a car can get from every lane to every other, changing lanes where it may.
pub fn is_one_circuit(world: &World) -> bool {
    let graph = world.graph();
    [false, true].into_iter().all(|backward| {
        let mut seen = BTreeSet::new();
        let mut open = vec![LaneId(0)];
        while let Some(id) = open.pop() {
            let lane = &graph[id];
            if seen.insert(id) {
                open.extend(
                    if backward { &lane.previous } else { &lane.next }
                        .iter()
                        .chain(&lane.left)
                        .chain(&lane.right),
                );
            }
        }
        seen.len() == graph.lanes.len()
    })
}

/// The driving lanes of a way, each direction's from the left.
pub fn lanes_of(world: &World, way: i64) -> impl Iterator<Item = &Lane> {
    let graph = world.graph();
    graph
        .lanes
        .iter()
        .filter(move |it| it.road().is_some_and(|id| graph[id].osm_ways.contains(&way)))
}

/// Whether an element has a tag that is not honoured, and whose entry holds some text.
pub fn ignored(world: &World, element: &str, text: &str) -> bool {
    world.info().ignored_tags.iter().any(|it| it.element == element && it.message.contains(text))
}
