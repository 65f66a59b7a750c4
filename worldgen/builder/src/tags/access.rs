//! Which vehicles may use a way, a lane or a barrier, and in which direction.
//!
//! Keys form a hierarchy, from `access` down to `hgv`, and the most specific one that is given wins.

use autosim_osm::Tags;
use autosim_world::VehicleClass::{Bicycle, Bus, Car, Lorry, Motorcycle};
use autosim_world::{VehicleClass, VehicleClasses};

use super::{is_set, subkey};

/// A direction of travel, by the order of a way's nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Forward, Self::Backward];

    /// The word that a key ends in if it is for this direction alone.
    pub fn word(self) -> &'static str {
        match self {
            Self::Forward => "forward",
            Self::Backward => "backward",
        }
    }
}

/// The keys that bear on a class of vehicle, from the most specific.
pub fn keys_of(class: VehicleClass) -> &'static [&'static str] {
    match class {
        Car => &["motorcar", "motor_vehicle", "vehicle", "access"],
        Motorcycle => &["motorcycle", "motor_vehicle", "vehicle", "access"],
        Bus => &["bus", "psv", "motor_vehicle", "vehicle", "access"],
        Lorry => &["hgv", "motor_vehicle", "vehicle", "access"],
        Bicycle => &["bicycle", "vehicle", "access"],
    }
}

/// The classes that a word such as `psv` stands for.
pub fn classes_named(word: &str) -> VehicleClasses {
    let word = if word.trim() == "car" { "motorcar" } else { word.trim() };
    VehicleClass::ALL.into_iter().filter(|&class| keys_of(class).contains(&word)).collect()
}

/// Whether the value of an access key lets a class through; `None` if it says nothing known.
pub fn permits(key: &str, value: &str, class: VehicleClass) -> Option<bool> {
    let one = |word: &str| match word.trim().to_ascii_lowercase().as_str() {
        "yes" | "designated" | "permissive" | "discouraged" | "public" | "optional_sidepath" => {
            Some(true)
        }
        // Such a sign is put up to keep passing lorries out. Any car may be a visitor's.
        "destination" | "delivery" | "customers" | "local" => Some(key != "hgv"),
        "official" => Some(key == keys_of(class)[0]),
        "no" | "private" | "permit" | "restricted" | "military" | "agricultural" | "forestry"
        | "emergency" | "residents" | "employees" | "staff" | "disabled" | "license" | "taxi"
        | "share_taxi" | "minibus" | "foot" | "use_sidepath" | "dismount" => Some(false),
        mode => Some(classes_named(mode)).filter(|it| !it.is_empty()).map(|it| it.contains(class)),
    };
    value.split([';', ',']).filter_map(one).reduce(|a, b| a || b)
}

/// What an element's access keys say of a class, going one way or either.
pub fn stated(tags: &Tags, class: VehicleClass, direction: Option<Direction>) -> Option<bool> {
    keys_of(class).iter().find_map(|key| {
        let directed = direction.and_then(|it| subkey(tags, &[key, it.word()]));
        let mut values = directed.into_iter().chain(tags.get(key));
        values.find_map(|value| permits(key, value, class))
    })
}

/// Whether a key for vehicles opens a way to all cars, though it is of a kind that is not for them.
pub fn is_opened_to_cars(tags: &Tags) -> bool {
    let value = keys_of(Car).iter().filter(|&&key| key != "access").find_map(|key| tags.get(key));
    matches!(value, Some("yes" | "designated" | "permissive"))
}

/// The value of a `oneway` key: 1 along the way, −1 against it, 0 for both.
pub fn one_way(text: &str) -> Option<i32> {
    match text.trim().to_lowercase().as_str() {
        // A reversible road is open one way at a time.
        "yes" | "true" | "1" | "reversible" => Some(1),
        "-1" | "reverse" => Some(-1),
        "no" | "false" | "0" | "alternating" => Some(0),
        _ => None,
    }
}

/// The directions that the `oneway` keys leave to a class, as [`one_way`] gives them.
fn signed_flow(tags: &Tags, class: VehicleClass) -> i32 {
    let own = keys_of(class).iter().find_map(|key| one_way(subkey(tags, &["oneway", key])?));
    let is_ring = matches!(tags.get("junction"), Some("roundabout" | "circular"));
    let implied = i32::from(is_ring || tags.get("highway") == Some("motorway"));
    let general = || tags.get("oneway").and_then(one_way).unwrap_or(implied);
    own.unwrap_or_else(|| if has_contraflow(tags, class) { 0 } else { general() })
}

/// Whether a lane of its own takes a class against a one-way road.
fn has_contraflow(tags: &Tags, class: VehicleClass) -> bool {
    let lane_key = match class {
        Bicycle => "cycleway",
        Bus => "busway",
        Car | Motorcycle | Lorry => return false,
    };
    let mut lanes = tags.iter().filter(|(key, _)| key.starts_with(lane_key));
    lanes.any(|(key, value)| {
        value.starts_with("opposite") || (key.ends_with(":oneway") && matches!(value, "-1" | "no"))
    })
}

