//! Falcon's encoding of a secret key: section 3.11.5 of its specification, version 1.2.

use crate::error::{Result, fail};
use crate::kernel::fourier::{Complex, Fourier};
use crate::lattice::Ntru;

const MODULUS: f64 = 12289.0;
/// The first byte, less log₂ n.
const HEADER: u8 = 0x50;
/// The bits in a coefficient of f or g, from degree 2 to 1024. One of F has 8.
const SMALL_BITS: [usize; 10] = [8, 8, 8, 8, 8, 7, 7, 6, 6, 5];

fn from_hex(text: &[u8]) -> Option<Vec<u8>> {
    let text = String::from_utf8_lossy(text);
    let digits = text
        .trim_start_matches('\u{feff}')
        .trim()
        .trim_start_matches("0x")
        .chars()
        .filter(|c| !c.is_whitespace());
    let digits: Vec<u32> = digits.map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
    digits
        .len()
        .is_multiple_of(2)
        .then(|| digits.chunks(2).map(|pair| (16 * pair[0] + pair[1]) as u8).collect())
}

/// The degree, and the bits in a coefficient of f, if the first byte is a header.
fn sizes(bytes: &[u8]) -> Option<(usize, usize)> {
    let log_degree = usize::from(bytes.first()?.checked_sub(HEADER)?);
    SMALL_BITS.get(log_degree.checked_sub(1)?).map(|&bits| (1 << log_degree, bits))
}

/// Rows of numbers have spaces or commas within a line, and are text.
pub(crate) fn is_falcon_key(file: &[u8]) -> bool {
    let has_length = |bytes: &[u8]| {
        sizes(bytes).is_some_and(|(degree, bits)| bytes.len() == 1 + degree * (2 * bits + 8) / 8)
    };
    match from_hex(file) {
        Some(bytes) => {
            has_length(&bytes)
                || bytes.len() > 64 && !file.trim_ascii().contains(&b' ') && !file.contains(&b'\t')
        }
        None => {
            has_length(file)
                || sizes(file).is_some() && std::str::from_utf8(file).is_err() && !file.contains(&b'\n')
        }
    }
}

pub(super) fn decode(file: &[u8]) -> Result<Ntru> {
    let bytes = from_hex(file).unwrap_or_else(|| file.to_vec());
    let Some((degree, bits)) = sizes(&bytes) else {
        fail!(BadInput, "this is not a Falcon secret key, whose first byte is from 51 to 5a in hex")
    };
    let length = 1 + degree * (2 * bits + 8) / 8;
    if bytes.len() != length {
        fail!(
            BadInput,
            "a Falcon secret key of degree {degree} has {length} bytes, but this has {}",
            bytes.len()
        );
    }
    let mut source =
        bytes[1..].iter().flat_map(|byte| (0..8).rev().map(move |bit| i64::from(byte >> bit & 1)));
    let mut signed = |bits: usize| {
        source.by_ref().take(bits).fold(0, |value, bit| value << 1 | bit) << (64 - bits) >> (64 - bits)
    };
    let [f, g, big_f] = [bits, bits, 8].map(|bits| (0..degree).map(|_| signed(bits)).collect::<Vec<i64>>());
    // G = (q + gF)/f. `Ntru::new` checks it in integers.
    let fourier = Fourier::new(degree);
    let [f_slots, g_slots, big_f_slots] =
        [&f, &g, &big_f].map(|polynomial| fourier.of(polynomial.iter().map(|&entry| entry as f64)));
    let quotient = |at: usize| {
        (Complex::new(MODULUS, 0.0).plus_product(g_slots[at], big_f_slots[at]) * f_slots[at].conjugate())
            .scaled(1.0 / f_slots[at].square_norm())
    };
    let big_g = fourier
        .coefficients((0..degree / 2).map(quotient).collect())
        .iter()
        .map(|entry| entry.round() as i64)
        .collect();
    match Ntru::new([f, g, big_f, big_g]) {
        Ok(key) if key.determinant == MODULUS as i128 => Ok(key),
        _ => fail!(BadInput, "this Falcon secret key is damaged: no G gives fG - gF = {MODULUS}"),
    }
}
