//! The basis that sampling runs on: reduced, orthogonalised, and tied back to the basis given.

use super::form::{Factor, Root};
use super::geometry::{self, Geometry, PointMap};
use super::orthogonal::Orthogonal;
use super::reduction::{Reducer, Stage};
use super::{Form, Integers, Lattice, Matrix};
use crate::error::{Error, Result, fail};
use crate::kernel::{Linear, math, vector};
use crate::notice::{Notice, NoticeKind};
use dashu_ratio::RBig;
use ndarray::Array2;
use std::sync::Arc;

pub(crate) struct Frame {
    /// The sampling basis is `basis / divisor`, in the user's coordinates.
    pub basis: Arc<Integers>,
    pub divisor: RBig,
    pub(super) radicand: Option<u8>,
    /// The metric, unless it is that of the user's coordinates.
    pub(super) factor: Option<Factor>,
    /// The relative error in that metric.
    pub distortion: f64,
    /// The sampling basis in terms of the basis given, if that was asked for.
    pub transform: Option<Integers>,
    pub geometry: Arc<dyn Geometry>,
    /// The lengths of the basis vectors.
    pub lengths: Vec<f64>,
    /// What the user should know of the reduction.
    pub notices: Vec<Notice>,
}

impl Frame {
    /// A quick factor of the Gram matrix or `covariance` serves if its distortion is within `tolerance`.
    pub fn new(
        lattice: &Lattice,
        covariance: Option<&Form>,
        tolerance: f64,
        reducer: Reducer,
    ) -> Result<Frame> {
        match Frame::with_tolerance(lattice, covariance, tolerance, reducer) {
            // Scales far apart can defeat a rounded whitening that distorts nothing.
            Err(Error::BadInput(_)) if covariance.is_some() && reducer.enabled => {
                Frame::with_tolerance(lattice, covariance, 0.0, reducer)
            }
            outcome => outcome,
        }
    }

    fn with_tolerance(
        lattice: &Lattice,
        covariance: Option<&Form>,
        tolerance: f64,
        reducer: Reducer,
    ) -> Result<Frame> {
        if lattice.is_gram() && covariance.is_some() {
            fail!(BadInput, "a covariance needs coordinates, which a Gram matrix lacks: give a basis")
        }
        let rows = lattice.rows()?;
        let form = covariance.or(lattice.gram.as_deref());
        let (factor, distortion) = form.map(|form| form.factor(tolerance)).transpose()?.unzip();
        let plain = |reducer: Reducer| reducer.reduce(rows.clone(), &lattice.divisor, lattice.rounded);
        // Reducing exactly first drops dependent vectors, and loses least when the basis is rounded.
        let first = || plain(Reducer { short_enough: 0.0, ..reducer });
        let stage = match &factor {
            None => plain(reducer)?,
            Some(Factor::Whitening(whitening)) => {
                reduce_whitened(first()?, &lattice.divisor, whitening, reducer)?
            }
            Some(Factor::Vectors(root) | Factor::Precise(root)) => {
                let sorts = reducer.enabled && matches!(factor, Some(Factor::Precise(_)));
                reduce_under(first()?, &lattice.divisor, root, sorts, reducer)?
            }
        };
        let mut notices = Vec::new();
        let (given, rank) = (rows.count(), stage.rows.count());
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
            radicand: lattice.radicand,
            factor,
            distortion: distortion.unwrap_or(0.0),
            transform: stage.transform,
            geometry: geometry::new(stage.shape, points, reducer.kernels),
            lengths,
            notices,
        })
    }

    pub fn rank(&self) -> usize {
        self.geometry.rank()
    }

    /// Whether it measures distance as the user's coordinates do.
    pub fn is_euclidean(&self) -> bool {
        self.factor.is_none()
    }

    /// Whether `f64` was too coarse for the metric, and so is for a centre.
    pub fn is_precise(&self) -> bool {
        matches!(self.factor, Some(Factor::Precise(_)))
    }

    /// How far rounding may move a point along each axis, when its cells are found in floating point.
    pub fn roundings(&self, point: &[f64]) -> Vec<f64> {
        let magnitudes: Vec<f64> = point.iter().map(|entry| math::ROUNDOFF * entry.abs()).collect();
        self.geometry.directions().map(|_, entry| entry.abs()).apply_one(&magnitudes)
    }

    /// How far a rounded divisor moves the lattice near a point.
    pub fn drift(&self, point: &[f64]) -> f64 {
        self.radicand.map_or(0.0, |_| math::ROUNDOFF * vector::norm(point))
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

/// Reduces the images of `first`'s rows under `root`. With `sorts` they start in triangular order, if they have one.
fn reduce_under(
    mut first: Stage,
    divisor: &RBig,
    root: &Root,
    sorts: bool,
    reducer: Reducer,
) -> Result<Stage> {
    let mut vectors =
        if first.rows.is_identity() { root.rows.clone() } else { Arc::new(first.rows.times(&root.rows)) };
    if sorts {
        let ends: Vec<_> =
            vectors.to_rows().iter().map(|row| (0..row.len()).rfind(|&j| !row.get(j).is_zero())).collect();
        let mut order: Vec<usize> = (0..ends.len()).collect();
        order.sort_by_key(|&index| ends[index]);
        (vectors, first.rows) = (Arc::new(vectors.picked(&order)), Arc::new(first.rows.picked(&order)));
        first.transform = first.transform.map(|transform| transform.picked(&order));
    }
    let second =
        Reducer { keep_transform: true, ..reducer }.reduce(vectors, &(divisor * &root.divisor), false)?;
    let Stage { transform, mut shape, finished, .. } = second;
    shape.directions = images(&shape.directions, &root.rows.over(&root.divisor));
    Ok(Stage { shape, finished, ..first.followed_by(transform.expect("asked for")) })
}

/// The same under a rounded map.
fn reduce_whitened(mut stage: Stage, divisor: &RBig, whitening: &Linear, reducer: Reducer) -> Result<Stage> {
    let whitened = |rows: &Integers| images(&rows.over(divisor), whitening);
    if let (Linear::Dense(vectors), true) = (whitened(&stage.rows), reducer.enabled) {
        let vectors = Lattice::from_basis(Matrix::from(vectors))?;
        let short_enough = if reducer.policy.only_as_needed { reducer.short_enough } else { 0.0 };
        let tracked = Reducer { keep_transform: true, short_enough, ..reducer };
        stage = stage.followed_by(
            tracked.reduce(vectors.rows()?.clone(), &vectors.divisor, true)?.transform.expect("asked for"),
        );
    }
    let Some(mut shape) = Orthogonal::new(whitened(&stage.rows), reducer.kernels) else {
        fail!(
            BadInput,
            "the covariance is too nearly singular on this lattice: widen its narrowest direction"
        )
    };
    shape.directions = images(&shape.directions, &whitening.transposed());
    Ok(Stage { shape, ..stage })
}
