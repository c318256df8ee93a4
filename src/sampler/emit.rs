//! From coefficients in the sampling basis to output rows, with no integer ever rounded or wrapped.

use super::Setup;
use crate::error::{Result, fail};
use crate::kernel::{Block, Kernels, LANES, Linear, STRIP, math, transpose_strip, vector, vectorized};
use crate::lattice::{Integers, PointMap, Row};
use dashu_int::IBig;
use dashu_ratio::RBig;
use std::ops::Range;
use std::sync::Arc;

/// While every partial sum stays under this, products of whole numbers in `f64` are exact.
const EXACT_BELOW: f64 = (1u64 << 51) as f64;

mod sealed {
    pub trait Sealed: bytemuck::Pod + Send + Sync {
        const INTEGER: bool;
    }
}

/// The type of an output entry: `i64` for a lattice of integer points, `f64` for any.
///
/// An integer that the type cannot hold exactly is an [`Error::DoesNotFit`](crate::Error::DoesNotFit).
/// The text formats of [`Run::write`](crate::Run::write) take integers of any size.
pub trait Coordinate: sealed::Sealed {}

impl Coordinate for i64 {}
impl sealed::Sealed for i64 {
    const INTEGER: bool = true;
}

impl Coordinate for f64 {}
impl sealed::Sealed for f64 {
    const INTEGER: bool = false;
}

/// A row is (`shift` + Σ zⱼ·`vectors`ⱼ) / `divisor`.
pub(crate) struct Emitter {
    vectors: Arc<Integers>,
    shift: Row,
    integral: bool,
    kernels: Kernels,
    /// The same in floating point.
    map: Arc<Linear>,
    is_identity: bool,
    rounded_shift: Vec<f64>,
    divisor: f64,
    /// The largest row sum of `map`, and the largest shift.
    growth: (f64, f64),
}

/// Some lanes of a block, ready to be written.
pub(crate) struct Points<'a> {
    emitter: &'a Emitter,
    z: &'a Block,
    /// `map`·z, unless the integers may be too large for it.
    values: Option<&'a Block>,
    pub lanes: Range<usize>,
}

impl Emitter {
    pub fn new(setup: &Setup, coefficients: bool) -> Result<Emitter> {
        let Setup { frame, anchor, .. } = setup;
        let (vectors, shift, integral, PointMap { map, divisor }) =
            match (&frame.transform, &anchor.given_coefficients) {
                (Some(transform), Some(shift)) if coefficients => (
                    Arc::new(transform.clone()),
                    shift.clone(),
                    true,
                    PointMap { map: Arc::new(transform.over(&RBig::ONE).transposed()), divisor: 1.0 },
                ),
                _ => (
                    frame.basis.clone(),
                    anchor.point.clone(),
                    frame.divisor.is_one(),
                    frame.geometry.points().clone(),
                ),
            };
        let unit = if integral || divisor != 1.0 { &RBig::ONE } else { &frame.divisor };
        let rounded_shift: Vec<f64> =
            shift.iter().map(|entry| (RBig::from(entry) / unit).to_f64().value()).collect();
        let growth = (vector::max_abs(&map.row_sums()), vector::max_abs(&rounded_shift));
        if !integral
            && growth.1 * f64::EPSILON
                > 1e-4 * map.transposed().row_sums().into_iter().fold(f64::INFINITY, f64::min)
        {
            fail!(
                DoesNotFit,
                "the centre is so far out that 64-bit floats cannot tell this lattice's points apart: ask for \
                 coefficients, or scale the basis to integers"
            );
        }
        let (kernels, is_identity) = (setup.problem.kernels, map.is_identity());
        Ok(Emitter { vectors, shift, integral, kernels, map, is_identity, rounded_shift, divisor, growth })
    }

    pub fn dimension(&self) -> usize {
        self.rounded_shift.len()
    }

    pub fn is_integral(&self) -> bool {
        self.integral
    }

    /// Roughly the room that a row takes, in 64-bit entries.
    pub(super) fn row_words(&self) -> usize {
        let largest = if self.integral { self.growth.0 + self.growth.1 } else { 1.0 };
        self.dimension() * (1 + math::binary_exponent(largest).max(0) as usize / 64)
    }

    pub(super) fn check_type<T: Coordinate>(&self) -> Result<()> {
        if T::INTEGER && !self.integral {
            fail!(
                DoesNotFit,
                "this lattice's points are not integers: take them as floats, or ask for coefficients"
            );
        }
        Ok(())
    }

