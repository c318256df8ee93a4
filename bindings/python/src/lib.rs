//! The native half of the Python package. `python/latsample` converts the arguments and documents them.

mod density;
mod options;
mod waiting;

use density::Fault;
use latsample::{Coordinate, Error, Format, Report, Run};
use numpy::{Element, PyArray2, PyArrayMethods, PyReadonlyArray2};
use pyo3::exceptions::{PyKeyboardInterrupt, PyOverflowError, PyValueError};
use pyo3::prelude::*;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pyo3::create_exception!(
    latsample,
    UnreachableError,
    PyValueError,
    "The accuracy asked for cannot be reached."
);

fn raise(error: Error) -> PyErr {
    match error {
        Error::Unreachable(message) => UnreachableError::new_err(message),
        Error::DoesNotFit(message) => {
            PyOverflowError::new_err(format!("{message} (in Python: dtype=object)"))
        }
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        Error::Io(error) => error.into(),
        other => PyValueError::new_err(other.to_string()),
    }
}

fn json(report: &Report) -> String {
    serde_json::to_string(report).expect("plain data")
}

#[pyclass(frozen)]
struct Sampler {
    sampler: latsample::Sampler,
    fault: Arc<Fault>,
}

/// The start, count, centres and threads of a run.
type Rows<'py> = (u64, u64, Option<PyReadonlyArray2<'py, f64>>, Option<usize>);

#[pymethods]
impl Sampler {
    #[new]
    fn new(py: Python, options: options::Options) -> PyResult<Sampler> {
        let fault = Arc::new(Fault::default());
        let builder = options.builder(&fault)?;
        let built = waiting::or_abandon(py, move || builder.build()).inspect_err(|_| fault.abandon())?;
        Ok(Sampler { sampler: fault.or(built)?, fault })
    }

    /// The plan as JSON, the seed, the row length, and whether rows are integers.
    fn describe(&self) -> (String, String, usize, bool) {
        let plan = serde_json::to_string(self.sampler.plan()).expect("plain data");
        (plan, self.sampler.seed().to_string(), self.sampler.dimension(), self.sampler.is_integral())
    }

    /// Returns the report as JSON.
    fn fill(&self, rows: Rows, output: &Bound<PyAny>) -> PyResult<String> {
        match output.cast::<PyArray2<i64>>() {
            Ok(integers) => self.fill_typed(rows, integers),
            Err(_) => self.fill_typed(rows, output.cast::<PyArray2<f64>>()?),
        }
    }

    /// The rows as text, which holds integers of any size, and the report.
    fn text(&self, py: Python, rows: Rows) -> PyResult<(String, String)> {
        let mut text = Vec::new();
        let report = self.run(py, &rows, |run| run.write(Format::Text, &mut text))?;
        Ok((String::from_utf8(text)?, json(&report)))
    }
}

impl Sampler {
    fn fill_typed<T: Coordinate + Element>(
        &self,
        rows: Rows,
        output: &Bound<PyArray2<T>>,
    ) -> PyResult<String> {
        let mut borrowed = output.try_readwrite()?;
        let view = borrowed.as_array_mut();
        Ok(json(&self.run(output.py(), &rows, |run| run.fill(view))?))
    }

    fn run(
        &self,
        py: Python,
        rows: &Rows,
        finish: impl FnOnce(Run) -> latsample::Result<Report> + Send,
    ) -> PyResult<Report> {
        let ((start, count, centers, threads), interrupt) = (rows, AtomicBool::new(false));
        let run = self.sampler.run(*start..start.saturating_add(*count)).interrupt(&interrupt);
        let run = threads.iter().copied().fold(run, Run::threads);
        let run = centers.iter().map(PyReadonlyArray2::as_array).fold(run, Run::centers);
        self.fault.or(waiting::or_interrupt(py, &interrupt, || finish(run))?)
    }
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("UnreachableError", module.py().get_type::<UnreachableError>())?;
    module.add_class::<Sampler>()
}
