//! A plan as plain data. A problem, a recipe and a seed fix every row.

use super::klein::{Klein, KleinRecipe};
use super::{Engine, Problem, enumerate, gibbs, imhr, mixture, rwm};
use crate::error::Result;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(crate) enum Recipe {
    Klein(KleinRecipe),
    Lookup(enumerate::LookupRecipe),
    Imhr(imhr::ImhrRecipe),
    Matched(imhr::MatchedRecipe),
    Mixture(mixture::MixtureRecipe),
    EachCenter(mixture::EachCenterRecipe),
    IndependentParts(gibbs::IndependentRecipe),
    SweptParts(gibbs::SweptRecipe),
    Walk(rwm::WalkRecipe),
}

impl Recipe {
    /// Builds the tables that every thread's engine shares.
    pub fn factory(&self, problem: &Arc<Problem>) -> Result<Factory> {
        Ok(match self {
            Recipe::Klein(recipe) => recipe.factory(problem),
            Recipe::Lookup(recipe) => recipe.factory(),
            Recipe::Imhr(recipe) => recipe.factory(problem),
            Recipe::Matched(recipe) => recipe.factory(problem),
            Recipe::Mixture(recipe) => recipe.factory(problem),
            Recipe::EachCenter(recipe) => recipe.factory(problem),
            Recipe::IndependentParts(recipe) => recipe.factory(problem)?,
            Recipe::SweptParts(recipe) => recipe.factory(problem)?,
            Recipe::Walk(recipe) => recipe.factory(problem),
        })
    }
}

/// Makes each thread's engine.
pub(crate) struct Factory {
    make: Box<dyn Fn() -> Box<dyn Engine> + Send + Sync>,
    /// Draws one sample without a block, if the method can.
    pub single: Option<Arc<Klein>>,
}

impl Factory {
    pub(super) fn new<E: Engine + 'static>(make: impl Fn() -> E + Send + Sync + 'static) -> Factory {
        Factory { make: Box::new(move || Box::new(make())), single: None }
    }

    pub(super) fn with_single(self, klein: Arc<Klein>) -> Factory {
        Factory { single: Some(klein), ..self }
    }

    pub fn engine(&self) -> Box<dyn Engine> {
        (self.make)()
    }
}
