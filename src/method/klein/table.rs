//! The integer Gaussian of a fixed width and centre, from a table.
//!
//! The first 12 bits of a 127-bit uniform nearly always decide the outcome. The rest are drawn only when
//! those bits land on a boundary, so the tails are as fine as the whole uniform.

use crate::kernel::{Draw, LANE_GROUP, LANES, Stream, math, vectorized};

const GUIDE_BITS: u32 = 12;
const REST_BITS: u32 = 127 - GUIDE_BITS;
const UNDECIDED: i16 = i16::MIN;

pub(super) struct Table {
    guide: [i16; 1 << GUIDE_BITS],
    /// The distribution function from -`reach` up, in units of 2⁻¹²⁷.
    cumulative: Vec<u128>,
    reach: i16,
}

impl Table {
    /// `offset` is within ½ of 0.
    pub fn new(width: f64, offset: f64) -> Self {
        // exp(-13.5²/2) < 2⁻¹²⁷
        let reach = (13.5 * width) as i16 + 2;
        let weight =
            |k: i16| math::exp(-f64::from(k) * (f64::from(k) - 2.0 * offset) / (2.0 * width * width));
        let scale = (1u128 << 127) as f64 / (-reach..=reach).map(weight).sum::<f64>();
        let mut cumulative: Vec<u128> =
            (-reach..=reach).map(|k| if k == 0 { 0 } else { (weight(k) * scale) as u128 }).collect();
        // The mode takes up the rounding of the others.
        cumulative[reach as usize] = (1 << 127) - cumulative.iter().sum::<u128>();
        (1..cumulative.len()).for_each(|k| cumulative[k] += cumulative[k - 1]);
        let mut table = Table { guide: [0; 1 << GUIDE_BITS], cumulative, reach };
        for index in 0..1u128 << GUIDE_BITS {
            let (first, last) =
                (table.invert(index << REST_BITS), table.invert(((index + 1) << REST_BITS) - 1));
            table.guide[index as usize] = if first == last { first } else { UNDECIDED };
        }
        table
    }

    #[cold]
    fn decide(&self, steps: &mut [i16], shorts: &[u16], stream: &mut Stream) {
        for (step, short) in steps.iter_mut().zip(shorts).filter(|(step, _)| **step == UNDECIDED) {
            let rest = (u128::from(stream.word()) << 64 | u128::from(stream.word())) >> (128 - REST_BITS);
            *step = self.invert(u128::from(short >> (16 - GUIDE_BITS)) << REST_BITS | rest);
        }
    }

    fn invert(&self, uniform: u128) -> i16 {
        self.cumulative.partition_point(|&sum| sum <= uniform) as i16 - self.reach
    }
}

vectorized! {
    /// Fills `row` with draws, each plus `base`.
    pub(super) fn draw_row(table: &Table, base: f64, stream: &mut Stream, row: &mut [f64]) {
        let (mut shorts, mut steps) = ([0; LANES], [0; LANES]);
        let (shorts, steps) = (&mut shorts[..row.len()], &mut steps[..row.len()]);
        shorts.copy_from_slice(stream.shorts(row.len()));
        for (step, short) in steps.iter_mut().zip(&*shorts) {
            *step = table.guide[usize::from(short >> (16 - GUIDE_BITS))];
        }
        for (steps, shorts) in steps.as_chunks_mut::<LANE_GROUP>().0.iter_mut().zip(shorts.as_chunks::<LANE_GROUP>().0) {
            if steps.iter().copied().fold(0, i16::min) == UNDECIDED {
                table.decide(steps, shorts, stream);
            }
        }
        for (entry, step) in row.iter_mut().zip(&*steps) {
            *entry = base + f64::from(*step);
        }
    }
}
