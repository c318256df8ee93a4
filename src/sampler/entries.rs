//! What a direct source has drawn, on its way to a number type or to text.

use super::Encoding;
use crate::error::Result;
use crate::kernel::limbs;
use crate::method::direct::Notation;
use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

pub(crate) struct Entries<'a> {
    pub words: &'a [u64],
    /// In each entry.
    pub limbs: usize,
    pub first_column: usize,
    pub notation: &'a Notation,
}

impl Entries<'_> {
    pub(super) fn encode(&self, encoding: Encoding, output: &mut [u64]) -> Result<()> {
        if encoding == Encoding::Limbs(self.limbs) {
            output.copy_from_slice(self.words);
            return Ok(());
        }
        for (output, entry) in
            output.chunks_exact_mut(encoding.words()).zip(self.words.chunks_exact(self.limbs))
        {
            match (encoding, self.notation) {
                (Encoding::Limbs(_), _) if limbs::resize(entry, output) => {}
                (Encoding::Limbs(_), _) => return Err(encoding.does_not_fit()),
                (_, Notation::Floats(divisor)) => {
                    output[0] = (limbs::to_f64(entry, -divisor.exponent)
                        / divisor.shifted(-divisor.exponent))
                    .to_bits();
                }
                _ => match limbs::to_f64(entry, 0) {
                    float if float.abs() < crate::lattice::WHOLE_FLOATS => output[0] = float.to_bits(),
                    _ => encoding.encode_one(&limbs::to_big(entry), output)?,
                },
            }
        }
        Ok(())
    }

    pub(super) fn spell_large(&self, spell: &mut dyn FnMut(&str)) -> bool {
        let (entries, mut short) = (self.words.chunks_exact(self.limbs), [0; 2]);
        match self.notation {
            Notation::Integers if self.limbs > 1 => {
                entries.for_each(|entry| match limbs::resize(entry, &mut short) {
                    true => spell(itoa::Buffer::new().format(bytemuck::cast::<_, i128>(short))),
                    false => spell(&limbs::to_big(entry).to_string()),
                })
            }
            Notation::Fractions(divisor) => {
                // A divisor that goes into a power of ten goes into this one.
                let places = divisor.bit_len();
                let factor =
                    Some(UBig::from(10u8).pow(places).div_rem(divisor)).filter(|(_, rest)| rest.is_zero());
                entries.map(limbs::to_big).for_each(|entry| match &factor {
                    Some((factor, _)) => spell(&decimal(entry * factor, places)),
                    None => spell(&RBig::from_parts(entry, divisor.clone()).to_string()),
                });
            }
            _ => return false,
        }
        true
    }
}

/// `digits`/10^`places`
fn decimal(digits: IBig, places: usize) -> String {
    let sign = if digits < IBig::ZERO { "-" } else { "" };
    let magnitude = digits.unsigned_abs().to_string();
    let padded = "0".repeat((places + 1).saturating_sub(magnitude.len())) + &magnitude;
    let (whole, fraction) = padded.split_at(padded.len() - places);
    format!("{sign}{whole}.{:0<1}", fraction.trim_end_matches('0'))
}
