//! Slots of equal area that cover the graph of height·f, for every f in a range of widths and offsets.

use super::BATCH;
use super::{LEAST_PRECISION_EXPONENT, Width, enclose};
use crate::kernel::math;
use std::f64::consts::LN_2;
use std::ops::RangeInclusive;
use std::sync::OnceLock;

/// Slots in a table for one law: the most that stay in the first-level cache.
const OWN_BITS: u32 = 14;
/// Up to this many, counting edges in vectors is faster than reading slots one by one.
const MOST_EDGES: usize = 32;
/// Shared tables are many, so each is smaller: for a deviation under 4, and for a larger one.
const SHARED_BITS: [u32; 2] = [10, 12];
/// They divide each octave of the precision, and the offsets, into so many classes.
const OCTAVE_BITS: u32 = 4;
const OFFSET_CLASSES: usize = 32;
/// Past this shift an offset is too small a part of a bucket to need classes of its own.
const MOST_SHIFT: u32 = 4;
/// All narrower laws share one class.
const NARROW_PRECISION: f64 = 2.0;
const WIDTH_CLASSES: usize = ((1 - LEAST_PRECISION_EXPONENT as isize) << OCTAVE_BITS) as usize + 1;

pub(super) enum Slot {
    /// Wholly under the graph.
    Certain,
    /// The graph may cross it. It spans `level` to `level` + 1.
    Fringe {
        level: u16,
    },
    /// It stands for all the buckets beyond the others on one side, at heights that halve as they go.
    Tail {
        upper: bool,
    },
    Empty,
}

/// The certain slots come first, then the fringe, then the two tails.
pub(crate) struct Table {
    buckets: Vec<i16>,
    /// Of 16 random bits, those that the choice of a slot does not use.
    spare_bits: u32,
    certain: usize,
    /// If the certain slots hold few buckets: for each after the first, the last 16 bits before it, less 2¹⁵.
    edges: Option<Vec<i16>>,
    levels: Vec<u16>,
    height: u16,
    /// The table's own buckets are -`reach` to `reach` - 1. A tail halves every 2^`stride_bits` buckets.
    reach: i64,
    stride_bits: u32,
}

impl Table {
    /// For one law alone.
    pub fn new(width: Width, offset: f64) -> Table {
        Table::covering(OWN_BITS, width.precision..=width.precision, offset..=offset, width.shift)
    }

