//! The lanes that a car has just driven and is about to, measured as one line.

use autosim_driver_model::{BEND_SPACING, PLANNED_BRAKING};
use autosim_world::{LaneGraph, LaneId};
use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::RoadNetwork;
use crate::prefetch::prefetch;

/// The metres of route that are remembered behind a car.
const MEMORY: f64 = 30.0;
/// A car needs this many metres between two hazards to wait there.
const SHORTEST_WAIT: f64 = 2.5;
/// The route reaches this many metres past a passage, so that its end and the room there are known.
const BEYOND_PASSAGE: f64 = 30.0;
/// It is never planned further than this, in metres.
const LONGEST: f64 = 3000.0;

/// A "mark" is a distance along the route.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Route {
    pub legs: Vec<Leg>,
    /// The index of the leg that the car is on.
    pub current: usize,
    /// The mark of the car's centre of mass.
    pub at: f64,
    /// In order, and none of them behind the car.
    pub passages: Vec<ConflictZone>,
    pub swerve: Option<Swerve>,
    /// The last leg leads nowhere.
    pub runs_out: bool,
    /// About where the car is in its lane's path. It only spares searches.
    #[serde(skip)]
    segment: usize,
}

/// A leg's index, and a segment of its path.
#[derive(Clone, Copy)]
struct Cursor(usize, usize);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Leg {
    pub lane: LaneId,
    pub start: f64,
    pub end: f64,
    /// The most at which the steering keeps up on the way in from the leg before.
    entry_speed: f64,
}

/// A stretch with nowhere to wait: a car enters it only once all of it is its own.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ConflictZone {
    pub entry: f64,
    pub exit: f64,
}

/// A move to the side of the lanes: out between the first two marks, and back between the last two.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Swerve {
    pub marks: [f64; 4],
    /// Left positive.
    pub offset: f64,
    /// It goes round something, and is not the rest of a lane change.
    pub is_detour: bool,
}

impl Swerve {
    #[inline]
    pub fn offset_at(&self, mark: f64) -> f64 {
        let ease = |from: f64, to: f64| {
            let t = ((mark - from) / (to - from)).clamp(0.0, 1.0);
            t * t * (3.0 - 2.0 * t)
        };
        self.offset * (ease(self.marks[0], self.marks[1]) - ease(self.marks[2], self.marks[3]))
    }
}

impl Route {
    /// Starts afresh at a station of a lane. The car's mark stays as it is.
    pub fn restart(&mut self, network: &RoadNetwork, lane: LaneId, station: f64) {
        self.clear();
        self.push(network, lane, self.at - station);
    }

    /// Forgets all but the car's mark.
    pub fn clear(&mut self) {
        *self = Self { at: self.at, ..Self::default() };
    }

    /// Forgets all that is planned after the present leg.
    pub fn cut(&mut self, network: &RoadNetwork) {
        let legs = std::mem::take(&mut self.legs);
        self.passages.clear();
        legs.iter().take(self.current + 1).for_each(|leg| self.push(network, leg.lane, leg.start));
    }

    /// Keeps the legs whose lanes are in both graphs, or none if the present one is not.
    pub fn carry_over(&mut self, before: &LaneGraph, graph: &LaneGraph) {
        let renamed = |leg: &Leg| {
            let lane = graph.lane_ids().find(|&id| graph[id].path == before[leg.lane].path)?;
            Some(Leg { lane, ..*leg })
        };
        let ahead: Vec<Leg> = self.ahead().iter().map_while(renamed).collect();
        let Some(last) = ahead.last() else {
            return self.clear();
        };
        self.runs_out = graph[last.lane].next.is_empty();
        self.legs = self.legs[..self.current].iter().filter_map(renamed).collect();
        self.current = self.legs.len();
        self.legs.extend(ahead);
    }

