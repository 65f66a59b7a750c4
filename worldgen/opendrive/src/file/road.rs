//! `<road>`: its links, reference line and profiles.

use std::ops::Range;

use autosim_world::{DrivingSide, RoadClass, Structure};
use glam::DVec2;

use super::xml::{Element, shortened, shortened_to};
use super::{Object, Section, Signal, SignalUse};
use crate::error::{Fault, Warnings};
use crate::geometry::{Cubic, Curve, Geometry, LateralProfile, Piecewise, Profile, Strip};

const MAX_NAME_BYTES: usize = 200;
/// The limit, in m/s, of a road that says that it has none.
const UNLIMITED_SPEED: f64 = 130.0 / 3.6;
/// The highest limit that is believed, in m/s.
const MAX_SPEED: f64 = 150.0;

/// A road, with all that lies along it. Every `s` in it counts from the road's start.
#[derive(Debug)]
pub(crate) struct Road {
    pub line: usize,
    pub id: String,
    pub name: String,
    pub length: f64,
    /// The junction of which it is a connecting road.
    pub junction: Option<String>,
    pub driving_side: DrivingSide,
    /// By [`End`].
    pub links: [Option<Link>; 2],
    /// Never empty.
    pub plan: Piecewise<Geometry>,
    pub elevation: Profile,
    pub lateral: LateralProfile,
    pub lane_offset: Profile,
    pub types: Piecewise<RoadType>,
    /// In order, from 0 to `length`, and never empty.
    pub sections: Vec<Section>,
    pub structures: Vec<(Range<f64>, Structure)>,
    pub objects: Vec<Object>,
    pub signals: Vec<Signal>,
    /// Where its own signals and those that it refers to apply.
    pub signal_uses: Vec<SignalUse>,
}

/// One end of a road, a section or a lane, by `s`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum End {
    Start,
    Finish,
}

/// What one end of a road touches.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Link {
    Junction(String),
    Road {
        id: String,
        contact: Option<End>,
    },
    /// A place along a road, as in a virtual junction.
    Midway {
        id: String,
        s: f64,
    },
}

/// What a `<type>` says of a stretch of road.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RoadType {
    pub class: Option<RoadClass>,
    /// In m/s.
    pub speed: Option<f64>,
}

impl End {
    /// The start, and then the finish.
    pub const BOTH: [Self; 2] = [Self::Start, Self::Finish];

    /// The opposite end.
    pub fn other(self) -> Self {
        Self::BOTH[1 - self as usize]
    }

    pub(super) fn read(element: &Element) -> Option<Self> {
        match element.keyword("contactPoint").as_str() {
            "start" => Some(Self::Start),
            "end" => Some(Self::Finish),
            _ => None,
        }
    }
}

impl Road {
    pub(super) fn read(element: &Element, warnings: &mut Warnings) -> Result<Self, Fault> {
        let id = element.id("id")?;
        let plan = read_plan(element, warnings)?;
        let Some((last_start, last)) = plan.last() else {
            let id = shortened(&id);
            return Err(element.fault(format!("road `{id}` has no <geometry> in a <planView>")));
        };
        let drawn = last_start + last.length();
        let stated = element.optional_number("length")?;
        if stated.is_some_and(|it| (it - drawn).abs() > 0.1) {
            let message = "a road's `length` is not that of its geometry, and the shorter is used";
            warnings.add(element.line, message);
        }
        let length = stated.filter(|&it| it > 0.0 && it <= drawn + 0.1).unwrap_or(drawn).max(0.0);
        let is_left_hand = element.keyword("rule") == "lht";
        let driving_side = if is_left_hand { DrivingSide::Left } else { DrivingSide::Right };
        let signals = Signal::read_all(element, warnings)?;
        let objects = element.anywhere("object").into_iter().map(Object::read);
        for group in ["objects", "signals"] {
            element.all(group).for_each(drop);
        }
        Ok(Self {
            line: element.line,
            id,
            name: shortened_to(element.get("name").unwrap_or_default(), MAX_NAME_BYTES).into(),
            length,
            junction: element.id("junction").ok().filter(|it| it != "-1"),
            driving_side,
            links: [read_link(element, "predecessor")?, read_link(element, "successor")?],
            plan,
            elevation: read_profile(element.all_in("elevationProfile", "elevation"), "s", 0.0)?,
            lateral: read_lateral(element)?,
            lane_offset: read_profile(element.all_in("lanes", "laneOffset"), "s", 0.0)?,
            types: read_types(element)?,
            sections: Section::read_all(element, length, driving_side, warnings)?,
            structures: read_structures(element)?,
            objects: objects.collect::<Result<_, _>>()?,
            signals,
            signal_uses: SignalUse::read_all(element)?,
        })
    }

