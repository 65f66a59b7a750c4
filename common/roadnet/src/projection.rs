//! From the world frame to lanes of any type, however far away they are.

use autosim_world::{LaneId, LaneType};
use glam::DVec2;

use crate::segment_tree::{Segment, SegmentTree};
use crate::{LanePosition, RoadMap};

/// A height within this many metres of a lane's counts as the lane's own.
const SAME_LEVEL: f64 = 2.0;
/// The metres of distance that are as bad as each further metre of height.
const HEIGHT_PENALTY: f64 = 4.0;
/// The metres of distance that are as bad as facing square to a lane.
const CROSSWISE_PENALTY: f64 = 5.0;
/// A body further than this many metres from every lane's centre is in none.
const OCCUPIED_RADIUS: f64 = 15.0;

/// A place to look up, with what is known besides to tell overlapping lanes apart.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    pub place: DVec2,
    pub height: Option<f64>,
    /// A unit vector.
    pub facing: Option<DVec2>,
}

/// A place in a lane's own coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Projection {
    pub lane: LaneId,
    /// The station of the nearest point of the lane's centre.
    pub station: f64,
    /// Metres to the left of the centre.
    pub offset: f64,
    /// Metres from that point, seen from above.
    pub distance: f64,
}

/// A projection, and how badly it suits its probe, in metres.
#[derive(Clone, Copy)]
struct Candidate {
    projection: Projection,
    cost: f64,
}

impl Probe {
    /// A place with no height and no direction.
    pub fn at(place: DVec2) -> Self {
        Self { place, height: None, facing: None }
    }

    /// The cost of the height of a point.
    fn height_cost(&self, z: f64) -> f64 {
        self.height.map_or(0.0, |it| HEIGHT_PENALTY * ((it - z).abs() - SAME_LEVEL).max(0.0))
    }

    #[inline]
    fn candidate(&self, segment: &Segment, share: f64, distance: f64) -> Candidate {
        let point = segment.start + segment.span * share;
        let direction = segment.span.truncate().normalize_or_zero();
        let crosswise = self.facing.map_or(0.0, |it| (1.0 - direction.dot(it)).max(0.0));
        let projection = Projection {
            lane: segment.lane,
            station: segment.station + segment.span.length() * share,
            offset: direction.perp_dot(self.place - point.truncate()),
            distance,
        };
        let cost = distance + self.height_cost(point.z) + CROSSWISE_PENALTY * crosswise;
        Candidate { projection, cost }
    }
}

impl Candidate {
    /// The order of preference. Ties are broken, so that the tree's layout never shows.
    fn compare(&self, other: &Self) -> std::cmp::Ordering {
        let by_lane = self.projection.lane.cmp(&other.projection.lane);
        let by_station = self.projection.station.total_cmp(&other.projection.station);
        self.cost.total_cmp(&other.cost).then(by_lane).then(by_station)
    }
}

impl RoadMap {
    /// The driving lane that best suits a probe; `None` only on a map with none.
    pub fn project(&self, probe: &Probe) -> Option<Projection> {
        best_in(self.driving_tree(), probe, |_| true).map(|it| it.projection)
    }

    /// As [`Self::project`], among the lanes whose type `accept` takes.
    pub fn project_among(
        &self,
        probe: &Probe,
        accept: impl Fn(LaneType) -> bool,
    ) -> Option<Projection> {
        let driving =
            accept(LaneType::Driving).then(|| best_in(self.driving_tree(), probe, |_| true));
        let other = best_in(self.other_tree(), probe, |id| accept(self.graph()[id].lane_type));
        let best = driving.flatten().into_iter().chain(other).min_by(Candidate::compare);
        best.map(|it| it.projection)
    }

    /// The lanes of every type whose centres come within `radius`, the best suited first.
    pub fn lanes_near(&self, probe: &Probe, radius: f64) -> Vec<Projection> {
        self.candidates_near(probe, radius).into_iter().map(|it| it.projection).collect()
    }

    /// The lane of any type that a body is in, or else the nearest within 15 m.
    ///
    /// Its direction only chooses among the lanes that it is in, so a car that overtakes is in the
    /// oncoming lane.
    pub fn occupied_lane(&self, probe: &Probe) -> Option<Projection> {
        let outside = |it: &Projection| {
            let lane = &self.graph()[it.lane];
            let aside = (it.distance - lane.width_at(it.station) / 2.0).max(0.0);
            aside + probe.height_cost(lane.path.point_at(it.station).z)
        };
        let near = self.lanes_near(probe, OCCUPIED_RADIUS).into_iter();
        near.min_by(|a, b| outside(a).total_cmp(&outside(b)))
    }

    /// Each lane's nearest point on the probe's level, in order of cost.
    fn candidates_near(&self, probe: &Probe, radius: f64) -> Vec<Candidate> {
        let undirected = Probe { facing: None, ..*probe };
        let mut found = Vec::new();
        for tree in [self.driving_tree(), self.other_tree()] {
            tree.search(probe.place, radius, |segment, share, distance| {
                let nearness = undirected.candidate(segment, share, distance);
                found.push((nearness, probe.candidate(segment, share, distance)));
                radius
            });
        }
        found.sort_by(|a, b| a.0.projection.lane.cmp(&b.0.projection.lane).then(a.0.compare(&b.0)));
        found.dedup_by_key(|it| it.0.projection.lane);
        let mut found: Vec<_> = found.into_iter().map(|it| it.1).collect();
        found.sort_by(Candidate::compare);
        found
    }
}

#[inline]
fn best_in(
    tree: &SegmentTree,
    probe: &Probe,
    accept: impl Fn(LaneId) -> bool,
) -> Option<Candidate> {
    let mut best = None::<Candidate>;
    tree.search(probe.place, f64::INFINITY, |segment, share, distance| {
        if accept(segment.lane) {
            let candidate = probe.candidate(segment, share, distance);
            if best.is_none_or(|best| candidate.compare(&best).is_lt()) {
                best = Some(candidate);
            }
        }
        // The margin keeps a tie in the search, whatever the rounding of its square.
        best.map_or(f64::INFINITY, |best| best.cost * (1.0 + 1e-12))
    });
    best
}

impl Projection {
    /// The nearest place on the lane's centre.
    pub fn position(&self) -> LanePosition {
        LanePosition { lane: self.lane, station: self.station }
    }
}
