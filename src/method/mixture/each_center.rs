//! In low rank, a narrow density about a centre for each row.
//!
//! A mixture that serves every centre gets some rounds. A row that it leaves open gets ever better mixtures about its
//! own centre. Each is exact, and a rejected proposal tells nothing of the next, so the row has the target's law.

use super::bricks::{self, Bricks};
use super::list::{List, ListSize};
use super::strata::{self, Strata};
use super::{Parts, longest_lists};
use crate::density::{Cover, Symmetry};
use crate::error::{Refusal, Result};
use crate::kernel::{Block, Draw, Stream, math};
use crate::method::engine::Candidates;
use crate::method::rejection::{Rejection, starved};
use crate::method::{Engine, Factory, Job, Method, MethodOptions, Plan, Planned, Problem, Recipe};
use crate::policy::Mixture;
use std::sync::Arc;

/// Planning tries the shared mixture at so many centres with no pattern to them, and draws a row at the first few.
const SCATTERED: usize = 16;
const TRIED_ROWS: usize = 2;
/// The entries in a row's first lists, and the proposals that they get.
const FIRST_LIST: usize = 32;
const FIRST_PROPOSALS: f64 = 4096.0;
/// The proposals that a row's bricks get before they are cut further, for each brick.
const PROPOSALS_A_BRICK: f64 = 16.0;

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(crate) struct EachCenterRecipe {
    /// The mixture for every centre, and its rounds.
    shared: Option<(Parts, f64)>,
    /// Without it, a row's own mixtures are of bricks.
    cover: Option<Cover>,
    left_out: f64,
}

/// `None` if the mixture for every centre is enough, or if there is no other.
pub(super) fn plan(
    problem: &Arc<Problem>,
    options: &MethodOptions,
    plain: Option<&Arc<Strata>>,
    policy: &Mixture,
) -> Result<Option<Planned>, Refusal> {
    let (shared, mut stream) = (plain.cloned().map(Parts::Gaussians), Stream::for_planning());
    let cases = problem.scattered_cases(SCATTERED);
    let trials_of = |case| shared.as_ref().map_or(Ok(f64::INFINITY), |shared| shared.trials(case, policy));
    let trials: Vec<f64> = cases.iter().map(trials_of).collect::<Result<_>>()?;
    if trials.iter().all(|&trials| trials <= policy.few_trials) {
        return Ok(None);
    }
    let (cover, nanoseconds) = match problem.potential.symmetry() {
        Symmetry::Product if bricks::counts(problem, policy).next().is_none() => return Ok(None),
        Symmetry::Product => (None, policy.own_bricks),
        _ => {
            // A row's own list takes the place of the narrow components, so none is cheaper than its volume.
            let volume = |width: f64| problem.rank() as f64 * math::ln(width);
            let Some(cover) = strata::cover_within_range(problem, &volume, options.epsilon) else {
                return Ok(None);
            };
            let nanoseconds = policy.own_list + policy.own_component * cover.components.len() as f64;
            (Some(cover), nanoseconds)
        }
    };
    let (seconds, own_seconds) =
        (problem.pass_seconds(policy.axis), 1e-9 * nanoseconds * problem.rank() as f64);
    let left_open =
        |rounds: f64| trials.iter().map(|trials| math::exp(-rounds / trials)).sum::<f64>() / SCATTERED as f64;
    let cost = |rounds: &f64| rounds * seconds + left_open(*rounds) * own_seconds;
    let choices = std::iter::successors(Some(1.0), |rounds| {
        Some(2.0 * rounds).filter(|rounds| rounds * seconds < own_seconds)
    });
    let rounds = choices.min_by(|x, y| cost(x).total_cmp(&cost(y))).expect("some choices");

    let left_out = super::left_out(options.epsilon);
    let error =
        cover.as_ref().map_or(left_out, |cover| cover.error).max(plain.map_or(0.0, |plain| plain.error));
    let (recipe, mut job) = (
        EachCenterRecipe { shared: shared.map(|shared| (shared, rounds)), cover, left_out },
        Job::new(&mut stream),
    );
    for case in &cases[..TRIED_ROWS] {
        match recipe.draw_about(case, &mut job) {
            Err(crate::Error::Unreachable(_)) => return Ok(None),
            outcome => outcome?,
        };
    }
    let shared_proposals = |&trials: &f64| {
        if trials.is_finite() { trials * math::one_less_exp(rounds / trials) } else { rounds }
    };
    let proposals = trials.iter().map(shared_proposals).sum::<f64>() / SCATTERED as f64
        + left_open(rounds) * job.tally.proposed as f64 / TRIED_ROWS as f64;
    let plan = Plan {
        reason: "a mixture lies over the density, and a row that it rejects too often gets one of its own"
            .into(),
        trials: Some(proposals),
        acceptance: 1.0 / proposals,
        ..Plan::new(Method::Mixture, problem, options.epsilon).proved(error)
    };
    Ok(Some(Planned::new(plan, Recipe::EachCenter(recipe), cost(&rounds))))
}

