//! Runs cases: finds their worlds and programs once, and gives each case a session.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use autosim_client::CameraRendererFactory;
use autosim_files::{FileError, did_you_mean};
use autosim_protocol::message::Permission;
use autosim_protocol::url::Url;
use autosim_runtime::{Session, StopHandle, find_program_from};
use autosim_server::{InitialState, Program, ProgramPlan, Settings};
use autosim_sim::Sim;
use autosim_worldfile::{Setup, WorldOptions, bundled_worlds};

use crate::case::Scenario;
use crate::command_log::CommandLog;
use crate::placement::build_setup;
use crate::report::MAX_PLOTTED_CASES;
use crate::run::ScenarioRun;
use crate::{Case, CaseResult, Error, PlotData};

/// As much as a process's main thread usually has, for libraries that run in process.
const STACK_BYTES: usize = 8 << 20;

/// The options of a [`Runner`]. By default: each file's own programs, libraries in this process,
/// and no cache or recordings.
#[derive(Default)]
pub struct Options {
    /// What drives the robots under test, in place of what the files say.
    pub programs: Vec<Choice>,
    /// More arguments for those programs.
    pub arguments: Vec<Choice>,
    /// Their types of robot.
    pub types: Vec<Choice>,
    pub remote: Option<Remote>,
    /// The folder in which a failed case leaves its recording.
    pub recordings: Option<PathBuf>,
    /// The folder in which built worlds are kept.
    pub cache: Option<PathBuf>,
    /// The `autosim` binary. With it, each library runs in a process of its own.
    pub host_binary: Option<PathBuf>,
    pub new_camera_renderer: Option<CameraRendererFactory>,
    /// The wall time that a program in another process may take over one tick.
    pub timeout: Option<Duration>,
}

/// Something that is chosen for one robot under test, or for all.
#[derive(Clone, Debug)]
pub struct Choice {
    pub robot: Option<String>,
    pub value: String,
}

/// Robots that are left to clients. One server takes those through all of their cases, in turn.
pub struct Remote {
    pub robots: Vec<String>,
    pub listen: SocketAddr,
    /// How long a case waits for its robots to be claimed.
    pub connect_timeout: Duration,
    /// Is given the drivers' URL, once the server listens.
    pub announce: Box<Announce>,
}

type Announce = dyn Fn(&Url) -> Result<(), FileError> + Send + Sync;

/// The runner of cases, which caches their worlds and programs. Any number of threads may share
/// one.
pub struct Runner {
    options: Options,
    worlds: Mutex<BTreeMap<String, Setup>>,
    programs: Mutex<BTreeMap<(PathBuf, String), Program>>,
    /// The server of the remote clients, and what stops it.
    served: Mutex<Option<Session>>,
    server_stop_handle: StopHandle,
    is_stopped: AtomicBool,
}

/// A case that is ready for its first tick.
struct Prepared {
    scenario: Scenario,
    setup: Setup,
    start: InitialState,
    run: ScenarioRun,
    /// Of the robots under test.
    program_names: Vec<String>,
}

impl Choice {
    fn all_for<'a>(choices: &'a [Self], robot: &str) -> impl Iterator<Item = &'a Self> {
        choices.iter().filter(move |it| it.robot.as_deref().is_none_or(|name| name == robot))
    }

    /// One that names the robot wins over one for all.
    pub(crate) fn last_for<'a>(choices: &'a [Self], robot: &str) -> Option<&'a str> {
        let best = Self::all_for(choices, robot).max_by_key(|it| it.robot.is_some());
        best.map(|it| it.value.as_str())
    }
}

impl Runner {
    /// A runner with nothing cached.
    pub fn new(options: Options) -> Self {
        Self {
            options,
            worlds: Mutex::default(),
            programs: Mutex::default(),
            served: Mutex::default(),
            server_stop_handle: StopHandle::default(),
            is_stopped: AtomicBool::new(false),
        }
    }

