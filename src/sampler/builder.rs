//! Collects the options.

use super::Seed;
use crate::density::Target;
use crate::kernel::Backend;
use crate::key::Key;
use crate::lattice::{Lattice, Matrix};
use crate::method::{Cell, Init, Method, MethodOptions, Proposal};

/// The options of a [`Sampler`](crate::Sampler). Nothing is checked until [`Builder::build`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    pub(crate) lattice: Lattice,
    pub(crate) target: Target,
    /// For preimages, whose width may be left to set-up.
    pub(crate) key: Option<Key>,
    pub(crate) chooses_width: bool,
    pub(crate) center: Option<Matrix>,
    pub(crate) any_center: bool,
    pub(crate) options: MethodOptions,
    pub(crate) reduce: bool,
    pub(crate) coefficients: bool,
    pub(crate) backend: Backend,
    pub(crate) stream: Option<u32>,
    pub(crate) seed: Option<Seed>,
}

impl Builder {
    pub(super) fn new(lattice: Lattice, target: Target) -> Builder {
        Builder {
            lattice,
            target,
            key: None,
            chooses_width: false,
            center: None,
            any_center: false,
            options: MethodOptions::default(),
            reduce: true,
            coefficients: false,
            backend: Backend::Auto,
            stream: None,
            seed: None,
        }
    }

    /// The centre, a vector with as many entries as a point. The default is the origin.
    pub fn center(mut self, center: impl Into<Matrix>) -> Self {
        self.center = Some(center.into());
        self
    }

    /// Plans for every centre at once, so that [`Run::centers`](crate::Run::centers) and
    /// [`Sampler::draw_at`](crate::Sampler::draw_at) can give each sample its own.
    pub fn any_center(mut self, enabled: bool) -> Self {
        self.any_center = enabled;
        self
    }

    /// The seed. Without one, it is drawn from the operating system.
    pub fn seed(mut self, seed: impl Into<Seed>) -> Self {
        self.seed = Some(seed.into());
        self
    }

    /// The algorithm.
    pub fn method(mut self, method: Method) -> Self {
        self.options.method = method;
        self
    }

    /// The total variation distance allowed between one sample and the target. The default is 10⁻⁹.
    pub fn epsilon(mut self, epsilon: f64) -> Self {
        self.options.epsilon = epsilon;
        self
    }

    /// IMHR's cell.
    pub fn cell(mut self, cell: Cell) -> Self {
        self.options.cell = Some(cell);
        self
    }

    /// Runs exactly this many steps, whatever ε asks for. The plan then carries the bound for them.
    pub fn steps(mut self, steps: u32) -> Self {
        self.options.steps = Some(steps);
        self
    }

    /// Where chains start.
    pub fn init(mut self, init: Init) -> Self {
        self.options.init = init;
        self
    }

    /// After its burn-in a chain gives a row every `steps` steps. Rows 240 apart are then correlated.
    pub fn thin(mut self, steps: u32) -> Self {
        self.options.thin = Some(steps);
        self
    }

    /// Where IMHR's proposals come from.
    pub fn proposal(mut self, proposal: Proposal) -> Self {
        self.options.proposal = proposal;
        self
    }

    /// HMC or MALA iterations for each proposal, in place of the tuned number.
    pub fn inner_steps(mut self, iterations: u32) -> Self {
        self.options.inner_steps = Some(iterations);
        self
    }

    /// Declares that after n iterations from the centre the inner chain is within V·ρⁿ of its target. Each
    /// proposal then restarts there, and the bound is the paper's Proposition 2.
    pub fn inner_convergence(mut self, v: f64, rho: f64) -> Self {
        self.options.inner_convergence = Some((v, rho));
        self
    }

    /// The number of coefficients that Gibbs updates at a time.
    pub fn block_size(mut self, size: usize) -> Self {
        self.options.block_size = Some(size);
        self
    }

    /// Runs textbook Klein with no rejection step, even where that is biased.
    pub fn uncorrected(mut self, enabled: bool) -> Self {
        self.options.uncorrected = enabled;
        self
    }

    /// Whether LLL runs first. It does by default.
    pub fn reduce(mut self, enabled: bool) -> Self {
        self.reduce = enabled;
        self
    }

    /// Gives each point's coefficients in the basis as given, in place of its coordinates.
    pub fn coefficients(mut self, enabled: bool) -> Self {
        self.coefficients = enabled;
        self
    }

    /// The back end. Use [`Backend::Portable`] for output that must be reproduced elsewhere.
    pub fn backend(mut self, backend: Backend) -> Self {
        self.backend = backend;
        self
    }

    /// The version of the rule that turns the inputs and a seed into rows. It runs on the portable back end
    /// unless another is named.
    ///
    /// Without it, [`Backend::Portable`] takes the oldest version that serves the request, so that its rows
    /// never change, and any other back end takes the newest.
    pub fn stream(mut self, version: u32) -> Self {
        self.stream = Some(version);
        self
    }
}
