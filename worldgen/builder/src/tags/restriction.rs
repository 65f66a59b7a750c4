//! What the tags of a `restriction` relation forbid, and to whom.

use autosim_osm::Tags;
use autosim_world::{Access, Turn, VehicleClass, VehicleClasses};

use super::{access, conditional, subkey};

/// A banned turn, or a prescribed one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TurnRule {
    /// Whether this is the only turn allowed, rather than one that is banned.
    pub only: bool,
    /// The turn that the value names, unless it is `no_entry` or `no_exit`.
    pub turn: Option<Turn>,
    /// Who may make the forbidden turns all the same.
    pub exempt: Access,
}

impl TurnRule {
    /// From a value such as `no_left_turn`, for everyone. No one turns on red anyway.
    pub fn parse(text: &str) -> Option<Self> {
        let (kind, what) = text.trim().split_once('_').filter(|_| !text.ends_with("_on_red"))?;
        let turn = match what {
            "left_turn" => Some(Turn::Left),
            "right_turn" => Some(Turn::Right),
            "straight_on" => Some(Turn::Straight),
            "u_turn" => Some(Turn::Around),
            _ => None,
        };
        let exempt = Access::only(VehicleClasses::NONE);
        matches!(kind, "no" | "only").then_some(Self { only: kind == "only", turn, exempt })
    }

    /// The rules of a relation: one for each value that some class of vehicle has to obey.
    pub fn all_in(tags: &Tags) -> Vec<Self> {
        if !tags.iter().any(|(key, _)| key.starts_with("restriction")) {
            return Vec::new();
        }
        let excepted = tags.get("except").unwrap_or_default().split([';', ',']);
        let excepted = excepted.map(access::classes_named);
        let excepted = excepted.fold(VehicleClasses::NONE, VehicleClasses::union);
        let mode = tags.get("type").and_then(|it| it.strip_prefix("restriction:"));
        let addressed = mode.map_or(VehicleClasses::ALL, access::classes_named);
        let value_for = |class: VehicleClass| {
            let mut keys = access::keys_of(class).iter();
            let own = keys.find_map(|key| subkey(tags, &["restriction", key]));
            let general = tags.get("restriction").filter(|_| addressed.contains(class));
            own.or(general).filter(|_| !excepted.contains(class))
        };
        let mut rules: Vec<Self> = Vec::new();
        for value in VehicleClass::ALL.into_iter().filter_map(value_for) {
            let free = VehicleClass::ALL.into_iter().filter(|&it| value_for(it) != Some(value));
            let exempt = Access::only(free.collect());
            let rule = Self::parse(value).map(|rule| Self { exempt, ..rule });
            rules.extend(rule.filter(|rule| !rules.contains(rule)));
        }
        rules.extend(by_size(tags));
        rules
    }
}

/// The rules in tags such as `restriction:conditional=no_left_turn @ (length>10)`.
fn by_size(tags: &Tags) -> impl Iterator<Item = TurnRule> {
    let is_conditional =
        |key: &str| key.starts_with("restriction") && key.ends_with(":conditional");
    let texts = tags.iter().filter(move |(key, _)| is_conditional(key));
    texts.flat_map(|(_, text)| conditional::rules(text)).filter_map(|(value, condition)| {
        Some(TurnRule { exempt: conditional::size_limit(condition)?, ..TurnRule::parse(value)? })
    })
}
