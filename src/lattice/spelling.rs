//! One number, exactly: an integer, a decimal or a fraction.

use crate::lattice::{MAX_BITS, Number};
use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// More digits, or a larger exponent, than this is past [`MAX_BITS`] whatever the digits are.
const MAX_DIGITS: usize = MAX_BITS * 31 / 100;
/// A decimal with at most these digits, and under this size, is the nearest `f64`: that is what wrote it.
const FLOAT_DIGITS: usize = 19;
const FLOAT_SIZE: f64 = 1e12;

/// A token as `digits`·10^`exponent`, with no zero at either end of the digits.
struct Decimal {
    negative: bool,
    digits: String,
    exponent: i64,
}

/// Parses a token, or says why it is not a number.
pub(crate) fn parse(token: &str) -> Result<Number, String> {
    if let Ok(integer) = token.parse::<i64>() {
        return Ok(Number::Integer(integer));
    }
    let short = token.len() <= FLOAT_DIGITS + 1 && token.ends_with(|last: char| last.is_ascii_digit());
    let float = || {
        token
            .parse::<f64>()
            .ok()
            .filter(|float| float.is_normal() && float.abs() < FLOAT_SIZE && float.fract() != 0.0)
    };
    if let Some(float) = short.then(float).flatten() {
        return Ok(Number::Float(float));
    }
    // Julia and Hecke write 1//2.
    if let Some((numerator, denominator)) = token.split_once("//").or_else(|| token.split_once('/')) {
        let (numerator, denominator) =
            (exact(&decimal(numerator, token)?)?, exact(&decimal(denominator, token)?)?);
        if denominator.is_zero() {
            return Err(format!("{} divides by zero", shown(token)));
        }
        return Ok((numerator / denominator).into());
    }
    let decimal = decimal(token, token)?;
    match (decimal.digits.len() <= FLOAT_DIGITS).then(float).flatten() {
        Some(float) => Ok(Number::Float(float)),
        None => Ok(exact(&decimal)?.into()),
    }
}

/// A width or a modulus, taken exactly: a decimal or a fraction, or such as 2^128, 3.2*2^40 or 2^255-19.
pub(crate) fn parse_formula(text: &str) -> Result<RBig, String> {
    let compact = text.replace([' ', '_'], "").replace("**", "^").replace('−', "-");
    let plain = |part: &str| match part.split_once('/') {
        Some((numerator, denominator)) => {
            let below = Some(exact(&decimal(denominator, text)?)?).filter(|below| !below.is_zero());
            Ok(exact(&decimal(numerator, text)?)?
                / below.ok_or(format!("{} divides by zero", shown(text)))?)
        }
        None => exact(&decimal(part, text)?),
    };
    let factor = |part: &str| {
        let Some((base, exponent)) = part.split_once('^') else { return plain(part) };
        let (base, exponent) = (plain(base)?, exponent.trim_matches(['(', ')', '{', '}']).parse::<i32>());
        let exponent = exponent.map_err(|_| format!("{} needs a whole exponent", shown(text)))?;
        let bits = base.numerator().bit_len().max(base.denominator().bit_len()) - 1;
        if base <= RBig::ZERO || bits.saturating_mul(exponent.unsigned_abs() as usize) > MAX_BITS {
            return Err(format!(
                "{} needs a positive base, and is held to a limit of {MAX_BITS} bits",
                shown(text)
            ));
        }
        let power = base.pow(exponent.unsigned_abs() as _);
        Ok(if exponent < 0 { RBig::ONE / power } else { power })
    };
    // A sign that follows a digit starts a new term.
    let is_sign = |&at: &usize| {
        compact[at..].starts_with(['+', '-'])
            && compact[..at].ends_with(|c: char| c.is_ascii_digit() || c == ')')
    };
    let cuts: Vec<usize> = [0]
        .into_iter()
        .chain(compact.char_indices().map(|found| found.0).filter(is_sign))
        .chain([compact.len()])
        .collect();
    if cuts.len() + compact.matches('*').count() > 16 {
        return Err("it has too many terms".into());
    }
    cuts.windows(2).try_fold(RBig::ZERO, |sum, cut| {
        let term = &compact[cut[0]..cut[1]];
        let product = term
            .strip_prefix(['+', '-'])
            .unwrap_or(term)
            .split('*')
            .try_fold(RBig::ONE, |product, part| Ok::<_, String>(product * factor(part)?))?;
        Ok(if term.starts_with('-') { sum - product } else { sum + product })
    })
}

/// Whether a token such as 1.23457E+15 shows fewer digits than its integer has.
pub(crate) fn lost_digits(token: &str) -> bool {
    let Some((mantissa, exponent)) = token.split_once(['e', 'E']) else { return false };
    let written = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    written >= 2 && exponent.parse::<usize>().is_ok_and(|exponent| exponent > written)
}

/// Whether a token was probably meant as a number, so that its line must not pass for a title.
pub(crate) fn looks_numeric(token: &str) -> bool {
    let lower = token.trim_start_matches(['+', '-', '(', '[', '{', '\'']).to_ascii_lowercase();
    lower.starts_with(|first: char| first.is_ascii_digit() || first == '.' || first == '…')
        || lower.starts_with("sqrt")
        || ["nan", "inf", "infinity", "null", "none", "na", "pi"].contains(&lower.as_str())
}

/// A token for a message, cut short if it is long.
pub(crate) fn shown(token: &str) -> String {
    match token.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}…", &token[..end]),
        None => format!("{token:?}"),
    }
}

fn decimal(text: &str, token: &str) -> Result<Decimal, String> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (mantissa, exponent) =
        unsigned.split_once(['e', 'E']).or_else(|| unsigned.split_once("*^")).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    let (Ok(exponent), true) =
        (exponent.parse::<i32>(), !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit()))
    else {
        return Err(complaint(token));
    };
    let significant = digits.trim_end_matches('0');
    let exponent = i64::from(exponent) + (digits.len() - significant.len()) as i64 - fraction.len() as i64;
    Ok(Decimal {
        negative: text.starts_with('-'),
        digits: significant.trim_start_matches('0').into(),
        exponent,
    })
}

fn complaint(token: &str) -> String {
    let word = token.trim_start_matches(['+', '-']).to_ascii_lowercase();
    if token.contains("...") || token.contains(['…', '⋮']) {
        "entries are left out (\"...\"): print the whole matrix, or save it with numpy.save".into()
    } else if ["nan", "inf", "infinity"].contains(&word.as_str()) {
        format!("{} is NaN or infinite: entries must be finite", shown(token))
    } else {
        format!(
            "{} is not a number: write an integer, a decimal or a fraction, without thousands separators",
            shown(token)
        )
    }
}

fn exact(decimal: &Decimal) -> Result<RBig, String> {
    if decimal.digits.is_empty() {
        return Ok(RBig::ZERO);
    }
    let too_long = || format!("an entry is past the limit of {MAX_BITS} bits");
    if decimal.digits.len() > MAX_DIGITS || decimal.exponent.unsigned_abs() > MAX_DIGITS as u64 {
        return Err(too_long());
    }
    let digits: IBig = decimal.digits.parse().expect("checked to be digits");
    let (digits, power) = (
        if decimal.negative { -digits } else { digits },
        UBig::from(10u8).pow(decimal.exponent.unsigned_abs() as usize),
    );
    let value =
        if decimal.exponent < 0 { RBig::from_parts(digits, power) } else { RBig::from(digits * power) };
    if value.numerator().bit_len().max(value.denominator().bit_len()) > MAX_BITS {
        Err(too_long())
    } else {
        Ok(value)
    }
}
