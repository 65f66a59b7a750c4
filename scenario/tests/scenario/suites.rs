//! The bundled suites tell good programs from bad ones.

use autosim_scenario::{CaseResult, find_cases};

use crate::harness::{IDLE, RUNNER, failures, run_bundled_with};

fn assert_all_pass(suite: &str) -> Vec<CaseResult> {
    let results = RUNNER.run_all(&find_cases(&[suite]).unwrap(), 2, |_| {});
    for result in &results {
        assert!(result.passed(), "{}: {:?}", result.name, result.problems());
        assert!(result.warnings.is_empty(), "{}: {:?}", result.name, result.warnings);
    }
    results
}

#[test]
fn aeb_passes_ncap() {
    assert_eq!(assert_all_pass("ncap").len(), 9 + 11 + 4 + 2 * 11);
}

#[test]
fn a_program_that_never_brakes_collides_in_every_ncap_case_where_the_protocol_says() {
    for result in run_bundled_with("ncap", IDLE) {
        assert_eq!(failures(&result)[0].0, "collision", "{}", result.name);
        let Some(overlap) = result.name.strip_prefix("pedestrian[overlap=") else { continue };
        let plot_data = &result.plot_data;
        let before =
            plot_data.times.partition_point(|&it| f64::from(it) < result.failures[0].time - 0.01);
        let [car, walker] =
            [0, 1].map(|track| plot_data.tracks[track].positions[before - 1].unwrap()[1]);
        let share = 100.0 * ((walker - car) / 1.61 + 0.5);
        assert!(
            (share - overlap[..2].parse::<f32>().unwrap()).abs() < 10.0,
            "{}: {share}",
            result.name
        );
    }
}

#[test]
fn a_program_that_brakes_from_the_start_fails_every_ncap_case() {
    for result in run_bundled_with("ncap", "time,chassis.drive.brake\n0,1\n") {
        assert_eq!(failures(&result), [("hold_speed", 0.05)], "{}", result.name);
    }
}

#[test]
fn autopilot_passes_urban_with_a_full_score() {
    assert_eq!(CaseResult::mean_driving_score(&assert_all_pass("urban")), Some(100.0));
}

#[test]
fn results_are_the_same_on_any_number_of_threads() {
    let cases = find_cases(&["ncap/braking_car"]).unwrap();
    let [one, three] = [1, 3].map(|jobs| {
        let results = RUNNER.run_all(&cases, jobs, |_| {}).into_iter();
        results.map(|result| CaseResult { wall_seconds: 0.0, ..result }).collect::<Vec<_>>()
    });
    assert_eq!(one, three);
}
