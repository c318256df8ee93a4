//! The lattices of cryptography: q-ary and NTRU.

use super::basis::check_size;
use super::{Lattice, Matrix};
use crate::error::{Result, fail};
use ndarray::{Array2, ArrayView2};

/// Echelon form modulo q, in which sums of two products must fit `i128`.
const MAX_MODULUS: u64 = 1 << 62;

impl Lattice {
    /// Λ_q(A): the integer vectors congruent modulo q to a combination of the rows of A.
    pub fn q_ary(a: ArrayView2<i64>, q: u64) -> Result<Lattice> {
        check_modulus(a, q)?;
        let rows = a.rows().into_iter().map(|row| row.to_vec());
        Lattice::from_basis(triangular_basis(rows, a.ncols(), q))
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
        let (equations, unknowns) = a.dim();
        // In a triangular basis of {(A·x, x)}, the rows that start with zeros span the kernel.
        let rows = (0..unknowns).map(|j| {
            a.column(j).iter().copied().chain((0..unknowns).map(|k| i64::from(k == j))).collect::<Vec<_>>()
        });
        let basis = triangular_basis(rows, equations + unknowns, q);
        Lattice::from_basis(basis.slice(ndarray::s![equations.., equations..]))
    }

    /// The NTRU lattice of a key with fG - gF = q modulo xⁿ + 1, as in Falcon: the rows are the
    /// negacyclic rotations of (g, -f), then of (G, -F). Coefficients start with the constant term.
    pub fn ntru(f: &[i64], g: &[i64], big_f: &[i64], big_g: &[i64]) -> Result<Lattice> {
        let degree = f.len();
        if [g, big_f, big_g].iter().any(|polynomial| polynomial.len() != degree) {
            fail!(BadInput, "f, g, F and G must have the same number of coefficients");
        }
        check_size(2 * degree, 2 * degree)?;
        if [f, g, big_f, big_g].concat().iter().any(|entry| entry.unsigned_abs() >= 1 << 56) {
            fail!(BadInput, "NTRU coefficients must be under 2^56: give larger keys as a basis");
        }
        let rotated = |polynomial: &[i64], shift: usize, at: usize| {
            if at >= shift { polynomial[at - shift] } else { -polynomial[at + degree - shift] }
        };
        let product = |x: &[i64], y: &[i64], at: usize| {
            (0..degree).map(|k| i128::from(x[k]) * i128::from(rotated(y, k, at))).sum::<i128>()
        };
        if (0..degree).any(|at| (product(f, big_g, at) == product(g, big_f, at)) == (at == 0)) {
            fail!(BadInput, "fG - gF is not a non-zero constant modulo x^n + 1: check the order f, g, F, G");
        }
        Lattice::from_basis(Array2::from_shape_fn((2 * degree, 2 * degree), |(i, j)| {
            let (left, right) = if i < degree { (g, f) } else { (big_g, big_f) };
            if j < degree { rotated(left, i % degree, j) } else { -rotated(right, i % degree, j - degree) }
        }))
    }
}

fn check_modulus(a: ArrayView2<i64>, q: u64) -> Result<()> {
    if !(2..=MAX_MODULUS).contains(&q) {
        fail!(BadInput, "the modulus must be between 2 and 2^62, but it is {q}");
    }
    check_size(a.nrows().max(a.ncols()), a.ncols())?;
    Matrix::from(a).check("the matrix A")
}

/// An upper triangular basis of the lattice that `generators` and q·Zⁿ generate.
fn triangular_basis(generators: impl Iterator<Item = Vec<i64>>, length: usize, q: u64) -> Array2<i64> {
    let q = i128::from(q);
    let mut pending: Vec<Vec<i128>> = generators
        .map(|row| row.into_iter().map(|entry| i128::from(entry).rem_euclid(q)).collect())
        .collect();
    let mut basis = Array2::zeros((length, length));
    for column in 0..length {
        let mut pivot = vec![0; length];
        pivot[column] = q;
        // Euclid's algorithm on this column. The later q·eⱼ are still to come, so they may be added freely.
        for row in &mut pending {
            while row[column] != 0 {
                let quotient = row[column] / pivot[column];
                if quotient != 0 {
                    for (entry, step) in row[column..].iter_mut().zip(&pivot[column..]) {
                        *entry = (*entry - quotient * step).rem_euclid(q);
                    }
                }
                if row[column] != 0 {
                    std::mem::swap(row, &mut pivot);
                }
            }
        }
        basis.row_mut(column).iter_mut().zip(pivot).for_each(|(entry, value)| *entry = value as i64);
    }
    basis
}
