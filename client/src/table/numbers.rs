//! Numbers as spreadsheets write them, with a decimal point or a decimal comma.

/// Checks that all of a file's `cells`, each with its line, can be read in only one way.
pub fn check_marks<'a>(
    cells: impl Iterator<Item = (usize, &'a str)>,
    separator: u8,
) -> Result<(), (usize, String)> {
    let mut with_point = None;
    let mut with_comma = None;
    let mut comma_is_decimal = separator == b';';
    for (line, cell) in cells.filter(|(_, cell)| is_numeric(cell)) {
        if cell.contains('.') {
            with_point.get_or_insert(cell);
        }
        if cell.contains(',') {
            with_comma.get_or_insert((line, cell));
            comma_is_decimal |= !may_be_thousands(cell);
        }
    }
    match (with_comma, with_point) {
        (Some((line, comma)), Some(point)) => Err((
            line,
            format!(
                "`{comma}` has a comma and `{point}` a point; use one decimal mark throughout, and \
                 no mark between thousands"
            ),
        )),
        (Some((line, comma)), None) if !comma_is_decimal => Err((
            line,
            format!("the comma in `{comma}` may mark decimals or thousands; use a decimal point"),
        )),
        _ => Ok(()),
    }
}

/// Once [`check_marks`] has passed, a comma is a decimal one.
pub fn parse(cell: &str) -> Option<f64> {
    if let Ok(number) = cell.parse() {
        return Some(number);
    }
    let (digits, scale) = cell.strip_suffix('%').map_or((cell, 1.0), |digits| (digits, 100.0));
    let plain = digits.trim().replace(',', ".").replace('\u{2212}', "-");
    plain.parse::<f64>().ok().map(|number| number / scale)
}

fn may_be_thousands(cell: &str) -> bool {
    let (head, tail) = cell.trim_start_matches(['-', '+']).split_once(',').unwrap_or_default();
    (1..=3).contains(&head.len()) && !head.starts_with('0') && tail.len() == 3
}

/// Whether a cell is a number but for its marks, and so not a remark such as `lap 1, dry`.
fn is_numeric(cell: &str) -> bool {
    parse(&cell.replace([',', '.'], "")).is_some()
}
