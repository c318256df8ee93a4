//! One axis of the matched cell: its weight, and bounds on the moments of that weight at every centre.
//!
//! A normal of variance t² is rounded to z. At x = z - c, it lands there with probability n(x)·I(x), where n is its
//! density and I(x) = ∫ exp(-xe/t² - e²/2t²) de over |e| ≤ ½ is an even power series.

use crate::kernel::{math, vectorized};
use crate::method::inversion::Inversion;
use crate::method::theta;

/// Past this width the weight's cap is as good as its moments.
const WIDEST_SUMMED: f64 = 32.0;
/// Centres in [0, ½] are tried this many intervals apart at width 1, and more closely in proportion below.
const INTERVALS: f64 = 8.0;
/// Covers rounding in a log-weight.
const ROUNDING: f64 = 1e-14;

#[derive(Clone)]
pub(super) struct Axis {
    width: f64,
    /// t
    pub proposal_width: f64,
    pub rounded: Inversion,
    /// A point with a larger x² is never kept.
    pub reach_squared: f64,
    /// The weight is exp(`log_scale` + `gain`·x²) over this polynomial in x², which has an even number of terms.
    pub log_scale: f64,
    pub gain: f64,
    pub series: Vec<f64>,
}

impl Axis {
    /// Rounding adds a variance of 1/12, so t² = s² - λ/12, with λ = 1 - `shortfall`/s². The `reach` is in widths.
    pub fn new(width: f64, shortfall: f64, reach: f64) -> Axis {
        let variance = width * width;
        let taken = (1.0 - shortfall / variance).clamp(0.0, 6.0 * variance) / 12.0;
        let precision = 0.5 / (variance - taken);
        // ∫ (2e)²ᵐ·exp(-precision·e²) de, by the exponential's series.
        let moment = |m: usize| {
            let (mut term, mut sum) = (1.0f64, 0.0);
            for n in 0.. {
                sum += term / (2 * (n + m) + 1) as f64;
                term *= -precision / 4.0 / (n + 1) as f64;
                if term.abs() < 1e-18 {
                    break;
                }
            }
            sum
        };
        // I(x) = Σ (precision·x)²ᵐ/(2m)!·moment(m). It is cut where the terms are past their peak and negligible.
        let (reach_squared, mut series, mut factor, mut at_reach) =
            (reach * reach * variance, Vec::new(), 1.0, 1.0);
        let margin = (reach * width + 1.0) * precision;
        while !series.len().is_multiple_of(2)
            || at_reach > 1e-17 * (1.0 + margin * margin)
            || series.is_empty()
        {
            let m = series.len();
            series.push(factor * moment(m) / moment(0));
            let step = ((2 * m + 1) * (2 * m + 2)) as f64;
            (factor, at_reach) = (factor * precision * precision / step, at_reach * margin * margin / step);
        }
        let log_scale = 0.5 * math::ln_1p(-taken / variance) - math::ln(moment(0));
        Axis {
            width,
            proposal_width: (variance - taken).sqrt(),
            rounded: Inversion::rounded_normal((variance - taken).sqrt()),
            reach_squared,
            log_scale,
            gain: precision * taken / variance,
            series,
        }
    }

    #[inline(always)]
    fn log_weight(&self, square: f64) -> f64 {
        self.log_scale + self.gain * square
            - math::ln_normal(self.series.iter().rev().fold(0.0, |sum: f64, &term| sum.mul_add(square, term)))
    }

    /// A bound on ln of the polynomial.
    pub fn log_largest_factor(&self) -> f64 {
        self.reach_squared.sqrt() * 0.5 / (self.proposal_width * self.proposal_width)
    }

    /// For each order k, ln of a bound on Σ u(x)·w(x)ᵏ over the x within reach, for u the target's normal density.
    pub fn log_moments(&self, orders: &[f64]) -> Vec<f64> {
        let Axis { width, reach_squared, .. } = *self;
        if width > WIDEST_SUMMED {
            // ln(1 + y) ≥ y - y²/2, for the series' first term y.
            let first = self.series[1] * reach_squared;
            let log_cap = self.log_scale
                + (self.gain * reach_squared - first).max(0.0)
                + first * first / 2.0
                + ROUNDING;
            return orders.iter().map(|order| order * log_cap + theta::log_relative(width, 0.0)).collect();
        }
        let (intervals, mut largest) = ((INTERVALS / width).ceil(), vec![f64::NEG_INFINITY; orders.len()]);
        let (spacing, reach) = (0.5 / intervals, reach_squared.sqrt() + 0.5 / intervals);
        for center in (0..=intervals as i32).map(|point| f64::from(point) * spacing) {
            let distances = ((center - reach).ceil() as i32..=(center + reach).floor() as i32)
                .map(|k| f64::from(k) - center);
            let squares: Vec<f64> = distances.map(|distance| distance * distance).collect();
            let log_weights: Vec<f64> =
                squares.iter().map(|&square| self.log_weight(square) + ROUNDING).collect();
            let log_densities: Vec<f64> =
                squares.iter().map(|square| -0.5 * square / (width * width)).collect();
            for (largest, &order) in largest.iter_mut().zip(orders) {
                *largest = largest.max(log_sum(&log_densities, order, &log_weights));
            }
        }
        // A term's logarithm has second derivative at least -κ, so between centres δ apart the sum rises by at
        // most exp(κδ²/8).
        let precision = 1.0 / (self.proposal_width * self.proposal_width);
        let curvature = |order: f64| {
            1.0 / (width * width) + order * (precision * precision / 12.0 - 2.0 * self.gain).max(0.0)
        };
        let bound = |(largest, &order): (&f64, &f64)| {
            largest + curvature(order) * spacing * spacing / 8.0 - math::ln(width) - math::LN_SQRT_TAU
        };
        largest.iter().zip(orders).map(bound).collect()
    }
}

vectorized! {
    /// ln Σ exp(x + order·y)
    fn log_sum(x: &[f64], order: f64, y: &[f64]) -> f64 {
        let mut terms: Vec<f64> = x.iter().zip(y).map(|(x, y)| order.mul_add(*y, *x)).collect();
        let top = terms.iter().fold(f64::NEG_INFINITY, |top, &term| if term > top { term } else { top });
        terms.iter_mut().for_each(|term| *term = math::exp(*term - top));
        top + math::ln(terms.iter().sum())
    }
}
