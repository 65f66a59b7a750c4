//! An OpenSCENARIO `Environment` as the hour and the weather.

use std::f64::consts::PI;

use autosim_openscenario::model::{Environment, Precipitation, PrecipitationKind, Sun, Wetness};
use autosim_protocol::tree::Value;
use autosim_world::Weather;

/// A sun of fewer lux stands for night.
const DARK_LUX: f64 = 0.5;
/// The latitude at which the sun's place is turned into an hour.
const LATITUDE: f64 = 48_f64.to_radians();
/// Air through which one sees further has no fog, in metres.
const CLEAR_RANGE: f64 = 50_000.0;
/// The mm/h of rain and of snow at version 1.0's greatest intensity.
const HEAVIEST_RAIN: f64 = 25.0;
const HEAVIEST_SNOW: f64 = 5.0;
/// The grip of a soaked road and of one under snow, against a dry one, and that snow's depth.
const WET_GRIP: f64 = 0.65;
const SNOW_GRIP: f64 = 0.25;
const SNOW_COVER: f64 = 0.02;

/// The values of the tree that an environment sets. It warns of all that has no effect.
pub fn values_of(environment: &Environment, warnings: &mut Vec<String>) -> Vec<(String, Value)> {
    let mut weather = Vec::new();
    if let Some(range) = environment.visual_range {
        weather.push(("fog_visibility", if range < CLEAR_RANGE { range.max(1.0) } else { 0.0 }));
    }
    if let Some(precipitation) = environment.precipitation {
        weather.extend(rates(precipitation));
    }
    if let Some(wind) = environment.wind {
        let from = (270.0 - wind.direction.to_degrees()).rem_euclid(360.0);
        weather.extend([("wind_speed", wind.speed), ("wind_from_deg", from)]);
    }
    weather.extend(road_state(environment, warnings));

    let unused = [
        (environment.cloud_cover.is_some_and(|cover| cover > 0.0), "cloud cover"),
        (environment.temperature.is_some(), "temperature"),
        (environment.pressure.is_some(), "atmospheric pressure"),
    ];
    for (_, what) in unused.into_iter().filter(|(is_stated, _)| *is_stated) {
        warnings.push(format!("the environment's {what} has no effect"));
    }
    let hour = environment.time_of_day.map(|time| time.hour()).or(environment.sun.map(hour_of));
    let mut values = Vec::from_iter(hour.map(|hour| ("world.hour".into(), Value::Number(hour))));
    for (name, stated) in weather {
        let key = Weather::KEYS.iter().find(|key| key.name == name);
        let value = stated.clamp(0.0, key.map_or(f64::INFINITY, |key| key.most));
        if value != stated {
            warnings.push(format!("the environment's `{name}` of {stated} is taken as {value}"));
        }
        values.push((format!("world.weather.{name}"), Value::Number(value)));
    }
    values
}

/// The solar time at which the sun stands nearest to its stated place.
fn hour_of(sun: Sun) -> f64 {
    if sun.illuminance.is_some_and(|lux| lux < DARK_LUX) {
        return 0.0;
    }
    let (sin_azimuth, cos_azimuth) = libm::sincos(sun.azimuth);
    let (sin_elevation, cos_elevation) = libm::sincos(sun.elevation);
    let (sin_latitude, cos_latitude) = libm::sincos(LATITUDE);
    let west = -sin_azimuth * cos_elevation;
    let noon = sin_elevation * cos_latitude - cos_azimuth * cos_elevation * sin_latitude;
    let hour = 12.0 + libm::atan2(west, noon) * 12.0 / PI;
    // A sun that is up in the north would else be a night's.
    if sun.elevation > 0.0 { hour.clamp(6.0, 18.0) } else { hour }
}

fn rates(precipitation: Precipitation) -> [(&'static str, f64); 2] {
    let Precipitation { kind, rate, intensity } = precipitation;
    let rate_of = |wanted, heaviest: f64| match kind == wanted {
        true => rate.unwrap_or(intensity.unwrap_or(0.2) * heaviest),
        false => 0.0,
    };
    [
        ("rain_mmh", rate_of(PrecipitationKind::Rain, HEAVIEST_RAIN)),
        ("snowfall_mmh", rate_of(PrecipitationKind::Snow, HEAVIEST_SNOW)),
    ]
}

/// The water and the snow on the road that give its stated friction, or else its stated wetness.
fn road_state(environment: &Environment, warnings: &mut Vec<String>) -> Vec<(&'static str, f64)> {
    let Some(stated) = environment.friction_scale else {
        let wetness = environment.wetness.map(|wetness| match wetness {
            Wetness::Dry => 0.0,
            Wetness::Moist => 0.4,
            Wetness::WetWithPuddles | Wetness::LowFlooded | Wetness::HighFlooded => 1.0,
        });
        return Vec::from_iter(wetness.map(|wetness| ("wetness", wetness)));
    };
    let grip = stated.clamp(SNOW_GRIP, 1.0);
    if grip != stated {
        warnings.push(format!("the road's friction factor of {stated} is taken as {grip}"));
    }
    let wetness = ((1.0 - grip) / (1.0 - WET_GRIP)).min(1.0);
    let cover = ((WET_GRIP - grip) / (WET_GRIP - SNOW_GRIP)).max(0.0);
    vec![("wetness", wetness), ("snow_depth", cover * SNOW_COVER)]
}
