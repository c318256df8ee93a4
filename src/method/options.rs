//! What the user can choose about the method.

use crate::error::{Result, fail};
use crate::names::named;
use crate::option::options;
use serde::{Deserialize, Deserializer};

const DEFAULT_EPSILON: f64 = 1e-9;
/// The most steps that can be asked for.
const MAX_STEPS: u32 = 10_000_000;

named! {
    /// The algorithm.
    #[derive(Default)]
    pub enum Method {
        /// The cheapest method that meets ε.
        #[default]
        Auto = "auto",
        /// Independent Metropolis-Hastings with rounding, for any density.
        Imhr = "imhr",
        /// Klein's algorithm, made exact by rejection. Gaussians only.
        Klein = "klein",
        /// Metropolis-within-Gibbs: IMHR on one block of coefficients at a time.
        Gibbs = "gibbs",
        /// Random-walk Metropolis. It has no error bound, and serves as a reference.
        Rwm = "rwm",
        /// A table of all the likely points. Narrow Gaussians only.
        Enumerate = "enumerate",
        /// One coordinate after another, exactly. For the uniform and Laplace densities.
        Direct = "direct",
        /// Exact rejection from a mixture of simpler laws on the lattice. For the built-in densities.
        Mixture = "mixture",
    }
}

named! {
    /// How IMHR spreads a lattice point's mass over space.
    #[derive(Default)]
    pub enum Cell {
        /// An exponential slope on the Gram-Schmidt box.
        #[default]
        Tilted = "tilted",
        /// The paper's sigmoid on the basis parallelepiped.
        Sigmoid = "sigmoid",
        /// The proposal's own shape on the Gram-Schmidt box. Gaussians only.
        Matched = "matched",
    }
}

named! {
    /// Where a chain starts.
    #[derive(Default)]
    pub enum Init {
        /// At a draw from the proposal.
        #[default]
        Proposal = "proposal",
        /// At the zero vector, as in the paper.
        Zero = "zero",
    }
}

named! {
    /// Where IMHR's continuous proposals come from.
    #[derive(Default)]
    pub enum Proposal {
        /// An exact sampler if there is one, else HMC.
        #[default]
        Auto = "auto",
        /// An exact sampler.
        Exact = "exact",
        /// Hamiltonian Monte Carlo, tuned automatically.
        Hmc = "hmc",
        /// The Metropolis-adjusted Langevin algorithm, tuned automatically.
        Mala = "mala",
        /// HMC with the paper's settings: five iterations from the centre for each proposal.
        HmcPaper = "hmc-paper",
    }
}

options! {
    MethodOptions {
        /// The algorithm; auto is the cheapest that meets epsilon
        method: Method = Method::Auto, "METHOD";
        /// The total variation distance allowed for one sample [default: 1e-9]
        #[serde(deserialize_with = "epsilon_or_null")]
        epsilon: f64 = DEFAULT_EPSILON, "EPSILON";
        /// IMHR's cell; sigmoid is the paper's [default: matched where it serves and is cheaper, else tilted]
        cell: Option<Cell> = None, "CELL";
        /// Take exactly this many steps, and warn if epsilon needs more
        steps: Option<u32> = None, "T";
        /// Where chains start; at a proposal by default
        init: Init = Init::Proposal, "INIT";
        /// After burn-in, a chain gives a row every so many steps; such rows are correlated
        thin: Option<u32> = None, "K";
        /// IMHR's continuous proposal; hmc-paper has the paper's settings
        proposal: Proposal = Proposal::Auto, "PROPOSAL";
        /// HMC or MALA iterations for each proposal [default: tuned]
        inner_steps: Option<u32> = None, "N";
        /// Bound the inner chain's error too, given that it is at most V·RHO^N (the paper's Proposition 2)
        inner_convergence: Option<(f64, f64)> = None, "V,RHO";
        /// Coefficients that gibbs updates at a time
        block_size: Option<usize> = None, "K";
        /// Textbook Klein, with no rejection step
        uncorrected: bool = false, "";
    }
}

/// A report may store the default as null.
fn epsilon_or_null<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(deserializer)?.unwrap_or(DEFAULT_EPSILON))
}

impl MethodOptions {
    pub fn cell(&self) -> Cell {
        self.cell.unwrap_or_default()
    }

    /// Whether the user asked for something that only a Markov chain has.
    pub fn wants_chain(&self) -> bool {
        self.steps.is_some() || self.thin.is_some() || self.init != Init::Proposal
    }

    pub fn wants_inner_chain(&self) -> bool {
        matches!(self.proposal, Proposal::Hmc | Proposal::Mala | Proposal::HmcPaper)
            || self.inner_steps.is_some()
            || self.inner_convergence.is_some()
    }

    /// Checks ranges, and settles `auto` where an option belongs to one method.
    pub fn checked(mut self) -> Result<MethodOptions> {
        if !(self.epsilon >= 1e-100 && self.epsilon < 1.0) {
            fail!(BadInput, "`epsilon` must be at least 1e-100 and under 1, but it is {:?}", self.epsilon);
        }
        let counts = [("steps", self.steps, 0), ("thin", self.thin, 1), ("inner_steps", self.inner_steps, 1)];
        for (name, count, least) in counts {
            if let Some(count) = count.filter(|count| !(least..=MAX_STEPS).contains(count)) {
                fail!(BadInput, "`{name}` must be between {least} and {MAX_STEPS}, but it is {count}");
            }
        }
        if self.block_size == Some(0) {
            fail!(BadInput, "`block_size` must be at least 1");
        }
        if self
            .inner_convergence
            .is_some_and(|(v, rho)| !(v > 0.0 && v.is_finite() && rho > 0.0 && rho < 1.0))
        {
            fail!(BadInput, "`inner_convergence` needs V > 0 and 0 < rho < 1");
        }
        if self.proposal == Proposal::Exact && self.wants_inner_chain() {
            fail!(
                BadInput,
                "an exact proposal has no inner chain: drop `inner_steps` and `inner_convergence`"
            );
        }
        use Method::{Auto, Gibbs, Imhr, Klein, Rwm};
        let owners: [(&str, bool, &[Method]); 5] = [
            ("`uncorrected`", self.uncorrected, &[Klein]),
            ("`block_size`", self.block_size.is_some(), &[Gibbs]),
            ("this `cell`", self.cell() != Cell::Tilted, &[Imhr]),
            ("an HMC or MALA proposal", self.wants_inner_chain(), &[Imhr]),
            ("`steps`, `init` or `thin`", self.wants_chain(), &[Imhr, Gibbs, Rwm]),
        ];
        for (name, _, methods) in owners.into_iter().filter(|owner| owner.1) {
            if self.method == Auto {
                self.method = methods[0];
            }
            if !methods.contains(&self.method) {
                fail!(
                    BadInput,
                    "method {} does not take {name}: drop that, or use method {}",
                    self.method,
                    methods[0]
                );
            }
        }
        Ok(self)
    }
}
