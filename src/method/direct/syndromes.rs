//! The uniform syndromes that preimages are drawn for when none are given.

use super::{Shape, Source, Tile};
use crate::error::Result;
use crate::kernel::{Scaled, limbs};
use crate::key::Key;
use crate::method::Tally;
use dashu_int::IBig;
use dashu_int::ops::BitTest;

pub(crate) struct Syndromes(Shape, Key);

impl Syndromes {
    pub fn new(key: &Key) -> Syndromes {
        let largest = IBig::from(key.modulus() - 1u8);
        let (bits, log2_likely) = (largest.bit_len(), Scaled::from(&largest).log2());
        Syndromes(
            Shape { bits, log2_likely, log2_values: log2_likely, ..Shape::of_whole_rows(key.equations(), 1) },
            key.clone(),
        )
    }
}

impl Source for Syndromes {
    fn shape(&self) -> &Shape {
        &self.0
    }

    fn draw(&self, tile: &Tile, output: &mut [u64]) -> Result<Tally> {
        let entries = output.chunks_exact_mut(tile.limbs).zip(self.1.uniform_syndrome(tile.key, tile.index));
        entries.for_each(|(output, entry)| _ = limbs::from_big(&entry, output));
        Ok(Tally::default())
    }
}
