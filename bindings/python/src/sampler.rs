//! Set-up, and drawing into arrays and files.

use crate::density::Fault;
use crate::errors::raise;
use crate::options::{Numbers, Options};
use crate::waiting;
use latsample::frontend::{self, Destination, Prepared, json};
use latsample::{Coordinate, Format, Refusal, Report, Run, Seed};
use numpy::{Element, PyArray2, PyArrayMethods, PyReadonlyArray2};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

#[pyclass(frozen)]
pub struct Sampler {
    prepared: Prepared,
    fault: Arc<Fault>,
}

#[derive(FromPyObject)]
struct Rows<'py> {
    start: u64,
    #[pyo3(attribute("length"))]
    count: u64,
    centers: Option<PyReadonlyArray2<'py, f64>>,
    syndromes: Option<Numbers<'py>>,
    threads: Option<usize>,
    /// In place of the sampler's.
    seed: Option<String>,
}

#[pymethods]
impl Sampler {
    #[new]
    fn new(py: Python, options: Options) -> PyResult<Sampler> {
        let fault = Arc::new(Fault::default());
        let prepared = waiting::with_loader(py, &options, &fault, |loader| loader.prepare())?;
        Ok(Sampler { prepared, fault })
    }

    /// The plan as JSON, the seed, the lengths of a row and of a centre, and whether rows are integers.
    fn describe(&self) -> (String, String, usize, usize, bool) {
        let sampler = &self.prepared.sampler;
        (
            json(sampler.plan()),
            sampler.seed().to_string(),
            sampler.dimension(),
            self.prepared.center_length(),
            sampler.is_integral(),
        )
    }

    fn of_syndromes(&self) -> PyResult<Sampler> {
        Ok(Sampler { prepared: self.prepared.of_syndromes().map_err(raise)?, fault: Arc::default() })
    }

    fn has_fractions(&self) -> bool {
        self.prepared.has_fractions()
    }

    /// Returns the report as JSON, if it is wanted or has new notices.
    fn fill(&self, rows: Rows, output: &Bound<PyAny>, wants_report: bool) -> PyResult<Option<String>> {
        let report = match output.cast::<PyArray2<i64>>() {
            Ok(integers) => self.fill_typed(&rows, integers),
            Err(_) => self.fill_typed(&rows, output.cast::<PyArray2<f64>>()?),
        }?;
        Ok((wants_report || report.plan.notices.len() > self.prepared.sampler.plan().notices.len())
            .then(|| json(&report)))
    }

    /// The rows as text, which holds integers of any size, and the report.
    fn text(&self, py: Python, rows: Rows) -> PyResult<(String, String)> {
        let mut text = Vec::new();
        let report = self.run(py, &rows, |run| run.write(Format::Text, &mut text))?;
        Ok((String::from_utf8(text)?, json(&report)))
    }

    fn save(
        &self,
        py: Python,
        rows: Rows,
        output: PathBuf,
        format: Option<&str>,
        report: Option<PathBuf>,
    ) -> PyResult<String> {
        let format = format.map(str::parse).transpose().map_err(raise)?;
        let destination = Destination { output: Some(output), format, report, syndromes: None };
        // A pipe may block, so this is never brief.
        Ok(json(&self.draw(py, &rows, false, |rows| self.prepared.save(rows, &destination, &drop))?))
    }
}

impl Sampler {
    fn fill_typed<T: Coordinate + Element>(
        &self,
        rows: &Rows,
        output: &Bound<PyArray2<T>>,
    ) -> PyResult<Report> {
        let mut borrowed = output.try_readwrite()?;
        let view = borrowed.as_array_mut();
        self.run(output.py(), rows, |run| run.fill(view))
    }

    fn run(
        &self,
        py: Python,
        rows: &Rows,
        finish: impl FnOnce(Run) -> latsample::Result<Report> + Send,
    ) -> PyResult<Report> {
        let seed = rows.seed.as_deref().map(str::parse::<Seed>).transpose().map_err(raise)?;
        self.draw(py, rows, self.prepared.is_brief(rows.count), |rows| {
            Ok(finish(seed.into_iter().fold(self.prepared.run(rows)?, Run::seed))?)
        })
    }

    /// Brief work is not worth a thread to watch for Ctrl-C.
    fn draw(
        &self,
        py: Python,
        rows: &Rows,
        is_brief: bool,
        work: impl FnOnce(frontend::Rows) -> Result<Report, Refusal> + Send,
    ) -> PyResult<Report> {
        let (&Rows { start, count, threads, .. }, interrupt) = (rows, AtomicBool::new(false));
        let centers = rows.centers.as_ref().map(PyReadonlyArray2::as_array);
        let syndromes = rows.syndromes.as_ref().map(Numbers::points).transpose().map_err(raise)?;
        let rows = frontend::Rows {
            start,
            count,
            centers,
            syndromes: syndromes.as_ref(),
            threads,
            interrupt: Some(&interrupt),
        };
        self.fault.or(if is_brief {
            py.detach(|| work(rows))
        } else {
            waiting::or_interrupt(py, &interrupt, || work(rows))?
        })
    }
}
