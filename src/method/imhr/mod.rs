//! Independent Metropolis-Hastings with rounding (George and Kashyap, "An MCMC Method to Sample from
//! Lattice Distributions"): propose from a continuous density, round to the lattice, and accept by weight.

mod cells;
mod chain;
mod curve;
mod field;
mod fitted;
mod gaussian;
mod hamiltonian;
mod outliers;
mod proved;
mod sinhc;
mod source;
mod tuning;
mod vetting;

pub(super) use chain::accept_lanes;
pub(crate) use curve::Curve;
pub(crate) use field::Field;
pub(super) use gaussian::TiltedGaussian;
pub(super) use sinhc::SinhcSum;
pub(super) use vetting::find_start;

use super::plan::check_work;
use super::rejection::{Rejection, log_mean, pilot};
use super::{BoundKind, Cell, Init, Job, Method, Options, Plan, Planned, Problem};
use crate::error::{Result, fail};
use crate::kernel::{Block, LANE_GROUP, LANES, Stream, math};
use cells::Cells;
use chain::{Chain, Startable, Watch};
use curve::Pilot;
use source::Recipe;
use std::sync::Arc;

/// A pilot that a bound rests on takes about this long by the cost model, within these sizes in blocks.
const PILOT_SECONDS: f64 = 0.3;
const PILOT_BLOCKS: (usize, usize) = (16, 512);
/// A pilot with a smaller effective size than this has not seen the weights that matter.
const TRUSTED_SIZE: f64 = 200.0;
/// Exact rejection this cheap is taken without asking what an estimated chain would cost.
const FEW_TRIALS: f64 = 200.0;

/// What is fixed before the number of steps is.
#[derive(Clone)]
struct Setup {
    problem: Arc<Problem>,
    cell: Cell,
    recipe: Recipe,
    from_zero: bool,
}

/// A bound by steps, with what it rests on.
struct Evidence {
    curve: Curve,
    pilot: Pilot,
    missed: Option<f64>,
}

pub(super) fn plan(problem: &Arc<Problem>, options: &Options) -> Result<Planned> {
    let mut plan = Plan { cell: Some(options.cell), ..Plan::new(Method::Imhr, problem, options.epsilon) };
    let recipe = vetting::choose(problem, options, &mut plan)?;
    let setup =
        Setup { problem: problem.clone(), cell: options.cell, recipe, from_zero: options.init == Init::Zero };
    let log_cap = if setup.is_tilted_exact() { problem.log_weight_cap() } else { None };
    let rejection = match log_cap {
        Some(log_cap) if !options.wants_chain() => Some((log_cap, setup.trials(log_cap)?)),
        _ => None,
    };
    if let Some((log_cap, trials)) =
        rejection.filter(|(_, trials)| !setup.is_provable() && *trials <= FEW_TRIALS)
    {
        return setup.by_rejection(plan, log_cap, trials);
    }
    let evidence = setup.evidence()?;
    let trusted =
        evidence.as_ref().filter(|found| setup.is_provable() || found.pilot.effective_size() >= TRUSTED_SIZE);
    let needed = trusted.map_or(f64::INFINITY, |found| found.curve.steps_for(options.epsilon));
    // A proof is worth twice the work of an estimate.
    let allowance = if setup.is_provable() { needed } else { 2.0 * needed };
    match (rejection, options.steps) {
        (Some((log_cap, trials)), _) if trials <= allowance => {
            return setup.by_rejection(plan, log_cap, trials);
        }
        (_, None) if trusted.is_none() => fail!(
            Unreachable,
            "a few proposals carry nearly all the weight, so IMHR's pilot cannot bound the error"
        ),
        (_, None) => check_work("IMHR", needed, setup.step_seconds())?,
        _ => {}
    }
    let steps = options.steps.unwrap_or(needed as u32);
    let trusted = trusted.is_some();
    plan.acceptance = evidence.as_ref().map_or(0.0, |found| found.pilot.acceptance());
    Ok(setup.by_chain(plan, options, steps, evidence.filter(|_| trusted)))
}

impl Setup {
    fn is_tilted_exact(&self) -> bool {
        self.cell == Cell::Tilted && matches!(self.recipe, Recipe::Own)
    }

    fn is_provable(&self) -> bool {
        self.is_tilted_exact() && self.problem.is_gaussian()
    }

    fn candidates(&self, problem: &Arc<Problem>) -> Box<dyn Startable> {
        if self.is_provable() {
            return Box::new(TiltedGaussian(problem.clone()));
        }
        Box::new(Cells::new(problem, self.cell, &self.recipe))
    }

    fn step_seconds(&self) -> f64 {
        let problem = &self.problem;
        // A turn to the user's coordinates or back is a full product, twice a triangular one.
        let turns = if problem.embedding.is_some() { 4.0 } else { 0.0 };
        let evaluation = 2e-8 + turns * problem.pass_seconds(0.3) + 1e-9 * problem.rank() as f64;
        match &self.recipe {
            _ if self.is_provable() => problem.pass_seconds(4.0),
            Recipe::Inner(inner) => f64::from(inner.iterations) * f64::from(inner.leapfrogs + 2) * evaluation,
            _ => problem.pass_seconds(4.0) + 1.5 * evaluation,
        }
    }

