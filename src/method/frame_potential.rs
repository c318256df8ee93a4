//! Evaluates a potential in the Gram-Schmidt frame, turning to the user's coordinates if it needs them, and
//! checks what a user's density returns.

use crate::density::Symmetry;
use crate::error::{Result, fail};
use crate::kernel::{Block, Kernels, LANES, Stream, vector};
use crate::lattice::PointMap;
use crate::method::{Job, MAX_COEFFICIENT, Problem};
use std::sync::Arc;

/// Tuning and searches can go this many scales out, where NaN is overflow and counts as zero density.
const FAR_OUT: f64 = 100.0;

pub(crate) struct FramePotential {
    problem: Arc<Problem>,
    /// Points and gradients in the user's coordinates. They have no rows if the potential needs none.
    points: Block,
    slopes: Block,
}

impl FramePotential {
    pub fn new(problem: &Arc<Problem>) -> Self {
        let dimension = problem.coordinate_count();
        FramePotential {
            problem: problem.clone(),
            points: Block::new(dimension),
            slopes: Block::new(dimension),
        }
    }

    pub fn kernels(&self) -> Kernels {
        self.problem.kernels
    }

    /// Draws from the potential's own proposal, if it has one within the lattice's span.
    pub fn propose(&mut self, stream: &mut Stream, positions: &mut Block) -> bool {
        let Problem { potential, geometry, coordinates, kernels, .. } = &*self.problem;
        let Some(coordinates) = coordinates else { return potential.propose(stream, positions) };
        if self.points.height() != positions.height()
            || !potential.propose(stream, self.points.resize(positions.lanes()))
        {
            return false;
        }
        geometry.directions().apply(*kernels, &self.points, positions);
        vector::scale(positions.data_mut(), 1.0 / coordinates.scale);
        true
    }

    /// The negative log density of the points that `propose` has just drawn.
    pub fn of_last_proposal(&self, positions: &Block, output: &mut [f64]) -> Result<()> {
        self.problem.potential.proposal_potential(self.argument(positions), output);
        self.check_potentials(output, |_| false)
    }

    /// The same at any positions.
    pub fn proposal_potential(&mut self, positions: &Block, output: &mut [f64]) -> Result<()> {
        self.place(positions);
        self.problem.potential.proposal_potential(self.argument(positions), output);
        self.check_potentials(output, |lane| is_far_out(positions, lane))
    }

    pub fn values(&mut self, positions: &Block, output: &mut [f64]) -> Result<()> {
        self.place(positions);
        self.problem.potential.values(self.argument(positions), output);
        self.check_potentials(output, |lane| is_far_out(positions, lane))
    }

    /// ∇ψ, with 0 for each entry that is not finite.
    pub fn gradient(&mut self, positions: &Block, output: &mut Block) {
        self.place(positions);
        let Problem { potential, coordinates, .. } = &*self.problem;
        if coordinates.is_some() {
            potential.gradient(&self.points, self.slopes.resize(positions.lanes()));
            self.slopes_to_frame(output);
        } else {
            potential.gradient(positions, output.resize(positions.lanes()));
            zero_non_finite(output);
        }
    }

