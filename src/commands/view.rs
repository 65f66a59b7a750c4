//! `autosim view`: the window.

use std::sync::Arc;

use autosim_render::Quality;
use autosim_scenario::names_scenario;
use autosim_viewer::{Options, has_display};

use crate::args::{SetupArgs, WorldArgs};
use crate::failure::{Failure, Result};
use crate::output::Output;
use crate::stepper::CaseArg;
use crate::window::ViewerBackend;

/// The arguments of `autosim view`.
#[derive(clap::Args)]
#[command(mut_arg("world", |it| it.required(false).value_name("URL | WORLD | FILE.mcap").help(SOURCE)))]
pub struct Args {
    #[command(flatten)]
    world: Option<WorldArgs>,
    /// The robot to follow [default: the first]
    #[arg(long, value_name = "NAME")]
    follow: Option<String>,
    /// fast, balanced or high [default: the one that fits the graphics adapter]
    #[arg(long)]
    quality: Option<Quality>,
    /// Load each --program again whenever its source changes; start a scenario again, at its file's too
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    case: CaseArg,
    #[command(flatten)]
    setup: SetupArgs,
}

const SOURCE: &str = "A server's URL or a file that holds it, a world or a scenario to run, or a recording; with none, the window asks";

/// Runs `autosim view`.
pub fn run(args: Args, output: &Output) -> Result {
    if !args.world.as_ref().is_some_and(|it| names_scenario(&it.world)) {
        args.setup.check_watch(args.watch)?;
    }
    let backend = Arc::new(ViewerBackend::new(args.setup).watching(args.watch).choosing(args.case));
    let source =
        args.world.map(|world| backend.open_with(&world).map(|source| (world.world, source)));
    let source = source.transpose()?;
    if !has_display() {
        let why = "there is no display for a window; `autosim render` draws pictures without one";
        return Err(Failure::bad_input(why));
    }
    let options = Options { source, robot: args.follow, quality: args.quality, is_over: None };
    autosim_viewer::show(backend, options).map_err(Failure::bad_input)?;
    output.result(&serde_json::json!({}), "the window was closed");
    Ok(())
}
