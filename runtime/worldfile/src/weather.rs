//! A world file's `[weather]`, and the same keys on the command line.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use autosim_files::{FileError, did_you_mean};
use autosim_terrain::{Crs, Dem, Relief, Scale};
use autosim_world::{HeightField, Weather, WorldParts};
use glam::DVec2;
use serde::Deserialize;
use toml::Spanned;

use crate::WorldFile;
use crate::spec::InputFiles;

const FILE_KEY: &str = "snow_file";
/// A world keeps its snow on a grid of at most this many cells each way.
const MAX_SNOW_CELLS: f64 = 2048.0;
/// No drift is deeper, in metres. A file with more holds heights.
const MAX_SNOW_DEPTH: f64 = 200.0;

/// The `[weather]` of a world file or a scenario.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(transparent)]
pub struct WeatherTable(BTreeMap<Spanned<String>, toml::Value>);

/// A key that is wrong, and the cause.
type KeyFault<'a> = (&'a Spanned<String>, String);

impl WeatherTable {
    /// `weather`, overridden by the table's keys. It fails with the key that is wrong, and the
    /// cause.
    pub fn over(&self, mut weather: Weather) -> Result<Weather, KeyFault<'_>> {
        for (key, value) in self.0.iter().filter(|(key, _)| key.get_ref() != FILE_KEY) {
            let number = value.as_float().or(value.as_integer().map(|it| it as f64));
            set(&mut weather, key.get_ref(), number.unwrap_or(f64::NAN), &[FILE_KEY])
                .map_err(|cause| (key, cause))?;
        }
        Ok(weather)
    }

    /// Its keys and numbers. It fails as [`Self::over`] does.
    pub fn numbers(&self) -> Result<Vec<(String, f64)>, KeyFault<'_>> {
        let mut weather = self.over(Weather::default())?;
        let all = Weather::KEYS.into_iter().zip(weather.numbers());
        let given = all.filter(|(key, _)| self.0.keys().any(|it| it.get_ref() == key.name));
        Ok(given.map(|(key, number)| (key.name.to_owned(), *number)).collect())
    }

    /// Its key `snow_file`, which is part of a built world.
    pub fn snow_file_key(&self) -> Option<&Spanned<String>> {
        self.0.keys().find(|key| key.get_ref() == FILE_KEY)
    }

    /// The path that `snow_file` gives.
    pub(crate) fn snow_file(&self, file: &WorldFile) -> Result<Option<PathBuf>, FileError> {
        let named = self.snow_file_key().map(|key| {
            let name = self.0[key].as_str().map(PathBuf::from);
            name.ok_or_else(|| file.error_at(key, "`snow_file` is a file's name, in quotes"))
        });
        named.transpose()
    }
}

/// Sets one of [`Weather::KEYS`] by its name. It fails, with the cause, out of the key's range.
pub fn set_weather(weather: &mut Weather, name: &str, number: f64) -> Result<(), String> {
    set(weather, name, number, &[])
}

fn set(weather: &mut Weather, name: &str, number: f64, others: &[&str]) -> Result<(), String> {
    let mut keys = Weather::KEYS.into_iter().zip(weather.numbers());
    let Some((key, place)) = keys.find(|(key, _)| key.name == name) else {
        let names = Weather::KEYS.iter().map(|key| key.name).chain(others.iter().copied());
        return Err(format!("unknown key `{name}`{}", did_you_mean(name, names)));
    };
    if !(0.0..=key.most).contains(&number) {
        let most = format!("{} {}", key.most, key.unit);
        return Err(format!("`{name}` is a number from 0 to {}", most.trim()));
    }
    *place = number;
    Ok(())
}

/// The depths in a raster, in the world frame. Beyond the raster lies its mean depth.
pub(crate) fn read_snow(
    path: &Path,
    parts: &WorldParts,
    inputs: &InputFiles,
) -> Result<HeightField, FileError> {
    let failed = |cause: String| FileError::new(path, cause);
    let dem = Dem::read_with(path, &Scale::default(), &|path| inputs.read(path))?;
    if let Some((least, most)) = dem.range().filter(|it| it.0 < -0.001 || it.1 > MAX_SNOW_DEPTH) {
        return Err(failed(format!(
            "its values run from {least:.1} to {most:.1}, but a snow file holds depths in metres, \
             from 0 to {MAX_SNOW_DEPTH}"
        )));
    }
    let land = (parts.backdrop.corner, parts.backdrop.far_corner());
    let within = (dem.crs() != Crs::Local).then_some(land);
    let depths = Relief::in_world(vec![dem], &parts.info, within);
    let depths = depths.map_err(|_| failed("it lies nowhere on this world's terrain".into()))?;
    let (min, max) = depths.extent();
    let cell = depths.resolution().max((max - min).max_element() / MAX_SNOW_CELLS).max(0.01);
    let [columns, rows] = ((max - min) / cell).ceil().to_array().map(|cells| cells as u32 + 2);
    let corner = min - cell;
    let samples = (0..=rows).flat_map(|row| (0..=columns).map(move |column| (column, row)));
    let samples = samples.map(|(column, row)| {
        let place = corner + DVec2::new(column.into(), row.into()) * cell;
        let is_inside = (1..columns).contains(&column) && (1..rows).contains(&row);
        is_inside.then(|| depths.height_at(place).max(0.0))
    });
    let samples: Vec<Option<f64>> = samples.collect();
    let mean = samples.iter().flatten().sum::<f64>() / f64::from((columns - 1) * (rows - 1));
    let heights = samples.iter().map(|depth| depth.unwrap_or(mean) as f32).collect();
    Ok(HeightField { corner, cell, columns, rows, heights, cover: Vec::new(), holes: Vec::new() })
}
