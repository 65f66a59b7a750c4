//! The entities of an OpenSCENARIO file that programs drive.

use autosim_files::FileError;
use autosim_openscenario::model::{ObjectId, ScenarioObject, Storyboard, VehicleCategory};
use serde::{Deserialize, Serialize};

use crate::model::{EntityRole, Scenario};

/// The words by which authors name the vehicle under test.
const EGO_WORDS: [&str; 6] = ["ego", "hero", "vut", "sut", "dut", "host"];

/// The most names that a message lists.
const MAX_LISTED: usize = 12;

/// The entities that are to be under test.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Drivers {
    /// Whether the one that the file means as its ego is among them.
    pub has_ego: bool,
    /// One that a file does not have is passed over, as it may be another file's.
    pub names: Vec<String>,
}

impl Drivers {
    /// Whether nothing is to be driven.
    pub fn is_empty(&self) -> bool {
        !self.has_ego && self.names.is_empty()
    }
}

/// Puts entities of an OpenSCENARIO file under test.
pub fn cast(scenario: &mut Scenario, drivers: &Drivers) -> Result<(), FileError> {
    let Some(board) = scenario.storyboard.clone() else { return Ok(()) };
    let named = drivers.names.iter().filter_map(|name| entity_named(scenario, name));
    let mut chosen = Vec::from_iter(named);
    chosen.extend(drivers.has_ego.then(|| find_ego(&board.objects)).flatten());
    if drivers.has_ego && chosen.is_empty() {
        let vehicles = board.objects.iter().filter(|object| can_be_driven(object));
        let names = Vec::from_iter(vehicles.take(MAX_LISTED).map(|it| format!("`{}`", it.name)));
        return Err(scenario.error(match names.is_empty() {
            true => "it has no vehicle for a program to drive".to_owned(),
            false => format!(
                "no name or controller says which is the ego, of {}; use --program NAME=PROGRAM",
                names.join(", ")
            ),
        }));
    }
    for entity in &mut scenario.entities {
        let Some(object) = entity.object.filter(|object| chosen.contains(object)) else { continue };
        if entity.role == EntityRole::SpawnedActor {
            return Err(entity.error("a program drives it, so `Init` must give it a place"));
        } else if carries_a_trailer(&board, object) {
            return Err(entity.error("a program cannot drive it, as its trailer is within its box"));
        }
        entity.role = EntityRole::UnderTest;
    }
    scenario.entities.sort_by_key(|entity| entity.role != EntityRole::UnderTest);
    Ok(())
}

/// The entity that has a name in the file, or as a robot.
pub fn entity_named(scenario: &Scenario, name: &str) -> Option<ObjectId> {
    let board = scenario.storyboard.as_ref()?;
    let in_file = board.object_ids().find(|&id| board[id].name == name);
    in_file.or_else(|| scenario.entity(name)?.object)
}

/// Whether it starts with a trailer whose box overlaps its own, as a semitrailer's does.
fn carries_a_trailer(board: &Storyboard, object: ObjectId) -> bool {
    board.trailers.iter().filter(|pair| pair[0] == object).any(|pair| {
        let [tow, trailer] = pair.map(|id| &board[id]);
        let hitch = tow.vehicle().and_then(|it| it.hitch).unwrap_or(0.0);
        let coupler = trailer.vehicle().and_then(|it| it.coupler).unwrap_or(0.0);
        let tail = tow.bounding_box.centre.x - tow.bounding_box.size.x / 2.0;
        let nose = trailer.bounding_box.centre.x + trailer.bounding_box.size.x / 2.0;
        hitch - coupler + nose > tail
    })
}

/// The vehicle under test: the one with an ego's name or type, else the only one with a
/// controller, else the only vehicle.
fn find_ego(objects: &[ScenarioObject]) -> Option<ObjectId> {
    let tests: [fn(&ScenarioObject) -> bool; 6] = [
        |it| EGO_WORDS.contains(&it.name.to_lowercase().as_str()),
        |it| names_an_ego(&it.name),
        |it| it.properties.iter().any(|(name, value)| name == "type" && names_an_ego(value)),
        |it| it.controllers.iter().any(|name| words(name).any(|word| word == "external")),
        |it| !it.controllers.is_empty(),
        |_| true,
    ];
    tests.into_iter().find_map(|test| {
        let vehicles = objects.iter().enumerate().filter(|(_, it)| can_be_driven(it));
        let mut found = vehicles.filter(|(_, it)| test(it)).map(|(index, _)| ObjectId(index));
        found.next().filter(|_| found.next().is_none())
    })
}

fn can_be_driven(object: &ScenarioObject) -> bool {
    let towed = [VehicleCategory::Trailer, VehicleCategory::Semitrailer];
    object.vehicle().is_some_and(|it| it.coupler.is_none() || !towed.contains(&it.category))
}

fn names_an_ego(name: &str) -> bool {
    words(name).next().is_some_and(|word| EGO_WORDS.contains(&word.as_str()))
}

/// The words of `ego_vehicle` or `EgoVehicle`, in lower case.
fn words(name: &str) -> impl Iterator<Item = String> {
    let mut spaced = String::new();
    let mut follows_lower_case = false;
    for letter in name.chars() {
        if letter.is_uppercase() && follows_lower_case {
            spaced.push(' ');
        }
        spaced.push(if letter.is_alphabetic() { letter } else { ' ' });
        follows_lower_case = letter.is_lowercase();
    }
    Vec::from_iter(spaced.split_whitespace().map(str::to_lowercase)).into_iter()
}
