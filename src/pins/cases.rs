//! The pinned requests of stream 1. Between them they take every recipe, and depend on every entry of the policy.

use crate::{
    Backend, Builder, Cell, Density, Init, Lattice, Matrix, Method, Proposal, Result, Sampler, Target,
};
use ndarray::{Array2, ArrayView2, ArrayViewMut1, ArrayViewMut2, Axis, array};

pub(super) fn on(lattice: Result<Lattice>, target: Result<Target>) -> Builder {
    Sampler::builder(lattice.unwrap(), target.unwrap()).backend(Backend::Portable).seed(1)
}

pub(super) fn named(name: &str, target: Result<Target>) -> Builder {
    on(Lattice::named(name), target)
}

pub(super) fn gaussian(name: &str, sigma: f64) -> Builder {
    named(name, Target::gaussian(sigma))
}

pub(super) fn matrix(text: &str) -> Matrix {
    text.parse().unwrap()
}

/// Entries under `modulus`, from a fixed formula.
pub(super) fn scattered(rows: usize, columns: usize, modulus: usize) -> Array2<i64> {
    Array2::from_shape_fn((rows, columns), |(i, j)| {
        ((i * 7919 + j * j * 104_729 + i * i * j * 31 + 1) % modulus) as i64
    })
}

/// 170 vectors, above which set-up decides whether to reduce. The diagonal falls by `slope` at each.
fn large(slope: i64) -> Result<Lattice> {
    let diagonal = ndarray::Array1::from_shape_fn(170, |i| 400 - slope * i as i64);
    Lattice::from_basis(scattered(170, 170, 7) + Array2::from_diag(&diagonal))
}

/// LLL's conditions hold, yet coefficients grow by half at each axis. Norms fall by `ratio` at each.
fn ill_conditioned(rank: usize, ratio: f64) -> Result<Lattice> {
    let entry = |(i, j): (usize, usize)| {
        let share = if j == i { 1.0 } else { [-0.499, 0.499][(i + j) % 2] * f64::from(j < i) };
        ((0..j).fold(1e12, |norm, _| norm * ratio) * share).round()
    };
    Lattice::from_basis(Array2::from_shape_fn((rank, rank), entry))
}

/// The same beside a q-ary lattice, whose longest vector grows when LLL starts again from the opposite order.
fn beside_q_ary() -> Result<Lattice> {
    let first = ill_conditioned(90, 0.87)?.basis()?.to_array()?;
    let second = Lattice::q_ary(scattered(12, 24, 257).view(), 257)?.basis()?.to_array()? * 1e10;
    let mut both = Array2::zeros((114, 114));
    both.slice_mut(ndarray::s![..90, ..90]).assign(&first);
    both.slice_mut(ndarray::s![90.., 90..]).assign(&second);
    Lattice::from_basis(both)
}

/// A density that is a product over the coordinates, in arithmetic that is the same on every machine.
struct Product {
    potential: fn(f64) -> f64,
    slope: fn(f64) -> f64,
    /// From a uniform on (0, 1).
    quantile: Option<fn(f64) -> f64>,
}

impl Density for Product {
    fn potential(&self, points: ArrayView2<f64>, mut output: ArrayViewMut1<f64>) {
        output.assign(&points.fold_axis(Axis(0), 0.0, |sum, &x| sum + (self.potential)(x)));
    }

    fn gradient(&self, points: ArrayView2<f64>, mut output: ArrayViewMut2<f64>) {
        output.assign(&points.mapv(self.slope));
    }

    fn sample(&self, rng: &mut dyn rand::Rng, mut output: ArrayViewMut2<f64>) -> bool {
        let Some(quantile) = self.quantile else { return false };
        output.map_inplace(|x| *x = quantile(crate::kernel::open_unit(rng.next_u64())));
        true
    }
}

const QUARTIC: Product =
    Product { potential: |x| x * x * x * x / 64.0, slope: |x| x * x * x / 16.0, quantile: None };

const LOGISTIC: Product = {
    use crate::kernel::math::{exp, ln, softplus};
    Product {
        potential: |x| softplus(x) + softplus(-x),
        slope: |x| 2.0 / (1.0 + exp(-x)) - 1.0,
        quantile: Some(|u| ln(u / (1.0 - u))),
    }
};

const HALF_NORMAL: Product = Product {
    potential: |x| if x < 0.0 { f64::INFINITY } else { x * x / 8.0 },
    slope: |x| x / 4.0,
    quantile: None,
};

