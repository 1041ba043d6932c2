//! Notes, warnings and progress on standard error. The library is silent until the command line turns them on.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::cell::Cell;
use std::collections::BTreeSet;
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Level {
    Silent,
    Warnings,
    Notes,
}

struct State {
    level: Level,
    said: BTreeSet<String>,
    bar: Option<ProgressBar>,
}

fn state() -> MutexGuard<'static, State> {
    static STATE: Mutex<State> = Mutex::new(State { level: Level::Silent, said: BTreeSet::new(), bar: None });
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn set_level(level: Level) {
    let mut state = state();
    state.level = level;
    state.said.clear();
}

thread_local! {
    static SILENCED: Cell<bool> = const { Cell::new(false) };
}

/// For a trial on this thread, whose result may be dropped.
pub(crate) fn silently<T>(trial: impl FnOnce() -> T) -> T {
    let before = SILENCED.replace(true);
    let outcome = trial();
    SILENCED.set(before);
    outcome
}

fn say(level: Level, line: String) {
    if SILENCED.get() {
        return;
    }
    let mut state = state();
    if state.level >= level && !state.said.contains(&line) {
        // A closed standard error must not stop the work.
        let print = || drop(writeln!(std::io::stderr(), "{line}"));
        match &state.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
        state.said.insert(line);
    }
}

/// Something worth knowing. The same text is printed once.
pub(crate) fn note(text: impl AsRef<str>) {
    say(Level::Notes, format!("note: {}", text.as_ref()));
}

/// Something that may make the result wrong; `--quiet` does not hide it. The same text is printed once.
pub(crate) fn warn(text: impl AsRef<str>) {
    say(Level::Warnings, format!("warning: {}", text.as_ref()));
}

/// A failure, whether or not the run goes on.
pub(crate) fn failure(error: &crate::Error) {
    say(Level::Warnings, format!("error: {error}"));
}

/// For a message that every row of a batch could raise: it spares all but the first the formatting and the lock.
#[derive(Default)]
pub(crate) struct Once(AtomicBool);

impl Once {
    pub fn when(&self, condition: bool, say: impl FnOnce()) {
        if condition && !self.0.load(Relaxed) && !self.0.swap(true, Relaxed) {
            say();
        }
    }
}

/// A progress bar that appears on a terminal once the work has taken a moment, and goes when dropped.
pub(crate) struct Progress {
    bar: ProgressBar,
    allowed: bool,
}

impl Progress {
    pub fn new(label: &str, total: Option<u64>) -> Self {
        let template = match total {
            Some(_) => "{msg} {wide_bar} {percent:>3} % ({eta} left)",
            None => "{msg} {spinner} {elapsed}",
        };
        let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden()).with_message(label.to_owned());
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style);
        }
        Self { bar, allowed: state().level == Level::Notes && std::io::stderr().is_terminal() }
    }

    /// For work whose rows go to the same terminal, where a bar would be torn.
    pub fn hide(&mut self) {
        self.allowed = false;
    }

    pub fn advance(&self, done: u64) {
        if self.allowed && self.bar.is_hidden() && self.bar.elapsed() > Duration::from_millis(300) {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
            state().bar = Some(self.bar.clone());
        }
        self.bar.inc(done);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
        state().bar = None;
    }
}
