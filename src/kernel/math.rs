//! Elementary functions without branches or tables: they vectorise, and unlike the system's they give
//! the same bits everywhere. Each is a Taylor series after range reduction, good to about 2⁻⁵¹.

use super::vectorized;
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, PI};

/// Adding 1.5·2⁵² leaves a number below 2⁵¹, rounded to an integer, in the low bits.
const INTEGER_SHIFT: f64 = 6_755_399_441_055_744.0;
/// ln 2 less its nearest `f64`.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
/// The relative error of one rounding, u = 2⁻⁵³.
pub(crate) const ROUNDOFF: f64 = f64::EPSILON / 2.0;
/// ln √(2π)
pub(crate) const LN_SQRT_TAU: f64 = 0.918_938_533_204_672_8;

/// signᵏ / (first + k·step)! for k = 0, 1, …
const fn inverse_factorials<const N: usize>(first: usize, step: usize, sign: f64) -> [f64; N] {
    let mut terms = [0.0; N];
    let (mut factorial, mut order, mut power, mut k) = (1.0, 0, 1.0, 0);
    while k < N {
        while order < first + k * step {
            order += 1;
            factorial *= order as f64;
        }
        terms[k] = power / factorial;
        power *= sign;
        k += 1;
    }
    terms
}

/// Horner's rule on the even and odd terms apart, which halves the chain of dependent operations.
#[inline(always)]
pub(crate) fn polynomial<const N: usize>(x: f64, terms: &[f64; N]) -> f64 {
    const { assert!(N.is_multiple_of(2)) };
    let square = x * x;
    let (mut even, mut odd) = (terms[N - 2], terms[N - 1]);
    let mut k = N - 2;
    while k > 0 {
        k -= 2;
        even = even.mul_add(square, terms[k]);
        odd = odd.mul_add(square, terms[k + 1]);
    }
    odd.mul_add(x, even)
}

/// Converts an integer below 2⁵¹ in magnitude, with operations that AVX2 has.
#[inline(always)]
pub(crate) fn small_integer(x: f64) -> i64 {
    ((x + INTEGER_SHIFT).to_bits() as i64).wrapping_sub(INTEGER_SHIFT.to_bits() as i64)
}

/// The other way.
#[inline(always)]
pub(crate) fn small_float(x: i64) -> f64 {
    f64::from_bits(INTEGER_SHIFT.to_bits().wrapping_add(x as u64)) - INTEGER_SHIFT
}

/// `as f64`, which is slow for a number that does not need its 128 bits.
#[inline(always)]
pub(crate) fn wide_to_f64(x: i128) -> f64 {
    if x as i64 as i128 == x { x as i64 as f64 } else { std::hint::black_box(x) as f64 }
}

/// The nearest integer.
#[inline(always)]
pub(crate) fn nearest_wide(x: f64) -> i128 {
    if x.abs() < 2e15 { small_integer(x).into() } else { std::hint::black_box(x).round_ties_even() as i128 }
}

/// eˣ, flushed to 0 below e⁻⁷⁰⁸ and to ∞ above e⁷⁰⁹.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    let shifted = x.mul_add(LOG2_E, INTEGER_SHIFT);
    let k = shifted - INTEGER_SHIFT;
    let rest = k.mul_add(-LN_2_REST, k.mul_add(-LN_2, x));
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    let value = polynomial(rest, &const { inverse_factorials::<14>(0, 1, 1.0) }) * power;
    let value = if x < -708.0 { 0.0 } else { value };
    if x > 709.0 { f64::INFINITY } else { value }
}

/// ln x for a positive, normal, finite x: with x = 2ᵏm and m near 1, ln m = 2 atanh((m-1)/(m+1)).
#[inline(always)]
pub(crate) fn ln_normal(x: f64) -> f64 {
    const SERIES: [f64; 10] = {
        let mut terms = [0.0; 10];
        let mut k = 0;
        while k < terms.len() {
            terms[k] = 2.0 / (2 * k + 1) as f64;
            k += 1;
        }
        terms
    };
    let bits = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let k = f64::from_bits(INTEGER_SHIFT.to_bits() | bits >> 52) - (INTEGER_SHIFT + 1023.0);
    let m = f64::from_bits((bits & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits());
    let ratio = (m - 1.0) / (m + 1.0);
    k.mul_add(LN_2, ratio * polynomial(ratio * ratio, &SERIES))
}

/// ln x for x ≥ 0, with subnormal numbers taken as 0. ∞ and NaN pass through.
#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    let value = if x < f64::MIN_POSITIVE { f64::NEG_INFINITY } else { ln_normal(x) };
    if x < f64::INFINITY { value } else { x }
}

/// ln(1 + x), accurate for small x too.
#[inline(always)]
pub(crate) fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    let lost = (x - (sum - 1.0)) / sum;
    ln(sum) + if lost.abs() < 1.0 { lost } else { 0.0 }
}

/// Sine and cosine for |x| ≤ π/4.
#[inline(always)]
pub(crate) fn sin_cos_small(x: f64) -> (f64, f64) {
    let square = x * x;
    let sin = x * polynomial(square, &const { inverse_factorials::<8>(1, 2, -1.0) });
    let cos = polynomial(square, &const { inverse_factorials::<8>(2, 2, -1.0) }).mul_add(-square, 1.0);
    (sin, cos)
}