pub(super) type Case = (&'static str, fn() -> Builder);

pub(super) const CASES: &[Case] = &[
    ("Z50", || gaussian("Z50", 1.0)),
    ("Z3 wide", || gaussian("Z3", 15.5).center([0.25, -7.0, 1e9])),
    ("Z70 off centre", || {
        gaussian("Z70", 2.0).center((0..70).map(|k| f64::from(k) / 97.0).collect::<Vec<_>>())
    }),
    ("E8 plain Klein", || gaussian("E8", 3.0)),
    ("E8 slight swing", || gaussian("E8", 0.68)),
    ("E8 any centre", || gaussian("E8", 0.5).any_center(true)),
    ("Leech any centre", || gaussian("leech", 2.0).any_center(true)),
    ("Leech narrow", || gaussian("leech", 0.5)),
    ("D100", || gaussian("D100", 0.6)),
    ("D40 narrow", || gaussian("D40", 0.4).center([0.3; 40])),
    ("A150", || gaussian("A150", 0.45)),
    ("E8 enumerated", || gaussian("E8", 0.2).center([1.0, 0.01, 0.0, 0.0, 0.0, 0.0, 0.0, 0.02])),
    ("E8 enumerated by choice", || gaussian("E8", 0.25).center([0.3; 8]).method(Method::Enumerate)),
    ("Leech by rejection", || gaussian("leech", 2.0).method(Method::Imhr)),
    ("Z50 by chain", || gaussian("Z50", 1.0).method(Method::Imhr)),
    ("Z1024 by chain", || gaussian("Z1024", 6.0).steps(2)),
    ("D600 by chain", || gaussian("D600", 9.0).steps(40)),
    ("E8 sigmoid", || gaussian("E8", 1.0).cell(Cell::Sigmoid)),
    ("Z300 sigmoid", || gaussian("Z300", 9.0).cell(Cell::Sigmoid).epsilon(1e-3)),
    ("Z8 from zero", || gaussian("Z8", 1.0).cell(Cell::Sigmoid).init(Init::Zero)),
    ("D4 thinned", || gaussian("D4", 0.5).thin(2)),
    ("Z50 thinned", || gaussian("Z50", 3.0).thin(1).steps(2)),
    ("Z1100 thinned", || gaussian("Z1100", 9.0).thin(1).steps(1)),
    ("Z40 in blocks", || gaussian("Z40", 0.7).method(Method::Gibbs)),
    ("E8 swept", || gaussian("E8", 1.0).block_size(3)),
    ("D20 swept by load", || gaussian("D20", 0.5).method(Method::Gibbs).steps(3)),
    ("D4 walk", || gaussian("D4", 1.0).method(Method::Rwm)),
    ("Z16 walk", || named("Z16", Target::laplace(1.0)).method(Method::Rwm)),
    ("Z8 perfect security", || named("Z8", Target::perfect_security(1.0))),
    ("E8 perfect security, any centre", || named("E8", Target::perfect_security(1.0)).any_center(true)),
    ("D4 Student-t", || named("D4", Target::student_t(1.5, 2.0))),
    ("Z12 Student-t", || named("Z12", Target::student_t(5.0, 0.95))),
    ("Z30 Student-t", || named("Z30", Target::student_t(30.0, 1.0)).epsilon(1e-4)),
    ("Z2 HMC", || named("Z2", Target::student_t(5.0, 1.0)).proposal(Proposal::Hmc).steps(3)),
    ("Z2 MALA", || named("Z2", Target::student_t(5.0, 1.0)).proposal(Proposal::Mala).steps(3)),
    ("Z5 Laplace", || named("Z5", Target::laplace(1.0))),
    ("E8 Laplace", || named("E8", Target::laplace(1.0))),
    ("D30 Laplace", || named("D30", Target::laplace(4.0)).epsilon(1e-4)),
    ("A2 Laplace fitted", || named("A2", Target::laplace(1.0)).proposal(Proposal::Exact)),
    ("custom by HMC", || named("D4", Target::custom(QUARTIC)).epsilon(1e-3)),
    ("custom with a sampler", || named("D3", Target::custom(LOGISTIC)).center([0.3, 0.0, 1.0])),
    ("custom with an edge", || named("Z2", Target::custom(HALF_NORMAL)).epsilon(1e-3)),
    ("q-ary", || on(Lattice::q_ary(scattered(10, 20, 257).view(), 257), Target::gaussian(30.0))),
    ("q-ary kernel", || {
        on(Lattice::q_ary_kernel(scattered(12, 40, 4096).view(), 4096), Target::gaussian(40.0))
            .coefficients(true)
    }),
    ("NTRU", || on(Lattice::ntru(&[2, 1], &[1, -1], &[-1, 0], &[3, -1]), Target::gaussian(3.0))),
    ("knapsack", || {
        let basis = matrix(include_str!("../../tests/data/stream-1/knapsack.txt"));
        on(Lattice::from_basis(basis), Target::gaussian(1e31))
    }),
    ("dependent", || on(Lattice::from_basis([[6, 4], [9, 6], [0, 5]]), Target::gaussian(4.0))),
    ("Gram", || on(Lattice::from_gram(array![[10, 17, 3], [17, 31, 4], [3, 4, 6]]), Target::gaussian(2.0))),
    ("covariance", || named("A2", Target::gaussian_covariance([[10, 17, 3], [17, 31, 4], [3, 4, 6]]))),
    ("skewed covariance", || named("Z2", Target::gaussian_covariance([[2, 9001], [9001, 40_509_007]]))),
    ("large and flat", || on(large(1), Target::gaussian(400.0))),
    ("large and short enough", || on(large(2), Target::gaussian(540.0))),
    ("large and reduced", || on(large(2), Target::gaussian(400.0))),
    ("ill-conditioned", || on(ill_conditioned(90, 0.87), Target::gaussian(2e12))),
    ("less ill-conditioned", || on(ill_conditioned(62, 0.87), Target::gaussian(2e12))),
    ("ill-conditioned and flat", || on(ill_conditioned(66, 1.0), Target::gaussian(4e12))),
    ("ill-conditioned beside q-ary", || on(beside_q_ary(), Target::gaussian(4e15))),
];
