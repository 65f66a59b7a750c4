//! What well-known text means.

use super::tree::Node;
use crate::crs::conversion::TURNED_AXES;
use crate::crs::{Conversion, Crs, DatumName, Ellipsoid, Helmert, Method, Parameter, Reference};
use crate::crs::{is_near, simplified};

const PROJECTED: &str = "PROJCS PROJCRS PROJECTEDCRS";
const GEOGRAPHIC: &str = "GEOGCS GEOGCRS GEOGRAPHICCRS GEODCRS GEODETICCRS BASEGEOGCRS BASEGEODCRS";
const LOCAL: &str = "LOCAL_CS ENGCRS ENGINEERINGCRS";
const VERTICAL: &str = "VERT_CS VERTCS VERTCRS VERTICALCRS";
const WRAPPERS: &str = "COMPD_CS COMPOUNDCRS BOUNDCRS SOURCECRS";
const UNITS: &str = "UNIT LENGTHUNIT ANGLEUNIT SCALEUNIT";
const PARIS_MERIDIAN_DEG: f64 = 2.337_229_17;

/// `None` if the text is not well-known text.
pub(in crate::crs) fn read(text: &str) -> Option<Reference> {
    let root = Node::parse(text)?;
    let (plane, bound) = horizontal(&root)?;
    let crs = if plane.is(LOCAL) {
        Crs::local(unit(plane).unwrap_or(1.0))
    } else if plane.is(PROJECTED) || plane.is(GEOGRAPHIC) {
        on_earth(plane, bound.or_else(|| plane.find("TOWGS84").and_then(to_wgs84)))
    } else {
        Crs::unplaced(plane.name(), 1.0, "it is neither geographic nor projected".into())
    };
    Some(Reference { crs, height_unit: height_unit(&root, plane) })
}

/// The horizontal system within compound and bound ones, and the shift that it is bound by.
fn horizontal<'a>(parent: &'a Node<'a>) -> Option<(&'a Node<'a>, Option<Helmert>)> {
    let node = parent.children.iter().find(|it| !it.is(VERTICAL))?;
    if !node.is(WRAPPERS) {
        return Some((node, None));
    }
    let (plane, inner) = horizontal(node)?;
    Some((plane, inner.or_else(|| bound_shift(node))))
}

fn to_wgs84(node: &Node) -> Option<Helmert> {
    Helmert::new(&(0..).map_while(|at| node.number(at)).collect::<Vec<_>>())
}

/// The Helmert parameters of a `BOUNDCRS` that leads to WGS 84. Its scale is a factor.
fn bound_shift(bound: &Node) -> Option<Helmert> {
    let target = datum(bound.child("TARGETCRS")?.child(GEOGRAPHIC)?, None).resolve().ok()?;
    let transformation =
        bound.child("ABRIDGEDTRANSFORMATION").filter(|_| target.shifts.is_empty())?;
    let method = simplified(transformation.child("METHOD")?.name());
    let sign = if method.starts_with("coordinateframe") { -1.0 } else { 1.0 };
    let mut numbers = [0.0; 7];
    for parameter in transformation.all("PARAMETER") {
        let value = parameter.number(1)?;
        let (at, value) = match simplified(parameter.name()).as_str() {
            "xaxistranslation" => (0, value),
            "yaxistranslation" => (1, value),
            "zaxistranslation" => (2, value),
            "xaxisrotation" => (3, sign * value),
            "yaxisrotation" => (4, sign * value),
            "zaxisrotation" => (5, sign * value),
            "scaledifference" => (6, (value - 1.0) * 1e6),
            _ => return None,
        };
        numbers[at] = value;
    }
    Helmert::new(&numbers)
}

/// The definition counts. A code gives it its name, or stands in for what is not understood.
fn on_earth(node: &Node, shift: Option<Helmert>) -> Crs {
    let coded = node.epsg().map(Crs::from_epsg);
    let unshifted = defined(node, None);
    match coded {
        // With a code, `TOWGS84` is only its writer's choice among EPSG's shifts.
        Some(coded) if coded.projection().is_some() && coded == unshifted => coded,
        _ if shift.is_some_and(|it| it != Helmert::default()) => defined(node, shift),
        Some(coded) if unshifted.refusal().is_some() => coded.with_unit(unshifted.unit()),
        _ => unshifted.identified(),
    }
}

fn defined(node: &Node, shift: Option<Helmert>) -> Crs {
    if node.is(GEOGRAPHIC) {
        let datum = match node.child("DERIVINGCONVERSION") {
            Some(_) => Err("its pole is rotated".into()),
            None => datum(node, shift).resolve(),
        };
        return Crs::geographic(node.name(), degrees(unit(node)), datum);
    }
    let base = node.child(GEOGRAPHIC);
    let datum =
        base.ok_or_else(|| "it has no datum".into()).and_then(|it| datum(it, shift).resolve());
    let metres = unit(node).unwrap_or(1.0);
    let conversion = conversion(node, metres, degrees(base.and_then(unit)));
    Crs::projected(node.name(), metres, datum, conversion)
}

