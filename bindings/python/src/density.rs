//! A density whose functions are written in Python.

use latsample::ndarray::{ArrayView2, ArrayViewMut1, ArrayViewMut2};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, ToPyArray};
use pyo3::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// The first exception that a callback raised. The callback returns NaN in its place, which ends the run.
#[derive(Default)]
pub struct Fault {
    raised: Mutex<Option<PyErr>>,
    abandoned: AtomicBool,
}

impl Fault {
    fn raised(&self) -> std::sync::MutexGuard<'_, Option<PyErr>> {
        self.raised.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps work that nobody waits for from calling into Python again.
    pub fn abandon(&self) {
        self.abandoned.store(true, Ordering::Relaxed);
    }

    /// The callback's exception if there was one, else `outcome`.
    pub fn or<T>(&self, outcome: Result<T, latsample::Refusal>) -> PyResult<T> {
        let raised = self.raised().take();
        raised.map_or_else(|| outcome.map_err(crate::errors::raise), Err)
    }

    /// Returns whether `callback` ran without an exception.
    fn call(&self, callback: impl FnOnce(Python) -> PyResult<()>) -> bool {
        if self.abandoned.load(Ordering::Relaxed) || self.raised().is_some() {
            return false;
        }
        Python::attach(|py| callback(py).map_err(|error| drop(self.raised().replace(error))).is_ok())
    }
}

/// `object` is a `latsample.Density`, whose private methods check the shapes that the callbacks return.
/// Python sees one point a row, so arrays are transposed on the way in and out.
pub struct PythonDensity {
    pub object: Py<PyAny>,
    pub has_sampler: bool,
    pub scale: f64,
    pub fault: Arc<Fault>,
}

impl latsample::Density for PythonDensity {
    fn potential(&self, points: ArrayView2<f64>, mut output: ArrayViewMut1<f64>) {
        let succeeded = self.fault.call(|py| {
            let values = self.object.bind(py).call_method1("_potential", (points.t().to_pyarray(py),))?;
            output.assign(&values.extract::<PyReadonlyArray1<f64>>()?.as_array());
            Ok(())
        });
        if !succeeded {
            output.fill(f64::NAN);
        }
    }

    fn gradient(&self, points: ArrayView2<f64>, output: ArrayViewMut2<f64>) {
        self.fill(output, |object| object.call_method1("_gradient", (points.t().to_pyarray(object.py()),)));
    }

    fn sample(&self, rng: &mut dyn latsample::rand::Rng, output: ArrayViewMut2<f64>) -> bool {
        let arguments = |rng: &mut dyn latsample::rand::Rng| {
            ([(); 4].map(|()| rng.next_u64()), output.ncols(), output.nrows())
        };
        let arguments = self.has_sampler.then(|| arguments(rng));
        arguments
            .is_some_and(|arguments| self.fill(output, |object| object.call_method1("_sample", arguments)))
    }

    fn scale(&self) -> f64 {
        self.scale
    }
}

impl PythonDensity {
    fn fill(
        &self,
        mut output: ArrayViewMut2<f64>,
        call: impl for<'py> FnOnce(&Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>>,
    ) -> bool {
        self.fault.call(|py| {
            output.assign(&call(self.object.bind(py))?.extract::<PyReadonlyArray2<f64>>()?.as_array().t());
            Ok(())
        })
    }
}
