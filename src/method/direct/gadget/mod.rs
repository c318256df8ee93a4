//! Preimages under a gadget trapdoor (Micciancio and Peikert, 2012; Genise and Micciancio, 2018).
//!
//! With T = [R; I], a preimage is p + T·z. The gadget gives z at width α, and the perturbation p = (p₁, p₂) has
//! covariance σ²I - α²TTᵀ, so that the sum is round. All products are exact; only p₁'s centre is found in floats.

mod digits;
mod spectrum;
#[cfg(test)]
mod tests;

use super::shape::LIKELY_REACH;
use super::{Demand, Shape, Source, Tile};
use crate::density::Spread;
use crate::error::{Refusal, Result, fail};
use crate::kernel::fourier::{Complex, Fourier};
use crate::kernel::ring::{self, Products, RingMatrix};
use crate::kernel::{Domain, Scaled, Stream, limbs, math, vector, vectorized};
use crate::key::{Key, Layout, Trapdoor};
use crate::method::integer::{self, Exact, Law, Table, Width};
use crate::method::{Method, Plan, Tally};
use crate::notice::{NoticeKind, rounded_up_to};
use digits::Digits;
use spectrum::Spectrum;
use std::sync::{Mutex, PoisonError};

/// Entries and their products with R must fit in 128 bits.
const WIDEST: f64 = 1e26;

pub(super) struct GadgetSampler {
    shape: Shape,
    key: Key,
    trapdoor: Trapdoor,
    r: RingMatrix,
    /// For each modulus, A's first 2·rank columns, and the gadget.
    moduli: Vec<(RingMatrix, Digits)>,
    /// The law of p₂.
    bottom: (Width, Table),
    /// p₁ is rounded at this width about -`pull`·R·p₂ plus a continuous part, which has these factors in its slots.
    rounding: Width,
    pull: f64,
    factors: Vec<f64>,
    fourier: Fourier,
    /// Idle room for p₂ and z, which would otherwise cost page faults at each row.
    spare: Mutex<Vec<[Vec<i128>; 2]>>,
}

pub(crate) fn least_sigma(layout: &Layout, r: &[i64], epsilon: f64) -> Result<f64> {
    Ok(Spectrum::new(layout, r, epsilon)?.least_sigma())
}

fn of_variance(variance: f64) -> Width {
    Width::new(Scaled::from(0.5 / variance))
}

