//! Runs work on another thread with the GIL released, while the calling thread watches for Ctrl-C.

use crate::density::Fault;
use crate::options::Options;
use latsample::Refusal;
use latsample::frontend::{Loader, Monitor};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

/// Call without the GIL.
fn wait<T>(receiver: &Receiver<T>) -> PyResult<T> {
    loop {
        match receiver.recv_timeout(Duration::from_millis(50)) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("latsample panicked, which is a bug"));
            }
        }
    }
}

/// On a signal, raises `interrupt` and waits for the work to notice.
pub fn or_interrupt<T: Send>(
    py: Python,
    interrupt: &AtomicBool,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        std::thread::scope(|scope| {
            std::thread::Builder::new().spawn_scoped(scope, move || sender.send(work()).is_ok())?;
            wait(&receiver).inspect_err(|_| interrupt.store(true, Ordering::Relaxed))
        })
    })
}

/// On a signal, tells the work to stop. It does not wait, as a large factorisation can take seconds to notice.
pub fn with_loader<T: Send + 'static>(
    py: Python,
    options: &Options,
    fault: &Arc<Fault>,
    work: impl FnOnce(&mut Loader) -> Result<T, Refusal> + Send + 'static,
) -> PyResult<T> {
    let (mut loader, monitor) = (options.loader(fault)?, Monitor::default());
    let watched = monitor.clone();
    let outcome = py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        std::thread::Builder::new()
            .spawn(move || sender.send(watched.watch(|| work(&mut loader))).is_ok())?;
        wait(&receiver)
    });
    fault.or(outcome.inspect_err(|_| {
        monitor.stop_flag().store(true, Ordering::Relaxed);
        fault.abandon();
    })?)
}
