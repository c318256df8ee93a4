//! Points of a lattice that has a frame.

use super::{Located, MODULUS, residue};
use crate::error::{Error, Result, fail};
use crate::kernel::{Block, LANES, Stream, vector};
use crate::lattice::{Anchor, Matrix, Number};
use crate::method::{FramePotential, Job, LaneCenters, MAX_COEFFICIENT};
use crate::sampler::{Emitter, Product, Setup};
use dashu_ratio::RBig;
use ndarray::{Array1, ArrayView1, ArrayView2, Axis};
use std::hash::{DefaultHasher, Hash, Hasher};

/// Once this many rows are surely outside the lattice, no more are tried in big numbers.
const MOST_DOUBTED: usize = 100;

/// `given` are the points' coefficients in the basis given, if they came so.
pub(super) fn locate(
    setup: &Setup,
    points: ArrayView2<Number>,
    given: Option<ArrayView2<Number>>,
    centers: Option<ArrayView2<f64>>,
) -> Result<Located> {
    let anchor: Vec<RBig> =
        setup.anchor.point.iter().map(|entry| RBig::from(entry) / &setup.frame.divisor).collect();
    let mut found = Located { offsets: offsets(setup, points, &anchor, centers), ..Located::default() };
    if setup.precision.is_wide {
        locate_wide(setup, points, given, &mut found)?;
        return Ok(with_float_positions(setup, found));
    }
    let (problem, rank, mut coefficients) = (&setup.problem, setup.problem.rank(), Vec::new());
    found.strays = find_coefficients(setup, points, &anchor, &mut coefficients)?;
    let (mut potential, mut stream) = (FramePotential::new(problem), Stream::for_planning());
    let ([mut z, mut positions, mut cells], mut center_points) =
        ([(); 3].map(|()| Block::new(rank)), Block::new(anchor.len()));
    for (index, points) in coefficients.chunks(rank * LANES).enumerate() {
        let (count, mut potentials) = (points.len() / rank, [0.0; LANES]);
        // Spare lanes repeat the others, where the density is known to be needed.
        (0..LANES)
            .zip(points.chunks(rank).cycle())
            .for_each(|(lane, point)| z.set_column(lane, point.iter().copied()));
        if let Some(centers) = centers {
            (0..LANES).for_each(|lane| {
                center_points.set_column(lane, centers.row(index * LANES + lane % count).iter().copied())
            });
            problem.geometry.cells_of_block(problem.kernels, &center_points, &mut cells);
        }
        let job = Job {
            centers: centers.map(|_| LaneCenters { cells: &cells, points: &center_points, first_axis: 0 }),
            ..Job::new(&mut stream)
        };
        problem.positions(&job, &z, &mut positions);
        potential.at_lattice_points(&job, &mut z, &mut positions, &mut potentials, None)?;
        found.positions.extend((0..count).flat_map(|lane| positions.column(lane)));
        found.potentials.extend(&potentials[..count]);
    }
    found.residues = coefficients
        .iter()
        .map(|&coefficient| (coefficient as i64).rem_euclid(MODULUS as i64) as u16)
        .collect();
    found.fingerprints = coefficients.chunks(rank).map(fingerprint).collect();
    Ok(found)
}

/// Each row is the origin on a coset of its own.
pub(super) fn of_cosets(setup: &Setup, rows: ArrayView2<Number>) -> Located {
    let fingerprints = rows.rows().into_iter().map(|row| hash(row.iter().map(Number::whole))).collect();
    with_float_positions(
        setup,
        Located { offsets: rows.iter().map(Number::to_f64).collect(), fingerprints, ..Located::default() },
    )
}

fn with_float_positions(setup: &Setup, mut found: Located) -> Located {
    for offset in found.offsets.chunks(setup.anchor.offset.len()) {
        let mut position = setup.frame.geometry.directions().apply_one(offset);
        vector::scale(&mut position, 1.0 / setup.scale);
        found.potentials.push(vector::dot(&position, &position) / 2.0);
        found.positions.extend(position);
    }
    found
}

fn locate_wide(
    setup: &Setup,
    points: ArrayView2<Number>,
    given: Option<ArrayView2<Number>>,
    found: &mut Located,
) -> Result<()> {
    let frame = &setup.frame;
    if setup.scale > 1e290 || given.is_none() && !frame.divisor.is_int() {
        fail!(
            BadInput,
            "so wide a point can be placed only up to a width of 1e290, and on the Leech lattice by its `coefficients`"
        );
    }
    for (index, point) in points.rows().into_iter().enumerate() {
        crate::monitor::check()?;
        let coefficients: Vec<_> = match given {
            Some(given) => given.row(index).iter().map(Number::whole).collect(),
            None => {
                let nearest = Anchor::new(
                    frame,
                    Some(&Matrix::new(point.insert_axis(Axis(0)).to_owned())),
                    !frame.is_euclidean(),
                )?;
                let is_near = |(entry, nearest): (&Number, _)| {
                    (entry.exact() * &frame.divisor - RBig::from(nearest)).to_f64().value().abs()
                        <= if frame.divisor.is_one() { 0.0 } else { 1e-3 * setup.frame.lengths[0] }
                };
                found.strays.extend((!point.iter().zip(nearest.point.iter()).all(is_near)).then_some(index));
                nearest.given_coefficients.map_or(Vec::new(), |row| row.iter().collect())
            }
        };
        found
            .residues
            .extend(coefficients.iter().filter(|_| coefficients.len() == frame.rank()).map(residue));
        found.fingerprints.push(hash(point.iter().map(Number::to_string)));
    }
    Ok(())
}

