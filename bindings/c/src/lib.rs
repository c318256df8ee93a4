//! The C interface. The doc comments here become `include/latsample.h`.
//!
//! Every pointer may be NULL, which is an error unless its function says otherwise. A function that
//! creates a handle stores it through its last argument, and stores NULL on failure.

mod boundary;
mod builder;
mod inspect;
mod lattice;
mod matrix;
mod preimage;
mod sampler;
