//! Reads a table as people and spreadsheets save it.

use std::path::Path;

use autosim_files::FileError;
use csv::{ReaderBuilder, StringRecord};

use super::{CellValue, Column, Setpoint, SetpointTable, numbers};

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// How many lines of titles and notes may stand above the header.
const MAX_TITLE_LINES: usize = 50;
const MAX_COLUMNS: usize = 1024;
/// What may follow `time` in its column's name.
const SECONDS: [&str; 7] = ["", "s", "sec", "secs", "second", "seconds", "inseconds"];

/// A line, and what is wrong there.
type Fault = (usize, String);

/// One line of the file, split into cells.
struct Row {
    line: usize,
    cells: StringRecord,
}

/// Reads a table from the text of the file at `path`.
pub fn table(path: &Path, text: &str) -> Result<SetpointTable, FileError> {
    let Some((offset, header_line, separator)) = find_header(text) else {
        let cause = match text.trim().is_empty() {
            true => "the file is empty",
            false => "there is no header row with a `time` column, in seconds",
        };
        let example = "time,chassis.drive.throttle";
        return Err(FileError::new(path, format!("{cause}; start with a row such as `{example}`")));
    };
    let rows: Vec<Row> = rows(&text[offset..], separator, header_line).collect();
    match columns(&rows[0], &rows[1..], separator) {
        Ok(columns) => Ok(SetpointTable { path: path.to_owned(), header_line, columns }),
        Err((line, cause)) => Err(FileError::at_line(path, line, cause)),
    }
}

/// Where the header starts, its line, and the separator that makes a column of `time`.
fn find_header(text: &str) -> Option<(usize, usize, u8)> {
    let mut offset = 0;
    for (line, content) in (1..=MAX_TITLE_LINES + 1).zip(text.split_inclusive('\n')) {
        let has_time = |&separator: &u8| {
            let row = rows(content, separator, line).next();
            row.is_some_and(|row| row.cells.len() > 1 && row.cells.iter().any(is_time))
        };
        if let Some(separator) = SEPARATORS.into_iter().find(has_time) {
            return Some((offset, line, separator));
        }
        offset += content.len();
    }
    None
}

/// All but empty rows and `#` comments. A row is one line: no set-point has a line break in it.
fn rows(text: &str, separator: u8, first_line: usize) -> impl Iterator<Item = Row> {
    let split = move |content: &str| -> StringRecord {
        let tidy = |cell: &'_ str| cell.trim().trim_matches('"').trim().to_owned();
        if !content.contains('"') {
            return content.split(char::from(separator)).map(str::trim).collect();
        }
        let mut builder = ReaderBuilder::new();
        builder.delimiter(separator).has_headers(false).buffer_capacity(content.len());
        let record = builder.from_reader(content.as_bytes()).into_records().flatten().next();
        record.iter().flatten().map(tidy).collect()
    };
    let rows =
        (first_line..).zip(text.lines()).map(move |(line, it)| Row { line, cells: split(it) });
    rows.filter(|row| {
        let mut filled = row.cells.iter().filter(|it| !it.is_empty());
        filled.next().is_some_and(|it| {
            !it.starts_with('#') || (is_spreadsheet_error(it) && filled.next().is_some())
        })
    })
}

/// Such as `#N/A` or `#WERT!`, which must not pass for a comment.
fn is_spreadsheet_error(cell: &str) -> bool {
    cell.chars().nth(1).is_some_and(char::is_uppercase)
        && !cell.contains(|it: char| it.is_lowercase() || it == ' ')
}

fn is_time(name: &str) -> bool {
    let letters: String = name.to_lowercase().chars().filter(|it| it.is_alphanumeric()).collect();
    letters.strip_prefix("time").is_some_and(|unit| SECONDS.contains(&unit))
}

fn columns(header: &Row, rows: &[Row], separator: u8) -> Result<Vec<Column>, Fault> {
    check_header(header).map_err(|cause| (header.line, cause))?;
    if rows.is_empty() {
        return Err((header.line, "there are no rows below the header".into()));
    }
    let cells = rows.iter().flat_map(|row| row.cells.iter().map(|cell| (row.line, cell)));
    numbers::check_marks(cells, separator)?;
    let names = header.cells.iter();
    let mut columns: Vec<_> = names.map(|it| Column { name: it.into(), points: vec![] }).collect();
    let time_column = header.cells.iter().position(is_time).unwrap_or_default();
    let mut earlier = f64::NEG_INFINITY;
    for row in rows {
        earlier = add_row(&mut columns, time_column, row, earlier).map_err(|it| (row.line, it))?;
    }
    columns.retain(|column| !column.name.is_empty() && !is_time(&column.name));
    Ok(columns)
}

fn check_header(header: &Row) -> Result<(), String> {
    if header.cells.len() > MAX_COLUMNS {
        return Err(format!("there are more than {MAX_COLUMNS} columns"));
    }
    let names = header.cells.iter().filter(|name| !name.is_empty());
    let key = |name: &str| if is_time(name) { "time".into() } else { name.to_lowercase() };
    let mut names: Vec<String> = names.map(key).collect();
    names.sort();
    match names.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(format!("two columns are named `{}`", pair[0])),
        None if names.len() < 2 => Err("there is no column besides `time`".into()),
        None => Ok(()),
    }
}

/// Gives the row's time.
fn add_row(
    columns: &mut [Column],
    time_column: usize,
    row: &Row,
    earlier: f64,
) -> Result<f64, String> {
    let cell = row.cells.get(time_column).unwrap_or_default();
    let time = numbers::parse(cell).filter(|time| time.is_finite());
    let time = time.ok_or_else(|| format!("the time must be a number of seconds, not `{cell}`"))?;
    if time < earlier {
        return Err(format!("the time goes back from {earlier} to {time}; sort the rows by time"));
    }
    for (index, cell) in row.cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
        let column = match columns.get_mut(index).filter(|column| !column.name.is_empty()) {
            Some(column) if index != time_column => column,
            // A first column with no name holds row numbers, as pandas and R write them.
            _ if index == time_column || index == 0 => continue,
            _ => {
                return Err(format!(
                    "`{cell}` is in a column with no name; with decimal commas, separate the \
                     columns by `;`"
                ));
            }
        };
        let value = match numbers::parse(cell) {
            Some(number) if number.is_finite() => CellValue::Number(number),
            Some(_) => return Err(format!("`{}` must be finite, not `{cell}`", column.name)),
            None => CellValue::Word(cell.to_lowercase()),
        };
        column.points.push(Setpoint { line: row.line, time, value });
    }
    Ok(time)
}
