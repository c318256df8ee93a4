//! Collects the options, and turns them into a sampler.

use super::worker::Layout;
use super::{Emitter, Sampler, Seed, Setup, precision};
use crate::density::Target;
use crate::error::{Refusal, Result, fail};
use crate::kernel::{Backend, Kernels, vector};
use crate::lattice::{Lattice, Matrix};
use crate::method::{self, Cell, Init, MAX_COEFFICIENT, Method, MethodOptions, Plan, Proposal};
use crate::notice::{Notice, NoticeKind, rounded_up};
use crate::policy::Policy;

/// The options of a [`Sampler`]. Nothing is checked until [`Builder::build`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    pub(crate) lattice: Lattice,
    pub(crate) target: Target,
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

    /// The version of the rule that turns the inputs and a seed into rows. It runs on the portable back end
    /// unless another is named.
    ///
    /// Without it, [`Backend::Portable`] takes the oldest version that serves the request, so that its rows
    /// never change, and any other back end takes the newest.
    pub fn stream(mut self, version: u32) -> Self {
        self.stream = Some(version);
        self
    }

    /// Reduces the basis and plans the method.
    ///
    /// Fails with [`Error::Unreachable`](crate::Error::Unreachable), naming a width that would work, if ε
    /// cannot be met.
    pub fn build(&self) -> Result<Sampler> {
        Ok(self.try_build()?)
    }

    /// [`Builder::build`], with the kind and figures of a failure.
    pub fn try_build(&self) -> Result<Sampler, Refusal> {
        let (policies, kernels) = self.policies_and_kernels()?;
        let (last, older) = policies.split_last().expect("at least one");
        for policy in older {
            match self.build_under(policy, kernels) {
                Err(refusal) if refusal.is_unreachable() => {}
                outcome => return outcome,
            }
        }
        self.build_under(last, kernels)
    }

    /// The stream versions to try, in order.
    pub(crate) fn policies_and_kernels(&self) -> Result<(&'static [Policy], Kernels)> {
        Ok(match (self.stream, self.backend) {
            (Some(version), backend) => {
                let backend = if backend == Backend::Auto { Backend::Portable } else { backend };
                (std::slice::from_ref(Policy::of_version(version)?), backend.kernels()?)
            }
            (None, Backend::Portable) => (Policy::ALL, Kernels::Portable),
            (None, backend) => (std::slice::from_ref(Policy::NEWEST), backend.kernels()?),
        })
    }

    /// What the readers of its matrices noted.
    pub(crate) fn notices(&self) -> Vec<Notice> {
        let center = self.center.as_ref().map_or(&[][..], Matrix::notices);
        [&self.target.notices, &self.lattice.notices, center].concat()
    }

    pub(crate) fn build_under(&self, policy: &'static Policy, kernels: Kernels) -> Result<Sampler, Refusal> {
        let options = self.options.clone().checked()?;
        if self.any_center && (self.center.is_some() || options.thin.is_some()) {
            fail!(
                BadInput,
                "one centre for each sample cannot be combined with a fixed centre, or with thinning"
            );
        }
        let _threads = kernels.single_threaded();
        let setup = Setup::new(self, policy, kernels)?;
        if options.init == Init::Zero && vector::max_abs(&setup.problem.origin) >= MAX_COEFFICIENT {
            fail!(
                BadInput,
                "the zero vector is too far from the centre to start from: start from a proposal"
            );
        }
        let mut planned = method::plan(&setup.problem, &options).map_err(|refusal| {
            if refusal.is_unreachable() { setup.advise(refusal, self, &options) } else { refusal }
        })?;
        let (plan, layout) = (&mut planned.plan, Layout::new(&setup.problem, options.thin));
        (plan.float_error, plan.correlated) = (setup.precision.error, options.thin.is_some());
        let of_method = std::mem::take(&mut plan.notices);
        plan.warnings.clear();
        plan.tell([setup.notices.clone(), of_method, shortfalls(plan, layout.lanes)].concat());
        Ok(Sampler {
            factory: planned.recipe.factory(&setup.problem)?,
            emitter: Emitter::new(&setup, self.coefficients)?,
            seed: self.seed.map_or_else(Seed::from_os, Ok)?,
            setup,
            planned,
            layout,
            workers: Default::default(),
            met: Default::default(),
            sampled: Default::default(),
        })
    }
}

fn shortfalls(plan: &Plan, lanes: usize) -> Vec<Notice> {
    let epsilon = plan.epsilon;
    let bias = match plan.tv_bound {
        Some(bound) => (bound > epsilon).then(|| {
            let message = format!(
                "the samples may be biased: the bound on their distance from the target is {:e}, which exceeds \
                 epsilon = {epsilon:e}",
                rounded_up(bound)
            );
            Notice::warning(NoticeKind::BoundExceedsEpsilon, message).with("bound", bound).with("epsilon", epsilon)
        }),
        None => Some(Notice::warning(
            NoticeKind::NoBound,
            "the samples may be biased: this run has no bound on their distance from the target",
        )),
    };
    let correlation = plan.correlated.then(|| {
        let message =
            format!("rows are correlated: with thinning, rows {lanes} apart come from the same chain");
        Notice::warning(NoticeKind::Correlated, message).with("lag", lanes as f64)
    });
    [bias, precision::warning(plan.float_error, epsilon), correlation].into_iter().flatten().collect()
}
