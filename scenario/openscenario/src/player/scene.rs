//! The entities on their roads, and the ways in which they are moved.

use std::f64::consts::PI;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::Observation;
use super::entity::{EntityState, Move};
use super::positions::Spot;
use crate::model::{ObjectId, Storyboard};
use crate::path::Sample;
use crate::roads::{Place, Roads, sign, wrapped};

/// No entity is faster than this, in m/s.
pub(super) const MAX_SPEED: f64 = 300.0;
/// Below these speeds an entity stands: one that is moved exactly, and a released one.
const STANDING: [f64; 2] = [1e-6, 0.02];
/// The metres to the side for each metre ahead, of an entity that leaves a lane that has ended.
const MERGE_SLOPE: f64 = 0.2;
/// The length of a way ahead, and the metres between its points.
const LOOK_AHEAD: f64 = 10_000.0;
const WAY_STEP: f64 = 2.0;

/// All of a scenario's entities at one time.
#[derive(Clone)]
pub(super) struct Scene {
    pub board: Arc<Storyboard>,
    pub time: f64,
    entities: Vec<EntityState>,
    /// The pairs that have collided as rigid bodies.
    pub touches: Vec<[ObjectId; 2]>,
}

impl std::ops::Index<ObjectId> for Scene {
    type Output = EntityState;

    fn index(&self, id: ObjectId) -> &EntityState {
        &self.entities[id.0]
    }
}

impl std::ops::IndexMut<ObjectId> for Scene {
    fn index_mut(&mut self, id: ObjectId) -> &mut EntityState {
        &mut self.entities[id.0]
    }
}

impl Scene {
    pub fn new(board: Arc<Storyboard>) -> Self {
        let entities = vec![EntityState::absent(); board.objects.len()];
        Self { board, time: 0.0, entities, touches: Vec::new() }
    }

    pub fn roads(&self) -> &Roads {
        &self.board.roads
    }

    pub fn set_speed(&mut self, id: ObjectId, speed: f64) {
        self[id].speed = if speed.is_nan() { 0.0 } else { speed.clamp(-MAX_SPEED, MAX_SPEED) };
    }

    /// An entity's place, by the lane that it is in just now.
    pub fn place_of(&self, id: ObjectId) -> Option<Place> {
        let place = self[id].place?;
        let nearest = || self.roads().snapped(place, self.roads().t(place));
        Some(if self[id].is_changing_lane { nearest() } else { place })
    }

    /// Sets an entity down, where it stays for the rest of the step.
    pub fn teleport(&mut self, id: ObjectId, spot: &Spot) {
        self[id].is_present = true;
        self[id].pending = Move { is_made: true, has_jumped: true, is_blocked: false };
        self[id].merging = 0.0;
        self.put(id, spot.sample, spot.place);
        self.align_trailers(id);
    }

    /// Gives an entity a pose that need not be along its lane.
    pub fn put_freely(&mut self, id: ObjectId, sample: Sample) {
        let place = self.roads().follow(self[id].place, sample.point, sample.heading);
        self.put(id, sample, place);
    }

    /// Moves an entity forward along its trajectory or its lane, or else straight on.
    pub fn advance(&mut self, id: ObjectId, metres: f64) {
        let facing = self[id].facing();
        let entity = &mut self.entities[id.0];
        if let Some(track) = &entity.track {
            let station = track.station + metres * track.facing;
            self.put_on_track(id, station);
        } else if let Some(place) = entity.place {
            let arrival = self.board.roads.drive(place, metres * facing, &mut entity.steering);
            entity.turn = wrapped(entity.turn + if arrival.flip < 0.0 { PI } else { 0.0 });
            entity.pending.is_blocked = arrival.is_blocked;
            entity.at_road_end = entity.at_road_end.filter(|_| arrival.is_blocked);
            let place = self.merged(id, place, arrival.place, metres.abs());
            self.put_in_lane(id, place);
        } else {
            entity.position += (entity.forward() * metres).extend(0.0);
        }
    }

