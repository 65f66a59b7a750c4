//! What the tags of a node on a road say about signals, signs and crossings.

use autosim_osm::Tags;
use autosim_world::{SignalRole, TrafficControl};
use glam::DVec2;

use super::CrossingKind;
use crate::tags::{is_set, values};

/// The traffic control or crossing that a node's tags describe.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ControlTag {
    /// Ordinary traffic lights.
    Lights,
    /// Lights for a pedestrian crossing, or those of a junction where it has one.
    CrossingLights,
    /// Lights with a job of their own, whatever junction is near.
    Special(SignalRole),
    /// Flashing lights, which stand for a sign on the lesser roads.
    Beacon(TrafficControl),
    Crossing(CrossingKind),
    Sign(TrafficControl),
    /// A sign for every approach.
    AllWay(TrafficControl),
    /// A level crossing, with lights or barriers if it has no sign.
    Railway(Option<TrafficControl>),
}

impl ControlTag {
    pub fn read(tags: &Tags) -> Option<Self> {
        let is_crossing = |kind: &str| {
            let values = ["crossing", "crossing_ref"].into_iter().filter_map(|key| tags.get(key));
            values.flat_map(|it| it.split(';')).any(|it| it.trim() == kind)
        };
        let kinds = ["traffic_signals", "pelican", "toucan", "puffin", "pegasus", "hawk"];
        let has_lights = kinds.into_iter().any(is_crossing) || is_set(tags, "crossing:signals");
        let is_unmarked = is_crossing("unmarked")
            || is_crossing("informal")
            || tags.get("crossing:markings") == Some("no");
        if tags.get("railway") == Some("level_crossing") {
            return Some(Self::Railway(level_crossing_sign(tags, has_lights)));
        }
        let sign = tags.get("traffic_sign").filter(|it| matches!(*it, "stop" | "give_way"));
        Some(match tags.get("highway").or(sign)? {
            "traffic_signals" => return Self::lights(tags.get("traffic_signals"), has_lights),
            "crossing" if is_crossing("no") => return None,
            "crossing" if has_lights => Self::CrossingLights,
            "crossing" if is_unmarked => Self::Crossing(CrossingKind::Unmarked),
            "crossing" => Self::Crossing(CrossingKind::Zebra),
            "stop" if tags.get("stop") == Some("all") => Self::AllWay(TrafficControl::Stop),
            "stop" => Self::Sign(TrafficControl::Stop),
            "give_way" => Self::Sign(TrafficControl::GiveWay),
            "mini_roundabout" => Self::AllWay(TrafficControl::GiveWay),
            _ => return None,
        })
    }

    /// By the value of `traffic_signals`.
    fn lights(kind: Option<&str>, has_crossing: bool) -> Option<Self> {
        Some(match values::first(kind.unwrap_or_default()).as_str() {
            "no" => return None,
            "ramp_meter" => Self::Special(SignalRole::RampMeter),
            "emergency" | "bus_priority" | "tram_priority" | "train_priority"
            | "level_crossing" | "bridge" | "movable_bridge" | "tunnel" => {
                Self::Special(SignalRole::Standby)
            }
            "blinker" | "stop" => Self::Beacon(TrafficControl::Stop),
            "blink_mode" => Self::Beacon(TrafficControl::GiveWay),
            "pedestrian_crossing"
            | "crossing"
            | "crossing_on_demand"
            | "crossing_only"
            | "cyclist_crossing"
            | "hawk" => Self::CrossingLights,
            _ if has_crossing => Self::CrossingLights,
            _ => Self::Lights,
        })
    }
}

fn level_crossing_sign(tags: &Tags, has_lights: bool) -> Option<TrafficControl> {
    let is_guarded = ["crossing:barrier", "crossing:light", "supervised"];
    match tags.get("highway") {
        Some("stop") => Some(TrafficControl::Stop),
        Some("traffic_signals") => None,
        _ if has_lights || is_guarded.into_iter().any(|key| is_set(tags, key)) => None,
        _ => Some(TrafficControl::GiveWay),
    }
}

/// Whether a control is for the traffic that follows its way's nodes, which heads `forward` there,
/// or for that against them; `None` if it is for both.
pub fn is_for_forward(tags: &Tags, forward: DVec2) -> Option<bool> {
    const POINTS: [&str; 16] = [
        "N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW",
        "NW", "NNW",
    ];
    let keys = ["traffic_signals:direction", "stop:direction", "give_way:direction", "direction"];
    match keys.into_iter().find_map(|key| tags.get(key))? {
        "forward" => Some(true),
        "backward" => Some(false),
        // A bearing is the way that the sign faces, which is against its traffic.
        bearing => {
            let point = POINTS.iter().position(|&it| it == bearing).map(|at| 22.5 * at as f64);
            let radians = point.or(values::plain(bearing))?.to_radians();
            let along = DVec2::new(libm::sin(radians), libm::cos(radians)).dot(forward);
            (along.abs() > 0.5).then_some(along < 0.0)
        }
    }
}
