//! The library as a program uses it.

mod api;
mod dialects;
mod exactness;
mod long_and_wide;
mod notices;
mod preimages;
mod readers;
mod refusals;
mod released;
mod set_up;

use latsample::{Builder, Lattice, Matrix, Sampler, Target};

fn gaussian(lattice: Lattice, sigma: f64) -> Builder {
    Sampler::builder(lattice, Target::gaussian(sigma).unwrap()).seed(1)
}

fn named(name: &str) -> Lattice {
    Lattice::named(name).unwrap()
}

fn matrix(text: &str) -> Matrix {
    text.parse().unwrap()
}

fn basis(text: &str) -> Lattice {
    Lattice::from_basis(matrix(text)).unwrap()
}
