//! From `restriction` relations, which name ways, to the turns between edges that they ban.

use std::collections::{BTreeMap, BTreeSet};

use autosim_osm::{ElementKind, OsmData, Relation};
use autosim_world::{Access, Turn, VehicleClass};

use super::{Arm, NodeTurn, StreetGraph};
use crate::tags::limits::fits_car;
use crate::tags::restriction::TurnRule;

/// A relation with more members than this is a mistake.
const MAX_MEMBERS: usize = 200;
/// A turn through less than this many radians is straight on.
const STRAIGHT_ON: f64 = 0.7;

/// One rule of a relation, between OSM ways.
#[derive(Clone, Debug)]
pub struct Restriction {
    relation: i64,
    rule: TurnRule,
    from: Vec<i64>,
    /// One node, or none where it goes by ways.
    via_node: Option<i64>,
    via_ways: Vec<i64>,
    to: Vec<i64>,
}

/// Turns that may not be made one after the other.
#[derive(Clone, Debug, PartialEq)]
pub struct TurnBan {
    pub turns: Vec<NodeTurn>,
    /// Who may make them all the same.
    pub exempt: Access,
}

impl TurnBan {
    pub fn stops_cars(&self) -> bool {
        !admits_cars(&self.exempt)
    }
}

/// Whether an ordinary car is among those admitted.
pub fn admits_cars(access: &Access) -> bool {
    access.admits(VehicleClass::Car) && fits_car(access)
}

impl Restriction {
    /// A map's restrictions, in order of their `via` nodes.
    pub(super) fn all_in(map: &OsmData) -> Vec<Self> {
        let of_relation = |relation| {
            let relation: &Relation = relation;
            let rules = TurnRule::all_in(&relation.tags).into_iter();
            rules.map(move |rule| Self::read(map, relation, rule))
        };
        let mut all: Vec<Self> = map.relations.iter().flat_map(of_relation).collect();
        all.sort_by_key(|it| it.via_node);
        all
    }

    fn read(map: &OsmData, relation: &Relation, rule: TurnRule) -> Self {
        let members = |role: &str, kind: ElementKind| {
            let members = relation.members.iter().take(MAX_MEMBERS);
            let members = members.filter(|it| it.role == role && it.kind == kind);
            members.map(|it| it.id).collect::<BTreeSet<_>>().into_iter().collect::<Vec<_>>()
        };
        let [from, via_ways, to] = ["from", "via", "to"].map(|it| members(it, ElementKind::Way));
        let via_node = match members("via", ElementKind::Node)[..] {
            _ if !via_ways.is_empty() => None,
            [node] => Some(node),
            _ => common_node(map, &from, &to),
        };
        Self { relation: relation.id, rule, from, via_node, via_ways, to }
    }
}

/// The node at which two ways meet, if there is just one. It stands in for a missing `via`.
fn common_node(map: &OsmData, from: &[i64], to: &[i64]) -> Option<i64> {
    let nodes = |ways: &[i64]| Some(BTreeSet::from_iter(&map.way(*ways.first()?)?.nodes));
    let [from, to] = [nodes(from)?, nodes(to)?];
    let mut common = from.intersection(&to);
    common.next().filter(|_| common.next().is_none()).map(|&&node| node)
}

impl StreetGraph {
    /// Whether a restriction forbids going on where just these two arms meet.
    pub(super) fn is_banned_between(&self, a: Arm, b: Arm) -> bool {
        let node = Some(self.nodes[self.node_of(a)].osm_id);
        let [a, b] = [a, b].map(|arm| self.way_of(arm).id);
        let first = self.restrictions.partition_point(|it| it.via_node < node);
        let mut here = self.restrictions[first..].iter().take_while(|it| it.via_node == node);
        here.any(|it| {
            let leads = |from, to| it.from.contains(&from) && it.to.contains(&to);
            !it.rule.only && a != b && (leads(a, b) || leads(b, a))
        })
    }

