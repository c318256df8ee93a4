//! Decides whether to run LLL, and which basis to keep.

use super::Integers;
use super::lll::Reduced;
use super::orthogonal::Orthogonal;
use crate::error::{Result, fail};
use crate::kernel::{Kernels, Scaled, math, vector};
use crate::monitor;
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
    /// The floating-point error that such a basis may cause.
    pub epsilon: f64,
    pub kernels: Kernels,
    pub policy: &'static Reduction,
}

pub(super) struct Stage {
    pub rows: Arc<Integers>,
    pub transform: Option<Integers>,
    pub shape: Orthogonal,
    pub finished: bool,
}

impl Stage {
    /// The stage with its rows multiplied by `step`, and its shape not yet brought up to date.
    pub fn followed_by(self, step: Integers) -> Stage {
        let after = |rows: &Integers| if rows.is_identity() { step.clone() } else { step.times(rows) };
        Stage { rows: Arc::new(after(&self.rows)), transform: self.transform.as_ref().map(after), ..self }
    }
}

/// A basis that could be kept. Without a shape it is useless in floating point.
struct Candidate {
    basis: Reduced,
    shape: Option<Orthogonal>,
    /// The largest Gram-Schmidt norm, and [`Orthogonal::cancellation`].
    longest: f64,
    cancellation: f64,
}

impl Candidate {
    fn new(basis: Reduced, shape: Option<Orthogonal>) -> Candidate {
        let longest = shape.as_ref().map_or(f64::INFINITY, |shape| vector::max_abs(&shape.norms));
        let cancellation = shape.as_ref().map_or(f64::INFINITY, Orthogonal::cancellation);
        Candidate { basis, shape, longest, cancellation }
    }

    /// About the distance that rounding adds.
    fn float_error(&self) -> f64 {
        math::ROUNDOFF * self.cancellation * (self.basis.rows.len() as f64).sqrt()
    }
}

impl Reducer {
    /// LLL never lengthens the longest Gram-Schmidt vector, but it takes time, and can end on a basis with more
    /// cancellation than the one given.
    pub(super) fn reduce(&self, rows: Arc<Integers>, divisor: &RBig, rounded: bool) -> Result<Stage> {
        monitor::report("orthogonalising the basis", 0, 0)?;
        let mut given_shape = None;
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
                shape => given_shape = Some(shape),
            }
        }
        let given = Reduced::given(&rows, self.keep_transform);
        let Candidate { basis: Reduced { rows, transform, finished, .. }, shape, .. } =
            self.best(given, given_shape, divisor)?;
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

    fn judged(&self, basis: Reduced, divisor: &RBig) -> Candidate {
        let shape = Orthogonal::new(Integers::Rows(basis.rows.clone()).over(divisor), self.kernels);
        Candidate::new(basis, shape)
    }

    fn suffices(&self, candidate: &Candidate) -> bool {
        candidate.longest <= self.short_enough && candidate.float_error() <= self.epsilon / 2.0
    }

    /// `shape` is that of `given`, if it has been found.
    fn best(&self, given: Reduced, shape: Option<Option<Orthogonal>>, divisor: &RBig) -> Result<Candidate> {
        let mut candidates: Vec<Candidate> =
            shape.map(|shape| Candidate::new(given.clone(), shape)).into_iter().collect();
        let mut start = given.clone();
        if self.policy.only_as_needed
            && given.rows.len() > self.policy.always_up_to
            && self.short_enough > 0.0
        {
            // First the order alone, which puts the q-vectors of a q-ary basis in front. Then only the swaps that
            // shorten a vector which is too long.
            let lengths = Integers::Rows(given.rows.clone()).over(divisor).row_sums();
            let mut order: Vec<usize> = (0..lengths.len()).collect();
            order.sort_by(|&x, &y| lengths[x].total_cmp(&lengths[y]));
            start = given.reordered(&order);
            for swaps in [false, true] {
                if candidates.last().is_some_and(|last| self.suffices(last)) {
                    break;
                }
                if swaps {
                    let log2_short = (Scaled::from(0.99 * self.short_enough) * divisor.into()).log2();
                    start = start.reduced(log2_short, self.policy)?;
                }
                candidates.push(self.judged(start.clone(), divisor));
            }
            if let Some(enough) = candidates.pop_if(|last| self.suffices(last)) {
                return Ok(enough);
            }
        }
        let reduced = self.reduce_stably(&start, divisor)?;
        let doubtful = match self.policy.only_as_needed {
            true => !reduced.basis.finished || reduced.cancellation > self.policy.mild_cancellation,
            false => reduced.float_error() > USELESS,
        };
        if !doubtful {
            return Ok(reduced);
        }
        if candidates.is_empty() {
            candidates.push(self.judged(given, divisor));
        }
        // Of the usable bases that are short enough, or nearly the shortest, the best conditioned.
        candidates.push(reduced);
        let usable = |candidate: &Candidate| candidate.float_error() <= USELESS / 100.0;
        let shortest =
            candidates.iter().filter(|one| usable(one)).map(|one| one.longest).fold(f64::INFINITY, f64::min);
        let fits = |one: &Candidate| usable(one) && one.longest <= self.short_enough.max(1.05 * shortest);
        let best = (0..candidates.len()).filter(|&at| fits(&candidates[at]));
        let best = best.min_by(|&x, &y| candidates[x].cancellation.total_cmp(&candidates[y].cancellation));
        Ok(candidates.swap_remove(best.unwrap_or(candidates.len() - 1)))
    }

    /// A basis can meet LLL's conditions and still be useless in floating point: with every μ near ½,
    /// coefficients grow by half at each axis. Starting again from the opposite order breaks that pattern.
    fn reduce_stably(&self, start: &Reduced, divisor: &RBig) -> Result<Candidate> {
        let fully = |basis: &Reduced| {
            Ok::<_, crate::Error>(self.judged(basis.reduced(f64::NEG_INFINITY, self.policy)?, divisor))
        };
        let first = fully(start)?;
        if first.cancellation < self.policy.severe_cancellation {
            return Ok(first);
        }
        let second = fully(&first.basis.reordered(&(0..first.basis.rows.len()).rev().collect::<Vec<_>>()))?;
        let no_worse = second.longest <= first.longest || first.cancellation > self.policy.fatal_cancellation;
        Ok(if no_worse && second.cancellation < first.cancellation / self.policy.worthwhile_gain {
            second
        } else {
            first
        })
    }
}

/// A basis that causes this much error would be refused.
const USELESS: f64 = 1e-3;
