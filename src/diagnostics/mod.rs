//! Goodness of fit for anyone's samples, and convergence of the chains.

// Nothing here decides a sample, so the system's functions may serve.
#![allow(clippy::disallowed_methods)]

mod check;
mod convergence;
mod exact_law;
mod membership;
mod moments;
mod reference;
mod tails;

#[cfg(feature = "frontend")]
pub(crate) use check::try_check;
pub use check::{CheckReport, TestResult, Verdict, check};
#[cfg(feature = "frontend")]
pub(crate) use convergence::try_diagnose;
pub use convergence::{Diagnosis, StepFigures, diagnose};

use crate::method::MethodOptions;
use crate::sampler::Builder;

/// The same lattice, density and centre with the default method, on a seed that no user's run shares.
fn reference_builder(builder: &Builder) -> Builder {
    Builder { options: MethodOptions::default(), blocks_only: true, ..builder.clone() }
        .seed(*b"latsample draws references here.")
}
