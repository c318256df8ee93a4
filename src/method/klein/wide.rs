//! The integer Gaussian of a wide width and any centre: IMHR's tilted cell in one dimension, made exact.
//!
//! A normal y is rounded to k. With e = y - k and g = (k - c)/s², the draw is kept with probability
//! exp((e² - ¼)/2s²) / sinhc(g/2), which is at least 1 + (e² - ¼)/2s² - g²/24. Sixteen random bits settle
//! most draws against that bound; the few that are close take a full word more.

use crate::kernel::{Draw, LANES, LaneStream, Stream, math, vectorized};
use crate::method::theta;

const SHORT_STEP: f64 = 1.0 / 65536.0;

pub(crate) struct Wide {
    width: f64,
    /// a = 1/2s²
    precision: f64,
    /// 2q in θ(c) ∝ 1 + 2q·cos 2πc
    swing: f64,
}

struct Attempt {
    drawn: f64,
    /// (e² - ¼)/2s² and g/2
    gain: f64,
    tilt: f64,
    /// A lower bound on the logarithm of the chance to keep it, from ln sinhc h ≤ h²/6.
    floor: f64,
}

impl Wide {
    pub fn new(width: f64) -> Self {
        Wide { width, precision: 0.5 / (width * width), swing: 2.0 * theta::ripple(width) }
    }

    /// Whether θ varies enough for `f64` to see.
    pub fn ripples(&self) -> bool {
        self.swing > 1e-18
    }

    /// ln θ(c)/θ(0). The swing is under 3·10⁻⁷, so two terms of the logarithm's series are enough.
    #[inline(always)]
    pub fn log_ratio(&self, center: f64) -> f64 {
        let cos = math::sin_cos_turns(center).1;
        self.swing * (cos - 1.0) * (1.0 - 0.5 * self.swing * (cos + 1.0))
    }

    #[inline(always)]
    fn attempt(&self, center: f64, normal: f64) -> Attempt {
        let nearest = center.round_ties_even();
        let offset = center - nearest;
        let point = self.width.mul_add(normal, offset);
        let step = point.round_ties_even();
        let (error, tilt) = (point - step, (step - offset) * self.precision);
        let gain = error.mul_add(error, -0.25) * self.precision;
        Attempt { drawn: nearest + step, gain, tilt, floor: (tilt * tilt).mul_add(-1.0 / 6.0, gain) }
    }

    /// Finishes a draw that began with `normal` and the first 16 bits of a uniform.
    #[inline(always)]
    fn settle(&self, center: f64, mut normal: f64, mut short: u16, random: &mut impl Draw) -> f64 {
        loop {
            let attempt = self.attempt(center, normal);
            let low = f64::from(short) * SHORT_STEP;
            if low + SHORT_STEP <= 1.0 + attempt.floor {
                return attempt.drawn;
            }
            // ln sinhc h ≥ h²/6 - h⁴/180, and eˣ ≤ 1 + x + x²/2 for x ≤ 0 (above 0 that exceeds 1).
            let square = attempt.tilt * attempt.tilt;
            let ceiling = (square * square).mul_add(1.0 / 180.0, attempt.floor);
            if low < 1.0 + ceiling * ceiling.mul_add(0.5, 1.0) {
                let uniform = random.uniform().mul_add(SHORT_STEP, low);
                if math::ln_normal(uniform) < attempt.gain - math::ln_sinhc(attempt.tilt) {
                    return attempt.drawn;
                }
            }
            (normal, short) = (random.normal(), random.word() as u16);
        }
    }

    #[inline(always)]
    pub fn draw(&self, center: f64, random: &mut impl Draw) -> f64 {
        self.settle(center, random.normal(), random.word() as u16, random)
    }
}

/// Room for the draws of one row.
pub(crate) struct Scratch {
    normals: [f64; LANES],
    shorts: [u16; LANES],
    /// Negative where the first test did not settle the draw.
    margins: [f64; LANES],
    unsettled: [u8; LANES + 1],
}

impl Scratch {
    pub fn new() -> Self {
        Scratch {
            normals: [0.0; LANES],
            shorts: [0; LANES],
            margins: [0.0; LANES],
            unsettled: [0; LANES + 1],
        }
    }
}

vectorized! {
    /// Draws where the first test passes, and leaves the centre elsewhere.
    fn first_attempts(law: &Wide, row: &mut [f64], normals: &[f64], shorts: &[u16], margins: &mut [f64]) {
        for (((entry, normal), short), margin) in row.iter_mut().zip(normals).zip(shorts).zip(margins) {
            let attempt = law.attempt(*entry, *normal);
            *margin = f64::from(*short).mul_add(-SHORT_STEP, 1.0 - SHORT_STEP) + attempt.floor;
            *entry = if *margin < 0.0 { *entry } else { attempt.drawn };
        }
    }

    /// Replaces each centre by a draw. Retries use `lane_streams` if there are any.
    pub(crate) fn draw_row(
        law: &Wide,
        row: &mut [f64],
        stream: &mut Stream,
        lane_streams: &mut [LaneStream],
        scratch: &mut Scratch,
    ) {
        let (lanes, Scratch { normals, shorts, margins, unsettled }) = (row.len(), scratch);
        stream.normals(&mut normals[..lanes]);
        shorts[..lanes].copy_from_slice(stream.shorts(lanes));
        first_attempts(law, row, normals, shorts, margins);
        let count = crate::kernel::vector::negative_lanes(&margins[..lanes], unsettled);
        for lane in unsettled[..count].iter().map(|&lane| usize::from(lane)) {
            row[lane] = match lane_streams.get_mut(lane) {
                Some(own) => law.settle(row[lane], normals[lane], shorts[lane], own),
                None => law.settle(row[lane], normals[lane], shorts[lane], stream),
            };
        }
    }

    /// The same with a width for each entry. `lanes` says which of the streams is an entry's.
    pub(crate) fn draw_row_of_widths(widths: &[f64], row: &mut [f64], stream: &mut Stream, lane_streams: &mut [LaneStream], lanes: &[u8], scratch: &mut Scratch) {
        let (count, Scratch { normals, shorts, margins, unsettled }) = (row.len().next_multiple_of(4), scratch);
        stream.normals(&mut normals[..count]);
        shorts[..count].copy_from_slice(stream.shorts(count));
        let law = |width: f64| Wide { width, precision: 0.5 / (width * width), swing: 0.0 };
        for ((((entry, normal), short), margin), &width) in row.iter_mut().zip(&*normals).zip(&*shorts).zip(&mut *margins).zip(widths) {
            let attempt = law(width).attempt(*entry, *normal);
            *margin = f64::from(*short).mul_add(-SHORT_STEP, 1.0 - SHORT_STEP) + attempt.floor;
            *entry = if *margin < 0.0 { *entry } else { attempt.drawn };
        }
        let count = crate::kernel::vector::negative_lanes(&margins[..row.len()], unsettled);
        for at in unsettled[..count].iter().map(|&at| usize::from(at)) {
            row[at] = match lane_streams.get_mut(usize::from(lanes[at])) {
                Some(own) => law(widths[at]).settle(row[at], normals[at], shorts[at], own),
                None => law(widths[at]).settle(row[at], normals[at], shorts[at], stream),
            };
        }
    }

    pub(super) fn add_log_ratios(law: &Wide, centers: &[f64], log_weights: &mut [f64]) {
        for (log_weight, center) in log_weights.iter_mut().zip(centers) {
            *log_weight += law.log_ratio(*center);
        }
    }
}
