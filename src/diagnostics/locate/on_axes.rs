//! Points of a diagonal lattice, one entry at a time, at any length and width.

use super::{Located, MODULUS, Own, quantile, residue};
use crate::density::Product;
use crate::error::{Result, fail};
use crate::kernel::{Scaled, math};
use crate::lattice::{Lattice, Number};
use crate::method::theta;
use crate::sampler::Builder;
use dashu_int::IBig;
use dashu_ratio::RBig;
use ndarray::ArrayView2;
use std::f64::consts::LN_2;
use std::hash::{DefaultHasher, Hash, Hasher};

/// Past this many steps, `f64` coefficients blur.
const WIDE: f64 = 1e6;

pub(in crate::diagnostics) struct OnAxes {
    pub product: Product,
    /// Unless it is Zⁿ.
    lattice: Option<Lattice>,
    /// The scale in steps of each axis, or of all.
    pub widths: Vec<Scaled>,
    /// In steps: the integer nearest each entry of the centre, and the rest.
    center: Vec<(IBig, f64)>,
}

impl OnAxes {
    pub(super) fn new(builder: &Builder, product: Product) -> Result<OnAxes> {
        let (lattice, dimension) = (
            Some(&builder.lattice).filter(|lattice| !lattice.sides().is_empty() && !lattice.is_cubic()),
            builder.lattice.dimension(),
        );
        let mut axes = OnAxes { lattice: lattice.cloned(), widths: Vec::new(), center: Vec::new(), product };
        let is_round = match &axes.product {
            Product::Uniform(_) if lattice.is_some() || builder.center.is_some() || builder.any_center => {
                fail!(BadInput, "the uniform density is for a lattice Zn, and takes no centre")
            }
            Product::Gaussian(spread) => spread.check_length(dimension).map(|()| spread.is_round())?,
            _ => true,
        };
        let width = |axis: usize| {
            let scale = match &axes.product {
                Product::Gaussian(spread) => spread.deviation(axis),
                Product::Laplace(scale) => Scaled::from(*scale),
                Product::Uniform(modulus) => Scaled::from(&IBig::from(modulus.clone())),
            };
            scale / axes.step(axis).as_ref().map_or(1.0.into(), Scaled::from)
        };
        axes.widths = (0..if is_round && lattice.is_none() { 1 } else { dimension }).map(width).collect();
        let split = |(axis, entry): (usize, &Number)| axes.split(axis, entry);
        axes.center =
            builder.center.iter().flat_map(|center| &center.entries).enumerate().map(split).collect();
        Ok(axes)
    }

    fn step(&self, axis: usize) -> Option<RBig> {
        self.lattice.as_ref().map(|lattice| RBig::from(lattice.sides()[axis].clone()) / &lattice.divisor)
    }

    fn split(&self, axis: usize, entry: &Number) -> (IBig, f64) {
        self.step(axis).map_or_else(|| entry.split(), |step| Number::from(entry.exact() / step).split())
    }

    fn width(&self, axis: usize) -> Scaled {
        self.widths[axis.min(self.widths.len() - 1)]
    }

    pub(super) fn is_wide(&self) -> bool {
        self.widths.iter().any(|width| width.shifted(0) > WIDE)
    }

    /// ln of the sum of the weights.
    pub fn log_mass(&self, dimension: usize) -> f64 {
        let of_axis = |axis: usize| {
            let (width, offset) = (self.width(axis), self.center.get(axis).map_or(0.0, |center| center.1));
            let (log_width, step) = (width.log2() * LN_2, 1.0 / width.shifted(0));
            match self.product {
                Product::Gaussian(_) => {
                    theta::log_relative(width.shifted(0).clamp(1e-150, 1e9), offset)
                        + log_width.max(-150.0 * 10f64.ln())
                        + math::LN_SQRT_TAU
                }
                Product::Laplace(_) => {
                    (-step * (1.0 - 2.0 * offset.abs())).exp().ln_1p()
                        - step * offset.abs()
                        - (-(-step).exp_m1()).ln()
                }
                Product::Uniform(_) => log_width,
            }
        };
        if self.widths.len() == 1 && self.center.is_empty() {
            return dimension as f64 * of_axis(0);
        }
        // Sums of sums keep the rounding near one unit in the last place.
        (0..dimension)
            .step_by(256)
            .map(|first| (first..dimension.min(first + 256)).map(of_axis).sum::<f64>())
            .sum()
    }

    pub(super) fn locate(&self, rows: ArrayView2<Number>, are_coefficients: bool, own: Own) -> Located {
        let (mut found, origin) = (Located::default(), (IBig::ZERO, 0.0));
        // Floats that were written out may be off by a hundredth of a step.
        let tolerance =
            if self.lattice.as_ref().is_some_and(|lattice| !lattice.divisor.is_one()) && !are_coefficients {
                0.01
            } else {
                0.0
            };
        for (index, row) in rows.rows().into_iter().enumerate() {
            let (mut hasher, mut potential, mut is_stray) = (DefaultHasher::new(), 0.0, false);
            for (axis, entry) in row.iter().enumerate() {
                let (coefficient, off) =
                    if are_coefficients { entry.split() } else { self.split(axis, entry) };
                let own_center = own.centers.map(|centers| self.split(axis, &centers[[index, axis]].into()));
                let (nearest, offset) = own_center.as_ref().or(self.center.get(axis)).unwrap_or(&origin);
                let (steps, width) = (
                    &coefficient - nearest,
                    own.sigmas.map_or(self.width(axis), |sigmas| sigmas[index].into()),
                );
                let position = match i64::try_from(&steps) {
                    Ok(small) => (small as f64 - offset) / width.shifted(0),
                    Err(_) => {
                        (Scaled::from(&steps) / width).shifted(0)
                            * if steps < IBig::ZERO { -1.0 } else { 1.0 }
                    }
                };
                potential += match &self.product {
                    Product::Gaussian(_) => position * position / 2.0,
                    Product::Laplace(_) => position.abs(),
                    Product::Uniform(modulus)
                        if steps < IBig::ZERO || steps >= IBig::from(modulus.clone()) =>
                    {
                        f64::INFINITY
                    }
                    Product::Uniform(_) => 0.0,
                };
                is_stray |=
                    off.abs() > tolerance || tolerance == 0.0 && self.lattice.is_none() && !entry.is_whole();
                coefficient.hash(&mut hasher);
                found.residues.push(if let Ok(small) = i64::try_from(&coefficient) {
                    small.rem_euclid(MODULUS as i64) as u16
                } else {
                    residue(&coefficient)
                });
                found.positions.push(position);
            }
            found.strays.extend(is_stray.then_some(index));
            found.potentials.push(potential);
            found.fingerprints.push(hasher.finish());
        }
        found
    }

    pub(super) fn quantile(&self, axis: usize, position: f64, sigma: Option<f64>, part: f64) -> f64 {
        let width = sigma.unwrap_or(self.width(axis).shifted(0)).clamp(1e-100, 1e100);
        match self.product {
            Product::Gaussian(_) => quantile::gaussian(position, width, part),
            Product::Laplace(_) => quantile::laplace(position, width, part),
            Product::Uniform(_) => position + part / width,
        }
    }
}
