//! R·Rᵀ in each Fourier slot, which settles how narrow a preimage can be. docs/proofs.md, section 12, has the bound.

use super::digits::Digits;
use crate::error::{Result, fail};
use crate::kernel::fourier::{Complex, Fourier};
use crate::kernel::math::ROUNDOFF;
use crate::kernel::{Draw, Stream, factor, vector};
use crate::key::Layout;
use crate::method::{klein, least_width, theta};
use crate::monitor;
use ndarray::Array2;

/// The share of the perturbation's least variance that its rounding takes. The more, the less an error in its
/// continuous part counts.
const ROUNDING_SHARE: f64 = 0.9;
const POWER_STEPS: usize = 60;

struct Slot {
    /// R̂·R̂ᴴ = X + iY, as the real matrix [X, -Y; Y, X]. At degree 1 it is X.
    gram: Array2<f64>,
    /// Bounds on its eigenvalues, and on the squared norm of a column of R̂.
    largest: f64,
    longest_column: f64,
}

pub(super) struct Spectrum {
    layout: Layout,
    pub fourier: Fourier,
    slots: Vec<Slot>,
    epsilon: f64,
    /// The gadget's width, and its part of the bound.
    pub alpha: f64,
    gadget_swing: f64,
}

/// What a width leads to.
pub(super) struct Fit {
    /// α²/(σ² - α²)
    pub pull: f64,
    pub rounding: f64,
    pub bound: f64,
    pub float_error: f64,
}

/// Power iteration gives an estimate from below. Cholesky's factorisation succeeds only above the true value.
fn largest_eigenvalue(matrix: &Array2<f64>, stream: &mut Stream) -> f64 {
    let (side, entries) = (matrix.nrows(), matrix.as_slice().expect("row-major"));
    let (mut x, mut image, mut estimate) =
        ((0..side).map(|_| stream.normal()).collect::<Vec<_>>(), vec![0.0; side], 0.0);
    for _ in 0..POWER_STEPS {
        vector::dot_rows(entries, &x, &mut image);
        estimate = vector::dot(&image, &image).sqrt().max(1e-100);
        vector::scaled(&mut x, 1.0 / estimate, &image);
    }
    let is_above =
        |bound: &f64| factor::cholesky(&(Array2::<f64>::eye(side) * *bound - matrix), 1e-9).is_some();
    (0..)
        .map(|step| estimate * (1.0 + 1e-4 * crate::kernel::math::times_power_of_two(1.0, step)))
        .find(is_above)
        .expect("a finite matrix")
}

impl Spectrum {
    pub fn new(layout: &Layout, r: &[i64], epsilon: f64) -> Result<Spectrum> {
        let (degree, height, width) = (layout.degree, 2 * layout.rank, layout.gadget_columns());
        let (fourier, mut stream) = (Fourier::new(degree), Stream::for_planning());
        let transform = |polynomial: &[i64]| fourier.of(polynomial.iter().map(|&entry| entry as f64));
        let transforms: Vec<Vec<Complex>> =
            r.chunks_exact(degree).filter(|_| degree > 1).map(transform).collect();
        let slot = |at: usize| {
            monitor::report("measuring the trapdoor", at, degree / 2)?;
            let entry = |i: usize, j: usize| match degree {
                1 => r[i * width + j] as f64,
                _ => {
                    let Complex { re: [re], im: [im] } = transforms[i % height * width + j % width][at];
                    [[re, -im], [im, re]][i / height][j / width]
                }
            };
            let parts = degree.min(2);
            let rows: Vec<Vec<f64>> =
                (0..parts * height).map(|i| (0..parts * width).map(|j| entry(i, j)).collect()).collect();
            let mut gram = Array2::zeros((rows.len(), rows.len()));
            for (i, j) in (0..rows.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                gram[[i, j]] = vector::dot(&rows[i], &rows[j]);
                gram[[j, i]] = gram[[i, j]];
            }
            let longest_column =
                (0..width).map(|j| rows.iter().map(|row| row[j] * row[j]).sum()).fold(0.0, f64::max);
            Ok(Slot { largest: largest_eigenvalue(&gram, &mut stream), gram, longest_column })
        };
        let slots = (0..degree.div_ceil(2)).map(slot).collect::<Result<_>>()?;
        let norms: Vec<f64> =
            layout.moduli.iter().flat_map(|&modulus| Digits::norms(layout, modulus)).collect();
        let copies = (degree * layout.rank) as f64;
        // However large ε is, no digit is narrower than its sampler allows.
        let alpha =
            klein::least_sigma(&norms, epsilon / 2.0 / copies).max(theta::WIDE * vector::max_abs(&norms));
        let gadget_swing =
            copies * norms.iter().map(|norm| theta::log_swing((alpha / norm).min(9.0))).sum::<f64>();
        Ok(Spectrum { layout: layout.clone(), fourier, slots, epsilon, alpha, gadget_swing })
    }

