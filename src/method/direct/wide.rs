//! Klein's algorithm at any width. Each coefficient is drawn exactly, about a centre that is kept in `f64`.
//!
//! Centres are counted in each axis's own buckets, so their rounding is a share of the width, however large that is.

use super::shape::{LIKELY_REACH, OwnCenters, log2_sum};
use super::{Notation, Shape, Source, Tile, until_kept};
use crate::error::{Result, fail};
use crate::kernel::{Domain, Draw, Scaled, Stream, limbs, math, vector, vectorized};
use crate::lattice::{DigitMap, Integers, Row};
use crate::method::integer::Width;
use crate::method::{Problem, Tally, theta};
use dashu_int::IBig;
use dashu_ratio::RBig;
use std::sync::Arc;

/// Enough rows to fill the lanes of a product. Each row has its own stream, so this decides no bytes.
const TILE_ROWS: usize = 48;
/// Draws that measure how large the coefficients get, and the bits of room that are left beyond that.
const PROBES: usize = 16;
const SPARE_BITS: usize = 16;

/// An output row is (`shift` + Σ zⱼ·`vectors`ⱼ)/`divisor`.
pub(crate) struct Placement {
    pub vectors: Arc<Integers>,
    pub shift: Row,
    pub divisor: RBig,
    /// Whether that row is a point of the space in which the density is round.
    pub is_round: bool,
}

struct Axis {
    width: Width,
    /// To the later axes, from their buckets to this one's.
    coupling: Vec<f64>,
    /// ln θ(0), if θ enters the rejection step.
    log_peak: Option<f64>,
}

pub(crate) struct WideKlein {
    shape: Shape,
    problem: Arc<Problem>,
    axes: Vec<Axis>,
    trials: Option<f64>,
    map: DigitMap,
    shift: Vec<IBig>,
    /// The bits that a coefficient may have, and those that the vectors add to it.
    coefficient_bits: usize,
    vector_bits: usize,
}

impl WideKlein {
    /// `trials` are expected if the rejection step runs. `center_error` is added for each unit in a row's own centre.
    pub fn new(
        problem: &Arc<Problem>,
        sigma: Scaled,
        trials: Option<f64>,
        placement: Placement,
        center_length: usize,
        center_error: f64,
    ) -> Result<WideKlein> {
        let (geometry, Placement { vectors, shift, divisor, is_round }) = (&problem.geometry, placement);
        let width = |&norm: &f64| {
            Width::new(Scaled::from(0.5) * (Scaled::from(norm) / sigma) * (Scaled::from(norm) / sigma))
        };
        let widths: Vec<Width> = geometry.norms().iter().map(width).collect();
        let axis = |(index, &width): (usize, &Width)| {
            let rescaled = |(entry, later): (&f64, &Width)| {
                math::times_power_of_two(*entry, later.shift as i32 - width.shift as i32)
            };
            let weighs = trials.is_some() && geometry.moves(index) && width.shift == 0;
            Axis {
                width,
                coupling: geometry.coupling(index).iter().zip(&widths[index + 1..]).map(rescaled).collect(),
                log_peak: weighs.then(|| theta::log_relative(width.in_buckets(), 0.0)),
            }
        };
        let axes: Vec<Axis> = widths.iter().enumerate().map(axis).collect();

        let (sizes, rows) = (log2_deviations(&axes), vectors.to_rows());
        let largest = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, f64::max);
        let log2_entry = |row: &Row| largest(&mut row.iter().map(|entry| Scaled::from(&entry).log2()));
        let lengths: Vec<f64> = rows.iter().map(log2_entry).collect();
        let vector_bits = largest(&mut lengths.iter().copied()) as usize + rows.len().ilog2() as usize + 3;
        let coefficient_bits =
            largest(&mut sizes.iter().zip(&widths).map(|(size, width)| size.max(width.bits() as f64)))
                as usize
                + SPARE_BITS;
        let log2_deviation = match is_round {
            true => sigma.log2() + Scaled::from(&divisor).log2(),
            false => largest(&mut sizes.iter().zip(&lengths).map(|(size, length)| size + length)) - 1.0,
        };
        let log2_likely = log2_sum(log2_deviation + LIKELY_REACH, log2_entry(&shift));
        let log2_spacing = lengths.iter().copied().fold(f64::INFINITY, f64::min);
        // A centre moves coefficient i by about its length over rᵢ, times the cancellation that the probes saw.
        let steps = sizes
            .iter()
            .zip(geometry.directions().row_sums())
            .map(|(size, sum)| size + Scaled::from(sum).log2());
        let log2_gain =
            steps.fold(f64::NEG_INFINITY, f64::max) - sigma.log2() + (SPARE_BITS + vector_bits) as f64;
        let shape = Shape {
            center_length,
            bits: (coefficient_bits + vector_bits).max(shift.bits() + 1) + 1,
            log2_likely,
            log2_values: log2_deviation + LIKELY_REACH - log2_spacing,
            notation: Notation::new(&divisor, log2_likely, log2_spacing)?,
            own_centers: problem.any_center.then_some(OwnCenters { log2_gain, error_per_unit: center_error }),
            ..Shape::of_whole_rows(vectors.length(), TILE_ROWS)
        };
        let (map, shift) = (DigitMap::new(&vectors, problem.kernels), shift.iter().collect());
        Ok(WideKlein {
            shape,
            problem: problem.clone(),
            axes,
            trials,
            map,
            shift,
            coefficient_bits,
            vector_bits,
        })
    }

    pub fn seconds(&self) -> f64 {
        let (rank, limbs) = (self.axes.len() as f64, self.shape.limbs(0.0) as f64);
        let products = (self.coefficient_bits.div_ceil(16) * self.vector_bits.div_ceil(16)) as f64;
        1e-9 * rank
            * (self.trials.unwrap_or(1.0) * (30.0 + 5.0 * limbs + 0.1 * rank)
                + products * (1.0 + 0.04 * rank))
    }
}

