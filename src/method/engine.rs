//! How a method is driven: one block of chains at a time.

use crate::error::{Error, Result};
use crate::kernel::{Block, LaneStream, Stream};
use std::sync::atomic::{AtomicBool, Ordering};

/// One centre a lane.
#[derive(Clone, Copy)]
pub(crate) struct LaneCenters<'a> {
    /// In cells of the Gram-Schmidt frame, and in the user's coordinates.
    pub cells: &'a Block,
    pub points: &'a Block,
    /// The row of both at which this engine's axes begin.
    pub first_axis: usize,
}

/// What a run has seen.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub proposed: u64,
    pub accepted: u64,
    /// Chains started.
    pub chains: u64,
    /// Summed over chains: the distance due to weights larger than any that the pilot saw.
    pub unforeseen: f64,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        self.proposed += other.proposed;
        self.accepted += other.accepted;
        self.chains += other.chains;
        self.unforeseen += other.unforeseen;
    }
}

/// The surroundings of one block.
pub(crate) struct Job<'a> {
    pub stream: &'a mut Stream,
    /// If present, a lane's result must not depend on the other lanes' centres.
    pub centers: Option<LaneCenters<'a>>,
    /// One stream a lane when there are centres, else none.
    pub lane_streams: &'a mut [LaneStream],
    pub tally: Tally,
    /// Flags that end the run when raised.
    pub stops: &'a [&'a AtomicBool],
}

impl<'a> Job<'a> {
    pub fn new(stream: &'a mut Stream) -> Self {
        Job { stream, centers: None, lane_streams: &mut [], tally: Tally::default(), stops: &[] }
    }

    pub fn check_stop(&self) -> Result<()> {
        if self.stops.iter().any(|stop| stop.load(Ordering::Relaxed)) {
            Err(Error::Interrupted)
        } else {
            crate::monitor::check()
        }
    }
}

/// One thread's state for a method. Nothing carries over from one `draw` to the next.
pub(crate) trait Engine: Send {
    /// Fills each lane of `z` with the coefficients of a sample.
    fn draw(&mut self, job: &mut Job, z: &mut Block) -> Result<()>;

    /// Moves the chains that `draw` left in `z` on by `steps`. A method without chains draws afresh.
    fn advance(&mut self, job: &mut Job, z: &mut Block, _steps: u32) -> Result<()> {
        self.draw(job, z)
    }
}

/// Proposes lattice points, each with the logarithm of target over proposal, up to a constant.
pub(super) trait Candidates: Send {
    /// Called once before a block's first proposal.
    fn begin(&mut self, _job: &mut Job, _lanes: usize) -> Result<()> {
        Ok(())
    }

    fn propose(&mut self, job: &mut Job, z: &mut Block, log_weights: &mut [f64]) -> Result<()>;

    /// Tells which lanes moved to the last proposal.
    fn accept(&mut self, _mask: &[u64]) {}
}

impl<C: Candidates + ?Sized> Candidates for Box<C> {
    fn begin(&mut self, job: &mut Job, lanes: usize) -> Result<()> {
        (**self).begin(job, lanes)
    }

    fn propose(&mut self, job: &mut Job, z: &mut Block, log_weights: &mut [f64]) -> Result<()> {
        (**self).propose(job, z, log_weights)
    }

    fn accept(&mut self, mask: &[u64]) {
        (**self).accept(mask);
    }
}
