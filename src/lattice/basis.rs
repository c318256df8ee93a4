//! The lattice as the user gave it.

use super::{Integers, MAX_RANK, MAX_SIDE, Matrix, Number, gram};
use crate::error::{Result, fail};
use crate::kernel::Linear;
use dashu_ratio::RBig;
use std::sync::Arc;

/// A lattice, held exactly. A row is a basis vector, as in fplll, NTL and Sage. Cloning is cheap.
///
/// ```
/// use latsample::Lattice;
/// let e8 = Lattice::named("E8")?;
/// let plane = Lattice::from_basis([[1, -1, 0], [0, 1, -1]])?;
/// let huge = Lattice::from_basis("[[36893488147419103232 1] [0 7]]".parse::<latsample::Matrix>()?)?;
/// assert_eq!((e8.dimension(), plane.dimension(), huge.dimension()), (8, 3, 2));
/// # Ok::<(), latsample::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Lattice {
    /// The vectors are `rows / divisor`.
    pub(super) rows: Arc<Integers>,
    pub(super) divisor: RBig,
    /// For a Gram matrix: vectors that have it. `rows` is then the identity, as points are coefficients.
    pub(super) embedding: Option<Arc<(Integers, RBig)>>,
    /// Whether some entries were rounded real numbers, for which dependence cannot be told exactly.
    pub(super) rounded: bool,
}

pub(super) fn check_size(rows: usize, columns: usize) -> Result<()> {
    if rows.min(columns) > MAX_RANK || rows.max(columns) > MAX_SIDE {
        fail!(
            BadInput,
            "a lattice of {rows} vectors in dimension {columns} is past the limit: rank {MAX_RANK}, \
             and {MAX_SIDE} vectors or coordinates"
        );
    }
    Ok(())
}

impl Lattice {
    /// The lattice that the rows generate. Rows of integers or fractions may be linearly dependent.
    pub fn from_basis(rows: impl Into<Matrix>) -> Result<Lattice> {
        let matrix = rows.into();
        check_size(matrix.shape().0, matrix.shape().1)?;
        matrix.check("the basis")?;
        if matrix.entries.iter().all(Number::is_zero) {
            fail!(BadInput, "the basis is singular: every vector is zero");
        }
        let (rows, denominator) = Integers::clearing_denominators(&matrix.entries)?;
        let rounded = matrix.entries.iter().any(Number::is_rounded);
        Ok(Lattice { rounded, ..Lattice::scaled(rows, denominator.into()) })
    }

    /// The lattice with this positive definite Gram matrix. It has no coordinates, so its points and
    /// centres are vectors of coefficients.
    pub fn from_gram(gram: impl Into<Matrix>) -> Result<Lattice> {
        let matrix = gram.into();
        check_size(matrix.shape().0, matrix.shape().1)?;
        matrix.check_symmetric("the Gram matrix")?;
        let embedding = Some(Arc::new(gram::embed(&matrix)?));
        Ok(Lattice { embedding, ..Lattice::scaled(Integers::identity(matrix.shape().0), RBig::ONE) })
    }

    pub(super) fn scaled(rows: Integers, divisor: RBig) -> Lattice {
        Lattice { rows: Arc::new(rows), divisor, embedding: None, rounded: false }
    }

    /// The number of coordinates of a point.
    pub fn dimension(&self) -> usize {
        self.rows.length()
    }

    /// The number of vectors given.
    pub(crate) fn generators(&self) -> usize {
        self.rows.count()
    }

    /// The points with the given rows of coefficients, or else the rows that are not whole numbers.
    pub(crate) fn points_of(&self, coefficients: &Matrix) -> Result<Matrix, Vec<usize>> {
        let rows = coefficients.entries.rows().into_iter().enumerate();
        let fractional: Vec<usize> =
            rows.filter(|(_, row)| !row.iter().all(Number::is_whole)).map(|(index, _)| index).collect();
        if !fractional.is_empty() {
            return Err(fractional);
        }
        let (whole, _) = Integers::clearing_denominators(&coefficients.entries).expect("no denominators");
        let points = whole.times(&self.rows);
        Ok(match points.over(&self.divisor) {
            Linear::Dense(rounded) if !self.divisor.is_one() => rounded.into(),
            _ => {
                let (shape, rows) = ((points.count(), points.length()), points.to_rows());
                Matrix { entries: ndarray::Array2::from_shape_fn(shape, |(i, j)| rows[i].get(j).into()) }
            }
        })
    }

    pub(crate) fn is_gram(&self) -> bool {
        self.embedding.is_some()
    }
}
