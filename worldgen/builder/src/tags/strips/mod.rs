//! The bus, cycle and parking lanes that lie between a road's car lanes and its curbs.

mod cycle;
mod parking;
mod reserved;

use autosim_osm::Tags;
use autosim_world::{DrivingSide, LaneType, Parking, Side, VehicleClass, VehicleClasses};
pub use parking::says_of_parking;
pub use reserved::ReservedLanes;

use super::{TagReader, subkey, values};

/// One side of a road has no more strips than this.
const MOST: usize = 7;

/// What a strip is for. Strips lie in this order, from the car lanes to the curb.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum StripKind {
    /// A lane that neither cars nor buses may use.
    Closed,
    Bus,
    CycleLane,
    Parking,
    /// What keeps a cycle track from the rest of the road.
    Buffer,
    CycleTrack,
}

/// One lane that is not for cars to drive in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Strip {
    pub kind: StripKind,
    /// In metres.
    pub width: f64,
    /// Whether it runs along the road's line.
    pub forward: bool,
    pub parking: Parking,
    /// Whether the road's `width` tag includes it.
    pub on_carriageway: bool,
}

/// The strips to the left of a road's line, and to its right.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Strips([[Option<Strip>; MOST]; 2]);

/// Which way cars go on a way, by the order of its nodes.
#[derive(Clone, Copy)]
pub struct Flow {
    /// 1 along it, −1 against it, 0 for both.
    pub sign: i32,
    pub driving_side: DrivingSide,
}

impl StripKind {
    /// The vehicles that may use it.
    pub fn users(self) -> VehicleClasses {
        match self {
            Self::Closed | Self::Buffer => VehicleClasses::NONE,
            Self::Bus => VehicleClasses::of(VehicleClass::Bus).with(VehicleClass::Bicycle),
            Self::CycleLane | Self::CycleTrack => VehicleClasses::of(VehicleClass::Bicycle),
            Self::Parking => VehicleClasses::ALL,
        }
    }

    pub fn lane_type(self) -> LaneType {
        match self {
            Self::Closed | Self::Buffer => LaneType::Restricted,
            Self::Bus => LaneType::Bus,
            Self::CycleLane | Self::CycleTrack => LaneType::Cycle,
            Self::Parking => LaneType::Parking,
        }
    }
}

impl Strip {
    fn new(kind: StripKind, width: f64, forward: bool) -> Self {
        let on_carriageway = kind < StripKind::Buffer;
        Self { kind, width, forward, parking: Parking::Parallel, on_carriageway }
    }
}

impl Strips {
    /// Reads a way's cycle and parking lanes, and adds them to those that it has reserved.
    pub fn read(reader: &mut TagReader, reserved: &ReservedLanes, flow: Flow) -> Self {
        let mut strips = reserved.strips;
        let has_key = |word: &str| reader.tags.iter().any(|(key, _)| key.starts_with(word));
        let [has_cycleway, has_parking] = ["cycleway", "parking"].map(has_key);
        for side in Side::BOTH {
            if has_cycleway && !strips.has(side, StripKind::CycleLane) {
                cycle::read(reader, side, flow).into_iter().for_each(|it| strips.add(side, it));
            }
            if has_parking && let Some(strip) = parking::read(reader, side, flow) {
                strips.add(side, strip);
            }
        }
        strips
    }

    /// Those on one side, from the car lanes outward.
    pub fn on(&self, side: Side) -> impl Iterator<Item = &Strip> {
        self.0[side as usize].iter().flatten()
    }

    pub fn has(&self, side: Side, kind: StripKind) -> bool {
        self.on(side).any(|strip| strip.kind == kind)
    }

    /// Puts a strip in its place, outside any others of its kind.
    pub fn add(&mut self, side: Side, strip: Strip) {
        let slots = &mut self.0[side as usize];
        if slots[MOST - 1].is_none() {
            let at = slots.partition_point(|slot| slot.is_some_and(|it| it.kind <= strip.kind));
            slots[at..].rotate_right(1);
            slots[at] = Some(strip);
        }
    }

    /// The width of all on one side, in metres.
    pub fn width(&self, side: Side) -> f64 {
        self.on(side).fold(0.0, |sum, strip| sum + strip.width)
    }

    /// The width of all on both sides, in metres.
    pub fn total_width(&self) -> f64 {
        self.width(Side::Left) + self.width(Side::Right)
    }

    /// The metres of a tagged `width` that they take.
    pub fn carriageway_width(&self) -> f64 {
        let all = self.0.as_flattened().iter().flatten();
        all.filter(|strip| strip.on_carriageway).map(|strip| strip.width).sum()
    }

    /// The same strips, seen from the road's other end.
    pub fn reversed(mut self) -> Self {
        self.0.reverse();
        self.0.as_flattened_mut().iter_mut().flatten().for_each(|it| it.forward = !it.forward);
        self
    }
}

impl Flow {
    /// The side on which a driver has the curb.
    pub fn curb_side(self) -> Side {
        if self.driving_side == DrivingSide::Right { Side::Right } else { Side::Left }
    }

    /// Whether the car lane at one side of the way runs along it.
    pub fn is_forward_at(self, side: Side) -> bool {
        if self.sign == 0 { side == self.curb_side() } else { self.sign > 0 }
    }

    /// Whether it is the side of a one-way road on which oncoming traffic would be.
    pub fn is_off_side(self, side: Side) -> bool {
        self.is_forward_at(side) != (side == self.curb_side())
    }
}

fn side_word(side: Side) -> &'static str {
    match side {
        Side::Left => "left",
        Side::Right => "right",
    }
}

/// The value of `key:SIDE:detail`, or else of that key for both sides or for no side.
fn sided<'a>(tags: &'a Tags, key: &str, side: Side, detail: &str) -> Option<&'a str> {
    let value =
        |parts: &[&str]| subkey(tags, &parts[..parts.len() - usize::from(detail.is_empty())]);
    value(&[key, side_word(side), detail])
        .or_else(|| value(&[key, "both", detail]))
        .or_else(|| value(&[key, detail]))
}

/// The width that `key` gives one side's strip, if it is within these bounds.
fn tagged_width(reader: &mut TagReader, key: &str, side: Side, bounds: [f64; 2]) -> Option<f64> {
    let text = sided(reader.tags, key, side, "width")?;
    let width = values::metres(text).filter(|it| (bounds[0]..=bounds[1]).contains(it));
    if width.is_none() {
        reader.warn(format!("cannot use {key}:width={text}; the usual value stands in for it"));
    }
    width
}
