//! Weighted least squares in which a wish may be for a range, and costs nothing inside it.

use std::ops::{Add, Mul, RangeInclusive, Sub};

use super::sparse::Pattern;

/// A wish that has been broken may be let go again only in the first rounds, so that they end.
const FREE_ROUNDS: usize = 10;
const MOST_ROUNDS: usize = 24;
/// Holds unknowns that nothing else does.
const RIDGE: f64 = 1e-7;

/// A weighted sum of unknowns.
#[derive(Clone, Debug, Default)]
pub struct Form(pub Vec<(u32, f64)>);

impl Form {
    pub fn value(&self, unknowns: &[f64]) -> f64 {
        self.0.iter().map(|&(unknown, factor)| unknowns[unknown as usize] * factor).sum()
    }
}

impl Add for Form {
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

impl Mul<f64> for Form {
    type Output = Self;

    fn mul(mut self, scale: f64) -> Self {
        self.0.iter_mut().for_each(|it| it.1 *= scale);
        self
    }
}

impl Sub for Form {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

struct Wish {
    form: Form,
    range: RangeInclusive<f64>,
    weight: f64,
}

#[derive(Default)]
pub struct Wishes(Vec<Wish>);

impl Wishes {
    pub fn near(&mut self, form: Form, target: f64, weight: f64) {
        self.within(form, target..=target, weight);
    }

    pub fn within(&mut self, form: Form, range: RangeInclusive<f64>, weight: f64) {
        self.0.push(Wish { form, range, weight });
    }

    /// The values of `count` unknowns that break the wishes least, by an active-set method.
    pub fn solve(self, count: usize) -> Vec<f64> {
        let mut neighbours = vec![Vec::new(); count];
        for Wish { form, .. } in &self.0 {
            form.0.iter().for_each(|a| neighbours[a.0 as usize].extend(form.0.iter().map(|b| b.0)));
        }
        let pattern = Pattern::new(neighbours);
        let (exact, ranged): (Vec<Wish>, Vec<Wish>) =
            self.0.into_iter().partition(|it| it.range.start() == it.range.end());
        let mut base = (pattern.zeros(), vec![0.0; count]);
        (0..count as u32).for_each(|it| base.0[pattern.slot(it, it)] = RIDGE);
        exact.iter().for_each(|wish| wish.add_to(&mut base, &pattern, *wish.range.start()));
        let (mut held, mut unknowns) = (vec![None; ranged.len()], Vec::new());
        for round in 0..MOST_ROUNDS {
            let mut system = base.clone();
            for (wish, bound) in ranged.iter().zip(&held) {
                bound.iter().for_each(|&bound| wish.add_to(&mut system, &pattern, bound));
            }
            unknowns = pattern.solve(system.0, &system.1);
            let mut changed = false;
            for (wish, bound) in ranged.iter().zip(&mut held) {
                let value = wish.form.value(&unknowns);
                let broken = Some(value.clamp(*wish.range.start(), *wish.range.end()))
                    .filter(|&it| it != value);
                if broken != *bound && (bound.is_none() || round < FREE_ROUNDS) {
                    (*bound, changed) = (broken.filter(|_| bound.is_none()), true);
                }
            }
            if !changed {
                break;
            }
        }
        unknowns
    }
}

impl Wish {
    fn add_to(&self, (matrix, right): &mut (Vec<f64>, Vec<f64>), pattern: &Pattern, target: f64) {
        for (at, &(a, first)) in self.form.0.iter().enumerate() {
            right[a as usize] += self.weight * first * target;
            for &(b, second) in &self.form.0[at..] {
                matrix[pattern.slot(a, b)] += self.weight * first * second;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn consistent_random_equations_give_back_their_solution() {
        let mut random = fastrand::Rng::with_seed(3);
        let truth: Vec<f64> = (0..200).map(|_| random.f64() * 100.0).collect();
        let mut wishes = Wishes::default();
        for first in (0..200).cycle().take(600) {
            let form = Form(vec![(first, 1.0)]) + Form(vec![(random.u32(..200), random.f64())]);
            wishes.near(form.clone(), form.value(&truth), 1.0 + random.f64());
        }
        assert!(
            wishes.solve(200).iter().zip(truth).all(|(found, truth)| (found - truth).abs() < 1e-3)
        );
    }

    #[test]
    fn a_range_pulls_only_from_outside() {
        let mut wishes = Wishes::default();
        for (unknown, target) in [(0, 10.0), (1, 2.0)] {
            wishes.near(Form(vec![(unknown, 1.0)]), target, 1.0);
            wishes.within(Form(vec![(unknown, 1.0)]), 0.0..=6.0, 3.0);
        }
        let found = wishes.solve(2);
        assert!((found[0] - 7.0).abs() < 1e-5 && (found[1] - 2.0).abs() < 1e-5);
    }
}
