//! Messages. Unlike `println!`, these do not panic when the stream is closed.

use crate::failure::Failure;
use std::fmt::Display;
use std::io::Write;

pub fn say(message: impl Display) {
    // There is nowhere left to report a failure of stderr.
    let _ = writeln!(std::io::stderr(), "{message}");
}

/// Warnings are shown even with --quiet: biased samples must never come in silence.
pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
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
