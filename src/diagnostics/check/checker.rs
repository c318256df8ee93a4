//! Feeds rows to every test, and shares the false-alarm rate among them.

use super::exact_law::Seen;
use super::leak::Leak;
use super::moments::Moments;
use super::neighbours::Neighbours;
use super::paired::Paired;
use super::pairs::Pairs;
use super::quantiles::Quantiles;
use super::reference::Reference;
use super::sublattice::Sublattice;
use super::{CheckReport, Outcome, Resolution, TestResult, Verdict};
use crate::diagnostics::locate::{Located, Locator, Own};
use crate::error::{Refusal, Result, fail, positive};
use crate::kernel::Stream;
use crate::key::Equation;
use crate::lattice::{Matrix, Number};
use crate::notice::Notice;
use crate::sampler::Builder;
use ndarray::{ArrayView2, s};
use statrs::distribution::{ContinuousCDF, Normal};

/// Rows are taken about this many entries at a time.
const CHUNK_ENTRIES: usize = 1 << 17;
/// The error of taking the axes one after another must be this small a share of the sampling noise.
const NEGLIGIBLE: f64 = 0.02;

/// Rows that correct samples never have.
#[derive(Default)]
struct Faults {
    count: u64,
    first: Option<u64>,
}

/// [`check`](crate::check) for rows that come in order, a chunk at a time. It keeps 16 bytes a row.
///
/// ```
/// use latsample::{Checker, Lattice, Matrix, Sampler, Target};
/// let integers = Sampler::builder(Lattice::named("Z1")?, Target::gaussian(1.0)?).any_center(true);
/// let mut checker = Checker::new(&integers, 1e-3)?;
/// // Each row has its own centre and width. The last is 30 widths out.
/// checker.add_about(&Matrix::from([3, -1, 45]), &Matrix::from([2.5, 0.1, 0.0]), Some(&[1.3, 1.8, 1.5]))?;
/// assert!(!checker.finish()?.passed());
/// # Ok::<(), latsample::Error>(())
/// ```
pub struct Checker {
    locator: Locator,
    false_alarm: f64,
    count: u64,
    notices: Vec<Notice>,
    stream: Box<Stream>,
    equation: Option<Equation>,
    strays: Faults,
    unsupported: Faults,
    has_quantiles: bool,
    seen: Seen,
    moments: Moments,
    quantiles: Quantiles,
    pairs: Pairs,
    sublattice: Sublattice,
    neighbours: Neighbours,
    reference: Result<Reference, String>,
    paired: Option<Paired>,
    leak: Option<Leak>,
}

impl Faults {
    fn add(&mut self, rows: impl Iterator<Item = usize>, before: u64) {
        for row in rows.map(|row| before + row as u64) {
            (self.count, self.first) = (self.count + 1, Some(self.first.map_or(row, |first| first.min(row))));
        }
    }

    fn result(&self, name: &'static str, count: u64, place: &str) -> TestResult {
        let (verdict, detail) = match self.first {
            None => (Verdict::Passed, format!("none of {count} rows is {place}")),
            Some(first) => (
                Verdict::Failed,
                format!("{} of {count} rows are {place}; the first is row {}", self.count, first + 1),
            ),
        };
        TestResult { name, verdict, p_value: None, detail }
    }
}

impl Checker {
    /// For rows with centres of their own, the builder must have [`any_center`](Builder::any_center).
    pub fn new(builder: &Builder, false_alarm: f64) -> Result<Checker> {
        Ok(Checker::try_new(builder, false_alarm)?)
    }

    pub(crate) fn try_new(builder: &Builder, false_alarm: f64) -> Result<Checker, Refusal> {
        if !(false_alarm > 0.0 && false_alarm < 1.0) {
            fail!(BadInput, "the false-alarm rate must be between 0 and 1, but it is {false_alarm}");
        }
        let locator = Locator::new(builder, true)?;
        let (rank, key) = (locator.rank(), locator.builder.key.as_ref());
        Ok(Checker {
            false_alarm,
            count: 0,
            notices: [builder.notices(), locator.setup().map_or(Vec::new(), |setup| setup.notices.clone())]
                .concat(),
            stream: Box::new(Stream::for_planning()),
            equation: key.map(|key| key.equation()).transpose()?,
            strays: Faults::default(),
            unsupported: Faults::default(),
            has_quantiles: locator.swing().is_some_and(|swing| swing <= NEGLIGIBLE),
            seen: Seen::default(),
            moments: Moments::new(&locator),
            quantiles: Quantiles::new(rank),
            pairs: Pairs::new(rank),
            sublattice: Sublattice::new(rank),
            neighbours: Neighbours::default(),
            reference: Reference::new(&locator)?,
            paired: Paired::new(&locator)?,
            leak: key.map(Leak::new).transpose()?.flatten(),
            locator,
        })
    }

