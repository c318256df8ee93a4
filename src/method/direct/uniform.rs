//! Independent entries, uniform from 0 to Q - 1, by rejection.

use super::{Demand, Found, Shape, Source, Tile};
use crate::error::{Result, fail};
use crate::kernel::{Domain, Draw, Scaled, limbs};
use crate::method::{Method, Tally};
use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};
use std::sync::Arc;

struct Uniform {
    shape: Shape,
    /// Q - 1, and the bits of its top limb that may be set.
    largest: Vec<u64>,
    top_mask: u64,
}

pub(super) fn plan(demand: &Demand, modulus: &UBig) -> Result<Found> {
    if !demand.lattice.is_cubic() || demand.center.is_some() || demand.any_center {
        fail!(BadInput, "the uniform density is for a lattice Zn, and takes no centre");
    }
    if !matches!(demand.options.method, Method::Auto | Method::Direct) {
        fail!(
            BadInput,
            "the uniform density is drawn directly: leave the method and its options at their defaults"
        );
    }
    let (dimension, top) = (demand.lattice.dimension(), IBig::from(modulus - 1u8));
    let (bits, log2_likely) = (top.bit_len(), Scaled::from(&top).log2().min(top.bit_len() as f64 - 1e-9));
    let mut largest = vec![0; bits / 64 + 1];
    limbs::from_big(&top, &mut largest);
    largest.truncate(bits.div_ceil(64).max(1));
    let top_mask = u64::MAX.unbounded_shr(largest[largest.len() - 1].leading_zeros());
    let shape = Shape {
        bits,
        log2_likely,
        log2_values: log2_likely,
        ..Shape::of_independent(dimension, demand.sizes)
    };
    let seconds = 2e-9 * (dimension * largest.len()) as f64;
    let plan = demand.new_plan(Method::Direct, "each entry is drawn exactly, by rejection", seconds);
    Ok((plan, Arc::new(Uniform { shape, largest, top_mask })))
}

impl Source for Uniform {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn draw(&self, tile: &Tile, output: &mut [u64]) -> Result<Tally> {
        let mut stream = Domain::Uniform.stream(tile.key, tile.index, tile.columns.start / self.shape.piece);
        if tile.limbs == 1 {
            stream.fill_below(self.largest[0] + 1, output);
            return Ok(Tally::default());
        }
        for entry in output.chunks_exact_mut(tile.limbs) {
            let (digits, above) = entry.split_at_mut(self.largest.len());
            above.fill(0);
            loop {
                digits.fill_with(|| stream.word());
                digits[digits.len() - 1] &= self.top_mask;
                if digits.iter().rev().le(self.largest.iter().rev()) {
                    break;
                }
            }
        }
        Ok(Tally::default())
    }
}