    /// Takes the turns that cars may not make from the nodes, and keeps all other bans.
    pub(super) fn apply_restrictions(&mut self, map: &OsmData) {
        let mut edges_of_way: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
        for edge in 0..self.edges.len() {
            for way in self.ways_along(Arm { edge, end: 0 }) {
                edges_of_way.entry(way).or_default().push(edge);
            }
        }
        // Those by way come last, as what is left of them depends on the others.
        for restriction in std::mem::take(&mut self.restrictions).into_iter().rev() {
            let is_built = |way: &i64| edges_of_way.contains_key(way);
            let found = match restriction.via_node {
                _ if !restriction.from.iter().any(is_built) => continue,
                _ if !restriction.via_ways.iter().all(is_built) => continue,
                _ if restriction.to.is_empty() => Err("it has no `to` way"),
                _ if !restriction.to.iter().any(is_built) && restriction.rule.only => {
                    Err("the one turn that it leaves is into a road that is not built")
                }
                _ if !restriction.to.iter().any(is_built) => continue,
                Some(node) => self.banned_at_node(map, &restriction, node),
                None => self.banned_by_way(&restriction, &edges_of_way),
            };
            match found {
                Ok(bans) => bans.into_iter().for_each(|it| self.ban(it, &restriction)),
                Err(cause) => self.ignore("relation", restriction.relation, "restriction", cause),
            }
        }
        self.bans.sort_by_key(|ban| ban.turns[0]);
    }

