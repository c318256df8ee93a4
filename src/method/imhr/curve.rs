//! The joint bound TV(t) ≤ E[ρ(max(w(X), w(Y)))ᵗ], and its estimate from a pilot.

use super::chain::Watch;
use super::outliers::Outlier;
use crate::kernel::math;
use crate::method::rejection::log_mean;

/// Beyond this many steps the search for enough gives up.
const SEARCH_LIMIT: u32 = 1 << 24;
/// An outlier this many times the pilot's assumed largest weight belongs to another tail than the pilot's.
const FAR_BEYOND: f64 = 4.0;
/// That tail is reported once it holds this part of what the pilot's heaviest proposal does.
const NOTABLE: f64 = 0.1;
/// Counting from the top, the kth weight shares its atom with the k/64 below it.
const POOLING: usize = 64;

/// A distribution of the chance ρ that the heavier of two coupled chains rejects a proposal.
pub(crate) struct Curve {
    /// (probability, ln ρ)
    atoms: Vec<(f64, f64)>,
}

impl Curve {
    /// Takes pairs of a probability and the chance to accept.
    pub(super) fn new(atoms: impl Iterator<Item = (f64, f64)>) -> Curve {
        // A chance of 1 is held just under it, so that ln ρ is finite and ρ⁰ is 1.
        let atoms = atoms.filter(|atom| atom.0 > 0.0);
        Curve {
            atoms: atoms.map(|(mass, chance)| (mass, math::ln_1p(-chance.clamp(0.0, 1.0 - 1e-15)))).collect(),
        }
    }

    /// A bound that covers the errors of both.
    pub(super) fn plus(mut self, other: Curve) -> Curve {
        self.atoms.extend(other.atoms);
        self
    }

    /// With a further distance that no number of steps removes.
    pub(super) fn with_floor(self, distance: f64) -> Curve {
        self.plus(Curve::new([(distance, 0.0)].into_iter()))
    }

    pub fn distance(&self, steps: u32) -> f64 {
        self.atoms
            .iter()
            .map(|(mass, log_rho)| mass * math::exp(f64::from(steps) * log_rho))
            .sum::<f64>()
            .min(1.0)
    }

    /// The fewest steps that reach `epsilon`, or ∞.
    pub(super) fn steps_for(&self, epsilon: f64) -> f64 {
        let (mut too_few, mut enough) = (0, SEARCH_LIMIT);
        while enough - too_few > 1 {
            let middle = (too_few + enough) / 2;
            if self.distance(middle) <= epsilon { enough = middle } else { too_few = middle }
        }
        if enough == SEARCH_LIMIT { f64::INFINITY } else { f64::from(enough) }
    }
}

/// A pilot's weights, sorted and scaled to mean 1.
#[derive(Clone)]
pub(super) struct Pilot {
    weights: Vec<f64>,
    /// Entry k is the sum of the weights before k, over the pilot's size: their share of the target.
    shares: Vec<f64>,
    pub log_mean: f64,
    /// The estimate assumes weights this many times the largest that were seen.
    headroom: f64,
}

impl Pilot {
    /// `None` if no weight is positive.
    pub fn new(log_weights: &[f64], headroom: f64) -> Option<Pilot> {
        let log_mean = Some(log_mean(log_weights)).filter(|log_mean| log_mean.is_finite())?;
        let mut weights: Vec<f64> =
            log_weights.iter().map(|log_weight| math::exp(log_weight - log_mean)).collect();
        weights.sort_unstable_by(f64::total_cmp);
        let mut shares = vec![0.0];
        weights
            .iter()
            .for_each(|weight| shares.push(shares[shares.len() - 1] + weight / weights.len() as f64));
        Some(Pilot { weights, shares, log_mean, headroom })
    }

    pub fn size(&self) -> f64 {
        self.weights.len() as f64
    }

    pub fn largest(&self) -> f64 {
        self.weights[self.weights.len() - 1]
    }

    /// The largest weight that the estimate allows for.
    pub fn assumed_largest(&self) -> f64 {
        self.headroom * self.largest()
    }

