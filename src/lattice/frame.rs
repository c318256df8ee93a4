//! The basis that sampling runs on: reduced, orthogonalised, and tied back to the basis given.

use super::geometry::{self, Geometry, PointMap};
use super::orthogonal::Orthogonal;
use super::reduction::{Reducer, Stage};
use super::{Integers, Lattice, Matrix};
use crate::error::{Result, fail};
use crate::kernel::{Linear, vector};
use crate::notice::{Notice, NoticeKind};
use dashu_ratio::RBig;
use ndarray::Array2;
use std::sync::Arc;

/// How distance is measured.
pub(crate) enum Metric<'a> {
    Euclidean,
    /// ‖W·x‖, for a Gaussian whose covariance is (WᵀW)⁻¹.
    Whitened(&'a Linear),
}

pub(crate) struct Frame {
    /// The sampling basis is `basis / divisor`, in the user's coordinates.
    pub basis: Arc<Integers>,
    pub divisor: RBig,
    /// The sampling basis in terms of the basis given, if that was asked for.
    pub transform: Option<Integers>,
    pub geometry: Arc<dyn Geometry>,
    /// The lengths of the basis vectors.
    pub lengths: Vec<f64>,
    /// What the user should know of the reduction.
    pub notices: Vec<Notice>,
}

impl Frame {
    pub fn new(lattice: &Lattice, metric: Metric, reducer: Reducer) -> Result<Frame> {
        let stage = match (&lattice.gram_vectors, metric) {
            (None, Metric::Euclidean) => {
                reducer.reduce(lattice.rows.clone(), &lattice.divisor, lattice.rounded)?
            }
            (None, Metric::Whitened(whitening)) => {
                let mut stage = reduce_whitened(lattice, whitening, reducer)?;
                stage.shape.directions = images(&stage.shape.directions, &whitening.transposed());
                stage
            }
            (Some(gram_vectors), Metric::Euclidean) => {
                let (vectors, divisor) = &**gram_vectors;
                let tracked = Reducer { keep_transform: true, ..reducer };
                let mut stage = tracked.reduce(Arc::new(vectors.clone()), divisor, false)?;
                stage.rows = Arc::new(stage.transform.clone().expect("asked for"));
                stage.shape.directions = images(&stage.shape.directions, &vectors.over(divisor));
                stage
            }
            (Some(_), Metric::Whitened(_)) => {
                fail!(BadInput, "a covariance needs coordinates, which a Gram matrix lacks: give a basis")
            }
        };
        let mut notices = Vec::new();
        let (given, rank) = (lattice.rows.count(), stage.rows.count());
        if rank < given {
            let message =
                format!("the {given} vectors are linearly dependent: they generate a lattice of rank {rank}");
            let notice = Notice::warning(NoticeKind::DependentVectors, message);
            notices.push(notice.with("vectors", given as f64).with("rank", rank as f64));
        }
        if !stage.finished {
            notices.push(Notice::warning(
                NoticeKind::ReductionStopped,
                "LLL stopped at its limit of work or precision: a basis reduced by fplll may do better",
            ));
        }
        let (lengths, points) = (stage.shape.lengths.clone(), point_map(&stage.rows, &lattice.divisor));
        Ok(Frame {
            basis: stage.rows,
            divisor: lattice.divisor.clone(),
            transform: stage.transform,
            geometry: geometry::new(stage.shape, points, reducer.kernels),
            lengths,
            notices,
        })
    }

    pub fn rank(&self) -> usize {
        self.geometry.rank()
    }

    /// The distance from a point to the lattice's span, in the Euclidean metric.
    pub fn distance_to_span(&self, point: &[f64]) -> f64 {
        let Linear::Dense(axes) = self.geometry.directions() else { return 0.0 };
        if axes.is_square() {
            return 0.0;
        }
        let mut rest = point.to_vec();
        for (axis, along) in axes.rows().into_iter().zip(self.geometry.directions().apply_one(point)) {
            vector::add_scaled(&mut rest, -along, axis.as_slice().expect("row-major"));
        }
        vector::norm(&rest)
    }
}

fn point_map(basis: &Integers, divisor: &RBig) -> PointMap {
    let (whole, rounded) = (basis.over(&RBig::ONE).transposed(), divisor.to_f64().value());
    // Whole entries serve while a sum of their multiples stays far inside the range of `f64`.
    if rounded < 1e200 && vector::max_abs(&whole.row_sums()) < 1e200 {
        return PointMap { map: Arc::new(whole), divisor: rounded };
    }
    PointMap { map: Arc::new(basis.over(divisor).transposed()), divisor: 1.0 }
}

/// Applies `map` to each row of `rows`.
fn images(rows: &Linear, map: &Linear) -> Linear {
    match rows {
        Linear::Diagonal(entries) => map.transposed().map(|row, entry| entries[row] * entry),
        Linear::Dense(rows) => {
            let entries =
                rows.rows().into_iter().flat_map(|row| map.apply_one(row.as_slice().expect("row-major")));
            let shape = (rows.nrows(), map.outputs());
            Linear::Dense(Array2::from_shape_vec(shape, entries.collect()).expect("one image a row"))
        }
    }
}

/// Reduces exactly first, so that little is lost when the basis is rounded and whitened, then again.
fn reduce_whitened(lattice: &Lattice, whitening: &Linear, reducer: Reducer) -> Result<Stage> {
    let reducer = Reducer { short_enough: 0.0, ..reducer };
    let mut stage = reducer.reduce(lattice.rows.clone(), &lattice.divisor, lattice.rounded)?;
    let whitened = |rows: &Integers| images(&rows.over(&lattice.divisor), whitening);
    if let (Linear::Dense(vectors), true) = (whitened(&stage.rows), reducer.enabled) {
        let vectors = Lattice::from_basis(Matrix::from(vectors))?;
        let tracked = Reducer { keep_transform: true, ..reducer };
        let step = tracked.reduce(vectors.rows, &vectors.divisor, true)?.transform.expect("asked for");
        stage.rows = Arc::new(step.times(&stage.rows));
        stage.transform = stage.transform.map(|first| step.times(&first));
    }
    let Some(shape) = Orthogonal::new(whitened(&stage.rows), reducer.kernels) else {
        fail!(
            BadInput,
            "the covariance is too nearly singular on this lattice: widen its narrowest direction"
        )
    };
    Ok(Stage { shape, ..stage })
}
