//! What the command, Python and C share, so that they cannot drift apart.
//!
//! This is not part of the public interface: it may change in any release.

#![allow(missing_docs)]

mod claims;
mod comparison;
mod diagnosis;
mod manifest;
mod output;
pub mod plot;
mod prepared;
mod questions;
mod save;
mod timing;
mod unfinished;
mod verify;

pub use crate::monitor::{Monitor, Progress};
pub use crate::option::{OptionInfo, ValueKind};
pub use diagnosis::write_diagnosis;
pub use prepared::{Loader, Prepared, Rows};
pub use questions::{Given, MassReport};
pub use save::{Destination, save_trapdoor, trapdoor_text};
pub use unfinished::{remove_unfinished_files, when_a_file_needs_removing};
pub use verify::{Verification, Verify};

use crate::names::Named;
use crate::{Format, Request};

/// Each heading with its options.
pub const OPTIONS: [(&str, &[OptionInfo]); 5] = Request::GROUPS;

pub const FORMATS: &[&str] = <Format as Named>::NAMES;

/// Respells the names of options, which a message sets in backticks.
pub fn spell_options(message: &str, spell: impl Fn(&str) -> String) -> String {
    let names = OPTIONS.iter().flat_map(|group| group.1).map(|info| info.name);
    let names = names.chain(["format", "input", "output", "report", "sigmas"]);
    names.fold(message.into(), |message: String, name| message.replace(&format!("`{name}`"), &spell(name)))
}

/// A modulus or a base, such as 12289 or 2^17.
pub fn parse_whole(text: &str) -> Result<u64, String> {
    let value = crate::lattice::spelling::parse_formula(text)?;
    value
        .numerator()
        .try_into()
        .ok()
        .filter(|_| value.is_int())
        .ok_or(format!("{text} is not a whole number under 2^64"))
}

pub fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("plain data")
}
