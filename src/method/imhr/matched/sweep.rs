//! Proposals in the matched cell, a block at a time.

use super::axis::Axis;
use crate::error::Result;
use crate::kernel::{Block, LANE_GROUP, LANES, math, vectorized};
use crate::method::engine::Candidates;
use crate::method::imhr::chain::Startable;
use crate::method::inversion::{self, Uniforms};
use crate::method::{Job, Problem};
use std::sync::Arc;

/// A product of factors is folded into the logarithms before it can reach this power of e.
const LOG_ROOM: f64 = 600.0;

#[derive(Clone)]
pub(super) struct Sweep {
    pub problem: Arc<Problem>,
    pub axes: Arc<[Axis]>,
    /// Weights are cut down to this.
    pub log_cap: f64,
}

vectorized! {
    /// Each lane's weight is exp(`logs`)/`products`.
    fn weigh_row(axis: &Axis, row: &[f64], centers: &[f64], logs: &mut [f64], products: &mut [f64]) {
        let ([.., last_even, last_odd], (lower, _)) = (&axis.series[..], axis.series[..axis.series.len() - 2].as_chunks::<2>()) else { return };
        let groups = row.as_chunks::<LANE_GROUP>().0.iter().zip(centers.as_chunks::<LANE_GROUP>().0);
        let sums = logs.as_chunks_mut::<LANE_GROUP>().0.iter_mut().zip(products.as_chunks_mut::<LANE_GROUP>().0);
        for ((row, centers), (logs, products)) in groups.zip(sums) {
            let ([mut squares, mut fourths], mut even, mut odd) = ([[0.0; LANE_GROUP]; 2], [*last_even; LANE_GROUP], [*last_odd; LANE_GROUP]);
            for lane in 0..LANE_GROUP {
                let square = (row[lane] - centers[lane]) * (row[lane] - centers[lane]);
                let within = square <= axis.reach_squared;
                squares[lane] = if within { square } else { 0.0 };
                logs[lane] += if within { axis.gain * square } else { f64::NEG_INFINITY };
                fourths[lane] = squares[lane] * squares[lane];
            }
            for &[even_term, odd_term] in lower.iter().rev() {
                for lane in 0..LANE_GROUP {
                    (even[lane], odd[lane]) = (even[lane].mul_add(fourths[lane], even_term), odd[lane].mul_add(fourths[lane], odd_term));
                }
            }
            for lane in 0..LANE_GROUP {
                products[lane] *= odd[lane].mul_add(squares[lane], even[lane]);
            }
        }
    }

    /// `row` comes in holding normals.
    fn round_row(width: f64, centers: &[f64], row: &mut [f64]) {
        for (entry, center) in row.iter_mut().zip(centers) {
            *entry = width.mul_add(*entry, *center).round_ties_even();
        }
    }

    fn fold(logs: &mut [f64], products: &mut [f64]) {
        for (log, product) in logs.iter_mut().zip(products) {
            (*log, *product) = (*log - math::ln_normal(*product), 1.0);
        }
    }
}

impl Candidates for Sweep {
    fn propose(&mut self, job: &mut Job, z: &mut Block, log_weights: &mut [f64]) -> Result<()> {
        let (centers, mut products, mut room) = (&mut [0.0; LANES][..z.lanes()], [1.0; LANES], LOG_ROOM);
        let mut uniforms = Uniforms::new();
        log_weights.fill(self.axes.iter().map(|axis| axis.log_scale).sum());
        self.problem.load_centers(job, z);
        self.problem.geometry.sweep(z, &mut |index, row| {
            let axis = &self.axes[index];
            if axis.log_largest_factor() > room {
                fold(log_weights, &mut products);
                room = LOG_ROOM;
            }
            room -= axis.log_largest_factor();
            centers.copy_from_slice(row);
            if self.problem.policy.klein.inverts(axis.proposal_width) {
                inversion::draw_row(&axis.rounded, row, job.stream, job.lane_streams, &mut uniforms);
            } else {
                job.stream.normals(row);
                round_row(axis.proposal_width, centers, row);
            }
            weigh_row(axis, row, centers, log_weights, &mut products);
        });
        fold(log_weights, &mut products);
        log_weights.iter_mut().for_each(|log_weight| *log_weight = log_weight.min(self.log_cap));
        Ok(())
    }
}

impl Startable for Sweep {
    fn start_at_zero(&mut self, _: &mut Job, _: &mut Block, _: &mut [f64]) -> Result<()> {
        unreachable!("planning refuses that start")
    }
}
