//! Which matrix library runs, and what this machine offers.

use super::{Kernels, simd};
use crate::error::{Result, fail};
use serde::Serialize;

crate::names::named! {
    /// Where matrix products and factorisations run.
    #[derive(Default)]
    pub enum Backend {
        /// OpenBLAS if it was linked, else the portable back end.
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
        if self != Backend::Portable {
            return Ok(Kernels::OpenBlas);
        }
        Ok(Kernels::Portable)
    }
}

impl Kernels {
    pub(crate) fn backend(self) -> Backend {
        if self == Kernels::Portable { Backend::Portable } else { Backend::OpenBlas }
    }

    /// Keeps BLAS on one thread while the result lives, since rayon owns the threads.
    pub(crate) fn single_threaded(self) -> impl Sized {
        #[cfg(openblas)]
        return (self == Kernels::OpenBlas).then(super::openblas::SingleThread::hold);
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
    /// `avx2+fma`, `neon` or `scalar`.
    pub vector_unit: &'static str,
    /// The default number of threads.
    pub threads: usize,
}

/// Describes the back end, vector unit and threads.
pub fn system_info() -> SystemInfo {
    #[cfg(openblas)]
    let (backend, blas_core) = (Backend::OpenBlas, Some(super::openblas::core_name()));
    #[cfg(not(openblas))]
    let (backend, blas_core) = (Backend::Portable, None);
    SystemInfo { backend, blas_core, vector_unit: simd::unit_name(), threads: rayon::current_num_threads() }
}
