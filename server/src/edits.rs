//! Spawning, placing and removing at a client's request, and who may do that.

use std::sync::Arc;

use autosim_protocol::edit::{Edit, RobotSource};
use autosim_protocol::limits::{ADDED_ROBOTS, ROBOTS_PER_CLIENT, SETS_PER_TICK};
use autosim_protocol::message::{Permission, RequestError};
use autosim_protocol::tree::EntityId;
use autosim_sim::{Command, RobotSetup, RobotType};

use crate::loaded::spawn_of;
use crate::{ClientId, Server};

impl Server {
    /// Carries out an edit at once, whoever holds its entity.
    pub fn apply_edit(&mut self, edit: Edit) -> Result<(), RequestError> {
        let command = self.command_of(edit)?;
        self.apply(command).map_err(invalid)
    }

    /// Carries out a client's edit at once.
    pub(crate) fn edit(&mut self, id: ClientId, edit: Edit) -> Result<(), RequestError> {
        let command = self.permitted_command(id, edit)?;
        let name = spawn_of(&command).map(|setup| setup.name.clone());
        self.apply(command).map_err(invalid)?;
        if let Some(entity) = name.and_then(|name| self.loaded.schema.named(&name)) {
            self.loaded.spawners.insert(entity.id, id);
        }
        Ok(())
    }

    /// Checks a program's edit, and keeps it for the next tick.
    pub(crate) fn queue_edit(
        &mut self,
        id: ClientId,
        program: EntityId,
        edit: Edit,
    ) -> Result<(), RequestError> {
        self.check_owner(id, program)?;
        let command = self.permitted_command(id, edit)?;
        self.loaded.sim.check_edit(&command).map_err(invalid)?;
        let waiting = &mut self.world_state(id).sets_waiting;
        if *waiting >= SETS_PER_TICK {
            return Err(RequestError::Denied(format!("a tick takes {SETS_PER_TICK} commands")));
        }
        *waiting += 1;
        self.loaded.pending.commands.push((program, command));
        Ok(())
    }

    /// Refuses `count` more entities if that would take a client, or all together, past the limit.
    ///
    /// `queued` others wait for the first tick.
    pub(crate) fn check_spawn_limits(
        &self,
        id: ClientId,
        count: usize,
        queued: usize,
    ) -> Result<(), RequestError> {
        let loaded = &self.loaded;
        let pending = loaded.pending.commands.iter().filter(|it| spawn_of(&it.1).is_some());
        let pending = pending.filter_map(|(program, _)| Some(loaded.claims.get(program)?.client));
        let spawners: Vec<ClientId> = loaded.spawners.values().copied().chain(pending).collect();
        let own = spawners.iter().filter(|&&spawner| spawner == id).count();
        let client = &self.clients[&id];
        let is_limited = client.is_remote() && client.permission != Some(Permission::Admin);
        if (is_limited && own + count > ROBOTS_PER_CLIENT)
            || spawners.len() + queued + count > ADDED_ROBOTS
        {
            return Err(RequestError::Denied(format!(
                "one client may add {ROBOTS_PER_CLIENT} robots, and all together {ADDED_ROBOTS}"
            )));
        }
        Ok(())
    }

    /// The type of robot that a request names or carries.
    pub(crate) fn robot_type(&self, source: &RobotSource) -> Result<Arc<RobotType>, RequestError> {
        let sim = &self.loaded.sim;
        let robot = match source {
            RobotSource::Encoded(bytes) => {
                Arc::new(RobotType::from_bytes(&bytes.0).map_err(invalid)?)
            }
            RobotSource::Named(name) => sim.robot_type(name).ok_or_else(|| {
                invalid(format!("`{name}` is neither a bundled robot nor a type in this world"))
            })?,
        };
        // A type stays when its robots have gone.
        if sim.robot_types().len() >= ADDED_ROBOTS && !sim.robot_types().contains(&robot) {
            return Err(RequestError::Denied(format!(
                "a world takes {ADDED_ROBOTS} types of robot"
            )));
        }
        Ok(robot)
    }

    fn permitted_command(&self, id: ClientId, edit: Edit) -> Result<Command, RequestError> {
        if self.clients[&id].permission < Some(Permission::Driver) {
            let why = "a spectator's URL cannot spawn, place or remove; ask for a driver's";
            return Err(RequestError::Denied(why.into()));
        }
        match edit {
            Edit::Spawn { .. } => self.check_spawn_limits(id, 1, 0)?,
            Edit::Place { entity, .. } | Edit::Remove(entity) => self.check_owner(id, entity)?,
        }
        self.command_of(edit)
    }

    /// An entity is its driver's, or while it has none, its spawner's.
    fn check_owner(&self, id: ClientId, entity: EntityId) -> Result<(), RequestError> {
        let driver = self.loaded.claims.get(&entity).map(|claim| &claim.client);
        let owner = driver.or(self.loaded.spawners.get(&entity));
        if owner == Some(&id) || self.clients[&id].permission == Some(Permission::Admin) {
            return Ok(());
        }
        Err(RequestError::Denied(format!(
            "only the client that has claimed or spawned `{}`, or the admin's URL, can place or \
             remove it",
            self.loaded.name_of(entity)
        )))
    }

    fn command_of(&self, edit: Edit) -> Result<Command, RequestError> {
        Ok(match edit {
            Edit::Spawn { name, robot, as_traffic, placement } => {
                let robot = self.robot_type(&robot)?;
                let setup = RobotSetup { name, robot, placement: placement.into() };
                if as_traffic { Command::AddRoadUser(setup) } else { Command::AddRobot(setup) }
            }
            Edit::Place { entity, placement } => {
                Command::Place { entity, placement: placement.into() }
            }
            Edit::Remove(entity) => Command::Remove(entity),
        })
    }
}

fn invalid(error: impl ToString) -> RequestError {
    RequestError::Invalid(error.to_string())
}
