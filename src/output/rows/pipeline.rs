//! Streams pieces of work through all threads and out again in order, with a few pieces per thread in memory.

use crate::run::error::Result;
use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// Finished pieces that may wait for an earlier one, per thread.
const WAITING_PER_THREAD: usize = 4;

struct Queue<R> {
    finished: BTreeMap<usize, Result<R>>,
    /// The piece that is written next. It stays while that piece is being written, so only one thread writes.
    next: usize,
    /// The first failure in input order, so the message does not depend on the threads.
    outcome: Result<()>,
    stopped: bool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Wakes the others if this thread panics, as they would wait for its piece for ever.
struct Release<'a, R>(&'a Mutex<Queue<R>>, &'a Condvar);

impl<R> Drop for Release<'_, R> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(self.0).stopped = true;
            self.1.notify_all();
        }
    }
}

/// Each thread reads a piece, works on it, and writes whatever is due. So no thread only reads or only writes.
pub(crate) fn in_order<P: Send, R: Send>(
    mut read: impl FnMut() -> Result<Option<P>> + Send,
    work: impl Fn(P) -> Result<R> + Sync,
    mut write: impl FnMut(R) -> Result<()> + Send,
) -> Result<()> {
    let Some(first) = read()? else { return Ok(()) };
    // To wake the other threads takes longer than a small piece does.
    let Some(second) = read().transpose() else { return write(work(first)?) };
    let mut ahead = [Ok(first), second].into_iter();
    let read = move || ahead.next().map_or_else(&mut read, |piece| piece.map(Some));
    // Freeing one large block teaches glibc to keep such buffers; else it returns them to the kernel after every piece,
    // which costs a fifth of the time. The block is never touched, so elsewhere this costs nothing.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(8 << 20)));
    let (source, sink) = (Mutex::new((read, 0, false)), Mutex::new(write));
    let (queue, changed) =
        (Mutex::new(Queue { finished: BTreeMap::new(), next: 0, outcome: Ok(()), stopped: false }), Condvar::new());
    rayon::broadcast(|context| {
        let _release = Release(&queue, &changed);
        loop {
            let (number, piece) = {
                let (read, count, ended) = &mut *lock(&source);
                let piece = if *ended { None } else { read().transpose() };
                (*count, *ended) = (*count + 1, !matches!(piece, Some(Ok(_))));
                (*count - 1, piece)
            };
            let Some(result) = piece.map(|piece| piece.and_then(&work)) else { return };
            let mut state = lock(&queue);
            state.finished.insert(number, result);
            let due = |state: &mut Queue<R>| state.finished.remove(&state.next).filter(|_| !state.stopped);
            while let Some(result) = due(&mut state) {
                drop(state);
                let outcome = result.and_then(&mut *lock(&sink));
                state = lock(&queue);
                (state.next, state.stopped, state.outcome) =
                    (state.next + 1, state.stopped || outcome.is_err(), outcome);
                changed.notify_all();
            }
            let full = |state: &mut Queue<R>| {
                state.finished.len() >= WAITING_PER_THREAD * context.num_threads() && !state.stopped
            };
            if changed.wait_while(state, full).unwrap_or_else(PoisonError::into_inner).stopped {
                return;
            }
        }
    });
    queue.into_inner().unwrap_or_else(PoisonError::into_inner).outcome
}

#[cfg(test)]
mod tests {
    use crate::run::error::{bail, ensure};

    #[test]
    fn pieces_leave_in_order_and_the_first_failure_is_the_one_reported() {
        let (pool, mut written) = (rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap(), Vec::new());
        let mut pieces = 0..3000_u64;
        let work = |piece: u64| {
            std::thread::sleep(std::time::Duration::from_micros(if piece.is_multiple_of(500) { 3000 } else { 0 }));
            if piece > 2000 {
                bail!("later");
            }
            ensure!(piece < 2000, "first");
            Ok(piece)
        };
        let write = |piece| {
            written.push(piece);
            Ok(())
        };
        let outcome = pool.install(|| super::in_order(|| Ok(pieces.next()), work, write));
        assert_eq!((outcome.unwrap_err().to_string(), written), ("first".to_owned(), (0..2000).collect()));
    }
}
