//! An enclosure of a Gaussian's sum over a lattice: by Klein's bound, by its points, or by those of its dual.

use super::walk::Walk;
use crate::kernel::math;
use crate::method::{Problem, theta};
use std::f64::consts::TAU;

/// An interval of logarithms, and how it was found.
#[derive(Clone, Copy)]
pub(super) struct Enclosure {
    pub low: f64,
    pub high: f64,
    pub method: &'static str,
}

impl Enclosure {
    pub fn width(&self) -> f64 {
        self.high - self.low
    }

    fn narrow_to(&mut self, other: Enclosure) {
        let method = if other.width() < self.width() { other.method } else { self.method };
        *self = Enclosure { low: self.low.max(other.low), high: self.high.min(other.high), method };
    }
}

/// Each θ is least at ½ and largest at 0. An axis whose centre nothing moves has its own.
pub(super) fn by_klein(problem: &Problem, factor: f64) -> Enclosure {
    let sum = |moving: f64| {
        let center = |axis: usize| if problem.geometry.moves(axis) { moving } else { problem.center[axis] };
        problem
            .widths
            .iter()
            .enumerate()
            .map(|(axis, width)| theta::log((width * factor).max(1e-100), center(axis)))
            .sum()
    };
    Enclosure { low: sum(0.5), high: sum(0.0), method: "Klein's bound" }
}

/// One way to sum, with the margin of energy that it has reached.
struct Side {
    walk: Walk,
    is_dual: bool,
    least_energy: f64,
    margin: f64,
    /// The branches that the last margin took.
    cost: usize,
}

impl Side {
    fn new(problem: &Problem, factor: f64, is_dual: bool, budget: usize) -> Option<Side> {
        let (mut walk, mut least_energy) = (Walk::new(problem, factor, is_dual, budget), 0.0);
        if !is_dual {
            // The last levels need no walk once θ is flat on them, and one more is summed as a θ.
            let flat = walk.widths.iter().rev().take_while(|&&width| width > 1.4).count();
            walk.depth = (walk.depth - 1).saturating_sub(flat);
            let width = walk.widths[walk.depth];
            least_energy = f64::INFINITY;
            walk.run(f64::MAX, &mut |leaf, limit| {
                least_energy = least_energy
                    .min(leaf.energy + theta::log(width, 0.0) - theta::log(width, leaf.next_center));
                *limit = least_energy;
            })?;
        }
        Some(Side { walk, is_dual, least_energy, margin: 0.0, cost: 0 })
    }

    fn widen(&mut self) -> Option<Enclosure> {
        self.margin += (self.margin / 8.0).max(2.0);
        let (before, base, mut sum) = (self.walk.budget, self.least_energy, 0.0);
        let (next, flat) = self.walk.widths[self.walk.depth..]
            .split_first()
            .map_or((1.0, Vec::new()), |(&next, flat)| (next, flat.to_vec()));
        let (is_dual, peak) = (self.is_dual, theta::log(next, 0.0));
        let log_rest = self.walk.run(base + self.margin, &mut |leaf, _| {
            sum += leaf.copies
                * if is_dual {
                    (-leaf.energy).exp() * (TAU * leaf.phase).cos()
                } else {
                    (base - leaf.energy + theta::log(next, leaf.next_center) - peak).exp()
                };
        })?;
        self.cost = before - self.walk.budget;
        if is_dual {
            // Terms of either sign may cancel, which leaves their rounding.
            let (doubt, log_volume) = (
                log_rest.exp()
                    + 4e-16
                        * (self.cost as f64).sqrt()
                        * self.walk.widths.iter().map(|&width| theta::log(width, 0.0)).sum::<f64>().exp(),
                self.walk.widths.iter().map(|width| -width.ln() - math::LN_SQRT_TAU).sum::<f64>(),
            );
            return Some(Enclosure {
                low: log_volume + (sum - doubt).max(0.0).ln(),
                high: log_volume + (sum + doubt).ln(),
                method: "the dual lattice",
            });
        }
        let seen = |center: f64| {
            sum.ln() - base + peak + flat.iter().map(|&width| theta::log(width, center)).sum::<f64>()
        };
        Some(Enclosure { low: seen(0.5), high: math::ln_add(seen(0.0), log_rest), method: "enumeration" })
    }
}

/// Widens whichever side is the cheaper, until the enclosure is as narrow as `wanted` or both run out.
pub(super) fn enclose(
    problem: &Problem,
    factor: f64,
    wanted: f64,
    budget: &mut usize,
) -> crate::Result<Enclosure> {
    let mut found = by_klein(problem, factor);
    if found.width() <= wanted {
        return Ok(found);
    }
    let mut sides: Vec<Side> = [true, false]
        .into_iter()
        .filter_map(|is_dual| Side::new(problem, factor, is_dual, *budget / 8))
        .collect();
    while let Some(index) =
        (0..sides.len()).min_by_key(|&index| sides[index].cost).filter(|_| found.width() > wanted)
    {
        crate::monitor::report("summing the weights", 0, 0)?;
        let side = &mut sides[index];
        // A step that must cost more than is left is not begun.
        side.walk.budget = if 2 * side.cost < *budget && side.margin < 700.0 { *budget / 2 } else { 0 };
        let given = side.walk.budget;
        let outcome = side.widen();
        *budget -= given - side.walk.budget;
        match outcome {
            Some(enclosure) => found.narrow_to(enclosure),
            None => drop(sides.swap_remove(index)),
        }
    }
    Ok(found)
}
