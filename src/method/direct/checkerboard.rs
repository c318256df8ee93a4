//! The Gaussian on a long Dₙ: that of Zⁿ, drawn again until its sum is even. It is exact, as that is.

use super::noise::Noise;
use super::{Demand, Found, Shape, Source, Tile, map_pieces, too_narrow, until_kept};
use crate::density::Spread;
use crate::error::{Refusal, Result};
use crate::kernel::{limbs, math};
use crate::method::{Method, Plan, Tally, theta};
use std::sync::Arc;

struct Checkerboard {
    shape: Shape,
    noise: Noise,
    coefficients: bool,
    trials: f64,
}

/// E(-1)ᵏ for the step k from the integer nearest a centre.
fn parity_bias(sigma: f64, offset: f64) -> f64 {
    let [even, odd] =
        [offset, offset - 1.0].map(|center| theta::log(sigma.clamp(1e-100, 9.0) / 2.0, center / 2.0));
    2.0 / (1.0 + math::exp(odd - even)) - 1.0
}

/// The chance of an even sum is (1 ± Π biases)/2, with the sign of the nearest integers' sum.
fn expected_trials(demand: &Demand, noise: &Noise, sigma: f64) -> f64 {
    let (mut product, mut last) = (1.0, (f64::NAN, 0.0));
    for axis in 0..noise.shape.dimension {
        let offset = noise.offsets[axis.min(noise.offsets.len() - 1)];
        if offset != last.0 {
            last = (offset, parity_bias(sigma, offset));
        }
        product *= last.1;
        if product < 1e-9 {
            break;
        }
    }
    2.0 / if demand.any_center || noise.has_odd_center() { 1.0 - product } else { 1.0 + product }
}

pub(super) fn plan(demand: &Demand, spread: &Spread) -> Result<Found, Refusal> {
    let dimension = demand.lattice.dimension();
    let sum_bits = if demand.coefficients { dimension.ilog2() as usize + 1 } else { 0 };
    let noise = Noise::new(demand, spread, sum_bits)?;
    let trials = expected_trials(demand, &noise, spread.deviation(0).shifted(0));
    if trials > demand.sizes.most_trials {
        return Err(too_narrow(spread, "so long a row", |sigma| {
            expected_trials(demand, &noise, sigma) <= demand.sizes.most_trials
        }));
    }
    let reason = "a row of the integer lattice is drawn exactly, and kept if its sum is even";
    let plan = demand.new_plan(Method::Klein, reason, trials * noise.seconds());
    let shape = Shape {
        tile_rows: 1,
        piece: dimension,
        is_parallel: noise.shape.piece < dimension,
        ..noise.shape.clone()
    };
    let source = Checkerboard { shape, noise, coefficients: demand.coefficients, trials };
    Ok((Plan { trials: Some(trials), acceptance: 1.0 / trials, ..plan }, Arc::new(source)))
}

impl Source for Checkerboard {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn draw(&self, tile: &Tile, row: &mut [u64]) -> Result<Tally> {
        let (length, pieces) =
            (self.noise.shape.piece, self.shape.dimension.div_ceil(self.noise.shape.piece));
        let tally = until_kept(tile, self.trials, |trial| {
            let parities = map_pieces(tile, row, length * tile.limbs, |piece, entries| {
                let columns = piece * length..piece * length + entries.len() / tile.limbs;
                self.noise.draw_section(
                    &Tile { columns, ..tile.clone() },
                    trial * pieces + piece,
                    entries,
                )?;
                Ok(entries.iter().step_by(tile.limbs).fold(0, |parity, entry| parity ^ entry) & 1)
            })?;
            Ok(parities.iter().sum::<u64>() % 2 == 0)
        })?;
        if self.coefficients {
            to_coefficients(row, tile.limbs);
        }
        Ok(tally)
    }
}

/// On the basis e₁ + e₂, e₂ - e₁, e₃ - e₂, …, coefficient i > 2 is the sum of the entries from i on. The first is
/// half the sum of all, and the second is less by x₁.
fn to_coefficients(row: &mut [u64], length: usize) {
    let first = row[..length].to_vec();
    for end in (length..row.len()).step_by(length).rev() {
        let (before, after) = row.split_at_mut(end);
        limbs::add(&mut before[end - length..], &after[..length]);
    }
    let (half_sum, rest) = row.split_at_mut(length);
    limbs::halve(half_sum);
    rest[..length].copy_from_slice(half_sum);
    limbs::subtract(&mut rest[..length], &first);
}