    /// Puts an entity at a station of its trajectory, or straight on from the end that this is past.
    pub fn put_on_track(&mut self, id: ObjectId, station: f64) {
        let Some(track) = &mut self[id].track else { return };
        let length = track.path.length();
        track.station =
            if track.is_closed && length > 0.0 { station.rem_euclid(length) } else { station };
        let mut sample = track.path.at(track.station);
        let beyond = track.station - track.station.clamp(0.0, length);
        if beyond != 0.0 {
            sample.point += track.path.direction(track.station) * beyond;
        }
        self.put_freely(id, sample);
    }

    /// Moves an entity to the left of its lane, and turns it from that by `turn`.
    pub fn shift(&mut self, id: ObjectId, left: f64, turn: f64) {
        let facing = self[id].facing();
        let entity = &mut self[id];
        let Some(place) = entity.place else {
            entity.position += (entity.forward().perp() * left).extend(0.0);
            return;
        };
        // At a right angle, it would not be known which way it faces.
        entity.merging = 0.0;
        entity.turn = turn.clamp(-1.57, 1.57) + if facing < 0.0 { PI } else { 0.0 };
        self.put_in_lane(id, Place { offset: place.offset + left * facing, ..place });
    }

    /// Moves on each entity that no action has, and measures what has changed.
    pub fn finish_step(&mut self, seconds: f64) {
        for id in self.board.object_ids() {
            let entity = &self[id];
            let is_free = entity.is_present && !entity.is_released && entity.tow.is_none();
            if is_free && !entity.pending.is_made && entity.speed * seconds != 0.0 {
                self.advance(id, entity.speed * seconds);
            }
        }
        // Rounded, so that the sum of the ticks is the time that a file means.
        self.time = ((self.time + seconds) * 1e9).round() / 1e9;
        for id in self.board.object_ids() {
            if self[id].pending.is_blocked {
                // It keeps its speed for one check, at which a file may teleport it back.
                match self[id].at_road_end {
                    Some(_) => self[id].speed = 0.0,
                    None => self[id].at_road_end = Some(self.time),
                }
            }
            if self[id].pending.has_jumped {
                self[id].at_road_end = None;
            }
            if self[id].tow.is_none() {
                self.pull_trailers(id);
            }
        }
        for id in self.board.object_ids() {
            self[id].has_jumped = std::mem::take(&mut self[id].pending).has_jumped;
            if self[id].is_present && (!self[id].is_released || self[id].has_jumped) {
                self.measure_motion(id, None);
            }
        }
    }

    pub fn observe(&mut self, id: ObjectId, seen: Observation) {
        let [roll, pitch, heading] = seen.angles;
        let point = seen.position.truncate();
        let moved = point.distance(self[id].point());
        self.put_freely(id, Sample { point, heading, ..Sample::default() });
        let entity = &mut self[id];
        (entity.position, entity.roll, entity.pitch) = (seen.position, roll, pitch);
        entity.speed =
            seen.velocity.length() * sign(seen.velocity.truncate().dot(entity.forward()) >= 0.0);
        if let Some(track) = &mut entity.track {
            track.station = track.path.project(point, Some((track.station, 2.0 + 2.0 * moved))).x;
        }
        self.measure_motion(id, Some(seen.velocity));
    }

    pub fn way_ahead(&self, id: ObjectId) -> Vec<DVec3> {
        let entity = &self[id];
        let way = sign(entity.speed > -STANDING[1]);
        let mut points = vec![entity.position];
        let roads = self.roads();
        if let Some(track) = &entity.track {
            let way = way * track.facing;
            let ahead =
                track.path.samples().iter().filter(|it| (it.station - track.station) * way > 0.0);
            let mut ahead: Vec<_> = ahead.map(|it| it.point.extend(entity.position.z)).collect();
            if way < 0.0 {
                ahead.reverse();
            }
            points.extend(ahead);
        } else if let Some(mut place) = entity.place {
            let mut steering = entity.steering.clone();
            let route = steering.route.clone().filter(|it| !it.is_closed);
            let rest =
                route.and_then(|it| Some(it.length() - it.station_of(place, steering.leg)?.0));
            let mut rest = rest.filter(|&it| it > 0.0).unwrap_or(LOOK_AHEAD).min(LOOK_AHEAD);
            let mut way = way * entity.facing();
            while rest > 0.0 {
                let arrival = roads.travel(place, rest.min(WAY_STEP) * way, &mut steering);
                (place, way) = (arrival.place, way * arrival.flip);
                points.push(roads.point(place));
                rest = if arrival.is_blocked { 0.0 } else { rest - WAY_STEP };
            }
        } else {
            points.push(entity.position + (entity.forward() * way * LOOK_AHEAD).extend(0.0));
        }
        points.dedup_by(|a, b| a.distance(*b) < 1e-3);
        points
    }

