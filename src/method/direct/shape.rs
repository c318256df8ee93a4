//! How a source's rows are laid out, how large their entries get, and what they stand for.

use crate::error::{Result, fail};
use crate::kernel::Scaled;
use crate::policy::Direct;
use dashu_int::UBig;
use dashu_int::ops::{PowerOfTwo, UnsignedAbs};
use dashu_ratio::RBig;

/// log₂ of 9 deviations, beyond which an entry falls with a chance of 2·10⁻¹⁹.
pub(crate) const LIKELY_REACH: f64 = 3.17;

#[derive(Clone)]
pub(crate) struct Shape {
    pub dimension: usize,
    pub center_length: usize,
    pub tile_rows: usize,
    /// The columns of a piece that can be drawn alone.
    pub piece: usize,
    /// Whether a row is drawn whole, on all the threads of the caller's pool.
    pub is_parallel: bool,
    /// The bits that every entry fits in, with its sign.
    pub bits: usize,
    /// log₂ of the largest entry that is at all likely, and of the number of values that an entry is likely to take.
    pub log2_likely: f64,
    pub log2_values: f64,
    pub notation: Notation,
    /// For a source that takes a centre with each row.
    pub own_centers: Option<OwnCenters>,
}

#[derive(Clone, Copy)]
pub(crate) struct OwnCenters {
    /// log₂ of the most that an entry grows by, and the error that is added, for each unit in a centre.
    pub log2_gain: f64,
    pub error_per_unit: f64,
}

/// What the whole numbers in a row stand for.
#[derive(Clone)]
pub(crate) enum Notation {
    Integers,
    /// Each is divided by this, and rounded to `f64`.
    Floats(Scaled),
    /// Each is divided by this, and written exactly.
    Fractions(UBig),
}

impl Notation {
    /// Floats serve where they are exact, or off by under 10⁻⁴ of the lattice's `log2_spacing`.
    pub fn new(divisor: &RBig, log2_likely: f64, log2_spacing: f64) -> Result<Notation> {
        if divisor.is_one() {
            return Ok(Notation::Integers);
        }
        let (whole, scaled) = (divisor.numerator().unsigned_abs(), Scaled::from(divisor));
        let exact = divisor.is_int() && whole.is_power_of_two() && log2_likely < 52.0;
        if (exact || log2_likely - log2_spacing < 38.0) && log2_likely - scaled.log2() < 1020.0 {
            return Ok(Notation::Floats(scaled));
        }
        if !divisor.is_int() {
            fail!(
                DoesNotFit,
                "this lattice's coordinates are irrational, and 64-bit floats cannot tell its points apart so far \
                 out: ask for `coefficients`"
            );
        }
        Ok(Notation::Fractions(whole))
    }
}

impl Shape {
    /// Rows of small integers whose entries are independent, so that they can be cut anywhere.
    pub(super) fn of_independent(dimension: usize, sizes: &Direct) -> Shape {
        Shape {
            tile_rows: (sizes.tile_entries / dimension).max(1),
            piece: sizes.piece_entries.min(dimension),
            ..Shape::of_whole_rows(dimension, 1)
        }
    }

    pub fn of_whole_rows(dimension: usize, tile_rows: usize) -> Shape {
        Shape {
            dimension,
            center_length: dimension,
            tile_rows,
            piece: dimension,
            is_parallel: false,
            bits: 64,
            log2_likely: 0.0,
            log2_values: 0.0,
            notation: Notation::Integers,
            own_centers: None,
        }
    }

    /// log₂ of how far a row's own centre, with no entry over `largest`, can move an entry.
    pub fn log2_move(&self, largest: f64) -> f64 {
        self.own_centers.map_or(f64::NEG_INFINITY, |centers| Scaled::from(largest).log2() + centers.log2_gain)
    }

    pub fn limbs(&self, largest_center: f64) -> usize {
        (self.bits.max(self.log2_move(largest_center) as usize + 3) + 1).div_ceil(64)
    }
}

/// log₂(2ˣ + 2ʸ)
pub(super) fn log2_sum(x: f64, y: f64) -> f64 {
    use std::f64::consts::LN_2;
    crate::kernel::math::ln_add(x * LN_2, y * LN_2) / LN_2
}
