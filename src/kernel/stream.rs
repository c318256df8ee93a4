//! Random streams, and the continuous variates drawn from them in bulk.

use super::chacha::{self, BATCH, Key};
use super::{LANES, math, vectorized};
use std::convert::Infallible;
use std::f64::consts::{FRAC_PI_2, LN_2};

const BATCH_WORDS: usize = BATCH * 8;
/// Normals drawn at once for callers that want them singly.
const NORMAL_POOL: usize = 32;
/// The block counter is split: domains from bit 60, and sections from bit 32. Blocks of chains, which have domain 0
/// and fewer than 2¹⁶ sections, keep their lanes' streams from bit 48.
const DOMAIN_SHIFT: u32 = 60;
const LANE_SHIFT: u32 = 48;
const SECTION_SHIFT: u32 = 32;

/// A uniform under 2⁻¹² is too coarse to take the logarithm of. The exponential law has no memory, so
/// such a draw is replaced by this threshold plus a fresh one, and the tail has no end.
const COARSE_BITS: u32 = 12;
const TAIL_START: f64 = COARSE_BITS as f64 * LN_2;

/// The midpoint of one of 2⁵² equal parts of (0, 1), from a word's top bits.
#[inline(always)]
pub(crate) fn open_unit(word: u64) -> f64 {
    f64::from_bits(1f64.to_bits() | word >> 12) - (1.0 - f64::EPSILON / 2.0)
}

#[inline(always)]
fn is_coarse(word: u64) -> bool {
    word >> (64 - COARSE_BITS) == 0
}

/// Box-Muller. The word's top bits give an angle within a quadrant, and its two lowest the quadrant.
#[inline(always)]
fn normal_pair(exponential: f64, word: u64) -> (f64, f64) {
    let radius = (2.0 * exponential).sqrt();
    let (sin, cos) = math::sin_cos_small((open_unit(word) - 0.5) * FRAC_PI_2);
    let (sin, cos) = (radius * sin, f64::from_bits((radius * cos).to_bits() ^ word << 63));
    if word & 2 == 0 { (sin, cos) } else { (cos, sin) }
}

vectorized! {
    /// Returns whether any word was coarse.
    fn negative_logs(words: &[u64], output: &mut [f64]) -> bool {
        let mut coarse = 0;
        for (output, &word) in output.iter_mut().zip(words) {
            *output = -math::ln_normal(open_unit(word));
            coarse |= (word >> (64 - COARSE_BITS)).wrapping_sub(1);
        }
        coarse >> 63 != 0
    }

    /// `first` comes in holding exponentials.
    fn normal_pairs(words: &[u64], first: &mut [f64], second: &mut [f64]) {
        for ((first, second), &word) in first.iter_mut().zip(second).zip(words) {
            (*first, *second) = normal_pair(*first, word);
        }
    }
}

/// Variates one at a time.
pub(crate) trait Draw {
    fn word(&mut self) -> u64;

    #[inline(always)]
    fn uniform(&mut self) -> f64 {
        open_unit(self.word())
    }

    #[inline(always)]
    fn exponential(&mut self) -> f64 {
        let mut base = 0.0;
        loop {
            let word = self.word();
            if !is_coarse(word) {
                return base - math::ln_normal(open_unit(word));
            }
            base += TAIL_START;
        }
    }

    #[inline(always)]
    fn normal(&mut self) -> f64 {
        normal_pair(self.exponential(), self.word()).0
    }

    /// Twice a gamma variate of shape `freedom`/2, by Marsaglia and Tsang's method (2000).
    #[inline(always)]
    fn chi_square(&mut self, freedom: f64) -> f64 {
        let shape = freedom / 2.0;
        // Below shape 1, Γ(a) is Γ(a + 1) times U^(1/a).
        let (mode, boost) = match shape < 1.0 {
            true => (shape + 2.0 / 3.0, math::exp(-self.exponential() / shape)),
            false => (shape - 1.0 / 3.0, 1.0),
        };
        loop {
            let normal = self.normal();
            let step = normal / (9.0 * mode).sqrt();
            let (excess, square) = (step * (3.0 + step * (3.0 + step)), normal * normal);
            let uniform = self.uniform();
            if step > -1.0
                && (uniform < 1.0 - 0.0331 * square * square
                    || math::ln_normal(uniform) < 0.5 * square + mode * (3.0 * math::ln_1p(step) - excess))
            {
                return 2.0 * mode * (1.0 + step) * (1.0 + step) * (1.0 + step) * boost;
            }
        }
    }
}

/// What a stream is for. No two share a word, so one seed can serve for each of them.
#[derive(Clone, Copy)]
pub(crate) enum Domain {
    Noise = 1,
    NoiseRetries = 2,
    Uniform = 3,
    Sweeps = 4,
    Syndromes = 5,
    Trapdoors = 6,
}

