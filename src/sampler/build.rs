//! Turns a builder into a sampler, under the stream version that it calls for.

use super::advice::advise;
use super::emit::placement;
use super::{Blocks, Body, Builder, Ground, Sampler, Seed, Setup, precision};
use crate::error::{Error, Refusal, Result, fail};
use crate::kernel::{Backend, Kernels, blas_flaw, vector};
use crate::lattice::{Anchor, Matrix};
use crate::method::direct::{Demand, Found, WideKlein};
use crate::method::{self, Init, MAX_COEFFICIENT, Method, MethodOptions, Plan, Planned};
use crate::monitor;
use crate::notice::{Notice, NoticeKind, rounded_up};
use crate::policy::Policy;
use std::sync::Arc;

/// An older stream that takes this many proposals a sample is much slower than the newest.
const NOTED_PROPOSALS: f64 = 20.0;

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
                Err(refusal)
                    if matches!(
                        refusal.error(),
                        Error::Unreachable(_) | Error::BadInput(_) | Error::DoesNotFit(_)
                    ) => {}
                Ok(mut sampler) => {
                    let note = self.newer_stream_note(sampler.plan());
                    sampler.plan.tell(note);
                    return Ok(sampler);
                }
                failure => return failure,
            }
        }
        self.build_under(last, kernels, advises)
    }

    /// For a run that took an older stream without naming it.
    fn newer_stream_note(&self, plan: &Plan) -> Option<Notice> {
        let mended =
            |notice: &Notice| matches!(notice.kind, NoticeKind::FloatError | NoticeKind::ReductionStopped);
        // The matched cell, mixtures and the direct Laplace sampler take over from IMHR, unless its settings were given.
        let is_built_in = self.target.parameters.with_width(1.0).is_some();
        let is_free =
            !self.options.wants_chain() && !self.options.wants_inner_chain() && self.options.cell.is_none();
        let is_replaced = match self.options.method {
            Method::Auto => is_built_in && plan.method != Method::Klein,
            method => method == Method::Imhr && self.target.parameters.is_gaussian(),
        };
        let is_dear = plan.trials.or(plan.steps.map(f64::from)) >= Some(NOTED_PROPOSALS);
        if !(plan.notices.iter().any(mended) || is_free && is_replaced && is_dear) {
            return None;
        }
        let (used, newest) = (plan.stream_version, Policy::NEWEST.version);
        let message = format!(
            "this runs on stream {used}, so that its rows never change. `stream` {newest} gives other rows, and may \
             be faster or more exact"
        );
        Some(Notice::note(NoticeKind::NewerStream, message).with("stream", newest.into()))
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
        [
            &self.target.notices[..],
            self.key.as_ref().map_or(&[][..], |key| &key.notices),
            &self.lattice.notices,
            center,
        ]
        .concat()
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
        self.check_center()?;
        let _threads = kernels.single_threaded();
        let direct = match &self.key {
            Some(key) => Some(self.plan_preimages(key, policy, kernels, &options)?),
            None => self.without_frame(policy, kernels, &options)?,
        };
        let (mut plan, body) = match direct {
            Some((plan, source)) => self.or_cheaper(plan, policy, kernels, &options, Body::Direct(source)),
            None => self.on_ground(&Ground::new(self, policy, kernels)?, &options, advises)?,
        };
        let lanes = if let Body::Blocks(blocks) = &body { blocks.layout.lanes } else { 1 };
        let of_method = std::mem::take(&mut plan.notices);
        plan.warnings.clear();
        plan.tell([self.notices(), of_method, shortfalls(&plan, lanes)].concat());
        if let Some(flaw) = (self.backend == Backend::OpenBlas).then(blas_flaw).flatten() {
            let message = format!("the portable back end runs in place of OpenBLAS, as {flaw}");
            plan.tell([Notice::note(NoticeKind::BlasUnused, message)]);
        }
        let seed = self.seed.map_or_else(Seed::from_os, Ok)?;
        Ok(Sampler::new(plan, body, self.key.clone(), seed))
    }

    /// In low dimension, a list of the points near the centre can beat a direct source that often rejects.
    fn or_cheaper(
        &self,
        plan: Plan,
        policy: &'static Policy,
        kernels: Kernels,
        options: &MethodOptions,
        body: Body,
    ) -> (Plan, Body) {
        let is_dear = policy.mixture.is_some_and(|mixture| {
            plan.trials > Some(mixture.few_trials) && plan.rank <= mixture.listed_axes && !self.any_center
        });
        let other = (is_dear && plan.method == Method::Direct && options.method == Method::Auto).then(|| {
            let ground = Ground::new(self, policy, kernels).ok()?;
            self.on_ground(&ground, &MethodOptions { method: Method::Mixture, ..options.clone() }, false).ok()
        });
        other.flatten().filter(|(other, _)| other.trials < plan.trials).unwrap_or((plan, body))
    }

    pub(crate) fn check_center(&self) -> Result<()> {
        self.center.as_ref().map_or(Ok(()), |center| Anchor::check_shape(center, self.lattice.dimension()))
    }

    /// For a density that is a product, on a lattice whose structure is known.
    pub(super) fn without_frame(
        &self,
        policy: &'static Policy,
        kernels: Kernels,
        options: &MethodOptions,
    ) -> Result<Option<Found>, Refusal> {
        self.demand(policy, kernels, options).map_or(Ok(None), |demand| demand.plan())
    }

    pub(crate) fn direct_weights(&self, policy: &'static Policy) -> Result<Option<method::Weights>> {
        self.clone()
            .coefficients(false)
            .demand(policy, Kernels::Portable, &self.options)
            .map_or(Ok(None), |demand| demand.weights())
    }

    fn demand<'a>(
        &'a self,
        policy: &'static Policy,
        kernels: Kernels,
        options: &'a MethodOptions,
    ) -> Option<Demand<'a>> {
        Some(Demand {
            lattice: &self.lattice,
            key: self.key.as_ref(),
            product: self.target.parameters.product()?,
            center: self.center.as_ref(),
            any_center: self.any_center,
            coefficients: self.coefficients,
            options,
            policy,
            sizes: policy.direct.as_ref()?,
            backend: kernels.backend(),
        })
    }

    pub(super) fn on_ground(
        &self,
        ground: &Ground,
        options: &MethodOptions,
        advises: bool,
    ) -> Result<(Plan, Body), Refusal> {
        monitor::report("planning", 0, 0)?;
        let (setup, planned) = self
            .plan_on(ground, options)
            .map_err(|refusal| if advises { advise(refusal, self, ground, options) } else { refusal })?;
        let mut plan = Plan {
            float_error: setup.precision.error,
            correlated: options.thin.is_some(),
            ..planned.plan.clone()
        };
        plan.notices.splice(..0, setup.notices.clone());
        if !setup.precision.is_wide {
            let blocks = Blocks::new(setup, planned, self.coefficients, options.thin)?;
            return Ok((plan, Body::Blocks(Box::new(blocks))));
        }
        let sigma = self.round_deviation().unwrap_or(setup.scale.into());
        let (placement, center_error) =
            (placement(&setup, self.coefficients), setup.precision.per_center_unit);
        let source = WideKlein::new(
            &setup.problem,
            sigma,
            plan.trials,
            placement,
            self.lattice.dimension(),
            center_error,
        )?;
        plan.seconds_per_sample = source.seconds();
        plan.reason += "; its coefficients are big numbers, each drawn exactly";
        Ok((plan, Body::Direct(Arc::new(source))))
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
        let method = if setup.precision.is_wide { Method::Klein } else { options.method };
        let planned = method::plan(&setup.problem, &MethodOptions { method, ..options.clone() })?;
        Ok((setup, planned))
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
