//! IMHR for a Gaussian in the matched cell, which has the proposal's own shape. docs/proofs.md, section 13, has the bound.
//!
//! Weights are then so even that a chain can stop at the first proposal that every likely state would accept.

mod axis;
mod sweep;

use super::chain::{Chain, ChainRecipe};
use super::proved;
use crate::error::{Refusal, Result, fail};
use crate::kernel::{LANES, math};
use crate::method::plan::check_work;
use crate::method::rejection::{Rejection, pilot};
use crate::method::{
    Cell, Factory, Init, Method, MethodOptions, Plan, Planned, Problem, Proposal, Recipe, theta,
};
use crate::monitor;
use crate::notice::NoticeKind;
use crate::policy::Matched;
use axis::Axis;
use std::collections::BTreeMap;
use std::sync::Arc;
use sweep::Sweep;

/// The values tried for 1 - λ at width 1, and the axes that they are tried on.
const SHORTFALLS: [f64; 9] = [0.03, 0.05, 0.065, 0.08, 0.1, 0.12, 0.15, 0.19, 0.25];
const TRIED_AXES: usize = 6;
/// The moments tried: each is half as high again as the last.
const ORDERS: usize = 28;

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(crate) struct MatchedRecipe {
    shortfall: f64,
    /// In widths.
    reach: f64,
    log_cap: f64,
    trials: f64,
    /// If a chain runs in place of the stopping rule.
    steps: Option<u32>,
}

impl MatchedRecipe {
    fn sweep(&self, problem: &Arc<Problem>) -> Sweep {
        let axes = problem.widths.iter().map(|&width| Axis::new(width, self.shortfall, self.reach)).collect();
        Sweep {
            problem: problem.clone(),
            axes,
            log_cap: if self.steps.is_some() { f64::INFINITY } else { self.log_cap },
        }
    }

    pub(in crate::method) fn factory(&self, problem: &Arc<Problem>) -> Factory {
        let (sweep, trials) = (self.sweep(problem), self.trials);
        match self.steps {
            None => {
                Factory::new(move || Rejection::new(sweep.clone(), &sweep.problem, sweep.log_cap, trials))
            }
            Some(steps) => {
                let chain = ChainRecipe { steps, from_zero: false, watch: None };
                Factory::new(move || Chain::new(Box::new(sweep.clone()), sweep.problem.rank(), chain))
            }
        }
    }
}

/// Σ over the axes of each order's log-moment. Each width stands for so many axes.
fn log_moments(widths: &[(f64, f64)], shortfall: f64, reach: f64, orders: &[f64]) -> Result<Vec<f64>> {
    let mut sums = vec![0.0; orders.len()];
    for &(width, count) in widths {
        monitor::check()?;
        sums.iter_mut()
            .zip(Axis::new(width, shortfall, reach).log_moments(orders))
            .for_each(|(sum, moment)| *sum += count * moment);
    }
    Ok(sums)
}

/// The least ln M at which kᵏ/(k + 1)ᵏ⁺¹·E[wᵏ]/Mᵏ is exp(`log_allowed`), over the orders k.
fn least_log_cap(log_moments: &[f64], orders: &[f64], log_allowed: f64) -> f64 {
    let cap =
        |(moment, &k): (&f64, &f64)| (moment - math::ln(k + 1.0) - log_allowed) / k - math::ln_1p(1.0 / k);
    log_moments.iter().zip(orders).map(cap).fold(f64::INFINITY, f64::min)
}

