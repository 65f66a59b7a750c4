//! A sensor's noises. Each draw is keyed by seed, device, value and tick, so none disturbs another.

use autosim_files::did_you_mean;
use serde::Deserialize;

use super::DeviceKind;
use super::declared::Noisy;
use crate::dice::Dice;
use crate::robot::limits;

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Noise {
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
    /// A bit for each of the device's values that it reaches.
    #[serde(skip)]
    reach: u64,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum NoiseKind {
    Uniform,
    Gaussian,
    Drift,
    Dropout,
}

impl Noise {
    /// Checks it, and works out which of a device's values it reaches.
    pub fn aimed_at(&self, device: &DeviceKind) -> Result<Self, String> {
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
        Ok(Self { reach, ..self.clone() })
    }
}

/// One device's noises at one tick.
pub(super) struct Noises<'a> {
    pub list: &'a [Noise],
    pub dice: Dice,
    pub tick: u64,
    pub time: f64,
}

impl Noises<'_> {
    /// One element of the device's value of this index, as it is read. It is NaN if it drops out.
    #[inline]
    pub fn on(&self, value: usize, element: u64, truth: f64) -> f64 {
        if self.drops(value, element) { f64::NAN } else { self.disturbed(value, element, truth) }
    }

    /// All of a sensor's values that one dropout reaches drop out together.
    #[inline]
    pub fn drops(&self, value: usize, element: u64) -> bool {
        self.reaching(value).any(|(dice, noise)| {
            noise.probability.is_some_and(|it| dice.keyed(self.tick).keyed(element).uniform() < it)
        })
    }

    /// As [`Self::on`], but it never drops out.
    #[inline]
    pub fn disturbed(&self, value: usize, element: u64, truth: f64) -> f64 {
        self.reaching(value).fold(truth, |reading, (dice, noise)| {
            let channel = dice.keyed(value as u64);
            let mut now = channel.keyed(self.tick).keyed(element);
            let unit = match noise.kind {
                NoiseKind::Uniform => now.between(-1.0, 1.0),
                NoiseKind::Gaussian => now.gaussian(),
                NoiseKind::Drift => drift(channel, self.time / noise.time.unwrap_or(1.0)),
                NoiseKind::Dropout => return reading,
            };
            reading + noise.offset + unit * noise.range.unwrap_or(0.0)
        })
    }

    #[inline]
    fn reaching(&self, value: usize) -> impl Iterator<Item = (Dice, &Noise)> {
        let reaching = (0..).zip(self.list).filter(move |(_, noise)| noise.reach >> value & 1 == 1);
        reaching.map(|(key, noise)| (self.dice.keyed(key), noise))
    }
}

/// Passes smoothly through a new Gaussian at each whole `phase`, with a variance of 1 throughout.
fn drift(dice: Dice, phase: f64) -> f64 {
    let knot = phase as u64;
    let (later, earlier) = libm::sincos((phase - knot as f64) * std::f64::consts::FRAC_PI_2);
    earlier * dice.keyed(knot).gaussian() + later * dice.keyed(knot.wrapping_add(1)).gaussian()
}
