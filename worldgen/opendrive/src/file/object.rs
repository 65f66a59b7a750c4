//! `<object>`, with its repeats, outlines and markings.

use glam::{DVec2, DVec3};

use super::xml::Element;
use crate::error::Fault;

/// Something that stands or lies on or beside a road.
#[derive(Debug)]
pub(crate) struct Object {
    pub line: usize,
    pub kind: ObjectKind,
    pub placing: Placing,
    /// From the direction of the reference line.
    pub heading: f64,
    pub pitch: f64,
    pub roll: f64,
    pub repeats: Vec<Repeat>,
    pub outlines: Vec<Outline>,
    pub markings: Vec<Marking>,
}

/// The kinds of object that are built differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ObjectKind {
    Building,
    Tree,
    Vegetation,
    Pole,
    StreetLamp,
    Railing,
    Gantry,
    TrafficIsland,
    Crosswalk,
    ParkingSpace,
    Paint,
    /// A patch of the road's surface, or wind.
    Intangible,
    Obstacle,
}

/// Where one instance of an object is, and its size. A size that is not given is 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placing {
    pub s: f64,
    pub t: f64,
    pub z_offset: f64,
    /// Length, width and height.
    pub size: DVec3,
    pub radius: f64,
}

/// A row of instances, or one that is drawn out along the road.
#[derive(Debug)]
pub(crate) struct Repeat {
    pub ends: [Placing; 2],
    /// Between instances; 0 for one that is continuous.
    pub distance: f64,
    /// It runs straight from end to end, whatever the road does.
    pub is_straight: bool,
}

/// The plan of an object.
#[derive(Debug)]
pub(crate) struct Outline {
    pub corners: Vec<Corner>,
    pub is_closed: bool,
}

/// A corner of an outline.
#[derive(Debug)]
pub(crate) struct Corner {
    pub id: Option<String>,
    pub place: CornerPlace,
    /// Of its foot: over the road, or over the object's origin.
    pub z: f64,
    pub height: f64,
}

/// Where a corner is in plan.
#[derive(Clone, Copy, Debug)]
pub(crate) enum CornerPlace {
    /// `s` and `t`.
    Road(DVec2),
    /// `u` and `v` in the object's frame.
    Local(DVec2),
}

/// A painted line along an object's outline, or along one side of its box.
#[derive(Debug)]
pub(crate) struct Marking {
    /// The ids of the corners that it runs through.
    pub corners: Vec<String>,
    /// Toward that side, in the object's frame.
    pub side: Option<DVec2>,
    pub width: f64,
    pub dash: f64,
    pub gap: f64,
    /// What is left bare at its start and its end.
    pub margins: [f64; 2],
}

/// The width of a marking that gives none, in metres.
const MARKING_WIDTH: f64 = 0.12;
const MAX_CORNERS: usize = 2000;

impl Object {
    pub(super) fn read(element: &Element) -> Result<Self, Fault> {
        let [length, width, height] =
            ["length", "width", "height"].map(|it| element.number_or_zero(it));
        let placing = Placing {
            s: element.number_or_zero("s")?,
            t: element.number_or_zero("t")?,
            z_offset: element.number_or_zero("zOffset")?,
            size: DVec3::new(length?, width?, height?).max(DVec3::ZERO),
            radius: element.number_or_zero("radius")?.max(0.0),
        };
        let repeats = element.all("repeat").map(|it| Repeat::read(it, placing));
        let outlines = element.anywhere("outline").into_iter().map(Outline::read);
        let markings = element.anywhere("marking").into_iter().map(Marking::read);
        Ok(Self {
            line: element.line,
            kind: ObjectKind::of(element),
            placing,
            heading: element.number_or_zero("hdg")?,
            pitch: element.number_or_zero("pitch")?,
            roll: element.number_or_zero("roll")?,
            repeats: repeats.collect::<Result<_, _>>()?,
            outlines: outlines.collect::<Result<_, _>>()?,
            markings: markings.collect::<Result<_, _>>()?,
        })
    }
}

