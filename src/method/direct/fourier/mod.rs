//! Fast Fourier sampling on an NTRU lattice: Klein's algorithm in n·log n steps, on eight rows at a time.
//!
//! A lattice point v is drawn about a centre c. A preimage of u is c - v, for c = (u, 0).

mod basis;
#[cfg(test)]
mod tests;
mod tree;

use super::shape::{LIKELY_REACH, OwnCenters, log2_sum};
use super::{Demand, Shape, Source, Tile, too_narrow};
use crate::density::Spread;
use crate::error::{Refusal, Result, fail};
use crate::kernel::fourier::{self, GROUP};
use crate::kernel::math::{self, ROUNDOFF};
use crate::kernel::{Scaled, limbs, vector, vectorized};
use crate::key::Key;
use crate::lattice::{Ntru, Number};
use crate::method::{Method, Plan, Tally, klein, rejection, theta};
use crate::notice::NoticeKind;
use basis::Basis;
use std::sync::Arc;
use tree::{Lanes, Leaf, Sweep, Tree};

/// A centre's entries must stay under this.
const FARTHEST: f64 = (1u64 << 62) as f64;

pub(super) struct FourierSampler {
    shape: Shape,
    basis: Basis,
    tree: Tree,
    leaves: Vec<Leaf>,
    trials: Option<f64>,
    /// For preimages, with its modulus.
    key: Option<(Key, u64)>,
    gives_coefficients: bool,
    fixed_center: Center,
    /// A centre with a larger entry is first brought near the origin, exactly.
    near: f64,
}

/// `offsets` is the centre less the lattice point `taken`, which is given as rows are. Each is empty if it is 0.
#[derive(Default)]
struct Center {
    offsets: Vec<f64>,
    taken: Vec<i128>,
}

/// -ln of the least acceptance.
fn swing(norms: &[f64], sigma: f64) -> f64 {
    2.0 * norms.iter().map(|norm| theta::log_swing((sigma / norm).clamp(1e-100, 9.0))).sum::<f64>()
}

/// The least width at which plain Klein is within ε.
pub(super) fn least_sigma(key: &Arc<Ntru>, epsilon: f64) -> f64 {
    klein::least_sigma(&Basis::new(key).1.norms.repeat(2), epsilon)
}

pub(super) fn plan(
    demand: &Demand,
    ntru: &Arc<Ntru>,
    spread: &Spread,
) -> Result<(Plan, FourierSampler), Refusal> {
    let ((basis, tree), sigma, epsilon) =
        (Basis::new(ntru), spread.deviation(0).shifted(0), demand.options.epsilon);
    let (length, bias) = (2 * ntru.degree(), klein::bias(swing(&tree.norms, sigma)));
    // A centre's offset is about uniform, and ln θ is then halfway between its extremes on average.
    let trials_at = |sigma| math::exp(swing(&tree.norms, sigma) / 2.0);
    let trials = (bias > epsilon && !demand.options.uncorrected).then(|| trials_at(sigma));
    if trials > Some(demand.sizes.most_trials) {
        return Err(too_narrow(spread, "this key", |sigma| trials_at(sigma) <= demand.sizes.most_trials));
    }

    // Each pass adds about u times the size of the coefficients to every leaf's centre.
    let passes = f64::from(length.ilog2()).sqrt();
    let per_unit =
        4.0 * ROUNDOFF * passes * basis.gain() * vector::norm(&tree.norms) * std::f64::consts::SQRT_2 / sigma;
    let reduced = basis.reduced_deviation().max(sigma);
    let near = (epsilon.max(1e-10) / 2.0 / per_unit).clamp(reduced, 1e12f64.max(reduced));
    let key = demand.key.map(|key| (key.clone(), ntru.determinant.unsigned_abs() as u64));
    let (whole, offsets): (Vec<_>, Vec<_>) =
        demand.center.iter().flat_map(|center| &center.entries).map(Number::split).unzip();
    let whole: Vec<f64> = whole.iter().map(|entry| entry.to_f64().value()).collect();
    let largest = if demand.any_center {
        FARTHEST
    } else {
        key.as_ref().map_or(vector::max_abs(&whole), |key| key.1 as f64 / 2.0)
    };
    let float_error = per_unit * (reduced + largest.min(near));
    let is_better_dense =
        key.is_none() && float_error > epsilon.max(1e-10) && length <= crate::lattice::MAX_RANK;
    if !(float_error <= 1e-4 && largest <= FARTHEST) || is_better_dense {
        let cause = "64-bit floats cannot follow this NTRU key at this width and centre: bring them nearer the key's own size";
        return Err(
            Refusal::unreachable(NoticeKind::TooSkewed, cause).with("float_error", float_error.min(f64::MAX))
        );
    }

    let log2_gain = if demand.coefficients {
        Scaled::from(basis.gain() * (length as f64).sqrt()).log2().max(0.0)
    } else {
        0.0
    };
    let log2_values = Scaled::from(sigma).log2() + LIKELY_REACH + log2_gain;
    let log2_likely = log2_sum(log2_values, Scaled::from(vector::max_abs(&whole)).log2() + log2_gain);
    let shape = Shape {
        bits: log2_likely as usize + 8,
        log2_likely,
        log2_values,
        own_centers: demand.any_center.then_some(OwnCenters { log2_gain, error_per_unit: 0.0 }),
        ..Shape::of_whole_rows(length, GROUP)
    };
    let reason = match trials {
        Some(_) => format!(
            "fast Fourier sampling could be {bias:.1e} from the target, so a rejection step makes it exact"
        ),
        None => {
            "fast Fourier sampling, which is Klein's algorithm on a reordered basis, needs no rejection step"
                .into()
        }
    };
    let seconds = 1.3e-9
        * (length * length.ilog2() as usize) as f64
        * trials.map_or(1.0, |trials| 1.0 + 2.7 * (trials - 0.5));
    let plan =
        demand.new_plan(Method::Klein, &reason, seconds).proved(if trials.is_some() { 0.0 } else { bias });
    let leaves = tree.norms.iter().map(|norm| Leaf::new(sigma / norm, &demand.policy.klein)).collect();
    let mut sampler = FourierSampler {
        shape,
        basis,
        tree,
        leaves,
        trials,
        key,
        gives_coefficients: demand.coefficients,
        fixed_center: Center::default(),
        near,
    };
    if let Some(center) = demand.center {
        let whole =
            center.entries.iter().map(|entry| i128::try_from(Number::split(entry).0).expect("within 2^62"));
        sampler.fixed_center = sampler.brought_near(whole.collect(), &offsets)?;
    }
    Ok((Plan { trials, acceptance: 1.0 / trials.unwrap_or(1.0), float_error, ..plan }, sampler))
}

