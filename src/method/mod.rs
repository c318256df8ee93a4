//! The sampling methods, one a module, each with its error bound. docs/proofs.md proves the bounds.

mod auto;
pub(crate) mod direct;
mod engine;
pub(crate) mod enumerate;
mod frame_potential;
mod gibbs;
mod imhr;
pub(crate) mod integer;
pub(crate) mod inversion;
pub(crate) mod klein;
pub(crate) mod mixture;
mod options;
mod plan;
mod problem;
mod recipe;
mod rejection;
mod rwm;
pub(crate) mod theta;

use auto::least_width;
pub(crate) use auto::workable_scale;
pub(crate) use engine::{Engine, Job, LaneCenters, Tally};
pub(crate) use frame_potential::FramePotential;
pub(crate) use options::MethodOptions;
pub use options::{Cell, Init, Method, Proposal};
pub(crate) use plan::Planned;
pub use plan::{BoundKind, Plan};
pub(crate) use problem::{Coordinates, LEAST_WIDTH, MAX_COEFFICIENT, Problem};
pub(crate) use recipe::{Factory, Recipe};
pub(crate) use rejection::Weights;

use crate::error::{Refusal, Result, fail};
use std::sync::Arc;

/// Finds how to meet `options` on `problem`. Nothing here depends on a timing or on the user's seed.
pub(crate) fn plan(problem: &Arc<Problem>, options: &MethodOptions) -> Result<Planned, Refusal> {
    match options.method {
        Method::Auto => auto::plan(problem, options),
        Method::Imhr => imhr::plan(problem, options),
        Method::Klein => klein::plan(problem, options),
        Method::Gibbs => gibbs::plan(problem, options),
        Method::Rwm => rwm::plan(problem, options),
        Method::Enumerate => enumerate::plan(problem, options),
        Method::Mixture => mixture::plan(problem, options),
        Method::Direct => fail!(BadInput, "method direct does not serve this request: use method auto"),
    }
}
