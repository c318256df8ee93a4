//! One reader for every format: it decodes the bytes, and tells brackets from tables.

use super::rows::Rows;
use super::{Header, Role, brackets, decode, dialects, npy, table};
use crate::error::{Error, Result, fail};
use crate::lattice::Matrix;
use std::io::Read;

/// What a reader found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MatrixFile {
    /// One vector a row.
    pub matrix: Matrix,
    /// Whether the format keeps vectors in columns, as PARI's does, so that they were turned into rows.
    pub transposed: bool,
    /// What was skipped or assumed. [`Matrix::notices`] holds the same.
    pub notes: Vec<String>,
    /// Whether the one row is the diagonal of a square matrix. Never so for the public readers.
    pub(crate) is_diagonal: bool,
}

/// Reads a basis, Gram matrix or covariance, in any format that docs/inputs.md lists.
///
/// What could be read in two ways is an [`Error::BadInput`] that names the line.
///
/// ```
/// let file = latsample::read_matrix("x;y\r\n1;0,5\r\n0;2\r\n".as_bytes())?;
/// assert_eq!(file.matrix, [[1.0, 0.5], [0.0, 2.0]].into());
/// # Ok::<(), latsample::Error>(())
/// ```
pub fn read_matrix(source: impl Read) -> Result<MatrixFile> {
    read(source, Role::Matrix, None)
}

/// Reads centres or samples: the formats of [`read_matrix`], with any number of rows.
pub fn read_points(source: impl Read) -> Result<MatrixFile> {
    read(source, Role::Points, None)
}

impl std::str::FromStr for Matrix {
    type Err = Error;

    fn from_str(text: &str) -> Result<Matrix> {
        Ok(read_matrix(text.as_bytes())?.matrix)
    }
}

pub(crate) fn read(source: impl Read, role: Role, header: Option<Header>) -> Result<MatrixFile> {
    let bytes = slurp(source, role.max_bytes())?;
    let mut rows = Rows::new(role, header);
    if bytes.starts_with(npy::MAGIC) {
        return npy::read(&bytes, rows);
    }
    let text = decode::to_text(bytes);
    if let Some(outcome) = dialects::read_declared(&text, &mut rows) {
        return outcome.and_then(|()| rows.finish(false));
    }
    let (text, matlab_comments) = decode::without_comments(text)?;
    let (text, denominator) = dialects::plain(text, &mut rows)?;
    let transposed = match brackets::find_start(&text) {
        Some(start) => brackets::read(&text, start, matlab_comments, &mut rows)?,
        None => table::read(&text, &mut rows).map(|()| false)?,
    };
    if let Some(denominator) = denominator {
        rows.entries.iter_mut().for_each(|entry| *entry = (entry.exact() / &denominator).into());
    }
    rows.finish(transposed)
}

/// Looks at the first piece before reading on, so that a binary file or an endless device fails at once.
fn slurp(mut source: impl Read, limit: usize) -> Result<Vec<u8>> {
    let (mut bytes, mut piece) = (Vec::new(), 1 << 16);
    loop {
        let first = bytes.is_empty();
        if bytes.len() > limit || bytes.try_reserve_exact(piece).is_err() {
            fail!(BadInput, "the file is past the limit of {} MiB, or does not fit in memory", limit >> 20);
        }
        let finished = source.by_ref().take(piece as u64).read_to_end(&mut bytes)? < piece;
        if first && !bytes.starts_with(npy::MAGIC) {
            decode::check_is_text(&bytes)?;
        }
        if finished {
            return Ok(bytes);
        }
        piece = (bytes.len() / 2).max(piece).min(limit + 1 - bytes.len().min(limit));
    }
}
