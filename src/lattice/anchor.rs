//! Splits the centre exactly into a lattice point and a small rest, so that a far centre loses nothing.

use super::{Frame, Matrix, Number, Row};
use crate::error::{Result, fail};
use crate::kernel::vector;
use dashu_ratio::RBig;

/// Each round gains tens of bits, and a centre has at most 1024.
const MAX_ROUNDS: usize = 200;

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
}

impl Anchor {
    /// The centre must have passed [`Anchor::check_shape`].
    pub fn new(frame: &Frame, center: Option<&Matrix>) -> Result<Anchor> {
        let dimension = frame.basis.length();
        let mut anchor = Anchor {
            point: Row::zero(dimension),
            given_coefficients: frame.transform.as_ref().map(|transform| Row::zero(transform.length())),
            coefficients: vec![0.0; frame.rank()],
            offset: vec![0.0; dimension],
            cells: vec![0.0; frame.rank()],
        };
        let Some(center) = center else { return Ok(anchor) };
        let center: Vec<RBig> = center.entries.iter().map(Number::exact).collect();
        let mut close = false;
        for round in 1..=MAX_ROUNDS {
            let rests =
                center.iter().zip(anchor.point.iter()).map(|(c, v)| c - RBig::from(v) / &frame.divisor);
            anchor.offset = rests.map(|rest| rest.to_f64().value()).collect();
            anchor.cells = frame.geometry.cells(&anchor.offset);
            let mut step = anchor.cells.clone();
            frame.geometry.sweep_one(&mut step, &mut |_, cell| cell.round_ties_even());
            let largest = vector::max_abs(&step);
            if !largest.is_finite() {
                fail!(
                    BadInput,
                    "the centre is more than 1e308 from the origin: subtract a lattice point from it"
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
        Ok(anchor)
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
