//! Parked cars: boxes that stand by the curb, and are actors only while they have to be.
//!
//! A standing car is in no list that a step goes through. It wakes, under the same entity, when
//! something could touch it, when a command is for it, or when it pulls out.

mod bays;
mod grid;
mod outings;
mod waking;

use autosim_protocol::tree::{Change, Entity, EntityId, Motion, Role};
use autosim_world::{KeyedRng, Lamps, LaneId, Pose};
use serde::{Deserialize, Serialize};

use self::bays::Bays;
pub(crate) use self::grid::ParkedGrid;
use self::outings::Outing;
use crate::placement::outline;
use crate::{RobotType, Sim};

/// The types of parked cars, and how common each is.
const MIX: [(&str, f64); 3] = [("sedan", 0.42), ("hatchback", 0.48), ("van", 0.1)];
/// The metres that a parked car keeps from whatever is there at the start.
const ROOM: f64 = 0.5;

/// All parked cars of a simulation.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct ParkedCars {
    /// Their ids follow on from the first one's.
    cars: Vec<ParkedCar>,
    /// The indices of those that are actors with no driver.
    disturbed: Vec<usize>,
    outings: Vec<Outing>,
    /// The time from which another may pull out.
    next_outing: f64,
}

/// One parked car.
#[derive(Serialize, Deserialize)]
pub(crate) struct ParkedCar {
    pub id: EntityId,
    pub name: String,
    /// An index into the simulation's robot types.
    pub type_index: usize,
    paint: [u8; 3],
    /// Where it stands, or last stood.
    pub pose: Pose,
    /// The parking lane that it stands in.
    lane: LaneId,
    lamps: Lamps,
    status: Status,
}

/// What a parked car is at present.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Status {
    Standing,
    /// It is an actor, unless that has been taken away.
    Awake,
}

impl ParkedCar {
    /// Its entry in the node tree, which is the same while it is an actor.
    pub fn entity(&self) -> Entity {
        let layout = crate::tree::layout_of(self.type_index);
        Entity {
            id: self.id,
            name: self.name.clone(),
            role: Role::Parked,
            layout,
            paint: self.paint,
        }
    }

    /// Its pose and lamps, for drawing.
    pub fn motion(&self) -> Motion {
        Motion {
            position: self.pose.position.to_array(),
            rotation: self.pose.rotation.to_array(),
            speed: 0.0,
            steer: 0.0,
            phase: 0.0,
            lamps: self.lamps.0,
        }
    }
}

impl ParkedCars {
    /// The car at an index, as a proxy of [`ParkedGrid`] names it.
    pub fn car(&self, index: usize) -> &ParkedCar {
        &self.cars[index]
    }

    /// The car that an entity is, standing or awake.
    pub fn with_id(&self, id: EntityId) -> Option<&ParkedCar> {
        self.index_of(id).map(|index| &self.cars[index])
    }

    /// The index of an entity, if it is a standing car.
    #[inline]
    pub fn standing_index(&self, id: EntityId) -> Option<usize> {
        self.index_of(id).filter(|&index| self.cars[index].status == Status::Standing)
    }

    /// The cars that are no actors.
    pub fn standing(&self) -> impl Iterator<Item = &ParkedCar> {
        self.cars.iter().filter(|car| car.status == Status::Standing)
    }

    /// How many there were at the start.
    pub fn count(&self) -> usize {
        self.cars.len()
    }

    /// Whether all that it refers to exists, among so many robot types and lanes.
    pub fn is_valid(&self, types: usize, lanes: usize) -> bool {
        let mut indices = self.disturbed.iter().chain(self.outings.iter().map(|it| &it.car));
        indices.all(|&index| index < self.cars.len())
            && self.cars.iter().all(|car| car.type_index < types && car.lane.index() < lanes)
    }

    #[inline]
    fn index_of(&self, id: EntityId) -> Option<usize> {
        let index = id.0.checked_sub(self.cars.first()?.id.0)? as usize;
        (index < self.cars.len()).then_some(index)
    }
}

impl Sim {
    /// Parks as many of the configured cars as the map has free bays for.
    pub(crate) fn park_cars(&mut self) {
        let wanted = self.state.config.parked as usize;
        if wanted == 0 {
            return;
        }
        let world = self.world.clone();
        let bays = Bays::new(&world);
        let mut rng = KeyedRng::new(self.state.config.seed, "parked cars");
        let mut number = 0;
        for bay in bays.shuffled(&mut rng) {
            let Some(robot) = rng.pick(MIX.into_iter()).and_then(RobotType::bundled) else { break };
            let Some(pose) = bays.pose_in(bay, &robot, &mut rng) else { continue };
            if !self.grid.is_free(&outline(&robot, &pose, 0.0).grown(ROOM), None) {
                continue;
            }
            // A user's robot may have such a name.
            while self.schema.named(&format!("parked_{number}")).is_some() {
                number += 1;
            }
            let actor = self.new_actor(format!("parked_{number}"), Role::Parked, &robot, pose, 0.0);
            number += 1;
            self.change(Change::Add(actor.entity()));
            self.state.parked.cars.push(ParkedCar {
                id: actor.id,
                name: actor.name,
                type_index: actor.type_index,
                paint: actor.paint,
                pose,
                lane: bay.lane,
                lamps: Lamps::default(),
                status: Status::Standing,
            });
            if self.state.parked.count() == wanted {
                break;
            }
        }
        self.grid.parked = ParkedGrid::of(&self.state);
    }

    /// Lets woken cars come to rest, and others pull out and park again.
    pub(crate) fn update_parked_cars(&mut self, time: f64) {
        if self.state.parked.count() > 0 {
            self.settle_disturbed_cars(time);
            self.update_outings(time);
        }
    }

    /// What to tell a user who has asked for more parked cars than the map has room for.
    pub fn parking_shortage(&self) -> Option<String> {
        let wanted = self.state.config.parked as usize;
        let fits = self.state.parked.count();
        (fits < wanted).then(|| {
            format!(
                "the map has room for {fits} of the {wanted} parked cars; tag its streets with \
                 `parking:both=lane`, or set `default_parking = \"everywhere\"` in a world file's [roads]"
            )
        })
    }
}
