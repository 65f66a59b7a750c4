//! Weighted least squares in which a constraint may be a range, and costs nothing inside it.

use std::ops::{Add, Mul, RangeInclusive, Sub};

use super::sparse::Pattern;

/// The barrier's strength in the first round, and what is left of it after each, until the last.
const FIRST_BARRIER: f64 = 100.0;
const BARRIER_DECAY: f64 = 0.35;
const LAST_BARRIER: f64 = 1e-5;
/// The rounds go on past the usual number only while a constraint is broken at more than this cost.
const USUAL_ROUNDS: usize = 30;
const MAX_ROUNDS: usize = 90;
const MAX_VIOLATION_COST: f64 = 1e5;
/// The rounds end once no unknown moves by more than this.
const SETTLED: f64 = 0.02;
/// A slack or a force keeps at least this share of itself in one round.
const MIN_KEPT: f64 = 0.05;
/// Each unknown is drawn to its last value: a little, in case nothing else holds it, and by a
/// share of its stiffness, so that rounding cannot make the equations singular.
const RIDGE: f64 = 1e-7;
const RIDGE_SHARE: f64 = 1e-12;

/// A weighted sum of unknowns.
#[derive(Clone, Debug, Default)]
pub struct LinearExpr(pub Vec<(u32, f64)>);

impl LinearExpr {
    /// Its value for the given values of the unknowns.
    pub fn value(&self, unknowns: &[f64]) -> f64 {
        self.0.iter().map(|&(unknown, factor)| unknowns[unknown as usize] * factor).sum()
    }
}

impl Add for LinearExpr {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        for (unknown, factor) in other.0 {
            match self.0.iter_mut().find(|it| it.0 == unknown) {
                Some(known) => known.1 += factor,
                None => self.0.push((unknown, factor)),
            }
        }
        self
    }
}

impl Mul<f64> for LinearExpr {
    type Output = Self;

    fn mul(mut self, scale: f64) -> Self {
        self.0.iter_mut().for_each(|it| it.1 *= scale);
        self
    }
}

impl Sub for LinearExpr {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

/// A soft constraint: an expression should lie in a range, at a cost of weight × excess².
struct Constraint {
    expr: LinearExpr,
    range: RangeInclusive<f64>,
    weight: f64,
}

impl Constraint {
    fn cost(&self, unknowns: &[f64]) -> f64 {
        let value = self.expr.value(unknowns);
        self.weight * (self.range.start() - value).max(value - self.range.end()).max(0.0).powi(2)
    }
}

/// A set of soft constraints on linear expressions.
#[derive(Default)]
pub struct SoftConstraints(Vec<Constraint>);

impl SoftConstraints {
    /// Asks that an expression be near `target`.
    pub fn near(&mut self, expr: LinearExpr, target: f64, weight: f64) {
        self.within(expr, target..=target, weight);
    }

    /// Asks that an expression lie in `range`.
    pub fn within(&mut self, expr: LinearExpr, range: RangeInclusive<f64>, weight: f64) {
        if weight > RIDGE {
            self.0.push(Constraint { expr, range, weight });
        }
    }

    /// The values of `count` unknowns that break the constraints least, by a primal-dual interior-
    /// point method in which each bound limits its own step.
    pub fn solve(self, count: usize) -> Vec<f64> {
        let mut neighbours = vec![Vec::new(); count];
        for Constraint { expr, .. } in &self.0 {
            for a in &expr.0 {
                let list: &mut Vec<u32> = &mut neighbours[a.0 as usize];
                expr.0.iter().for_each(|b| list.extend((!list.contains(&b.0)).then_some(b.0)));
            }
        }
        let pattern = Pattern::new(neighbours);
        let mut base = NormalEquations { matrix: pattern.zeros(), right: vec![0.0; count] };

        let (exact, ranged): (Vec<Constraint>, Vec<Constraint>) =
            self.0.into_iter().partition(|it| it.range.start() == it.range.end());
        for Constraint { expr, range, weight } in exact {
            base.add(&expr, slots(&expr, &pattern), weight, weight * range.start());
        }
        let mut unknowns = base.clone().solve(&pattern, &vec![0.0; count]);
        if ranged.iter().all(|it| it.range.contains(&it.expr.value(&unknowns))) {
            return base.solve(&pattern, &unknowns);
        }
        let all_slots: Vec<usize> =
            ranged.iter().flat_map(|it| slots(&it.expr, &pattern)).collect();
        let mut bounds: Vec<[Option<Bound>; 2]> =
            ranged.iter().map(|it| Bound::both(it, &unknowns)).collect();
        let mut barrier = FIRST_BARRIER;
        for round in 1..=MAX_ROUNDS {
            let mut system = base.clone();
            let mut all_slots = all_slots.iter().copied();
            for (constraint, bounds) in ranged.iter().zip(&bounds) {
                let springs =
                    bounds.iter().flatten().map(|bound| bound.spring(constraint.weight, barrier));
                let (weight, pull) =
                    springs.fold((0.0, 0.0), |sum, it| (sum.0 + it.0, sum.1 + it.0 * it.1));
                system.add(&constraint.expr, &mut all_slots, weight, pull);
            }
            let before = std::mem::take(&mut unknowns);
            unknowns = system.solve(&pattern, &before);
            let is_settled = before.iter().zip(&unknowns).all(|(a, b)| (a - b).abs() < SETTLED);
            if (barrier <= LAST_BARRIER && is_settled)
                || (round >= USUAL_ROUNDS
                    && ranged.iter().all(|it| it.cost(&unknowns) < MAX_VIOLATION_COST))
            {
                break;
            }
            for (constraint, bounds) in ranged.iter().zip(&mut bounds) {
                let value = constraint.expr.value(&unknowns);
                bounds
                    .iter_mut()
                    .flatten()
                    .for_each(|bound| bound.update(value, constraint.weight, barrier));
            }
            barrier = (barrier * BARRIER_DECAY).max(LAST_BARRIER);
        }
        unknowns
    }
}

/// The normal equations.
#[derive(Clone)]
struct NormalEquations {
    matrix: Vec<f64>,
    right: Vec<f64>,
}

/// Where the matrix keeps the entry for each pair of an expression's unknowns.
fn slots(expr: &LinearExpr, pattern: &Pattern) -> impl Iterator<Item = usize> {
    (0..expr.0.len())
        .flat_map(move |at| expr.0[at..].iter().map(move |b| pattern.slot(expr.0[at].0, b.0)))
}

impl NormalEquations {
    fn solve(mut self, pattern: &Pattern, last: &[f64]) -> Vec<f64> {
        for (unknown, last) in (0..).zip(last) {
            let diagonal = &mut self.matrix[pattern.slot(unknown, unknown)];
            let ridge = RIDGE + RIDGE_SHARE * *diagonal;
            *diagonal += ridge;
            self.right[unknown as usize] += ridge * last;
        }
        pattern.solve(self.matrix, &self.right)
    }

