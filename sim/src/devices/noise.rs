//! A sensor's noise, as a robot file gives it.

use autosim_files::did_you_mean;
use autosim_world::{Noise, NoiseKind};
use serde::Deserialize;

use super::DeviceKind;
use super::value_decl::Noisy;
use crate::robot::limits;

/// The keys of one `[[device.noise]]` table.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct NoiseTable {
    kind: NoiseKind,
    #[serde(default, deserialize_with = "limits::not_negative")]
    range: Option<f64>,
    #[serde(default, deserialize_with = "limits::any")]
    offset: f64,
    #[serde(default, deserialize_with = "limits::positive")]
    time: Option<f64>,
    #[serde(default, deserialize_with = "limits::share")]
    probability: Option<f64>,
    values: Option<Vec<String>>,
}

impl NoiseTable {
    /// Checks it, and works out which of a device's values it reaches.
    pub fn resolve(&self, device: &DeviceKind) -> Result<Noise, String> {
        let (keys, usage) = match self.kind {
            NoiseKind::Uniform | NoiseKind::Gaussian => {
                ([true, false, false], "`range`, and may have `offset`")
            }
            NoiseKind::Drift => ([true, true, false], "`range` and `time`, and may have `offset`"),
            NoiseKind::Dropout => ([false, false, true], "`probability` alone"),
        };
        if keys != [self.range, self.time, self.probability].map(|key| key.is_some()) {
            return Err(format!("this kind of noise takes {usage}"));
        }
        let open =
            || device.values.iter().zip(0..).filter(|(value, _)| value.noisy != Noisy::Never);
        let mut reach = 0;
        for name in self.values.iter().flatten() {
            let Some((_, index)) = open().find(|(value, _)| value.name == name) else {
                let hint = did_you_mean(name, open().map(|(value, _)| value.name));
                return Err(format!(
                    "a `{}` has no value `{name}` that takes noise{hint}",
                    device.name
                ));
            };
            reach |= 1 << index;
        }
        if self.values.is_none() {
            open()
                .filter(|(value, _)| value.noisy == Noisy::ByDefault)
                .for_each(|(_, index)| reach |= 1 << index);
        }
        let Self { kind, range, offset, time, probability, .. } = *self;
        Ok(Noise { kind, range: range.unwrap_or(0.0), offset, time, probability, reach })
    }
}
