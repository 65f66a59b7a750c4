//! The lanes of a road that are kept from cars: bus lanes, and those that lane access closes.

use autosim_osm::Tags;
use autosim_world::{Side, VehicleClass, VehicleClasses};

use super::{Flow, Strip, StripKind, Strips, side_word};
use crate::tags::access::{self, Direction};
use crate::tags::{subkey, values};

/// In metres.
const BUS_LANE_WIDTH: f64 = 3.3;
const CYCLE_LANE_WIDTH: f64 = 1.6;
/// No list of lanes is longer, and no direction has more bus lanes.
const LONGEST_LIST: usize = 14;
const MOST_BUS_LANES: i32 = 3;

/// A way's lanes, sorted into those for cars and the rest.
pub struct ReservedLanes {
    /// The lanes that are left to cars, along the way and against it.
    pub car_lanes: [usize; 2],
    pub(super) strips: Strips,
    /// What each lane of a direction is, from its driver's left; `None` for a car lane.
    kinds: [Vec<Option<StripKind>>; 2],
}

impl ReservedLanes {
    /// `counted` is the lanes each way by the `lanes` keys, which include bus lanes, or by default.
    pub fn read(tags: &Tags, mut counted: [usize; 2], flow: Flow) -> Self {
        let mut strips = Strips::default();
        let against = usize::from(flow.sign > 0);
        let contraflow = flow.sign != 0 && has_contraflow_bus_lane(tags, Direction::BOTH[against]);
        if contraflow {
            let side = if against == 0 { flow.curb_side() } else { flow.curb_side().opposite() };
            strips.add(side, Strip::new(StripKind::Bus, BUS_LANE_WIDTH, against == 0));
            let own = Direction::BOTH[1 - against];
            if tags.get("lanes").is_some() && subkey(tags, &["lanes", own.word()]).is_none() {
                counted[1 - against] = (counted[1 - against] - 1).max(1);
            }
        }
        let kinds = [0, 1].map(|at| {
            let lanes = Lanes { tags, direction: Direction::BOTH[at], count: counted[at], flow };
            match lanes.count {
                0 => Vec::new(),
                _ => lanes.by_access().unwrap_or_else(|| lanes.by_bus_keys(contraflow)),
            }
        });
        for (kinds, forward) in kinds.iter().zip([true, false]) {
            let cars = || (0..kinds.len()).filter(|&at| kinds[at].is_none());
            for (at, kind) in kinds.iter().enumerate() {
                let Some(kind) = *kind else { continue };
                // A lane among the car lanes, or beside the centre line, is built by the curb.
                let side = match flow.sign {
                    0 => flow.curb_side(),
                    _ if cars().all(|car| car > at) => Side::Left,
                    _ if cars().all(|car| car < at) => Side::Right,
                    _ => flow.curb_side(),
                };
                let side = if forward { side } else { side.opposite() };
                let width =
                    if kind == StripKind::CycleLane { CYCLE_LANE_WIDTH } else { BUS_LANE_WIDTH };
                strips.add(side, Strip::new(kind, width, forward));
            }
        }
        let car_lanes = kinds.each_ref().map(|it| it.iter().filter(|it| it.is_none()).count());
        Self { car_lanes, strips, kinds }
    }

    /// Of a direction's list with a value for each lane, the values of the car lanes.
    ///
    /// The list may leave out the cycle lanes, or all that are not for cars.
    pub fn of_car_lanes<T>(&self, direction: usize, values: Vec<T>) -> Option<Vec<T>> {
        let mut kinds = self.kinds[direction].clone();
        if values.len() != kinds.len() {
            kinds.retain(|&kind| kind != Some(StripKind::CycleLane));
        }
        if values.len() != kinds.len() {
            kinds.retain(Option::is_none);
        }
        let is_whole = values.len() == kinds.len();
        let of_cars = values.into_iter().zip(kinds).filter(|(_, kind)| kind.is_none());
        is_whole.then(|| of_cars.map(|(value, _)| value).collect())
    }
}

/// The lanes of one direction of a way.
struct Lanes<'a> {
    tags: &'a Tags,
    direction: Direction,
    count: usize,
    flow: Flow,
}

