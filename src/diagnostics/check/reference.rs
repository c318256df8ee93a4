//! Compares samples with this library's own, by exact tests on the shares that have simple features.

use super::Outcome;
use super::binomial::{fisher, least_of};
use crate::diagnostics::locate::{Located, Locator, Own};
use crate::diagnostics::reference_builder;
use crate::error::{Error, Result};
use crate::lattice::Matrix;
use crate::method::BoundKind;
use crate::sampler::{Run, Sampler};

const SHARES: [f64; 15] =
    [3e-4, 0.001, 0.003, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 0.997, 0.999, 0.9997];
/// Axes and columns with features of their own, and how many later axes each is paired with.
const AXES: usize = 256;
const BAND: usize = 4;
/// Entries in the reference samples that set the thresholds, and in a chunk of the others.
const CALIBRATION_ENTRIES: usize = 1 << 19;
const CALIBRATION_ROWS: std::ops::RangeInclusive<usize> = 480..=20_000;
/// Processor time for the reference, and what placing an entry of it takes.
const BUDGET_SECONDS: f64 = 10.0;
const ENTRY_SECONDS: f64 = 1e-7;

const KINDS: [&str; 8] = [
    "the law of the norm",
    "the law of the largest or least entry",
    "an axis's median",
    "an axis's spread",
    "a correlation",
    "a coefficient's parity",
    "a column's tail",
    "a pair of columns",
];

/// The potential, then the largest entry, the least, and the largest in size.
fn summaries(located: &Located, row: usize, dimension: usize) -> [f64; 4] {
    let offsets = &located.offsets[row * dimension..][..dimension];
    let (most, least) = offsets
        .iter()
        .fold((f64::MIN, f64::MAX), |(most, least), &entry| (most.max(entry), least.min(entry)));
    [located.potentials[row], most, least, most.max(-least)]
}

fn quantiles<const N: usize>(values: impl Iterator<Item = f64>, shares: [f64; N]) -> [f64; N] {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    shares.map(|share| values[(share * values.len() as f64) as usize])
}

/// The margin keeps rounding from splitting points that tie with a threshold.
fn above(value: f64, threshold: f64) -> bool {
    value > threshold + 1e-9 * threshold.abs() + 1e-12
}

struct Thresholds {
    rank: usize,
    dimension: usize,
    summaries: [[f64; SHARES.len()]; 4],
    /// For each axis, the median position and the 85th percentile of the distance from it.
    axes: Vec<(f64, f64)>,
    /// For each column: the median, the median size, and two quantiles in each tail.
    columns: Vec<(f64, f64, [f64; 4])>,
}

/// How many samples have each feature, by kind, and how many samples there were.
#[derive(Default)]
struct Counts {
    kinds: [Vec<u64>; KINDS.len()],
    total: u64,
}

impl Thresholds {
    fn new(located: &Located, rank: usize, dimension: usize) -> Thresholds {
        let axis = |axis: usize| {
            let positions = || located.positions[axis..].iter().step_by(rank).copied();
            let [median] = quantiles(positions(), [0.5]);
            (median, quantiles(positions().map(|position| (position - median).abs()), [0.85])[0])
        };
        // The first columns and the last, where a loop's bounds go wrong.
        let column = |index: usize| {
            let entries =
                || located.offsets[Thresholds::column(index, dimension)..].iter().step_by(dimension).copied();
            (
                quantiles(entries(), [0.5])[0],
                quantiles(entries().map(f64::abs), [0.5])[0],
                quantiles(entries(), [0.003, 0.03, 0.97, 0.997]),
            )
        };
        let summary = |kind: usize| {
            quantiles(
                (0..located.potentials.len()).map(|row| summaries(located, row, dimension)[kind]),
                SHARES,
            )
        };
        Thresholds {
            rank,
            dimension,
            summaries: std::array::from_fn(summary),
            axes: (0..rank.min(AXES)).map(axis).collect(),
            columns: (0..dimension.min(AXES)).map(column).collect(),
        }
    }

    fn column(index: usize, dimension: usize) -> usize {
        if index < AXES / 2 { index } else { index + dimension.saturating_sub(AXES) }
    }

    fn count(&self, located: &Located, counts: &mut Counts) {
        let (rows, [norms, extremes, medians, spreads, bands, parities, tails, pairs]) =
            (located.potentials.len(), &mut counts.kinds);
        // Each feature is a bit for each of 64 rows.
        for first in (0..rows).step_by(64) {
            let bits = |has: &dyn Fn(usize) -> bool| {
                (first..rows.min(first + 64)).fold(0u64, |bits, row| bits << 1 | u64::from(has(row)))
            };
            let summaries: Vec<[f64; 4]> =
                (first..rows.min(first + 64)).map(|row| summaries(located, row, self.dimension)).collect();
            let of_summary = |kind: usize| {
                self.summaries[kind]
                    .map(|threshold| bits(&|row| above(summaries[row - first][kind], threshold)))
            };
            add(norms, of_summary(0).into_iter());
            add(extremes, (1..4).flat_map(of_summary));
            let (position, axes) = (
                |row: usize, axis: usize| located.positions[row * self.rank + axis],
                || self.axes.iter().enumerate(),
            );
            let sides: Vec<u64> =
                axes().map(|(axis, &(median, _))| bits(&|row| above(position(row, axis), median))).collect();
            add(medians, sides.iter().copied());
            add(
                spreads,
                axes().map(|(axis, &(median, spread))| {
                    bits(&|row| above((position(row, axis) - median).abs(), spread))
                }),
            );
            add(
                bands,
                (1..=BAND).flat_map(|gap| sides.iter().zip(sides.iter().skip(gap)).map(|(x, y)| x ^ y)),
            );
            add(
                parities,
                (0..self.rank).map(|axis| bits(&|row| located.residues[row * self.rank + axis] & 1 == 1)),
            );
            let entry = |row: usize, index: usize| {
                located.offsets[row * self.dimension + Thresholds::column(index, self.dimension)]
            };
            let columns = || self.columns.iter().enumerate();
            add(
                tails,
                columns().flat_map(|(index, column)| {
                    column.2.map(|threshold| bits(&|row| above(entry(row, index), threshold)))
                }),
            );
            let halves: Vec<[u64; 2]> = columns()
                .map(|(index, column)| {
                    [
                        bits(&|row| above(entry(row, index), column.0)),
                        bits(&|row| above(entry(row, index).abs(), column.1)),
                    ]
                })
                .collect();
            add(
                pairs,
                halves.iter().enumerate().flat_map(|(index, x)| {
                    halves[..index].iter().flat_map(move |y| [x[0] ^ y[0], x[1] ^ y[1]])
                }),
            );
        }
        counts.total += rows as u64;
    }
}

