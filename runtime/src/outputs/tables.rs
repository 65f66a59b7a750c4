//! The trace and the log, which are CSV files.

use std::collections::BTreeMap;
use std::fmt::{Display, Write as _};
use std::io::Write;
use std::path::{Path, PathBuf};

use autosim_files::{AtomicFile, FileError};
use autosim_protocol::tree::{EntityId, LayoutId, Motion, TreeSchema, Value};

use autosim_world::Pose;

use super::selection::{SelectedValue, ValueSource};
use crate::SessionError;

const TRACE_HEADER: &str = "time,robot,x,y,z,roll,pitch,yaw,speed";
const MILLIONTHS: u64 = 1_000_000;

/// A CSV file with a row for each vehicle at each tick.
pub struct Trace {
    file: Csv,
    is_vehicle: BTreeMap<LayoutId, bool>,
    pub options: TraceOptions,
}

/// What a trace holds.
#[derive(Clone, Debug, Default)]
pub struct TraceOptions {
    /// The robots that have rows even if they are no vehicles, each with its name in those.
    pub names: BTreeMap<String, String>,
    pub origin: TraceOrigin,
}

/// The point of a body whose position a trace gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TraceOrigin {
    #[default]
    CentreOfMass,
    /// The origin of its robot file, which for an OpenSCENARIO entity is its reference point.
    Reference,
}

/// A CSV file with a row of values for each tick.
pub struct ValueLog(Csv);

/// Values of the tree, as the last cells of a row.
pub struct Columns(Vec<SelectedValue>);

/// A CSV file that is being written, row by row.
struct Csv {
    path: PathBuf,
    file: AtomicFile,
    row: Vec<u8>,
}

impl Trace {
    /// Starts the file.
    ///
    /// `more` is the rest of the header.
    pub fn create(path: &Path, more: &str) -> Result<Self, FileError> {
        let file = Csv::create(path, TRACE_HEADER, more)?;
        Ok(Self { file, is_vehicle: BTreeMap::new(), options: TraceOptions::default() })
    }

    /// From the motion of each entity's first part. `more` ends every row.
    pub fn rows(
        &mut self,
        time: f64,
        schema: &TreeSchema,
        motions: impl IntoIterator<Item = (EntityId, Motion)>,
        more: &str,
    ) -> Result<(), FileError> {
        for (id, Motion { position, rotation, speed, .. }) in motions {
            let Some(entity) = schema.entity(id) else { continue };
            let has_a_pedal = || schema.values_of(id).any(|it| it.1.path.ends_with(".throttle"));
            let name = self.options.names.get(&entity.name);
            if name.is_none() && !*self.is_vehicle.entry(entity.layout).or_insert_with(has_a_pedal)
            {
                continue;
            }
            let row = &mut self.file.row;
            push_decimal(row, time);
            row.push(b',');
            match name.filter(|&name| *name != entity.name) {
                Some(name) => row.extend(text_cell(name).as_bytes()),
                None => row.extend(entity.name.as_bytes()),
            }
            let rotation = glam::DQuat::from_array(rotation);
            let angles = Pose { rotation, ..Pose::default() }.angles();
            for number in position.into_iter().chain(angles).chain([speed]) {
                row.push(b',');
                push_decimal(row, number);
            }
            self.file.end_row(more)?;
        }
        Ok(())
    }

    /// Another world gives other meanings to the same ids.
    pub fn forget_layouts(&mut self) {
        self.is_vehicle.clear();
    }

    /// Puts the finished file in its place.
    pub fn finish(self) -> Result<(), FileError> {
        self.file.file.commit()
    }
}

impl ValueLog {
    /// Starts the file. `columns` is the rest of the header.
    pub fn create(path: &Path, columns: &str) -> Result<Self, FileError> {
        Csv::create(path, "time", columns).map(Self)
    }

    /// Adds the row of one tick.
    pub fn row(&mut self, time: f64, cells: &str) -> Result<(), FileError> {
        push_decimal(&mut self.0.row, time);
        self.0.end_row(cells)
    }

    /// Puts the finished file in its place.
    pub fn finish(self) -> Result<(), FileError> {
        self.0.file.commit()
    }
}

impl Csv {
    fn create(path: &Path, header: &str, more: &str) -> Result<Self, FileError> {
        let mut csv =
            Self { path: path.to_owned(), file: AtomicFile::create(path)?, row: header.into() };
        csv.end_row(more).map(|()| csv)
    }

