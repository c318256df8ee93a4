//! Brings the lattice, the density and the centre together.

use super::Builder;
use super::precision::Precision;
use crate::density::Boxes;
use crate::error::{Refusal, Result, fail};
use crate::kernel::{Kernels, vector};
use crate::lattice::{Anchor, Frame, Metric, Reducer};
use crate::method::{self, Cell, Coordinates, MethodOptions, Problem};
use crate::notice::{Notice, NoticeKind, rounded_up};
use crate::policy::Policy;
use std::sync::Arc;

/// Axes narrower than this all behave alike, and their precision 1/2s² would overflow.
const LEAST_WIDTH: f64 = 1e-100;

pub(crate) struct Setup {
    pub frame: Frame,
    pub anchor: Anchor,
    pub problem: Arc<Problem>,
    pub scale: f64,
    pub precision: Precision,
    pub notices: Vec<Notice>,
    /// Whether the frame measures distance as the user's coordinates do.
    pub euclidean: bool,
}

impl Setup {
    pub fn new(builder: &Builder, policy: &'static Policy, kernels: Kernels) -> Result<Setup, Refusal> {
        let (parameters, lattice) = (&builder.target.parameters, &builder.lattice);
        if let Some(size) =
            parameters.whitening().map(|map| map.outputs()).filter(|&size| size != lattice.dimension())
        {
            fail!(
                BadInput,
                "the covariance has size {size}, but points have {} coordinates",
                lattice.dimension()
            );
        }
        if let Some(center) = &builder.center {
            Anchor::check_shape(center, lattice.dimension())?;
        }
        let short_enough =
            if parameters.is_gaussian() { parameters.scale(0)? / policy.reduction.ample_width } else { 0.0 };
        let reducer = Reducer {
            policy: &policy.reduction,
            enabled: builder.reduce,
            keep_transform: builder.coefficients,
            short_enough,
            kernels,
        };
        let frame =
            Frame::new(lattice, parameters.whitening().map_or(Metric::Euclidean, Metric::Whitened), reducer)?;
        let anchor = Anchor::new(&frame, builder.center.as_ref())?;
        let scale = parameters.scale(frame.rank())?;
        let widths: Vec<f64> = frame
            .geometry
            .norms()
            .iter()
            .map(|norm| (scale / norm).clamp(LEAST_WIDTH, 1.0 / LEAST_WIDTH))
            .collect();
        let cells = Boxes {
            widths: &widths,
            directions: frame.geometry.directions(),
            tilted: builder.options.cell == Cell::Tilted,
        };
        let potential = parameters.clone().on_boxes(&cells)?;
        let needs_coordinates = potential.symmetry().needs_coordinates();
        if needs_coordinates && lattice.is_gram() {
            fail!(
                BadInput,
                "the {} density needs coordinates, which a Gram matrix lacks: give a basis",
                parameters.name()
            );
        }
        let coordinates = needs_coordinates.then(|| {
            let from_frame = frame.geometry.directions().transposed();
            Arc::new(Coordinates { offset: anchor.offset.clone(), from_frame, scale })
        });
        let problem = Arc::new(Problem {
            potential,
            kernels,
            widths,
            geometry: frame.geometry.clone(),
            policy,
            center: anchor.cells.clone(),
            any_center: builder.any_center,
            origin: anchor.coefficients.iter().map(|coefficient| 0.0 - coefficient).collect(),
            coordinates,
        });
        let precision = Precision::estimate(&frame, &anchor, &problem, scale);
        let euclidean = parameters.whitening().is_none() && !lattice.is_gram();
        let notices = [builder.notices(), frame.notices.clone()].concat();
        let mut setup = Setup { notices, frame, anchor, problem, scale, precision, euclidean };
        if let Some(distance) = setup.distance_outside_span(&setup.anchor.offset, "the centre")? {
            let message = "the centre is outside the lattice's span, and was projected onto it";
            setup
                .notices
                .push(Notice::warning(NoticeKind::CenterProjected, message).with("distance", distance));
        }
        setup.precision.check(builder, &setup)?;
        Ok(setup)
    }

    /// For a Gaussian, projection only changes a constant factor. For other densities it is an error.
    pub fn distance_outside_span(&self, center: &[f64], name: impl std::fmt::Display) -> Result<Option<f64>> {
        let distance = if self.euclidean { self.frame.distance_to_span(center) } else { 0.0 };
        let outside = distance > 1e-9 * self.scale + 1e-13 * vector::norm(center);
        if outside && !self.problem.is_gaussian() {
            fail!(
                BadInput,
                "{name} is {distance:.3e} from the lattice's span, which only a Gaussian allows: project it first"
            );
        }
        Ok(outside.then_some(distance))
    }

    /// Adds `advice` on the width that stands for `scale`, named as the user would type it.
    pub(super) fn advise_width(
        &self,
        refusal: Refusal,
        builder: &Builder,
        scale: f64,
        advice: impl FnOnce(String) -> String,
    ) -> Refusal {
        let (name, value) = builder.target.parameters.width();
        let value = rounded_up(value / self.scale * scale);
        let shown = if (1e-4..1e6).contains(&value) { format!("{value}") } else { format!("{value:e}") };
        refusal.with("width", value).followed_by(&advice(format!("{name} {shown}")))
    }

    /// Adds what to try when the density is too narrow.
    pub(super) fn advise(&self, mut refusal: Refusal, builder: &Builder, options: &MethodOptions) -> Refusal {
        if !self.problem.is_gaussian() && (options.cell == Cell::Sigmoid || options.wants_inner_chain()) {
            refusal.kind = NoticeKind::Unreachable;
            return refusal.followed_by(". Leave `cell` and `proposal` at their defaults, or give `steps`");
        }
        let workable = method::workable_scale(&self.frame, self.problem.is_gaussian(), options);
        let other = match (builder.reduce, options.method) {
            (false, _) => "let LLL reduce the basis",
            (_, method::Method::Auto) => "a better reduced basis",
            _ => "try method auto",
        };
        refusal.kind = NoticeKind::TooNarrow;
        self.advise_width(refusal, builder, workable.max(1.5 * self.scale), |width| {
            format!(". The density is too narrow for this basis. Use {width} or more, or {other}")
        })
    }
}