impl EachCenterRecipe {
    pub(in crate::method) fn factory(&self, problem: &Arc<Problem>) -> Factory {
        let (recipe, problem) = (Arc::new(self.clone()), problem.clone());
        let shared = self.shared.as_ref().map(|(parts, rounds)| (parts.proposers(&problem), *rounds));
        Factory::new(move || EachCenter {
            shared: shared
                .as_ref()
                .map(|(proposers, rounds)| (Rejection::new(proposers(), &problem, 0.0, *rounds), *rounds)),
            recipe: recipe.clone(),
            problem: problem.clone(),
        })
    }

    /// One sample's coefficients, about the problem's own centre.
    fn draw_about(&self, problem: &Arc<Problem>, job: &mut Job) -> Result<Vec<f64>> {
        let policy = problem.policy.mixture.as_ref().expect("it was planned");
        let problem = &Arc::new(Problem { any_center: false, ..(**problem).clone() });
        // As in any rejection, a row is given up after a hundred times the most that is allowed on average.
        let most_proposals = 100.0 * problem.policy.limits.proposals;
        let attempt = |parts: Parts, proposals: f64, job: &mut Job| {
            Rejection::new(parts.proposers(problem)(), problem, 0.0, 1.0).find_one(job, proposals)
        };
        let Some(cover) = &self.cover else {
            let mut bricks = Arc::new(Bricks::new(problem, self.left_out).ok_or_else(starved)?);
            for count in bricks::counts(problem, policy) {
                Arc::make_mut(&mut bricks).refine(count, job)?;
                if let Some(found) =
                    attempt(Parts::Bricks(bricks.clone()), PROPOSALS_A_BRICK * count as f64, job)?
                {
                    return Ok(found);
                }
            }
            return attempt(Parts::Bricks(bricks), most_proposals, job)?.ok_or_else(starved);
        };
        let under = |list| Strata::under(problem, list, cover.clone());
        let mut strata = Arc::new(under(List::empty(problem)));
        for (sizes, proposals) in [
            (first_lists(problem, policy), FIRST_PROPOSALS),
            (longest_lists(problem, policy), most_proposals),
        ] {
            strata = strata::with_best_list(problem, strata, sizes, |list| Some(under(list)))?;
            if let Some(found) = attempt(Parts::Gaussians(strata.clone()), proposals, job)? {
                return Ok(found);
            }
        }
        Err(starved())
    }
}

/// Of whole points, and of the last axes from each that is twice as narrow as the one taken before.
fn first_lists(problem: &Problem, policy: &Mixture) -> Vec<ListSize> {
    let (mut taken, branches) = (f64::INFINITY, policy.branches_an_entry * policy.listed_prefixes);
    let is_narrower = |&axis: &usize| {
        let is_narrower = 2.0 * problem.widths[axis] < taken;
        taken = if is_narrower { problem.widths[axis] } else { taken };
        is_narrower
    };
    (0..problem.rank())
        .filter(is_narrower)
        .map(|first_axis| ListSize { first_axis, most: FIRST_LIST, branches })
        .collect()
}

struct EachCenter {
    shared: Option<(Rejection<Box<dyn Candidates>>, f64)>,
    recipe: Arc<EachCenterRecipe>,
    problem: Arc<Problem>,
}

impl Engine for EachCenter {
    fn draw(&mut self, job: &mut Job, z: &mut Block) -> Result<()> {
        let open = match &mut self.shared {
            Some((shared, rounds)) => shared.fill(job, z, *rounds)?,
            None => (0..z.lanes()).collect(),
        };
        for lane in open {
            // A lane's own words keep its row apart from the other lanes' centres.
            let words: [u64; 4] = std::array::from_fn(|_| match job.lane_streams.get_mut(lane) {
                Some(own) => own.word(),
                None => job.stream.word(),
            });
            let mut stream = Stream::new(bytemuck::cast(words), 0);
            let mut own = Job { stops: job.stops, ..Job::new(&mut stream) };
            let problem = job
                .centers
                .map_or_else(|| self.problem.clone(), |centers| self.problem.about_lane(centers, lane));
            z.set_column(lane, self.recipe.draw_about(&problem, &mut own)?);
            job.tally += own.tally;
        }
        Ok(())
    }
}
