//! Shares work out among threads. Each item is worked on alone, so their number changes nothing.

use rayon::prelude::*;

use crate::SimError;

/// Items in one job. Fewer cost more to hand out than they save.
const BATCH: usize = 48;

#[derive(Default)]
pub(crate) struct Workers(Option<std::sync::Arc<rayon::ThreadPool>>);

impl Workers {
    pub fn new(threads: usize) -> Result<Self, SimError> {
        let pool =
            (threads > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build());
        Ok(Self(pool.transpose().map_err(|_| SimError::Threads(threads))?.map(Into::into)))
    }

    pub fn pool(&self) -> Option<std::sync::Arc<rayon::ThreadPool>> {
        self.0.clone()
    }

    pub fn each<T: Send>(&self, items: &mut [T], work: impl Fn(usize, &mut T) + Sync) {
        let mut nothing = vec![(); items.len()];
        self.each_with(items, &mut nothing, |index, item, ()| work(index, item));
    }

    pub fn each_with<T: Send, U: Send>(
        &self,
        items: &mut [T],
        partners: &mut [U],
        work: impl Fn(usize, &mut T, &mut U) + Sync,
    ) {
        let work = |(index, (item, partner))| work(index, item, partner);
        match &self.0 {
            Some(pool) if items.len() >= 2 * BATCH => pool.install(|| {
                items.par_iter_mut().zip(partners).enumerate().with_min_len(BATCH).for_each(work);
            }),
            _ => items.iter_mut().zip(partners).enumerate().for_each(work),
        }
    }
}