    /// Finds most mistakes before anything runs: it reads every case, sets up the first of each
    /// scenario, and checks that each robot that the options name is under test somewhere.
    pub fn check(&self, cases: &[Case]) -> Result<(), Error> {
        let mut files = BTreeSet::new();
        let mut robots = BTreeSet::new();
        for case in cases {
            robots.extend(case.read()?.tables.robot.iter().map(|it| it.name().to_owned()));
        }
        let Options { programs, arguments, types, remote, .. } = &self.options;
        let chosen =
            programs.iter().chain(arguments).chain(types).filter_map(|it| it.robot.as_ref());
        let mut named = chosen.chain(remote.iter().flat_map(|remote| &remote.robots));
        if let Some(name) = named.find(|name| !robots.contains(*name)) {
            let hint = did_you_mean(name, robots.iter().map(String::as_str));
            return Err(Error::Options(format!("no robot `{name}` is under test{hint}")));
        }
        let mut firsts = cases.iter().filter(|case| files.insert(&case.path));
        firsts.try_for_each(|case| {
            let (setup, plans) = self.resolve(case)?;
            prepare(case, setup, plans).map(drop)
        })
    }

    /// Runs one case. The result is the same on any machine and thread, but for its wall time.
    pub fn run(&self, case: &Case) -> CaseResult {
        self.run_with(case, || self.resolve(case))
    }

    /// All that a case needs from files: its world with its robots, and its programs.
    pub fn resolve(&self, case: &Case) -> Result<(Setup, Vec<ProgramPlan>), Error> {
        let scenario = case.read()?;
        if scenario.tables.robot.is_empty() {
            return Err(scenario.error("a scenario needs a [[robot]] to test").into());
        }
        let setup = build_setup(case, &scenario, self.world(&scenario)?, &self.options.types)?;
        let plans = self.plans(&scenario, &setup)?;
        Ok((setup, plans))
    }

    /// As [`Self::run`], from what [`Self::resolve`] gave, perhaps on another machine.
    pub fn run_resolved(&self, case: &Case, setup: Setup, plans: Vec<ProgramPlan>) -> CaseResult {
        self.run_with(case, || Ok((setup, plans)))
    }

    fn run_with(
        &self,
        case: &Case,
        resolve: impl FnOnce() -> Result<(Setup, Vec<ProgramPlan>), Error>,
    ) -> CaseResult {
        let _span = tracing::info_span!("case", name = %case.full_name()).entered();
        tracing::info!("case started");
        let started = Instant::now();
        let resolved = self.check_not_stopped().and_then(|()| resolve());
        let prepared = resolved.and_then(|(setup, plans)| prepare(case, setup, plans));
        let mut result =
            prepared.and_then(|it| self.execute(case, it)).unwrap_or_else(|error| CaseResult {
                remote_lost: self.server_stop_handle.is_stopped() && !self.is_stopped.load(Relaxed),
                ..CaseResult::of_error(case, error)
            });
        result.wall_seconds = started.elapsed().as_secs_f64();
        tracing::info!(passed = result.passed(), result.sim_seconds, "case finished");
        result
    }

    /// Runs cases on `jobs` threads. Both `on_result` and the list have the order of `cases`.
    ///
    /// Only as many results keep their plot data as a report could draw.
    pub fn run_all(
        &self,
        cases: &[Case],
        jobs: usize,
        mut on_result: impl FnMut(&CaseResult),
    ) -> Vec<CaseResult> {
        // Remote clients should meet the cases in the same order each time.
        let jobs = if self.options.remote.is_some() { 1 } else { jobs.min(cases.len()).max(1) };
        let next = &AtomicUsize::new(0);
        let (done, finished) = channel();
        let work = move || {
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            for (index, case) in indices.map_while(|index| Some((index, cases.get(index)?))) {
                let _ = done.send((index, self.run(case)));
            }
        };
        let mut results = Vec::new();
        let mut early = BTreeMap::new();
        let mut counts = [0; 2];
        std::thread::scope(|scope| {
            let thread = || std::thread::Builder::new().stack_size(STACK_BYTES);
            let threads = (0..jobs).filter_map(|_| thread().spawn_scoped(scope, work.clone()).ok());
            if threads.count() == 0 {
                work();
            }
            for (index, result) in finished.iter().take(cases.len()) {
                early.insert(index, result);
                while let Some(mut result) = early.remove(&results.len()) {
                    let alike = &mut counts[usize::from(result.passed())];
                    *alike += 1;
                    if *alike > MAX_PLOTTED_CASES {
                        result.plot_data = PlotData::default();
                    }
                    on_result(&result);
                    results.push(result);
                }
            }
        });
        results
    }

