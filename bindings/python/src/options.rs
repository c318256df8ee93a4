//! From the keyword arguments of `Sampler` to a builder.

use crate::density::{Fault, PythonDensity};
use crate::raise;
use latsample::{Builder, Error, Lattice, Matrix, Result, Sampler, Seed, Target};
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use std::sync::Arc;

/// Text carries what NumPy's types cannot: big integers and fractions.
#[derive(FromPyObject)]
enum Numbers<'py> {
    Text(String),
    Integers(PyReadonlyArray2<'py, i64>),
    Floats(PyReadonlyArray2<'py, f64>),
}

impl Numbers<'_> {
    fn matrix(&self) -> Result<Matrix> {
        match self {
            Numbers::Text(text) => text.parse(),
            Numbers::Integers(array) => Ok(array.as_array().into()),
            Numbers::Floats(array) => Ok(array.as_array().into()),
        }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options<'py> {
    name: Option<String>,
    basis: Option<Numbers<'py>>,
    gram: Option<Numbers<'py>>,
    density: Bound<'py, PyAny>,
    sigma: Option<f64>,
    s: Option<f64>,
    covariance: Option<Numbers<'py>>,
    rho: Option<f64>,
    dof: Option<f64>,
    scale: Option<f64>,
    center: Option<Numbers<'py>>,
    any_center: bool,
    method: String,
    epsilon: f64,
    cell: String,
    steps: Option<u32>,
    init: String,
    thin: Option<u32>,
    proposal: String,
    inner_steps: Option<u32>,
    block_size: Option<usize>,
    uncorrected: bool,
    reduce: bool,
    coefficients: bool,
    backend: String,
    seed: Option<String>,
}

impl Options<'_> {
    pub fn builder(&self, fault: &Arc<Fault>) -> PyResult<Builder> {
        let target = match self.density.extract::<String>() {
            Ok(name) => self.built_in(&name),
            Err(_) => Target::custom(PythonDensity {
                has_sampler: !self.density.getattr("sample")?.is_none(),
                scale: self.density.getattr("scale")?.extract()?,
                object: self.density.clone().unbind(),
                fault: fault.clone(),
            }),
        };
        target.and_then(|target| self.configure(target)).map_err(raise)
    }

    fn built_in(&self, name: &str) -> Result<Target> {
        match (name, self.sigma, self.s, &self.covariance, self.rho, self.dof, self.scale) {
            ("gaussian", Some(sigma), None, None, None, None, None) => Target::gaussian(sigma),
            ("gaussian", None, Some(s), None, None, None, None) => Target::gaussian_s(s),
            ("gaussian", None, None, Some(covariance), None, None, None) => {
                Target::gaussian_covariance(covariance.matrix()?)
            }
            ("perfect-security", Some(sigma), None, None, None, None, None) => {
                Target::perfect_security(sigma)
            }
            ("perfect-security", None, None, None, Some(rho), None, None) => {
                Target::perfect_security_rho(rho)
            }
            ("student-t", None, None, None, None, Some(dof), Some(scale)) => Target::student_t(dof, scale),
            ("laplace", None, None, None, None, None, Some(scale)) => Target::laplace(scale),
            _ => Err(Error::BadInput(format!(
                "these parameters do not fit density {name:?}: gaussian takes one of sigma, s and covariance; \
                 perfect-security one of sigma and rho; student-t both dof and scale; laplace scale"
            ))),
        }
    }

    fn configure(&self, target: Target) -> Result<Builder> {
        let lattice = match (&self.name, &self.basis, &self.gram) {
            (Some(name), None, None) => Lattice::named(name)?,
            (None, Some(basis), None) => Lattice::from_basis(basis.matrix()?)?,
            (None, None, Some(gram)) => Lattice::from_gram(gram.matrix()?)?,
            _ => return Err(Error::BadInput("give exactly one of a lattice and gram".into())),
        };
        let builder = Sampler::builder(lattice, target)
            .any_center(self.any_center)
            .method(self.method.parse()?)
            .epsilon(self.epsilon)
            .cell(self.cell.parse()?)
            .init(self.init.parse()?)
            .proposal(self.proposal.parse()?)
            .uncorrected(self.uncorrected)
            .reduce(self.reduce)
            .coefficients(self.coefficients)
            .backend(self.backend.parse()?);
        let builder =
            self.center.as_ref().map(Numbers::matrix).transpose()?.into_iter().fold(builder, Builder::center);
        let builder = self
            .seed
            .as_deref()
            .map(str::parse::<Seed>)
            .transpose()?
            .into_iter()
            .fold(builder, Builder::seed);
        let builder = self.steps.into_iter().fold(builder, Builder::steps);
        let builder = self.thin.into_iter().fold(builder, Builder::thin);
        let builder = self.inner_steps.into_iter().fold(builder, Builder::inner_steps);
        Ok(self.block_size.into_iter().fold(builder, Builder::block_size))
    }
}
