//! Densities defined through the public trait.

use crate::laws::*;
use latsample::ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut1, ArrayViewMut2, array};
use latsample::{Builder, Density, Error, Method, Proposal, Target};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

#[derive(Clone, Copy)]
struct Pointwise {
    potential: fn(ArrayView1<f64>) -> f64,
    gradient: fn(ArrayView1<f64>) -> Array1<f64>,
    /// Draws one coordinate from a standard normal.
    sampler: Option<fn(f64) -> f64>,
}

impl Density for Pointwise {
    fn potential(&self, points: ArrayView2<f64>, mut output: ArrayViewMut1<f64>) {
        output.iter_mut().zip(points.columns()).for_each(|(output, point)| *output = (self.potential)(point));
    }

    fn gradient(&self, points: ArrayView2<f64>, mut output: ArrayViewMut2<f64>) {
        output
            .columns_mut()
            .into_iter()
            .zip(points.columns())
            .for_each(|(mut output, point)| output.assign(&(self.gradient)(point)));
    }

    fn sample(&self, rng: &mut dyn Rng, mut output: ArrayViewMut2<f64>) -> bool {
        self.sampler
            .map(|shape| output.map_inplace(|entry| *entry = shape(rng.sample(StandardNormal))))
            .is_some()
    }
}

const NORMAL: Pointwise =
    Pointwise { potential: |x| x.dot(&x) / 2.0, gradient: |x| x.to_owned(), sampler: Some(|x| x) };

impl Pointwise {
    fn on(self, basis: &Array2<f64>, center: [f64; 2]) -> Builder {
        on_basis(basis, Target::custom(self)).center(center)
    }

    fn law(self, basis: &Array2<f64>, center: [f64; 2]) -> JointLaw {
        JointLaw::new(basis, &center, 30, |x| (self.potential)(x.view()))
    }
}

#[test]
fn a_curved_density_without_a_sampler_gives_the_joint_law() {
    let banana = Pointwise {
        potential: |x| x[0] * x[0] / 2.0 + (x[1] - 0.3 * x[0] * x[0]).powi(2) / 2.0,
        gradient: |x| array![x[0] - 0.6 * x[0] * (x[1] - 0.3 * x[0] * x[0]), x[1] - 0.3 * x[0] * x[0]],
        sampler: None,
    };
    let (basis, law) = (skewed_plane(), banana.law(&skewed_plane(), CENTER));
    for (proposal, used) in [(Proposal::Auto, Proposal::Hmc), (Proposal::Exact, Proposal::Exact)] {
        let sampler = banana.on(&basis, CENTER).proposal(proposal).epsilon(1e-4).build().unwrap();
        assert_eq!(sampler.plan().proposal, Some(used));
        assert!(law.fits(&sampler.sample(20_000).unwrap()), "{proposal}");
    }
    assert!(!law.fits(&draw(&banana.on(&basis, [0.47, -1.21]).epsilon(1e-4), 20_000)));
}

#[test]
fn an_exact_sampler_is_used_and_a_wrong_one_is_not() {
    let (basis, law) = (skewed_plane(), NORMAL.law(&skewed_plane(), CENTER));
    let sampler = NORMAL.on(&basis, CENTER).build().unwrap();
    assert!(sampler.plan().warnings.is_empty() && law.fits(&sampler.sample(100_000).unwrap()));
    let sampler = Pointwise { sampler: Some(|x| 1.1 * x), ..NORMAL }.on(&basis, CENTER).build().unwrap();
    assert!(sampler.plan().warnings[0].contains("fitted") && law.fits(&sampler.sample(100_000).unwrap()));
}

/// Points on the edge have half their box outside the support, where the density never proposes.
#[test]
fn a_density_that_is_zero_in_places_gives_the_joint_law() {
    let quadrant = Pointwise {
        potential: |x| if x.iter().all(|&x| x >= 0.0) { x.dot(&x) / 2.0 } else { f64::INFINITY },
        sampler: Some(f64::abs),
        ..NORMAL
    };
    let punctured = Pointwise {
        potential: |x| x.dot(&x) / 2.0 - x.dot(&x).ln(),
        gradient: |x| &x * (1.0 - 2.0 / x.dot(&x)),
        sampler: None,
    };
    let basis = array![[1.0, 0.0], [0.5, 0.75]];
    for density in [quadrant, Pointwise { sampler: None, ..quadrant }, punctured] {
        let law = density.law(&basis, [0.0; 2]);
        assert!(law.fits(&draw(&density.on(&basis, [0.0; 2]).epsilon(1e-4), 30_000)));
        assert!(law.fits(&draw(&density.on(&basis, [0.0; 2]).method(Method::Rwm), 20_000)));
    }
    assert!(matches!(quadrant.on(&basis, [0.0; 2]).proposal(Proposal::Hmc).build(), Err(Error::BadInput(_))));
}

fn density_error<T>(outcome: latsample::Result<T>) -> String {
    match outcome {
        Err(Error::Density(message)) => message,
        _ => panic!("expected a density error"),
    }
}

#[test]
fn a_wrong_gradient_is_caught_at_set_up() {
    let gradients: [fn(ArrayView1<f64>) -> Array1<f64>; 3] =
        [|x| -&x, |x| array![x[0], 1.01 * x[1]], |x| &x * f64::NAN];
    for gradient in gradients {
        let wrong = Pointwise { gradient, ..NORMAL };
        assert!(density_error(wrong.on(&skewed_plane(), CENTER).build()).contains("gradient"));
    }
}

#[test]
fn nan_stops_the_run() {
    let early = Pointwise { potential: |x| if x[0] > 1.0 { f64::NAN } else { x.dot(&x) / 2.0 }, ..NORMAL };
    assert!(density_error(early.on(&skewed_plane(), CENTER).build()).contains("NaN"));
    // A sliver that set-up misses, and a long run meets.
    let late = Pointwise {
        potential: |x| if (x[0] - 0.3).abs() < 1e-7 { f64::NAN } else { x.dot(&x) / 2.0 },
        ..NORMAL
    };
    let sampler = late.on(&skewed_plane(), CENTER).build().unwrap();
    assert!(density_error(sampler.run(0..100_000_000).for_each_chunk::<f64>(|_| Ok(()))).contains("NaN"));
}

/// Student-t with ν = 1 and a = 3.8, of whose mass on Z²⁵⁶ the origin holds 0.902.
struct Cauchy;

impl Density for Cauchy {
    fn potential(&self, points: ArrayView2<f64>, mut output: ArrayViewMut1<f64>) {
        output
            .iter_mut()
            .zip(points.columns())
            .for_each(|(output, x)| *output = 128.5 * (x.dot(&x) / 14.44).ln_1p());
    }

    fn gradient(&self, points: ArrayView2<f64>, mut output: ArrayViewMut2<f64>) {
        for (mut output, x) in output.columns_mut().into_iter().zip(points.columns()) {
            output.assign(&(&x * (257.0 / (14.44 + x.dot(&x)))));
        }
    }

    fn sample(&self, rng: &mut dyn Rng, mut output: ArrayViewMut2<f64>) -> bool {
        for mut x in output.columns_mut() {
            let radius = 3.8 / rng.sample::<f64, _>(StandardNormal).abs();
            x.map_inplace(|entry| *entry = radius * rng.sample::<f64, _>(StandardNormal));
        }
        true
    }
}

#[test]
fn a_spike_at_the_centre_enters_the_bound() {
    let sampler = named("Z256", Target::custom(Cauchy)).steps(100).build().unwrap();
    assert!(sampler.plan().tv_bound.unwrap() > 0.5);
}
