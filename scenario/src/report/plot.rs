//! A quantity over time, with a line for each track and a mark at each failure.

use std::fmt::{self, Write};

use super::{COLOURS, path_data, round_step};
use crate::CaseResult;

/// The picture's size, and the edges of the plot within it.
const SIZE: [f32; 2] = [490.0, 200.0];
const LEFT: f32 = 38.0;
const RIGHT: f32 = 474.0;
const TOP: f32 = 28.0;
const BOTTOM: f32 = 176.0;

/// Writes a plot as SVG.
pub fn write(
    page: &mut String,
    title: &str,
    series: &[Vec<Option<f32>>],
    result: &CaseResult,
) -> fmt::Result {
    let values = || series.iter().flatten().flatten().copied();
    let Some(highest) = values().reduce(f32::max) else { return Ok(()) };
    let lowest = values().fold(0.0, f32::min);
    let highest = highest.max(1.0);
    let step = round_step((highest - lowest) / 5.0);
    // A car that rocks back a little as it stops needs no room below zero.
    let first = (lowest / step + 0.2).floor() as i32;
    let last = (highest / step - 0.02).ceil() as i32;
    let seconds = (result.sim_seconds as f32).max(0.1);
    let x = |time: f32| LEFT + (RIGHT - LEFT) * time / seconds;
    let y = |it: f32| BOTTOM - (BOTTOM - TOP) * (it / step - first as f32) / (last - first) as f32;
    let [width, height] = SIZE;
    write!(
        page,
        r#"<svg class="plot" viewBox="0 0 {width} {height}" role="img" aria-label="{title}">"#
    )?;
    writeln!(page, r#"<text class="title" x="{LEFT}" y="16">{title}</text>"#)?;
    for value in (first..=last).map(|index| index as f32 * step) {
        let y = y(value);
        let left = LEFT - 6.0;
        let label = tidy(value);
        write!(page, r#"<path class="grid" d="M{LEFT} {y:.1}H{RIGHT}"/>"#)?;
        write!(page, r#"<text x="{left}" y="{:.1}" text-anchor="end">{label}</text>"#, y + 4.0)?;
    }
    let interval = round_step(seconds / 8.0);
    for time in (0..=(seconds / interval) as u32).map(|index| index as f32 * interval) {
        let x = x(time);
        let y = BOTTOM + 17.0;
        let label = tidy(time);
        write!(page, r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{label} s</text>"#)?;
    }
    for failure in &result.failures {
        write!(page, r#"<path class="fault" d="M{:.1} {TOP}V{BOTTOM}"/>"#, x(failure.time as f32))?;
    }
    for (index, values) in series.iter().enumerate().rev().filter(|(_, it)| !it.is_empty()) {
        let points = result.plot_data.times.iter().zip(values);
        let data = path_data(points.map(|(&time, value)| value.map(|it| [x(time), y(it)])));
        writeln!(page, r#"<path class="line c{}" d="{data}"/>"#, index % COLOURS)?;
    }
    writeln!(page, "</svg>")
}

/// Rid of the rounding that a product leaves.
fn tidy(number: f32) -> f32 {
    (number * 1000.0).round() / 1000.0
}