impl FourierSampler {
    /// From whole entries, and offsets from them if there are any.
    fn brought_near(&self, whole: Vec<i128>, offsets: &[f64]) -> Result<Center> {
        let (mut rest, is_far) =
            (whole.clone(), whole.iter().any(|&entry| math::wide_to_f64(entry).abs() > self.near));
        let coefficients = if is_far { self.basis.reduce(&mut rest)? } else { Vec::new() };
        let offsets = rest
            .iter()
            .enumerate()
            .map(|(at, &entry)| math::wide_to_f64(entry) + offsets.get(at).unwrap_or(&0.0));
        Ok(Center {
            offsets: offsets.collect(),
            taken: if self.gives_coefficients {
                coefficients
            } else {
                whole.iter().zip(&rest).map(|(whole, rest)| whole - rest).collect()
            },
        })
    }

    fn own_center(&self, tile: &Tile, row: usize) -> Result<Option<Center>> {
        if let Some((key, modulus)) = &self.key {
            let mut residues = vec![0; self.shape.dimension / 2];
            key.residues(tile.syndrome(row), tile.key, tile.index * GROUP as u64 + row as u64, &mut residues);
            if *modulus as f64 / 2.0 <= self.near {
                return Ok(Some(Center { offsets: small_signed(&residues, *modulus), taken: Vec::new() }));
            }
            let signed = residues
                .iter()
                .map(|&entry| entry as i64 - if entry > modulus / 2 { *modulus as i64 } else { 0 });
            let whole = signed.map(i128::from).chain(std::iter::repeat_n(0, residues.len()));
            return Ok(Some(Center { taken: Vec::new(), ..self.brought_near(whole.collect(), &[])? }));
        }
        let Some(center) = tile.center(row) else { return Ok(None) };
        if center.iter().any(|entry| entry.abs() > FARTHEST) {
            fail!(
                Unreachable,
                "a centre on an NTRU lattice must be within 2^62 of the origin: subtract a lattice point"
            );
        }
        let offsets: Vec<f64> = center.iter().map(|entry| entry - entry.round_ties_even()).collect();
        self.brought_near(center.iter().map(|&entry| math::nearest_wide(entry)).collect(), &offsets).map(Some)
    }

