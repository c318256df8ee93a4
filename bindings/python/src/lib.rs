//! The native half of the Python package. `python/latsample` converts the arguments and documents them.

mod density;
mod errors;
mod inspect;
mod options;
mod sampler;
mod waiting;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pyo3::create_exception!(
    latsample,
    UnreachableError,
    PyValueError,
    "The accuracy asked for cannot be reached. `kind` says why, and `figures` may hold the `width` that works."
);

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("OPTIONS", latsample::frontend::json(&latsample::frontend::OPTIONS))?;
    module.add("UnreachableError", module.py().get_type::<UnreachableError>())?;
    module.add_class::<sampler::Sampler>()?;
    inspect::add_to(module)
}
