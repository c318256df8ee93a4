//! Chooses the method, and finds a width to suggest when none will do.

use super::{
    BoundKind, Cell, Method, MethodOptions, Planned, Problem, enumerate, gibbs, imhr, klein, mixture, theta,
};
use crate::error::{Refusal, Result};
use crate::kernel::vector;
use crate::lattice::Frame;
use crate::notice::rounded_up_to;
use std::sync::Arc;

pub(super) fn plan(problem: &Arc<Problem>, options: &MethodOptions) -> Result<Planned, Refusal> {
    let mut outcomes = Vec::new();
    if problem.is_gaussian() {
        match klein::plan(problem, options) {
            Ok(planned)
                if planned.plan.trials.is_none_or(|trials| trials <= problem.policy.klein.few_trials) =>
            {
                return Ok(matched_if_cheaper(problem, options, &planned).unwrap_or(planned));
            }
            outcome => outcomes.push(outcome),
        }
        if !problem.any_center {
            outcomes.push(enumerate::plan(problem, options));
        }
    }
    if let Some(policy) = &problem.policy.mixture
        && mixture::is_worth_trying(problem, policy)
    {
        match mixture::plan(problem, options) {
            Ok(planned) if planned.plan.trials <= Some(policy.few_trials) && outcomes.is_empty() => {
                return Ok(planned);
            }
            outcome => outcomes.extend(outcome.ok().map(Ok)),
        }
    }
    // Where the lattice splits, IMHR on the parts is never dearer than on the whole.
    outcomes.push(if gibbs::splits(problem) {
        gibbs::plan(problem, options)
    } else {
        imhr::plan(problem, options)
    });
    if problem.policy.mixture.is_some() {
        // No saving is worth an estimate where there is a proof.
        let is_proved = |outcome: &Result<Planned, Refusal>| {
            outcome.as_ref().is_ok_and(|planned| planned.plan.tv_bound_kind == BoundKind::Proved)
        };
        if outcomes.iter().any(is_proved) {
            outcomes.retain(is_proved);
        }
    }
    let cost =
        |outcome: &Result<Planned, Refusal>| outcome.as_ref().map_or(f64::INFINITY, |planned| planned.cost);
    let compared = outcomes.len() > 1;
    match outcomes.into_iter().min_by(|x, y| cost(x).total_cmp(&cost(y))).expect("IMHR was tried") {
        Ok(mut planned) if compared => {
            planned.plan.reason += "; no other method meets epsilon for less";
            Ok(planned)
        }
        Err(refusal) if compared && refusal.is_unreachable() => {
            Err(refusal.followed_by(", and no other method does better"))
        }
        outcome => outcome,
    }
}

/// A narrow axis costs Klein more than it costs the matched cell.
fn matched_if_cheaper(problem: &Arc<Problem>, options: &MethodOptions, klein: &Planned) -> Option<Planned> {
    let policy = problem.policy.matched.as_ref().filter(|policy| {
        problem.pass_seconds(policy.axis) < klein.cost && klein::narrow_share(problem) > 0.0
    })?;
    let mut matched =
        imhr::matched::plan(problem, options, policy).ok().filter(|matched| matched.cost < klein.cost)?;
    matched.plan.reason += ", which is cheaper than Klein here";
    Some(matched)
}

/// A scale at which the method asked for takes tens of proposals a sample at most, whatever the centre.
pub(crate) fn workable_scale(frame: &Frame, gaussian: bool, options: &MethodOptions) -> f64 {
    if gaussian && matches!(options.method, Method::Auto | Method::Klein | Method::Enumerate) {
        let mut scale = vector::max_abs(frame.geometry.norms()) / 8.0;
        while frame.geometry.norms().iter().map(|norm| theta::log_swing((scale / norm).min(9.0))).sum::<f64>()
            > 4.0
        {
            scale *= 1.05;
        }
        return scale;
    }
    // The log-weight of a 1-smooth potential is at most Σ side²/8.
    let sides = if options.cell() == Cell::Sigmoid { &frame.lengths } else { frame.geometry.norms() };
    vector::norm(sides) / if gaussian && options.cell() != Cell::Sigmoid { 32f64.sqrt() } else { 2.0 }
}

/// The least width above `from`, to four digits, that `works`. All larger ones must work too.
pub(super) fn least_width(from: f64, works: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (from, 2.0 * from);
    while high.is_finite() && !works(high) {
        (low, high) = (high, 2.0 * high);
    }
    while high > 1.0001 * low && high.is_finite() {
        let middle = low / 2.0 + high / 2.0;
        if works(middle) { high = middle } else { low = middle }
    }
    rounded_up_to(4, high)
}
