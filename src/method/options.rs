//! What the user can choose about the method.

use crate::error::{Result, fail};
use serde::{Deserialize, Serialize};

/// The most steps that can be asked for.
const MAX_STEPS: u32 = 10_000_000;

/// Declares an option enum that reads and prints by its command-line names.
macro_rules! choice {
    ($(#[$meta:meta])* $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_meta])* #[serde(rename = $text)] $variant,)*
        }
        crate::names::named!($name { $($variant = $text,)* });
    };
}

choice! {
    /// The algorithm.
    Method {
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
    }
}

choice! {
    /// How IMHR spreads a lattice point's mass over space.
    Cell {
        /// An exponential slope on the Gram-Schmidt box.
        #[default]
        Tilted = "tilted",
        /// The paper's sigmoid on the basis parallelepiped.
        Sigmoid = "sigmoid",
    }
}

choice! {
    /// Where a chain starts.
    Init {
        /// At a draw from the proposal.
        #[default]
        Proposal = "proposal",
        /// At the zero vector, as in the paper.
        Zero = "zero",
    }
}

choice! {
    /// Where IMHR's continuous proposals come from.
    Proposal {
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

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub method: Method,
    pub epsilon: f64,
    pub cell: Cell,
    pub steps: Option<u32>,
    pub init: Init,
    pub thin: Option<u32>,
    pub proposal: Proposal,
    pub inner_steps: Option<u32>,
    /// The V and ρ of the paper's Proposition 2.
    pub inner_convergence: Option<(f64, f64)>,
    pub block_size: Option<usize>,
    pub uncorrected: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            method: Method::Auto,
            epsilon: 1e-9,
            cell: Cell::Tilted,
            steps: None,
            init: Init::Proposal,
            thin: None,
            proposal: Proposal::Auto,
            inner_steps: None,
            inner_convergence: None,
            block_size: None,
            uncorrected: false,
        }
    }
}

impl Options {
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
    pub fn checked(mut self) -> Result<Options> {
        if !(self.epsilon >= 1e-100 && self.epsilon < 1.0) {
            fail!(BadInput, "epsilon must be at least 1e-100 and under 1, but it is {:?}", self.epsilon);
        }
        let counts = [("steps", self.steps, 0), ("thin", self.thin, 1), ("inner-steps", self.inner_steps, 1)];
        for (name, count, least) in counts {
            if let Some(count) = count.filter(|count| !(least..=MAX_STEPS).contains(count)) {
                fail!(BadInput, "{name} must be between {least} and {MAX_STEPS}, but it is {count}");
            }
        }
        if self.block_size == Some(0) {
            fail!(BadInput, "block-size must be at least 1");
        }
        if self
            .inner_convergence
            .is_some_and(|(v, rho)| !(v > 0.0 && v.is_finite() && rho > 0.0 && rho < 1.0))
        {
            fail!(BadInput, "inner-convergence needs V > 0 and 0 < rho < 1");
        }
        if self.proposal == Proposal::Exact && self.wants_inner_chain() {
            fail!(BadInput, "an exact proposal has no inner chain: drop inner-steps and inner-convergence");
        }
        use Method::{Auto, Gibbs, Imhr, Klein, Rwm};
        let owners: [(&str, bool, &[Method]); 5] = [
            ("uncorrected", self.uncorrected, &[Klein]),
            ("block-size", self.block_size.is_some(), &[Gibbs]),
            ("the sigmoid cell", self.cell != Cell::Tilted, &[Imhr]),
            ("an HMC or MALA proposal", self.wants_inner_chain(), &[Imhr]),
            ("steps, init or thin", self.wants_chain(), &[Imhr, Gibbs, Rwm]),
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
