//! An exact integer vector that is fast while its entries are small.

use super::WHOLE_FLOATS;
use crate::kernel::{math, vector};
use dashu_int::IBig;
use dashu_int::ops::BitTest;

/// Rows return to `f64` a little under 2⁵³, so that they do not change form at every step.
const SMALL_BITS: usize = 50;

#[derive(Clone, Debug)]
pub(crate) enum Row {
    /// Whole numbers, none larger in magnitude than `bound`.
    Small {
        entries: Vec<f64>,
        bound: f64,
    },
    Big(Vec<IBig>),
}

/// Converts a whole, finite number.
pub(crate) fn whole(value: f64) -> IBig {
    let shift = (math::binary_exponent(value) - 60).max(0);
    IBig::from(math::times_power_of_two(value, -shift) as i64) << shift as usize
}

impl Row {
    pub fn small(entries: Vec<f64>) -> Row {
        Row::Small { bound: vector::max_abs(&entries), entries }
    }

    pub fn zero(length: usize) -> Row {
        Row::small(vec![0.0; length])
    }

    pub fn new(entries: Vec<IBig>) -> Row {
        let mut row = Row::Big(entries);
        row.tighten();
        row
    }

    pub fn len(&self) -> usize {
        match self {
            Row::Small { entries, .. } => entries.len(),
            Row::Big(entries) => entries.len(),
        }
    }

    pub fn get(&self, index: usize) -> IBig {
        match self {
            Row::Small { entries, .. } => IBig::from(entries[index] as i64),
            Row::Big(entries) => entries[index].clone(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = IBig> + '_ {
        (0..self.len()).map(|index| self.get(index))
    }

    /// At least the bit length of the largest entry, and within one of it after [`Row::tighten`].
    pub fn bits(&self) -> usize {
        match self {
            Row::Small { bound, .. } => (math::binary_exponent(*bound) + 1).max(0) as usize,
            Row::Big(entries) => entries.iter().map(|entry| entry.bit_len() + 1).max().unwrap_or(0),
        }
    }

    /// Takes the faster form if the entries allow, and makes the bound sharp.
    pub fn tighten(&mut self) {
        match self {
            Row::Small { entries, bound } => *bound = vector::max_abs(entries),
            Row::Big(entries) if entries.iter().all(|entry| entry.bit_len() <= SMALL_BITS) => {
                *self = Row::small(entries.iter().map(|entry| entry.to_f64().value()).collect());
            }
            Row::Big(_) => {}
        }
    }

    /// Writes the entries times 2⁻ᵉ, rounded, and returns an e that brings the largest near 1.
    pub fn approximate(&self, output: &mut [f64]) -> i32 {
        let exponent = self.bits() as i32;
        match self {
            Row::Small { entries, .. } => {
                vector::scaled(output, math::times_power_of_two(1.0, -exponent), entries);
            }
            Row::Big(entries) => {
                let dropped = (exponent - 120).max(0);
                let factor = math::times_power_of_two(1.0, dropped - exponent);
                for (output, entry) in output.iter_mut().zip(entries) {
                    let top = if dropped == 0 {
                        i128::try_from(entry)
                    } else {
                        (entry >> dropped as usize).try_into()
                    };
                    *output = top.expect("at most 120 bits") as f64 * factor;
                }
            }
        }
        exponent
    }

    /// self += factor·2^shift·other, for a whole `factor`. Returns the work, in multiply-adds on `f64`.
    pub fn add_multiple(&mut self, factor: f64, shift: usize, other: &Row) -> usize {
        if let (Row::Small { entries, bound }, Row::Small { entries: terms, bound: term_bound }, 0) =
            (&mut *self, other, shift)
        {
            let growth = factor.abs() * term_bound;
            if *bound + growth >= WHOLE_FLOATS {
                *bound = vector::max_abs(entries);
            }
            if *bound + growth < WHOLE_FLOATS {
                *bound += growth;
                vector::add_scaled(entries, factor, terms);
                return entries.len();
            }
        }
        self.add_big_multiple(&(whole(factor) << shift), other)
    }

    pub fn add_big_multiple(&mut self, factor: &IBig, other: &Row) -> usize {
        let mut sums = match std::mem::replace(self, Row::Big(Vec::new())) {
            Row::Big(entries) => entries,
            small => small.iter().collect(),
        };
        match other {
            Row::Small { entries, .. } => {
                for (sum, &term) in sums.iter_mut().zip(entries).filter(|(_, term)| **term != 0.0) {
                    *sum += factor * IBig::from(term as i64);
                }
            }
            Row::Big(entries) => {
                for (sum, term) in sums.iter_mut().zip(entries).filter(|(_, term)| !term.is_zero()) {
                    *sum += factor * term;
                }
            }
        }
        let work = sums.iter().map(|sum| 40 + sum.bit_len() / 8).sum();
        *self = Row::Big(sums);
        work
    }
}