    /// The index of the section that holds `s`, or of the nearest.
    pub fn section_at(&self, s: f64) -> usize {
        self.sections.partition_point(|it| it.start <= s).saturating_sub(1)
    }

    pub fn s_of(&self, end: End) -> f64 {
        [0.0, self.length][end as usize]
    }

    pub fn structure_at(&self, s: f64) -> Structure {
        let found = self.structures.iter().find(|(range, _)| range.contains(&s));
        found.map_or(Structure::Ground, |it| it.1)
    }
}

fn read_link(road: &Element, name: &str) -> Result<Option<Link>, Fault> {
    let Some(link) = road.all_in("link", name).next() else { return Ok(None) };
    let Some(id) = link.get("elementId").filter(|&it| it != "-1").map(String::from) else {
        return Ok(None);
    };
    Ok(Some(match link.optional_number("elementS")? {
        _ if link.keyword("elementType") == "junction" => Link::Junction(id),
        Some(s) if End::read(link).is_none() => Link::Midway { id, s },
        _ => Link::Road { id, contact: End::read(link) },
    }))
}

fn read_plan(road: &Element, warnings: &mut Warnings) -> Result<Piecewise<Geometry>, Fault> {
    let mut pieces = Vec::new();
    let mut end = 0.0;
    for element in road.all_in("planView", "geometry") {
        let length = element.number("length")?;
        if length < -1e-6 {
            return Err(element.fault("the `length` of <geometry> is negative"));
        }
        let start = DVec2::new(element.number("x")?, element.number("y")?);
        let curve = read_curve(element, warnings)?;
        let geometry = Geometry::new(start, element.number("hdg")?, length.max(0.0), curve);
        let s = element.optional_number("s")?.unwrap_or(end);
        end = s + length;
        pieces.push((s, geometry.map_err(|cause| element.fault(cause))?));
    }
    // A piece of no length may point anywhere.
    if pieces.iter().any(|(_, it)| it.length() > Geometry::LEAST_LENGTH) {
        pieces.retain(|(_, it)| it.length() > Geometry::LEAST_LENGTH);
    }
    Ok(Piecewise::new(pieces))
}

fn read_curve(geometry: &Element, warnings: &mut Warnings) -> Result<Curve, Fault> {
    if let Some(arc) = geometry.first("arc") {
        Ok(Curve::Spiral([arc.number("curvature")?; 2]))
    } else if let Some(spiral) = geometry.first("spiral") {
        Ok(Curve::Spiral([spiral.number("curvStart")?, spiral.number("curvEnd")?]))
    } else if let Some(poly) = geometry.first("poly3") {
        Ok(Curve::Poly3(read_cubic(poly, ["a", "b", "c", "d"])?))
    } else if let Some(poly) = geometry.first("paramPoly3") {
        let u = read_cubic(poly, ["aU", "bU", "cU", "dU"])?;
        let v = read_cubic(poly, ["aV", "bV", "cV", "dV"])?;
        let is_normalized = match poly.keyword("pRange").as_str() {
            "arclength" => Some(false),
            "normalized" => Some(true),
            _ => None,
        };
        Ok(Curve::ParamPoly3 { u, v, is_normalized })
    } else {
        if geometry.first("line").is_none() {
            warnings.add(geometry.line, "a <geometry> with no known shape is read as a line");
        }
        Ok(Curve::Spiral([0.0; 2]))
    }
}

fn read_cubic(element: &Element, names: [&str; 4]) -> Result<Cubic, Fault> {
    let [a, b, c, d] = names.map(|name| element.number_or_zero(name));
    Ok(Cubic([a?, b?, c?, d?]))
}

/// Records of `a`, `b`, `c` and `d`, each of which starts at `base` plus its attribute `start`.
pub(super) fn read_profile<'a>(
    records: impl Iterator<Item = &'a Element>,
    start: &str,
    base: f64,
) -> Result<Profile, Fault> {
    let pieces = records
        .map(|it| Ok((base + it.number_or_zero(start)?, read_cubic(it, ["a", "b", "c", "d"])?)));
    Ok(Piecewise::new(pieces.collect::<Result<_, Fault>>()?))
}

