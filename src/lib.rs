//! Draws points from a distribution on a lattice, P(x) ∝ exp(-ψ(x - c)), and states how far from that
//! distribution they can be. If it cannot reach the accuracy asked for, it says so and draws nothing.
//!
//! ```
//! use latsample::{Lattice, Sampler, Target};
//!
//! let lattice = Lattice::from_basis([[3, 1, 0], [0, 5, 2], [1, 0, 7]])?;
//! let sampler = Sampler::builder(lattice, Target::gaussian(20.0)?).center([0.5, -1.0, 2.0]).seed(1).build()?;
//! let mut generator = sampler.into_generator();
//! let points = generator.sample::<i64>(100_000)?; // one point a row, and new ones at each call
//! assert_eq!(points.dim(), (100_000, 3));
//! # Ok::<(), latsample::Error>(())
//! ```
//!
//! - [`Lattice`] and [`Target`] say what to draw; [`Density`] adds a density of your own.
//! - [`Builder`] sets the centre, accuracy, method and seed, and makes a [`Sampler`] with its [`Plan`].
//! - A [`Generator`] gives new points at each call, and a [`Request`] holds every option as data.
//! - A [`Run`] draws any range of rows into an array, a stream of chunks or a file, and gives a [`Report`].
//! - [`Sampler::preimages`] draws short solutions of A·x = u modulo q, from a [`Key`] or a [`Trapdoor`].
//! - [`describe`] helps to choose a width, and [`mass`] gives the probability of a point.
//! - [`check`] tests samples from any program, and [`diagnose`] shows how a chain converges.
//!
//! The sampler is **not constant-time**. It is for test vectors, experiments and simulation, not for live
//! secret keys.

#![warn(missing_docs)]
// The system's `exp`, `ln` and the like differ between machines. clippy.toml lists them.
#![cfg_attr(not(test), deny(clippy::disallowed_methods))]

mod error;
mod monitor;
mod names;
mod notice;
mod option;
mod policy;

// Each of these imports only from those before it.
mod kernel;

mod lattice;

mod key;

mod density;

mod method;

mod sampler;

mod diagnostics;

mod io;

mod request;

#[cfg(feature = "frontend")]
#[doc(hidden)]
pub mod frontend;

#[cfg(test)]
mod pins;
#[cfg(test)]
mod testing;

pub use density::{Density, Target};
pub use diagnostics::{
    Certainty, CheckReport, Checker, Description, Diagnosis, Mass, Resolution, StepFigures, TestResult,
    Verdict, check, describe, diagnose, mass,
};
pub use error::{Error, Refusal, Result};
pub use io::{Format, MatrixFile, read_matrix, read_points};
pub use kernel::{Backend, SystemInfo, system_info};
pub use key::{Key, Trapdoor};
pub use lattice::{Lattice, Matrix};
pub use method::{BoundKind, Cell, Init, Method, Plan, Proposal};
pub use notice::{Level, Notice, NoticeKind};
pub use request::Request;
pub use sampler::{Builder, Coordinate, Generator, Report, Run, Sampler, Seed};

/// The versions that appear in this crate's API.
pub use {dashu_int, ndarray, rand};
