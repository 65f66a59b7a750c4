//! Which turns cars may make at each node.

use autosim_osm::{ElementKind, OsmData, Relation};
use autosim_world::RoadClass;

use super::{Arm, StreetGraph};
use crate::geometry::{angle_between, strong_components};

/// A turn through more than this many radians is made only where there is no other way.
const SHARP_TURN: f64 = 2.3;
/// How far out along an arm, in metres, its direction is judged.
const SIGHT: f64 = 12.0;

/// A turn restriction, between OSM ways.
#[derive(Clone, Debug)]
pub struct Restriction {
    pub from: i64,
    /// One node, or none where it goes by ways.
    pub via_node: Option<i64>,
    pub via_ways: Vec<i64>,
    pub to: i64,
    /// Whether this is the only turn allowed, rather than one that is banned.
    pub only: bool,
}

/// How hard a turn is to drive. Hard ones are kept only where they are needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TurnDifficulty {
    Easy,
    Sharp,
    /// Back along the same road, which takes a turning circle.
    Reversing,
}

impl TurnDifficulty {
    /// The difficulty of a turn through `angle` radians.
    pub fn of(from: Arm, to: Arm, angle: f64) -> Self {
        match angle.abs() {
            _ if from == to => Self::Reversing,
            angle if angle > SHARP_TURN => Self::Sharp,
            _ => Self::Easy,
        }
    }
}

impl Restriction {
    /// A map's restrictions, in order of `from`.
    pub(super) fn all_in(map: &OsmData) -> Vec<Self> {
        let mut all: Vec<Self> = map.relations.iter().filter_map(Self::read).collect();
        all.sort_by_key(|it| it.from);
        all
    }

    fn read(relation: &Relation) -> Option<Self> {
        let keys = ["restriction:motorcar", "restriction:motor_vehicle", "restriction"];
        let kind = keys.iter().find_map(|key| relation.tags.get(key))?;
        let exempt = relation.tags.get("except").is_some_and(|it| it.contains("motorcar"));
        let only = kind.starts_with("only_");
        if exempt || kind.ends_with("_on_red") || !(only || kind.starts_with("no_")) {
            return None;
        }
        let members = |role: &'static str, kind: ElementKind| {
            relation
                .members
                .iter()
                .filter(move |it| it.role == role && it.kind == kind)
                .map(|it| it.id)
        };
        Some(Self {
            from: members("from", ElementKind::Way).next()?,
            via_node: members("via", ElementKind::Node).next(),
            via_ways: members("via", ElementKind::Way).collect(),
            to: members("to", ElementKind::Way).next()?,
            only,
        })
    }
}

impl StreetGraph {
    /// The restrictions on traffic that arrives by an arm.
    pub fn restrictions_from(&self, arm: Arm) -> impl Iterator<Item = &Restriction> {
        let way = self.way_of(arm).id;
        let first = self.restrictions.partition_point(|it| it.from < way);
        self.restrictions[first..].iter().take_while(move |it| it.from == way)
    }

    /// Fills in every node's turns. The edges must have their curves.
    pub fn choose_turns(&mut self) {
        let mut turns = Vec::new();
        for node in &self.nodes {
            for &from in node.arms.iter().filter(|&&arm| self.lanes_in(arm) > 0) {
                let exits = node.arms.iter().copied().filter(|&to| self.lanes_out(to) > 0);
                let (back, mut onward): (Vec<Arm>, Vec<Arm>) = exits.partition(|&to| to == from);
                self.restrict(from, &mut onward);
                if onward.is_empty() || self.ends_here(from) {
                    onward.extend(back);
                }
                let sight = |arm| self.outward(arm, SIGHT).place - node.place;
                let difficulty = |to| match onward[..] {
                    [_] => TurnDifficulty::Easy,
                    _ => TurnDifficulty::of(from, to, angle_between(-sight(from), sight(to))),
                };
                turns.extend(onward.iter().map(|&to| (from, to, difficulty(to))));
            }
        }
        for (from, to, _) in keep_needed(self.edges.len(), turns, |&turn| turn) {
            let node = self.node_of(from);
            self.nodes[node].turns.push((from, to));
        }
    }

    /// Takes the banned exits away, unless the map's rules would leave none.
    fn restrict(&self, from: Arm, exits: &mut Vec<Arm>) {
        let node = self.nodes[self.node_of(from)].osm_id;
        for rule in self.restrictions_from(from).filter(|rule| rule.via_node == Some(node)) {
            let allows = |to: &Arm| (self.way_of(*to).id == rule.to) == rule.only;
            // A ban from a way to itself is on turning round, not on going on along it.
            if (rule.only || rule.to != rule.from) && exits.iter().any(allows) {
                exits.retain(allows);
            }
        }
    }

    /// Whether an arm is its node's only two-way road, or its only one above a service road.
    fn ends_here(&self, arm: Arm) -> bool {
        let others = || {
            self.nodes[self.node_of(arm)]
                .arms
                .iter()
                .filter(|&&it| it != arm)
                .map(|&it| self.cross_section(it))
        };
        let is_street = |class| class < RoadClass::LivingStreet;
        others().all(|it| !it.is_two_way() && !it.roundabout)
            || (is_street(self.cross_section(arm).class) && others().all(|it| !is_street(it.class)))
    }
}

/// Keeps the easy turns, and of the others those without which a road would be cut off.
pub fn keep_needed<T>(
    edges: usize,
    turns: Vec<T>,
    about: impl Fn(&T) -> (Arm, Arm, TurnDifficulty),
) -> Vec<T> {
    let arcs: Vec<(usize, usize, TurnDifficulty)> = turns
        .iter()
        .map(about)
        .map(|(from, to, difficulty)| (from.opposite().index(), to.index(), difficulty))
        .collect();
    let mut kept: Vec<bool> = arcs.iter().map(|arc| arc.2 == TurnDifficulty::Easy).collect();
    let with = strong_components(2 * edges, arcs.iter().map(|arc| (arc.0, arc.1)));
    for difficulty in [TurnDifficulty::Sharp, TurnDifficulty::Reversing] {
        let open = arcs.iter().zip(&kept).filter(|(_, kept)| **kept);
        let without = strong_components(2 * edges, open.map(|(arc, _)| (arc.0, arc.1)));
        let mut leads_on = vec![false; 2 * edges];
        let mut is_fed = vec![false; 2 * edges];
        for (arc, _) in arcs.iter().zip(&kept).filter(|(_, kept)| **kept) {
            leads_on[arc.0] = true;
            is_fed[arc.1] = true;
        }
        for (&(from, to, _), kept) in
            arcs.iter().zip(&mut kept).filter(|(arc, _)| arc.2 == difficulty)
        {
            let closes_circuit = with[from] == with[to] && without[from] != without[to];
            *kept = closes_circuit
                || !leads_on[from]
                || (difficulty == TurnDifficulty::Sharp && !is_fed[to]);
        }
    }
    turns.into_iter().zip(kept).filter_map(|(turn, kept)| kept.then_some(turn)).collect()
}
