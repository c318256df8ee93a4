//! Products of a fixed matrix with a block of chains.

use super::{LANE_GROUP, vectorized};
use ndarray::{ArrayView2, Axis};

/// A back end that is present in this build.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kernels {
    #[cfg(openblas)]
    OpenBlas,
    Portable,
}

/// A tile of 6×8 sums fills twelve of AVX2's sixteen registers.
pub(crate) const TILE_ROWS: usize = 6;
/// A strip of `b` this deep stays in the first-level cache, and a panel of `a` this tall in the second.
const PANEL_DEPTH: usize = 128;
const PANEL_ROWS: usize = 96;
/// Under these inner dimensions OpenBLAS loses more by packing than it gains: for a plain product, and in a sweep.
#[cfg(openblas)]
const BLAS_MIN_DEPTHS: [usize; 2] = [16, 96];

impl Kernels {
    /// c = a·b, or c += a·b. `b` and `c` are row-major with `lanes` columns; `a` has contiguous rows.
    pub fn gemm(self, a: ArrayView2<f64>, b: &[f64], c: &mut [f64], lanes: usize, accumulate: bool) {
        #[cfg(openblas)]
        if self == Kernels::OpenBlas && a.ncols() >= BLAS_MIN_DEPTHS[usize::from(accumulate)] {
            return super::openblas::gemm(a, b, c, lanes, accumulate);
        }
        // A sweep makes many tiny products, for which a tall panel would take longer to set out than to multiply.
        if a.nrows() <= 2 * TILE_ROWS {
            portable::<{ 2 * TILE_ROWS }>(a, b, c, lanes, accumulate)
        } else {
            portable::<PANEL_ROWS>(a, b, c, lanes, accumulate)
        }
    }
}

/// Each entry is one chain of fused multiply-adds in order of the inner index, whatever the blocking.
fn portable<const ROWS: usize>(a: ArrayView2<f64>, b: &[f64], c: &mut [f64], lanes: usize, accumulate: bool) {
    let (height, depth) = a.dim();
    assert!(depth > 0 && lanes.is_multiple_of(LANE_GROUP));
    assert!(b.len() == depth * lanes && c.len() == height * lanes);
    for start in (0..depth).step_by(PANEL_DEPTH) {
        let end = depth.min(start + PANEL_DEPTH);
        for (top, c) in (0..height).step_by(ROWS).zip(c.chunks_mut(ROWS * lanes)) {
            let mut rows = [&[][..]; ROWS];
            let count = c.len() / lanes;
            for (index, row) in rows[..count].iter_mut().enumerate() {
                *row =
                    &a.index_axis_move(Axis(0), top + index).to_slice().expect("contiguous rows")[start..end];
            }
            panel(&rows[..count], &b[start * lanes..end * lanes], c, lanes, accumulate || start > 0);
        }
    }
}

fn panel(a: &[&[f64]], b: &[f64], c: &mut [f64], lanes: usize, accumulate: bool) {
    #[cfg(target_arch = "x86_64")]
    if super::simd::avx2() {
        // SAFETY: `avx2` found both features that the function needs on this processor.
        return unsafe { avx2::panel(a, b, c, lanes, accumulate) };
    }
    plain_panel(a, b, c, lanes, accumulate);
}

