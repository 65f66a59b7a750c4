//! A scenario's actors, and the events that direct them.

use autosim_files::{FileError, did_you_mean};
use autosim_protocol::tree::{NodeId, Value};
use autosim_sim::Sim;
use toml::Spanned;

use crate::actor::ScriptedActor;
use crate::bodies::Bodies;
use crate::case::Scenario;
use crate::file::{EventTable, speed_of};
use crate::placement::values_of;
use crate::trigger::{ScenarioContext, Trigger};

/// The seconds that a `shift` takes without `over`.
const DEFAULT_SHIFT_SECONDS: f64 = 3.0;

/// The scripted part of a running case.
pub struct Script {
    actors: Vec<ScriptedActor>,
    /// Those still to come.
    events: Vec<Event>,
}

/// An event that is bound to its simulation.
struct Event {
    name: Option<String>,
    when: Trigger,
    /// An index into the actors.
    actor: Option<usize>,
    /// The speed to reach, and how fast.
    speed: Option<(f64, Option<f64>)>,
    /// Metres to the left, and seconds.
    shift: Option<(f64, f64)>,
    values: Vec<(NodeId, Value)>,
    ends: bool,
    /// What to say if it is still to come at the end.
    if_missed: FileError,
}

impl Script {
    /// Binds the scenario's actors and events to the simulation.
    pub fn new(scenario: &Scenario, sim: &Sim, bodies: &Bodies) -> Result<Self, FileError> {
        let mut script = Self { actors: Vec::new(), events: Vec::new() };
        for table in scenario.tables.actor.iter().filter(|table| table.program.is_none()) {
            let actor = bodies
                .named(sim, table.name())
                .and_then(|body| ScriptedActor::new(table, &body, sim));
            let invalid =
                |why| scenario.error_at(&table.name, format!("`{}`: {why}", table.name()));
            script.actors.extend(actor.map_err(invalid)?);
        }
        for table in &scenario.tables.event {
            let values = values_of(scenario, &table.get_ref().set)?;
            let event = script.event(table, values, scenario, sim);
            script.events.push(event.map_err(|why| scenario.error_at(table, why))?);
        }
        Ok(script)
    }

    /// Does what is due before the next tick, and says whether an event has ended the case.
    pub fn act(&mut self, context: &mut ScenarioContext) -> bool {
        let mut has_ended = false;
        self.events.retain_mut(|event| {
            let is_due = event.when.has_fired(context);
            if is_due {
                event.fire(context, &mut self.actors);
                has_ended |= event.ends;
            }
            !is_due
        });
        self.actors.iter_mut().for_each(|actor| actor.act(context));
        has_ended
    }

    /// A warning for each event that never fired. A case may well end before an event that would
    /// only have ended it.
    pub fn missed(&self) -> Vec<String> {
        let acting = self.events.iter().filter(|it| it.actor.is_some() || !it.values.is_empty());
        acting.map(|event| event.if_missed.to_string()).collect()
    }

    fn event(
        &self,
        spanned: &Spanned<EventTable>,
        values: Vec<(String, Value)>,
        scenario: &Scenario,
        sim: &Sim,
    ) -> Result<Event, String> {
        let tables = &scenario.tables;
        let table = spanned.get_ref();
        let speed = speed_of(table.speed, table.speed_kmh)?;
        let conflicts = [
            (table.acceleration.is_some() && speed.is_none(), "`acceleration` goes with a `speed`"),
            (table.over.is_some() && table.shift.is_none(), "`over` goes with `shift`"),
            (
                table.actor.is_some() != (speed.is_some() || table.shift.is_some()),
                "`actor` goes with `speed`, `speed_kmh` or `shift`",
            ),
        ];
        if let Some((_, violation)) = conflicts.into_iter().find(|violation| violation.0) {
            return Err(violation.into());
        }
        Ok(Event {
            name: table.name.clone(),
            when: Trigger::new(&table.when, tables.robot[0].name(), tables, sim)?,
            actor: table.actor.as_deref().map(|name| self.actor_named(name, sim)).transpose()?,
            speed: speed.map(|speed| (speed, table.acceleration.map(|it| it.0))),
            shift: table
                .shift
                .map(|it| (it.0, table.over.map_or(DEFAULT_SHIFT_SECONDS, |it| it.0))),
            values: values.into_iter().map(|it| checked(sim, it)).collect::<Result<_, _>>()?,
            ends: table.end,
            if_missed: scenario.error_at(spanned, "this event never took place"),
        })
    }

    fn actor_named(&self, name: &str, sim: &Sim) -> Result<usize, String> {
        let entities = self.actors.iter().filter_map(|it| sim.schema().entity(it.entity));
        let names: Vec<&str> = entities.map(|entity| entity.name.as_str()).collect();
        let index = names.iter().position(|other| *other == name);
        let hint = did_you_mean(name, names);
        index.ok_or(format!("`{name}` is no actor that can move and has no program{hint}"))
    }
}

impl Event {
    fn fire(&mut self, context: &mut ScenarioContext, actors: &mut [ScriptedActor]) {
        context.fired.extend(self.name.take());
        self.values.drain(..).for_each(|(node, value)| context.set(node, value));
        let Some(actor) = self.actor.map(|index| &mut actors[index]) else { return };
        if let Some((speed, acceleration)) = self.speed {
            actor.change_speed(speed, acceleration);
        }
        if let Some((metres, seconds)) = self.shift {
            actor.shift(metres, context.time(), seconds);
        }
    }
}

fn checked(sim: &Sim, (path, value): (String, Value)) -> Result<(NodeId, Value), String> {
    let node = sim.schema().find(&path).map_err(|error| error.to_string())?;
    let spec = sim.schema().spec(node).expect("it was just found");
    Ok((node, spec.accept(value).map_err(|error| error.to_string())?))
}
