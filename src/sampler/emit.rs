//! From coefficients in the sampling basis to output rows, with no integer ever rounded or wrapped.

use super::Setup;
use super::encoding::{Coordinate, Encoding};
use crate::error::{Result, fail};
use crate::kernel::{
    Block, Kernels, LANES, Linear, STRIP, ShortMatrix, ShortProduct, limbs, math, transpose_strip, vector,
    vectorized,
};
use crate::lattice::{Integers, PointMap, Row};
use crate::method::direct::Placement;
use dashu_ratio::RBig;
use std::ops::Range;
use std::sync::Arc;

/// While every partial sum stays under this, products of whole numbers in `f64` are exact.
const EXACT_BELOW: f64 = (1u64 << 51) as f64;

/// A row is (`shift` + Σ zⱼ·`vectors`ⱼ) / `divisor`.
pub(crate) struct Emitter {
    vectors: Arc<Integers>,
    shift: Row,
    integral: bool,
    kernels: Kernels,
    /// The same in floating point.
    map: Arc<Linear>,
    short_map: Option<ShortMatrix>,
    is_identity: bool,
    rounded_shift: Vec<f64>,
    /// That for several points in turn.
    repeated_shift: Vec<f64>,
    divisor: f64,
    /// The largest row sum of `map`, and the largest shift.
    growth: (f64, f64),
}

/// `map`·z for a block.
pub(crate) struct Product {
    form: Form,
    floats: Block,
    shorts: ShortProduct,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Identity,
    Shorts,
    Floats,
    /// The integers may be too large for floats, so each row is summed when it is needed.
    Large,
}

impl Product {
    pub fn new(emitter: &Emitter) -> Product {
        Product {
            form: Form::Large,
            floats: Block::new(emitter.dimension()),
            shorts: ShortProduct::default(),
        }
    }
}

/// Some lanes of a block, ready to be written.
pub(crate) struct Points<'a> {
    emitter: &'a Emitter,
    z: &'a Block,
    product: &'a Product,
    pub lanes: Range<usize>,
}

pub(super) fn placement(Setup { frame, anchor, .. }: &Setup, coefficients: bool) -> Placement {
    match (&frame.transform, &anchor.given_coefficients) {
        (Some(transform), Some(shift)) if coefficients => Placement {
            vectors: Arc::new(transform.clone()),
            shift: shift.clone(),
            divisor: RBig::ONE,
            is_round: false,
        },
        _ => Placement {
            vectors: frame.basis.clone(),
            shift: anchor.point.clone(),
            divisor: frame.divisor.clone(),
            is_round: frame.is_euclidean(),
        },
    }
}

impl Emitter {
    pub fn new(setup: &Setup, coefficients: bool) -> Result<Emitter> {
        let (frame, Placement { vectors, shift, divisor, .. }) =
            (&setup.frame, placement(setup, coefficients));
        let integral = divisor.is_one();
        let PointMap { map, divisor } = match coefficients {
            true => PointMap { map: Arc::new(vectors.over(&RBig::ONE).transposed()), divisor: 1.0 },
            false => frame.geometry.points().clone(),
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
        let (short_map, repeated_shift) =
            (ShortMatrix::new(&map), rounded_shift.repeat(LANES.div_ceil(rounded_shift.len())));
        Ok(Emitter {
            vectors,
            shift,
            integral,
            kernels,
            map,
            short_map,
            repeated_shift,
            is_identity,
            rounded_shift,
            divisor,
            growth,
        })
    }

    pub fn dimension(&self) -> usize {
        self.rounded_shift.len()
    }

    pub fn is_integral(&self) -> bool {
        self.integral
    }

    /// Roughly the room that an entry takes, in 64-bit words.
    pub(super) fn entry_words(&self) -> usize {
        let largest = if self.integral { self.growth.0 + self.growth.1 } else { 1.0 };
        1 + math::binary_exponent(largest).max(0) as usize / 64
    }

    /// The bits that every entry fits in, with its sign, as coefficients have under 52.
    pub(super) fn bits(&self) -> usize {
        let rows = self.vectors.to_rows();
        (rows.iter().map(Row::bits).max().unwrap_or(0) + 52 + rows.len().ilog2() as usize)
            .max(self.shift.bits())
            + 2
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

    pub fn multiply(&self, z: &Block, product: &mut Product) -> Result<()> {
        let largest = vector::magnitude_bound(z.data());
        product.form = if !self.floats_serve(largest)? {
            Form::Large
        } else if self.is_identity {
            Form::Identity
        } else if self.short_map.as_ref().is_some_and(|map| map.apply(z, largest, &mut product.shorts)) {
            Form::Shorts
        } else {
            self.map.apply(self.kernels, z, &mut product.floats);
            Form::Floats
        };
        Ok(())
    }

    pub fn points<'a>(&'a self, z: &'a Block, lanes: Range<usize>, product: &'a Product) -> Points<'a> {
        Points { emitter: self, z, product, lanes }
    }

