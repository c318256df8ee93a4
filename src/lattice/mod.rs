//! Lattices: exact bases, named families, reduction and the Gram-Schmidt frame.

mod anchor;
mod basis;
mod digits;
mod dual;
pub(crate) mod echelon;
mod families;
mod form;
mod frame;
pub(crate) mod geometry;
pub(crate) mod hermite;
mod integers;
mod lll;
mod matrix;
mod named;
mod ntru;
mod number;
mod orthogonal;
mod rank;
mod real;
mod reduction;
mod row;
pub(crate) mod spelling;

pub(crate) use anchor::Anchor;
pub use basis::Lattice;
pub(crate) use basis::check_size;
pub(crate) use digits::DigitMap;
pub(crate) use form::Form;
pub(crate) use frame::Frame;
pub(crate) use geometry::{Geometry, PointMap};
pub(crate) use integers::Integers;
pub use matrix::Matrix;
pub(crate) use named::Family;
pub(crate) use ntru::Ntru;
pub(crate) use number::{Number, WHOLE_FLOATS};
pub(crate) use real::Real;
pub(crate) use reduction::Reducer;
pub(crate) use row::Row;

/// The largest rank of a diagonal lattice, and of Aₙ and Dₙ.
pub(crate) const MAX_DIAGONAL: usize = 1 << 24;
const MAX_ROOT_RANK: usize = 1 << 20;
/// The largest rank of any other, and for most methods.
pub(crate) const MAX_RANK: usize = 4096;
/// The most coordinates in a vector, and the most generators.
pub(crate) const MAX_SIDE: usize = 2 * MAX_RANK;
/// The longest integer, numerator or denominator.
pub(crate) const MAX_BITS: usize = 16_384;
