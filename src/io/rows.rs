//! Collects numbers into rows, holding them to one length and to the limits.

use super::{MatrixFile, number};
use crate::error::{Error, Result, fail};
use crate::lattice::{MAX_RANK, MAX_SIDE, Matrix, Number};
use crate::notice::{Notice, NoticeKind};
use ndarray::Array2;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// A basis, Gram matrix or covariance.
    Matrix,
    /// Centres or samples.
    Points,
}

impl Purpose {
    pub fn max_bytes(self) -> usize {
        if self == Purpose::Matrix { 1 << 29 } else { u32::MAX as usize - 1 }
    }

    pub fn check_size(self, rows: usize, columns: usize) -> Result<()> {
        if columns > MAX_SIDE || self == Purpose::Matrix && (rows > MAX_SIDE || rows.min(columns) > MAX_RANK)
        {
            fail!(
                BadInput,
                "the matrix is past the limit on dimension: rank {MAX_RANK}, and {MAX_SIDE} rows or columns"
            );
        }
        Ok(())
    }
}

pub(super) fn at_line(line: usize, cause: impl std::fmt::Display) -> Error {
    Error::BadInput(format!("line {line}: {cause}"))
}

pub(super) struct Rows {
    pub purpose: Purpose,
    pub entries: Vec<Number>,
    pub count: usize,
    pub width: usize,
    pub notes: Vec<String>,
    noted_lost_digits: bool,
}

impl Rows {
    pub fn new(purpose: Purpose) -> Rows {
        Rows { purpose, entries: Vec::new(), count: 0, width: 0, notes: Vec::new(), noted_lost_digits: false }
    }

    /// Entries in the row that is still open.
    pub fn pending(&self) -> usize {
        self.entries.len() - self.count * self.width
    }

    pub fn reserve(&mut self, additional: usize) -> Result<()> {
        if self.entries.try_reserve(additional).is_err() {
            fail!(BadInput, "the matrix does not fit in memory: it takes 16 bytes an entry");
        }
        Ok(())
    }

    pub fn push(&mut self, token: &str, line: usize) -> Result<()> {
        let entry = number::parse(token).map_err(|cause| at_line(line, cause))?;
        if token.len() > 5
            && !self.noted_lost_digits
            && !matches!(entry, Number::Float(_))
            && number::lost_digits(token)
        {
            self.noted_lost_digits = true;
            let shown = number::shown(token);
            self.notes.push(format!(
                "line {line}: {shown} is read as exactly that, but whatever wrote it may have rounded it"
            ));
        }
        self.reserve(1)?;
        self.entries.push(entry);
        self.purpose.check_size(0, self.pending())
    }

    pub fn end_row(&mut self, line: usize) -> Result<()> {
        let length = self.pending();
        if length == 0 {
            return Err(at_line(line, "a row is empty"));
        }
        if self.count > 0 && length != self.width {
            let cause = format!(
                "the rows are ragged: this one has {length} entries, and those above have {}",
                self.width
            );
            return Err(at_line(line, cause));
        }
        (self.count, self.width) = (self.count + 1, length);
        self.purpose.check_size(self.count, self.width)
    }

    pub fn note_header(&mut self, line: usize, text: &str) {
        if self.notes.len() < 8 {
            self.notes.push(format!(
                "line {line}: {} is taken for a header, and skipped",
                number::shown(text.trim())
            ));
        }
    }

    pub fn finish(mut self, transposed: bool) -> Result<MatrixFile> {
        if self.entries.is_empty() {
            fail!(BadInput, "the file is empty, or holds no numbers: give one vector a row");
        }
        let entries =
            Array2::from_shape_vec((self.count, self.width), self.entries).expect("rows of one length");
        let mut matrix = Matrix::new(entries);
        if transposed {
            matrix = matrix.transposed();
            self.notes.push("this is PARI's format, so its columns are read as the vectors".into());
        }
        matrix.notices = self.notes.iter().map(|note| Notice::note(NoticeKind::Reading, note)).collect();
        Ok(MatrixFile { matrix, transposed, notes: self.notes })
    }
}