impl Domain {
    fn counter(self, section: usize) -> u64 {
        assert!(section < 1 << (DOMAIN_SHIFT - SECTION_SHIFT));
        (self as u64) << DOMAIN_SHIFT | (section as u64) << SECTION_SHIFT
    }

    pub fn stream(self, key: Key, id: u64, section: usize) -> Stream {
        Stream { counter: self.counter(section), ..Stream::new(key, id) }
    }

    /// Costs nothing until it is read, but more for each word.
    pub fn small_stream(self, key: Key, id: u64, section: usize) -> LaneStream {
        LaneStream { key, id, counter: self.counter(section), words: [0; 8], left: 0 }
    }
}

/// One ChaCha8 stream, shared by the chains of a block.
#[repr(C, align(64))]
pub(crate) struct Stream {
    buffer: [u64; LANES + BATCH_WORDS],
    normals: [f64; NORMAL_POOL],
    key: Key,
    id: u64,
    counter: u64,
    /// The unread part of `buffer`.
    position: usize,
    end: usize,
    normals_left: usize,
}

impl Stream {
    pub fn new(key: Key, id: u64) -> Self {
        let (buffer, normals) = ([0; LANES + BATCH_WORDS], [0.0; NORMAL_POOL]);
        Stream { buffer, normals, key, id, counter: 0, position: 0, end: 0, normals_left: 0 }
    }

    /// Set-up must not depend on the user's seed.
    pub fn planning_key() -> Key {
        bytemuck::cast(*b"latsample plans with this stream")
    }

    pub fn for_planning() -> Self {
        Stream::new(Stream::planning_key(), 0)
    }

    /// Moves to a part of the stream that no other section reads, however much each of them takes.
    pub fn jump_to_section(&mut self, section: usize) {
        assert!(section < 1 << (LANE_SHIFT - SECTION_SHIFT));
        *self = Stream { counter: (section as u64) << SECTION_SHIFT, ..Stream::new(self.key, self.id) };
    }

    /// A stream for one lane alone, apart from this one and from those of other lanes.
    pub fn lane(&self, lane: usize) -> LaneStream {
        let counter = (lane as u64 + 1) << LANE_SHIFT;
        LaneStream { key: self.key, id: self.id, counter, words: [0; 8], left: 0 }
    }

    /// The next `count` words, at most [`LANES`].
    #[inline(always)]
    pub fn words(&mut self, count: usize) -> &[u64] {
        if self.end - self.position < count {
            self.refill(count);
        }
        self.position += count;
        &self.buffer[self.position - count..self.position]
    }

    /// The next `count` 16-bit values; `count` is a multiple of 4.
    #[inline(always)]
    pub fn shorts(&mut self, count: usize) -> &[u16] {
        bytemuck::cast_slice(self.words(count / 4))
    }

    #[inline(never)]
    fn refill(&mut self, count: usize) {
        self.buffer.copy_within(self.position..self.end, 0);
        self.end -= std::mem::take(&mut self.position);
        while self.end < count {
            let output = bytemuck::cast_slice_mut(&mut self.buffer[self.end..][..BATCH_WORDS]);
            chacha::batch(&self.key, self.counter, self.id, output.try_into().expect("one batch"));
            self.counter += BATCH as u64;
            self.end += BATCH_WORDS;
        }
    }

    /// Fills at most [`LANES`] entries with exponentials of mean 1.
    pub fn exponentials(&mut self, output: &mut [f64]) {
        if negative_logs(self.words(output.len()), output) {
            for value in output.iter_mut().filter(|value| **value > TAIL_START) {
                *value = TAIL_START + self.exponential();
            }
        }
    }

    /// Fills `output` with whole numbers under `modulus`, by Lemire's method (2019): the high half of word·modulus,
    /// unless the low half is among the first 2⁶⁴ mod modulus values.
    pub fn fill_below(&mut self, modulus: u64, output: &mut [u64]) {
        let (excess, mut filled) = (modulus.wrapping_neg() % modulus, 0);
        while filled < output.len() {
            for &word in self.words((output.len() - filled).min(BATCH_WORDS)) {
                let product = u128::from(word) * u128::from(modulus);
                output[filled] = (product >> 64) as u64;
                filled += usize::from(product as u64 >= excess);
            }
        }
    }

    /// Fills an even number of entries with standard normals.
    pub fn normals(&mut self, output: &mut [f64]) {
        for chunk in output.chunks_mut(2 * LANES) {
            let (first, second) = chunk.split_at_mut(chunk.len() / 2);
            self.exponentials(first);
            normal_pairs(self.words(first.len()), first, second);
        }
    }

    #[inline(never)]
    fn refill_normals(&mut self) {
        let mut normals = [0.0; NORMAL_POOL];
        self.normals(&mut normals);
        (self.normals, self.normals_left) = (normals, NORMAL_POOL);
    }
}

impl Draw for Stream {
    #[inline(always)]
    fn word(&mut self) -> u64 {
        self.words(1)[0]
    }

