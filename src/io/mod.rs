//! Readers and writers. docs/inputs.md lists the formats.

mod brackets;
mod decode;
mod npy;
mod number;
mod read;
mod rows;
mod table;
mod text;
mod write;

pub(crate) use number::parse as parse_number;
pub use read::{MatrixFile, read_matrix, read_points};
pub use write::Format;
