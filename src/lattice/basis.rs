//! The lattice as the user gave it.

use super::{Family, Form, Integers, MAX_RANK, MAX_SIDE, Matrix, Ntru, Number};
use crate::error::{Result, fail};
use crate::kernel::Linear;
use crate::notice::Notice;
use dashu_int::IBig;
use dashu_ratio::RBig;
use std::sync::{Arc, OnceLock};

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
    /// The vectors are `rows / divisor`. A family's rows are written out only when they are needed.
    rows: Arc<OnceLock<Arc<Integers>>>,
    pub(crate) divisor: RBig,
    family: Option<Family>,
    pub(crate) ntru: Option<Arc<Ntru>>,
    /// The numbers of vectors and of coordinates.
    shape: (usize, usize),
    /// If the divisor is a rounded square root, the number under the root.
    pub(crate) radicand: Option<u8>,
    /// With a Gram matrix `rows` is the identity, as points are coefficients.
    pub(crate) gram: Option<Arc<Form>>,
    /// Whether some entries were rounded real numbers, for which dependence cannot be told exactly.
    pub(super) rounded: bool,
    /// From the reader of its matrix.
    pub(crate) notices: Vec<Notice>,
    /// The number of independent vectors, once it has been asked for.
    rank: Arc<OnceLock<usize>>,
}

pub(crate) fn check_size(rows: usize, columns: usize) -> Result<()> {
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
        Ok(Lattice { rounded, notices: matrix.notices, ..Lattice::scaled(rows, denominator.into()) })
    }

    /// The lattice with this positive definite Gram matrix. It has no coordinates, so its points and
    /// centres are vectors of coefficients.
    pub fn from_gram(gram: impl Into<Matrix>) -> Result<Lattice> {
        let matrix = gram.into();
        check_size(matrix.shape().0, matrix.shape().1)?;
        let (identity, form) = (Integers::identity(matrix.shape().0), Form::of_gram(matrix)?);
        let notices = form.matrix().notices.clone();
        Ok(Lattice { gram: Some(Arc::new(form)), notices, ..Lattice::scaled(identity, RBig::ONE) })
    }

    /// The lattice with these positive lengths along the axes. It takes memory in proportion to their number.
    pub fn diagonal(lengths: impl Into<Matrix>) -> Result<Lattice> {
        let Matrix { entries, notices } = lengths.into();
        let lengths = Matrix::new(entries);
        lengths.check_diagonal("the basis's diagonal")?;
        let rounded = lengths.entries.iter().any(Number::is_rounded);
        let row = lengths.entries.into_iter().collect::<ndarray::Array1<_>>().insert_axis(ndarray::Axis(0));
        let (whole, denominator) = Integers::clearing_denominators(&row)?;
        let rows = Integers::Diagonal(whole.to_rows()[0].iter().collect());
        Ok(Lattice { rounded, notices, ..Lattice::scaled(rows, denominator.into()) })
    }

    pub(super) fn scaled(rows: Integers, divisor: RBig) -> Lattice {
        let family = (rows.is_identity() && divisor.is_one()).then_some(Family::Z);
        let shape = (rows.count(), rows.length());
        Lattice {
            rows: Arc::new(Arc::new(rows).into()),
            divisor,
            family,
            shape,
            ..Lattice::of_family(Family::Z, 1)
        }
    }

    pub(crate) fn of_ntru(key: Arc<Ntru>) -> Lattice {
        Lattice { family: None, ntru: Some(key.clone()), ..Lattice::of_family(Family::Z, 2 * key.degree()) }
    }

    pub(crate) fn of_family(family: Family, rank: usize) -> Lattice {
        Lattice {
            rows: Arc::default(),
            divisor: RBig::ONE,
            family: Some(family),
            ntru: None,
            shape: (rank, rank + usize::from(family == Family::A)),
            radicand: None,
            gram: None,
            rounded: false,
            notices: Vec::new(),
            rank: Arc::default(),
        }
    }

    /// For the work that takes a whole matrix.
    pub(super) fn rows(&self) -> Result<&Arc<Integers>> {
        let rank = self.shape.0.min(self.shape.1);
        if rank > MAX_RANK {
            fail!(
                BadInput,
                "rank {rank} is past the limit of {MAX_RANK} for this request. Stream 2 draws longer rows by method \
                 auto: of Gaussians on Zn, An, Dn, diagonal and NTRU lattices, and of uniform entries"
            );
        }
        let written =
            || self.family.map(|family| family.rows(rank)).or_else(|| self.ntru.as_deref().map(Ntru::rows));
        Ok(self.rows.get_or_init(|| Arc::new(written().expect("rows, a family or a key"))))
    }

    pub(crate) fn family(&self) -> Option<Family> {
        self.family.filter(|_| !self.is_gram())
    }

    /// Whether this is Zⁿ on its usual basis.
    pub(crate) fn is_cubic(&self) -> bool {
        self.family() == Some(Family::Z)
    }

    pub(crate) fn is_diagonal(&self) -> bool {
        self.is_cubic() || !self.is_gram() && !self.sides().is_empty()
    }

    /// The diagonal of `rows`, if it was given and is all that they have.
    pub(crate) fn sides(&self) -> &[IBig] {
        if let Some(Integers::Diagonal(sides)) = self.rows.get().map(|rows| &**rows) { sides } else { &[] }
    }

    /// The number of coordinates of a point.
    pub fn dimension(&self) -> usize {
        self.shape.1
    }

    /// The number of independent vectors, which for dependent generators is less than the rows of the basis.
    pub fn rank(&self) -> usize {
        let given = self.rows.get().filter(|_| self.family.is_none());
        given.map_or(self.shape.0, |rows| *self.rank.get_or_init(|| super::rank::rank(rows)))
    }

    /// The vectors as given, one a row, to which coefficients refer. For a Gram matrix, whose points are
    /// coefficients, this is the identity. The Leech lattice's entries are irrational, and come as floats.
    ///
    /// Fails past rank 4096, where the matrix would be too large.
    pub fn basis(&self) -> Result<Matrix> {
        Ok(self.matrix_of(self.rows()?))
    }

    /// Each row over the divisor.
    pub(crate) fn matrix_of(&self, rows: &Integers) -> Matrix {
        let whole_divisor = self.divisor.is_int();
        if let Some(Linear::Dense(rounded)) = (!whole_divisor).then(|| rows.over(&self.divisor)) {
            return rounded.into();
        }
        let (shape, rows) = ((rows.count(), rows.length()), rows.to_rows());
        Matrix::new(ndarray::Array2::from_shape_fn(shape, |(i, j)| {
            let entry = RBig::from(rows[i].get(j)) / &self.divisor;
            let float = entry.to_f64().value();
            if RBig::try_from(float).is_ok_and(|float| float == entry) { float.into() } else { entry.into() }
        }))
    }

    /// The number of vectors given.
    pub(crate) fn generators(&self) -> usize {
        self.shape.0
    }

    /// The points that have these whole coefficients.
    pub(crate) fn points_of(&self, coefficients: &Matrix) -> Result<Matrix> {
        Ok(self.matrix_of(&Integers::clearing_denominators(&coefficients.entries)?.0.times(self.rows()?)))
    }

    pub(crate) fn is_gram(&self) -> bool {
        self.gram.is_some()
    }
}
