//! Which matrix library runs, and what this machine offers.

use super::{Kernels, simd};
use crate::error::{Result, fail};
use serde::Serialize;

crate::names::named! {
    /// Where matrix products and factorisations run.
    #[derive(Default)]
    pub enum Backend {
        /// OpenBLAS if it was linked and is safe to call, else the portable back end.
        #[default]
        Auto = "auto",
        /// The system's OpenBLAS. Seeded output may differ between machines and library versions.
        OpenBlas = "openblas",
        /// The crate's own kernels. Seeded output is the same on every machine and in every release.
        Portable = "portable",
    }
}

impl Backend {
    pub(crate) fn kernels(self) -> Result<Kernels> {
        if self == Backend::OpenBlas && !cfg!(openblas) {
            fail!(
                BadInput,
                "this build has no OpenBLAS: use the portable back end, or install libopenblas-dev and \
                 rebuild with the `openblas` feature"
            );
        }
        #[cfg(openblas)]
        if self != Backend::Portable && blas_flaw().is_none() {
            return Ok(Kernels::OpenBlas);
        }
        Ok(Kernels::Portable)
    }
}

/// Why the OpenBLAS that was linked is not used, if it is not.
pub(crate) fn blas_flaw() -> Option<&'static str> {
    #[cfg(openblas)]
    return super::openblas::flaw();
    #[cfg(not(openblas))]
    None
}

impl Kernels {
    pub(crate) fn backend(self) -> Backend {
        if self == Kernels::Portable { Backend::Portable } else { Backend::OpenBlas }
    }

    /// Keeps BLAS on one thread while the result lives, since rayon owns the threads.
    pub(crate) fn single_threaded(self) -> impl Sized {
        #[cfg(openblas)]
        return (self == Kernels::OpenBlas).then(super::openblas::SingleThread::hold).flatten();
        #[cfg(not(openblas))]
        self
    }
}

/// What this build uses on this machine.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SystemInfo {
    /// The back end that [`Backend::Auto`] stands for.
    pub backend: Backend,
    /// The kernel family that OpenBLAS chose, if it is linked.
    pub blas_core: Option<String>,
    /// Why OpenBLAS is not used although it is linked.
    pub blas_flaw: Option<&'static str>,
    /// `avx2+fma`, `neon` or `scalar`.
    pub vector_unit: &'static str,
    /// The default number of threads.
    pub threads: usize,
}

/// Describes the back end, vector unit and threads.
pub fn system_info() -> SystemInfo {
    #[cfg(openblas)]
    let blas_core = Some(super::openblas::core_name());
    #[cfg(not(openblas))]
    let blas_core = None;
    SystemInfo {
        backend: Backend::Auto.kernels().map_or(Backend::Portable, Kernels::backend),
        blas_core,
        blas_flaw: blas_flaw(),
        vector_unit: simd::unit_name(),
        threads: rayon::current_num_threads(),
    }
}
