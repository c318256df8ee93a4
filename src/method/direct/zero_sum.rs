//! The Gaussian on a long Aₙ, in linear time. docs/proofs.md, section 9, shows that this is Klein's algorithm.
//!
//! Given what M entries must sum to, the sum of m of them is Gaussian about their share of it, with variance
//! σ²·m(M - m)/M. That draws first the sum of each piece, and then within each piece one entry after another.

use super::shape::{LIKELY_REACH, OwnCenters, log2_sum};
use super::{Demand, Found, Shape, Source, Tile, map_pieces, too_narrow, until_kept};
use crate::density::Spread;
use crate::error::{Refusal, Result};
use crate::kernel::math::{self, ROUNDOFF};
use crate::kernel::{Domain, Draw, Scaled, Stream, limbs, vectorized};
use crate::lattice::{Matrix, Number};
use crate::method::integer::Width;
use crate::method::{Method, Plan, Tally, klein, theta};
use crate::notice::Notice;
use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;
use ndarray::ArrayView1;
use std::sync::Arc;

/// Rows drawn to measure the rejection step.
const PILOT_ROWS: u64 = 4;

/// The draw of m entries' sum, out of M.
#[derive(Clone, Copy)]
struct Share {
    width: Width,
    fraction: f64,
    /// ln θ(0), if θ varies enough to matter.
    log_peak: Option<f64>,
}

struct Shares {
    of_pieces: Vec<Share>,
    /// Entry i is for one entry out of i + 2.
    of_entries: Vec<Share>,
    /// -ln of the least acceptance.
    swing: f64,
}

/// A centre in the lattice's span, as its nearest integers, in limbs, and its offsets from them. Empty at the origin.
#[derive(Default)]
struct Center {
    nearest: Vec<u64>,
    offsets: Vec<f64>,
}

struct ZeroSum {
    shape: Shape,
    piece: usize,
    shares: Shares,
    center: Center,
    trials: Option<f64>,
}

impl Shares {
    fn new(precision: Scaled, length: usize, piece: usize) -> Shares {
        let share = |part: usize, whole: usize| {
            let width = Width::new(precision * (whole as f64 / (part as f64 * (whole - part) as f64)).into());
            let swing = theta::log_swing(width.in_buckets());
            let log_peak = (swing > 1e-30).then(|| theta::log_relative(width.in_buckets(), 0.0));
            (Share { width, fraction: part as f64 / whole as f64, log_peak }, swing)
        };
        let lefts = (0..length - piece).step_by(piece).map(|done| length - done);
        let (of_pieces, swings): (Vec<_>, Vec<_>) = lefts.map(|left| share(piece, left)).unzip();
        let (of_entries, within): (Vec<_>, Vec<_>) = (2..=piece).map(|left| share(1, left)).unzip();
        let of_piece = |start: usize| within[..piece.min(length - start) - 1].iter().sum::<f64>();
        let swing = swings.iter().sum::<f64>() + (0..length).step_by(piece).map(of_piece).sum::<f64>();
        Shares { of_pieces, of_entries, swing }
    }
}

/// The centre's nearest integers and offsets once it is projected, and the distance that it moved.
fn project(center: &Matrix) -> (Vec<IBig>, Vec<f64>, f64) {
    let count = center.entries.len();
    let mean = center
        .entries
        .iter()
        .filter(|entry| !entry.is_zero())
        .fold(RBig::ZERO, |sum, entry| sum + entry.exact())
        / RBig::from(count);
    let part = |entry: &Number| {
        if mean.is_zero() { Number::split(entry) } else { Number::split(&(entry.exact() - &mean).into()) }
    };
    let (nearest, offsets) = center.entries.iter().map(part).unzip();
    (nearest, offsets, mean.to_f64().value().abs() * (count as f64).sqrt())
}

