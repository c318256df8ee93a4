//! Matrices as the user gave them, with nothing rounded.

use super::number::{Number, WHOLE_FLOATS};
use crate::error::{Result, fail};
use crate::notice::{Notice, NoticeKind};
use dashu_int::IBig;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

/// A matrix of integers of any size, fractions and floats, held without rounding.
///
/// It converts from `ndarray` arrays, Rust arrays, slices and vectors of `i64` or `f64`, and parses from
/// text in every format that [`read_matrix`](crate::read_matrix) knows. A vector is a matrix of one row.
///
/// ```
/// use latsample::Matrix;
/// assert_eq!("[[1 2] [3 4.0]]".parse::<Matrix>()?, Matrix::from([[1, 2], [3, 4]]));
/// # Ok::<(), latsample::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Matrix {
    pub(crate) entries: Array2<Number>,
    pub(crate) notices: Vec<Notice>,
}

/// Compares the entries alone.
impl PartialEq for Matrix {
    fn eq(&self, other: &Matrix) -> bool {
        self.entries == other.entries
    }
}

impl Matrix {
    pub(crate) fn new(entries: Array2<Number>) -> Matrix {
        Matrix { entries, notices: Vec::new() }
    }

    /// Leaves out the columns before `first`.
    pub(crate) fn of_rows(rows: &[Vec<IBig>], first: usize) -> Matrix {
        Matrix::new(Array2::from_shape_fn((rows.len(), rows[0].len() - first), |(i, j)| {
            rows[i][first + j].clone().into()
        }))
    }

    /// Rejects what is not a matrix of whole numbers.
    pub(crate) fn check_whole(&self, name: &str) -> Result<()> {
        self.check(name)?;
        match self.entries.indexed_iter().find(|(_, entry)| !entry.is_whole()) {
            Some(((row, column), entry)) => fail!(
                BadInput,
                "{name} has {entry} in row {}, column {}: entries must be whole numbers",
                row + 1,
                column + 1
            ),
            None => Ok(()),
        }
    }

    /// What the reader skipped or assumed. They go on into the [`Plan`](crate::Plan) of a sampler that uses
    /// this matrix.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// The entries in full, row by row, as integers, fractions or floats that parse back to the same values.
    pub fn to_strings(&self) -> Array2<String> {
        self.entries.map(Number::to_string)
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        self.entries.dim()
    }

    /// Swaps rows and columns, for a basis whose vectors are columns.
    pub fn transposed(self) -> Matrix {
        Matrix { entries: self.entries.reversed_axes(), ..self }
    }

    /// The entries as `f64`. Fails on NaN, on ∞, and on an integer that `f64` would round.
    pub fn to_array(&self) -> Result<Array2<f64>> {
        self.check("the matrix")?;
        for ((row, column), entry) in self.entries.indexed_iter() {
            let value = entry.to_f64();
            if value.abs() >= WHOLE_FLOATS && (value.is_infinite() || Number::from(value) != *entry) {
                fail!(
                    BadInput,
                    "row {}, column {} is too large for a 64-bit float to hold exactly",
                    row + 1,
                    column + 1
                );
            }
        }
        Ok(self.rounded())
    }

    pub(crate) fn rounded(&self) -> Array2<f64> {
        Array2::from_shape_fn(self.shape(), |at| self.entries[at].to_f64())
    }

    /// The square matrix with this one's entries on its diagonal.
    pub(crate) fn on_diagonal(self) -> Result<Matrix> {
        let diagonal: Vec<Number> = self.entries.into_iter().collect();
        super::basis::check_size(diagonal.len(), diagonal.len())?;
        let entry = |(i, j): (usize, usize)| if i == j { diagonal[i].clone() } else { Number::Integer(0) };
        Ok(Matrix {
            entries: Array2::from_shape_fn((diagonal.len(), diagonal.len()), entry),
            notices: self.notices,
        })
    }

    pub(crate) fn is_diagonal(&self) -> bool {
        self.entries.is_square()
            && self.entries.indexed_iter().all(|((i, j), entry)| i == j || entry.is_zero())
    }

    /// Rejects what is not a vector of positive numbers, within the limit on a diagonal.
    pub(crate) fn check_diagonal(&self, name: &str) -> Result<()> {
        self.check(name)?;
        if self.shape().0.min(self.shape().1) > 1 || self.entries.len() > super::MAX_DIAGONAL {
            fail!(BadInput, "{name} must be one vector, within the limit of {} entries", super::MAX_DIAGONAL);
        }
        match self.entries.iter().position(|entry| !entry.is_positive()) {
            Some(at) => fail!(BadInput, "entry {} of {name} is not positive, as each must be", at + 1),
            None => Ok(()),
        }
    }

