//! Sweeps over interacting blocks of a Gaussian.
//!
//! Given the other coefficients, a block is a Gaussian on the lattice of its own basis vectors, about a
//! centre that differs in each lane. An update redraws the chain's place within its tilted cell, which
//! fixes its weight, and then takes one IMHR step.

use crate::error::{Result, fail};
use crate::kernel::{Block, LANES, Linear, Stream, math, open_unit, vector, vectorized};
use crate::lattice::Orthogonal;
use crate::method::engine::Candidates;
use crate::method::imhr::{SinhcSum, TiltedGaussian, accept_lanes};
use crate::method::{Engine, Init, Job, LaneCenters, Method, Options, Plan, Planned, Problem};
use ndarray::Array2;
use std::ops::Range;
use std::sync::Arc;

const DEFAULT_SWEEPS: u32 = 200;

struct Part {
    axes: Range<usize>,
    problem: Arc<Problem>,
    /// From a position in the whole frame to the block's centre, in its own cells.
    to_center: Linear,
    /// From the block's coefficients to a position in the whole frame.
    vectors: Linear,
}

pub(super) fn plan(problem: &Arc<Problem>, options: &Options, blocks: &[Range<usize>]) -> Result<Planned> {
    let parts =
        Arc::new(blocks.iter().map(|axes| Part::new(problem, axes.clone())).collect::<Result<Vec<_>>>()?);
    let steps = options.steps.unwrap_or(DEFAULT_SWEEPS);
    let (whole, init) = (problem.clone(), options.init);
    let make = move |steps| Sweeps::new(&whole, &parts, init, steps);
    let mut stream = Stream::for_planning();
    let mut job = Job::new(&mut stream);
    make(2).draw(&mut job, &mut Block::new(problem.rank()))?;
    let plan = Plan {
        reason: format!("the {} blocks interact, so they are swept in turn", blocks.len()),
        cell: Some(options.cell),
        steps: Some(steps),
        acceptance: job.tally.accepted as f64 / job.tally.proposed as f64,
        seconds_per_sample: f64::from(steps) * 6.0 * problem.pass_seconds(2.5),
        ..Plan::new(Method::Gibbs, problem, options.epsilon)
    };
    Ok(Planned::new(plan, move || make(steps)))
}

impl Part {
    fn new(whole: &Problem, axes: Range<usize>) -> Result<Part> {
        let vectors = Linear::Dense(Array2::from_shape_fn((axes.len(), whole.rank()), |(row, i)| {
            let j = axes.start + row;
            let entry = if j > i { -whole.coupling.row(i)[j - i - 1] } else { f64::from(u8::from(i == j)) };
            entry / whole.widths[i]
        }));
        let Some(shape) = Orthogonal::new(vectors.clone(), whole.kernels) else {
            fail!(Unreachable, "a block of the basis is too skewed for floating point")
        };
        let widths: Vec<f64> = shape.norms.iter().map(|norm| 1.0 / norm).collect();
        let to_center = shape.axes.map(|row, entry| -entry * widths[row]);
        let problem =
            Problem { widths, coupling: shape.coupling, ..whole.restricted(axes.clone()).expect("Gaussian") };
        Ok(Part { axes, problem: Arc::new(problem), to_center, vectors: vectors.transposed() })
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
        part.vectors.apply(self.whole.kernels, change, &mut self.shift);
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
