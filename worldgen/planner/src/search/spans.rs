//! Tunnels and bridges: straight runs of several equal steps, wholly under or over the ground.
//!
//! One starts and ends where a step over the ground can't be taken. Every rule here is the same
//! from both ends, as the search backward from the goal needs.

use autosim_terrain::scramble;
use autosim_world::Structure;

use super::grid::Grid;
use super::mask::Step;

/// Portals and abutments cost as much as this many metres of the structure.
const ENDS: f32 = 40.0;
const MAX_STEPS: f64 = 60_000.0;

impl Grid<'_> {
    /// Visits each way to leave a node in one direction, as a number of steps and a cost.
    #[inline]
    pub fn moves(&self, node: usize, step: &Step, visit: impl FnMut(u16, f32)) {
        self.moves_under(node, step, |_| f32::INFINITY, visit);
    }

    /// As [`Self::moves`], but a tunnel or a bridge only if it costs less than `bound` of its far node.
    #[inline]
    pub fn moves_under(
        &self,
        node: usize,
        step: &Step,
        bound: impl Fn(usize) -> f32,
        mut visit: impl FnMut(u16, f32),
    ) {
        let cost = self.step_cost(node, step);
        let settings = self.model.settings;
        if cost.is_finite() {
            visit(1, cost);
        } else if settings.tunnels || settings.bridges {
            self.spans(node, step, &bound, &mut visit);
        }
    }

    /// A quick test, which all moves pass.
    #[inline]
    pub fn may_move(&self, node: usize, step: &Step) -> bool {
        let settings = self.model.settings;
        settings.tunnels | settings.bridges | (self.grade_of(node, step) <= self.steepest)
    }

    /// No move has more steps.
    pub fn longest_move(&self) -> u16 {
        let settings = self.model.settings;
        let longest = settings.tunnel.max_length.max(settings.bridge.max_length);
        (longest / self.cell + 1.0).min(MAX_STEPS) as u16
    }

    /// What a move of several steps is.
    pub fn structure_of(&self, node: usize, step: &Step) -> Structure {
        let ahead = self.nodes[node.wrapping_add_signed(step.offset)];
        let rises = ahead.height > self.nodes[node].height && ahead.location_cost.is_finite();
        if rises { Structure::Tunnel } else { Structure::Bridge }
    }

    fn spans(
        &self,
        node: usize,
        step: &Step,
        bound: &dyn Fn(usize) -> f32,
        visit: &mut dyn FnMut(u16, f32),
    ) {
        let settings = self.model.settings;
        let structure = self.structure_of(node, step);
        let (allowed, lengths, side) = match structure {
            Structure::Tunnel => (settings.tunnels, settings.tunnel, 1.0),
            _ => (settings.bridges, settings.bridge, -1.0),
        };
        let start = self.nodes[node];
        if !allowed || !start.location_cost.is_finite() || !self.is_sampled(node, step) {
            return;
        }
        // Slopes are mirrored for a bridge, so that both keep below the least one seen so far.
        let mut least_slope = f32::INFINITY;
        for count in 1..=(lengths.max_length / f64::from(step.length)).min(MAX_STEPS) as u16 {
            let far = node.wrapping_add_signed(step.offset * count as isize);
            let length = f32::from(count) * step.length;
            let slope = side * (self.nodes[far].height - start.height) / length;
            let may_end = count > 1 && slope <= least_slope && slope.abs() <= self.steepest;
            if may_end && f64::from(length) >= lengths.min_length {
                let per_metre = self.model.construction_cost(structure, 0.0) as f32;
                let ends = (start.location_cost + self.nodes[far].location_cost) * step.length
                    + ENDS * per_metre;
                let cost = length * (self.grade_cost(slope.abs()) + per_metre) + ends;
                if cost < bound(far) && self.is_clear(node, step, count, side) {
                    visit(count, cost);
                }
            }
            least_slope = least_slope.min(slope);
            if slope < -self.steepest || slope.is_nan() {
                return;
            }
        }
    }

    /// Whether the far end is a portal too, and the ground keeps to its `side` all the way.
    fn is_clear(&self, node: usize, step: &Step, count: u16, side: f32) -> bool {
        let nth = |index: u16| node.wrapping_add_signed(step.offset * index as isize);
        let start = self.nodes[node];
        let inner = self.nodes[nth(count - 1)];
        let end = self.nodes[nth(count)];
        let rises = inner.height > end.height && inner.location_cost.is_finite();
        let rise = (end.height - start.height) / f32::from(count);
        let keeps_side = |index: u16| {
            step.samples.iter().all(|sample| {
                let road = start.height + rise * (f32::from(index) + sample.along);
                // The first and last step may pass through a cutting or over a bank.
                let slack = if index == 0 || index == count - 1 { self.deepest } else { 0.0 };
                side * (self.between(nth(index), sample).height - road) >= -slack
            })
        };
        end.location_cost.is_finite()
            && rises == (side > 0.0)
            && self.step_cost(nth(count - 1), step).is_infinite()
            && (0..count).all(keeps_side)
    }

    /// Whole lines of the grid are taken or left, so that both ends of a span agree.
    fn is_sampled(&self, node: usize, step: &Step) -> bool {
        let settings = self.model.settings;
        let way = step.offset.signum();
        settings.span_share >= 1.0 || {
            let line = i64::from(step.cells.perp_dot(self.cells_of(node))) * way as i64;
            let bits = scramble(settings.seed, step.offset.abs() as i64, line);
            (bits as f64) < settings.span_share * u64::MAX as f64
        }
    }
}
