//! Both cells, for any density and any source of proposals.
//!
//! A proposal y with negative log density φ lies at e from its lattice point v, where the slope is g:
//!
//! - tilted: ln w = φ(y) - ψ(v) - g·e - Σ ln sinhc(rᵢgᵢ/2)
//! - sigmoid: ln w = φ(y) - ψ(v) + ln 2 - softplus(2 g·e)

use super::chain::Startable;
use super::sinhc::SinhcSum;
use super::source::{Source, SourceRecipe};
use crate::density::Symmetry;
use crate::error::{Result, fail};
use crate::kernel::{Block, LANES, math, open_unit, vector, vectorized};
use crate::method::FramePotential;
use crate::method::engine::Candidates;
use crate::method::{Cell, Job, Problem};
use std::f64::consts::LN_2;
use std::sync::Arc;

pub(super) struct Weigher {
    problem: Arc<Problem>,
    cell: Cell,
    potential: FramePotential,
    source: Source,
    /// y, and later e
    proposals: Block,
    /// v
    positions: Block,
    /// g
    tilts: Block,
}

vectorized! {
    /// `row` turns from centres into z. The position depends on z alone, as the tilt must.
    fn round_row(width: f64, row: &mut [f64], proposals: &[f64], positions: &mut [f64]) {
        let side = 1.0 / width;
        for ((entry, proposal), position) in row.iter_mut().zip(proposals).zip(positions) {
            let rounded = width.mul_add(*proposal, *entry).round_ties_even();
            (*entry, *position) = (rounded, (rounded - *entry) * side);
        }
    }

    fn clamp(row: &mut [f64], limit: f64) {
        for entry in row {
            *entry = entry.clamp(-limit, limit);
        }
    }

    fn sigmoid_terms(inner_products: &mut [f64]) {
        for product in inner_products {
            *product = math::softplus(2.0 * *product) - LN_2;
        }
    }
}

impl Weigher {
    pub fn new(problem: &Arc<Problem>, cell: Cell, recipe: &SourceRecipe) -> Self {
        let [proposals, positions, tilts] = std::array::from_fn(|_| Block::new(problem.rank()));
        let (potential, source) = (FramePotential::new(problem), Source::new(recipe, problem.rank()));
        Weigher { problem: problem.clone(), cell, potential, source, proposals, positions, tilts }
    }

    /// Finds the lattice point of each proposal.
    fn locate(&mut self, job: &Job, z: &mut Block) {
        let Weigher { problem, proposals, positions, .. } = self;
        problem.load_centers(job, z);
        positions.resize(z.lanes());
        if self.cell == Cell::Tilted {
            problem.geometry.sweep(z, &mut |i, row| {
                round_row(problem.widths[i], row, proposals.row(i), positions.row_mut(i))
            });
        } else {
            problem
                .geometry
                .sweep(z, &mut |i, row| vector::add_scaled(row, problem.widths[i], proposals.row(i)));
            vector::round(z.data_mut());
            problem.positions(job, z, positions);
        }
    }

