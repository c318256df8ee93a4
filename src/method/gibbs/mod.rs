//! Metropolis-within-Gibbs: IMHR on one block of coefficients at a time.
//!
//! Independent blocks are separate problems, and their bounds add. Dependent blocks are swept in turn,
//! which leaves the target invariant but has no known bound.

mod dependent;
mod independent;

pub(super) use dependent::SweptRecipe;
pub(super) use independent::IndependentRecipe;

use super::{MethodOptions, Planned, Problem};
use crate::error::{Refusal, Result, fail};
use std::ops::Range;
use std::sync::Arc;

pub(super) fn plan(problem: &Arc<Problem>, options: &MethodOptions) -> Result<Planned, Refusal> {
    let options = &MethodOptions { cell: Some(options.cell()), ..options.clone() };
    let (rank, cuts) = (problem.rank(), cuts(problem));
    if !problem.is_separable() {
        fail!(
            BadInput,
            "method gibbs needs a Gaussian, or a Laplace density on a diagonal basis: use imhr or rwm"
        );
    }
    let blocks = match options.block_size {
        Some(size) => {
            (0..rank).step_by(size).map(|first| first..rank.min(first.saturating_add(size))).collect()
        }
        None => {
            let parts = group(problem, &cuts);
            let heavy = |part: &Range<usize>| load(problem, part.clone()) > problem.policy.gibbs.heavy_load;
            let sweep = options.steps.is_some() && problem.is_gaussian() && parts.iter().any(heavy);
            if sweep { group(problem, &(1..=rank).collect::<Vec<_>>()) } else { parts }
        }
    };
    let mut planned = if blocks.iter().all(|block| cuts.binary_search(&block.end).is_ok()) {
        independent::plan(problem, options, &blocks)?
    } else {
        dependent::plan(problem, options, &blocks)?
    };
    planned.plan.block_size = blocks.iter().map(Range::len).max();
    Ok(planned)
}

/// Whether the problem falls into several independent blocks.
pub(super) fn splits(problem: &Problem) -> bool {
    problem.is_separable() && group(problem, &cuts(problem)).len() > 1
}

/// Each k, up to the rank, such that no axis before k is coupled to one from k on.
fn cuts(problem: &Problem) -> Vec<usize> {
    let mut reach = 0;
    let closes = |&end: &usize| {
        let coupled = problem.geometry.coupling(end - 1).iter().rposition(|&entry| entry != 0.0);
        reach = coupled.map_or(reach, |last| reach.max(end + last + 1));
        reach <= end
    };
    (1..=problem.rank()).filter(closes).collect()
}

/// A cap on the log-weight of a block: Σ 1/8s² for a Gaussian, and Σ 1/s for a kink.
fn load(problem: &Problem, axes: Range<usize>) -> f64 {
    let axis = |width: &f64| if problem.is_gaussian() { 0.125 / (width * width) } else { 1.0 / width };
    problem.widths[axes].iter().map(axis).sum()
}

/// Joins the pieces between `cuts` into blocks of about the best load.
fn group(problem: &Problem, cuts: &[usize]) -> Vec<Range<usize>> {
    let mut blocks: Vec<Range<usize>> = Vec::new();
    let mut joined = f64::INFINITY;
    for (start, &end) in std::iter::once(0).chain(cuts.iter().copied()).zip(cuts) {
        let piece = load(problem, start..end);
        joined += piece;
        match blocks.last_mut() {
            Some(last) if joined <= problem.policy.gibbs.part_load => last.end = end,
            _ => {
                blocks.push(start..end);
                joined = piece;
            }
        }
    }
    blocks
}
