//! Matrix products, random streams and vector maths. All of the library's `unsafe` is here.
//!
//! Outside OpenBLAS every result is built from correctly rounded IEEE operations in a fixed order,
//! so it has the same bits on every machine, vector unit and build profile.

#[cfg(target_endian = "big")]
compile_error!("latsample's random stream is defined for little-endian machines only");

mod backend;
mod block;
mod categorical;
mod chacha;
pub(crate) mod factor;
pub(crate) mod fourier;
mod gemm;
pub(crate) mod limbs;
mod linear;
pub(crate) mod math;
pub(crate) mod memory;
#[cfg(openblas)]
mod openblas;
pub(crate) mod ring;
mod scaled;
mod short;
pub(crate) mod simd;
mod stream;
mod transpose;
pub(crate) mod vector;

pub(crate) use backend::blas_flaw;
pub use backend::{Backend, SystemInfo, system_info};
pub(crate) use block::{Block, LANE_GROUP, LANES};
pub(crate) use categorical::Categorical;
pub(crate) use chacha::Key;
pub(crate) use gemm::{Kernels, TILE_ROWS};
pub(crate) use linear::Linear;
pub(crate) use scaled::Scaled;
pub(crate) use short::{ShortMatrix, ShortProduct};
pub(crate) use simd::vectorized;
pub(crate) use stream::{Domain, Draw, LaneStream, Stream, open_unit};
pub(crate) use transpose::{STRIP, transpose_strip};