pub(in crate::method) fn plan(
    problem: &Arc<Problem>,
    options: &MethodOptions,
    policy: &Matched,
) -> Result<Planned, Refusal> {
    if !problem.is_gaussian() || options.init != Init::Proposal || options.wants_inner_chain() {
        fail!(
            BadInput,
            "the matched cell is for a Gaussian, from an exact proposal and not from zero: use another `cell`"
        );
    }
    let (mut widths, epsilon) = (problem.widths.clone(), options.epsilon);
    widths.sort_by(f64::total_cmp);
    if widths[0] < policy.narrowest {
        return Err(Refusal::unreachable(
            NoticeKind::TooNarrow,
            "an axis is too narrow for the matched cell",
        ));
    }
    // Bounds on the target's mass, over that of the continuous Gaussian.
    let (log_least, log_most) = (
        proved::least_log_mean(&widths),
        widths.iter().map(|&width| theta::log_relative(width, 0.0)).sum::<f64>(),
    );
    let mut counts = BTreeMap::new();
    widths.iter().for_each(|width| *counts.entry(width.to_bits()).or_insert(0.0) += 1.0);
    let distinct: Vec<(f64, f64)> =
        counts.into_iter().map(|(bits, count)| (f64::from_bits(bits), count)).collect();
    // Beyond T widths the terms on each side fall at least as fast as a geometric series.
    let beyond = |reach: f64| {
        let of_axis = |&(width, count): &(f64, f64)| 2.0 * count * (1.0 / width + 1.0 / reach);
        distinct.iter().map(of_axis).sum::<f64>()
            * math::exp(log_most - log_least - reach * reach / 2.0 - math::LN_SQRT_TAU)
    };
    let reach = (16..)
        .map(|step| f64::from(step) / 8.0)
        .find(|&reach| beyond(reach) <= epsilon / 2.0)
        .expect("it falls to 0");
    if reach > policy.farthest {
        return Err(Refusal::unreachable(
            NoticeKind::TooNarrow,
            "the weights of the matched cell are too uneven",
        ));
    }

    let orders: Vec<f64> = std::iter::successors(Some(1.0), |order| Some(order * 1.5)).take(ORDERS).collect();
    let log_allowed = math::ln(0.999 * epsilon - beyond(reach)) + log_least;
    let typical = |part: usize| {
        (widths[(2 * part + 1) * widths.len() / (2 * TRIED_AXES)], widths.len() as f64 / TRIED_AXES as f64)
    };
    let tried: Vec<(f64, f64)> =
        if distinct.len() <= TRIED_AXES { distinct.clone() } else { (0..TRIED_AXES).map(typical).collect() };
    let mut best = (f64::INFINITY, 0.0);
    for shortfall in SHORTFALLS {
        let log_cap = least_log_cap(&log_moments(&tried, shortfall, reach, &orders)?, &orders, log_allowed);
        best = if log_cap < best.0 { (log_cap, shortfall) } else { best };
    }
    let moments = log_moments(&distinct, best.1, reach, &orders)?;
    let log_cap = least_log_cap(&moments, &orders, log_allowed);
    let (trials, seconds) =
        (math::exp(log_cap - (log_least + log_most) / 2.0).max(1.0), problem.pass_seconds(policy.axis));
    let mut recipe = MatchedRecipe { shortfall: best.1, reach, log_cap, trials, steps: None };
    let plan = Plan {
        cell: Some(Cell::Matched),
        proposal: Some(Proposal::Exact),
        ..Plan::new(Method::Imhr, problem, epsilon)
    };
    if !options.wants_chain() {
        check_work(problem, "IMHR", trials, seconds)?;
        let reason = "a chain stops at the first proposal that every likely state would accept".into();
        let plan =
            Plan { reason, trials: Some(trials), acceptance: 1.0 / trials, ..plan.proved(0.999 * epsilon) };
        return Ok(Planned::new(plan, Recipe::Matched(recipe), trials * seconds));
    }

    // The chain's target is cut off at the reach, which takes that share from its mass.
    let (lost, log_mass) = (beyond(reach), log_least + math::ln_1p(-beyond(reach)));
    let scaled: Vec<f64> =
        moments.iter().zip(&orders).map(|(moment, order)| moment - (order + 1.0) * log_mass).collect();
    let top = (least_log_cap(&scaled, &orders, -100.0) + 0.01).clamp(0.01, 40.0);
    let curve = proved::curve_of_moments(&scaled, &orders, top, false, None).with_floor(lost);
    let needed = options.steps.map_or_else(|| curve.steps_for(epsilon), f64::from);
    if options.steps.is_none() {
        check_work(problem, "IMHR", needed, seconds)?;
    }
    recipe.steps = Some(needed as u32);
    let weights = pilot(&mut recipe.sweep(problem), problem.rank(), 2)?;
    let acceptance = weights
        .iter()
        .zip(&weights[1..])
        .map(|(held, offered)| math::exp((offered - held).min(0.0)))
        .sum::<f64>()
        / (2 * LANES - 1) as f64;
    let plan = Plan {
        reason: "a chain was asked for".into(),
        steps: recipe.steps,
        acceptance,
        ..plan.proved(curve.distance(needed as u32))
    };
    Ok(Planned {
        curves: vec![Arc::new(curve)],
        ..Planned::new(plan, Recipe::Matched(recipe), (needed + 1.0) * seconds)
    })
}
