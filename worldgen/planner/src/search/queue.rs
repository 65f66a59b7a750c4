//! A queue for millions of items, which never sorts them.

/// Keys beyond so many buckets wait together, until the rest are done.
const MAX_BUCKETS: usize = 1 << 16;

/// A bucket queue.
/// Items go by bands of their estimate, and within a band by buckets of their rank.
///
/// In the strict order of A*, a search jumps about all the terrain that it has seen, and waits for
/// memory. With the cost so far as the rank, it sweeps each band like a wave. That is as exact: no
/// estimate falls along a route, so the best way to a state lies in its own band and those before.
pub(super) struct Queue<T> {
    now: Buckets<T>,
    later: Buckets<(f32, T)>,
    /// The estimates of all items in `now` are below this.
    pub band_end: f32,
    /// The ranks in the last batch are below this, but for rounding.
    pub batch_end: f32,
}

/// Items with their ranks.
pub(super) type Batch<T> = Vec<(f32, T)>;

/// Items in buckets of equal width, by their key.
struct Buckets<T> {
    all: Vec<Batch<T>>,
    /// All before it are empty.
    first: usize,
    /// The least key of bucket 0.
    base: f32,
    width: f32,
    per_unit: f32,
    /// Emptied buckets, whose memory is still in the cache.
    spare: Vec<Batch<T>>,
}

impl<T> Queue<T> {
    /// With an infinite `band_width`, ranks alone count.
    pub fn new(band_width: f32, bucket_width: f32) -> Self {
        let now = Buckets::new(bucket_width);
        let later = Buckets::new(band_width);
        Self { now, later, band_end: band_width, batch_end: 0.0 }
    }

    /// No rank may be above its estimate.
    #[inline]
    pub fn push(&mut self, estimate: f32, rank: f32, item: T) {
        if estimate < self.band_end {
            self.now.push(rank, item);
        } else {
            self.later.push(estimate, (rank, item));
        }
    }

    /// Refills `batch`. False once all items that are left have estimates of `limit` or more.
    pub fn next_batch(&mut self, limit: f32, batch: &mut Batch<T>) -> bool {
        batch.clear();
        loop {
            if let Some((end, bucket)) = self.now.take_below(limit) {
                self.now.spare.push(std::mem::replace(batch, bucket));
                self.batch_end = end;
                return true;
            }
            let Some((end, band)) = self.later.take_below(limit) else { return false };
            self.band_end = end;
            self.now = Buckets::new(self.now.width);
            band.into_iter().for_each(|(_, (rank, item))| self.now.push(rank, item));
        }
    }
}

impl<T> Buckets<T> {
    fn new(width: f32) -> Self {
        let per_unit = 1.0 / width;
        Self { all: Vec::new(), first: 0, base: 0.0, width, per_unit, spare: Vec::new() }
    }

    #[inline]
    fn push(&mut self, key: f32, item: T) {
        let index = (((key - self.base) * self.per_unit) as u32 as usize).min(MAX_BUCKETS);
        if self.all.get(index).is_none_or(|bucket| bucket.capacity() == 0) {
            self.open(index);
        }
        self.all[index].push((key, item));
    }

    #[cold]
    fn open(&mut self, index: usize) {
        self.all.resize_with(self.all.len().max(index + 1), Vec::new);
        self.all[index] = self.spare.pop().unwrap_or_default();
        self.first = self.first.min(index);
    }

    /// The first bucket, and the key at which it ends.
    fn take_below(&mut self, limit: f32) -> Option<(f32, Batch<T>)> {
        while self.all.get(self.first)?.is_empty() {
            self.first += 1;
        }
        if self.first == MAX_BUCKETS {
            let rest = std::mem::take(&mut self.all[MAX_BUCKETS]);
            self.base = rest.iter().map(|it| it.0).fold(f32::INFINITY, f32::min);
            rest.into_iter().for_each(|(key, item)| self.push(key, item));
        }
        let start = self.base + self.first as f32 * self.width;
        (start < limit).then(|| (start + self.width, std::mem::take(&mut self.all[self.first])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_come_by_band_and_then_by_rank_however_far_apart_they_are() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut queue = Queue::new(4_194_304.0, 1.0);
        let mut pushed = Vec::new();
        for _ in 0..300 {
            let band = random.u32(..3);
            let rank = random.u32(..1 << 20);
            queue.push(((band << 22) + rank) as f32, rank as f32, (band, rank));
            pushed.push((band, rank));
        }
        let mut batch = Vec::new();
        let mut taken = Vec::new();
        while queue.next_batch(f32::INFINITY, &mut batch) {
            taken.extend(batch.iter().map(|it| it.1));
        }
        pushed.sort_unstable();
        assert_eq!(taken, pushed);
    }
}
