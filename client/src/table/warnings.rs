//! What a table may hold that its author probably did not mean.

use autosim_files::{FileError, nearest};
use autosim_userapi::Robot;
use autosim_userapi::host::behind;

use super::{CellValue, Column, SetpointTable, Target};

/// A table whose first row is later than this many seconds probably has a clock's times.
const LATEST_START: f64 = 300.0;

impl SetpointTable {
    /// Warns if nothing is set for so long that the times cannot be meant from the start.
    pub(super) fn check_start(&self, columns: &[&Column], robot: &mut Robot) {
        let firsts = columns.iter().filter_map(|column| column.points.first());
        let first = firsts.min_by(|a, b| a.time.total_cmp(&b.time));
        if let Some(first) = first.filter(|first| first.time > LATEST_START) {
            let why = format!(
                "nothing is set for the first {} s; times are seconds from the program's start",
                first.time
            );
            self.warn(first.line, &why, robot);
        }
    }

    /// Warns of the first number in a column that is out of its value's range.
    pub(super) fn check_range(
        &self,
        column: &Column,
        path: &str,
        target: Target,
        robot: &mut Robot,
    ) {
        let host = behind(robot);
        let range = match target {
            Target::Flag(_) => Some((0.0, 1.0)),
            _ => host.find(path).ok().and_then(|(handle, _)| host.range(handle)),
        };
        let Some((low, high)) = range else { return };
        let mut outside = column.points.iter().filter_map(|point| match point.value {
            CellValue::Number(number) if !(low..=high).contains(&number) => {
                Some((point.line, number))
            }
            _ => None,
        });
        let Some((line, number)) = outside.next() else { return };
        let mut why = format!(
            "`{path}` goes from {low} to {high}, so {number} is clamped to {}",
            number.clamp(low, high)
        );
        match outside.count() {
            0 => {}
            1 => why += "; 1 more row is out of range",
            more => why += &format!("; {more} more rows are out of range"),
        }
        self.warn(line, &why, robot);
    }

    /// Adds a warning about a line of the file to the run's log.
    pub(super) fn warn(&self, line: usize, why: &str, robot: &mut Robot) {
        behind(robot).warn(&FileError::at_line(&self.path, line, why).to_string());
    }
}

impl Column {
    /// Whether it holds text, or nothing, under a name that is like none of the robot's paths.
    pub(super) fn is_remarks(&self, robot: &mut Robot) -> bool {
        let is_text = self.points.iter().any(|it| matches!(it.value, CellValue::Word(_)));
        if !is_text && !self.points.is_empty() {
            return false;
        }
        let name = self.name.to_lowercase();
        let is_path = |letter: char| letter.is_alphanumeric() || "_-.".contains(letter);
        if name.trim_end_matches('.').contains('.') && name.chars().all(is_path) {
            return false;
        }
        let own = robot.name().to_owned();
        let mut names = Vec::new();
        gather_names(robot, &own, &mut names);
        nearest(&name, names.iter().map(String::as_str)).is_none()
    }
}

/// The last word of each path below `path`.
fn gather_names(robot: &mut Robot, path: &str, names: &mut Vec<String>) {
    for name in robot.list(path).unwrap_or_default() {
        gather_names(robot, &format!("{path}.{name}"), names);
        names.push(name);
    }
}
