//! The basis that sampling runs on: reduced, orthogonalised, and tied back to the basis given.

use super::orthogonal::{Coupling, Orthogonal};
use super::{Integers, Lattice, Matrix, lll};
use crate::error::{Result, fail};
use crate::kernel::{Block, Kernels, Linear, vector};
use dashu_ratio::RBig;
use ndarray::Array2;
use std::sync::Arc;

/// Up to this many vectors LLL is quick enough to run whatever the basis.
const ALWAYS_REDUCE: usize = 160;
/// Levels of [`Orthogonal::cancellation`]: harmless, enough to spoil the default ε, and near refusal.
const MILD_CANCELLATION: f64 = 1e4;
const SEVERE_CANCELLATION: f64 = 1e7;
const FATAL_CANCELLATION: f64 = 1e10;

/// How distance is measured.
pub(crate) enum Metric<'a> {
    Euclidean,
    /// ‖W·x‖, for a Gaussian whose covariance is (WᵀW)⁻¹.
    Whitened(&'a Linear),
}

#[derive(Clone, Copy)]
pub(crate) struct Reduction {
    pub enabled: bool,
    /// Whether coefficients in the basis given will be needed.
    pub keep_transform: bool,
    /// A large basis whose Gram-Schmidt norms are all under this is good enough as it is.
    pub short_enough: f64,
    pub kernels: Kernels,
}

pub(crate) struct Frame {
    /// The sampling basis is `basis / divisor`, in the user's coordinates.
    pub basis: Arc<Integers>,
    pub divisor: RBig,
    /// The sampling basis in terms of the basis given, if that was asked for.
    pub transform: Option<Integers>,
    /// Takes the user's coordinates to lengths along the Gram-Schmidt directions.
    pub axes: Linear,
    pub norms: Vec<f64>,
    pub lengths: Vec<f64>,
    pub coupling: Coupling,
    /// What the user should know of the reduction.
    pub notes: Vec<String>,
}

struct Stage {
    rows: Arc<Integers>,
    transform: Option<Integers>,
    shape: Orthogonal,
    finished: bool,
}

impl Frame {
    pub fn new(lattice: &Lattice, metric: Metric, reduction: Reduction) -> Result<Frame> {
        let (stage, axes) = match (&lattice.embedding, metric) {
            (None, Metric::Euclidean) => {
                (reduce(lattice.rows.clone(), &lattice.divisor, lattice.rounded, reduction)?, None)
            }
            (None, Metric::Whitened(whitening)) => {
                let stage = reduce_whitened(lattice, whitening, reduction)?;
                let axes = images(&stage.shape.axes, &whitening.transposed());
                (stage, Some(axes))
            }
            (Some(embedding), Metric::Euclidean) => {
                let (vectors, divisor) = &**embedding;
                let tracked = Reduction { keep_transform: true, ..reduction };
                let mut stage = reduce(Arc::new(vectors.clone()), divisor, false, tracked)?;
                stage.rows = Arc::new(stage.transform.clone().expect("asked for"));
                let axes = images(&stage.shape.axes, &vectors.over(divisor));
                (stage, Some(axes))
            }
            (Some(_), Metric::Whitened(_)) => {
                fail!(BadInput, "a covariance needs coordinates, which a Gram matrix lacks: give a basis")
            }
        };
        let mut notes = Vec::new();
        let (given, rank) = (lattice.rows.count(), stage.rows.count());
        if rank < given {
            notes.push(format!(
                "the {given} vectors are linearly dependent: they generate a lattice of rank {rank}"
            ));
        }
        if !stage.finished {
            notes.push(
                "LLL stopped at its limit of work or precision: a basis reduced by fplll may do better"
                    .into(),
            );
        }
        let Orthogonal { norms, lengths, coupling, axes: directions } = stage.shape;
        Ok(Frame {
            basis: stage.rows,
            divisor: lattice.divisor.clone(),
            transform: stage.transform,
            axes: axes.unwrap_or(directions),
            norms,
            lengths,
            coupling,
            notes,
        })
    }

    pub fn rank(&self) -> usize {
        self.norms.len()
    }

    /// Coefficients to points, as a map and a final divisor. Whole entries keep the product exact.
    pub fn point_map(&self) -> (Linear, f64) {
        let (whole, divisor) = (self.basis.over(&RBig::ONE).transposed(), self.divisor.to_f64().value());
        if divisor < 1e200 && vector::max_abs(&whole.row_sums()) < 1e200 {
            return (whole, divisor);
        }
        (self.basis.over(&self.divisor).transposed(), 1.0)
    }

    /// A point's position along each Gram-Schmidt direction, in steps of that direction's norm.
    pub fn cells(&self, point: &[f64]) -> Vec<f64> {
        let mut cells = self.axes.apply_one(point);
        cells.iter_mut().zip(&self.norms).for_each(|(cell, norm)| *cell /= norm);
        cells
    }

    /// [`Frame::cells`] for each lane.
    pub fn cells_of_block(&self, kernels: Kernels, points: &Block, cells: &mut Block) {
        self.axes.apply(kernels, points, cells);
        cells.rows_mut().zip(&self.norms).for_each(|(row, &norm)| vector::divide_and_add(row, norm, 0.0));
    }

