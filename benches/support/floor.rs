//! The floor of a workload: one 64-bit ChaCha8 word a coordinate, plus one column of a dense d×d product.

use rand::{Rng, SeedableRng};
use std::hint::black_box;

/// Columns in one product: enough for BLAS to reach its best speed.
pub const COLUMNS: usize = 480;

/// Fills a buffer from `rand_chacha` in bulk, its fastest way. Each call makes [`COLUMNS`] samples' words.
pub fn words(dimension: usize) -> impl FnMut() {
    let (mut rng, mut bytes) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), vec![0; 8 * COLUMNS]);
    move || (0..dimension).for_each(|_| rng.fill_bytes(black_box(&mut bytes)))
}

/// The whole floor for [`COLUMNS`] samples.
pub fn work(dimension: usize, dense: bool) -> impl FnMut() {
    let mut words = words(dimension);
    let (a, b) = (vec![0.5; dimension * dimension], vec![0.25; dimension * COLUMNS]);
    let mut c = b.clone();
    move || {
        words();
        if dense {
            product(dimension, &a, &b, black_box(&mut c));
        }
    }
}

#[cfg(openblas)]
fn product(dimension: usize, a: &[f64], b: &[f64], c: &mut [f64]) {
    use cblas_sys::{CBLAS_LAYOUT::CblasRowMajor as Rows, CBLAS_TRANSPOSE::CblasNoTrans as Plain};
    unsafe extern "C" {
        fn openblas_set_num_threads(threads: std::ffi::c_int);
    }
    let (d, n) = (dimension as i32, COLUMNS as i32);
    // SAFETY: `work` sizes `a` as d×d, and `b` and `c` as d×n. Any thread count is valid.
    unsafe {
        openblas_set_num_threads(1);
        cblas_sys::cblas_dgemm(
            Rows,
            Plain,
            Plain,
            d,
            n,
            d,
            1.0,
            a.as_ptr(),
            d,
            b.as_ptr(),
            n,
            0.0,
            c.as_mut_ptr(),
            n,
        );
    }
}

/// Without OpenBLAS, ndarray's own product stands in.
#[cfg(not(openblas))]
fn product(dimension: usize, a: &[f64], b: &[f64], c: &mut [f64]) {
    use latsample::ndarray::{ArrayView2, ArrayViewMut2, linalg::general_mat_mul};
    let a = ArrayView2::from_shape((dimension, dimension), a).unwrap();
    let b = ArrayView2::from_shape((dimension, COLUMNS), b).unwrap();
    general_mat_mul(1.0, &a, &b, 0.0, &mut ArrayViewMut2::from_shape(b.dim(), c).unwrap());
}
