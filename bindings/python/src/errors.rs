//! Refusals as Python's exceptions.

use latsample::Refusal;
use latsample::frontend::json;
use pyo3::prelude::*;

/// `latsample._notices` picks the class, and gives it the kind and the figures.
pub fn raise(refusal: impl Into<Refusal>) -> PyErr {
    let refusal = refusal.into();
    let notice = json(&refusal.notice());
    Python::attach(|py| {
        let system = match refusal.into() {
            latsample::Error::Io(error) => Some(PyErr::from(error).into_value(py)),
            _ => None,
        };
        let made = py
            .import("latsample._notices")
            .and_then(|module| module.call_method1("exception", (notice, system)));
        made.map_or_else(|error| error, PyErr::from_value)
    })
}
