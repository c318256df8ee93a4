//! A density on a lattice, in the form that every method works on.
//!
//! Methods draw coefficients z, counted from a lattice point near the centre. On axis i the centre lies
//! at cᵢ = `center`[i] + Σ_{j>i} `coupling`[i][j]·zⱼ, and the point at (zᵢ - cᵢ)/`widths`[i] from it.

use super::{Job, LaneCenters};
use crate::density::{Cells, Model, Nature};
use crate::kernel::{Block, Kernels, Linear, TILE_ROWS, vector};
use crate::lattice::Coupling;
use ndarray::s;
use std::ops::Range;
use std::sync::Arc;

/// Coefficients stay below this, where `f64` still has bits to round with.
pub(crate) const MAX_COEFFICIENT: f64 = (1u64 << 50) as f64;
/// Rows of a triangular product that are multiplied as one rectangle.
const TRIANGLE_PANEL: usize = 8 * TILE_ROWS;

#[derive(Clone)]
pub(crate) struct Problem {
    pub model: Arc<dyn Model>,
    pub kernels: Kernels,
    /// sᵢ = scale / rᵢ
    pub widths: Vec<f64>,
    pub coupling: Coupling,
    pub center: Vec<f64>,
    /// Whether each sample may bring its own centre, so that the plan must hold for all centres.
    pub any_center: bool,
    /// The coefficients of the zero vector.
    pub origin: Vec<f64>,
    /// For a model that needs the user's coordinates.
    pub embedding: Option<Arc<Embedding>>,
}

/// The tie between the Gram-Schmidt frame and the user's coordinates.
#[derive(Clone)]
pub(crate) struct Embedding {
    /// A point less the centre is `basis`·z/`divisor` - `offset`.
    pub basis: Linear,
    pub divisor: f64,
    pub offset: Vec<f64>,
    /// Qᵀ and Q
    pub axes: Linear,
    pub directions: Linear,
    pub scale: f64,
}

impl Problem {
    pub fn rank(&self) -> usize {
        self.widths.len()
    }

    pub fn is_gaussian(&self) -> bool {
        self.model.nature() == Nature::Gaussian
    }

    /// The model's bound on log-weights in the tilted cell.
    pub fn log_weight_cap(&self) -> Option<f64> {
        let identity = Linear::Diagonal(vec![1.0; self.rank()]);
        let axes = self.embedding.as_ref().map_or(&identity, |embedding| &embedding.axes);
        self.model.log_weight_cap(&Cells { widths: &self.widths, axes, tilted: true })
    }

    /// The cost model: seconds for one pass of `per_axis` nanoseconds an axis and one back-substitution.
    pub fn pass_seconds(&self, per_axis: f64) -> f64 {
        let rank = self.rank() as f64;
        let products = if self.coupling.0.is_some() { 0.035 * rank * rank } else { 0.0 };
        1e-9 * (5.0 + per_axis * rank + products)
    }

    /// Sets each lane of `z` to its centre, ready for [`Problem::sweep`].
    pub fn load_centers(&self, job: &Job, z: &mut Block) {
        match job.centers {
            Some(LaneCenters { cells, first_axis, .. }) => z.copy_rows(cells, first_axis),
            None => z.broadcast(&self.center),
        }
    }

    /// [`Coupling::back_substitute`] for a block: `choose` gets each row holding its centres, and leaves
    /// its choices there. Halving the range turns nearly all of the work into large products.
    pub fn sweep(&self, z: &mut Block, choose: &mut dyn FnMut(usize, &mut [f64])) {
        self.sweep_range(0..self.rank(), z, choose);
    }

    fn sweep_range(&self, axes: Range<usize>, z: &mut Block, choose: &mut dyn FnMut(usize, &mut [f64])) {
        let Some(coupling) = self.coupling.0.as_ref().filter(|_| axes.len() > 1) else {
            return axes.rev().for_each(|axis| choose(axis, z.row_mut(axis)));
        };
        let (half, lanes) = (axes.len() / 2, z.lanes());
        let middle =
            axes.start + if axes.len() > TILE_ROWS { half.next_multiple_of(TILE_ROWS) } else { half };
        self.sweep_range(middle..axes.end, z, choose);
        let (earlier, later) = z.data_mut()[..axes.end * lanes].split_at_mut(middle * lanes);
        let part = coupling.slice(s![axes.start..middle, middle..axes.end]);
        self.kernels.gemm(part, later, &mut earlier[axes.start * lanes..], lanes, true);
        self.sweep_range(axes.start..middle, z, choose);
    }

    /// Where the points with coefficients `z` lie from the centre, in units of the scale.
    pub fn positions(&self, job: &Job, z: &Block, positions: &mut Block) {
        let (rank, lanes) = (self.rank(), z.lanes());
        self.load_centers(job, positions.resize(lanes));
        if let Some(coupling) = &self.coupling.0 {
            for (top, centers) in
                (0..rank).step_by(TRIANGLE_PANEL).zip(positions.data_mut().chunks_mut(TRIANGLE_PANEL * lanes))
            {
                let panel = coupling.slice(s![top..top + centers.len() / lanes, top..]);
                self.kernels.gemm(panel, &z.data()[top * lanes..], centers, lanes, true);
            }
        }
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
        let embedding = self.embedding.as_ref().map(|embedding| {
            let corner: Vec<f64> = self.widths.iter().map(|width| 0.5 * embedding.scale / width).collect();
            Arc::new(Embedding { offset: embedding.directions.apply_one(&corner), ..(**embedding).clone() })
        });
        vec![
            self.clone(),
            Arc::new(Problem { center: vec![0.5; self.rank()], embedding, ..(**self).clone() }),
        ]
    }

    /// The problem on some axes alone, if the model is a product over them. The caller checks that no
    /// later axis is coupled to them.
    pub fn restricted(&self, axes: Range<usize>) -> Option<Problem> {
        let embedding = match (self.model.nature(), &self.embedding) {
            (Nature::Gaussian, _) => None,
            (Nature::Product, Some(whole)) => Some(Arc::new(Embedding {
                basis: whole.basis.restricted(axes.clone())?,
                offset: whole.offset[axes.clone()].to_vec(),
                axes: whole.axes.restricted(axes.clone())?,
                directions: whole.directions.restricted(axes.clone())?,
                ..**whole
            })),
            _ => return None,
        };
        Some(Problem {
            model: self.model.clone(),
            widths: self.widths[axes.clone()].to_vec(),
            coupling: self.coupling.restricted(axes.clone()),
            center: self.center[axes.clone()].to_vec(),
            origin: self.origin[axes].to_vec(),
            embedding,
            ..*self
        })
    }
}
