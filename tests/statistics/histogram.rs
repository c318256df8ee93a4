//! Pearson's chi-square test against a known law.

use statrs::distribution::{ChiSquared, ContinuousCDF};

/// The chance that one test rejects a correct sampler. The suite holds under 1,000 such tests, so a
/// fresh set of seeds would raise a false alarm less than once in 1,000 runs.
const FALSE_ALARM: f64 = 1e-6;
/// Neighbouring bins are merged until they expect this many, so that the chi-square tail holds.
const LEAST_EXPECTED: f64 = 50.0;

pub struct Histogram {
    weights: Vec<f64>,
    counts: Vec<u64>,
}

impl Histogram {
    /// The weights need not sum to 1.
    pub fn new(weights: impl IntoIterator<Item = f64>) -> Self {
        let weights: Vec<f64> = weights.into_iter().collect();
        Histogram { counts: vec![0; weights.len()], weights }
    }

    /// An index past the end counts in the last bin.
    pub fn add(&mut self, bin: usize) {
        self.counts[bin.min(self.weights.len() - 1)] += 1;
    }

    pub fn fits(&self) -> bool {
        let scale = self.counts.iter().sum::<u64>() as f64 / self.weights.iter().sum::<f64>();
        let mut groups = Vec::new();
        let (mut expected, mut seen) = (0.0, 0.0);
        for (weight, &count) in self.weights.iter().zip(&self.counts) {
            if count > 0 && weight * scale < 1e-12 {
                return false;
            }
            (expected, seen) = (expected + weight * scale, seen + count as f64);
            if expected >= LEAST_EXPECTED {
                groups.push((expected, seen));
                (expected, seen) = (0.0, 0.0);
            }
        }
        assert!(groups.len() > 1, "too few samples to test anything");
        let last = groups.last_mut().unwrap();
        *last = (last.0 + expected, last.1 + seen);
        let statistic: f64 = groups.iter().map(|(expected, seen)| (seen - expected).powi(2) / expected).sum();
        ChiSquared::new((groups.len() - 1) as f64).unwrap().sf(statistic) > FALSE_ALARM
    }
}