    /// Preimages that come without their syndromes are tested on whichever cosets they lie in.
    pub fn add(&mut self, rows: &Matrix) -> Result<()> {
        if self.locator.builder.any_center {
            fail!(
                BadInput,
                "these samples have centres of their own: give `centers`, or one `center` for all"
            );
        }
        self.take(rows, Own::default(), None)
    }

    /// With a centre for each row, and on Zⁿ perhaps a σ for each, in place of the builder's.
    pub fn add_about(&mut self, rows: &Matrix, centers: &Matrix, sigmas: Option<&[f64]>) -> Result<()> {
        let (builder, count) =
            (&self.locator.builder, self.locator.as_rows(rows, "the sample file")?.nrows());
        if !builder.any_center {
            fail!(BadInput, "this check was set up for one centre: build it with `any_center`");
        }
        let centers = centers.to_array()?;
        let centers = if builder.lattice.dimension() == 1 && centers.nrows() == 1 {
            centers.t()
        } else {
            centers.view()
        };
        if centers.dim() != (count, builder.lattice.dimension())
            || sigmas.is_some_and(|sigmas| sigmas.len() != count)
        {
            fail!(
                BadInput,
                "{count} samples need as many centres, of {} entries, and as many widths if any",
                builder.lattice.dimension()
            );
        }
        if sigmas.is_some() && !(builder.lattice.is_cubic() && builder.target.parameters.is_gaussian()) {
            fail!(BadInput, "`sigmas` is for a Gaussian on Zn");
        }
        sigmas.into_iter().flatten().try_for_each(|&sigma| positive("each of `sigmas`", sigma).map(drop))?;
        self.take(rows, Own { centers: Some(centers), sigmas }, None)
    }

    /// With a syndrome for each row, or one for all.
    pub fn add_preimages(&mut self, rows: &Matrix, syndromes: &Matrix) -> Result<()> {
        let Some(key) = &self.locator.builder.key else { fail!(BadInput, "only preimages have syndromes") };
        let syndromes = key.as_syndromes(syndromes);
        key.check_syndromes(syndromes)?;
        if ![1, rows.shape().0].contains(&syndromes.nrows()) {
            fail!(
                BadInput,
                "there are {} syndromes for {} rows: give one for each, or one for all",
                syndromes.nrows(),
                rows.shape().0
            );
        }
        self.take(rows, Own::default(), Some(syndromes))
    }

    /// The number of entries in a row.
    #[cfg(feature = "frontend")]
    pub(crate) fn row_length(&self) -> usize {
        self.locator.row_length()
    }

    fn take(&mut self, matrix: &Matrix, own: Own, syndromes: Option<ArrayView2<Number>>) -> Result<()> {
        let all = self.locator.as_rows(matrix, "the sample file")?;
        self.notices.extend_from_slice(matrix.notices());
        let size = (CHUNK_ENTRIES / all.ncols()).max(1);
        for first in (0..all.nrows()).step_by(size) {
            crate::monitor::report("checking", 0, 0)?;
            let part = first..all.nrows().min(first + size);
            let centers = own.centers.as_ref().map(|centers| centers.slice(s![part.clone(), ..]));
            let (rows, own) = (
                all.slice(s![part.clone(), ..]),
                Own { centers, sigmas: own.sigmas.map(|sigmas| &sigmas[part.clone()]) },
            );
            let mut located = self.locator.locate(rows, own)?;
            if let Some(equation) = &self.equation {
                located.strays.clear();
                for (index, row) in rows.rows().into_iter().enumerate() {
                    let syndrome = syndromes
                        .as_ref()
                        .map(|syndromes| syndromes.row((first + index).min(syndromes.nrows() - 1)));
                    if !row.iter().all(Number::is_whole)
                        || !syndrome.map_or(Ok(true), |syndrome| equation(row, syndrome))?
                    {
                        located.strays.push(index);
                    }
                }
            }
            self.strays.add(located.strays.iter().copied(), self.count);
            self.unsupported
                .add((0..part.len()).filter(|&row| located.potentials[row] == f64::INFINITY), self.count);
            self.count += part.len() as u64;
            if self.strays.count == 0 {
                self.feed(rows, &located, own)?;
            }
        }
        Ok(())
    }