    fn banned_at_node(
        &self,
        map: &OsmData,
        restriction: &Restriction,
        osm_id: i64,
    ) -> Result<Vec<Vec<NodeTurn>>, &'static str> {
        let has_node = |ways: &[i64]| {
            ways.iter().filter_map(|&id| map.way(id)).any(|way| way.nodes.contains(&osm_id))
        };
        if !has_node(&restriction.from) || !has_node(&restriction.to) {
            return Err("its ways do not meet at its `via` node");
        }
        let Ok(node) = self.nodes.binary_search_by_key(&osm_id, |node| node.osm_id) else {
            return Ok(Vec::new());
        };
        let arms = &self.nodes[node].arms;
        let on = |ways: &[i64], arm: &Arm| ways.contains(&self.way_of(*arm).id);
        let entries = arms.iter().filter(|&it| on(&restriction.from, it) && self.lanes_in(*it) > 0);
        let exits = arms.iter().filter(|&it| on(&restriction.to, it) && self.lanes_out(*it) > 0);
        let mut named: Vec<NodeTurn> =
            entries.flat_map(|&from| exits.clone().map(move |&to| (from, to))).collect();
        // Ways that were not split at the node meet in several turns. The value tells which.
        let is_meant = |turn: &NodeTurn| Some(self.kind_of(*turn)) == restriction.rule.turn;
        if named.len() > restriction.from.len() * restriction.to.len() && named.iter().any(is_meant)
        {
            named.retain(is_meant);
        }
        if !restriction.rule.only {
            return Ok(named.into_iter().map(|turn| vec![turn]).collect());
        } else if named.is_empty() {
            return Err("the one turn that it leaves is against a one-way road");
        }
        Ok(self.departures(&named.into_iter().map(|turn| vec![turn]).collect::<Vec<_>>()))
    }

    fn kind_of(&self, (from, to): NodeTurn) -> Turn {
        match self.angle_of((from, to)) {
            _ if from == to => Turn::Around,
            angle if angle.abs() < STRAIGHT_ON => Turn::Straight,
            angle if angle > 0.0 => Turn::Left,
            _ => Turn::Right,
        }
    }

    fn banned_by_way(
        &self,
        restriction: &Restriction,
        edges_of_way: &BTreeMap<i64, Vec<usize>>,
    ) -> Result<Vec<Vec<NodeTurn>>, &'static str> {
        let mut routes = Vec::new();
        for way in &restriction.from {
            let edges = edges_of_way.get(way).into_iter().flatten();
            let arms = edges.flat_map(|&edge| Arm::both(edge));
            let arms = arms.filter(|&arm| self.lanes_out(arm) > 0);
            routes.extend(arms.flat_map(|arm| self.routes_by_way(restriction, *way, arm)));
        }
        match restriction.rule.only {
            _ if routes.is_empty() => Err("its ways do not lead from one to the next"),
            true => Ok(self.departures(&routes)),
            false if routes.iter().any(Vec::is_empty) => Err("there is no junction on its way"),
            false => Ok(routes),
        }
    }

    /// The turns of each route that starts on the way `from` of an edge, and runs over all the
    /// `via` ways to a `to` way.
    fn routes_by_way(
        &self,
        restriction: &Restriction,
        from: i64,
        start: Arm,
    ) -> Vec<Vec<NodeTurn>> {
        let mut routes = Vec::new();
        let mut seen = BTreeSet::new();
        let mut open = vec![(start, BTreeSet::new(), Vec::new())];
        while let Some((arm, mut passed, turns)) = open.pop() {
            let ways = self.ways_along(arm);
            let after_from = ways.iter().rposition(|&it| it == from).map_or(0, |at| at + 1);
            let ways = &ways[if turns.is_empty() { after_from } else { 0 }..];
            let via = ways.iter().take_while(|it| restriction.via_ways.contains(it)).count();
            passed.extend(&ways[..via]);
            let is_through = !passed.is_empty() && passed.len() == restriction.via_ways.len();
            match ways.get(via) {
                Some(way) if is_through && restriction.to.contains(way) => routes.push(turns),
                Some(_) => {}
                None if seen.insert(arm) => {
                    let onward = |turn: NodeTurn| [&turns[..], &[turn]].concat();
                    let passed: &BTreeSet<i64> = &passed;
                    let exits = self.exits(arm.opposite());
                    open.extend(exits.map(|to| (to, passed.clone(), onward((arm.opposite(), to)))));
                }
                None => {}
            }
        }
        routes
    }

    /// The ids of the ways of an edge, in the order in which they are driven from an arm.
    fn ways_along(&self, arm: Arm) -> Vec<i64> {
        let vertices = self.edges[arm.edge].vertices.iter();
        let mut ways: Vec<i64> = vertices.map(|vertex| self.ways[vertex.way].id).collect();
        ways.dedup();
        if arm.end == 1 {
            ways.reverse();
        }
        ways
    }

    /// Each way of starting on one of the prescribed routes and then leaving them.
    fn departures(&self, routes: &[Vec<NodeTurn>]) -> Vec<Vec<NodeTurn>> {
        let mut departures = BTreeSet::new();
        for route in routes {
            for (at, &(from, _)) in route.iter().enumerate() {
                let all = self.exits(from).map(|to| [&route[..at], &[(from, to)]].concat());
                departures
                    .extend(all.filter(|it| !routes.iter().any(|route| route.starts_with(it))));
            }
        }
        departures.into_iter().collect()
    }

    /// Bans a run of turns, less those at its ends where there is no choice.
    fn ban(&mut self, turns: Vec<NodeTurn>, restriction: &Restriction) {
        let legal = |arm: Arm| self.nodes[self.node_of(arm)].turns.iter();
        if !turns.iter().all(|turn| legal(turn.0).any(|it| it == turn)) {
            return;
        }
        let mut turns = &turns[..];
        while let [first, rest @ ..] = turns
            && !rest.is_empty()
            && legal(first.0).all(|it| it.1 != first.1 || it == first)
        {
            turns = rest;
        }
        while let [rest @ .., last] = turns
            && !rest.is_empty()
            && legal(last.0).all(|it| it.0 != last.0 || it == last)
        {
            turns = rest;
        }
        let ban = TurnBan { turns: turns.to_vec(), exempt: restriction.rule.exempt };
        match ban.turns[..] {
            [turn] if ban.stops_cars() => {
                let node = self.node_of(turn.0);
                self.nodes[node].turns.retain(|&it| it != turn);
                self.nodes[node].is_restricted = true;
                if !ban.exempt.closed_to.complement().is_empty() {
                    let cause = "those that it exempts cannot turn either, as cars may not";
                    self.ignore("relation", restriction.relation, "restriction", cause);
                }
            }
            _ => self.bans.push(ban),
        }
    }

    /// Who may make some turns in a row, by the bans that lie wholly within them.
    pub fn access_through(&self, turns: &[NodeTurn]) -> Access {
        let starting_at = |at: usize| {
            let first = self.bans.partition_point(|ban| ban.turns[0] < turns[at]);
            let bans = self.bans[first..].iter().take_while(move |ban| ban.turns[0] == turns[at]);
            bans.filter(move |ban| turns[at..].starts_with(&ban.turns)).map(|ban| ban.exempt)
        };
        (0..turns.len()).flat_map(starting_at).fold(Access::default(), Access::and)
    }
}
