//! `<laneSection>` and `<lane>`.

use std::sync::Arc;

use autosim_world::{DrivingSide, Surface};

use super::road::{read_profile, read_speed};
use super::xml::Element;
use super::{Mark, Marks};
use crate::error::{Fault, Warnings};
use crate::geometry::{Piecewise, Profile};

/// The most lanes across a road, and the most links at one end of a lane.
const MAX_LANES: usize = 64;
const MAX_LINKS: usize = 8;

/// A stretch of road with one set of lanes.
#[derive(Clone, Debug)]
pub(crate) struct Section {
    pub start: f64,
    pub end: f64,
    /// From left to right, which is by falling id, without the centre lane.
    pub lanes: Vec<Lane>,
    pub centre_marks: Arc<Marks>,
}

/// One lane of one section.
#[derive(Clone, Debug)]
pub(crate) struct Lane {
    pub id: i32,
    pub usage: LaneUse,
    pub travel: Travel,
    /// It stays level where the road is banked.
    pub is_level: bool,
    /// By [`super::End`]: the lanes that it joins in the next section or road.
    pub links: [Vec<i32>; 2],
    /// Shared with its continuation, where a section starts on the other side only.
    pub records: Arc<LaneRecords>,
}

/// What changes along a lane.
#[derive(Debug)]
pub(crate) struct LaneRecords {
    pub width: Profile,
    /// The `t` of its outer edge, which counts only where it has no width.
    pub border: Profile,
    /// How far its inner and outer edges are raised.
    pub heights: Piecewise<[f64; 2]>,
    /// Along its outer edge.
    pub marks: Marks,
    /// In m/s.
    pub speeds: Piecewise<Option<f64>>,
    pub surfaces: Piecewise<Surface>,
}

/// What a lane is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LaneUse {
    Driving,
    Bus,
    Cycle,
    Parking,
    Shoulder,
    Sidewalk,
    /// A curb or a median.
    Divider,
    /// Paved, and for no traffic: a border, a restricted area or rails.
    Closed,
    /// Space that is not part of the road.
    Unused,
}

/// Which way a lane's traffic goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Travel {
    WithS,
    AgainstS,
    Both,
}

impl Section {
    pub(super) fn read_all(
        road: &Element,
        length: f64,
        side: DrivingSide,
        warnings: &mut Warnings,
    ) -> Result<Vec<Self>, Fault> {
        let mut sections: Vec<Self> = Vec::new();
        for element in road.all_in("lanes", "laneSection") {
            let mut section = Self::read(element, length, side, warnings)?;
            match sections.last_mut() {
                Some(before) if section.start < before.start - 1e-3 => {
                    return Err(element.fault("lane sections must be in the order of their `s`"));
                }
                Some(before) => {
                    section.start = section.start.max(before.start);
                    before.end = section.start;
                    if element.is_true("singleSide") {
                        section.continue_other_side(before);
                    }
                }
                None => section.start = 0.0,
            }
            sections.push(section);
        }
        if sections.is_empty() {
            let centre_marks = Arc::default();
            sections.push(Self { start: 0.0, end: length, lanes: Vec::new(), centre_marks });
        }
        Ok(sections)
    }

    fn read(
        element: &Element,
        length: f64,
        side: DrivingSide,
        warnings: &mut Warnings,
    ) -> Result<Self, Fault> {
        let s = element.number_or_zero("s")?;
        let start = s.clamp(0.0, length);
        let centre_marks = Arc::default();
        let mut section = Self { start, end: length, lanes: Vec::new(), centre_marks };
        let groups = ["left", "center", "right"].into_iter();
        for lane in groups.flat_map(|group| element.all_in(group, "lane")) {
            let id = lane.lane_id("id")?;
            if id == 0 {
                section.centre_marks = Arc::new(Mark::read_all(lane, s, warnings)?);
                // Tools give it links and a width of 0, which mean nothing.
                lane.all("width").chain(lane.all_in("link", "predecessor")).for_each(drop);
                lane.all_in("link", "successor").for_each(drop);
            } else if section.index_of(id).is_some() {
                return Err(lane.fault(format!("this section has two lanes with the id {id}")));
            } else if section.lanes.len() == MAX_LANES {
                return Err(lane.fault(format!("this section has over {MAX_LANES} lanes")));
            } else {
                section.lanes.push(Lane::read(lane, id, s, side, warnings)?);
            }
        }
        section.lanes.sort_by_key(|lane| -lane.id);
        Ok(section)
    }

    /// Takes over the lanes of any side on which it has none.
    fn continue_other_side(&mut self, before: &mut Self) {
        for sign in [1, -1] {
            if self.lanes.iter().any(|it| it.id.signum() == sign) {
                continue;
            }
            for lane in before.lanes.iter_mut().filter(|it| it.id.signum() == sign) {
                let onward = std::mem::replace(&mut lane.links[1], vec![lane.id]);
                self.lanes.push(Lane { links: [vec![lane.id], onward], ..lane.clone() });
            }
        }
        self.lanes.sort_by_key(|lane| -lane.id);
        if self.centre_marks.is_empty() {
            self.centre_marks = before.centre_marks.clone();
        }
    }

    pub fn index_of(&self, id: i32) -> Option<usize> {
        self.lanes.iter().position(|lane| lane.id == id)
    }

    /// How many of its lanes are left of the centre lane.
    pub fn left_count(&self) -> usize {
        self.lanes.partition_point(|lane| lane.id > 0)
    }