    /// Writes the row whose lattice point, less `center.taken`, is `point`.
    fn write(&self, center: &Center, point: impl Iterator<Item = i128>, row: &mut [u64], length: usize) {
        for (at, (entry, point)) in row.chunks_exact_mut(length).zip(point).enumerate() {
            let value = match self.key {
                Some(_) => center.offsets.get(at).map_or(0, |&offset| math::nearest_wide(offset)) - point,
                None => center.taken.get(at).unwrap_or(&0) + point,
            };
            limbs::from_i128(value, entry);
        }
    }
}

vectorized! {
    /// The least residues in size, for a modulus under 2⁵¹.
    fn small_signed(residues: &[u64], modulus: u64) -> Vec<f64> {
        let mut signed = vec![0.0; residues.len()];
        for (signed, &entry) in signed.iter_mut().zip(residues) {
            *signed = math::small_float((entry as i64).wrapping_sub(if entry > modulus / 2 { modulus as i64 } else { 0 }));
        }
        signed
    }

    /// The common case of [`FourierSampler::write`] for preimages, in one limb.
    fn write_difference(offsets: &[f64], pair: &[Lanes], lane: usize, row: &mut [u64]) {
        let slots = pair.len() / 2;
        for (half, output) in pair.chunks_exact(slots).zip(row.chunks_exact_mut(2 * slots)) {
            let (low, high) = output.split_at_mut(slots);
            for ((slot, low), high) in half.iter().zip(low).zip(high) {
                (*low, *high) = (slot.re[lane % GROUP].to_bits(), slot.im[lane % GROUP].to_bits());
            }
        }
        let (first, rest) = row.split_at_mut(offsets.len());
        first.iter_mut().zip(offsets).for_each(|(entry, offset)| *entry = math::small_integer(offset - f64::from_bits(*entry)) as u64);
        rest.iter_mut().for_each(|entry| *entry = math::small_integer(-f64::from_bits(*entry)) as u64);
    }
}

impl Source for FourierSampler {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn draw(&self, tile: &Tile, output: &mut [u64]) -> Result<Tally> {
        let (degree, words) = (self.shape.dimension / 2, self.shape.dimension * tile.limbs);
        let own = tile.rows.clone().map(|row| self.own_center(tile, row)).collect::<Result<Vec<_>>>()?;
        let center = |row: usize| own[row - tile.rows.start].as_ref().unwrap_or(&self.fixed_center);
        let mut targets = vec![Lanes::ZERO; degree];
        for row in tile.rows.clone() {
            let halves = targets.chunks_exact_mut(degree / 2).zip(center(row).offsets.chunks_exact(degree));
            halves.for_each(|(half, offsets)| fourier::set_lane(half, row, offsets.iter().copied()));
        }
        self.basis
            .coefficients(&mut targets, tile.rows.clone().all(|row| center(row).offsets.len() <= degree));

        let mut sweep = Sweep::new(&self.basis.fourier, tile);
        let (mut open, mut scratch, mut tally) =
            (tile.rows.clone().collect::<Vec<_>>(), vec![Lanes::ZERO; degree], Tally::default());
        for _ in 0..crate::method::rejection::patience(self.trials.unwrap_or(0.0)) as usize {
            tile.check_stop()?;
            let mut pair = if self.trials.is_some() { targets.clone() } else { std::mem::take(&mut targets) };
            sweep.log_weights = self.trials.map(|_| [0.0; GROUP]);
            tree::draw(&mut sweep, self.tree.whole(&self.leaves), &mut pair, &mut scratch);
            tally.proposed += open.len() as u64;
            let kept: Vec<usize> = open.extract_if(.., |row| sweep.keeps(*row)).collect();
            scratch.copy_from_slice(&pair);
            let is_sure = if kept.is_empty() { [false; GROUP] } else { self.basis.points(&mut scratch) };
            for row in kept {
                let (center, output) = (center(row), &mut output[row * words..][..words]);
                let rounded = scratch
                    .chunks_exact(degree / 2)
                    .flat_map(|half| fourier::lane(half, row))
                    .map(math::nearest_wide);
                match (is_sure[row], &self.key, tile.limbs) {
                    _ if self.gives_coefficients => self.write(
                        center,
                        self.basis.whole_coefficients(&pair, row).into_iter(),
                        output,
                        tile.limbs,
                    ),
                    (true, Some(_), 1) => write_difference(&center.offsets, &scratch, row, output),
                    (true, ..) => self.write(center, rounded, output, tile.limbs),
                    _ => self.write(
                        center,
                        self.basis.exact_point(&self.basis.whole_coefficients(&pair, row))?.into_iter(),
                        output,
                        tile.limbs,
                    ),
                }
            }
            if open.is_empty() {
                return Ok(Tally { accepted: tile.rows.len() as u64, ..tally });
            }
        }
        Err(rejection::starved())
    }
}
