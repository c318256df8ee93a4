//! Shows that long work is going on.

use crate::terminal;
use indicatif::{ProgressBar, ProgressStyle};
use latsample::frontend::{Monitor, Progress};
use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// Shorter set-up passes in silence.
const PATIENCE: Duration = Duration::from_secs(2);
const REFRESH: Duration = Duration::from_millis(200);

pub fn bar(count: u64, shown: bool) -> ProgressBar {
    if !(shown && std::io::stderr().is_terminal()) {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} samples, {eta} left")
        .expect("a valid template");
    let bar = ProgressBar::new(count).with_style(style);
    bar.tick();
    bar
}

/// A terminal gets a line that keeps changing, and a log one line a stage.
pub fn during_set_up<T>(quiet: bool, work: impl FnOnce() -> T) -> T {
    if quiet {
        return work();
    }
    let (monitor, began, (finished, waiting)) = (&Monitor::default(), Instant::now(), mpsc::channel::<()>());
    std::thread::scope(|scope| {
        // Set-up goes on unwatched if no thread can be started.
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            let (spinner, mut logged) = (ProgressBar::new_spinner(), "");
            while waiting.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                let Progress { stage, done, total } = monitor.progress();
                if began.elapsed() < PATIENCE || stage.is_empty() {
                    continue;
                }
                let part = if total > 0 { format!(", at {done} of {total}") } else { String::new() };
                let line = format!("{stage}{part}, after {} s", began.elapsed().as_secs());
                if !spinner.is_hidden() {
                    spinner.set_message(line);
                } else if std::mem::replace(&mut logged, stage) != stage {
                    terminal::say(line);
                }
            }
            spinner.finish_and_clear();
        });
        let _finished = finished;
        monitor.watch(work)
    })
}