    /// Plans on to `horizon` metres ahead, and through any passage that starts before then.
    #[inline]
    pub fn extend(
        &mut self,
        network: &RoadNetwork,
        horizon: f64,
        mut choose: impl FnMut(LaneId, &[Leg]) -> Option<LaneId>,
    ) {
        while let Some(&last) = self.legs.last().filter(|_| !self.runs_out) {
            let open = self.passages.iter().rfind(|passage| passage.entry < self.at + horizon);
            let wanted =
                open.map_or(0.0, |passage| passage.exit + BEYOND_PASSAGE - self.at).max(horizon);
            match (last.end < self.at + wanted.min(LONGEST))
                .then(|| choose(last.lane, &self.legs))
                .flatten()
            {
                Some(next) => self.push(network, next, last.end),
                None => return,
            }
        }
    }

    fn push(&mut self, network: &RoadNetwork, id: LaneId, start: f64) {
        let lane = &network.graph()[id];
        let before = self.legs.last().map(|leg| network.bends(leg.lane));
        let entry_speed = before.map_or(f64::INFINITY, |it| it.speed_into(network.bends(id)));
        self.legs.push(Leg { lane: id, start, end: start + lane.path.length(), entry_speed });
        self.runs_out = lane.next.is_empty();
        for &(from, to) in &network.hazards(id).zones {
            let mut passage = ConflictZone { entry: start + from, exit: start + to };
            while let Some(last) =
                self.passages.pop_if(|last| last.exit + SHORTEST_WAIT > passage.entry)
            {
                passage = ConflictZone {
                    entry: last.entry.min(passage.entry),
                    exit: last.exit.max(passage.exit),
                };
            }
            self.passages.extend((passage.exit > self.at).then_some(passage));
        }
    }

    /// Moves the car's mark to beside `position`, and says how far to the left of the route that is.
    #[inline]
    pub fn follow(&mut self, graph: &LaneGraph, position: DVec3, travelled: f64) -> DVec3 {
        let mut cursor = self.cursor();
        let (point, direction) =
            self.side_step(self.seek(&mut cursor, graph, self.at + travelled), self.at + travelled);
        self.segment = cursor.1;
        let away = position - point;
        self.at += travelled + away.truncate().dot(direction);
        self.current = self.leg_index(self.current, self.at);
        if self.legs[0].end < self.at - MEMORY && self.current > 0 {
            self.legs.remove(0);
            self.current -= 1;
        }
        if self.passages.first().is_some_and(|passage| passage.exit < self.at) {
            self.passages.remove(0);
        }
        self.swerve.take_if(|swerve| swerve.marks[3] + MEMORY / 2.0 < self.at);
        DVec3::new(0.0, direction.perp_dot(away.truncate()), away.z)
    }

    pub fn lane(&self) -> Option<LaneId> {
        self.legs.get(self.current).map(|leg| leg.lane)
    }

    /// The present leg and all after it.
    #[inline]
    pub fn ahead(&self) -> &[Leg] {
        &self.legs[self.current..]
    }

    pub fn end(&self) -> f64 {
        self.legs.last().map_or(self.at, |leg| leg.end)
    }

    /// Whether a car that reaches `front` metres ahead is at the end of a lane that leads nowhere.
    pub fn is_driven_out(&self, front: f64) -> bool {
        self.runs_out && self.at + front + 3.0 > self.end()
    }

    pub fn is_swerving(&self) -> bool {
        self.swerve.is_some_and(|swerve| self.at < swerve.marks[3])
    }

    #[inline]
    fn leg_index(&self, mut index: usize, mark: f64) -> usize {
        while mark >= self.legs[index].end && index + 1 < self.legs.len() {
            index += 1;
        }
        while mark < self.legs[index].start && index > 0 {
            index -= 1;
        }
        index
    }

    #[inline(always)]
    fn cursor(&self) -> Cursor {
        Cursor(self.current, self.segment)
    }

    /// Moves a cursor to a mark, and gives the lane's point and direction there.
    #[inline(always)]
    fn seek(&self, cursor: &mut Cursor, graph: &LaneGraph, mark: f64) -> (DVec3, DVec3) {
        let index = self.leg_index(cursor.0, mark);
        let guess = match index.cmp(&cursor.0) {
            std::cmp::Ordering::Less => usize::MAX,
            std::cmp::Ordering::Equal => cursor.1,
            std::cmp::Ordering::Greater => 0,
        };
        let path = &graph[self.legs[index].lane].path;
        let station = mark - self.legs[index].start;
        *cursor = Cursor(index, path.segment_near(guess, station));
        path.place_in(cursor.1, station)
    }