    /// The expected trials of rejection sampling, at the worst of the pilots' centres.
    fn trials(&self, log_cap: f64) -> Result<f64> {
        let mut least = f64::INFINITY;
        for case in self.problem.pilot_cases() {
            let blocks = if self.is_provable() { 2 } else { 16 };
            least = least.min(log_mean(&pilot(&mut *self.candidates(&case), case.rank(), blocks)?));
        }
        if self.is_provable() {
            least = least.max(proved::least_log_mean(&self.problem.widths));
        }
        Ok(math::exp(log_cap - least).max(1.0))
    }

    fn evidence(&self) -> Result<Option<Evidence>> {
        let affordable = (PILOT_SECONDS / self.step_seconds()) as usize / LANES;
        let blocks = if self.is_provable() {
            affordable.clamp(2, 4)
        } else {
            affordable.clamp(PILOT_BLOCKS.0, PILOT_BLOCKS.1)
        };
        let mut worst: Option<(Pilot, Arc<Problem>)> = None;
        for case in self.problem.pilot_cases() {
            let Some(found) = Pilot::new(&pilot(&mut *self.candidates(&case), case.rank(), blocks)?) else {
                return Ok(None);
            };
            if worst.as_ref().is_none_or(|(pilot, _)| found.largest() > pilot.largest()) {
                worst = Some((found, case));
            }
        }
        let (pilot, case) = worst.expect("there is always a case");
        if self.is_provable() {
            return Ok(Some(Evidence {
                curve: proved::curve(&self.problem.widths, self.from_zero),
                pilot,
                missed: None,
            }));
        }
        let outliers =
            outliers::search(&mut Cells::new(&case, self.cell, &self.recipe), case.rank(), pilot.size())?;
        let curve =
            pilot.curve(self.from_zero.then(|| self.log_weight_of_zero(&case)).transpose()?, &outliers);
        Ok(Some(Evidence { curve, missed: pilot.missed(&outliers), pilot }))
    }

    fn log_weight_of_zero(&self, case: &Arc<Problem>) -> Result<f64> {
        let (mut stream, mut z, mut log_weights) =
            (Stream::for_planning(), Block::new(case.rank()), [0.0; LANE_GROUP]);
        self.candidates(case).start_at_zero(
            &mut Job::new(&mut stream),
            z.resize(LANE_GROUP),
            &mut log_weights,
        )?;
        Ok(log_weights[0])
    }

    fn by_rejection(self, plan: Plan, log_cap: f64, trials: f64) -> Result<Planned> {
        check_work("IMHR", trials, self.step_seconds())?;
        let plan = Plan {
            reason: "the weights have a proved cap, so rejection is exact, and a chain would gain nothing"
                .into(),
            trials: Some(trials),
            acceptance: 1.0 / trials,
            seconds_per_sample: trials * self.step_seconds(),
            ..plan.proved(0.0)
        };
        Ok(Planned::new(plan, move || {
            Rejection::new(self.candidates(&self.problem), self.problem.rank(), log_cap, trials)
        }))
    }

    fn by_chain(self, mut plan: Plan, options: &Options, steps: u32, evidence: Option<Evidence>) -> Planned {
        plan.steps = Some(steps);
        plan.seconds_per_sample = (f64::from(steps) + 1.0) * self.step_seconds();
        plan.reason = match options.steps {
            Some(_) => "the number of steps was given".into(),
            None => "the fewest steps that bring the joint bound under epsilon".into(),
        };
        let mut watch: Option<Watch> = None;
        if let Some(Evidence { curve, pilot, missed }) = &evidence {
            plan.warnings.extend(missed.filter(|&share| share > options.epsilon).map(|share| {
                format!("the weights have a heavy tail that holds about {share:.0e} of the target: do not trust the estimated bound below that")
            }));
            plan = plan.proved(curve.distance(steps));
            if !self.is_provable() {
                (plan.tv_bound_kind, plan.pilot_resolution) =
                    (BoundKind::Estimated, Some(1.0 / pilot.size()));
                watch = Some(pilot.watch());
            }
        }
        if let Recipe::Inner(inner) = &self.recipe {
            if let (Some((v, rho)), Some(Evidence { pilot, .. })) = (options.inner_convergence, &evidence) {
                let inner_distance = v * math::exp(f64::from(inner.iterations) * math::ln(rho));
                plan.tv_bound = Some(inexact_bound(1.0 / pilot.assumed_largest(), inner_distance, steps));
                plan.reason += "; the bound is the paper's Proposition 2, for the V and rho given";
            } else {
                plan.tv_bound_covers_proposal = false;
                plan.warnings.push(format!(
                    "the bound does not cover the error of the inner chain ({} iterations a proposal)",
                    inner.iterations
                ));
            }
        }
        let rank = self.problem.rank();
        let make = move || Chain::new(self.candidates(&self.problem), rank, steps, self.from_zero, watch);
        Planned {
            curves: evidence.into_iter().map(|found| Arc::new(found.curve)).collect(),
            ..Planned::new(plan, make)
        }
    }
}

/// The paper's Proposition 2, with δ = 1/sup w, an inner distance Vρⁿ, and C at its least.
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