    #[inline(always)]
    fn normal(&mut self) -> f64 {
        if self.normals_left == 0 {
            self.refill_normals();
        }
        self.normals_left -= 1;
        self.normals[self.normals_left]
    }
}

/// What a user's continuous sampler draws from.
impl rand::TryRng for Stream {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.word() as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.word())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for chunk in bytes.chunks_mut(8) {
            chunk.copy_from_slice(&self.word().to_le_bytes()[..chunk.len()]);
        }
        Ok(())
    }
}

/// Serves one lane's retries, so that how often it retries cannot shift another lane's random words.
pub(crate) struct LaneStream {
    key: Key,
    id: u64,
    counter: u64,
    words: [u64; 8],
    left: usize,
}

impl Draw for LaneStream {
    #[inline(always)]
    fn word(&mut self) -> u64 {
        if self.left == 0 {
            self.words = bytemuck::cast(chacha::block(&self.key, self.counter, self.id));
            self.counter += 1;
            self.left = self.words.len();
        }
        self.left -= 1;
        self.words[self.left]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Histogram, draw_count};
    use proptest::prelude::*;
    use rand::{Rng, SeedableRng};
    use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

    proptest! {
        #![proptest_config(crate::testing::seeded(32))]
        #[test]
        fn words_are_those_of_rand_chacha(key: Key, counter: u64, stream: u64) {
            let counter = counter & !7;
            let mut reference = rand_chacha::ChaCha8Rng::from_seed(bytemuck::cast(key));
            reference.set_stream(stream);
            reference.set_word_pos(u128::from(counter) * 16);
            let mut words = [[0; BATCH]; 16];
            chacha::batch(&key, counter, stream, &mut words);
            for j in 0..BATCH {
                let expected: [u32; 16] = std::array::from_fn(|_| reference.next_u32());
                prop_assert_eq!(words.map(|word| word[j]), expected);
                prop_assert_eq!(chacha::block(&key, counter + j as u64, stream), expected);
            }
        }
    }

    /// Bins 1/16 wide out to ±8, so the tails are tested as far as the draws reach.
    fn normal_fits(stretch: f64, mut fill: impl FnMut(&mut [f64])) -> bool {
        let normal = Normal::standard();
        let law = (-128..128).map(|k| normal.cdf(f64::from(k + 1) / 16.0) - normal.cdf(f64::from(k) / 16.0));
        let mut histogram = Histogram::new(law);
        let mut row = [0.0; LANES];
        for _ in 0..draw_count() / LANES {
            fill(&mut row);
            row.iter().for_each(|x| histogram.add((x * stretch * 16.0 + 128.0) as usize));
        }
        histogram.fits()
    }

    #[test]
    fn one_dimensional_normals_fit() {
        let mut stream = Stream::new([1; 8], 0);
        assert!(normal_fits(1.0, |row| stream.normals(row)));
        let mut lane = stream.lane(3);
        assert!(normal_fits(1.0, |row| row.fill_with(|| lane.normal())));
        assert!(!normal_fits(1.005, |row| stream.normals(row)));
    }

    #[test]
    fn one_dimensional_exponentials_fit_past_the_refined_tail() {
        let fits = |stretch: f64| {
            let mut histogram = Histogram::new((0..200).map(|k| (-f64::from(k) / 8.0).exp()));
            let (mut stream, mut row) = (Stream::new([2; 8], 0), [0.0; LANES]);
            for _ in 0..draw_count() / LANES {
                stream.exponentials(&mut row);
                row.iter().for_each(|x| histogram.add((x * stretch * 8.0) as usize));
            }
            histogram.fits()
        };
        assert!(fits(1.0));
        assert!(!fits(1.01));
    }

    #[test]
    fn one_dimensional_chi_squares_fit() {
        let fits = |drawn: f64, tested: f64| {
            let law = ChiSquared::new(tested).unwrap();
            let edge = |k: i32| law.cdf((f64::from(k) / 32.0).powi(2));
            let mut histogram = Histogram::new((0..400).map(|k| edge(k + 1) - edge(k)));
            let mut stream = Stream::new([4; 8], 0);
            (0..draw_count()).for_each(|_| histogram.add((stream.chi_square(drawn).sqrt() * 32.0) as usize));
            histogram.fits()
        };
        assert!(fits(0.7, 0.7) && fits(5.0, 5.0));
        assert!(!fits(5.02, 5.0));
    }

    #[test]
    fn the_two_normals_of_a_pair_are_independent() {
        let fits = |mixing: f64| {
            let decile = |x: f64| (Normal::standard().cdf(x) * 10.0) as usize;
            let mut histogram = Histogram::new([1.0; 100]);
            let (mut stream, mut pair) = (Stream::new([3; 8], 0), [0.0; 2]);
            for _ in 0..1_000_000 {
                stream.normals(&mut pair);
                histogram.add(decile(pair[0]) * 10 + decile(pair[1] + mixing * pair[0]));
            }
            histogram.fits()
        };
        assert!(fits(0.0));
        assert!(!fits(0.02));
    }
}
