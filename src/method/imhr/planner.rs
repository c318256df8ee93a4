//! Chooses between exact rejection and a chain, and how long the chain runs.

use super::chain::ChainRecipe;
use super::curve::{Curve, Pilot};
use super::source::SourceRecipe;
use super::{Acceptance, ImhrRecipe, Proposals, near, outliers, proved, vetting};
use crate::error::{Refusal, Result, fail};
use crate::kernel::{Block, LANE_GROUP, LANES, Stream, math};
use crate::method::plan::check_work;
use crate::method::rejection::{log_mean, pilot};
use crate::method::{BoundKind, Init, Job, Method, MethodOptions, Plan, Planned, Problem, Recipe};
use crate::notice::{Notice, NoticeKind};
use std::sync::Arc;

/// What is fixed before the number of steps is.
struct Planner<'a> {
    problem: &'a Arc<Problem>,
    options: &'a MethodOptions,
    proposals: Proposals,
    provable: bool,
    plan: Plan,
}

/// A bound by steps, with what it rests on.
struct Evidence {
    curve: Curve,
    /// The one with the largest weights.
    pilot: Pilot,
    missed: Option<f64>,
    /// Each centre at which a pilot ran, and what it saw.
    cases: Vec<(Arc<Problem>, Pilot)>,
}

pub(super) fn plan(problem: &Arc<Problem>, options: &MethodOptions) -> Result<Planned, Refusal> {
    let mut plan = Plan { cell: Some(options.cell()), ..Plan::new(Method::Imhr, problem, options.epsilon) };
    let proposals = Proposals { cell: options.cell(), source: vetting::choose(problem, options, &mut plan)? };
    let (provable, policy) = (proposals.is_provable(problem), &problem.policy.imhr);
    let log_cap = if proposals.is_tilted_exact() { problem.log_weight_cap() } else { None };
    let mut planner = Planner { problem, options, proposals, provable, plan };
    let rejection = match log_cap {
        Some(log_cap) if !options.wants_chain() => Some((log_cap, planner.trials(log_cap)?)),
        _ => None,
    };
    if let Some((log_cap, trials)) = rejection.filter(|(_, trials)| !provable && *trials <= policy.few_trials)
    {
        return planner.by_rejection(log_cap, trials);
    }
    let evidence = planner.evidence()?;
    planner.plan.acceptance = evidence.as_ref().map_or(0.0, |found| found.pilot.acceptance());
    let mut trusted =
        evidence.filter(|found| provable || found.pilot.effective_size() >= policy.trusted_size);
    let steps_for = |trusted: &Option<Evidence>| {
        trusted.as_ref().map_or(f64::INFINITY, |found| found.curve.steps_for(options.epsilon))
    };
    let cheap_rejection = |needed: f64| {
        rejection
            .filter(|(_, trials)| *trials <= if provable { needed } else { policy.worth_of_proof * needed })
    };
    let mut needed = steps_for(&trusted);
    if !provable
        && cheap_rejection(needed).is_none()
        && let Some(found) = trusted.take()
    {
        let (found, was_blind) = planner.with_near_points(found, options.steps.unwrap_or(needed as u32))?;
        trusted = Some(found);
        if was_blind {
            needed = steps_for(&trusted);
        }
    }
    match (cheap_rejection(needed), options.steps) {
        (Some((log_cap, trials)), _) => return planner.by_rejection(log_cap, trials),
        (_, None) if trusted.is_none() => fail!(
            Unreachable,
            "a few proposals carry nearly all the weight, so IMHR's pilot cannot bound the error"
        ),
        (_, None) => check_work(problem, "IMHR", needed, planner.step_seconds())?,
        _ => {}
    }
    Ok(planner.by_chain(options.steps.unwrap_or(needed as u32), trusted))
}

