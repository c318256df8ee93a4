//! The ChaCha8 block function, eight blocks at a time.
//!
//! `rand_chacha` computes the same words, but transposes them into block order. Leaving them
//! interleaved is faster (see docs/performance.md), and keeps the stream under this crate's control.

use super::vectorized;

pub(crate) type Key = [u32; 8];

/// Blocks in a batch.
pub(super) const BATCH: usize = 8;

#[inline(always)]
fn quarter_round(x: &mut [u32; 16], a: usize, b: usize, c: usize, d: usize) {
    x[a] = x[a].wrapping_add(x[b]);
    x[d] = (x[d] ^ x[a]).rotate_left(16);
    x[c] = x[c].wrapping_add(x[d]);
    x[b] = (x[b] ^ x[c]).rotate_left(12);
    x[a] = x[a].wrapping_add(x[b]);
    x[d] = (x[d] ^ x[a]).rotate_left(8);
    x[c] = x[c].wrapping_add(x[d]);
    x[b] = (x[b] ^ x[c]).rotate_left(7);
}

#[inline(always)]
fn double_round(x: &mut [u32; 16]) {
    quarter_round(x, 0, 4, 8, 12);
    quarter_round(x, 1, 5, 9, 13);
    quarter_round(x, 2, 6, 10, 14);
    quarter_round(x, 3, 7, 11, 15);
    quarter_round(x, 0, 5, 10, 15);
    quarter_round(x, 1, 6, 11, 12);
    quarter_round(x, 2, 7, 8, 13);
    quarter_round(x, 3, 4, 9, 14);
}

#[inline(always)]
fn initial_state(key: &Key, counter: u64, stream: u64) -> [u32; 16] {
    let mut state = [0; 16];
    state[..4].copy_from_slice(&bytemuck::cast::<_, [u32; 4]>(*b"expand 32-byte k"));
    state[4..12].copy_from_slice(key);
    state[12..].copy_from_slice(&bytemuck::cast::<_, [u32; 4]>([counter, stream]));
    state
}

#[inline(always)]
fn scramble(start: [u32; 16]) -> [u32; 16] {
    let mut x = start;
    double_round(&mut x);
    double_round(&mut x);
    double_round(&mut x);
    double_round(&mut x);
    for k in 0..16 {
        x[k] = x[k].wrapping_add(start[k]);
    }
    x
}

pub(super) fn block(key: &Key, counter: u64, stream: u64) -> [u32; 16] {
    scramble(initial_state(key, counter, stream))
}

vectorized! {
    /// `output[k][j]` is word k of block `counter + j`. The counter is a multiple of [`BATCH`].
    pub(super) fn batch(key: &Key, counter: u64, stream: u64, output: &mut [[u32; BATCH]; 16]) {
        let first = initial_state(key, counter, stream);
        for j in 0..BATCH {
            let mut state = first;
            state[12] |= j as u32;
            for (output, word) in output.iter_mut().zip(scramble(state)) {
                output[j] = word;
            }
        }
    }
}
