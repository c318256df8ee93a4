//! Positive numbers of any size, to the precision of `f64`.

use super::math;
use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};
use dashu_ratio::{RBig, Relaxed};
use std::f64::consts::LOG2_E;
use std::ops::{Div, Mul};

/// `mantissa`·2^`exponent`, with the mantissa in [1, 2).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scaled {
    mantissa: f64,
    pub exponent: i32,
}

impl Scaled {
    fn new(value: f64, exponent: i32) -> Scaled {
        if value != 0.0 && value.abs() < f64::MIN_POSITIVE {
            return Scaled::new(math::times_power_of_two(value, 64), exponent - 64);
        }
        let own = math::binary_exponent(value);
        Scaled { mantissa: math::times_power_of_two(value.abs(), -own), exponent: exponent + own }
    }

    fn ratio(numerator: &IBig, denominator: &UBig) -> Scaled {
        let exponent = numerator.bit_len() as i32 - denominator.bit_len() as i32;
        let (up, down) = ((-exponent).max(0) as usize, exponent.max(0) as usize);
        Scaled::new(Relaxed::from_parts(numerator << up, denominator << down).to_f64().value(), exponent)
    }

    /// Times 2^`shift`, as 0 or ∞ beyond the range of `f64`.
    pub fn shifted(self, shift: i32) -> f64 {
        math::times_power_of_two(self.mantissa, self.exponent + shift)
    }

    pub fn sqrt(self) -> Scaled {
        Scaled::new((self.mantissa * f64::from(1 + (self.exponent & 1))).sqrt(), self.exponent >> 1)
    }

    /// -∞ for zero.
    pub fn log2(self) -> f64 {
        f64::from(self.exponent) + math::ln(self.mantissa) * LOG2_E
    }
}

/// Each of these takes the magnitude.
impl From<f64> for Scaled {
    fn from(value: f64) -> Scaled {
        Scaled::new(value, 0)
    }
}

impl From<&RBig> for Scaled {
    fn from(value: &RBig) -> Scaled {
        Scaled::ratio(value.numerator(), value.denominator())
    }
}

impl From<&IBig> for Scaled {
    fn from(value: &IBig) -> Scaled {
        i64::try_from(value).map_or_else(|_| Scaled::ratio(value, &UBig::ONE), |small| (small as f64).into())
    }
}

impl Mul for Scaled {
    type Output = Scaled;

    fn mul(self, other: Scaled) -> Scaled {
        Scaled::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Div for Scaled {
    type Output = Scaled;

    fn div(self, other: Scaled) -> Scaled {
        Scaled::new(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}
