//! The endless road: orders the stretches that the robots come near, and takes them in.
//!
//! The state decides what is ordered and when it is due. The building is done on another thread
//! meanwhile, and how long that takes changes nothing: a tick that is early waits for it.

use std::sync::Arc;
use std::thread::JoinHandle;

use autosim_protocol::tree::{EntityId, Role};
use autosim_world::{EndlessRoad, EndlessSection, GroundHint, RoadStyle, World};
use serde::{Deserialize, Serialize};

use crate::actor::Actor;
use crate::devices::ValueDecl;
use crate::traffic::RoadNetwork;
use crate::{EventKind, RobotSetup, Sim};

/// Simulated seconds from an order until its stretches enter the physics.
const LEAD_TIME: f64 = 5.0;

pub(crate) const ROAD_VALUES: [ValueDecl; 3] = [
    ValueDecl::number(
        "speed",
        "",
        "Of the road that is grown next: wider bends, and a higher limit",
    )
    .writable()
    .within(0.0, 1.0),
    ValueDecl::number("fun", "", "More bends, and fewer straights").writable().within(0.0, 1.0),
    ValueDecl::number("difficulty", "", "Tighter bends, and steeper hills")
        .writable()
        .within(0.0, 1.0),
];

#[derive(Serialize, Deserialize)]
pub(crate) struct RoadStreaming {
    /// Of `road` in the node tree.
    pub entity: EntityId,
    /// What the next order will latch.
    pub character: RoadStyle,
    /// The last order, and when it is due unless it has come.
    pub ordered: EndlessRoad,
    due: Option<f64>,
}

/// The thread that builds an order.
pub(crate) type Building = JoinHandle<Arc<RoadNetwork>>;

impl RoadStreaming {
    pub fn of(world: &World, entity: EntityId) -> Option<Self> {
        let ordered = world.info().endless.clone()?;
        Some(Self { entity, character: ordered.stretches.first()?.character, ordered, due: None })
    }

    pub fn set(&mut self, slot: usize, value: f64) {
        let RoadStyle { speed, fun, difficulty } = &mut self.character;
        *[speed, fun, difficulty][slot] = value;
    }

    /// All that the hash covers.
    pub fn numbers(&self) -> Vec<f64> {
        let mut numbers = vec![self.due.unwrap_or(-1.0)];
        numbers.extend(self.character.to_array());
        for stretch in &self.ordered.stretches {
            numbers.push(stretch.index.into());
            numbers.extend(stretch.character.to_array());
        }
        numbers
    }
}

impl Sim {
    /// Grows the land that the robots will start on, from the run's own seed and character.
    pub(crate) fn grow_first(&mut self, robots: &[RobotSetup]) {
        let Some(growth) = &mut self.state.growth else { return };
        let nothing =
            EndlessRoad { seed: self.state.config.seed, stretches: Vec::new(), ..growth.ordered };
        let places = robots.iter().map(|it| it.placement.position.map_or(0.0, |[x, _]| x));
        let places = places.chain(robots.is_empty().then_some(0.0));
        growth.ordered = nothing.around(places, growth.character);
        self.take_in_order();
    }

    /// Gives the robots that have just been placed all their land at once.
    pub(crate) fn grow_at_once(&mut self) {
        self.order_stretches();
        self.take_in_order();
    }

    pub(crate) fn tend_the_road(&mut self) {
        let Some(growth) = &self.state.growth else { return };
        match growth.due {
            None => self.order_stretches(),
            Some(due) if self.state.time() >= due => self.take_in_order(),
            Some(_) if self.building.is_none() => {
                let world = self.world.clone();
                let ordered = growth.ordered.clone();
                // If no thread can be had, the order is built when it is due.
                self.building =
                    std::thread::Builder::new().spawn(move || build(&world, &ordered)).ok();
            }
            Some(_) => {}
        }
    }

    /// Stretches are dropped only when others are needed, so a car on a boundary costs nothing.
    fn order_stretches(&mut self) {
        let time = self.state.time();
        let Some(growth) = &mut self.state.growth else { return };
        let keepers = self.state.actors.iter().filter(|actor| keeps_its_land(actor));
        let places = keepers.map(|actor| actor.body().pose.position.x);
        let wanted = growth.ordered.around(places, growth.character);
        if wanted.stretches.iter().any(|it| growth.ordered.stretch(it.index).is_none()) {
            growth.ordered = wanted;
            growth.due = Some(time + LEAD_TIME);
        }
    }

    fn take_in_order(&mut self) {
        let Some(growth) = &mut self.state.growth else { return };
        growth.due = None;
        if self.world.info().endless.as_ref() == Some(&growth.ordered) {
            return;
        }
        let network = match self.building.take().map(JoinHandle::join) {
            Some(built) => built.unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => build(&self.world, &growth.ordered),
        };
        let before = std::mem::replace(&mut self.world, network.shared_world());
        self.network = network;
        self.physics.forget_the_world();
        self.carry_actors_over(&before);
    }

    /// Traffic on land that has been dropped leaves, and enters again at an end of the road.
    fn carry_actors_over(&mut self, before: &World) {
        let world = self.world.clone();
        let time = self.state.time();
        let Some(endless) = &world.info().endless else { return };
        for index in (0..self.state.actors.len()).rev() {
            let actor = &mut self.state.actors[index];
            let wheels = actor.parts.iter_mut().flat_map(|part| part.wheels.as_flattened_mut());
            let hints = wheels.map(|wheel| &mut wheel.hint);
            let hints = hints.chain(actor.walker.iter_mut().map(|walker| &mut walker.hint));
            hints.for_each(|hint| *hint = GroundHint::default());
            actor
                .pilot
                .iter_mut()
                .for_each(|pilot| pilot.carry_over(before.graph(), &self.network));
            let is_stranded =
                endless.stretch(EndlessSection::index_at(actor.body().pose.position.x)).is_none()
                    || actor.pilot.as_ref().is_some_and(|pilot| pilot.route.lane().is_none());
            if is_stranded && !keeps_its_land(actor) {
                self.send_off(index, time, EventKind::LeftTheMap);
            }
        }
        self.regather();
    }
}

fn keeps_its_land(actor: &Actor) -> bool {
    actor.role == Role::Robot || actor.taken_over
}

fn build(before: &Arc<World>, ordered: &EndlessRoad) -> Arc<RoadNetwork> {
    let world = before.generator().map_or(before.clone(), |grow| Arc::new(grow(before, ordered)));
    let network = RoadNetwork::of(&world);
    network.prepare();
    network
}
