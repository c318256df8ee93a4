//! The two distribution functions in `f64`, each from its nearer tail.

use crate::kernel::{math, vectorized};
use crate::method::theta;

/// Each has its width.
#[derive(Clone, Copy)]
pub(super) enum Law {
    Gaussian(f64),
    RoundedNormal(f64),
}

/// Under this width a tail is summed, over 9.3 widths or more. From it on, the terms of Euler and Maclaurin's series
/// that are left out come to under 10⁻¹⁷.
const SUMMED_UNDER: f64 = 3.0;
const SUMMED_TERMS: usize = 28;
/// B₂ₘ(½)/(2m)!, which are the coefficients of (x/2)/sinh(x/2).
const EULER_MACLAURIN: [f64; 11] = {
    let (mut terms, mut m) = ([1.0; 11], 1);
    while m < terms.len() {
        let (mut sum, mut of_sinhc, mut k) = (0.0, 1.0, 1);
        while k <= m {
            of_sinhc /= (8 * k * (2 * k + 1)) as f64;
            sum += of_sinhc * terms[m - k];
            k += 1;
        }
        terms[m] = -sum;
        m += 1;
    }
    terms
};
/// Φ(z) - ½ = φ(z)·Σ z²ⁿ⁺¹/(2n + 1)!! serves under this z, and Laplace's continued fraction from it on.
const SERIES_UNDER: f64 = 3.0;
const SERIES: [f64; 34] = {
    let (mut terms, mut n) = ([1.0; 34], 1);
    while n < terms.len() {
        terms[n] = terms[n - 1] / (2 * n + 1) as f64;
        n += 1;
    }
    terms
};
const FRACTION_DEPTH: u32 = 48;

/// The normal's tail beyond z ≥ 0, plus `extra` times its density there.
#[inline(always)]
fn normal_tail(z: f64, extra: f64) -> f64 {
    let density =
        math::exp(-0.5 * z * z) * (std::f64::consts::FRAC_2_SQRT_PI * std::f64::consts::FRAC_1_SQRT_2 / 2.0);
    if z < SERIES_UNDER {
        return density.mul_add(math::polynomial(z * z, &SERIES).mul_add(-z, extra), 0.5);
    }
    let (mut above, mut below) = (z, 1.0);
    for level in (1..=FRACTION_DEPTH).rev() {
        (above, below) = (above.mul_add(z, f64::from(level) * below), above);
    }
    density * (below / above + extra)
}

vectorized! {
    /// The chance of the integers beyond the half-integer that is `edge` above the centre.
    pub(super) fn beyond(law: Law, edge: f64) -> f64 {
        let distance = edge.abs();
        let tail = match law {
            Law::RoundedNormal(width) => normal_tail(distance / width, 0.0),
            Law::Gaussian(width) if width < SUMMED_UNDER => {
                let (mut terms, precision) = ([0.0; SUMMED_TERMS], -0.5 / (width * width));
                for (k, term) in terms.iter_mut().enumerate() {
                    let step = distance + (k as f64 + 0.5);
                    *term = math::exp(precision * step * step);
                }
                let mass = width * std::f64::consts::TAU.sqrt() * (1.0 - 2.0 * theta::ripple(width) * math::sin_cos_turns(distance).1);
                terms.iter().rev().sum::<f64>() / mass
            }
            Law::Gaussian(width) => {
                // The density's odd derivatives are Hermite polynomials times itself.
                let (z, step) = (distance / width, 1.0 / (width * width));
                let (mut even, mut odd, mut power, mut extra) = (1.0, z, step, 0.0);
                for (m, term) in EULER_MACLAURIN.iter().enumerate().skip(1) {
                    extra += term * odd * power;
                    even = z * odd - (2 * m - 1) as f64 * even;
                    (odd, power) = (z * even - (2 * m) as f64 * odd, power * step);
                }
                normal_tail(z, extra)
            }
        };
        if edge < 0.0 { 1.0 - tail } else { tail }
    }
}

/// The least integer beyond which there is under `share`, for a centre at `offset`. The search starts from `guess`.
pub(super) fn invert(law: Law, offset: f64, share: f64, guess: f64) -> f64 {
    let is_enough = |k: f64| beyond(law, k + 0.5 - offset) < share;
    let (is_high, mut near) = (is_enough(guess), guess);
    let mut stride = if is_high { -1.0 } else { 1.0 };
    while is_enough(near + stride) == is_high && stride.abs() < 1e6 {
        (near, stride) = (near + stride, 2.0 * stride);
    }
    let (mut low, mut high) = (near.min(near + stride), near.max(near + stride));
    while high - low > 1.0 {
        let middle = ((low + high) / 2.0).floor();
        if is_enough(middle) { high = middle } else { low = middle }
    }
    high
}
