//! Spawning, placing and removing.

use autosim_protocol::edit::{Edit, PlacementRequest, RobotSource};
use autosim_protocol::message::{Request, Response};
use autosim_protocol::tree::{EntityId, NodeId, Value};
use autosim_protocol::wire::Blob;
use autosim_world::Pose;
use autosim_worldfile::load_robot;
use glam::DQuat;
use serde_json::json;

use super::{Remote, unexpected_answer};
use crate::args;
use crate::failure::{Failure, Result};
use crate::report::Report;

/// Where an entity is set down.
#[derive(clap::Args)]
pub struct PlacementArgs {
    /// Its centre of mass; Z picks among roads above each other [default: a free place in a lane]
    #[arg(long, value_name = "X,Y[,Z]", value_parser = position)]
    at: Option<PlacementRequest>,
    /// Which way it faces: 0 is east, and 90 north [default: along its lane]
    #[arg(long, value_name = "DEGREES")]
    yaw_deg: Option<f64>,
    /// Its forward speed, in m/s
    #[arg(long, value_name = "M/S", default_value = "0")]
    speed: f64,
}

impl PlacementArgs {
    fn request(&self) -> PlacementRequest {
        let yaw = self.yaw_deg.map(f64::to_radians);
        PlacementRequest { yaw, speed: self.speed, ..self.at.unwrap_or_default() }
    }
}

/// Adds a robot of a bundled type or from a file, or with `as_traffic` a road user.
pub fn spawn(
    remote: &mut Remote,
    name: &str,
    robot_type: &str,
    as_traffic: bool,
    placement: &PlacementArgs,
) -> Result<Report> {
    let robot = RobotSource::Encoded(Blob(load_robot(robot_type)?.to_bytes()));
    let placement = placement.request();
    edit(remote, Edit::Spawn { name: name.to_owned(), robot, as_traffic, placement })?;
    whereabouts(remote, "spawned", name)
}

/// Sets an entity down elsewhere.
pub fn place(remote: &mut Remote, name: &str, placement: &PlacementArgs) -> Result<Report> {
    let entity = find(remote, name)?;
    edit(remote, Edit::Place { entity, placement: placement.request() })?;
    whereabouts(remote, "placed", name)
}

/// Takes an entity out of the world.
pub fn remove(remote: &mut Remote, name: &str) -> Result<Report> {
    let entity = find(remote, name)?;
    edit(remote, Edit::Remove(entity))?;
    Ok(Report { data: json!({ "name": name }), text: format!("removed {name}") })
}

fn edit(remote: &mut Remote, edit: Edit) -> Result {
    remote.client.request(&mut remote.link, Request::Edit(edit))?;
    Ok(remote.client.catch_up(&mut remote.link)?)
}

fn find(remote: &Remote, name: &str) -> Result<EntityId> {
    Ok(remote.client.schema().find_entity(name).map_err(Failure::bad_input)?.id)
}

fn whereabouts(remote: &mut Remote, verb: &str, name: &str) -> Result<Report> {
    let node = NodeId { entity: find(remote, name)?, slot: 0 };
    let response = remote.client.request(&mut remote.link, Request::Get(node))?;
    let Response::Value(Some(Value::Motion(motion))) = response else {
        return Err(unexpected_answer().into());
    };
    let [x, y, z] = motion.position;
    let [_, _, yaw] =
        Pose { rotation: DQuat::from_array(motion.rotation), ..Pose::default() }.angles();
    let data = json!({ "name": name, "x": x, "y": y, "z": z, "yaw": yaw, "speed": motion.speed });
    Ok(Report { data, text: format!("{verb} {name} at {x:.1},{y:.1}") })
}

fn position(text: &str) -> std::result::Result<PlacementRequest, &'static str> {
    let numbers =
        args::numbers::<2>(text).map(Vec::from).or(args::numbers::<3>(text).map(Vec::from));
    let request = numbers.ok().and_then(|numbers| PlacementRequest::default().at(&numbers).ok());
    request.ok_or("give X,Y or X,Y,Z")
}
