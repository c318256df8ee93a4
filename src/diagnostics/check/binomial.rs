//! Exact tail probabilities of counts.

use statrs::function::factorial::ln_binomial;

/// Sums a tail outwards from its first term, given each term's ratio to the one before.
/// A first term that is not yet falling lies in the bulk, where 1 is a fair bound.
fn sum_tail(log_first: f64, ratios: impl Iterator<Item = f64>) -> f64 {
    let (mut term, mut sum) = (1.0, 1.0);
    for ratio in ratios {
        if ratio > 1.0 {
            return 1.0;
        }
        term *= ratio;
        sum += term;
        if term < 1e-12 * sum {
            break;
        }
    }
    (log_first.exp() * sum).min(1.0)
}

/// A bound on P(X ≥ count) for X ~ Binomial(trials, chance), exact above the mode.
pub(super) fn at_least(count: u64, trials: u64, chance: f64) -> f64 {
    if count == 0 || chance >= 1.0 {
        return 1.0;
    }
    let log_first =
        ln_binomial(trials, count) + count as f64 * chance.ln() + (trials - count) as f64 * (-chance).ln_1p();
    sum_tail(
        log_first,
        (count..trials).map(|k| (trials - k) as f64 / (k + 1) as f64 * chance / (1.0 - chance)),
    )
}

pub(super) fn binomial_two_sided(count: u64, trials: u64, chance: f64) -> f64 {
    2.0 * at_least(count, trials, chance).min(at_least(trials - count, trials, 1.0 - chance))
}

/// Fisher's exact test that two (count, trials) pairs share one chance.
pub(super) fn fisher(first: (u64, u64), second: (u64, u64)) -> f64 {
    let upper = |(count, trials): (u64, u64), (other, others): (u64, u64)| {
        let log_first = ln_binomial(trials, count) + ln_binomial(others, other)
            - ln_binomial(trials + others, count + other);
        let ratio = |k: u64| {
            (trials - count - k) as f64 * (other - k) as f64
                / ((count + k + 1) as f64 * (others - other + k + 1) as f64)
        };
        sum_tail(log_first, (0..other.min(trials - count)).map(ratio))
    };
    2.0 * upper(first, second).min(upper(second, first))
}

/// A bound on the chance that a sum reaches `sum` in size, if its terms are no wider than normals of that total
/// `variance` (Hoeffding, 1963).
pub(super) fn beyond(sum: f64, variance: f64) -> f64 {
    if variance > 0.0 { 2.0 * (-sum * sum / (2.0 * variance)).exp() } else { 1.0 }
}

/// The least of several p-values times their number (Bonferroni), with its label.
pub(super) fn least_of<L>(tests: impl IntoIterator<Item = (f64, L)>) -> Option<(f64, L)> {
    let mut count = 0.0;
    let least = tests.into_iter().inspect(|_| count += 1.0).min_by(|x, y| x.0.total_cmp(&y.0));
    least.map(|(p, label)| ((p * count).min(1.0), label))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_cases_by_hand() {
        assert!((at_least(8, 10, 0.5) - 56.0 / 1024.0).abs() < 1e-12);
        assert!((binomial_two_sided(2, 10, 0.5) - 112.0 / 1024.0).abs() < 1e-12);
        assert!((fisher((3, 4), (1, 4)) - 34.0 / 70.0).abs() < 1e-12);
        assert_eq!(at_least(1, 10, 0.0), 0.0);
    }
}
