//! Brings the lattice, the density and the centre together.

use super::precision::Precision;
use super::{Builder, planes};
use crate::density::Boxes;
use crate::error::{Refusal, Result, fail};
use crate::kernel::{Kernels, vector};
use crate::lattice::{Anchor, Frame, Reducer};
use crate::method::{Cell, Coordinates, LEAST_WIDTH, Method, Problem};
use crate::notice::Notice;
use crate::policy::Policy;
use std::sync::Arc;

/// The part of set-up that serves any centre, and any larger width.
#[derive(Clone)]
pub(crate) struct Ground {
    pub frame: Arc<Frame>,
    pub policy: &'static Policy,
    pub kernels: Kernels,
}

impl Ground {
    pub fn new(builder: &Builder, policy: &'static Policy, kernels: Kernels) -> Result<Ground> {
        let (parameters, lattice, options) = (&builder.target.parameters, &builder.lattice, &builder.options);
        let covariance = parameters.covariance()?;
        if let Some(size) =
            covariance.map(|form| form.matrix().shape().0).filter(|&size| size != lattice.dimension())
        {
            fail!(
                BadInput,
                "the covariance has size {size}, but points have {} coordinates",
                lattice.dimension()
            );
        }
        // A chain is the faster the shorter the basis, however wide the density.
        let chain = !matches!(options.clone().checked()?.method, Method::Auto | Method::Klein);
        let can_stop = parameters.is_gaussian() && !(chain && policy.reduction.only_as_needed);
        let reducer = Reducer {
            enabled: builder.reduce,
            keep_transform: builder.coefficients,
            short_enough: if can_stop { parameters.scale(0)? / policy.reduction.ample_width } else { 0.0 },
            epsilon: options.epsilon.clamp(1e-11, 1e-9),
            kernels,
            policy: &policy.reduction,
        };
        let frame = Frame::new(lattice, covariance, metric_tolerance(builder, policy), reducer)?;
        Ok(Ground { frame: Arc::new(frame), policy, kernels })
    }
}

/// An error well within ε is no reason for more work, unless it comes near to a refusal.
fn metric_tolerance(builder: &Builder, policy: &Policy) -> f64 {
    policy.rounding.metric.max(builder.options.epsilon.min(1e-4) / 10.0)
}

pub(crate) struct Setup {
    pub frame: Arc<Frame>,
    pub anchor: Anchor,
    pub problem: Arc<Problem>,
    pub scale: f64,
    pub precision: Precision,
    pub notices: Vec<Notice>,
}

impl Setup {
    pub fn new(builder: &Builder, ground: &Ground) -> Result<Setup, Refusal> {
        let (frame, center, policy) = (&ground.frame, builder.center.as_ref(), ground.policy);
        let mut setup = Setup::about(Anchor::new(frame, center, frame.is_precise())?, builder, ground)?;
        let Precision { drift, of_center, .. } = setup.precision;
        if center.is_some()
            && !(drift <= metric_tolerance(builder, policy) && of_center <= policy.rounding.center)
        {
            let mut anchor = Anchor::new(frame, center, true)?;
            if setup.problem.is_gaussian() {
                planes::settle(&mut anchor, &setup.problem);
            }
            setup = Setup::about(anchor, builder, ground)?;
        }
        if let Some(distance) = setup.distance_outside_span(&setup.anchor.offset, "the centre")? {
            setup.notices.push(Notice::center_projected(distance));
        }
        setup.precision.check(policy)?;
        Ok(setup)
    }

    fn about(anchor: Anchor, builder: &Builder, Ground { frame, policy, kernels }: &Ground) -> Result<Setup> {
        let (parameters, geometry) = (&builder.target.parameters, frame.geometry.clone());
        let scale = parameters.scale(frame.rank())?;
        let widths: Vec<f64> = geometry
            .norms()
            .iter()
            .map(|norm| (scale / norm).clamp(LEAST_WIDTH, 1.0 / LEAST_WIDTH))
            .collect();
        let tilted = builder.options.cell() != Cell::Sigmoid;
        let potential = parameters.clone().on_boxes(&Boxes {
            widths: &widths,
            directions: geometry.directions(),
            tilted,
        })?;
        let needs_coordinates = potential.symmetry().needs_coordinates();
        if needs_coordinates && builder.lattice.is_gram() {
            fail!(
                BadInput,
                "the {} density needs coordinates, which a Gram matrix lacks: give a basis",
                parameters.name()
            );
        }
        let coordinates = needs_coordinates.then(|| {
            let from_frame = geometry.directions().transposed();
            Arc::new(Coordinates { offset: anchor.offset.clone(), from_frame, scale })
        });
        let problem = Arc::new(Problem {
            potential,
            geometry,
            kernels: *kernels,
            policy,
            widths,
            center: anchor.cells.clone(),
            any_center: builder.any_center,
            origin: anchor.coefficients.iter().map(|coefficient| 0.0 - coefficient).collect(),
            coordinates,
        });
        let options = builder.options.clone().checked()?;
        let can_widen = problem.is_gaussian() && matches!(options.method, Method::Auto | Method::Klein);
        let coarsest = policy
            .direct
            .filter(|_| can_widen)
            .map_or(f64::INFINITY, |direct| direct.coarsest.min(options.epsilon.max(1e-11) / 2.0));
        let precision = Precision::estimate(frame, &anchor, &problem, scale, coarsest);
        let notices = frame.notices.clone();
        Ok(Setup { frame: frame.clone(), anchor, problem, scale, precision, notices })
    }

    /// For a Gaussian, projection only changes a constant factor. For other densities it is an error.
    pub fn distance_outside_span(&self, center: &[f64], name: impl std::fmt::Display) -> Result<Option<f64>> {
        let distance = if self.frame.is_euclidean() { self.frame.distance_to_span(center) } else { 0.0 };
        let outside = distance > 1e-9 * self.scale + 1e-13 * vector::norm(center);
        if outside && !self.problem.is_gaussian() {
            fail!(
                BadInput,
                "{name} is {distance:.3e} from the lattice's span, which only a Gaussian allows: project it first"
            );
        }
        Ok(outside.then_some(distance))
    }
}
