//! Lets another thread watch set-up, and stop it.
//!
//! The monitor belongs to the thread, since set-up begins in constructors that take no options.

// Only `frontend` exports these.
#![allow(missing_docs)]

use crate::error::{Error, Result};
use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// What set-up is doing, and how many of how many parts it has reached.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Progress {
    pub stage: &'static str,
    pub done: usize,
    pub total: usize,
}

#[derive(Clone, Default)]
pub struct Monitor(Arc<(AtomicBool, Mutex<Progress>)>);

thread_local! {
    static CURRENT: RefCell<Option<Monitor>> = const { RefCell::new(None) };
}

impl Monitor {
    /// This thread's, to hand on to another.
    pub(crate) fn current() -> Monitor {
        CURRENT.with_borrow(Clone::clone).unwrap_or_default()
    }

    /// Runs `work` on this thread under this monitor.
    pub fn watch<T>(&self, work: impl FnOnce() -> T) -> T {
        let outer = CURRENT.replace(Some(self.clone()));
        let outcome = work();
        CURRENT.set(outer);
        outcome
    }

    /// Raising it ends the work with [`Error::Interrupted`].
    pub fn stop_flag(&self) -> &AtomicBool {
        &self.0.0
    }

    #[cfg(feature = "frontend")]
    pub fn progress(&self) -> Progress {
        *self.0.1.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Fails if the work is to stop.
pub(crate) fn check() -> Result<()> {
    let stopped = CURRENT
        .with_borrow(|monitor| monitor.as_ref().is_some_and(|m| m.stop_flag().load(Ordering::Relaxed)));
    if stopped { Err(Error::Interrupted) } else { Ok(()) }
}

/// Tells of progress, and fails if the work is to stop. A `total` of 0 is unknown.
pub(crate) fn report(stage: &'static str, done: usize, total: usize) -> Result<()> {
    CURRENT.with_borrow(|monitor| {
        if let Some(monitor) = monitor {
            *monitor.0.1.lock().unwrap_or_else(PoisonError::into_inner) = Progress { stage, done, total };
        }
    });
    check()
}
