//! Random-walk Metropolis on the piecewise-constant density π([x]): the paper's Algorithm 2.

use super::imhr::{Field, accept_lanes, find_start};
use super::{Engine, Init, Job, Method, Options, Plan, Planned, Problem};
use crate::error::{Result, fail};
use crate::kernel::{Block, LANES, Stream, math, vector};
use std::sync::Arc;

const TARGET_ACCEPTANCE: f64 = 0.3;

pub(super) fn plan(problem: &Arc<Problem>, options: &Options) -> Result<Planned> {
    let rank = problem.rank();
    // The paper takes 500 steps; a random walk's mixing time grows in proportion to the dimension.
    let steps = options.steps.unwrap_or((40 * rank as u32).max(500));
    let (start, init) = (find_start(problem)?, options.init);
    let (stride, acceptance) =
        tune(Walk::new(problem, &start, Init::Proposal, 2.38 / (rank as f64).sqrt(), 0))?;
    let plan = Plan {
        reason: "asked for; the step length is tuned on a pilot".into(),
        steps: Some(steps),
        acceptance,
        seconds_per_sample: f64::from(steps) * 2.0 * problem.pass_seconds(3.0),
        ..Plan::new(Method::Rwm, problem, options.epsilon)
    };
    let problem = problem.clone();
    Ok(Planned::new(plan, move || Walk::new(&problem, &start, init, stride, steps)))
}

fn tune(mut walk: Walk) -> Result<(f64, f64)> {
    let (mut stream, mut z) = (Stream::for_planning(), Block::new(walk.problem.rank()));
    walk.draw(&mut Job::new(&mut stream), &mut z)?;
    let mut acceptance = 0.0;
    for _ in 0..30 {
        let mut job = Job::new(&mut stream);
        walk.advance(&mut job, &mut z, 2)?;
        acceptance = job.tally.accepted as f64 / job.tally.proposed as f64;
        walk.stride *= math::exp(2.0 * (acceptance - TARGET_ACCEPTANCE));
    }
    Ok((walk.stride, acceptance))
}

struct Walk {
    problem: Arc<Problem>,
    field: Field,
    /// A point of positive density in the Gram-Schmidt frame, for a model that cannot propose one.
    start: Vec<f64>,
    init: Init,
    /// The deviation of a move, in units of the scale.
    stride: f64,
    steps: u32,
    /// Real coefficients, before rounding.
    state: Block,
    potentials: [f64; LANES],
    offer: Block,
    rounded: Block,
    positions: Block,
}

impl Walk {
    fn new(problem: &Arc<Problem>, start: &[f64], init: Init, stride: f64, steps: u32) -> Walk {
        let [state, offer, rounded, positions] = std::array::from_fn(|_| Block::new(problem.rank()));
        let (field, start, problem) = (Field::new(problem), start.to_vec(), problem.clone());
        Walk {
            problem,
            field,
            start,
            init,
            stride,
            steps,
            state,
            potentials: [0.0; LANES],
            offer,
            rounded,
            positions,
        }
    }

    /// Adds to `offer` the coefficients of `stride` times `positions`.
    fn solve(&mut self, stride: f64) {
        let (widths, positions) = (&self.problem.widths, &self.positions);
        self.problem.sweep(&mut self.offer, &mut |axis, row| {
            vector::add_scaled(row, stride * widths[axis], positions.row(axis))
        });
    }

    fn offer_potentials(&mut self, job: &Job) -> Result<[f64; LANES]> {
        let mut potentials = [0.0; LANES];
        self.rounded.copy_rows(&self.offer, 0);
        vector::round(self.rounded.data_mut());
        self.problem.positions(job, &self.rounded, &mut self.positions);
        self.field.at_lattice_points(
            job,
            &mut self.rounded,
            &mut self.positions,
            &mut potentials[..self.offer.lanes()],
            None,
        )?;
        Ok(potentials)
    }
}

impl Engine for Walk {
    fn draw(&mut self, job: &mut Job, z: &mut Block) -> Result<()> {
        let lanes = z.lanes();
        if self.init == Init::Zero {
            self.offer.resize(lanes).broadcast(&self.problem.origin);
        } else {
            if !self.field.propose(job.stream, self.positions.resize(lanes)) {
                self.positions.broadcast(&self.start);
            }
            self.problem.load_centers(job, self.offer.resize(lanes));
            self.solve(1.0);
        }
        self.potentials = self.offer_potentials(job)?;
        self.state.copy_rows(&self.offer, 0);
        self.advance(job, z, self.steps)?;
        if self.steps > 0 && self.potentials[..lanes].contains(&f64::INFINITY) {
            fail!(Unreachable, "a walk ended at a point where the density is zero: take more steps");
        }
        Ok(())
    }

    fn advance(&mut self, job: &mut Job, z: &mut Block, steps: u32) -> Result<()> {
        let lanes = z.lanes();
        for _ in 0..steps {
            job.check_stop()?;
            job.stream.normals(self.positions.data_mut());
            self.offer.data_mut().fill(0.0);
            self.solve(self.stride);
            vector::add_scaled(self.offer.data_mut(), 1.0, self.state.data());
            let potentials = self.offer_potentials(job)?;
            // A lower potential is a higher weight, so the two swap places.
            let mut mask = accept_lanes(job, &potentials[..lanes], &self.potentials[..lanes]);
            // A walk that starts outside the support waits there, rather than wander off.
            mask.iter_mut()
                .zip(potentials)
                .for_each(|(mask, potential)| *mask &= vector::mask(potential.is_finite()));
            vector::select(self.state.data_mut(), self.offer.data(), &mask[..lanes]);
            vector::select(&mut self.potentials[..lanes], &potentials[..lanes], &mask[..lanes]);
        }
        z.copy_rows(&self.state, 0);
        vector::round(z.data_mut());
        Ok(())
    }
}
