//! The number types that rows can be taken in, and the rule that none of them rounds or wraps an integer.

use super::entries::Entries;
use super::{Body, Points, Run};
use crate::error::{Error, Result, fail};
use crate::kernel::limbs;
use crate::lattice::Row;
use crate::method::direct::Notation;
use dashu_int::IBig;

mod sealed {
    #[derive(Clone, Copy, PartialEq)]
    pub enum Encoding {
        Float,
        /// An integer of so many 64-bit limbs, least first, in two's complement.
        Limbs(usize),
    }

    pub trait Sealed: bytemuck::Pod + Send + Sync {
        const ENCODING: Encoding;
    }
}
pub(crate) use sealed::Encoding;

/// The type of an output entry: `i64` or `i128` for a lattice of integer points, `f64` for any.
///
/// An integer that the type cannot hold exactly is an [`Error::DoesNotFit`]. [`Run::collect_big`] and the text
/// formats of [`Run::write`] take integers of any size.
pub trait Coordinate: sealed::Sealed {}

macro_rules! coordinates {
    ($($type:ty: $encoding:expr),*) => {$(
        impl Coordinate for $type {}
        impl sealed::Sealed for $type {
            const ENCODING: Encoding = $encoding;
        }
    )*};
}
coordinates!(i64: Encoding::Limbs(1), i128: Encoding::Limbs(2), f64: Encoding::Float);

const REMEDY: &str = "write text, csv or jsonl, take big integers, or ask for `coefficients`";

impl Encoding {
    pub(crate) fn words(self) -> usize {
        if let Encoding::Limbs(length) = self { length } else { 1 }
    }

    fn name(self) -> String {
        if let Encoding::Limbs(length) = self { format!("int{}", 64 * length) } else { "float64".into() }
    }

    pub(super) fn does_not_fit(self) -> Error {
        Error::DoesNotFit(format!("a point has an entry that {} cannot hold exactly: {REMEDY}", self.name()))
    }

    pub(super) fn encode_one(self, entry: &IBig, output: &mut [u64]) -> Result<()> {
        let fits = match self {
            Encoding::Limbs(_) => limbs::from_big(entry, output),
            Encoding::Float => {
                output[0] = entry.to_f64().value().to_bits();
                IBig::try_from(f64::from_bits(output[0])).is_ok_and(|back| back == *entry)
            }
        };
        if fits { Ok(()) } else { Err(self.does_not_fit()) }
    }

    pub(super) fn encode_big(self, row: &Row, output: &mut [u64]) -> Result<()> {
        output
            .chunks_exact_mut(self.words())
            .zip(row.iter())
            .try_for_each(|(output, entry)| self.encode_one(&entry, output))
    }
}

impl Run<'_> {
    /// Refuses, before anything is drawn, a type that is not likely to hold the entries.
    pub(crate) fn check_encoding(&self, encoding: Encoding) -> Result<()> {
        if encoding != Encoding::Float && !self.sampler.is_integral() {
            fail!(
                DoesNotFit,
                "this lattice's points are not integers: take them as floats, or ask for coefficients"
            );
        }
        let Body::Direct(source) = &self.sampler.body else { return Ok(()) };
        let (shape, name) = (source.shape(), encoding.name());
        let fits = match (encoding, &shape.notation) {
            (Encoding::Limbs(length), _) => shape.log2_likely <= (64 * length - 1) as f64,
            (_, Notation::Integers) => shape.log2_values <= 53.0,
            (_, notation) => matches!(notation, Notation::Floats(_)),
        };
        if !fits {
            fail!(
                DoesNotFit,
                "entries can need {} bits, which {name} cannot hold exactly: {REMEDY}",
                shape.log2_likely.ceil() + 1.0
            );
        }
        Ok(())
    }

    /// The limbs that hold every integer entry of this run, once it has been checked.
    pub(crate) fn limbs(&self) -> usize {
        match &self.sampler.body {
            Body::Blocks(blocks) => blocks.emitter.bits().div_ceil(64),
            Body::Direct(source) => source.shape().limbs(self.largest_center),
        }
    }
}

/// Consecutive entries of the output: whole rows, or a piece of one.
pub(crate) enum Slab<'a> {
    Lanes(Points<'a>),
    Entries(Entries<'a>),
}

impl Slab<'_> {
    pub fn entries(&self) -> usize {
        match self {
            Slab::Lanes(points) => points.entries(),
            Slab::Entries(entries) => entries.words.len() / entries.limbs,
        }
    }

    pub fn first_column(&self) -> usize {
        if let Slab::Entries(entries) = self { entries.first_column } else { 0 }
    }

    pub fn encode(&self, encoding: Encoding, output: &mut [u64]) -> Result<()> {
        match self {
            Slab::Lanes(points) => points.encode(encoding, output),
            Slab::Entries(entries) => entries.encode(encoding, output),
        }
    }

    /// Gives `spell` each entry in full, unless 64 bits are sure to hold them all. Returns whether it did.
    pub fn spell_large(&self, spell: &mut dyn FnMut(&str)) -> bool {
        match self {
            Slab::Lanes(points) => points
                .large()
                .map(|rows| rows.for_each(|row| row.iter().for_each(|entry| spell(&entry.to_string()))))
                .is_some(),
            Slab::Entries(entries) => entries.spell_large(spell),
        }
    }
}
