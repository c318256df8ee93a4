//! Laplace in low rank, on any basis and at any width. docs/proofs.md, section 15, has the proof.
//!
//! A *brick* is a range of values for each coefficient. The likely points are cut into bricks, each with a product of
//! geometric laws over the density, and the bricks that waste the most are cut again.

mod proposer;
mod slope;

pub(super) use proposer::Proposer;

use crate::error::Result;
use crate::kernel::{math, vector};
use crate::method::{Job, MAX_COEFFICIENT, Problem};
use crate::policy::Mixture;
use slope::{Geometric, Points};
use std::collections::BTreeSet;

/// A brick this far under the mass that is sure to be kept, in the logarithm, needs no better slope.
const NEGLIGIBLE: f64 = 12.0;
/// Values are drawn in runs over which the envelope is flat, and the density falls by up to this in the logarithm. One
/// exponential could not tell so many values apart.
const FALL_IN_A_RUN: f64 = 1.0 / 32.0;

/// The numbers of bricks that are tried in turn. There are none but for Laplace in low rank.
pub(super) fn counts(problem: &Problem, policy: &Mixture) -> impl Iterator<Item = usize> + use<> {
    let dimension = problem.coordinate_count();
    let serves = problem.rank() <= policy.listed_axes && (1..=policy.listed_rank).contains(&dimension);
    // A brick's set-up grows as the square of the dimension, or more.
    let most = if serves { policy.most_bricks / dimension.div_ceil(policy.listed_axes).pow(2) } else { 0 };
    std::iter::successors(Some(8), |count| Some(2 * count)).take_while(move |&count| count <= most)
}

/// One coefficient's range, counted from the end where the envelope is highest.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
struct Side {
    peak: f64,
    count: f64,
    /// Its sign is the way from the peak.
    rate: f64,
    /// How many runs there are, and their length. The last may pass the end.
    runs: f64,
    length: f64,
}

impl Side {
    fn new(Geometric { rate, count }: Geometric, low: f64) -> Side {
        let runs = (count / (FALL_IN_A_RUN / rate.abs()).floor().clamp(1.0, count)).ceil();
        let peak = if rate.is_sign_negative() { low + count - 1.0 } else { low };
        Side { peak, count, rate, runs, length: (count / runs).ceil() }
    }

    fn low(&self) -> f64 {
        if self.rate.is_sign_negative() { self.peak - (self.count - 1.0) } else { self.peak }
    }

    /// With the envelope at 1 on the peak.
    fn log_mass(&self) -> f64 {
        let Side { runs, length, .. } = *self;
        let rate = (self.rate.abs() * length).max(1e-200);
        math::ln(length * math::one_less_exp(rate * runs) / math::one_less_exp(rate))
    }
}

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
struct Brick {
    sides: Vec<Side>,
    slope: Vec<f64>,
    log_mass: f64,
    /// About -ln of the share of its proposals that are kept.
    waste: f64,
    /// The axis on which to cut it, and the first value of the upper part.
    cut: Option<(usize, f64)>,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(super) struct Bricks {
    /// Coefficients count from Babai's point, which lies at `offset` from the centre. Lengths are in scales.
    origin: Vec<f64>,
    offset: Vec<f64>,
    vectors: Vec<Vec<f64>>,
    bricks: Vec<Brick>,
    /// ln of a lower bound on the density's sum.
    log_least: f64,
}

impl Bricks {
    /// One brick, with all but the share `left_out` of the target. `None` if it would leave the range of `f64`.
    pub fn new(problem: &Problem, left_out: f64) -> Option<Bricks> {
        let (geometry, coordinates, rank) =
            (&problem.geometry, problem.coordinates.as_ref()?, problem.rank());
        let (map, unit) = (&geometry.points().map, geometry.points().divisor);
        let along = |axis: usize, length: f64| {
            (0..rank).map(|at| if at == axis { length } else { 0.0 }).collect::<Vec<_>>()
        };
        let mut origin = problem.center.clone();
        geometry.sweep_one(&mut origin, &mut |_, cell| cell.round_ties_even());
        let in_scales = |z: &[f64], center: &[f64]| {
            map.apply_one(z)
                .iter()
                .zip(center)
                .map(|(entry, center)| (entry / unit - center) / coordinates.scale)
                .collect::<Vec<_>>()
        };
        let offset = in_scales(&origin, &coordinates.offset);
        let vectors = (0..rank).map(|axis| in_scales(&along(axis, 1.0), &vec![0.0; offset.len()])).collect();

        // At most Π(1 + 2r·sᵢ) points lie within r, so those with ‖y‖₁ past `reach` weigh under `left_out` of Babai's.
        let nearest: f64 = offset.iter().map(|entry| entry.abs()).sum();
        let log_count = |reach: f64| {
            problem.widths.iter().map(|width| math::ln_1p(2.0 * (reach + 1.0) * width)).sum::<f64>()
        };
        let mut margin = 4.0 * rank as f64;
        while margin < log_count(nearest + margin) - math::ln(left_out / 2.0) {
            margin *= 1.25;
        }
        // A move of one scale changes a coefficient by at most the length of its dual vector.
        let mut dual_squares = vec![0.0; rank];
        for (axis, &width) in problem.widths.iter().enumerate() {
            let mut z = along(axis, width);
            geometry.sweep_one(&mut z, &mut |_, cell| cell);
            dual_squares.iter_mut().zip(z).for_each(|(square, entry)| *square += entry * entry);
        }
        let ends = dual_squares.iter().map(|square| (square.sqrt() * (2.0 * nearest + margin)).ceil());
        let ranges: Vec<(f64, f64)> = ends.map(|end| (-end, 2.0 * end + 1.0)).collect();
        if !ranges.iter().all(|range| range.1 < MAX_COEFFICIENT) {
            return None;
        }
        let mut bricks = Bricks { origin, offset, vectors, bricks: Vec::new(), log_least: -nearest };
        bricks.bricks = vec![bricks.brick(&ranges)];
        Some(bricks)
    }

