//! Work on all of a run's threads, with the results in order.
//!
//! Rayon's iterators are compiled anew for each use, which took a twentieth of the build. Here they are compiled once.
//! An item costs some tens of nanoseconds, so very small ones should come in chunks.

use crate::error::Result;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

fn by_index(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(work);
}

pub(crate) fn map<T: Send, R: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    by_index(slots.len(), &|index| {
        let (item, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        *result = item.take().map(&work);
    });
    let mut results = Vec::with_capacity(slots.len());
    for slot in slots {
        results.extend(slot.into_inner().unwrap_or_else(PoisonError::into_inner).1);
    }
    results
}

pub(crate) fn for_each<T: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) + Sync) {
    map(items, work);
}

/// Stops early, with the failure that comes first in the items' order whatever the threads do.
pub(crate) fn try_map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let first_failed = AtomicUsize::new(usize::MAX);
    let unless_later = |(index, item)| {
        let result = (index < first_failed.load(Ordering::Relaxed)).then(|| work(item));
        if let Some(Err(_)) = result {
            first_failed.fetch_min(index, Ordering::Relaxed);
        }
        result
    };
    map(items.into_iter().enumerate(), unless_later).into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use crate::error::ensure;

    #[test]
    fn results_keep_their_order_and_the_first_failure_is_reported() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap();
        pool.install(|| {
            assert_eq!(super::map(0..1000, |n| 2 * n), (0..2000).step_by(2).collect::<Vec<_>>());
            let below_400 = |n: u64| {
                std::thread::sleep(std::time::Duration::from_micros(20));
                ensure!(n < 400, "{n}");
                Ok(n)
            };
            assert_eq!(super::try_map(0..1000, below_400).unwrap_err().to_string(), "400");
            assert_eq!(super::try_map(0..400, below_400).unwrap().len(), 400);
        });
    }
}
