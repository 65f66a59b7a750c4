//! `autosim ctl`: inspects and controls a server.

mod edits;
mod status;
mod values;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use autosim_client::{CONNECT_TIMEOUT, CancelHandle, Client, ClientError, Connection};
use autosim_files::{AtomicFile, FileError, read_head};
use autosim_protocol::message::{Admin, Request, Response};
use autosim_protocol::wire::{Blob, WireError};
use autosim_server::InitialState;
use serde_json::json;

use crate::args::{self, SetupArgs, WorldArgs};
use crate::failure::{Failure, Result};
use crate::output::Output;
use crate::report::Report;

/// The arguments of `autosim ctl`.
#[derive(clap::Args)]
pub struct Args {
    /// The server's URL, or a file that holds it; to change anything, the admin's
    url: String,
    /// Wall seconds to wait for the server to answer
    #[arg(long, value_name = "S", default_value_t = CONNECT_TIMEOUT.as_secs_f64(), global = true)]
    #[arg(value_parser = args::seconds)]
    connect_timeout: f64,
    #[command(subcommand)]
    action: Action,
}

/// The subcommands of `autosim ctl`.
#[derive(clap::Subcommand)]
enum Action {
    /// Show the clock, the hash and the clients
    Status,
    /// List the clients, with their roles and robots
    Clients,
    /// List the run's last thousand messages
    Messages,
    /// List the tree's values with their types and units: all of them, or those below PATH
    Tree { path: Option<String> },
    /// Read the value at PATH, or all those below it
    Get { path: String },
    /// Set an actuator
    Set {
        path: String,
        /// A number, true or false, a word, or numbers with commas between them
        #[arg(allow_hyphen_values = true)]
        value: String,
    },
    /// Add a robot, or with --traffic a traffic car or a pedestrian
    Spawn {
        /// Its name, and a bundled robot or a robot file on this machine
        #[arg(value_name = "NAME=TYPE", value_parser = args::pair)]
        robot: (String, String),
        #[command(flatten)]
        placement: edits::PlacementArgs,
        /// It drives as traffic does, or walks as pedestrians do
        #[arg(long)]
        traffic: bool,
    },
    /// Set a robot, a traffic car or a pedestrian down at a free place
    Place {
        name: String,
        #[command(flatten)]
        placement: edits::PlacementArgs,
    },
    /// Take a robot, a traffic car or a pedestrian out of the world
    Remove { name: String },
    /// Stop the clock
    Pause,
    /// Start the clock again
    Run,
    /// Run N control ticks, and pause
    Step {
        #[arg(value_name = "N", default_value = "1")]
        ticks: u64,
    },
    /// Set the physics step
    StepSize {
        #[arg(value_name = "S", value_parser = args::positive)]
        seconds: f64,
    },
    /// Set the simulated seconds for each wall second
    Speed {
        #[arg(value_parser = args::positive)]
        factor: f64,
    },
    /// Send a world, or a saved run, from this machine; clients stay connected
    Load(Box<Load>),
    /// Save the run to a file on this machine
    Save { file: PathBuf },
    /// End the run
    Stop,
}

/// The arguments of `ctl load`.
#[derive(clap::Args)]
struct Load {
    #[command(flatten)]
    world: WorldArgs,
    #[command(flatten)]
    setup: SetupArgs,
}

/// The connection to the server.
struct Remote {
    client: Client,
    link: Connection,
}

/// Runs `autosim ctl`.
pub fn run(args: Args, output: &Output) -> Result {
    let url = args::url(&args.url)?;
    let connect_timeout = Duration::from_secs_f64(args.connect_timeout);
    let mut link = Connection::open(&url, connect_timeout, CancelHandle::default())?;
    let remote = &mut Remote { client: Client::enter(&mut link, url.token, "ctl")?, link };
    let report = match args.action {
        Action::Status => status::status(remote)?,
        Action::Clients => status::clients(remote)?,
        Action::Messages => status::messages(remote)?,
        Action::Tree { path } => values::tree(remote.client.schema(), path.as_deref())?,
        Action::Get { path } => values::get(remote, &path)?,
        Action::Set { path, value } => values::set(remote, &path, &value)?,
        Action::Spawn { robot: (name, robot_type), placement, traffic } => {
            edits::spawn(remote, &name, &robot_type, traffic, &placement)?
        }
        Action::Place { name, placement } => edits::place(remote, &name, &placement)?,
        Action::Remove { name } => edits::remove(remote, &name)?,
        Action::Pause => remote.action(Admin::Pause)?,
        Action::Run => remote.action(Admin::Run)?,
        Action::Step { ticks } => remote.action(Admin::Step(ticks))?,
        Action::StepSize { seconds } => remote.action(Admin::SetStep(seconds))?,
        Action::Speed { factor } => remote.action(Admin::SetSpeed(factor))?,
        Action::Load(load) => remote.action(Admin::Load(Blob(load.start()?.to_save())))?,
        Action::Save { file } => remote.save(&file)?,
        Action::Stop => {
            remote.ask(Request::Admin(Admin::Stop))?;
            status::ended()
        }
    };
    report.print(output);
    Ok(())
}

impl Load {
    fn start(&self) -> Result<InitialState> {
        if self.setup.seconds.is_some() {
            return Err(Failure::bad_input("a load cannot change the server's --seconds"));
        }
        let path = Path::new(&self.world.world);
        // Whatever is wrong with the file, loading it as a world says so.
        match read_head(path).is_ok_and(|head| InitialState::is_save(&head)) {
            true => self.setup.resume(path),
            false => self.setup.start(&self.world),
        }
    }
}

impl Remote {
    fn ask(&mut self, request: Request) -> std::result::Result<Response, ClientError> {
        self.client.request(&mut self.link, request)
    }

    /// Tells where the clock stands afterwards.
    fn action(&mut self, action: Admin) -> Result<Report> {
        self.ask(Request::Admin(action))?;
        match status::clock(self) {
            Err(ClientError::Ended(_)) => Ok(status::ended()),
            clock => Ok(clock?),
        }
    }

    fn save(&mut self, path: &Path) -> Result<Report> {
        let mut file = AtomicFile::create(path)?;
        let Response::Bytes(Blob(bytes)) = self.ask(Request::Admin(Admin::Save))? else {
            return Err(unexpected_answer().into());
        };
        file.write_all(&bytes).map_err(|error| FileError::io(path, &error))?;
        file.commit()?;
        let file = path.to_string_lossy();
        Ok(Report { data: json!({ "file": file }), text: format!("saved {file}") })
    }
}

fn unexpected_answer() -> ClientError {
    WireError::Garbled.into()
}
