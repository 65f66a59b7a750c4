//! Reading scenario files, good and bad.

use std::path::Path;

use autosim_scenario::{Case, find_cases};

use crate::harness::RUNNER;

/// It has every key that a scenario may have.
const FULL: &str = include_str!("full.toml");

fn cases(text: &str) -> Result<Vec<Case>, String> {
    Case::all_of(Path::new("suite/case.toml"), text).map_err(|error| error.to_string())
}

fn problem(text: &str) -> Option<String> {
    cases(text).and_then(|cases| RUNNER.check(&cases).map_err(|it| it.to_string())).err()
}

#[test]
fn a_sweep_gives_every_combination_in_the_files_order() {
    let sweep = "[sweep]\nz = ['a', 'b']\ngap = { from = 0.1, to = 0.3, step = 0.1 }";
    let names: Vec<_> = cases(sweep).unwrap().iter().map(Case::full_name).collect();
    assert_eq!((names.len(), &names[2][..]), (6, "suite::case[z=a,gap=0.3]"));
}

#[test]
fn a_mistake_is_named_with_its_file_and_line() {
    assert_eq!(problem(FULL), None);
    for (right, wrong, cause) in [
        ("min_gap", "min_gpa", "did you mean `min_gap`?"),
        ("\"track\"", "\"trak\"", "did you mean `track`?"),
        ("${pace}", "${pase}", "did you mean `pace`?"),
        ("seconds = 0.2", "seconds = -1", "must be from 0"),
        ("step = 1 }", "step = 0 }", "with a step toward `to`"),
        ("to = 2,", "to = 1e9,", "may have 100000 cases"),
    ] {
        let line = 1 + FULL[..FULL.find(right).unwrap()].matches('\n').count();
        let said = problem(&FULL.replacen(right, wrong, 1)).unwrap();
        assert!(said.contains(&format!("case.toml:{line}: ")) && said.contains(cause), "{said}");
    }
    for (right, wrong, cause) in [
        ("ahead_of = \"ego\"", "ahead_of = \"eog\"", "did you mean `ego`?"),
        ("actor = \"lead\"", "actor = \"leed\"", "did you mean `lead`?"),
        ("pose.x", "pose.xx", "did you mean `ego.chassis.pose.x`?"),
        ("lane = [100, 0]", "lane = [100, 90]", "no lane within 10 m"),
        ("after = \"go\"", "after = \"og\"", "no event is named `og`"),
    ] {
        let said = problem(&FULL.replacen(right, wrong, 1)).unwrap();
        assert!(said.contains("case.toml:") && said.contains(cause), "{said}");
    }
}

#[test]
fn a_file_as_windows_saves_it_reads_like_a_clean_one() {
    let folder = tempfile::tempdir().unwrap();
    let text = format!("\u{feff}{}", FULL.replace('\n', "\r\n"));
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    std::fs::write(folder.path().join("A.TOML"), wide).unwrap();
    std::fs::write(folder.path().join("Cargo.toml"), "[package]").unwrap();
    let found = find_cases(&[folder.path().to_string_lossy()]).unwrap();
    assert_eq!(found.len(), 2);
    assert_eq!(RUNNER.run(&found[0]).hash, RUNNER.run(&cases(FULL).unwrap()[0]).hash);
}

#[test]
fn no_mutation_of_a_scenario_file_panics() {
    let values = [
        "0",
        "-1",
        "1e-300",
        "1e7",
        "-1e7",
        "1e300",
        "nan",
        "inf",
        "4294967295",
        "true",
        "''",
        "'ego'",
        "'lead'",
        "'walker'",
        "'late'",
        "{ at = [1e7, 0], tolerance = 1e7 }",
        "{ name = 'ego', position = [1e7, 0], speed = -150 }",
        "{ road = 1, lane = -1, s = 0 }",
        "'world'",
        "'cone'",
        "'bus'",
        "'car_and_trailer'",
        "'flat'",
        "'${'",
        "'${1/0}'",
        "'ego.chassis.motion'",
        "[]",
        "[0, 0]",
        "[100, 0]",
        "[1e7, -1e7]",
        "[[0, 0]]",
        "{}",
        "{ time = 0 }",
        "1979-05-27",
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    let mut ran = 0;
    let mut invalid = 0;
    for _ in 0..1500 {
        let mut lines: Vec<String> = FULL.lines().map(str::to_owned).collect();
        for _ in 0..rng.usize(1..3) {
            let at = rng.usize(..lines.len());
            let other = rng.usize(..lines.len());
            let key = lines[at].split(" = ").next().unwrap().to_owned();
            match rng.u8(..8) {
                // A longer case is no harder, only slower.
                _ if key == "seconds" => {}
                0 => _ = lines.remove(at),
                1 => lines.swap(at, other),
                2 => lines[at] = lines[at].chars().take(rng.usize(..30)).collect(),
                _ => lines[at] = format!("{key} = {}", rng.choice(values).unwrap()),
            }
        }
        let text = lines.join("\n");
        let outcome = std::panic::catch_unwind(|| {
            let result = RUNNER.run(cases(&text).ok()?.first()?);
            autosim_scenario::html_report(std::slice::from_ref(&result));
            result.error.is_none().then_some(())
        });
        match outcome.unwrap_or_else(|_| panic!("this file panicked:\n{text}")) {
            Some(()) => ran += 1,
            None => invalid += 1,
        }
    }
    assert!(ran > 150 && invalid > 150, "{ran} ran and {invalid} were refused");
}
