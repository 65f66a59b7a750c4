//! Snow depths against conservation and known drift patterns.

use autosim_snow::Storm;
use autosim_terrain::{Crs, Dem};
use glam::DVec2;

const CELL: f64 = 10.0;
const SIZE: [usize; 2] = [90, 20];

fn land(height: impl Fn(DVec2) -> f64) -> Dem {
    Dem::from_fn(SIZE, DVec2::ZERO, DVec2::splat(CELL), Crs::Local, |at| height(at) as f32).unwrap()
}

fn crags() -> Dem {
    land(|at| 45.0 * libm::sin(at.x / 40.0) * libm::cos(at.y / 31.0) + 0.1 * at.x)
}

fn snow(terrain: &Dem, storm: Storm) -> Dem {
    Storm { particles: 30_000, ..storm }.over(terrain, &mut |_| {}).unwrap().depths
}

fn places() -> impl Iterator<Item = DVec2> {
    (0..SIZE[0] * SIZE[1]).map(|at| DVec2::new((at % SIZE[0]) as f64, (at / SIZE[0]) as f64) * CELL)
}

fn mean_between(depths: &Dem, west: f64, east: f64) -> f64 {
    let band: Vec<_> = places().filter(|at| (west..=east).contains(&at.x)).collect();
    band.iter().map(|&at| depths.height_at(at)).sum::<f64>() / band.len() as f64
}

#[test]
fn all_the_snow_that_falls_lies_somewhere() {
    for (wind_speed, wind_from_deg) in [(0.0, 0.0), (9.0, 40.0), (35.0, 200.0)] {
        let depths = snow(&crags(), Storm { wind_speed, wind_from_deg, ..Storm::default() });
        let mean = mean_between(&depths, 0.0, f64::MAX);
        assert!((mean - 0.3).abs() < 1e-6 && depths.range().unwrap().0 >= 0.0, "{mean}");
    }
}

#[test]
fn level_ground_gets_an_even_cover_in_any_wind() {
    for wind_speed in [0.0, 14.0] {
        let storm = Storm { wind_speed, wind_from_deg: 300.0, ..Storm::default() };
        let (least, most) = snow(&land(|_| 0.0), storm).range().unwrap();
        assert!(least > 0.27 && most < 0.33, "{least} to {most}");
    }
}

#[test]
fn no_slope_of_snow_is_steeper_than_its_angle_of_repose() {
    let terrain = crags();
    for repose_deg in [25.0, 40.0] {
        let depths = snow(&terrain, Storm { depth: 2.0, repose_deg, ..Storm::default() });
        let surface = |at: DVec2| terrain.height_at(at) + depths.height_at(at);
        let mut steepest = 0.0_f64;
        for at in places().filter(|&at| depths.height_at(at) > 0.0) {
            let steps =
                (0..9).map(|it| DVec2::new((it % 3 - 1).into(), (it / 3 - 1).into()) * CELL);
            for step in steps.filter(|&it| it != DVec2::ZERO && terrain.covers(at + it)) {
                steepest = steepest.max((surface(at) - surface(at + step)) / step.length());
            }
        }
        let angle = libm::atan(steepest).to_degrees();
        assert!((repose_deg - 1.0..repose_deg + 1e-3).contains(&angle), "{angle}");
        assert_eq!(depths.range().unwrap().0, 0.0, "cliffs are bare");
    }
}

#[test]
fn more_settles_in_the_lee_of_a_ridge_whichever_way_the_wind_blows() {
    let ridge = land(|at| 30.0 / (1.0 + ((at.x - 445.0) / 80.0).powi(2)));
    for (wind_from_deg, lee) in [(270.0, 1), (90.0, 0)] {
        let depths = snow(&ridge, Storm { wind_from_deg, ..Storm::default() });
        let sides = [mean_between(&depths, 290.0, 440.0), mean_between(&depths, 450.0, 600.0)];
        assert!(sides[lee] > 1.5 * sides[1 - lee] && sides[lee] > 0.4, "{sides:?}");
    }
}

#[test]
fn a_cutting_across_the_wind_fills_but_not_in_a_breeze() {
    let cutting = land(|at| if (440.0..=460.0).contains(&at.x) { -4.0 } else { 0.0 });
    let filling = |wind_speed| {
        mean_between(&snow(&cutting, Storm { wind_speed, ..Storm::default() }), 440.0, 460.0)
    };
    assert!(filling(10.0) > 0.9 && filling(3.0) < 0.4, "{} {}", filling(10.0), filling(3.0));
}

#[test]
fn the_snow_is_the_same_on_any_number_of_threads() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let depths = pool.install(|| snow(&crags(), Storm::default()));
        places().map(|at| depths.height_at(at)).collect::<Vec<_>>()
    };
    assert_eq!(on(1), on(3));
}
