//! Decides whether to run LLL, and which basis to keep.

use super::orthogonal::Orthogonal;
use super::{Integers, lll};
use crate::error::{Result, fail};
use crate::kernel::{Kernels, vector};
use crate::policy::Reduction;
use dashu_ratio::RBig;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub(crate) struct Reducer {
    pub enabled: bool,
    /// Whether coefficients in the basis given will be needed.
    pub keep_transform: bool,
    /// A large basis whose Gram-Schmidt norms are all under this is good enough as it is.
    pub short_enough: f64,
    pub kernels: Kernels,
    pub policy: &'static Reduction,
}

pub(super) struct Stage {
    pub rows: Arc<Integers>,
    pub transform: Option<Integers>,
    pub shape: Orthogonal,
    pub finished: bool,
}

impl Reducer {
    /// A swap in LLL moves two neighbouring norms towards each other, so it never makes a basis worse.
    /// Reduction is skipped only to save time.
    pub(super) fn reduce(&self, rows: Arc<Integers>, divisor: &RBig, rounded: bool) -> Result<Stage> {
        let diagonal = matches!(*rows, Integers::Diagonal(_));
        if diagonal || rounded || !self.enabled || rows.count() > self.policy.always_up_to {
            let good = |shape: &Orthogonal| {
                (shape.is_flat(self.policy)
                    || shape.is_reduced(self.policy)
                    || vector::max_abs(&shape.norms) <= self.short_enough)
                    && shape.cancellation() < self.policy.mild_cancellation
            };
            match Orthogonal::new(rows.over(divisor), self.kernels) {
                Some(shape)
                    if diagonal
                        || !self.enabled
                        || rows.count() > self.policy.always_up_to && good(&shape) =>
                {
                    let transform = self.keep_transform.then(|| Integers::identity(rows.count()));
                    return Ok(Stage { rows, transform, shape, finished: true });
                }
                None if rounded && !diagonal => fail!(
                    BadInput,
                    "the basis is singular, or so nearly that rounding in its real entries decides the lattice: \
                 remove dependent vectors, or give exact integers or fractions"
                ),
                None if !self.enabled && !diagonal => fail!(
                    BadInput,
                    "the basis is singular, or too skewed for floating point: turn reduction back on"
                ),
                _ => {}
            }
        }
        let (lll::Reduced { rows, transform, finished, .. }, shape) = self.reduce_stably(&rows, divisor);
        let rows = Integers::Rows(rows);
        match shape {
            Some(shape) => {
                Ok(Stage { rows: Arc::new(rows), transform: transform.map(Integers::Rows), shape, finished })
            }
            None if finished => fail!(
                BadInput,
                "the reduced basis has lengths outside the range of floating point, 1e-307 to 1e308: rescale the lattice"
            ),
            None => fail!(
                Unreachable,
                "LLL ran out of work or precision before this basis became usable: reduce it with fplll first"
            ),
        }
    }

    /// A basis can meet LLL's conditions and still be useless in floating point: with every μ near ½,
    /// coefficients grow by half at each axis. Starting again from the opposite order breaks that pattern.
    fn reduce_stably(&self, rows: &Integers, divisor: &RBig) -> (lll::Reduced, Option<Orthogonal>) {
        let with_shape = |reduced: lll::Reduced| {
            let shape = Orthogonal::new(Integers::Rows(reduced.rows.clone()).over(divisor), self.kernels);
            (reduced, shape)
        };
        let cancellation =
            |shape: &Option<Orthogonal>| shape.as_ref().map_or(f64::INFINITY, Orthogonal::cancellation);
        let first = with_shape(lll::reduce(rows, self.keep_transform, self.policy));
        if cancellation(&first.1) < self.policy.severe_cancellation {
            return first;
        }
        let second = with_shape(first.0.reversed(self.policy));
        let longest = |shape: &Option<Orthogonal>| {
            shape.as_ref().map_or(f64::INFINITY, |shape| vector::max_abs(&shape.norms))
        };
        let no_worse = longest(&second.1) <= longest(&first.1)
            || cancellation(&first.1) > self.policy.fatal_cancellation;
        if no_worse && cancellation(&second.1) < cancellation(&first.1) / self.policy.worthwhile_gain {
            second
        } else {
            first
        }
    }
}
