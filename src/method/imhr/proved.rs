//! The proved bound for a Gaussian in the tilted cell. docs/proofs.md derives each step.

use super::curve::Curve;
use crate::kernel::math;
use crate::method::theta;
use std::collections::BTreeMap;

/// The moments tried in Markov's inequality.
const ORDERS: [f64; 14] = [1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0, 24.0, 32.0, 48.0, 64.0, 96.0, 128.0];
/// Levels W at which the tail of the weight is bounded, evenly spaced in ln W up to the cap or this. A chain
/// at weight e⁴⁰ would not move in any run that can be afforded.
const LEVELS: usize = 400;
const TOP_LOG_LEVEL: f64 = 40.0;
/// Outside these widths the cap alone bounds the moments: below them the sums gain nothing on it, and above
/// them it is already within 1/8s² of the truth.
const SUMMED_WIDTHS: std::ops::RangeInclusive<f64> = 0.1..=32.0;
/// The sum over lattice points runs this many widths out. The terms beyond come to less than `BEYOND_REACH`
/// of the cap, as exp(-12²/2) < 10⁻³¹.
const REACH: f64 = 12.0;
const BEYOND_REACH: f64 = 1e-29;
/// Centres in [0, ½] are tried this many intervals apart at width 1, and more closely in proportion below.
const INTERVALS: f64 = 16.0;
/// Covers rounding in the logarithm of a sum.
const ROUNDING: f64 = 1e-12;

/// ln of a lower bound on the mean weight, whatever the centre.
pub(super) fn least_log_mean(widths: &[f64]) -> f64 {
    widths.iter().map(|&width| theta::log_relative(width, 0.5)).sum()
}

/// The bound for a chain that starts from a proposal, or from a lattice point.
pub(super) fn curve(widths: &[f64], from_lattice_point: bool) -> Curve {
    let log_mean = least_log_mean(widths);
    let mut known = BTreeMap::new();
    let mut log_moments = ORDERS.map(|order| -(order + 1.0) * log_mean);
    for &width in widths {
        let moments = known.entry(width.to_bits()).or_insert_with(|| axis_log_moments(width));
        log_moments.iter_mut().zip(&*moments).for_each(|(sum, moment)| *sum += moment);
    }
    // An axis weighs at most exp(1/8s²), at the edge of its box.
    let log_cap = widths.iter().map(|width| 0.125 / (width * width)).sum::<f64>() - log_mean;
    let top = log_cap.min(TOP_LOG_LEVEL);
    curve_of_moments(&log_moments, &ORDERS, top, top == log_cap, from_lattice_point.then_some(-log_mean))
}

/// From bounds on ln E[wᵏ] under the target, for weights of mean 1 under the proposal. Levels go up to exp(`top`),
/// which may be a cap. A start that is no proposal has at most the weight exp(`log_start`).
pub(super) fn curve_of_moments(
    log_moments: &[f64],
    orders: &[f64],
    top: f64,
    is_cap: bool,
    log_start: Option<f64>,
) -> Curve {
    // Each level W has S ≥ P_target(w > W).
    let levels: Vec<(f64, f64)> = (0..=LEVELS)
        .map(|level| {
            let log_level = top * level as f64 / LEVELS as f64;
            let markov = orders.iter().zip(log_moments).map(|(order, moment)| moment - order * log_level);
            let capped = level == LEVELS && is_cap;
            (log_level, if capped { 0.0 } else { math::exp(markov.fold(0.0, f64::min)) })
        })
        .collect();
    // P(max(w(X), w(Y)) > W) ≤ S + P(w(X) > W). A proposal has P ≤ S/W, and a lattice point w ≤ 1/mean.
    let either_above = |&(log_level, tail): &(f64, f64)| match log_start {
        Some(log_start) if log_level < log_start => 1.0,
        Some(_) => tail,
        None => (tail * (1.0 + math::exp(-log_level))).min(1.0),
    };
    let mut atoms = vec![(either_above(&levels[LEVELS]), 0.0)];
    let mut chance = 0f64;
    for (index, level @ (log_level, tail)) in levels.iter().enumerate().rev() {
        // 1 - ρ(W) ≥ (1 - S)/W, and ρ grows with W, so a higher level's chance holds here too.
        chance = chance.max((1.0 - tail) * math::exp(-log_level));
        let above_previous = if index == 0 { 1.0 } else { either_above(&levels[index - 1]) };
        atoms.push((above_previous - either_above(level), chance));
    }
    Curve::new(atoms.into_iter())
}

