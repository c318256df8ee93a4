//! Set-up for preimages, and the making of trapdoors.

use super::cosets::Cosets;
use super::{Body, Builder, Ground, Sampler, Seed};
use crate::density::{Product, Target};
use crate::error::{Refusal, Result, fail};
use crate::kernel::{Domain, Kernels, Scaled};
use crate::key::{Key, Kind, Layout, Trapdoor};
use crate::lattice::{Family, Lattice};
use crate::method::direct::{self, Found, Syndromes, gadget};
use crate::method::integer::{self, Exact, Law, Table, Width};
use crate::method::{MethodOptions, klein};
use crate::policy::Policy;
use std::sync::Arc;

/// The deviation of R's entries: 8/√(2π), as in the Homomorphic Encryption Standard.
const TRAPDOOR_SIGMA: f64 = 3.19;

impl Sampler {
    /// Starts a sampler of short solutions of the key's equation, from a round Gaussian about the origin. Without a
    /// `gaussian` it takes a trapdoor's own width, or else the least that needs no rejection step.
    ///
    /// [`Run::syndromes`](crate::Run::syndromes) gives each row its syndrome. Otherwise they are uniform.
    ///
    /// ```
    /// use latsample::{Key, Matrix, Sampler};
    /// let sampler = Sampler::preimages(Key::parity([3, 14, 15, 92], 257u32, None)?, None).seed(1).build()?;
    /// let (x, _) = sampler.run(0..100).syndromes(&Matrix::from([65])).collect::<i64>()?;
    /// assert!(x.dot(&ndarray::array![3, 14, 15, 92]).iter().all(|u| u.rem_euclid(257) == 65));
    /// # Ok::<(), latsample::Error>(())
    /// ```
    pub fn preimages(key: impl Into<Key>, gaussian: Option<Target>) -> Builder {
        let key = key.into();
        let lattice = key.lattice().unwrap_or_else(|| Lattice::of_family(Family::Z, key.unknowns()));
        // So narrow a width makes LLL run in full.
        let (chooses_width, target) =
            (gaussian.is_none(), gaussian.unwrap_or_else(|| Target::gaussian(1e-9).expect("positive")));
        Builder { key: Some(key), chooses_width, ..Builder::new(lattice, target) }
    }

    /// For a sampler of preimages: one whose row i is the uniform syndrome that row i of this one solves.
    pub fn syndromes(&self) -> Result<Sampler> {
        let Some(key) = &self.key else { fail!(BadInput, "only a sampler of preimages has syndromes") };
        let mut plan = self.plan.clone();
        (plan.notices, plan.warnings, plan.seconds_per_sample) =
            (Vec::new(), Vec::new(), 1e-7 * key.equations() as f64);
        Ok(Sampler::new(plan, Body::Direct(Arc::new(Syndromes::new(key))), None, self.seed))
    }
}

impl Builder {
    /// The same request with its width settled, and its ground if that took one.
    pub(crate) fn with_settled_width(
        &self,
        key: &Key,
        policy: &'static Policy,
        kernels: Kernels,
    ) -> Result<(Builder, Option<Ground>)> {
        if !self.chooses_width {
            return Ok((self.clone(), None));
        }
        let (epsilon, mut ground) = (self.options.epsilon, None);
        let sigma = match &key.kind {
            Kind::Trapdoor(trapdoor) => trapdoor.sigma,
            Kind::Ntru(ntru, _) if let Some(sigma) = direct::least_fourier_sigma(ntru, epsilon) => sigma,
            _ => klein::least_sigma(
                ground.insert(Ground::new(self, policy, kernels)?).frame.geometry.norms(),
                epsilon,
            ),
        };
        // As the decimal that is shown, so that giving it again gives the same rows.
        Ok((
            Builder {
                target: Target::gaussian_exact(&format!("{sigma:e}"))?,
                chooses_width: false,
                ..self.clone()
            },
            ground,
        ))
    }

    pub(crate) fn round_deviation(&self) -> Result<Scaled> {
        match self.target.parameters.product() {
            Some(Product::Gaussian(spread)) if spread.is_round() => Ok(spread.deviation(0)),
            _ => fail!(BadInput, "preimages follow a round Gaussian: give `sigma` or `s`, or neither"),
        }
    }

