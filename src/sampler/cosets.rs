//! Preimages by any sampler on the lattice of A·x = 0: for a solution t, they are t less a point drawn about t.

use super::{Encoding, Sampler, Seed};
use crate::error::Result;
use crate::kernel::{Scaled, limbs, math};
use crate::key::{Key, Kind};
use crate::lattice::{Anchor, Frame, Matrix, Row};
use crate::method::Tally;
use crate::method::direct::{LIKELY_REACH, Shape, Source, Tile};
use crate::monitor;
use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use ndarray::Array2;

/// A weight is taken this many bits at a time, each with a short solution of its own, so that t is short too.
const DIGIT_BITS: usize = 8;

pub(super) struct Cosets {
    shape: Shape,
    key: Key,
    inner: Sampler,
    /// For each weight, a solution for 1, for 2⁸, for 2¹⁶ and so on.
    solutions: Vec<Vec<Row>>,
    /// A generous figure for the largest entry of t.
    pub farthest: f64,
}

impl Cosets {
    /// `inner` takes any centre, and has this frame.
    pub fn new(key: &Key, inner: Sampler, frame: &Frame, sigma: Scaled) -> Result<Cosets> {
        let (equations, unknowns) = (key.equations(), key.unknowns());
        let shortened = |solution: Vec<IBig>| {
            let nearby =
                Anchor::new(frame, Some(&Matrix::of_rows(std::slice::from_ref(&solution), 0)), false)?.point;
            Ok::<_, crate::Error>(Row::new(
                solution.iter().zip(nearby.iter()).map(|(entry, nearby)| entry - nearby).collect(),
            ))
        };
        let (mut solutions, mut squares) = (Vec::new(), vec![0.0; unknowns]);
        for index in 0..equations {
            monitor::report("shortening solutions", index, equations)?;
            let mut solution: Vec<IBig> = match &key.kind {
                Kind::Parity(parity) => parity.solved[index][equations..].to_vec(),
                _ => (0..unknowns).map(|at| IBig::from(at == index)).collect(),
            };
            let mut digits = Vec::new();
            for _ in 0..(key.modulus() - 1u8).bit_len().div_ceil(DIGIT_BITS) {
                let short = shortened(solution)?;
                squares
                    .iter_mut()
                    .zip(short.iter())
                    .for_each(|(square, entry)| *square += Scaled::from(&(&entry * &entry)).shifted(0));
                solution = short.iter().map(|entry| entry << DIGIT_BITS).collect();
                digits.push(short);
            }
            solutions.push(digits);
        }
        let farthest = math::times_power_of_two(
            squares.iter().fold(0.0, |most: f64, &square| most.max(square)).sqrt(),
            DIGIT_BITS as i32 + 1,
        );
        let log2_likely =
            sigma.log2().max(Scaled::from(crate::kernel::vector::max_abs(&frame.lengths)).log2() - 3.0)
                + LIKELY_REACH;
        let shape = Shape {
            bits: log2_likely as usize + 16,
            log2_likely,
            log2_values: log2_likely,
            ..Shape::of_whole_rows(unknowns, inner.rows_drawn_together() as usize)
        };
        Ok(Cosets { shape, key: key.clone(), inner, solutions, farthest })
    }

    fn solution(&self, tile: &Tile, row: usize) -> Row {
        let (given, number) = (tile.syndrome(row), tile.index * self.shape.tile_rows as u64 + row as u64);
        let weights = match (&self.key.kind, given) {
            (Kind::Parity(parity), Some(given)) => parity.weights(given).expect("checked to have a solution"),
            (Kind::Parity(parity), None) => parity.uniform_weights(tile.key, number),
            _ => {
                let mut residues = vec![0; self.key.equations()];
                self.key.residues(given, tile.key, number, &mut residues);
                residues.into_iter().map(IBig::from).collect()
            }
        };
        let mut sum = Row::zero(self.shape.dimension);
        for (weight, solutions) in weights.into_iter().zip(&self.solutions) {
            weight
                .unsigned_abs()
                .to_le_bytes()
                .iter()
                .zip(solutions)
                .for_each(|(&digit, solution)| _ = sum.add_multiple(digit.into(), 0, solution));
        }
        sum
    }
}

impl Source for Cosets {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn draw(&self, tile: &Tile, output: &mut [u64]) -> Result<Tally> {
        let (dimension, first) =
            (self.shape.dimension, tile.index * self.shape.tile_rows as u64 + tile.rows.start as u64);
        let solutions: Vec<IBig> =
            tile.rows.clone().flat_map(|row| self.solution(tile, row).iter().collect::<Vec<_>>()).collect();
        let centers = Array2::from_shape_fn((tile.rows.len(), dimension), |(i, j)| {
            solutions[i * dimension + j].to_f64().value()
        });
        let run = self
            .inner
            .run(first..first + tile.rows.len() as u64)
            .seed(Seed::of_key(tile.key))
            .centers(centers.view())
            .checked()?;
        let length = run.limbs().max(tile.limbs) + 1;
        let (mut points, mut difference) = (vec![0; solutions.len() * length], vec![0; length]);
        let tally = run.draw_here(Encoding::Limbs(length), tile.stops[tile.stops.len() - 1], &mut points)?;
        let entries = output.chunks_exact_mut(tile.limbs).skip(tile.rows.start * dimension);
        for ((output, solution), point) in entries.zip(&solutions).zip(points.chunks_exact(length)) {
            limbs::from_big(solution, &mut difference);
            limbs::subtract(&mut difference, point);
            if !limbs::resize(&difference, output) {
                return Err(Encoding::Limbs(tile.limbs).does_not_fit());
            }
        }
        Ok(tally)
    }
}
