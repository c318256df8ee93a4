//! From a request to a builder: reads its matrices, and sees that its options fit together.

use super::files::Layout;
use super::{DensityName, DensityOptions, Files, LatticeOptions, Request};
use crate::density::Target;
use crate::error::{Result, fail};
use crate::io::Role;
use crate::lattice::{Lattice, MAX_RANK, Number, Real};
use crate::sampler::{Builder, Sampler};

impl Request {
    /// `custom` is a user's own density, in place of the request's.
    pub(crate) fn load(&self, files: &mut Files, custom: Option<Target>) -> Result<Builder> {
        let Request { lattice, density, method, run, output } = self;
        if density.center.is_some() && density.centers.is_some() {
            fail!(BadInput, "give `center` or `centers`, not both");
        }
        lattice.check(files)?;
        // A key's modulus is no parameter of the density.
        let mut density = density.clone();
        let modulus = density.whole_modulus()?;
        density.modulus.take_if(|_| lattice.has_key());
        let is_left_open = lattice.wants_preimages()
            && density.density == DensityName::Gaussian
            && density.parameters().next().is_none();
        let target = match custom {
            Some(_) if density.parameters().next().is_some() => {
                fail!(BadInput, "a density of your own takes none of the built-in densities' parameters")
            }
            Some(custom) => Some(custom),
            None => (!is_left_open).then(|| density.load(files)).transpose()?,
        };
        let plain = match target {
            Some(target) if !lattice.wants_preimages() => {
                Sampler::builder(lattice.points(files, modulus)?, target)
            }
            gaussian => Sampler::preimages(lattice.key(files, modulus)?, gaussian),
        };
        Ok(Builder {
            center: density.center.as_ref().map(|center| files.vector(center)).transpose()?,
            any_center: density.any_center || density.centers.is_some(),
            options: method.clone(),
            reduce: !lattice.no_reduce,
            coefficients: output.coefficients,
            backend: run.backend,
            stream: run.stream,
            seed: run.seed,
            ..plain
        })
    }
}

impl LatticeOptions {
    fn check(&self, files: &mut Files) -> Result<()> {
        files.header = self.header;
        let sources =
            [&self.basis, &self.gram, &self.ntru, &self.parity, &self.trapdoor].map(Option::is_some);
        if self.has_key()
            && sources.iter().chain([&self.lattice.is_some()]).filter(|&&given| given).count() > 1
        {
            fail!(
                BadInput,
                "give exactly one of `lattice`, `basis`, `gram`, `ntru`, `parity` and `trapdoor`"
            );
        }
        if self.short_basis.is_some() && self.parity.is_none() || self.dual && self.wants_preimages() {
            fail!(BadInput, "`short_basis` goes with `parity`, and `dual` does not go with preimages");
        }
        Ok(())
    }

    /// The lattice that is meant, of a key or not, and dual or not.
    pub fn points(&self, files: &mut Files, modulus: Option<dashu_int::UBig>) -> Result<Lattice> {
        self.check(files)?;
        let given = if self.has_key() { self.lattice_of_key(files, modulus) } else { self.load(files) }?;
        if self.dual { given.dual() } else { Ok(given) }
    }

    fn load(&self, files: &mut Files) -> Result<Lattice> {
        match (&self.lattice, &self.basis, &self.gram) {
            (None, Some(input), None) => {
                let (matrix, layout) = files.read(input, Role::Basis)?;
                let is_kept_short =
                    matrix.entries.len() > MAX_RANK || matrix.entries.iter().all(Number::is_positive);
                let lattice = match layout {
                    Layout::Diagonal if is_kept_short => Lattice::diagonal(matrix),
                    Layout::Diagonal => matrix.on_diagonal().and_then(Lattice::from_basis),
                    Layout::Rows if self.columns => Lattice::from_basis(matrix.transposed()),
                    _ => Lattice::from_basis(matrix),
                };
                lattice.map_err(|error| input.blame(error))
            }
            (Some(_), None, None) | (None, None, Some(_)) if self.columns => {
                fail!(BadInput, "`columns` is for a basis: drop it")
            }
            (Some(name), None, None) => Lattice::named(name),
            (None, None, Some(input)) => {
                Lattice::from_gram(files.matrix(input, Role::Symmetric)?).map_err(|error| input.blame(error))
            }
            _ => fail!(BadInput, "give exactly one of `lattice`, `basis` and `gram`"),
        }
    }
}

impl DensityOptions {
    pub fn whole_modulus(&self) -> Result<Option<dashu_int::UBig>> {
        self.modulus.as_ref().map(whole_modulus).transpose()
    }

    /// The names of the parameters that were given.
    fn parameters(&self) -> impl Iterator<Item = &'static str> {
        let given = [
            ("sigma", self.sigma.is_some()),
            ("s", self.s.is_some()),
            ("covariance", self.covariance.is_some()),
            ("rho", self.rho.is_some()),
            ("dof", self.dof.is_some()),
            ("scale", self.scale.is_some()),
            ("modulus", self.modulus.is_some()),
        ];
        given.into_iter().filter_map(|(name, given)| given.then_some(name))
    }

    pub fn load(&self, files: &mut Files) -> Result<Target> {
        use DensityName::*;
        match (self.density, self, self.parameters().count()) {
            (Gaussian, Self { sigma: Some(sigma), .. }, 1) => Target::of_sigma(sigma.clone()),
            (Gaussian, Self { s: Some(s), .. }, 1) => Target::of_s(s.clone()),
            (Gaussian, Self { covariance: Some(input), .. }, 1) => {
                Target::gaussian_covariance(files.read(input, Role::Symmetric)?.0)
                    .map_err(|error| input.blame(error))
            }
            (PerfectSecurity, Self { sigma: Some(sigma), .. }, 1) => Target::perfect_security(sigma.rounded),
            (PerfectSecurity, Self { rho: Some(rho), .. }, 1) => Target::perfect_security_rho(*rho),
            (StudentT, Self { dof: Some(dof), scale: Some(scale), .. }, 2) => Target::student_t(*dof, *scale),
            (Laplace, Self { scale: Some(scale), .. }, 1) => Target::laplace(*scale),
            (Uniform, Self { modulus: Some(modulus), .. }, 1) => Target::uniform(whole_modulus(modulus)?),
            (density, ..) => {
                let usage = match density {
                    Gaussian => "exactly one of `sigma`, `s` and `covariance`",
                    PerfectSecurity => "exactly one of `sigma` and `rho`",
                    StudentT => "both `dof` and `scale`",
                    Laplace => "`scale`",
                    Uniform => "`modulus`",
                };
                fail!(BadInput, "density {density} takes {usage}, and no other parameter")
            }
        }
    }
}

fn whole_modulus(modulus: &Real) -> Result<dashu_int::UBig> {
    match modulus
        .exact
        .clone()
        .filter(|exact| exact.is_int())
        .and_then(|exact| exact.into_parts().0.try_into().ok())
    {
        Some(whole) => Ok(whole),
        None => fail!(BadInput, "`modulus` must be a positive whole number"),
    }
}
