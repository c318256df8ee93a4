//! The options that several subcommands share. Reports store them under these field names, so a field
//! may be added (with a default) but never renamed.

use crate::failure::Failure;
use crate::inputs::Inputs;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use latsample::{Backend, Builder, Cell, Init, Lattice, Method, Proposal, Sampler, Target};
use serde::{Deserialize, Serialize};

/// Parses one of the library's choices, listing them in the help and in completions.
pub fn one_of<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: std::str::FromStr<Err = latsample::Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

pub fn backend() -> impl TypedValueParser<Value = Backend> {
    one_of(&["auto", "openblas", "portable"])
}

/// A count such as 1000000, 1_000_000 or 1e6.
pub fn count(text: &str) -> Result<u64, String> {
    let text = text.replace('_', "");
    let scientific = || {
        let number = text.parse::<f64>().ok()?;
        (text.contains(['e', 'E']) && number.fract() == 0.0 && (0.0..9e15).contains(&number))
            .then_some(number as u64)
    };
    text.parse()
        .ok()
        .or_else(scientific)
        .ok_or("give a whole number that is not negative, such as 1000 or 1e6".into())
}

#[derive(Args, Clone, Default, Serialize, Deserialize)]
#[command(next_help_heading = "Lattice")]
#[serde(default, deny_unknown_fields)]
pub struct LatticeArgs {
    /// Zn, An, Dn, E8 or leech, as in Z50
    #[arg(long, value_name = "NAME", required_unless_present_any = ["basis", "gram"], conflicts_with_all = ["basis", "gram"])]
    lattice: Option<String>,
    /// A basis, one vector a row ("-" is stdin)
    #[arg(long, value_name = "FILE", conflicts_with = "gram")]
    basis: Option<String>,
    /// The basis vectors are the file's columns
    #[arg(long, conflicts_with_all = ["lattice", "gram"])]
    columns: bool,
    /// A Gram matrix; points and centres are then coefficients
    #[arg(long, value_name = "FILE")]
    gram: Option<String>,
    /// Sample on the basis as given, without LLL
    #[arg(long)]
    no_reduce: bool,
}

impl LatticeArgs {
    fn load(&self, inputs: &mut Inputs) -> Result<Lattice, Failure> {
        let (path, lattice) = match (&self.basis, &self.gram) {
            (Some(path), _) => {
                let file = inputs.matrix(path)?;
                (
                    path,
                    Lattice::from_basis(if self.columns && !file.transposed {
                        file.matrix.transposed()
                    } else {
                        file.matrix
                    }),
                )
            }
            (_, Some(path)) => (path, Lattice::from_gram(inputs.matrix(path)?.matrix)),
            _ => return Ok(Lattice::named(self.lattice.as_deref().unwrap_or_default())?),
        };
        lattice.map_err(|error| Failure::from(error).about(path))
    }
}

#[derive(ValueEnum, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Density {
    #[default]
    Gaussian,
    PerfectSecurity,
    StudentT,
    Laplace,
}

#[derive(Args, Clone, Default, Serialize, Deserialize)]
#[command(next_help_heading = "Density")]
#[serde(default, deny_unknown_fields)]
pub struct DensityArgs {
    /// The density that weights the lattice points
    #[arg(long, value_enum, default_value_t)]
    density: Density,
    /// gaussian: exp(-|x-c|²/2σ²). perfect-security: the deviation of a coordinate
    #[arg(long, allow_hyphen_values = true)]
    sigma: Option<f64>,
    /// gaussian: exp(-π|x-c|²/s²), so s = σ·√(2π)
    #[arg(long = "s", allow_hyphen_values = true)]
    s: Option<f64>,
    /// gaussian: a covariance matrix
    #[arg(long, value_name = "FILE")]
    covariance: Option<String>,
    /// perfect-security: the paper's ρ
    #[arg(long, allow_hyphen_values = true)]
    rho: Option<f64>,
    /// student-t: ν in (1 + |x-c|²/(ν a²))^(-(ν+d)/2)
    #[arg(long, allow_hyphen_values = true)]
    dof: Option<f64>,
    /// student-t: a. laplace: b in exp(-|x-c|₁/b)
    #[arg(long, allow_hyphen_values = true)]
    scale: Option<f64>,
    /// The centre, as 0.5,-1,2 or a file [default: the origin]
    #[arg(long, value_name = "VECTOR|FILE", allow_hyphen_values = true)]
    center: Option<String>,
    /// One centre for each sample, one a row
    #[arg(long, value_name = "FILE", conflicts_with = "center")]
    pub centers: Option<String>,
}

