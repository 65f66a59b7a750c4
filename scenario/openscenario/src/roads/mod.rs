//! A map's roads in their own coordinates: places on them, and how they link.

mod itinerary;
mod locate;
mod travel;

use autosim_opendrive::{End, LaneView, OpenDrive, RoadView};
use glam::{DVec2, DVec3};

pub(crate) use self::itinerary::Itinerary;
use self::locate::Chunk;
pub(crate) use self::travel::Steering;

/// The metres over which a slope or a curvature is measured.
const PROBE: f64 = 0.01;
/// A lane that is narrower than this, in metres, holds nobody.
const LEAST_WIDTH: f64 = 0.1;

/// An OpenDRIVE map, indexed for entities that move along it. By default it has no roads.
#[derive(Debug, Default)]
pub struct Roads {
    pub(crate) map: OpenDrive,
    /// By road and by end.
    links: Vec<[Vec<Link>; 2]>,
    chunks: Vec<Chunk>,
}

/// A way from the end of a road into another.
#[derive(Debug)]
struct Link {
    road: usize,
    /// The end at which it is entered.
    entry: End,
    /// Each lane that is left, with the one that is entered.
    lanes: Vec<[i32; 2]>,
    /// Whether traffic may take it.
    is_open: bool,
}

/// A place by road and lane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub road: usize,
    pub section: usize,
    pub s: f64,
    pub lane: i32,
    /// From the lane's centre, along `t`.
    pub offset: f64,
}

impl Roads {
    pub(crate) fn new(map: OpenDrive) -> Self {
        let links = (0..map.road_count()).map(|_| Default::default()).collect();
        let mut roads = Self { chunks: Chunk::all_of(&map), map, links };
        for joint in roads.map.joints() {
            for [own, other] in [[0, 1], [1, 0]] {
                let lanes = joint.lanes.iter().map(|pair| [pair[own], pair[other]]).collect();
                let ends = [own, other].map(|side| (joint.roads[side], joint.ends[side]));
                roads.link(ends, lanes);
            }
        }
        roads
    }

    fn link(&mut self, [(from, exit), (road, entry)]: [(usize, End); 2], mut lanes: Vec<[i32; 2]>) {
        let links = &mut self.links[from][exit as usize];
        let known = links.iter().position(|it| (it.road, it.entry) == (road, entry));
        lanes.extend(known.into_iter().flat_map(|index| links.remove(index).lanes));
        let lane = |road, end, id| self.lane(Place { lane: id, ..self.end_of(road, end) });
        lanes.retain(|&[own, next]| lane(from, exit, own).and(lane(road, entry, next)).is_some());
        let mut entered = lanes.iter().filter_map(|pair| lane(road, entry, pair[1]));
        let is_open = match lanes.is_empty() {
            true => !self.road(road).is_in_junction(),
            false => entered.any(|it| it.carries_traffic && it.is_open[entry as usize]),
        };
        self.links[from][exit as usize].push(Link { road, entry, lanes, is_open });
    }

