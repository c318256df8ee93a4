//! The tilted cell for a Gaussian, fused into one sweep.
//!
//! On an axis of width s, a normal y about the centre c is rounded to z. With e = y - z and
//! g = (z - c)/s², the log-weight is Σ e²/2s² - ln sinhc(g/2).

use super::chain::Startable;
use super::sinhc::SinhcSum;
use crate::error::Result;
use crate::kernel::{Block, LANES, vector, vectorized};
use crate::method::engine::Candidates;
use crate::method::{Job, Problem};
use std::sync::Arc;

pub(in crate::method) struct TiltedGaussian(pub Arc<Problem>);

vectorized! {
    /// `row` turns from centres into z, and `normals` into g/2.
    fn round_row(width: f64, row: &mut [f64], normals: &mut [f64], log_weights: &mut [f64]) {
        let precision = 0.5 / (width * width);
        for ((entry, normal), log_weight) in row.iter_mut().zip(normals).zip(log_weights) {
            let point = width.mul_add(*normal, *entry);
            let rounded = point.round_ties_even();
            let error = point - rounded;
            *log_weight = (precision * error).mul_add(error, *log_weight);
            (*entry, *normal) = (rounded, (rounded - *entry) * precision);
        }
    }
}

impl Candidates for TiltedGaussian {
    fn propose(&mut self, job: &mut Job, z: &mut Block, log_weights: &mut [f64]) -> Result<()> {
        let (problem, mut sinhc) = (&self.0, SinhcSum::new());
        let normals = &mut [0.0; LANES][..z.lanes()];
        log_weights.fill(0.0);
        problem.load_centers(job, z);
        problem.geometry.sweep(z, &mut |axis, row| {
            job.stream.normals(normals);
            round_row(problem.widths[axis], row, normals, log_weights);
            sinhc.add(normals);
        });
        sinhc.subtract_from(log_weights);
        Ok(())
    }
}

impl Startable for TiltedGaussian {
    fn start_at_zero(&mut self, job: &mut Job, z: &mut Block, log_weights: &mut [f64]) -> Result<()> {
        let (problem, mut sinhc) = (&self.0, SinhcSum::new());
        let tilts = &mut [0.0; LANES][..z.lanes()];
        problem.load_centers(job, z);
        problem.geometry.sweep(z, &mut |axis, row| {
            tilts.iter_mut().zip(&*row).for_each(|(tilt, center)| *tilt = problem.origin[axis] - center);
            vector::scale(tilts, 0.5 / (problem.widths[axis] * problem.widths[axis]));
            sinhc.add(tilts);
            row.fill(problem.origin[axis]);
        });
        log_weights.fill(0.0);
        sinhc.subtract_from(log_weights);
        Ok(())
    }
}
