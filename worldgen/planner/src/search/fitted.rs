//! A heuristic that is fitted, by non-negative least squares, to what routes really cost.
//!
//! The samples are the tails of the best route with free turning, costed with their turns.

use glam::{DMat3, DVec3, IVec2};

use super::grid::Grid;
use super::heuristic::CostsToGo;
use crate::Term;

/// The fitted heuristic: a weighted sum of three features of a node.
pub(super) struct FittedHeuristic<'a> {
    grid: &'a Grid<'a>,
    heuristic: &'a CostsToGo,
    goal: usize,
    weights: DVec3,
}

impl<'a> FittedHeuristic<'a> {
    pub fn new(grid: &'a Grid, heuristic: &'a CostsToGo, start: usize, goal: usize) -> Self {
        let mut this = Self { grid, heuristic, goal, weights: DVec3::ZERO };
        let mut samples = Vec::new();
        let mut turn_cost = 0.0;
        let steps = this.descend(start);
        for &[(node, step), (_, next)] in steps.array_windows().rev() {
            // A turn that is too tight is costed as the tightest that is allowed.
            let tightest =
                grid.model.weight(Term::Curvature) * f64::from(grid.mask.steps[next].length);
            turn_cost += f64::from(grid.mask.turns_from(step)[next]).min(tightest);
            let features = this.features(node, grid.cells_of(node));
            samples.push((features, features.x + turn_cost));
        }
        this.weights = non_negative_least_squares(&samples);
        this
    }

    /// Each node of the best free-turning route, with the step that leaves it.
    fn descend(&self, mut node: usize) -> Vec<(usize, usize)> {
        let grid = self.grid;
        let mut steps = Vec::new();
        let to_go = |node| self.heuristic.at(node, grid.cells_of(node));
        while node != self.goal {
            let mut best = (f32::INFINITY, node, 0);
            for (index, step) in grid.mask.steps.iter().enumerate() {
                grid.moves(node, step, |count, cost| {
                    let far = node.wrapping_add_signed(step.offset * count as isize);
                    if to_go(far) < to_go(node) && cost + to_go(far) < best.0 {
                        best = (cost + to_go(far), far, index);
                    }
                });
            }
            if best.1 == node {
                break;
            }
            steps.push((node, best.2));
            node = best.1;
        }
        steps
    }

    /// The cost with free turning, the distance, and the difference in height.
    #[inline]
    fn features(&self, node: usize, cells: IVec2) -> DVec3 {
        let distance = (cells - self.grid.cells_of(self.goal)).as_dvec2().length() * self.grid.cell;
        let rise = self.grid.nodes[node].height - self.grid.nodes[self.goal].height;
        DVec3::new(self.heuristic.at(node, cells).into(), distance, rise.abs().into())
    }

    #[inline]
    pub fn at(&self, node: usize, cells: IVec2) -> f32 {
        let features = self.features(node, cells);
        features.dot(self.weights).max(features.x) as f32
    }
}

/// With three unknowns, every choice of which ones are zero can be tried.
fn non_negative_least_squares(samples: &[(DVec3, f64)]) -> DVec3 {
    let solve = |choice: u8| {
        let used = DVec3::from([1, 2, 4].map(|bit| f64::from(choice & bit != 0)));
        let mut normal = DMat3::from_diagonal(1.0 - used);
        let mut target = DVec3::ZERO;
        for (x, value) in samples.iter().map(|&(features, value)| (features * used, value)) {
            normal += DMat3::from_cols(x * x.x, x * x.y, x * x.z);
            target += x * value;
        }
        (normal.determinant().abs() > 1e-9).then(|| normal.inverse() * target)
    };
    let error =
        |weights: &DVec3| samples.iter().map(|it| (it.0.dot(*weights) - it.1).powi(2)).sum::<f64>();
    let possible = (0..8).filter_map(solve).filter(|weights| weights.min_element() >= 0.0);
    possible.min_by(|a, b| error(a).total_cmp(&error(b))).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weight_that_would_be_negative_is_zero_and_the_rest_are_refitted() {
        let samples = [(DVec3::X, 2.0), (DVec3::new(1.0, 1.0, 0.0), 1.0), (DVec3::Z, 3.0)];
        assert!(non_negative_least_squares(&samples).distance(DVec3::new(1.5, 0.0, 3.0)) < 1e-12);
    }
}
