//! Runs mixed traffic on a built world, and reports mishaps and standstills by kind of road user.
//!
//! ```sh
//! autosim world build my-town.osm --out town.world
//! cargo run --release -p autosim-sim --example survey -- town.world seconds=3600 seed=2 truck=0.05
//! ```
//!
//! It fails if anything collides, breaks a rule, or stands for over [`STUCK`] seconds.

use std::collections::BTreeMap;
use std::error::Error;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use autosim_protocol::tree::{EntityId, Role};
use autosim_sim::{Config, EventKind, Sim, TrafficMix};
use autosim_world::World;

/// Where CARLA's Leaderboard ends a blocked route, in seconds.
const STUCK: f64 = 180.0;
/// Slower than this, in m/s, a road user stands.
const STANDING: f64 = 0.1;
/// Seconds between looks at everyone.
const PERIOD: f64 = 0.5;
const USAGE: &str = "usage: survey FILE.world [KEY=NUMBER]...
keys: seconds seed traffic cyclists parked pedestrians bus truck motorcycle";

/// What has been seen of one kind of road user.
#[derive(Default)]
struct Tally {
    looks: f64,
    speeds: f64,
    /// The longest standstill in seconds, and who stood where.
    longest: (f64, String),
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().ok_or(USAGE)?;
    let (config, seconds) = read_settings(arguments)?;
    let world = Arc::new(World::from_bytes(&std::fs::read(path)?)?);
    let began = Instant::now();
    let mut sim = Sim::new(world, config, &[])?;
    println!("started in {:.2} s", began.elapsed().as_secs_f64());

    let mut tallies = BTreeMap::new();
    let mut last_moved = BTreeMap::new();
    let mut mishaps = 0;
    let looks = (seconds / PERIOD).ceil();
    for look in 1..=looks as u32 {
        while sim.time() < f64::from(look) * PERIOD {
            sim.advance();
        }
        for event in sim.take_events().iter().filter(|it| it.kind != EventKind::LeftTheMap) {
            println!("{event}");
            mishaps += 1;
        }
        observe(&sim, &mut tallies, &mut last_moved);
    }

    println!("{:<12}{:>8}{:>8}  longest standstill", "type", "number", "m/s");
    for (kind, Tally { looks: seen, speeds, longest: (stood, who) }) in &tallies {
        println!("{kind:<12}{:>8.1}{:>8.1}  {stood:.0} s, {who}", seen / looks, speeds / seen);
    }
    let collisions = sim.summary().collisions;
    println!("{collisions} collisions in {seconds} s, in {:.1} s", began.elapsed().as_secs_f64());
    let is_clean = mishaps == 0 && tallies.values().all(|tally| tally.longest.0 <= STUCK);
    Ok(if is_clean { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn read_settings(arguments: impl Iterator<Item = String>) -> Result<(Config, f64), Box<dyn Error>> {
    let mix = TrafficMix { bus: 0.05, ..TrafficMix::default() };
    let mut config = Config {
        traffic: 105,
        mix,
        cyclists: 40,
        parked: 300,
        pedestrians: 200,
        ..Config::default()
    };
    let mut seconds = 3600.0;
    for argument in arguments {
        let (key, number) = argument.split_once('=').ok_or(USAGE)?;
        match key {
            "seconds" => seconds = number.parse()?,
            "seed" => config.seed = number.parse()?,
            "traffic" => config.traffic = number.parse()?,
            "cyclists" => config.cyclists = number.parse()?,
            "parked" => config.parked = number.parse()?,
            "pedestrians" => config.pedestrians = number.parse()?,
            robot => config.mix.set(robot, number.parse()?)?,
        }
    }
    Ok((config, seconds))
}

fn observe(
    sim: &Sim,
    tallies: &mut BTreeMap<String, Tally>,
    last_moved: &mut BTreeMap<EntityId, f64>,
) {
    let now = sim.time();
    sim.motions(|id, part, motion| {
        let schema = sim.schema();
        let Some((entity, layout)) = schema.entity(id).zip(schema.layout_of(id)) else { return };
        if part > 0 || !matches!(entity.role, Role::Traffic | Role::Pedestrian) {
            return;
        }
        let tally = tallies.entry(layout.type_name.clone()).or_default();
        tally.looks += 1.0;
        tally.speeds += motion.speed.abs();
        let moved = last_moved.entry(id).or_insert(now);
        if motion.speed.abs() > STANDING {
            *moved = now;
        } else if now - *moved > tally.longest.0 {
            let [x, y, _] = motion.position;
            tally.longest =
                (now - *moved, format!("{} at {x:.1},{y:.1} until {now} s", entity.name));
        }
    });
}
