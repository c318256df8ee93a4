//! Sets the inner chain's step and length from a pilot.

use super::hamiltonian::{Hamiltonian, Settings};
use crate::error::Result;
use crate::kernel::{Block, LANES, Stream, math, vector};
use crate::method::FramePotential;
use crate::method::{Job, MethodOptions, Problem, Proposal};
use std::sync::Arc;

/// The settings, and whether proposals do forget their start under them.
pub(super) fn settings(
    problem: &Arc<Problem>,
    options: &MethodOptions,
    start: Vec<f64>,
) -> Result<(Settings, bool)> {
    let policy = &problem.policy.inner;
    let (mut settings, forgets) = match options.proposal {
        Proposal::HmcPaper => (Settings::of_the_paper(start.clone()), true),
        Proposal::Mala => tune(problem, &start, 1, policy.mala_acceptance)?,
        _ => tune(problem, &start, policy.leapfrogs, policy.hmc_acceptance)?,
    };
    if options.inner_convergence.is_some() && !settings.restart {
        settings = Settings {
            starts: vec![start],
            restart: true,
            iterations: settings.burn_in,
            burn_in: 0,
            ..settings
        };
    }
    settings.iterations = options.inner_steps.unwrap_or(settings.iterations);
    Ok((settings, forgets))
}

fn tune(problem: &Arc<Problem>, start: &[f64], leapfrogs: u32, target: f64) -> Result<(Settings, bool)> {
    let policy = &problem.policy.inner;
    // HMC's best step falls as the fourth root of the dimension.
    let step = 0.5 / (problem.rank() as f64).sqrt().sqrt();
    let mut inner = Hamiltonian::new(Settings {
        starts: vec![start.to_vec()],
        step,
        leapfrogs,
        jitter: true,
        iterations: 1,
        burn_in: 0,
        restart: false,
    });
    let (mut potential, mut stream) = (FramePotential::new(problem), Stream::for_planning());
    let job = &mut Job::new(&mut stream);
    inner.begin(&mut potential, job, LANES)?;
    for round in 0..policy.tuning_rounds {
        let gain = if round < policy.tuning_rounds * 2 / 3 { 2.0 } else { 0.5 };
        inner.settings.step *= math::exp(gain * (inner.iterate(&mut potential, job, 2)? - target));
    }
    let (mut positions, potentials) = (Block::new(problem.rank()), inner.current.potentials);
    positions.copy_rows(&inner.current.positions, 0);
    let mut remembered: Vec<usize> = (0..=problem.rank()).collect();
    let mut iterations = 0;
    while !remembered.is_empty() && iterations < policy.most_iterations {
        inner.iterate(&mut potential, job, 1)?;
        iterations += 1;
        remembered.retain(|&row| match row < problem.rank() {
            true => correlation(positions.row(row), inner.current.positions.row(row)) > policy.forgotten,
            false => correlation(&potentials, &inner.current.potentials) > policy.forgotten,
        });
    }
    let iterations = 2 * iterations;
    // The first start may be a steep place that the tuned step cannot leave, so runs start where this ended.
    let starts = (0..LANES).map(|lane| inner.current.positions.column(lane).collect()).collect();
    Ok((
        Settings {
            starts,
            iterations,
            burn_in: policy.burn_in + policy.burn_in_proposals * iterations,
            ..inner.settings
        },
        remembered.is_empty(),
    ))
}

fn correlation(x: &[f64], y: &[f64]) -> f64 {
    let [x, y] = [x, y].map(|values| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.iter().map(|value| value - mean).collect::<Vec<_>>()
    });
    vector::dot(&x, &y) / (vector::norm(&x) * vector::norm(&y)).max(f64::MIN_POSITIVE)
}
