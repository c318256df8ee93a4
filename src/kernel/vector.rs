//! Elementwise passes and sums with a fixed order.

use super::{Block, vectorized};

/// Sixteen interleaved partial sums, then a fixed tree: fast on any vector unit, and the same on all.
#[inline(always)]
pub(crate) fn dot_inline(x: &[f64], y: &[f64]) -> f64 {
    let y = &y[..x.len()];
    let ((x_wide, x_rest), (y_wide, y_rest)) = (x.as_chunks::<16>(), y.as_chunks::<16>());
    let mut sums = [0.0; 16];
    for (x, y) in x_wide.iter().zip(y_wide) {
        for k in 0..16 {
            sums[k] = x[k].mul_add(y[k], sums[k]);
        }
    }
    let mut quad = [0.0; 4];
    for k in 0..4 {
        quad[k] = (sums[k] + sums[k + 4]) + (sums[k + 8] + sums[k + 12]);
    }
    // Without this barrier the compiler vectorises the loop above at half width, to suit the sum below.
    let quad = std::hint::black_box(quad);
    let mut rest = 0.0;
    for (x, y) in x_rest.iter().zip(y_rest) {
        rest = x.mul_add(*y, rest);
    }
    (quad[0] + quad[2]) + (quad[1] + quad[3]) + rest
}

#[inline(always)]
pub(crate) fn add_scaled_inline(y: &mut [f64], factor: f64, x: &[f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y = factor.mul_add(*x, *y);
    }
}

/// The largest magnitude. NaN counts as larger than every number.
#[inline(always)]
pub(crate) fn max_abs_inline(x: &[f64]) -> f64 {
    let mut largest = 0i64;
    for x in x {
        largest = largest.max(x.abs().to_bits() as i64);
    }
    f64::from_bits(largest as u64)
}

vectorized! {
    pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
        dot_inline(x, y)
    }

    /// output = matrix·x, for a row-major matrix.
    pub(crate) fn dot_rows(matrix: &[f64], x: &[f64], output: &mut [f64]) {
        for (output, row) in output.iter_mut().zip(matrix.chunks_exact(x.len())) {
            *output = dot_inline(row, x);
        }
    }

    /// y += factor·x
    pub(crate) fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
        add_scaled_inline(y, factor, x);
    }

    /// y = factor·x
    pub(crate) fn scaled(y: &mut [f64], factor: f64, x: &[f64]) {
        for (y, x) in y.iter_mut().zip(x) {
            *y = factor * x;
        }
    }

    pub(crate) fn scale(y: &mut [f64], factor: f64) {
        for y in y {
            *y *= factor;
        }
    }

    pub(crate) fn add(y: &mut [f64], term: f64) {
        for y in y {
            *y += term;
        }
    }

    pub(crate) fn divide_and_add(y: &mut [f64], divisor: f64, term: f64) {
        for y in y {
            *y = *y / divisor + term;
        }
    }

    pub(crate) fn max_abs(x: &[f64]) -> f64 {
        max_abs_inline(x)
    }

    /// A number just above the largest magnitude and above 1, for half the cost of [`max_abs`].
    pub(crate) fn magnitude_bound(x: &[f64]) -> f64 {
        let mut largest = 0x3ff0_0000;
        for x in x {
            largest = largest.max((x.abs().to_bits() >> 32) as u32);
        }
        f64::from_bits(u64::from(largest.min(0x7fef_ffff) + 1) << 32)
    }

    pub(crate) fn round(x: &mut [f64]) {
        for x in x {
            *x = x.round_ties_even();
        }
    }

    /// The inner product of each lane of `x` with the same lane of `y`.
    pub(crate) fn lane_dots(x: &Block, y: &Block, sums: &mut [f64]) {
        sums.fill(0.0);
        for (x, y) in x.rows().zip(y.rows()) {
            for ((sum, x), y) in sums.iter_mut().zip(x).zip(y) {
                *sum = x.mul_add(*y, *sum);
            }
        }
    }

    /// Multiplies each lane by its own factor.
    pub(crate) fn scale_lanes(x: &mut Block, factors: &[f64]) {
        for row in x.rows_mut() {
            for (x, factor) in row.iter_mut().zip(factors) {
                *x *= factor;
            }
        }
    }

    /// Copies the lanes whose mask is all ones. `target` and `source` hold whole rows.
    pub(crate) fn select(target: &mut [f64], source: &[f64], mask: &[u64]) {
        for (target, source) in target.chunks_exact_mut(mask.len()).zip(source.chunks_exact(mask.len())) {
            for ((target, source), mask) in target.iter_mut().zip(source).zip(mask) {
                *target = f64::from_bits(source.to_bits() & mask | target.to_bits() & !mask);
            }
        }
    }
}

/// Lists the indices of the entries with a sign bit, at most 255 of them, and returns their number.
#[inline(always)]
pub(crate) fn negative_lanes(values: &[f64], lanes: &mut [u8]) -> usize {
    let mut count = 0;
    for (lane, value) in values.iter().enumerate() {
        lanes[count] = lane as u8;
        count += usize::from(value.is_sign_negative());
    }
    count
}

/// The mask that [`select`] reads.
#[inline(always)]
pub(crate) fn mask(chosen: bool) -> u64 {
    u64::from(chosen).wrapping_neg()
}

/// The Euclidean norm, safe from overflow and underflow.
pub(crate) fn norm(x: &[f64]) -> f64 {
    let largest = max_abs(x);
    if largest == 0.0 || !largest.is_finite() {
        return largest;
    }
    largest * x.iter().map(|x| (x / largest) * (x / largest)).sum::<f64>().sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(testing::seeded(200))]
        #[test]
        fn sums_agree_with_plain_loops(length in 1..300usize, seed: u64) {
            let (x, y) = (testing::uniforms(seed, length), testing::uniforms(!seed, length));
            let plain: f64 = x.iter().zip(&y).map(|(x, y)| x * y).sum();
            prop_assert!((dot(&x, &y) - plain).abs() < 1e-12);
            prop_assert_eq!(dot(&x, &y), dot_inline(&x, &y));
            let x: Vec<f64> = x.iter().map(|x| x * 1e200).collect();
            let largest = x.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
            prop_assert_eq!(max_abs(&x), largest);
            prop_assert!((largest..2.0 * largest).contains(&magnitude_bound(&x)));
            prop_assert!((largest..=18.0 * largest).contains(&norm(&x)));
        }
    }
}
