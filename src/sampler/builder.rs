//! Collects the options, and turns them into a sampler.

use super::precision::rounded_up;
use super::{Emitter, Sampler, Seed, Setup};
use crate::density::Target;
use crate::error::{Error, Result, fail};
use crate::kernel::{Backend, vector};
use crate::lattice::{Lattice, Matrix};
use crate::method::{self, Cell, Init, MAX_COEFFICIENT, Method, Options, Plan, Proposal};

/// The options of a [`Sampler`]. Nothing is checked until [`Builder::build`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    pub(crate) lattice: Lattice,
    pub(crate) target: Target,
    pub(crate) center: Option<Matrix>,
    pub(crate) any_center: bool,
    pub(crate) options: Options,
    pub(crate) reduce: bool,
    pub(crate) coefficients: bool,
    pub(crate) backend: Backend,
    pub(crate) seed: Option<Seed>,
}

impl Builder {
    pub(super) fn new(lattice: Lattice, target: Target) -> Builder {
        Builder {
            lattice,
            target,
            center: None,
            any_center: false,
            options: Options::default(),
            reduce: true,
            coefficients: false,
            backend: Backend::Auto,
            seed: None,
        }
    }

    /// The centre, a vector with as many entries as a point. The default is the origin.
    pub fn center(mut self, center: impl Into<Matrix>) -> Self {
        self.center = Some(center.into());
        self
    }

    /// Plans for every centre at once, so that [`Run::centers`](crate::Run::centers) and
    /// [`Sampler::draw_at`] can give each sample its own.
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
        self.options.cell = cell;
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

    /// Reduces the basis and plans the method.
    ///
    /// Fails with [`Error::Unreachable`], naming a width that would work, if ε cannot be met.
    pub fn build(&self) -> Result<Sampler> {
        let options = self.options.clone().checked()?;
        if self.any_center && (self.center.is_some() || options.thin.is_some()) {
            fail!(
                BadInput,
                "one centre for each sample cannot be combined with a fixed centre, or with thinning"
            );
        }
        let _threads = self.backend.kernels()?.single_threaded();
        let setup = Setup::new(self)?;
        if options.init == Init::Zero && vector::max_abs(&setup.problem.origin) >= MAX_COEFFICIENT {
            fail!(
                BadInput,
                "the zero vector is too far from the centre to start from: start from a proposal"
            );
        }
        let mut planned = method::plan(&setup.problem, &options).map_err(|error| match error {
            Error::Unreachable(cause) => {
                Error::Unreachable(format!("{cause}. {}", setup.advice(self, &options)))
            }
            other => other,
        })?;
        planned.plan.float_error = setup.precision.error;
        planned.plan.correlated = options.thin.is_some();
        planned.plan.warnings.splice(0..0, setup.notes.iter().cloned());
        warn_of_shortfalls(&mut planned.plan);
        let emitter = Emitter::new(&setup, self.coefficients)?;
        // Short chains keep a block's rows small enough to buffer.
        let thinning = options.thin.map(|steps| (steps, (4096 / setup.problem.rank() as u64).clamp(4, 256)));
        let seed = self.seed.map_or_else(Seed::from_os, Ok)?;
        Ok(Sampler { setup, planned, emitter, seed, thinning, workers: Default::default() })
    }
}

fn warn_of_shortfalls(plan: &mut Plan) {
    let epsilon = plan.epsilon;
    match plan.tv_bound {
        Some(bound) if bound > epsilon => plan.warnings.push(format!(
            "the samples may be biased: the bound on their distance from the target is {:e}, which exceeds epsilon \
             = {epsilon:e}",
            rounded_up(bound)
        )),
        None => plan.warnings.push("the samples may be biased: this run has no bound on their distance from the target".into()),
        _ => {}
    }
    plan.warnings.extend(super::precision::warning(plan.float_error, epsilon));
    if plan.correlated {
        plan.warnings
            .push("rows are correlated: with thinning, rows 240 apart come from the same chain".into());
    }
}
