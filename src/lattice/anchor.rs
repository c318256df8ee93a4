//! Splits the centre exactly into a lattice point and a small rest, so that a far centre loses nothing.

use super::form::{Factor, Root};
use super::integers::ratio;
use super::{Frame, Integers, Matrix, Number, Row};
use crate::error::{Result, fail};
use crate::kernel::math::ROUNDOFF;
use crate::kernel::vector;
use dashu_int::ops::SquareRoot;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// Each round gains tens of bits, and a centre has at most 1024.
const MAX_ROUNDS: usize = 200;
/// Bits after the point in an irrational divisor: those of the farthest centre, and as many as `f64` needs.
const ROOT_BITS: usize = 1024 + 128;

pub(crate) struct Anchor {
    /// A lattice point near the centre, in units of 1/`divisor`.
    pub point: Row,
    /// Its coefficients in the basis given, if the frame keeps its transform.
    pub given_coefficients: Option<Row>,
    /// Its coefficients in the sampling basis, rounded if they are huge.
    pub coefficients: Vec<f64>,
    /// The centre less the point, in the user's coordinates and in cells.
    pub offset: Vec<f64>,
    pub cells: Vec<f64>,
    /// How far rounding may have moved the centre along each axis.
    pub roundings: Vec<f64>,
    /// And how far a rounded divisor may have.
    pub drift: f64,
}

impl Anchor {
    /// The centre must have passed [`Anchor::check_shape`]. With `precisely`, cells come from exact inner products.
    pub fn new(frame: &Frame, center: Option<&Matrix>, precisely: bool) -> Result<Anchor> {
        let dimension = frame.basis.length();
        let mut anchor = Anchor {
            point: Row::zero(dimension),
            given_coefficients: frame.transform.as_ref().map(|transform| Row::zero(transform.length())),
            coefficients: vec![0.0; frame.rank()],
            offset: vec![0.0; dimension],
            cells: vec![0.0; frame.rank()],
            roundings: vec![0.0; frame.rank()],
            drift: 0.0,
        };
        let Some(center) = center else { return Ok(anchor) };
        let precise = precisely.then(|| Precise::new(frame, center)).transpose()?;
        let divisor = precise.as_ref().map_or(&frame.divisor, |precise| &precise.divisor);
        let center: Vec<RBig> = center.entries.iter().map(Number::exact).collect();
        let mut close = false;
        for round in 1..=MAX_ROUNDS {
            let rests = center.iter().zip(anchor.point.iter()).map(|(c, v)| c - RBig::from(v) / divisor);
            anchor.offset = rests.map(|rest| rest.to_f64().value()).collect();
            match &precise {
                Some(precise) => (anchor.cells, anchor.roundings) = precise.cells(frame, &anchor.point),
                None => anchor.cells = frame.geometry.cells(&anchor.offset),
            }
            let mut step = anchor.cells.clone();
            frame.geometry.sweep_one(&mut step, &mut |_, cell| cell.round_ties_even());
            let largest = vector::max_abs(&step);
            if !largest.is_finite() {
                fail!(
                    BadInput,
                    "the centre is more than 1e308 lattice steps from the origin: subtract a lattice point from it"
                );
            }
            if close || largest == 0.0 || round == MAX_ROUNDS {
                break;
            }
            // A small step is exact but for ties, which could flip for ever.
            close = largest < 1e3;
            frame.basis.add_combination(step.iter().copied(), &mut anchor.point);
            if let (Some(transform), Some(sum)) = (&frame.transform, &mut anchor.given_coefficients) {
                transform.add_combination(step.iter().copied(), sum);
            }
            vector::add_scaled(&mut anchor.coefficients, 1.0, &step);
        }
        if precise.is_none() {
            anchor.roundings = frame.roundings(&anchor.offset);
            anchor.drift =
                frame.drift(&center.iter().map(|entry| entry.to_f64().value()).collect::<Vec<_>>());
        }
        Ok(anchor)
    }