    /// Kish's (Σw)²/Σw².
    pub fn effective_size(&self) -> f64 {
        self.size() * self.size() / self.weights.iter().map(|weight| weight * weight).sum::<f64>()
    }

    pub fn watch(&self) -> Watch {
        Watch { log_mean: self.log_mean, log_largest: self.log_mean + math::ln(self.assumed_largest()) }
    }

    /// E[min(1, w'/w)], where `lighter` of the pilot's weights are under w.
    fn chance_to_accept(&self, weight: f64, lighter: usize) -> f64 {
        let heavier = 1.0 - lighter as f64 / self.size();
        if weight > 0.0 { heavier + self.shares[lighter] / weight } else { 1.0 }
    }

    /// The acceptance rate of a chain at stationarity.
    pub fn acceptance(&self) -> f64 {
        let rates =
            self.weights.iter().enumerate().map(|(k, &weight)| weight * self.chance_to_accept(weight, k));
        rates.sum::<f64>() / self.size()
    }

    /// The share of the target, and the chance to accept, of each outlier heavier than the whole pilot.
    fn beyond(&self, outliers: &[Outlier]) -> impl Iterator<Item = (f64, f64)> {
        let scaled = outliers.iter().map(|outlier| (outlier.log_weight - self.log_mean, outlier.log_share));
        let heavier = scaled.filter(|(log_weight, _)| *log_weight > math::ln(self.largest()));
        // An outlier holds weight times share of the target, and a chain leaves it at about 1/weight.
        heavier.map(|(log_weight, log_share)| {
            (math::exp(log_weight + log_share).min(1.0), math::exp(-log_weight) / self.headroom)
        })
    }

    /// How much of the mass at these places a chain has yet to find, by steps.
    pub fn unfound(&self, places: &[Outlier]) -> Curve {
        // The pilot's mean leaves their mass out, so it is added to find their share of the whole.
        let log_masses = places.iter().map(|place| place.log_weight + place.log_share);
        let log_total = math::ln_sum(&log_masses.chain([self.log_mean]).collect::<Vec<_>>());
        Curve::new(places.iter().map(|Outlier { log_weight, log_share }| {
            (math::exp(log_weight + log_share - log_total), math::exp(log_total - log_weight))
        }))
    }

    /// The share of the target on weights far beyond the pilot's, if it shows a heavy tail.
    pub fn missed(&self, outliers: &[Outlier]) -> Option<f64> {
        let far =
            self.beyond(outliers).filter(|(_, chance)| chance * self.assumed_largest() < 1.0 / FAR_BEYOND);
        Some(far.map(|(share, _)| share).sum::<f64>().min(1.0))
            .filter(|&share| share > NOTABLE * self.largest() / self.size())
    }

    /// The bound for a chain that starts from a proposal, or from a point of the given log-weight.
    pub fn curve(&self, start: Option<f64>, outliers: &[Outlier]) -> Curve {
        let start = start.map(|log_weight| math::exp(log_weight - self.log_mean));
        let below_start = start.map_or(0, |start| self.weights.partition_point(|&weight| weight < start));
        // P(both weights are among the first k)
        let both = |k: usize| self.shares[k] * if start.is_some() { 1.0 } else { k as f64 / self.size() };
        // Ranks are pooled, each pool at its heaviest weight: coarsely in the bulk, singly at the top.
        let (mut atoms, mut end) = (Vec::new(), self.weights.len());
        while end > below_start {
            let first = end.saturating_sub(1 + (self.weights.len() - end) / POOLING).max(below_start);
            atoms.push((both(end) - both(first), self.chance_to_accept(self.weights[end - 1], end - 1)));
            end = first;
        }
        atoms.extend(start.map(|start| (both(below_start), self.chance_to_accept(start, below_start))));
        // What the pilot missed: as much of the target as its heaviest proposal holds, at the assumed weight.
        atoms.push((self.largest() / self.size(), 1.0 / self.assumed_largest()));
        atoms.extend(self.beyond(outliers));
        Curve::new(atoms.into_iter())
    }
}
