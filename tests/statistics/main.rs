//! Every sampler against exact laws that are computed here, apart from the library.
//!
//! All seeds are 1 or count up from it. `histogram.rs` states the false-alarm rate.

mod bounds;
mod checker;
mod custom;
mod densities;
mod disguises;
mod exact_densities;
mod gaussians;
mod histogram;
mod laws;
mod low_rank;
mod mass;
mod noise;
mod paper;