fn read_lateral(road: &Element) -> Result<LateralProfile, Fault> {
    let records = |name| road.all_in("lateralProfile", name);
    let crossfall = |other_side: &str| {
        read_profile(records("crossfall").filter(|it| it.keyword("side") != other_side), "s", 0.0)
    };
    let shapes = records("shape").map(|it| Ok((it.number_or_zero("s")?, it)));
    let mut shapes = shapes.collect::<Result<Vec<_>, Fault>>()?;
    shapes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let shapes = shapes.chunk_by(|a, b| a.0 == b.0);
    let shapes =
        shapes.map(|all| Ok((all[0].0, read_profile(all.iter().map(|it| it.1), "t", 0.0)?)));
    let mut lateral = LateralProfile {
        superelevation: read_profile(records("superelevation"), "s", 0.0)?,
        crossfall: [crossfall("right")?, crossfall("left")?],
        shapes: Piecewise::new(shapes.collect::<Result<_, Fault>>()?),
        ..LateralProfile::default()
    };
    if let Some(surface) = records("crossSectionSurface").next() {
        let profile = |of: &Element, name| read_profile(of.all_in(name, "coefficients"), "s", 0.0);
        lateral.strip_offset = profile(surface, "tOffset")?;
        for strip in surface.all_in("surfaceStrips", "strip") {
            let [a, b, c, d] =
                ["constant", "linear", "quadratic", "cubic"].map(|it| profile(strip, it));
            let id = strip.lane_id("id")?;
            lateral.strips[usize::from(id < 0)][usize::from(id.abs() > 1)] = Some(Strip {
                width: profile(strip, "width")?,
                coefficients: [a?, b?, c?, d?],
                is_relative: strip.keyword("mode") == "relative",
            });
        }
    }
    Ok(lateral)
}

fn read_types(road: &Element) -> Result<Piecewise<RoadType>, Fault> {
    let types = road.all("type").map(|element| {
        let class = match element.keyword("type").as_str() {
            "motorway" => Some(RoadClass::Motorway),
            "rural" => Some(RoadClass::Trunk),
            "townexpressway" => Some(RoadClass::Primary),
            "townarterial" => Some(RoadClass::Secondary),
            "town" | "towncollector" => Some(RoadClass::Tertiary),
            "townlocal" | "lowspeed" => Some(RoadClass::Residential),
            "townplaystreet" | "pedestrian" | "bicycle" => Some(RoadClass::LivingStreet),
            "townprivate" => Some(RoadClass::Service),
            _ => None,
        };
        let speed = element.first("speed").map(read_speed).transpose()?.flatten();
        Ok((element.number_or_zero("s")?, RoadType { class, speed }))
    });
    Ok(Piecewise::new(types.collect::<Result<_, Fault>>()?))
}

/// The limit of a `<speed>` in m/s, unless it is undefined.
pub(super) fn read_speed(element: &Element) -> Result<Option<f64>, Fault> {
    let value = match element.keyword("max").as_str() {
        "no limit" => return Ok(Some(UNLIMITED_SPEED)),
        "undefined" | "" => return Ok(None),
        _ => element.number("max")?,
    };
    let unit = element.keyword("unit");
    let unknown = || element.fault(format!("a speed is in m/s, km/h or mph, not in `{unit}`"));
    let scale = if unit.is_empty() { 1.0 } else { speed_unit(&unit).ok_or_else(unknown)? };
    Ok(believable_speed(value * scale))
}

/// The m/s in one of a unit.
pub(super) fn speed_unit(unit: &str) -> Option<f64> {
    match unit {
        "m/s" | "ms" | "mps" => Some(1.0),
        "km/h" | "kmh" | "kph" | "kmph" => Some(1.0 / 3.6),
        "mph" => Some(0.447_04),
        _ => None,
    }
}

/// Tools write 0 or -1 for a limit that they do not know.
pub(super) fn believable_speed(speed: f64) -> Option<f64> {
    (speed >= 0.1).then_some(speed.min(MAX_SPEED))
}

fn read_structures(road: &Element) -> Result<Vec<(Range<f64>, Structure)>, Fault> {
    /// Each place along the road looks through them all.
    const MAX_STRUCTURES: usize = 1000;
    let mut structures = Vec::new();
    for (name, structure) in [("tunnel", Structure::Tunnel), ("bridge", Structure::Bridge)] {
        for element in road.anywhere(name) {
            let s = element.number("s")?;
            structures.push((s..s + element.number("length")?, structure));
            if structures.len() > MAX_STRUCTURES {
                let cause = format!("one road has over {MAX_STRUCTURES} bridges and tunnels");
                return Err(element.fault(cause));
            }
        }
    }
    Ok(structures)
}
