//! The Laplace density on one line of integers: exp(-β·|k - c|). Each side of the centre is a geometric law.

use crate::kernel::{Draw, LANES, Stream, math, vectorized};

const SHORT_VALUES: f64 = 65536.0;

#[derive(Clone, Copy)]
pub(super) struct Line {
    /// The least integer above the centre.
    pub above: f64,
    /// The chance of that side, in units of 2⁻¹⁶.
    pub upper_share: f64,
    /// 1/β
    pub reach: f64,
}

impl Line {
    /// And ln of its mass, up to a constant.
    #[inline(always)]
    pub fn new(rate: f64, center: f64) -> (Line, f64) {
        let (above, below) = (center.floor() + 1.0, center - center.floor());
        let lean = rate * (1.0 - 2.0 * below);
        let far_share = math::exp(-lean.abs());
        let upper_share = SHORT_VALUES * if lean > 0.0 { far_share } else { 1.0 } / (1.0 + far_share);
        (
            Line { above, upper_share, reach: 1.0 / rate },
            math::ln_1p(far_share) - rate * below.min(1.0 - below),
        )
    }

    #[inline(always)]
    fn on_side(self, is_upper: bool, exponential: f64) -> f64 {
        let steps = (exponential * self.reach).floor();
        if is_upper { self.above + steps } else { self.above - 1.0 - steps }
    }

    #[inline(always)]
    pub fn draw(self, exponential: f64, stream: &mut Stream) -> f64 {
        self.on_side(stream.uniform() * SHORT_VALUES < self.upper_share, exponential)
    }
}

/// The lines of a row's entries, repeated so that any [`LANES`] of them in turn lie together.
pub(super) struct Lines {
    period: usize,
    above: Vec<f64>,
    upper_share: Vec<f64>,
    /// The 16 bits that leave the side in doubt.
    tie: Vec<u16>,
    reach: Vec<f64>,
    /// An entry is its line's integer times this.
    side: Vec<f64>,
}

impl Lines {
    pub fn new(lines: &[(Line, f64)]) -> Lines {
        let field =
            |get: fn(&(Line, f64)) -> f64| lines.iter().cycle().take(lines.len() + LANES).map(get).collect();
        let upper_share: Vec<f64> = field(|line| line.0.upper_share);
        Lines {
            period: lines.len(),
            above: field(|line| line.0.above),
            tie: upper_share.iter().map(|&share| share as u16).collect(),
            upper_share,
            reach: field(|line| line.0.reach),
            side: field(|line| line.1),
        }
    }
}

vectorized! {
    /// Independent entries from column `first` on. Sixteen bits choose a side, unless they meet the boundary.
    pub(super) fn fill(lines: &Lines, first: usize, stream: &mut Stream, output: &mut [u64]) {
        let (mut exponentials, mut shorts) = ([0.0; LANES], [0; LANES]);
        for (index, output) in output.chunks_mut(LANES).enumerate() {
            let start = (first + index * LANES) % lines.period;
            let [above, upper_share, reach, side] = [&lines.above, &lines.upper_share, &lines.reach, &lines.side].map(|field| &field[start..start + LANES]);
            stream.exponentials(&mut exponentials);
            shorts.copy_from_slice(stream.shorts(LANES));
            let entry = |at: usize, fraction: f64| {
                let line = Line { above: above[at], upper_share: upper_share[at], reach: reach[at] };
                math::small_integer(side[at] * line.on_side(f64::from(shorts[at]) + fraction < line.upper_share, exponentials[at])) as u64
            };
            let (count, mut ties) = (output.len().min(LANES), 0u16);
            let tie = &lines.tie[start..start + LANES];
            (0..count).for_each(|at| output[at] = entry(at, 0.5));
            (0..LANES).for_each(|at| ties |= u16::from(shorts[at] == tie[at]));
            for at in (0..if ties == 0 { 0 } else { count }).filter(|&at| shorts[at] == tie[at]) {
                output[at] = entry(at, stream.uniform());
            }
        }
    }
}
