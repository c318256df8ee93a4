//! The Laplace density, one coordinate after another. docs/proofs.md, section 15, has the proof.
//!
//! In Hermite form, the earlier coordinates fix a coset for the next. It is drawn from the density on that coset, and
//! the point is kept with probability Π mass(coset)/largest mass.

mod columns;
mod line;

use super::shape::{OwnCenters, log2_sum};
use super::{Demand, Notation, Shape, Source, Tile};
use crate::error::{Result, fail};
use crate::kernel::math::{self, ROUNDOFF};
use crate::kernel::{Domain, Draw, LANES, Scaled, Stream, limbs, vector, vectorized};
use crate::method::rejection::log_mean;
use crate::method::{Method, Plan, Tally, Weights};
use crate::policy::Policy;
use columns::{Column, Columns};
use dashu_int::ops::BitTest;
use line::{Line, Lines};

/// An entry is this many scales out with a chance of 4·10⁻¹⁸.
const LIKELY_SCALES: f64 = 40.0;
/// Entries that a pilot draws, in at least and at most so many rows.
const PILOT_ENTRIES: usize = 1 << 21;
const PILOT_ROWS: std::ops::RangeInclusive<usize> = 16..=4096;
/// On E₈, some centres take this many times the trials of the worst of a few.
const WORSE_CENTER: f64 = 100.0;

pub(super) struct Laplace {
    shape: Shape,
    form: Columns,
    /// One over the scale, in the columns' units, and what a centre is multiplied by to be in them.
    rate: f64,
    divisor: f64,
    /// If the entries are independent.
    lines: Option<Lines>,
    /// About the sampler's own centre: the line of each column that nothing moves, and the sum of the others' peaks.
    fixed: Vec<Option<Line>>,
    log_peak: f64,
    /// A row that takes far more is given up.
    foreseen_trials: f64,
}

