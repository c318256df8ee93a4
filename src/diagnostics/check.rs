//! Tests samples from any program against a lattice and a density.

use super::exact_law::{self, Ball};
use super::membership::{Cloud, locate};
use super::{moments, reference, reference_builder};
use crate::error::{Refusal, Result, fail};
use crate::lattice::Matrix;
use crate::notice::Notice;
use crate::sampler::{Builder, Ground, Setup};
use serde::Serialize;

/// A p-value and a description, or why the test cannot run.
pub(super) type Outcome = std::result::Result<(f64, String), String>;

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
    /// How the samples, the lattice and the centre were understood.
    pub notices: Vec<Notice>,
}

impl CheckReport {
    /// Whether no test failed.
    pub fn passed(&self) -> bool {
        self.tests.iter().all(|test| test.verdict != Verdict::Failed)
    }
}

/// Tests whether the rows of `samples` are independent draws from the builder's lattice, density and
/// centre. They are coefficients if the builder asks for those; its method and seed play no part.
///
/// ```
/// use latsample::{Lattice, Sampler, Target, check};
/// let builder = |sigma| Ok::<_, latsample::Error>(Sampler::builder(Lattice::named("Z8")?, Target::gaussian(sigma)?));
/// let too_wide = builder(2.1)?.seed(1).build()?.sample::<i64>(10_000)?;
/// assert!(!check(&builder(2.0)?, &too_wide.into(), 1e-3)?.passed());
/// # Ok::<(), latsample::Error>(())
/// ```
pub fn check(builder: &Builder, samples: &Matrix, false_alarm: f64) -> Result<CheckReport> {
    Ok(try_check(builder, samples, false_alarm)?)
}

pub(crate) fn try_check(
    builder: &Builder,
    samples: &Matrix,
    false_alarm: f64,
) -> Result<CheckReport, Refusal> {
    if !(false_alarm > 0.0 && false_alarm < 1.0) {
        fail!(BadInput, "the false-alarm rate must be between 0 and 1, but it is {false_alarm}");
    }
    if builder.any_center {
        fail!(BadInput, "samples can only be checked against one centre: give that centre");
    }
    builder.check_center()?;
    samples.check("the sample file")?;
    let expected =
        if builder.coefficients { builder.lattice.generators() } else { builder.lattice.dimension() };
    // In one dimension, a flat list has one sample an entry.
    let column = (expected == 1 && samples.shape().0 == 1).then(|| samples.clone().transposed());
    let samples = column.as_ref().unwrap_or(samples);
    let plain = reference_builder(builder).coefficients(false);
    let (policies, kernels) = plain.policies_and_kernels()?;
    let _threads = kernels.single_threaded();
    let (setup, (count, width)) =
        (Setup::new(&plain, &Ground::new(&plain, &policies[policies.len() - 1], kernels)?)?, samples.shape());
    let notices = [&plain.notices(), &setup.notices, samples.notices()].concat();
    if width != expected {
        fail!(BadInput, "the samples have {width} entries a row, but this lattice needs {expected}");
    }
    let mut coefficients = Vec::new();
    let strays = match builder.coefficients.then(|| builder.lattice.points_of(samples)) {
        Some(Err(fractional_rows)) => fractional_rows,
        Some(Ok(points)) => locate(&setup, &points, &mut coefficients)?,
        None => locate(&setup, samples, &mut coefficients)?,
    };
    let mut tests = vec![certain("membership", &strays, count, "outside the lattice")];
    if !strays.is_empty() {
        return Ok(CheckReport { tests, false_alarm, notices });
    }
    let (problem, cloud) = (&setup.problem, Cloud::new(&setup.problem, coefficients)?);
    let unsupported: Vec<usize> = (0..count).filter(|&row| cloud.potentials[row] == f64::INFINITY).collect();
    tests.push(certain("support", &unsupported, count, "where the density is zero"));
    let ball = Ball::new(problem)?;
    let outcomes = [
        ("exact law", exact_law::likeliest_points(ball.as_ref(), &cloud)),
        ("repeats and zeros", exact_law::repeats(problem, ball.as_ref(), &cloud)),
        ("mean", moments::mean(problem, &cloud)),
        ("covariance", moments::covariance(problem, &cloud)),
        ("reference sample", reference::compare(&plain, &cloud)?),
    ];
    let level = false_alarm / outcomes.len() as f64;
    tests.extend(outcomes.map(|(name, outcome)| match outcome {
        Ok((p, detail)) => TestResult {
            name,
            verdict: if p >= level { Verdict::Passed } else { Verdict::Failed },
            p_value: Some(p),
            detail,
        },
        Err(detail) => TestResult { name, verdict: Verdict::Skipped, p_value: None, detail },
    }));
    Ok(CheckReport { tests, false_alarm, notices })
}

/// A test that correct samples never fail.
fn certain(name: &'static str, bad_rows: &[usize], count: usize, place: &str) -> TestResult {
    let (verdict, detail) = match bad_rows.first() {
        None => (Verdict::Passed, format!("none of {count} rows is {place}")),
        Some(first) => (
            Verdict::Failed,
            format!("{} of {count} rows are {place}; the first is row {}", bad_rows.len(), first + 1),
        ),
    };
    TestResult { name, verdict, p_value: None, detail }
}
