//! Streams pieces of work through all threads and out again in order, with one piece per thread in memory.

use crate::error::Result;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

struct Turn<W> {
    write: W,
    next: u64,
    /// The first failure in input order, so the message does not depend on the threads.
    outcome: Result<()>,
    stopped: bool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Wakes the others if this thread panics, as they would wait for its turn for ever.
struct Release<'a, W>(&'a Mutex<Turn<W>>, &'a Condvar);

impl<W> Drop for Release<'_, W> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(self.0).stopped = true;
            self.1.notify_all();
        }
    }
}

/// Each thread reads a piece, works on it, waits for its turn and writes it. So no thread only reads or only writes.
pub(crate) fn in_order<P, R>(
    read: impl FnMut() -> Result<Option<P>> + Send,
    work: impl Fn(P) -> Result<R> + Sync,
    write: impl FnMut(R) -> Result<()> + Send,
) -> Result<()> {
    let source = Mutex::new((read, 0, false));
    let (turn, changed) = (Mutex::new(Turn { write, next: 0, outcome: Ok(()), stopped: false }), Condvar::new());
    rayon::broadcast(|_| {
        let _release = Release(&turn, &changed);
        loop {
            let (number, piece) = {
                let (read, count, ended) = &mut *lock(&source);
                let piece = if *ended { None } else { read().transpose() };
                (*count, *ended) = (*count + 1, !matches!(piece, Some(Ok(_))));
                (*count - 1, piece)
            };
            let Some(result) = piece.map(|piece| piece.and_then(&work)) else { return };
            let waiting = |turn: &mut Turn<_>| turn.next != number && !turn.stopped;
            let mut turn = changed.wait_while(lock(&turn), waiting).unwrap_or_else(PoisonError::into_inner);
            if !turn.stopped {
                turn.outcome = result.and_then(&mut turn.write);
                (turn.next, turn.stopped) = (number + 1, turn.outcome.is_err());
                changed.notify_all();
            }
            if turn.stopped {
                return;
            }
        }
    });
    turn.into_inner().unwrap_or_else(PoisonError::into_inner).outcome
}
