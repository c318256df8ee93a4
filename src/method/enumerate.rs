//! Lists every likely point of a narrow Gaussian, and draws from the list.
//!
//! A point's energy is ‖x - c‖²/2σ². The search goes depth first from the last axis, nearest integers
//! first, and cuts a branch once its energy passes the best point's by a margin. It adds up a bound on
//! the mass of all that it cuts, which is the bound on the distance.

use super::{Engine, Factory, Job, Method, MethodOptions, Plan, Planned, Problem, Recipe, theta};
use crate::error::{Refusal, Result, fail};
use crate::kernel::{Block, Categorical, LANES, math, vector};
use std::sync::Arc;

/// The points whose energy is within a margin of the least, and perhaps a few more.
pub(crate) struct Listing {
    /// One point after another.
    pub coefficients: Vec<f64>,
    pub energies: Vec<f64>,
    /// ln of a bound on Σ exp(-energy) over all other points.
    pub log_rest: f64,
}

struct Search<'a> {
    problem: &'a Problem,
    margin: f64,
    /// Entry i is ln Π θⱼ(0) over j < i: the most that the axes below can multiply a branch's mass by.
    log_mass_below: Vec<f64>,
    z: Vec<f64>,
    best: f64,
    branches_left: &'a mut usize,
    most_entries: usize,
    bounds_rest: bool,
    listing: Listing,
}

/// `None` if the list would be too long.
pub(crate) fn list(problem: &Problem, margin: f64) -> Option<Listing> {
    let limits = &problem.policy.limits;
    // A branch costs a dot product, which past rank 256 outweighs the rest.
    let branches = limits.branches / (1 + problem.rank() / 256);
    // Bounding the rest is most of the work, so it waits until the list is known to be short enough.
    let attempt =
        |bounds_rest| search(problem, margin, limits.listed_entries, &mut { branches }, bounds_rest);
    attempt(false).and_then(|_| attempt(true))
}

/// The same with no bound on the rest, and its own limits on the coefficients kept and the branches tried. It uses up
/// those branches.
pub(super) fn list_within(
    problem: &Problem,
    margin: f64,
    most_entries: usize,
    branches: &mut usize,
) -> Option<Listing> {
    search(problem, margin, most_entries, branches, false)
}

fn search(
    problem: &Problem,
    margin: f64,
    most_entries: usize,
    branches: &mut usize,
    bounds_rest: bool,
) -> Option<Listing> {
    let masses = problem
        .widths
        .iter()
        .scan(0.0, |sum, &width| Some(std::mem::replace(sum, *sum + theta::log(width, 0.0))));
    let mut search = Search {
        problem,
        margin,
        log_mass_below: masses.collect(),
        z: vec![0.0; problem.rank()],
        best: f64::INFINITY,
        branches_left: branches,
        most_entries,
        bounds_rest,
        listing: Listing { coefficients: Vec::new(), energies: Vec::new(), log_rest: f64::NEG_INFINITY },
    };
    search.visit(problem.rank() - 1, 0.0)?;
    Some(search.listing)
}

impl Search<'_> {
    fn visit(&mut self, axis: usize, energy_so_far: f64) -> Option<()> {
        let center = self.problem.center[axis]
            + vector::dot(self.problem.geometry.coupling(axis), &self.z[axis + 1..]);
        let precision = 0.5 / (self.problem.widths[axis] * self.problem.widths[axis]);
        let mut next = [center.floor(), center.floor() + 1.0];
        loop {
            *self.branches_left = self.branches_left.checked_sub(1)?;
            let distances = next.map(|value| (value - center).abs());
            let energies = distances.map(|distance| energy_so_far + precision * distance * distance);
            let side = usize::from(distances[1] < distances[0]);
            if energies[side] > self.best + self.margin {
                // On each side the weights fall at least as fast as a geometric series.
                for (energy, distance) in energies.into_iter().zip(distances).filter(|_| self.bounds_rest) {
                    let series = -math::ln_1p(-math::exp(-precision * (2.0 * distance + 1.0)));
                    let cut = self.log_mass_below[axis] + series - energy;
                    self.listing.log_rest = math::ln_add(self.listing.log_rest, cut);
                }
                return Some(());
            }
            self.z[axis] = next[side];
            next[side] += if side == 1 { 1.0 } else { -1.0 };
            if axis > 0 {
                self.visit(axis - 1, energies[side])?;
            } else if self.listing.coefficients.len() < self.most_entries {
                self.best = self.best.min(energies[side]);
                self.listing.coefficients.extend(&self.z);
                self.listing.energies.push(energies[side]);
            } else {
                return None;
            }
        }
    }
}

pub(super) fn plan(problem: &Arc<Problem>, options: &MethodOptions) -> Result<Planned, Refusal> {
    if !problem.is_gaussian() || problem.any_center {
        fail!(BadInput, "enumeration needs a Gaussian with one centre: use method auto");
    }
    // The first margin and its growth are guesses: the loop ends only on a proved bound.
    let mut margin = 4.0 - math::ln(options.epsilon);
    loop {
        let Some(Listing { coefficients, energies, log_rest }) = list(problem, margin) else {
            fail!(Unreachable, "the likely points are too many to enumerate")
        };
        let log_weights: Vec<f64> = energies.iter().map(|energy| -energy).collect();
        let log_bound = log_rest - math::ln_sum(&log_weights);
        if math::exp(log_bound) > options.epsilon {
            margin += 1.0 + 1.2 * (log_bound - math::ln(options.epsilon));
            continue;
        }
        let plan = Plan {
            reason: format!(
                "all but epsilon of the mass lies on {} points, which are tabulated",
                energies.len()
            ),
            ..Plan::new(Method::Enumerate, problem, options.epsilon).proved(math::exp(log_bound))
        };
        let recipe = LookupRecipe { coefficients: Arc::new(coefficients), log_weights };
        let cost = 1e-9 * (problem.policy.costs.lookup + problem.rank() as f64);
        return Ok(Planned::new(plan, Recipe::Lookup(recipe), cost));
    }
}

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(crate) struct LookupRecipe {
    /// One point after another.
    coefficients: Arc<Vec<f64>>,
    log_weights: Vec<f64>,
}

impl LookupRecipe {
    pub(super) fn factory(&self) -> Factory {
        let lookup = Lookup {
            law: Arc::new(Categorical::new(&self.log_weights)),
            coefficients: self.coefficients.clone(),
        };
        Factory::new(move || lookup.clone())
    }
}

#[derive(Clone)]
struct Lookup {
    law: Arc<Categorical>,
    coefficients: Arc<Vec<f64>>,
}

impl Engine for Lookup {
    fn draw(&mut self, job: &mut Job, z: &mut Block) -> Result<()> {
        let (Lookup { law, coefficients }, rank) = (self, z.height());
        let exponentials = &mut [0.0; LANES][..z.lanes()];
        job.stream.exponentials(exponentials);
        for (lane, &exponential) in exponentials.iter().enumerate() {
            z.set_column(lane, coefficients[law.outcome(exponential) * rank..].iter().copied());
        }
        Ok(())
    }
}
