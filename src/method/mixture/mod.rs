//! Exact rejection from a mixture on the lattice that lies over the density. docs/proofs.md, section 14, has the proof.
//!
//! A proposal on the lattice cannot miss a point whose weight towers over its cell, as a continuous one does.

mod axes;
mod bricks;
mod each_center;
mod list;
mod strata;
mod sweep;

pub(super) use each_center::EachCenterRecipe;
pub(crate) use list::log_weights;

use super::engine::Candidates;
use super::plan::check_work;
use super::rejection::{Rejection, log_mean, pilot};
use super::{Factory, Job, Method, MethodOptions, Plan, Planned, Problem, Recipe, Weights};
use crate::density::{Cover, Symmetry};
use crate::error::{Refusal, Result, fail};
use crate::kernel::{Block, LANES, Stream, math};
use crate::notice::NoticeKind;
use crate::policy::Mixture;
use bricks::{Bricks, Proposer};
use list::{List, ListSize};
use std::sync::Arc;
use strata::Strata;
use sweep::{Sweep, Tables};

/// What is proposed.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
enum Parts {
    Gaussians(Arc<Strata>),
    Bricks(Arc<Bricks>),
}

impl Parts {
    /// Makes each thread's proposer.
    fn proposers(&self, problem: &Arc<Problem>) -> Box<dyn Fn() -> Box<dyn Candidates> + Send + Sync> {
        match self {
            Parts::Gaussians(strata) => {
                let tables = Tables::new(problem, strata);
                Box::new(move || Box::new(Sweep::new(&tables)))
            }
            Parts::Bricks(bricks) => {
                let proposer = Proposer::new(bricks);
                Box::new(move || Box::new(proposer.clone()))
            }
        }
    }

    fn log_mass(&self) -> f64 {
        match self {
            Parts::Gaussians(strata) => strata.log_mass(),
            Parts::Bricks(bricks) => bricks.log_mass(),
        }
    }

    /// By a pilot about the problem's own centre.
    fn trials(&self, problem: &Arc<Problem>, policy: &Mixture) -> Result<f64> {
        let blocks = policy.pilot.blocks(problem.pass_seconds(policy.axis), LANES);
        let log_weights = pilot(&mut self.proposers(problem)(), problem.rank(), blocks)?;
        Ok(math::exp(-log_mean(&log_weights)).max(1.0))
    }
}

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(crate) struct MixtureRecipe {
    parts: Parts,
    trials: f64,
}

impl MixtureRecipe {
    pub(super) fn factory(&self, problem: &Arc<Problem>) -> Factory {
        let (proposers, problem, trials) = (self.parts.proposers(problem), problem.clone(), self.trials);
        Factory::new(move || Rejection::new(proposers(), &problem, 0.0, trials))
    }
}

/// The share of the target that a mixture may miss. A small one costs little.
fn left_out(epsilon: f64) -> f64 {
    epsilon.min(1e-15)
}

/// A Gaussian gains only from a list, and Laplace's cover is loose in high dimension.
pub(super) fn is_worth_trying(problem: &Problem, policy: &Mixture) -> bool {
    match problem.potential.symmetry() {
        Symmetry::Radial => true,
        Symmetry::Gaussian | Symmetry::Product => problem.rank() <= policy.listed_axes,
        Symmetry::Unknown => false,
    }
}

pub(super) fn plan(problem: &Arc<Problem>, options: &MethodOptions) -> Result<Planned, Refusal> {
    let Some(policy) = &problem.policy.mixture else {
        fail!(BadInput, "method mixture needs `stream` 2 or later")
    };
    if problem.potential.symmetry() == Symmetry::Unknown {
        fail!(BadInput, "method mixture serves the built-in densities: use method auto");
    }
    let plain = Strata::new(problem, List::empty(problem), options.epsilon).map(Arc::new);
    if problem.any_center
        && problem.rank() <= policy.listed_axes
        && let Some(planned) = each_center::plan(problem, options, plain.as_ref(), policy)?
    {
        return Ok(planned);
    }
    let Some(recipe) = cheapest(problem, plain, options.epsilon, policy)? else {
        return Err(Refusal::unreachable(NoticeKind::TooNarrow, "a mixture would need too many Gaussians"));
    };
    let (seconds, trials) = (problem.pass_seconds(policy.axis), recipe.trials);
    check_work(problem, "rejection from a mixture", trials, seconds)?;
    let (parts, error) = match &recipe.parts {
        Parts::Gaussians(strata) => ("lattice Gaussians", strata.error),
        Parts::Bricks(_) => ("geometric laws", left_out(options.epsilon)),
    };
    let plan = Plan {
        reason: format!("a sum of {parts} lies over the density, so rejection from it is exact"),
        trials: Some(trials),
        acceptance: 1.0 / trials,
        ..Plan::new(Method::Mixture, problem, options.epsilon).proved(error)
    };
    Ok(Planned::new(plan, Recipe::Mixture(recipe), trials * seconds))
}

