//! The Gaussian on the integers, exactly, at any width and centre. docs/proofs.md, section 8, has the proof.
//!
//! A step k from the integer nearest the centre has weight f(k) = exp(-a·k(k - 2δ)) ≤ 1, where a = 1/2s² and δ is the
//! centre's offset. Write k = K·y + u, with K = 2^shift: y is its *bucket*. A [`Table`] covers the graph of f with
//! *slots* of equal area, one bucket wide. A draw takes a slot and a uniform u, and keeps k if its point lies under
//! the graph. Most slots lie wholly under it, so most draws need no arithmetic on reals at all.

mod bulk;
mod precise;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use bulk::{BATCH, fill};
pub(crate) use precise::Exact;
pub(crate) use table::Table;

use crate::error::{Result, fail};
use crate::kernel::{Draw, Scaled, limbs, math};
use table::Slot;

/// a·K² is at least 2 to this power, so that the deviation is under 46 buckets.
const LEAST_PRECISION_EXPONENT: i32 = -12;
/// Beyond this only the nearest integers count, and sums of such terms still fit `f64`.
const MOST_PRECISION: f64 = 1e280;
/// Buckets fit in this many bits with their sign, unless the tail halves more than [`MOST_HALVINGS`] times.
const BUCKET_BITS: usize = 13;
const MOST_HALVINGS: u32 = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Width {
    pub shift: u32,
    /// a·K²
    precision: f64,
}

impl Width {
    /// From a = 1/2s².
    pub fn new(precision: Scaled) -> Width {
        let shift = (LEAST_PRECISION_EXPONENT - precision.exponent + 1).div_euclid(2).max(0);
        Width { shift: shift as u32, precision: precision.shifted(2 * shift).min(MOST_PRECISION) }
    }

    /// s/K
    pub fn in_buckets(self) -> f64 {
        (0.5 / self.precision).sqrt()
    }

    /// log₂ s
    pub fn log2(self) -> f64 {
        f64::from(self.shift) + Scaled::from(self.in_buckets()).log2()
    }

    /// The bits that any step fits in, with its sign.
    pub fn bits(self) -> usize {
        self.shift as usize + BUCKET_BITS
    }

    /// Fills the limbs that hold u.
    #[inline(always)]
    pub fn draw_low_bits(self, random: &mut impl Draw, step: &mut [u64]) {
        step[..self.shift.div_ceil(64) as usize].fill_with(|| random.word());
    }

    /// Draws about `center`·K, taking that and this width as exact. Returns δ.
    #[inline(always)]
    pub fn draw_about(self, center: f64, random: &mut impl Draw, output: &mut [u64]) -> Result<f64> {
        // Past 2⁶⁴ a centre is a whole number, or within 2⁻⁶⁴ widths of one.
        let (whole, exponent) = if self.shift <= 64 {
            (math::times_power_of_two(center, self.shift as i32), 0)
        } else {
            (center, self.shift as i32)
        };
        let nearest = if exponent == 0 { whole.round_ties_even() } else { whole };
        let offset = whole - nearest;
        let exact = || Exact::of_floats(self, offset);
        self.draw_low_bits(random, output);
        let law = Law { table: Table::shared(self, offset), width: self, offset, exact: &exact };
        law.settle(random.word() as u16, random, output)?;
        limbs::add_float(output, nearest, exponent);
        Ok(offset)
    }
}

/// Bounds on exp(-`precision`·v(v - 2·`offset`)), given each of the three to a relative 2⁻⁵⁰.
#[inline(always)]
fn enclose(precision: f64, v: f64, offset: f64) -> (f64, f64) {
    const EXPONENT_ERROR: f64 = 1.0 / (1u64 << 47) as f64;
    const MARGIN: f64 = 1.0 / (1u64 << 40) as f64;
    /// Above what `exp` flushes to 0.
    const LEAST: f64 = 1e-300;
    let exponent = precision * v * (v - 2.0 * offset);
    let error = EXPONENT_ERROR * precision * v.abs() * (v.abs() + 1.0);
    let (low, high) = if error < 0.5 {
        let middle = math::exp(-exponent);
        (middle * (1.0 - error), middle * (1.0 + 2.0 * error))
    } else {
        (0.0, math::exp(error - exponent).min(1.0))
    };
    (low * (1.0 - MARGIN), high * (1.0 + MARGIN) + LEAST)
}

