//! The product of a matrix of short integers with a block of them, in 16-bit lanes.
//!
//! It is exact, so it changes no bit, and it is over twice as fast as `f64`. It also gives one point after another.

use super::{Block, LANE_GROUP, LANES, Linear, math, simd, vector, vectorized};
use std::sync::Arc;

const SHORT: f64 = i16::MAX as f64;
const LONG: f64 = i32::MAX as f64;

/// Eight pairs of 16-bit integers, or eight 32-bit sums.
type Vector = [i32; 8];

/// Vectors of outputs that are summed together, for half of a group of lanes: twelve of AVX2's sixteen registers.
const STRIP: usize = 3;
/// Halving more would take more memory than it is likely to repay.
const MOST_HALVED: usize = 256;

pub(crate) struct ShortMatrix {
    map: Arc<Linear>,
    /// For each strip of outputs, up to [`STRIP`] vectors a step. A step takes two inputs, or the two halves of one.
    paired: Vec<Vec<Vector>>,
    halved: Vec<Vec<Vector>>,
    /// The unit of an upper half: the largest power of two that leaves the entries short.
    unit: f64,
    largest_row_sum: f64,
}

#[derive(Default)]
pub(crate) struct ShortProduct {
    /// For each group of lanes, for each step.
    packed: Vec<Vector>,
    pub points: Vec<i32>,
}

#[inline(always)]
fn pair(low: f64, high: f64) -> i32 {
    let [low, high] = [low, high].map(|value| math::small_integer(value) as u32);
    (low & 0xffff | high << 16) as i32
}

impl ShortMatrix {
    /// `None` unless every entry is a short integer, and this processor has the instructions.
    pub fn new(map: &Arc<Linear>) -> Option<ShortMatrix> {
        let (Linear::Dense(matrix), true) = (&**map, simd::avx2()) else { return None };
        if !matrix.iter().all(|entry| entry.abs() <= SHORT && entry.fract() == 0.0) {
            return None;
        }
        let ((outputs, inputs), entry) =
            (matrix.dim(), |i: usize, j: usize| matrix.get((i, j)).copied().unwrap_or(0.0));
        let strips = |steps: usize, entries: &dyn Fn(usize, usize) -> i32| {
            let vectors = |first: usize, step: usize| {
                (first..outputs.min(first + 8 * STRIP))
                    .step_by(8)
                    .map(move |i| std::array::from_fn(|k| entries(i + k, step)))
            };
            (0..outputs)
                .step_by(8 * STRIP)
                .map(|first| (0..steps).flat_map(|step| vectors(first, step)).collect())
                .collect()
        };
        let unit = f64::from(1 << (14 - math::binary_exponent(vector::max_abs(matrix.as_slice()?).max(1.0))));
        Some(ShortMatrix {
            map: map.clone(),
            paired: strips(inputs.div_ceil(2), &|i, step| pair(entry(i, 2 * step), entry(i, 2 * step + 1))),
            halved: strips(inputs.min(MOST_HALVED), &|i, j| pair(entry(i, j), entry(i, j) * unit)),
            unit,
            largest_row_sum: vector::max_abs(&map.row_sums()),
        })
    }

    /// How many of the first inputs must be halved, as a reduced basis has its largest coefficients there. `None` if
    /// that is not enough, or a sum could overflow.
    fn inputs_to_halve(&self, z: &Block, largest: f64) -> Option<usize> {
        let (Linear::Dense(matrix), sums_fit) = (&*self.map, largest * self.largest_row_sum <= LONG) else {
            return None;
        };
        if largest <= SHORT && sums_fit {
            return Some(0);
        }
        let bounds: Vec<f64> = z.rows().map(vector::magnitude_bound).collect();
        let count = bounds
            .iter()
            .rposition(|&bound| bound > SHORT)
            .map_or(0, |last| (last + 1).next_multiple_of(2).min(z.height()));
        let fits = largest <= (SHORT - 1.0) * self.unit && count <= MOST_HALVED;
        (fits && (sums_fit || largest_sum(matrix.as_slice()?, &bounds) <= LONG)).then_some(count)
    }

    /// `z` holds integers up to `largest`. Returns whether they were small enough.
    pub fn apply(&self, z: &Block, largest: f64, product: &mut ShortProduct) -> bool {
        let Some(halved) = self.inputs_to_halve(z, largest) else { return false };
        let (steps, outputs) = (halved + (z.height() - halved).div_ceil(2), self.map.outputs());
        product.packed.resize(product.packed.len().max(steps * LANES / LANE_GROUP), [0; 8]);
        product.points.resize(outputs * LANES + 8, 0);
        let packed = &mut product.packed[..steps * z.lanes() / LANE_GROUP];
        pack(z, halved, self.unit, packed);
        // A point's last vector may run into the next point, which is written later.
        for (index, (of_halves, of_pairs)) in self.halved.iter().zip(&self.paired).enumerate().rev() {
            let (points, vectors) =
                (&mut product.points[index * 8 * STRIP..], of_pairs.len() / z.height().div_ceil(2));
            let parts = [&of_halves[..halved * vectors], &of_pairs[halved.div_ceil(2) * vectors..]];
            let kernel = [multiply::<1>, multiply::<2>, multiply::<STRIP>][vectors - 1];
            // SAFETY: `new` found the feature that the kernel needs on this processor.
            unsafe { kernel(parts, packed, points, outputs) }
        }
        true
    }
}

