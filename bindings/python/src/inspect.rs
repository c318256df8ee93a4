//! Reads files, checks samples, diagnoses chains and verifies reports. Results go back as JSON.

use crate::errors::raise;
use crate::options::{Numbers, Options};
use crate::waiting;
use latsample::frontend::{Given, Loader, Monitor, Verify, json, trapdoor_text, write_diagnosis};
use latsample::{Seed, Trapdoor};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

/// The entries as rows of strings, and the notices.
#[pyfunction]
fn read(py: Python, path: &str, points: bool) -> PyResult<(Vec<Vec<String>>, String)> {
    let mut loader = Loader::default();
    let matrix = py
        .detach(|| if points { loader.read_points(path) } else { loader.read_matrix(path) })
        .map_err(raise)?;
    Ok((strings(&matrix), json(&matrix.notices())))
}

/// The samples are `given`, or else in the file `path`.
#[pyfunction]
fn check(
    py: Python,
    options: Options,
    given: Option<Numbers>,
    path: String,
    sigmas: Option<Numbers>,
    false_alarm: f64,
) -> PyResult<String> {
    let [given, sigmas] =
        [given, sigmas].map(|numbers| numbers.map(|numbers| numbers.points()).transpose().map_err(raise));
    let (given, sigmas) = (given?, sigmas?);
    Ok(json(&waiting::with_loader(py, &options, &Arc::default(), move |loader| {
        *loader = std::mem::take(loader).prefer_preimages();
        loader.check(given.map_or(Given::File(&path), Given::Matrix), sigmas.map(Given::Matrix), false_alarm)
    })?))
}

#[pyclass(frozen)]
struct Mass(latsample::Mass);

#[pymethods]
impl Mass {
    #[new]
    fn new(py: Python, options: Options) -> PyResult<Mass> {
        Ok(Mass(waiting::with_loader(py, &options, &Arc::default(), |loader| loader.mass(None))?.mass))
    }

    fn report(&self) -> String {
        json(&self.0)
    }

    fn log_pmf(&self, py: Python, points: Numbers) -> PyResult<Vec<f64>> {
        let points = points.points().map_err(raise)?;
        py.detach(|| self.0.log_pmf(&points)).map_err(raise)
    }
}

/// The description, and the reduced basis as rows of strings.
#[pyfunction]
fn describe(
    py: Python,
    options: Options,
    output: Option<PathBuf>,
    plot: Option<PathBuf>,
) -> PyResult<(String, Option<Vec<Vec<String>>>)> {
    let found = waiting::with_loader(py, &options, &Arc::default(), move |loader| {
        loader.describe(output.as_deref(), plot.as_deref())
    })?;
    Ok((json(&found), found.reduced.as_ref().map(strings)))
}

fn strings(matrix: &latsample::Matrix) -> Vec<Vec<String>> {
    matrix.to_strings().rows().into_iter().map(|row| row.to_vec()).collect()
}

#[pyfunction]
fn diagnose(py: Python, options: Options, chains: u64, folder: Option<PathBuf>) -> PyResult<String> {
    let work = move |loader: &mut Loader| write_diagnosis(folder.as_deref(), || loader.diagnose(chains));
    Ok(json(&waiting::with_loader(py, &options, &Arc::default(), work)?))
}

#[pyfunction]
fn verify(
    py: Python,
    report: PathBuf,
    file: Option<PathBuf>,
    inputs: Vec<PathBuf>,
    threads: Option<usize>,
) -> PyResult<String> {
    let (verify, monitor) = (Verify { report, file, inputs, threads }, Monitor::default());
    Ok(json(
        &waiting::or_interrupt(py, monitor.stop_flag(), || monitor.watch(|| verify.run()))?.map_err(raise)?,
    ))
}

/// The text of a new trapdoor's file.
#[pyfunction]
fn trapdoor(
    py: Python,
    degree: usize,
    rank: usize,
    moduli: Vec<u64>,
    base: u64,
    seed: &str,
) -> PyResult<String> {
    let (seed, monitor) = (seed.parse::<Seed>().map_err(raise)?, Monitor::default());
    let generate = || {
        monitor.watch(|| {
            Trapdoor::generate(degree, rank, &moduli, base, seed).map(|found| trapdoor_text(&found))
        })
    };
    waiting::or_interrupt(py, monitor.stop_flag(), generate)?.map_err(raise)
}

#[pyfunction]
fn info() -> String {
    json(&latsample::system_info())
}

pub fn add_to(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(read, module)?)?;
    module.add_class::<Mass>()?;
    module.add_function(wrap_pyfunction!(describe, module)?)?;
    module.add_function(wrap_pyfunction!(check, module)?)?;
    module.add_function(wrap_pyfunction!(diagnose, module)?)?;
    module.add_function(wrap_pyfunction!(trapdoor, module)?)?;
    module.add_function(wrap_pyfunction!(verify, module)?)?;
    module.add_function(wrap_pyfunction!(info, module)?)
}