    pub(super) fn plan_preimages(
        &self,
        key: &Key,
        policy: &'static Policy,
        kernels: Kernels,
        options: &MethodOptions,
    ) -> Result<Found, Refusal> {
        if policy.direct.is_none() {
            fail!(BadInput, "preimages need `stream` 2 or later");
        }
        if self.center.is_some() || self.any_center || self.coefficients || options.thin.is_some() {
            fail!(
                BadInput,
                "preimages are centred on the origin, and take no centre, `coefficients` or `thin`"
            );
        }
        let (builder, ground) = self.with_settled_width(key, policy, kernels)?;
        let sigma = builder.round_deviation()?;
        let (mut plan, source) = match builder.without_frame(policy, kernels, options)? {
            Some(found) => found,
            None => {
                let ground = ground.map_or_else(|| Ground::new(&builder, policy, kernels), Ok)?;
                if let Kind::Parity(parity) = &key.kind {
                    parity.check_volume(ground.frame.geometry.norms())?;
                }
                let (mut plan, body) =
                    Builder { any_center: true, ..builder.clone() }.on_ground(&ground, options, true)?;
                let inner = Sampler::new(plan.clone(), body, None, 0.into());
                let error_per_unit = inner.center_error().expect("planned for any centre");
                let cosets = Cosets::new(key, inner, &ground.frame, sigma)?;
                plan.float_error += error_per_unit * cosets.farthest;
                (plan, Arc::new(cosets) as _)
            }
        };
        let (name, width) = builder.target.parameters.width();
        plan.sigma = Some(if name == "sigma" { width } else { sigma.shifted(0).min(f64::MAX) });
        Ok((plan, source))
    }
}

impl Trapdoor {
    /// Makes A = [I | Ā | G - [I | Ā]·R], for a uniform Ā and a Gaussian R of deviation 3.19, over `Z[x]/(xⁿ + 1)`.
    /// A has `rank` rows, and the `moduli` are coprime. The same seed gives the same trapdoor on every machine.
    pub fn generate(
        degree: usize,
        rank: usize,
        moduli: &[u64],
        base: u64,
        seed: impl Into<Seed>,
    ) -> Result<Trapdoor> {
        let (layout, seed) =
            (Layout { degree, rank, moduli: moduli.into(), base }.checked()?, seed.into().key());
        let (width, row_length) =
            (Width::new((0.5 / (TRAPDOOR_SIGMA * TRAPDOOR_SIGMA)).into()), layout.columns() * degree);
        let law = Law {
            table: &Table::new(width, 0.0),
            width,
            offset: 0.0,
            exact: &|| Exact::of_floats(width, 0.0),
        };
        let mut r = vec![0i64; 2 * rank * layout.gadget_columns() * degree];
        let (bulk, retries) =
            (&mut Domain::Trapdoors.stream(seed, 0, 0), &mut Domain::Trapdoors.small_stream(seed, 0, 1));
        integer::fill(&law, 1, bulk, retries, bytemuck::cast_slice_mut(&mut r))?;

        let (mut all, per_row, mut first_digit) = (Vec::new(), layout.gadget_columns() / rank, 0);
        for (index, &modulus) in moduli.iter().enumerate() {
            let (mut a, mut stream, powers) = (
                vec![0; rank * row_length],
                Domain::Trapdoors.stream(seed, 1, index),
                layout.powers(modulus),
            );
            for (row, entries) in a.chunks_exact_mut(row_length).enumerate() {
                entries[row * degree] = 1;
                stream.fill_below(modulus, &mut entries[rank * degree..2 * rank * degree]);
                let gadget =
                    entries[(2 * rank + row * per_row + first_digit) * degree..].iter_mut().step_by(degree);
                gadget.zip(&powers).for_each(|(entry, &power)| *entry = power);
            }
            let head = a.clone();
            for (column, product) in layout.products(&head, modulus, &r)?.enumerate() {
                for (entries, product) in a.chunks_exact_mut(row_length).zip(product?.chunks_exact(degree)) {
                    let pairs = entries[(2 * rank + column) * degree..].iter_mut().zip(product);
                    pairs
                        .for_each(|(entry, &product)| *entry = (*entry + modulus - product as u64) % modulus);
                }
            }
            all.push(a);
            first_digit += powers.len();
        }
        let sigma = gadget::least_sigma(&layout, &r, MethodOptions::default().epsilon)?;
        Trapdoor::new(layout, sigma, all, r)
    }
}
