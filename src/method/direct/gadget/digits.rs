//! The Gaussian on the z with Σ zⱼ·bʲ = v modulo q: Klein's algorithm, in time linear in the number of digits.
//!
//! The basis is b·eⱼ - eⱼ₊₁ and then q's digits. With gⱼ = (1, b, …, bʲ), its last Gram-Schmidt vector lies along the
//! whole of g, so the first draw is the integer V = v + q·y that the digits sum to. Each further draw is the top
//! digit, about V·bʲ/‖gⱼ‖², and leaves V less that digit's part to the others.

use crate::error::Result;
use crate::kernel::math::{nearest_wide, times_power_of_two, wide_to_f64};
use crate::kernel::{LANES, Scaled, Stream, limbs, vectorized};
use crate::key::Layout;
use crate::method::integer::Width;
use crate::method::inversion::{self, Inversion, Uniforms};
use crate::policy;

pub(super) struct Digits {
    modulus: u64,
    pub powers: Vec<u64>,
    of_multiple: Width,
    /// The same, unless it is too wide.
    inverted_multiple: Option<Inversion>,
    /// For each digit but the lowest, its law, and 1 - b²ʲ/‖gⱼ‖².
    of_digits: Vec<(Inversion, f64)>,
}

impl Digits {
    /// The Gram-Schmidt norms: ‖gⱼ‖/‖gⱼ₋₁‖ for each digit but the lowest, and then q/‖g‖.
    pub fn norms(layout: &Layout, modulus: u64) -> Vec<f64> {
        let add = |square: &mut f64, &power: &u64| {
            *square += power as f64 * power as f64;
            Some(square.sqrt())
        };
        let lengths: Vec<f64> =
            layout.powers(modulus).iter().scan(0.0, add).chain([modulus as f64]).collect();
        lengths.windows(2).map(|pair| pair[1] / pair[0]).collect()
    }

    pub fn new(layout: &Layout, modulus: u64, alpha: f64, policy: &policy::Klein) -> Digits {
        let mut norms = Digits::norms(layout, modulus);
        let last = norms.pop().expect("at least one digit") / alpha;
        let of_digits =
            norms.iter().map(|norm| (Inversion::gaussian(alpha / norm), 1.0 / (norm * norm))).collect();
        Digits {
            modulus,
            powers: layout.powers(modulus),
            of_multiple: Width::new(Scaled::from(0.5 * last * last)),
            inverted_multiple: policy.inverts(1.0 / last).then(|| Inversion::gaussian(1.0 / last)),
            of_digits,
        }
    }
}

vectorized! {
    /// Draws the digits of each of `values`, which are under q, and gives `store` each place with its digits.
    pub(super) fn draw(digits: &Digits, values: &mut [i128], stream: &mut Stream, store: &mut dyn FnMut(usize, &[i128])) -> Result<()> {
        let (width, mut multiple) = (digits.of_multiple, [0; 2]);
        let (multiple, per_unit) = (&mut multiple[..width.bits().div_ceil(64)], Scaled::from(1.0 / digits.modulus as f64).shifted(-(width.shift as i32)));
        let (mut drawn, mut centers, mut uniforms) = (vec![0; values.len()], [0.0; LANES], Uniforms::new());
        for values in values.chunks_mut(LANES) {
            centers.iter_mut().zip(&*values).for_each(|(center, &value)| *center = -wide_to_f64(value) * per_unit);
            if let Some(law) = &digits.inverted_multiple {
                centers.iter_mut().take_while(|_| width.shift > 0).for_each(|center| *center = times_power_of_two(*center, width.shift as i32));
                inversion::draw_row(law, &mut centers[..values.len()], stream, &mut [], &mut uniforms);
                values.iter_mut().zip(&centers).for_each(|(value, &drawn)| *value += nearest_wide(drawn) * i128::from(digits.modulus));
                continue;
            }
            for (value, &center) in values.iter_mut().zip(&centers) {
                width.draw_about(center, stream, multiple)?;
                *value += limbs::to_i128(multiple) * i128::from(digits.modulus);
            }
        }
        for (place, (law, shortfall)) in digits.of_digits.iter().enumerate().rev() {
            let (power, per_unit) = (i128::from(digits.powers[place + 1]), 1.0 / digits.powers[place + 1] as f64);
            for (values, drawn) in values.chunks_mut(LANES).zip(drawn.chunks_mut(LANES)) {
                // The whole part of a centre is taken out exactly, so that its error does not grow with the base.
                for ((value, drawn), center) in values.iter_mut().zip(&mut *drawn).zip(&mut centers) {
                    let ratio = wide_to_f64(*value) * per_unit;
                    *drawn = nearest_wide(ratio);
                    *value -= *drawn * power;
                    *center = wide_to_f64(*value) * per_unit - ratio * shortfall;
                }
                inversion::draw_row(law, &mut centers[..values.len()], stream, &mut [], &mut uniforms);
                for ((value, drawn), &step) in values.iter_mut().zip(drawn).zip(&centers) {
                    *drawn += nearest_wide(step);
                    *value -= nearest_wide(step) * power;
                }
            }
            store(place + 1, &drawn);
        }
        store(0, values);
        Ok(())
    }
}
