//! Tests against probabilities that can be written down: the likeliest points, and repeats.

use super::Outcome;
use super::binomial::{at_least, binomial_two_sided, least_of};
use crate::diagnostics::locate::{Located, Locator, Space, fingerprint};
use crate::error::Result;
use crate::kernel::math;
use crate::method::{Problem, enumerate, mixture, theta};
use statrs::distribution::{ChiSquared, ContinuousCDF};
use std::sync::Arc;

const MOST_POINTS: usize = 200_000;
/// The points are pooled into about this many groups for exact binomial tests.
const COARSE_GROUPS: f64 = 16.0;
/// And into groups that expect this many samples for a chi-square test.
const FINE_EXPECTED: f64 = 100.0;

/// The lattice points nearest the centre. Their probabilities relative to each other are exact.
struct Ball {
    /// Each one's fingerprint and ln weight.
    points: Vec<(u64, f64)>,
    log_mass: f64,
    /// For a Gaussian, a bound on the probability of all other points.
    outside: Option<f64>,
}

impl Ball {
    fn new(problem: &Arc<Problem>) -> Result<Option<Ball>> {
        let mut widest = None;
        for margin in (0..130).map(|step| 1e-12 * 1.4f64.powi(step)) {
            match enumerate::list(problem, margin).filter(|listing| listing.energies.len() <= MOST_POINTS) {
                Some(listing) => widest = Some(listing),
                None => break,
            }
        }
        let Some(listing) = widest else { return Ok(None) };
        let log_weights = mixture::log_weights(problem, &listing.coefficients)?;
        let log_mass = math::ln_sum(&log_weights);
        let points = listing.coefficients.chunks(problem.rank()).map(fingerprint).zip(log_weights).collect();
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

/// Each row's fingerprint and potential.
#[derive(Default)]
pub(super) struct Seen(Vec<(u64, f64)>);

impl Seen {
    pub fn add(&mut self, located: &Located) {
        self.0.extend(located.fingerprints.iter().copied().zip(located.potentials.iter().copied()));
    }

    fn of(&self, fingerprint: u64) -> &[(u64, f64)] {
        &self.0[self.0.partition_point(|row| row.0 < fingerprint)
            ..self.0.partition_point(|row| row.0 <= fingerprint)]
    }

    /// Of the likeliest points, and of repeats.
    pub fn outcomes(&mut self, locator: &Locator) -> Result<[Outcome; 2]> {
        if locator.builder.any_center {
            return Ok([(); 2].map(|()| Err("the rows have centres of their own".into())));
        }
        self.0.sort_unstable_by_key(|row| row.0);
        let (setup, is_plain) = (locator.setup(), locator.builder.key.is_none());
        let problem = setup.filter(|setup| is_plain && !setup.precision.is_wide).map(|setup| &setup.problem);
        let ball = problem.map(Ball::new).transpose()?.flatten();
        let by_theta = match &locator.space {
            Space::Frame(setup) => setup
                .problem
                .is_gaussian()
                .then(|| setup.problem.widths.iter().map(|&width| theta::log(width, 0.5)).sum()),
            Space::Axes(axes) => {
                let log_cosets = locator.builder.key.as_ref().map_or(0.0, |key| key.log_syndromes() + 1.0);
                Some(axes.log_mass(locator.rank()) - log_cosets)
            }
        };
        let least_log_mass =
            by_theta.into_iter().chain(ball.as_ref().map(|ball| ball.log_mass)).reduce(f64::max);
        Ok([
            likeliest_points(ball.as_ref(), self),
            repeats(self, least_log_mass, problem.map(|problem| fingerprint(&problem.origin))),
        ])
    }
}

fn likeliest_points(ball: Option<&Ball>, samples: &Seen) -> Outcome {
    let Some(ball) = ball else { return Err("the points near the centre are too many to list".into()) };
    let cell = |&(point, log_weight): &(u64, f64)| {
        ((log_weight - ball.log_mass).exp(), samples.of(point).len() as u64)
    };
    let mut cells: Vec<(f64, u64)> = ball.points.iter().map(cell).collect();
    cells.sort_by(|x, y| y.0.total_cmp(&x.0));
    let (total, inside) = (samples.0.len() as u64, cells.iter().map(|cell| cell.1).sum::<u64>());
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
fn repeats(samples: &Seen, least_log_mass: Option<f64>, zero: Option<u64>) -> Outcome {
    let (total, least_log_mass) =
        (samples.0.len() as u64, least_log_mass.ok_or("no bound on a point's probability is known")?);
    // Two points share a fingerprint with a chance of 2⁻⁶⁴.
    let chance = |rows: &[(u64, f64)]| (-rows[0].1 - least_log_mass).exp() + 6e-20;
    let found = |what: &str, rows: &[(u64, f64)]| {
        format!(
            "{what} occurs {} times, where at most {:.3e} are expected",
            rows.len(),
            total as f64 * chance(rows)
        )
    };
    let repeated = samples.0.chunk_by(|x, y| x.0 == y.0).filter(|rows| rows.len() > 1);
    let worst = repeated
        .map(|rows| (total as f64 * at_least(rows.len() as u64 - 1, total - 1, chance(rows)), rows))
        .min_by(|x, y| x.0.total_cmp(&y.0));
    let zeros = zero.map(|zero| samples.of(zero)).filter(|rows| !rows.is_empty());
    let tests = [
        worst.map_or((1.0, "no repeated vector".into()), |(p, rows)| (p, found("a vector", rows))),
        zeros.map_or((1.0, "no zero vector".into()), |rows| {
            (at_least(rows.len() as u64, total, chance(rows)), found("the zero vector", rows))
        }),
    ];
    Ok(least_of(tests).expect("two tests"))
}
