//! Readers and writers. docs/inputs.md lists the formats.

mod brackets;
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

pub(crate) use read::read;
pub use read::{MatrixFile, read_matrix, read_points};
pub(crate) use role::{Header, Role};
pub use write::Format;
