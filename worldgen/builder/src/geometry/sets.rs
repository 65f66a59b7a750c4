//! Connected components of graphs.

/// A union-find structure. A set is named by its least member.
pub struct DisjointSets(Vec<usize>);

impl DisjointSets {
    /// `count` sets of one item each.
    pub fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    /// The least member of an item's set.
    pub fn find(&mut self, mut item: usize) -> usize {
        while self.0[item] != item {
            self.0[item] = self.0[self.0[item]];
            item = self.0[item];
        }
        item
    }

    /// Merges the sets of two items.
    pub fn join(&mut self, a: usize, b: usize) {
        let a = self.find(a);
        let b = self.find(b);
        self.0[a.max(b)] = a.min(b);
    }
}

/// A label for each vertex of a directed graph, equal for those that can reach each other.
pub fn strong_components(count: usize, arcs: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let mut after = vec![Vec::new(); count];
    let mut before = vec![Vec::new(); count];
    for (from, to) in arcs {
        after[from].push(to);
        before[to].push(from);
    }
    // Kosaraju: finish order on the graph, then floods on its reverse.
    let mut finished = Vec::with_capacity(count);
    let mut seen = vec![false; count];
    let mut stack = Vec::new();
    for root in 0..count {
        if !std::mem::replace(&mut seen[root], true) {
            stack.push(root);
        }
        while let Some(&vertex) = stack.last() {
            match after[vertex].pop() {
                Some(next) if !std::mem::replace(&mut seen[next], true) => stack.push(next),
                Some(_) => {}
                None => finished.extend(stack.pop()),
            }
        }
    }
    let mut labels = vec![usize::MAX; count];
    for &root in finished.iter().rev() {
        stack.push(root);
        while let Some(vertex) = stack.pop() {
            if labels[vertex] == usize::MAX {
                labels[vertex] = root;
                stack.extend(&before[vertex]);
            }
        }
    }
    labels
}
