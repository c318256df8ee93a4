//! Each notice has its kind and figures, and reaches the user.

use crate::{basis, gaussian, matrix, named};
use latsample::NoticeKind::*;
use latsample::ndarray::{ArrayView2, ArrayViewMut1, ArrayViewMut2, array};
use latsample::{Builder, Density, Level, Method, Proposal, Sampler, Target};
use rand::{RngExt, SeedableRng};

#[test]
fn warnings_have_their_kind_and_figures() {
    let student = Sampler::builder(named("Z2"), Target::student_t(5.0, 1.0).unwrap());
    let cases = [
        (gaussian(basis("1 2\n2 4\n0 1"), 3.0), DependentVectors, "vectors", 3.0),
        (gaussian(basis("1 0"), 3.0).center([0.0, 2.5]), CenterProjected, "distance", 2.5),
        (gaussian(named("Z9"), 1.0).steps(1), BoundExceedsEpsilon, "epsilon", 1e-9),
        (gaussian(named("Z2"), 2.0).thin(1).stream(1), Correlated, "lag", 240.0),
        (gaussian(named("Z2"), 1e9).epsilon(1e-8).stream(1), FloatError, "epsilon", 1e-8),
        (student.proposal(Proposal::Hmc).inner_steps(7), InnerChain, "iterations", 7.0),
    ];
    for (builder, kind, figure, value) in cases {
        let plan = builder.build().unwrap().plan().clone();
        let notice = plan.notices.iter().find(|notice| notice.kind == kind).expect(figure);
        assert_eq!((notice.level, notice.figures[figure]), (Level::Warning, value));
        assert!(plan.warnings.contains(&notice.message));
    }
}

#[test]
fn a_refusals_width_is_in_the_units_given() {
    type Request = fn(f64) -> Builder;
    let cases: [(Request, f64, _); 3] = [
        (
            |s| Sampler::builder(named("leech"), Target::gaussian_s(s).unwrap()).method(Method::Imhr),
            0.7,
            TooNarrow,
        ),
        (|sigma| gaussian(named("A150"), sigma).any_center(true), 0.2, TooNarrow),
        (|sigma| gaussian(named("D4"), sigma).stream(1), 1e20, TooWide),
    ];
    for (request, width, kind) in cases {
        let notice = request(width).try_build().unwrap_err().notice();
        assert_eq!((notice.level, notice.kind), (Level::Refusal, kind));
        request(notice.figures["width"]).build().unwrap();
    }
    let (sampler, centers) =
        (gaussian(named("E8"), 1.0).any_center(true).build().unwrap(), array![[0.0; 8], [1e18; 8]]);
    let notice = sampler.run(0..2).centers(centers.view()).checked().unwrap_err().notice();
    assert_eq!((notice.kind, notice.figures["row"]), (CenterTooFar, 1.0));
}

#[test]
fn a_readers_notes_reach_the_plan_without_becoming_warnings() {
    let target = Target::gaussian_covariance(matrix("spread\n2 0\n0 3")).unwrap();
    let sampler =
        Sampler::builder(basis("x,y\n1,0\n1,2"), target).center(matrix("middle\n0 1")).build().unwrap();
    let notices = sampler.notices();
    assert!(notices.iter().all(|notice| (notice.level, notice.kind) == (Level::Note, Reading)));
    for header in ["spread", "x,y", "middle"] {
        assert!(notices.iter().any(|notice| notice.message.contains(header)), "{header}");
    }
    assert!(sampler.plan().warnings.is_empty());
}

#[test]
fn the_parts_of_gibbs_pass_their_warnings_on() {
    let builder = |name| Sampler::builder(named(name), Target::laplace(0.42).unwrap()).steps(20).stream(1);
    let kinds = |builder: Builder| {
        builder.build().unwrap().notices().into_iter().map(|notice| notice.kind).collect::<Vec<_>>()
    };
    assert!(kinds(builder("Z34")).contains(&HeavyTail));
    assert_eq!(kinds(builder("Z68").block_size(34)), kinds(builder("Z34")));
}

/// A normal of deviation 30, but for one lattice point that is 10⁹ times as likely, and that a pilot misses.
struct Spike;

impl Density for Spike {
    fn potential(&self, points: ArrayView2<f64>, mut output: ArrayViewMut1<f64>) {
        for (output, point) in output.iter_mut().zip(points.columns()) {
            *output =
                point.dot(&point) / 1800.0 - if (point[0], point[1]) == (90.0, 70.0) { 20.0 } else { 0.0 };
        }
    }

    fn gradient(&self, points: ArrayView2<f64>, mut output: ArrayViewMut2<f64>) {
        output.assign(&(&points / 900.0));
    }

    fn sample(&self, rng: &mut dyn rand::Rng, mut output: ArrayViewMut2<f64>) -> bool {
        output.map_inplace(|entry| *entry = 30.0 * rng.sample::<f64, _>(rand_distr::StandardNormal));
        true
    }

    fn scale(&self) -> f64 {
        30.0
    }
}

#[test]
fn calls_that_return_no_report_leave_their_warnings_on_the_sampler() {
    let build = || Sampler::builder(named("Z2"), Target::custom(Spike).unwrap()).seed(1).build().unwrap();
    let kinds =
        |sampler: &Sampler| sampler.notices().into_iter().map(|notice| notice.kind).collect::<Vec<_>>();
    let sampler = build();
    assert_eq!(kinds(&sampler), []);
    // One proposal in 8 million meets the spike, and a row takes about 15.
    sampler.sample::<i64>(8_000_000).unwrap();
    assert_eq!(kinds(&sampler), [UnforeseenWeights]);
    sampler.sample::<i64>(5).unwrap();
    assert_eq!(kinds(&sampler), [UnforeseenWeights, RepeatedRows]);
    let (sampler, mut rng) = (build(), rand_chacha::ChaCha8Rng::seed_from_u64(1));
    assert!((0..2_000_000).any(|_| sampler.draw::<i64>(&mut rng).is_ok() && !sampler.notices().is_empty()));
}

#[test]
fn the_portable_back_end_says_when_a_newer_stream_is_much_faster() {
    let notes = |builder: latsample::Builder| {
        let sampler = builder.backend(latsample::Backend::Portable).build().unwrap();
        sampler.notices().iter().any(|notice| notice.kind == NewerStream)
    };
    let slow = gaussian(named("Z50"), 1.0).method(latsample::Method::Imhr);
    assert!(notes(slow.clone()) && !notes(slow.stream(1)) && !notes(gaussian(named("Z50"), 1.0)));
}
