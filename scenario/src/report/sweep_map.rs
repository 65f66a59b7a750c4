//! The pass/fail map of a sweep in which two parameters vary.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use autosim_files::XmlText;

use crate::CaseResult;

/// A sweep with more cells than this gets no map.
const MAX_CELLS: usize = 10_000;

/// A case, with the number of its section on the page.
type Section<'a> = (usize, &'a CaseResult);

/// One parameter of a sweep.
struct Parameter<'a> {
    /// Its place among each case's parameters.
    index: usize,
    name: &'a str,
    /// In the sweep's order.
    values: Vec<&'a str>,
}

/// Writes a map for each such sweep. `sections` has the cases in the page's order.
pub fn write(page: &mut String, sections: &[&CaseResult]) -> fmt::Result {
    let mut sweeps: BTreeMap<(&str, &str), Vec<Section>> = BTreeMap::new();
    for (section, result) in sections.iter().enumerate() {
        sweeps.entry((&result.suite, &result.scenario)).or_default().push((section, result));
    }
    write!(page, r#"<div class="sweeps">"#)?;
    for cases in sweeps.values_mut().filter(|cases| cases.len() <= MAX_CELLS) {
        cases.sort_by_key(|(_, result)| result.number);
        if let [rows, columns] = &varying(cases)[..]
            && rows.values.len() * columns.values.len() <= MAX_CELLS
        {
            write_map(page, cases, rows, columns)?;
        }
    }
    writeln!(page, "</div>")
}

/// The parameters that have more than one value among the cases.
fn varying<'a>(cases: &[Section<'a>]) -> Vec<Parameter<'a>> {
    let parameters = cases[0].1.parameters.iter().enumerate().map(|(index, (name, _))| {
        let mut values = Vec::new();
        for value in cases.iter().map(|(_, result)| value_of(result, index)) {
            if !values.contains(&value) {
                values.push(value);
            }
        }
        Parameter { index, name, values }
    });
    parameters.filter(|parameter| parameter.values.len() > 1).collect()
}

fn value_of(result: &CaseResult, index: usize) -> &str {
    result.parameters.get(index).map_or("", |(_, value)| value)
}

fn write_map(
    page: &mut String,
    cases: &[Section],
    rows: &Parameter,
    columns: &Parameter,
) -> fmt::Result {
    let key = |result| (value_of(result, rows.index), value_of(result, columns.index));
    let cells: BTreeMap<_, _> =
        cases.iter().map(|&(section, it)| (key(it), (section, it))).collect();
    let first = cases[0].1;
    let title = format!("{}::{}", first.suite, first.scenario);
    write!(page, r#"<section><h2>{}</h2><table class="sweep">"#, XmlText(&title))?;
    let span = columns.values.len();
    write!(page, r#"<tr><td><th class="axis" colspan="{span}">{}"#, XmlText(columns.name))?;
    write!(page, r#"<tr><th class="axis">{}"#, XmlText(rows.name))?;
    columns.values.iter().try_for_each(|value| write!(page, "<th>{}", XmlText(value)))?;
    for row in &rows.values {
        write!(page, "\n<tr><th>{}", XmlText(row))?;
        for column in &columns.values {
            page.push_str("<td>");
            let Some((section, result)) = cells.get(&(*row, *column)) else { continue };
            let (class, sign) = if result.passed() { ("pass", '✓') } else { ("fail", '✕') };
            let hint = result.problems().into_iter().next().unwrap_or_else(|| result.name.clone());
            write!(
                page,
                r##"<a class="{class}" href="#case-{section}" title="{}">{sign}</a>"##,
                XmlText(&hint)
            )?;
        }
    }
    writeln!(page, "</table></section>")
}
