//! Cholesky's factorisation in big integers, with as many bits as the matrix turns out to need.

use super::Root;
use crate::error::Result;
use crate::kernel::{Draw, Stream, math};
use crate::lattice::{Integers, Matrix, Row, rank};
use crate::monitor;
use dashu_int::ops::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use std::f64::consts::LN_2;
use std::sync::Arc;

/// Bits kept beyond those that the condition takes.
const GUARD_BITS: usize = 96;
/// Up to this rank any precision is afforded, and above it about half a minute of products of words.
const ALWAYS_AFFORDED: usize = 256;
const WORK_LIMIT: usize = 20_000_000_000;
/// A product of big integers costs about this many products of words before it begins.
const OVERHEAD: usize = 60;
const PROBES: usize = 3;

pub(super) enum Outcome {
    Found(Root),
    NotDefinite,
    TooDear,
}

/// A root of the symmetric `matrix`, or with `inverse` of its inverse.
pub(super) fn root(matrix: &Matrix, inverse: bool) -> Result<Outcome> {
    let size = matrix.shape().0;
    let affordable = |bits: usize| {
        size <= ALWAYS_AFFORDED || size.pow(3) / 6 * ((bits / 64 + 2).pow(2) + OVERHEAD) <= WORK_LIMIT
    };
    let (mut bits, mut failure) = (2 * GUARD_BITS, None::<(usize, IBig)>);
    if !affordable(bits) {
        return Ok(Outcome::TooDear);
    }
    let (integers, denominator) = Integers::clearing_denominators(&matrix.entries)?;
    let rows = integers.to_rows();
    // No precision would settle the sign of a pivot that is exactly zero.
    if rank::seems_singular(&rows) {
        return Ok(Outcome::NotDefinite);
    }
    while affordable(bits) {
        match factor(&rows, &denominator, bits)? {
            Ok(pivoted) => {
                let needed = log2_condition(&pivoted.lower).max(0) as usize + GUARD_BITS;
                if needed <= bits {
                    let scale = RBig::from(denominator << bits);
                    return Ok(Outcome::Found(if inverse {
                        pivoted.inverted(scale, bits)?
                    } else {
                        pivoted.into_root(scale)
                    }));
                }
                bits = needed.max(bits * 3 / 2);
            }
            Err((step, pivot)) => {
                // Rounding error would have shrunk with twice the bits, so a pivot that stays put is the true one.
                let stays = |(before, earlier): (usize, IBig)| {
                    before == step
                        && (&pivot - (earlier << bits)).unsigned_abs() << 8 <= (&pivot).unsigned_abs()
                };
                if failure.take().is_some_and(stays) {
                    return Ok(Outcome::NotDefinite);
                }
                (failure, bits) = (Some((step, pivot)), 2 * bits);
                continue;
            }
        }
        failure = None;
    }
    Ok(Outcome::TooDear)
}

/// Row k of `lower` belongs to row `order[k]` of the matrix, and has k + 1 entries.
struct Pivoted {
    order: Vec<usize>,
    lower: Vec<Vec<IBig>>,
}

fn dot<'a>(x: impl IntoIterator<Item = &'a IBig>, y: impl IntoIterator<Item = &'a IBig>) -> IBig {
    x.into_iter().zip(y).filter(|(x, y)| !x.is_zero() && !y.is_zero()).map(|(x, y)| x * y).sum()
}

/// Factors rows·n·4ᵇ, or gives the step and the pivot that was not positive. Taking the least pivot first undoes
/// any triangular disguise, which leaves LLL little to do.
fn factor(rows: &[Row], denominator: &UBig, bits: usize) -> Result<Result<Pivoted, (usize, IBig)>> {
    let entry = |i: usize, j: usize| (rows[i].get(j) * denominator) << (2 * bits);
    let mut open: Vec<(usize, IBig, Vec<IBig>)> =
        (0..rows.len()).map(|i| (i, entry(i, i), Vec::new())).collect();
    let (mut order, mut lower) = (Vec::new(), Vec::new());
    // Pivots that differ by rounding alone count as equal, so that each precision takes them in one order.
    let coarse = |pivot: &IBig| (pivot.sign(), (pivot * 1001u32 / 1000u32).bit_len());
    while let Some(least) = (0..open.len()).min_by_key(|&at| coarse(&open[at].1)) {
        monitor::report("factoring the matrix precisely", order.len(), rows.len())?;
        let (index, pivot, mut row) = open.remove(least);
        // A pivot with so few bits is rounding error, of either sign.
        if pivot <= IBig::ZERO || pivot.bit_len() < GUARD_BITS {
            return Ok(Err((order.len(), pivot)));
        }
        let root = IBig::from(pivot.unsigned_abs().sqrt());
        for (other, rest, entries) in &mut open {
            let next = (entry(*other, index) - dot(&*entries, &row)) / &root;
            *rest -= &next * &next;
            entries.push(next);
        }
        row.push(root);
        order.push(index);
        lower.push(row);
    }
    Ok(Ok(Pivoted { order, lower }))
}

fn largest_bits(entries: &[IBig]) -> usize {
    entries.iter().map(BitTest::bit_len).max().unwrap_or(0)
}

impl Pivoted {
    fn into_root(self, divisor: RBig) -> Root {
        let size = self.order.len();
        let mut rows = vec![Row::zero(size); size];
        for (index, mut row) in self.order.into_iter().zip(self.lower) {
            row.resize(size, IBig::ZERO);
            rows[index] = Row::new(row);
        }
        Root { rows: Arc::new(Integers::Rows(rows)), divisor }
    }

    /// The columns of 2ᶜ·L⁻¹, last first and each upside down, are again lower triangular.
    fn inverted(mut self, scale: RBig, bits: usize) -> Result<Root> {
        let size = self.order.len();
        let shift = bits + self.lower.iter().map(|row| largest_bits(row)).max().unwrap_or(0);
        let mut columns = Vec::new();
        for j in (0..size).rev() {
            monitor::report("inverting the covariance", size - j, size)?;
            let mut column = vec![(IBig::ONE << shift) / &self.lower[j][j]];
            for row in &self.lower[j + 1..] {
                column.push(-dot(&row[j..], &column) / &row[row.len() - 1]);
            }
            column.reverse();
            columns.push(column);
        }
        self.order.reverse();
        Ok(Pivoted { order: self.order, lower: columns }.into_root(RBig::from(UBig::ONE << shift) / scale))
    }
}

/// About log₂ κ for the matrix LLᵀ. For random y with unit variances, x = L⁻ᵀy has κ = E Σ (xⱼ·‖row j‖)².
pub(super) fn log2_condition(lower: &[Vec<IBig>]) -> i32 {
    let lengths: Vec<usize> = lower.iter().map(|row| largest_bits(row)).collect();
    let (shift, mut stream) = (lengths.iter().max().unwrap_or(&0) + 64, Stream::for_planning());
    let mut log_terms = Vec::new();
    for _ in 0..PROBES {
        let mut x: Vec<IBig> =
            lower.iter().map(|_| IBig::from(stream.word() as i64) << (shift - 62)).collect();
        for j in (0..lower.len()).rev() {
            let solved = &x[j] / &lower[j][j];
            let pairs = x[..j].iter_mut().zip(&lower[j]).filter(|(_, entry)| !entry.is_zero());
            pairs.for_each(|(rest, entry)| *rest -= entry * &solved);
            log_terms.push(2.0 * LN_2 * ((solved.bit_len() + lengths[j]) as f64 - shift as f64));
        }
    }
    ((math::ln_sum(&log_terms) - math::ln(PROBES as f64)) / LN_2).ceil() as i32
}
