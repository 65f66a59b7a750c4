//! The map's closed ways and multipolygons, in the world frame.

use std::collections::BTreeMap;

use autosim_osm::{ElementKind, OsmData, Relation, Tags};
use autosim_world::TransverseMercator;
use glam::DVec2;

use crate::geometry::bounds;
use crate::geometry::polygon::Ring;

/// Anything farther than this from the origin, in metres, is a stray node.
const FARTHEST: f64 = 1e6;

/// A map, with the projection that puts it in the world frame.
#[derive(Clone, Copy)]
pub struct Projected<'a> {
    pub map: &'a OsmData,
    pub projection: &'a TransverseMercator,
}

/// A closed way or a multipolygon, with its tags.
pub struct Area<'a> {
    pub kind: &'static str,
    pub id: i64,
    pub tags: &'a Tags,
    /// What they enclose is inside by the even-odd rule.
    pub rings: Vec<Ring>,
}

impl Area<'_> {
    /// The diagonal of the box round it, in metres.
    pub fn width(&self) -> f64 {
        let (min, max) = bounds(self.rings.iter().flatten().copied());
        min.distance(max)
    }
}

impl<'a> Projected<'a> {
    /// The places of those nodes that are in the file.
    pub fn line(&self, nodes: &[i64]) -> Vec<DVec2> {
        let places = nodes
            .iter()
            .filter_map(|&id| self.map.node(id))
            .map(|node| self.projection.project(node.place));
        places.filter(|place| place.length() < FARTHEST).collect()
    }

    /// The closed ways and multipolygons whose tags are `wanted`.
    pub fn areas(&self, wanted: impl Fn(&Tags) -> bool) -> Vec<Area<'a>> {
        let ways = self
            .map
            .ways
            .iter()
            .filter(|way| way.nodes.first() == way.nodes.last() && wanted(&way.tags));
        let ways = ways.map(|way| Area {
            kind: "way",
            id: way.id,
            tags: &way.tags,
            rings: self.ring(&way.nodes).into_iter().collect(),
        });
        let relations = self
            .map
            .relations
            .iter()
            .filter(|it| it.tags.get("type") == Some("multipolygon") && wanted(&it.tags));
        let relations = relations.map(|it| Area {
            kind: "relation",
            id: it.id,
            tags: &it.tags,
            rings: self.rings(it),
        });
        ways.chain(relations).filter(|area| !area.rings.is_empty()).collect()
    }

    fn ring(&self, closed: &[i64]) -> Option<Ring> {
        let mut ring = self.line(closed.get(1..)?);
        ring.dedup();
        (ring.len() >= 3).then_some(ring)
    }

    /// Gives the ends that lie in one place one id. Overpass leaves out those of some nodes.
    fn welded(&self, ways: &[&[i64]]) -> Vec<Vec<i64>> {
        let mut at_place = BTreeMap::new();
        let mut ways: Vec<Vec<i64>> = ways.iter().map(|way| way.to_vec()).collect();
        for way in &mut ways {
            for end in [0, way.len() - 1] {
                let Some(node) = self.map.node(way[end]) else { continue };
                let place = [node.place.lat, node.place.lon].map(f64::to_bits);
                way[end] = *at_place.entry(place).or_insert(node.id);
            }
        }
        ways
    }

    /// Joins a multipolygon's ways end to end. Without a whole outer ring it has none.
    fn rings(&self, relation: &Relation) -> Vec<Ring> {
        let rings_of = |inner: bool| {
            let members = relation
                .members
                .iter()
                .filter(|it| it.kind == ElementKind::Way && (it.role == "inner") == inner);
            let ways = members.filter_map(|it| self.map.way(it.id)).map(|way| &way.nodes[..]);
            let ways: Vec<&[i64]> = ways.filter(|nodes| nodes.len() > 1).collect();
            closed_chains(&self.welded(&ways))
                .iter()
                .filter_map(|it| self.ring(it))
                .collect::<Vec<_>>()
        };
        let outer = rings_of(false);
        if outer.is_empty() { outer } else { [outer, rings_of(true)].concat() }
    }
}

fn closed_chains(ways: &[Vec<i64>]) -> Vec<Vec<i64>> {
    let mut ending_at: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
    for (index, way) in ways.iter().enumerate() {
        [way[0], way[way.len() - 1]]
            .into_iter()
            .for_each(|node| ending_at.entry(node).or_default().push(index));
    }
    let mut used = vec![false; ways.len()];
    let mut chains = Vec::new();
    for start in 0..ways.len() {
        let mut chain = vec![ways[start][0]];
        let mut next = Some(start).filter(|&it| !used[it]);
        while let Some(index) = next {
            used[index] = true;
            if Some(&ways[index][0]) == chain.last() {
                chain.extend(&ways[index][1..]);
            } else {
                chain.extend(ways[index].iter().rev().skip(1));
            }
            let end = chain[chain.len() - 1];
            next = ending_at[&end].iter().copied().find(|&it| !used[it] && end != chain[0]);
        }
        if chain.len() > 3 && chain.first() == chain.last() {
            chains.push(chain);
        }
    }
    chains
}
