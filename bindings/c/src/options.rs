//! Densities and options by name, so that new ones need no change to the binary interface.

use latsample::{Builder, Error, Matrix, Result, Target};
use std::str::FromStr;

pub fn target(density: &str, parameters: &[f64]) -> Result<Target> {
    match (density, parameters) {
        ("gaussian", &[sigma]) => Target::gaussian(sigma),
        ("gaussian-s", &[s]) => Target::gaussian_s(s),
        ("perfect-security", &[sigma]) => Target::perfect_security(sigma),
        ("student-t", &[dof, scale]) => Target::student_t(dof, scale),
        ("laplace", &[scale]) => Target::laplace(scale),
        _ => Err(Error::BadInput(format!(
            "no density {density:?} has {} parameters: use gaussian, gaussian-s, perfect-security or laplace with \
             one, or student-t with two",
            parameters.len()
        ))),
    }
}

fn parse<T: FromStr<Err: std::fmt::Display>>(name: &str, value: &str) -> Result<T> {
    value.parse().map_err(|cause| Error::BadInput(format!("{name} cannot be {value:?}: {cause}")))
}

pub fn set(builder: Builder, name: &str, value: &str) -> Result<Builder> {
    Ok(match name {
        "seed" => builder.seed(value.parse::<latsample::Seed>()?),
        "center" => builder.center(value.parse::<Matrix>()?),
        "backend" => builder.backend(value.parse()?),
        "method" => builder.method(value.parse()?),
        "cell" => builder.cell(value.parse()?),
        "epsilon" => builder.epsilon(parse(name, value)?),
        "steps" => builder.steps(parse(name, value)?),
        "any-center" => builder.any_center(parse(name, value)?),
        "coefficients" => builder.coefficients(parse(name, value)?),
        "reduce" => builder.reduce(parse(name, value)?),
        _ => return Err(Error::BadInput(format!("unknown option {name:?}: latsample.h lists the options"))),
    })
}
