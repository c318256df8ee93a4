//! How much floating point can distort the law. docs/accuracy.md explains the estimate.

use crate::error::{Refusal, Result};
use crate::kernel::math::ROUNDOFF;
use crate::kernel::{Draw, Stream, vector};
use crate::lattice::{Anchor, Frame};
use crate::method::{MAX_COEFFICIENT, Problem};
use crate::notice::{Notice, NoticeKind, rounded_up};
use crate::policy::Policy;

/// A larger estimated error is refused. A smaller one that exceeds ε gets a warning.
pub(super) const MAX_ERROR: f64 = 1e-4;
/// Continuous draws that measure cancellation. If one direction holds it all, their mean square is a hundredth of
/// the true one with probability 10⁻⁷.
const PROBES: usize = 8;

pub(crate) struct Precision {
    pub error: f64,
    /// The further error for each unit in the largest entry of a sample's own centre.
    pub per_center_unit: f64,
    /// Whether coefficients must be big numbers, for which the width adds no error.
    pub is_wide: bool,
    /// The part that comes of the basis and the centre, and not of drawing.
    pub of_geometry: f64,
    /// The part of the error that one typical draw shows.
    of_one_draw: f64,
    /// The parts that have their own remedy.
    pub(super) of_center: f64,
    pub(super) drift: f64,
    granularity: f64,
    tail: f64,
    /// The distance from the centre to Babai's point, in units of the scale.
    gap: f64,
}

impl Precision {
    /// Coefficients are big numbers if in `f64` they would add more than `coarsest`.
    pub(super) fn estimate(
        frame: &Frame,
        anchor: &Anchor,
        problem: &Problem,
        scale: f64,
        coarsest: f64,
    ) -> Precision {
        let (geometry, widths, mut stream) = (&frame.geometry, &problem.widths, Stream::for_planning());
        let center = if problem.any_center { vec![0.5; problem.rank()] } else { problem.center.clone() };
        let mut offsets = vec![0.0; center.len()];
        geometry.sweep_one(&mut center.clone(), &mut |axis, cell| {
            offsets[axis] = (cell - cell.round_ties_even()) * geometry.norms()[axis] / scale;
            cell.round_ties_even()
        });
        let gap = vector::norm(&offsets);
        // A point is a sum of terms zⱼbⱼ. Rounding moves it by a share of their size, and a move changes
        // the log-density in proportion to the distance from the centre.
        let terms = |z: &[f64], unit: f64| {
            vector::norm(
                &z.iter().zip(&frame.lengths).map(|(z, length)| z * (length / unit)).collect::<Vec<_>>(),
            )
        };
        let is_wide = 2.0 * ROUNDOFF * vector::norm(widths) > coarsest;
        let of_draw = |z: &[f64]| {
            ROUNDOFF * (terms(z, scale) * (1.0 + gap) + if is_wide { 0.0 } else { vector::norm(z) })
        };
        let of_roundings = |roundings: &[f64]| vector::norm(roundings) / scale * (1.0 + gap);
        let mut typical = center;
        geometry.sweep_one(&mut typical, &mut |axis, cell| {
            (cell + widths[axis] * stream.normal()).round_ties_even()
        });
        // A wide axis's precision takes a few roundings to find.
        let granularity =
            ROUNDOFF * if is_wide { 4.0 * (widths.len() as f64).sqrt() } else { vector::norm(widths) };
        let largest = vector::max_abs(&typical).max(vector::max_abs(widths)).max(1.0);
        let tail = problem.potential.mass_beyond(MAX_COEFFICIENT / largest);
        let of_center = of_roundings(&anchor.roundings);
        let mut per_center_unit = 0.0;
        if problem.any_center {
            let unit: Vec<f64> = anchor.offset.iter().map(|_| stream.normal()).collect();
            let mut z = geometry.cells(&unit);
            geometry.sweep_one(&mut z, &mut |_, cell| cell);
            let ones = vec![1.0; unit.len()];
            per_center_unit =
                of_draw(&z) + of_roundings(&frame.roundings(&ones)) + frame.drift(&ones) / scale;
        }

        // One draw may well be zero on the axis that holds the skew, so cancellation is also averaged. It is the
        // same at every width, so the probes have the width of the first norm.
        let norms = geometry.norms();
        let probe = |_| {
            let mut z = vec![0.0; widths.len()];
            geometry.sweep_one(&mut z, &mut |axis, cell| cell + stream.normal() * (norms[0] / norms[axis]));
            terms(&z, norms[0])
        };
        let spread = vector::norm(&(0..PROBES).map(probe).collect::<Vec<_>>()) / (PROBES as f64).sqrt();
        // A point as far from the centre as Babai's has terms longer in proportion.
        let reach = 1.0 + gap / (widths.len() as f64).sqrt();
        let on_average = (ROUNDOFF * spread + frame.distortion) * reach * (1.0 + gap);
        let drift = anchor.drift / scale * (1.0 + gap);
        let others = of_center + granularity + tail;
        let of_one_draw = of_draw(&typical) + others;
        // NaN comes of overflow, and must not pass for small.
        let error = vector::max_abs(&[of_one_draw, on_average + others]) + drift;
        let [error, per_center_unit] = [error, per_center_unit].map(|error| error.min(f64::MAX));
        let of_center = of_center + ROUNDOFF * gap * gap;
        Precision {
            error,
            per_center_unit,
            is_wide,
            of_geometry: on_average + of_center + drift,
            of_one_draw,
            of_center,
            drift,
            granularity,
            tail,
            gap,
        }
    }

    pub(super) fn check(&self, policy: &Policy) -> Result<(), Refusal> {
        if self.of_one_draw <= MAX_ERROR && self.error <= policy.rounding.refused_from {
            return Ok(());
        }
        Err(if self.granularity > MAX_ERROR / 100.0 {
            let cause = "the density is too wide for 64-bit floats to reach every lattice point (only a Gaussian by method auto, on stream 2, has any width)";
            Refusal::unreachable(NoticeKind::TooWide, cause)
        } else if self.tail > MAX_ERROR / 2.0 {
            let message = "the density's tail holds too much mass beyond the range of 64-bit floats. Use dof 0.5 or more";
            Refusal::unreachable(NoticeKind::TailTooHeavy, message).with("mass", self.tail).with("dof", 0.5)
        } else if self.gap > 1e3 {
            Refusal::unreachable(
                NoticeKind::TooNarrow,
                "rounding would decide which point near the centre is drawn",
            )
        } else {
            let message = "the basis, Gram matrix or covariance is too skewed for 64-bit floats: reduce it (by LLL, \
                           which is the default, or by fplll)";
            Refusal::unreachable(NoticeKind::TooSkewed, message).with("float_error", self.error)
        })
    }
}

pub(super) fn warning(error: f64, epsilon: f64) -> Option<Notice> {
    (error > epsilon).then(|| {
        let shown = rounded_up(error);
        let message = format!(
            "floating point may add about {shown:e} to the distance, which exceeds epsilon = {epsilon:e}"
        );
        Notice::warning(NoticeKind::FloatError, message).with("float_error", error).with("epsilon", epsilon)
    })
}