pub(super) fn plan(
    demand: &Demand,
    key: &Key,
    trapdoor: &Trapdoor,
    spread: &Spread,
) -> Result<(Plan, GadgetSampler), Refusal> {
    if !matches!(demand.options.method, Method::Auto | Method::Klein) || demand.options.uncorrected {
        fail!(
            BadInput,
            "a gadget trapdoor has one method: leave the method and its options at their defaults"
        );
    }
    let (layout, sigma, epsilon) =
        (trapdoor.layout(), spread.deviation(0).shifted(0), demand.options.epsilon);
    let (spectrum, (name, per_sigma)) = (Spectrum::new(layout, trapdoor.r(), epsilon)?, spread.name());
    if sigma > WIDEST {
        let message =
            format!("the width is past the limit for a gadget trapdoor. Use {name} {WIDEST:e} or less");
        return Err(Refusal::unreachable(NoticeKind::TooWide, message).with("width", WIDEST));
    }
    let Some(fit) = spectrum.fit(sigma).filter(|fit| fit.bound <= epsilon && fit.float_error <= 1e-4) else {
        let least = rounded_up_to(4, spectrum.least_sigma() * per_sigma);
        let message = format!(
            "the width is too small to hide this trapdoor within epsilon. Use {name} {least} or more"
        );
        return Err(Refusal::unreachable(NoticeKind::TooNarrow, message).with("width", least));
    };
    let bottom = of_variance((sigma - spectrum.alpha) * (sigma + spectrum.alpha));
    let of_modulus = |(index, &modulus)| {
        Ok((
            trapdoor.columns_of_a(index, 0..2 * layout.rank)?,
            Digits::new(layout, modulus, spectrum.alpha, &demand.policy.klein),
        ))
    };
    let log2_likely = Scaled::from(sigma).log2() + LIKELY_REACH;
    let sampler = GadgetSampler {
        shape: Shape {
            bits: (log2_likely as usize + 4).max(bottom.bits()),
            log2_likely,
            log2_values: log2_likely,
            ..Shape::of_whole_rows(key.unknowns(), 1)
        },
        key: key.clone(),
        trapdoor: trapdoor.clone(),
        r: RingMatrix::new(
            trapdoor.r(),
            2 * layout.rank,
            layout.degree,
            Products::Exact { input_bits: of_variance(sigma * sigma).bits() as u32 },
        )?,
        moduli: layout.moduli.iter().enumerate().map(of_modulus).collect::<Result<_>>()?,
        bottom: (bottom, Table::new(bottom, 0.0)),
        rounding: of_variance(fit.rounding * fit.rounding),
        pull: fit.pull,
        factors: spectrum.factors(sigma, &fit)?,
        fourier: spectrum.fourier,
        spare: Mutex::default(),
    };
    let reason = "a perturbation hides the trapdoor, and Klein's algorithm runs on the gadget";
    let seconds = 1e-9
        * key.unknowns() as f64
        * (35.0 + 6.0 * (layout.rank * if layout.degree < 16 { layout.degree } else { 1 }) as f64);
    Ok((
        Plan {
            float_error: fit.float_error,
            ..demand.new_plan(Method::Klein, reason, seconds).proved(fit.bound)
        },
        sampler,
    ))
}

impl GadgetSampler {
    /// `room` is scratch, with a row's size.
    fn draw_bottom(
        &self,
        tile: &Tile,
        stream: &mut Stream,
        room: &mut [u64],
        bottom: &mut [i128],
    ) -> Result<()> {
        let (width, table) = &self.bottom;
        let (length, exact) = (width.bits().div_ceil(64), || Exact::of_floats(*width, 0.0));
        let (words, retries) =
            (&mut room[..bottom.len() * length], &mut Domain::Sweeps.small_stream(tile.key, tile.index, 1));
        integer::fill(
            &Law { table, width: *width, offset: 0.0, exact: &exact },
            length,
            stream,
            retries,
            words,
        )?;
        bottom
            .iter_mut()
            .zip(words.chunks_exact(length))
            .for_each(|(entry, words)| *entry = limbs::to_i128(words));
        Ok(())
    }

    fn continuous_part(&self, stream: &mut Stream) -> Vec<f64> {
        let &Layout { degree, rank, .. } = self.trapdoor.layout();
        let (height, mut normals) = (2 * rank, vec![0.0; 2 * rank * degree]);
        stream.normals(&mut normals);
        let (side, mut values) = (height * degree.min(2), normals.clone());
        for ((factor, normals), values) in self
            .factors
            .chunks_exact(side * side)
            .zip(normals.chunks_exact(side))
            .zip(values.chunks_exact_mut(side))
        {
            vector::dot_rows(factor, normals, values);
        }
        let polynomial = |row: usize| {
            self.fourier.coefficients(
                values.chunks_exact(side).map(|slot| Complex::new(slot[row], slot[height + row])).collect(),
            )
        };
        if degree == 1 { values } else { (0..height).flat_map(polynomial).collect() }
    }

