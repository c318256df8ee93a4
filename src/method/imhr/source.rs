//! Where continuous proposals come from.

use super::fitted::Fitted;
use super::hamiltonian::{Hamiltonian, Settings};
use crate::error::{Result, fail};
use crate::kernel::Block;
use crate::method::FramePotential;
use crate::method::Job;
use std::sync::Arc;

/// The choice made at set-up.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(super) enum SourceRecipe {
    /// The potential's own sampler.
    Own,
    Fitted(Arc<Fitted>),
    Inner(Arc<Settings>),
}

/// One thread's state for a [`SourceRecipe`].
pub(super) enum Source {
    Own,
    Fitted(Arc<Fitted>, [Block; 2]),
    Inner(Box<Hamiltonian>),
}

impl Source {
    pub fn new(recipe: &SourceRecipe, rank: usize) -> Self {
        match recipe {
            SourceRecipe::Own => Source::Own,
            SourceRecipe::Fitted(fitted) => {
                Source::Fitted(fitted.clone(), [Block::new(rank), Block::new(rank)])
            }
            SourceRecipe::Inner(settings) => Source::Inner(Box::new(Hamiltonian::new((**settings).clone()))),
        }
    }

    pub fn begin(&mut self, potential: &mut FramePotential, job: &mut Job, lanes: usize) -> Result<()> {
        if let Source::Inner(inner) = self { inner.begin(potential, job, lanes) } else { Ok(()) }
    }

    /// Fills `positions`, and `potentials` with their negative log density.
    pub fn draw(
        &mut self,
        potential: &mut FramePotential,
        job: &mut Job,
        positions: &mut Block,
        potentials: &mut [f64],
    ) -> Result<()> {
        match self {
            Source::Own if potential.propose(job.stream, positions) => {
                potential.of_last_proposal(positions, potentials)?
            }
            Source::Own => fail!(Density, "the density's sampler worked at set-up, and has now failed"),
            Source::Fitted(fitted, [spare, _]) => {
                fitted.draw(potential.kernels(), job.stream, spare, positions, potentials)
            }
            Source::Inner(inner) => inner.draw(potential, job, positions, potentials)?,
        }
        Ok(())
    }

    /// As `draw`, had it drawn `positions`.
    pub fn start_at(
        &mut self,
        potential: &mut FramePotential,
        positions: &Block,
        potentials: &mut [f64],
    ) -> Result<()> {
        match self {
            Source::Own => potential.proposal_potential(positions, potentials)?,
            Source::Fitted(fitted, spares) => {
                fitted.potential(potential.kernels(), positions, spares, potentials)
            }
            Source::Inner(inner) => inner.start_at(potential, positions, potentials)?,
        }
        Ok(())
    }

    pub fn accept(&mut self, mask: &[u64]) {
        if let Source::Inner(inner) = self {
            inner.accept(mask);
        }
    }
}