    /// Ends the cases that are running, and all later ones, with an error.
    pub fn stop(&self) {
        self.is_stopped.store(true, Relaxed);
        self.server_stop_handle.stop();
    }

    /// Ends the session of the remote clients.
    pub fn disconnect_clients(&self) {
        locked(&self.served).take().into_iter().for_each(Session::abandon);
    }

    fn execute(&self, case: &Case, prepared: Prepared) -> Result<CaseResult, Error> {
        let Prepared { scenario, setup, start, run, program_names } = prepared;
        let is_remote = scenario.tables.robot.iter().any(|it| self.is_remote(it.name()));
        let (outcome, command_log) = match self.options.remote.as_ref().filter(|_| is_remote) {
            Some(remote) => self.serve(remote, start, run, program_names)?,
            None => {
                let mut session = Session::new(start, self.session_options())?;
                let outcome = run.run(&mut session, program_names, &mut |it| self.step(it));
                session.abandon();
                outcome?
            }
        };
        let suite = case.suite.clone();
        let about = scenario.tables.about.clone();
        let mut result =
            CaseResult { suite, name: case.name(), number: case.number, about, ..outcome };
        if let Some(folder) = self.options.recordings.as_ref().filter(|_| !result.passed()) {
            match command_log.record(start_of(&setup, &scenario)?, &result, folder) {
                Ok(path) => result.recording = Some(path),
                Err(error) => result.error = Some(format!("it cannot be recorded: {error}")),
            }
        }
        Ok(result)
    }