    /// The distance from a point to the lattice's span, in the Euclidean metric.
    pub fn distance_to_span(&self, point: &[f64]) -> f64 {
        let Linear::Dense(axes) = &self.axes else { return 0.0 };
        if axes.is_square() {
            return 0.0;
        }
        let mut rest = point.to_vec();
        for (axis, along) in axes.rows().into_iter().zip(self.axes.apply_one(point)) {
            vector::add_scaled(&mut rest, -along, axis.as_slice().expect("row-major"));
        }
        vector::norm(&rest)
    }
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

/// A swap in LLL moves two neighbouring norms towards each other, so it never makes a basis worse.
/// Reduction is skipped only to save time.
fn reduce(rows: Arc<Integers>, divisor: &RBig, rounded: bool, options: Reduction) -> Result<Stage> {
    let diagonal = matches!(*rows, Integers::Diagonal(_));
    if diagonal || rounded || !options.enabled || rows.count() > ALWAYS_REDUCE {
        let good = |shape: &Orthogonal| {
            (shape.is_flat() || shape.is_reduced() || vector::max_abs(&shape.norms) <= options.short_enough)
                && shape.cancellation() < MILD_CANCELLATION
        };
        match Orthogonal::new(rows.over(divisor), options.kernels) {
            Some(shape) if diagonal || !options.enabled || rows.count() > ALWAYS_REDUCE && good(&shape) => {
                let transform = options.keep_transform.then(|| Integers::identity(rows.count()));
                return Ok(Stage { rows, transform, shape, finished: true });
            }
            None if rounded && !diagonal => fail!(
                BadInput,
                "the basis is singular, or so nearly that rounding in its real entries decides the lattice: \
                 remove dependent vectors, or give exact integers or fractions"
            ),
            None if !options.enabled && !diagonal => fail!(
                BadInput,
                "the basis is singular, or too skewed for floating point: turn reduction back on (drop --no-reduce)"
            ),
            _ => {}
        }
    }
    let (lll::Reduced { rows, transform, finished, .. }, shape) = reduce_stably(&rows, divisor, options);
    let rows = Integers::Rows(rows);
    match shape {
        Some(shape) => {
            Ok(Stage { rows: Arc::new(rows), transform: transform.map(Integers::Rows), shape, finished })
        }
        None if finished => fail!(
            BadInput,
            "the reduced basis has lengths outside the range of floating point, 1e-307 to 1e308: rescale the lattice"
        ),
        None => fail!(
            Unreachable,
            "LLL ran out of work or precision before this basis became usable: reduce it with fplll first"
        ),
    }
}

/// A basis can meet LLL's conditions and still be useless in floating point: with every μ near ½,
/// coefficients grow by half at each axis. Starting again from the opposite order breaks that pattern.
fn reduce_stably(rows: &Integers, divisor: &RBig, options: Reduction) -> (lll::Reduced, Option<Orthogonal>) {
    let with_shape = |reduced: lll::Reduced| {
        let shape = Orthogonal::new(Integers::Rows(reduced.rows.clone()).over(divisor), options.kernels);
        (reduced, shape)
    };
    let cancellation =
        |shape: &Option<Orthogonal>| shape.as_ref().map_or(f64::INFINITY, Orthogonal::cancellation);
    let first = with_shape(lll::reduce(rows, options.keep_transform));
    if cancellation(&first.1) < SEVERE_CANCELLATION {
        return first;
    }
    let second = with_shape(first.0.reversed());
    let longest = |shape: &Option<Orthogonal>| {
        shape.as_ref().map_or(f64::INFINITY, |shape| vector::max_abs(&shape.norms))
    };
    let no_worse = longest(&second.1) <= longest(&first.1) || cancellation(&first.1) > FATAL_CANCELLATION;
    if no_worse && cancellation(&second.1) < cancellation(&first.1) / 100.0 { second } else { first }
}

/// Reduces exactly first, so that little is lost when the basis is rounded and whitened, then again.
fn reduce_whitened(lattice: &Lattice, whitening: &Linear, options: Reduction) -> Result<Stage> {
    let options = Reduction { short_enough: 0.0, ..options };
    let mut stage = reduce(lattice.rows.clone(), &lattice.divisor, lattice.rounded, options)?;
    let whitened = |rows: &Integers| images(&rows.over(&lattice.divisor), whitening);
    if let (Linear::Dense(vectors), true) = (whitened(&stage.rows), options.enabled) {
        let vectors = Lattice::from_basis(Matrix::from(vectors))?;
        let tracked = Reduction { keep_transform: true, ..options };
        let step = reduce(vectors.rows, &vectors.divisor, true, tracked)?.transform.expect("asked for");
        stage.rows = Arc::new(step.times(&stage.rows));
        stage.transform = stage.transform.map(|first| step.times(&first));
    }
    let Some(shape) = Orthogonal::new(whitened(&stage.rows), options.kernels) else {
        fail!(
            BadInput,
            "the covariance is too nearly singular on this lattice: widen its narrowest direction"
        )
    };
    Ok(Stage { shape, ..stage })
}
