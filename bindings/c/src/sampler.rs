//! Set-up, and drawing into buffers and files.

use crate::boundary::{
    Ending, LatsampleStatus, create, guard, keep_result, length, null, optional_path, text, view,
};
use crate::builder::{LatsampleBuilder, loader};
use latsample::frontend::{Destination, Prepared, Rows};
use latsample::{Coordinate, Refusal, Result};
use std::ffi::c_char;
use std::mem::MaybeUninit;

/// A finished set-up. Several threads may fill from one sampler at once.
pub struct LatsampleSampler(pub(crate) Prepared);

/// Reduces the basis and plans the method. The plan's warnings are in `latsample_last_notices`, and come
/// again as the status of each fill.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_build(
    builder: Option<&LatsampleBuilder>,
    sampler: Option<&mut MaybeUninit<*mut LatsampleSampler>>,
) -> LatsampleStatus {
    create(sampler, || {
        let prepared = loader(builder)?.prepare()?;
        let notices = prepared.sampler.notices();
        Ok((LatsampleSampler(prepared), notices))
    })
}

/// Leaves the plan in `latsample_last_result`, with the keys of `latsample plan --json`.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_plan(sampler: Option<&LatsampleSampler>) -> LatsampleStatus {
    guard(|| {
        let plan = sampler.ok_or_else(|| null("the sampler"))?.0.sampler.plan();
        keep_result(plan);
        Ok(Ending::done(&plan.notices))
    })
}

/// The number of entries in an output row, or 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_dimension(sampler: Option<&LatsampleSampler>) -> usize {
    sampler.map_or(0, |handle| handle.0.sampler.dimension())
}

/// Writes rows `start` to `start` + `count` - 1, row-major. `centers` is NULL, or with "any-center" holds
/// one centre for each row. `threads` is 0 for one a core. The same `start` gives the same rows, so advance
/// it for new points.
///
/// # Safety
/// `output` has room for `count` * `latsample_dimension(sampler)` entries, and does not overlap `centers`.
/// It need not be initialised.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_fill_i64(
    sampler: Option<&LatsampleSampler>,
    start: u64,
    count: usize,
    centers: *const f64,
    threads: usize,
    output: *mut i64,
) -> LatsampleStatus {
    // SAFETY: the caller's promises are those that `fill` needs.
    guard(|| unsafe { fill(sampler, start, count, centers, threads, output) })
}

/// The same in doubles, for any lattice.
///
/// # Safety
/// As for `latsample_fill_i64`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_fill_f64(
    sampler: Option<&LatsampleSampler>,
    start: u64,
    count: usize,
    centers: *const f64,
    threads: usize,
    output: *mut f64,
) -> LatsampleStatus {
    // SAFETY: the caller's promises are those that `fill` needs.
    guard(|| unsafe { fill(sampler, start, count, centers, threads, output) })
}

/// The number of 64-bit limbs that holds any integer entry, or 0 for NULL. Far `centers` may need more.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_limbs(sampler: Option<&LatsampleSampler>) -> usize {
    sampler.map_or(0, |handle| handle.0.limbs())
}

/// The same for integers of any size. Each entry takes `limbs` words, least first, in two's complement.
///
/// # Safety
/// As for `latsample_fill_i64`, with room for `limbs` words an entry.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_fill_limbs(
    sampler: Option<&LatsampleSampler>,
    start: u64,
    count: usize,
    centers: *const f64,
    threads: usize,
    limbs: usize,
    output: *mut u64,
) -> LatsampleStatus {
    guard(|| {
        let prepared = &sampler.ok_or_else(|| null("the sampler"))?.0;
        // SAFETY: the caller vouches for the centres and the room.
        let (rows, output) = unsafe {
            (
                rows(prepared, start, count, centers, threads)?,
                room(output, count, prepared.sampler.dimension(), limbs)?,
            )
        };
        Ok(Ending::drawn(&prepared.fill_limbs(rows, limbs, output)?))
    })
}

/// # Safety
/// `output` has room for `count` rows of `entries`, at `limbs` words each, that nothing else uses for `'a`.
pub(crate) unsafe fn room<'a>(
    output: *mut u64,
    count: usize,
    entries: usize,
    limbs: usize,
) -> Result<&'a mut [MaybeUninit<u64>]> {
    if !(1..=1 << 16).contains(&limbs) {
        return Err(latsample::Error::BadInput("limbs must be from 1 to 65536: see latsample_limbs".into()));
    }
    let length = length(output, count, entries * limbs, "the output")?;
    // SAFETY: the pointer is aligned and not null, and the caller vouches for the room.
    Ok(unsafe { std::slice::from_raw_parts_mut(output.cast(), length) })
}

/// Draws the same rows into the file `path`, which appears whole or not at all. `format` is "text", "csv",
/// "jsonl" or "npy", or NULL to go by the extension. `report` is NULL, or names a file for
/// `latsample_verify`.
///
/// # Safety
/// `centers` is as for `latsample_fill_i64`, and the strings are NUL-terminated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_save(
    sampler: Option<&LatsampleSampler>,
    start: u64,
    count: usize,
    centers: *const f64,
    threads: usize,
    path: *const c_char,
    format: *const c_char,
    report: *const c_char,
) -> LatsampleStatus {
    guard(|| {
        let prepared = &sampler.ok_or_else(|| null("the sampler"))?.0;
        // SAFETY: the caller vouches for the centres and the strings.
        let (rows, destination) = unsafe {
            let format = (!format.is_null()).then(|| text(format, "the format")?.parse()).transpose()?;
            let (output, report) =
                (Some(text(path, "the path")?.into()), optional_path(report, "the report")?);
            (
                rows(prepared, start, count, centers, threads)?,
                Destination { output, format, report, syndromes: None },
            )
        };
        Ok(Ending::drawn(&prepared.save(rows, &destination, &drop)?))
    })
}

/// Frees a sampler. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_sampler_free(sampler: Option<Box<LatsampleSampler>>) {
    drop(sampler);
}

/// # Safety
/// `centers` is NULL, or holds one centre a row for `'a`.
unsafe fn rows<'a>(
    prepared: &Prepared,
    start: u64,
    count: usize,
    centers: *const f64,
    threads: usize,
) -> Result<Rows<'a>> {
    // SAFETY: the caller vouches for the centres.
    let centers =
        (!centers.is_null()).then(|| unsafe { view(centers, count, prepared.center_length(), "centers") });
    let threads = (threads > 0).then_some(threads);
    Ok(Rows { start, count: count as u64, centers: centers.transpose()?, threads, ..Rows::default() })
}

/// # Safety
/// As for [`latsample_fill_i64`].
unsafe fn fill<T: Coordinate>(
    handle: Option<&LatsampleSampler>,
    start: u64,
    count: usize,
    centers: *const f64,
    threads: usize,
    output: *mut T,
) -> Result<Ending, Refusal> {
    let prepared = &handle.ok_or_else(|| null("the sampler"))?.0;
    let length = length(output, count, prepared.sampler.dimension(), "the output")?;
    // SAFETY: the caller vouches for the centres.
    let run = prepared.run(unsafe { rows(prepared, start, count, centers, threads) }?)?;
    // SAFETY: the pointer is aligned and not null, and the caller vouches for the room and that nothing else
    // uses it. `MaybeUninit` asks nothing of its contents.
    let output = unsafe { std::slice::from_raw_parts_mut(output.cast::<MaybeUninit<T>>(), length) };
    Ok(Ending::drawn(&run.fill_uninit(output)?))
}