    pub fn exact_row(&self, z: impl Iterator<Item = f64>) -> Row {
        let mut sum = self.shift.clone();
        self.vectors.add_combination(z, &mut sum);
        sum
    }

    pub(super) fn one<T: Coordinate>(&self, z: &[f64]) -> Result<Vec<T>> {
        let mut point = vec![T::zeroed(); self.dimension()];
        let words: &mut [u64] = bytemuck::cast_slice_mut(&mut point);
        if !self.floats_serve(vector::max_abs(z).max(1.0))? {
            T::ENCODING.encode_big(&self.exact_row(z.iter().copied()), words)?;
            return Ok(point);
        }
        for ((word, value), shift) in words.iter_mut().zip(self.map.apply_one(z)).zip(&self.rounded_shift) {
            *word = to_bits(value + shift, self.divisor, T::ENCODING != Encoding::Float);
        }
        limbs::widen(words, T::ENCODING.words());
        Ok(point)
    }
}

#[inline(always)]
fn to_bits(value: f64, divisor: f64, integer: bool) -> u64 {
    if integer { math::small_integer(value) as u64 } else { (value / divisor).to_bits() }
}

vectorized! {
    fn convert_shorts(values: &[i32], shifts: &[f64], divisor: f64, integer: bool, output: &mut [u64]) {
        for (output, values) in output.chunks_mut(shifts.len()).zip(values.chunks(shifts.len())) {
            let sums = output.iter_mut().zip(values.iter().zip(shifts).map(|(&value, shift)| f64::from(value) + shift));
            if integer {
                sums.for_each(|(output, sum)| *output = to_bits(sum, 1.0, true));
            } else {
                sums.for_each(|(output, sum)| *output = to_bits(sum, divisor, false));
            }
        }
    }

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

impl Points<'_> {
    /// The rows as big integers, if they may need that.
    pub fn large(&self) -> Option<impl Iterator<Item = Row>> {
        (self.product.form == Form::Large)
            .then(|| self.lanes.clone().map(|lane| self.emitter.exact_row(self.z.column(lane))))
    }

    pub fn entries(&self) -> usize {
        self.lanes.len() * self.emitter.dimension()
    }

    /// Fills `output`, one point after another.
    pub fn write<T: Coordinate>(&self, output: &mut [T]) -> Result<()> {
        self.encode(T::ENCODING, bytemuck::cast_slice_mut(output))
    }

    pub fn encode(&self, encoding: Encoding, output: &mut [u64]) -> Result<()> {
        let Emitter { rounded_shift, repeated_shift, divisor, .. } = self.emitter;
        let dimension = rounded_shift.len();
        let values = match self.product.form {
            Form::Identity => self.z,
            Form::Floats => &self.product.floats,
            Form::Shorts => {
                let values = &self.product.shorts.points[self.lanes.start * dimension..][..self.entries()];
                convert_shorts(values, repeated_shift, *divisor, encoding != Encoding::Float, output);
                limbs::widen(output, encoding.words());
                return Ok(());
            }
            Form::Large => {
                let mut rows = output
                    .chunks_exact_mut(dimension * encoding.words())
                    .zip(self.large().into_iter().flatten());
                return rows.try_for_each(|(output, row)| encoding.encode_big(&row, output));
            }
        };
        let strip = &mut [[0; LANES]; STRIP][..dimension.min(STRIP)];
        // The last strip overlaps the one before, so that it is full too.
        for first in (0..dimension).step_by(STRIP).map(|first| first.min(dimension - dimension.min(STRIP))) {
            for (axis, converted) in (first..).zip(&mut *strip) {
                convert(
                    &values.row(axis)[self.lanes.clone()],
                    rounded_shift[axis],
                    *divisor,
                    encoding != Encoding::Float,
                    converted,
                );
            }
            transpose_strip(strip, self.lanes.len(), &mut output[first..], dimension);
        }
        limbs::widen(output, encoding.words());
        Ok(())
    }
}