pub(super) fn plan(demand: &Demand, spread: &Spread) -> Result<Found, Refusal> {
    let (length, sigma) = (demand.lattice.dimension(), spread.deviation(0));
    let (piece, root) = (demand.sizes.piece_entries.min(length), (length as f64).sqrt());
    let (nearest, offsets, distance) = demand.center.map(project).unwrap_or_default();
    let center_bits = nearest.iter().map(BitTest::bit_len).max().unwrap_or(0);
    let (shares, sum_bits) = (Shares::new(spread.precision(0), length, piece), length.ilog2() as usize + 2);
    let log2_values = sigma.log2() + LIKELY_REACH;
    let shape = Shape {
        center_length: length,
        is_parallel: piece < length,
        bits: (Width::new(spread.precision(0)).bits().max(center_bits) + sum_bits + 2),
        log2_likely: log2_sum(log2_values, center_bits as f64 - 1.0),
        log2_values,
        own_centers: demand.any_center.then_some(OwnCenters {
            log2_gain: sum_bits as f64,
            error_per_unit: 4.0 * ROUNDOFF * root / sigma.shifted(0),
        }),
        ..Shape::of_whole_rows(length - usize::from(demand.coefficients), 1)
    };
    let mut in_limbs = vec![0; nearest.len() * shape.limbs(0.0)];
    in_limbs
        .chunks_exact_mut(shape.limbs(0.0))
        .zip(&nearest)
        .for_each(|(output, entry)| _ = limbs::from_big(entry, output));
    let bias = klein::bias(shares.swing);
    let mut source =
        ZeroSum { shape, piece, shares, center: Center { nearest: in_limbs, offsets }, trials: None };
    let mut plan = demand.new_plan(
        Method::Klein,
        "Klein's algorithm runs on a sparse basis, in linear time",
        2e-8 * length as f64,
    );
    if bias <= demand.options.epsilon {
        plan = plan.proved(bias);
    } else {
        source.trials = Some(1.0);
        let trials =
            math::exp(if demand.any_center { source.shares.swing } else { source.measured_log_trials()? });
        let most = demand.sizes.most_trials;
        if trials > most {
            let swing = |sigma: f64| Shares::new((0.5 / (sigma * sigma)).into(), length, piece).swing;
            return Err(too_narrow(spread, "so long a row", |sigma| math::exp(swing(sigma)) <= most));
        }
        source.trials = Some(trials);
        plan = Plan {
            trials: Some(trials),
            acceptance: 1.0 / trials,
            seconds_per_sample: 4.0 * trials * plan.seconds_per_sample,
            ..plan
        };
    }
    // Each width and centre is rounded, and so is the sum of a piece's offsets.
    let of_offsets = if demand.center.is_some() || demand.any_center { (piece as f64).sqrt() } else { 1.0 };
    plan.float_error = 4.0 * ROUNDOFF * root * (1.0 + of_offsets / sigma.shifted(0));
    if distance > 1e-9 * sigma.shifted(0) {
        plan.tell([Notice::center_projected(distance)]);
    }
    Ok((plan, Arc::new(source)))
}

impl ZeroSum {
    /// The mean of -ln acceptance, which is at least the logarithm of the expected trials.
    fn measured_log_trials(&self) -> Result<f64> {
        let (length, limbs, mut sum) = (self.shape.center_length, self.shape.limbs(0.0), 0.0);
        let mut row = vec![0; length * limbs];
        for index in 0..PILOT_ROWS {
            crate::monitor::check()?;
            let tile = Tile {
                key: Stream::planning_key(),
                index,
                rows: 0..1,
                columns: 0..length,
                limbs,
                centers: None,
                syndromes: None,
                in_pool: false,
                stops: &[],
            };
            sum -= self.propose(&tile, 0, &self.center, &mut row)?.0;
        }
        Ok(sum / PILOT_ROWS as f64)
    }

    /// Steps from the centre's nearest integers. Returns ln of the chance to keep them, and an exponential.
    fn propose(&self, tile: &Tile, trial: usize, center: &Center, row: &mut [u64]) -> Result<(f64, f64)> {
        let (limbs, pieces) = (tile.limbs, self.shares.of_pieces.len() + 1);
        let stream = |part: usize| Domain::Sweeps.stream(tile.key, tile.index, trial * (pieces + 1) + part);
        let (mut own, mut total, mut sums) = (stream(0), vec![0; limbs], vec![0; pieces * limbs]);
        center.nearest.chunks_exact(limbs).for_each(|entry| limbs::subtract(&mut total, entry));
        let offsets: Vec<f64> =
            center.offsets.chunks(self.piece).map(|offsets| offsets.iter().sum()).collect();
        let shares = &mut self.shares.of_pieces.iter();
        let log_weight = share_out(shares, &total, &offsets, self.trials.is_some(), &mut own, &mut sums)?;
        let log_weights = map_pieces(tile, row, self.piece * limbs, |piece, entries| {
            let count = entries.len() / limbs;
            let offsets = center.offsets.get(piece * self.piece..piece * self.piece + count).unwrap_or(&[]);
            let (shares, total) =
                (&mut self.shares.of_entries[..count - 1].iter().rev(), &sums[piece * limbs..][..limbs]);
            share_out(shares, total, offsets, self.trials.is_some(), &mut stream(1 + piece), entries)
        })?;
        Ok((log_weight + log_weights.iter().sum::<f64>(), own.exponential()))
    }
}

