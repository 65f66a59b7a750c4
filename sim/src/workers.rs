//! Shares work out among threads. Each item is worked on alone, so their number changes nothing.

use rayon::prelude::*;

use crate::SimError;

/// Items in one job. Fewer cost more to hand out than they save.
const BATCH: usize = 48;

/// A thread pool, or none for a single thread.
#[derive(Default)]
pub(crate) struct Workers(Option<std::sync::Arc<rayon::ThreadPool>>);

impl Workers {
    /// Starts this many threads, if it is more than one.
    pub fn new(threads: usize) -> Result<Self, SimError> {
        let pool =
            (threads > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build());
        Ok(Self(pool.transpose().map_err(|_| SimError::Threads(threads))?.map(Into::into)))
    }

    /// The pool, if there are several threads.
    pub fn pool(&self) -> Option<std::sync::Arc<rayon::ThreadPool>> {
        self.0.clone()
    }

    /// Calls `work` on each item, with its index.
    pub fn each<T: Send>(&self, items: &mut [T], work: impl Fn(usize, &mut T) + Sync) {
        let mut nothing = vec![(); items.len()];
        self.each_with(items, &mut nothing, |_| {}, |index, item, ()| work(index, item));
    }

    /// As [`Self::each`], with a partner for each item. Before each, `prefetch_next` is shown the
    /// items that the same thread will take next.
    pub fn each_with<T: Send, U: Send>(
        &self,
        items: &mut [T],
        partners: &mut [U],
        prefetch_next: impl Fn(&[T]) + Sync,
        work: impl Fn(usize, &mut T, &mut U) + Sync,
    ) {
        let run = |first: usize, items: &mut [T], partners: &mut [U]| {
            for (at, partner) in partners.iter_mut().enumerate() {
                prefetch_next(&items[at + 1..]);
                work(first + at, &mut items[at], partner);
            }
        };
        match &self.0 {
            Some(pool) if items.len() >= 2 * BATCH => pool.install(|| {
                let jobs = items.par_chunks_mut(BATCH).zip(partners.par_chunks_mut(BATCH));
                jobs.enumerate()
                    .for_each(|(job, (items, partners))| run(job * BATCH, items, partners));
            }),
            _ => run(0, items, partners),
        }
    }
}