/// One Gaussian, with a table that covers it.
pub(crate) struct Law<'a> {
    pub table: &'a Table,
    pub width: Width,
    /// δ, within ½ of 0.
    pub offset: f64,
    /// What the width and the offset were rounded from.
    pub exact: &'a dyn Fn() -> Exact,
}

impl Law<'_> {
    /// Finishes a draw that began with 16 random bits, and with u in the low bits of `step`.
    #[inline(always)]
    pub fn settle(&self, short: u16, random: &mut impl Draw, step: &mut [u64]) -> Result<()> {
        limbs::set_high(step, self.table.bucket(short), self.width.shift);
        if self.table.is_certain(short) { Ok(()) } else { self.settle_doubtful(short, random, step) }
    }

    #[inline(always)]
    pub fn settle_doubtful(&self, mut short: u16, random: &mut impl Draw, step: &mut [u64]) -> Result<()> {
        loop {
            let (bucket, level, doublings) = match self.table.slot(short) {
                Slot::Certain => (self.table.bucket(short), None, 0),
                Slot::Fringe { level } => (self.table.bucket(short), Some(level), 0),
                Slot::Tail { upper } => {
                    let (bucket, doublings) = self.table.tail_bucket(upper, halvings(random)?, random.word());
                    (bucket, Some(0), doublings)
                }
                Slot::Empty => {
                    short = random.word() as u16;
                    continue;
                }
            };
            limbs::set_high(step, bucket, self.width.shift);
            let Some(level) = level else { return Ok(()) };
            if self.is_under_graph(step, level, doublings, random) {
                return Ok(());
            }
            self.width.draw_low_bits(random, step);
            short = random.word() as u16;
        }
    }

    /// Whether `level` + U < height·2^`doublings`·f(`step`), for a fresh uniform U.
    #[inline(always)]
    fn is_under_graph(&self, step: &[u64], level: u16, doublings: u32, random: &mut impl Draw) -> bool {
        let word = random.word();
        match self.decide_roughly(step, level, doublings, word) {
            Some(verdict) => verdict,
            None => (self.exact)()
                .decide(step, level, self.table.height(), doublings, word, &mut || random.word()),
        }
    }

    /// From the first 32 bits of U, unless they leave it in doubt.
    #[inline(always)]
    fn decide_roughly(&self, step: &[u64], level: u16, doublings: u32, word: u64) -> Option<bool> {
        const UNIT: f64 = 1.0 / (1u64 << 32) as f64;
        let down = -(self.width.shift as i32);
        let (low, high) = enclose(
            self.width.precision,
            limbs::to_f64(step, down),
            math::times_power_of_two(self.offset, down),
        );
        let scale = math::times_power_of_two(f64::from(self.table.height()), doublings as i32);
        let point = f64::from(level) + f64::from((word >> 32) as u32) * UNIT;
        let (is_under, is_over) = (point + UNIT <= scale * low, point >= scale * high);
        (is_under || is_over).then_some(is_under)
    }
}

/// g with probability 2^-(g + 1).
#[cold]
fn halvings(random: &mut impl Draw) -> Result<u32> {
    let mut count = 0;
    while count <= MOST_HALVINGS {
        match random.word().leading_zeros() {
            64 => count += 64,
            zeros if count + zeros <= MOST_HALVINGS => return Ok(count + zeros),
            _ => break,
        }
    }
    fail!(DoesNotFit, "an entry fell too far out to store, which has a chance under 2^-200: use another seed")
}
