//! Blocks that do not interact. Each runs IMHR to its share of ε.

use crate::error::{Refusal, Result};
use crate::kernel::Block;
use crate::method::plan::check_work;
use crate::method::{
    BoundKind, Engine, Factory, Job, Method, MethodOptions, Plan, Planned, Problem, Recipe, imhr,
};
use std::collections::btree_map::{BTreeMap, Entry};
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(crate) struct IndependentRecipe {
    /// Each distinct block's recipe, with the first axes that it serves.
    recipes: Vec<(Range<usize>, Recipe)>,
    /// Each block's axes, and the index of its recipe.
    blocks: Vec<(Range<usize>, usize)>,
}

impl IndependentRecipe {
    pub(in crate::method) fn factory(&self, problem: &Problem) -> Result<Factory> {
        let factories = self
            .recipes
            .iter()
            .map(|(axes, recipe)| recipe.factory(&Arc::new(problem.restricted(axes.clone()))));
        let (factories, blocks) = (factories.collect::<Result<Vec<_>>>()?, self.blocks.clone());
        let part = move |(axes, index): &(Range<usize>, usize)| {
            (axes.start, factories[*index].engine(), Block::new(axes.len()))
        };
        Ok(Factory::new(move || Parts(blocks.iter().map(&part).collect())))
    }
}

pub(super) fn plan(
    problem: &Arc<Problem>,
    options: &MethodOptions,
    blocks: &[Range<usize>],
) -> Result<Planned, Refusal> {
    let shared = MethodOptions { epsilon: options.epsilon / blocks.len() as f64, ..options.clone() };
    let (mut distinct, mut parts, mut known) = (Vec::new(), Vec::new(), BTreeMap::new());
    for axes in blocks {
        let part = problem.restricted(axes.clone());
        // Zⁿ has thousands of equal blocks, which need one plan between them.
        let coupling = (0..part.rank()).flat_map(|axis| part.geometry.coupling(axis));
        let numbers = part.widths.iter().chain(&part.center).chain(&part.origin).chain(coupling);
        let key: Vec<u64> = numbers.map(|number| number.to_bits()).collect();
        let index = match known.entry((axes.len(), key)) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                distinct.push((axes.clone(), imhr::plan(&Arc::new(part), &shared)?));
                *entry.insert(distinct.len() - 1)
            }
        };
        parts.push((axes.clone(), index));
    }
    let each = || parts.iter().map(|&(_, index)| -> &Planned { &distinct[index].1 });
    let plans = || each().map(|planned| &planned.plan);
    let cost: f64 = each().map(|planned| planned.cost).sum();
    if options.steps.is_none() {
        check_work(problem, "Gibbs", 1.0, cost)?;
    }
    let tv_bound = plans().map(|plan| plan.tv_bound).sum::<Option<f64>>().map(|bound| bound.min(1.0));
    let kinds = [BoundKind::None, BoundKind::Estimated, BoundKind::Proved];
    let mut plan = Plan {
        reason: format!(
            "the coefficients fall into {} independent blocks, and IMHR runs on each",
            blocks.len()
        ),
        cell: Some(options.cell()),
        proposal: distinct[0].1.plan.proposal,
        steps: plans().filter_map(|plan| plan.steps).max(),
        trials: plans().filter_map(|plan| plan.trials).reduce(f64::max),
        acceptance: plans().map(|plan| plan.acceptance).sum::<f64>() / blocks.len() as f64,
        tv_bound,
        tv_bound_kind: kinds
            .into_iter()
            .find(|&kind| plans().any(|plan| plan.tv_bound_kind == kind))
            .expect("one of the three"),
        pilot_resolution: plans().filter_map(|plan| plan.pilot_resolution).reduce(f64::max),
        ..Plan::new(Method::Gibbs, problem, options.epsilon)
    };
    let mut notices = Vec::new();
    plans().flat_map(|plan| &plan.notices).for_each(|notice| notice.clone().keep_if_worst(&mut notices));
    plan.tell(notices);
    let curves = each().filter(|_| tv_bound.is_some()).flat_map(|planned| planned.curves.clone()).collect();
    let recipes = distinct.into_iter().map(|(axes, planned)| (axes, planned.recipe)).collect();
    let recipe = Recipe::IndependentParts(IndependentRecipe { recipes, blocks: parts });
    Ok(Planned { curves, ..Planned::new(plan, recipe, cost) })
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
