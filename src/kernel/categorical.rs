//! Draws from a finite list of weights.

use super::math;

/// Inverts the survival function with an exponential variate, so outcomes late in the list keep their
/// relative precision however rare they are.
pub(crate) struct Categorical {
    /// -ln P(outcome > i), for all outcomes but the last.
    thresholds: Vec<f64>,
}

impl Categorical {
    pub fn new(log_weights: &[f64]) -> Self {
        let top = log_weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let mut total = 0.0;
        let mut thresholds = vec![0.0; log_weights.len()];
        for (later, log_weight) in thresholds.iter_mut().zip(log_weights).rev() {
            *later = total;
            total += math::exp(log_weight - top);
        }
        thresholds.pop();
        thresholds.iter_mut().for_each(|later| *later = -math::ln(*later / total));
        Categorical { thresholds }
    }

    #[inline(always)]
    pub fn outcome(&self, exponential: f64) -> usize {
        self.thresholds.partition_point(|&threshold| threshold <= exponential)
    }
}
