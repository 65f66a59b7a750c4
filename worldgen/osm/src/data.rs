//! OpenStreetMap's data model.

use autosim_world::GeoPoint;

use crate::{Bbox, Tags};

/// A map. Each list is sorted by id, and holds no id twice.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OsmData {
    /// The points.
    pub nodes: Vec<Node>,
    /// The lines and rings.
    pub ways: Vec<Way>,
    /// The groups of elements.
    pub relations: Vec<Relation>,
    /// The box round all that the file says it covers, or the crop.
    pub bounds: Option<Bbox>,
}

/// A point on Earth, with its tags.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Node {
    pub id: i64,
    pub place: GeoPoint,
    pub tags: Tags,
}

/// A line or a ring through nodes, with its tags.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Way {
    pub id: i64,
    /// The ids of its nodes, in order. In a clipped map, some of the nodes are missing.
    pub nodes: Vec<i64>,
    pub tags: Tags,
}

/// A group of elements, such as a multipolygon or a turn restriction.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Relation {
    pub id: i64,
    pub members: Vec<Member>,
    pub tags: Tags,
}

/// A relation's reference to an element, and the role that it has there.
#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub kind: ElementKind,
    pub id: i64,
    pub role: String,
}

/// The three types of element. Each has ids of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ElementKind {
    Node,
    Way,
    Relation,
}

impl ElementKind {
    /// Its name in OSM XML.
    pub fn name(self) -> &'static str {
        match self {
            Self::Node => "node",
            Self::Way => "way",
            Self::Relation => "relation",
        }
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        [Self::Node, Self::Way, Self::Relation].into_iter().find(|kind| kind.name() == name)
    }
}

impl Member {
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>() + self.role.len()
    }
}

impl Way {
    /// Whether it is a ring.
    pub fn is_closed(&self) -> bool {
        self.nodes.len() > 3 && self.nodes.first() == self.nodes.last()
    }
}

impl OsmData {
    /// The node with this id.
    pub fn node(&self, id: i64) -> Option<&Node> {
        self.nodes.binary_search_by_key(&id, |node| node.id).ok().map(|at| &self.nodes[at])
    }

    /// The way with this id.
    pub fn way(&self, id: i64) -> Option<&Way> {
        self.ways.binary_search_by_key(&id, |way| way.id).ok().map(|at| &self.ways[at])
    }

    /// Sorts the lists and drops repeated ids, as is needed after adding to them.
    ///
    /// Of two with one id the later stays, unless it is bare: Overpass repeats nodes without tags.
    pub fn sort(&mut self) {
        let has_own_nodes = |way: &Way| way.nodes.first().is_some_and(|&id| id < NO_PLACE);
        sort_unique(&mut self.nodes, |node| (node.id, !node.tags.is_empty()));
        sort_unique(&mut self.ways, |way| (way.id, (!way.tags.is_empty(), has_own_nodes(way))));
        sort_unique(&mut self.relations, |relation| (relation.id, !relation.tags.is_empty()));
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len() + self.ways.len() + self.relations.len()
    }

    pub(crate) fn push(&mut self, element: Element) {
        match element {
            Element::Node(node) => self.nodes.push(node),
            Element::Way(way) => self.ways.push(way),
            Element::Relation(relation) => self.relations.push(relation),
        }
    }

    pub(crate) fn widen_bounds(&mut self, bounds: Bbox) {
        self.bounds = Some(self.bounds.map_or(bounds, |earlier| earlier.union(bounds)));
    }
}

fn sort_unique<T, R: Ord>(items: &mut Vec<T>, rank: impl Fn(&T) -> (i64, R)) {
    items.sort_by_key(&rank);
    items.dedup_by(|later, kept| {
        let repeated = rank(later).0 == rank(kept).0;
        if repeated {
            std::mem::swap(later, kept);
        }
        repeated
    });
}

/// An element of any kind.
#[derive(Clone, Debug)]
pub(crate) enum Element {
    Node(Node),
    Way(Way),
    Relation(Relation),
}

impl Element {
    pub fn key(&self) -> (ElementKind, i64) {
        match self {
            Self::Node(node) => (ElementKind::Node, node.id),
            Self::Way(way) => (ElementKind::Way, way.id),
            Self::Relation(relation) => (ElementKind::Relation, relation.id),
        }
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let (tags, parts) = match self {
            Self::Node(node) => (&node.tags, 0),
            Self::Way(way) => (&way.tags, size_of_val(&way.nodes[..])),
            Self::Relation(it) => (&it.tags, it.members.iter().map(Member::bytes).sum()),
        };
        size_of::<Self>() + tags.bytes() + parts
    }

    pub fn tags_mut(&mut self) -> &mut Tags {
        match self {
            Self::Node(Node { tags, .. })
            | Self::Way(Way { tags, .. })
            | Self::Relation(Relation { tags, .. }) => tags,
        }
    }
}

/// The id of a node that Overpass gives neither an id nor a place. Those of places follow it.
pub(crate) const NO_PLACE: i64 = 1 << 60;

/// The node at a place that Overpass gives with no id. It has the same id wherever it recurs.
pub(crate) fn anonymous_node(lat: f64, lon: f64) -> Result<Node, String> {
    /// OpenStreetMap stores this many steps to a degree.
    const STEPS: f64 = 1e7;
    const COLUMNS: i64 = 360 * STEPS as i64 + 1;
    let node = node_at(0, lat, lon)?;
    let row = ((node.place.lat + 90.0) * STEPS).round() as i64;
    let column = ((node.place.lon + 180.0) * STEPS).round() as i64;
    Ok(Node { id: NO_PLACE + 1 + row * COLUMNS + column, ..node })
}

/// A node, unless its place is not on Earth.
pub(crate) fn node_at(id: i64, lat: f64, lon: f64) -> Result<Node, String> {
    // Maps across the antimeridian are sometimes written with longitudes past 180°.
    if !(lat.abs() <= 90.0 && lon.abs() <= 360.0) {
        return Err(format!("node {id} is not on Earth: latitude {lat}, longitude {lon}"));
    }
    let lon = if lon.abs() > 180.0 { lon - 360.0_f64.copysign(lon) } else { lon };
    Ok(Node { id, place: GeoPoint { lat, lon }, tags: Tags::default() })
}
