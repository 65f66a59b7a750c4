use autosim_sim::*;
use autosim_world::Surface;

use crate::harness::*;

fn parked_with(device: &str, seed: u64) -> Sim {
    let setup = RobotSetup { robot: sedan_with(device), ..robot("ego", "sedan", [0.0; 2], 0.0) };
    Sim::new(flat(Surface::Asphalt), Config { seed, ..Config::default() }, &[setup]).unwrap()
}

fn series(sim: &mut Sim, path: &str, ticks: usize) -> Vec<f64> {
    let mut read = || {
        let reading = sim.get(path);
        sim.advance();
        reading
    };
    (0..ticks).map(|_| read()).collect()
}

fn gyroscope_noise(noises: &str) -> Vec<f64> {
    series(
        &mut parked_with(&format!("kind = \"gyroscope\"\nnoise = [{noises}]"), 1),
        ".extra.z",
        10_000,
    )
}

/// The mean, the standard deviation, and the correlation of each reading with the next.
fn statistics(readings: &[f64]) -> [f64; 3] {
    let count = readings.len() as f64;
    let mean = readings.iter().sum::<f64>() / count;
    let variance = readings.iter().map(|it| (it - mean) * (it - mean)).sum::<f64>() / count;
    let covariance =
        readings.windows(2).map(|it| (it[0] - mean) * (it[1] - mean)).sum::<f64>() / count;
    [mean, variance.sqrt(), covariance / variance]
}

#[test]
fn uniform_noise_fills_its_range_about_its_offset() {
    let readings = gyroscope_noise(r#"{ kind = "uniform", range = 0.3, offset = 1 }"#);
    let [mean, deviation, correlation] = statistics(&readings);
    assert_near(mean, 1.0, 0.006);
    assert_near(deviation, 0.3 / 3_f64.sqrt(), 0.003);
    assert_near(correlation, 0.0, 0.04);
    assert!(readings.iter().all(|it| (it - 1.0).abs() <= 0.3 + 1e-9));
}

#[test]
fn gaussian_noises_have_their_tails_and_add_in_variance() {
    let readings = gyroscope_noise(
        r#"{ kind = "gaussian", range = 0.3, offset = -2 }, { kind = "gaussian", range = 0.4 }"#,
    );
    let [mean, deviation, _] = statistics(&readings);
    assert_near(mean, -2.0, 0.02);
    assert_near(deviation, 0.5, 0.012);
    assert_near(
        readings.iter().filter(|it| (*it + 2.0).abs() > 1.0).count() as f64 / 10_000.0,
        0.0455,
        0.007,
    );
}

#[test]
fn a_drifting_bias_has_its_size_and_changes_slowly() {
    let [mean, deviation, correlation] =
        statistics(&gyroscope_noise(r#"{ kind = "drift", range = 0.2, time = 0.5 }"#));
    assert_near(mean, 0.0, 0.03);
    assert_near(deviation, 0.2, 0.015);
    assert_near(correlation, libm::cos(std::f64::consts::FRAC_PI_2 / 10.0), 0.003);
}

#[test]
fn dropout_loses_its_share_of_readings_and_of_rays() {
    let dropout = r#"{ kind = "dropout", probability = 0.2 }"#;
    assert_near(
        gyroscope_noise(dropout).iter().filter(|it| it.is_nan()).count() as f64,
        2000.0,
        130.0,
    );
    let mut sim = parked_with(
        &format!("kind = \"lidar\"\ncolumns = 5000\nelevation_deg = [-9, -9]\nnoise = [{dropout}]"),
        1,
    );
    assert_near(sim.list(".extra.points").len() as f64 / 3.0, 4000.0, 90.0);
}

#[test]
fn noise_follows_from_the_seed_and_the_tick_however_often_it_is_read() {
    let gps = "kind = \"gps\"\nnoise = [{ kind = \"gaussian\", range = 2, values = [\"x\"] }]";
    let mut often = parked_with(gps, 1);
    let mut once = parked_with(gps, 1);
    series(&mut often, ".extra.x", 20);
    once.run(1.0);
    assert_eq!(often.value(".extra.nmea"), once.value(".extra.nmea"));
    assert_eq!(often.hash(), once.hash());
    assert_eq!(once.get(".extra.y"), once.get(".gps.y"));
    assert_ne!(once.get(".extra.lon_deg"), once.get(".gps.lon_deg"));
    assert_ne!(parked_with(gps, 1).get(".extra.x"), parked_with(gps, 2).get(".extra.x"));
}

#[test]
fn a_sensor_holds_its_sample_at_its_rate_and_delivers_it_late() {
    let ticks = |keys: &str| {
        series(&mut parked_with(&format!("kind = \"clock\"\n{keys}"), 1), ".extra.tick", 12)
    };
    assert_eq!(ticks("rate = 5"), [0, 0, 0, 0, 4, 4, 4, 4, 8, 8, 8, 8].map(f64::from));
    assert_eq!(ticks("latency = 0.1"), [0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9].map(f64::from));
    assert_eq!(
        ticks("rate = 8\nlatency = 0.15"),
        [0, 0, 0, 0, 0, 0, 3, 3, 5, 5, 5, 8].map(f64::from)
    );
}

#[test]
fn what_a_reader_sees_does_not_depend_on_who_else_reads() {
    let seen = |with_spectator: bool| {
        let mut sim = parked_with("kind = \"clock\"\nrate = 5\nlatency = 0.2", 1);
        let tick = node(&sim, ".extra.tick");
        let mut seen = Vec::new();
        for now in 0..24 {
            if with_spectator {
                sim.read(tick, sim.tick().min(1));
                sim.read(tick, sim.tick().min(11));
            }
            seen.extend((now >= 10).then(|| sim.read(tick, 10)));
            sim.advance();
        }
        seen
    };
    assert_eq!(seen(true), seen(false));
}
