//! Sweeps over interacting blocks of a Gaussian.
//!
//! Given the other coefficients, a block is a Gaussian on the lattice of its own basis vectors, about a
//! centre that differs in each lane. An update redraws the chain's place within its tilted cell, which
//! fixes its weight, and then takes one IMHR step.

use crate::error::{Refusal, Result, fail};
use crate::kernel::{Block, LANES, Linear, Stream, math, open_unit, vector, vectorized};
use crate::lattice::geometry;
use crate::method::engine::Candidates;
use crate::method::imhr::{SinhcSum, TiltedGaussian, accept_lanes};
use crate::method::{
    Engine, Factory, Init, Job, LaneCenters, Method, MethodOptions, Plan, Planned, Problem, Recipe,
};
use ndarray::Array2;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(crate) struct SweptRecipe {
    blocks: Vec<Range<usize>>,
    init: Init,
    steps: u32,
}

impl SweptRecipe {
    pub(in crate::method) fn factory(&self, problem: &Arc<Problem>) -> Result<Factory> {
        let parts = self.blocks.iter().map(|axes| Part::new(problem, axes.clone()));
        let (parts, whole) = (Arc::new(parts.collect::<Result<Vec<_>>>()?), problem.clone());
        let SweptRecipe { init, steps, .. } = *self;
        Ok(Factory::new(move || Sweeps::new(&whole, &parts, init, steps)))
    }
}

struct Part {
    axes: Range<usize>,
    /// Its points are positions in the whole frame.
    problem: Arc<Problem>,
    /// From a position in the whole frame to the block's centre, in its own cells.
    to_center: Linear,
}

pub(super) fn plan(
    problem: &Arc<Problem>,
    options: &MethodOptions,
    blocks: &[Range<usize>],
) -> Result<Planned, Refusal> {
    let steps = options.steps.unwrap_or(problem.policy.gibbs.sweeps);
    let pilot = SweptRecipe { blocks: blocks.to_vec(), init: options.init, steps: 2 };
    let mut stream = Stream::for_planning();
    let mut job = Job::new(&mut stream);
    pilot.factory(problem)?.engine().draw(&mut job, &mut Block::new(problem.rank()))?;
    let plan = Plan {
        reason: format!("the {} blocks interact, so they are swept in turn", blocks.len()),
        cell: Some(options.cell()),
        steps: Some(steps),
        acceptance: job.tally.accepted as f64 / job.tally.proposed as f64,
        ..Plan::new(Method::Gibbs, problem, options.epsilon)
    };
    // No choice rests on this cost, as `auto` never sweeps.
    let cost = f64::from(steps) * 6.0 * problem.pass_seconds(2.5);
    Ok(Planned::new(plan, Recipe::SweptParts(SweptRecipe { steps, ..pilot }), cost))
}

impl Part {
    fn new(whole: &Problem, axes: Range<usize>) -> Result<Part> {
        let vectors = Linear::Dense(Array2::from_shape_fn((axes.len(), whole.rank()), |(row, i)| {
            let j = axes.start + row;
            let coupling = || whole.geometry.coupling(i).get(j - i - 1).copied().unwrap_or(0.0);
            let entry = if j > i { -coupling() } else { f64::from(u8::from(i == j)) };
            entry / whole.widths[i]
        }));
        let Some(geometry) = geometry::of_vectors(vectors, whole.kernels) else {
            fail!(Unreachable, "a block of the basis is too skewed for floating point")
        };
        let widths: Vec<f64> = geometry.norms().iter().map(|norm| 1.0 / norm).collect();
        let to_center = geometry.directions().map(|row, entry| -entry * widths[row]);
        let problem = Problem { widths, geometry, ..whole.restricted(axes.clone()) };
        Ok(Part { axes, problem: Arc::new(problem), to_center })
    }
}

vectorized! {
    /// Draws e on |e| ≤ ½ with density ∝ exp(-g·e), adds e²/2s² to the log-weight, and stores g/2.
    fn redraw_offsets(width: f64, centers: &[f64], words: &[u64], tilts: &mut [f64], log_weights: &mut [f64]) {
        let precision = 0.5 / (width * width);
        for (((center, &word), tilt), log_weight) in centers.iter().zip(words).zip(tilts).zip(log_weights) {
            *tilt = center * precision;
            let (slope, uniform) = (2.0 * tilt.abs(), open_unit(word));
            let depth = if slope < 1e-7 { uniform } else { -math::ln_1p(uniform * (math::exp(-slope) - 1.0)) / slope };
            *log_weight += precision * (depth - 0.5) * (depth - 0.5);
        }
    }
}

struct Sweeps {
    whole: Arc<Problem>,
    parts: Arc<Vec<Part>>,
    init: Init,
    steps: u32,
    positions: Block,
    shift: Block,
    /// Each block's centres, and its proposed change of coefficients.
    scratch: Vec<[Block; 2]>,
}

impl Sweeps {
    fn new(whole: &Arc<Problem>, parts: &Arc<Vec<Part>>, init: Init, steps: u32) -> Sweeps {
        let scratch =
            parts.iter().map(|part| [Block::new(part.axes.len()), Block::new(part.axes.len())]).collect();
        let (positions, shift) = (Block::new(whole.rank()), Block::new(whole.rank()));
        Sweeps { whole: whole.clone(), parts: parts.clone(), init, steps, positions, shift, scratch }
    }

    fn update(&mut self, job: &mut Job, z: &mut Block, index: usize) -> Result<()> {
        let (part, [centers, change], lanes) = (&self.parts[index], &mut self.scratch[index], z.lanes());
        part.to_center.apply(self.whole.kernels, &self.positions, centers);
        let ([mut held, mut offered, mut tilts], mut sinhc) = ([[0.0; LANES]; 3], SinhcSum::new());
        for (centers, &width) in centers.rows().zip(&part.problem.widths) {
            redraw_offsets(width, centers, job.stream.words(lanes), &mut tilts, &mut held);
            sinhc.add(&tilts[..lanes]);
        }
        sinhc.subtract_from(&mut held[..lanes]);
        let own = Some(LaneCenters { cells: centers, points: centers, first_axis: 0 });
        let mut inner = Job { centers: own, ..Job::new(job.stream) };
        TiltedGaussian(part.problem.clone()).propose(
            &mut inner,
            change.resize(lanes),
            &mut offered[..lanes],
        )?;
        let moved = accept_lanes(job, &held[..lanes], &offered[..lanes]).map(|mask| (mask & 1) as f64);
        vector::scale_lanes(change, &moved);
        vector::add_scaled(&mut z.data_mut()[part.axes.start * lanes..], 1.0, change.data());
        part.problem.geometry.points().map.apply(self.whole.kernels, change, &mut self.shift);
        vector::add_scaled(self.positions.data_mut(), 1.0, self.shift.data());
        Ok(())
    }
}

impl Engine for Sweeps {
    fn draw(&mut self, job: &mut Job, z: &mut Block) -> Result<()> {
        if self.init == Init::Zero {
            z.broadcast(&self.whole.origin);
        } else {
            let lanes = z.lanes();
            TiltedGaussian(self.whole.clone()).propose(job, z, &mut [0.0; LANES][..lanes])?;
        }
        self.advance(job, z, self.steps)
    }

    fn advance(&mut self, job: &mut Job, z: &mut Block, steps: u32) -> Result<()> {
        for _ in 0..steps {
            job.check_stop()?;
            self.whole.positions(job, z, &mut self.positions);
            (0..self.parts.len()).try_for_each(|index| self.update(job, z, index))?;
        }
        Ok(())
    }
}
