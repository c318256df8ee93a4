//! Calls into OpenBLAS.

extern crate blas_src;

use cblas_sys::{CBLAS_LAYOUT::CblasRowMajor, CBLAS_TRANSPOSE::CblasNoTrans};
use ndarray::{Array2, ArrayView2};
use ndarray_linalg::QR;
use std::ffi::{CStr, c_char, c_int};
use std::sync::{Mutex, PoisonError};

// SAFETY: these match OpenBLAS's cblas.h, and each may be called at any time with any argument.
unsafe extern "C" {
    safe fn openblas_get_num_threads() -> c_int;
    safe fn openblas_set_num_threads(threads: c_int);
    safe fn openblas_get_corename() -> *const c_char;
}

pub(super) fn core_name() -> String {
    // SAFETY: OpenBLAS returns a static, NUL-terminated string.
    unsafe { CStr::from_ptr(openblas_get_corename()) }.to_string_lossy().into_owned()
}

/// The thread count is global to the process, so the last holder gives the host its own back.
pub(super) struct SingleThread(());

/// How many hold the setting, and the host's value.
static HOLDERS: Mutex<(usize, c_int)> = Mutex::new((0, 0));

impl SingleThread {
    pub(super) fn hold() -> Self {
        let mut holders = HOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
        if holders.0 == 0 {
            holders.1 = openblas_get_num_threads();
            openblas_set_num_threads(1);
        }
        holders.0 += 1;
        SingleThread(())
    }
}

impl Drop for SingleThread {
    fn drop(&mut self) {
        let mut holders = HOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
        holders.0 -= 1;
        if holders.0 == 0 {
            openblas_set_num_threads(holders.1);
        }
    }
}

/// c = a·b, or c += a·b, all row-major.
pub(super) fn gemm(a: ArrayView2<f64>, b: &[f64], c: &mut [f64], lanes: usize, accumulate: bool) {
    let (rows, inner) = a.dim();
    let row_stride = if rows > 1 { a.strides()[0] } else { inner as isize };
    assert!(a.strides()[1] == 1 && row_stride >= inner as isize);
    assert!(b.len() == inner * lanes && c.len() == rows * lanes);
    let [rows, inner, lanes] = [rows, inner, lanes].map(|size| size as c_int);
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
    let (q, r) = vectors.t().qr().ok()?;
    Some((q.t().as_standard_layout().into_owned(), r.as_standard_layout().into_owned()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_holder_restores_the_hosts_thread_count() {
        // Other tests hold the setting at times, so both states are read under the lock.
        let hosts_count = || {
            let holders = HOLDERS.lock().unwrap();
            if holders.0 == 0 { openblas_get_num_threads() } else { holders.1 }
        };
        let before = hosts_count();
        let (outer, inner) = (SingleThread::hold(), SingleThread::hold());
        drop(outer);
        assert_eq!(openblas_get_num_threads(), 1);
        drop(inner);
        assert_eq!(hosts_count(), before);
    }
}