vectorized! {
    /// Divides `total` among the entries of `output`, whose centres are `offsets` or 0. Returns Σ ln θ(c)/θ(0).
    fn share_out(
        shares: &mut dyn Iterator<Item = &Share>,
        total: &[u64],
        offsets: &[f64],
        weighs: bool,
        stream: &mut Stream,
        output: &mut [u64],
    ) -> Result<f64> {
        // Summed from the end, so that the error shrinks with what is left.
        let mut remaining = offsets.to_vec();
        (1..remaining.len()).rev().for_each(|at| remaining[at - 1] += remaining[at]);
        let (parts, rest) = output.split_at_mut(output.len() - total.len());
        rest.copy_from_slice(total);
        let mut log_weight = 0.0;
        for (at, (part, share)) in parts.chunks_exact_mut(total.len()).zip(shares).enumerate() {
            let down = -(share.width.shift as i32);
            let own = offsets.get(at).map_or(0.0, |offset| math::times_power_of_two(offset - remaining[at] * share.fraction, down));
            let offset = share.width.draw_about(limbs::to_f64(rest, down).mul_add(share.fraction, own), stream, part)?;
            limbs::subtract(rest, part);
            if let Some(log_peak) = share.log_peak.filter(|_| weighs) {
                log_weight += theta::log_relative(share.width.in_buckets(), offset) - log_peak;
            }
        }
        Ok(log_weight)
    }
}

impl Center {
    fn of_floats(center: ArrayView1<f64>, length: usize) -> Center {
        // The second pass takes up what the first lost to rounding.
        let rough = center.iter().sum::<f64>() / center.len() as f64;
        let mean = rough + center.iter().map(|entry| entry - rough).sum::<f64>() / center.len() as f64;
        let mut nearest = vec![0; center.len() * length];
        let part = |(output, entry): (&mut [u64], &f64)| {
            limbs::add_float(output, (entry - mean).round_ties_even(), 0);
            entry - mean - (entry - mean).round_ties_even()
        };
        Center { offsets: nearest.chunks_exact_mut(length).zip(center).map(part).collect(), nearest }
    }
}

impl Source for ZeroSum {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn draw(&self, tile: &Tile, output: &mut [u64]) -> Result<Tally> {
        let own = tile.center(0).map(|center| Center::of_floats(center, tile.limbs));
        let (center, coefficients) =
            (own.as_ref().unwrap_or(&self.center), self.shape.dimension < self.shape.center_length);
        let mut longer = vec![0; if coefficients { output.len() + tile.limbs } else { 0 }];
        let row = if coefficients { &mut longer[..] } else { &mut *output };
        let tally = until_kept(tile, self.trials.unwrap_or(1.0), |trial| {
            self.propose(tile, trial, center, row).map(|(log_weight, slack)| slack >= -log_weight)
        })?;
        let pairs = row.chunks_exact_mut(tile.limbs).zip(center.nearest.chunks_exact(tile.limbs));
        pairs.for_each(|(entry, nearest)| limbs::add(entry, nearest));
        // On the basis eᵢ - eᵢ₊₁, coefficient i is the sum of the entries up to i.
        let mut sum = vec![0; tile.limbs];
        for (coefficient, entry) in output.chunks_exact_mut(tile.limbs).zip(longer.chunks_exact(tile.limbs)) {
            limbs::add(&mut sum, entry);
            coefficient.copy_from_slice(&sum);
        }
        Ok(tally)
    }
}
