//! The rank of an integer matrix, by elimination modulo primes.
//!
//! Modulo a prime the rank can only fall, and only if the prime divides every largest non-zero minor. So the
//! greatest rank is the true one once the primes' product passes Hadamard's bound on those minors.

use super::{Integers, Row};
use dashu_int::IBig;
use dashu_int::ops::RemEuclid;

/// A product of two residues, and a residue more, fit `u64`.
const PRIME_BITS: usize = 31;

pub(super) fn rank(matrix: &Integers) -> usize {
    let Integers::Rows(rows) = matrix else { return matrix.count() };
    let most = rows.len().min(matrix.length());
    let row_bits = rows.iter().map(Row::bits).max().unwrap_or(0) + matrix.length().ilog2() as usize / 2 + 1;
    let mut rank = 0;
    for (tried, prime) in primes().enumerate() {
        if rank == most || tried * PRIME_BITS > (rank + 1) * row_bits {
            break;
        }
        rank = rank.max(rank_modulo(rows, prime));
    }
    rank
}

/// Wrong only for a determinant that is a multiple of these eight primes.
pub(super) fn seems_singular(rows: &[Row]) -> bool {
    primes().take(8).all(|prime| rank_modulo(rows, prime) < rows.len())
}

fn primes() -> impl Iterator<Item = u64> {
    let is_prime = |n: &u64| (3..).step_by(2).take_while(|k| k * k <= *n).all(|k| !n.is_multiple_of(k));
    ((1 << PRIME_BITS) + 1..).step_by(2).filter(is_prime)
}

fn rank_modulo(rows: &[Row], prime: u64) -> usize {
    let residue = |entry: IBig| u64::try_from(entry.rem_euclid(IBig::from(prime))).expect("under the prime");
    // Each pivot's column, and its row scaled to hold 1 there.
    let mut pivots: Vec<(usize, Vec<u64>)> = Vec::new();
    for row in rows {
        let mut row: Vec<u64> = row.iter().map(residue).collect();
        for (column, pivot) in &pivots {
            if let factor @ 1.. = row[*column] {
                let pairs = row.iter_mut().zip(pivot).skip(*column).filter(|(_, term)| **term != 0);
                pairs.for_each(|(entry, term)| *entry = (*entry + (prime - factor) * term) % prime);
            }
        }
        if let Some(column) = row.iter().position(|&entry| entry != 0) {
            // Fermat: the inverse is the (p - 2)th power.
            let inverse = (0..=PRIME_BITS).rev().fold(1, |power, bit| {
                power * power % prime * if (prime - 2) >> bit & 1 == 1 { row[column] } else { 1 } % prime
            });
            row.iter_mut().for_each(|entry| *entry = *entry * inverse % prime);
            pivots.push((column, row));
        }
    }
    pivots.len()
}
