//! Checks a user's density at set-up, and chooses where proposals come from.

use super::fitted::Fitted;
use super::source::SourceRecipe;
use super::tuning;
use super::weigher::Weigher;
use crate::density::Symmetry;
use crate::error::{Result, fail};
use crate::kernel::{Block, LANES, Stream, math, vector};
use crate::method::FramePotential;
use crate::method::engine::Candidates;
use crate::method::rejection::pilot;
use crate::method::{Cell, Job, MethodOptions, Plan, Problem, Proposal};
use crate::notice::{Notice, NoticeKind};
use std::sync::Arc;

/// The centre if the density is positive there, else some point where it is.
pub(in crate::method) fn find_start(problem: &Arc<Problem>) -> Result<Vec<f64>> {
    let (mut potential, mut stream) = (FramePotential::new(problem), Stream::for_planning());
    let (mut positions, mut potentials) = (Block::new(problem.rank()), [0.0; LANES]);
    for attempt in 0..60 {
        if attempt > 0 && !(attempt == 1 && potential.propose(&mut stream, &mut positions)) {
            stream.normals(positions.data_mut());
            vector::scale(positions.data_mut(), math::times_power_of_two(1.0, attempt / 3 - 4));
        }
        potential.values(&positions, &mut potentials)?;
        if let Some(lane) = potentials.iter().position(|potential| potential.is_finite()) {
            return Ok(positions.column(lane).collect());
        }
    }
    fail!(
        Density,
        "the density is zero at every point tried: move the centre into its support, or give it a sampler"
    )
}

/// Chooses the source, and writes what that means into `plan`.
pub(super) fn choose(
    problem: &Arc<Problem>,
    options: &MethodOptions,
    plan: &mut Plan,
) -> Result<SourceRecipe> {
    let has_sampler = FramePotential::new(problem)
        .propose(&mut Stream::for_planning(), Block::new(problem.rank()).resize(8));
    let custom = problem.potential.symmetry() == Symmetry::Unknown;
    plan.proposal = Some(Proposal::Exact);
    if has_sampler && !custom && !options.wants_inner_chain() {
        return Ok(SourceRecipe::Own);
    }
    let start = find_start(problem)?;
    if custom {
        check_gradient(problem, &start)?;
    }
    let (recipe, forgets) = if has_sampler && !options.wants_inner_chain() {
        (SourceRecipe::Own, true)
    } else {
        let (settings, forgets) = tuning::settings(problem, options, start)?;
        (SourceRecipe::Inner(Arc::new(settings)), forgets)
    };
    let unfit = if custom { flaw(problem, &recipe)? } else { None };
    let no_sampler =
        (!has_sampler && options.proposal == Proposal::Exact).then_some("it has no exact sampler");
    if let Some(flaw) = unfit.or(no_sampler) {
        if options.wants_inner_chain() {
            fail!(BadInput, "HMC and MALA would bias this density, as {flaw}: leave the proposal on auto");
        }
        let message = format!("proposals come from a Student-t fitted to the density, as {flaw}");
        plan.tell([Notice::warning(NoticeKind::FittedProposal, message)]);
        return Ok(SourceRecipe::Fitted(Arc::new(Fitted::new(problem, &survey(problem, &recipe)?)?)));
    }
    if matches!(recipe, SourceRecipe::Inner(_)) {
        if !forgets && options.steps.is_none() && options.inner_steps.is_none() {
            fail!(
                Unreachable,
                "the inner chain does not mix on this density: give it an exact sampler, or set `inner_steps`"
            );
        }
        plan.proposal =
            Some(if options.proposal == Proposal::Auto { Proposal::Hmc } else { options.proposal });
    }
    Ok(recipe)
}

