//! Vectors that have a given Gram matrix.

use super::{Integers, Matrix, Number, Row};
use crate::error::{Result, fail};
use crate::kernel::factor::cholesky;
use dashu_int::ops::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// Up to this rank the factor is always taken in big integers, which is right however skewed the matrix.
const ALWAYS_PRECISE: usize = 256;
/// Past this rank that would take minutes.
const MOST_PRECISE: usize = 1024;
/// Bits kept after the point, beyond those that cancellation can take.
const GUARD_BITS: usize = 96;

/// Integer rows and a divisor, such that rows/divisor have the Gram matrix to far better than `f64`.
pub(super) fn vectors(gram: &Matrix) -> Result<(Integers, RBig)> {
    let size = gram.shape().0;
    // A pivot this small beside its entry is rounding error if the entries were themselves rounded.
    let rounded = gram.entries.iter().any(Number::is_rounded);
    let factor = || cholesky(&gram.rounded(), if size > ALWAYS_PRECISE { 1e-4 } else { 1e-13 });
    if size > ALWAYS_PRECISE
        && let Some(lower) = factor()
    {
        let (rows, divisor) = Integers::clearing_denominators(&Matrix::from(lower).entries)?;
        return Ok((rows, divisor.into()));
    }
    if size > MOST_PRECISE {
        fail!(
            BadInput,
            "the Gram matrix is not positive definite, or is too skewed for rank above {MOST_PRECISE}: \
             reduce it first, or give a basis"
        );
    }
    let (integers, denominator) = Integers::clearing_denominators(&gram.entries)?;
    let singular = rounded && size <= ALWAYS_PRECISE && factor().is_none();
    match fixed_point_cholesky(&integers.to_rows(), &denominator).filter(|_| !singular) {
        Some(vectors) => Ok(vectors),
        None => fail!(
            BadInput,
            "the Gram matrix is not positive definite: it must hold the inner products of independent vectors"
        ),
    }
}

/// With G = rows/n, factors G·(n·2ᵖ)² = rows·n·4ᵖ in whole numbers.
fn fixed_point_cholesky(rows: &[Row], denominator: &UBig) -> Option<(Integers, RBig)> {
    let bits = rows.iter().map(Row::bits).max()?;
    let point = 2 * bits + GUARD_BITS;
    let mut lower: Vec<Vec<IBig>> = Vec::new();
    for (i, given) in rows.iter().enumerate() {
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
            return None;
        }
        row.push(pivot.unsigned_abs().sqrt().into());
        row.resize(rows.len(), IBig::ZERO);
        lower.push(row);
    }
    Some((Integers::Rows(lower.into_iter().map(Row::new).collect()), (denominator << point).into()))
}
