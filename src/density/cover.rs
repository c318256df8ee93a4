//! Sums of Gaussians that lie over a density. docs/proofs.md, section 14, shows that each does.

use crate::kernel::math;

/// exp(`log_height` - r²/2·`width`²), with r in units of the density's scale.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub(crate) struct Component {
    pub log_height: f64,
    pub width: f64,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(crate) struct Cover {
    /// Narrowest first.
    pub components: Vec<Component>,
    /// The share of the target that this may miss.
    pub error: f64,
}

/// What is known of a Gaussian's sum over the lattice, by its width. Each is a logarithm.
pub(crate) struct Masses<'a> {
    pub rank: usize,
    pub dimension: usize,
    /// Bounds that hold at every centre.
    pub most: &'a dyn Fn(f64) -> f64,
    pub least: &'a dyn Fn(f64) -> f64,
    /// The mass that proposing it takes, which a good cover keeps low.
    pub cost: &'a dyn Fn(f64) -> f64,
    /// Wider ones give only points beyond the range of `f64`.
    pub widest: f64,
    /// The share of the target that may be left out.
    pub allowed: f64,
}

/// No cover is of use with more.
const MOST_COMPONENTS: usize = 20_000;

impl Masses<'_> {
    /// Takes components from `next`, whose heights are log-concave, until the rest hold under a quarter of what is
    /// allowed of exp(`log_mass`). That is raised by each one's least mass if the cover is `tight`.
    pub(super) fn gather(
        &self,
        log_mass: &mut f64,
        tight: bool,
        next: impl Fn(usize) -> Component,
    ) -> Option<Vec<Component>> {
        let mut components = Vec::new();
        for index in 0..MOST_COMPONENTS {
            let (this, following) = (next(index), next(index + 1));
            if this.width > self.widest && index > 0 {
                return Some(components);
            }
            components.push(this);
            if tight {
                *log_mass = math::ln_add(*log_mass, this.log_height + (self.least)(this.width));
            }
            // A Gaussian's sum grows no faster than its width to the power of the rank.
            let log_ratio = following.log_height - this.log_height
                + self.rank as f64 * math::ln(following.width / this.width).max(0.0);
            let log_rest =
                || this.log_height + (self.most)(this.width) + log_ratio - math::ln_1p(-math::exp(log_ratio));
            if log_ratio < 0.0 && log_rest() <= *log_mass + math::ln(self.allowed / 4.0) {
                return Some(components);
            }
        }
        None
    }
}

/// The heights, as logarithms, of atoms that together lie nearly over 1 at each place for the least total cost.
/// `log_values` has each atom's value at each place.
///
/// It lowers (total cost)·‖1/sum‖ₚ for a rising p, by multiplicative steps that never raise it.
pub(super) fn cheapest_heights(log_values: &[Vec<f64>], log_costs: &[f64]) -> Vec<f64> {
    // At first each atom has cost 1, and they are scaled together so that the worst place is just covered.
    let places = log_values[0].len();
    let best_at = |place: usize| {
        log_values
            .iter()
            .zip(log_costs)
            .map(|(values, cost)| values[place] - cost)
            .fold(f64::NEG_INFINITY, f64::max)
    };
    let lift = -(0..places).map(best_at).fold(f64::INFINITY, f64::min);
    let scaled = |(values, cost): (&Vec<f64>, &f64)| {
        values.iter().map(|value| math::exp((value - cost + lift).min(300.0))).collect()
    };
    let (values, mut heights): (Vec<Vec<f64>>, _) =
        (log_values.iter().zip(log_costs).map(scaled).collect(), vec![1.0; log_costs.len()]);
    for squarings in [1, 2, 3, 4, 5, 6] {
        for _ in 0..10 << squarings.min(4) {
            let mut sums = vec![0.0; places];
            values
                .iter()
                .zip(&heights)
                .for_each(|(values, &height)| crate::kernel::vector::add_scaled(&mut sums, height, values));
            let least = sums.iter().copied().fold(f64::INFINITY, f64::min);
            let needs: Vec<f64> =
                sums.iter().map(|sum| (0..squarings).fold(least / sum, |need, _| need * need)).collect();
            let (total, cost) = (needs.iter().sum::<f64>(), heights.iter().sum::<f64>());
            let pulls: Vec<f64> =
                needs.iter().zip(&sums).map(|(need, sum)| need / sum / total * cost).collect();
            for (height, values) in heights.iter_mut().zip(&values) {
                let step = math::ln(crate::kernel::vector::dot(values, &pulls).max(1e-30))
                    / f64::from((1 << squarings) + 1);
                *height = (*height * math::exp(step)).max(1e-100);
            }
        }
    }
    heights.iter().zip(log_costs).map(|(&height, cost)| math::ln(height) - cost + lift).collect()
}
