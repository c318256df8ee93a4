//! Calls into OpenBLAS.

#[cfg(all(unix, feature = "openblas"))]
extern crate blas_src;

mod threading;

pub(super) use threading::SingleThread;

use cblas_sys::{CBLAS_LAYOUT::CblasRowMajor, CBLAS_TRANSPOSE::CblasNoTrans};
use ndarray::{Array2, ArrayView2};
use ndarray_linalg::QR;
use std::ffi::{CStr, c_char, c_int};
use std::sync::LazyLock;
use threading::Call;

// SAFETY: this matches OpenBLAS's cblas.h, and may be called at any time.
unsafe extern "C" {
    safe fn openblas_get_corename() -> *const c_char;
}

pub(super) fn core_name() -> String {
    // SAFETY: OpenBLAS returns a static, NUL-terminated string.
    unsafe { CStr::from_ptr(openblas_get_corename()) }.to_string_lossy().into_owned()
}

/// Why the library that was loaded must not be called, if it must not.
pub(super) fn flaw() -> Option<&'static str> {
    static FLAW: LazyLock<Option<&str>> = LazyLock::new(|| {
        threading::flaw()
            .or_else(|| (!multiplies_rightly()).then_some("it gave a wrong product on this processor"))
    });
    *FLAW
}

/// Small whole numbers, so that any order of summing gives the same. Odd sizes reach the edge kernels.
fn multiplies_rightly() -> bool {
    let (rows, depth, lanes) = (23, 29, 40);
    let a = Array2::from_shape_fn((rows, depth), |(i, k)| ((7 * i + k * k) % 13) as f64 - 6.0);
    let b: Vec<f64> = (0..depth * lanes).map(|at| (at * at % 11) as f64 - 5.0).collect();
    let [mut found, mut expected] = [(); 2].map(|()| vec![1.0; rows * lanes]);
    gemm(a.view(), &b, &mut found, lanes, true);
    super::Kernels::Portable.gemm(a.view(), &b, &mut expected, lanes, true);
    found == expected
}

/// c = a·b, or c += a·b, all row-major.
pub(super) fn gemm(a: ArrayView2<f64>, b: &[f64], c: &mut [f64], lanes: usize, accumulate: bool) {
    let (rows, inner) = a.dim();
    let row_stride = if rows > 1 { a.strides()[0] } else { inner as isize };
    assert!(a.strides()[1] == 1 && row_stride >= inner as isize);
    assert!(b.len() == inner * lanes && c.len() == rows * lanes);
    let [rows, inner, lanes] = [rows, inner, lanes].map(|size| size as c_int);
    let _call = Call::begin();
    // SAFETY: the assertions show that the three buffers have the shapes and strides passed, which the
    // limits on dimension keep within `c_int`. `c` is borrowed mutably, so it overlaps neither input.
    unsafe {
        cblas_sys::cblas_dgemm(
            CblasRowMajor,
            CblasNoTrans,
            CblasNoTrans,
            rows,
            lanes,
            inner,
            1.0,
            a.as_ptr(),
            row_stride as c_int,
            b.as_ptr(),
            lanes,
            f64::from(u8::from(accumulate)),
            c.as_mut_ptr(),
            lanes,
        );
    }
}

/// Qᵀ and R of the matrix whose columns are `vectors`' rows.
pub(super) fn qr(vectors: &Array2<f64>) -> Option<(Array2<f64>, Array2<f64>)> {
    let _call = Call::begin();
    let (q, r) = vectors.t().qr().ok()?;
    Some((q.t().as_standard_layout().into_owned(), r.as_standard_layout().into_owned()))
}
