//! The plane under ‖y‖₁ that leaves the least mass on one brick.
//!
//! ‖y‖₁ ≥ g·y for any g with entries in [-1, 1]. Under exp(-g·y) the coefficients are independent, and ln of the mass is
//! convex in g. Any g gives the right law, so the search for the best may stop anywhere.

use crate::kernel::{factor, math, vector, vectorized};
use ndarray::Array2;

/// The search starts on a density so wide that the brick looks flat, and narrows it by this factor at each stage.
const COOLING: f64 = 8.0;
const NEWTON_STEPS: usize = 12;
const HALVINGS: usize = 30;
/// A stage ends once Newton's step would gain less than half of this in ln of the mass.
const SETTLED: f64 = 0.25;
/// The barrier that keeps g inside its cube costs about this much in ln of the mass.
const BARRIER: f64 = 0.25;

/// The law ∝ exp(-`rate`·t) on so many whole numbers, evenly spaced about 0.
#[derive(Clone, Copy)]
pub(super) struct Geometric {
    pub rate: f64,
    pub count: f64,
}

impl Geometric {
    /// Under this, closed forms cancel, and the first term of their series serves.
    const NEARLY_FLAT: f64 = 1e-3;

    #[inline(always)]
    fn log_mass(self) -> f64 {
        let (rate, count) = (self.rate.abs().max(1e-200), self.count);
        if count == 1.0 {
            return 0.0;
        }
        rate * (count - 1.0) / 2.0 + math::ln(math::one_less_exp(rate * count) / math::one_less_exp(rate))
    }

    #[inline(always)]
    pub fn mean_and_variance(self) -> (f64, f64) {
        let (rate, count) = (self.rate.abs(), self.count);
        if rate * count < Self::NEARLY_FLAT || count == 1.0 {
            let variance = (count * count - 1.0) / 12.0;
            return (-self.rate * variance, variance);
        }
        // The endless law, with mean m = 1/(eˣ - 1) and variance m(1 + m), is this one plus `count` times a steeper one.
        let (own, steeper) =
            (1.0 / math::one_less_exp(rate) - 1.0, 1.0 / math::one_less_exp(rate * count) - 1.0);
        let variance = own * (1.0 + own) - count * count * steeper * (1.0 + steeper);
        (((count - 1.0) / 2.0 - own + count * steeper).copysign(-self.rate), variance.max(0.0))
    }
}

/// The points y = `middle` + Σ tᵢ·`vectors`ᵢ, with `counts`ᵢ values of each tᵢ.
pub(super) struct Points<'a> {
    pub vectors: &'a [Vec<f64>],
    pub middle: Vec<f64>,
    pub counts: &'a [f64],
}

impl Points<'_> {
    #[inline(always)]
    pub fn law(&self, axis: usize, slope: &[f64], width: f64) -> Geometric {
        Geometric { rate: vector::dot_inline(slope, &self.vectors[axis]) / width, count: self.counts[axis] }
    }

    /// Takes damped Newton steps until another is of no use.
    fn descend(&self, slope: &mut Vec<f64>, width: f64) -> Option<()> {
        let barrier = BARRIER / slope.len() as f64;
        let mut height = objective(self, slope, width, barrier);
        for _ in 0..NEWTON_STEPS {
            let (step, gain) =
                newton_step(self, slope, width, barrier).filter(|(_, gain)| *gain > SETTLED)?;
            let to_edge = |(entry, step): (&f64, &f64)| (step.signum() - entry) / step;
            let longest =
                slope.iter().zip(&step).map(to_edge).fold(1.0, |least, share| (0.9 * share).min(least));
            let mut shares = std::iter::successors(Some(longest), |share| Some(share / 2.0)).take(HALVINGS);
            (*slope, height) = shares.find_map(|share| {
                let moved: Vec<f64> =
                    slope.iter().zip(&step).map(|(entry, step)| entry + share * step).collect();
                let lower = objective(self, &moved, width, barrier);
                (lower <= height - share * gain / 8.0).then_some((moved, lower))
            })?;
        }
        Some(())
    }

    /// The best g, or the first that brings ln of the mass under `negligible`.
    pub fn best_slope(&self, negligible: f64) -> Vec<f64> {
        let reach = |(vector, count): (&Vec<f64>, &f64)| (count - 1.0) * vector::max_abs(vector);
        let mut width = self.vectors.iter().zip(self.counts).map(reach).fold(0.0, f64::max);
        if width == 0.0 {
            return self.middle.iter().map(|entry| entry.signum()).collect();
        }
        let mut slope = vec![0.0; self.middle.len()];
        loop {
            width = (width / COOLING).max(1.0);
            self.descend(&mut slope, width);
            if width == 1.0 || objective(self, &slope, 1.0, 0.0) < negligible {
                return slope;
            }
        }
    }
}

vectorized! {
    /// ln Σ exp(-g·y/`width`), less `barrier` times Σ ln(1 - g²). Outside the cube it is not finite.
    fn objective(points: &Points, slope: &[f64], width: f64, barrier: f64) -> f64 {
        let mut sum = -vector::dot_inline(slope, &points.middle) / width;
        for axis in 0..points.counts.len() {
            sum += points.law(axis, slope, width).log_mass();
        }
        for entry in slope {
            sum -= barrier * math::ln((1.0 - entry) * (1.0 + entry));
        }
        sum
    }

    /// Newton's step, and the fall in the objective that its slope foretells.
    fn newton_step(points: &Points, slope: &[f64], width: f64, barrier: f64) -> Option<(Vec<f64>, f64)> {
        let (mut descent, mut curvature) = (points.middle.clone(), Array2::zeros((slope.len(), slope.len())));
        for (axis, vector) in points.vectors.iter().enumerate() {
            let (mean, variance) = points.law(axis, slope, width).mean_and_variance();
            vector::add_scaled_inline(&mut descent, mean, vector);
            for (row, &entry) in curvature.as_slice_mut()?.chunks_mut(slope.len()).zip(vector) {
                vector::add_scaled_inline(row, variance * entry / (width * width), vector);
            }
        }
        for (at, &entry) in slope.iter().enumerate() {
            let room = (1.0 - entry) * (1.0 + entry);
            descent[at] = descent[at] / width - 2.0 * barrier * entry / room;
            curvature[[at, at]] += 2.0 * barrier * (1.0 + entry * entry) / (room * room);
        }
        let step = factor::solve_positive(&curvature, &descent)?;
        let gain = vector::dot_inline(&step, &descent);
        Some((step, gain))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_geometric_law_has_the_moments_of_its_plain_sum() {
        for (rate, count) in [(0.0, 7), (1e-6, 40), (-0.03, 100), (2.0, 2), (-40.0, 5), (3.0, 1)] {
            let values = (0..count).map(|at| f64::from(at) - f64::from(count - 1) / 2.0);
            let [mass, first, second] =
                [0, 1, 2].map(|power| values.clone().map(|t| t.powi(power) * (-rate * t).exp()).sum::<f64>());
            let law = Geometric { rate, count: count.into() };
            let (mean, variance) = law.mean_and_variance();
            assert!(
                (law.log_mass() - mass.ln()).abs() < 1e-12 && (mean - first / mass).abs() < 1e-9,
                "{rate}"
            );
            assert!((variance - second / mass + mean * mean).abs() < 1e-6, "{rate}");
        }
    }
}
