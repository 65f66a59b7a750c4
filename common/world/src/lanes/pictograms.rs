//! The pictures that are painted on lanes, as lines through points `[ahead, left]`, in metres.
//!
//! They are drawn long, as a driver sees them foreshortened.

/// The word BUS.
pub(super) const BUS: [&[[f64; 2]]; 4] = [
    &[[1.1, 0.9], [1.1, 0.6], [1.35, 0.47], [1.8, 0.47], [2.0, 0.6], [2.0, 0.9], [0.0, 0.9]],
    &[[0.0, 0.9], [0.0, 0.58], [0.25, 0.43], [0.85, 0.43], [1.1, 0.6]],
    &[[2.05, 0.22], [0.3, 0.22], [0.0, 0.09], [0.0, -0.09], [0.3, -0.22], [2.05, -0.22]],
    &[
        [1.65, -0.9],
        [2.0, -0.77],
        [2.0, -0.57],
        [1.75, -0.45],
        [1.3, -0.45],
        [0.7, -0.9],
        [0.25, -0.9],
        [0.0, -0.78],
        [0.0, -0.58],
        [0.35, -0.45],
    ],
];

/// A bicycle from the side, without its wheels.
pub(super) const BICYCLE_FRAME: [&[[f64; 2]]; 4] = [
    &[[0.45, 0.3], [1.15, 0.13], [1.15, -0.2], [0.45, 0.02], [0.45, 0.3]],
    &[[0.45, 0.02], [1.4, 0.16]],
    &[[1.4, 0.24], [1.4, 0.07]],
    &[[0.45, -0.3], [1.5, -0.15], [1.5, -0.29]],
];

/// Its two wheels.
pub(super) fn bicycle_wheels() -> [[[f64; 2]; 11]; 2] {
    [0.3, -0.3].map(|hub| {
        std::array::from_fn(|corner| {
            let (sin, cos) = libm::sincos(corner as f64 * std::f64::consts::TAU / 10.0);
            [0.45 + 0.42 * sin, hub + 0.2 * cos]
        })
    })
}
