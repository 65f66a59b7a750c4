//! The files that a test run leaves.

use std::path::PathBuf;

use autosim_files::{AtomicFile, write_atomically};
use autosim_scenario::{CaseResult, Shard, html_report, junit, results_json};

use crate::failure::Result;
use crate::launch::check_distinct;
use crate::output::note;

const DEFAULT_RECORDINGS: &str = "out";

/// The options that name a test run's output files.
#[derive(clap::Args)]
#[command(next_help_heading = "Files")]
pub struct FileArgs {
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE.xml")]
    junit: Option<PathBuf>,
    /// Write index.html here: one page with the results, maps and plots
    #[arg(long, value_name = "DIR")]
    report: Option<PathBuf>,
    /// Write all of the results, for --merge
    #[arg(long, value_name = "FILE.json")]
    results: Option<PathBuf>,
    /// Where failed cases leave their recordings [default: the report's folder, or else out]
    #[arg(long, value_name = "DIR")]
    recordings: Option<PathBuf>,
    /// Leave no recordings
    #[arg(long, conflicts_with = "recordings")]
    no_recordings: bool,
}

impl FileArgs {
    /// The folder for recordings, unless they are turned off.
    pub fn recordings(&self) -> Option<PathBuf> {
        let folder = self.recordings.clone().or(self.report.clone());
        (!self.no_recordings).then(|| folder.unwrap_or(DEFAULT_RECORDINGS.into()))
    }

    /// Checks that the files can be written, so that this does not show only after a long run.
    pub fn check(&self) -> Result {
        let page = self.page();
        let files = [("--junit", &self.junit), ("--report", &page), ("--results", &self.results)];
        let files = files.map(|(option, path)| (option, path.as_deref()));
        check_distinct(&files)?;
        Ok(files
            .iter()
            .filter_map(|it| it.1)
            .try_for_each(|it| AtomicFile::create(it).map(drop))?)
    }

    /// Writes each file that was asked for.
    pub fn write(&self, results: &[CaseResult], shard: Option<Shard>) -> Result {
        let write = |path: &Option<PathBuf>, contents: &dyn Fn(&[CaseResult]) -> String| {
            path.iter().try_for_each(|path| write_atomically(path, contents(results).as_bytes()))
        };
        write(&self.results, &|results| results_json(results, shard.clone()))?;
        write(&self.junit, &junit)?;
        write(&self.page(), &html_report)?;
        self.page().inspect(|page| note(format_args!("wrote {}", page.display())));
        Ok(())
    }

    fn page(&self) -> Option<PathBuf> {
        self.report.as_ref().map(|folder| folder.join("index.html"))
    }
}