    fn end_row(&mut self, more: &str) -> Result<(), FileError> {
        self.row.extend(more.as_bytes());
        self.row.push(b'\n');
        self.file.write_all(&self.row).map_err(|error| FileError::io(&self.path, &error))?;
        self.row.clear();
        Ok(())
    }
}

impl Columns {
    /// A camera's outputs are left out of a whole robot, and refused by name.
    pub fn new(mut selected: Vec<SelectedValue>) -> Result<Self, SessionError> {
        if let Some(SelectedValue { path, .. }) =
            selected.iter().find(|it| it.is_drawn && it.is_named)
        {
            let why = format!(
                "`{path}` is a camera's, and goes in no CSV; use --record-sensor, or with `replay` a --log-file that ends in .mcap"
            );
            return Err(SessionError::Invalid(why));
        }
        selected.retain(|selected| !selected.is_drawn);
        Ok(Self(selected))
    }

    /// Each name, after a comma.
    pub fn header(&self) -> String {
        self.0.iter().map(|selected| format!(",{}", text_cell(&selected.path))).collect()
    }

    /// Each value in full, after a comma. The items of a list are parted by spaces.
    pub fn cells(&self, source: &mut dyn ValueSource) -> String {
        let mut row = String::new();
        for selected in &self.0 {
            row.push(',');
            let node = selected.node(source.schema());
            match node.and_then(|node| source.read(node, selected.since)) {
                None => {}
                Some(Value::Bool(flag)) => push_list(&mut row, [u8::from(flag)]),
                Some(Value::Integer(integer)) => push_list(&mut row, [integer]),
                Some(Value::Number(number)) => push_list(&mut row, [number]),
                Some(Value::Text(text)) => row.push_str(&text_cell(&text)),
                Some(Value::Numbers(items)) => push_list(&mut row, items),
                Some(Value::Floats(items)) => push_list(&mut row, items),
                Some(Value::Labels(items)) => push_list(&mut row, items),
                Some(Value::Bytes(items)) => push_list(&mut row, items),
                Some(Value::Motion(it)) => {
                    push_list(&mut row, it.position.iter().chain(&it.rotation))
                }
            }
        }
        row
    }
}

fn push_list(row: &mut String, items: impl IntoIterator<Item: Display>) {
    for (index, item) in items.into_iter().enumerate() {
        let _ = write!(row, "{}{item}", if index == 0 { "" } else { " " });
    }
}

/// Quoted where need be, and never something that a spreadsheet would take for a formula.
fn text_cell(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    match text.contains([',', ';', '"', '\n', '\r']) {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
        false => format!("{guard}{text}"),
    }
}

/// To six decimals, without the zeros at the end. The standard formatter is five times as slow,
/// and would be most of what a traced run does.
fn push_decimal(row: &mut Vec<u8>, number: f64) {
    let millionths = (number.abs() * MILLIONTHS as f64).round() as u64;
    if number < 0.0 && millionths > 0 {
        row.push(b'-');
    }
    let mut digits = [b'0'; 20];
    let mut start = 20;
    let mut rest = millionths;
    while rest > 0 || start > 13 {
        start -= 1;
        digits[start] += (rest % 10) as u8;
        rest /= 10;
    }
    let (whole, fraction) = digits[start..].split_at(14 - start);
    let kept = fraction.iter().rposition(|&digit| digit != b'0').unwrap_or(0);
    row.extend(whole);
    row.push(b'.');
    row.extend(&fraction[..=kept]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_is_the_standard_formatters_without_its_last_zeros() {
        for number in [0.0, 1.0, -0.05, 0.000_001, 30_000.123_456_4, -999.999_999_9, 0.1 + 0.2] {
            let mut row = Vec::new();
            push_decimal(&mut row, number);
            let standard = format!("{number:.6}");
            assert_eq!(
                str::from_utf8(&row).unwrap().trim_end_matches('0'),
                standard.trim_end_matches('0')
            );
        }
    }

    #[test]
    fn a_programs_text_stays_text_in_a_spreadsheet() {
        assert_eq!(text_cell("=1+1"), "'=1+1");
        assert_eq!(text_cell("@a,\"b\""), "\"'@a,\"\"b\"\"\"");
    }
}