    #[inline(always)]
    fn side_step(&self, (point, direction): (DVec3, DVec3), mark: f64) -> (DVec3, DVec2) {
        let direction = direction.truncate().normalize_or(DVec2::X);
        let offset = self.swerve.map_or(0.0, |swerve| swerve.offset_at(mark));
        (point + (direction.perp() * offset).extend(0.0), direction)
    }

    /// Gives the points at marks, quickest if each is near to the last.
    #[inline(always)]
    pub fn walker(&self, graph: &LaneGraph) -> impl FnMut(f64) -> DVec3 {
        let mut cursor = self.cursor();
        move |mark| {
            let place = self.seek(&mut cursor, graph, mark);
            if self.swerve.is_some() { self.side_step(place, mark).0 } else { place.0 }
        }
    }

    #[inline]
    pub fn point(&self, graph: &LaneGraph, mark: f64) -> DVec3 {
        self.walker(graph)(mark)
    }

    /// The direction is the lane's, whatever the swerve.
    #[inline]
    pub fn point_and_direction(&self, graph: &LaneGraph, mark: f64) -> (DVec3, DVec2) {
        self.side_step(self.seek(&mut self.cursor(), graph, mark), mark)
    }

    /// Asks for what following it will read, `depth` pointers down.
    #[inline(always)]
    pub fn prefetch(&self, network: &RoadNetwork, depth: u8) {
        if depth == 0 {
            prefetch(&self.legs[..self.legs.len().min(self.current + 3)]);
            return prefetch(&self.passages[..self.passages.len().min(1)]);
        }
        let Some(leg) = self.legs.get(self.current) else { return };
        let lane = &network.graph()[leg.lane];
        if depth == 1 {
            prefetch(&lane.path);
        } else {
            let count = lane.path.points().len();
            let near = self.segment.min(count).saturating_sub(2)..(self.segment + 4).min(count);
            prefetch(&lane.path.points()[near.clone()]);
            prefetch(&lane.path.stations()[near]);
            prefetch(&lane.path.stations()[count - 1]);
        }
    }

    /// The same, for what looking ahead will read.
    #[inline(always)]
    pub fn prefetch_ahead(&self, network: &RoadNetwork, depth: u8) {
        if depth == 0 {
            prefetch(&self.legs[..]);
            return prefetch(&self.passages[..]);
        }
        for leg in self.legs.iter().skip(self.current).take(4) {
            if depth == 1 {
                prefetch(&network.graph()[leg.lane]);
                network.prefetch_facts(leg.lane);
            } else {
                let speeds = &network.bends(leg.lane).speeds;
                let index = ((self.at - leg.start) * (1.0 / BEND_SPACING)) as u32 as usize;
                prefetch(&speeds[index.min(speeds.len() - 1)]);
            }
        }
    }

    /// The most that a car going at `speed` should, for the bends and limits ahead.
    #[inline]
    pub fn safe_speed(&self, network: &RoadNetwork, speed: f64) -> f64 {
        /// Seconds that a car takes to answer the brake.
        const PREVIEW: f64 = 0.5;
        let soon = self.at + PREVIEW * speed;
        let mut squared = f64::INFINITY;
        for leg in self.ahead() {
            let braking = 2.0 * PLANNED_BRAKING * (leg.start - soon).max(0.0);
            if braking >= squared
                || leg.start > soon + speed * speed / (2.0 * PLANNED_BRAKING) + 30.0
            {
                break;
            }
            if self.at < leg.start + BEND_SPACING / 2.0 {
                let early = 2.0 * PLANNED_BRAKING * (leg.start - BEND_SPACING - soon).max(0.0);
                squared = squared.min(leg.entry_speed * leg.entry_speed + early);
            }
            let speeds = &network.bends(leg.lane).speeds;
            for mark in [self.at, soon] {
                let index = (((mark - leg.start) / BEND_SPACING) as usize).min(speeds.len() - 1);
                squared = squared.min(f64::from(speeds[index] * speeds[index]) + braking);
            }
        }
        squared.sqrt()
    }
}
