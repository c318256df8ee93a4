//! Turns a builder into a sampler, under the stream version that it calls for.

use super::advice::advise;
use super::worker::Layout;
use super::{Builder, Emitter, Ground, Sampler, Seed, Setup, precision};
use crate::error::{Refusal, Result, fail};
use crate::kernel::{Backend, Kernels, blas_flaw, vector};
use crate::lattice::Matrix;
use crate::method::{self, Init, MAX_COEFFICIENT, MethodOptions, Plan, Planned};
use crate::monitor;
use crate::notice::{Notice, NoticeKind, rounded_up};
use crate::policy::Policy;

impl Builder {
    /// Reduces the basis and plans the method.
    ///
    /// Fails with [`Error::Unreachable`](crate::Error::Unreachable), naming a width that would work, if ε
    /// cannot be met.
    pub fn build(&self) -> Result<Sampler> {
        Ok(self.try_build()?)
    }

    /// [`Builder::build`], with the kind and figures of a failure.
    pub fn try_build(&self) -> Result<Sampler, Refusal> {
        self.build_on_first_stream(true)
    }

    /// For a caller that has no use for a width that works, which takes several set-ups to find.
    pub(crate) fn build_without_advice(&self) -> Result<Sampler> {
        Ok(self.build_on_first_stream(false)?)
    }

    fn build_on_first_stream(&self, advises: bool) -> Result<Sampler, Refusal> {
        let (policies, kernels) = self.policies_and_kernels()?;
        let (last, older) = policies.split_last().expect("at least one");
        for policy in older {
            match self.build_under(policy, kernels, false) {
                Err(refusal) if refusal.is_unreachable() => {}
                Ok(mut sampler) => {
                    let note = newer_stream_note(sampler.plan());
                    sampler.planned.plan.tell(note);
                    return Ok(sampler);
                }
                failure => return failure,
            }
        }
        self.build_under(last, kernels, advises)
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

    pub(crate) fn build_under(
        &self,
        policy: &'static Policy,
        kernels: Kernels,
        advises: bool,
    ) -> Result<Sampler, Refusal> {
        let options = self.options.clone().checked()?;
        if self.any_center && (self.center.is_some() || options.thin.is_some()) {
            fail!(
                BadInput,
                "one centre for each sample cannot be combined with a fixed centre, or with thinning"
            );
        }
        let _threads = kernels.single_threaded();
        let ground = Ground::new(self, policy, kernels)?;
        monitor::report("planning", 0, 0)?;
        let (setup, mut planned) = self
            .plan_on(&ground, &options)
            .map_err(|refusal| if advises { advise(refusal, self, &ground, &options) } else { refusal })?;
        let (plan, layout) = (&mut planned.plan, Layout::new(&setup.problem, options.thin));
        (plan.float_error, plan.correlated) = (setup.precision.error, options.thin.is_some());
        let of_method = std::mem::take(&mut plan.notices);
        plan.warnings.clear();
        plan.tell([setup.notices.clone(), of_method, shortfalls(plan, layout.lanes)].concat());
        if let Some(flaw) = (self.backend == Backend::OpenBlas).then(blas_flaw).flatten() {
            let message = format!("the portable back end runs in place of OpenBLAS, as {flaw}");
            plan.tell([Notice::note(NoticeKind::BlasUnused, message)]);
        }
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

    pub(super) fn plan_on(
        &self,
        ground: &Ground,
        options: &MethodOptions,
    ) -> Result<(Setup, Planned), Refusal> {
        let setup = Setup::new(self, ground)?;
        if options.init == Init::Zero && vector::max_abs(&setup.problem.origin) >= MAX_COEFFICIENT {
            fail!(
                BadInput,
                "the zero vector is too far from the centre to start from: start from a proposal"
            );
        }
        let planned = method::plan(&setup.problem, options)?;
        Ok((setup, planned))
    }
}

/// For a run that took an older stream without naming it.
fn newer_stream_note(plan: &Plan) -> Option<Notice> {
    let mended =
        |notice: &Notice| matches!(notice.kind, NoticeKind::FloatError | NoticeKind::ReductionStopped);
    plan.notices.iter().any(mended).then(|| {
        let (used, newest) = (plan.stream_version, Policy::NEWEST.version);
        let message = format!(
            "this runs on stream {used}, so that its rows never change. `stream` {newest} gives other rows, and may \
             be faster or more exact"
        );
        Notice::note(NoticeKind::NewerStream, message).with("stream", newest.into())
    })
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
