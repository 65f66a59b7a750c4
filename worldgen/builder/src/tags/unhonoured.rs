//! The tags that bear on driving, and that no world honours.

use autosim_osm::Tags;
use autosim_world::VehicleClass;

use super::access::{self, classes_named};
use super::limits::{LIMIT_KEYS, is_limit};
use super::opening_hours::Moment;
use super::restriction::TurnRule;
use super::surface::surface_named;
use super::{conditional, values};

/// Why a tag of a road, or of a node or a restriction on one, is not honoured; `None` if it is, or
/// has no bearing on driving.
pub fn cause(tags: &Tags, key: &str, value: &str, moment: Option<Moment>) -> Option<&'static str> {
    let head = key.split(':').next().unwrap_or_default();
    let is_access = !classes_named(head).is_empty();
    if let Some(plain) = key.strip_suffix(":conditional") {
        let heads = ["oneway", "maxspeed", "restriction", "lanes", "turn", "overtaking", "hov"];
        let bears = is_access || is_limit(key) || heads.contains(&head);
        return conditional_cause(plain, value, moment).filter(|_| bears);
    } else if matches!(value, "no" | "none") && !is_limit(key) && head != "overtaking" {
        return None;
    }
    match (head, value) {
        _ if is_access => access_cause(tags, key, value),
        _ if is_limit(key) => limit_cause(tags, key, value),
        ("restriction", _) if TurnRule::parse(value).is_none() && !value.ends_with("_on_red") => {
            Some("the value is unknown")
        }
        ("day_on" | "hour_on" | "date_on", _) => Some("the restriction holds at all times"),
        ("oneway", "reversible") => Some("it is always open along its way"),
        ("oneway", "alternating") => Some("it is open both ways at once"),
        ("maxspeed", _) => speed_cause(key, value),
        ("minspeed", _) => Some("lanes have no least speed"),
        ("maxaxleload" | "maxbogieweight" | "maxgcweight", _) => {
            Some("only the whole weight is limited")
        }
        ("hov", _) if value.contains("designated") => Some("it is open to every car"),
        ("surface", _) if key == "surface" && surface_named(value).is_none() => {
            Some("the value is unknown")
        }
        ("surface", _) if is_for_part(key) => Some("a road has one surface"),
        ("smoothness", "bad" | "very_bad" | "horrible" | "very_horrible") if key == head => {
            Some("roads are smooth")
        }
        ("traffic_calming", _) if key == head => Some("humps and narrowings are not built"),
        ("ford", _) => Some("the road stays dry"),
        ("incline", _) if value.ends_with(['%', '°']) && !value.starts_with('0') => {
            Some("slopes come from the terrain")
        }
        ("lanes", _) if key == "lanes:both_ways" && values::whole(value) != Some(0) => {
            Some("a centre turn lane is not built")
        }
        ("width", _) if key.starts_with("width:lanes") => {
            Some("the lanes of a road have one width")
        }
        ("overtaking", _) if key == "overtaking:hgv" && value == "no" => {
            Some("lines hold for every vehicle")
        }
        ("priority", "forward" | "backward") => Some("whoever comes first goes first"),
        ("driving_side", _) => Some("a world has one driving side"),
        ("red_turn", _) if !key.ends_with("bicycle") => Some("no one turns on red"),
        ("traffic_signals", "continuous_green") => Some("every lane takes its turn"),
        ("barrier", _) if key == head && is_stopped_at(tags, value) => {
            Some("it stands open, and no one stops")
        }
        _ => None,
    }
}

fn is_for_part(key: &str) -> bool {
    key.split(':').any(|part| matches!(part, "lanes" | "forward" | "backward"))
}

fn is_stopped_at(tags: &Tags, barrier: &str) -> bool {
    let is_closable = barrier.ends_with("gate")
        || matches!(barrier, "toll_booth" | "border_control" | "checkpoint" | "bollard");
    is_closable && access::passing(tags).contains(VehicleClass::Car)
}

fn conditional_cause(key: &str, text: &str, moment: Option<Moment>) -> Option<&'static str> {
    let mut rules = conditional::rules(text).peekable();
    if rules.peek().is_none() {
        return Some("it is not of the form `value @ condition`");
    }
    rules.find_map(|(value, condition)| {
        let closes = access::permits(key, value, VehicleClass::Car) == Some(false);
        let takes_size =
            key.starts_with("restriction") || (closes && !classes_named(key).is_empty());
        match conditional::holds(condition, moment) {
            Some(_) => None,
            None if takes_size && conditional::size_limit(condition).is_some() => None,
            None if moment.is_none() && conditional::is_about_time(condition) => {
                Some("it holds only at times; set `time` in [roads] to apply it")
            }
            None => Some("its condition is not one that can be judged"),
        }
    })
}

fn access_cause(tags: &Tags, key: &str, value: &str) -> Option<&'static str> {
    let (head, rest) = key.split_once(':').unwrap_or((key, ""));
    let is_plain = rest.is_empty() || rest.split(':').all(is_for_part);
    // On a stop or a crossing, these keys say whom it serves.
    let is_about_others =
        ["public_transport", "crossing", "amenity"].iter().any(|it| tags.get(it).is_some());
    let mut values = value.split('|').filter(|it| is_plain && !is_about_others && !it.is_empty());
    values.find_map(|value| match access::permits(head, value, VehicleClass::Car) {
        None => Some("the value is unknown"),
        Some(true) if matches!(value, "destination" | "delivery" | "customers") => {
            Some("passing traffic uses it too")
        }
        Some(_) => None,
    })
}

fn limit_cause(tags: &Tags, key: &str, value: &str) -> Option<&'static str> {
    let &(general, measure) =
        LIMIT_KEYS.iter().find(|(it, _)| key.split(':').next() == Some(it))?;
    match key.rsplit(':').next()? {
        "signed" | "source" | "note" => None,
        _ if key.contains(":lanes") => Some("the lanes of a road have one limit"),
        _ if measure.limit(value).is_none() => Some("the value is no size"),
        last if value == "none"
            && !classes_named(last).is_empty()
            && tags.get(general).is_some() =>
        {
            Some("a limit holds for every vehicle")
        }
        _ => None,
    }
}

fn speed_cause(key: &str, value: &str) -> Option<&'static str> {
    match key.split(':').nth(1) {
        None if matches!(value, "signals" | "variable") => Some("the usual limit stands in for it"),
        Some("variable") => Some("limits do not change"),
        Some("advisory") => Some("only the legal limit is read"),
        Some(mode) if mode != "motorcar" && !classes_named(mode).is_empty() => {
            Some("a lane has one limit for every vehicle")
        }
        _ => None,
    }
}
