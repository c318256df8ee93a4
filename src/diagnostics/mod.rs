//! The questions around a sample: whether it fits, its probability, the width to choose, and how chains converge.

// Nothing here decides a sample, so the system's functions may serve.
#![allow(clippy::disallowed_methods)]

mod check;
mod convergence;
mod describe;
mod locate;
mod mass;
mod smoothing;

pub use check::{CheckReport, Checker, Resolution, TestResult, Verdict, check};
#[cfg(feature = "frontend")]
pub(crate) use convergence::try_diagnose;
pub use convergence::{Diagnosis, StepFigures, diagnose};
pub use describe::{Description, describe};
#[cfg(feature = "frontend")]
pub(crate) use mass::try_mass;
pub use mass::{Certainty, Mass, mass};

use crate::method::MethodOptions;
use crate::sampler::Builder;

/// The same lattice, density and centre with the default method, on a seed that no user's run shares.
fn reference_builder(builder: &Builder) -> Builder {
    Builder { options: MethodOptions::default(), ..builder.clone() }
        .seed(*b"latsample draws references here.")
}
