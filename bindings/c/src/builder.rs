//! Options by name, so that a new one needs no change to the binary interface.

use crate::boundary::{Ending, LatsampleStatus, create, guard, null, text, view};
use crate::lattice::LatsampleLattice;
use crate::matrix::LatsampleMatrix;
use latsample::frontend::Loader;
use latsample::{Error, Matrix, Request, Result};
use std::ffi::c_char;
use std::mem::MaybeUninit;

/// A lattice, a density and options.
pub struct LatsampleBuilder(Request);

pub(crate) fn loader(builder: Option<&LatsampleBuilder>) -> Result<Loader> {
    Ok(Loader::new(builder.ok_or_else(|| null("the builder"))?.0.clone()))
}

/// Starts a sampler with nothing set. Give it a lattice and a width with `latsample_builder_set`.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_builder_empty(
    builder: Option<&mut MaybeUninit<*mut LatsampleBuilder>>,
) -> LatsampleStatus {
    create(builder, || Ok((LatsampleBuilder(Request::default()), Vec::new())))
}

/// Starts a sampler. The densities, with their parameters, are "gaussian" (sigma), "gaussian-s" (s),
/// "perfect-security" (sigma), "student-t" (dof, scale) and "laplace" (scale). The lattice is copied.
///
/// # Safety
/// `density` is a NUL-terminated string, and `parameters` holds `count` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_builder_new(
    lattice: Option<&LatsampleLattice>,
    density: *const c_char,
    parameters: *const f64,
    count: usize,
    builder: Option<&mut MaybeUninit<*mut LatsampleBuilder>>,
) -> LatsampleStatus {
    create(builder, || {
        let mut loader = Loader::new(lattice.ok_or_else(|| null("the lattice"))?.0.clone());
        // SAFETY: the caller vouches for the string and the array.
        let (density, values) =
            unsafe { (text(density, "the density")?, view(parameters, 1, count, "parameters")?) };
        let (name, options) = parameter_names(density, count)?;
        loader.request.set("density", name)?;
        for (option, value) in options.iter().zip(values) {
            loader.request.set(option, &format!("{value:?}"))?;
        }
        loader.check_density()?;
        Ok((LatsampleBuilder(loader.request), Vec::new()))
    })
}

fn parameter_names(density: &str, count: usize) -> Result<(&str, &[&str])> {
    match (density, count) {
        ("gaussian" | "perfect-security", 1) => Ok((density, &["sigma"])),
        ("gaussian-s", 1) => Ok(("gaussian", &["s"])),
        ("student-t", 2) => Ok((density, &["dof", "scale"])),
        ("laplace", 1) => Ok((density, &["scale"])),
        _ => Err(Error::BadInput(format!(
            "no density {density:?} has {count} parameters: use gaussian, gaussian-s, perfect-security or laplace \
             with one, or student-t with two"
        ))),
    }
}

/// Sets any option of `latsample plan` as on the command line, without the leading hyphens: "sigma",
/// "inner-steps", "stream". A matrix is the name of a file, "center" may also be a vector, and a switch is
/// "true" or "false". "reduce" is the opposite of "no-reduce".
///
/// # Safety
/// `name` and `value` are NUL-terminated strings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_builder_set(
    builder: Option<&mut LatsampleBuilder>,
    name: *const c_char,
    value: *const c_char,
) -> LatsampleStatus {
    guard(|| {
        let request = &mut builder.ok_or_else(|| null("the builder"))?.0;
        // SAFETY: the caller vouches for the strings.
        let (name, value) = unsafe { (text(name, "the name")?, text(value, "the value")?) };
        match (name == "center").then(|| value.parse::<Matrix>()) {
            Some(Ok(vector)) => request.set_matrix(name, vector)?,
            Some(Err(error)) if !std::path::Path::new(value).is_file() => return Err(error.into()),
            _ => request.set(name, value)?,
        };
        Ok(Ending::done(&[]))
    })
}

/// Sets an option that takes a file of numbers, such as "basis", "center" or "ntru". The matrix is copied.
///
/// # Safety
/// `name` is a NUL-terminated string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_builder_set_matrix(
    builder: Option<&mut LatsampleBuilder>,
    name: *const c_char,
    matrix: Option<&LatsampleMatrix>,
) -> LatsampleStatus {
    guard(|| {
        let matrix = matrix.ok_or_else(|| null("the matrix"))?.0.clone();
        // SAFETY: the caller vouches for the string.
        let name = unsafe { text(name, "the name") }?;
        builder.ok_or_else(|| null("the builder"))?.0.set_matrix(name, matrix)?;
        Ok(Ending::done(&[]))
    })
}

/// Frees a builder. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_builder_free(builder: Option<Box<LatsampleBuilder>>) {
    drop(builder);
}
