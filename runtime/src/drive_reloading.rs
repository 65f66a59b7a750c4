//! A client that takes up each new build of its program.

use std::time::Duration;

use autosim_client::{CancelHandle, ClientError};
use autosim_protocol::url::Url;
use autosim_server::ProgramPlan;

use crate::watch::{Rebuilder, build_message};
use crate::{DriveOptions, DriveOutcome, SessionError, drive_plans};

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// The source of a client's programs, to build and load again at each change.
#[derive(Clone)]
pub struct WatchedSource {
    pub source: String,
    /// Is called with what became of each build.
    pub say: fn(&str),
}

/// Whenever the source changes, it is built again and the client joins anew with it.
///
/// After a program's failure it waits for the next build, until it is cancelled.
pub fn drive_reloading(
    url: &Url,
    mut plans: Vec<(ProgramPlan, Option<Vec<u8>>)>,
    watching: &WatchedSource,
    options: DriveOptions,
) -> Result<DriveOutcome, SessionError> {
    let WatchedSource { source, say } = watching;
    let names: Vec<String> = plans.iter().map(|(plan, _)| format!("`{}`", plan.entity)).collect();
    let watch = Rebuilder::start(source)?;
    let names = names.join(" and ");
    let mut ticks = 0;
    loop {
        let cancel_handle = CancelHandle::default();
        let url = url.clone();
        let running = plans.clone();
        let own =
            DriveOptions { cancel_handle: cancel_handle.clone(), watch: None, ..options.clone() };
        let mut client =
            Some(std::thread::Builder::new().spawn(move || drive_plans(&url, running, own))?);
        let mut driven = DriveOutcome::default();
        let mut is_replaced = false;
        while client.is_some() || !is_replaced && !options.cancel_handle.is_cancelled() {
            std::thread::sleep(POLL_INTERVAL);
            if let Some(built) = watch.take() {
                say(&build_message(&names, &built));
                if let Ok(program) = built {
                    plans.iter_mut().for_each(|(plan, _)| plan.program = program.clone());
                    is_replaced = true;
                }
            }
            if is_replaced || options.cancel_handle.is_cancelled() {
                cancel_handle.cancel();
            }
            match client.take_if(|it| it.is_finished()).and_then(|it| it.join().ok()) {
                Some(Err(SessionError::Client(ClientError::Interrupted))) | None => {}
                Some(Err(lost @ SessionError::Client(_))) => return Err(lost),
                Some(Err(error)) => say(&error.to_string()),
                Some(Ok(ended)) => driven = ended,
            }
            if driven.summary.is_some() {
                break;
            }
        }
        ticks += driven.ticks;
        if driven.summary.is_some() || options.cancel_handle.is_cancelled() {
            return Ok(DriveOutcome { ticks, ..driven });
        }
    }
}
