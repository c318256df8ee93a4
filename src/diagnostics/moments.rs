//! Mean and covariance. Above the smoothing width a lattice Gaussian has those of the continuous one.

use super::check::Outcome;
use super::membership::Cloud;
use super::tails::least_of;
use crate::kernel::vector;
use crate::method::{Problem, theta};
use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

/// Each axis is paired with this many of those after it.
const BAND: usize = 32;

/// The moments are within Σ 8π²s²·exp(-2π²s²) of the continuous ones, which must vanish in the noise.
fn check_theory_applies(problem: &Problem, count: usize) -> Result<(), String> {
    let deviation: f64 =
        problem.widths.iter().map(|&width| 80.0 * width.max(1.0).powi(2) * theta::ripple(width)).sum();
    if !problem.is_gaussian() || deviation * (count as f64).sqrt() > 0.02 {
        return Err("theory gives it only for a Gaussian above the smoothing width".into());
    }
    if count < 100 { Err("it needs 100 samples".into()) } else { Ok(()) }
}

fn normal_test(score: f64) -> f64 {
    2.0 * Normal::standard().sf(score.abs())
}

pub(super) fn mean(problem: &Problem, samples: &Cloud) -> Outcome {
    check_theory_applies(problem, samples.count())?;
    let count = samples.count() as f64;
    let mean = |axis: usize| samples.positions[axis..].iter().step_by(samples.rank).sum::<f64>() / count;
    let means: Vec<f64> = (0..samples.rank).map(mean).collect();
    let square: f64 = means.iter().map(|mean| mean * mean).sum();
    let overall = ChiSquared::new(samples.rank as f64).expect("a positive rank").sf(count * square);
    let (by_axis, ()) =
        least_of(means.iter().map(|mean| (normal_test(mean * count.sqrt()), ()))).expect("a positive rank");
    Ok((
        (2.0 * overall.min(by_axis)).min(1.0),
        format!("the mean is {:.2e} deviations from the centre", square.sqrt()),
    ))
}

pub(super) fn covariance(problem: &Problem, samples: &Cloud) -> Outcome {
    check_theory_applies(problem, samples.count())?;
    let (rank, count) = (samples.rank, samples.count() as f64);
    let mut sums = vec![[0.0; BAND + 1]; rank];
    for position in samples.positions.chunks(rank) {
        for (axis, sums) in sums.iter_mut().enumerate() {
            vector::add_scaled(sums, position[axis], &position[axis..]);
        }
    }
    let variance_test = |sum: f64, freedom: f64| {
        let law = ChiSquared::new(freedom).expect("a positive count");
        2.0 * law.sf(sum).min(law.cdf(sum))
    };
    let (total, freedom) = (sums.iter().map(|sums| sums[0]).sum::<f64>(), count * rank as f64);
    let axes = least_of(sums.iter().map(|sums| (variance_test(sums[0], count), "one axis's variance")));
    // Given one axis, its products with another sum to a normal of known variance.
    let pairs = sums.iter().enumerate().flat_map(|(axis, sums)| {
        let scores =
            sums[1..].iter().take(rank - 1 - axis).map(|sum| sum / sums[0].sqrt().max(f64::MIN_POSITIVE));
        scores.map(|score| (normal_test(score), "a covariance"))
    });
    let tests = [Some((variance_test(total, freedom), "the total variance")), axes, least_of(pairs)];
    let (p, worst) = least_of(tests.into_iter().flatten()).expect("at least one test");
    Ok((p, format!("the variance is {:.4} of the target's; the worst fit is in {worst}", total / freedom)))
}
