//! Exact rejection from a sum of lattice Gaussians that lies over the density. docs/proofs.md, section 14, has the proof.
//!
//! A proposal on the lattice cannot miss a point whose weight towers over its cell, as a continuous one does.

mod strata;
mod sweep;

pub(crate) use strata::log_weights;

use super::engine::Candidates;
use super::plan::check_work;
use super::rejection::{Rejection, log_mean, pilot};
use super::{Factory, Job, Method, MethodOptions, Plan, Planned, Problem, Recipe, Weights};
use crate::density::{Cover, Symmetry};
use crate::error::{Refusal, Result, fail};
use crate::kernel::{Block, LANES, Stream, math};
use crate::notice::NoticeKind;
use crate::policy::Mixture;
use std::sync::Arc;
use strata::{List, Strata};
use sweep::{Sweep, Tables};

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(crate) struct MixtureRecipe {
    strata: Arc<Strata>,
    trials: f64,
}

impl MixtureRecipe {
    pub(super) fn factory(&self, problem: &Arc<Problem>) -> Factory {
        let (tables, problem, trials) = (Tables::new(problem, &self.strata), problem.clone(), self.trials);
        Factory::new(move || Rejection::new(Sweep::new(&tables), &problem, 0.0, trials))
    }
}

/// A Gaussian gains only from a list, and Laplace's cover is loose in high dimension.
pub(super) fn is_worth_trying(problem: &Problem, policy: &Mixture) -> bool {
    match problem.potential.symmetry() {
        Symmetry::Radial => true,
        Symmetry::Gaussian | Symmetry::Product => !problem.any_center && problem.rank() <= policy.listed_axes,
        Symmetry::Unknown => false,
    }
}

pub(super) fn plan(problem: &Arc<Problem>, options: &MethodOptions) -> Result<Planned, Refusal> {
    let (symmetry, rank) = (problem.potential.symmetry(), problem.rank());
    let Some(policy) = &problem.policy.mixture else {
        fail!(BadInput, "method mixture needs `stream` 2 or later")
    };
    if symmetry == Symmetry::Unknown || symmetry == Symmetry::Product && problem.any_center {
        fail!(
            BadInput,
            "method mixture serves the built-in densities, and Laplace about one centre only: use method auto"
        );
    }
    let seconds = problem.pass_seconds(policy.axis);
    let trials_of = |strata: &Arc<Strata>| {
        let mut worst = 1f64;
        for case in problem.pilot_cases() {
            let log_weights = pilot(
                &mut Sweep::new(&Tables::new(&case, strata)),
                rank,
                policy.pilot.blocks(seconds, LANES),
            )?;
            worst = worst.max(math::exp(-log_mean(&log_weights)));
        }
        Ok::<_, crate::Error>(worst)
    };
    let Some(mut strata) = Strata::new(problem, List::empty(problem), options.epsilon).map(Arc::new) else {
        return Err(Refusal::unreachable(NoticeKind::TooNarrow, "a mixture would need too many Gaussians"));
    };
    let mut trials = trials_of(&strata)?;
    if trials > policy.few_trials && !problem.any_center {
        let prefixes = (rank.saturating_sub(policy.listed_axes).max(1)..rank)
            .map(|first| (first, policy.listed_prefixes));
        let points = if rank <= policy.listed_axes { policy.listed_points } else { policy.listed_prefixes };
        for (first_axis, most) in prefixes.chain((rank <= policy.listed_rank).then_some((0, points))) {
            let branches = policy.branches_an_entry
                * most
                * if rank > policy.listed_axes && first_axis == 0 { rank * rank } else { 1 };
            let listed = List::new(problem, first_axis, most, branches)?
                .and_then(|list| Strata::new(problem, list, options.epsilon));
            // A list is worth its memory if it halves the work.
            if let Some(listed) =
                listed.filter(|listed| listed.log_mass() < strata.log_mass() - std::f64::consts::LN_2)
            {
                strata = Arc::new(listed);
            }
        }
        trials = trials_of(&strata)?;
    }
    check_work(problem, "rejection from a mixture", trials, seconds)?;
    let reason = "a sum of lattice Gaussians lies over the density, so rejection from it is exact".into();
    let plan = Plan {
        reason,
        trials: Some(trials),
        acceptance: 1.0 / trials,
        ..Plan::new(Method::Mixture, problem, options.epsilon).proved(strata.error)
    };
    Ok(Planned::new(plan, Recipe::Mixture(MixtureRecipe { strata, trials }), trials * seconds))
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
    let Recipe::Mixture(MixtureRecipe { strata, trials }) = planned.recipe else {
        unreachable!("just planned")
    };
    let (mut sweep, mut stream, mut z) =
        (Sweep::new(&Tables::new(problem, &strata)), Stream::for_planning(), Block::new(problem.rank()));
    // The pilots chose the strata, so their words are not used again.
    stream.jump_to_section(1);
    let draw = move || {
        let mut log_weights = vec![0.0; LANES];
        sweep.propose(&mut Job::new(&mut stream), &mut z, &mut log_weights).map(|()| log_weights)
    };
    Ok(Weights {
        log_scale: strata.log_mass(),
        draw: Some(Box::new(draw)),
        // The cost model leaves out the cover.
        seconds: 2.0 * planned.cost / trials + if strata.components.is_some() { 2e-7 } else { 5e-8 },
    })
}
