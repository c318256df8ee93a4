//! From what `_options.py` has converted to a request.

use crate::density::{Fault, PythonDensity};
use crate::errors::raise;
use latsample::frontend::Loader;
use latsample::{Matrix, Result, Target};
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use std::sync::Arc;

/// Text carries what NumPy's types cannot: big integers and fractions.
#[derive(FromPyObject)]
pub enum Numbers<'py> {
    Text(String),
    Integers(PyReadonlyArray2<'py, i64>),
    Floats(PyReadonlyArray2<'py, f64>),
}

impl Numbers<'_> {
    pub fn matrix(&self) -> Result<Matrix> {
        match self {
            Numbers::Text(text) => text.parse(),
            Numbers::Integers(array) => Ok(array.as_array().into()),
            Numbers::Floats(array) => Ok(array.as_array().into()),
        }
    }

    /// The same for samples or a centre, which may have any size.
    pub fn points(&self) -> Result<Matrix> {
        match self {
            Numbers::Text(text) => Ok(latsample::read_points(text.as_bytes())?.matrix),
            _ => self.matrix(),
        }
    }
}

#[derive(FromPyObject)]
pub struct Options<'py> {
    texts: Vec<(String, String)>,
    matrices: Vec<(String, Numbers<'py>)>,
    diagonals: Vec<(String, Numbers<'py>)>,
    /// An option, a file's name and its contents.
    files: Vec<(String, String, PyBackedBytes)>,
    custom: Option<Bound<'py, PyAny>>,
}

impl Options<'_> {
    pub fn loader(&self, fault: &Arc<Fault>) -> PyResult<Loader> {
        let custom = self.custom.as_ref().map(|density| {
            PyResult::Ok(PythonDensity {
                has_sampler: !density.getattr("sample")?.is_none(),
                scale: density.getattr("scale")?.extract()?,
                object: density.clone().unbind(),
                fault: fault.clone(),
            })
        });
        self.fill(custom.transpose()?).map_err(raise)
    }

    fn fill(&self, custom: Option<PythonDensity>) -> Result<Loader> {
        let mut loader = Loader::default();
        loader.custom = custom.map(Target::custom).transpose()?;
        for (name, text) in &self.texts {
            loader.request.set(name, text)?;
        }
        for (name, numbers) in &self.matrices {
            loader.request.set_matrix(
                name,
                if name != "basis" && name != "gram" { numbers.points()? } else { numbers.matrix()? },
            )?;
        }
        for (name, numbers) in &self.diagonals {
            loader.set_diagonal(name, numbers.points()?)?;
        }
        for (option, name, contents) in &self.files {
            loader.set_file(option, name, contents.to_vec())?;
        }
        Ok(loader)
    }
}
