//! What set-up decided.

use super::imhr::Curve;
use super::{Cell, Method, Problem, Proposal, Recipe};
use crate::error::{Refusal, Result};
use crate::kernel::Backend;
use crate::notice::{Level, Notice, NoticeKind};
use crate::policy::Policy;
use serde::Serialize;
use std::sync::Arc;

crate::names::named! {
    /// How far [`Plan::tv_bound`] can be trusted.
    pub enum BoundKind {
        /// docs/proofs.md proves it.
        Proved = "proved",
        /// It rests on a pilot run, or on constants that the user gave.
        Estimated = "estimated",
        /// There is no bound.
        None = "none",
    }
}

/// The method that a [`Sampler`](crate::Sampler) runs, with its accuracy and cost.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// Never [`Method::Auto`].
    pub method: Method,
    /// Why this method and this much work, in words.
    pub reason: String,
    /// IMHR's cell.
    pub cell: Option<Cell>,
    /// IMHR's proposal.
    pub proposal: Option<Proposal>,
    /// Steps of each chain before its first row. `None` if no chain runs.
    pub steps: Option<u32>,
    /// The expected number of proposals for a sample, if they are drawn by rejection.
    pub trials: Option<f64>,
    /// The largest Gibbs block.
    pub block_size: Option<usize>,
    /// The share of proposals accepted: a pilot's figure in a plan, the run's own in a report.
    pub acceptance: f64,
    /// For preimages, the σ in use.
    pub sigma: Option<f64>,
    /// The accuracy asked for.
    pub epsilon: f64,
    /// A bound on the total variation distance between one sample and the target, in real arithmetic.
    pub tv_bound: Option<f64>,
    /// How far that bound can be trusted.
    pub tv_bound_kind: BoundKind,
    /// An estimated bound is blind to proposals rarer than this.
    pub pilot_resolution: Option<f64>,
    /// False if the bound leaves out the error of an inner HMC or MALA chain.
    pub tv_bound_covers_proposal: bool,
    /// An estimate of the distance that floating point adds.
    pub float_error: f64,
    /// Whether rows share chains, as they do with thinning.
    pub correlated: bool,
    /// The expected time for a sample on one core. It decides nothing, and may change between releases.
    pub seconds_per_sample: f64,
    /// Never [`Backend::Auto`].
    pub backend: Backend,
    /// The lattice's rank.
    pub rank: usize,
    /// The version of the rule that turns the inputs and a seed into rows.
    pub stream_version: u32,
    /// The message of each warning in `notices`.
    pub warnings: Vec<String>,
    /// What the user must be told: how the output may be less than was asked for, or how the input was
    /// understood.
    pub notices: Vec<Notice>,
}

impl Plan {
    /// A plan for independent rows with no bound yet.
    pub(super) fn new(method: Method, problem: &Problem, epsilon: f64) -> Plan {
        Plan::bare(method, problem.rank(), problem.kernels.backend(), problem.policy, epsilon)
    }

    pub(super) fn bare(method: Method, rank: usize, backend: Backend, policy: &Policy, epsilon: f64) -> Plan {
        Plan {
            method,
            reason: String::new(),
            cell: None,
            proposal: None,
            steps: None,
            trials: None,
            block_size: None,
            acceptance: 1.0,
            sigma: None,
            epsilon,
            tv_bound: None,
            tv_bound_kind: BoundKind::None,
            pilot_resolution: None,
            tv_bound_covers_proposal: true,
            float_error: 0.0,
            correlated: false,
            seconds_per_sample: 0.0,
            backend,
            rank,
            stream_version: policy.version,
            warnings: Vec::new(),
            notices: Vec::new(),
        }
    }

    pub(super) fn proved(self, bound: f64) -> Plan {
        Plan { tv_bound: Some(bound), tv_bound_kind: BoundKind::Proved, ..self }
    }

    pub(crate) fn tell(&mut self, notices: impl IntoIterator<Item = Notice>) {
        for notice in notices {
            if notice.level == Level::Warning {
                self.warnings.push(notice.message.clone());
            }
            self.notices.push(notice);
        }
    }
}

/// Refuses `proposals` of `seconds` each if that is too much for one sample.
pub(super) fn check_work(
    problem: &Problem,
    method: &str,
    proposals: f64,
    seconds: f64,
) -> Result<(), Refusal> {
    let limits = &problem.policy.limits;
    if proposals <= limits.proposals && proposals * seconds <= limits.seconds {
        return Ok(());
    }
    let needed = if proposals < 1e7 { format!("about {proposals:.0}") } else { "over ten million".into() };
    let message = format!("{method} would need {needed} proposals a sample");
    Err(Refusal::unreachable(NoticeKind::TooNarrow, message).with("proposals", proposals.min(f64::MAX)))
}

/// What planning found: an account for the user, and a recipe for the engine.
#[derive(Clone)]
pub(crate) struct Planned {
    pub plan: Plan,
    pub recipe: Recipe,
    /// Seconds a sample by the policy's cost model, which is what methods are compared by.
    pub cost: f64,
    /// The bound after any number of steps, as a sum over independent parts.
    pub curves: Vec<Arc<Curve>>,
}

impl Planned {
    pub(super) fn new(plan: Plan, recipe: Recipe, cost: f64) -> Planned {
        Planned { plan: Plan { seconds_per_sample: cost, ..plan }, recipe, cost, curves: Vec::new() }
    }

    pub fn bound_after(&self, steps: u32) -> Option<f64> {
        let total: f64 = self.curves.iter().map(|curve| curve.distance(steps)).sum();
        (!self.curves.is_empty()).then_some(total.min(1.0))
    }
}
