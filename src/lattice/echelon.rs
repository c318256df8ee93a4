//! Triangular bases of lattices that hold q·Zⁿ, for any q.

use crate::error::Result;
use crate::monitor;
use dashu_int::IBig;
use dashu_int::ops::RemEuclid;

/// row -= quotient·pivot, modulo q, from `column` on.
pub(crate) fn subtract(row: &mut [IBig], quotient: &IBig, pivot: &[IBig], column: usize, modulus: &IBig) {
    for (entry, step) in row[column..].iter_mut().zip(&pivot[column..]).filter(|(_, step)| !step.is_zero()) {
        *entry = (&*entry - quotient * step).rem_euclid(modulus).into();
    }
}

/// The first `count` rows of an upper triangular basis of the lattice that `generators` and q·Zⁿ generate.
pub(crate) fn triangular_rows(
    generators: impl Iterator<Item = Vec<IBig>>,
    count: usize,
    modulus: &IBig,
) -> Result<Vec<Vec<IBig>>> {
    let mut pending: Vec<Vec<IBig>> =
        generators.map(|row| row.iter().map(|entry| entry.rem_euclid(modulus).into()).collect()).collect();
    let mut basis = Vec::new();
    for column in 0..count {
        monitor::report("solving the equations", column, count)?;
        let mut pivot = vec![IBig::ZERO; pending[0].len()];
        pivot[column] = modulus.clone();
        // Euclid's algorithm on this column. The later q·eⱼ are still to come, so they may be added freely.
        for row in &mut pending {
            while !row[column].is_zero() {
                let quotient = &row[column] / &pivot[column];
                if !quotient.is_zero() {
                    subtract(row, &quotient, &pivot, column, modulus);
                }
                if !row[column].is_zero() {
                    std::mem::swap(row, &mut pivot);
                }
            }
        }
        basis.push(pivot);
    }
    Ok(basis)
}

/// The same for the lattice of all (A·x, x). Its rows that start with zeros span the kernel of A.
pub(crate) fn graph_rows(
    a: ndarray::ArrayView2<IBig>,
    count: usize,
    modulus: &IBig,
) -> Result<Vec<Vec<IBig>>> {
    let unknowns = a.ncols();
    let row =
        |j: usize| a.column(j).iter().cloned().chain((0..unknowns).map(|k| IBig::from(k == j))).collect();
    triangular_rows((0..unknowns).map(row), count, modulus)
}

/// Brings triangular rows to Hermite form. The first one's pivot is in column `first`.
pub(crate) fn clear_above_pivots(rows: &mut [Vec<IBig>], first: usize, modulus: &IBig) -> Result<()> {
    // From the last row up, so that each row that is subtracted is already sparse.
    for index in (0..rows.len()).rev() {
        monitor::check()?;
        let ([row, later @ ..], start) = (&mut rows[index..], first + index + 1) else { continue };
        for (column, pivot) in (start..).zip(&*later) {
            let quotient = &row[column] / &pivot[column];
            if !quotient.is_zero() {
                subtract(row, &quotient, pivot, column, modulus);
            }
        }
    }
    Ok(())
}
