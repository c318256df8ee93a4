//! Whether quantiles are uniform: in the bulk, and down each tail by halves, for all entries, each axis and each row.

use super::Outcome;
use super::binomial::{beyond, binomial_two_sided, least_of};
use statrs::distribution::{ChiSquared, ContinuousCDF};
use statrs::function::gamma::{gamma_lr, gamma_ur};

const BINS: usize = 64;
/// Tails are counted from a share of ½ down to this power of it.
const RUNGS: usize = 48;
/// Past this rank, axes this far apart are counted together.
const MOST_AXES: usize = 1024;

/// For the lower and the upper tail, the values on each rung.
#[derive(Clone)]
struct Ladder([[u64; RUNGS]; 2]);

impl Ladder {
    const EMPTY: Ladder = Ladder([[0; RUNGS]; 2]);

    fn add(&mut self, lower: f64, upper: f64) {
        let rung = -1 - crate::kernel::math::binary_exponent(lower.min(upper).clamp(1e-30, 0.49));
        self.0[usize::from(upper < lower)][(rung as usize - 1).min(RUNGS - 1)] += 1;
    }

    /// Each tail alone and both together, while a rung could expect a millionth of a value.
    fn test(&self) -> f64 {
        let total = self.0.as_flattened().iter().sum::<u64>();
        let rungs = (0..RUNGS).take_while(|&rung| rung < 21 + total.max(1).ilog2() as usize);
        let tests = rungs.flat_map(|rung| {
            let ([lower, upper], share) =
                (self.0.map(|side| side[rung..].iter().sum::<u64>()), 0.5f64.powi(rung as i32 + 1));
            [(lower, share), (upper, share), (lower + upper, (2.0 * share).min(1.0 - 1e-12))]
                .map(|(count, share)| (binomial_two_sided(count, total, share), ()))
        });
        least_of(tests).map_or(1.0, |found| found.0)
    }
}

pub(super) struct Quantiles {
    rank: usize,
    bins: [u64; BINS],
    of_axes: Vec<Ladder>,
    of_rows: Ladder,
    /// Of the quantiles less ½, and of -ln of their two-sided tails, which are exponential.
    sum: f64,
    surprise: f64,
    /// The two-sided tail of the farthest.
    farthest: f64,
}

impl Quantiles {
    pub fn new(rank: usize) -> Quantiles {
        Quantiles {
            rank,
            bins: [0; BINS],
            of_axes: vec![Ladder::EMPTY; rank.min(MOST_AXES)],
            of_rows: Ladder::EMPTY,
            sum: 0.0,
            surprise: 0.0,
            farthest: 1.0,
        }
    }

    pub fn add(&mut self, quantiles: &[f64]) {
        for row in quantiles.chunks(self.rank) {
            let mut surprise = 0.0;
            for (axis, &quantile) in row.iter().enumerate() {
                let tail = (2.0 * quantile.min(1.0 - quantile)).max(1e-16);
                self.bins[((quantile * BINS as f64) as usize).min(BINS - 1)] += 1;
                self.of_axes[axis % MOST_AXES].add(quantile, 1.0 - quantile);
                (self.sum, surprise, self.farthest) =
                    (self.sum + quantile - 0.5, surprise - tail.ln(), self.farthest.min(tail));
            }
            let lower = gamma_lr(self.rank as f64, surprise.max(1e-300));
            self.of_rows.add(lower, 1.0 - lower);
            self.surprise += surprise;
        }
    }

    pub fn outcome(&self) -> Outcome {
        let (mut pooled, total) = (Ladder::EMPTY, self.bins.iter().sum::<u64>() as f64);
        if total == 0.0 {
            return Err("there are no quantiles".into());
        }
        for ladder in &self.of_axes {
            pooled
                .0
                .as_flattened_mut()
                .iter_mut()
                .zip(ladder.0.as_flattened())
                .for_each(|(sum, count)| *sum += count);
        }
        let (expected, surprise) = (total / BINS as f64, self.surprise.max(1e-300));
        let statistic: f64 =
            self.bins.iter().map(|&count| (count as f64 - expected).powi(2) / expected).sum();
        // Past 10⁷ values the gamma law is as good as normal, and its series is slow.
        let spread = if total < 1e7 {
            2.0 * gamma_lr(total, surprise).min(gamma_ur(total, surprise))
        } else {
            beyond(surprise - total, total)
        };
        let tests = [
            Some((pooled.test(), "a tail")),
            least_of(self.of_axes.iter().map(|ladder| (ladder.test(), "a tail of one axis"))),
            Some((self.of_rows.test(), "a tail of the rows' lengths")),
            Some((spread, "the spread")),
            Some((beyond(self.sum, total / 12.0), "the middle")),
            (expected >= 100.0)
                .then(|| (ChiSquared::new(BINS as f64 - 1.0).expect("positive").sf(statistic), "the shape")),
        ];
        let (p, worst) = least_of(tests.into_iter().flatten()).expect("some tests");
        Ok((
            p,
            format!(
                "of {total} entries, the farthest has a chance of {:.1e}; the worst fit is in {worst}",
                self.farthest
            ),
        ))
    }
}
