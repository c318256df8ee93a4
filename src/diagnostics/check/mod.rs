//! Tests samples from any program against a lattice and a density.

mod binomial;
mod checker;
mod exact_law;
mod leak;
mod moments;
mod neighbours;
mod paired;
mod pairs;
mod quantiles;
mod reference;
mod sublattice;

pub use checker::Checker;

use crate::error::Result;
use crate::lattice::Matrix;
use crate::notice::Notice;
use crate::sampler::Builder;
use serde::Serialize;

/// A p-value and a description, or why the test cannot run.
type Outcome = std::result::Result<(f64, String), String>;

/// How one test ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// It found nothing wrong.
    Passed,
    /// It rejects the samples.
    Failed,
    /// It does not apply here.
    Skipped,
}

/// One test of [`check`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TestResult {
    /// What was tested.
    pub name: &'static str,
    /// How it ended.
    pub verdict: Verdict,
    /// For a statistical test that ran, already corrected for the comparisons within it.
    pub p_value: Option<f64>,
    /// What it saw, or why it was skipped.
    pub detail: String,
}

/// The result of [`check`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CheckReport {
    /// Every test, run or skipped.
    pub tests: Vec<TestResult>,
    /// The most that correct, independent samples have of failing any test.
    pub false_alarm: f64,
    /// The number of rows.
    pub count: u64,
    /// How small an error that many rows would show.
    pub resolution: Resolution,
    /// How the samples, the lattice and the centre were understood.
    pub notices: Vec<Notice>,
}

/// About the smallest errors of a Gaussian that the tests find nine times in ten. A pass says nothing of smaller ones.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Resolution {
    /// A relative error in the width, on all axes alike.
    pub width: f64,
    /// A shift of the centre along one axis, in widths.
    pub center: f64,
    /// A correlation between two columns.
    pub correlation: f64,
    /// The share of rows that a tail must hold for its loss to show.
    pub missing_share: f64,
}

impl CheckReport {
    /// Whether no test failed.
    pub fn passed(&self) -> bool {
        self.tests.iter().all(|test| test.verdict != Verdict::Failed)
    }
}

/// Tests whether the rows of `samples` are independent draws from the builder's lattice, density and
/// centre. They are coefficients if the builder asks for those; its method and seed play no part.
/// A [`Checker`] takes the rows a chunk at a time, or with centres of their own.
///
/// ```
/// use latsample::{Lattice, Sampler, Target, check};
/// let builder = |sigma| Ok::<_, latsample::Error>(Sampler::builder(Lattice::named("Z8")?, Target::gaussian(sigma)?));
/// let too_wide = builder(2.1)?.seed(1).build()?.sample::<i64>(10_000)?;
/// assert!(!check(&builder(2.0)?, &too_wide.into(), 1e-3)?.passed());
/// # Ok::<(), latsample::Error>(())
/// ```
pub fn check(builder: &Builder, samples: &Matrix, false_alarm: f64) -> Result<CheckReport> {
    let mut checker = Checker::new(builder, false_alarm)?;
    checker.add(samples)?;
    checker.finish()
}
