//! Finds each sample's coefficients, and describes samples by them.

use crate::error::{Error, Result};
use crate::kernel::{Block, LANES, Stream, vector};
use crate::lattice::{Anchor, Matrix, Number};
use crate::method::{FramePotential, Job, MAX_COEFFICIENT, Problem};
use crate::sampler::{Emitter, Setup};
use dashu_ratio::RBig;
use ndarray::{Array1, ArrayView1, ArrayView2, Axis};
use std::hash::{DefaultHasher, Hasher};
use std::sync::Arc;

/// Once this many rows are surely outside the lattice, no more are tried in big numbers.
const MOST_DOUBTED: usize = 100;

/// Lattice points, each as coefficients, a position in units of the scale, and a potential.
pub(super) struct Cloud {
    pub rank: usize,
    pub coefficients: Vec<f64>,
    pub positions: Vec<f64>,
    pub potentials: Vec<f64>,
}

impl Cloud {
    /// `coefficients` holds one point after another.
    pub fn new(problem: &Arc<Problem>, coefficients: Vec<f64>) -> Result<Cloud> {
        let rank = problem.rank();
        let (mut potential, mut stream) = (FramePotential::new(problem), Stream::for_planning());
        let (mut z, mut block, job) = (Block::new(rank), Block::new(rank), Job::new(&mut stream));
        let (mut positions, mut potentials, mut found) = (Vec::new(), Vec::new(), [0.0; LANES]);
        for points in coefficients.chunks(rank * LANES) {
            // Spare lanes repeat the first point, where the density is known to be needed.
            z.broadcast(&points[..rank]);
            points
                .chunks(rank)
                .enumerate()
                .for_each(|(lane, point)| z.set_column(lane, point.iter().copied()));
            problem.positions(&job, &z, &mut block);
            potential.at_lattice_points(&job, &mut z, &mut block, &mut found, None)?;
            positions.extend((0..points.len() / rank).flat_map(|lane| block.column(lane)));
            potentials.extend(&found[..points.len() / rank]);
        }
        Ok(Cloud { rank, coefficients, positions, potentials })
    }

    pub fn count(&self) -> usize {
        self.potentials.len()
    }

    pub fn fingerprints(&self) -> impl Iterator<Item = u64> {
        self.coefficients.chunks(self.rank).map(fingerprint)
    }
}

pub(super) fn fingerprint(coefficients: &[f64]) -> u64 {
    let mut hasher = DefaultHasher::new();
    coefficients.iter().for_each(|&coefficient| hasher.write_i64(coefficient as i64));
    hasher.finish()
}

/// Appends each row's coefficients to `coefficients`, and returns the rows that are not lattice points.
/// Integer points must match exactly; real ones to a hundredth of a short vector's typical entry.
pub(super) fn locate(setup: &Setup, samples: &Matrix, coefficients: &mut Vec<f64>) -> Result<Vec<usize>> {
    let (frame, emitter, dimension) = (&setup.frame, Emitter::new(setup, false)?, samples.shape().1);
    let shortest = frame.basis.over(&frame.divisor).row_sums().into_iter().fold(f64::INFINITY, f64::min);
    let tolerance = if emitter.is_integral() { 0.0 } else { 0.01 * shortest / dimension as f64 };
    let anchor: Vec<RBig> =
        setup.anchor.point.iter().map(|entry| RBig::from(entry) / &frame.divisor).collect();
    let (mut points, mut z, mut scratch) =
        (Block::new(dimension), Block::new(frame.rank()), Block::new(dimension));
    let (mut strays, mut expected) = (Vec::new(), vec![0.0; LANES * dimension]);
    for (index, rows) in samples.entries.axis_chunks_iter(Axis(0), LANES).enumerate() {
        load_offsets(rows, &anchor, &mut points);
        frame.geometry.cells_of_block(setup.problem.kernels, &points, &mut z);
        frame.geometry.sweep(&mut z, &mut |_, row| vector::round(row));
        z.data_mut()
            .iter_mut()
            .filter(|entry| entry.is_nan() || entry.abs() >= MAX_COEFFICIENT)
            .for_each(|entry| *entry = 0.0);
        let nearest = emitter.points(&z, 0..rows.nrows(), &mut scratch)?;
        let matches: Vec<bool> = if let Some(exact) = nearest.large() {
            exact
                .zip(rows.rows())
                .map(|(exact, row)| exact.iter().map(Number::from).eq(row.iter().cloned()))
                .collect()
        } else {
            nearest.write(&mut expected[..rows.len()])?;
            let close = |(expected, given): (&f64, &Number)| (expected - given.to_f64()).abs() <= tolerance;
            expected
                .chunks(dimension)
                .zip(rows.rows())
                .map(|(expected, row)| expected.iter().zip(row).all(close))
                .collect()
        };
        for (lane, row) in rows.rows().into_iter().enumerate() {
            // Where the metric is skewed, or the point far out, floating point can miss a true lattice point.
            let doubted = !matches[lane] && emitter.is_integral() && strays.len() < MOST_DOUBTED;
            let found = if doubted { locate_precisely(setup, row)? } else { None };
            if !matches[lane] && found.is_none() {
                strays.push(index * LANES + lane);
            }
            coefficients.extend(found.unwrap_or_else(|| z.column(lane).collect()));
        }
    }
    Ok(strays)
}

fn locate_precisely(setup: &Setup, point: ArrayView1<Number>) -> Result<Option<Vec<f64>>> {
    let rest =
        point.iter().zip(setup.anchor.point.iter()).map(|(entry, anchor)| (entry.exact() - anchor).into());
    let rest = Matrix::new(rest.collect::<Array1<Number>>().insert_axis(Axis(0)));
    let found = match Anchor::new(&setup.frame, Some(&rest), true) {
        Err(Error::BadInput(_)) => return Ok(None),
        other => other?,
    };
    let is_same = found.point.iter().map(Number::from).eq(rest.entries);
    Ok((is_same && vector::max_abs(&found.coefficients) < MAX_COEFFICIENT).then_some(found.coefficients))
}

/// Each row less the anchor: exactly, if the anchor is far out.
fn load_offsets(rows: ArrayView2<Number>, anchor: &[RBig], points: &mut Block) {
    points.data_mut().fill(0.0);
    for ((offsets, column), anchor) in points.rows_mut().zip(rows.columns()).zip(anchor) {
        let rounded = anchor.to_f64().value();
        for (offset, entry) in offsets.iter_mut().zip(column) {
            *offset = if rounded.abs() < 1e9 {
                entry.to_f64() - rounded
            } else {
                (entry.exact() - anchor).to_f64().value()
            };
        }
    }
}