    /// Rejects an empty matrix, NaN and ∞.
    pub(crate) fn check(&self, name: &str) -> Result<()> {
        if self.entries.is_empty() {
            fail!(BadInput, "{name} is empty: give at least one row of numbers");
        }
        for ((row, column), entry) in self.entries.indexed_iter() {
            if let Number::Float(value) = entry
                && !value.is_finite()
            {
                let (row, column) = (row + 1, column + 1);
                fail!(BadInput, "{name} has {value} in row {row}, column {column}: entries must be finite");
            }
        }
        Ok(())
    }

    /// Rejects what is not square, or not symmetric up to the rounding of its floats. Where those have 32 bits, the
    /// difference is large enough to matter, so it is averaged away.
    pub(crate) fn symmetric(mut self, name: &str) -> Result<Matrix> {
        self.check(name)?;
        let (rows, columns) = self.shape();
        if rows != columns {
            fail!(BadInput, "{name} must be square, but it has {rows} rows and {columns} columns");
        }
        let fits_single = |entry: &Number| f64::from(entry.to_f64() as f32) == entry.to_f64();
        let (single, mut averaged) = (self.entries.iter().all(fits_single), false);
        for (i, j) in (0..rows).flat_map(|i| (i + 1..rows).map(move |j| (i, j))) {
            let (entry, mirror) = (&self.entries[[i, j]], &self.entries[[j, i]]);
            if entry == mirror || entry.exact() == mirror.exact() {
                continue;
            }
            let size =
                self.entries[[i, i]].to_f64().abs().sqrt() * self.entries[[j, j]].to_f64().abs().sqrt();
            let within = |share: f64| (entry.to_f64() - mirror.to_f64()).abs() <= share * size;
            if single && (entry.is_single() || mirror.is_single()) && within(1e-5) {
                let mean = Number::from((entry.to_f64() + mirror.to_f64()) / 2.0);
                (self.entries[[i, j]], self.entries[[j, i]], averaged) = (mean.clone(), mean, true);
            } else if !((entry.is_rounded() || mirror.is_rounded()) && within(1e-12)) {
                let (i, j) = (i + 1, j + 1);
                fail!(BadInput, "{name} must be symmetric, but entries ({i}, {j}) and ({j}, {i}) differ");
            }
        }
        if averaged {
            let message =
                format!("{name} is symmetric only to 32-bit precision, so it is averaged with its transpose");
            self.notices.push(Notice::note(NoticeKind::Reading, message));
        }
        Ok(self)
    }
}

macro_rules! matrix_from {
    ($($entry:ty),*) => {$(
        impl From<ArrayView2<'_, $entry>> for Matrix {
            fn from(rows: ArrayView2<$entry>) -> Self {
                Matrix::new(rows.mapv(Number::from))
            }
        }
        impl From<&Array2<$entry>> for Matrix {
            fn from(rows: &Array2<$entry>) -> Self {
                rows.view().into()
            }
        }
        impl From<Array2<$entry>> for Matrix {
            fn from(rows: Array2<$entry>) -> Self {
                rows.view().into()
            }
        }
        impl<const ROWS: usize, const COLUMNS: usize> From<[[$entry; COLUMNS]; ROWS]> for Matrix {
            fn from(rows: [[$entry; COLUMNS]; ROWS]) -> Self {
                Array2::from_shape_fn((ROWS, COLUMNS), |(i, j)| rows[i][j]).into()
            }
        }
        impl From<ArrayView1<'_, $entry>> for Matrix {
            fn from(vector: ArrayView1<$entry>) -> Self {
                vector.insert_axis(Axis(0)).into()
            }
        }
        impl From<Array1<$entry>> for Matrix {
            fn from(vector: Array1<$entry>) -> Self {
                vector.view().into()
            }
        }
        impl From<&[$entry]> for Matrix {
            fn from(vector: &[$entry]) -> Self {
                ArrayView1::from(vector).into()
            }
        }
        impl From<Vec<$entry>> for Matrix {
            fn from(vector: Vec<$entry>) -> Self {
                vector[..].into()
            }
        }
        impl<const LENGTH: usize> From<[$entry; LENGTH]> for Matrix {
            fn from(vector: [$entry; LENGTH]) -> Self {
                vector[..].into()
            }
        }
    )*};
}
matrix_from!(i64, f64);

impl From<Array2<IBig>> for Matrix {
    fn from(rows: Array2<IBig>) -> Self {
        Matrix::new(rows.mapv(Number::from))
    }
}
