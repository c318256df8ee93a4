//! How much floating point can distort the law. docs/accuracy.md explains the estimate.

use super::{Builder, Setup};
use crate::error::{Refusal, Result};
use crate::kernel::{Draw, Stream, vector};
use crate::lattice::{Anchor, Frame};
use crate::method::{MAX_COEFFICIENT, Problem};
use crate::notice::{Notice, NoticeKind, rounded_up};

const ROUNDOFF: f64 = f64::EPSILON / 2.0;
/// A larger estimated error is refused. A smaller one that exceeds ε gets a warning.
pub(super) const MAX_ERROR: f64 = 1e-4;

pub(crate) struct Precision {
    pub error: f64,
    /// The further error for each unit in the largest entry of a sample's own centre.
    pub per_center_unit: f64,
    /// The parts of `error` that have their own remedy.
    granularity: f64,
    tail: f64,
    /// The distance from the centre to Babai's point, in units of the scale.
    gap: f64,
}

impl Precision {
    pub(super) fn estimate(frame: &Frame, anchor: &Anchor, problem: &Problem, scale: f64) -> Precision {
        let mut stream = Stream::for_planning();
        let center = if problem.any_center { vec![0.5; problem.rank()] } else { problem.center.clone() };
        let mut offsets = vec![0.0; center.len()];
        frame.geometry.sweep_one(&mut center.clone(), &mut |axis, cell| {
            offsets[axis] = (cell - cell.round_ties_even()) * frame.geometry.norms()[axis] / scale;
            cell.round_ties_even()
        });
        let gap = vector::norm(&offsets);
        // A point is a sum of terms zⱼbⱼ. Rounding moves it by a share of their size, and a move changes
        // the log-density in proportion to the distance from the centre.
        let error_of = |z: &[f64], point: &[f64]| {
            let terms: Vec<f64> =
                z.iter().zip(&frame.lengths).map(|(z, length)| z * length / scale).collect();
            let magnitudes: Vec<f64> = point.iter().map(|entry| entry.abs()).collect();
            let reach =
                vector::norm(&frame.geometry.directions().map(|_, entry| entry.abs()).apply_one(&magnitudes))
                    / scale;
            ROUNDOFF * ((vector::norm(&terms) + reach) * (1.0 + gap) + vector::norm(z))
        };
        let mut typical = center;
        frame.geometry.sweep_one(&mut typical, &mut |axis, cell| {
            (cell + problem.widths[axis] * stream.normal()).round_ties_even()
        });
        let granularity = ROUNDOFF * vector::norm(&problem.widths);
        let largest = vector::max_abs(&typical).max(vector::max_abs(&problem.widths)).max(1.0);
        let tail = problem.potential.mass_beyond(MAX_COEFFICIENT / largest);
        let error = error_of(&typical, &anchor.offset) + granularity + tail;
        let mut per_center_unit = 0.0;
        if problem.any_center {
            let unit: Vec<f64> = anchor.offset.iter().map(|_| stream.normal()).collect();
            let mut z = frame.geometry.cells(&unit);
            frame.geometry.sweep_one(&mut z, &mut |_, cell| cell);
            per_center_unit = error_of(&z, &unit);
        }
        Precision { error, per_center_unit, granularity, tail, gap }
    }

    pub(super) fn check(&self, builder: &Builder, setup: &Setup) -> Result<(), Refusal> {
        if self.error <= MAX_ERROR {
            return Ok(());
        }
        if self.granularity > MAX_ERROR / 100.0 {
            let finest = setup.frame.geometry.norms().iter().copied().fold(f64::INFINITY, f64::min);
            let scale = finest * (MAX_ERROR / 100.0 / ROUNDOFF) / (setup.frame.rank() as f64).sqrt();
            let cause = "the density is too wide for 64-bit floats to reach every lattice point";
            let (refusal, scale) =
                (Refusal::unreachable(NoticeKind::TooWide, cause), scale.min(setup.scale / 100.0));
            return Err(setup.advise_width(refusal, builder, scale, |width| format!(". Use {width} or less")));
        }
        if self.tail > MAX_ERROR / 2.0 {
            let message = "the density's tail holds too much mass beyond the range of 64-bit floats. Use dof 0.5 or more";
            return Err(Refusal::unreachable(NoticeKind::TailTooHeavy, message)
                .with("mass", self.tail)
                .with("dof", 0.5));
        }
        if self.gap > 1e3 {
            let cause = "rounding would decide which point near the centre is drawn";
            return Err(setup.advise(
                Refusal::unreachable(NoticeKind::TooNarrow, cause),
                builder,
                &builder.options,
            ));
        }
        let message = "the basis is too skewed, or the centre too far from its span, for 64-bit floats: reduce the \
                       basis (by LLL, which is the default, or by fplll) and project the centre";
        Err(Refusal::unreachable(NoticeKind::TooSkewed, message)
            .with("float_error", self.error.min(f64::MAX)))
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
