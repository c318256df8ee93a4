//! Lattices: exact bases, named families, reduction and the Gram-Schmidt frame.

mod anchor;
mod basis;
mod families;
mod frame;
mod gram;
mod integers;
mod lll;
mod matrix;
mod named;
mod orthogonal;
mod row;

pub(crate) use anchor::Anchor;
pub use basis::Lattice;
pub(crate) use frame::{Frame, Metric, Reduction};
pub(crate) use integers::Integers;
pub use matrix::Matrix;
pub(crate) use matrix::Number;
pub(crate) use orthogonal::{Coupling, Orthogonal};
pub(crate) use row::Row;

/// The largest rank.
pub(crate) const MAX_RANK: usize = 4096;
/// The most coordinates in a vector, and the most generators.
pub(crate) const MAX_SIDE: usize = 2 * MAX_RANK;
/// The longest integer, numerator or denominator.
pub(crate) const MAX_BITS: usize = 16_384;
