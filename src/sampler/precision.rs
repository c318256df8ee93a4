//! How much floating point can distort the law. docs/accuracy.md explains the estimate.

use super::{Builder, Setup};
use crate::error::{Result, fail};
use crate::kernel::{Draw, Stream, vector};
use crate::lattice::{Anchor, Frame};
use crate::method::{MAX_COEFFICIENT, Problem};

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
        frame.coupling.back_substitute(&mut center.clone(), |axis, cell| {
            offsets[axis] = (cell - cell.round_ties_even()) * frame.norms[axis] / scale;
            cell.round_ties_even()
        });
        let gap = vector::norm(&offsets);
        // A point is a sum of terms zⱼbⱼ. Rounding moves it by a share of their size, and a move changes
        // the log-density in proportion to the distance from the centre.
        let error_of = |z: &[f64], point: &[f64]| {
            let terms: Vec<f64> =
                z.iter().zip(&frame.lengths).map(|(z, length)| z * length / scale).collect();
            let magnitudes: Vec<f64> = point.iter().map(|entry| entry.abs()).collect();
            let reach = vector::norm(&frame.axes.map(|_, entry| entry.abs()).apply_one(&magnitudes)) / scale;
            ROUNDOFF * ((vector::norm(&terms) + reach) * (1.0 + gap) + vector::norm(z))
        };
        let mut typical = center;
        frame.coupling.back_substitute(&mut typical, |axis, cell| {
            (cell + problem.widths[axis] * stream.normal()).round_ties_even()
        });
        let granularity = ROUNDOFF * vector::norm(&problem.widths);
        let largest = vector::max_abs(&typical).max(vector::max_abs(&problem.widths)).max(1.0);
        let tail = problem.model.mass_beyond(MAX_COEFFICIENT / largest);
        let error = error_of(&typical, &anchor.offset) + granularity + tail;
        let mut per_center_unit = 0.0;
        if problem.any_center {
            let unit: Vec<f64> = anchor.offset.iter().map(|_| stream.normal()).collect();
            let mut z = frame.cells(&unit);
            frame.coupling.back_substitute(&mut z, |_, cell| cell);
            per_center_unit = error_of(&z, &unit);
        }
        Precision { error, per_center_unit, granularity, tail, gap }
    }

    pub(super) fn check(&self, builder: &Builder, setup: &Setup) -> Result<()> {
        if self.error <= MAX_ERROR {
            return Ok(());
        }
        if self.granularity > MAX_ERROR / 100.0 {
            let finest = setup.frame.norms.iter().copied().fold(f64::INFINITY, f64::min);
            let scale = finest * (MAX_ERROR / 100.0 / ROUNDOFF) / (setup.frame.rank() as f64).sqrt();
            fail!(
                Unreachable,
                "the density is too wide for 64-bit floats to reach every lattice point. Use {} or less",
                setup.name_width(builder, scale.min(setup.scale / 100.0))
            );
        }
        if self.tail > MAX_ERROR / 2.0 {
            fail!(
                Unreachable,
                "the density's tail holds too much mass beyond the range of 64-bit floats. Use dof 0.5 or more"
            );
        }
        if self.gap > 1e3 {
            fail!(
                Unreachable,
                "rounding would decide which point near the centre is drawn. {}",
                setup.advice(builder, &builder.options)
            );
        }
        fail!(
            Unreachable,
            "the basis is too skewed, or the centre too far from its span, for 64-bit floats: reduce the basis \
             (by LLL, which is the default, or by fplll) and project the centre"
        )
    }
}

pub(super) fn warning(error: f64, epsilon: f64) -> Option<String> {
    let shown = rounded_up(error);
    (error > epsilon).then(|| {
        format!("floating point may add about {shown:e} to the distance, which exceeds epsilon = {epsilon:e}")
    })
}

/// Up to two significant digits, for messages.
pub(super) fn rounded_up(value: f64) -> f64 {
    let two_digits = |value: f64| format!("{value:.1e}").parse().unwrap_or(value);
    (0..100)
        .map(|step| two_digits(value * (1.0 + 0.005 * f64::from(step))))
        .find(|&shown| shown >= value)
        .unwrap_or(value)
}
