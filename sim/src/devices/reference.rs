//! Writes `docs/devices.md` from the declarations, so that it cannot drift from them.

use autosim_protocol::tree::Access;

use super::value_decl::Noisy;
use super::{DeviceCategory, KINDS, MOTION, ValueDecl};
use crate::streaming::ROAD_VALUES;
use crate::tree::{SIGNAL_VALUES, WORLD_VALUES, weather_values};

const INTRODUCTION: &str = "\
# Devices and values

A value's path is `ROBOT.PART.DEVICE.VALUE`, such as `ego.chassis.drive.steer`. A device's own frame
is x forward, y left and z up from its mounting pose. [Robots](robots.md) has the keys that all
devices share, and how noise works. A number that is set is clamped to its range.

In the Noise column, *yes* takes every noise of its sensor, and *if named* only those that name it.

This page is written by `UPDATE_DOCS=1 cargo test -p autosim-sim reference_page`.
";

/// The reference of all devices and their values, in Markdown.
pub fn reference_page() -> String {
    let mut page = INTRODUCTION.to_owned();
    for kind in KINDS {
        page += &format!("\n## `{}`\n\n{}", kind.name, kind.about);
        page += if kind.category == DeviceCategory::Sensor {
            "\n"
        } else {
            " It takes no rate, latency or noise.\n"
        };
        if !kind.keys.is_empty() {
            page += "\n| Key | Default | Meaning |\n|---|---|---|\n";
            page.extend(
                kind.keys
                    .iter()
                    .map(|[key, default, about]| format!("| `{key}` | {default} | {about} |\n")),
            );
        }
        page += &table(kind.values);
    }
    for (title, values) in [
        ("Every part", &[MOTION][..]),
        ("`world`", &WORLD_VALUES),
        ("`world.weather`", &weather_values()),
        ("`signal_N`", &SIGNAL_VALUES),
        ("`road`, on the [endless road](endless.md)", &ROAD_VALUES),
    ] {
        page += &format!("\n## {title}\n{}", table(values));
    }
    page
}

fn table(values: &[ValueDecl]) -> String {
    let rows = values.iter().filter(|value| value.access != Access::Internal).map(|value| {
        let access = if value.access == Access::Write { ", settable" } else { "" };
        let range =
            value.range.map_or(value.choices.join(", "), |(low, high)| format!("{low} to {high}"));
        let noise = match value.noisy {
            Noisy::Never => "",
            Noisy::WhenNamed => "if named",
            Noisy::ByDefault => "yes",
        };
        let ValueDecl { name, unit, about, kind, .. } = value;
        format!("| `{name}` | {}{access} | {unit} | {range} | {noise} | {about} |\n", kind.name())
    });
    let header = "\n| Value | Type | Unit | Range | Noise | Meaning |\n|---|---|---|---|---|---|\n";
    rows.fold(header.to_owned(), |table, row| table + &row)
}

#[cfg(test)]
mod tests {
    use toml::de::ValueDeserializer;

    use super::KINDS;

    #[test]
    fn each_device_takes_just_the_keys_that_it_declares() {
        for kind in KINDS {
            let error =
                (kind.parse)(ValueDeserializer::parse("{ nonsense = 1 }").unwrap()).err().unwrap();
            let taken: Vec<_> = error.message().split('`').skip(3).step_by(2).collect();
            let declared: Vec<_> = kind.keys.iter().map(|key| key[0]).collect();
            assert_eq!(taken, declared, "{}", kind.name);
        }
    }
}
