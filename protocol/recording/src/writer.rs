//! Writes a recording's records and its messages for other tools.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use autosim_files::{Backup, FileError, reserve};
use mcap::records::MessageHeader;
use mcap::{McapError, WriteOptions};

use crate::foxglove::schema_of;
use crate::{ENCODING, FoxgloveMessage, RECORDING_VERSION, Record};

/// A recording that is being written.
///
/// Unlike other files, a recording is written in place, so that one cut short can still be read.
pub struct Writer {
    path: PathBuf,
    earlier: Backup,
    mcap: mcap::Writer<BufWriter<File>>,
    /// By topic and schema.
    channels: BTreeMap<String, BTreeMap<&'static str, u16>>,
    clock: f64,
}

impl Writer {
    /// Starts a recording. An earlier file at `path` is kept aside until [`Self::finish`].
    pub fn create(path: &Path) -> Result<Self, FileError> {
        let failed = |error| FileError::io(path, &error);
        std::fs::create_dir_all(path.parent().unwrap_or(path)).map_err(failed)?;
        let earlier = Backup::new(path)?;
        let file = BufWriter::new(File::create(path).map_err(failed)?);
        reserve(file.get_ref());
        // Without seeking, a chunk reaches the file only when it is whole.
        let options = WriteOptions::new().disable_seeking(true).compression(None);
        let options = options.library(concat!("autosim ", env!("CARGO_PKG_VERSION")));
        let mcap = options.create(file).map_err(|error| fault(path, error))?;
        Ok(Self { path: path.to_owned(), earlier, mcap, channels: BTreeMap::new(), clock: 0.0 })
    }

    /// The time of all that is written from now on.
    pub fn set_clock(&mut self, clock: f64) {
        self.clock = clock;
    }

    /// Adds one of AutoSim's own records.
    ///
    /// A [`Record::Summary`] also hands all that has been written to the operating system.
    pub fn write(&mut self, record: &Record) -> Result<(), FileError> {
        let open = |mcap: &mut mcap::Writer<_>| {
            let encoding = format!("{ENCODING}{RECORDING_VERSION}");
            mcap.add_channel(0, record.topic(), &encoding, &BTreeMap::new())
        };
        self.put(record.topic(), "", open, &autosim_stored::encode(record))?;
        if let Record::Summary(_) = record {
            self.mcap.flush().map_err(|error| fault(&self.path, error))?;
        }
        Ok(())
    }

    /// Adds a JSON message for other tools.
    pub fn show(&mut self, topic: &str, shown: &FoxgloveMessage) -> Result<(), FileError> {
        let (name, message) = shown.to_json(self.nanoseconds());
        let open = |mcap: &mut mcap::Writer<_>| {
            let schema = schema_of(name, &message).to_string();
            let schema = mcap.add_schema(name, "jsonschema", schema.as_bytes())?;
            mcap.add_channel(schema, topic, "json", &BTreeMap::new())
        };
        self.put(topic, name, open, message.to_string().as_bytes())
    }

    /// Adds the index that lets other tools seek.
    pub fn finish(mut self) -> Result<(), FileError> {
        self.mcap.finish().map_err(|error| fault(&self.path, error))?;
        let file = self.mcap.into_inner().into_inner();
        let file = file.map_err(|error| FileError::io(&self.path, error.error()))?;
        // Closing is not enough while a child that is being started shares the file.
        let _ = file.unlock();
        self.earlier.discard()
    }

    fn nanoseconds(&self) -> u64 {
        (self.clock * 1e9).round() as u64
    }

    fn put(
        &mut self,
        topic: &str,
        schema: &'static str,
        open: impl FnOnce(&mut mcap::Writer<BufWriter<File>>) -> Result<u16, McapError>,
        bytes: &[u8],
    ) -> Result<(), FileError> {
        let channel_id = match self.channels.get(topic).and_then(|known| known.get(schema)) {
            Some(&channel) => channel,
            None => {
                let channel = open(&mut self.mcap).map_err(|error| fault(&self.path, error))?;
                self.channels.entry(topic.to_owned()).or_default().insert(schema, channel);
                channel
            }
        };
        let time = self.nanoseconds();
        let header = MessageHeader { channel_id, sequence: 0, log_time: time, publish_time: time };
        self.mcap.write_to_known_channel(&header, bytes).map_err(|error| fault(&self.path, error))
    }
}

fn fault(path: &Path, error: McapError) -> FileError {
    match error {
        McapError::Io(error) => FileError::io(path, &error),
        error => FileError::new(path, error),
    }
}