vectorized! {
    /// Of a row's magnitudes times `bounds`.
    fn largest_sum(matrix: &[f64], bounds: &[f64]) -> f64 {
        let mut magnitudes = vec![0.0; bounds.len()];
        let sums = matrix.chunks_exact(bounds.len()).map(|row| {
            magnitudes.iter_mut().zip(row).for_each(|(magnitude, entry)| *magnitude = entry.abs());
            vector::dot(&magnitudes, bounds)
        });
        sums.fold(0.0, f64::max)
    }

    fn pack(z: &Block, halved: usize, unit: f64, packed: &mut [Vector]) {
        let (steps, mut row, per_unit) = (packed.len() * LANE_GROUP / z.lanes(), [0; LANES], 1.0 / unit);
        for step in 0..steps {
            if step < halved {
                for (entry, &whole) in row.iter_mut().zip(z.row(step)) {
                    let upper = (whole * per_unit).round_ties_even();
                    *entry = pair(upper.mul_add(-unit, whole), upper);
                }
            } else {
                // An odd row out is paired with itself, and meets zeros in the matrix.
                let (low, high) = (z.row(2 * step - halved), z.row((2 * step - halved + 1).min(z.height() - 1)));
                row.iter_mut().zip(low).zip(high).for_each(|((entry, &low), &high)| *entry = pair(low, high));
            }
            packed[step..].iter_mut().step_by(steps).zip(row.as_chunks().0).for_each(|(target, group)| *target = *group);
        }
    }
}

#[cfg(not(target_arch = "x86_64"))]
unsafe fn multiply<const VECTORS: usize>(_: [&[Vector]; 2], _: &[Vector], _: &mut [i32], _: usize) {
    unreachable!("there is no short matrix without AVX2")
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn multiply<const VECTORS: usize>(
    parts: [&[Vector]; 2],
    packed: &[Vector],
    points: &mut [i32],
    stride: usize,
) {
    use bytemuck::cast;
    use std::arch::x86_64::*;
    let parts = parts.map(|part| part.as_chunks::<VECTORS>().0);
    for (group, packed) in packed.chunks_exact(parts[0].len() + parts[1].len()).enumerate() {
        for first in [0, 4] {
            let mut sums = [[_mm256_setzero_si256(); VECTORS]; 4];
            for (part, packed) in [(parts[0], packed), (parts[1], &packed[parts[0].len()..])] {
                for (entries, inputs) in part.iter().zip(packed) {
                    for (lane, sums) in sums.iter_mut().enumerate() {
                        let input = _mm256_set1_epi32(inputs[first + lane]);
                        for (sum, &entries) in sums.iter_mut().zip(entries) {
                            *sum = _mm256_add_epi32(*sum, _mm256_madd_epi16(input, cast(entries)));
                        }
                    }
                }
            }
            for (lane, sums) in sums.iter().enumerate() {
                points[(group * LANE_GROUP + first + lane) * stride..][..8 * VECTORS]
                    .copy_from_slice(bytemuck::cast_slice(sums));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;
    use ndarray::Array2;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(testing::seeded(200))]
        #[test]
        fn it_agrees_with_floats_or_declines(outputs in 1..60usize, inputs in 1..40usize, groups in 1..=30usize, bits in 1..16i32, input_bits in 1..30i32, seed: u64) {
            let entries = testing::uniforms(seed, outputs * inputs).into_iter().map(|x| (x * 2f64.powi(bits)).trunc());
            let matrix = Array2::from_shape_vec((outputs, inputs), entries.collect()).unwrap();
            let (short, mut z, mut product) = (ShortMatrix::new(&Arc::new(Linear::dense(matrix.clone()))), Block::new(inputs), ShortProduct::default());
            prop_assert_eq!(short.is_some(), simd::avx2());
            let Some(short) = short else { return Ok(()) };
            let signs = testing::uniforms(!seed, inputs * LANES);
            let size = |at: usize| 2f64.powf(f64::from(input_bits) - (at / (groups * LANE_GROUP)) as f64 / 4.0);
            z.resize(groups * LANE_GROUP).data_mut().iter_mut().zip(signs).enumerate().for_each(|(at, (z, x))| *z = ((2.0 * x).clamp(-1.0, 1.0) * size(at)).trunc());
            if short.apply(&z, vector::magnitude_bound(z.data()), &mut product) {
                prop_assert!(matrix.dot(&z.view()).t().iter().zip(&product.points).all(|(&known, &found)| known == f64::from(found)));
            } else {
                prop_assert!(bits + input_bits > 27);
            }
        }
    }
}
