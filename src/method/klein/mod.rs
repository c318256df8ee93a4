//! Klein's algorithm (2000): from the last axis down, draw an integer Gaussian about a centre that the
//! later draws have moved. Keeping the result with probability Π θᵢ(cᵢ)/θᵢ(0) makes it exact (Brakerski,
//! Langlois, Peikert, Regev and Stehlé, 2013).

mod narrow;
mod table;
#[cfg(test)]
pub(super) mod tests;
pub(super) mod wide;

use super::engine::Candidates;
use super::inversion::{self, Inversion, Uniforms};
use super::plan::check_work;
use super::rejection::{Rejection, log_mean, patience, pilot, starved};
use super::{
    Engine, Factory, Job, Method, MethodOptions, Plan, Planned, Problem, Recipe, least_width, theta,
};
use crate::error::{Refusal, Result, fail};
use crate::kernel::{Block, Draw, LANES, Stream, math, vectorized};
pub(super) use narrow::Narrow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use table::Table;
pub(super) use wide::Wide;

enum Law {
    Narrow(Narrow),
    Wide(Wide),
}

struct Axis {
    law: Law,
    /// Serves in place of `law` while the centre is the problem's own and no other axis moves it.
    table: Option<Arc<Table>>,
    /// Serves in place of a wide `law` on a block.
    inversion: Option<Inversion>,
    /// Whether θ on this axis enters the acceptance test.
    weighs: bool,
}

pub(crate) struct Klein {
    problem: Arc<Problem>,
    axes: Vec<Axis>,
    /// The expected trials, if the acceptance test runs.
    trials: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(crate) struct KleinRecipe {
    /// The expected trials, if the acceptance test runs.
    trials: Option<f64>,
}

impl KleinRecipe {
    pub(super) fn factory(&self, problem: &Arc<Problem>) -> Factory {
        let klein = Arc::new(Klein::new(problem, self.trials));
        let single = klein.clone();
        let factory = match self.trials {
            Some(trials) => {
                Factory::new(move || Rejection::new(Sweeper::new(&klein), &klein.problem, 0.0, trials))
            }
            None => Factory::new(move || Sweeper::new(&klein)),
        };
        factory.with_single(single)
    }
}

/// -ln of the least acceptance at any centre. It also bounds the distance of plain Klein from the target.
fn worst_log_trials(problem: &Problem) -> f64 {
    let moving = problem.widths.iter().enumerate().filter(|(axis, _)| problem.geometry.moves(*axis));
    moving.fold(0.0, |sum, (_, &width)| sum + theta::log_swing(width))
}

/// The distance of plain Klein from the target, 1 - exp(-`swing`).
pub(super) fn bias(swing: f64) -> f64 {
    // 1 - exp(-x) ≤ x, which keeps its precision where the difference would not.
    if swing < 1e-3 { swing * (1.0 + 1e-12) } else { 1.0 - math::exp(-swing) }
}

/// The least σ, to four digits, at which plain Klein on these Gram-Schmidt norms is within ε at every centre.
pub(crate) fn least_sigma(norms: &[f64], epsilon: f64) -> f64 {
    let swing = |sigma: f64| norms.iter().map(|norm| theta::log_swing((sigma / norm).min(9.0))).sum();
    least_width(crate::kernel::vector::max_abs(norms) / 8.0, |sigma| bias(swing(sigma)) <= epsilon)
}

pub(super) fn plan(problem: &Arc<Problem>, options: &MethodOptions) -> Result<Planned, Refusal> {
    if !problem.is_gaussian() {
        fail!(BadInput, "Klein's algorithm draws Gaussians only: use method auto or imhr");
    }
    let swing = worst_log_trials(problem);
    let bias = bias(swing);
    let corrected = bias > options.epsilon && !options.uncorrected;
    let (costs, policy) = (&problem.policy.costs, &problem.policy.klein);
    let tabled = table_offsets(problem).all(|offset| offset.is_some());
    let extra = problem
        .policy
        .matched
        .map_or(0.0, |matched| (matched.narrow_klein_axis - costs.klein_axis) * narrow_share(problem));
    let seconds = problem.pass_seconds(if tabled { costs.tabled_axis } else { costs.klein_axis + extra });
    let mut plan =
        Plan::new(Method::Klein, problem, options.epsilon).proved(if corrected { 0.0 } else { bias });
    if corrected {
        let log_trials = if swing < policy.measured_from {
            swing / 2.0
        } else {
            measured_log_trials(problem, seconds)?.min(swing)
        };
        let trials = math::exp(log_trials);
        check_work(problem, "exact Klein", trials, seconds)?;
        (plan.trials, plan.acceptance) = (Some(trials), 1.0 / trials);
        plan.reason =
            format!("plain Klein could be {bias:.1e} from the target, so a rejection step makes it exact");
    } else if bias > options.epsilon {
        plan.reason = "the textbook algorithm was asked for, and is biased at this width".into();
    } else {
        plan.reason = "plain Klein is already within epsilon, so its rejection step is skipped".into();
    }
    let trials = plan.trials;
    Ok(Planned::new(plan, Recipe::Klein(KleinRecipe { trials }), seconds * trials.unwrap_or(1.0)))
}

/// The share of the axes that are narrow, and have no table.
pub(super) fn narrow_share(problem: &Problem) -> f64 {
    let narrow = problem
        .widths
        .iter()
        .zip(table_offsets(problem))
        .filter(|(width, offset)| **width < theta::WIDE && offset.is_none());
    narrow.count() as f64 / problem.rank() as f64
}

/// For each axis that a table serves, its centre less the nearest integer.
fn table_offsets(problem: &Problem) -> impl Iterator<Item = Option<f64>> {
    let (policy, mut tables) = (&problem.policy.klein, BTreeSet::new());
    problem.widths.iter().zip(&problem.center).enumerate().map(move |(axis, (&width, &center))| {
        let offset = center - center.round_ties_even();
        let key = (width.to_bits(), offset.to_bits());
        let tabled = !problem.geometry.moves(axis)
            && width <= policy.widest_table
            && (tables.len() < policy.most_tables || tables.contains(&key));
        tabled.then(|| {
            tables.insert(key);
            offset
        })
    })
}

fn measured_log_trials(problem: &Arc<Problem>, seconds: f64) -> Result<f64> {
    let blocks = problem.policy.klein.pilot.blocks(seconds, LANES);
    let mut worst = 0f64;
    let count = problem.policy.klein.scattered_count(problem.any_center);
    for case in problem.pilot_cases().into_iter().chain(problem.scattered_cases(count)) {
        let mut sweeper = Sweeper::new(&Arc::new(Klein::new(&case, Some(1.0))));
        worst = worst.max(-log_mean(&pilot(&mut sweeper, case.rank(), blocks)?));
    }
    Ok(worst)
}

impl Klein {
    fn new(problem: &Arc<Problem>, trials: Option<f64>) -> Klein {
        let mut tables = BTreeMap::new();
        let axis = |(index, (&width, offset)): (usize, (&f64, Option<f64>))| {
            let law = if width < theta::WIDE {
                Law::Narrow(Narrow::new(width))
            } else {
                Law::Wide(Wide::new(width))
            };
            let table = offset.map(|offset| {
                let key = (width.to_bits(), offset.to_bits());
                tables.entry(key).or_insert_with(|| Arc::new(Table::new(width, offset))).clone()
            });
            Axis {
                weighs: trials.is_some()
                    && problem.geometry.moves(index)
                    && !matches!(&law, Law::Wide(wide) if !wide.ripples()),
                inversion: problem
                    .policy
                    .klein
                    .inverts(width)
                    .then(|| Inversion::gaussian(width.max(theta::WIDE))),
                law,
                table,
            }
        };
        let axes = problem.widths.iter().zip(table_offsets(problem)).enumerate().map(axis).collect();
        Klein { problem: problem.clone(), axes, trials }
    }

