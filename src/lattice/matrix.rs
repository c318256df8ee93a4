//! Numbers as the user gave them, with nothing rounded.

use crate::error::{Result, fail};
use dashu_int::IBig;
use dashu_ratio::RBig;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Number {
    Integer(i64),
    /// Never a whole number.
    Float(f64),
    Exact(Box<RBig>),
}

impl From<i64> for Number {
    fn from(value: i64) -> Self {
        Number::Integer(value)
    }
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        match value.fract() == 0.0 {
            true if value.abs() < 9e18 => Number::Integer(value as i64),
            true => Number::Float(value).exact().into(),
            false => Number::Float(value),
        }
    }
}

impl From<RBig> for Number {
    fn from(value: RBig) -> Self {
        match i64::try_from(value.numerator()) {
            Ok(small) if value.is_int() => Number::Integer(small),
            _ => Number::Exact(Box::new(value)),
        }
    }
}

impl From<IBig> for Number {
    fn from(value: IBig) -> Self {
        RBig::from(value).into()
    }
}

impl Number {
    /// The number must be finite.
    pub fn exact(&self) -> RBig {
        match self {
            Number::Integer(value) => RBig::from(*value),
            Number::Float(value) => RBig::try_from(*value).expect("checked to be finite"),
            Number::Exact(value) => (**value).clone(),
        }
    }

    pub fn to_f64(&self) -> f64 {
        match self {
            Number::Integer(value) => *value as f64,
            Number::Float(value) => *value,
            Number::Exact(value) => value.to_f64().value(),
        }
    }

    pub fn is_zero(&self) -> bool {
        *self == Number::Integer(0)
    }

    pub fn is_whole(&self) -> bool {
        matches!(self, Number::Integer(_)) || matches!(self, Number::Exact(value) if value.is_int())
    }

    /// Whether this looks like a rounded real number, unlike 0.5 or 1/3.
    pub fn is_rounded(&self) -> bool {
        matches!(self, Number::Float(value) if value.to_bits().trailing_zeros() < 20)
    }
}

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
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    pub(crate) entries: Array2<Number>,
}

impl Matrix {
    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        self.entries.dim()
    }

    /// Swaps rows and columns, for a basis whose vectors are columns.
    pub fn transposed(self) -> Matrix {
        Matrix { entries: self.entries.reversed_axes() }
    }

    /// The entries as `f64`. Fails on NaN, on ∞, and on an integer that `f64` would round.
    pub fn to_array(&self) -> Result<Array2<f64>> {
        self.check("the matrix")?;
        for ((row, column), entry) in self.entries.indexed_iter() {
            let value = entry.to_f64();
            if value.abs() >= 2f64.powi(53) && (value.is_infinite() || Number::from(value) != *entry) {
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

    /// Rejects what is not square, or not symmetric up to the rounding of floats.
    pub(crate) fn check_symmetric(&self, name: &str) -> Result<()> {
        self.check(name)?;
        let (rows, columns) = self.shape();
        if rows != columns {
            fail!(BadInput, "{name} must be square, but it has {rows} rows and {columns} columns");
        }
        for ((i, j), entry) in self.entries.indexed_iter().filter(|((i, j), _)| i < j) {
            let mirror = &self.entries[[j, i]];
            let size =
                || self.entries[[i, i]].to_f64().abs().sqrt() * self.entries[[j, j]].to_f64().abs().sqrt();
            let rounding = || {
                (entry.is_rounded() || mirror.is_rounded())
                    && (entry.to_f64() - mirror.to_f64()).abs() <= 1e-12 * size()
            };
            if entry != mirror && !rounding() && entry.exact() != mirror.exact() {
                let (i, j) = (i + 1, j + 1);
                fail!(BadInput, "{name} must be symmetric, but entries ({i}, {j}) and ({j}, {i}) differ");
            }
        }
        Ok(())
    }
}

macro_rules! matrix_from {
    ($($entry:ty),*) => {$(
        impl From<ArrayView2<'_, $entry>> for Matrix {
            fn from(rows: ArrayView2<$entry>) -> Self {
                Matrix { entries: rows.mapv(Number::from) }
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
