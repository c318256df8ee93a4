//! Proposals from bricks.

use super::{Brick, Bricks, Side};
use crate::error::Result;
use crate::kernel::{Block, Categorical, Draw, Stream, vector, vectorized};
use crate::method::Job;
use crate::method::engine::Candidates;
use std::sync::Arc;

#[derive(Clone)]
pub(in crate::method::mixture) struct Proposer {
    bricks: Arc<Bricks>,
    choice: Arc<Categorical>,
}

impl Proposer {
    pub fn new(bricks: &Arc<Bricks>) -> Proposer {
        Proposer { bricks: bricks.clone(), choice: Arc::new(Categorical::new(&bricks.log_masses())) }
    }
}

vectorized! {
    /// Returns ln of the density over the envelope.
    fn propose_one(proposer: &Proposer, stream: &mut Stream, z: &mut [f64], point: &mut [f64]) -> f64 {
        let Bricks { origin, offset, vectors, bricks, .. } = &*proposer.bricks;
        let (Brick { sides, slope, .. }, mut log_weight) = (&bricks[proposer.choice.outcome(stream.exponential())], 0.0);
        point.copy_from_slice(offset);
        for (axis, &Side { peak, count, rate, runs, length }) in sides.iter().enumerate() {
            // A geometric law has no memory, so its remainder is the same law cut short.
            let run = if runs > 1.0 { (stream.exponential() / (rate.abs() * length)) as u64 % runs as u64 } else { 0 };
            let mut within = [0];
            if length > 1.0 {
                stream.fill_below(length as u64, &mut within);
            }
            let steps = (run * length as u64 + within[0]) as f64;
            log_weight -= if steps < count { rate.abs() * within[0] as f64 } else { f64::INFINITY };
            vector::add_scaled_inline(point, peak + steps.copysign(rate), &vectors[axis]);
            z[axis] = origin[axis] + (peak + steps.copysign(rate));
        }
        log_weight - point.iter().zip(slope).map(|(entry, slope)| entry.abs() - slope * entry).sum::<f64>()
    }
}

impl Candidates for Proposer {
    fn propose(&mut self, job: &mut Job, z: &mut Block, log_weights: &mut [f64]) -> Result<()> {
        let (mut one, mut point) = (self.bricks.origin.clone(), self.bricks.offset.clone());
        for (lane, log_weight) in log_weights.iter_mut().enumerate() {
            *log_weight = propose_one(self, job.stream, &mut one, &mut point);
            z.set_column(lane, one.iter().copied());
        }
        Ok(())
    }
}
