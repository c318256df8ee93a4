//! One number as the user gave it, with nothing rounded.

use crate::kernel::Scaled;
use dashu_int::IBig;
use dashu_ratio::RBig;

/// `f64` holds every integer up to this.
pub(crate) const WHOLE_FLOATS: f64 = (1u64 << 53) as f64;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Number {
    Integer(i64),
    /// Never a whole number.
    Float(f64),
    Exact(Box<RBig>),
}

impl From<i64> for Number {
    fn from(value: i64) -> Self {
        Number::Integer(value)
    }
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        match value.fract() == 0.0 {
            true if value.abs() < 9e18 => Number::Integer(value as i64),
            true => Number::Float(value).exact().into(),
            false => Number::Float(value),
        }
    }
}

impl From<RBig> for Number {
    fn from(value: RBig) -> Self {
        match i64::try_from(value.numerator()) {
            Ok(small) if value.is_int() => Number::Integer(small),
            _ => Number::Exact(Box::new(value)),
        }
    }
}

impl From<IBig> for Number {
    fn from(value: IBig) -> Self {
        RBig::from(value).into()
    }
}

impl Number {
    /// The number must be finite.
    pub fn exact(&self) -> RBig {
        match self {
            Number::Integer(value) => RBig::from(*value),
            Number::Float(value) => RBig::try_from(*value).expect("checked to be finite"),
            Number::Exact(value) => (**value).clone(),
        }
    }

    /// The number must be whole.
    pub fn whole(&self) -> IBig {
        if let Number::Integer(value) = self { (*value).into() } else { self.exact().trunc() }
    }

    /// The same, modulo a number under 2⁶³.
    #[inline]
    pub fn residue(&self, modulus: u64) -> u64 {
        let small = match self {
            Number::Integer(value) => (*value).into(),
            Number::Exact(value) => i128::from(value.numerator() % modulus as i64),
            Number::Float(value) => *value as i128,
        };
        crate::kernel::ring::residue(small, modulus)
    }

    pub fn to_f64(&self) -> f64 {
        match self {
            Number::Integer(value) => *value as f64,
            Number::Float(value) => *value,
            Number::Exact(value) => value.to_f64().value(),
        }
    }

    /// The nearest integer, and the offset from it, rounded.
    pub fn split(&self) -> (IBig, f64) {
        match *self {
            Number::Integer(value) => (value.into(), 0.0),
            Number::Float(value) => {
                ((value.round_ties_even() as i64).into(), value - value.round_ties_even())
            }
            Number::Exact(ref value) => {
                // Ties go to the even side, as for a float, so that 1/2 and 0.5 give the same rows.
                let is_tie = *value.denominator() == 2u8.into();
                let nearest = if is_tie { (&**value / RBig::from(2)).round() * 2 } else { value.round() };
                let offset = (&**value - &nearest).to_f64().value();
                (nearest, offset)
            }
        }
    }

    pub fn is_zero(&self) -> bool {
        *self == Number::Integer(0)
    }

    pub fn is_positive(&self) -> bool {
        if let Number::Exact(value) = self { **value > RBig::ZERO } else { self.to_f64() > 0.0 }
    }

    /// The magnitude, at any size.
    pub fn to_scaled(&self) -> Scaled {
        if let Number::Exact(value) = self { Scaled::from(&**value) } else { self.to_f64().into() }
    }

    pub fn is_whole(&self) -> bool {
        matches!(self, Number::Integer(_)) || matches!(self, Number::Exact(value) if value.is_int())
    }

    /// Whether this looks like a real number that was rounded to 32 bits.
    pub fn is_single(&self) -> bool {
        matches!(self, Number::Float(value) if (29..44).contains(&value.to_bits().trailing_zeros()))
    }

    /// Whether this looks like a rounded real number, unlike 0.5 or 1/3.
    pub fn is_rounded(&self) -> bool {
        matches!(self, Number::Float(value) if value.to_bits().trailing_zeros() < 20)
    }
}

impl std::fmt::Display for Number {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Number::Integer(value) => value.fmt(formatter),
            // From here on a reader takes a decimal as written, which is not the float that wrote it.
            Number::Float(value) if value.is_finite() && !(value.is_normal() && value.abs() < 1e12) => {
                self.exact().fmt(formatter)
            }
            Number::Float(value) => write!(formatter, "{value:?}"),
            Number::Exact(value) => value.fmt(formatter),
        }
    }
}