fn datum<'a>(system: &Node<'a>, to_wgs84: Option<Helmert>) -> DatumName<'a> {
    let datum = system.child("DATUM GEODETICDATUM TRF ENSEMBLE");
    let ellipsoid = datum.and_then(|datum| {
        let node = datum.child("SPHEROID ELLIPSOID")?;
        Some(Ellipsoid::new(node.number(1)? * unit(node).unwrap_or(1.0), node.number(2)?))
    });
    // Version 1 has it in degrees, or for Paris now and then in grads.
    let meridian = system.child("PRIMEM PRIMEMERIDIAN").map(|node| match node.name() {
        "Paris" => PARIS_MERIDIAN_DEG,
        _ => node.number(1).unwrap_or(f64::NAN) * degrees(unit(node)),
    });
    DatumName {
        epsg: datum.and_then(Node::epsg),
        names: datum.into_iter().chain([system]).map(Node::name).collect(),
        ellipsoid,
        meridian,
        to_wgs84,
    }
}

/// A parameter with no unit of its own is in `metres` or `angle`.
fn conversion(system: &Node, metres: f64, angle: f64) -> Result<Conversion, String> {
    let holder = system.child("CONVERSION").unwrap_or(system);
    let method = holder.child("METHOD PROJECTION").ok_or("it names no projection")?.name();
    let mut parameters = Vec::new();
    for node in holder.all("PARAMETER") {
        let Some(parameter) = Parameter::named(node.name()) else { continue };
        let factor = match parameter {
            Parameter::Scale => unit(node).unwrap_or(1.0),
            _ if parameter.is_length() => unit(node).unwrap_or(metres),
            _ => unit(node).map_or(angle, |radians| degrees(Some(radians))),
        };
        parameters.push((parameter, node.number(1).unwrap_or(f64::NAN) * factor));
    }
    let conversion = Conversion::named(method, &parameters)?;
    let has_axis = |way| system.all("AXIS").any(|it| it.text(1).eq_ignore_ascii_case(way));
    // ESRI has no axes, and turns Křovák's grid north up by a parameter.
    let is_turned_up =
        holder.all("PARAMETER").any(|it| it.name() == "X_Scale" && it.number(1) == Some(-1.0));
    match conversion.method {
        Method::Mercator if is_web_mercator(system) => {
            Conversion::new(Method::WebMercator, &parameters)
        }
        Method::Krovak if !has_axis("east") && !is_turned_up => Err(TURNED_AXES.into()),
        // About a pole, both axes run south or north.
        _ if conversion.origin.lat.abs() == 90.0 => Ok(conversion),
        _ if has_axis("west") || has_axis("south") => Err(TURNED_AXES.into()),
        _ => Ok(conversion),
    }
}

/// Version 1 has no method for it, and tells it from Mercator's by a name or a PROJ string.
fn is_web_mercator(system: &Node) -> bool {
    let name = simplified(system.name());
    ["pseudomercator", "webmercator", "popularvisualisation"].iter().any(|it| name.contains(it))
        || system.all("EXTENSION").any(|it| it.text(1).contains("+b=6378137"))
}

/// Metres or radians in the unit of a node, or of its first axis.
fn unit(node: &Node) -> Option<f64> {
    let stated = node.child(UNITS).or_else(|| node.child("AXIS")?.child(UNITS))?;
    stated.number(1).filter(|it| *it > 0.0)
}

/// Degrees in a unit of so many radians, which files round.
fn degrees(radians: Option<f64>) -> f64 {
    let degrees = radians.map_or(1.0, f64::to_degrees);
    [1.0, 0.9].into_iter().find(|it| is_near(degrees, *it, 1e-5)).unwrap_or(degrees)
}

fn height_unit(root: &Node, plane: &Node) -> Option<f64> {
    let is_down = |axis: &Node| axis.text(1).eq_ignore_ascii_case("down");
    let Some(vertical) = root.find(VERTICAL) else {
        let third = plane.all("AXIS").nth(2);
        return third.and_then(unit).or_else(|| plane.child("LINUNIT")?.number(1));
    };
    let is_reversed = |it: &Node| it.name() == "Direction" && it.number(1) == Some(-1.0);
    let is_depth = vertical.all("AXIS").any(is_down) || vertical.all("PARAMETER").any(is_reversed);
    unit(vertical).map(|metres| if is_depth { -metres } else { metres })
}
