//! The heights, the bank and the structures along a finished line.

use std::ops::Range;

use autosim_world::Structure;

use super::relax::FREEBOARD;
use super::{FixedEnds, Lap, Row};
use crate::costs::CostModel;
use crate::{Settings, Span, Term};

/// The most that the grade changes in a metre.
const SHARPEST_CREST: f64 = 0.0036;
/// In metres: the earth over a portal, and the air under an abutment.
const COVER: f64 = 8.0;
const DECK_CLEARANCE: f64 = 4.0;
/// The bank takes this share of the sideways force at the speed limit, and changes over so many metres.
const BANK_SHARE: f64 = 0.4;
const BANK_RUN: usize = 15;
const GRAVITY: f64 = 9.81;

/// Gives the rows their heights, structures and bank. There is a model for each section.
pub(super) fn shape(rows: &mut [Row], models: &[CostModel], fixed_ends: FixedEnds) {
    grade(rows, models, fixed_ends);
    bank(rows, models);
    place_all_structures(rows, models);
}

/// As [`shape`], for the middle one of three laps, so that the end meets the start.
pub(super) fn shape_circuit(rows: &mut [Row], models: &[CostModel]) {
    let length = rows.len() - 1;
    let mut laps = Lap { length, overlap: length }.repeated(rows);
    // Heights are worked out for whole metres, so what the last step lacks is shared among all.
    (0..).zip(&mut laps).for_each(|(at, row)| row.station = f64::from(at));
    grade(&mut laps, models, FixedEnds([0.0; 2]));
    bank(&mut laps, models);
    let short = 1.0 - (rows[length].station - rows[length - 1].station);
    for (at, row) in rows.iter_mut().enumerate() {
        let index = at as f64 + short * at as f64 / length as f64;
        let [a, b] = [0, 1].map(|next| laps[length + index as usize + next].point.z);
        row.point.z = a + (b - a) * index.fract();
        row.bank = laps[length + at].bank;
    }
    place_all_structures(rows, models);
    rows[length] = Row { station: rows[length].station, section: rows[length].section, ..rows[0] };
}

fn place_all_structures(rows: &mut [Row], models: &[CostModel]) {
    for section in rows.chunk_by_mut(|a, b| a.section == b.section) {
        place_structures(section, &models[usize::from(section[0].section)]);
    }
}

fn settings_at<'a>(row: &Row, models: &[CostModel<'a>]) -> &'a Settings {
    models[usize::from(row.section)].settings
}

/// Makes the heights keep the grade exactly, and the earthwork limit as far as that allows.
///
/// Each step keeps the grade: a mean, a greatest or a least of profiles within it is within it too.
fn grade(rows: &mut [Row], models: &[CostModel], fixed_ends: FixedEnds) {
    let last = rows.len() - 1;
    let limit = |settings: &Settings| settings.max_grade * 0.999;
    let crest = |settings: &Settings| SHARPEST_CREST / settings.gentleness();
    let widest = models.iter().map(|it| (limit(it.settings) / crest(it.settings)).ceil() as usize);
    let widest = widest.max().unwrap_or_default();
    // Near a stricter section its limit holds, as the heights are blurred across to it.
    let limit_near = |at: usize| {
        let near = [at.saturating_sub(widest + 1), at, (at + widest + 1).min(last)];
        near.map(|it| limit(settings_at(&rows[it], models))).into_iter().fold(f64::MAX, f64::min)
    };
    let limits: Vec<f64> = (0..=last).map(limit_near).collect();
    let depth = |row: &Row| settings_at(row, models).max_earthwork * 0.9;
    let column = |value: &dyn Fn(&Row) -> f64| rows.iter().map(value).collect::<Vec<f64>>();
    let wanted = column(&|row| row.point.z);
    let dry = models[0].ground.water_level.map_or(f64::MIN, |level| level + FREEBOARD);
    let mut floor = column(&|row| match row.structure {
        Structure::Tunnel => f64::MIN,
        _ => (row.ground - depth(row)).max(dry.min(row.ground + FREEBOARD)),
    });
    let mut ceiling = column(&|row| {
        if row.structure == Structure::Bridge { f64::MAX } else { row.ground + depth(row) }
    });
    for at in (0..=last).filter(|&at| fixed_ends.contains(at, last + 1, 1.0)) {
        floor[at] = wanted[at];
        ceiling[at] = wanted[at];
    }
    let over = envelope(wanted.clone(), &limits, -1.0);
    let under = envelope(wanted.clone(), &limits, 1.0);
    let floor = envelope(floor, &limits, -1.0);
    let ceiling = envelope(ceiling, &limits, 1.0);
    let mut heights: Vec<f64> =
        (0..=last).map(|at| over[at].midpoint(under[at]).max(floor[at]).min(ceiling[at])).collect();

    let is_sharp = |([a, b, c], row): (&[f64; 3], &Row)| {
        (a + c - 2.0 * b).abs() > crest(settings_at(row, models))
    };
    let has_sharp_crest = heights.array_windows().zip(&*rows).any(is_sharp);
    heights = blur(&heights, if has_sharp_crest { widest } else { 2 });
    let final_step = rows[last].station - rows[last - 1].station;
    heights[last] = heights[last - 1] + (heights[last] - heights[last - 1]) * final_step;
    rows.iter_mut().zip(heights).for_each(|(row, height)| row.point.z = height);
}

