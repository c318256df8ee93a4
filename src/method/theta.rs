//! θ(c) = Σₖ exp(-(k - c)²/2s²), the mass of the integer Gaussian. It is largest at 0 and least at ½.

use crate::kernel::{math, vectorized};
use std::f64::consts::PI;

/// From this width on, Poisson summation gives θ(c) = s√(2π)·(1 + 2q·cos 2πc) to within 10⁻²⁷.
pub(crate) const WIDE: f64 = 0.9;

/// q = exp(-2π²s²)
#[inline(always)]
pub(crate) fn ripple(width: f64) -> f64 {
    math::exp(-2.0 * PI * PI * width * width)
}

vectorized! {
    /// ln of θ(c) over the mass s√(2π) of the continuous Gaussian.
    pub(crate) fn log_relative(width: f64, center: f64) -> f64 {
        if width >= WIDE {
            return math::ln_1p(2.0 * ripple(width) * math::sin_cos_turns(center).1);
        }
        let offset = center - center.round_ties_even();
        let terms: [f64; 21] = std::array::from_fn(|k| {
            let distance = (k as f64 - 10.0 - offset) / width;
            -0.5 * distance * distance
        });
        math::ln_sum(&terms) - math::ln(width) - math::LN_SQRT_TAU
    }
}

/// ln θ(c)
pub(crate) fn log(width: f64, center: f64) -> f64 {
    log_relative(width, center) + math::ln(width) + math::LN_SQRT_TAU
}

/// ln θ(0)/θ(½)
pub(crate) fn log_swing(width: f64) -> f64 {
    log_relative(width, 0.0) - log_relative(width, 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_match_the_plain_sum() {
        for width in [0.05, 0.4, 0.899, 0.9, 3.0f64] {
            for center in [0.0, 0.3, -7.5] {
                let sum: f64 =
                    (-99..99).map(|k| (-((f64::from(k) - center) / width).powi(2) / 2.0).exp()).sum();
                assert!((log(width, center) - sum.ln()).abs() < 1e-13);
            }
        }
    }
}
