//! Real time on loopback: what a car costs on the wire, and what many watchers cost the server.

use std::sync::mpsc;
use std::time::Instant;

use autosim_client::{
    CONNECT_TIMEOUT, CancelHandle, Client, ClientError, Connection, ServerLink, Wait,
};
use autosim_protocol::message::{Mode, Request, ToClient, ToServer};
use autosim_protocol::poses::{PoseSnapshot, Receiver};
use autosim_protocol::url::Url;
use cpu_time::ThreadTime;

use super::{Figure, Options};
use crate::args::SetupArgs;
use crate::background::LocalServer;
use crate::failure::Result;
use crate::launch::session_options;

const CARS: u32 = 200;
const SPECTATORS: usize = 64;
/// Simulated seconds in which everyone joins and parked cars settle, and then those measured.
const WARM_UP: f64 = 6.0;
const MEASURED: f64 = 10.0;

/// What one spectator received.
#[derive(Default)]
struct Seen {
    bytes: usize,
    frames: usize,
    /// How many times a car was somewhere else than in the frame before.
    moves: usize,
}

/// The measurements of one served run.
struct Served {
    /// By the first spectator.
    seen: Seen,
    /// The least of any spectator.
    frames: usize,
    wall_seconds: f64,
    server_cpu_seconds: f64,
}

/// Runs the benchmark.
pub fn run(options: &Options) -> Result<Vec<Figure>> {
    let moving =
        serve(options, &SetupArgs { traffic: Some(CARS), ..SetupArgs::default() }, SPECTATORS)?;
    let robots = (0..CARS).map(|index| (format!("car{index}"), "sedan".into())).collect();
    let parked = serve(options, &SetupArgs { robots, ..SetupArgs::default() }, 1)?.seen;
    let empty = serve(options, &SetupArgs::default(), 1)?.seen;
    let per_frame = |seen: &Seen| seen.bytes as f64 / seen.frames as f64;
    let per_parked_car = (per_frame(&parked) - per_frame(&empty)) / f64::from(CARS);
    let per_move = moving.seen.bytes as f64 / moving.seen.moves as f64;
    let to_hundredths = |number: f64| (number * 100.0).round() / 100.0 + 0.0;
    Ok(vec![
        Figure::new("moving_car", per_move, "bytes an update, headers shared").at_most(16.0),
        Figure::new("parked_car", to_hundredths(per_parked_car), "bytes an update").at_most(0.0),
        Figure::new(
            "speed_with_64_spectators",
            to_hundredths(MEASURED / moving.wall_seconds),
            "times real time",
        )
        .at_least(1.0),
        Figure::new("server_load", moving.server_cpu_seconds / MEASURED, "of a core").at_most(1.0),
        Figure::new("slowest_spectator", moving.frames as f64 / MEASURED, "frames a second"),
    ])
}

fn serve(options: &Options, setup: &SetupArgs, spectators: usize) -> Result<Served> {
    let mut session = session_options(Some(WARM_UP + MEASURED));
    session.settings.mode = Mode::Realtime;
    session.on_log = None;
    let (clocks, readings) = mpsc::channel();
    let server =
        LocalServer::start(setup.start(&options.world_args())?, session, move |session| {
            if session.sim().time() >= WARM_UP {
                let _ = clocks.send((Instant::now(), ThreadTime::now().as_duration()));
            }
        })?;
    let watched: std::result::Result<Vec<Seen>, ClientError> = std::thread::scope(|scope| {
        let url = &server.url;
        let threads = (0..spectators).map(|index| scope.spawn(move || watch(url, index == 0)));
        let threads: Vec<_> = threads.collect();
        threads.into_iter().map(|thread| thread.join().expect("watching does not panic")).collect()
    });
    let mut watched = watched?;
    server.join()?;
    let readings: Vec<_> = readings.into_iter().collect();
    let first = readings[0];
    let last = readings[readings.len() - 1];
    Ok(Served {
        frames: watched.iter().map(|seen| seen.frames).min().unwrap_or(0),
        seen: watched.swap_remove(0),
        wall_seconds: (last.0 - first.0).as_secs_f64(),
        server_cpu_seconds: (last.1 - first.1).as_secs_f64(),
    })
}

/// Does all that a viewer does on the network: decodes every datagram, and acknowledges it.
fn watch(url: &Url, counts_moves: bool) -> std::result::Result<Seen, ClientError> {
    let link = &mut Connection::open(url, CONNECT_TIMEOUT, CancelHandle::default())?;
    let mut client = Client::enter(link, url.token, "spectator")?;
    client.send_request(link, Request::Watch { focus: [0.0; 3] })?;
    let mut receiver = Receiver::new(0);
    let mut seen = Seen::default();
    let mut last = PoseSnapshot::default();
    loop {
        let datagram = match client.next(link, Wait::Forever)? {
            Some(ToClient::PoseSnapshot(datagram)) => datagram.0,
            Some(ToClient::Goodbye(_)) => return Ok(seen),
            _ => continue,
        };
        let time_before = receiver.time();
        let Some(ack) = receiver.receive(&datagram)? else { continue };
        link.send(ToServer::PoseAck(ack))?;
        let poses =
            if counts_moves { receiver.at(receiver.time()) } else { PoseSnapshot::default() };
        if receiver.time() > WARM_UP {
            let moved = poses.cells.iter().filter(|(key, cell)| {
                let before = last.cells.get(key).map(|before| before.motion().position);
                key.entity.0 > 0 && before != Some(cell.motion().position)
            });
            seen.moves += moved.count();
            seen.bytes += datagram.len();
            seen.frames += usize::from(receiver.time() > time_before);
        }
        last = poses;
    }
}
