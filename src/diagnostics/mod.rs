//! Goodness of fit for anyone's samples, and convergence of the chains.

mod check;
mod convergence;
mod exact_law;
mod membership;
mod moments;
mod reference;
mod tails;

pub use check::{CheckReport, TestResult, Verdict, check};
pub use convergence::{Diagnosis, StepFigures, diagnose};

use crate::method::Options;
use crate::sampler::Builder;

/// The same lattice, density and centre with the default method, on a seed that no user's run shares.
fn reference_builder(builder: &Builder) -> Builder {
    Builder { options: Options::default(), ..builder.clone() }.seed(*b"latsample draws references here.")
}
