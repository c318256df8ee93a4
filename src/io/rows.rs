//! Collects numbers into rows, holding them to one length and to the limits.

use super::{Header, MatrixFile, Role, uneven};
use crate::error::{Error, Result, fail};
use crate::lattice::{Matrix, Number, spelling};
use crate::notice::{Notice, NoticeKind};
use ndarray::Array2;

pub(super) fn at_line(line: usize, cause: impl std::fmt::Display) -> Error {
    Error::BadInput(format!("line {line}: {cause}"))
}

pub(super) struct Rows {
    pub role: Role,
    pub header: Option<Header>,
    pub entries: Vec<Number>,
    pub count: usize,
    pub width: usize,
    /// Entries in the rows that have ended.
    closed: usize,
    /// Each row's length and line, in the roles whose rows may differ in length.
    lengths: Vec<(usize, usize)>,
    /// Whether the entries are only the diagonal of a square matrix.
    pub is_diagonal: bool,
    pub notices: Vec<Notice>,
    noted_lost_digits: bool,
}

pub(super) fn ragged(line: usize, length: usize, above: usize) -> Error {
    at_line(line, format!("the rows are ragged: this one has {length} entries, and those above have {above}"))
}

impl Rows {
    pub fn new(role: Role, header: Option<Header>) -> Rows {
        let (entries, lengths, notices) = Default::default();
        Rows {
            role,
            header,
            entries,
            count: 0,
            width: 0,
            closed: 0,
            is_diagonal: false,
            lengths,
            notices,
            noted_lost_digits: false,
        }
    }

    /// Entries in the row that is still open.
    pub fn pending(&self) -> usize {
        self.entries.len() - self.closed
    }

    pub fn note(&mut self, message: impl Into<String>) {
        self.notices.push(Notice::note(NoticeKind::Reading, message));
    }

    /// For text that is read as it stands, though another reading is likely.
    pub fn doubt(&mut self, line: usize, message: &str) {
        self.notices.push(Notice::warning(NoticeKind::Reading, format!("line {line}: {message}")));
    }

    /// Whether a diagonal matrix of this size is better kept as one row.
    pub fn takes_diagonal(&self, height: usize, width: usize) -> bool {
        matches!(self.role, Role::Basis | Role::Symmetric) && height == width && height > 64
    }

    pub fn set_diagonal(&mut self, entries: Vec<Number>) {
        (self.count, self.width, self.entries, self.is_diagonal) = (1, entries.len(), entries, true);
    }

    /// Starts a matrix of zeros, for a format that gives its size first.
    pub fn zeros(&mut self, height: usize, width: usize) -> Result<()> {
        self.role.check_size(height, width)?;
        self.reserve(height.saturating_mul(width))?;
        self.entries.resize(height * width, Number::Integer(0));
        (self.count, self.width) = (height, width);
        Ok(())
    }

    pub fn reserve(&mut self, additional: usize) -> Result<()> {
        if self.entries.try_reserve(additional).is_err() {
            fail!(BadInput, "the matrix does not fit in memory: it takes 16 bytes an entry");
        }
        Ok(())
    }

    pub fn push(&mut self, token: &str, line: usize) -> Result<()> {
        let entry = spelling::parse(token).map_err(|cause| at_line(line, cause))?;
        if token.len() > 5
            && !self.noted_lost_digits
            && !matches!(entry, Number::Float(_))
            && spelling::lost_digits(token)
        {
            self.noted_lost_digits = true;
            let shown = spelling::shown(token);
            self.note(format!(
                "line {line}: {shown} is read as exactly that, but whatever wrote it may have rounded it"
            ));
        }
        self.reserve(1)?;
        self.entries.push(entry);
        self.role.check_size(0, self.pending())
    }

    pub fn end_row(&mut self, line: usize) -> Result<()> {
        let length = self.pending();
        if length == 0 {
            return Err(at_line(line, "a row is empty"));
        }
        if matches!(self.role, Role::Symmetric | Role::Vector) {
            self.lengths.push((length, line));
        } else if self.count > 0 && length != self.width {
            return Err(ragged(line, length, self.width));
        }
        (self.count, self.width, self.closed) = (self.count + 1, length, self.entries.len());
        self.role.check_size(self.count - usize::from(self.role == Role::Symmetric), self.width)
    }

    pub fn note_header(&mut self, line: usize, text: &str) {
        if self.notices.len() < 8 {
            self.note(format!(
                "line {line}: {} is taken for a header, and skipped",
                spelling::shown(text.trim())
            ));
        }
    }

    pub fn finish(mut self, transposed: bool) -> Result<MatrixFile> {
        if self.entries.is_empty() {
            fail!(BadInput, "the file is empty, or holds no numbers: give one vector a row");
        }
        let lengths = std::mem::take(&mut self.lengths);
        uneven::even_out(&mut self, &lengths)?;
        if transposed {
            self.note("this is PARI's format, so its columns are read as the vectors");
        }
        let entries =
            Array2::from_shape_vec((self.count, self.width), self.entries).expect("rows of one length");
        let notes = self.notices.iter().map(|notice| notice.message.clone()).collect();
        let matrix = Matrix { entries, notices: self.notices };
        Ok(MatrixFile {
            matrix: if transposed { matrix.transposed() } else { matrix },
            transposed,
            notes,
            is_diagonal: self.is_diagonal,
        })
    }
}