    fn check_not_stopped(&self) -> Result<(), Error> {
        if self.is_stopped.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    fn step(&self, session: &mut Session) -> Result<(), Error> {
        session.step()?;
        self.check_not_stopped()
    }

    fn serve(
        &self,
        remote: &Remote,
        start: InitialState,
        run: ScenarioRun,
        program_names: Vec<String>,
    ) -> Result<(CaseResult, CommandLog), Error> {
        let mut served = locked(&self.served);
        let session = match &mut *served {
            Some(session) => session.load(start).map(|()| session)?,
            none => {
                let mut options = self.session_options();
                options.settings.wait_for_robots = remote.robots.clone();
                options.listen = Some(remote.listen);
                options.stop_handle = self.server_stop_handle.clone();
                let session = none.insert(Session::new(start, options)?);
                (remote.announce)(&session.url(Permission::Driver).expect("it listens"))?;
                session
            }
        };
        run.run(session, program_names, &mut |session| match session.sim().tick() {
            0 => self.await_clients(remote, session),
            _ => self.step(session),
        })
    }

    /// Runs the first tick, and stops the server for good if the clients take too long to come.
    fn await_clients(&self, remote: &Remote, session: &mut Session) -> Result<(), Error> {
        let (begun, beginning) = channel::<()>();
        let stop_handle = self.server_stop_handle.clone();
        let connect_timeout = remote.connect_timeout;
        std::thread::spawn(move || {
            if beginning.recv_timeout(connect_timeout) == Err(RecvTimeoutError::Timeout) {
                stop_handle.stop();
            }
        });
        self.step(session)?;
        drop(begun);
        if self.server_stop_handle.is_stopped() {
            let seconds = connect_timeout.as_secs_f64();
            return Err(Error::NoClient { robots: remote.robots.clone(), seconds });
        }
        Ok(())
    }

    fn session_options(&self) -> autosim_runtime::Options {
        let default = Settings::default();
        autosim_runtime::Options {
            settings: Settings {
                timeout: self.options.timeout.unwrap_or(default.timeout),
                ..default
            },
            host_binary: self.options.host_binary.clone(),
            new_camera_renderer: self.options.new_camera_renderer,
            ..Default::default()
        }
    }

    fn is_remote(&self, robot: &str) -> bool {
        self.options.remote.iter().flat_map(|remote| &remote.robots).any(|name| name == robot)
    }

    fn world(&self, scenario: &Scenario) -> Result<Setup, FileError> {
        let named = &scenario.tables.world;
        let name = named.get_ref();
        let path = scenario.folder().join(named.get_ref());
        let is_a_name = !path.exists() && !name.contains(['.', '/', '\\']);
        let world = match is_a_name || bundled_worlds().contains(&name.as_str()) {
            true => name.clone(),
            false => path.to_string_lossy().into_owned(),
        };
        let options = WorldOptions { cache: self.options.cache.clone(), ..WorldOptions::default() };
        cached(&self.worlds, world.clone(), || {
            autosim_worldfile::load(&world, &options, &mut |_| {})
        })
        .map_err(|it| if it.line.is_some() { it } else { scenario.error_at(named, it) })
    }

    fn plans(&self, scenario: &Scenario, setup: &Setup) -> Result<Vec<ProgramPlan>, Error> {
        let plan = |entity: &str, folder: PathBuf, name: &str, arguments: Vec<String>| {
            let key = (folder.clone(), name.to_owned());
            let program = cached(&self.programs, key, || find_program_from(&folder, name))?;
            Ok::<_, Error>(ProgramPlan { entity: entity.to_owned(), program, arguments })
        };
        let tables = &scenario.tables;
        let beside = || scenario.folder().join("");
        let mut plans = Vec::new();
        for own in &setup.programs {
            plans.push(plan(&own.entity, own.folder.join(""), &own.program, own.args.clone())?);
        }
        for (table, name) in tables.actor.iter().filter_map(|it| Some((it, it.program.as_ref()?))) {
            plans.push(plan(table.name(), beside(), name, table.args.clone())?);
        }
        for table in tables.robot.iter().filter(|table| !self.is_remote(table.name())) {
            let robot = table.name();
            let chosen = Choice::last_for(&self.options.programs, robot);
            let own = table.program.as_deref().map(|name| (beside(), name));
            let (folder, name) =
                chosen.map(|it| (Path::new("").into(), it)).or(own).ok_or_else(|| {
                    let why = format!("`{robot}` has no `program`; give it one, or use --program");
                    scenario.error_at(&table.name, why)
                })?;
            let more = Choice::all_for(&self.options.arguments, robot).map(|it| it.value.clone());
            plans.push(plan(
                robot,
                folder,
                name,
                table.args.iter().cloned().chain(more).collect(),
            )?);
        }
        Ok(plans)
    }
}

fn prepare(case: &Case, setup: Setup, plans: Vec<ProgramPlan>) -> Result<Prepared, Error> {
    let scenario = case.read()?;
    let sim = start_of(&setup, &scenario)?;
    let run = ScenarioRun::new(&scenario, &sim)?;
    let program_of = |name: &str| plans.iter().find(|plan| plan.entity == name);
    let programs = scenario.tables.robot.iter().map(|table| program_of(table.name()));
    let names = programs.map(|plan| plan.map_or("remote".into(), |it| it.program.name()));
    let program_names = names.collect();
    Ok(Prepared { start: InitialState::new(sim, plans), scenario, setup, run, program_names })
}

fn start_of(setup: &Setup, scenario: &Scenario) -> Result<Sim, FileError> {
    setup.start().map_err(|error| scenario.error(error))
}

/// The lock is held while it is made, so that nothing is built twice at once.
fn cached<K: Ord, V: Clone, E>(
    cache: &Mutex<BTreeMap<K, V>>,
    key: K,
    make: impl FnOnce() -> Result<V, E>,
) -> Result<V, E> {
    let mut cache = locked(cache);
    match cache.get(&key) {
        Some(known) => Ok(known.clone()),
        None => Ok(cache.entry(key).or_insert(make()?).clone()),
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