    /// `None` if the perturbation would have no covariance.
    pub fn fit(&self, sigma: f64) -> Option<Fit> {
        let (Layout { degree, rank, .. }, ratio) =
            (self.layout.clone(), (self.alpha / sigma) * (self.alpha / sigma));
        let pull = ratio / (1.0 - ratio);
        let gaps = || self.slots.iter().map(|slot| 1.0 - pull * slot.largest);
        let least_gap = Some(gaps().fold(1.0, f64::min)).filter(|&gap| gap > 0.0 && ratio < 1.0)?;
        let mean = |terms: &mut dyn Iterator<Item = f64>| terms.sum::<f64>() / self.slots.len() as f64;
        let (top, bottom) = ((2 * rank * degree) as f64, (self.layout.gadget_columns() * degree) as f64);
        let rounding = sigma * (ROUNDING_SHARE * least_gap).sqrt();
        let stretch = 1.0
            + pull * mean(&mut self.slots.iter().zip(gaps()).map(|(slot, gap)| slot.longest_column / gap));
        let hidden = self.alpha * ((1.0 - ratio) / stretch).sqrt();
        let swing = self.gadget_swing
            + top * theta::log_swing(rounding.min(9.0))
            + bottom * theta::log_swing(hidden.min(9.0));
        // A transform and a factorisation each err by a few u of σ², which counts relative to a slot's gap. The
        // continuous part errs by as many u of σ, relative to the rounding's width.
        let roundings = 4.0 * (f64::from(degree.ilog2() + 1) + (2.0 * rank as f64).sqrt());
        let of_perturbation = mean(&mut gaps().map(|gap| 1.0 / (gap * gap))).sqrt() + sigma / rounding;
        let float_error = ROUNDOFF * (roundings * top.sqrt() * of_perturbation + 8.0 * bottom.sqrt());
        Some(Fit { pull, rounding, bound: klein::bias(swing), float_error })
    }

    /// The least width that meets ε, and at which rounding does too, or comes as near as it can.
    pub fn least_sigma(&self) -> f64 {
        let floor = 4.0 * self.fit(1e30 * self.alpha).map_or(0.0, |fit| fit.float_error);
        least_width(self.alpha, |sigma| {
            self.fit(sigma).is_some_and(|fit| {
                fit.bound <= self.epsilon && fit.float_error <= floor.max(self.epsilon.min(1e-5) / 2.0)
            })
        })
    }

    /// For each slot in turn, L with LLᵀ = σ²(I - pull·R̂R̂ᴴ) - rounding²·I, scaled so that the inverse transform of
    /// L times normals has that covariance.
    pub fn factors(&self, sigma: f64, fit: &Fit) -> Result<Vec<f64>> {
        let (mut entries, share) = (Vec::new(), (fit.rounding / sigma) * (fit.rounding / sigma));
        for Slot { gram, .. } in &self.slots {
            let Some(lower) = factor::cholesky(
                &(Array2::<f64>::eye(gram.nrows()) * (1.0 - share) - gram * fit.pull),
                1e-15,
            ) else {
                fail!(
                    Unreachable,
                    "sigma is too near the trapdoor's least for 64-bit floats: raise it a little"
                )
            };
            entries.extend(lower.iter().map(|entry| entry * sigma * (self.slots.len() as f64).sqrt()));
        }
        Ok(entries)
    }
}