/// Sine and cosine of 2π·turns.
#[inline(always)]
pub(crate) fn sin_cos_turns(turns: f64) -> (f64, f64) {
    let (sin, cos) = sin_cos_small((turns - turns.round_ties_even()) * (PI / 2.0));
    let (sin, cos) = (2.0 * sin * cos, (-2.0 * sin).mul_add(sin, 1.0));
    (2.0 * sin * cos, (-2.0 * sin).mul_add(sin, 1.0))
}

/// The largest |x| for [`sinhc_small`].
pub(crate) const SINHC_LIMIT: f64 = 2.5;

/// sinh(x)/x for |x| ≤ [`SINHC_LIMIT`].
#[inline(always)]
pub(crate) fn sinhc_small(x: f64) -> f64 {
    polynomial(x * x, &const { inverse_factorials::<12>(1, 2, 1.0) })
}

/// ln(sinh(x)/x) for any finite x.
#[inline(always)]
pub(crate) fn ln_sinhc(x: f64) -> f64 {
    let x = x.abs();
    let (outside, inside) =
        if x > SINHC_LIMIT { (x, (1.0 - exp(-2.0 * x)) / (2.0 * x)) } else { (0.0, sinhc_small(x)) };
    outside + ln_normal(inside)
}

/// 1 - exp(-x), without cancellation.
#[inline(always)]
pub(crate) fn one_less_exp(x: f64) -> f64 {
    if x < 2.0 { x * sinhc_small(x / 2.0) * exp(-x / 2.0) } else { 1.0 - exp(-x) }
}

/// ln(1 + eˣ)
#[inline(always)]
pub(crate) fn softplus(x: f64) -> f64 {
    (if x > 0.0 { x } else { 0.0 }) + ln_normal(1.0 + exp(-x.abs()))
}

vectorized! {
    /// ln(eˣ + eʸ)
    pub(crate) fn ln_add(x: f64, y: f64) -> f64 {
        let (high, low) = (x.max(y), x.min(y));
        if low == f64::NEG_INFINITY { high } else { high + ln_1p(exp(low - high)) }
    }

    /// ln Σ eˣ
    pub(crate) fn ln_sum(logs: &[f64]) -> f64 {
        let (top, mut sum, mut terms) = (logs.iter().copied().fold(f64::NEG_INFINITY, f64::max), 0.0, [0.0; 32]);
        // The terms are found together, and added in order.
        for logs in logs.chunks(terms.len()) {
            for (term, log) in terms.iter_mut().zip(logs) {
                *term = exp(log - top);
            }
            terms[..logs.len()].iter().for_each(|term| sum += term);
        }
        if top.is_infinite() { top } else { top + ln(sum) }
    }
}

/// x·2ᵏ for any k.
#[inline(always)]
pub(crate) fn times_power_of_two(mut x: f64, mut k: i32) -> f64 {
    while k != 0 {
        let step = k.clamp(-1000, 1000);
        x *= f64::from_bits(((1023 + step) as u64) << 52);
        k -= step;
    }
    x
}

/// The k with 2ᵏ ≤ |x| < 2ᵏ⁺¹, for a normal x.
#[inline]
pub(crate) fn binary_exponent(x: f64) -> i32 {
    (x.abs().to_bits() >> 52) as i32 - 1023
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    fn worst(range: f64, error: impl Fn(f64) -> f64) -> f64 {
        let errors = testing::uniforms(1, 200_000).into_iter().map(|x| error(range * x).abs());
        errors.max_by(f64::total_cmp).unwrap()
    }

    #[test]
    fn functions_match_the_standard_library() {
        for range in [1e-9, 1.0, 40.0, 700.0] {
            assert!(worst(range, |x| exp(x) / x.exp() - 1.0) < 5e-16);
            assert!(worst(range, |x| ln(x.exp()) - x.exp().ln()) < 5e-16 * range);
            assert!(worst(range, |x| ln_1p(x.abs()) / x.abs().ln_1p() - 1.0) < 7e-16);
            assert!(worst(range, |x| ln_sinhc(x) - (x.sinh() / x).ln()) < 1e-15 * range.max(1.0));
            assert!(worst(range, |x| softplus(x) - x.exp().ln_1p()) < 5e-16 * range.max(1.0));
        }
        assert!(worst(PI / 4.0, |x| sin_cos_small(x).0 - x.sin()) < 3e-16);
        assert!(worst(PI / 4.0, |x| sin_cos_small(x).1 - x.cos()) < 3e-16);
        assert!(worst(1.0, |x| sin_cos_turns(x).0 - (2.0 * PI * x).sin()) < 3e-15);
        assert!(worst(1.0, |x| sin_cos_turns(x).1 - (2.0 * PI * x).cos()) < 3e-15);
    }

    #[test]
    fn edge_values() {
        assert_eq!([exp(0.0), exp(f64::NEG_INFINITY), exp(1e300)], [1.0, 0.0, f64::INFINITY]);
        assert_eq!([ln(1.0), ln(0.0), ln(f64::INFINITY)], [0.0, f64::NEG_INFINITY, f64::INFINITY]);
        assert_eq!([ln_1p(-1.0), ln_sinhc(0.0)], [f64::NEG_INFINITY, 0.0]);
        assert!(exp(f64::NAN).is_nan() && ln(f64::NAN).is_nan());
        assert_eq!(small_integer(1.0 - 2f64.powi(51)), 1 - (1 << 51));
        assert_eq!(times_power_of_two(2f64.powi(-1000), 2001), 2f64.powi(1001));
    }
}