impl Planner<'_> {
    fn starts_at_zero(&self) -> bool {
        self.options.init == Init::Zero
    }

    fn step_seconds(&self) -> f64 {
        let (problem, costs) = (self.problem, &self.problem.policy.costs);
        // A turn to the user's coordinates and one back are two full products, or four triangular ones.
        let turns = if problem.coordinates.is_some() { 4.0 } else { 0.0 };
        let evaluation = 1e-9 * costs.evaluation
            + turns * problem.pass_seconds(costs.turn_axis)
            + 1e-9 * problem.rank() as f64;
        match &self.proposals.source {
            _ if self.provable => problem.pass_seconds(costs.imhr_axis),
            // An iteration takes a gradient at each leapfrog, and about two more for its momenta and its test.
            SourceRecipe::Inner(inner) => {
                f64::from(inner.iterations) * f64::from(inner.leapfrogs + 2) * evaluation
            }
            _ => problem.pass_seconds(costs.imhr_axis) + costs.evaluations_a_step * evaluation,
        }
    }

    fn pilot(&self, case: &Arc<Problem>, blocks: usize) -> Result<Vec<f64>> {
        pilot(&mut *self.proposals.candidates(case), case.rank(), blocks)
    }

    /// The expected trials of rejection sampling, cap over mean weight, at the worst of the pilots' centres.
    fn trials(&self, log_cap: f64) -> Result<f64> {
        let policy = &self.problem.policy.imhr;
        let blocks = if self.provable { policy.proved_trial_blocks } else { policy.trial_blocks };
        let mut least = f64::INFINITY;
        for case in self.problem.pilot_cases() {
            least = least.min(log_mean(&self.pilot(&case, blocks)?));
        }
        if self.provable {
            least = least.max(proved::least_log_mean(&self.problem.widths));
        }
        Ok(math::exp(log_cap - least).max(1.0))
    }

    /// `None` if no proposal of a pilot has any weight.
    fn evidence(&self) -> Result<Option<Evidence>> {
        let policy = &self.problem.policy.imhr;
        let size = if self.provable { policy.proved_pilot } else { policy.pilot };
        let (mut worst, mut cases) = (None::<(Pilot, Arc<Problem>)>, Vec::new());
        for case in self.problem.pilot_cases() {
            let log_weights = self.pilot(&case, size.blocks(self.step_seconds(), LANES))?;
            let Some(found) = Pilot::new(&log_weights, policy.headroom) else { return Ok(None) };
            cases.push((case.clone(), found.clone()));
            if worst.as_ref().is_none_or(|(pilot, _)| found.largest() > pilot.largest()) {
                worst = Some((found, case));
            }
        }
        let (pilot, case) = worst.expect("there is always a case");
        if self.provable {
            let curve = proved::curve(&self.problem.widths, self.starts_at_zero());
            return Ok(Some(Evidence { curve, pilot, missed: None, cases }));
        }
        let outliers = outliers::search(&mut self.proposals.weigher(&case), case.rank(), pilot.size())?;
        let start = self.starts_at_zero().then(|| self.log_weight_of_zero(&case)).transpose()?;
        Ok(Some(Evidence {
            curve: pilot.curve(start, &outliers),
            missed: pilot.missed(&outliers),
            pilot,
            cases,
        }))
    }

    /// Adds the points near each pilot's centre to the bound, if after `steps` they outweigh it. Also says whether
    /// the evidence was blind to them: where it warned of a heavy tail as large, the steps stand and the bound rises.
    fn with_near_points(&self, mut evidence: Evidence, steps: u32) -> Result<(Evidence, bool)> {
        let mut curves = Vec::new();
        for (case, pilot) in &evidence.cases {
            let log_largest = pilot.log_mean + math::ln(pilot.largest());
            let places =
                near::weigh(case, self.proposals.cell, &mut self.proposals.weigher(case), log_largest)?;
            curves.push(pilot.unfound(&places));
        }
        let worst = curves.into_iter().max_by(|x, y| x.distance(steps).total_cmp(&y.distance(steps)));
        let worst = worst.expect("there is always a case");
        let unfound = worst.distance(steps);
        if unfound <= self.options.epsilon.max(evidence.curve.distance(steps)) {
            return Ok((evidence, false));
        }
        evidence.curve = evidence.curve.plus(worst);
        let was_blind = evidence.missed.is_none_or(|share| 3.0 * share < unfound);
        Ok((evidence, was_blind))
    }

    fn log_weight_of_zero(&self, case: &Arc<Problem>) -> Result<f64> {
        let (mut stream, mut z, mut log_weights) =
            (Stream::for_planning(), Block::new(case.rank()), [0.0; LANE_GROUP]);
        let job = &mut Job::new(&mut stream);
        self.proposals.candidates(case).start_at_zero(job, z.resize(LANE_GROUP), &mut log_weights)?;
        Ok(log_weights[0])
    }

    fn finish(self, acceptance: Acceptance, proposals_a_sample: f64) -> Planned {
        let cost = proposals_a_sample * self.step_seconds();
        Planned::new(self.plan, Recipe::Imhr(ImhrRecipe { proposals: self.proposals, acceptance }), cost)
    }

    fn by_rejection(mut self, log_cap: f64, trials: f64) -> Result<Planned, Refusal> {
        check_work(self.problem, "IMHR", trials, self.step_seconds())?;
        self.plan = Plan {
            reason: "the weights have a proved cap, so rejection is exact, and a chain would gain nothing"
                .into(),
            trials: Some(trials),
            acceptance: 1.0 / trials,
            ..self.plan.proved(0.0)
        };
        Ok(self.finish(Acceptance::Rejection { log_cap, trials }, trials))
    }

    fn by_chain(mut self, steps: u32, evidence: Option<Evidence>) -> Planned {
        let (plan, options, mut watch) = (&mut self.plan, self.options, None);
        plan.steps = Some(steps);
        plan.reason = match options.steps {
            Some(_) => "the number of steps was given".into(),
            None => "the fewest steps that bring the joint bound under epsilon".into(),
        };
        if let Some(Evidence { curve, pilot, missed, .. }) = &evidence {
            plan.tell(missed.filter(|&share| share > options.epsilon).map(heavy_tail));
            (plan.tv_bound, plan.tv_bound_kind) = (Some(curve.distance(steps)), BoundKind::Proved);
            if !self.provable {
                (plan.tv_bound_kind, plan.pilot_resolution) =
                    (BoundKind::Estimated, Some(1.0 / pilot.size()));
                watch = Some(pilot.watch());
            }
        }
        if let SourceRecipe::Inner(inner) = &self.proposals.source {
            if let (Some((v, rho)), Some(Evidence { pilot, .. })) = (options.inner_convergence, &evidence) {
                let inner_distance = v * math::exp(f64::from(inner.iterations) * math::ln(rho));
                plan.tv_bound = Some(inexact_bound(1.0 / pilot.assumed_largest(), inner_distance, steps));
                plan.reason += "; the bound is the paper's Proposition 2, for the V and rho given";
            } else {
                plan.tv_bound_covers_proposal = false;
                let iterations = inner.iterations;
                let message = format!(
                    "the bound does not cover the error of the inner chain ({iterations} iterations a proposal)"
                );
                plan.tell([
                    Notice::warning(NoticeKind::InnerChain, message).with("iterations", iterations.into())
                ]);
            }
        }
        let chain = ChainRecipe { steps, from_zero: self.starts_at_zero(), watch };
        let curves = evidence.into_iter().map(|found| Arc::new(found.curve)).collect();
        // The start is a proposal too.
        Planned { curves, ..self.finish(Acceptance::Chain(chain), f64::from(steps) + 1.0) }
    }
}

