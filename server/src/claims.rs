//! Who drives what: joins, claims, and the commands that come of them.

use std::collections::BTreeSet;

use autosim_protocol::edit::RobotSource;
use autosim_protocol::limits::{CLAIMS, LINE_BYTES, LINES_PER_TICK, NAME_BYTES, SETS_PER_TICK};
use autosim_protocol::message::{
    ClaimGrant, ClaimRequest, Level, Permission, ProgramReport, RequestError, TickCommands,
    ToClient, printable,
};
use autosim_protocol::tree::{EntityId, Role};
use autosim_sim::{Command, RobotSetup};

use crate::client::{ClientState, JoinState};
use crate::loaded::Claim;
use crate::server::listed;
use crate::{ClientId, Loss, Server};

impl Server {
    /// Makes the next tick wait until this client, the host of `program`, has joined.
    pub fn expect(&mut self, id: ClientId, program: &str) {
        if let Some(client) = self.clients.get_mut(&id) {
            client.world_state.join_state = JoinState::Expected;
            client.name = program.to_owned();
            self.clock.is_waiting = true;
        }
    }

    /// Takes a client's claims, which may have to wait for the first tick or for another holder.
    pub(crate) fn join(&mut self, id: ClientId, claim_requests: Vec<ClaimRequest>) {
        let in_doubt = claim_requests.iter().find_map(|request| {
            let holder =
                self.loaded.claims.get(&self.loaded.schema.named(&request.entity)?.id)?.client;
            let client =
                self.clients.get(&holder).filter(|it| it.is_remote() && it.owes_commands())?;
            Some((holder, *client.world_state.unanswered.front()?))
        });
        match (self.clients.get_mut(&id), in_doubt) {
            (Some(client), Some((holder, serial)))
                if matches!(client.world_state.join_state, JoinState::None) =>
            {
                client.world_state.join_state =
                    JoinState::Contending(claim_requests, holder, serial);
            }
            _ => self.join_now(id, claim_requests),
        }
    }

    /// Answers those whose entity's holder has shown that it lives, or has gone.
    pub(crate) fn resolve_contested_claims(&mut self) {
        let is_settled = |client: &ClientState| match &client.world_state.join_state {
            JoinState::Contending(_, holder, serial) => self
                .clients
                .get(holder)
                .is_none_or(|it| !it.world_state.unanswered.contains(serial)),
            _ => false,
        };
        let settled = self.clients.iter().filter(|(_, client)| is_settled(client));
        for id in settled.map(|(&id, _)| id).collect::<Vec<_>>() {
            if let JoinState::Contending(claim_requests, ..) =
                std::mem::take(&mut self.world_state(id).join_state)
            {
                self.join_now(id, claim_requests);
            }
        }
    }

    fn join_now(&mut self, id: ClientId, claim_requests: Vec<ClaimRequest>) {
        let checked = self.check_claims(id, &claim_requests);
        let adds_robots = claim_requests
            .iter()
            .any(|request| self.loaded.schema.named(&request.entity).is_none());
        let Some(client) = self.clients.get_mut(&id) else { return };
        if matches!(client.world_state.join_state, JoinState::Expected) {
            client.world_state.join_state = JoinState::None;
            client.deadline = None;
        }
        match checked {
            Ok(()) if adds_robots && self.clock.is_waiting => {
                client.world_state.join_state = JoinState::Queued(claim_requests)
            }
            Ok(()) => self.grant_claims(id, claim_requests),
            Err(error) => self.refuse_claims(id, error),
        }
    }

    /// Grants the claims that waited for the first tick, in order of name.
    pub(crate) fn grant_queued_claims(&mut self) {
        let mut queued = Vec::new();
        for (&id, client) in &mut self.clients {
            if let JoinState::Queued(claim_requests) = &mut client.world_state.join_state {
                queued.push((id, std::mem::take(claim_requests)));
                client.world_state.join_state = JoinState::None;
            }
        }
        queued.sort_by(|(_, a), (_, b)| a[0].entity.cmp(&b[0].entity));
        queued.into_iter().for_each(|(id, claim_requests)| self.grant_claims(id, claim_requests));
    }

    /// Gives a client one more entity, besides those of its programs.
    pub(crate) fn claim(&mut self, id: ClientId, entity: EntityId) -> Result<(), RequestError> {
        self.check_room(id, 1)?;
        self.check_free(entity)?;
        self.loaded.claims.insert(entity, Claim { client: id, program: None });
        Ok(())
    }

