//! Writes version 1, in GDAL's spelling.

use crate::crs::{Conversion, Datum, Definition, Kind, Method};

pub(in crate::crs) fn write(definition: &Definition) -> String {
    let Definition { name, epsg, unit, kind } = definition;
    let code = authority(*epsg);
    let unit_name = if *unit == 1.0 { "metre" } else { "unknown" };
    let length = format!(r#"UNIT["{unit_name}",{unit}]"#);
    match kind {
        Kind::Local => format!(r#"LOCAL_CS["{name}",{length}]"#),
        Kind::Geographic(datum) => format!("{}{code}]", open_geographic(name, datum, *unit)),
        Kind::Projected(datum, conversion) => {
            let base = open_geographic(&datum.name, datum, 1.0);
            let projection = projection(conversion, *unit);
            let axes = r#"AXIS["Easting",EAST],AXIS["Northing",NORTH]"#;
            format!(r#"PROJCS["{name}",{base}],{projection}{length},{axes}{code}]"#)
        }
        // Enough for it not to be taken for local metres.
        Kind::Unplaced { .. } => {
            format!(r#"PROJCS["{name}",PROJECTION["unknown"],{length}{code}]"#)
        }
    }
}

fn authority(epsg: Option<u32>) -> String {
    epsg.map_or(String::new(), |code| format!(r#",AUTHORITY["EPSG","{code}"]"#))
}

/// A `GEOGCS` without its closing bracket.
fn open_geographic(name: &str, datum: &Datum, degrees: f64) -> String {
    let Datum { name: datum_name, epsg, ellipsoid, meridian, shifts } = datum;
    let inverse = if ellipsoid.flattening == 0.0 { 0.0 } else { 1.0 / ellipsoid.flattening };
    let spheroid = format!(r#"SPHEROID["unknown",{},{inverse:.9}]"#, ellipsoid.radius);
    let shift = shifts.first().filter(|_| epsg.is_none()).map_or(String::new(), |shift| {
        format!(",TOWGS84[{}]", shift.helmert.0.map(|it| it.to_string()).join(","))
    });
    let datum = format!(r#"DATUM["{datum_name}",{spheroid}{shift}{}]"#, authority(*epsg));
    let meridian_name = if *meridian == 0.0 { "Greenwich" } else { "unknown" };
    let unit_name = if degrees == 1.0 { "degree" } else { "unknown" };
    let unit = format!(r#"UNIT["{unit_name}",{}]"#, degrees.to_radians());
    format!(r#"GEOGCS["{name}",{datum},PRIMEM["{meridian_name}",{meridian}],{unit}"#)
}

/// The method and its parameters, each followed by a comma.
fn projection(conversion: &Conversion, unit: f64) -> String {
    let Conversion { method, origin, parallels: [first, second], scale, .. } = *conversion;
    let natural = vec![("latitude_of_origin", origin.lat), ("central_meridian", origin.lon)];
    let centre = vec![("latitude_of_center", origin.lat), ("longitude_of_center", origin.lon)];
    let scaled = vec![("scale_factor", scale)];
    let parallels = vec![("standard_parallel_1", first), ("standard_parallel_2", second)];
    let skew = vec![
        ("azimuth", conversion.azimuth),
        ("rectified_grid_angle", conversion.grid_angle),
        ("scale_factor", scale),
    ];
    let (name, parameters) = match method {
        Method::TransverseMercator => ("Transverse_Mercator", [natural, scaled]),
        Method::LambertConic if [first, second] == [origin.lat; 2] => {
            ("Lambert_Conformal_Conic_1SP", [natural, scaled])
        }
        Method::LambertConic if scale == 1.0 => {
            ("Lambert_Conformal_Conic_2SP", [natural, parallels])
        }
        Method::LambertConic => {
            ("Lambert_Conformal_Conic", [[natural, scaled].concat(), parallels])
        }
        Method::Albers => ("Albers_Conic_Equal_Area", [centre, parallels]),
        Method::LambertAzimuthal => ("Lambert_Azimuthal_Equal_Area", [centre, vec![]]),
        Method::Mercator if first == 0.0 => ("Mercator_1SP", [natural, scaled]),
        Method::Mercator => ("Mercator_2SP", [natural, vec![parallels[0]]]),
        Method::WebMercator => ("Mercator_Auxiliary_Sphere", [natural, vec![]]),
        Method::PolarStereographic => {
            ("Polar_Stereographic", [vec![("latitude_of_origin", first), natural[1]], scaled])
        }
        Method::ObliqueStereographic => ("Oblique_Stereographic", [natural, scaled]),
        Method::ObliqueMercator => ("Hotine_Oblique_Mercator", [centre, skew]),
        Method::CentredObliqueMercator => {
            ("Hotine_Oblique_Mercator_Azimuth_Center", [centre, skew])
        }
        Method::Krovak => {
            let cone = [("azimuth", 30.288_139_752_777_8), ("pseudo_standard_parallel_1", 78.5)];
            ("Krovak", [centre, [&cone[..], &scaled].concat()])
        }
    };
    let [east, north] = (conversion.false_origin / unit).to_array();
    let all =
        parameters.concat().into_iter().chain([("false_easting", east), ("false_northing", north)]);
    let list: Vec<String> =
        all.map(|(key, value)| format!(r#"PARAMETER["{key}",{value}],"#)).collect();
    format!(r#"PROJECTION["{name}"],{}"#, list.concat())
}
