//! A density on a lattice, in the form that every method works on.
//!
//! Methods draw coefficients z, counted from a lattice point near the centre. On axis i the centre lies
//! at cᵢ = `center`[i] + Σ_{j>i} couplingᵢⱼ·zⱼ, and the point at (zᵢ - cᵢ)/`widths`[i] from it.

use super::{Job, LaneCenters};
use crate::density::{Boxes, Potential, Symmetry};
use crate::kernel::{Block, Draw, Kernels, Linear, Stream, vector};
use crate::lattice::Geometry;
use crate::policy::Policy;
use std::ops::Range;
use std::sync::Arc;

/// Coefficients stay below this, where `f64` still has bits to round with.
pub(crate) const MAX_COEFFICIENT: f64 = (1u64 << 50) as f64;
/// Axes narrower than this all behave alike, and their precision 1/2s² would overflow.
pub(crate) const LEAST_WIDTH: f64 = 1e-100;

#[derive(Clone)]
pub(crate) struct Problem {
    pub potential: Arc<dyn Potential>,
    pub geometry: Arc<dyn Geometry>,
    pub kernels: Kernels,
    pub policy: &'static Policy,
    /// sᵢ = scale / rᵢ
    pub widths: Vec<f64>,
    pub center: Vec<f64>,
    /// Whether each sample may bring its own centre, so that the plan must hold for all centres.
    pub any_center: bool,
    /// The coefficients of the zero vector.
    pub origin: Vec<f64>,
    /// For a potential that needs the user's coordinates.
    pub coordinates: Option<Arc<Coordinates>>,
}

/// The tie between the Gram-Schmidt frame and the user's coordinates.
#[derive(Clone)]
pub(crate) struct Coordinates {
    /// The centre less the lattice point that coefficients count from.
    pub offset: Vec<f64>,
    /// The transpose of the geometry's directions.
    pub from_frame: Linear,
    pub scale: f64,
}

impl Problem {
    pub fn rank(&self) -> usize {
        self.widths.len()
    }

    /// The user's coordinates that the potential reads: all or none.
    pub fn coordinate_count(&self) -> usize {
        self.coordinates.as_ref().map_or(0, |coordinates| coordinates.offset.len())
    }

    pub fn is_gaussian(&self) -> bool {
        self.potential.symmetry() == Symmetry::Gaussian
    }

    /// The potential's bound on log-weights in the tilted cell.
    pub fn log_weight_cap(&self) -> Option<f64> {
        let boxes = Boxes { widths: &self.widths, directions: self.geometry.directions(), tilted: true };
        self.potential.log_weight_cap(&boxes)
    }

    /// The cost model: seconds for one sweep that spends `per_axis` nanoseconds on each axis.
    pub fn pass_seconds(&self, per_axis: f64) -> f64 {
        let (costs, rank) = (&self.policy.costs, self.rank() as f64);
        1e-9 * (costs.pass + per_axis * rank + costs.product * rank * self.geometry.bandwidth() as f64)
    }

    /// Sets each lane of `z` to its centre, ready for [`Geometry::sweep`].
    pub fn load_centers(&self, job: &Job, z: &mut Block) {
        match job.centers {
            Some(LaneCenters { cells, first_axis, .. }) => z.copy_rows(cells, first_axis),
            None => z.broadcast(&self.center),
        }
    }

    /// Where the points with coefficients `z` lie from the centre, in units of the scale.
    pub fn positions(&self, job: &Job, z: &Block, positions: &mut Block) {
        self.load_centers(job, positions.resize(z.lanes()));
        self.geometry.add_coupling(z, positions);
        for ((position, z), width) in positions.rows_mut().zip(z.rows()).zip(&self.widths) {
            vector::add_scaled(position, -1.0, z);
            vector::scale(position, -1.0 / width);
        }
    }

    /// The problems on which pilots run: this one, or for any centre a lattice point and a box's corner.
    pub fn pilot_cases(self: &Arc<Self>) -> Vec<Arc<Problem>> {
        if !self.any_center {
            return vec![self.clone()];
        }
        vec![self.clone(), self.about_cells(vec![0.5; self.rank()])]
    }

    /// More of them, at centres with no pattern.
    pub fn scattered_cases(&self, count: usize) -> Vec<Arc<Problem>> {
        let mut stream = Stream::for_planning();
        (0..count).map(|_| self.about_cells((0..self.rank()).map(|_| stream.uniform()).collect())).collect()
    }

    fn about_cells(&self, center: Vec<f64>) -> Arc<Problem> {
        let offset = |coordinates: &Coordinates| {
            let lengths =
                center.iter().zip(&self.widths).map(|(cell, width)| cell * coordinates.scale / width);
            coordinates.from_frame.apply_one(&lengths.collect::<Vec<_>>())
        };
        self.about(center.clone(), offset)
    }

    pub fn about_lane(&self, centers: LaneCenters, lane: usize) -> Arc<Problem> {
        self.about(centers.cells.column(lane).collect(), |_| centers.points.column(lane).collect())
    }

    fn about(&self, center: Vec<f64>, offset: impl Fn(&Coordinates) -> Vec<f64>) -> Arc<Problem> {
        let moved = |own: &Arc<Coordinates>| Arc::new(Coordinates { offset: offset(own), ..(**own).clone() });
        Arc::new(Problem { center, coordinates: self.coordinates.as_ref().map(moved), ..self.clone() })
    }

    /// Whether the density is a product over the axes, wherever they are not coupled.
    pub fn is_separable(&self) -> bool {
        let diagonal = |map: &Linear| matches!(map, Linear::Diagonal(_));
        let along_coordinates = diagonal(self.geometry.directions()) && diagonal(&self.geometry.points().map);
        self.is_gaussian() || self.potential.symmetry() == Symmetry::Product && along_coordinates
    }

    /// A separable problem on some axes alone. The caller checks that no other axis is coupled to them.
    pub fn restricted(&self, axes: Range<usize>) -> Problem {
        let coordinates = self.coordinates.as_ref().map(|whole| {
            let (offset, from_frame) =
                (whole.offset[axes.clone()].to_vec(), whole.from_frame.rows(axes.clone()));
            Arc::new(Coordinates { offset, from_frame, scale: whole.scale })
        });
        Problem {
            potential: self.potential.clone(),
            geometry: self.geometry.restricted(axes.clone()),
            widths: self.widths[axes.clone()].to_vec(),
            center: self.center[axes.clone()].to_vec(),
            origin: self.origin[axes].to_vec(),
            coordinates,
            ..*self
        }
    }
}