impl ObjectKind {
    /// By its type, or by its name where a tool gives none.
    fn of(object: &Element) -> Self {
        const WORDS: [(&str, ObjectKind); 27] = [
            ("crosswalk", ObjectKind::Crosswalk),
            ("zebra", ObjectKind::Crosswalk),
            ("parkingspace", ObjectKind::ParkingSpace),
            ("roadmark", ObjectKind::Paint),
            ("stencil", ObjectKind::Paint),
            ("stopline", ObjectKind::Paint),
            ("arrow", ObjectKind::Paint),
            ("patch", ObjectKind::Intangible),
            ("roadsurface", ObjectKind::Intangible),
            ("wind", ObjectKind::Intangible),
            ("island", ObjectKind::TrafficIsland),
            ("gantry", ObjectKind::Gantry),
            ("mastarm", ObjectKind::Gantry),
            ("lamp", ObjectKind::StreetLamp),
            ("streetlight", ObjectKind::StreetLamp),
            ("pole", ObjectKind::Pole),
            ("post", ObjectKind::Pole),
            ("rail", ObjectKind::Railing),
            ("fence", ObjectKind::Railing),
            ("building", ObjectKind::Building),
            ("house", ObjectKind::Building),
            ("vegetation", ObjectKind::Vegetation),
            ("bush", ObjectKind::Vegetation),
            ("hedge", ObjectKind::Vegetation),
            ("street", ObjectKind::Obstacle),
            ("tree", ObjectKind::Tree),
            ("barrier", ObjectKind::Obstacle),
        ];
        let kind = object.keyword("type");
        let is_untyped = matches!(kind.as_str(), "" | "-1" | "none");
        let text = if is_untyped { object.keyword("name") } else { kind };
        let found = WORDS.iter().find(|(word, _)| text.contains(word) && text != "trailer");
        found.map_or(Self::Obstacle, |it| it.1)
    }
}

impl Placing {
    pub fn lerp(self, other: Self, share: f64) -> Self {
        let between = |from: f64, to: f64| from + (to - from) * share;
        Self {
            s: between(self.s, other.s),
            t: between(self.t, other.t),
            z_offset: between(self.z_offset, other.z_offset),
            size: self.size.lerp(other.size, share),
            radius: between(self.radius, other.radius),
        }
    }
}

impl Repeat {
    fn read(element: &Element, object: Placing) -> Result<Self, Fault> {
        let start = element.optional_number("s")?.unwrap_or(object.s);
        let placing = |s: f64, end: &str| -> Result<Placing, Fault> {
            let value = |name: &str, usual: f64| {
                element.optional_number(&format!("{name}{end}")).map(|it| it.unwrap_or(usual))
            };
            let size = DVec3::new(
                value("length", object.size.x)?,
                value("width", object.size.y)?,
                value("height", object.size.z)?,
            );
            Ok(Placing {
                s,
                t: value("t", object.t)?,
                z_offset: value("zOffset", object.z_offset)?,
                size: size.max(DVec3::ZERO),
                radius: value("radius", object.radius)?.max(0.0),
            })
        };
        let length = element.number_or_zero("length")?.max(0.0);
        Ok(Self {
            ends: [placing(start, "Start")?, placing(start + length, "End")?],
            distance: element.number_or_zero("distance")?.max(0.0),
            is_straight: element.is_true("detachFromReferenceLine"),
        })
    }
}

impl Outline {
    fn read(element: &Element) -> Result<Self, Fault> {
        let corner = |it: &Element, place, z| -> Result<Corner, Fault> {
            let height = it.number_or_zero("height")?.max(0.0);
            Ok(Corner { id: it.id("id").ok(), place, z: it.number_or_zero(z)?, height })
        };
        let on_road = element.all("cornerRoad").map(|it| {
            corner(it, CornerPlace::Road(DVec2::new(it.number("s")?, it.number("t")?)), "dz")
        });
        let local = element.all("cornerLocal").map(|it| {
            corner(it, CornerPlace::Local(DVec2::new(it.number("u")?, it.number("v")?)), "z")
        });
        let corners: Vec<Corner> = on_road.chain(local).collect::<Result<_, _>>()?;
        if corners.len() > MAX_CORNERS {
            return Err(element.fault(format!("this outline has over {MAX_CORNERS} corners")));
        }
        Ok(Self {
            corners,
            is_closed: element.get("closed").is_none() || element.is_true("closed"),
        })
    }
}

impl Marking {
    fn read(element: &Element) -> Result<Self, Fault> {
        let side = match element.keyword("side").as_str() {
            "front" => Some(DVec2::X),
            "rear" => Some(DVec2::NEG_X),
            "left" => Some(DVec2::Y),
            "right" => Some(DVec2::NEG_Y),
            _ => None,
        };
        let corners = element.all("cornerReference").filter_map(|it| it.id("id").ok());
        let length = |name| element.number_or_zero(name).map(|it| it.max(0.0));
        Ok(Self {
            corners: corners.take(MAX_CORNERS).collect(),
            side,
            width: element
                .optional_number("width")?
                .filter(|&it| it > 0.0)
                .unwrap_or(MARKING_WIDTH),
            dash: length("lineLength")?,
            gap: length("spaceLength")?,
            margins: [length("startOffset")?, length("stopOffset")?],
        })
    }
}