/// Compares the gradient with central differences along random directions. A few points may sit on kinks.
fn check_gradient(problem: &Arc<Problem>, start: &[f64]) -> Result<()> {
    let (mut potential, mut stream) = (FramePotential::new(problem), Stream::for_planning());
    let [mut points, mut directions, mut gradients, mut moved] =
        std::array::from_fn(|_| Block::new(problem.rank()));
    if !potential.propose(&mut stream, &mut points) {
        stream.normals(points.data_mut());
        points.rows_mut().zip(start).for_each(|(row, &start)| vector::add(row, start));
    }
    stream.normals(directions.data_mut());
    potential.gradient(&points, &mut gradients);
    let [mut claimed, mut squares, mut ahead, mut behind, mut found] = [[0.0; LANES]; 5];
    vector::lane_dots(&gradients, &directions, &mut claimed);
    vector::lane_dots(&gradients, &gradients, &mut squares);
    let (mut agrees, mut tested) = ([false; LANES], [false; LANES]);
    for step in [1e-2, 1e-7, 1e-5] {
        for (sign, potentials) in [(1.0, &mut ahead), (-1.0, &mut behind)] {
            moved.copy_rows(&points, 0);
            vector::add_scaled(moved.data_mut(), sign * step, directions.data());
            potential.values(&moved, potentials)?;
        }
        for lane in (0..LANES).filter(|&lane| (ahead[lane] - behind[lane]).is_finite()) {
            found[lane] = (ahead[lane] - behind[lane]) / (2.0 * step);
            let tolerance = 1e-3 * squares[lane].sqrt() + 1e-14 * ahead[lane].abs() / step;
            agrees[lane] |= (found[lane] - claimed[lane]).abs() <= tolerance;
            tested[lane] = true;
        }
    }
    let wrong: Vec<usize> = (0..LANES).filter(|&lane| tested[lane] && !agrees[lane]).collect();
    if 20 * wrong.len() > tested.iter().filter(|&&tested| tested).count() {
        fail!(
            Density,
            "the density's gradient disagrees with its potential at {} of {LANES} points (at one, a slope of {:.6e} \
             against a true {:.6e}): it must be the gradient of the potential, -log f, and never NaN",
            wrong.len(),
            claimed[wrong[0]],
            found[wrong[0]]
        );
    }
    Ok(())
}

/// Continuous draws from a source.
fn survey(problem: &Arc<Problem>, recipe: &SourceRecipe) -> Result<Vec<Block>> {
    let (mut weigher, mut stream) = (Weigher::new(problem, Cell::Tilted, recipe), Stream::for_planning());
    let job = &mut Job::new(&mut stream);
    weigher.begin(job, LANES)?;
    let draw = |_| {
        let mut positions = Block::new(problem.rank());
        weigher.draw_continuous(job, &mut positions)?;
        Ok(positions)
    };
    (0..problem.policy.imhr.survey_blocks).map(draw).collect()
}

/// Why the density cannot be its own proposal, if it cannot.
fn flaw(problem: &Arc<Problem>, recipe: &SourceRecipe) -> Result<Option<&'static str>> {
    let largest = |log_weights: &[f64]| log_weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    for case in problem.pilot_cases() {
        let mut weigher = Weigher::new(&case, Cell::Tilted, recipe);
        let proposed = pilot(&mut weigher, case.rank(), problem.policy.imhr.survey_blocks)?;
        let (mut stream, mut z) = (Stream::for_planning(), Block::new(case.rank()));
        for _ in 0..problem.policy.imhr.survey_blocks {
            let probed = largest(&weigher.probe(&mut Job::new(&mut stream), &mut z)?);
            weigher.accept(&[u64::MAX; LANES]);
            if probed > largest(&proposed) + 3.0 {
                return Ok(Some("it is zero or nearly so close to lattice points where it is not"));
            }
        }
    }
    let mismatch = matches!(recipe, SourceRecipe::Own) && !sampler_fits(problem)?;
    Ok(mismatch.then_some("its sampler does not seem to draw from its potential"))
}

/// Integration by parts gives E[∇ψ] = 0 and E[y·∇ψ] = d for draws y from a smooth density.
fn sampler_fits(problem: &Arc<Problem>) -> Result<bool> {
    let (rank, mut potential) = (problem.rank(), FramePotential::new(problem));
    let (mut gradients, mut products) = (Block::new(rank), [0.0; LANES]);
    let mut sums = vec![(0.0, 0.0); rank + 1];
    for positions in survey(problem, &SourceRecipe::Own)? {
        potential.gradient(&positions, &mut gradients);
        vector::lane_dots(&positions, &gradients, &mut products);
        vector::add(&mut products, -(rank as f64));
        for (sum, row) in sums.iter_mut().zip(gradients.rows().chain([&products[..]])) {
            *sum = (sum.0 + row.iter().sum::<f64>(), sum.1 + vector::dot(row, row));
        }
    }
    Ok(sums.iter().all(|(sum, squares)| sum * sum <= 25.0 * squares))
}