    /// From the centre to a lattice point, in the frame's metric, with nothing rounded until the end.
    pub fn distance(frame: &Frame, center: &Matrix, point: &Row) -> Result<f64> {
        let precise = Precise::new(frame, center)?;
        let (mut rest, mut scale) = precise.rest(point);
        if let Some(Root { rows, divisor }) = &precise.root {
            (rest, scale) = (rows.combine(&rest), scale * divisor);
        }
        Ok(vector::norm(
            &rest
                .iter()
                .map(|entry| ratio(&(entry * scale.denominator()), scale.numerator()))
                .collect::<Vec<_>>(),
        ))
    }

    pub fn check_shape(center: &Matrix, dimension: usize) -> Result<()> {
        center.check("the centre")?;
        let (rows, columns) = center.shape();
        if rows.min(columns) > 1 {
            fail!(
                BadInput,
                "the centre must be one vector, but it has {rows} rows and {columns} columns: for one centre a \
             sample use `centers`"
            );
        }
        if rows * columns != dimension {
            fail!(
                BadInput,
                "the centre has length {}, but the lattice's points have {dimension} coordinates",
                rows * columns
            );
        }
        Ok(())
    }
}

/// The centre as `numerators`/`denominator`, with the metric and the divisor in big numbers too.
struct Precise {
    numerators: Vec<IBig>,
    denominator: UBig,
    divisor: RBig,
    root: Option<Root>,
}

impl Precise {
    fn new(frame: &Frame, center: &Matrix) -> Result<Precise> {
        let row =
            center.entries.iter().cloned().collect::<ndarray::Array1<_>>().insert_axis(ndarray::Axis(0));
        let (numerators, denominator) = Integers::clearing_denominators(&row)?;
        let root_of = |radicand: u8| {
            RBig::from_parts((UBig::from(radicand) << (2 * ROOT_BITS)).sqrt().into(), UBig::ONE << ROOT_BITS)
        };
        Ok(Precise {
            numerators: numerators.to_rows()[0].iter().collect(),
            denominator,
            divisor: frame.radicand.map_or_else(|| frame.divisor.clone(), root_of),
            root: frame.factor.as_ref().map(Factor::root).transpose()?,
        })
    }

    /// The centre less `point`, as whole numbers over a scale.
    fn rest(&self, point: &Row) -> (Vec<IBig>, RBig) {
        let (above, below) = (self.divisor.numerator(), self.divisor.denominator() * &self.denominator);
        (
            self.numerators.iter().zip(point.iter()).map(|(c, v)| c * above - v * &below).collect(),
            RBig::from(above * &self.denominator),
        )
    }

    /// The cells of the centre less `point`, and their roundings. With tᵢ its inner product with basis vector i,
    /// cellᵢ·rᵢ² = tᵢ + Σ_{j<i} couplingⱼᵢ·cellⱼ·rⱼ². So nothing along a later axis, or off the span, costs precision.
    fn cells(&self, frame: &Frame, point: &Row) -> (Vec<f64>, Vec<f64>) {
        let (mut rest, scale) = self.rest(point);
        let mut scale = scale * &self.divisor;
        if let Some(Root { rows, divisor }) = &self.root {
            (rest, scale) = (rows.dot_each(&rows.combine(&rest)), scale * divisor * divisor);
        }
        let (geometry, norms) = (&frame.geometry, frame.geometry.norms());
        let length = |(product, &norm): (IBig, &f64)| {
            let unit = &scale * RBig::try_from(norm).expect("a finite norm");
            ratio(&(product * unit.denominator()), unit.numerator())
        };
        // Entry i becomes cellᵢ·rᵢ, and the sum of the magnitudes of its terms.
        let mut lengths: Vec<f64> = frame.basis.dot_each(&rest).into_iter().zip(norms).map(length).collect();
        let mut sizes: Vec<f64> = lengths.iter().map(|length| length.abs()).collect();
        for j in 0..lengths.len() {
            for (i, coupling) in (j + 1..).zip(geometry.coupling(j)) {
                let term = coupling * lengths[j] * (norms[j] / norms[i]);
                (lengths[i], sizes[i]) = (lengths[i] + term, sizes[i] + term.abs());
            }
        }
        let cells = lengths.iter().zip(norms).map(|(length, norm)| length / norm).collect();
        (cells, sizes.iter().map(|size| ROUNDOFF * size).collect())
    }
}
