//! The lattices of cryptography: q-ary and NTRU.

use super::basis::check_size;
use super::{Lattice, Matrix, Ntru, echelon};
use crate::error::{Result, fail};
use dashu_int::IBig;
use ndarray::ArrayView2;
use std::sync::Arc;

const MAX_MODULUS: u64 = 1 << 62;

impl Lattice {
    /// Λ_q(A): the integer vectors congruent modulo q to a combination of the rows of A.
    pub fn q_ary(a: ArrayView2<i64>, q: u64) -> Result<Lattice> {
        check_modulus(a, q)?;
        let rows = a.rows().into_iter().map(|row| row.iter().map(|&entry| entry.into()).collect());
        Lattice::from_basis(Matrix::of_rows(&echelon::triangular_rows(rows, a.ncols(), &q.into())?, 0))
    }

    /// Λ_q^⊥(A): the integer vectors x with A·x = 0 modulo q. The modulus need not be prime.
    ///
    /// ```
    /// let lattice = latsample::Lattice::q_ary_kernel(ndarray::array![[3, 14, 15]].view(), 92)?;
    /// assert_eq!(lattice.dimension(), 3);
    /// # Ok::<(), latsample::Error>(())
    /// ```
    pub fn q_ary_kernel(a: ArrayView2<i64>, q: u64) -> Result<Lattice> {
        check_modulus(a, q)?;
        let rows = echelon::graph_rows(a.mapv(IBig::from).view(), a.nrows() + a.ncols(), &q.into())?;
        Lattice::from_basis(Matrix::of_rows(&rows[a.nrows()..], a.nrows()))
    }

    /// The NTRU lattice of a key with fG - gF = q modulo xⁿ + 1, as in Falcon: the rows are the
    /// negacyclic rotations of (g, -f), then of (G, -F). Coefficients start with the constant term.
    ///
    /// If n is a power of two, up to 2¹⁴, stream 2 draws Gaussians on it by fast Fourier sampling.
    pub fn ntru(f: &[i64], g: &[i64], big_f: &[i64], big_g: &[i64]) -> Result<Lattice> {
        Ok(Lattice::of_ntru(Arc::new(Ntru::new([f, g, big_f, big_g].map(<[i64]>::to_vec))?)))
    }
}

fn check_modulus(a: ArrayView2<i64>, q: u64) -> Result<()> {
    if !(2..=MAX_MODULUS).contains(&q) {
        fail!(BadInput, "the modulus must be between 2 and 2^62, but it is {q}");
    }
    check_size(a.nrows().max(a.ncols()), a.ncols())?;
    Matrix::from(a).check("the matrix A")
}