fn heavy_tail(share: f64) -> Notice {
    let message = format!(
        "the weights have a heavy tail that holds about {share:.0e} of the target: do not trust the estimated \
         bound below that"
    );
    Notice::warning(NoticeKind::HeavyTail, message).with("share", share)
}

/// The paper's Proposition 2, with δ = 1/sup w, an inner distance Vρⁿ, and C at its least, so that Cδ = δ - 2Vρⁿ:
/// after t steps the distance is at most (1 - Cδ)ᵗ + (1 + 1/Cδ)·Vρⁿ/δ.
fn inexact_bound(delta: f64, inner_distance: f64, steps: u32) -> f64 {
    let c_delta = delta - 2.0 * inner_distance;
    if c_delta <= 0.0 {
        return 1.0;
    }
    let outer = math::exp(f64::from(steps) * math::ln_1p(-c_delta));
    (outer + (1.0 + 1.0 / c_delta) * inner_distance / delta).min(1.0)
}

#[cfg(test)]
mod tests {
    #[test]
    fn proposition_two_by_hand() {
        assert!((super::inexact_bound(0.5, 0.05, 3) - (0.216 + 3.5 * 0.1)).abs() < 1e-12);
        assert_eq!(super::inexact_bound(0.5, 0.25, 1000), 1.0);
    }
}