/// Whether a class may use a road of this kind where no key says.
fn is_usual(tags: &Tags, class: VehicleClass) -> bool {
    let is_motorway = tags.get("highway").is_some_and(|it| it.starts_with("motorway"));
    class != Bicycle || !(is_motorway || is_set(tags, "motorroad"))
}

/// The classes that may use a way in a direction.
pub fn allowed(tags: &Tags, direction: Direction) -> VehicleClasses {
    let against = if direction == Direction::Forward { -1 } else { 1 };
    let may = |&class: &VehicleClass| {
        // `bus:backward=yes` opens a one-way road, but `access=yes` opens no motorway to bicycles.
        let own_keys = keys_of(class).iter().take(if class == Bus { 2 } else { 1 });
        let mut directed =
            own_keys.filter_map(|key| permits(key, subkey(tags, &[key, direction.word()])?, class));
        directed.next().unwrap_or_else(|| {
            signed_flow(tags, class) != against
                && stated(tags, class, Some(direction)).unwrap_or(true)
                && (is_usual(tags, class) || tags.get(keys_of(class)[0]).is_some())
        })
    };
    VehicleClass::ALL.into_iter().filter(may).collect()
}

/// The directions in which cars use a way, as [`one_way`] gives them. A road that is closed to them
/// keeps those of its `oneway` keys.
pub fn car_flow(tags: &Tags) -> i32 {
    match Direction::BOTH.map(|direction| allowed(tags, direction).contains(Car)) {
        [false, false] => signed_flow(tags, Car),
        [forward, backward] => i32::from(forward) - i32::from(backward),
    }
}

/// The value of `key:lanes` for the lanes of one direction.
pub fn per_lane<'a>(tags: &'a Tags, key: &str, direction: Direction) -> Option<&'a str> {
    let along = if direction == Direction::Forward { 1 } else { -1 };
    let undirected = || subkey(tags, &[key, "lanes"]).filter(|_| car_flow(tags) == along);
    subkey(tags, &[key, "lanes", direction.word()]).or_else(undirected)
}

/// The classes that may use each lane of a direction, from its drivers' left. It is `None` if no
/// key tells the lanes apart. Cycle lanes count, if the tags list them.
pub fn lane_access(tags: &Tags, direction: Direction) -> Option<Vec<VehicleClasses>> {
    if !tags.iter().any(|(key, _)| key.contains(":lanes")) {
        return None;
    }
    let keys = VehicleClass::ALL.into_iter().flat_map(keys_of);
    let count = keys.filter_map(|key| Some(per_lane(tags, key, direction)?.split('|').count()));
    let count = count.max()?;
    let whole_way = allowed(tags, direction);
    let of_lane = |lane: usize| {
        let value = |key: &str| {
            let values = per_lane(tags, key, direction)?;
            // Lists of different lengths cannot be lined up. The longest also has the cycle lanes.
            values.split('|').nth(lane).filter(|_| values.split('|').count() == count)
        };
        let is_reserved =
            ["bus", "psv", "bicycle"].into_iter().any(|key| value(key) == Some("designated"));
        let may = |&class: &VehicleClass| {
            let stated = keys_of(class).iter().find_map(|key| permits(key, value(key)?, class));
            stated.unwrap_or(whole_way.contains(class) && !is_reserved)
        };
        VehicleClass::ALL.into_iter().filter(may).collect()
    };
    Some((0..count).map(of_lane).collect())
}

/// The classes that get past a node, by its barrier and its access keys.
pub fn passing(tags: &Tags) -> VehicleClasses {
    let narrow = VehicleClasses::of(Bicycle).with(Motorcycle);
    let is_level = matches!(tags.get("kerb"), Some("lowered" | "flush" | "rolled" | "no"))
        || tags.get("highway") == Some("crossing");
    let by_kind = match tags.get("barrier") {
        _ if tags.get("locked") == Some("yes") => VehicleClasses::NONE,
        None
        | Some(
            "no" | "gate" | "lift_gate" | "swing_gate" | "sliding_gate" | "sliding_beam"
            | "bump_gate" | "hampshire_gate" | "cattle_grid" | "border_control" | "checkpoint"
            | "toll_booth" | "sally_port" | "entrance" | "height_restrictor" | "arch" | "spikes"
            | "coupure" | "floodgate",
        ) => VehicleClasses::ALL,
        Some("bollard") if tags.get("bollard") == Some("rising") => VehicleClasses::ALL,
        Some("kerb") if is_level => VehicleClasses::ALL,
        Some("bus_trap" | "sump_buster") => narrow.with(Bus).with(Lorry),
        Some("bollard" | "block" | "planter" | "cycle_barrier" | "motorcycle_barrier") => {
            VehicleClasses::of(Bicycle)
        }
        Some(_) => VehicleClasses::NONE,
    };
    // On a crossing, the access keys are for those who cross.
    let has_own_rules = tags.get("barrier").is_some()
        || !(tags.get("highway") == Some("crossing") || tags.get("crossing").is_some());
    let may = |&class: &VehicleClass| {
        stated(tags, class, None).filter(|_| has_own_rules).unwrap_or(by_kind.contains(class))
    };
    VehicleClass::ALL.into_iter().filter(may).collect()
}