/// Takes more trouble over the mixture for as long as it needs many trials.
fn cheapest(
    problem: &Arc<Problem>,
    plain: Option<Arc<Strata>>,
    epsilon: f64,
    policy: &Mixture,
) -> Result<Option<MixtureRecipe>> {
    let tried = |parts: Parts| {
        let trials = problem
            .pilot_cases()
            .iter()
            .try_fold(1f64, |worst, case| parts.trials(case, policy).map(|trials| worst.max(trials)))?;
        Ok::<_, crate::Error>(MixtureRecipe { parts, trials })
    };
    let is_final =
        |best: &Option<MixtureRecipe>| best.as_ref().is_some_and(|best| best.trials <= policy.few_trials);
    let mut best = plain.clone().map(|strata| tried(Parts::Gaussians(strata))).transpose()?;
    if problem.any_center {
        return Ok(best);
    }
    if let Some(plain) = plain.filter(|_| !is_final(&best)) {
        let make = |list| Strata::new(problem, list, epsilon);
        let strata = strata::with_best_list(problem, plain.clone(), longest_lists(problem, policy), make)?;
        if !Arc::ptr_eq(&strata, &plain) {
            best = Some(tried(Parts::Gaussians(strata))?);
        }
    }
    let counts: Vec<usize> = bricks::counts(problem, policy).collect();
    if is_final(&best) || counts.is_empty() {
        return Ok(best);
    }
    let Some(mut bricks) = Bricks::new(problem, left_out(epsilon)).map(Arc::new) else { return Ok(best) };
    for count in counts {
        Arc::make_mut(&mut bricks).refine(count, &Job::new(&mut Stream::for_planning()))?;
        if best.as_ref().is_none_or(|best| bricks.log_mass() < best.parts.log_mass()) {
            best = Some(tried(Parts::Bricks(bricks.clone()))?);
        }
        if is_final(&best) {
            break;
        }
    }
    Ok(best)
}

/// Those that are tried about one centre.
fn longest_lists(problem: &Problem, policy: &Mixture) -> Vec<ListSize> {
    let rank = problem.rank();
    let size = |first_axis, most, effort| ListSize {
        first_axis,
        most,
        branches: policy.branches_an_entry * most * effort,
    };
    let prefixes = (rank.saturating_sub(policy.listed_axes).max(1)..rank)
        .map(|first| size(first, policy.listed_prefixes, 1));
    let points = match rank <= policy.listed_axes {
        true => size(0, policy.listed_points, 1),
        false => size(0, policy.listed_prefixes, rank * rank),
    };
    prefixes.chain((rank <= policy.listed_rank).then_some(points)).collect()
}

/// The density as a sum of Gaussians, if it is one. No component is left out for its width.
pub(crate) fn tight_cover(problem: &Problem) -> Option<Cover> {
    let is_sum = problem.potential.is_sum_of_gaussians();
    is_sum
        .then(|| strata::cover(problem, &|_| 0.0, f64::INFINITY, 1e-15))
        .flatten()
        .filter(|cover| cover.components.iter().all(|one| one.width < 1e150))
}

pub(crate) fn weights(problem: &Arc<Problem>) -> Result<Weights, Refusal> {
    let planned = plan(problem, &MethodOptions::default())?;
    let Recipe::Mixture(MixtureRecipe { parts, trials }) = planned.recipe else {
        unreachable!("just planned about one centre")
    };
    let (mut proposer, mut stream, mut z) =
        (parts.proposers(problem)(), Stream::for_planning(), Block::new(problem.rank()));
    // The pilots chose the parts, so their words are not used again.
    stream.jump_to_section(1);
    let draw = move || {
        let mut log_weights = vec![0.0; LANES];
        proposer.propose(&mut Job::new(&mut stream), &mut z, &mut log_weights).map(|()| log_weights)
    };
    Ok(Weights {
        log_scale: parts.log_mass(),
        draw: Some(Box::new(draw)),
        // The cost model leaves out the cover.
        seconds: 2.0 * planned.cost / trials
            + if problem.potential.is_sum_of_gaussians() { 5e-8 } else { 2e-7 },
    })
}
