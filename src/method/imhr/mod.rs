//! Independent Metropolis-Hastings with rounding (George and Kashyap, "An MCMC Method to Sample from
//! Lattice Distributions"): propose from a continuous density, round to the lattice, and accept by weight.

mod chain;
mod curve;
mod fitted;
mod gaussian;
mod hamiltonian;
pub(super) mod matched;
mod near;
mod outliers;
mod planner;
mod proposal_mass;
mod proved;
mod sinhc;
mod source;
mod tuning;
mod vetting;
mod weigher;

pub(super) use chain::accept_lanes;
pub(crate) use curve::Curve;
pub(super) use gaussian::TiltedGaussian;
pub(super) use matched::MatchedRecipe;
pub(super) use sinhc::SinhcSum;
pub(super) use vetting::find_start;

use super::rejection::Rejection;
use super::{Cell, Factory, MethodOptions, Planned, Problem};
use crate::error::{Refusal, fail};
use chain::{Chain, ChainRecipe, Startable};
use serde::Serialize;
use source::SourceRecipe;
use std::sync::Arc;
use weigher::Weigher;

/// Where no cell is named, a Gaussian that needs no chain takes the matched one if that is cheaper.
pub(super) fn plan(problem: &Arc<Problem>, options: &MethodOptions) -> Result<Planned, Refusal> {
    let is_free = options.cell.is_none()
        && problem.is_gaussian()
        && !options.wants_chain()
        && !options.wants_inner_chain();
    match (&problem.policy.matched, options.cell) {
        (None, Some(Cell::Matched)) => fail!(BadInput, "the matched cell needs `stream` 2 or later"),
        (Some(policy), Some(Cell::Matched)) => matched::plan(problem, options, policy),
        (Some(policy), _) if is_free => match matched::plan(problem, options, policy) {
            Ok(matched) if matched.plan.trials <= Some(problem.policy.klein.few_trials) => Ok(matched),
            Ok(matched) => Ok(planner::plan(problem, options)
                .ok()
                .filter(|tilted| tilted.cost < matched.cost)
                .unwrap_or(matched)),
            Err(_) => planner::plan(problem, options),
        },
        _ => planner::plan(problem, options),
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct ImhrRecipe {
    proposals: Proposals,
    acceptance: Acceptance,
}

/// How lattice points are proposed and weighed.
#[derive(Clone, Debug, PartialEq, Serialize)]
struct Proposals {
    cell: Cell,
    source: SourceRecipe,
}

/// How a sample is picked from the proposals.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
enum Acceptance {
    Rejection { log_cap: f64, trials: f64 },
    Chain(ChainRecipe),
}

impl ImhrRecipe {
    pub(super) fn factory(&self, problem: &Arc<Problem>) -> Factory {
        let (proposals, problem) = (self.proposals.clone(), problem.clone());
        match self.acceptance {
            Acceptance::Rejection { log_cap, trials } => Factory::new(move || {
                Rejection::new(proposals.candidates(&problem), &problem, log_cap, trials)
            }),
            Acceptance::Chain(chain) => {
                Factory::new(move || Chain::new(proposals.candidates(&problem), problem.rank(), chain))
            }
        }
    }
}

impl Proposals {
    /// The case for which docs/proofs.md caps the weights.
    fn is_tilted_exact(&self) -> bool {
        self.cell == Cell::Tilted && self.source == SourceRecipe::Own
    }

    /// The case for which it also bounds the chain.
    fn is_provable(&self, problem: &Problem) -> bool {
        self.is_tilted_exact() && problem.is_gaussian()
    }

    fn weigher(&self, problem: &Arc<Problem>) -> Weigher {
        Weigher::new(problem, self.cell, &self.source)
    }

    fn candidates(&self, problem: &Arc<Problem>) -> Box<dyn Startable> {
        if self.is_provable(problem) {
            return Box::new(TiltedGaussian(problem.clone()));
        }
        Box::new(self.weigher(problem))
    }
}
