//! Lattices: exact bases, named families, reduction and the Gram-Schmidt frame.

mod anchor;
mod basis;
mod families;
mod form;
mod frame;
pub(crate) mod geometry;
mod integers;
mod lll;
mod matrix;
mod named;
mod number;
mod orthogonal;
mod rank;
mod reduction;
mod row;

pub(crate) use anchor::Anchor;
pub use basis::Lattice;
pub(crate) use form::Form;
pub(crate) use frame::Frame;
pub(crate) use geometry::{Geometry, PointMap};
pub(crate) use integers::Integers;
pub use matrix::Matrix;
pub(crate) use number::{Number, WHOLE_FLOATS};
pub(crate) use reduction::Reducer;
pub(crate) use row::Row;

/// The largest rank.
pub(crate) const MAX_RANK: usize = 4096;
/// The most coordinates in a vector, and the most generators.
pub(crate) const MAX_SIDE: usize = 2 * MAX_RANK;
/// The longest integer, numerator or denominator.
pub(crate) const MAX_BITS: usize = 16_384;