    fn point(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut point = self.offset.clone();
        values.zip(&self.vectors).for_each(|(value, vector)| vector::add_scaled(&mut point, value, vector));
        point
    }

    /// Each range is its first value and its count.
    fn brick(&self, ranges: &[(f64, f64)]) -> Brick {
        let counts: Vec<f64> = ranges.iter().map(|range| range.1).collect();
        let middles = ranges.iter().map(|(low, count)| low + (count - 1.0) / 2.0);
        let points = Points { vectors: &self.vectors, middle: self.point(middles.clone()), counts: &counts };
        let slope = points.best_slope(self.log_least - NEGLIGIBLE);
        let laws: Vec<Geometric> = (0..ranges.len()).map(|axis| points.law(axis, &slope, 1.0)).collect();
        let sides: Vec<Side> = laws.iter().zip(ranges).map(|(&law, range)| Side::new(law, range.0)).collect();
        let log_peak = -vector::dot(&slope, &self.point(sides.iter().map(|side| side.peak)));

        // By Jensen's inequality, the share kept is at least exp(-Σ E[|y| - g·y]), and E|y| ≤ √E[y²].
        let (shifts, variances): (Vec<f64>, Vec<f64>) =
            laws.iter().map(|law| law.mean_and_variance()).unzip();
        let means: Vec<f64> = middles.zip(shifts).map(|(middle, shift)| middle + shift).collect();
        let (mean, mut blames, mut waste) = (self.point(means.iter().copied()), vec![0.0; ranges.len()], 0.0);
        for (at, (&mean, &slope)) in mean.iter().zip(&slope).enumerate() {
            let parts = self
                .vectors
                .iter()
                .zip(&variances)
                .map(|(vector, variance)| variance * vector[at] * vector[at]);
            let size = (mean * mean + parts.clone().sum::<f64>()).sqrt().max(1e-100);
            blames.iter_mut().zip(parts).for_each(|(blame, part)| *blame += part / size);
            waste += size - slope * mean;
        }
        let axis = (0..ranges.len())
            .filter(|&axis| counts[axis] > 1.0)
            .max_by(|&x, &y| blames[x].total_cmp(&blames[y]));
        let cut = axis.map(|axis| {
            (axis, means[axis].ceil().clamp(ranges[axis].0 + 1.0, ranges[axis].0 + counts[axis] - 1.0))
        });
        Brick {
            log_mass: log_peak + sides.iter().map(Side::log_mass).sum::<f64>(),
            sides,
            slope,
            waste: waste.max(0.0),
            cut,
        }
    }

    /// Cuts the most wasteful bricks until there are `count`.
    pub fn refine(&mut self, count: usize, job: &Job) -> Result<()> {
        let entry = |index: usize, brick: &Brick| {
            // Flipping all but the sign of a negative float's bits puts them in its order.
            let bits = (brick.log_mass + math::ln(math::one_less_exp(brick.waste))).to_bits() as i64;
            brick.cut.map(|cut| (if bits < 0 { bits ^ i64::MAX } else { bits }, index, cut.0, cut.1 as i64))
        };
        let mut queue: BTreeSet<_> =
            self.bricks.iter().enumerate().filter_map(|(index, brick)| entry(index, brick)).collect();
        while self.bricks.len() < count
            && let Some((_, index, axis, first_upper)) = queue.pop_last()
        {
            job.check_stop()?;
            let mut ranges: Vec<(f64, f64)> =
                self.bricks[index].sides.iter().map(|side| (side.low(), side.count)).collect();
            let ((low, count), first_upper) = (ranges[axis], first_upper as f64);
            let [lower, upper] =
                [(low, first_upper - low), (first_upper, low + count - first_upper)].map(|range| {
                    ranges[axis] = range;
                    let brick = self.brick(&ranges);
                    self.log_least = self.log_least.max(brick.log_mass - brick.waste - 1.0);
                    brick
                });
            queue.extend(entry(index, &lower).into_iter().chain(entry(self.bricks.len(), &upper)));
            self.bricks[index] = lower;
            self.bricks.push(upper);
        }
        Ok(())
    }

    /// ln of the mass that is proposed.
    pub fn log_mass(&self) -> f64 {
        math::ln_sum(&self.log_masses())
    }

    fn log_masses(&self) -> Vec<f64> {
        self.bricks.iter().map(|brick| brick.log_mass).collect()
    }
}