    fn feed(&mut self, rows: ArrayView2<Number>, located: &Located, own: Own) -> Result<()> {
        let (locator, rank) = (&self.locator, self.locator.rank());
        self.seen.add(located);
        self.moments.add(located);
        self.sublattice.add(&located.residues, own.sigmas);
        self.reference.iter_mut().for_each(|reference| reference.add(located));
        self.paired.iter_mut().try_for_each(|paired| paired.add(locator, located, own))?;
        self.leak.iter_mut().try_for_each(|leak| leak.add(rows))?;
        let quantiles =
            if self.has_quantiles { locator.quantiles(located, own, &mut self.stream) } else { Vec::new() };
        self.quantiles.add(&quantiles);
        self.pairs.add(&quantiles, &located.residues);
        // Rows must be alike for their order to be tested, which with their own centres only quantiles are.
        if locator.setup().is_some()
            && !locator.builder.any_center
            && (locator.builder.key.is_none() || !self.has_quantiles)
        {
            self.neighbours.add(&located.offsets, locator.builder.lattice.dimension());
        } else if self.has_quantiles {
            self.neighbours.add(&quantiles.iter().map(|quantile| quantile - 0.5).collect::<Vec<_>>(), rank);
        }
        Ok(())
    }

    /// Runs the tests.
    pub fn finish(mut self) -> Result<CheckReport> {
        let (locator, count, false_alarm) = (&self.locator, self.count, self.false_alarm);
        if count == 0 {
            fail!(BadInput, "there are no samples to check");
        }
        let mut tests = vec![self.strays.result(
            "membership",
            count,
            if self.equation.is_some() { "off the equation" } else { "outside the lattice" },
        )];
        let mut outcomes: Vec<(&'static str, Outcome)> = Vec::new();
        if self.strays.count == 0 {
            tests.push(self.unsupported.result("support", count, "where the density is zero"));
            let is_sequential = self.has_quantiles
                && locator.swing().is_some_and(|swing| swing * (count as f64).sqrt() <= NEGLIGIBLE);
            let by_quantiles = |outcome| {
                if is_sequential {
                    outcome
                } else {
                    Err("the law of an axis, given the others, is not known here".into())
                }
            };
            let [exact_law, repeats] = self.seen.outcomes(locator)?;
            let against_own = match (&mut self.reference, &self.paired) {
                (Ok(reference), _) => reference.outcome(locator)?,
                (_, Some(paired)) => paired.outcome(),
                (Err(reason), _) => Err(reason.clone()),
            };
            let residues = self.reference.as_ref().map_or(&[][..], |reference| &reference.residues);
            outcomes = vec![
                ("exact law", exact_law),
                ("repeats and zeros", repeats),
                ("mean", self.moments.mean(count)),
                ("covariance", self.moments.covariance(count)),
                ("reference sample", against_own),
                ("quantiles and tails", by_quantiles(self.quantiles.outcome())),
                ("pairs of columns", by_quantiles(self.pairs.outcome(locator))),
                ("sublattices", self.sublattice.outcome(locator, is_sequential, residues)),
                (
                    "neighbouring rows",
                    if locator.builder.any_center || self.equation.is_some() {
                        by_quantiles(self.neighbours.outcome())
                    } else {
                        self.neighbours.outcome()
                    },
                ),
            ];
            outcomes.extend(self.leak.as_ref().map(|leak| ("trapdoor", leak.outcome())));
        }
        let level = false_alarm / outcomes.iter().filter(|outcome| outcome.1.is_ok()).count().max(1) as f64;
        tests.extend(outcomes.into_iter().map(|(name, outcome)| match outcome {
            Ok((p, detail)) => TestResult {
                name,
                verdict: if p >= level { Verdict::Passed } else { Verdict::Failed },
                p_value: Some(p),
                detail,
            },
            Err(detail) => TestResult { name, verdict: Verdict::Skipped, p_value: None, detail },
        }));
        Ok(CheckReport {
            tests,
            false_alarm,
            count,
            resolution: resolution(count as f64, locator.rank() as f64, level),
            notices: self.notices,
        })
    }
}

/// A score must pass its threshold by 1.28 deviations to do so nine times in ten.
fn resolution(count: f64, rank: f64, level: f64) -> Resolution {
    let score = |comparisons: f64| 1.28 - Normal::standard().inverse_cdf(level / comparisons / 2.0);
    Resolution {
        width: score(3.0) / (2.0 * count * rank).sqrt(),
        center: score(2.0 * rank) / count.sqrt(),
        correlation: (score(30.0 * rank * rank) / count.sqrt()).min(1.0),
        missing_share: (2.0 * (1000.0 / level).ln() / count).min(1.0),
    }
}
