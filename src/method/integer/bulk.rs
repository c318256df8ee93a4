//! Many draws from one law. The bulk stream gives 16 bits for each of a batch, and then their low bits.

use super::Law;
use crate::error::Result;
use crate::kernel::{LaneStream, Stream, limbs, vectorized};

pub(crate) const BATCH: usize = 256;
/// Entries searched at once for one in doubt.
const GROUP: usize = 16;

vectorized! {
    /// The law must have a table of its own.
    pub(crate) fn fill(law: &Law, limbs: usize, bulk: &mut Stream, retries: &mut LaneStream, output: &mut [u64]) -> Result<()> {
        let (shift, doubtful, mut shorts, mut buckets) = (law.width.shift, law.table.first_doubtful(), [0; BATCH], [0; BATCH]);
        for steps in output.chunks_mut(BATCH * limbs) {
            shorts.copy_from_slice(bulk.shorts(BATCH));
            if limbs == 1 {
                law.table.look_up(&shorts, steps);
                for steps in steps.chunks_mut(64).take_while(|_| shift > 0) {
                    for (step, word) in steps.iter_mut().zip(bulk.words(64)) {
                        *step = *step << shift | word & !(u64::MAX << shift);
                    }
                }
            } else {
                law.table.look_up(&shorts, &mut buckets);
                for (step, &bucket) in steps.chunks_exact_mut(limbs).zip(&buckets) {
                    law.width.draw_low_bits(bulk, step);
                    limbs::set_high(step, bucket as i64, shift);
                }
            }
            let doubts: [[u64; GROUP / 4]; BATCH / GROUP] = {
                let mut doubts = [0; BATCH];
                doubts.iter_mut().zip(&shorts).for_each(|(doubt, short)| *doubt = u16::from(*short >= doubtful));
                bytemuck::cast(doubts)
            };
            for (group, (shorts, &[a, b, c, d])) in shorts.as_chunks::<GROUP>().0.iter().zip(&doubts).enumerate() {
                if a | b | c | d == 0 {
                    continue;
                }
                let mut marks = (0..GROUP).fold(0u32, |marks, at| marks | u32::from(shorts[at] >= doubtful) << at);
                while marks != 0 {
                    let at = marks.trailing_zeros() as usize;
                    marks &= marks - 1;
                    let Some(step) = steps.get_mut((group * GROUP + at) * limbs..(group * GROUP + at + 1) * limbs) else { break };
                    law.settle_doubtful(shorts[at], retries, step)?;
                }
            }
        }
        Ok(())
    }

}
