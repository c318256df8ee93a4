//! Finds where given points lie: whether on the lattice, how far from the centre, and at which quantile.

mod on_axes;
mod on_frame;
mod quantile;

use crate::density::Product;
use crate::error::{Refusal, Result, fail};
use crate::kernel::{Draw, Stream};
use crate::lattice::{MAX_RANK, Matrix, Number};
use crate::method::theta;
use crate::sampler::{Builder, Ground, Setup};
use dashu_int::IBig;
use ndarray::{ArrayView2, Axis};
pub(super) use on_axes::OnAxes;
pub(super) use on_frame::fingerprint;

/// Coefficients are kept modulo this: the product of the primes up to 13.
pub(super) const MODULUS: u64 = 30_030;

/// Some rows, each as `rank` numbers where a field has more than one.
#[derive(Default)]
pub(super) struct Located {
    /// The rows that are not lattice points. Their other fields mean nothing.
    pub strays: Vec<usize>,
    /// From the centre, in an orthonormal frame and in units of the scale.
    pub positions: Vec<f64>,
    /// ψ
    pub potentials: Vec<f64>,
    /// The coefficients modulo [`MODULUS`], if they are known, and a hash of them.
    pub residues: Vec<u16>,
    pub fingerprints: Vec<u64>,
    /// From the centre, in the user's coordinates.
    pub offsets: Vec<f64>,
}

/// What belongs to each row alone.
#[derive(Clone, Copy, Default)]
pub(super) struct Own<'a> {
    pub centers: Option<ArrayView2<'a, f64>>,
    pub sigmas: Option<&'a [f64]>,
}

pub(super) enum Space {
    Frame(Box<Setup>),
    /// A diagonal lattice under a product density, at any length and width.
    Axes(Box<OnAxes>),
}

pub(super) struct Locator {
    pub builder: Builder,
    pub space: Space,
}

fn residue(coefficient: &IBig) -> u16 {
    Number::from(coefficient.clone()).residue(MODULUS) as u16
}

impl Locator {
    /// A diagonal lattice gets a frame only if it `wants_frame` and can have one.
    pub fn new(builder: &Builder, wants_frame: bool) -> Result<Locator, Refusal> {
        builder.check_center()?;
        let (policies, kernels) = builder.policies_and_kernels()?;
        let (policy, _threads) = (&policies[policies.len() - 1], kernels.single_threaded());
        let (mut builder, mut ground) = (builder.clone(), None);
        if let Some(key) = builder.key.clone() {
            (builder, ground) = builder.with_settled_width(&key, policy, kernels)?;
            builder.round_deviation()?;
        }
        builder.options = Default::default();
        let (lattice, product) = (&builder.lattice, builder.target.parameters.product());
        let is_long = lattice.generators().min(lattice.dimension()) > MAX_RANK;
        if let Some(product) = product.filter(|_| lattice.is_diagonal() || builder.key.is_some() && is_long) {
            let is_uniform = matches!(product, Product::Uniform(_));
            let axes = OnAxes::new(&builder, product)?;
            if !wants_frame
                || is_long
                || is_uniform
                || axes.is_wide()
                || builder.any_center
                || builder.key.is_some()
            {
                return Ok(Locator { builder, space: Space::Axes(Box::new(axes)) });
            }
        }
        // With the transform, a wide point's coefficients can be found exactly.
        let tracked =
            builder.clone().coefficients(builder.key.is_none() && builder.lattice.generators() <= 256);
        let ground = ground.map_or_else(|| Ground::new(&tracked, policy, kernels), Ok)?;
        let setup = Setup::new(&builder, &ground)?;
        Ok(Locator { builder, space: Space::Frame(Box::new(setup)) })
    }

    pub fn setup(&self) -> Option<&Setup> {
        if let Space::Frame(setup) = &self.space { Some(setup) } else { None }
    }

    pub fn rank(&self) -> usize {
        self.setup().map_or(self.builder.lattice.dimension(), |setup| setup.problem.rank())
    }

    /// The entries in a row that is given.
    pub fn row_length(&self) -> usize {
        if self.builder.coefficients {
            self.builder.lattice.generators()
        } else {
            self.builder.lattice.dimension()
        }
    }

    /// Checks the shape. In one dimension, a flat list has one point an entry.
    pub fn as_rows<'a>(&self, points: &'a Matrix, name: &str) -> Result<ArrayView2<'a, Number>> {
        points.check(name)?;
        let rows = if self.row_length() == 1 && points.shape().0 == 1 {
            points.entries.t()
        } else {
            points.entries.view()
        };
        if rows.ncols() != self.row_length() {
            fail!(
                BadInput,
                "{name} has {} entries a row, but this lattice needs {}",
                rows.ncols(),
                self.row_length()
            );
        }
        Ok(rows)
    }

    pub fn locate(&self, rows: ArrayView2<Number>, own: Own) -> Result<Located> {
        let setup = match &self.space {
            Space::Axes(axes) => return Ok(axes.locate(rows, self.builder.coefficients, own)),
            Space::Frame(setup) => setup,
        };
        let _threads = setup.problem.kernels.single_threaded();
        if self.builder.key.is_some() {
            return Ok(on_frame::of_cosets(setup, rows));
        }
        if !self.builder.coefficients {
            return on_frame::locate(setup, rows, None, own.centers);
        }
        let is_whole = |row: &usize| rows.index_axis(Axis(0), *row).iter().all(Number::is_whole);
        let whole = Matrix::new(rows.map(|entry| if entry.is_whole() { entry.clone() } else { 0.into() }));
        let points = self.builder.lattice.points_of(&whole)?;
        let found = on_frame::locate(setup, points.entries.view(), Some(whole.entries.view()), own.centers)?;
        Ok(Located {
            strays: (0..rows.nrows())
                .filter(|row| !is_whole(row))
                .chain(found.strays.iter().copied())
                .collect(),
            ..found
        })
    }

    /// How far the axes are from being drawn one after another, as -ln of Klein's least acceptance. `None` if their
    /// laws are not known.
    pub fn swing(&self) -> Option<f64> {
        let Some(setup) = self.setup() else { return Some(0.0) };
        let (problem, is_coset) = (&setup.problem, self.builder.key.is_some());
        let moving = problem.widths.iter().enumerate().filter(|(axis, _)| problem.geometry.moves(*axis));
        (problem.is_gaussian() || is_coset)
            .then(|| moving.map(|(_, &width)| theta::log_swing(width.min(9.0))).sum())
    }

    /// Where each position falls in its axis's law, given the later axes. A point's own probability is spread by a
    /// uniform number, so that for right samples these are independent and uniform.
    pub fn quantiles(&self, located: &Located, own: Own, stream: &mut Stream) -> Vec<f64> {
        let rank = self.rank();
        let of_entry = |(at, &position): (usize, &f64)| match &self.space {
            Space::Frame(setup) => {
                quantile::gaussian(position, setup.problem.widths[at % rank], stream.uniform())
            }
            Space::Axes(axes) => axes.quantile(
                at % rank,
                position,
                own.sigmas.map(|sigmas| sigmas[at / rank]),
                stream.uniform(),
            ),
        };
        located.positions.iter().enumerate().map(of_entry).collect()
    }
}
