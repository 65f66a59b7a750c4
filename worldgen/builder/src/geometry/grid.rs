//! A spatial hash of items in plan.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use glam::DVec2;

/// A sparse square grid of items, which costs nothing where there are none.
pub struct SparseGrid<T> {
    cell: f64,
    cells: HashMap<u64, Vec<T>, BuildHasherDefault<CellHasher>>,
}

/// A fast hasher for cell keys, with no random state.
#[derive(Default)]
struct CellHasher(u64);

impl Hasher for CellHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, key: u64) {
        let mixed = (self.0 ^ key).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.0 = mixed ^ (mixed >> 32);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

impl<T: Copy + Ord> SparseGrid<T> {
    /// An empty grid whose cells are `cell` metres wide.
    pub fn new(cell: f64) -> Self {
        Self { cell, cells: HashMap::default() }
    }

    fn keys(&self, (min, max): (DVec2, DVec2)) -> impl Iterator<Item = u64> + use<T> {
        let [first, last] = [min, max].map(|corner| (corner / self.cell).floor().as_ivec2());
        (first.y..=last.y).flat_map(move |y| {
            (first.x..=last.x).map(move |x| u64::from(y as u32) << 32 | u64::from(x as u32))
        })
    }

    /// Enters an item in every cell that a box touches.
    pub fn insert(&mut self, bounds: (DVec2, DVec2), item: T) {
        for key in self.keys(bounds) {
            let cell = self.cells.entry(key).or_default();
            if cell.last() != Some(&item) {
                cell.push(item);
            }
        }
    }

    /// Enters an item along a segment, in time that grows with its length, not with its box.
    pub fn insert_along(&mut self, [a, b]: [DVec2; 2], margin: f64, item: T) {
        let mut from = a;
        for share in super::steps(0.0, 1.0, self.cell / a.distance(b).max(self.cell)).skip(1) {
            let to = a.lerp(b, share);
            self.insert((from.min(to) - margin, from.max(to) + margin), item);
            from = to;
        }
    }

    /// The items of the cells that a box touches. One may come more than once.
    pub fn within(&self, bounds: (DVec2, DVec2)) -> impl Iterator<Item = T> {
        self.keys(bounds).filter_map(|key| self.cells.get(&key)).flatten().copied()
    }

    /// The items of the cells within `radius` of a place. One may come more than once.
    pub fn around(&self, place: DVec2, radius: f64) -> impl Iterator<Item = T> {
        self.within((place - radius, place + radius))
    }

    /// Like [`Self::within`], but in order, and each once.
    pub fn distinct(&self, bounds: (DVec2, DVec2)) -> Vec<T> {
        let mut items: Vec<T> = self.within(bounds).collect();
        items.sort_unstable();
        items.dedup();
        items
    }
}
