//! Where the file's frame lies on Earth, from its `geoReference` and `offset`.

use autosim_terrain::Crs;
use autosim_world::{GeoPoint, Georeference, WorldInfo};
use glam::DVec2;

use crate::OpenDrive;
use crate::error::Warnings;
use crate::file::shortened;

/// The equatorial radius and inverse flattening of the ellipsoids that PROJ strings name.
const ELLIPSOIDS: [(&str, f64, f64); 7] = [
    ("wgs84", 6_378_137.0, 298.257_223_563),
    ("grs80", 6_378_137.0, 298.257_222_101),
    ("bessel", 6_377_397.155, 299.152_812_8),
    ("intl", 6_378_388.0, 297.0),
    ("krass", 6_378_245.0, 298.3),
    ("airy", 6_377_563.396, 299.324_964_6),
    ("clrk66", 6_378_206.4, 294.978_698_2),
];
/// A map further than this from x = y = 0, in metres, has its middle for an origin.
const FAR: f64 = 100e3;

/// An info that has only the `origin` and `georeference`. A given origin replaces the file's.
pub(crate) fn place(
    file: &OpenDrive,
    origin: Option<GeoPoint>,
    warnings: &mut Warnings,
) -> WorldInfo {
    let header = &file.header;
    let mut info = WorldInfo { origin: origin.unwrap_or_default(), ..WorldInfo::default() };
    if origin.is_some() {
        return info;
    }
    let mut warn = |message: &str| warnings.add(header.line, message);
    let projection =
        read(&header.geo_reference.to_lowercase(), &mut warn).unwrap_or_else(|cause| {
            warn(&format!("{cause}, so the map lies at latitude 0, longitude 0"));
            Georeference::at(GeoPoint::default())
        });
    let offset = projection.offset + header.offset.truncate();
    let georeference = Georeference { offset, heading: header.heading, ..projection };
    if !georeference.is_valid() {
        warn(
            "the geoReference or offset is not on Earth, so the map lies at latitude 0, longitude 0",
        );
        return info;
    }
    info.origin = georeference.natural_origin;
    if georeference != Georeference::at(info.origin) {
        let (min, max) = file.extent();
        let middle = Some(min.midpoint(max)).filter(|it| it.length() > FAR);
        let origin = georeference.projection().unproject(middle.unwrap_or_default());
        info.origin = Some(origin)
            .filter(|it| it.lat.abs() <= 90.0 && it.lon.is_finite())
            .unwrap_or_default();
        info.georeference = Some(georeference);
    }
    info
}

/// Reads a PROJ string, an EPSG code or well-known text that has one, in lower case.
fn read(text: &str, warn: &mut dyn FnMut(&str)) -> Result<Georeference, String> {
    let word = |key: &str| {
        let words = text.split(|it: char| it.is_whitespace()).map(|it| it.trim_start_matches('+'));
        words.filter_map(|it| it.strip_prefix(key)).find_map(|rest| match rest {
            "" => Some(""),
            _ => rest.strip_prefix('='),
        })
    };
    let number = |key: &str, usual: f64| {
        let unreadable = || format!("`{key}` in the geoReference is not a number");
        word(key).map_or(Ok(usual), |it| it.parse::<f64>().map_err(|_| unreadable()))
    };
    let mut projection = match word("proj") {
        Some("utm") => {
            let middle = ((number("lon_0", f64::NAN)? + 180.0) / 6.0).floor() + 1.0;
            let zone = Some(number("zone", middle)?).filter(|it| (1.0..=60.0).contains(it));
            let zone = zone.ok_or("the geoReference names no UTM zone")? as i32;
            Georeference::utm(if word("south").is_some() { -zone } else { zone })
        }
        None if text.contains("epsg") => return from_epsg(text),
        None if word("lat_0").is_none() && !text.is_empty() => {
            return Err("the geoReference is not a PROJ string".into());
        }
        // Without a projection, tools mean metres east and north of the origin.
        None | Some("tmerc" | "etmerc") => Georeference {
            scale: number("k", number("k_0", 1.0)?)?,
            offset: -DVec2::new(number("x_0", 0.0)?, number("y_0", 0.0)?),
            ..Georeference::at(GeoPoint { lat: number("lat_0", 0.0)?, lon: number("lon_0", 0.0)? })
        },
        Some(other) => return Err(format!("the projection `{}` is not known", shortened(other))),
    };
    if word("units").is_some_and(|it| it != "m") {
        warn("the geoReference's `units` is skipped, as OpenDRIVE is in metres");
    }
    let ellipsoid = match (word("ellps"), word("datum")) {
        (Some(name), _) => name,
        (None, None | Some("wgs84" | "nad83")) => "wgs84",
        (None, Some("potsdam")) => "bessel",
        (None, Some(name)) => name,
    };
    let known = ELLIPSOIDS.iter().find(|it| it.0 == ellipsoid);
    if let Some(&(_, radius, inverse_flattening)) = known {
        projection.radius = radius;
        projection.flattening = 1.0 / inverse_flattening;
    }
    if !matches!(ellipsoid, "wgs84" | "grs80") {
        warn("the geoReference's datum is not shifted to WGS 84, which can be 200 m away");
    }
    Ok(projection)
}

/// Well-known text ends with the code of the whole.
fn from_epsg(text: &str) -> Result<Georeference, String> {
    let rest = text.rsplit("epsg").next().unwrap_or_default();
    let digits = rest.split(|it: char| !it.is_ascii_digit()).find(|it| !it.is_empty());
    let code = digits.and_then(|it| it.parse().ok()).unwrap_or(0);
    Crs::from_epsg(code).georeference().ok_or(format!("the projection EPSG:{code} is not known"))
}