    pub(crate) fn road(&self, index: usize) -> RoadView<'_> {
        self.map.road(index)
    }

    /// The place on a lane's centre.
    pub(crate) fn in_lane(&self, road: usize, s: f64, lane: i32) -> Result<Place, String> {
        let view = self.road(road);
        let place = Place { road, section: view.section_at(s), s, lane, offset: 0.0 };
        // A lane may end just there.
        let before = Place { section: view.section_at(s - PROBE), ..place };
        [place, before].into_iter().find(|&it| lane == 0 || self.lane(it).is_some()).ok_or_else(
            || {
                let mut lanes: Vec<i32> = self.lanes(place).map(|it| it.id).collect();
                lanes.sort_unstable();
                format!("road {} has no lane {lane} at s = {s:.1}, but {lanes:?}", view.id())
            },
        )
    }

    /// The place at `s` and `t`, by the nearest lane that carries traffic, or else by any.
    pub(crate) fn at(&self, road: usize, s: f64, t: f64) -> Place {
        let section = self.road(road).section_at(s);
        self.snapped(Place { road, section, s, lane: 0, offset: 0.0 }, t)
    }

    /// As [`Self::at`], in the road and the section of a place.
    pub(crate) fn snapped(&self, place: Place, t: f64) -> Place {
        let rank = |lane: &LaneView| {
            let is_unfit = !lane.carries_traffic || lane.width < LEAST_WIDTH;
            (t - lane.centre).abs() - lane.width / 2.0 + if is_unfit { 1e9 } else { 0.0 }
        };
        let nearest = self.lanes(place).min_by(|a, b| rank(a).total_cmp(&rank(b)));
        self.by_lane(place, nearest.map_or(0, |it| it.id), t)
    }

    /// The place at `t`, by a given lane.
    pub(crate) fn by_lane(&self, place: Place, lane: i32, t: f64) -> Place {
        let centred = Place { lane, offset: 0.0, ..place };
        Place { offset: t - self.t(centred), ..centred }
    }

    pub(crate) fn lanes(&self, place: Place) -> impl Iterator<Item = LaneView> {
        self.road(place.road).lanes(place.section, place.s)
    }

    pub(crate) fn lane(&self, place: Place) -> Option<LaneView> {
        self.lanes(place).find(|it| it.id == place.lane)
    }

    pub(crate) fn t(&self, place: Place) -> f64 {
        let centre_lane = || self.road(place.road).lane_offset(place.s);
        self.lane(place).map_or_else(centre_lane, |it| it.centre) + place.offset
    }

    pub(crate) fn point(&self, place: Place) -> DVec3 {
        self.road(place.road).point(place.s, self.t(place))
    }

    /// The direction of its road's `s`.
    pub(crate) fn tangent(&self, place: Place) -> DVec2 {
        self.road(place.road).reference(place.s).1
    }

    /// The heading of its lane, along `s`.
    pub(crate) fn heading(&self, place: Place) -> f64 {
        let is_at_end = place.s + PROBE > self.road(place.road).section_range(place.section).end;
        let ds = if is_at_end { -PROBE } else { PROBE };
        let slope = (self.t(Place { s: place.s + ds, ..place }) - self.t(place)) / ds;
        // A lane whose width jumps still runs along its road.
        let slope = if slope.abs() < 1.0 { slope } else { 0.0 };
        angle_of(self.tangent(place).rotate(DVec2::new(1.0, slope)))
    }

    /// The metres that it moves for each metre of `s`, as if the road were not banked.
    pub(crate) fn stretch(&self, place: Place) -> f64 {
        let road = self.road(place.road);
        let s = place.s.min(road.length() - PROBE);
        let curvature = road.reference(s).1.perp_dot(road.reference(s + PROBE).1) / PROBE;
        let stretch = 1.0 - curvature * self.t(place);
        // A kink between two pieces of the reference line is no curve.
        if (0.1..10.0).contains(&stretch) { stretch } else { 1.0 }
    }

    /// Whether it is in a lane for traffic that has no width there.
    pub(crate) fn has_vanished(&self, place: Place) -> bool {
        self.lane(place).is_some_and(|it| it.carries_traffic && it.width < LEAST_WIDTH)
    }

    /// Whether the traffic of its lane goes along with `s`.
    pub(crate) fn runs_with_s(&self, place: Place) -> bool {
        self.lane(place)
            .is_none_or(|it| if it.is_open == [true; 2] { it.id < 0 } else { it.is_open[0] })
    }

    /// The metres by which it is beside all the lanes of its road.
    pub(crate) fn beside(&self, place: Place) -> f64 {
        let t = self.t(place);
        let lanes = self.lanes(place).filter(|it| it.is_road);
        let gaps = lanes.map(|it| (t - it.centre).abs() - it.width / 2.0);
        gaps.reduce(f64::min).unwrap_or(t.abs()).max(0.0)
    }

    /// The place on the centre lane at one end of a road.
    fn end_of(&self, road: usize, end: End) -> Place {
        let view = self.road(road);
        let (section, s) = [(0, 0.0), (view.section_count() - 1, view.length())][end as usize];
        Place { road, section, s, lane: 0, offset: 0.0 }
    }
}

/// The heading of a direction.
pub(crate) fn angle_of(direction: DVec2) -> f64 {
    libm::atan2(direction.y, direction.x)
}

/// An angle from -π to π.
pub(crate) fn wrapped(angle: f64) -> f64 {
    libm::remainder(angle, std::f64::consts::TAU)
}

/// 1 for true, and -1 for false.
pub(crate) fn sign(is_positive: bool) -> f64 {
    if is_positive { 1.0 } else { -1.0 }
}

/// The id of the lane that is some lanes further along `t`. The centre lane does not count.
pub(crate) fn lane_beside(lane: i32, lanes: i32) -> i32 {
    let rank = rank_of(lane).saturating_add(lanes);
    if lane == 0 { lanes } else { rank - i32::from(rank <= 0) }
}

/// A number for a lane that is 1 more than that of the lane to its right.
pub(crate) fn rank_of(lane: i32) -> i32 {
    lane + i32::from(lane < 0)
}