vectorized! {
    fn plain_panel(a: &[&[f64]], b: &[f64], c: &mut [f64], lanes: usize, accumulate: bool) {
        for (a, c) in a.iter().zip(c.chunks_exact_mut(lanes)) {
            if !accumulate {
                c.fill(0.0);
            }
            for (a, b) in a.iter().zip(b.chunks_exact(lanes)) {
                for (c, b) in c.iter_mut().zip(b) {
                    *c = a.mul_add(*b, *c);
                }
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use super::{LANE_GROUP, TILE_ROWS};
    use std::arch::x86_64::*;

    #[target_feature(enable = "avx2,fma")]
    pub fn panel(a: &[&[f64]], b: &[f64], c: &mut [f64], lanes: usize, accumulate: bool) {
        let depth = b.len() / lanes;
        assert!(a.iter().all(|row| row.len() == depth) && c.len() == a.len() * lanes);
        for lane in (0..lanes / LANE_GROUP).map(|group| group * LANE_GROUP) {
            for (index, a) in a.chunks(TILE_ROWS).enumerate() {
                let (b, c) = (b[lane..].as_ptr(), c[index * TILE_ROWS * lanes + lane..].as_mut_ptr());
                // SAFETY: lane + 8 ≤ lanes, so by the assertion eight entries lie at each of `depth`
                // strides from `b` and at each of `a.len()` strides from `c`.
                unsafe {
                    match a.len() {
                        1 => tile::<1>(a, b, c, depth, lanes, accumulate),
                        2 => tile::<2>(a, b, c, depth, lanes, accumulate),
                        3 => tile::<3>(a, b, c, depth, lanes, accumulate),
                        4 => tile::<4>(a, b, c, depth, lanes, accumulate),
                        5 => tile::<5>(a, b, c, depth, lanes, accumulate),
                        _ => tile::<TILE_ROWS>(a, b, c, depth, lanes, accumulate),
                    }
                }
            }
        }
    }

    /// # Safety
    /// Each row of `a` has `depth` entries. Eight entries are valid at `b + k·stride` for k < `depth`,
    /// and at `c + i·stride` for i < `ROWS`.
    #[inline]
    #[target_feature(enable = "avx2,fma")]
    unsafe fn tile<const ROWS: usize>(
        a: &[&[f64]],
        b: *const f64,
        c: *mut f64,
        depth: usize,
        stride: usize,
        accumulate: bool,
    ) {
        let mut sums = [[_mm256_setzero_pd(); 2]; ROWS];
        let a: [*const f64; ROWS] = std::array::from_fn(|i| a[i].as_ptr());
        // SAFETY: every access below is one that the caller vouches for.
        unsafe {
            if accumulate {
                for (i, sum) in sums.iter_mut().enumerate() {
                    *sum = [_mm256_loadu_pd(c.add(i * stride)), _mm256_loadu_pd(c.add(i * stride + 4))];
                }
            }
            for k in 0..depth {
                let (low, high) =
                    (_mm256_loadu_pd(b.add(k * stride)), _mm256_loadu_pd(b.add(k * stride + 4)));
                for (sum, a) in sums.iter_mut().zip(a) {
                    let a = _mm256_set1_pd(*a.add(k));
                    *sum = [_mm256_fmadd_pd(a, low, sum[0]), _mm256_fmadd_pd(a, high, sum[1])];
                }
            }
            for (i, sum) in sums.iter().enumerate() {
                _mm256_storeu_pd(c.add(i * stride), sum[0]);
                _mm256_storeu_pd(c.add(i * stride + 4), sum[1]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Backend, testing};
    use ndarray::{Array2, s};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(testing::seeded(48))]
        #[test]
        fn every_path_agrees_with_a_plain_loop(
            height in 1..120usize, depth in 1..260usize, groups in 1..5usize, accumulate: bool, seed: u64
        ) {
            let lanes = groups * LANE_GROUP;
            let wide = testing::uniforms(seed, height * (depth + 3));
            let wide = Array2::from_shape_vec((height, depth + 3), wide).unwrap();
            let a = wide.slice(s![.., 1..=depth]);
            let (b, start) = (testing::uniforms(!seed, depth * lanes), testing::uniforms(seed ^ 1, height * lanes));
            let expected: Vec<f64> = (0..height * lanes)
                .map(|at| {
                    let first = if accumulate { start[at] } else { 0.0 };
                    (0..depth).fold(first, |sum, k| a[[at / lanes, k]].mul_add(b[k * lanes + at % lanes], sum))
                })
                .collect();
            let [mut tiled, mut plain, mut auto] = [start.clone(), start.clone(), start];
            Kernels::Portable.gemm(a, &b, &mut tiled, lanes, accumulate);
            let rows: Vec<&[f64]> = a.rows().into_iter().map(|row| row.to_slice().unwrap()).collect();
            plain_panel(&rows, &b, &mut plain, lanes, accumulate);
            Backend::Auto.kernels().unwrap().gemm(a, &b, &mut auto, lanes, accumulate);
            prop_assert_eq!(&tiled, &expected);
            prop_assert_eq!(&plain, &expected);
            prop_assert!(auto.iter().zip(&expected).all(|(x, y)| (x - y).abs() < 1e-12));
        }
    }
}
