//! Hamiltonian Monte Carlo on a block, as IMHR's proposal. With one leapfrog step it is MALA.
//!
//! The paper restarts the inner chain from a fixed point for each proposal, which biases the outer chain.
//! By default it goes on from the outer chain's state instead. Its kernel is reversible for the
//! continuous density, so the same weight ratio is then the exact Metropolis-Hastings ratio.

use super::chain::accept_lanes;
use crate::error::Result;
use crate::kernel::{Block, LANES, open_unit, vector, vectorized};
use crate::method::FramePotential;
use crate::method::{Job, Tally};

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(super) struct Settings {
    /// Points of positive density, which the lanes start from in turn.
    pub starts: Vec<Vec<f64>>,
    pub step: f64,
    pub leapfrogs: u32,
    /// Whether each lane draws its step between 0 and twice `step`. That avoids resonance, and frees a lane
    /// from a steep place.
    pub jitter: bool,
    /// Iterations for each proposal, and before the first.
    pub iterations: u32,
    pub burn_in: u32,
    pub restart: bool,
}

impl Settings {
    /// The paper draws momenta of variance 9, which is a third of its step with unit momenta.
    pub fn of_the_paper(start: Vec<f64>) -> Settings {
        let shrink = (2.0 / start.len() as f64).sqrt().sqrt();
        let leapfrogs = ((5.0 * shrink) as u32).max(1);
        Settings {
            starts: vec![start],
            step: 1.2 * shrink / 3.0,
            leapfrogs,
            jitter: false,
            iterations: 5,
            burn_in: 0,
            restart: true,
        }
    }
}

pub(super) struct State {
    pub positions: Block,
    gradients: Block,
    pub potentials: [f64; LANES],
}

impl State {
    fn new(rank: usize) -> State {
        State { positions: Block::new(rank), gradients: Block::new(rank), potentials: [0.0; LANES] }
    }

    fn evaluate(&mut self, potential: &mut FramePotential) -> Result<()> {
        potential.gradient(&self.positions, &mut self.gradients);
        potential.values(&self.positions, &mut self.potentials[..self.positions.lanes()])
    }

    fn copy(&mut self, other: &State) {
        self.positions.copy_rows(&other.positions, 0);
        self.gradients.copy_rows(&other.gradients, 0);
        self.potentials = other.potentials;
    }

    fn select(&mut self, other: &State, mask: &[u64]) {
        vector::select(self.positions.data_mut(), other.positions.data(), mask);
        vector::select(self.gradients.data_mut(), other.gradients.data(), mask);
        vector::select(&mut self.potentials[..mask.len()], &other.potentials[..mask.len()], mask);
    }
}

pub(super) struct Hamiltonian {
    pub settings: Settings,
    /// Where the next proposal starts from.
    held: State,
    pub current: State,
    trial: State,
    momenta: Block,
}

vectorized! {
    /// target += share·step·source, with one step a lane.
    fn drift(target: &mut Block, share: f64, steps: &[f64], source: &Block) {
        for (target, source) in target.rows_mut().zip(source.rows()) {
            for ((target, source), step) in target.iter_mut().zip(source).zip(steps) {
                *target = (share * step).mul_add(*source, *target);
            }
        }
    }
}

impl Hamiltonian {
    pub fn new(settings: Settings) -> Self {
        let rank = settings.starts[0].len();
        let [held, current, trial] = std::array::from_fn(|_| State::new(rank));
        Hamiltonian { settings, held, current, trial, momenta: Block::new(rank) }
    }

    pub fn begin(&mut self, potential: &mut FramePotential, job: &mut Job, lanes: usize) -> Result<()> {
        self.current.positions.resize(lanes);
        for (lane, start) in (0..lanes).zip(self.settings.starts.iter().cycle()) {
            self.current.positions.set_column(lane, start.iter().copied());
        }
        self.current.evaluate(potential)?;
        self.iterate(potential, job, self.settings.burn_in)?;
        self.held.copy(&self.current);
        Ok(())
    }

    pub fn draw(
        &mut self,
        potential: &mut FramePotential,
        job: &mut Job,
        positions: &mut Block,
        potentials: &mut [f64],
    ) -> Result<()> {
        self.current.copy(&self.held);
        self.iterate(potential, job, self.settings.iterations)?;
        positions.copy_rows(&self.current.positions, 0);
        potentials.copy_from_slice(&self.current.potentials[..positions.lanes()]);
        Ok(())
    }

    pub fn start_at(
        &mut self,
        potential: &mut FramePotential,
        positions: &Block,
        potentials: &mut [f64],
    ) -> Result<()> {
        self.current.positions.copy_rows(positions, 0);
        self.current.evaluate(potential)?;
        potentials.copy_from_slice(&self.current.potentials[..positions.lanes()]);
        Ok(())
    }

    pub fn accept(&mut self, mask: &[u64]) {
        if !self.settings.restart {
            self.held.select(&self.current, mask);
        }
    }

    /// Returns the share of moves accepted. They stay out of the run's tally, which is the outer chain's.
    pub fn iterate(&mut self, potential: &mut FramePotential, job: &mut Job, iterations: u32) -> Result<f64> {
        let outer = std::mem::take(&mut job.tally);
        (0..iterations).try_for_each(|_| self.iteration(potential, job))?;
        let Tally { accepted, proposed, .. } = std::mem::replace(&mut job.tally, outer);
        Ok(accepted as f64 / proposed.max(1) as f64)
    }

    fn iteration(&mut self, potential: &mut FramePotential, job: &mut Job) -> Result<()> {
        job.check_stop()?;
        let Hamiltonian { settings, current, trial, momenta, .. } = self;
        let lanes = current.positions.lanes();
        let steps = &mut [settings.step; LANES][..lanes];
        if settings.jitter {
            steps
                .iter_mut()
                .zip(job.stream.words(lanes))
                .for_each(|(step, &word)| *step *= 2.0 * open_unit(word));
        }
        job.stream.normals(momenta.resize(lanes).data_mut());
        let before = log_densities(current, momenta);
        trial.copy(current);
        for leapfrog in 0..settings.leapfrogs {
            drift(momenta, if leapfrog == 0 { -0.5 } else { -1.0 }, steps, &trial.gradients);
            drift(&mut trial.positions, 1.0, steps, momenta);
            potential.gradient(&trial.positions, &mut trial.gradients);
        }
        drift(momenta, -0.5, steps, &trial.gradients);
        potential.values(&trial.positions, &mut trial.potentials[..lanes])?;
        let mask = accept_lanes(job, &before[..lanes], &log_densities(trial, momenta)[..lanes]);
        current.select(trial, &mask[..lanes]);
        Ok(())
    }
}

/// Minus the total energy.
fn log_densities(state: &State, momenta: &Block) -> [f64; LANES] {
    let mut sums = [0.0; LANES];
    vector::lane_dots(momenta, momenta, &mut sums[..momenta.lanes()]);
    vector::scale(&mut sums, -0.5);
    vector::add_scaled(&mut sums, -1.0, &state.potentials);
    sums
}