fn hash(entries: impl Iterator<Item = impl Hash>) -> u64 {
    let mut hasher = DefaultHasher::new();
    entries.for_each(|entry| entry.hash(&mut hasher));
    hasher.finish()
}

/// An entry less the anchor's: exactly, if the anchor is far out.
fn from_anchor(entry: &Number, anchor: &RBig, rounded: f64) -> f64 {
    if rounded.abs() < 1e9 { entry.to_f64() - rounded } else { (entry.exact() - anchor).to_f64().value() }
}

fn offsets(
    setup: &Setup,
    points: ArrayView2<Number>,
    anchor: &[RBig],
    centers: Option<ArrayView2<f64>>,
) -> Vec<f64> {
    let rounded: Vec<f64> = anchor.iter().map(|entry| entry.to_f64().value()).collect();
    let offset = |((row, axis), entry)| {
        from_anchor(entry, &anchor[axis], rounded[axis])
            - centers.map_or(setup.anchor.offset[axis], |centers| centers[[row, axis]])
    };
    points.indexed_iter().map(offset).collect()
}

pub(in crate::diagnostics) fn fingerprint(coefficients: &[f64]) -> u64 {
    hash(coefficients.iter().map(|&coefficient| coefficient as i64))
}

/// Appends each row's coefficients to `coefficients`, and returns the rows that are not lattice points.
/// Integer points must match exactly; real ones to a hundredth of a short vector's typical entry.
fn find_coefficients(
    setup: &Setup,
    samples: ArrayView2<Number>,
    anchor: &[RBig],
    coefficients: &mut Vec<f64>,
) -> Result<Vec<usize>> {
    let (frame, emitter, dimension) = (&setup.frame, Emitter::new(setup, false)?, samples.ncols());
    let shortest = frame.basis.over(&frame.divisor).row_sums().into_iter().fold(f64::INFINITY, f64::min);
    let tolerance = if emitter.is_integral() { 0.0 } else { 0.01 * shortest / dimension as f64 };
    let (mut points, mut z, mut product) =
        (Block::new(dimension), Block::new(frame.rank()), Product::new(&emitter));
    let (mut strays, mut expected) = (Vec::new(), vec![0.0; LANES * dimension]);
    for (index, rows) in samples.axis_chunks_iter(Axis(0), LANES).enumerate() {
        load_offsets(rows, anchor, &mut points);
        frame.geometry.cells_of_block(setup.problem.kernels, &points, &mut z);
        frame.geometry.sweep(&mut z, &mut |_, row| vector::round(row));
        z.data_mut()
            .iter_mut()
            .filter(|entry| entry.is_nan() || entry.abs() >= MAX_COEFFICIENT)
            .for_each(|entry| *entry = 0.0);
        emitter.multiply(&z, &mut product)?;
        let nearest = emitter.points(&z, 0..rows.nrows(), &product);
        let matches: Vec<bool> = if let Some(exact) = nearest.large() {
            exact
                .zip(rows.rows())
                .map(|(exact, row)| exact.iter().map(Number::from).eq(row.iter().cloned()))
                .collect()
        } else {
            nearest.write(&mut expected[..rows.len()])?;
            let close = |(expected, given): (&f64, &Number)| (expected - given.to_f64()).abs() <= tolerance;
            expected
                .chunks(dimension)
                .zip(rows.rows())
                .map(|(expected, row)| expected.iter().zip(row).all(close))
                .collect()
        };
        for (lane, row) in rows.rows().into_iter().enumerate() {
            // Where the metric is skewed, or the point far out, floating point can miss a true lattice point.
            let doubted = !matches[lane] && emitter.is_integral() && strays.len() < MOST_DOUBTED;
            let found = if doubted { locate_precisely(setup, row)? } else { None };
            if !matches[lane] && found.is_none() {
                strays.push(index * LANES + lane);
            }
            coefficients.extend(found.unwrap_or_else(|| z.column(lane).collect()));
        }
    }
    Ok(strays)
}

fn locate_precisely(setup: &Setup, point: ArrayView1<Number>) -> Result<Option<Vec<f64>>> {
    let rest =
        point.iter().zip(setup.anchor.point.iter()).map(|(entry, anchor)| (entry.exact() - anchor).into());
    let rest = Matrix::new(rest.collect::<Array1<Number>>().insert_axis(Axis(0)));
    let found = match Anchor::new(&setup.frame, Some(&rest), true) {
        Err(Error::BadInput(_)) => return Ok(None),
        other => other?,
    };
    let is_same = found.point.iter().map(Number::from).eq(rest.entries);
    Ok((is_same && vector::max_abs(&found.coefficients) < MAX_COEFFICIENT).then_some(found.coefficients))
}

fn load_offsets(rows: ArrayView2<Number>, anchor: &[RBig], points: &mut Block) {
    points.data_mut().fill(0.0);
    for ((offsets, column), anchor) in points.rows_mut().zip(rows.columns()).zip(anchor) {
        let rounded = anchor.to_f64().value();
        for (offset, entry) in offsets.iter_mut().zip(column) {
            *offset = from_anchor(entry, anchor, rounded);
        }
    }
}
