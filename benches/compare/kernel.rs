//! The library's private ChaCha kernel, compiled in here to be timed against `rand_chacha`.

// Only `batch` is used.
#![allow(dead_code, unused_imports)]

#[path = "../../src/kernel/chacha.rs"]
mod chacha;
#[path = "../../src/kernel/simd.rs"]
pub mod simd;

use crate::support::race::Task;
use simd::vectorized;

pub fn words() -> Task<'static> {
    let mut output = [[0; chacha::BATCH]; 16];
    Task::new(64 * 64, move || {
        (0..64).for_each(|batch| chacha::batch(&[1; 8], 8 * batch, 0, std::hint::black_box(&mut output)))
    })
}
