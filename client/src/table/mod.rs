//! A CSV file of set-points as a program.

mod numbers;
mod parse;
mod warnings;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use autosim_files::FileError;
use autosim_userapi::host::{NO_ARGUMENT, Running, behind};
use autosim_userapi::{Error, ErrorKind, Handle, Kind, Result, Robot};

/// Simulated seconds by which a tick's time may fall short of a row's through rounding.
const ROUNDING: f64 = 1e-9;

/// A CSV file of set-points over time, with a column for each value.
#[derive(Debug, PartialEq)]
pub struct SetpointTable {
    path: PathBuf,
    header_line: usize,
    columns: Vec<Column>,
}

/// The set-points of one value.
#[derive(Debug, PartialEq)]
struct Column {
    name: String,
    /// Its cells that are not empty, in order of time.
    points: Vec<Setpoint>,
}

/// One cell of the table, with its row's time.
#[derive(Debug, PartialEq)]
struct Setpoint {
    line: usize,
    time: f64,
    value: CellValue,
}

/// What a cell holds.
#[derive(Debug, PartialEq)]
enum CellValue {
    Number(f64),
    Word(String),
}

/// A table that is being played. Its time 0 is the tick at which it started.
struct Player {
    table: Arc<SetpointTable>,
    /// Each with the index of its column.
    targets: Vec<(usize, Target)>,
    start: f64,
}

/// The robot's value that a column sets.
#[derive(Clone, Copy)]
enum Target {
    Number(Handle<f64>),
    Integer(Handle<i64>),
    Flag(Handle<bool>),
    Text(Handle<String>),
}

impl SetpointTable {
    /// Reads a table from its text.
    ///
    /// `path` is only for messages.
    pub fn parse(path: &Path, text: &str) -> std::result::Result<Self, FileError> {
        parse::table(path, text)
    }

    /// Checks the columns against the robot's values.
    pub fn start(self: &Arc<Self>, robot: &mut Robot) -> Result<Box<dyn Running>> {
        behind(robot).note_argument(Some(NO_ARGUMENT));
        let mut targets = Vec::new();
        for (index, column) in self.columns.iter().enumerate() {
            let path = [column.name.clone(), column.name.to_lowercase()];
            let path = path.into_iter().find(|path| robot.kind(path).is_ok());
            if path.is_none() && column.is_remarks(robot) {
                let why = format!("the column `{}` names no value, and is skipped", column.name);
                self.warn(self.header_line, &why, robot);
                continue;
            }
            let path = path.unwrap_or_else(|| column.name.to_lowercase());
            let target = self.target(column, &path, robot)?;
            self.check_range(column, &path, target, robot);
            targets.push((index, target));
        }
        if targets.is_empty() {
            return Err(self.bad(self.header_line, "no column names a value to set"));
        }
        self.check_start(&Vec::from_iter(targets.iter().map(|&(at, _)| &self.columns[at])), robot);
        // A pedal switches cruise control off, so it must come later, whichever column is first.
        targets.sort_by_key(|&(at, _)| {
            !self.columns[at].name.to_lowercase().ends_with("target_speed")
        });
        Ok(Box::new(Player { table: self.clone(), targets, start: robot.time() }))
    }

    fn target(&self, column: &Column, path: &str, robot: &mut Robot) -> Result<Target> {
        let target = match robot.kind(path).map_err(|error| self.bad(self.header_line, error))? {
            Kind::Number => Target::Number(robot.handle(path)?),
            Kind::Integer => Target::Integer(robot.handle(path)?),
            Kind::Bool => Target::Flag(robot.handle(path)?),
            Kind::Text => Target::Text(robot.handle(path)?),
            _ => return Err(self.bad(self.header_line, format!("a cell cannot hold `{path}`"))),
        };
        for Setpoint { line, value, .. } in &column.points {
            let why = match (target, value) {
                (Target::Text(_), CellValue::Number(_)) => {
                    format!("`{path}` takes a word, not a number")
                }
                (Target::Flag(_), CellValue::Word(word)) if flag_of(word).is_none() => {
                    format!("`{path}` takes true or false, not `{word}`")
                }
                (Target::Number(_) | Target::Integer(_), CellValue::Word(word)) => {
                    format!("`{path}` takes a number, not `{word}`")
                }
                _ => continue,
            };
            return Err(self.bad(*line, why));
        }
        Ok(target)
    }

    fn bad(&self, line: usize, cause: impl std::fmt::Display) -> Error {
        Error::of_kind(ErrorKind::BadInput, FileError::at_line(&self.path, line, cause))
    }
}

impl Running for Player {
    fn step(&mut self, robot: &mut Robot) -> Result<()> {
        let time = robot.time() - self.start;
        for &(column, target) in &self.targets {
            let points = &self.table.columns[column].points;
            let later = points.partition_point(|point| point.time <= time + ROUNDING);
            let Some(point) = points[..later].last() else { continue };
            let number = point.towards(points.get(later), time);
            let done = match (target, &point.value) {
                (Target::Number(at), _) => robot.set(at, number),
                (Target::Integer(at), _) => robot.set(at, number.round() as i64),
                (Target::Flag(at), CellValue::Number(number)) => robot.set(at, *number >= 0.5),
                (Target::Flag(at), CellValue::Word(word)) => {
                    robot.set(at, flag_of(word) == Some(true))
                }
                (Target::Text(at), CellValue::Word(word)) => robot.set(at, word.as_str()),
                (Target::Text(_), CellValue::Number(_)) => Ok(()),
            };
            done.map_err(|error| self.table.bad(point.line, error))?;
        }
        Ok(())
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        Ok(self.start.to_le_bytes().into())
    }

    fn restore(&mut self, state: &[u8]) -> Result<()> {
        self.start = f64::from_le_bytes(state.try_into()?);
        Ok(())
    }
}

impl Setpoint {
    /// The number at `time`, on the line to `next`. The last holds.
    fn towards(&self, next: Option<&Setpoint>, time: f64) -> f64 {
        let &CellValue::Number(from) = &self.value else { return 0.0 };
        let Some(&Setpoint { time: end, value: CellValue::Number(to), .. }) = next else {
            return from;
        };
        let share = ((time - self.time) / (end - self.time)).max(0.0);
        if from == to { from } else { from * (1.0 - share) + to * share }
    }
}

fn flag_of(word: &str) -> Option<bool> {
    match word {
        "true" | "on" | "yes" => Some(true),
        "false" | "off" | "no" => Some(false),
        _ => None,
    }
}
