//! How an OpenSCENARIO entity is drawn and labelled.

use autosim_openscenario::model::{
    ObjectKind, PedestrianCategory, ScenarioObject, Vehicle, VehicleCategory,
};
use autosim_world::SemanticClass;
use glam::DVec3;

/// In metres: a shorter person is a child, a shorter car a hatchback, and a lower lorry a van.
const CHILD_HEIGHT: f64 = 1.5;
const HATCHBACK_LENGTH: f64 = 4.4;
const VAN_HEIGHT: f64 = 2.4;
/// A shorter lorry that tows is a tractor, and a longer trailer is a semitrailer, in metres.
const TRACTOR_LENGTH: f64 = 7.5;

/// The colours that the name of a type or of a model may hold, as in `car_white`.
const PAINTS: [(&str, [u8; 3]); 9] = [
    ("white", [235, 235, 235]),
    ("black", [28, 28, 30]),
    ("grey", [120, 122, 126]),
    ("silver", [180, 184, 188]),
    ("red", [178, 28, 28]),
    ("orange", [240, 110, 20]),
    ("yellow", [232, 190, 30]),
    ("green", [40, 110, 60]),
    ("blue", [36, 76, 160]),
];

/// The keys of a robot file that say how it looks.
pub(super) struct Look {
    pub style: &'static str,
    pub class: SemanticClass,
    pub paint: Option<[u8; 3]>,
}

impl Look {
    pub fn of(object: &ScenarioObject) -> Self {
        let hints = format!("{} {}", object.type_name, object.model).to_lowercase();
        let has_word = |word: &str| hints.split(|c: char| !c.is_alphabetic()).any(|it| it == word);
        let size = object.bounding_box.size;
        let (style, class) = match &object.kind {
            ObjectKind::Vehicle(vehicle) => of_vehicle(vehicle, size, has_word("tractor")),
            ObjectKind::Pedestrian(category) => of_pedestrian(*category, size),
            ObjectKind::Misc(_) if has_word("cone") => ("cone", SemanticClass::Prop),
            ObjectKind::Misc(category) => of_object(category),
        };
        let paint = PAINTS.into_iter().find(|(name, _)| has_word(name)).map(|(_, paint)| paint);
        Self { style, class, paint }
    }
}

fn of_vehicle(vehicle: &Vehicle, size: DVec3, is_tractor: bool) -> (&'static str, SemanticClass) {
    use SemanticClass::{Bicycle, Motorcycle, Truck, Vehicle};
    let is_short = size.x < TRACTOR_LENGTH;
    match vehicle.category {
        VehicleCategory::Bicycle => ("bicycle", Bicycle),
        VehicleCategory::Motorbike => ("motorcycle", Motorcycle),
        VehicleCategory::Car if size.x < HATCHBACK_LENGTH => ("hatchback", Vehicle),
        VehicleCategory::Car => ("sedan", Vehicle),
        VehicleCategory::Van => ("van", Vehicle),
        VehicleCategory::Bus => ("bus", Vehicle),
        VehicleCategory::Train | VehicleCategory::Tram => ("tram", Vehicle),
        VehicleCategory::Truck if size.z < VAN_HEIGHT => ("van", Truck),
        VehicleCategory::Truck if is_short && (is_tractor || vehicle.hitch.is_some()) => {
            ("tractor", Truck)
        }
        VehicleCategory::Truck => ("truck", Truck),
        VehicleCategory::Trailer if is_short => ("trailer", Vehicle),
        VehicleCategory::Trailer | VehicleCategory::Semitrailer => ("semitrailer", Truck),
    }
}

fn of_pedestrian(category: PedestrianCategory, size: DVec3) -> (&'static str, SemanticClass) {
    match category {
        PedestrianCategory::Pedestrian if size.z < CHILD_HEIGHT => ("person", SemanticClass::Child),
        PedestrianCategory::Pedestrian => ("person", SemanticClass::Pedestrian),
        PedestrianCategory::Wheelchair => ("wheelchair", SemanticClass::Pedestrian),
        PedestrianCategory::Animal => ("animal", SemanticClass::Animal),
    }
}

/// No class of the ground is used, as touching the ground is no collision.
fn of_object(category: &str) -> (&'static str, SemanticClass) {
    match category {
        "barrier" => ("barrier", SemanticClass::Structure),
        "railing" => ("railing", SemanticClass::Structure),
        "soundBarrier" => ("wall", SemanticClass::Structure),
        "gantry" => ("gantry", SemanticClass::Structure),
        "pole" => ("pole", SemanticClass::Pole),
        "streetLamp" => ("street_lamp", SemanticClass::Pole),
        "tree" => ("tree", SemanticClass::Vegetation),
        "vegetation" => ("bush", SemanticClass::Vegetation),
        "building" => ("building", SemanticClass::Building),
        "trafficIsland" | "crosswalk" | "parkingSpace" | "patch" | "roadMark" => {
            ("slab", SemanticClass::Prop)
        }
        _ => ("box", SemanticClass::Prop),
    }
}
