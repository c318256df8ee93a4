//! Mean and covariance. Above the smoothing width a lattice Gaussian has those of the continuous one.

use super::Outcome;
use super::binomial::least_of;
use crate::diagnostics::locate::{Located, Locator};
use crate::kernel::vector;
use crate::method::theta;
use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

/// Each axis is paired with this many of those after it.
const BAND: usize = 32;

pub(super) struct Moments {
    /// How far they may be from the continuous ones: Σ 8π²s²·exp(-2π²s²). `None` for another density.
    deviation: Option<f64>,
    sums: Vec<f64>,
    products: Vec<[f64; BAND + 1]>,
}

fn normal_test(score: f64) -> f64 {
    2.0 * Normal::standard().sf(score.abs())
}

impl Moments {
    pub fn new(locator: &Locator) -> Moments {
        let widths =
            locator.setup().filter(|setup| setup.problem.is_gaussian()).map(|setup| &setup.problem.widths);
        let deviation = widths.map(|widths| {
            widths.iter().map(|&width| 80.0 * width.clamp(1.0, 9.0).powi(2) * theta::ripple(width)).sum()
        });
        let rank = widths.map_or(0, Vec::len);
        Moments { deviation, sums: vec![0.0; rank], products: vec![[0.0; BAND + 1]; rank] }
    }

    pub fn add(&mut self, located: &Located) {
        for position in
            located.positions.chunks(self.sums.len().max(1)).take_while(|_| self.deviation.is_some())
        {
            vector::add_scaled(&mut self.sums, 1.0, position);
            self.products
                .iter_mut()
                .enumerate()
                .for_each(|(axis, sums)| vector::add_scaled(sums, position[axis], &position[axis..]));
        }
    }

    /// The deviation must vanish in the noise.
    fn check_theory_applies(&self, count: u64) -> Result<(usize, f64), String> {
        if self.deviation.is_none_or(|deviation| deviation * (count as f64).sqrt() > 0.02) {
            return Err("it is for a Gaussian above the smoothing width, in a frame".into());
        }
        if count < 100 { Err("it needs 100 samples".into()) } else { Ok((self.sums.len(), count as f64)) }
    }

    pub fn mean(&self, count: u64) -> Outcome {
        let (rank, count) = self.check_theory_applies(count)?;
        let means: Vec<f64> = self.sums.iter().map(|sum| sum / count).collect();
        let square: f64 = means.iter().map(|mean| mean * mean).sum();
        let overall = ChiSquared::new(rank as f64).expect("a positive rank").sf(count * square);
        let (by_axis, ()) = least_of(means.iter().map(|mean| (normal_test(mean * count.sqrt()), ())))
            .expect("a positive rank");
        Ok((
            (2.0 * overall.min(by_axis)).min(1.0),
            format!("the mean is {:.2e} deviations from the centre", square.sqrt()),
        ))
    }

    pub fn covariance(&self, count: u64) -> Outcome {
        let ((rank, count), sums) = (self.check_theory_applies(count)?, &self.products);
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
        Ok((
            p,
            format!("the variance is {:.4} of the target's; the worst fit is in {worst}", total / freedom),
        ))
    }
}