    /// One sample about `center`, given in cells.
    pub fn draw_one(&self, stream: &mut Stream, center: &[f64]) -> Result<Vec<f64>> {
        let mut z = center.to_vec();
        for _ in 0..patience(self.trials.unwrap_or(0.0)) as usize {
            let log_weight = sweep_one(self, stream, &mut z);
            if self.trials.is_none() || stream.exponential() >= -log_weight {
                return Ok(z);
            }
            z.copy_from_slice(center);
        }
        Err(starved())
    }
}

vectorized! {
    fn sweep_one(klein: &Klein, stream: &mut Stream, z: &mut [f64]) -> f64 {
        let mut log_weight = 0.0;
        for (index, axis) in klein.axes.iter().enumerate().rev() {
            let center = z[index] + crate::kernel::vector::dot_inline(klein.problem.geometry.coupling(index), &z[index + 1..]);
            let (drawn, log_ratio) = match &axis.law {
                Law::Narrow(law) => law.draw(center, stream.word()),
                Law::Wide(law) => (law.draw(center, stream), if axis.weighs { law.log_ratio(center) } else { 0.0 }),
            };
            z[index] = drawn;
            log_weight += if axis.weighs { log_ratio } else { 0.0 };
        }
        log_weight
    }
}

/// Klein on a block.
struct Sweeper {
    klein: Arc<Klein>,
    scratch: wide::Scratch,
    uniforms: Uniforms,
}

impl Sweeper {
    fn new(klein: &Arc<Klein>) -> Self {
        Sweeper { klein: klein.clone(), scratch: wide::Scratch::new(), uniforms: Uniforms::new() }
    }
}

impl Candidates for Sweeper {
    fn propose(&mut self, job: &mut Job, z: &mut Block, log_weights: &mut [f64]) -> Result<()> {
        let Klein { problem, axes, .. } = &*self.klein;
        let own_center = job.centers.is_none();
        if !(own_center && axes.iter().all(|axis| axis.table.is_some())) {
            problem.load_centers(job, z);
        }
        log_weights.fill(0.0);
        problem.geometry.sweep(z, &mut |index, row| match &axes[index] {
            Axis { table: Some(table), .. } if own_center => {
                table::draw_row(table, problem.center[index].round_ties_even(), job.stream, row);
            }
            Axis { law: Law::Narrow(law), weighs, .. } => {
                narrow::draw_row(
                    law,
                    job.stream.words(row.len()),
                    row,
                    f64::from(u8::from(*weighs)),
                    log_weights,
                );
            }
            Axis { law: Law::Wide(law), inversion, weighs, .. } => {
                if *weighs {
                    wide::add_log_ratios(law, row, log_weights);
                }
                match inversion {
                    Some(law) => {
                        inversion::draw_row(law, row, job.stream, job.lane_streams, &mut self.uniforms)
                    }
                    None => wide::draw_row(law, row, job.stream, job.lane_streams, &mut self.scratch),
                }
            }
        });
        Ok(())
    }
}

impl Engine for Sweeper {
    fn draw(&mut self, job: &mut Job, z: &mut Block) -> Result<()> {
        let lanes = z.lanes();
        job.tally.proposed += lanes as u64;
        job.tally.accepted += lanes as u64;
        self.propose(job, z, &mut [0.0; LANES][..lanes])
    }
}
