//! Prints 1000 points of a Gaussian on a small lattice, the same on every machine.

use latsample::{Backend, Format, Lattice, Sampler, Target};

fn main() -> latsample::Result<()> {
    let lattice = Lattice::from_basis([[3, 1, 0], [0, 5, 2], [1, 0, 7]])?;
    let builder = Sampler::builder(lattice, Target::gaussian(4.0)?).center([0.5, -1.0, 2.0]);
    let sampler = builder.backend(Backend::Portable).seed(1).build()?;
    sampler.run(0..1000).write(Format::Text, &mut std::io::stdout())?;
    Ok(())
}
