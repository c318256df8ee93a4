//! Integers of a fixed number of 64-bit limbs, least first, in two's complement. Sums wrap.
//!
//! A long row of them is one flat buffer, where big integers would each need an allocation.

use super::math;
use dashu_int::IBig;

/// The limb that extends x to the left.
#[inline(always)]
pub(crate) fn sign(x: &[u64]) -> u64 {
    (x[x.len() - 1] as i64 >> 63) as u64
}

#[inline(always)]
fn add_flipped(x: &mut [u64], y: &[u64], flip: u64) {
    let (mut carry, extension) = (flip != 0, sign(y));
    for (at, x) in x.iter_mut().enumerate() {
        (*x, carry) = x.carrying_add(y.get(at).unwrap_or(&extension) ^ flip, carry);
    }
}

/// x += y, where y may be shorter.
#[inline(always)]
pub(crate) fn add(x: &mut [u64], y: &[u64]) {
    add_flipped(x, y, 0);
}

#[inline(always)]
pub(crate) fn subtract(x: &mut [u64], y: &[u64]) {
    add_flipped(x, y, u64::MAX);
}

pub(crate) fn negate(x: &mut [u64]) {
    x.iter_mut().for_each(|limb| *limb = !*limb);
    add(x, &[1]);
}

pub(crate) fn halve(x: &mut [u64]) {
    let mut above = sign(x);
    for limb in x.iter_mut().rev() {
        (*limb, above) = (*limb >> 1 | above << 63, *limb);
    }
}

/// Keeps the lowest `shift` bits, and puts `high` above them.
#[inline(always)]
pub(crate) fn set_high(x: &mut [u64], high: i64, shift: u32) {
    let (at, bit) = (shift as usize / 64, shift % 64);
    x[at] = x[at] & !(u64::MAX << bit) | (high as u64) << bit;
    let mut rest = high >> 1 >> (63 - bit);
    for limb in &mut x[at + 1..] {
        (*limb, rest) = (rest as u64, rest >> 63);
    }
}

/// x·2^`exponent`, to a relative error of 2⁻⁵².
#[inline(always)]
pub(crate) fn to_f64(x: &[u64], exponent: i32) -> f64 {
    let top = (1..x.len()).rfind(|&at| x[at] != sign(&x[..at])).unwrap_or(0);
    if top == 0 {
        return math::times_power_of_two(x[0] as i64 as f64, exponent);
    }
    let leading = i128::from(x[top] as i64) << 64 | i128::from(x[top - 1]);
    math::times_power_of_two(leading as f64, exponent + 64 * (top as i32 - 1))
}

/// x += ⌊`value`·2^`exponent`⌋, for a finite value.
#[inline(always)]
pub(crate) fn add_float(x: &mut [u64], value: f64, exponent: i32) {
    if exponent == 0 && value.abs() < 9e18 {
        return add(x, &[value.floor() as i64 as u64]);
    }
    let scale = math::binary_exponent(value) - 52;
    let (mantissa, shift) = (math::times_power_of_two(value, -scale) as i64, scale + exponent);
    if shift < 0 {
        add(x, &[(mantissa >> (-shift).min(63)) as u64]);
    } else if let Some(upper) = x.get_mut(shift as usize / 64..) {
        let shifted = i128::from(mantissa) << (shift % 64);
        add(upper, &[shifted as u64, (shifted >> 64) as u64]);
    }
}

/// Copies x into another number of limbs. Returns whether it fits.
#[inline(always)]
pub(crate) fn resize(x: &[u64], output: &mut [u64]) -> bool {
    let (shared, extension) = (x.len().min(output.len()), sign(x));
    output[..shared].copy_from_slice(&x[..shared]);
    output[shared..].fill(extension);
    sign(output) == extension && x[shared..].iter().all(|&limb| limb == extension)
}

/// Spreads the small integers at the start of `words` over all of it, at `length` limbs each.
pub(crate) fn widen(words: &mut [u64], length: usize) {
    for entry in (0..words.len() / length).rev().take_while(|_| length > 1) {
        resize(&[words[entry]], &mut words[entry * length..][..length]);
    }
}

/// For one or two limbs.
#[inline(always)]
pub(crate) fn to_i128(x: &[u64]) -> i128 {
    i128::from(*x.get(1).unwrap_or(&sign(x)) as i64) << 64 | i128::from(x[0])
}

/// Returns whether it fits.
#[inline(always)]
pub(crate) fn from_i128(value: i128, output: &mut [u64]) -> bool {
    if let [limb] = output {
        *limb = value as u64;
        return value as i64 as i128 == value;
    }
    resize(&[value as u64, (value >> 64) as u64], output)
}

pub(crate) fn to_big(x: &[u64]) -> IBig {
    IBig::from_le_bytes(bytemuck::cast_slice(x))
}

/// Returns whether it fits.
pub(crate) fn from_big(value: &IBig, output: &mut [u64]) -> bool {
    if let Ok(small) = i64::try_from(value) {
        return resize(&[small as u64], output);
    }
    let (negative, words) =
        (*value < IBig::ZERO, dashu_int::ops::UnsignedAbs::unsigned_abs(value).to_le_bytes());
    let mut limbs = vec![0; words.len() / 8 + 1];
    bytemuck::cast_slice_mut(&mut limbs)[..words.len()].copy_from_slice(&words);
    if negative {
        negate(&mut limbs);
    }
    resize(&limbs, output)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn changed(x: &IBig, change: impl FnOnce(&mut [u64])) -> IBig {
        let mut limbs = [0; 5];
        assert!(from_big(x, &mut limbs));
        change(&mut limbs);
        to_big(&limbs)
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]
        #[test]
        fn every_operation_agrees_with_big_integers(a: i128, b: i64, cut in 0..128u32, shift in 0..190u32) {
            let (x, y, power) = ((IBig::from(a >> cut) << shift as usize) - b % 2, IBig::from(b), shift as usize);
            prop_assert_eq!(changed(&x, |x| add(x, &[b as u64])), &x + &y);
            prop_assert_eq!(changed(&x, |x| subtract(x, &[b as u64])), &x - &y);
            prop_assert_eq!(changed(&x, negate), -&x);
            prop_assert_eq!(changed(&x, halve), &x >> 1);
            prop_assert_eq!(changed(&x, |x| set_high(x, b, shift)), (&x & ((IBig::ONE << power) - 1)) + (&y << power));
            let float = (b >> 11) as f64 / 1024.0;
            prop_assert_eq!(changed(&x, |x| add_float(x, float, shift as i32)), &x + (IBig::from(b >> 11) << power >> 10));
            changed(&x, |limbs| assert!((to_f64(limbs, -3) * 8.0 - x.to_f64().value()).abs() <= 3e-16 * x.to_f64().value().abs()));
            prop_assert_eq!(from_big(&x, &mut [0; 2]), i128::try_from(&x).is_ok());
        }
    }
}
