//! Encloses the σ at which exp(-2π²σ²‖w‖²) sums to ε over the dual lattice's non-zero vectors.

use super::mass::Walk;
use crate::error::Result;
use crate::kernel::{math, vector};
use crate::method::Problem;
use std::f64::consts::PI;

/// Branches that may be tried: a few seconds' worth.
const BUDGET: usize = 500_000_000;
/// An enclosure within this factor is narrow enough.
const WANTED: f64 = 1.004;
/// Energies are counted in so many bins up to the limit.
const BINS: usize = 1 << 16;

/// Encloses the σ at which a falling `sum` passes ε, from above `from`.
fn crossing(from: f64, epsilon: f64, sum: impl Fn(f64) -> f64) -> (f64, f64) {
    let (mut low, mut high) = (from, 2.0 * from);
    while sum(high) > epsilon {
        (low, high) = (high, 2.0 * high);
    }
    while high > low * (1.0 + 1e-10) {
        let middle = low / 2.0 + high / 2.0;
        if sum(middle) > epsilon { low = middle } else { high = middle }
    }
    (low * (1.0 - 1e-10), high * (1.0 + 1e-10))
}

/// For orthogonal vectors, each with its number of copies. For any others, the upper end still holds.
pub(super) fn of_orthogonal(norms: &[(f64, f64)], epsilon: f64) -> (f64, f64) {
    let log_theta = |sigma: f64, norm: f64| {
        let rate = 2.0 * (PI * sigma / norm).powi(2);
        (1..200)
            .map(|k| 2.0 * (-rate * f64::from(k * k)).exp())
            .take_while(|&term| term > 0.0)
            .sum::<f64>()
            .ln_1p()
    };
    let longest = norms.iter().fold(0.0, |most: f64, norm| most.max(norm.0));
    crossing(longest / 8.0, epsilon, |sigma| {
        norms.iter().map(|&(norm, copies)| copies * log_theta(sigma, norm)).sum::<f64>().exp_m1()
    })
}

/// `problem` has the scale 1.
pub(super) fn enclose(problem: &Problem, epsilon: f64) -> Result<(f64, f64)> {
    let (norms, rank) = (problem.geometry.norms(), problem.rank());
    let (of_norms, mut high) =
        of_orthogonal(&norms.iter().map(|&norm| (norm, 1.0)).collect::<Vec<_>>(), epsilon);
    if !(0..rank).any(|axis| problem.geometry.moves(axis)) {
        return Ok((of_norms, high));
    }
    // With the origin the sum is at least the volume over (2πσ²)^(d/2). And each axis starts a short dual vector.
    let by_volume = ((norms.iter().map(|norm| norm.ln()).sum::<f64>() - epsilon.ln_1p()) / rank as f64
        - math::LN_SQRT_TAU)
        .exp();
    let squares: Vec<f64> =
        (rank.saturating_sub(1024)..rank).map(|axis| dual_square(problem, axis)).collect();
    let by_vectors = |sigma: f64| {
        squares.iter().map(|square| 2.0 * (-2.0 * PI * PI * sigma * sigma * square).exp()).sum::<f64>()
    };
    let mut low =
        if by_vectors(by_volume) > epsilon { crossing(by_volume, epsilon, by_vectors).0 } else { by_volume };

    // In high rank no walk gets far enough to help.
    let (mut budget, mut limit) = (if rank > 64 { BUDGET / 16 } else { BUDGET }, 0.7 * (2.0 / epsilon).ln());
    while high > WANTED * low {
        crate::monitor::report("enclosing the smoothing parameter", 0, 0)?;
        let (tried, mut counts) = (low, vec![0.0; BINS + 1]);
        let mut walk = Walk::new(problem, tried, true, budget);
        let log_rest = walk.run(limit, &mut |leaf, _| {
            counts[(leaf.energy / limit * BINS as f64) as usize] +=
                if leaf.energy > 0.0 { leaf.copies } else { 0.0 }
        });
        let bins: Vec<(f64, f64)> = counts
            .into_iter()
            .enumerate()
            .filter(|bin| bin.1 > 0.0)
            .map(|(bin, count)| (bin as f64, count))
            .collect();
        // An energy grows as σ², and every vector that was not seen is past the limit.
        let seen = |sigma: f64, edge: f64| {
            bins.iter()
                .map(|(bin, count)| {
                    count * (-(bin + edge) * limit / BINS as f64 * (sigma / tried).powi(2)).exp()
                })
                .sum::<f64>()
        };
        if seen(low, 1.0) > epsilon {
            low = crossing(low, epsilon, |sigma| seen(sigma, 1.0)).0.max(low);
        }
        let Some(log_rest) = log_rest else { break };
        high = high.min(
            crossing(tried, epsilon, |sigma| {
                if sigma > high {
                    0.0
                } else {
                    seen(sigma, 0.0) + (log_rest - limit * ((sigma / tried).powi(2) - 1.0)).exp()
                }
            })
            .1,
        );
        // The work grows as the radius to about half the rank.
        (budget, limit) = (walk.budget, limit * (low / tried).powi(2) * (1.0 + 2.0 / rank.max(8) as f64));
    }
    Ok((low, high))
}

/// The squared norm of the dual vector that starts on an axis, and is rounded on those after it.
fn dual_square(problem: &Problem, first: usize) -> f64 {
    let (mut pulls, mut square) = (vec![0.0; problem.rank()], 0.0);
    for axis in first..problem.rank() {
        let value = if axis == first { 1.0 } else { pulls[axis] - f64::round(pulls[axis]) };
        square += (value / problem.geometry.norms()[axis]).powi(2);
        vector::add_scaled(&mut pulls[axis + 1..], value, problem.geometry.coupling(axis));
    }
    square
}