    /// Takes an entity whose lane has narrowed to nothing over to the next, bit by bit.
    fn merged(&mut self, id: ObjectId, before: Place, mut place: Place, metres: f64) -> Place {
        let roads = &self.board.roads;
        let entity = &mut self.entities[id.0];
        if roads.has_vanished(place) && !roads.has_vanished(before) && !entity.is_changing_lane {
            let next = roads.snapped(place, roads.t(place));
            entity.merging = (place.offset - next.offset) * entity.facing();
            place = next;
        }
        let left = entity.merging.clamp(-MERGE_SLOPE * metres, MERGE_SLOPE * metres);
        entity.merging -= left;
        Place { offset: place.offset + left * entity.facing(), ..place }
    }

    fn put_in_lane(&mut self, id: ObjectId, place: Place) {
        let position = self.roads().point(place);
        let heading = wrapped(self.roads().heading(place) + self[id].turn);
        let entity = &mut self[id];
        entity.place = Some(place);
        entity.position = position + DVec3::Z * entity.lift;
        entity.heading = heading;
        self.lean(id);
    }

    fn put(&mut self, id: ObjectId, sample: Sample, place: Option<Place>) {
        let Sample { point, lift, heading, tilt, .. } = sample;
        let roads = self.roads();
        let (ground, along) =
            place.map_or((0.0, heading), |it| (roads.point(it).z, roads.heading(it)));
        let entity = &mut self[id];
        (entity.place, entity.lift, entity.tilt) = (place, lift, tilt);
        entity.position = point.extend(ground + lift);
        entity.heading = wrapped(heading);
        entity.turn = wrapped(heading - along);
        self.lean(id);
    }

    /// Gives an entity the roll and the pitch of its road, and its own.
    fn lean(&mut self, id: ObjectId) {
        let slope = self[id].place.map_or(DVec2::ZERO, |place| {
            let road = self.roads().road(place.road);
            DVec2::new(road.grade(place.s), libm::tan(road.bank(place.s)))
        });
        let entity = &mut self[id];
        let own = DVec2::from_angle(-entity.turn).rotate(slope);
        entity.roll = libm::atan(own.y) + entity.tilt.x;
        entity.pitch = -libm::atan(own.x) + entity.tilt.y;
    }

    /// Works out what conditions ask about, from how an entity has moved since the last time.
    fn measure_motion(&mut self, id: ObjectId, velocity: Option<DVec3>) {
        let time = self.time;
        let is_off_road = self[id].place.is_none_or(|place| {
            let astray = self
                .roads()
                .tangent(place)
                .dot(self[id].point() - self.roads().road(place.road).reference(place.s).0);
            self.roads().beside(place) > 0.0 || astray.abs() > 0.5
        });
        let entity = &mut self[id];
        let steady = velocity.unwrap_or((entity.forward() * entity.speed).extend(0.0));
        match entity.before.filter(|it| it.0 < time && (velocity.is_some() || !entity.has_jumped)) {
            Some((then, position, heading, earlier)) => {
                let seconds = time - then;
                entity.odometer += position.truncate().distance(entity.point());
                entity.velocity = velocity.unwrap_or((entity.position - position) / seconds);
                entity.last_acceleration = entity.acceleration;
                entity.acceleration = (entity.velocity - earlier) / seconds;
                entity.turn_rate = wrapped(entity.heading - heading) / seconds;
            }
            None => (entity.velocity, entity.turn_rate) = (steady, 0.0),
        }
        entity.before = Some((time, entity.position, entity.heading, entity.velocity));
        let is_standing = entity.speed.abs() < STANDING[usize::from(entity.is_released)];
        entity.standing = is_standing.then(|| entity.standing.unwrap_or(time));
        entity.off_road = is_off_road.then(|| entity.off_road.unwrap_or(time));
    }
}
