//! A radial proposal under which no weight in the tilted cell exceeds 1.
//!
//! The density is constant on thin spherical shells. On each it is at least what any box that reaches the
//! shell can put there, so it has no zeros even where the target has. docs/proofs.md derives the bound.

use super::potential::squared_norms;
use crate::kernel::{Block, Categorical, LANES, Stream, math, open_unit, vector, vectorized};

/// Shells divide each doubling of r² into 2⁷ parts, so a shell's index is the top bits of r².
const SHIFT: u32 = 52 - 7;
/// The first shell is the ball r² < 2⁻⁶. The last ends at r = 2⁵⁰, where `f64` loses the lattice.
const FIRST: u64 = (1023 - 6) << 7;
const SHELLS: usize = (106 << 7) + 1;

#[inline(always)]
fn shell_of(square: f64) -> usize {
    ((square.to_bits() >> SHIFT).saturating_sub(FIRST - 1) as usize).min(SHELLS - 1)
}

/// The least r² in a shell.
#[inline(always)]
fn floor_of(shell: usize) -> f64 {
    if shell == 0 { 0.0 } else { f64::from_bits((FIRST + shell as u64 - 1) << SHIFT) }
}

/// What the target does on one shell.
pub(super) struct Shell {
    /// At least ln f anywhere on it.
    pub log_peak: f64,
    /// The k ≥ 0 with which boxes about its points tilt: g = k·v.
    pub slope: f64,
}

pub(super) struct Envelope {
    slopes: Vec<f64>,
    log_heights: Vec<f64>,
    /// The share of a shell's outer ball that its inner ball takes.
    hollows: Vec<f64>,
    shells: Categorical,
    half_rank: f64,
}

impl Envelope {
    /// `reach` is the distance from the middle of a box to a corner and `least_side` its shortest side.
    /// `describe` gets the least and greatest r² of each shell in turn.
    pub fn new(
        rank: usize,
        reach: f64,
        least_side: f64,
        mut describe: impl FnMut(f64, f64) -> Shell,
    ) -> Self {
        let mut log_heights = vec![f64::NEG_INFINITY; SHELLS];
        let mut slopes = Vec::with_capacity(SHELLS);
        for shell in 0..SHELLS {
            let (low, high) = (floor_of(shell), floor_of(shell + 1));
            let Shell { log_peak, slope } = describe(low, high);
            slopes.push(slope);
            let peak = log_peak - math::ln_sinhc(0.5 * least_side * slope * low.sqrt());
            let (nearest, farthest) = ((low.sqrt() - reach).max(0.0), high.sqrt() + reach);
            let reached = shell_of(nearest * nearest * (1.0 - 1e-15))..=shell_of(farthest * farthest);
            for (other, height) in reached.clone().zip(&mut log_heights[reached]) {
                // -v·e = (‖v‖² + ‖e‖² - ‖y‖²)/2, and is also at most ‖v‖·‖e‖.
                let lift = (0.5 * (high + reach * reach - floor_of(other))).min(high.sqrt() * reach);
                *height = height.max(peak + slope * lift);
            }
        }
        let half_rank = rank as f64 / 2.0;
        let hollow = |shell| math::exp(half_rank * math::ln(floor_of(shell) / floor_of(shell + 1)));
        let hollows: Vec<f64> = (0..SHELLS).map(hollow).collect();
        let log_volume =
            |shell: usize| half_rank * math::ln(floor_of(shell + 1)) + math::ln_1p(-hollows[shell]);
        let log_masses: Vec<f64> = (0..SHELLS).map(|shell| log_heights[shell] + log_volume(shell)).collect();
        Envelope { shells: Categorical::new(&log_masses), slopes, log_heights, hollows, half_rank }
    }

    pub fn slope(&self, square: f64) -> f64 {
        self.slopes[shell_of(square)]
    }

    pub fn log_height(&self, square: f64) -> f64 {
        self.log_heights[shell_of(square)]
    }

    /// Draws squared radii.
    pub fn draw_squares(&self, stream: &mut Stream, squares: &mut [f64]) {
        stream.exponentials(squares);
        place_in_shells(self, stream.words(squares.len()), squares);
    }
}

vectorized! {
    /// `squares` comes in holding exponentials. Within a shell r^d is uniform.
    fn place_in_shells(envelope: &Envelope, words: &[u64], squares: &mut [f64]) {
        let mut hollows = [0.0; LANES];
        for (square, hollow) in squares.iter_mut().zip(&mut hollows) {
            let shell = envelope.shells.outcome(*square);
            (*square, *hollow) = (floor_of(shell + 1), envelope.hollows[shell]);
        }
        let power = 1.0 / envelope.half_rank;
        for ((square, hollow), &word) in squares.iter_mut().zip(&hollows).zip(words) {
            *square *= math::exp(power * math::ln_normal(open_unit(word).mul_add(1.0 - hollow, *hollow)));
        }
    }
}

/// Fills `points` with uniform directions at the given squared radii.
pub(super) fn point_randomly(stream: &mut Stream, squares: &[f64], points: &mut Block) {
    stream.normals(points.data_mut());
    let mut factors = squared_norms(points);
    factors.iter_mut().zip(squares).for_each(|(factor, square)| *factor = (square / *factor).sqrt());
    vector::scale_lanes(points, &factors);
}
