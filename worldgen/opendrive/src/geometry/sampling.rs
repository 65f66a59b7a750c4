//! From exact curves to the few cross sections between which straight lines are near enough.

use std::ops::Range;

use autosim_builder::surveyed::{simplify, steps};
use glam::DVec3;

use super::{CrossSection, LaneCut};
use crate::error::Fault;
use crate::file::{Road, Section, shortened};

/// How far a straight line may be from the curve that it stands for, in metres.
const PLAN_TOLERANCE: f64 = 0.005;
const HEIGHT_TOLERANCE: f64 = 0.003;
/// The metres of `s` between the cross sections that are chosen from, on short and on long roads.
const FINE_STEP: f64 = 0.2;
const COARSE_STEP: f64 = 0.5;
const SHORT_ROAD: f64 = 60.0;
/// Cross sections are chosen among this many metres at a time, and so are never further apart.
const BATCH: f64 = 50.0;
/// The most that x or y, a height, and a road's width may be, in metres.
const MAX_COORDINATE: f64 = 1e7;
const MAX_HEIGHT: f64 = 2e4;
const MAX_WIDTH: f64 = 200.0;
/// An edge may be this many times as long as the reference line, and this many metres more.
const MAX_STRETCH: f64 = 20.0;
const MAX_JUMPS: f64 = 200.0;

/// Whether a World can hold a point.
pub(crate) fn is_within_reach(point: DVec3) -> bool {
    point.abs().cmple(DVec3::new(MAX_COORDINATE, MAX_COORDINATE, MAX_HEIGHT)).all()
}

/// How far a point is from the line between two others, as a multiple of what is allowed.
pub(crate) fn deviation([from, point, to]: [DVec3; 3]) -> f64 {
    let line = (to - from).truncate();
    let share = (point - from).truncate().dot(line) / line.length_squared().max(1e-18);
    let off = from.lerp(to, share.clamp(0.0, 1.0)) - point;
    (off.truncate().length() / PLAN_TOLERANCE).max(off.z.abs() / HEIGHT_TOLERANCE)
}

impl Road {
    /// Cross sections from one `s` of a section to another, in order, that show all its lanes' shapes.
    pub fn sample(&self, section: &Section, range: Range<f64>) -> Result<Vec<CrossSection>, Fault> {
        /// The last is taken this many metres early, where the next section's records do not hold.
        const EARLY: f64 = 1e-7;
        let step = if self.length < SHORT_ROAD { FINE_STEP } else { COARSE_STEP };
        let end = (range.end - EARLY).max(range.start);
        let bounds: Vec<f64> = steps(range.start, end, BATCH).collect();
        let mut rows: Vec<CrossSection> = Vec::new();
        for batch in bounds.windows(2) {
            let all = self.close_rows(section, steps(batch[0], batch[1], step));
            self.check(&all)?;
            let kept = simplify(&all.iter().collect::<Vec<_>>(), |a, row, b| error([a, row, b]));
            let known = usize::from(!rows.is_empty());
            rows.extend(kept.into_iter().skip(known).cloned());
        }
        Ok(rows)
    }

    /// A cross section at each station, and more wherever the road turns sharply between two.
    fn close_rows(
        &self,
        section: &Section,
        stations: impl Iterator<Item = f64>,
    ) -> Vec<CrossSection> {
        /// The most turning between two rows, in radians, until there are this many rows.
        const TURN: f64 = 0.07;
        const MAX_ROWS: usize = 1000;
        let mut rows: Vec<CrossSection> = Vec::new();
        for s in stations {
            let row = self.cross_section(section, s);
            if let Some(last) = rows.last().map(|it| it.frame).filter(|_| rows.len() < MAX_ROWS) {
                let parts = (last.tangent.distance(row.frame.tangent) / TURN).ceil();
                let between =
                    (1..parts as u32).map(|part| last.s + (s - last.s) * f64::from(part) / parts);
                rows.extend(between.map(|s| self.cross_section(section, s)));
            }
            rows.push(row);
        }
        rows
    }

    /// Refuses numbers that no road has, and that would make the work endless.
    fn check(&self, rows: &[CrossSection]) -> Result<(), Fault> {
        let mut spare = MAX_JUMPS;
        for (before, row) in rows[..1].iter().chain(rows).zip(rows) {
            let moves = points_of(before).zip(points_of(row)).map(|(from, to)| from.distance(to));
            spare += MAX_STRETCH * (row.frame.s - before.frame.s) - moves.fold(0.0, f64::max);
            let is_near = |point: DVec3| point.distance(row.frame.origin) <= 5.0 * MAX_WIDTH;
            let width: f64 = row.lanes.iter().map(|cut| cut.width()).sum();
            let rise = |cut: &LaneCut| cut.edges[0].distance(cut.edges[1]);
            let cause = if width > MAX_WIDTH || row.lanes.iter().any(|it| rise(it) > MAX_WIDTH) {
                format!("is over {MAX_WIDTH} m wide")
            } else if !points_of(row).all(is_within_reach) {
                let km = [MAX_COORDINATE, MAX_HEIGHT].map(|it| it / 1000.0);
                format!("is over {} km from the origin, or over {} km high or deep", km[0], km[1])
            } else if !points_of(row).all(is_near) {
                format!("has a lane over {} m from its reference line", 5.0 * MAX_WIDTH)
            } else if spare < 0.0 {
                format!("jumps by over {MAX_JUMPS} m")
            } else {
                continue;
            };
            let id = shortened(&self.id);
            return Err(Fault::at(
                self.line,
                format!("road `{id}` {cause} at s = {:.1}", row.frame.s),
            ));
        }
        Ok(())
    }
}

fn points_of(row: &CrossSection) -> impl Iterator<Item = DVec3> {
    let lanes = row.lanes.iter().flat_map(|cut| [cut.edges[0], cut.centre, cut.edges[1]]);
    lanes.chain([row.frame.origin])
}

/// How badly the strip between two cross sections shows a third, as a multiple of what is allowed.
fn error([first, row, last]: [&CrossSection; 3]) -> f64 {
    let share = (row.frame.s - first.frame.s) / (last.frame.s - first.frame.s).max(1e-12);
    let mut worst = deviation([first, row, last].map(|it| it.frame.origin));
    for ((a, cut), b) in first.lanes.iter().zip(&row.lanes).zip(&last.lanes) {
        for side in 0..2 {
            worst = worst.max(deviation([a, cut, b].map(|it| it.edges[side])));
        }
        // Two flat triangles miss a twisted strip by a quarter of its twist.
        let twist = (a.edges[0].z - a.edges[1].z) - (b.edges[0].z - b.edges[1].z);
        worst = worst.max(twist.abs() * share * (1.0 - share) / (2.0 * HEIGHT_TOLERANCE));
        worst = worst.max(deviation([a, cut, b].map(|it| it.centre)));
    }
    worst
}
