//! Settles in big numbers a comparison that `f64` left in doubt, drawing more bits of the uniform as it needs them.

use super::Width;
use crate::kernel::limbs;
use dashu_int::ops::UnsignedAbs;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// Bits of the exponential beyond those of the uniform.
const GUARD_BITS: usize = 64;

/// A step k has weight exp(-a·k(k - 2·`offset`)), where a is `precision`, times π if `times_pi`.
#[derive(Clone)]
pub(crate) struct Exact {
    pub precision: RBig,
    pub times_pi: bool,
    pub offset: RBig,
}

impl Exact {
    pub fn of_floats(width: Width, offset: f64) -> Exact {
        let [precision, offset] =
            [width.precision, offset].map(|value| RBig::try_from(value).expect("finite"));
        Exact { precision: precision / (UBig::ONE << (2 * width.shift as usize)), times_pi: false, offset }
    }

    /// Whether (`level` + U)·eᵗ < `height`·2^`doublings`, where e⁻ᵗ is the weight of `step`. U starts with `word`.
    #[cold]
    pub(super) fn decide(
        &self,
        step: &[u64],
        level: u16,
        height: u16,
        doublings: u32,
        word: u64,
        more: &mut dyn FnMut() -> u64,
    ) -> bool {
        let k = RBig::from(limbs::to_big(step));
        let (numerator, denominator) =
            (&self.precision * &k * (&k - &self.offset - &self.offset)).into_parts();
        let numerator = numerator.unsigned_abs();
        // `level` + U lies between `point` and `point` + 1, in units of 2^-`known`.
        let (mut point, mut known) = ((UBig::from(level) << 64) + word, 64);
        loop {
            let bits = known + GUARD_BITS;
            let (mut low, mut high) =
                if self.times_pi { pi(bits) } else { (UBig::ONE << bits, UBig::ONE << bits) };
            (low, high) = (low * &numerator / &denominator, high * &numerator / &denominator + 1u8);
            let bound = UBig::from(height) << (doublings as usize + known + bits);
            // eᵗ > 2ᵗ, so from this t on only a point of 0 could be under the bound.
            let hopeless = UBig::from(known + doublings as usize + 16) << bits;
            if low >= hopeless {
                if !point.is_zero() {
                    return false;
                }
            } else if &point * exp(&low, bits, false) >= bound {
                return false;
            } else if high <= &hopeless << 1 && (&point + 1u8) * exp(&high, bits, true) <= bound {
                return true;
            }
            (point, known) = ((point << 64) + more(), known + 64);
        }
    }
}

/// A lower or an upper bound on eᵗ, with t and the result in units of 2^-`bits`. Taylor's series has positive
/// terms, and once each is under half of the one before, the rest sum to less than the last.
fn exp(t: &UBig, bits: usize, upper: bool) -> UBig {
    let (mut term, mut sum) = (UBig::ONE << bits, UBig::ZERO);
    for order in 1u32.. {
        sum += &term;
        if term <= UBig::from(2u8) && UBig::from(order) << bits > t << 1 {
            break;
        }
        term = ((term * t) >> bits) / order + u8::from(upper);
    }
    sum + if upper { term } else { UBig::ZERO }
}

/// Bounds on π·2^`bits`, by Machin's formula π = 16 atan ⅕ - 4 atan 1/239.
fn pi(bits: usize) -> (UBig, UBig) {
    let atan_of_inverse = |n: u32| {
        let (mut power, mut sum, mut odd) = ((IBig::ONE << bits) / n, IBig::ZERO, 1u32);
        while !power.is_zero() {
            sum += &power / odd;
            (power, odd) = (-power / (n * n), odd + 2);
        }
        sum
    };
    let middle = (atan_of_inverse(5) * 16u8 - atan_of_inverse(239) * 4u8).unsigned_abs();
    // Each of under `bits`/4 terms is off by less than 2, and those left out sum to less than 1.
    (&middle - 20 * bits, middle + 20 * bits)
}
