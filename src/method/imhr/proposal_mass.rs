//! The integral of exp(-φ), for a proposal that is known only up to a constant.
//!
//! It is the mean of exp(-φ)/h over draws from a known law h. Such a mean falls short where h fits badly, and is
//! seldom much over, so several laws are tried and the largest kept. Each has the proposal's own law of the radius,
//! which is all that varies for a heavy-tailed radial density.

use super::weigher::Weigher;
use crate::error::Result;
use crate::kernel::{Block, Draw, LANES, Linear, Stream, factor, math, vector};
use crate::method::engine::Candidates;
use crate::method::{Job, Problem};
use ndarray::Array2;
use std::f64::consts::{LN_2, PI};

/// Blocks that a law is fitted to, and blocks drawn from it.
const BLOCKS: usize = 16;
/// Within each of these parts of equal probability, ln r is uniform.
const RINGS: usize = 32;
/// Past this rank the draws are too few to show a full covariance.
const FULL_UP_TO: usize = 384;

pub(super) fn least_log(problem: &Problem, weigher: &mut Weigher) -> Result<f64> {
    let (rank, mut stream) = (problem.rank(), Stream::for_planning());
    stream.jump_to_section(3);
    let (job, mut block, mut draws) = (&mut Job::new(&mut stream), Block::new(rank), Vec::<Vec<f64>>::new());
    weigher.begin(job, LANES)?;
    for _ in 0..BLOCKS {
        weigher.draw_continuous(job, &mut block)?;
        draws.extend((0..LANES).map(|lane| block.column(lane).collect()));
    }
    let median = |axis: usize| sorted(draws.iter().map(|draw| draw[axis]))[draws.len() / 2];
    let medians: Vec<f64> = (0..rank).map(median).collect();
    let mut best = f64::NEG_INFINITY;
    for middle in [vec![0.0; rank], medians] {
        let centered: Vec<Vec<f64>> = draws
            .iter()
            .map(|draw| draw.iter().zip(&middle).map(|(x, middle)| x - middle).collect())
            .collect();
        for shape in shapes(&centered) {
            job.check_stop()?;
            best = best.max(log_mean_ratio(problem, weigher, job.stream, &centered, &middle, &shape)?);
        }
    }
    Ok(best)
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// A map from a ball to the draws' shape, its inverse, and the logarithm of its determinant.
struct Shape(Linear, Linear, f64);

/// Round, stretched along the axes, and sheared. Directions are used in place of draws, which may have no variance.
fn shapes(draws: &[Vec<f64>]) -> Vec<Shape> {
    let rank = draws[0].len();
    let norms: Vec<f64> = draws.iter().map(|draw| vector::norm(draw).max(f64::MIN_POSITIVE)).collect();
    let rows: Vec<Vec<f64>> =
        (0..rank).map(|i| draws.iter().zip(&norms).map(|(draw, norm)| draw[i] / norm).collect()).collect();
    let diagonal = |sides: Vec<f64>| {
        let (inverse, log_volume) =
            (sides.iter().map(|side| 1.0 / side).collect(), sides.iter().map(|&side| math::ln(side)).sum());
        Shape(Linear::Diagonal(sides), Linear::Diagonal(inverse), log_volume)
    };
    let mut shapes =
        vec![diagonal(vec![1.0; rank]), diagonal(rows.iter().map(|row| vector::norm(row)).collect())];
    let scatter = || {
        Array2::from_shape_fn(
            (rank, rank),
            |(i, j)| if j <= i { vector::dot(&rows[i], &rows[j]) } else { 0.0 },
        )
    };
    if let Some(lower) = (rank <= FULL_UP_TO).then(|| factor::cholesky(&scatter(), 1e-14)).flatten() {
        let (inverse, log_volume) =
            (factor::invert_lower(&lower), lower.diag().iter().map(|&side| math::ln(side)).sum());
        shapes.push(Shape(Linear::Dense(lower), Linear::Dense(inverse), log_volume));
    }
    shapes
}

fn log_mean_ratio(
    problem: &Problem,
    weigher: &mut Weigher,
    stream: &mut Stream,
    draws: &[Vec<f64>],
    middle: &[f64],
    Shape(map, inverse, log_volume): &Shape,
) -> Result<f64> {
    let rank = problem.rank();
    let log_radii = sorted(draws.iter().map(|draw| math::ln(vector::norm(&inverse.apply_one(draw)))));
    let edge = |ring: usize| log_radii[(ring * draws.len() / RINGS).min(draws.len() - 1)];
    // The unit sphere has area 2 in one dimension and 2π in two, and grows by 2π/d from d to d + 2.
    let growth = (2 - rank % 2..rank).step_by(2).map(|d| math::ln(2.0 * PI / d as f64));
    let log_area = LN_2 + if rank.is_multiple_of(2) { math::ln(PI) } else { 0.0 } + growth.sum::<f64>();
    let ([mut round, mut points], mut log_ratios) = (std::array::from_fn(|_| Block::new(rank)), Vec::new());
    for _ in 0..BLOCKS {
        let [mut factors, mut log_densities] = [[0.0; LANES]; 2];
        stream.normals(round.data_mut());
        vector::lane_dots(&round, &round, &mut factors);
        for (factor, log_density) in factors.iter_mut().zip(&mut log_densities) {
            let ring = stream.word() as usize % RINGS;
            let span = edge(ring + 1) - edge(ring);
            let log_radius = edge(ring) + span * stream.uniform();
            *factor = math::exp(log_radius) / factor.sqrt();
            *log_density = -math::ln(RINGS as f64 * span) - log_area - rank as f64 * log_radius - log_volume;
        }
        vector::scale_lanes(&mut round, &factors);
        map.apply(problem.kernels, &round, &mut points);
        points.rows_mut().zip(middle).for_each(|(row, &middle)| vector::add(row, middle));
        let potentials = weigher.proposal_potentials(&points)?;
        log_ratios.extend(
            potentials.iter().zip(log_densities).map(|(potential, log_density)| -potential - log_density),
        );
    }
    log_ratios.retain(|log_ratio| log_ratio.is_finite());
    Ok(math::ln_sum(&log_ratios) - math::ln((BLOCKS * LANES) as f64))
}

#[cfg(test)]
mod tests {
    use super::super::source::SourceRecipe;
    use super::*;
    use crate::{Cell, Lattice, Method, Sampler, Target};
    use statrs::function::gamma::ln_gamma;

    #[test]
    fn it_is_close_to_the_known_integrals_and_not_above_them() {
        let student = |d: f64| ln_gamma(0.5) + d / 2.0 * PI.ln() - ln_gamma((1.0 + d) / 2.0);
        let cases = [
            ("Z1", Target::student_t(1.0, 1.0), student(1.0), 0.1),
            ("Z255", Target::student_t(1.0, 1.0), student(255.0), 0.1),
            ("D4", Target::laplace(1.0), 4.0 * LN_2, 0.1),
            ("Z64", Target::laplace(1.0), 64.0 * LN_2, 1.0),
        ];
        for (name, target, known, shortfall) in cases {
            let builder = Sampler::builder(Lattice::named(name).unwrap(), target.unwrap());
            let problem =
                builder.method(Method::Rwm).steps(0).build().unwrap().blocks().setup.problem.clone();
            let found =
                least_log(&problem, &mut Weigher::new(&problem, Cell::Tilted, &SourceRecipe::Own)).unwrap();
            assert!(
                found > known - shortfall && found < known + shortfall.min(0.5),
                "{name}: {found} against {known}"
            );
        }
    }
}