    /// Adds a spring of a given weight that draws an expression toward `pull / weight`.
    fn add(
        &mut self,
        expr: &LinearExpr,
        mut slots: impl Iterator<Item = usize>,
        weight: f64,
        pull: f64,
    ) {
        for (at, &(unknown, first)) in expr.0.iter().enumerate() {
            self.right[unknown as usize] += first * pull;
            for (&(_, second), slot) in expr.0[at..].iter().zip(&mut slots) {
                self.matrix[slot] += weight * first * second;
            }
        }
    }
}

/// One end of a constraint's range, with how far inside it the expression is and how hard it is
/// pushed back.
struct Bound {
    limit: f64,
    /// 1 for the upper end, −1 for the lower.
    sign: f64,
    slack: f64,
    force: f64,
    /// The least share of its force that it keeps in one round.
    kept: f64,
    was_broken: bool,
}

impl Bound {
    fn both(constraint: &Constraint, unknowns: &[f64]) -> [Option<Self>; 2] {
        let value = constraint.expr.value(unknowns);
        [(*constraint.range.start(), -1.0), (*constraint.range.end(), 1.0)].map(|(limit, sign)| {
            let slack = (limit - value).abs().max((FIRST_BARRIER / constraint.weight).sqrt());
            limit.is_finite().then_some(Self {
                limit,
                sign,
                slack,
                force: FIRST_BARRIER / slack,
                kept: MIN_KEPT,
                was_broken: false,
            })
        })
    }

    /// The weight and the target of the spring that stands for it in a Newton step.
    fn spring(&self, weight: f64, barrier: f64) -> (f64, f64) {
        (
            1.0 / (self.slack / self.force + 1.0 / weight),
            self.limit - self.sign * (self.slack + barrier / self.force),
        )
    }

    fn update(&mut self, value: f64, weight: f64, barrier: f64) {
        let (stiffness, target) = self.spring(weight, barrier);
        let force = stiffness * self.sign * (value - target);
        let slack = self.sign * (self.limit - value) + force / weight;
        // A bound that is let go and then broken again lets go more slowly the next time.
        if force < 0.0 && self.was_broken {
            self.kept = self.kept.sqrt();
        }
        self.was_broken = slack < 0.0 || (self.was_broken && force >= 0.0);
        let most_slack = if self.kept > MIN_KEPT { self.slack / self.kept } else { f64::INFINITY };
        self.force = force.max(self.kept * self.force);
        self.slack = slack.clamp(MIN_KEPT * self.slack, most_slack);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn consistent_random_equations_give_back_their_solution() {
        let mut random = fastrand::Rng::with_seed(3);
        let truth: Vec<f64> = (0..200).map(|_| random.f64() * 100.0).collect();
        let mut constraints = SoftConstraints::default();
        for first in (0..200).cycle().take(600) {
            let expr = LinearExpr(vec![(first, 1.0)])
                + LinearExpr(vec![(random.u32(..200), random.f64())]);
            constraints.near(expr.clone(), expr.value(&truth), 1.0 + random.f64());
        }
        assert!(
            constraints
                .solve(200)
                .iter()
                .zip(truth)
                .all(|(found, truth)| (found - truth).abs() < 1e-3)
        );
    }

    #[test]
    fn a_range_pulls_only_from_outside() {
        let mut constraints = SoftConstraints::default();
        for (unknown, target) in [(0, 10.0), (1, 2.0)] {
            constraints.near(LinearExpr(vec![(unknown, 1.0)]), target, 1.0);
            constraints.within(LinearExpr(vec![(unknown, 1.0)]), 0.0..=6.0, 3.0);
        }
        let found = constraints.solve(2);
        assert!((found[0] - 7.0).abs() < 1e-3 && (found[1] - 2.0).abs() < 1e-3);
    }
}
