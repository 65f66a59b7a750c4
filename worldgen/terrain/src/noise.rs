//! Seeded simplex noise, the same on every platform.

use glam::DVec2;

/// (√3 − 1) / 2 and (3 − √3) / 6: between the square grid and the triangular one.
const SKEW: f64 = 0.366_025_403_784_438_6;
const UNSKEW: f64 = 0.211_324_865_405_187_1;
/// Brings the sum of three corners' waves to about ±1.
const GAIN: f64 = 99.0;
/// Each octave is twice as fine as the last, and turned, so that their grids don't line up.
const NEXT_OCTAVE: DVec2 = DVec2::new(1.6, 1.2);
const SLOPES: [DVec2; 4] = [
    DVec2::new(0.980_785, 0.195_090),
    DVec2::new(0.831_470, 0.555_570),
    DVec2::new(0.555_570, 0.831_470),
    DVec2::new(0.195_090, 0.980_785),
];

/// Well-mixed bits from a seed and two whole numbers.
pub fn scramble(seed: u64, x: i64, y: i64) -> u64 {
    let mix = |bits: u64| {
        let bits = (bits ^ (bits >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        bits ^ (bits >> 29)
    };
    mix(mix(mix(seed.wrapping_add(1)).wrapping_add(x as u64)).wrapping_add(y as u64))
}

/// Smooth noise from -1 to 1, with features about one unit across.
pub fn simplex(seed: u64, place: DVec2) -> f64 {
    let cell = (place + place.element_sum() * SKEW).floor();
    let within = place - cell + cell.element_sum() * UNSKEW;
    let middle = if within.x > within.y { DVec2::X } else { DVec2::Y };
    let wave = |corner: DVec2| {
        let offset = within - corner + corner.element_sum() * UNSKEW;
        let fade = (0.5 - offset.length_squared()).max(0.0);
        let bits = scramble(seed, (cell.x + corner.x) as i64, (cell.y + corner.y) as i64) >> 60;
        let signs = DVec2::new((bits & 4) as f64 / 2.0, (bits & 8) as f64 / 4.0) - 1.0;
        fade * fade * fade * fade * (SLOPES[bits as usize & 3] * signs).dot(offset)
    };
    GAIN * (wave(DVec2::ZERO) + wave(middle) + wave(DVec2::ONE))
}

/// The noise of each octave at a place, from the coarsest.
pub(crate) fn octaves(seed: u64, place: DVec2) -> impl Iterator<Item = f64> {
    // Noise is zero at every grid point, so the origin is moved off one.
    let places = std::iter::successors(Some(place + 0.37), |&it| Some(NEXT_OCTAVE.rotate(it)));
    places.zip(0..).map(move |(place, octave)| simplex(scramble(seed, octave, 0), place))
}
