//! The C interface. The doc comments here become `include/latsample.h`.
//!
//! Every pointer may be NULL, which is an error unless its function says otherwise. A function that
//! creates a handle stores it through its last argument, and stores NULL on failure.

mod boundary;
mod options;

pub use boundary::LatsampleStatus;

use boundary::{MESSAGE, REPORT, c_string, create, guard, length, null, text};
use latsample::ndarray::{ArrayView2, ArrayViewMut2};
use latsample::{Builder, Coordinate, Lattice, Matrix, Result, Sampler};
use std::ffi::c_char;

/// A lattice.
pub struct LatsampleLattice(Lattice);

/// A lattice, a density and options.
pub struct LatsampleBuilder {
    builder: Builder,
    center_length: usize,
}

/// A finished set-up. Several threads may fill from one sampler at once.
pub struct LatsampleSampler {
    sampler: Sampler,
    center_length: usize,
}

/// Zn, An, Dn, E8 or leech.
///
/// # Safety
/// `name` is a NUL-terminated string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_lattice_named(
    name: *const c_char,
    lattice: Option<&mut *mut LatsampleLattice>,
) -> LatsampleStatus {
    // SAFETY: the caller vouches for the string.
    create(lattice, || Ok(LatsampleLattice(Lattice::named(unsafe { text(name, "the name") }?)?)))
}

/// A basis as text, in any format that the command reads: real, rational or of any size.
///
/// # Safety
/// `basis` is a NUL-terminated string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_lattice_from_text(
    basis: *const c_char,
    lattice: Option<&mut *mut LatsampleLattice>,
) -> LatsampleStatus {
    create(lattice, || {
        // SAFETY: the caller vouches for the string.
        let basis: Matrix = unsafe { text(basis, "the basis") }?.parse()?;
        Ok(LatsampleLattice(Lattice::from_basis(basis)?))
    })
}

/// An integer basis, row-major, one vector a row.
///
/// # Safety
/// `basis` holds `rows` * `columns` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_lattice_from_i64(
    basis: *const i64,
    rows: usize,
    columns: usize,
    lattice: Option<&mut *mut LatsampleLattice>,
) -> LatsampleStatus {
    create(lattice, || {
        // SAFETY: the caller vouches for the array.
        let basis = unsafe { view(basis, rows, columns, "the basis") }?;
        Ok(LatsampleLattice(Lattice::from_basis(basis)?))
    })
}

/// Starts a sampler. The densities, with their parameters, are "gaussian" (sigma), "gaussian-s" (s),
/// "perfect-security" (sigma), "student-t" (dof, scale) and "laplace" (scale). The lattice is copied.
///
/// # Safety
/// `density` is a NUL-terminated string, and `parameters` holds `count` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_builder_new(
    lattice: Option<&LatsampleLattice>,
    density: *const c_char,
    parameters: *const f64,
    count: usize,
    builder: Option<&mut *mut LatsampleBuilder>,
) -> LatsampleStatus {
    create(builder, || {
        let lattice = &lattice.ok_or_else(|| null("the lattice"))?.0;
        // SAFETY: the caller vouches for the string and the array.
        let (density, parameters) =
            unsafe { (text(density, "the density")?, view(parameters, 1, count, "parameters")?) };
        let target = options::target(density, parameters.as_slice().unwrap_or_default())?;
        Ok(LatsampleBuilder {
            builder: Sampler::builder(lattice.clone(), target),
            center_length: lattice.dimension(),
        })
    })
}

/// Sets "seed", "center", "backend", "method", "cell", "epsilon" or "steps" as on the command line, or
/// "any-center", "coefficients" or "reduce" to "true" or "false".
///
/// # Safety
/// `name` and `value` are NUL-terminated strings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_builder_set(
    builder: Option<&mut LatsampleBuilder>,
    name: *const c_char,
    value: *const c_char,
) -> LatsampleStatus {
    guard(|| {
        let builder = &mut builder.ok_or_else(|| null("the builder"))?.builder;
        // SAFETY: the caller vouches for the strings.
        let (name, value) = unsafe { (text(name, "the name")?, text(value, "the value")?) };
        *builder = options::set(builder.clone(), name, value)?;
        Ok(Vec::new())
    })
}

/// Reduces the basis and plans the method. Warnings come with each fill.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_build(
    builder: Option<&LatsampleBuilder>,
    sampler: Option<&mut *mut LatsampleSampler>,
) -> LatsampleStatus {
    create(sampler, || {
        let LatsampleBuilder { builder, center_length } = builder.ok_or_else(|| null("the builder"))?;
        Ok(LatsampleSampler { sampler: builder.build()?, center_length: *center_length })
    })
}

/// The number of entries in an output row, or 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_dimension(sampler: Option<&LatsampleSampler>) -> usize {
    sampler.map_or(0, |handle| handle.sampler.dimension())
}

/// Writes rows `start` to `start` + `count` - 1, row-major. `centers` is NULL, or with "any-center" holds
/// one centre for each row. `threads` is 0 for one a core.
///
/// # Safety
/// `output` has room for `count` * `latsample_dimension(sampler)` entries, and does not overlap `centers`.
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

/// The message of this thread's last call that returned a status. It lasts until the next such call.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_last_message() -> *const c_char {
    MESSAGE.with_borrow(|message| message.as_ptr())
}

/// The JSON report of this thread's last finished fill. It lasts until the next fill.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_last_report() -> *const c_char {
    REPORT.with_borrow(|report| report.as_ptr())
}

/// Frees a lattice. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_lattice_free(lattice: Option<Box<LatsampleLattice>>) {
    drop(lattice);
}

/// Frees a builder. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_builder_free(builder: Option<Box<LatsampleBuilder>>) {
    drop(builder);
}

/// Frees a sampler. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_sampler_free(sampler: Option<Box<LatsampleSampler>>) {
    drop(sampler);
}

/// # Safety
/// `pointer` is NULL, or holds `rows` × `columns` entries that stay unchanged for `'a`.
unsafe fn view<'a, T>(
    pointer: *const T,
    rows: usize,
    columns: usize,
    name: &str,
) -> Result<ArrayView2<'a, T>> {
    length(pointer, rows, columns, name)?;
    // SAFETY: the pointer is aligned and not null, the size is in range, and the caller vouches for the rest.
    Ok(unsafe { ArrayView2::from_shape_ptr((rows, columns), pointer) })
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
) -> Result<Vec<String>> {
    let LatsampleSampler { sampler, center_length } = handle.ok_or_else(|| null("the sampler"))?;
    let mut run = sampler.run(start..start.saturating_add(count as u64));
    if threads > 0 {
        run = run.threads(threads);
    }
    if !centers.is_null() {
        // SAFETY: the caller vouches for one centre a row.
        run = run.centers(unsafe { view(centers, count, *center_length, "centers") }?);
    }
    length(output, count, sampler.dimension(), "the output")?;
    // SAFETY: the pointer is aligned and not null, and the caller vouches for the room and that nothing else
    // uses it. It may be uninitialised, since `fill` only writes to it.
    let report = run.fill(unsafe { ArrayViewMut2::from_shape_ptr((count, sampler.dimension()), output) })?;
    REPORT.set(c_string(&serde_json::to_string(&report).map_err(std::io::Error::from)?));
    Ok(report.plan.warnings)
}