    /// ψ, and the cell's tilt, at the lattice points with coefficients `z` and the matching `positions`.
    /// A point too far out for `f64` is moved to 0 and given ψ = ∞.
    pub fn at_lattice_points(
        &mut self,
        job: &Job,
        z: &mut Block,
        positions: &mut Block,
        potentials: &mut [f64],
        tilts: Option<&mut Block>,
    ) -> Result<()> {
        let (lanes, mut lost) = (z.lanes(), [false; LANES]);
        if vector::magnitude_bound(z.data()) >= MAX_COEFFICIENT {
            for (lane, lost) in lost[..lanes].iter_mut().enumerate() {
                *lost = !z.column(lane).all(|entry| entry.abs() < MAX_COEFFICIENT);
                if *lost {
                    z.set_column(lane, std::iter::repeat(0.0));
                    positions.set_column(lane, std::iter::repeat(0.0));
                }
            }
        }
        self.place_exactly(job, z);
        let problem = self.problem.clone();
        problem.potential.values(self.argument(positions), potentials);
        self.check_potentials(potentials, |_| false)?;
        potentials
            .iter_mut()
            .zip(lost)
            .filter(|(_, lost)| *lost)
            .for_each(|(potential, _)| *potential = f64::INFINITY);
        match tilts {
            Some(tilts) if problem.coordinates.is_some() => {
                problem.potential.tilt(&self.points, self.slopes.resize(lanes));
                if vector::max_abs(self.slopes.data()).is_nan() {
                    let is_nan = |lane: &usize| self.slopes.column(*lane).any(f64::is_nan);
                    if let Some(lane) = (0..lanes).filter(|&lane| potentials[lane].is_finite()).find(is_nan) {
                        fail!(
                            Density,
                            "the density's gradient is NaN at {}: return a number there",
                            self.describe(lane)
                        );
                    }
                }
                self.slopes_to_frame(tilts);
            }
            Some(tilts) => problem.potential.tilt(positions, tilts.resize(lanes)),
            None => {}
        }
        Ok(())
    }

    fn argument<'a>(&'a self, positions: &'a Block) -> &'a Block {
        if self.problem.coordinates.is_some() { &self.points } else { positions }
    }

    fn place(&mut self, positions: &Block) {
        if let Some(coordinates) = &self.problem.coordinates {
            coordinates.from_frame.apply(self.problem.kernels, positions, &mut self.points);
            vector::scale(self.points.data_mut(), coordinates.scale);
        }
    }

    /// From the coefficients, so that a point on a kink or an edge of the density is exactly on it.
    fn place_exactly(&mut self, job: &Job, z: &Block) {
        let Some(coordinates) = &self.problem.coordinates else { return };
        let PointMap { map, divisor } = self.problem.geometry.points();
        map.apply(self.problem.kernels, z, &mut self.points);
        for (axis, row) in self.points.rows_mut().enumerate() {
            vector::divide_and_add(row, *divisor, -coordinates.offset[axis]);
            if let Some(centers) = job.centers {
                vector::add_scaled(row, -1.0, centers.points.row(centers.first_axis + axis));
            }
        }
    }

    fn slopes_to_frame(&mut self, output: &mut Block) {
        let coordinates = self.problem.coordinates.as_ref().expect("only called with one");
        zero_non_finite(&mut self.slopes);
        self.problem.geometry.directions().apply(self.problem.kernels, &self.slopes, output);
        vector::scale(output.data_mut(), coordinates.scale);
    }

    fn check_potentials(&self, potentials: &mut [f64], far_out: impl Fn(usize) -> bool) -> Result<()> {
        if vector::max_abs(potentials).is_finite() {
            return Ok(());
        }
        for (lane, potential) in potentials.iter_mut().enumerate() {
            if potential.is_nan() || *potential == f64::NEG_INFINITY {
                if self.problem.potential.symmetry() == Symmetry::Unknown && !far_out(lane) {
                    fail!(
                        Density,
                        "the density's potential is {potential} at {}: return a number, or +inf where the density is zero",
                        self.describe(lane)
                    );
                }
                *potential = f64::INFINITY;
            }
        }
        Ok(())
    }

    fn describe(&self, lane: usize) -> String {
        let shown: Vec<String> =
            self.points.column(lane).take(8).map(|entry| format!("{entry:.6}")).collect();
        format!("({}{})", shown.join(", "), if self.points.height() > 8 { ", …" } else { "" })
    }
}

fn is_far_out(positions: &Block, lane: usize) -> bool {
    !positions.column(lane).all(|entry| entry.abs() < FAR_OUT)
}

fn zero_non_finite(block: &mut Block) {
    if !vector::max_abs(block.data()).is_finite() {
        block.data_mut().iter_mut().filter(|entry| !entry.is_finite()).for_each(|entry| *entry = 0.0);
    }
}
