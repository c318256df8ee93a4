//! An orthogonal basis, such as that of Zⁿ: no coefficient moves the centre of another.

use super::{Geometry, PointMap};
use crate::kernel::{Block, Linear};
use std::ops::Range;
use std::sync::Arc;

pub(super) struct Diagonal {
    pub norms: Vec<f64>,
    pub directions: Linear,
    pub points: PointMap,
}

impl Diagonal {
    pub fn part(&self, axes: Range<usize>) -> Diagonal {
        Diagonal {
            norms: self.norms[axes.clone()].to_vec(),
            directions: self.directions.rows(axes.clone()),
            points: PointMap { map: Arc::new(self.points.map.columns(axes)), ..self.points },
        }
    }
}

impl Geometry for Diagonal {
    fn norms(&self) -> &[f64] {
        &self.norms
    }

    fn directions(&self) -> &Linear {
        &self.directions
    }

    fn points(&self) -> &PointMap {
        &self.points
    }

    fn coupling(&self, _axis: usize) -> &[f64] {
        &[]
    }

    fn bandwidth(&self) -> usize {
        0
    }

    fn sweep(&self, z: &mut Block, choose: &mut dyn FnMut(usize, &mut [f64])) {
        (0..self.rank()).rev().for_each(|axis| choose(axis, z.row_mut(axis)));
    }

    fn add_coupling(&self, _z: &Block, _centers: &mut Block) {}

    fn restricted(&self, axes: Range<usize>) -> Arc<dyn Geometry> {
        Arc::new(self.part(axes))
    }
}
