//! Messages. Unlike `println!`, these do not panic when the stream is closed.

use crate::args::with_flags;
use crate::failure::Failure;
use latsample::Notice;
use latsample::frontend::Loader;
use std::fmt::Display;
use std::io::Write;
use std::sync::{Mutex, PoisonError};

pub fn say(message: impl Display) {
    // There is nowhere left to report a failure of stderr.
    let _ = writeln!(std::io::stderr(), "{message}");
}

/// Shows each notice that has not been shown, even with --quiet: biased samples must never come in silence.
pub fn tell(notices: &[Notice]) {
    static SHOWN: Mutex<Vec<Notice>> = Mutex::new(Vec::new());
    let mut shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
    for notice in notices {
        if !shown.contains(notice) {
            say(with_flags(&notice.to_string()));
            shown.push(notice.clone());
        }
    }
}

/// Does some work on a request, with its progress unless `quiet`, and shows what its readers noted
/// however that ends.
pub fn with_notes<T>(mut loader: Loader, quiet: bool, work: impl FnOnce(&mut Loader) -> T) -> T {
    let outcome = crate::progress::during_set_up(quiet, || work(&mut loader));
    tell(loader.notices());
    outcome
}

pub fn print(text: impl Display) -> Result<(), Failure> {
    Ok(writeln!(std::io::stdout(), "{text}")?)
}

pub fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).expect("plain data")
}

pub fn duration(seconds: f64) -> String {
    let units = [(3600.0, "h"), (60.0, "min"), (1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (size, unit) = units.into_iter().find(|unit| seconds >= unit.0).unwrap_or((1e-9, "ns"));
    format!("{:.1} {unit}", seconds / size)
}
