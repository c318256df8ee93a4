//! Random-walk Metropolis on the piecewise-constant density π([x]): the paper's Algorithm 2.

use super::imhr::{accept_lanes, find_start};
use super::{
    Engine, Factory, FramePotential, Init, Job, Method, MethodOptions, Plan, Planned, Problem, Recipe,
};
use crate::error::{Refusal, Result, fail};
use crate::kernel::{Block, LANES, Stream, math, vector};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(crate) struct WalkRecipe {
    /// A point of positive density in the Gram-Schmidt frame, for a potential that cannot propose one.
    start: Vec<f64>,
    init: Init,
    /// The deviation of a move, in units of the scale.
    stride: f64,
    steps: u32,
}

impl WalkRecipe {
    pub(super) fn factory(&self, problem: &Arc<Problem>) -> Factory {
        let (problem, recipe) = (problem.clone(), self.clone());
        Factory::new(move || Walk::new(&problem, recipe.clone()))
    }
}

pub(super) fn plan(problem: &Arc<Problem>, options: &MethodOptions) -> Result<Planned, Refusal> {
    let (rank, policy) = (problem.rank(), &problem.policy.walk);
    let steps = options.steps.unwrap_or((policy.steps_an_axis * rank as u32).max(policy.least_steps));
    // Tuning starts from 2.38/√d, the best stride for a Gaussian (Roberts, Gelman and Gilks, 1997).
    let stride = 2.38 / (rank as f64).sqrt();
    let pilot = WalkRecipe { start: find_start(problem)?, init: Init::Proposal, stride, steps: 0 };
    let (stride, acceptance) = tune(Walk::new(problem, pilot.clone()))?;
    let plan = Plan {
        reason: "asked for; the step length is tuned on a pilot".into(),
        steps: Some(steps),
        acceptance,
        ..Plan::new(Method::Rwm, problem, options.epsilon)
    };
    // A step is two sweeps. No choice rests on this cost, as `auto` never walks.
    let cost = f64::from(steps) * 2.0 * problem.pass_seconds(3.0);
    Ok(Planned::new(plan, Recipe::Walk(WalkRecipe { init: options.init, stride, steps, ..pilot }), cost))
}

fn tune(mut walk: Walk) -> Result<(f64, f64)> {
    let (mut stream, mut z) = (Stream::for_planning(), Block::new(walk.problem.rank()));
    walk.draw(&mut Job::new(&mut stream), &mut z)?;
    let (mut acceptance, policy) = (0.0, walk.problem.policy.walk);
    for _ in 0..policy.tuning_rounds {
        let mut job = Job::new(&mut stream);
        walk.advance(&mut job, &mut z, 2)?;
        acceptance = job.tally.accepted as f64 / job.tally.proposed as f64;
        walk.recipe.stride *= math::exp(2.0 * (acceptance - policy.acceptance));
    }
    Ok((walk.recipe.stride, acceptance))
}

struct Walk {
    problem: Arc<Problem>,
    potential: FramePotential,
    recipe: WalkRecipe,
    /// Real coefficients, before rounding.
    state: Block,
    potentials: [f64; LANES],
    offer: Block,
    rounded: Block,
    positions: Block,
}

impl Walk {
    fn new(problem: &Arc<Problem>, recipe: WalkRecipe) -> Walk {
        let [state, offer, rounded, positions] = std::array::from_fn(|_| Block::new(problem.rank()));
        let (potential, problem) = (FramePotential::new(problem), problem.clone());
        Walk { problem, potential, recipe, state, potentials: [0.0; LANES], offer, rounded, positions }
    }

    /// Adds to `offer` the coefficients of `stride` times `positions`.
    fn solve(&mut self, stride: f64) {
        let (widths, positions) = (&self.problem.widths, &self.positions);
        self.problem.geometry.sweep(&mut self.offer, &mut |axis, row| {
            vector::add_scaled(row, stride * widths[axis], positions.row(axis))
        });
    }

    fn offer_potentials(&mut self, job: &Job) -> Result<[f64; LANES]> {
        let mut potentials = [0.0; LANES];
        self.rounded.copy_rows(&self.offer, 0);
        vector::round(self.rounded.data_mut());
        self.problem.positions(job, &self.rounded, &mut self.positions);
        self.potential.at_lattice_points(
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
        if self.recipe.init == Init::Zero {
            self.offer.resize(lanes).broadcast(&self.problem.origin);
        } else {
            if !self.potential.propose(job.stream, self.positions.resize(lanes)) {
                self.positions.broadcast(&self.recipe.start);
            }
            self.problem.load_centers(job, self.offer.resize(lanes));
            self.solve(1.0);
        }
        self.potentials = self.offer_potentials(job)?;
        self.state.copy_rows(&self.offer, 0);
        self.advance(job, z, self.recipe.steps)?;
        if self.recipe.steps > 0 && self.potentials[..lanes].contains(&f64::INFINITY) {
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
            self.solve(self.recipe.stride);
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
