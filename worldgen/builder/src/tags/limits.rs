//! Limits on a vehicle's size and weight.

use autosim_osm::Tags;
use autosim_world::{Access, VehicleClass, VehicleSize};

use super::access::{self, Direction};
use super::{conditional, subkey, values};

/// A road that is too tight for this is closed to cars.
const CAR: VehicleSize = VehicleSize { length: 4.5, width: 1.8, height: 1.7, mass: 1500.0 };
/// A limit for buses alone, or for lorries alone, closes a road to them unless these fit.
const BUS: VehicleSize = VehicleSize { length: 12.0, width: 2.55, height: 3.2, mass: 18e3 };
const LORRY: VehicleSize = VehicleSize { length: 10.0, width: 2.55, height: 3.8, mass: 18e3 };

/// The keys of the limits, and what each measures.
pub const LIMIT_KEYS: [(&str, Measure); 7] = [
    ("maxheight", Measure::Height),
    ("maxheight:physical", Measure::Height),
    ("maxwidth", Measure::Width),
    ("maxwidth:physical", Measure::Width),
    ("maxlength", Measure::Length),
    ("maxweight", Measure::Weight),
    ("maxweightrating", Measure::Weight),
];

/// What a limit is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Height,
    Width,
    Length,
    Weight,
}

impl Measure {
    /// From its word in a condition, such as `weight` in `weight>7.5`.
    pub fn named(word: &str) -> Option<Self> {
        match word {
            "height" => Some(Self::Height),
            "width" => Some(Self::Width),
            "length" => Some(Self::Length),
            "weight" | "weightrating" => Some(Self::Weight),
            _ => None,
        }
    }

    /// The limit that a value sets; `None` if the value makes no sense.
    pub fn limit(self, text: &str) -> Option<Access> {
        let open = Access::default();
        if matches!(text, "none" | "no" | "default" | "unsigned" | "no_sign" | "no_indications") {
            return Some(open);
        }
        let amount = if self == Self::Weight { values::kilograms } else { values::metres };
        let limit = Some(amount(text).filter(|it| (0.1..1e7).contains(it))? as f32);
        Some(match self {
            Self::Height => Access { max_height: limit, ..open },
            Self::Width => Access { max_width: limit, ..open },
            Self::Length => Access { max_length: limit, ..open },
            Self::Weight => Access { max_weight: limit, ..open },
        })
    }
}

/// The limits of a way in one direction, or those of a node.
pub fn limits(tags: &Tags, direction: Option<Direction>) -> Access {
    if !tags.iter().any(|(key, _)| is_limit(key) || key.ends_with(":conditional")) {
        return Access::default();
    }
    let limit = |parts: &[&str], measure: Measure| {
        let directed = direction.and_then(|it| subkey(tags, &[parts, &[it.word()]].concat()));
        measure.limit(directed.or(subkey(tags, parts))?)
    };
    let general = LIMIT_KEYS.iter().filter_map(|&(key, measure)| limit(&[key], measure));
    let mut access = general.fold(Access::default(), Access::and);
    let sizes = [(VehicleClass::Car, CAR), (VehicleClass::Bus, BUS), (VehicleClass::Lorry, LORRY)];
    for (class, size) in sizes {
        for &mode in access::keys_of(class) {
            let own = LIMIT_KEYS.iter().filter_map(|&(key, measure)| limit(&[key, mode], measure));
            let closing = closing_size(tags, mode, class);
            let limit = own.chain(closing).fold(Access::default(), Access::and);
            if access::classes_named(mode).contains(VehicleClass::Car) {
                access = access.and(limit);
            } else if !limit.fits(&size) {
                access.closed_to = access.closed_to.with(class);
            }
        }
    }
    access
}

/// Whether a key is that of a limit, for whichever vehicles and direction.
pub fn is_limit(key: &str) -> bool {
    key.starts_with("max") && LIMIT_KEYS.iter().any(|(it, _)| key.split(':').next() == Some(it))
}

/// The limit in a rule such as `hgv:conditional=no @ (weight>7.5)`.
fn closing_size(tags: &Tags, mode: &str, class: VehicleClass) -> Option<Access> {
    let rules = conditional::rules(subkey(tags, &[mode, "conditional"])?);
    let closing = rules.filter(|(value, _)| access::permits(mode, value, class) == Some(false));
    closing.filter_map(|(_, condition)| conditional::size_limit(condition)).reduce(Access::and)
}

/// Whether an ordinary car is within the limits.
pub fn fits_car(access: &Access) -> bool {
    access.fits(&CAR)
}
