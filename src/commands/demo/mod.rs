//! `autosim demo`: a server and two clients, in a window or as an image.

#[cfg(feature = "graphics")]
mod image;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

use autosim_protocol::tree::EntityId;
use autosim_runtime::{Options, Outcome, Session, spec_of};
use autosim_server::{InitialState, Program, ProgramPlan};
use autosim_world::{Frame, World};
use autosim_worldfile::load_robot;
use glam::DVec3;

use crate::args::{SetupArgs, WorldArgs};
use crate::background::{DrivingClient, FinalState, LocalServer, drive_options};
use crate::failure::{Failure, Result};
use crate::interrupt::on_interrupt;
use crate::launch::session_options;
use crate::output::{Output, note};
use crate::report::{Report, verdict};
use crate::window;

/// The clients' cars, and their types unless `--robot` says otherwise.
const CARS: [(&str, &str); 2] = [("car1", "sedan"), ("car2", "hatchback")];
const DEFAULT_SECONDS: f64 = 30.0;
/// Control ticks between the points of a car's track in the picture.
const TRACK_INTERVAL: u64 = 4;

/// The arguments of `autosim demo`.
#[derive(clap::Args)]
#[command(mut_arg("world", |world| world.required(false).default_value("town")))]
#[command(after_help = "With no window, it simulates 30 s unless told, as fast as it can.")]
pub struct Args {
    #[command(flatten)]
    world: WorldArgs,
    /// Open no window, and write a picture of the end in its place
    #[arg(long)]
    headless: bool,
    /// The folder for the picture
    #[arg(long, value_name = "DIR", default_value = "out")]
    out: PathBuf,
    #[command(flatten)]
    setup: SetupArgs,
}

/// Where one of the clients' cars has been.
pub struct Track {
    entity: EntityId,
    points: Vec<DVec3>,
}

/// Runs `autosim demo`.
pub fn run(args: Args, output: &Output) -> Result {
    if !args.headless && window::has_display() {
        match run_in_window(&args, output)? {
            Ok(()) => return Ok(()),
            Err(why) => note(format_args!("warning: going on with no window: {why}")),
        }
    }
    run_headless(&args, output)
}

/// Runs at the speed of the clock until the window closes. The inner error says why it never opened.
fn run_in_window(args: &Args, output: &Output) -> Result<std::result::Result<(), String>> {
    let (start, plans) = start(args)?;
    let mut options = session_options(args.setup.seconds);
    options.settings.speed = Some(1.0);
    let (server, clients) = serve(start, &plans, options, |_| ())?;
    let url = server.url.clone();
    let stop_handle = server.stop_handle.clone();
    let mut shown = Ok(());
    let ended = window::beside(
        &url,
        CARS[0].0,
        || finish(server, clients),
        |result| {
            shown = result;
            stop_handle.stop();
        },
    );
    if shown.is_ok() {
        let (outcome, _, verdict) = ended?;
        Report::of_outcome(&outcome).print(output);
        verdict?;
    }
    Ok(shown)
}

fn run_headless(args: &Args, output: &Output) -> Result {
    let (start, plans) = start(args)?;
    let cars = plans.iter().filter_map(|plan| start.sim.schema().named(&plan.entity));
    let mut tracks: Vec<_> = cars.map(|car| Track { entity: car.id, points: Vec::new() }).collect();
    let options = session_options(args.setup.seconds.or(Some(DEFAULT_SECONDS)));
    let cars = tracks.iter().map(|track| track.entity).collect();
    let (sender, places) = mpsc::channel();
    let (server, clients) = serve(start, &plans, options, follow(cars, sender))?;

    let (outcome, (world, frame), verdict) = finish(server, clients)?;
    places.into_iter().for_each(|(car, place): (usize, _)| tracks[car].points.push(place));
    let mut report = Report::of_outcome(&outcome);
    add_image(&mut report, &args.out, &world, &frame, &tracks)?;
    report.print(output);
    verdict
}