impl DensityArgs {
    fn load(&self, inputs: &mut Inputs) -> Result<Target, Failure> {
        use Density::*;
        Ok(match (self.density, self.sigma, self.s, &self.covariance, self.rho, self.dof, self.scale) {
            (Gaussian, Some(sigma), None, None, None, None, None) => Target::gaussian(sigma)?,
            (Gaussian, None, Some(s), None, None, None, None) => Target::gaussian_s(s)?,
            (Gaussian, None, None, Some(path), None, None, None) => {
                Target::gaussian_covariance(inputs.matrix(path)?.matrix)
                    .map_err(|error| Failure::from(error).about(path))?
            }
            (PerfectSecurity, Some(sigma), None, None, None, None, None) => Target::perfect_security(sigma)?,
            (PerfectSecurity, None, None, None, Some(rho), None, None) => Target::perfect_security_rho(rho)?,
            (StudentT, None, None, None, None, Some(dof), Some(scale)) => Target::student_t(dof, scale)?,
            (Laplace, None, None, None, None, None, Some(scale)) => Target::laplace(scale)?,
            (density, ..) => {
                let usage = match density {
                    Gaussian => "gaussian takes exactly one of --sigma, --s and --covariance",
                    PerfectSecurity => "perfect-security takes exactly one of --sigma and --rho",
                    StudentT => "student-t takes both --dof and --scale",
                    Laplace => "laplace takes --scale",
                };
                return Err(Failure::bad_input(format!("--density {usage}, and no other parameter")));
            }
        })
    }
}

#[derive(Args, Clone, Default, Serialize, Deserialize)]
#[command(next_help_heading = "Method")]
#[serde(default, deny_unknown_fields)]
pub struct MethodArgs {
    /// auto is the cheapest that meets epsilon
    #[arg(long, default_value = "auto", value_parser = one_of::<Method>(&["auto", "imhr", "klein", "gibbs", "rwm", "enumerate"]))]
    method: Method,
    /// The total variation distance allowed for one sample [default: 1e-9]
    #[arg(long, allow_hyphen_values = true)]
    epsilon: Option<f64>,
    /// IMHR's cell; sigmoid is the paper's
    #[arg(long, default_value = "tilted", value_parser = one_of::<Cell>(&["tilted", "sigmoid"]))]
    cell: Cell,
    /// Take exactly this many steps, and warn if epsilon needs more
    #[arg(long, value_name = "T")]
    steps: Option<u32>,
    /// Where chains start
    #[arg(long, default_value = "proposal", value_parser = one_of::<Init>(&["proposal", "zero"]))]
    init: Init,
    /// After burn-in, a chain gives a row every K steps; such rows are correlated
    #[arg(long, value_name = "K")]
    thin: Option<u32>,
    /// IMHR's continuous proposal; hmc-paper has the paper's settings
    #[arg(long, default_value = "auto", value_parser = one_of::<Proposal>(&["auto", "exact", "hmc", "mala", "hmc-paper"]))]
    proposal: Proposal,
    /// HMC or MALA iterations for each proposal [default: tuned]
    #[arg(long, value_name = "N")]
    inner_steps: Option<u32>,
    /// Bound the inner chain's error too, given that it is at most V·RHO^N (the paper's Proposition 2)
    #[arg(long, value_name = "V,RHO", value_parser = pair)]
    inner_convergence: Option<(f64, f64)>,
    /// Coefficients that gibbs updates at a time
    #[arg(long, value_name = "K")]
    block_size: Option<usize>,
    /// Textbook Klein, with no rejection step
    #[arg(long)]
    uncorrected: bool,
}

fn pair(text: &str) -> Result<(f64, f64), &'static str> {
    let numbers =
        text.split_once(',').and_then(|(first, second)| first.parse().ok().zip(second.parse().ok()));
    numbers.ok_or("give two numbers with a comma between them, such as 2,0.5")
}

impl MethodArgs {
    pub fn apply(&self, builder: Builder) -> Builder {
        fn set<T>(builder: Builder, value: Option<T>, setter: fn(Builder, T) -> Builder) -> Builder {
            value.into_iter().fold(builder, setter)
        }
        let builder = builder.method(self.method).cell(self.cell).init(self.init).proposal(self.proposal);
        let builder = set(builder.uncorrected(self.uncorrected), self.epsilon, Builder::epsilon);
        let builder = set(builder, self.steps, Builder::steps);
        let builder = set(builder, self.thin, Builder::thin);
        let builder = set(builder, self.inner_steps, Builder::inner_steps);
        let builder = set(builder, self.block_size, Builder::block_size);
        set(builder, self.inner_convergence, |builder, (v, rho)| builder.inner_convergence(v, rho))
    }
}

/// What to draw.
#[derive(Args, Clone, Serialize, Deserialize)]
pub struct Distribution {
    #[command(flatten)]
    lattice: LatticeArgs,
    #[command(flatten)]
    pub density: DensityArgs,
}

impl Distribution {
    pub fn builder(&self, inputs: &mut Inputs) -> Result<Builder, Failure> {
        let target = self.density.load(inputs)?;
        let builder = Sampler::builder(self.lattice.load(inputs)?, target);
        let builder = builder.reduce(!self.lattice.no_reduce).any_center(self.density.centers.is_some());
        Ok(match &self.density.center {
            Some(center) => builder.center(inputs.vector(center)?),
            None => builder,
        })
    }
}