/// The highest profile within the grades that is under `values`; or, for a `sign` of -1, the
/// lowest that is over them.
fn envelope(mut values: Vec<f64>, grades: &[f64], sign: f64) -> Vec<f64> {
    let pick = if sign > 0.0 { f64::min } else { f64::max };
    (1..values.len())
        .for_each(|at| values[at] = pick(values[at], values[at - 1] + sign * grades[at]));
    (1..values.len())
        .rev()
        .for_each(|at| values[at - 1] = pick(values[at - 1], values[at] + sign * grades[at]));
    values
}

/// The mean over `reach` rows each way. Beyond the ends the values are turned half round, so that
/// the ends stay where they are.
fn blur(values: &[f64], reach: usize) -> Vec<f64> {
    let last = values.len() as isize - 1;
    let value = |at: isize| {
        let end = at.clamp(0, last);
        2.0 * values[end as usize] - values[(2 * end - at).clamp(0, last) as usize]
    };
    let mean = |at: isize| {
        (at - reach as isize..=at + reach as isize).map(value).sum::<f64>() / (2 * reach + 1) as f64
    };
    (0..=last).map(mean).collect()
}

fn bank(rows: &mut [Row], models: &[CostModel]) {
    let ideal = |row: &Row| {
        let Settings { speed_kmh, max_bank, .. } = *settings_at(row, models);
        let speed = speed_kmh / 3.6;
        (-BANK_SHARE * speed * speed * row.curvature / GRAVITY).clamp(-max_bank, max_bank)
    };
    let mut banks: Vec<f64> = rows.iter().map(ideal).collect();
    banks[0] = 0.0;
    banks[rows.len() - 1] = 0.0;
    rows.iter_mut().zip(blur(&banks, BANK_RUN)).for_each(|(row, bank)| row.bank = bank);
}

/// Puts tunnels and bridges where the finished road needs them, within their lengths.
fn place_structures(rows: &mut [Row], model: &CostModel) {
    let settings = model.settings;
    rows.iter_mut().for_each(|row| row.structure = Structure::Ground);
    if settings.tunnels {
        assign_structure(
            rows,
            Structure::Tunnel,
            settings.tunnel,
            [COVER, model.deepest()],
            |row| row.ground - row.point.z,
        );
    }
    if settings.bridges {
        let needs_deck = |row: &Row| {
            model.ground.is_water(row.ground) && model.weight(Term::Water).is_infinite()
        };
        let height = |row: &Row| row.point.z - row.ground + if needs_deck(row) { 1e3 } else { 0.0 };
        assign_structure(
            rows,
            Structure::Bridge,
            settings.bridge,
            [DECK_CLEARANCE, model.deepest()],
            height,
        );
    }
}

/// A structure runs as far as the `depth` is `enough`, wherever it somewhere `needs` one.
fn assign_structure(
    rows: &mut [Row],
    structure: Structure,
    lengths: Span,
    [enough, needs]: [f64; 2],
    depth: impl Fn(&Row) -> f64,
) {
    let depths: Vec<f64> = rows.iter().map(depth).collect();
    let mut start = 0;
    for run in depths.chunk_by(|a, b| (*a > enough.min(needs)) == (*b > enough.min(needs))) {
        let rows_of_run = start..start + run.len();
        start += run.len();
        if run.iter().any(|&depth| depth > needs) {
            let fitted = fit_length(rows_of_run, &depths, lengths).unwrap_or_default();
            rows[fitted].iter_mut().for_each(|row| row.structure = structure);
        }
    }
}

/// Grows at the deeper end while the road keeps to its side of the ground, or shrinks at the shallower.
fn fit_length(mut run: Range<usize>, depths: &[f64], lengths: Span) -> Option<Range<usize>> {
    let depth = |at: usize| depths.get(at).copied().unwrap_or(0.0);
    while (run.len() as f64) < lengths.min_length {
        let before = depth(run.start.wrapping_sub(1));
        let after = depth(run.end);
        match before.max(after) {
            ..0.2 => return None,
            _ if before > after => run.start -= 1,
            _ => run.end += 1,
        }
    }
    while run.len() as f64 > lengths.max_length {
        if depth(run.start) < depth(run.end - 1) { run.start += 1 } else { run.end -= 1 }
    }
    Some(run)
}