    /// Draws z on the coset of u - A·p, where A·p is A's first columns times `difference`, plus G·p₂.
    fn draw_gadgets(
        &self,
        syndrome: &[u64],
        difference: &[i128],
        bottom: &[i128],
        stream: &mut Stream,
        z: &mut [i128],
    ) -> Result<()> {
        let layout = self.trapdoor.layout();
        let degree = layout.degree;
        for (index, ((head, digits), syndrome)) in
            self.moduli.iter().zip(syndrome.chunks_exact(layout.rank * degree)).enumerate()
        {
            let (modulus, gadgets, mut values) =
                (layout.moduli[index], self.trapdoor.gadgets(index), head.apply(difference)?);
            for ((gadget, values), syndrome) in
                gadgets.iter().zip(values.chunks_exact_mut(degree)).zip(syndrome.chunks_exact(degree))
            {
                values
                    .iter_mut()
                    .zip(syndrome)
                    .for_each(|(value, &entry)| *value = i128::from(entry) - *value);
                if gadget.unit != 1 {
                    let inverse = ring::inverse(gadget.unit, modulus).expect("checked to be a unit");
                    values.iter_mut().for_each(|value| {
                        *value = ring::product(ring::residue(*value, modulus), inverse, modulus).into()
                    });
                }
                // The powers sum to under 2q, so with each factor under 2⁶³ this stays within 127 bits.
                for (&column, &power) in gadget.columns.iter().zip(&digits.powers) {
                    for (value, &entry) in values.iter_mut().zip(&bottom[column * degree..]) {
                        let small =
                            i64::try_from(entry).unwrap_or_else(|_| ring::residue(entry, modulus) as i64);
                        *value -= i128::from(small) * i128::from(power as i64);
                    }
                }
                values.iter_mut().for_each(|value| *value = ring::residue(*value, modulus).into());
            }
            digits::draw(digits, &mut values, stream, &mut |place, drawn| {
                for (gadget, drawn) in gadgets.iter().zip(drawn.chunks_exact(degree)) {
                    z[gadget.columns[place] * degree..][..degree].copy_from_slice(drawn);
                }
            })?;
        }
        Ok(())
    }
}

vectorized! {
    fn round_top(width: Width, pull: f64, continuous: &[f64], product: &[i128], stream: &mut Stream) -> Result<Vec<i128>> {
        // A centre has a few more bits than the rounding's own steps.
        let (mut top, mut entry, per_unit) = (Vec::with_capacity(product.len()), [0; 2], math::times_power_of_two(1.0, -(width.shift as i32)));
        for (continuous, &product) in continuous.iter().zip(product) {
            width.draw_about((continuous - pull * math::wide_to_f64(product)) * per_unit, stream, &mut entry)?;
            top.push(limbs::to_i128(&entry));
        }
        Ok(top)
    }
}

impl Source for GadgetSampler {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn draw(&self, tile: &Tile, output: &mut [u64]) -> Result<Tally> {
        let (mut stream, mut syndrome) = (
            Domain::Sweeps.stream(tile.key, tile.index, 0),
            vec![0; self.moduli.len() * self.key.equations()],
        );
        self.key.residues(tile.syndrome(0), tile.key, tile.index, &mut syndrome);
        let (spare, length) = (
            || self.spare.lock().unwrap_or_else(PoisonError::into_inner),
            self.shape.dimension - 2 * self.key.equations(),
        );
        let [mut bottom, mut z] = spare().pop().unwrap_or_else(|| [vec![0; length], vec![0; length]]);
        self.draw_bottom(tile, &mut stream, output, &mut bottom)?;
        let product = self.r.apply(&bottom)?;
        let top =
            round_top(self.rounding, self.pull, &self.continuous_part(&mut stream), &product, &mut stream)?;
        let difference: Vec<i128> = top.iter().zip(product).map(|(top, product)| top - product).collect();
        self.draw_gadgets(&syndrome, &difference, &bottom, &mut stream, &mut z)?;
        let ((upper, lower), mut fits) = (output.split_at_mut(top.len() * tile.limbs), true);
        for (output, p, term) in [(upper, &top, &self.r.apply(&z)?), (lower, &bottom, &z)] {
            output
                .chunks_exact_mut(tile.limbs)
                .zip(p)
                .zip(term)
                .for_each(|((entry, p), term)| fits &= limbs::from_i128(p + term, entry));
        }
        if !fits {
            fail!(DoesNotFit, "an entry is far larger than set-up foresaw: use another seed");
        }
        spare().push([bottom, z]);
        Ok(Tally::default())
    }
}
