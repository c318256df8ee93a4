//! The integer Gaussian of a narrow width and any centre, by inverting its distribution function.

use crate::kernel::{math, open_unit, vectorized};
use crate::method::theta;

/// Under width 0.9, the mass more than 8 from the nearest integer is under 2⁻⁶⁴.
const REACH: usize = 8;

pub(crate) struct Narrow {
    /// a = 1/2s²
    precision: f64,
    /// exp(-2a): each weight's ratio to its neighbour falls by this from one step to the next.
    decay: f64,
    log_theta_zero: f64,
}

impl Narrow {
    pub fn new(width: f64) -> Self {
        Narrow { log_theta_zero: theta::log(width, 0.0), ..Narrow::unscaled(width) }
    }

    /// For a width that serves once. Its draws come with ln θ(c) itself.
    #[inline(always)]
    pub fn unscaled(width: f64) -> Self {
        let precision = 0.5 / (width * width);
        Narrow { precision, decay: math::exp(-2.0 * precision), log_theta_zero: 0.0 }
    }

    /// A draw, and ln θ(c)/θ(0).
    #[inline(always)]
    pub fn draw(&self, center: f64, word: u64) -> (f64, f64) {
        let nearest = center.round_ties_even();
        let offset = center - nearest;
        let mut up = math::exp(self.precision * (2.0 * offset - 1.0));
        let mut down = math::exp(self.precision * (-2.0 * offset - 1.0));
        let mut sums = [1.0; 2 * REACH + 1];
        for k in 1..REACH + 1 {
            sums[REACH + k] = sums[REACH + k - 1] * up;
            sums[REACH - k] = sums[REACH - k + 1] * down;
            (up, down) = (up * self.decay, down * self.decay);
        }
        for k in 1..2 * REACH + 1 {
            sums[k] += sums[k - 1];
        }
        let total = sums[2 * REACH];
        let threshold = open_unit(word) * total;
        let mut step = -(REACH as f64);
        for sum in &sums[..2 * REACH] {
            step += if threshold > *sum { 1.0 } else { 0.0 };
        }
        (nearest + step, math::ln_normal(total) - self.precision * offset * offset - self.log_theta_zero)
    }
}

vectorized! {
    /// Replaces each centre by a draw, and adds `share` times its ln θ(c)/θ(0) to the lane's log-weight.
    pub(super) fn draw_row(law: &Narrow, words: &[u64], row: &mut [f64], share: f64, log_weights: &mut [f64]) {
        for ((entry, log_weight), &word) in row.iter_mut().zip(log_weights).zip(words) {
            let (drawn, log_ratio) = law.draw(*entry, word);
            *entry = drawn;
            *log_weight = share.mul_add(log_ratio, *log_weight);
        }
    }
}
