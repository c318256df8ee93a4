//! Exact products of an integer matrix with big coefficients, as matrix products on their 16-bit digits.

use super::Integers;
use crate::kernel::{Block, Kernels, LANE_GROUP, LANES, Linear, limbs};
use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_ratio::RBig;

const DIGIT_BITS: usize = 16;
const DIGITS_A_LIMB: usize = 64 / DIGIT_BITS;

/// A product of two digits has 32 bits, so `f64` holds the sum of any row's exactly.
pub(crate) struct DigitMap {
    /// Map i holds digit i of each entry's magnitude, with the entry's sign.
    maps: Vec<Linear>,
    inputs: usize,
    kernels: Kernels,
}

impl DigitMap {
    /// Takes coefficients to the sum of their multiples of the rows.
    pub fn new(vectors: &Integers, kernels: Kernels) -> DigitMap {
        let bits = vectors
            .to_rows()
            .iter()
            .flat_map(|row| row.iter().map(|entry| entry.unsigned_abs().bit_len()))
            .max();
        let map = |place: usize| {
            let digit = |entry: IBig| {
                IBig::from(((&entry).unsigned_abs() >> (DIGIT_BITS * place)) & u16::MAX) * entry.sign()
            };
            vectors.mapped(digit).over(&RBig::ONE).transposed()
        };
        DigitMap {
            maps: (0..bits.unwrap_or(1).div_ceil(DIGIT_BITS)).map(map).collect(),
            inputs: vectors.count(),
            kernels,
        }
    }

    /// Both buffers hold rows of integers of `length` limbs. Coefficients have at most `bits` bits, and sums wrap.
    pub fn apply(&self, coefficients: &mut [u64], bits: usize, length: usize, output: &mut [u64]) {
        let (places, outputs) = (length * DIGITS_A_LIMB, self.maps[0].outputs());
        let (digits, rows) = (bits.div_ceil(DIGIT_BITS).min(places), output.len() / (outputs * length));
        let to_magnitude = |entry: &mut [u64]| {
            let negative = limbs::sign(entry) != 0;
            negative.then(|| limbs::negate(entry)).map_or(1.0, |()| -1.0)
        };
        let signs: Vec<f64> = coefficients.chunks_exact_mut(length).map(to_magnitude).collect();
        let magnitudes: &[u16] = bytemuck::cast_slice(coefficients);
        let (mut input, mut product, mut sums) =
            (Block::new(self.inputs), Block::new(outputs), vec![0i64; rows * outputs * places]);
        // A lane holds one digit of each coefficient of one row.
        let lanes: Vec<(usize, usize)> =
            (0..rows).flat_map(|row| (0..digits).map(move |digit| (row, digit))).collect();
        for lanes in lanes.chunks(LANES) {
            for (axis, values) in
                input.resize(lanes.len().next_multiple_of(LANE_GROUP)).rows_mut().enumerate()
            {
                for (value, &(row, digit)) in values.iter_mut().zip(lanes) {
                    let entry = row * self.inputs + axis;
                    *value = signs[entry] * f64::from(magnitudes[entry * places + digit]);
                }
            }
            for (place, map) in self.maps.iter().enumerate() {
                map.apply(self.kernels, &input, &mut product);
                for (column, values) in product.rows().enumerate() {
                    for (&value, &(row, digit)) in
                        values.iter().zip(lanes).filter(|(_, lane)| place + lane.1 < places)
                    {
                        sums[(row * outputs + column) * places + place + digit] += value as i64;
                    }
                }
            }
        }
        for (entry, sums) in
            bytemuck::cast_slice_mut::<_, u16>(output).chunks_exact_mut(places).zip(sums.chunks_exact(places))
        {
            let mut carry = 0;
            for (digit, sum) in entry.iter_mut().zip(sums) {
                (*digit, carry) = ((sum + carry) as u16, (sum + carry) >> DIGIT_BITS);
            }
        }
    }
}
