//! How each Gaussian of a cover is proposed.
//!
//! Klein's algorithm wastes nearly every proposal of a narrow Gaussian whose centre is far from the lattice. So the
//! nearest values of the last axes can be listed, and the other values drawn from a wider Gaussian.

use super::axes::Axes;
use super::list::{List, ListSize};
use crate::density::{Component, Cover, Masses};
use crate::error::Result;
use crate::kernel::{math, vector};
use crate::method::{MAX_COEFFICIENT, Problem, theta};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub(super) enum Part {
    /// Klein on every axis.
    Whole,
    /// The last axes come from the list, and Klein draws the others.
    Listed,
    /// Klein draws the last axes at this width, and the list's values are rejected.
    Beyond(f64),
}

#[derive(Debug, PartialEq, serde::Serialize)]
pub(super) struct Stratum {
    pub part: Part,
    pub width: f64,
    pub log_mass: f64,
    /// What the sweep's sum of ln θ comes to at best.
    pub log_peak: f64,
}

pub(super) fn cover(
    problem: &Problem,
    cost: &dyn Fn(f64) -> f64,
    widest: f64,
    allowed: f64,
) -> Option<Cover> {
    let (rank, all) = (problem.rank(), Axes::new(problem, 0..problem.rank()));
    problem.potential.cover(&Masses {
        rank,
        dimension: problem.coordinates.as_ref().map_or(rank, |coordinates| coordinates.offset.len()),
        most: &|width| all.sum(width, |width, _| theta::log(width, 0.0)),
        least: &|width| all.log_mass(width, 0.5),
        cost,
        widest,
        allowed,
    })
}

/// A cover with a way to propose each of its components.
#[derive(Debug, PartialEq, serde::Serialize)]
pub(super) struct Strata {
    pub list: List,
    /// Narrowest first, after the whole points if those are listed.
    pub strata: Vec<Stratum>,
    /// If the ratio of the density to the cover must be found.
    pub components: Option<Vec<Component>>,
    pub error: f64,
}

/// The components that `f64` coefficients can draw.
pub(super) fn cover_within_range(
    problem: &Problem,
    cost: &dyn Fn(f64) -> f64,
    epsilon: f64,
) -> Option<Cover> {
    cover(problem, cost, 4.0 * MAX_COEFFICIENT / vector::max_abs(&problem.widths), super::left_out(epsilon))
}

/// Tries lists of these `sizes`, from which `make` gives strata.
pub(super) fn with_best_list(
    problem: &Arc<Problem>,
    mut best: Arc<Strata>,
    sizes: Vec<ListSize>,
    make: impl Fn(List) -> Option<Strata>,
) -> Result<Arc<Strata>> {
    for size in sizes {
        // A list is worth its memory if it halves the work.
        let is_worth = |listed: &Strata| listed.log_mass() < best.log_mass() - std::f64::consts::LN_2;
        if let Some(listed) = List::new(problem, size)?.and_then(&make).filter(is_worth) {
            best = Arc::new(listed);
        }
    }
    Ok(best)
}

/// The axes under a list, and those in it.
struct Split<'a> {
    list: &'a List,
    lower: Axes,
    upper: Axes,
}

impl Split<'_> {
    fn new<'a>(problem: &Problem, list: &'a List) -> Split<'a> {
        Split {
            list,
            lower: Axes::new(problem, 0..list.first_axis),
            upper: Axes::new(problem, list.first_axis..problem.rank()),
        }
    }

    /// The cheapest way to propose a Gaussian of this width.
    fn strata(&self, width: f64) -> Vec<Stratum> {
        let Split { list, lower, upper } = self;
        let stratum = |part, log_mass: f64| Stratum { part, width, log_mass, log_peak: 0.0 };
        let (below, whole) = (lower.log_mass(width, 0.0), || upper.log_mass(width, 0.0));
        if !list.energies.is_empty() {
            // Beyond the threshold E₀, exp(-E/w²) ≤ exp(-E₀/w² + E₀/W²)·exp(-E/W²) for any W ≥ w.
            let outer = list.outer_width.max(width);
            let beyond =
                upper.log_mass(outer, 0.0) - list.threshold * (1.0 / (width * width) - 1.0 / (outer * outer));
            let mut parts = vec![stratum(Part::Beyond(outer), below + beyond)];
            if !list.log_weights.is_empty() {
                return parts;
            }
            let listed =
                if outer > width { math::ln_sum(&list.log_weights_at(width)) } else { f64::INFINITY };
            if math::ln_add(listed, beyond) < whole() {
                parts.push(stratum(Part::Listed, below + listed));
                return parts;
            }
        }
        vec![stratum(Part::Whole, below + whole())]
    }
}

impl Strata {
    pub fn new(problem: &Problem, list: List, epsilon: f64) -> Option<Strata> {
        let split = Split::new(problem, &list);
        let cost = |width| {
            split.strata(width).iter().map(|stratum| stratum.log_mass).fold(f64::NEG_INFINITY, math::ln_add)
        };
        let cover = cover_within_range(problem, &cost, epsilon)?;
        Some(Strata::under(problem, list, cover))
    }

    pub fn under(problem: &Problem, list: List, Cover { components, error }: Cover) -> Strata {
        let (split, lists_points) = (Split::new(problem, &list), !list.log_weights.is_empty());
        let Split { lower, upper, .. } = &split;
        let points = lists_points.then(|| Stratum {
            part: Part::Listed,
            width: 0.0,
            log_mass: math::ln_sum(&list.log_weights),
            log_peak: 0.0,
        });
        let finished = |component: &Component, stratum: Stratum| {
            let of_upper = match stratum.part {
                Part::Whole => upper.log_peak(stratum.width),
                Part::Listed => 0.0,
                Part::Beyond(outer) => upper.log_peak(outer),
            };
            Stratum {
                log_mass: stratum.log_mass + component.log_height,
                log_peak: lower.log_peak(stratum.width) + of_upper,
                ..stratum
            }
        };
        let others = components.iter().flat_map(|component| {
            split.strata(component.width).into_iter().map(|stratum| finished(component, stratum))
        });
        let strata = points.into_iter().chain(others).collect();
        Strata {
            list,
            strata,
            components: (!problem.potential.is_sum_of_gaussians()).then_some(components),
            error,
        }
    }

    /// The mass that is proposed. The lower it is, the more is accepted.
    pub fn log_mass(&self) -> f64 {
        math::ln_sum(&self.strata.iter().map(|stratum| stratum.log_mass).collect::<Vec<_>>())
    }
}
