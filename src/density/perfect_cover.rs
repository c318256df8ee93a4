//! A sum of Gaussians over the perfect-security density: a few for its bulk, and a geometric series for its tail.

use super::cover::{Component, Cover, Masses, cheapest_heights};
use crate::kernel::math;

/// From one edge of a shell to the other, the density and the cover change by about this much in the logarithm.
const SHELL_STEP: f64 = 0.02;
/// One shell in so many guides the fit. All are checked.
const FITTED_SHELLS: usize = 300;
/// Components with heights of their own reach from the narrowest width to the widest.
const FREE_WIDTHS: std::ops::Range<f64> = 0.45..3.0;

/// `log_peak` bounds ln f between two values of r², and is called on them in rising order.
pub(super) fn cover(masses: &Masses, mut log_peak: impl FnMut(f64, f64) -> f64) -> Cover {
    // The density falls as r⁻²ᵖ. So does a sum of Gaussians whose heights go as their widths to that power.
    let (rank, power) = (masses.rank as f64, (masses.rank as f64 + 3.0) / 2.0);
    let ratio = math::exp(0.6 / power.sqrt());
    let widths = std::iter::successors(Some(FREE_WIDTHS.start), |width| {
        Some(width * if *width < FREE_WIDTHS.end { ratio.sqrt() } else { ratio })
    });
    let widest = masses.widest.max(4.0 * FREE_WIDTHS.end);
    let widths: Vec<f64> = widths.take_while(|&width| width <= 8.0 * widest).collect();
    let free = widths.partition_point(|&width| width < FREE_WIDTHS.end);
    let tail: Vec<Component> = widths[free..]
        .iter()
        .map(|&width| Component { log_height: -2.0 * power * math::ln(width), width })
        .collect();
    let bulk = |width: f64| vec![Component { log_height: 0.0, width }];
    let atoms: Vec<Vec<Component>> = widths[..free].iter().copied().map(bulk).chain([tail]).collect();

    let (mut shells, mut low) = (Vec::new(), 0.0);
    while low < widest * widest * 2.0 * power {
        let high = low + SHELL_STEP * f64::max(low / power, 1.0) * if low > 1e4 * rank { 4.0 } else { 1.0 };
        shells.push((high, log_peak(low, high)));
        low = high;
    }
    // Past this the density's envelope and the tail's series are both powers of r, so one stretch stands for all.
    let near = shells.partition_point(|shell| shell.0 < 400.0 * rank);
    let stretches = shells[..near]
        .chunks(near.div_ceil(FITTED_SHELLS))
        .chain([&shells[near..]])
        .filter(|stretch| !stretch.is_empty());
    let height = |shell: &(f64, f64)| {
        shell.1 + if shell.0 > rank { power * math::ln(shell.0 / rank) } else { (shell.0 - rank) / 2.0 }
    };
    let places: Vec<(f64, f64)> = stretches
        .map(|stretch| *stretch.iter().max_by(|x, y| height(x).total_cmp(&height(y))).expect("not empty"))
        .collect();
    let log_values: Vec<Vec<f64>> = atoms
        .iter()
        .map(|atom| places.iter().map(|&(square, peak)| log_sum(atom, square, power) - peak).collect())
        .collect();
    let log_cost = |atom: &Vec<Component>| {
        math::ln_sum(&atom.iter().map(|one| one.log_height + (masses.cost)(one.width)).collect::<Vec<_>>())
    };
    // A cost that is nil beside the tail's would only upset the fit.
    let mut log_costs: Vec<f64> = atoms.iter().map(log_cost).collect();
    let floor = log_costs[free] - 30.0;
    log_costs.iter_mut().for_each(|cost| *cost = cost.max(floor));
    let heights = cheapest_heights(&log_values, &log_costs);

    let raised = |(atom, &height): (Vec<Component>, &f64)| {
        atom.into_iter().map(move |one| Component { log_height: one.log_height + height, ..one })
    };
    let mut components: Vec<Component> = atoms.into_iter().zip(&heights).flat_map(raised).collect();
    // The sum falls with r, so on a shell it is least at the outer edge.
    let lift = shells
        .iter()
        .map(|&(square, peak)| peak - log_sum(&components, square, power))
        .fold(f64::NEG_INFINITY, f64::max);
    components.iter_mut().for_each(|one| one.log_height += lift);
    Cover { components, error: 0.0 }
}

/// A lower bound on ln of the components' sum, from the few that count most at this r².
fn log_sum(components: &[Component], square: f64, power: f64) -> f64 {
    let peak = components.partition_point(|one| 2.0 * power * one.width * one.width < square);
    let first = if square > 100.0 * power { peak.saturating_sub(6) } else { 0 };
    let end = components.partition_point(|one| one.width < FREE_WIDTHS.end).max(peak) + 8;
    let term = |one: &Component| one.log_height - 0.5 * square / (one.width * one.width);
    math::ln_sum(&components[first..end.min(components.len())].iter().map(term).collect::<Vec<_>>())
}
