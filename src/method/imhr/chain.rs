//! The independence sampler. A chain keeps one integer vector and one log-weight.

use crate::error::{Result, fail};
use crate::kernel::{Block, LANES, math, vector};
use crate::method::engine::Candidates;
use crate::method::{Engine, Job};

const MAX_RESCUE_STEPS: u32 = 10_000;

/// Proposals that can also start a chain at the zero vector.
pub(in crate::method) trait Startable: Candidates {
    fn start_at_zero(&mut self, job: &mut Job, z: &mut Block, log_weights: &mut [f64]) -> Result<()>;
}

/// What the pilot saw, so that the run can tell when it sees worse.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub(super) struct Watch {
    pub log_mean: f64,
    pub log_largest: f64,
}

/// The Metropolis test in each lane: passes with probability min(1, exp(offered - held)).
pub(in crate::method) fn accept_lanes(job: &mut Job, held: &[f64], offered: &[f64]) -> [u64; LANES] {
    let (mut slack, mut mask) = ([0.0; LANES], [0; LANES]);
    job.stream.exponentials(&mut slack[..held.len()]);
    for (((mask, slack), held), offered) in mask.iter_mut().zip(&slack).zip(held).zip(offered) {
        *mask = vector::mask(offered + slack >= *held);
    }
    job.tally.proposed += held.len() as u64;
    job.tally.accepted += mask.iter().map(|mask| mask & 1).sum::<u64>();
    mask
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub(super) struct ChainRecipe {
    pub steps: u32,
    pub from_zero: bool,
    pub watch: Option<Watch>,
}

pub(super) struct Chain {
    candidates: Box<dyn Startable>,
    recipe: ChainRecipe,
    held: [f64; LANES],
    offer: Block,
}

impl Chain {
    pub fn new(candidates: Box<dyn Startable>, rank: usize, recipe: ChainRecipe) -> Self {
        Chain { candidates, recipe, held: [0.0; LANES], offer: Block::new(rank) }
    }

    /// A weight w far above the mean holds a share w of the target for each proposal, and a chain finds
    /// it at rate 1/w.
    fn record_unforeseen(&self, job: &mut Job, offered: &[f64]) {
        let Some(Watch { log_mean, log_largest }) = self.recipe.watch else { return };
        let steps = f64::from(self.recipe.steps.max(1));
        for log_weight in offered.iter().filter(|&&log_weight| log_weight > log_largest) {
            let weight = math::exp(log_weight - log_mean).min(1e300);
            job.tally.unforeseen += weight * math::exp(-steps / weight) / steps;
        }
    }

    fn step(&mut self, job: &mut Job, z: &mut Block, phase: Phase) -> Result<()> {
        job.check_stop()?;
        let lanes = z.lanes();
        let offered = &mut [0.0; LANES][..lanes];
        self.candidates.propose(job, self.offer.resize(lanes), offered)?;
        if phase == Phase::BurnIn {
            self.record_unforeseen(job, offered);
        }
        let mask = &mut accept_lanes(job, &self.held[..lanes], offered)[..lanes];
        if phase == Phase::Rescue {
            mask.iter_mut()
                .zip(&self.held)
                .for_each(|(mask, &held)| *mask = vector::mask(held == f64::NEG_INFINITY));
        }
        vector::select(z.data_mut(), self.offer.data(), mask);
        vector::select(&mut self.held[..lanes], offered, mask);
        self.candidates.accept(mask);
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    BurnIn,
    /// Only chains still at a point of zero density move. That can only lower the distance to the target.
    Rescue,
    Thinning,
}

impl Engine for Chain {
    fn draw(&mut self, job: &mut Job, z: &mut Block) -> Result<()> {
        let lanes = z.lanes();
        self.candidates.begin(job, lanes)?;
        if self.recipe.from_zero {
            self.candidates.start_at_zero(job, z, &mut self.held[..lanes])?;
        } else {
            self.candidates.propose(job, z, &mut self.held[..lanes])?;
        }
        self.candidates.accept(&[u64::MAX; LANES][..lanes]);
        (0..self.recipe.steps).try_for_each(|_| self.step(job, z, Phase::BurnIn))?;
        for _ in 0..MAX_RESCUE_STEPS {
            if !self.held[..lanes].contains(&f64::NEG_INFINITY) {
                return Ok(());
            }
            self.step(job, z, Phase::Rescue)?;
        }
        fail!(
            Unreachable,
            "no proposal reaches a lattice point where the density is positive: widen its support"
        )
    }

    fn advance(&mut self, job: &mut Job, z: &mut Block, steps: u32) -> Result<()> {
        (0..steps).try_for_each(|_| self.step(job, z, Phase::Thinning))
    }
}
