//! Sets the inner chain's step and length from a pilot.

use super::field::Field;
use super::hamiltonian::{Hamiltonian, Settings};
use crate::error::Result;
use crate::kernel::{Block, LANES, Stream, math, vector};
use crate::method::{Job, Options, Problem, Proposal};
use std::sync::Arc;

const TUNING_ROUNDS: u32 = 60;
/// A proposal has forgotten its start once no coordinate, nor the potential, is more correlated with it
/// than this. The pilot's 240 chains leave noise of 0.065.
const FORGOTTEN: f64 = 0.2;
const MAX_ITERATIONS: u32 = 200;

/// The settings, and whether proposals do forget their start under them.
pub(super) fn settings(
    problem: &Arc<Problem>,
    options: &Options,
    start: Vec<f64>,
) -> Result<(Settings, bool)> {
    let (mut settings, forgets) = match options.proposal {
        Proposal::HmcPaper => (Settings::of_the_paper(start.clone()), true),
        Proposal::Mala => tune(problem, &start, 1, 0.57)?,
        _ => tune(problem, &start, 4, 0.75)?,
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
    let (mut field, mut stream) = (Field::new(problem), Stream::for_planning());
    let job = &mut Job::new(&mut stream);
    inner.begin(&mut field, job, LANES)?;
    for round in 0..TUNING_ROUNDS {
        let gain = if round < TUNING_ROUNDS * 2 / 3 { 2.0 } else { 0.5 };
        inner.settings.step *= math::exp(gain * (inner.iterate(&mut field, job, 2)? - target));
    }
    let (mut positions, potentials) = (Block::new(problem.rank()), inner.current.potentials);
    positions.copy_rows(&inner.current.positions, 0);
    let mut remembered: Vec<usize> = (0..=problem.rank()).collect();
    let mut iterations = 0;
    while !remembered.is_empty() && iterations < MAX_ITERATIONS {
        inner.iterate(&mut field, job, 1)?;
        iterations += 1;
        remembered.retain(|&row| match row < problem.rank() {
            true => correlation(positions.row(row), inner.current.positions.row(row)) > FORGOTTEN,
            false => correlation(&potentials, &inner.current.potentials) > FORGOTTEN,
        });
    }
    let iterations = 2 * iterations;
    // The first start may be a steep place that the tuned step cannot leave, so runs start where this ended.
    let starts = (0..LANES).map(|lane| inner.current.positions.column(lane).collect()).collect();
    Ok((
        Settings { starts, iterations, burn_in: 20 + 10 * iterations, ..inner.settings },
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
