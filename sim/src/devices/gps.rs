//! The `gps` sensor, and its NMEA sentences.

use autosim_protocol::tree::{Kind, Value};
use autosim_world::GeoPoint;
use glam::DVec3;
use serde::Deserialize;

use super::{Device, DeviceCategory, DeviceContext, DeviceKind, ValueDecl, parse};

const KNOT: f64 = 1852.0 / 3600.0;
/// Hundredths of a second.
const DAY: u64 = 24 * 60 * 60 * 100;

pub(super) const GPS: DeviceKind = DeviceKind {
    name: "gps",
    about: "Its place on Earth, on WGS 84. Noise on `x`, `y` and `z` moves the place and the sentences too.",
    keys: &[],
    values: &[
        ValueDecl::number("x", "m", "East, in the world frame").noisy(),
        ValueDecl::number("y", "m", "North").noisy(),
        ValueDecl::number("z", "m", "Up, which is also the altitude").noisy(),
        ValueDecl::number("speed", "m/s", "Over the ground").noisy_when_named(),
        ValueDecl::number("course_deg", "°", "Of its motion, clockwise from true north")
            .noisy_when_named(),
        ValueDecl::number("lat_deg", "°", "Latitude").within(-90.0, 90.0),
        ValueDecl::number("lon_deg", "°", "Longitude").within(-180.0, 180.0),
        ValueDecl::new(
            "nmea",
            Kind::Text,
            "",
            "NMEA 0183 GGA and RMC sentences, each ending in CR LF. Their clock starts at the run's hour on 1 January 2000",
        ),
    ],
    category: DeviceCategory::Sensor,
    parse: parse::<Gps>,
};

/// The keys of a `gps`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Gps {}

impl Device for Gps {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let frame = from.around.world.info().frame();
        let position =
            DVec3::from([0, 1, 2].map(|axis| from.noise.on(axis, 0, from.pose.position[axis])));
        let place = frame.projection().unproject(position.truncate());
        let velocity = from.velocity().truncate();
        let speed = from.noise.on(3, 0, velocity.length());
        // The map's north leans from the true north away from the origin.
        let lean = libm::remainder(place.lon - frame.natural_origin.lon, 360.0)
            * libm::sin(place.lat.to_radians());
        let course =
            libm::atan2(velocity.x, velocity.y).to_degrees() + lean - frame.heading.to_degrees();
        let course = from.noise.on(4, 0, course).rem_euclid(360.0);

        let state = from.around.state;
        let clock = ((state.config.hour * 3600.0 + state.time()) * 100.0).round() as u64;
        let has_fix = (position.element_sum() + speed + course).is_finite();
        let nmea = sentences(clock, has_fix.then_some((place, position.z, speed, course)));
        let numbers = [position.x, position.y, position.z, speed, course, place.lat, place.lon];
        numbers.map(Value::Number).into_iter().chain([Value::Text(nmea)]).collect()
    }
}

/// The GGA and RMC sentences for a fix. `clock` is in hundredths of a second.
fn sentences(clock: u64, fix: Option<(GeoPoint, f64, f64, f64)>) -> String {
    let seconds = clock % DAY / 100;
    let time = format!(
        "{:02}{:02}{:02}.{:02}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
        clock % 100
    );
    let date = date(clock / DAY);
    let bodies = match fix {
        None => {
            [format!("GPGGA,{time},,,,,0,00,,,M,,M,,"), format!("GPRMC,{time},V,,,,,,,{date},,,N")]
        }
        Some((place, altitude, speed, course)) => {
            let place =
                format!("{},{}", angle(place.lat, 2, ['N', 'S']), angle(place.lon, 3, ['E', 'W']));
            let knots = speed.max(0.0) / KNOT;
            [
                format!("GPGGA,{time},{place},1,12,1.0,{altitude:.3},M,0.0,M,,"),
                format!("GPRMC,{time},A,{place},{knots:.2},{course:.1},{date},,,A"),
            ]
        }
    };
    bodies
        .map(|body| format!("${body}*{:02X}\r\n", body.bytes().fold(0, |sum, byte| sum ^ byte)))
        .concat()
}

/// Degrees and minutes, to a millionth of a minute, which is 2 mm.
fn angle(degrees: f64, digits: usize, [positive, negative]: [char; 2]) -> String {
    let millionths = (degrees.abs() * 60e6).round() as u64;
    let minutes = millionths / 1_000_000;
    let side = if degrees < 0.0 { negative } else { positive };
    format!("{:0digits$}{:02}.{:06},{side}", minutes / 60, minutes % 60, millionths % 1_000_000)
}

/// Day, month and year, so many days after 1 January 2000.
fn date(days: u64) -> String {
    let mut days = days % 36_525;
    let mut year = 0;
    let mut month = 0;
    loop {
        let february = if year % 4 == 0 { 29 } else { 28 };
        let length = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month];
        if days < length {
            return format!("{:02}{:02}{year:02}", days + 1, month + 1);
        }
        days -= length;
        year += (month + 1) / 12;
        month = (month + 1) % 12;
    }
}
