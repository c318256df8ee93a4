//! Where continuous proposals come from.

use super::field::Field;
use super::fitted::Fitted;
use super::hamiltonian::{Hamiltonian, Settings};
use crate::error::{Result, fail};
use crate::kernel::Block;
use crate::method::Job;
use std::sync::Arc;

/// The choice made at set-up.
#[derive(Clone)]
pub(super) enum Recipe {
    /// The model's own sampler.
    Own,
    Fitted(Arc<Fitted>),
    Inner(Arc<Settings>),
}

/// One thread's state for a [`Recipe`].
pub(super) enum Source {
    Own,
    Fitted(Arc<Fitted>, [Block; 2]),
    Inner(Box<Hamiltonian>),
}

impl Source {
    pub fn new(recipe: &Recipe, rank: usize) -> Self {
        match recipe {
            Recipe::Own => Source::Own,
            Recipe::Fitted(fitted) => Source::Fitted(fitted.clone(), [Block::new(rank), Block::new(rank)]),
            Recipe::Inner(settings) => Source::Inner(Box::new(Hamiltonian::new((**settings).clone()))),
        }
    }

    pub fn begin(&mut self, field: &mut Field, job: &mut Job, lanes: usize) -> Result<()> {
        if let Source::Inner(inner) = self { inner.begin(field, job, lanes) } else { Ok(()) }
    }

    /// Fills `positions`, and `potentials` with their negative log density.
    pub fn draw(
        &mut self,
        field: &mut Field,
        job: &mut Job,
        positions: &mut Block,
        potentials: &mut [f64],
    ) -> Result<()> {
        match self {
            Source::Own if field.propose(job.stream, positions) => {
                field.of_last_proposal(positions, potentials)?
            }
            Source::Own => fail!(Density, "the density's sampler worked at set-up, and has now failed"),
            Source::Fitted(fitted, [spare, _]) => fitted.draw(job.stream, spare, positions, potentials),
            Source::Inner(inner) => inner.draw(field, job, positions, potentials)?,
        }
        Ok(())
    }

    /// As `draw`, had it drawn `positions`.
    pub fn start_at(&mut self, field: &mut Field, positions: &Block, potentials: &mut [f64]) -> Result<()> {
        match self {
            Source::Own => field.proposal_potential(positions, potentials)?,
            Source::Fitted(fitted, spares) => fitted.potential(positions, spares, potentials),
            Source::Inner(inner) => inner.start_at(field, positions, potentials)?,
        }
        Ok(())
    }

    pub fn accept(&mut self, mask: &[u64]) {
        if let Source::Inner(inner) = self {
            inner.accept(mask);
        }
    }
}
