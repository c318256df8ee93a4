//! What a file is read as. The same text can be clear in one role and doubtful in another.

use crate::error::{Result, fail};
use crate::lattice::{MAX_RANK, MAX_SIDE};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// A basis, Gram matrix or covariance: the caller has not said which.
    Matrix,
    Basis,
    /// A Gram matrix or covariance.
    Symmetric,
    /// One centre.
    Vector,
    /// Centres or samples.
    Points,
}

crate::names::named! {
    /// Whether a first row of column numbers is a header.
    pub(crate) enum Header {
        Yes = "yes",
        No = "no",
    }
}

impl Role {
    pub(super) fn is_matrix(self) -> bool {
        !matches!(self, Role::Vector | Role::Points)
    }

    pub(super) fn max_bytes(self) -> usize {
        if self.is_matrix() { 1 << 29 } else { u32::MAX as usize - 1 }
    }

    pub(super) fn check_size(self, rows: usize, columns: usize) -> Result<()> {
        let is_diagonal = self == Role::Symmetric && rows.min(columns) <= 1;
        if self.is_matrix() && !is_diagonal && (rows.max(columns) > MAX_SIDE || rows.min(columns) > MAX_RANK)
        {
            fail!(
                BadInput,
                "the matrix is past the limit on dimension: rank {MAX_RANK}, and {MAX_SIDE} rows or columns"
            );
        }
        Ok(())
    }
}