fn add(counts: &mut Vec<u64>, features: impl Iterator<Item = u64>) {
    for (index, bits) in features.enumerate() {
        counts.resize(counts.len().max(index + 1), 0);
        counts[index] += u64::from(bits.count_ones());
    }
}

/// A sampler of ours for the same distribution, or why there is none to trust.
pub(super) fn trusted_sampler(locator: &Locator) -> Result<Result<Sampler, String>> {
    if locator.builder.key.is_some() || locator.setup().is_none_or(|setup| setup.precision.is_wide) {
        return Ok(Err("the exact laws of the axes serve in its place".into()));
    }
    Ok(match reference_builder(&locator.builder).build_without_advice() {
        Err(Error::Unreachable(_)) => Err("no sampler here reaches this width".into()),
        Ok(sampler) if sampler.plan().tv_bound_kind != BoundKind::Proved => {
            Err("no sampler here has a proved bound for this density, so none can serve as a reference"
                .into())
        }
        other => Ok(other?),
    })
}

/// `None` if floats cannot hold them.
pub(super) fn own_rows(locator: &Locator, run: Run, own: Own) -> Result<Option<Located>> {
    let rows = match run.clone().collect::<f64>() {
        Err(Error::DoesNotFit(_)) => run.collect_big().ok().map(|found| Matrix::from(found.0)),
        other => Some(other?.0.into()),
    };
    Ok(rows
        .map(|rows| locator.locate(rows.entries.view(), own))
        .transpose()?
        .filter(|found| found.strays.is_empty()))
}

pub(super) struct Reference {
    sampler: Sampler,
    /// The rows in a chunk, and the most chunks.
    rows: u64,
    affordable: u64,
    thresholds: Thresholds,
    given: Counts,
    /// Those of the samples that set the thresholds.
    pub residues: Vec<u16>,
}

impl Reference {
    pub fn new(locator: &Locator) -> Result<Result<Reference, String>> {
        let found = if locator.builder.any_center {
            Err("no sampler here can serve at these centres".into())
        } else {
            trusted_sampler(locator)?
        };
        let sampler = match found {
            Ok(sampler) => sampler,
            Err(reason) => return Ok(Err(reason)),
        };
        let (dimension, seconds) = (locator.builder.lattice.dimension(), sampler.plan().seconds_per_sample);
        let rows = (CALIBRATION_ENTRIES / dimension)
            .min((1.0 / seconds) as usize)
            .clamp(*CALIBRATION_ROWS.start(), *CALIBRATION_ROWS.end()) as u64;
        let affordable = (BUDGET_SECONDS / (seconds + ENTRY_SECONDS * dimension as f64)) as u64 / rows;
        let Some(first) = (affordable > 1)
            .then(|| own_rows(locator, sampler.run(0..rows), Own::default()))
            .transpose()?
            .flatten()
        else {
            return Ok(Err("reference samples would take too long, or lie too far out".into()));
        };
        let thresholds = Thresholds::new(&first, locator.rank(), dimension);
        Ok(Ok(Reference {
            sampler,
            rows,
            affordable,
            thresholds,
            given: Counts::default(),
            residues: first.residues,
        }))
    }

    pub fn add(&mut self, located: &Located) {
        self.thresholds.count(located, &mut self.given);
    }

    pub fn outcome(&mut self, locator: &Locator) -> Result<Outcome> {
        let (given, plan, mut reference) = (&self.given, self.sampler.plan(), Counts::default());
        // The reference's error must vanish in the noise of a share.
        if plan.float_error * (given.total as f64).sqrt() > 0.01 {
            return Ok(Err("rounding would bias the reference".into()));
        }
        for chunk in 1..=(4 * given.total).div_ceil(self.rows).min(self.affordable) {
            crate::monitor::report("drawing a reference", 0, 0)?;
            let Some(rows) = own_rows(
                locator,
                self.sampler.run(chunk * self.rows..(chunk + 1) * self.rows),
                Own::default(),
            )?
            else {
                return Ok(Err("reference samples lie too far out".into()));
            };
            self.thresholds.count(&rows, &mut reference);
        }
        let kind = |index: usize| {
            let pairs = given.kinds[index].iter().zip(&reference.kinds[index]);
            least_of(pairs.map(|(&x, &y)| (fisher((x, given.total), (y, reference.total)), KINDS[index])))
        };
        let (p, worst) = least_of((0..KINDS.len()).filter_map(kind)).expect("there are features");
        Ok(Ok((
            p,
            format!("against {} samples by {}; the worst fit is in {worst}", reference.total, plan.method),
        )))
    }
}
