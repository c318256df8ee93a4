//! Any basis: its coupling is a full triangle, and a sweep is blocked matrix products.

use super::diagonal::Diagonal;
use super::{Geometry, PointMap};
use crate::kernel::{Block, Kernels, Linear, TILE_ROWS};
use crate::lattice::orthogonal::{coupling_row, unless_zero};
use ndarray::{Array2, s};
use std::ops::Range;
use std::sync::Arc;

/// Rows of a triangular product that are multiplied as one rectangle.
const TRIANGLE_PANEL: usize = 8 * TILE_ROWS;

pub(super) struct Dense {
    /// All but the coupling.
    pub diagonal: Diagonal,
    /// Strictly upper triangular.
    pub coupling: Array2<f64>,
    pub kernels: Kernels,
}

impl Dense {
    /// Halving the range turns nearly all of the work into large products.
    fn sweep_range(&self, axes: Range<usize>, z: &mut Block, choose: &mut dyn FnMut(usize, &mut [f64])) {
        if axes.len() == 1 {
            return choose(axes.start, z.row_mut(axes.start));
        }
        let (half, lanes) = (axes.len() / 2, z.lanes());
        let middle =
            axes.start + if axes.len() > TILE_ROWS { half.next_multiple_of(TILE_ROWS) } else { half };
        self.sweep_range(middle..axes.end, z, choose);
        let (earlier, later) = z.data_mut()[..axes.end * lanes].split_at_mut(middle * lanes);
        let part = self.coupling.slice(s![axes.start..middle, middle..axes.end]);
        self.kernels.gemm(part, later, &mut earlier[axes.start * lanes..], lanes, true);
        self.sweep_range(axes.start..middle, z, choose);
    }
}

impl Geometry for Dense {
    fn norms(&self) -> &[f64] {
        &self.diagonal.norms
    }

    fn directions(&self) -> &Linear {
        &self.diagonal.directions
    }

    fn points(&self) -> &PointMap {
        &self.diagonal.points
    }

    fn coupling(&self, axis: usize) -> &[f64] {
        coupling_row(&self.coupling, axis)
    }

    fn bandwidth(&self) -> usize {
        self.rank()
    }

    fn sweep(&self, z: &mut Block, choose: &mut dyn FnMut(usize, &mut [f64])) {
        self.sweep_range(0..self.rank(), z, choose);
    }

    fn add_coupling(&self, z: &Block, centers: &mut Block) {
        let lanes = z.lanes();
        let panels = centers.data_mut().chunks_mut(TRIANGLE_PANEL * lanes);
        for (top, centers) in (0..self.rank()).step_by(TRIANGLE_PANEL).zip(panels) {
            let panel = self.coupling.slice(s![top..top + centers.len() / lanes, top..]);
            self.kernels.gemm(panel, &z.data()[top * lanes..], centers, lanes, true);
        }
    }

    fn restricted(&self, axes: Range<usize>) -> Arc<dyn Geometry> {
        let diagonal = self.diagonal.part(axes.clone());
        match unless_zero(self.coupling.slice(s![axes.clone(), axes]).to_owned()) {
            None => Arc::new(diagonal),
            Some(coupling) => Arc::new(Dense { diagonal, coupling, kernels: self.kernels }),
        }
    }
}