/// `None` leaves it to the methods that work on any basis.
pub(super) fn plan(demand: &Demand, scale: f64) -> Result<Option<(Plan, Laplace)>> {
    let (lattice, dimension) = (demand.lattice, demand.lattice.dimension());
    let has_span = lattice.generators() < dimension;
    if !matches!(demand.options.method, Method::Auto | Method::Direct) || demand.any_center && has_span {
        return Ok(None);
    }
    let Some(mut form) = Columns::new(lattice, demand.center, demand.coefficients)? else { return Ok(None) };
    let divisor = lattice.divisor.to_f64().value();
    let (rate, center) = (
        1.0 / (scale * divisor),
        demand.center.map_or(0.0, |center| vector::max_abs(&center.rounded().into_raw_vec_and_offset().0)),
    );
    let is_coupled = |column: &Column| !column.terms.is_empty() || column.pivot == 0.0;
    let is_independent =
        !demand.any_center && !form.columns.iter().any(is_coupled) && form.coefficients.is_empty();
    if !is_independent && form.columns.len() < dimension {
        form.columns = vec![form.columns[0].clone(); dimension];
    }

    // The steps of a geometric law come from one exponential, and a lean from a difference of rounded distances.
    let (finest, widest) = form
        .columns
        .iter()
        .filter(|column| column.pivot > 0.0)
        .fold((f64::INFINITY, 0f64), |(least, most), column| {
            (least.min(column.pivot), most.max(column.pivot))
        });
    let drift = if lattice.radicand.is_some() { center / scale } else { 0.0 };
    let float_error = 4.0
        * ROUNDOFF
        * (dimension as f64).sqrt()
        * (1.0
            + 1.0 / (rate * finest)
            + drift
            + if demand.center.is_some() || demand.any_center { rate * widest } else { 0.0 });
    let steps = LIKELY_SCALES / rate + widest;
    let growth = form
        .columns
        .iter()
        .chain(&form.coefficients)
        .map(|column| column.terms.iter().map(|term| term.1.abs()).sum::<f64>())
        .fold(1.0, f64::max);
    if !(float_error <= 1e-4 && steps * (1.0 + growth / finest) < 1e14) {
        return Ok(None);
    }
    check_span(&form.columns, rate, center / scale)?;

    let lines: Vec<(Option<Line>, f64)> =
        form.columns.iter().map(|column| column.line(rate, column.center, 0.0)).collect();
    let shift_bits = form.shift.iter().map(BitTest::bit_len).max().unwrap_or(0);
    let log2_likely = log2_sum(Scaled::from(steps).log2(), shift_bits as f64 - 1.0);
    let (outputs, sizes) = (if demand.coefficients { lattice.generators() } else { dimension }, demand.sizes);
    let shape = Shape {
        center_length: dimension,
        bits: shift_bits.max(60) + 2,
        log2_likely,
        log2_values: Scaled::from(steps).log2(),
        notation: if demand.coefficients {
            Notation::Integers
        } else {
            Notation::new(&lattice.divisor, log2_likely, Scaled::from(finest).log2())?
        },
        own_centers: demand.any_center.then_some(OwnCenters {
            log2_gain: f64::NEG_INFINITY,
            error_per_unit: 4.0
                * ROUNDOFF
                * (dimension as f64).sqrt()
                * (1.0 / scale).max(divisor * growth / finest),
        }),
        ..if is_independent {
            Shape::of_independent(outputs, sizes)
        } else {
            Shape::of_whole_rows(outputs, 1)
        }
    };
    let mut source = Laplace {
        shape,
        lines: is_independent.then(|| {
            Lines::new(
                &lines
                    .iter()
                    .zip(&form.columns)
                    .map(|(line, column)| (line.0.expect("a pivot"), column.pivot))
                    .collect::<Vec<_>>(),
            )
        }),
        fixed: lines
            .iter()
            .zip(&form.columns)
            .map(|(line, column)| line.0.filter(|_| column.terms.is_empty()))
            .collect(),
        log_peak: form
            .columns
            .iter()
            .filter(|column| is_coupled(column))
            .map(|column| column.log_peak(rate, column.center))
            .sum(),
        form,
        rate,
        divisor,
        foreseen_trials: 1.0,
    };
    let moving = source.form.columns.iter().filter(|column| demand.any_center || is_coupled(column));
    let seconds =
        1e-9 * (4.0 * dimension as f64 + moving.map(|column| 25.0 + column.terms.len() as f64).sum::<f64>());
    let rejects = source.form.columns.iter().any(is_coupled);
    let mut trials = 1.0;
    if rejects {
        let Policy { limits, klein, mixture, .. } = demand.policy;
        trials = source.measured_trials(klein.scattered_count(demand.any_center))?;
        let affordable = limits.proposals.min(limits.seconds / seconds);
        // In low rank a mixture serves any centre, so this must have room for far worse ones than the pilot's.
        let has_rival =
            demand.any_center && mixture.is_some_and(|mixture| lattice.generators() <= mixture.listed_axes);
        if trials.is_nan() || trials * if has_rival { WORSE_CENTER } else { 1.0 } > affordable {
            return Ok(None);
        }
        source.foreseen_trials = if demand.any_center { affordable } else { trials };
    }
    let plan = demand.new_plan(
        Method::Direct,
        "each coordinate is drawn on the coset that the earlier ones leave",
        seconds * trials,
    );
    Ok(Some((
        Plan { trials: rejects.then_some(trials), acceptance: 1.0 / trials, float_error, ..plan },
        source,
    )))
}

/// A centre is in the span if the real coefficients that fit its pivots' columns fit the others too.
fn check_span(columns: &[Column], rate: f64, size: f64) -> Result<()> {
    let mut z = vec![0.0; columns.len()];
    for (index, column) in columns.iter().enumerate() {
        let rest = column.center - column.sum(&z);
        if column.pivot > 0.0 {
            z[index] = rest / column.pivot;
        } else if rest.abs() * rate > (1e-9 + 1e-13 * size) * columns.len() as f64 {
            fail!(
                BadInput,
                "the centre is outside the lattice's span, which only a Gaussian allows: project it first"
            );
        }
    }
    Ok(())
}

vectorized! {
    /// Draws z, by the column of each row's pivot, and the point. Returns ln of the chance to keep them.
    fn propose(laplace: &Laplace, own_center: Option<&[f64]>, stream: &mut Stream, z: &mut [f64], point: &mut [f64]) -> f64 {
        let (rate, mut log_weight) = (laplace.rate, if own_center.is_some() { 0.0 } else { -laplace.log_peak });
        z.chunks_mut(LANES).for_each(|exponentials| stream.exponentials(exponentials));
        for (index, column) in laplace.form.columns.iter().enumerate() {
            let (fixed, mut line) = (column.sum(z), laplace.fixed[index].filter(|_| own_center.is_none()));
            if line.is_none() {
                let log_mass;
                let center = own_center.map_or(column.center, |center| center[index]);
                (line, log_mass) = column.line(rate, center, fixed);
                log_weight += match own_center {
                    Some(_) if column.terms.is_empty() => 0.0,
                    Some(_) => log_mass - column.log_peak(rate, center),
                    None => log_mass,
                };
            }
            z[index] = line.map_or(0.0, |line| line.draw(z[index], stream));
            point[index] = z[index].mul_add(column.pivot, fixed);
        }
        log_weight
    }
}