    /// `log_weights` comes in holding φ(y).
    fn weigh(&mut self, job: &Job, z: &mut Block, log_weights: &mut [f64]) -> Result<()> {
        let lanes = z.lanes();
        let [mut potentials, mut terms] = [[0.0; LANES]; 2];
        let (potentials, terms) = (&mut potentials[..lanes], &mut terms[..lanes]);
        self.potential.at_lattice_points(job, z, &mut self.positions, potentials, Some(&mut self.tilts))?;
        vector::add_scaled(self.proposals.data_mut(), -1.0, self.positions.data());
        if self.cell == Cell::Tilted {
            let mut sinhc = SinhcSum::new();
            for (tilts, width) in self.tilts.rows_mut().zip(&self.problem.widths) {
                if self.problem.potential.symmetry() == Symmetry::Unknown {
                    clamp(tilts, self.problem.policy.imhr.steepest_tilt * width);
                }
                vector::scaled(terms, 0.5 / width, tilts);
                sinhc.add(terms);
            }
            sinhc.subtract_from(log_weights);
        }
        vector::lane_dots(&self.tilts, &self.proposals, terms);
        if self.cell == Cell::Sigmoid {
            sigmoid_terms(terms);
        }
        let mut unbounded = false;
        for ((log_weight, &potential), term) in log_weights.iter_mut().zip(&*potentials).zip(&*terms) {
            *log_weight =
                if potential == f64::INFINITY { f64::NEG_INFINITY } else { *log_weight - potential - term };
            unbounded |= log_weight.is_nan() || *log_weight == f64::INFINITY;
        }
        if unbounded {
            fail!(
                Density,
                "a proposal fell where the density is zero: make its sampler and its potential agree"
            );
        }
        Ok(())
    }

    /// Draws proposals, without rounding or weighing them.
    pub fn draw_continuous(&mut self, job: &mut Job, points: &mut Block) -> Result<()> {
        self.source.draw(&mut self.potential, job, points, &mut [0.0; LANES])?;
        self.source.accept(&[u64::MAX; LANES]);
        Ok(())
    }

    /// φ at any points.
    pub fn proposal_potentials(&mut self, points: &Block) -> Result<[f64; LANES]> {
        let mut potentials = [0.0; LANES];
        self.source.start_at(&mut self.potential, points, &mut potentials)?;
        Ok(potentials)
    }

    /// The log-weights that `points` would have as proposals. `log_weights` comes in holding their φ.
    pub fn weigh_points(
        &mut self,
        job: &Job,
        points: &Block,
        z: &mut Block,
        log_weights: &mut [f64],
    ) -> Result<()> {
        self.proposals.copy_rows(points, 0);
        self.locate(job, z);
        self.weigh(job, z, log_weights)
    }

    /// Log-weights at uniform points in the boxes of proposed lattice points, where proposals may not go.
    pub fn probe(&mut self, job: &mut Job, z: &mut Block) -> Result<[f64; LANES]> {
        let mut log_weights = [0.0; LANES];
        self.source.draw(&mut self.potential, job, self.proposals.resize(LANES), &mut log_weights)?;
        self.locate(job, z);
        self.proposals.copy_rows(&self.positions, 0);
        for (row, width) in self.proposals.rows_mut().zip(&self.problem.widths) {
            let words = job.stream.words(LANES);
            row.iter_mut().zip(words).for_each(|(entry, &word)| *entry += (open_unit(word) - 0.5) / width);
        }
        self.potential.values(&self.proposals, &mut log_weights)?;
        if !log_weights.contains(&f64::INFINITY) {
            self.weigh(job, z, &mut log_weights)?;
        }
        Ok(log_weights)
    }
}

impl Candidates for Weigher {
    fn begin(&mut self, job: &mut Job, lanes: usize) -> Result<()> {
        self.source.begin(&mut self.potential, job, lanes)
    }

    fn propose(&mut self, job: &mut Job, z: &mut Block, log_weights: &mut [f64]) -> Result<()> {
        self.source.draw(&mut self.potential, job, self.proposals.resize(z.lanes()), log_weights)?;
        self.locate(job, z);
        self.weigh(job, z, log_weights)
    }

    fn accept(&mut self, mask: &[u64]) {
        self.source.accept(mask);
    }
}

impl Startable for Weigher {
    fn start_at_zero(&mut self, job: &mut Job, z: &mut Block, log_weights: &mut [f64]) -> Result<()> {
        z.broadcast(&self.problem.origin);
        self.problem.positions(job, z, &mut self.positions);
        self.proposals.copy_rows(&self.positions, 0);
        self.source.start_at(&mut self.potential, &self.proposals, log_weights)?;
        self.weigh(job, z, log_weights)
    }
}
