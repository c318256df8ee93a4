//! Exact sampling by rejection, for proposals whose weights have a known cap.

use super::engine::Candidates;
use super::{Engine, Job, Problem};
use crate::error::{Result, fail};
use crate::kernel::{Block, LANE_GROUP, LANES, Stream, math, vector};

/// Rounding may lift a log-weight this far over its cap.
const CAP_SLACK: f64 = 1e-5;

pub(super) struct Rejection<C> {
    candidates: C,
    log_cap: f64,
    /// The expected proposals for a sample.
    trials: f64,
    spare_proposals: f64,
    spare: Block,
}

impl<C: Candidates> Rejection<C> {
    pub fn new(candidates: C, problem: &Problem, log_cap: f64, trials: f64) -> Self {
        let (spare_proposals, spare) = (problem.policy.rows.spare_proposals, Block::new(problem.rank()));
        Rejection { candidates, log_cap, trials, spare_proposals, spare }
    }

    /// Draws into `z`, or into the spare block, and marks the lanes that pass.
    fn round(&mut self, job: &mut Job, z: Option<&mut Block>, passed: &mut [u64; LANES]) -> Result<usize> {
        job.check_stop()?;
        let z = z.unwrap_or(&mut self.spare);
        let lanes = z.lanes();
        let [mut log_weights, mut slack] = [[0.0; LANES]; 2];
        self.candidates.propose(job, z, &mut log_weights[..lanes])?;
        job.stream.exponentials(&mut slack[..lanes]);
        let (mut count, mut over) = (0, false);
        for ((passed, log_weight), slack) in passed[..lanes].iter_mut().zip(&log_weights).zip(&slack) {
            *passed = vector::mask(*slack >= self.log_cap - log_weight);
            count += *passed & 1;
            over |= *log_weight > self.log_cap + CAP_SLACK;
        }
        if over {
            fail!(
                Unreachable,
                "a weight passed its proved cap, so floating point has failed here: widen the density"
            );
        }
        job.tally.proposed += lanes as u64;
        job.tally.accepted += count;
        Ok(lanes)
    }

    /// The first that passes, of about so many `proposals`.
    pub fn find_one(&mut self, job: &mut Job, proposals: f64) -> Result<Option<Vec<f64>>> {
        let (mut passed, mut made) = ([0; LANES], 0);
        while (made as f64) < proposals {
            self.spare.resize(made.clamp(LANE_GROUP, LANES));
            let width = self.round(job, None, &mut passed)?;
            if let Some(lane) = (0..width).find(|&lane| passed[lane] != 0) {
                return Ok(Some(self.spare.column(lane).collect()));
            }
            made += width;
        }
        Ok(None)
    }

    /// Returns the lanes that are still open after so many `proposals` for each.
    pub fn fill(&mut self, job: &mut Job, z: &mut Block, proposals: f64) -> Result<Vec<usize>> {
        let mut passed = [0; LANES];
        let lanes = self.round(job, Some(z), &mut passed)?;
        let (mut holes, mut open) = ([0; LANES], 0);
        for (lane, &passed) in passed[..lanes].iter().enumerate() {
            holes[open] = lane;
            open += usize::from(passed == 0);
        }
        let mut budget = lanes as f64 * (proposals - 1.0);
        while open > 0 && budget > 0.0 {
            // With a shared centre any lane can fill any hole, so a round is only as wide as is needed.
            let wanted = ((self.spare_proposals * open as f64 * self.trials) as usize)
                .clamp(1, LANES)
                .next_multiple_of(LANE_GROUP);
            self.spare.resize(if job.centers.is_some() { lanes } else { wanted });
            let width = self.round(job, None, &mut passed)?;
            if job.centers.is_some() {
                for index in (0..open).rev() {
                    if passed[holes[index]] != 0 {
                        z.set_column(holes[index], self.spare.column(holes[index]));
                        open -= 1;
                        holes[index] = holes[open];
                    }
                }
            } else {
                for lane in (0..width).filter(|&lane| passed[lane] != 0).take(open) {
                    open -= 1;
                    z.set_column(holes[open], self.spare.column(lane));
                }
            }
            budget -= width as f64;
        }
        Ok(holes[..open].to_vec())
    }
}

impl<C: Candidates> Engine for Rejection<C> {
    fn draw(&mut self, job: &mut Job, z: &mut Block) -> Result<()> {
        // Neither the first round counts against it, nor the one that passes it.
        if self.fill(job, z, patience(self.trials) + 2.0)?.is_empty() { Ok(()) } else { Err(starved()) }
    }
}

/// Proposals whose mean weight, times exp(`log_scale`), is the sum of the density's weights.
pub(crate) struct Weights {
    pub log_scale: f64,
    /// Gives some more log-weights, none above 0. Without it, all are 0.
    pub draw: Option<Box<dyn FnMut() -> Result<Vec<f64>>>>,
    /// For each.
    pub seconds: f64,
}

/// The proposals after which a sample that should take so many `trials` is given up.
pub(super) fn patience(trials: f64) -> f64 {
    1000.0 + 100.0 * trials
}

pub(super) fn starved() -> crate::Error {
    crate::Error::Unreachable(
        "rejection ran 100 times longer than planned: the density is too narrow about this centre, so widen it".into(),
    )
}

/// The log-weights of `blocks` blocks of proposals.
pub(super) fn pilot(candidates: &mut dyn Candidates, rank: usize, blocks: usize) -> Result<Vec<f64>> {
    let (mut stream, mut z) = (Stream::for_planning(), Block::new(rank));
    let mut job = Job::new(&mut stream);
    let mut log_weights = vec![0.0; blocks * LANES];
    candidates.begin(&mut job, LANES)?;
    for log_weights in log_weights.chunks_exact_mut(LANES) {
        job.check_stop()?;
        candidates.propose(&mut job, &mut z, log_weights)?;
        candidates.accept(&[u64::MAX; LANES]);
    }
    Ok(log_weights)
}

pub(super) fn log_mean(log_weights: &[f64]) -> f64 {
    math::ln_sum(log_weights) - math::ln(log_weights.len() as f64)
}
