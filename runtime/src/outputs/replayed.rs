//! The files that a replay writes: a trace, and a log of values as CSV or MCAP.

use std::path::Path;

use autosim_client::Playhead;
use autosim_files::FileError;
use autosim_protocol::tree::{Change, TreeSchema};
use autosim_recording::{Reader, Record, Writer};

use super::selection::{Sampler, SelectedValue, ValueSource, select_in};
use super::sensors::Sensors;
use super::tables::{Columns, Trace, ValueLog};
use crate::{ReplayOptions, SessionError};

/// The open output files of one replay.
pub struct ReplayOutputs {
    trace: Option<Trace>,
    log: Option<Log>,
}

/// Where the logged values go.
enum Log {
    /// At the end of the trace's rows.
    InTrace(Columns),
    Csv(ValueLog, Columns),
    /// Under Foxglove's schemas, so it can hold images.
    Mcap(Box<(Writer, Sensors, Sampler)>),
}

impl ReplayOutputs {
    /// Looks the logged paths up in the recording, and then creates the files.
    pub fn create(recording: &Path, options: &ReplayOptions) -> Result<Self, SessionError> {
        let log = match &options.log[..] {
            [] => None,
            paths => Some(Log::create(select_recorded(recording, paths)?, options)?),
        };
        let header =
            if let Some(Log::InTrace(columns)) = &log { columns.header() } else { String::new() };
        let trace = options.trace.as_ref().map(|path| Trace::create(path, &header)).transpose()?;
        Ok(Self { trace, log })
    }

    /// Goes on in another world, where the same ids mean other things.
    pub fn enter_world(&mut self) {
        self.trace.iter_mut().for_each(Trace::forget_layouts);
    }

    /// Writes one tick. `source` is `None` while the physics is not running.
    pub fn write(
        &mut self,
        clock: f64,
        playhead: &Playhead,
        source: Option<&mut dyn ValueSource>,
    ) -> Result<(), SessionError> {
        let mut cells = String::new();
        match (&mut self.log, source) {
            (Some(Log::InTrace(columns)), Some(source)) => cells = columns.cells(source),
            (Some(Log::InTrace(_)), None) => return Ok(()),
            (Some(Log::Csv(log, columns)), Some(source)) => {
                log.row(clock, &columns.cells(source))?
            }
            (Some(Log::Mcap(mcap)), Some(source)) => {
                let (writer, sensors, sampler) = &mut **mcap;
                writer.set_clock(clock);
                sensors.show(writer, source, sampler)?;
            }
            _ => {}
        }
        let Some(trace) = &mut self.trace else { return Ok(()) };
        let first_parts = playhead.poses().cells.iter().filter(|(key, _)| key.part == 0);
        let motions = first_parts.map(|(key, cell)| (key.entity, cell.motion()));
        Ok(trace.rows(clock, playhead.schema(), motions, &cells)?)
    }

    /// Closes every file, even if one of them fails.
    pub fn finish(self) -> Result<(), FileError> {
        let logged = match self.log {
            Some(Log::Csv(log, _)) => log.finish(),
            Some(Log::Mcap(mcap)) => mcap.0.finish(),
            Some(Log::InTrace(_)) | None => Ok(()),
        };
        self.trace.map_or(Ok(()), Trace::finish).and(logged)
    }
}

impl Log {
    fn create(selected: Vec<SelectedValue>, options: &ReplayOptions) -> Result<Self, SessionError> {
        let Some(path) = &options.log_file else {
            return Columns::new(selected).map(Self::InTrace);
        };
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mcap")) {
            let sampler = Sampler::new(options.new_camera_renderer);
            return Ok(Self::Mcap(Box::new((
                Writer::create(path)?,
                Sensors::of(selected, 0),
                sampler,
            ))));
        }
        let columns = Columns::new(selected)?;
        Ok(Self::Csv(ValueLog::create(path, &columns.header())?, columns))
    }
}

/// The values at or below `paths` that the recording has at any time.
fn select_recorded(recording: &Path, paths: &[String]) -> Result<Vec<SelectedValue>, SessionError> {
    let mut reader = Reader::open(recording)?;
    let mut schemas: Vec<TreeSchema> = Vec::new();
    while let Some(record) = reader.next_record()? {
        match (record, schemas.last_mut()) {
            (Record::World { .. }, _) => schemas.push(TreeSchema::default()),
            (Record::Tick(tick), Some(schema)) => {
                let additions =
                    tick.changes.into_iter().filter(|it| !matches!(it, Change::Remove(_)));
                additions.for_each(|change| schema.apply(change));
            }
            _ => {}
        }
    }
    Ok(select_in(paths, &Vec::from_iter(&schemas), 0)?)
}
