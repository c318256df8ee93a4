//! How each Gaussian of a cover is proposed.
//!
//! Klein's algorithm wastes nearly every proposal of a narrow Gaussian whose centre is far from the lattice. So the
//! nearest values of the last axes can be listed, and the other values drawn from a wider Gaussian.

use crate::density::{Component, Cover, Masses};
use crate::error::Result;
use crate::kernel::{Block, LANES, Stream, math, vector};
use crate::method::{FramePotential, Job, MAX_COEFFICIENT, Problem, enumerate, theta};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// Narrower axes all behave alike.
pub(super) const LEAST_WIDTH: f64 = 1e-100;
/// Above this width θ is the same at every centre, to 10⁻¹⁹.
pub(super) const FLAT: f64 = 1.5;

/// The values of the axes from `first_axis` on whose energy there, r²/2, is under `threshold`.
#[derive(Debug, Default, PartialEq, serde::Serialize)]
pub(super) struct List {
    pub first_axis: usize,
    pub coefficients: Vec<f64>,
    pub energies: Vec<f64>,
    pub threshold: f64,
    /// The width at which the values beyond the list are cheapest to propose.
    outer_width: f64,
    /// ln f of each, if they are whole points.
    pub log_weights: Vec<f64>,
}

/// The most entries in a list, and the branches that the search for it may try.
pub(super) struct ListSize {
    pub first_axis: usize,
    pub most: usize,
    pub branches: usize,
}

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

/// The axes in a range, with those alike counted together: a width, and its centre unless that moves.
pub(super) struct Axes(Vec<(f64, Option<f64>, f64)>);

impl Axes {
    pub fn new(problem: &Problem, range: Range<usize>) -> Axes {
        let mut counts = BTreeMap::new();
        for axis in range {
            let center = (!problem.any_center && !problem.geometry.moves(axis))
                .then(|| problem.center[axis].to_bits());
            *counts.entry((problem.widths[axis].to_bits(), center)).or_insert(0.0) += 1.0;
        }
        Axes(
            counts
                .into_iter()
                .map(|((width, center), count)| (f64::from_bits(width), center.map(f64::from_bits), count))
                .collect(),
        )
    }

    fn sum(&self, factor: f64, term: impl Fn(f64, Option<f64>) -> f64) -> f64 {
        self.0
            .iter()
            .map(|&(width, center, count)| count * term((width * factor).max(LEAST_WIDTH), center))
            .sum()
    }

    /// ln Π θ, with a moving centre taken at `moving`.
    pub fn log_mass(&self, factor: f64, moving: f64) -> f64 {
        self.sum(factor, |width, center| theta::log(width, center.unwrap_or(moving)))
    }

    fn log_peak(&self, factor: f64) -> f64 {
        self.sum(factor, |width, center| match center {
            None if width < theta::WIDE => theta::log(width, 0.0),
            None if width < FLAT => theta::log_relative(width, 0.0),
            _ => 0.0,
        })
    }
}

impl List {
    pub fn empty(problem: &Problem) -> List {
        List { first_axis: problem.rank(), ..List::default() }
    }

    /// `None` if even the nearest values are too many, or too hard to find.
    fn new(
        problem: &Arc<Problem>,
        ListSize { first_axis, most, mut branches }: ListSize,
    ) -> Result<Option<List>> {
        let (top, mut found) = (
            Problem { coordinates: None, ..(**problem).clone() }.restricted(first_axis..problem.rank()),
            None,
        );
        let finest = 0.5 / (vector::max_abs(&top.widths) * vector::max_abs(&top.widths));
        // The count grows as the margin to the power of half the rank.
        let (mut margin, growth) = (1e-3 * finest, 1.0 + 2.0 / (top.rank() as f64).sqrt());
        let mut list_within = |margin: f64| {
            Some((enumerate::list_within(&top, margin, most * top.rank(), &mut branches)?, margin))
        };
        while let Some(listed) = list_within(margin) {
            crate::monitor::check()?;
            (found, margin) = (Some(listed), margin * growth);
        }
        let Some(mut found) = found else { return Ok(None) };
        // Whole points may come in shells, and the list should reach as near to the next as it can.
        for _ in 0..if first_axis == 0 { 3 } else { 0 } {
            let middle = (found.1 + margin) / 2.0;
            match list_within(middle) {
                Some(listed) => found = listed,
                None => margin = middle,
            }
        }
        let (listing, margin) = found;
        // The threshold lies in a clear gap, so that rounding cannot put a point on both sides of it.
        let mut sorted = listing.energies.clone();
        sorted.sort_by(f64::total_cmp);
        let end = sorted[0] + margin;
        sorted.retain(|&energy| energy < end);
        sorted.push(end);
        let Some(gap) = sorted.windows(2).rfind(|pair| pair[1] - pair[0] > 1e-9 * pair[1]) else {
            return Ok(None);
        };
        let mut list = List { first_axis, threshold: 0.01 * gap[0] + 0.99 * gap[1], ..List::default() };
        for (point, &energy) in listing
            .coefficients
            .chunks(top.rank())
            .zip(&listing.energies)
            .filter(|(_, energy)| **energy <= gap[0])
        {
            list.coefficients.extend(point);
            list.energies.push(energy);
        }
        let axes = Axes::new(problem, first_axis..problem.rank());
        let widths = (-40..24).map(|step| list.threshold.sqrt() * math::exp(0.1 * f64::from(step)));
        let cost = |width: &f64| list.threshold / (width * width) + axes.log_mass(*width, 0.0);
        list.outer_width = widths.min_by(|x, y| cost(x).total_cmp(&cost(y))).expect("some widths");
        if first_axis == 0 {
            list.log_weights = log_weights(problem, &list.coefficients)?;
        }
        Ok(Some(list))
    }

    pub fn log_weights_at(&self, width: f64) -> Vec<f64> {
        self.energies.iter().map(|energy| -energy / (width * width)).collect()
    }
}

/// ln f at lattice points, which `coefficients` holds one after another.
pub(crate) fn log_weights(problem: &Arc<Problem>, coefficients: &[f64]) -> Result<Vec<f64>> {
    let (rank, mut stream, mut found) = (problem.rank(), Stream::for_planning(), Vec::new());
    let (mut potential, job, [mut z, mut positions]) =
        (FramePotential::new(problem), Job::new(&mut stream), [(); 2].map(|()| Block::new(rank)));
    for points in coefficients.chunks(rank * LANES) {
        let mut potentials = [0.0; LANES];
        (0..LANES)
            .zip(points.chunks(rank).cycle())
            .for_each(|(lane, point)| z.set_column(lane, point.iter().copied()));
        problem.positions(&job, &z, &mut positions);
        potential.at_lattice_points(&job, &mut z, &mut positions, &mut potentials, None)?;
        found.extend(potentials[..points.len() / rank].iter().map(|potential| -potential));
    }
    Ok(found)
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
