//! Brings the lattice, the density and the centre together.

use super::Builder;
use super::precision::{Precision, rounded_up};
use crate::density::Cells;
use crate::error::{Result, fail};
use crate::kernel::vector;
use crate::lattice::{Anchor, Frame, Metric, Reduction};
use crate::method::{self, Cell, Embedding, Options, Problem};
use std::sync::Arc;

/// Axes narrower than this all behave alike, and their precision 1/2s² would overflow.
const LEAST_WIDTH: f64 = 1e-100;
/// With every width above this, Klein needs almost no rejection.
const AMPLE_WIDTH: f64 = 1.25;

pub(crate) struct Setup {
    pub frame: Frame,
    pub anchor: Anchor,
    pub problem: Arc<Problem>,
    pub scale: f64,
    pub precision: Precision,
    pub notes: Vec<String>,
    /// Whether the frame measures distance as the user's coordinates do.
    pub euclidean: bool,
}

impl Setup {
    pub fn new(builder: &Builder) -> Result<Setup> {
        let (family, lattice, kernels) = (&builder.target.0, &builder.lattice, builder.backend.kernels()?);
        if let Some(size) =
            family.whitening().map(|map| map.outputs()).filter(|&size| size != lattice.dimension())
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
        let short_enough = if family.is_gaussian() { family.scale(0)? / AMPLE_WIDTH } else { 0.0 };
        let reduction = Reduction {
            enabled: builder.reduce,
            keep_transform: builder.coefficients,
            short_enough,
            kernels,
        };
        let frame =
            Frame::new(lattice, family.whitening().map_or(Metric::Euclidean, Metric::Whitened), reduction)?;
        let anchor = Anchor::new(&frame, builder.center.as_ref())?;
        let scale = family.scale(frame.rank())?;
        let widths: Vec<f64> =
            frame.norms.iter().map(|norm| (scale / norm).clamp(LEAST_WIDTH, 1.0 / LEAST_WIDTH)).collect();
        let cells =
            Cells { widths: &widths, axes: &frame.axes, tilted: builder.options.cell == Cell::Tilted };
        let model = family.clone().model(&cells)?;
        let needs_coordinates = model.nature().needs_coordinates();
        if needs_coordinates && lattice.is_gram() {
            fail!(
                BadInput,
                "the {} density needs coordinates, which a Gram matrix lacks: give a basis",
                family.name()
            );
        }
        let embedding = needs_coordinates.then(|| {
            let ((basis, divisor), axes) = (frame.point_map(), frame.axes.clone());
            Arc::new(Embedding {
                basis,
                divisor,
                offset: anchor.offset.clone(),
                directions: axes.transposed(),
                axes,
                scale,
            })
        });
        let problem = Arc::new(Problem {
            model,
            kernels,
            widths,
            coupling: frame.coupling.clone(),
            center: anchor.cells.clone(),
            any_center: builder.any_center,
            origin: anchor.coefficients.iter().map(|coefficient| 0.0 - coefficient).collect(),
            embedding,
        });
        let precision = Precision::estimate(&frame, &anchor, &problem, scale);
        let euclidean = family.whitening().is_none() && !lattice.is_gram();
        let mut setup =
            Setup { notes: frame.notes.clone(), frame, anchor, problem, scale, precision, euclidean };
        if setup.is_outside_span(&setup.anchor.offset, "the centre")? {
            setup.notes.push("the centre is outside the lattice's span, and was projected onto it".into());
        }
        setup.precision.check(builder, &setup)?;
        Ok(setup)
    }

    /// For a Gaussian, projection only changes a constant factor. For other densities it is an error.
    pub fn is_outside_span(&self, center: &[f64], name: impl std::fmt::Display) -> Result<bool> {
        let distance = if self.euclidean { self.frame.distance_to_span(center) } else { 0.0 };
        let outside = distance > 1e-9 * self.scale + 1e-13 * vector::norm(center);
        if outside && !self.problem.is_gaussian() {
            fail!(
                BadInput,
                "{name} is {distance:.3e} from the lattice's span, which only a Gaussian allows: project it first"
            );
        }
        Ok(outside)
    }

    /// The width parameter that stands for `scale`, as the user would type it.
    pub(super) fn name_width(&self, builder: &Builder, scale: f64) -> String {
        let (name, value) = builder.target.0.width();
        let value = rounded_up(value / self.scale * scale);
        if (1e-4..1e6).contains(&value) { format!("{name} {value}") } else { format!("{name} {value:e}") }
    }

    /// What to try when the density is too narrow.
    pub(super) fn advice(&self, builder: &Builder, options: &Options) -> String {
        if !self.problem.is_gaussian() && (options.cell == Cell::Sigmoid || options.wants_inner_chain()) {
            return "Leave the cell and the proposal at their defaults, or give the number of steps".into();
        }
        let workable = method::workable_scale(&self.frame, self.problem.is_gaussian(), options);
        let width = self.name_width(builder, workable.max(1.5 * self.scale));
        let other = match (builder.reduce, options.method) {
            (false, _) => ", or let LLL reduce the basis",
            (_, method::Method::Auto) => ", or a better reduced basis",
            _ => ", or try method auto",
        };
        format!("The density is too narrow for this basis. Use {width} or more{other}")
    }
}