/// For each order k, ln of a bound on E[wᵏ⁺¹] for one axis, over all centres.
fn axis_log_moments(width: f64) -> [f64; ORDERS.len()] {
    let precision = 0.5 / (width * width);
    let from_cap = ORDERS.map(|order| order * precision / 4.0 + theta::log_relative(width, 0.0));
    if !SUMMED_WIDTHS.contains(&width) {
        return from_cap;
    }
    let intervals = (INTERVALS / width).ceil();
    let reach = (REACH * width) as i32 + 2;
    let boxes = ORDERS.map(|order| box_integrals(order * precision / 4.0));
    let mut largest = [0f64; ORDERS.len()];
    for point in 0..=intervals as i32 {
        let center = 0.5 * f64::from(point) / intervals;
        // In units of the cap.
        let mut sums = [BEYOND_REACH; ORDERS.len()];
        for distance in (-reach..=reach).map(|k| f64::from(k) - center) {
            let half_tilt = distance * precision;
            let log_density = -distance * half_tilt - math::ln(width) - math::LN_SQRT_TAU;
            let (log_sinhc, log_cosh) =
                (math::ln_sinhc(half_tilt), math::ln_add(half_tilt, -half_tilt) - math::ln(2.0));
            for ((sum, order), (log_area, variance)) in sums.iter_mut().zip(ORDERS).zip(boxes) {
                // I(g) ≤ A·min(cosh(g/2), exp(Vg²/2))
                let log_integral = log_area + log_cosh.min(2.0 * variance * half_tilt * half_tilt);
                *sum += math::exp(log_density + log_integral - (order + 1.0) * log_sinhc);
            }
        }
        largest.iter_mut().zip(sums).for_each(|(largest, sum)| *largest = largest.max(sum));
    }
    std::array::from_fn(|index| {
        let (order, spacing) = (ORDERS[index], 0.5 / intervals);
        // κ = 1/s² + (k + 1)/12s⁴, and between centres δ apart a moment rises by at most exp(κδ²/8).
        let curvature = 2.0 * precision + (order + 1.0) * precision * precision / 3.0;
        let between_points = curvature * spacing * spacing / 8.0;
        from_cap[index].min(order * precision / 4.0 + math::ln(largest[index]) + between_points + ROUNDING)
    })
}

/// For the weight exp(x·(4e² - 1)) on |e| ≤ ½: upper bounds on ln of its integral and on its variance.
fn box_integrals(x: f64) -> (f64, f64) {
    // The series would overflow, and the weight is at most 1 with e² at most ¼.
    if x > 300.0 {
        return (0.0, 0.25);
    }
    // With t = 2e, ∫₀¹ t²ᵐ·exp(xt²) dt = Σ xⁿ/(n!·(2n + 2m + 1)). Terms fall once n passes x.
    let (mut term, mut area, mut second, mut n) = (1.0, 0.0, 0.0, 0.0);
    while n < 2.0 * x || term > 1e-18 * area {
        area += term / (2.0 * n + 1.0);
        second += term / (2.0 * n + 3.0);
        n += 1.0;
        term *= x / n;
    }
    (math::ln(area) - x, 0.25 * second / area)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_moments_bound_direct_integration_closely() {
        for width in [0.3, 0.6, 1.0, 3.2f64] {
            for (order, bound) in ORDERS.into_iter().zip(axis_log_moments(width)).take(8) {
                let moment = |center: f64| {
                    let term = |step: i32| {
                        let y = (f64::from(step) + 0.5) / 2000.0;
                        let (error, tilt) = (y - y.round(), (y.round() - center) / (2.0 * width * width));
                        let weight = (error * error / (2.0 * width * width)).exp() * tilt / tilt.sinh();
                        (-((y - center) / width).powi(2) / 2.0).exp() * weight.powf(order + 1.0)
                    };
                    (-80_000..80_000).map(term).sum::<f64>() / 2000.0 / width / std::f64::consts::TAU.sqrt()
                };
                let direct = [1e-9, 0.137, 0.31, 0.5].map(moment).into_iter().fold(0.0, f64::max).ln();
                assert!(bound >= direct, "width {width}, order {order}");
                assert!(width < 1.0 || bound < direct + 0.01, "width {width}, order {order}");
            }
        }
    }
}
