//! Whether preimages lean along a gadget trapdoor: ⟨top, R·bottom⟩ must be as often negative as positive.

use super::Outcome;
use super::binomial::beyond;
use crate::error::Result;
use crate::kernel::math::wide_to_f64;
use crate::kernel::ring::{Products, RingMatrix};
use crate::key::{Key, Kind};
use crate::lattice::Number;
use ndarray::ArrayView2;

/// Entries are cut down to this many bits, beyond which no preimage goes.
const ENTRY_BITS: u32 = 92;

pub(super) struct Leak {
    r: RingMatrix,
    top: usize,
    sum: f64,
    squares: f64,
}

impl Leak {
    pub fn new(key: &Key) -> Result<Option<Leak>> {
        let Kind::Trapdoor(trapdoor) = &key.kind else { return Ok(None) };
        let layout = trapdoor.layout();
        let r = RingMatrix::new(
            trapdoor.r(),
            2 * layout.rank,
            layout.degree,
            Products::Exact { input_bits: ENTRY_BITS },
        )
        .ok();
        Ok(r.map(|r| Leak { r, top: 2 * key.equations(), sum: 0.0, squares: 0.0 }))
    }

    pub fn add(&mut self, rows: ArrayView2<Number>) -> Result<()> {
        for row in rows.rows() {
            let entries: Vec<i128> = row
                .iter()
                .map(|entry| (entry.to_f64() as i128).clamp(-1 << ENTRY_BITS, (1 << ENTRY_BITS) - 1))
                .collect();
            for (&x, y) in entries[..self.top].iter().zip(self.r.apply(&entries[self.top..])?) {
                let product = wide_to_f64(x) * wide_to_f64(y);
                (self.sum, self.squares) = (self.sum + product, self.squares + product * product);
            }
        }
        Ok(())
    }

    pub fn outcome(&self) -> Outcome {
        Ok((
            beyond(self.sum, self.squares).min(1.0),
            format!("the rows lean along R by {:.1} deviations", self.sum / self.squares.sqrt().max(1e-300)),
        ))
    }
}