    /// Whether floating point serves for coefficients up to `largest`.
    fn floats_serve(&self, largest: f64) -> Result<bool> {
        let bound = largest * self.growth.0 + self.growth.1;
        if largest >= EXACT_BELOW || !(self.integral || (bound / self.divisor).is_finite()) {
            fail!(
                DoesNotFit,
                "a point is beyond the range of 64-bit floats: rescale the lattice and the density"
            );
        }
        Ok(!self.integral || bound < EXACT_BELOW)
    }

    pub fn points<'a>(
        &'a self,
        z: &'a Block,
        lanes: Range<usize>,
        scratch: &'a mut Block,
    ) -> Result<Points<'a>> {
        let values = self.floats_serve(vector::magnitude_bound(z.data()))?.then(|| {
            if self.is_identity {
                return z;
            }
            self.map.apply(self.kernels, z, scratch);
            scratch
        });
        Ok(Points { emitter: self, z, values, lanes })
    }

    pub fn exact_row(&self, z: impl Iterator<Item = f64>) -> Row {
        let mut sum = self.shift.clone();
        self.vectors.add_combination(z, &mut sum);
        sum
    }

    pub(super) fn one<T: Coordinate>(&self, z: &[f64]) -> Result<Vec<T>> {
        if !self.floats_serve(vector::max_abs(z).max(1.0))? {
            return self.exact_row(z.iter().copied()).iter().map(|entry| narrow(&entry)).collect();
        }
        let values = self.map.apply_one(z).into_iter().zip(&self.rounded_shift);
        Ok(values
            .map(|(value, shift)| bytemuck::cast(to_bits(value + shift, self.divisor, T::INTEGER)))
            .collect())
    }
}

#[inline(always)]
fn to_bits(value: f64, divisor: f64, integer: bool) -> u64 {
    if integer { math::small_integer(value) as u64 } else { (value / divisor).to_bits() }
}

vectorized! {
    /// Adding the shift, even a zero one, also turns -0 into 0.
    fn convert(values: &[f64], shift: f64, divisor: f64, integer: bool, output: &mut [u64]) {
        let pairs = output.iter_mut().zip(values);
        if integer {
            pairs.for_each(|(output, value)| *output = to_bits(value + shift, 1.0, true));
        } else {
            pairs.for_each(|(output, value)| *output = to_bits(value + shift, divisor, false));
        }
    }
}

fn narrow<T: Coordinate>(entry: &IBig) -> Result<T> {
    let bits = match T::INTEGER {
        true => i64::try_from(entry).ok().map(|entry| entry as u64),
        false => Some(entry.to_f64().value())
            .filter(|&float| IBig::try_from(float).is_ok_and(|back| back == *entry))
            .map(f64::to_bits),
    };
    let Some(bits) = bits else {
        let kind = if T::INTEGER { "int64" } else { "float64" };
        fail!(
            DoesNotFit,
            "a point has an entry that {kind} cannot hold exactly: write text, csv or jsonl, or ask for coefficients"
        )
    };
    Ok(bytemuck::cast(bits))
}

impl Points<'_> {
    /// One point after another, in the sampling basis.
    pub fn coefficients(&self) -> impl Iterator<Item = f64> {
        self.lanes.clone().flat_map(|lane| self.z.column(lane))
    }

    /// The rows as big integers, if they may need that.
    pub fn large(&self) -> Option<impl Iterator<Item = Row>> {
        self.values
            .is_none()
            .then(|| self.lanes.clone().map(|lane| self.emitter.exact_row(self.z.column(lane))))
    }

    /// Fills `output`, one point after another.
    pub fn write<T: Coordinate>(&self, output: &mut [T]) -> Result<()> {
        let Emitter { rounded_shift, divisor, .. } = self.emitter;
        let Some(values) = self.values else {
            for (output, row) in
                output.chunks_exact_mut(rounded_shift.len()).zip(self.large().into_iter().flatten())
            {
                output
                    .iter_mut()
                    .zip(row.iter())
                    .try_for_each(|(output, entry)| narrow(&entry).map(|entry| *output = entry))?;
            }
            return Ok(());
        };
        let (output, dimension) = (bytemuck::cast_slice_mut(output), rounded_shift.len());
        let strip = &mut [[0; LANES]; STRIP][..dimension.min(STRIP)];
        // The last strip overlaps the one before, so that it is full too.
        for first in (0..dimension).step_by(STRIP).map(|first| first.min(dimension - dimension.min(STRIP))) {
            for (axis, converted) in (first..).zip(&mut *strip) {
                convert(
                    &values.row(axis)[self.lanes.clone()],
                    rounded_shift[axis],
                    *divisor,
                    T::INTEGER,
                    converted,
                );
            }
            transpose_strip(strip, self.lanes.len(), &mut output[first..], dimension);
        }
        Ok(())
    }
}