    /// The marks on an edge. Edge `n` is the left one of the lane with the index `n`.
    pub fn marks_of_edge(&self, edge: usize) -> &Marks {
        match edge.cmp(&self.left_count()) {
            std::cmp::Ordering::Less => &self.lanes[edge].records.marks,
            std::cmp::Ordering::Equal => &self.centre_marks,
            std::cmp::Ordering::Greater => &self.lanes[edge - 1].records.marks,
        }
    }
}

impl Lane {
    fn read(
        element: &Element,
        id: i32,
        section_start: f64,
        side: DrivingSide,
        warnings: &mut Warnings,
    ) -> Result<Self, Fault> {
        let kind = element.keyword("type");
        let direction = element.keyword("direction");
        let is_usually_with_s = (id < 0) == (side == DrivingSide::Right);
        let travel = if kind == "bidirectional" || direction == "both" {
            Travel::Both
        } else if is_usually_with_s != (direction == "reversed") {
            Travel::WithS
        } else {
            Travel::AgainstS
        };
        let usage = LaneUse::named(&kind).unwrap_or_else(|| {
            warnings.add(element.line, &format!("lanes of the type `{kind}` get no traffic"));
            LaneUse::Closed
        });
        let links = |name| {
            let links = element.all_in("link", name).filter(|it| it.get("id").is_some());
            links.take(MAX_LINKS).map(|it| it.lane_id("id")).collect::<Result<_, _>>()
        };
        Ok(Self {
            id,
            usage: usage.restricted_by(element),
            travel,
            is_level: element.is_true("level"),
            links: [links("predecessor")?, links("successor")?],
            records: Arc::new(LaneRecords::read(element, section_start, warnings)?),
        })
    }
}

impl LaneRecords {
    fn read(lane: &Element, start: f64, warnings: &mut Warnings) -> Result<Self, Fault> {
        let heights = |it: &Element| Ok([it.number_or_zero("inner")?, it.number_or_zero("outer")?]);
        let surface = |it: &Element| {
            let name = it.keyword("surface");
            let known = [("grass", Surface::Grass), ("gravel", Surface::Gravel)];
            let found = known.into_iter().find(|(word, _)| name.contains(word));
            if it.optional_number("friction")?.is_some_and(|friction| friction != 1.0) {
                warnings.add(it.line, "a lane's `friction` is skipped; its `surface` decides grip");
            }
            Ok(found.map_or(Surface::Asphalt, |it| it.1))
        };
        Ok(Self {
            width: read_profile(lane.all("width"), "sOffset", start)?,
            border: read_profile(lane.all("border"), "sOffset", start)?,
            heights: read_records(lane.all("height"), start, heights)?,
            speeds: read_records(lane.all("speed"), start, read_speed)?,
            surfaces: read_records(lane.all("material"), start, surface)?,
            marks: Mark::read_all(lane, start, warnings)?,
        })
    }
}

/// Records that each hold from their `sOffset` in a section.
fn read_records<'a, T>(
    records: impl Iterator<Item = &'a Element>,
    section_start: f64,
    mut read: impl FnMut(&Element) -> Result<T, Fault>,
) -> Result<Piecewise<T>, Fault> {
    let pieces = records.map(|it| Ok((section_start + it.number_or_zero("sOffset")?, read(it)?)));
    Ok(Piecewise::new(pieces.collect::<Result<_, Fault>>()?))
}

impl LaneUse {
    fn named(kind: &str) -> Option<Self> {
        Some(match kind {
            "driving" | "bidirectional" | "entry" | "exit" | "onramp" | "offramp"
            | "connectingramp" | "mwyentry" | "mwyexit" | "sliplane" | "hov" => Self::Driving,
            "bus" | "taxi" => Self::Bus,
            "biking" => Self::Cycle,
            "parking" => Self::Parking,
            "shoulder" | "stop" => Self::Shoulder,
            "sidewalk" | "walking" | "shared" => Self::Sidewalk,
            "curb" | "median" => Self::Divider,
            "border" | "restricted" | "roadworks" | "tram" | "rail" | "special1" | "special2"
            | "special3" => Self::Closed,
            "none" | "" => Self::Unused,
            _ => return None,
        })
    }

    /// What is left of a driving lane if its `<access>` keeps cars out.
    fn restricted_by(self, lane: &Element) -> Self {
        let mut allowed = Vec::new();
        let mut denied = Vec::new();
        for access in lane.all("access") {
            let list = if access.keyword("rule") == "allow" { &mut allowed } else { &mut denied };
            list.extend(access.get("restriction").map(str::to_lowercase));
            list.extend(access.all("restriction").map(|it| it.keyword("type")));
        }
        let has = |list: &[String], names: &[&str]| list.iter().any(|it| names.contains(&&**it));
        let cars = ["passengercar", "simulator", "autonomoustraffic", "throughtraffic", "none"];
        let takes_cars = (allowed.is_empty() || has(&allowed, &cars)) && !has(&denied, &cars[..1]);
        match self {
            Self::Driving if takes_cars => self,
            Self::Driving if has(&allowed, &["bus", "taxi"]) => Self::Bus,
            Self::Driving if has(&allowed, &["bicycle"]) => Self::Cycle,
            Self::Driving => Self::Closed,
            _ => self,
        }
    }

    /// Whether vehicles drive along it.
    pub fn carries_traffic(self) -> bool {
        matches!(self, Self::Driving | Self::Bus | Self::Cycle)
    }
}