    /// Ends the claim on an entity.
    ///
    /// A program of the server's side that has lost its entity is not started again on a resume.
    pub(crate) fn release(&mut self, entity: EntityId) {
        let name = self.loaded.name_of(entity).to_owned();
        self.loaded.programs.retain(|plan| plan.entity != name);
        self.loaded.release(entity);
    }

    /// Takes a client's answer to a tick, and keeps its commands for the next.
    pub(crate) fn receive_commands(&mut self, id: ClientId, commands: TickCommands) {
        let Some(client) = self.clients.get_mut(&id) else { return };
        let world_state = &mut client.world_state;
        let Some(answered) = world_state.unanswered.iter().position(|&it| it == commands.serial)
        else {
            return self.expel(id, "it answered a tick that it was not sent".into());
        };
        world_state.unanswered.drain(..=answered);
        world_state.sets_waiting += commands.sets.len() + commands.published.len();
        world_state.has_sent_commands = true;
        client.deadline = None;
        if world_state.sets_waiting > SETS_PER_TICK && client.is_remote() {
            return self.expel(id, format!("it set over {SETS_PER_TICK} values in one tick"));
        }
        let loaded = &mut self.loaded;
        for (node, value) in commands.sets {
            if loaded.holds(id, node.entity) {
                loaded.pending.commands.push((node.entity, Command::Set(node, value)));
            } else if let Some(entity) = loaded.schema.entity(node.entity) {
                let why = format!("it set a value of `{}`, which it has not claimed", entity.name);
                return self.expel(id, why);
            }
        }
        let own: Vec<_> =
            commands.published.into_iter().filter(|it| loaded.holds(id, it.0)).collect();
        loaded.pending.publications.extend(own);
        let mut lines = 0..LINES_PER_TICK;
        for (entity, report) in commands.reports {
            let has_room = matches!(report, ProgramReport::Failed { .. }) || lines.next().is_some();
            if has_room && self.loaded.holds(id, entity) {
                self.handle_report(id, entity, report);
            }
        }
    }

    fn handle_report(&mut self, id: ClientId, entity: EntityId, report: ProgramReport) {
        let name = self.loaded.name_of(entity).to_owned();
        let (level, text) = report.describe(&name);
        let ProgramReport::Failed { tick, cause, claims } = report else {
            return self.log(level, text);
        };
        for entity in claims.into_iter().chain([entity]) {
            if self.loaded.holds(id, entity) {
                self.release(entity);
            }
        }
        let text = printable(&text, LINE_BYTES);
        let cause = match cause {
            RequestError::Invalid(_) => RequestError::Invalid(text),
            RequestError::Denied(_) => RequestError::Denied(text),
        };
        let is_local = self.clients.get(&id).is_some_and(|client| !client.is_remote());
        self.record_loss(Loss { entities: vec![name], tick, is_local, cause });
    }

    fn check_claims(
        &self,
        id: ClientId,
        claim_requests: &[ClaimRequest],
    ) -> Result<(), RequestError> {
        self.check_room(id, claim_requests.len())?;
        let client = &self.clients[&id];
        if matches!(client.world_state.join_state, JoinState::Queued(_) | JoinState::Contending(..))
        {
            return Err(RequestError::Denied("it is already waiting to join".into()));
        }
        let queued =
            self.clients.values().flat_map(|client| match &client.world_state.join_state {
                JoinState::Queued(claim_requests) => &claim_requests[..],
                _ => &[],
            });
        let mut names: BTreeSet<&str> = queued.map(|request| request.entity.as_str()).collect();
        let mut added = 0;
        let queued = names.len();
        for request in claim_requests {
            match self.loaded.schema.find_entity(&request.entity) {
                Ok(entity) => self.check_free(entity.id)?,
                Err(_) if request.robot.is_some() => added += 1,
                Err(error) => return Err(RequestError::Invalid(error.to_string())),
            }
            if !names.insert(&request.entity) {
                return Err(RequestError::Denied(format!(
                    "`{}` is asked for twice",
                    request.entity
                )));
            }
        }
        if added > 0 {
            self.check_spawn_limits(id, added, queued)?;
        }
        Ok(())
    }

    fn check_room(&self, id: ClientId, wanted: usize) -> Result<(), RequestError> {
        let client = &self.clients[&id];
        if client.permission < Some(Permission::Driver) {
            Err(RequestError::Denied("a spectator's URL cannot drive; ask for a driver's".into()))
        } else if client.is_remote() && self.loaded.held_by(id).count() + wanted > CLAIMS {
            Err(RequestError::Denied(format!("one client may claim {CLAIMS} entities")))
        } else {
            Ok(())
        }
    }

