//! Every option as one value, which the command, the bindings and stored reports all fill.

mod files;
mod input;
mod keys;
mod load;

pub(crate) use files::Files;
#[cfg(feature = "frontend")]
pub(crate) use files::{Hashing, open};
pub(crate) use input::Input;

use crate::error::{Error, Result};
use crate::io::Header;
use crate::kernel::Backend;
use crate::lattice::{Matrix, Real};
use crate::method::MethodOptions;
use crate::names::named;
use crate::option::{OptionInfo, Slot, options};
use crate::sampler::{Builder, Seed};
use serde::{Deserialize, Serialize};
use std::any::Any;

named! {
    pub(crate) enum DensityName {
        Gaussian = "gaussian",
        PerfectSecurity = "perfect-security",
        StudentT = "student-t",
        Laplace = "laplace",
        Uniform = "uniform",
    }
}

options! {
    LatticeOptions {
        /// Zn, An, Dn, E6, E7, E8, K12, BW16 or leech, as in Z50
        lattice: Option<String> = None, "NAME";
        /// A basis, one vector a row
        basis: Option<Input> = None, "FILE";
        /// Take the dual of the lattice
        dual: bool = false, "";
        /// An NTRU key: the rows f, g, F and G, or a Falcon secret key in binary or hex
        ntru: Option<Input> = None, "FILE";
        /// A in A·x = u modulo Q, one equation a row
        parity: Option<Input> = None, "FILE";
        /// For parity: a short basis of the solutions of A·x = 0 [default: from LLL]
        short_basis: Option<Input> = None, "FILE";
        /// A gadget trapdoor
        trapdoor: Option<Input> = None, "FILE";
        /// Rows are short solutions of the key's equation, not points of its lattice
        preimage: bool = false, "";
        /// The syndromes u, one a row, or one for all rows [default: uniform]
        syndromes: Option<Input> = None, "FILE";
        /// The basis vectors are the columns
        columns: bool = false, "";
        /// A Gram matrix; points and centres are then coefficients
        gram: Option<Input> = None, "FILE";
        /// Whether a table's first row 0,1,2,… is a header that numbers the columns
        header: Option<Header> = None, "yes|no";
        /// Sample on the basis as given, without LLL
        no_reduce: bool = false, "";
    }

    DensityOptions {
        /// The density that weights the lattice points; gaussian by default
        density: DensityName = DensityName::Gaussian, "DENSITY";
        /// gaussian: exp(-|x-c|²/2σ²), with σ such as 3.19 or 2^128. perfect-security: the deviation of a coordinate
        sigma: Option<Real> = None, "SIGMA";
        /// gaussian: exp(-π|x-c|²/s²), so s = σ·√(2π)
        s: Option<Real> = None, "S";
        /// gaussian: a covariance matrix, or the vector of its diagonal
        covariance: Option<Input> = None, "FILE";
        /// perfect-security: the paper's ρ
        rho: Option<f64> = None, "RHO";
        /// student-t: ν in (1 + |x-c|²/(ν a²))^(-(ν+d)/2)
        dof: Option<f64> = None, "DOF";
        /// student-t: a. laplace: b in exp(-|x-c|₁/b)
        scale: Option<f64> = None, "SCALE";
        /// The modulus of a key. uniform: entries are from 0 to Q - 1
        modulus: Option<Real> = None, "Q";
        /// The centre, as a vector such as 0.5,-1,2 or a file [default: the origin]
        center: Option<Input> = None, "VECTOR|FILE";
        /// One centre for each sample, one a row
        centers: Option<Input> = None, "FILE";
        /// Plan for every centre at once, so that each sample can have its own
        any_center: bool = false, "";
    }

    RunOptions {
        /// A 64-bit number or 64 hex digits [default: from the system]
        seed: Option<Seed> = None, "SEED";
        /// Where products run; portable gives the same bytes on every machine
        backend: Backend = Backend::Auto, "BACKEND";
        /// The stream version, on the portable back end unless another is named [default: the oldest that serves if portable is named, else the newest]
        stream: Option<u32> = None, "N";
    }

    OutputOptions {
        /// Rows are coefficients in the basis as given, not points
        coefficients: bool = false, "";
    }
}

/// What to draw and how, as plain data that serde can store. The options have the command's names.
///
/// ```
/// let mut request = latsample::Request::default();
/// request.set("sigma", "20")?.set("center", "0.5,-1")?.set_matrix("basis", [[3, 1], [1, 4]])?;
/// let stored = serde_json::to_string(&request).unwrap();
/// let sampler = serde_json::from_str::<latsample::Request>(&stored).unwrap().builder()?.build()?;
/// assert_eq!(sampler.dimension(), 2);
/// # Ok::<(), latsample::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Request {
    pub(crate) lattice: LatticeOptions,
    pub(crate) density: DensityOptions,
    pub(crate) method: MethodOptions,
    pub(crate) run: RunOptions,
    pub(crate) output: OutputOptions,
}

impl Request {
    /// Each heading with its options.
    pub(crate) const GROUPS: [(&str, &[OptionInfo]); 5] = [
        ("Lattice", LatticeOptions::TABLE),
        ("Density", DensityOptions::TABLE),
        ("Method", MethodOptions::TABLE),
        ("Run", RunOptions::TABLE),
        ("Output", OutputOptions::TABLE),
    ];

    /// Sets an option from text, as on the command line: a matrix is the name of a file, and a switch is `true`
    /// or `false`. `reduce` stands for the opposite of `no_reduce`.
    pub fn set(&mut self, name: &str, value: &str) -> Result<&mut Request> {
        let outcome = match name {
            "reduce" => {
                let mut reduce = true;
                Slot::set(&mut reduce, value).map(|()| self.lattice.no_reduce = !reduce)
            }
            _ => self.slot(name)?.set(value),
        };
        let name = name.replace('-', "_");
        outcome
            .map(|()| self)
            .map_err(|remedy| Error::BadInput(format!("`{name}` cannot be {value:?}: {remedy}")))
    }

    /// Sets an option that takes a file of numbers, such as `basis` or `center`, to a matrix in memory.
    pub fn set_matrix(&mut self, name: &str, matrix: impl Into<Matrix>) -> Result<&mut Request> {
        self.set_input(name, Input::Given(matrix.into()))
    }

    pub(crate) fn set_input(&mut self, name: &str, value: Input) -> Result<&mut Request> {
        let slot: &mut dyn Any = self.slot(name)?;
        let input =
            slot.downcast_mut().ok_or_else(|| Error::BadInput(format!("`{name}` does not take a matrix")))?;
        *input = Some(value);
        Ok(self)
    }

    /// Reads the files that it names. With `centers` it plans for any centre, and leaves them to be given to
    /// [`Run::centers`](crate::Run::centers). It leaves `syndromes` to [`Run::syndromes`](crate::Run::syndromes).
    pub fn builder(&self) -> Result<Builder> {
        self.load(&mut Files::default(), None)
    }

    fn slot(&mut self, name: &str) -> Result<&mut dyn Slot> {
        let Request { lattice, density, method, run, output } = self;
        let key = &name.replace('-', "_");
        let slots = [lattice.slot(key), density.slot(key), method.slot(key), run.slot(key), output.slot(key)];
        slots.into_iter().flatten().next().ok_or_else(|| {
            let names: Vec<&str> =
                Request::GROUPS.iter().flat_map(|group| group.1).map(|info| info.name).collect();
            Error::BadInput(format!("unknown option {name:?}: use one of {}", names.join(", ")))
        })
    }
}