/// log₂ of each coefficient's deviation, from continuous draws.
fn log2_deviations(axes: &[Axis]) -> Vec<f64> {
    let (mut stream, mut squares, mut z) =
        (Stream::for_planning(), vec![0.0; axes.len()], vec![0.0; axes.len()]);
    for _ in 0..PROBES {
        for (index, axis) in axes.iter().enumerate().rev() {
            z[index] =
                vector::dot(&axis.coupling, &z[index + 1..]) + axis.width.in_buckets() * stream.normal();
            squares[index] += z[index] * z[index] / PROBES as f64;
        }
    }
    squares
        .iter()
        .zip(axes)
        .map(|(square, axis)| Scaled::from(square.sqrt()).log2() + f64::from(axis.width.shift))
        .collect()
}

vectorized! {
    /// Draws `coefficients`, which must stay under 2^`bits`. Returns Σ ln θ(c)/θ(0).
    fn sweep(axes: &[Axis], cells: &[f64], bits: usize, stream: &mut Stream, coefficients: &mut [u64]) -> Result<f64> {
        let (mut z, mut log_weight, length) = (vec![0.0; axes.len()], 0.0, coefficients.len() / axes.len());
        for (index, (axis, coefficient)) in axes.iter().zip(coefficients.chunks_exact_mut(length)).enumerate().rev() {
            let down = -(axis.width.shift as i32);
            let center = math::times_power_of_two(cells[index], down) + vector::dot_inline(&axis.coupling, &z[index + 1..]);
            if math::binary_exponent(center) - down >= bits as i32 - 2 {
                fail!(DoesNotFit, "a coefficient is far larger than set-up foresaw: reduce the basis further");
            }
            let offset = axis.width.draw_about(center, stream, coefficient)?;
            z[index] = limbs::to_f64(coefficient, down);
            log_weight += axis.log_peak.map_or(0.0, |log_peak| theta::log_relative(axis.width.in_buckets(), offset) - log_peak);
        }
        Ok(log_weight)
    }
}

impl Source for WideKlein {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn draw(&self, tile: &Tile, output: &mut [u64]) -> Result<Tally> {
        let (words, mut tally) = (self.axes.len() * tile.limbs, Tally::default());
        let bits = if tile.centers.is_some() {
            64 * tile.limbs - self.vector_bits - 1
        } else {
            self.coefficient_bits
        };
        let mut coefficients = vec![0; tile.rows.len() * words];
        for (row, coefficients) in tile.rows.clone().zip(coefficients.chunks_exact_mut(words)) {
            let mut stream = Domain::Sweeps.stream(tile.key, tile.index * TILE_ROWS as u64 + row as u64, 0);
            let own = tile.center(row).map(|center| self.problem.geometry.cells(&center.to_vec()));
            tally += until_kept(tile, self.trials.unwrap_or(1.0), |_| {
                let log_weight = sweep(
                    &self.axes,
                    own.as_ref().unwrap_or(&self.problem.center),
                    bits,
                    &mut stream,
                    coefficients,
                )?;
                Ok(self.trials.is_none() || stream.exponential() >= -log_weight)
            })?;
        }
        let output = &mut output[tile.rows.start * self.shape.dimension * tile.limbs..];
        self.map.apply(&mut coefficients, bits, tile.limbs, output);
        let mut term = vec![0; tile.limbs];
        for (entry, shift) in output
            .chunks_exact_mut(tile.limbs)
            .zip(self.shift.iter().cycle())
            .filter(|(_, shift)| !shift.is_zero())
        {
            limbs::from_big(shift, &mut term);
            limbs::add(entry, &term);
        }
        Ok(tally)
    }
}
