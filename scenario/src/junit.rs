//! Results as JUnit XML, in the form that Jenkins, GitLab and GitHub's reporters read.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use autosim_files::XmlText;

use crate::CaseResult;

/// A `testsuite` for each suite, in order of name, with its cases in the order given.
pub fn junit(results: &[CaseResult]) -> String {
    let mut xml = String::new();
    write_suites(&mut xml, results).expect("a String takes any text");
    xml
}

fn write_suites(xml: &mut String, results: &[CaseResult]) -> fmt::Result {
    let mut suites: BTreeMap<&str, Vec<&CaseResult>> = BTreeMap::new();
    results.iter().for_each(|result| suites.entry(&result.suite).or_default().push(result));
    writeln!(xml, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(xml, r#"<testsuites name="autosim" {}>"#, totals(&Vec::from_iter(results)))?;
    for (suite, results) in suites {
        writeln!(
            xml,
            r#"  <testsuite name="{}" {} skipped="0">"#,
            XmlText(suite),
            totals(&results)
        )?;
        results.into_iter().try_for_each(|result| write_case(xml, result))?;
        writeln!(xml, "  </testsuite>")?;
    }
    writeln!(xml, "</testsuites>")
}

fn totals(results: &[&CaseResult]) -> String {
    let errors = results.iter().filter(|result| result.error.is_some()).count();
    let failures = results.iter().filter(|result| !result.passed()).count() - errors;
    let time = results.iter().fold(0.0, |sum, result| sum + result.wall_seconds);
    format!(r#"tests="{}" failures="{failures}" errors="{errors}" time="{time:.3}""#, results.len())
}

fn write_case(xml: &mut String, result: &CaseResult) -> fmt::Result {
    let suite = XmlText(&result.suite);
    let name = XmlText(&result.name);
    let time = result.wall_seconds;
    writeln!(xml, r#"    <testcase classname="{suite}" name="{name}" time="{time:.3}">"#)?;
    let mut problems = result.problems();
    problems.extend(result.replay_command().map(|command| format!("replay it with: {command}")));
    let verdict = match (&result.error, result.failures.first()) {
        (Some(_), _) => Some(("error", "error")),
        (None, failure) => failure.map(|failure| ("failure", failure.kind.as_str())),
    };
    if let Some((tag, kind)) = verdict {
        let message = XmlText(&problems[0]);
        let text = lines(&problems);
        writeln!(
            xml,
            r#"      <{tag} type="{}" message="{message}">{text}</{tag}>"#,
            XmlText(kind)
        )?;
    }
    let score = result.driving_score().map(|score| format!("driving score {score:.1}"));
    let warnings = result.warnings.iter().map(|warning| format!("warning: {warning}"));
    let labelled: Vec<String> =
        score.into_iter().chain(warnings).chain(result.log.iter().cloned()).collect();
    if !labelled.is_empty() {
        writeln!(xml, "      <system-out>{}</system-out>", lines(&labelled))?;
    }
    writeln!(xml, "    </testcase>")
}

fn lines(lines: &[String]) -> String {
    lines.iter().map(|line| XmlText(line).to_string()).collect::<Vec<_>>().join("\n")
}