/// Starts the server, and a client for each plan.
fn serve(
    start: InitialState,
    plans: &[ProgramPlan],
    mut options: Options,
    after_tick: impl FnMut(&Session) + Send + 'static,
) -> Result<(LocalServer, Vec<DrivingClient>)> {
    let specs = plans.iter().map(spec_of).collect::<std::result::Result<Vec<_>, _>>()?;
    options.settings.wait_for = specs.len();
    let server = LocalServer::start(start, options, after_tick)?;
    note(format_args!("serving on {} to {} clients", server.url.address(), specs.len()));
    let stop_handle = server.stop_handle.clone();
    on_interrupt(move || stop_handle.stop());
    let drive = |spec| DrivingClient::start(&server.url, vec![spec], drive_options("demo"));
    let clients = specs.into_iter().map(drive).collect();
    Ok((server, clients))
}

/// Waits for the end, and gives the last frame and whether the run was a success.
fn finish(
    server: LocalServer,
    clients: Vec<DrivingClient>,
) -> Result<(Outcome, FinalState, Result)> {
    let driven = clients.into_iter().map(DrivingClient::join).collect::<Result<Vec<_>>>()?;
    server.stop_handle.stop();
    let (outcome, final_state) = server.join()?;
    let failure = driven.into_iter().flat_map(|driven| driven.failures).next();
    let verdict = failure.map_or(verdict(&outcome), |failure| Err(failure.into()));
    Ok((outcome, final_state, verdict))
}

/// The simulation, and the two clients' programs: `autopilot`, unless `--program` names another.
fn start(args: &Args) -> Result<(InitialState, Vec<ProgramPlan>)> {
    let mut setup = args.setup.setup(&args.world)?;
    if setup.world.graph().lanes.is_empty() {
        let why = format!("`{}` has no roads to drive on; try `town` or a map", args.world.world);
        return Err(Failure::bad_input(why));
    }
    for (name, kind) in CARS {
        if setup.robots.iter().all(|robot| robot.name != name) {
            setup.set_robot(name, load_robot(kind)?);
        }
    }
    let mut start = args.setup.start_from(setup)?;
    let plans = CARS.map(|(name, _)| {
        let own = start.programs.extract_if(.., |plan| plan.entity == name).next();
        let program = Program::BuiltIn("autopilot".into());
        own.unwrap_or(ProgramPlan { entity: name.into(), program, arguments: Vec::new() })
    });
    Ok((start, plans.into()))
}

/// Sends where each of `cars` is, with its index, every few ticks.
fn follow(cars: Vec<EntityId>, places: mpsc::Sender<(usize, DVec3)>) -> impl FnMut(&Session) {
    move |session| {
        if session.sim().tick().is_multiple_of(TRACK_INTERVAL) {
            session.sim().motions(|entity, part, motion| {
                let car = cars.iter().position(|&car| car == entity && part == 0);
                let _ = car.map(|car| places.send((car, motion.position.into())));
            });
        }
    }
}

/// The drive has been a success even where nothing can draw it.
fn add_image(
    report: &mut Report,
    folder: &Path,
    world: &Arc<World>,
    frame: &Frame,
    tracks: &[Track],
) -> Result {
    match image::draw(world, frame, tracks) {
        Ok(png) => {
            let path = folder.join("demo.png");
            autosim_files::write_atomically(&path, &png)?;
            let _ = writeln!(report.text, "the picture is {}", path.display());
            report.data["picture"] = path.to_string_lossy().into();
        }
        Err(why) => note(format_args!("warning: no picture was made: {why}")),
    }
    Ok(())
}

#[cfg(not(feature = "graphics"))]
mod image {
    use super::{Arc, Frame, Track, World};

    /// Fails, as there is no renderer.
    pub fn draw(_: &Arc<World>, _: &Frame, _: &[Track]) -> Result<Vec<u8>, &'static str> {
        Err("this AutoSim was built without graphics")
    }
}
