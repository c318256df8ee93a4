//! `check`, `mass` and `describe` for a request.

use super::Loader;
use super::output::Output;
use super::plot::{Chart, Series};
use crate::diagnostics::try_mass;
use crate::error::{Refusal, Result, fail};
use crate::io::{Role, read_in_chunks};
use crate::request::Input;
use crate::{CheckReport, Checker, Description, Mass, Matrix};
use ndarray::s;
use serde::Serialize;
use std::io::Write;
use std::path::Path;

/// A matrix in memory, or the name of a file.
pub enum Given<'a> {
    Matrix(Matrix),
    File(&'a str),
}

/// A mass with the probabilities of some points. JSON has `null` for a probability of 0.
#[derive(Serialize)]
pub struct MassReport {
    #[serde(flatten)]
    pub mass: Mass,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log_pmf: Option<Vec<f64>>,
}

/// A flat list becomes a column.
fn as_column(matrix: Matrix, is_flat: bool) -> Matrix {
    if is_flat && matrix.shape().0 == 1 { matrix.transposed() } else { matrix }
}

impl Loader {
    fn points(&mut self, given: Given) -> Result<Matrix> {
        match given {
            Given::Matrix(matrix) => Ok(matrix),
            Given::File(name) => self.read_points(name),
        }
    }

    /// `sigmas` has a width for each row.
    pub fn check(
        &mut self,
        samples: Given,
        sigmas: Option<Given>,
        false_alarm: f64,
    ) -> Result<CheckReport, Refusal> {
        let sigmas = sigmas
            .map(|given| self.points(given)?.to_array())
            .transpose()?
            .map(|sigmas| sigmas.into_iter().collect::<Vec<f64>>());
        let density = &mut self.request.density;
        let mut centers = density.centers.clone();
        if sigmas.is_some() {
            if density.sigma.is_some() || density.s.is_some() || density.covariance.is_some() {
                fail!(BadInput, "give `sigmas` or one width for all, not both");
            }
            (density.sigma, density.any_center) = (Some(1.0.into()), true);
            centers = centers.or(density
                .center
                .take()
                .map(|center| self.files.vector(&center).map(Input::Given))
                .transpose()?);
        }
        let builder = self.builder()?;
        let (mut checker, dimension) =
            (Checker::try_new(&builder, false_alarm)?, builder.lattice.dimension());
        let centers = centers.map(|input| self.files.matrix(&input, Role::Points)).transpose()?;
        let centers = centers
            .or(sigmas.as_ref().map(|_| vec![0; dimension].into()))
            .map(|centers| as_column(centers, dimension == 1));
        let syndromes = self
            .request
            .lattice
            .syndromes
            .clone()
            .map(|input| self.files.matrix(&input, Role::Points))
            .transpose()?;
        let syndromes = syndromes
            .zip(builder.key.as_ref())
            .map(|(syndromes, key)| Matrix::new(key.as_syndromes(&syndromes).to_owned()));

        let (mut done, is_flat, header) = (0, checker.row_length() == 1, self.files.header);
        let too_few = || {
            crate::Error::BadInput(
                "there are more samples than centres, widths or syndromes: give one for each".into(),
            )
        };
        let mut take = |rows: Matrix| {
            let rows = as_column(rows, is_flat);
            let part = done..done + rows.shape().0;
            done = part.end;
            let of_rows = |all: &Matrix| match all.shape().0 {
                1 => Ok(Matrix::new(
                    all.entries.broadcast((part.len(), all.shape().1)).expect("one row").to_owned(),
                )),
                count if count >= part.end => {
                    Ok(Matrix::new(all.entries.slice(s![part.clone(), ..]).to_owned()))
                }
                _ => Err(too_few()),
            };
            match (&centers, &syndromes) {
                (Some(centers), _) => checker.add_about(
                    &rows,
                    &of_rows(centers)?,
                    sigmas.as_ref().map(|sigmas| sigmas.get(part.clone()).ok_or_else(too_few)).transpose()?,
                ),
                (_, Some(syndromes)) => checker.add_preimages(&rows, &of_rows(syndromes)?),
                _ => checker.add(&rows),
            }
        };
        match samples {
            Given::Matrix(rows) => take(rows)?,
            Given::File(name) => self
                .files
                .with_file(&Input::Named(name.into()), |source| read_in_chunks(source, header, &mut take))?,
        }
        let counts =
            [&centers, &syndromes].into_iter().flatten().map(|all| all.shape().0).filter(|&count| count > 1);
        if let Some(count) = counts.chain(sigmas.as_ref().map(Vec::len)).find(|&count| count != done) {
            fail!(
                BadInput,
                "there are {count} centres, widths or syndromes for {done} samples: give one for each"
            );
        }
        Ok(checker.finish()?)
    }

    pub fn mass(&mut self, points: Option<Given>) -> Result<MassReport, Refusal> {
        let (builder, points) = (self.builder()?, points.map(|given| self.points(given)).transpose()?);
        let mut mass = try_mass(&builder)?;
        mass.notices.extend(points.iter().flat_map(Matrix::notices).cloned());
        Ok(MassReport { log_pmf: points.map(|points| mass.log_pmf(&points)).transpose()?, mass })
    }

    /// Writes the reduced basis to `output`, and a plot of its profile to `plot`.
    pub fn describe(&mut self, output: Option<&Path>, plot: Option<&Path>) -> Result<Description, Refusal> {
        let lattice = self.request.lattice.points(&mut self.files, self.request.density.whole_modulus()?)?;
        let [basis_file, plot_file] =
            [output, plot].map(|path| path.map(|path| Output::create(Some(path))).transpose());
        let (basis_file, plot_file) = (basis_file?, plot_file?);
        let found = Description::new(&lattice, self.request.method.epsilon, !self.request.lattice.no_reduce)?;
        if let Some(mut file) = basis_file {
            let Some(reduced) = &found.reduced else {
                fail!(BadInput, "so long a basis is past the limit for writing, and needs no reduction")
            };
            file.write_all(&crate::io::matrix_bytes(
                reduced,
                super::Destination { output: output.map(Into::into), ..Default::default() }.format(),
            )?)?;
            file.finish()?;
        }
        if let Some(mut file) = plot_file {
            let points = (1..)
                .map(f64::from)
                .zip(found.gram_schmidt_norms.iter().copied())
                .step_by(found.rank.div_ceil(4096))
                .collect();
            let series = vec![Series { label: "reduced basis".into(), points, color: 0, dashed: false }];
            file.write_all(
                Chart { title: "Gram-Schmidt profile", x: ("vector", false), y: ("norm", true), series }
                    .to_svg()
                    .as_bytes(),
            )?;
            file.finish()?;
        }
        Ok(found)
    }
}
