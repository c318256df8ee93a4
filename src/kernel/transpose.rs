//! Turns a block's rows of coordinates into the caller's rows of points.

use super::LANES;

/// Coordinates moved together: one cache line of each point.
pub(crate) const STRIP: usize = 8;

/// `output[lane·stride + i] = strip[i][lane]`, for each lane below `lanes`.
pub(crate) fn transpose_strip(strip: &[[u64; LANES]], lanes: usize, output: &mut [u64], stride: usize) {
    #[cfg(target_arch = "x86_64")]
    if let (Ok(strip), true) = (strip.try_into(), super::simd::avx2()) {
        // SAFETY: `avx2` found the feature that the function needs on this processor.
        return unsafe { full_strip(strip, lanes, output, stride) };
    }
    plain(strip, 0..lanes, output, stride);
}

fn plain(strip: &[[u64; LANES]], lanes: std::ops::Range<usize>, output: &mut [u64], stride: usize) {
    for (i, row) in strip.iter().enumerate() {
        for lane in lanes.clone() {
            output[lane * stride + i] = row[lane];
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn full_strip(strip: &[[u64; LANES]; STRIP], lanes: usize, output: &mut [u64], stride: usize) {
    use bytemuck::cast;
    use std::arch::x86_64::*;
    let whole = lanes.min(LANES) / 4 * 4;
    for lane in (0..whole).step_by(4) {
        let mut points = [[[0u64; 4]; 2]; 4];
        for half in 0..2 {
            let load = |i: usize| -> __m256i {
                cast::<[u64; 4], _>(strip[4 * half + i][lane..][..4].try_into().unwrap())
            };
            let (even, odd) =
                (_mm256_unpacklo_epi64(load(0), load(1)), _mm256_unpackhi_epi64(load(0), load(1)));
            let (next_even, next_odd) =
                (_mm256_unpacklo_epi64(load(2), load(3)), _mm256_unpackhi_epi64(load(2), load(3)));
            points[0][half] = cast(_mm256_permute2x128_si256::<0x20>(even, next_even));
            points[1][half] = cast(_mm256_permute2x128_si256::<0x20>(odd, next_odd));
            points[2][half] = cast(_mm256_permute2x128_si256::<0x31>(even, next_even));
            points[3][half] = cast(_mm256_permute2x128_si256::<0x31>(odd, next_odd));
        }
        for (k, point) in points.iter().enumerate() {
            let target = &mut output[(lane + k) * stride..][..STRIP];
            target.copy_from_slice(point.as_flattened());
            // The processor cannot foresee these strided writes, so fetch the next strip's line now.
            _mm_prefetch::<_MM_HINT_T1>(target.as_ptr().wrapping_add(2 * STRIP - 1).cast());
        }
    }
    plain(strip, whole..lanes, output, stride);
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(100))]
        #[test]
        fn every_path_agrees_with_a_plain_loop(height in 6..=STRIP, lanes in 1..=LANES, stride in STRIP..30) {
            let strip: Vec<[u64; LANES]> = (0..height).map(|i| std::array::from_fn(|j| (1 + i + 8 * j) as u64)).collect();
            let mut output = vec![0; lanes * stride];
            transpose_strip(&strip, lanes, &mut output, stride);
            for (at, entry) in output.into_iter().enumerate() {
                prop_assert_eq!(entry, strip.get(at % stride).map_or(0, |row| row[at / stride]));
            }
        }
    }
}
