//! The entities of an OpenSCENARIO file that programs drive.

use autosim_openscenario::model::{ObjectId, ScenarioObject};

/// The words by which authors name the vehicle under test.
const EGO_WORDS: [&str; 6] = ["ego", "hero", "vut", "sut", "dut", "host"];

/// The vehicle under test: the one with an ego's name or type, else the only one with a
/// controller, else the only vehicle.
pub fn find_ego(objects: &[ScenarioObject]) -> Option<ObjectId> {
    let tests: [fn(&ScenarioObject) -> bool; 6] = [
        |it| EGO_WORDS.contains(&it.name.to_lowercase().as_str()),
        |it| names_an_ego(&it.name),
        |it| it.properties.iter().any(|(name, value)| name == "type" && names_an_ego(value)),
        |it| it.controllers.iter().any(|name| words(name).any(|word| word == "external")),
        |it| !it.controllers.is_empty(),
        |_| true,
    ];
    tests.into_iter().find_map(|test| {
        let vehicles = objects.iter().enumerate().filter(|(_, it)| it.vehicle().is_some());
        let mut found = vehicles.filter(|(_, it)| test(it)).map(|(index, _)| ObjectId(index));
        found.next().filter(|_| found.next().is_none())
    })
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
