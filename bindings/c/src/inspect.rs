//! Checks samples, diagnoses chains and verifies reports.

use crate::boundary::{Ending, LatsampleStatus, guard, keep_result, null, optional_path, text, view};
use crate::builder::{LatsampleBuilder, loader};
use crate::matrix::LatsampleMatrix;
use latsample::frontend::{Given, Verify, write_diagnosis};
use latsample::{Result, Verdict};
use std::ffi::c_char;

/// Tests samples from any program against the builder's lattice and density. Correct ones get FAILED with
/// probability at most `false_alarm`. Each test is left in `latsample_last_result`.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_check(
    builder: Option<&LatsampleBuilder>,
    samples: Option<&LatsampleMatrix>,
    false_alarm: f64,
) -> LatsampleStatus {
    latsample_check_with_sigmas(builder, samples, None, false_alarm)
}

/// The same on Zn with a sigma for each row, or with NULL for none. The builder's "centers" are the rows' own.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_check_with_sigmas(
    builder: Option<&LatsampleBuilder>,
    samples: Option<&LatsampleMatrix>,
    sigmas: Option<&LatsampleMatrix>,
    false_alarm: f64,
) -> LatsampleStatus {
    guard(|| {
        let samples = samples.ok_or_else(|| null("the samples"))?;
        let report = loader(builder)?.prefer_preimages().check(
            Given::Matrix(samples.0.clone()),
            sigmas.map(|sigmas| Given::Matrix(sigmas.0.clone())),
            false_alarm,
        )?;
        keep_result(&report);
        let failed = report.tests.iter().filter(|test| test.verdict == Verdict::Failed);
        let faults: Vec<String> = failed.map(|test| format!("{}: {}", test.name, test.detail)).collect();
        Ok(Ending::judged(&faults, &report.notices))
    })
}

/// Leaves the sum of the weights in `latsample_last_result`, with the keys of `latsample mass --json`. `points` is
/// NULL, or has the points whose probabilities are wanted.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_mass(
    builder: Option<&LatsampleBuilder>,
    points: Option<&LatsampleMatrix>,
) -> LatsampleStatus {
    guard(|| {
        let report = loader(builder)?.mass(points.map(|points| Given::Matrix(points.0.clone())))?;
        keep_result(&report);
        Ok(Ending::done(&report.mass.notices))
    })
}

/// Leaves the builder's lattice in `latsample_last_result`, with the keys of `latsample describe --json`. `output`
/// is NULL, or names a file for the reduced basis.
///
/// # Safety
/// `output` is a NUL-terminated string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_describe(
    builder: Option<&LatsampleBuilder>,
    output: *const c_char,
) -> LatsampleStatus {
    guard(|| {
        // SAFETY: the caller vouches for the string.
        let found =
            loader(builder)?.describe(unsafe { optional_path(output, "the output") }?.as_deref(), None)?;
        keep_result(&found);
        Ok(Ending::done(&found.notices))
    })
}

/// Runs about `chains` chains, and leaves their convergence in `latsample_last_result`. `folder` is NULL, or
/// gets the tables and plots.
///
/// # Safety
/// `folder` is a NUL-terminated string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_diagnose(
    builder: Option<&LatsampleBuilder>,
    chains: u64,
    folder: *const c_char,
) -> LatsampleStatus {
    guard(|| {
        // SAFETY: the caller vouches for the string.
        let (mut loader, folder) = (loader(builder)?, unsafe { optional_path(folder, "the folder") }?);
        let found = write_diagnosis(folder.as_deref(), || loader.diagnose(chains))?;
        keep_result(&found);
        Ok(Ending::done(&found.plan.notices))
    })
}

/// Regenerates the run that the file `report` describes, and returns FAILED if its rows or its claims differ.
/// `file` is NULL, or names samples to compare row by row. `inputs` names `count` input files that have
/// moved, and may be NULL for none. `threads` is 0 for one a core. The findings are left in
/// `latsample_last_result`.
///
/// # Safety
/// The strings are NUL-terminated, and `inputs` holds `count` of them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_verify(
    report: *const c_char,
    file: *const c_char,
    inputs: *const *const c_char,
    count: usize,
    threads: usize,
) -> LatsampleStatus {
    guard(|| {
        // SAFETY: the caller vouches for the array and the strings.
        let verify = unsafe {
            let names = (count > 0).then(|| view(inputs, 1, count, "inputs")).transpose()?;
            let inputs = names.iter().flatten().map(|&name| Ok(text(name, "an input")?.into()));
            Verify {
                report: text(report, "the report")?.into(),
                file: optional_path(file, "the file")?,
                inputs: inputs.collect::<Result<_>>()?,
                threads: (threads > 0).then_some(threads),
            }
        };
        let found = verify.run()?;
        keep_result(&found);
        Ok(Ending::judged(&found.faults, &found.notices))
    })
}

/// Leaves the back end, BLAS core, vector unit and threads in `latsample_last_result`.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_info() -> LatsampleStatus {
    guard(|| {
        keep_result(&latsample::system_info());
        Ok(Ending::done(&[]))
    })
}
