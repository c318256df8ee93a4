//! What a finished run did.

use super::precision::{self, rounded_up};
use super::{Run, Seed};
use crate::method::{Plan, Tally};
use serde::Serialize;

/// The version of the rule that turns inputs and a seed into rows on the portable back end.
const STREAM_VERSION: u32 = 1;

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
    /// The version of the portable stream. Equal inputs, seed and version give equal rows.
    pub stream_version: u32,
}

impl Report {
    pub(super) fn new(run: &Run, tally: Tally) -> Report {
        let mut plan = run.sampler.plan().clone();
        if tally.proposed > 0 {
            plan.acceptance = tally.accepted as f64 / tally.proposed as f64;
        }
        if let Some(planned) = plan.tv_bound.filter(|_| tally.unforeseen > 0.0) {
            let bound = (planned + tally.unforeseen / tally.chains as f64).min(1.0);
            plan.tv_bound = Some(bound);
            if planned <= plan.epsilon && bound > plan.epsilon {
                plan.warnings.push(format!(
                    "the run met larger weights than the pilot did, so its estimated distance is {:e}, which exceeds \
                     epsilon: take more steps",
                    rounded_up(bound)
                ));
            }
        }
        if plan.float_error <= plan.epsilon {
            plan.warnings.extend(precision::warning(plan.float_error + run.center_error, plan.epsilon));
        }
        plan.float_error += run.center_error;
        let (seed, start, count, dimension) =
            (run.seed, run.rows.start, run.count(), run.sampler.dimension());
        Report { plan, seed, start, count, dimension, stream_version: STREAM_VERSION }
    }
}
