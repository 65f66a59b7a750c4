//! Reads a recording's records in order, as far as they can be trusted.

use std::collections::{BTreeMap, VecDeque};
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use autosim_files::FileError;
use autosim_stored::{take_versioned, v1};
use mcap::McapError;
use mcap::records::Record as McapRecord;
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};

use crate::{ENCODING, RECORDING_VERSION, Record};

/// A length that the file lies about claims no more memory than this at a time.
const READ_BYTES: usize = 1 << 20;

/// A reader that goes through a recording once, holding about a simulated second at a time.
pub struct Reader {
    path: PathBuf,
    file: BufReader<File>,
    mcap: LinearReader,
    /// The format version of each of AutoSim's own channels.
    own_channels: BTreeMap<u16, u32>,
    /// Up to and including a summary.
    ready: VecDeque<Record>,
    integrity: Option<Integrity>,
}

/// How a recording ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Integrity {
    Whole,
    /// Its writer was killed, or is still at work.
    CutOff,
    Damaged,
}

impl Reader {
    /// Opens a recording.
    ///
    /// Gives an error unless the file holds at least a world and its first tick.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let file = BufReader::new(autosim_files::open_input(path)?);
        let mcap = LinearReaderOptions::default().with_validate_chunk_crcs(true);
        let mut reader = Self {
            path: path.to_owned(),
            file,
            mcap: LinearReader::new_with_options(mcap.with_prevalidate_chunk_crcs(true)),
            own_channels: BTreeMap::new(),
            ready: VecDeque::new(),
            integrity: None,
        };
        reader.read_to_a_summary()?;
        let cause = match (reader.ready.front(), reader.integrity) {
            (Some(Record::World { .. }), _) => return Ok(reader),
            (_, Some(Integrity::CutOff)) => "the recording is cut off before its first tick",
            (_, Some(Integrity::Whole)) => "this MCAP file was not recorded by AutoSim",
            _ => "the recording is damaged at its start",
        };
        Err(FileError::new(path, cause))
    }

    /// The next record.
    ///
    /// `None` at the end, or at the last summary before a cut or damage.
    pub fn next_record(&mut self) -> Result<Option<Record>, FileError> {
        if self.ready.is_empty() && self.integrity.is_none() {
            self.read_to_a_summary()?;
        }
        Ok(self.ready.pop_front())
    }

    /// How the file ends.
    ///
    /// Known once there are no more records.
    pub fn integrity(&self) -> Option<Integrity> {
        self.integrity
    }

    /// The file that is being read.
    pub fn path(&self) -> &Path {
        &self.path
    }

    fn read_to_a_summary(&mut self) -> Result<(), FileError> {
        while !matches!(self.ready.back(), Some(Record::Summary(_))) {
            self.integrity = self.read_once()?;
            if self.integrity.is_some() {
                self.ready.clear();
                break;
            }
        }
        Ok(())
    }

    /// Gives the file's condition if there is no more to read.
    fn read_once(&mut self) -> Result<Option<Integrity>, FileError> {
        let refused = |cause: &str| Err(FileError::new(&self.path, cause));
        let record = match self.mcap.next_event() {
            None => return Ok(Some(Integrity::Whole)),
            Some(Ok(LinearReadEvent::ReadRequest(wanted))) => {
                let read = self.file.read(self.mcap.insert(wanted.min(READ_BYTES)));
                self.mcap.notify_read(read.map_err(|error| FileError::io(&self.path, &error))?);
                return Ok(None);
            }
            Some(Ok(LinearReadEvent::Record { opcode, data })) => mcap::parse_record(opcode, data),
            Some(Err(error)) => Err(error),
        };
        match record {
            Ok(McapRecord::Channel(channel)) => {
                match channel.message_encoding.strip_prefix(ENCODING).map(str::parse::<u32>) {
                    Some(Ok(version @ ..=RECORDING_VERSION)) => {
                        self.own_channels.insert(channel.id, version);
                    }
                    Some(_) => return refused("a newer AutoSim recorded this; upgrade AutoSim"),
                    None => {}
                }
            }
            Ok(McapRecord::Message { header, data })
                if let Some(&version) = self.own_channels.get(&header.channel_id) =>
            {
                match take_versioned::<v1::Record, _>(version, &mut &data[..]) {
                    Ok(record) => self.ready.push_back(record),
                    Err(autosim_stored::Error::Damaged) => return Ok(Some(Integrity::Damaged)),
                    Err(unknown) => return refused(&unknown.to_string()),
                }
            }
            Ok(_) => {}
            Err(McapError::UnexpectedEof) => return Ok(Some(Integrity::CutOff)),
            Err(McapError::BadMagic) if self.own_channels.is_empty() => {
                return refused("this is not an MCAP recording; `--record` writes those");
            }
            Err(McapError::UnsupportedCompression(_)) => {
                return refused("its chunks are compressed; AutoSim reads them uncompressed only");
            }
            Err(_) => return Ok(Some(Integrity::Damaged)),
        }
        Ok(None)
    }
}

/// Whether a file that starts so is an MCAP file.
pub fn is_recording(head: &[u8]) -> bool {
    head.starts_with(mcap::MAGIC)
}