    fn check_free(&self, entity: EntityId) -> Result<(), RequestError> {
        let name = self.loaded.name_of(entity);
        let role = self.loaded.schema.entity(entity).map(|entity| entity.role);
        if matches!(role, None | Some(Role::World)) {
            return Err(RequestError::Invalid(format!("`{name}` cannot be claimed")));
        }
        match self.loaded.claims.get(&entity) {
            None => Ok(()),
            Some(claim) => {
                let holder = match (&self.clients[&claim.client], &claim.program) {
                    (client, Some(program)) if !client.is_remote() => {
                        format!("the server's own program `{program}`")
                    }
                    (client, _) => client.title(),
                };
                Err(RequestError::Denied(format!("`{name}` is already driven by {holder}")))
            }
        }
    }

    fn grant_claims(&mut self, id: ClientId, claim_requests: Vec<ClaimRequest>) {
        let entities = match self.find_or_add(id, &claim_requests) {
            Ok(entities) => entities,
            Err(error) => return self.refuse_claims(id, error),
        };
        let names: Vec<String> =
            claim_requests.iter().map(|request| request.entity.clone()).collect();
        let grants = entities
            .into_iter()
            .zip(claim_requests)
            .map(|(it, request)| self.grant_claim(id, it, &request.program));
        let grants = grants.collect();
        self.announce_changes();
        self.outbox.push_back((id, ToClient::ClaimGrant(Ok(grants))));
        let Some(client) = self.clients.get_mut(&id).filter(|_| !names.is_empty()) else { return };
        client.world_state.join_state = JoinState::Driving;
        client.hosts_programs = true;
        client.world_state.offered = None;
        client.world_state.has_sent_commands = false;
        let level = if client.is_remote() { Level::Info } else { Level::Detail };
        let text = format!("{} drives {}", client.title(), listed(&names));
        self.log(level, text);
    }

    /// All of the requested entities, or none: robots that were added on the way are taken out again.
    fn find_or_add(
        &mut self,
        id: ClientId,
        claim_requests: &[ClaimRequest],
    ) -> Result<Vec<EntityId>, RequestError> {
        let mut added = Vec::new();
        let mut find_or_add =
            |request: &ClaimRequest| match self.loaded.schema.named(&request.entity) {
                Some(entity) => self.check_free(entity.id).map(|()| entity.id),
                None => self.add_robot(request).inspect(|&entity| added.push(entity)),
            };
        let entities: Result<Vec<_>, _> = claim_requests.iter().map(&mut find_or_add).collect();
        if entities.is_err() {
            added.drain(..).for_each(|entity| _ = self.loaded.apply(Command::Remove(entity)));
        }
        self.loaded.spawners.extend(added.into_iter().map(|entity| (entity, id)));
        entities
    }

    fn add_robot(&mut self, request: &ClaimRequest) -> Result<EntityId, RequestError> {
        let invalid = |error: &dyn ToString| RequestError::Invalid(error.to_string());
        let robot =
            self.robot_type(&RobotSource::Encoded(request.robot.clone().unwrap_or_default()))?;
        let placement = request.placement.into();
        let setup = RobotSetup { name: request.entity.clone(), robot, placement };
        self.loaded.apply(Command::AddRobot(setup)).map_err(|error| invalid(&error))?;
        Ok(self.loaded.schema.find_entity(&request.entity).map_err(|error| invalid(&error))?.id)
    }

    fn grant_claim(&mut self, id: ClientId, entity: EntityId, program: &str) -> ClaimGrant {
        let saved = self.loaded.pending.program_states.remove(&entity);
        let saved = saved.filter(|state| state.program == program);
        let program = Some(printable(program, NAME_BYTES));
        self.loaded.claims.insert(entity, Claim { client: id, program });
        for &other in saved.iter().flat_map(|state| &state.claims) {
            // One that is taken by now shows as a refusal when the program sets it.
            let _ = self.claim(id, other);
        }
        let saved = saved.map(|mut state| {
            state.claims.retain(|&other| self.loaded.holds(id, other));
            state
        });
        ClaimGrant { entity, saved }
    }

    fn refuse_claims(&mut self, id: ClientId, error: RequestError) {
        self.announce_changes();
        let Some(client) = self.clients.get(&id) else { return };
        let text = format!("{} cannot join: {error}", client.title());
        let is_local = !client.is_remote();
        self.outbox.push_back((id, ToClient::ClaimGrant(Err(error))));
        if is_local {
            let tick = self.loaded.sim.tick();
            let cause = RequestError::Invalid(text);
            self.record_loss(Loss { entities: Vec::new(), tick, is_local, cause });
        } else {
            self.log(Level::Warning, text);
        }
    }
}