impl Laplace {
    /// The most at the sampler's own centre, and at so many `others` with no pattern to them.
    fn measured_trials(&self, others: usize) -> Result<f64> {
        let (length, mut stream) = (self.form.columns.len(), Stream::for_planning());
        let scatter = |_| self.form.columns.iter().map(|column| column.pivot * stream.uniform()).collect();
        // One is drawn even if none is used: stream 2 fixes which words the pilot reads.
        let scattered: Vec<Vec<f64>> = (0..others.max(1)).map(scatter).collect();
        let (rows, mut worst) =
            ((PILOT_ENTRIES / length).clamp(*PILOT_ROWS.start(), *PILOT_ROWS.end()), 1f64);
        let (mut z, mut point) = (vec![0.0; length], vec![0.0; length]);
        for center in [None].into_iter().chain(scattered[..others].iter().map(|center| Some(&center[..]))) {
            crate::monitor::check()?;
            let log_weights: Vec<f64> =
                (0..rows).map(|_| propose(self, center, &mut stream, &mut z, &mut point)).collect();
            worst = worst.max(math::exp(-log_mean(&log_weights)));
        }
        Ok(worst)
    }

    pub fn into_weights(self, seconds: f64) -> Weights {
        let (columns, rate) = (&self.form.columns, self.rate);
        // A line's mass is that of its two nearest points, over 1 - exp(-β).
        let of_line = |column: &Column| {
            if column.pivot > 0.0 { -math::ln(math::one_less_exp(rate * column.pivot)) } else { 0.0 }
        };
        let of_fixed = |(column, line): (&Column, &Option<Line>)| {
            line.map_or(0.0, |_| column.line(rate, column.center, 0.0).1)
        };
        let log_scale = self.log_peak
            + columns.iter().map(of_line).sum::<f64>()
            + columns.iter().zip(&self.fixed).map(of_fixed).sum::<f64>();
        let (mut stream, mut z, mut point, rejects) = (
            Stream::for_planning(),
            vec![0.0; columns.len()],
            vec![0.0; columns.len()],
            self.fixed.iter().any(Option::is_none),
        );
        let draw =
            move || Ok((0..LANES).map(|_| propose(&self, None, &mut stream, &mut z, &mut point)).collect());
        Weights { log_scale, draw: rejects.then(|| Box::new(draw) as _), seconds }
    }

    fn draw_coupled(&self, tile: &Tile, output: &mut [u64]) -> Result<Tally> {
        let (length, mut stream) = (self.form.columns.len(), Domain::Sweeps.stream(tile.key, tile.index, 0));
        let center: Option<Vec<f64>> =
            tile.center(0).map(|center| center.iter().map(|entry| entry * self.divisor).collect());
        let (mut z, mut point) = (vec![0.0; length], vec![0.0; length]);
        let tally = super::until_kept(tile, self.foreseen_trials, |_| {
            Ok(propose(self, center.as_deref(), &mut stream, &mut z, &mut point) >= -stream.exponential())
        })?;
        let coefficients: Vec<f64> = self.form.coefficients.iter().map(|column| column.sum(&z)).collect();
        let entries = if coefficients.is_empty() { point } else { coefficients };
        output.iter_mut().zip(entries).for_each(|(output, entry)| *output = entry as i64 as u64);
        Ok(tally)
    }
}

impl Source for Laplace {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn draw(&self, tile: &Tile, output: &mut [u64]) -> Result<Tally> {
        let (count, mut tally) = (output.len() / tile.limbs, Tally::default());
        match &self.lines {
            Some(lines) => line::fill(
                lines,
                tile.columns.start,
                &mut Domain::Noise.stream(tile.key, tile.index, tile.columns.start / self.shape.piece),
                &mut output[..count],
            ),
            None => tally = self.draw_coupled(tile, &mut output[..count])?,
        }
        limbs::widen(output, tile.limbs);
        let (mut term, shifts) =
            (vec![0; tile.limbs], self.form.shift.get(tile.columns.clone()).unwrap_or(&[]));
        for (entry, shift) in output.chunks_exact_mut(tile.limbs).zip(shifts.iter().cycle()) {
            limbs::from_big(shift, &mut term);
            limbs::add(entry, &term);
        }
        Ok(tally)
    }
}
