//! A 64 × 1024 lidar among traffic, beside rapier's own ray query on the same triangles and boxes.

use std::path::Path;
use std::sync::Arc;

use autosim_files::FileError;
use autosim_protocol::tree::{NodeId, Value};
use autosim_sim::{RobotType, Sim};
use autosim_world::{Appearance, Layer, Pose};
use glam::{DQuat, DVec3};
use rapier3d::prelude::{self as rapier, ColliderBuilder, PhysicsWorld, QueryFilter, Ray};

use super::vehicles::advance_to;
use super::{Figure, Options, cpu_seconds};
use crate::failure::{Failure, Result};

const RANGE: f64 = 100.0;
const CARS: u32 = 100;
/// One scan is taken from each of this many cars, so that no one place decides the figure.
const SCANNERS: usize = 12;
const SWEEPS: usize = 3;
/// Two ranges within this many metres are the same hit.
const AGREEMENT: f64 = 0.01;
const DEVICE: &str = r#"
[[device]]
kind = "lidar"
name = "dense"
position = [0, 0, 1.9]
beams = 64
columns = 1024
elevation_deg = [-24.8, 2]
range = 100
"#;

/// Runs the benchmark.
pub fn run(options: &Options) -> Result<Vec<Figure>> {
    let mut sim = start(options)?;
    let mut ours = 0.0;
    let mut theirs = 0.0;
    let mut rays = 0.0;
    let mut agreeing = 0.0;
    for sweep in 1..=SWEEPS {
        advance_to(&mut sim, 3.0 * sweep as f64);
        for scanner in 0..SCANNERS {
            let lidar = Lidar { sim: &mut sim, path: format!("scanner{scanner}.chassis") };
            let (own_seconds, peer_seconds, errors) = lidar.compare()?;
            ours += own_seconds;
            theirs += peer_seconds;
            rays += errors.len() as f64;
            agreeing += errors.iter().filter(|&&error| error <= AGREEMENT).count() as f64;
        }
    }
    Ok(vec![
        Figure::new("ours", rays / ours, "rays per CPU s").at_least(5e6),
        Figure::new("rapier", rays / theirs, "rays per CPU s"),
        Figure::new("ours_over_rapier", theirs / ours, "times").at_least(3.0),
        Figure::new("other_hits", 1e6 * (1.0 - agreeing / rays), "rays in a million")
            .at_most(100.0),
    ])
}

fn start(options: &Options) -> Result<Sim> {
    let text = [include_str!("../../worlds/robots/sedan.toml"), DEVICE].concat();
    let mut no_models = |name: &str| Err(FileError::new(name, "it is not bundled"));
    let robot = Arc::new(RobotType::parse(Path::new("scanner.toml"), &text, &mut no_models)?);
    let mut setup = options.setup()?;
    setup.config.traffic = CARS;
    (0..SCANNERS).for_each(|number| setup.set_robot(&format!("scanner{number}"), robot.clone()));
    setup.start().map_err(Failure::bad_input)
}

/// One scanning car's lidar in a running simulation.
struct Lidar<'a> {
    sim: &'a mut Sim,
    /// Of its part.
    path: String,
}

impl Lidar<'_> {
    /// The CPU seconds of our scan and of rapier's, and how far apart each ray's two ranges are.
    fn compare(mut self) -> Result<(f64, f64, Vec<f64>)> {
        let ranges = self.node("dense.ranges")?;
        let (ranges, own_seconds) = cpu_seconds(|| self.sim.read(ranges, 0));
        let motion = self.node("motion")?;
        let (Some(Value::Floats(ranges)), Some(Value::Motion(part))) =
            (ranges, self.sim.read(motion, 0))
        else {
            return Err(Failure::bad_input("the lidar gave no ranges"));
        };
        let mount = self.numbers("dense.mount")?;
        let eye = pose(&part.position, &part.rotation).then(&pose(&mount[..3], &mount[3..]));
        let elevations = self.numbers("dense.elevations")?;
        let azimuths = self.numbers("dense.azimuths")?;
        let angles =
            elevations.iter().flat_map(|&up| azimuths.iter().map(move |&left| [0.0, -up, left]));
        let directions =
            angles.map(|angles| eye.then(&Pose::from_angles(DVec3::ZERO, angles)).forward());
        let rays: Vec<_> = directions.map(|direction| Ray::new(eye.position, direction)).collect();

        let peer = self.rapier_world(eye.position, motion);
        let query = peer.query_pipeline_with_filter(QueryFilter::default());
        let cast = |ray| query.cast_ray(ray, RANGE, true).map_or(RANGE, |hit| hit.1);
        let (theirs, peer_seconds) = cpu_seconds(|| rays.iter().map(cast).collect::<Vec<_>>());
        let errors =
            ranges.iter().zip(theirs).map(|(&ours, theirs)| (f64::from(ours) - theirs).abs());
        Ok((own_seconds, peer_seconds, errors.collect()))
    }

    /// It holds only what is in range, and building it is not timed: both favour rapier.
    fn rapier_world(&self, eye: DVec3, own: NodeId) -> PhysicsWorld {
        let mut peer = PhysicsWorld::default();
        let mut vertices = Vec::new();
        let area = (eye.truncate() - RANGE, eye.truncate() + RANGE);
        for layer in [Layer::Ground, Layer::Obstacles] {
            let in_range = |min, max| eye.clamp(min, max).distance(eye) <= RANGE;
            self.sim.world().visit_solids(layer, area, in_range, |it| vertices.extend(it.corners));
        }
        let triangles =
            (0..vertices.len() as u32 / 3).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect();
        let mut colliders: Vec<_> =
            ColliderBuilder::trimesh(vertices, triangles).into_iter().collect();
        self.sim.motions(|entity, part, motion| {
            let layout = self.sim.schema().layout_of(entity).filter(|_| entity != own.entity);
            if let Some(appearance) =
                layout.and_then(|layout| Appearance::from_bytes(&layout.appearance).ok())
            {
                let part = &appearance.parts[usize::from(part)];
                let pose = pose(&motion.position, &motion.rotation);
                let place = rapier::Pose::from_parts(pose.to_world(part.box_centre), pose.rotation);
                let half = part.size / 2.0;
                colliders.push(ColliderBuilder::cuboid(half.x, half.y, half.z).position(place));
            }
        });
        colliders.into_iter().for_each(|collider| _ = peer.insert_collider(collider, None));
        // Its queries see nothing before a first step.
        peer.step();
        peer
    }

    fn node(&self, value: &str) -> Result<NodeId> {
        self.sim.schema().find(&format!("{}.{value}", self.path)).map_err(Failure::bad_input)
    }

    fn numbers(&mut self, value: &str) -> Result<Vec<f64>> {
        match self.sim.read(self.node(value)?, 0) {
            Some(Value::Numbers(numbers)) => Ok(numbers),
            _ => Err(Failure::bad_input(format!("the lidar gave no {value}"))),
        }
    }
}

fn pose(position: &[f64], rotation: &[f64]) -> Pose {
    Pose { position: DVec3::from_slice(position), rotation: DQuat::from_slice(rotation) }
}
