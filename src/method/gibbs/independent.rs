//! Blocks that do not interact. Each runs IMHR to its share of ε.

use crate::error::Result;
use crate::kernel::Block;
use crate::method::plan::check_work;
use crate::method::{BoundKind, Engine, Job, Method, Options, Plan, Planned, Problem, imhr};
use std::collections::btree_map::{BTreeMap, Entry};
use std::ops::Range;
use std::sync::Arc;

pub(super) fn plan(problem: &Arc<Problem>, options: &Options, blocks: &[Range<usize>]) -> Result<Planned> {
    let shared = Options { epsilon: options.epsilon / blocks.len() as f64, ..options.clone() };
    let (mut parts, mut known) = (Vec::new(), BTreeMap::new());
    for axes in blocks {
        let part = problem.restricted(axes.clone()).expect("checked to be separable");
        // Zⁿ has thousands of equal blocks, which need one plan between them.
        let coupling = part.coupling.0.iter().flatten();
        let numbers = part.widths.iter().chain(&part.center).chain(&part.origin).chain(coupling);
        let key: Vec<u64> = numbers.map(|number| number.to_bits()).collect();
        let planned = match known.entry((axes.len(), key)) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(imhr::plan(&Arc::new(part), &shared)?),
        };
        parts.push((axes.clone(), planned.clone()));
    }
    let plans = || parts.iter().map(|(_, planned): &(_, Planned)| &planned.plan);
    let seconds: f64 = plans().map(|plan| plan.seconds_per_sample).sum();
    if options.steps.is_none() {
        check_work("Gibbs", 1.0, seconds)?;
    }
    let tv_bound = plans().map(|plan| plan.tv_bound).sum::<Option<f64>>().map(|bound| bound.min(1.0));
    let kinds = [BoundKind::None, BoundKind::Estimated, BoundKind::Proved];
    let plan = Plan {
        reason: format!(
            "the coefficients fall into {} independent blocks, and IMHR runs on each",
            blocks.len()
        ),
        cell: Some(options.cell),
        proposal: parts[0].1.plan.proposal,
        steps: plans().filter_map(|plan| plan.steps).max(),
        trials: plans().filter_map(|plan| plan.trials).reduce(f64::max),
        acceptance: plans().map(|plan| plan.acceptance).sum::<f64>() / blocks.len() as f64,
        tv_bound,
        tv_bound_kind: kinds
            .into_iter()
            .find(|&kind| plans().any(|plan| plan.tv_bound_kind == kind))
            .expect("one of the three"),
        pilot_resolution: plans().filter_map(|plan| plan.pilot_resolution).reduce(f64::max),
        seconds_per_sample: seconds,
        ..Plan::new(Method::Gibbs, problem, options.epsilon)
    };
    let curves =
        parts.iter().filter(|_| tv_bound.is_some()).flat_map(|(_, planned)| planned.curves.clone()).collect();
    let part =
        |(axes, planned): &(Range<usize>, Planned)| (axes.start, (planned.factory)(), Block::new(axes.len()));
    Ok(Planned { curves, ..Planned::new(plan, move || Parts(parts.iter().map(part).collect())) })
}

/// Each block's first axis, engine and coefficients.
struct Parts(Vec<(usize, Box<dyn Engine>, Block)>);

impl Parts {
    /// Draws each block, or with `steps` advances it.
    fn run(&mut self, job: &mut Job, z: &mut Block, steps: Option<u32>) -> Result<()> {
        let lanes = z.lanes();
        for (index, (first_axis, engine, part)) in self.0.iter_mut().enumerate() {
            if let Some(centers) = &mut job.centers {
                centers.first_axis = *first_axis;
                job.stream.jump_to_section(index);
            }
            match steps {
                Some(steps) => engine.advance(job, part, steps)?,
                None => engine.draw(job, part.resize(lanes))?,
            }
            z.data_mut()[*first_axis * lanes..][..part.data().len()].copy_from_slice(part.data());
        }
        Ok(())
    }
}

impl Engine for Parts {
    fn draw(&mut self, job: &mut Job, z: &mut Block) -> Result<()> {
        self.run(job, z, None)
    }

    fn advance(&mut self, job: &mut Job, z: &mut Block, steps: u32) -> Result<()> {
        self.run(job, z, Some(steps))
    }
}
