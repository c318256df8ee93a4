//! Tests against probabilities that can be written down: the likeliest points, and repeats.

use super::check::Outcome;
use super::membership::{Cloud, fingerprint};
use super::tails::{at_least, binomial_two_sided, least_of};
use crate::error::Result;
use crate::kernel::math;
use crate::method::{Problem, enumerate, theta};
use statrs::distribution::{ChiSquared, ContinuousCDF};
use std::collections::HashMap;
use std::sync::Arc;

const MOST_POINTS: usize = 200_000;
/// The points are pooled into about this many groups for exact binomial tests.
const COARSE_GROUPS: f64 = 16.0;
/// And into groups that expect this many samples for a chi-square test.
const FINE_EXPECTED: f64 = 100.0;

/// The lattice points nearest the centre. Their probabilities relative to each other are exact.
pub(super) struct Ball {
    points: Cloud,
    log_mass: f64,
    /// For a Gaussian, a bound on the probability of all other points.
    outside: Option<f64>,
}

impl Ball {
    pub fn new(problem: &Arc<Problem>) -> Result<Option<Ball>> {
        let mut widest = None;
        for margin in (0..130).map(|step| 1e-12 * 1.4f64.powi(step)) {
            match enumerate::list(problem, margin).filter(|listing| listing.energies.len() <= MOST_POINTS) {
                Some(listing) => widest = Some(listing),
                None => break,
            }
        }
        let Some(listing) = widest else { return Ok(None) };
        let points = Cloud::new(problem, listing.coefficients)?;
        let log_mass =
            math::ln_sum(&points.potentials.iter().map(|potential| -potential).collect::<Vec<_>>());
        let outside = problem.is_gaussian().then(|| (listing.log_rest - log_mass).exp());
        Ok(log_mass.is_finite().then_some(Ball { points, log_mass, outside }))
    }
}

/// Joins neighbouring (chance, count) pairs until each has the least chance.
fn pool(cells: &[(f64, u64)], least: f64) -> Vec<(f64, u64)> {
    let mut groups = vec![(0.0, 0)];
    let mut remaining = 1.0;
    for &(chance, count) in cells {
        if groups[groups.len() - 1].0 >= least && remaining >= least {
            groups.push((0.0, 0));
        }
        let last = groups.len() - 1;
        groups[last] = (groups[last].0 + chance, groups[last].1 + count);
        remaining -= chance;
    }
    groups
}

pub(super) fn likeliest_points(ball: Option<&Ball>, samples: &Cloud) -> Outcome {
    let Some(ball) = ball else { return Err("the points near the centre are too many to list".into()) };
    let mut counts: HashMap<u64, u64> = HashMap::new();
    samples.fingerprints().for_each(|point| *counts.entry(point).or_default() += 1);
    let cell = |(potential, point): (&f64, u64)| {
        ((-potential - ball.log_mass).exp(), counts.get(&point).copied().unwrap_or(0))
    };
    let mut cells: Vec<(f64, u64)> =
        ball.points.potentials.iter().zip(ball.points.fingerprints()).map(cell).collect();
    cells.sort_by(|x, y| y.0.total_cmp(&x.0));
    let (total, inside) = (samples.count() as u64, cells.iter().map(|cell| cell.1).sum::<u64>());
    let mut tests = Vec::new();
    if let Some(outside) = ball.outside.filter(|&outside| outside < 1.0) {
        tests.push((at_least(total - inside, total, outside), "the share beyond them"));
    }
    if inside > 0 && cells.len() > 1 {
        let mut coarse = pool(&cells, 1.0 / COARSE_GROUPS);
        coarse.push(cells[0]);
        let groups = coarse.iter().map(|&(chance, count)| {
            (binomial_two_sided(count, inside, chance.min(1.0 - 1e-12)), "their shells")
        });
        tests.extend(least_of(groups));
    }
    let fine = pool(&cells, FINE_EXPECTED / inside as f64);
    if let Ok(law) = ChiSquared::new(fine.len() as f64 - 1.0) {
        let terms = fine.iter().map(|&(chance, count)| {
            (count as f64 - chance * inside as f64).powi(2) / (chance * inside as f64)
        });
        tests.push((law.sf(terms.sum()), "their single counts"));
    }
    let (p, worst) =
        least_of(tests).ok_or(format!("no sample is among the {} points nearest the centre", cells.len()))?;
    Ok((
        p,
        format!(
            "{inside} samples lie on the {} points nearest the centre; the worst fit is in {worst}",
            cells.len()
        ),
    ))
}

/// A point of chance p seen k times gets the p-value n·P(Binomial(n - 1, p) ≥ k - 1). The chance that any
/// point's falls under α is then at most α·Σp.
pub(super) fn repeats(problem: &Problem, ball: Option<&Ball>, samples: &Cloud) -> Outcome {
    let by_theta = problem
        .is_gaussian()
        .then(|| problem.widths.iter().map(|&width| theta::log(width, 0.5)).sum::<f64>());
    let least_log_mass = by_theta.into_iter().chain(ball.map(|ball| ball.log_mass)).reduce(f64::max);
    let least_log_mass = least_log_mass.ok_or("no bound on a point's probability is known")?;
    let mut seen: HashMap<u64, (u64, usize)> = HashMap::new();
    samples.fingerprints().enumerate().for_each(|(row, point)| seen.entry(point).or_insert((0, row)).0 += 1);
    let total = samples.count() as u64;
    let chance = |row: usize| (-samples.potentials[row] - least_log_mass).exp();
    let repeated = seen.values().filter(|(count, _)| *count > 1);
    let worst = repeated
        .map(|&(count, row)| (total as f64 * at_least(count - 1, total - 1, chance(row)), row, count));
    let worst = worst.min_by(|x, y| x.0.total_cmp(&y.0).then(x.1.cmp(&y.1)));
    let zeros = seen.get(&fingerprint(&problem.origin));
    let zero_test = zeros.map_or((1.0, "no zero vector".into()), |&(count, row)| {
        (
            at_least(count, total, chance(row)),
            format!("{count} zero vectors, where at most {:.3e} are expected", total as f64 * chance(row)),
        )
    });
    let repeat_test = worst.map_or((1.0, "no repeated vector".into()), |(p, row, count)| {
        (
            p,
            format!(
                "row {} occurs {count} times, where at most {:.3e} are expected",
                row + 1,
                total as f64 * chance(row)
            ),
        )
    });
    Ok(least_of([zero_test, repeat_test]).expect("two tests"))
}
