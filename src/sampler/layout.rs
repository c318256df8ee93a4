//! The rule that maps row numbers to blocks of chains and their random streams.
//!
//! Block b runs 240 chains on ChaCha8 stream b. Without thinning it gives rows 240b to 240b + 239. With thinning it
//! gives several such slabs in turn, the chains moving on between them. Dear rows come from narrower blocks.

use crate::method::{Planned, Problem};
use std::ops::Range;

#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub lanes: usize,
    /// Those of the first part of the first block.
    opening_lanes: usize,
    /// The slabs of rows that a block gives, and the steps between them.
    pub slabs: u64,
    pub steps: u32,
}

/// A block, or a part of the first, with its stream and its first row.
pub(super) struct Part {
    pub id: u64,
    pub first: u64,
    pub lanes: usize,
}

impl Layout {
    pub fn new(problem: &Problem, planned: &Planned, thin: Option<u32>) -> Layout {
        let rows = &problem.policy.rows;
        let thinned =
            (rows.thinned_entries / problem.rank() as u64).max(rows.least_thinned).min(rows.most_thinned);
        let (lanes, opening_lanes) = match rows.dear.filter(|_| thin.is_none()) {
            Some(dear)
                if planned.cost >= dear.rejection_seconds && planned.plan.trials >= Some(dear.trials) =>
            {
                (dear.rejection_lanes, dear.rejection_lanes)
            }
            Some(dear) if planned.cost >= dear.opening_seconds => (rows.lanes, dear.opening_lanes),
            _ => (rows.lanes, rows.lanes),
        };
        Layout { lanes, opening_lanes, slabs: thin.map_or(1, |_| thinned), steps: thin.unwrap_or(0) }
    }

    pub fn rows_per_block(&self) -> u64 {
        self.lanes as u64 * self.slabs
    }

    /// Those that hold any of `rows`. The opening parts take their streams from the last one down.
    pub fn parts(&self, rows: &Range<u64>) -> impl Iterator<Item = Part> + use<> {
        let (Layout { lanes, opening_lanes, .. }, size, Range { start, end }) =
            (*self, self.rows_per_block(), rows.clone());
        let is_cut = opening_lanes < lanes && start < size;
        let after = move |part: &Part| {
            let first = part.first as usize + part.lanes;
            (first < lanes).then(|| Part {
                id: part.id - 1,
                first: first as u64,
                lanes: first.min(lanes - first),
            })
        };
        let opening = std::iter::successors(
            is_cut.then_some(Part { id: u64::MAX, first: 0, lanes: opening_lanes }),
            after,
        );
        let whole = (start / size + u64::from(is_cut)..end.div_ceil(size)).map(move |id| Part {
            id,
            first: id * size,
            lanes,
        });
        opening.filter(move |part| part.first < end && start < part.first + part.lanes as u64).chain(whole)
    }
}