impl Lanes<'_> {
    /// From keys such as `bus:lanes`, if they keep some lanes from cars and leave them others.
    fn by_access(&self) -> Option<Vec<Option<StripKind>>> {
        let admitted = access::lane_access(self.tags, self.direction)?;
        let is_listed = |key: &&str| access::per_lane(self.tags, key, self.direction).is_some();
        // `lanes` does not count cycle lanes, so a list that is no longer has only shared ones.
        let has_cycle_lanes =
            admitted.len() > self.count || access::keys_of(VehicleClass::Car).iter().any(is_listed);
        let kind = |classes: &VehicleClasses| match classes {
            _ if classes.contains(VehicleClass::Car) => None,
            _ if classes.contains(VehicleClass::Bus) => Some(StripKind::Bus),
            _ if classes.contains(VehicleClass::Bicycle) => {
                has_cycle_lanes.then_some(StripKind::CycleLane)
            }
            _ => Some(StripKind::Closed),
        };
        let kinds: Vec<_> = admitted.iter().map(kind).collect();
        let is_mixed = kinds.iter().any(Option::is_some) && kinds.contains(&None);
        (is_mixed && kinds.len() <= LONGEST_LIST).then_some(kinds)
    }

    /// From `lanes:bus` and `busway`.
    fn by_bus_keys(&self, has_contraflow: bool) -> Vec<Option<StripKind>> {
        let is_forward = self.direction == Direction::Forward;
        let of_driver = |side: Side| if is_forward { side } else { side.opposite() };
        let curb = self.flow.curb_side();
        let at_curb = self.has_busway(of_driver(curb));
        let off_side =
            self.flow.sign != 0 && !has_contraflow && self.has_busway(of_driver(curb.opposite()));
        let undirected = || match bus_lane_count(self.tags, None)? {
            count if self.flow.sign == 0 => Some((count + usize::from(is_forward)) / 2),
            count => Some(count.saturating_sub(usize::from(has_contraflow))),
        };
        let has_side = Side::BOTH.into_iter().any(|side| self.has_busway(side));
        let by_side = usize::from(at_curb) + usize::from(off_side);
        let buses = bus_lane_count(self.tags, Some(self.direction))
            .or_else(|| undirected().filter(|_| self.flow.sign != 0 || !has_side))
            .unwrap_or(by_side);
        let is_counted = subkey(self.tags, &["lanes", self.direction.word()])
            .or(self.tags.get("lanes"))
            .is_some();
        let cars = if is_counted { self.count.saturating_sub(buses).max(1) } else { self.count };
        let far = usize::from(off_side).min(buses);
        let bus = Some(StripKind::Bus);
        let mut kinds = [vec![bus; far], vec![None; cars], vec![bus; buses - far]].concat();
        if curb == Side::Left {
            kinds.reverse();
        }
        kinds
    }

    /// Whether one side of the way has a bus lane that runs with the cars beside it.
    fn has_busway(&self, side: Side) -> bool {
        [("busway", "lane"), ("cycleway", "share_busway")].into_iter().any(|(key, wanted)| {
            let value = subkey(self.tags, &[key, side_word(side)])
                .or_else(|| subkey(self.tags, &[key, "both"]))
                .or_else(|| self.tags.get(key).filter(|_| !self.flow.is_off_side(side)));
            value == Some(wanted)
        })
    }
}

fn bus_lane_count(tags: &Tags, direction: Option<Direction>) -> Option<usize> {
    let text = ["bus", "psv"].into_iter().find_map(|key| match direction {
        Some(direction) => subkey(tags, &["lanes", key, direction.word()]),
        None => subkey(tags, &["lanes", key]),
    });
    Some(values::whole(text?)?.clamp(0, MOST_BUS_LANES) as usize)
}

/// Whether buses have a lane in the direction that a one-way road closes to cars.
fn has_contraflow_bus_lane(tags: &Tags, direction: Direction) -> bool {
    let is_opposite = |(key, value): (&str, &str)| {
        (key.starts_with("busway") && value == "opposite_lane") || value == "opposite_share_busway"
    };
    let has_room = || tags.get("lanes").and_then(values::whole).is_some_and(|lanes| lanes > 1);
    tags.iter().any(is_opposite)
        || bus_lane_count(tags, Some(direction)).is_some_and(|count| count > 0)
        || (has_room() && access::allowed(tags, direction).contains(VehicleClass::Bus))
}
