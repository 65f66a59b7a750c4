//! `Environment`.

use super::{Node, Result};
use crate::model::{Environment, Precipitation, PrecipitationKind, Sun, TimeOfDay, Wetness, Wind};
use crate::xml::shortened;

const OKTAS: &[(&str, f64)] = &[
    ("zeroOktas", 0.0),
    ("oneOktas", 1.0),
    ("twoOktas", 2.0),
    ("threeOktas", 3.0),
    ("fourOktas", 4.0),
    ("fiveOktas", 5.0),
    ("sixOktas", 6.0),
    ("sevenOktas", 7.0),
    ("eightOktas", 8.0),
    ("nineOktas", 8.0),
];
/// The oktas of each `cloudState`, which versions 1.0 and 1.1 have.
const CLOUDS: &[(&str, f64)] =
    &[("free", 0.0), ("skyOff", 0.0), ("cloudy", 4.0), ("overcast", 8.0), ("rainy", 8.0)];
const PRECIPITATION: &[(&str, PrecipitationKind)] = &[
    ("dry", PrecipitationKind::Dry),
    ("rain", PrecipitationKind::Rain),
    ("snow", PrecipitationKind::Snow),
];
const WETNESS: &[(&str, Wetness)] = &[
    ("dry", Wetness::Dry),
    ("moist", Wetness::Moist),
    ("wetWithPuddles", Wetness::WetWithPuddles),
    ("lowFlooded", Wetness::LowFlooded),
    ("highFlooded", Wetness::HighFlooded),
];

pub(super) fn read_environment(node: Node) -> Result<Environment> {
    node.ignore_attributes(&["name"]);
    let weather = node.optional("Weather").map(read_weather).transpose()?;
    let mut environment = weather.unwrap_or_default();
    if let Some(time) = node.optional("TimeOfDay") {
        let seconds = read_date_time(time)?;
        environment.time_of_day = Some(TimeOfDay { seconds, is_animated: time.flag("animation")? });
    }
    if let Some(road) = node.optional("RoadCondition") {
        road.all("Properties").for_each(Node::ignore);
        environment.friction_scale = road.optional_size("frictionScaleFactor")?;
        environment.wetness = road.optional_word("wetness", WETNESS)?;
    }
    Ok(environment)
}

fn read_weather(node: Node) -> Result<Environment> {
    let older_oktas = node.optional_word("cloudState", CLOUDS)?;
    let oktas = node.optional_word("fractionalCloudCover", OKTAS)?.or(older_oktas);
    let fog = node.optional("Fog");
    let looks =
        fog.and_then(|it| it.optional("BoundingBox")).into_iter().chain(node.all("DomeImage"));
    for element in looks {
        element.ignore();
        element.warn(format!("<{}> of the weather is not drawn", element.name()));
    }
    let sun = |it: Node| -> Result<Sun> {
        let illuminance = it.get("illuminance")?.or(it.get("intensity")?);
        Ok(Sun { azimuth: it.number("azimuth")?, elevation: it.number("elevation")?, illuminance })
    };
    let precipitation = |it: Node| -> Result<Precipitation> {
        Ok(Precipitation {
            kind: it.word("precipitationType", PRECIPITATION)?,
            rate: it.optional_size("precipitationIntensity")?,
            intensity: it.optional_size("intensity")?,
        })
    };
    let wind = |it: Node| -> Result<Wind> {
        Ok(Wind { direction: it.number("direction")?, speed: it.size("speed")? })
    };
    Ok(Environment {
        cloud_cover: oktas.map(|it| it / 8.0),
        sun: node.optional("Sun").map(sun).transpose()?,
        visual_range: fog.map(|it| it.limit("visualRange")).transpose()?,
        precipitation: node.optional("Precipitation").map(precipitation).transpose()?,
        wind: node.optional("Wind").map(wind).transpose()?,
        temperature: node.get("temperature")?,
        pressure: node.get("atmosphericPressure")?,
        ..Environment::default()
    })
}

/// The attribute `dateTime`, in seconds from the start of 1970. Its time zone does not count.
pub(super) fn read_date_time(node: Node) -> Result<f64> {
    let text = node.text("dateTime")?;
    seconds_of(text.trim()).ok_or_else(|| {
        node.error(format!("`{}` is not a time such as 2024-06-21T14:30:00", shortened(&text)))
    })
}

fn seconds_of(text: &str) -> Option<f64> {
    let (date, time) = text.split_once('T')?;
    let date: Vec<u16> = date.split('-').map(|it| it.parse().ok()).collect::<Option<_>>()?;
    let time = time.split(['Z', '+', '-']).next()?.split(':');
    let time: Vec<f64> = time.map(|it| it.parse().ok()).collect::<Option<_>>()?;
    let (&[year, month @ 1..=12, day @ 1..=31], &[hour @ 0.0..=24.0, minute @ 0.0..60.0, second]) =
        (&date[..], &time[..])
    else {
        return None;
    };
    // Years are counted from March, so that a leap day comes last.
    let year = i64::from(year) - i64::from(month < 3);
    let day_of_year = (153 * ((i64::from(month) + 9) % 12) + 2) / 5 + i64::from(day) - 1;
    let days = year * 365 + year / 4 - year / 100 + year / 400 + day_of_year - 719_468;
    let seconds = days as f64 * 86_400.0 + hour * 3600.0 + minute * 60.0 + second;
    (0.0..61.0).contains(&second).then_some(seconds)
}
