//! What a finished run did.

use super::{Run, Seed, precision};
use crate::method::{Plan, Tally};
use crate::notice::{Notice, NoticeKind, rounded_up};
use serde::Serialize;

/// The account of a run. It serialises as one flat object.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The plan, with the acceptance that the run measured. If the run met weights that the pilot had not
    /// foreseen, the bound is raised and a warning added.
    #[serde(flatten)]
    pub plan: Plan,
    /// The seed.
    pub seed: Seed,
    /// The first row.
    pub start: u64,
    /// The number of rows.
    pub count: u64,
    /// The number of entries in a row.
    pub dimension: usize,
    /// The plan's stream version. On the portable back end, equal inputs, seed and version give equal rows.
    #[serde(skip)]
    pub stream_version: u32,
}

impl Report {
    pub(super) fn new(run: &Run, tally: Tally) -> Report {
        let mut plan = run.sampler.plan().clone();
        if tally.proposed > 0 {
            plan.acceptance = tally.accepted as f64 / tally.proposed as f64;
        }
        let mut raised: Vec<Notice> = unforeseen_weights(&plan, tally).into_iter().collect();
        plan.tv_bound = bound_after_run(&plan, tally);
        if plan.float_error <= plan.epsilon {
            raised
                .extend(precision::warning(plan.float_error + run.center_error.unwrap_or(0.0), plan.epsilon));
        }
        plan.float_error += run.center_error.unwrap_or(0.0);
        raised.iter().for_each(|notice| run.sampler.remember(notice.clone()));
        plan.tell(raised);
        let (seed, start, count, dimension) =
            (run.seed, run.rows.start, run.count(), run.sampler.dimension());
        Report { stream_version: plan.stream_version, plan, seed, start, count, dimension }
    }
}

fn bound_after_run(plan: &Plan, tally: Tally) -> Option<f64> {
    plan.tv_bound.map(|planned| (planned + tally.unforeseen / tally.chains.max(1) as f64).min(1.0))
}

/// A warning if what the chains met takes a bound that was within ε past it.
pub(super) fn unforeseen_weights(plan: &Plan, tally: Tally) -> Option<Notice> {
    let epsilon = plan.epsilon;
    let bound =
        bound_after_run(plan, tally).filter(|&bound| bound > epsilon && plan.tv_bound <= Some(epsilon))?;
    let message = format!(
        "the run met larger weights than the pilot did, so its estimated distance is {:e}, which exceeds epsilon: \
         take more steps",
        rounded_up(bound)
    );
    Some(
        Notice::warning(NoticeKind::UnforeseenWeights, message).with("bound", bound).with("epsilon", epsilon),
    )
}
