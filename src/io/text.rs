//! Formats rows as text. Formatting costs more than sampling, so common entries come from tables.

use crate::error::Result;
use crate::sampler::{Encoding, Slab};
use std::sync::LazyLock;

/// No `i64` or `f64` takes more bytes than this with its separator.
const SLOT: usize = 32;
/// Integers under this magnitude are tabulated.
const SMALL: i64 = 10_000;
/// Entries for which room is made at once.
const STRETCH: usize = 4096;
const MEMO_BITS: u32 = 11;

/// The digits of each small integer, with their number in the last byte.
static SMALL_INTEGERS: LazyLock<Vec<[u8; 8]>> =
    LazyLock::new(|| (-SMALL..SMALL).map(|value| slot(itoa::Buffer::new().format(value))).collect());

fn slot<const N: usize>(text: &str) -> [u8; N] {
    let mut slot = [0; N];
    slot[..text.len()].copy_from_slice(text.as_bytes());
    slot[N - 1] = text.len() as u8;
    slot
}

/// Copies a whole slot, which is one move, and returns how much of it counts.
#[inline(always)]
fn put<const N: usize>(slot: &[u8; N], output: &mut [u8]) -> usize {
    output[..N].copy_from_slice(slot);
    usize::from(slot[N - 1])
}

pub(super) struct Punctuation {
    pub open: &'static str,
    pub separator: u8,
    pub close: &'static str,
}

#[derive(Default)]
pub(super) struct TextChunk {
    /// Only the first `used` bytes count. The rest is room, kept from chunk to chunk.
    bytes: Vec<u8>,
    used: usize,
    /// A slab's entries as bits.
    entries: Vec<u64>,
    /// Floats already formatted, by a hash of their bits: E₈ and Leech have few distinct coordinates.
    memo: Vec<(u64, [u8; SLOT])>,
}

impl TextChunk {
    pub fn take(&mut self) -> &[u8] {
        &self.bytes[..std::mem::take(&mut self.used)]
    }

    pub fn append(
        &mut self,
        slab: &Slab,
        integral: bool,
        dimension: usize,
        marks: &Punctuation,
    ) -> Result<()> {
        let (first_column, mut column) = (slab.first_column(), slab.first_column());
        let spelt = slab.spell_large(&mut |entry| {
            // JSON has no fractions.
            let quote = if !marks.open.is_empty() && entry.contains('/') { "\"" } else { "" };
            self.bytes.truncate(self.used);
            for part in [if column == 0 { marks.open } else { "" }, quote, entry, quote] {
                self.bytes.extend_from_slice(part.as_bytes());
            }
            column = (column + 1) % dimension;
            self.bytes.extend_from_slice(if column == 0 {
                marks.close.as_bytes()
            } else {
                std::slice::from_ref(&marks.separator)
            });
            self.used = self.bytes.len();
        });
        if spelt {
            return Ok(());
        }
        let (mut entries, mut memo) = (std::mem::take(&mut self.entries), std::mem::take(&mut self.memo));
        entries.resize(slab.entries(), 0);
        if integral {
            slab.encode(Encoding::Limbs(1), &mut entries)?;
            let table = &SMALL_INTEGERS[..];
            self.append_rows(&entries, first_column, dimension, marks, |bits, output| {
                match table.get((bits as i64 + SMALL) as usize) {
                    Some(digits) => put(digits, output),
                    None => put::<SLOT>(&slot(itoa::Buffer::new().format(bits as i64)), output),
                }
            });
        } else {
            slab.encode(Encoding::Float, &mut entries)?;
            memo.resize(1 << MEMO_BITS, (0, slot("0.0")));
            self.append_rows(&entries, first_column, dimension, marks, |bits, output| {
                let known =
                    &mut memo[(bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - MEMO_BITS)) as usize];
                if known.0 != bits {
                    *known = (bits, slot(ryu::Buffer::new().format_finite(f64::from_bits(bits))));
                }
                put(&known.1, output)
            });
        }
        (self.entries, self.memo) = (entries, memo);
        Ok(())
    }

    /// `format` writes one entry at the start of a slot, and returns its length.
    fn append_rows(
        &mut self,
        mut entries: &[u64],
        mut column: usize,
        dimension: usize,
        marks: &Punctuation,
        mut format: impl FnMut(u64, &mut [u8]) -> usize,
    ) {
        let (open, close) = (slot::<4>(marks.open), slot::<4>(marks.close));
        while !entries.is_empty() {
            let row =
                entries.split_off(..entries.len().min(dimension - column).min(STRETCH)).expect("within them");
            let needed = self.used + (row.len() + 1) * SLOT;
            if self.bytes.len() < needed {
                self.bytes.resize(needed + (1 << 16), 0);
            }
            let output = &mut self.bytes[self.used..needed];
            let mut at = if column == 0 { put(&open, output) } else { 0 };
            for &entry in row {
                let room = &mut output[at..][..SLOT];
                let length = format(entry, room);
                room[length % SLOT] = marks.separator;
                at += length + 1;
            }
            column = if column + row.len() == dimension { 0 } else { column + row.len() };
            self.used += if column == 0 { at - 1 + put(&close, &mut output[at - 1..]) } else { at };
        }
    }
}
