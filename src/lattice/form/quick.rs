//! Factors at a precision that is fixed beforehand, each with the distortion that it causes.

use super::precise::log2_condition;
use super::{Factor, Root};
use crate::error::Result;
use crate::kernel::factor::{cholesky, invert_lower};
use crate::kernel::{Linear, math};
use crate::lattice::{Integers, Matrix, Number, Row};
use crate::monitor;
use dashu_int::ops::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};
use std::sync::Arc;

/// Up to this rank a Gram matrix is always factored in big integers.
pub(super) const FIXED_POINT_UP_TO: usize = 256;
/// Past this rank that would take minutes.
const MOST_FIXED_POINT: usize = 1024;
/// Bits kept after the point, beyond twice those of an entry.
const GUARD_BITS: usize = 96;

pub(super) fn whitening(covariance: &Matrix) -> Option<(Factor, f64)> {
    let rounded = covariance.rounded();
    let in_range =
        rounded.iter().all(|entry| entry.is_finite()) && rounded.diag().iter().all(|&entry| entry > 0.0);
    let (whitening, condition) = if !in_range {
        return None;
    } else if covariance.is_diagonal() {
        (Linear::Diagonal(rounded.diag().iter().map(|variance| 1.0 / variance.sqrt()).collect()), 1.0)
    } else {
        let inverse = invert_lower(&cholesky(&rounded, 1e-12)?);
        let scaled = inverse.indexed_iter().map(|((_, j), entry)| entry * rounded[[j, j]].sqrt());
        let condition = scaled.map(|entry| entry * entry).sum();
        (Linear::Dense(inverse), condition)
    };
    // A subnormal variance has lost digits.
    let coarsest = rounded.diag().iter().fold(math::ROUNDOFF, |most, variance| most.max(5e-324 / variance));
    Some((Factor::Whitening(Arc::new(whitening)), f64::min(coarsest * condition, f64::MAX)))
}

pub(super) fn vectors(gram: &Matrix) -> Result<Option<(Factor, f64)>> {
    let size = gram.shape().0;
    let with_distortion = |root: Root, bits: usize| {
        let lower: Vec<Vec<IBig>> = root.rows.to_rows().iter().map(|row| row.iter().collect()).collect();
        let distortion = math::times_power_of_two(1.0, log2_condition(&lower) - bits as i32);
        (Factor::Vectors(root), distortion)
    };
    // A pivot this small beside its entry is rounding error if the entries were themselves rounded.
    let in_floats = || cholesky(&gram.rounded(), if size > FIXED_POINT_UP_TO { 1e-4 } else { 1e-13 });
    if size > FIXED_POINT_UP_TO
        && let Some(lower) = in_floats()
    {
        return Ok(Some(with_distortion(Root::of_floats(&Linear::Dense(lower))?, 53)));
    }
    let singular =
        size <= FIXED_POINT_UP_TO && gram.entries.iter().any(Number::is_rounded) && in_floats().is_none();
    if singular || size > MOST_FIXED_POINT {
        return Ok(None);
    }
    let (integers, denominator) = Integers::clearing_denominators(&gram.entries)?;
    Ok(in_fixed_point(&integers.to_rows(), &denominator)?.map(|(root, point)| with_distortion(root, point)))
}

/// With G = rows/n, factors G·(n·2ᵖ)² = rows·n·4ᵖ in whole numbers, and gives p too.
fn in_fixed_point(rows: &[Row], denominator: &UBig) -> Result<Option<(Root, usize)>> {
    let bits = rows.iter().map(Row::bits).max().unwrap_or(0);
    let point = 2 * bits + GUARD_BITS;
    let mut lower: Vec<Vec<IBig>> = Vec::new();
    for (i, given) in rows.iter().enumerate() {
        monitor::report("factoring the matrix", i, rows.len())?;
        let rest = |j: usize, x: &[IBig], y: &[IBig]| {
            let products = x.iter().zip(y).filter(|(x, _)| !x.is_zero()).map(|(x, y)| x * y);
            ((given.get(j) * denominator) << (2 * point)) - products.sum::<IBig>()
        };
        let mut row = Vec::with_capacity(rows.len());
        for (j, above) in lower.iter().enumerate() {
            row.push(rest(j, &row, above) / &above[j]);
        }
        let pivot = rest(i, &row, &row);
        // A zero pivot shows as rounding error, which has about half the bits of a true one.
        if pivot <= IBig::ZERO || pivot.bit_len() < point + bits + denominator.bit_len() + GUARD_BITS / 2 {
            return Ok(None);
        }
        row.push(pivot.unsigned_abs().sqrt().into());
        row.resize(rows.len(), IBig::ZERO);
        lower.push(row);
    }
    let rows = Arc::new(Integers::Rows(lower.into_iter().map(Row::new).collect()));
    Ok(Some((Root { rows, divisor: (denominator << point).into() }, point)))
}
