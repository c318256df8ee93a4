//! Exact matrices: bases, covariances, centres and samples.

use crate::boundary::{Ending, LatsampleStatus, create, guard, keep_result, length, null, text, view};
use latsample::frontend::Loader;
use latsample::{Error, Matrix, Notice, Refusal, Result};
use std::ffi::c_char;
use std::mem::MaybeUninit;

/// A matrix of integers of any size, fractions and floats.
pub struct LatsampleMatrix(pub(crate) Matrix);

fn handle(matrix: impl Into<Matrix>) -> Result<(LatsampleMatrix, Vec<Notice>), Refusal> {
    let matrix = matrix.into();
    let notices = matrix.notices().into();
    Ok((LatsampleMatrix(matrix), notices))
}

/// Reads a file in any format that the command reads. With `points` it holds centres or samples, and may
/// have any number of rows.
///
/// # Safety
/// `path` is a NUL-terminated string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_matrix_read(
    path: *const c_char,
    points: bool,
    matrix: Option<&mut MaybeUninit<*mut LatsampleMatrix>>,
) -> LatsampleStatus {
    create(matrix, || {
        // SAFETY: the caller vouches for the string.
        let (path, mut loader) = (unsafe { text(path, "the path") }?, Loader::default());
        handle(if points { loader.read_points(path) } else { loader.read_matrix(path) }?)
    })
}

/// Parses text in any of those formats.
///
/// # Safety
/// `entries` is a NUL-terminated string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_matrix_from_text(
    entries: *const c_char,
    matrix: Option<&mut MaybeUninit<*mut LatsampleMatrix>>,
) -> LatsampleStatus {
    // SAFETY: the caller vouches for the string.
    create(matrix, || handle(unsafe { text(entries, "the text") }?.parse::<Matrix>()?))
}

/// Copies a row-major array.
///
/// # Safety
/// `entries` holds `rows` * `columns` of them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_matrix_from_i64(
    entries: *const i64,
    rows: usize,
    columns: usize,
    matrix: Option<&mut MaybeUninit<*mut LatsampleMatrix>>,
) -> LatsampleStatus {
    // SAFETY: the caller vouches for the array.
    create(matrix, || handle(unsafe { view(entries, rows, columns, "the array") }?))
}

/// The same from doubles.
///
/// # Safety
/// `entries` holds `rows` * `columns` of them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_matrix_from_f64(
    entries: *const f64,
    rows: usize,
    columns: usize,
    matrix: Option<&mut MaybeUninit<*mut LatsampleMatrix>>,
) -> LatsampleStatus {
    // SAFETY: the caller vouches for the array.
    create(matrix, || handle(unsafe { view(entries, rows, columns, "the array") }?))
}

/// The number of rows, or 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_matrix_rows(matrix: Option<&LatsampleMatrix>) -> usize {
    matrix.map_or(0, |handle| handle.0.shape().0)
}

/// The number of columns, or 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_matrix_columns(matrix: Option<&LatsampleMatrix>) -> usize {
    matrix.map_or(0, |handle| handle.0.shape().1)
}

/// Writes the entries, row-major. An integer that a double would round is an error.
///
/// # Safety
/// `output` has room for them all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_matrix_to_f64(
    matrix: Option<&LatsampleMatrix>,
    output: *mut f64,
) -> LatsampleStatus {
    guard(|| {
        let entries = matrix.ok_or_else(|| null("the matrix"))?.0.to_array();
        let entries = entries.map_err(|error| Error::DoesNotFit(error.to_string()))?;
        length(output, entries.nrows(), entries.ncols(), "the output")?;
        // SAFETY: the pointer is aligned and not null, and the caller vouches for the room.
        entries.iter().enumerate().for_each(|(index, &entry)| unsafe { output.add(index).write(entry) });
        Ok(Ending::done(&[]))
    })
}

/// Leaves the exact entries in `latsample_last_result`, as rows of strings.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_matrix_to_json(matrix: Option<&LatsampleMatrix>) -> LatsampleStatus {
    guard(|| {
        let entries = matrix.ok_or_else(|| null("the matrix"))?.0.to_strings();
        keep_result(&entries.rows().into_iter().map(|row| row.to_vec()).collect::<Vec<_>>());
        Ok(Ending::done(&[]))
    })
}

/// Frees a matrix. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_matrix_free(matrix: Option<Box<LatsampleMatrix>>) {
    drop(matrix);
}
