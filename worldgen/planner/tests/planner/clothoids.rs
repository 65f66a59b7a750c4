use autosim_planner::{Clothoid, fresnel, wrap_angle};
use glam::DVec2;

#[test]
fn fresnel_integrals_match_published_values() {
    // Abramowitz and Stegun, table 7.7. SciPy's `fresnel` gives the same digits.
    for (x, c, s) in [
        (0.5, 0.492_344_2, 0.064_732_4),
        (1.0, 0.779_893_4, 0.438_259_1),
        (1.5, 0.445_261_2, 0.697_505_0),
        (2.0, 0.488_253_4, 0.343_415_7),
        (3.0, 0.605_720_8, 0.496_313_0),
        (5.0, 0.563_631_2, 0.499_191_4),
    ] {
        assert!(fresnel(x).abs_diff_eq(DVec2::new(c, s), 6e-8), "at {x}: {}", fresnel(x));
        assert!(fresnel(-x).abs_diff_eq(-fresnel(x), 1e-12));
    }
}

#[test]
fn a_fitted_clothoid_ends_at_the_asked_place_and_heading() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let chord = random.f64() * 7.0;
        let end = DVec2::from_angle(chord) * (1.0 + 200.0 * random.f64());
        let [first, last] = [0; 2].map(|_| chord + 2.0 * random.f64() - 1.0);
        let curve = Clothoid::between(DVec2::ZERO, first, end, last);
        assert!(curve.point_at(curve.length).distance(end) < 1e-6);
        assert!(wrap_angle(curve.heading_at(curve.length) - last).abs() < 1e-9);
    }
}