    /// One that serves this law and those near it. It depends on their class alone, not on which came first.
    #[inline(always)]
    pub fn shared(width: Width, offset: f64) -> &'static Table {
        const COLUMNS: usize = OFFSET_CLASSES + MOST_SHIFT as usize;
        static TABLES: [OnceLock<Box<Table>>; WIDTH_CLASSES * COLUMNS] = [const { OnceLock::new() }; _];
        const CUT: u32 = 52 - OCTAVE_BITS;
        const FIRST: u64 = ((1023 + LEAST_PRECISION_EXPONENT) as u64) << OCTAVE_BITS;
        let class = width.precision.min(NARROW_PRECISION).to_bits() >> CUT;
        let column = match width.shift.min(MOST_SHIFT) as usize {
            0 => (((offset + 0.5) * OFFSET_CLASSES as f64) as usize).min(OFFSET_CLASSES - 1),
            shift => OFFSET_CLASSES + shift - 1,
        };
        TABLES[(class - FIRST) as usize * COLUMNS + column].get_or_init(|| {
            let least = f64::from_bits(class << CUT);
            let most = if least < NARROW_PRECISION { f64::from_bits((class + 1) << CUT) } else { f64::MAX };
            let edge = |column: usize| column as f64 / OFFSET_CLASSES as f64 - 0.5;
            let bits = SHARED_BITS[usize::from(least < 1.0 / 32.0)];
            Box::new(Table::covering(bits, least..=most, edge(column)..=edge(column + 1), width.shift))
        })
    }

    /// With a shift, it covers every offset.
    fn covering(
        bits: u32,
        precisions: RangeInclusive<f64>,
        offsets: RangeInclusive<f64>,
        shift: u32,
    ) -> Table {
        let (slots, (least, most)) = (1usize << bits, precisions.into_inner());
        let tail_precision = least.min(NARROW_PRECISION);
        let stride = ((0.5 / tail_precision).sqrt() / 4.0).ceil() as u32;
        let stride_bits = stride.next_power_of_two().ilog2();
        // From bucket Y on, f ≤ exp(-a·Y(Y - 1)), and it falls by exp(-a(2Y - 1)) a bucket or faster.
        let tail_fits = |&reach: &i64| {
            let (reach, stride) = (reach as f64, f64::from(1u32 << stride_bits));
            math::exp(-tail_precision * reach * (reach - 1.0)) * 2.0 * stride * slots as f64 <= 0.99
                && tail_precision * (2.0 * reach - 1.0) * stride >= 1.01 * LN_2
        };
        let reach = (1..).find(tail_fits).expect("f falls without end");
        // f falls with the precision and with |k|, and is monotone in the offset, so its extremes are at corners.
        let bounds = |bucket: i64| {
            let (near, far, offsets) = match shift.min(MOST_SHIFT) {
                0 => (bucket, bucket, [*offsets.start(), *offsets.end()]),
                shift => {
                    let offsets = [-0.5, 0.5].map(|offset| offset / f64::from(1u32 << shift));
                    if bucket < 0 { (bucket + 1, bucket, offsets) } else { (bucket, bucket + 1, offsets) }
                }
            };
            let [low, other_low] =
                offsets.map(|offset| enclose(most.min(super::MOST_PRECISION), far as f64, offset).0);
            let [high, other_high] = offsets.map(|offset| enclose(least, near as f64, offset).1);
            (bucket as i16, low.min(other_low), high.max(other_high))
        };
        let bounds: Vec<(i16, f64, f64)> = (-reach..reach).map(bounds).collect();
        let area: f64 = bounds.iter().map(|bound| bound.2).sum();
        // Rounding up takes at most a slot a bucket.
        let height = ((slots - 2 - bounds.len()) as f64 / area).floor();
        let (mut buckets, mut fringe) = (Vec::with_capacity(slots), Vec::new());
        for (bucket, low, high) in bounds {
            let (under, over) = ((height * low) as u16, (height * high).ceil() as u16);
            buckets.resize(buckets.len() + usize::from(under), bucket);
            fringe.extend((under..over).map(|level| (bucket, level)));
        }
        let (certain, (crossed, levels)): (_, (Vec<i16>, _)) = (buckets.len(), fringe.into_iter().unzip());
        buckets.extend(crossed);
        assert!(buckets.len() + 2 <= slots);
        buckets.resize(slots, 0);
        let before = |slot: usize| ((slot << (16 - bits)) as i32 - 32_769) as i16;
        let edges =
            (1..certain).flat_map(|slot| (buckets[slot - 1]..buckets[slot]).map(move |_| before(slot)));
        let edges = Some(edges.collect::<Vec<_>>()).filter(|edges| edges.len() <= MOST_EDGES);
        Table {
            edges,
            buckets,
            spare_bits: 16 - bits,
            certain,
            levels,
            height: height as u16,
            reach,
            stride_bits,
        }
    }

    #[inline(always)]
    pub(super) fn height(&self) -> u16 {
        self.height
    }

    #[inline(always)]
    pub(super) fn bucket(&self, short: u16) -> i64 {
        self.buckets[usize::from(short >> self.spare_bits)].into()
    }

    /// The least 16 bits whose slot is not certain.
    #[inline(always)]
    pub fn first_doubtful(&self) -> u16 {
        (self.certain << self.spare_bits) as u16
    }

    #[inline(always)]
    pub(super) fn is_certain(&self, short: u16) -> bool {
        short < self.first_doubtful()
    }

    /// The bucket of each of `shorts` that is certain, in a table made by [`Table::new`].
    #[inline(always)]
    pub fn look_up(&self, shorts: &[u16; BATCH], output: &mut [u64]) {
        if let Some(edges) = &self.edges {
            for (shorts, output) in shorts.as_chunks::<64>().0.iter().zip(output.chunks_mut(64)) {
                let (mut signed, mut buckets) = ([0; 64], [self.buckets[0]; 64]);
                signed.iter_mut().zip(shorts).for_each(|(signed, short)| *signed = (short ^ 1 << 15) as i16);
                for &edge in edges {
                    buckets
                        .iter_mut()
                        .zip(&signed)
                        .for_each(|(bucket, &short)| *bucket = bucket.wrapping_add(i16::from(short > edge)));
                }
                output
                    .iter_mut()
                    .zip(&buckets)
                    .for_each(|(output, &bucket)| *output = i64::from(bucket) as u64);
            }
            return;
        }
        let buckets: &[i16; 1 << OWN_BITS] = self.buckets[..].try_into().expect("a table of its own");
        for (output, short) in output.iter_mut().zip(shorts) {
            *output = i64::from(buckets[usize::from(short >> (16 - OWN_BITS))]) as u64;
        }
    }

    #[inline(always)]
    pub(super) fn slot(&self, short: u16) -> Slot {
        let Some(index) = usize::from(short >> self.spare_bits).checked_sub(self.certain) else {
            return Slot::Certain;
        };
        match index.checked_sub(self.levels.len()) {
            None => Slot::Fringe { level: self.levels[index] },
            Some(side @ (0 | 1)) => Slot::Tail { upper: side == 1 },
            Some(_) => Slot::Empty,
        }
    }

    /// A bucket of a tail, whose slot is 2⁻ᵈ high there, and that d.
    pub(super) fn tail_bucket(&self, upper: bool, halvings: u32, word: u64) -> (i64, u32) {
        let beyond =
            (i64::from(halvings) << self.stride_bits) + (word & !(u64::MAX << self.stride_bits)) as i64;
        (if upper { self.reach + beyond } else { -self.reach - 1 - beyond }, halvings + 1 + self.stride_bits)
    }
}
