//! Readers and writers. docs/inputs.md lists the formats.

mod brackets;
#[cfg(feature = "frontend")]
mod chunks;
mod decode;
mod dialects;
mod npy;
mod read;
mod role;
mod rows;
mod surroundings;
mod table;
mod text;
mod uneven;
mod write;

#[cfg(feature = "frontend")]
pub(crate) use chunks::read_in_chunks;
pub(crate) use read::read;
pub use read::{MatrixFile, read_matrix, read_points};
pub(crate) use role::{Header, Role};
pub use write::Format;
#[cfg(feature = "frontend")]
pub(crate) use write::matrix_bytes;
