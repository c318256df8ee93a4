//! Checks a user's density at set-up, and chooses where proposals come from.

use super::cells::Cells;
use super::field::Field;
use super::fitted::Fitted;
use super::source::Recipe;
use super::tuning;
use crate::density::Nature;
use crate::error::{Result, fail};
use crate::kernel::{Block, LANES, Stream, math, vector};
use crate::method::engine::Candidates;
use crate::method::rejection::pilot;
use crate::method::{Cell, Job, Options, Plan, Problem, Proposal};
use std::sync::Arc;

const SURVEY_BLOCKS: usize = 32;

/// The centre if the density is positive there, else some point where it is.
pub(in crate::method) fn find_start(problem: &Arc<Problem>) -> Result<Vec<f64>> {
    let (mut field, mut stream) = (Field::new(problem), Stream::for_planning());
    let (mut positions, mut potentials) = (Block::new(problem.rank()), [0.0; LANES]);
    for attempt in 0..60 {
        if attempt > 0 && !(attempt == 1 && field.propose(&mut stream, &mut positions)) {
            stream.normals(positions.data_mut());
            vector::scale(positions.data_mut(), math::times_power_of_two(1.0, attempt / 3 - 4));
        }
        field.potential(&positions, &mut potentials)?;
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
pub(super) fn choose(problem: &Arc<Problem>, options: &Options, plan: &mut Plan) -> Result<Recipe> {
    let has_sampler =
        Field::new(problem).propose(&mut Stream::for_planning(), Block::new(problem.rank()).resize(8));
    let custom = problem.model.nature() == Nature::Custom;
    plan.proposal = Some(Proposal::Exact);
    if has_sampler && !custom && !options.wants_inner_chain() {
        return Ok(Recipe::Own);
    }
    let start = find_start(problem)?;
    if custom {
        check_gradient(problem, &start)?;
    }
    let (recipe, forgets) = if has_sampler && !options.wants_inner_chain() {
        (Recipe::Own, true)
    } else {
        let (settings, forgets) = tuning::settings(problem, options, start)?;
        (Recipe::Inner(Arc::new(settings)), forgets)
    };
    let unfit = if custom { flaw(problem, &recipe)? } else { None };
    let no_sampler =
        (!has_sampler && options.proposal == Proposal::Exact).then_some("it has no exact sampler");
    if let Some(flaw) = unfit.or(no_sampler) {
        if options.wants_inner_chain() {
            fail!(BadInput, "HMC and MALA would bias this density, as {flaw}: leave the proposal on auto");
        }
        plan.warnings.push(format!("proposals come from a Student-t fitted to the density, as {flaw}"));
        return Ok(Recipe::Fitted(Arc::new(Fitted::new(problem, &survey(problem, &recipe)?)?)));
    }
    if matches!(recipe, Recipe::Inner(_)) {
        if !forgets && options.steps.is_none() && options.inner_steps.is_none() {
            fail!(
                Unreachable,
                "the inner chain does not mix on this density: give it an exact sampler, or set inner-steps"
            );
        }
        plan.proposal =
            Some(if options.proposal == Proposal::Auto { Proposal::Hmc } else { options.proposal });
    }
    Ok(recipe)
}

/// Compares the gradient with central differences along random directions. A few points may sit on kinks.
fn check_gradient(problem: &Arc<Problem>, start: &[f64]) -> Result<()> {
    let (mut field, mut stream) = (Field::new(problem), Stream::for_planning());
    let [mut points, mut directions, mut gradients, mut moved] =
        std::array::from_fn(|_| Block::new(problem.rank()));
    if !field.propose(&mut stream, &mut points) {
        stream.normals(points.data_mut());
        points.rows_mut().zip(start).for_each(|(row, &start)| vector::divide_and_add(row, 1.0, start));
    }
    stream.normals(directions.data_mut());
    field.gradient(&points, &mut gradients);
    let [mut claimed, mut squares, mut ahead, mut behind, mut found] = [[0.0; LANES]; 5];
    vector::lane_dots(&gradients, &directions, &mut claimed);
    vector::lane_dots(&gradients, &gradients, &mut squares);
    let (mut agrees, mut tested) = ([false; LANES], [false; LANES]);
    for step in [1e-2, 1e-7, 1e-5] {
        for (sign, potentials) in [(1.0, &mut ahead), (-1.0, &mut behind)] {
            moved.copy_rows(&points, 0);
            vector::add_scaled(moved.data_mut(), sign * step, directions.data());
            field.potential(&moved, potentials)?;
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
fn survey(problem: &Arc<Problem>, recipe: &Recipe) -> Result<Vec<Block>> {
    let (mut cells, mut stream) = (Cells::new(problem, Cell::Tilted, recipe), Stream::for_planning());
    let job = &mut Job::new(&mut stream);
    cells.begin(job, LANES)?;
    let draw = |_| {
        let mut positions = Block::new(problem.rank());
        cells.draw_continuous(job, &mut positions)?;
        Ok(positions)
    };
    (0..SURVEY_BLOCKS).map(draw).collect()
}

/// Why the density cannot be its own proposal, if it cannot.
fn flaw(problem: &Arc<Problem>, recipe: &Recipe) -> Result<Option<&'static str>> {
    let largest = |log_weights: &[f64]| log_weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    for case in problem.pilot_cases() {
        let mut cells = Cells::new(&case, Cell::Tilted, recipe);
        let proposed = pilot(&mut cells, case.rank(), SURVEY_BLOCKS)?;
        let (mut stream, mut z) = (Stream::for_planning(), Block::new(case.rank()));
        for _ in 0..SURVEY_BLOCKS {
            let probed = largest(&cells.probe(&mut Job::new(&mut stream), &mut z)?);
            cells.accept(&[u64::MAX; LANES]);
            if probed > largest(&proposed) + 3.0 {
                return Ok(Some("it is zero or nearly so close to lattice points where it is not"));
            }
        }
    }
    let mismatch = matches!(recipe, Recipe::Own) && !sampler_fits(problem)?;
    Ok(mismatch.then_some("its sampler does not seem to draw from its potential"))
}

/// Integration by parts gives E[∇ψ] = 0 and E[y·∇ψ] = d for draws y from a smooth density.
fn sampler_fits(problem: &Arc<Problem>) -> Result<bool> {
    let (rank, mut field) = (problem.rank(), Field::new(problem));
    let (mut gradients, mut products) = (Block::new(rank), [0.0; LANES]);
    let mut sums = vec![(0.0, 0.0); rank + 1];
    for positions in survey(problem, &Recipe::Own)? {
        field.gradient(&positions, &mut gradients);
        vector::lane_dots(&positions, &gradients, &mut products);
        vector::divide_and_add(&mut products, 1.0, -(rank as f64));
        for (sum, row) in sums.iter_mut().zip(gradients.rows().chain([&products[..]])) {
            *sum = (sum.0 + row.iter().sum::<f64>(), sum.1 + vector::dot(row, row));
        }
    }
    Ok(sums.iter().all(|(sum, squares)| sum * sum <= 25.0 * squares))
}
