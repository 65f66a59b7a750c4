//! Sparse symmetric positive definite systems, by LDLᵀ in minimum-degree order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The sparsity pattern of a matrix's factor.
pub struct Pattern {
    /// When each unknown is eliminated.
    ranks: Vec<u32>,
    /// Where each column starts in `rows`, and then where the last ends.
    starts: Vec<usize>,
    /// Each column's diagonal, and then its other rows in order.
    rows: Vec<u32>,
    /// For each row, the earlier columns that reach it, and where in `rows` they do.
    reached_from: Vec<Vec<(u32, u32)>>,
}

impl Pattern {
    /// Orders the unknowns, and finds where the factor fills in.
    /// `neighbours` lists, for each unknown, those that share an equation with it.
    pub fn new(mut neighbours: Vec<Vec<u32>>) -> Self {
        let count = neighbours.len();
        for (own, list) in (0..).zip(&mut neighbours) {
            list.retain(|&other| other != own);
            list.sort_unstable();
            list.dedup();
        }
        let mut queue: BinaryHeap<_> =
            (0..count).map(|it| Reverse((neighbours[it].len(), it))).collect();
        let mut ranks = vec![u32::MAX; count];
        let mut order = Vec::new();
        let mut merged = Vec::new();
        while let Some(Reverse((degree, unknown))) = queue.pop() {
            if ranks[unknown] != u32::MAX || degree != neighbours[unknown].len() {
                continue;
            }
            ranks[unknown] = order.len() as u32;
            let clique = std::mem::take(&mut neighbours[unknown]);
            for &member in &clique {
                let list = &mut neighbours[member as usize];
                merge(list, &clique, &mut merged);
                merged.retain(|&it| it != member && it as usize != unknown);
                std::mem::swap(list, &mut merged);
                queue.push(Reverse((list.len(), member as usize)));
            }
            order.push(clique);
        }
        let mut pattern = Self {
            ranks,
            starts: vec![0],
            rows: Vec::new(),
            reached_from: vec![Vec::new(); count],
        };
        for (column, mut clique) in (0..).zip(order) {
            clique.iter_mut().for_each(|it| *it = pattern.ranks[*it as usize]);
            clique.sort_unstable();
            pattern.rows.push(column);
            for row in clique {
                pattern.reached_from[row as usize].push((column, pattern.rows.len() as u32));
                pattern.rows.push(row);
            }
            pattern.starts.push(pattern.rows.len());
        }
        pattern
    }

    /// A matrix of this pattern with every entry zero.
    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.rows.len()]
    }

    /// Where the entry for two neighbouring unknowns is kept.
    pub fn slot(&self, a: u32, b: u32) -> usize {
        let a = self.ranks[a as usize];
        let b = self.ranks[b as usize];
        let start = self.starts[a.min(b) as usize];
        let end = self.starts[a.min(b) as usize + 1];
        start + self.rows[start..end].partition_point(|&row| row < a.max(b))
    }

    /// Solves `matrix` × x = `right` for x.
    pub fn solve(&self, mut matrix: Vec<f64>, right: &[f64]) -> Vec<f64> {
        self.factor(&mut matrix);
        let mut x = vec![0.0; right.len()];
        self.ranks.iter().zip(right).for_each(|(&rank, &value)| x[rank as usize] = value);
        let below = |column: usize| {
            let range = self.starts[column] + 1..self.starts[column + 1];
            self.rows[range.clone()].iter().map(|&row| row as usize).zip(&matrix[range])
        };
        for column in 0..x.len() {
            below(column).for_each(|(row, factor)| x[row] -= factor * x[column]);
        }
        for column in (0..x.len()).rev() {
            let later: f64 = below(column).map(|(row, factor)| factor * x[row]).sum();
            x[column] = x[column] / matrix[self.starts[column]] - later;
        }
        self.ranks.iter().map(|&rank| x[rank as usize]).collect()
    }

    /// Left-looking, in place: D on the diagonal and L under it.
    fn factor(&self, matrix: &mut [f64]) {
        let mut taken = vec![0.0; self.ranks.len()];
        for (column, reached_from) in self.reached_from.iter().enumerate() {
            for &(earlier, at) in reached_from {
                let range = at as usize..self.starts[earlier as usize + 1];
                let scale = matrix[at as usize] * matrix[self.starts[earlier as usize]];
                for (&row, value) in self.rows[range.clone()].iter().zip(&matrix[range]) {
                    taken[row as usize] += scale * value;
                }
            }
            let diagonal = self.starts[column];
            let pivot = matrix[diagonal] - taken[column];
            matrix[diagonal] = pivot;
            let range = diagonal + 1..self.starts[column + 1];
            for (&row, value) in self.rows[range.clone()].iter().zip(&mut matrix[range]) {
                *value = (*value - std::mem::take(&mut taken[row as usize])) / pivot;
            }
        }
    }
}

/// The union of two sorted lists.
fn merge(a: &[u32], b: &[u32], merged: &mut Vec<u32>) {
    merged.clear();
    let mut in_a = 0;
    let mut in_b = 0;
    while let (Some(&x), Some(&y)) = (a.get(in_a), b.get(in_b)) {
        merged.push(x.min(y));
        in_a += usize::from(x <= y);
        in_b += usize::from(y <= x);
    }
    merged.extend(a[in_a..].iter().chain(&b[in_b..]));
}
