//! Formats rows as text. Formatting costs more than sampling, so common entries come from tables.

use crate::error::Result;
use crate::sampler::Points;
use std::sync::LazyLock;

/// No `i64` or `f64` takes more bytes than this with its separator.
const SLOT: usize = 32;
/// Integers under this magnitude are tabulated.
const SMALL: i64 = 10_000;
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
        points: &Points,
        integral: bool,
        dimension: usize,
        marks: &Punctuation,
    ) -> Result<()> {
        if let Some(rows) = points.large() {
            self.bytes.truncate(self.used);
            for row in rows {
                let entries: Vec<String> = row.iter().map(|entry| entry.to_string()).collect();
                let line = [marks.open, &entries.join(&char::from(marks.separator).to_string()), marks.close];
                self.bytes.extend(line.concat().bytes());
            }
            self.used = self.bytes.len();
            return Ok(());
        }
        let (mut entries, mut memo) = (std::mem::take(&mut self.entries), std::mem::take(&mut self.memo));
        entries.resize(points.lanes.len() * dimension, 0);
        if integral {
            points.write::<i64>(bytemuck::cast_slice_mut(&mut entries))?;
            let table = &SMALL_INTEGERS[..];
            self.append_rows(&entries, dimension, marks, |bits, output| {
                match table.get((bits as i64 + SMALL) as usize) {
                    Some(digits) => put(digits, output),
                    None => put::<SLOT>(&slot(itoa::Buffer::new().format(bits as i64)), output),
                }
            });
        } else {
            points.write::<f64>(bytemuck::cast_slice_mut(&mut entries))?;
            memo.resize(1 << MEMO_BITS, (0, slot("0.0")));
            self.append_rows(&entries, dimension, marks, |bits, output| {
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
        entries: &[u64],
        dimension: usize,
        marks: &Punctuation,
        mut format: impl FnMut(u64, &mut [u8]) -> usize,
    ) {
        let (open, close) = (slot::<4>(marks.open), slot::<4>(marks.close));
        for row in entries.chunks_exact(dimension) {
            let needed = self.used + (dimension + 1) * SLOT;
            if self.bytes.len() < needed {
                self.bytes.resize(needed + (1 << 16), 0);
            }
            let output = &mut self.bytes[self.used..needed];
            let mut at = put(&open, output);
            for &entry in row {
                let room = &mut output[at..][..SLOT];
                let length = format(entry, room);
                room[length % SLOT] = marks.separator;
                at += length + 1;
            }
            self.used += at - 1 + put(&close, &mut output[at - 1..]);
        }
    }
}
