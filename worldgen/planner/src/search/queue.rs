//! A priority queue for millions of items, of which only the next few need to be in order.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

const MAX_BUCKETS: usize = 1 << 21;

/// Far items wait unsorted in buckets; the nearest bucket is a heap small enough for the cache.
pub(super) struct Queue<T> {
    near: BinaryHeap<Reverse<Entry<T>>>,
    buckets: Vec<Vec<Reverse<Entry<T>>>>,
    current: usize,
    buckets_per_cost: f32,
}

struct Entry<T> {
    /// The bits of a number that is not negative, which sort as it does.
    key: u32,
    item: T,
}

impl<T> Queue<T> {
    pub fn new(bucket_width: f32) -> Self {
        Self {
            near: BinaryHeap::new(),
            buckets: Vec::new(),
            current: 0,
            buckets_per_cost: 1.0 / bucket_width,
        }
    }

    #[inline]
    pub fn push(&mut self, key: f32, item: T) {
        let bucket = ((key * self.buckets_per_cost) as usize).min(MAX_BUCKETS);
        let entry = Reverse(Entry { key: key.to_bits(), item });
        if bucket <= self.current {
            return self.near.push(entry);
        }
        if bucket >= self.buckets.len() {
            self.buckets.resize_with(bucket + 1, Vec::new);
        }
        self.buckets[bucket].push(entry);
    }

    #[inline]
    pub fn pop(&mut self) -> Option<(f32, T)> {
        while self.near.is_empty() {
            self.near = std::mem::take(self.buckets.get_mut(self.current + 1)?).into();
            self.current += 1;
        }
        self.near.pop().map(|Reverse(entry)| (f32::from_bits(entry.key), entry.item))
    }
}

impl<T> Ord for Entry<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key.cmp(&other.key)
    }
}

impl<T> PartialOrd for Entry<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Entry<T> {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl<T> Eq for Entry<T> {}
