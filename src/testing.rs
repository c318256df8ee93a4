//! Helpers for the unit tests.

use proptest::test_runner::{Config, RngSeed};
use rand::{RngExt, SeedableRng};

#[path = "../tests/statistics/histogram.rs"]
mod histogram;
pub use histogram::Histogram;

/// A property test that tries the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Uniform on (-1, 1).
pub fn uniforms(seed: u64, count: usize) -> Vec<f64> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| rng.random_range(-1.0..1.0)).collect()
}

/// Draws for each test of a one-dimensional sampler. `LATSAMPLE_DRAWS` raises it for the long suite.
pub fn draw_count() -> usize {
    std::env::var("LATSAMPLE_DRAWS").map_or(10_000_000, |count| count.parse().expect("a whole number"))
}
