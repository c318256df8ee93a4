//! Ways to draw, and the promise that a row depends only on the inputs, the seed and its number.

use crate::{basis, gaussian, matrix, named};
use latsample::ndarray::{Array2, Axis, ShapeBuilder, s};
use latsample::{Backend, Builder, Cell, Error, Format, Method, Proposal, Request, Sampler, Seed, Target};
use rand::{RngExt, SeedableRng};
use std::sync::atomic::AtomicBool;

fn every_kind() -> Vec<Builder> {
    let other =
        |name, target: latsample::Result<Target>| Sampler::builder(named(name), target.unwrap()).seed(1);
    vec![
        gaussian(named("Z50"), 1.0),
        gaussian(named("leech"), 0.8),
        gaussian(named("leech"), 2.0).method(Method::Imhr),
        gaussian(named("E8"), 1.0).cell(Cell::Sigmoid).steps(5),
        gaussian(named("Z64"), 1.0).thin(2).steps(3),
        gaussian(named("Z20"), 0.7).method(Method::Gibbs),
        gaussian(named("E8"), 1.0).block_size(3).steps(4),
        other("D4", Target::perfect_security(1.0)),
        other("D4", Target::student_t(4.0, 1.0)).proposal(Proposal::Hmc).steps(3),
        other("D4", Target::laplace(1.0)).method(Method::Rwm).steps(20),
    ]
}

#[test]
fn rows_do_not_depend_on_threads_count_or_start() {
    for (index, builder) in every_kind().into_iter().enumerate() {
        for backend in [Backend::Auto, Backend::Portable] {
            let sampler = builder.clone().backend(backend).build().unwrap();
            let rows = |range, threads| sampler.run(range).threads(threads).collect::<f64>().unwrap().0;
            let whole = rows(0..20_000, 1);
            assert_eq!(whole, rows(0..20_000, 3), "case {index}");
            for (start, end) in [(0, 1), (0, 0), (239, 241), (1000, 17_001), (19_999, 20_000)] {
                assert_eq!(
                    whole.slice(s![start..end, ..]),
                    rows(start as u64..end as u64, 2),
                    "case {index}"
                );
            }
            assert_ne!(whole.slice(s![..100, ..]), sampler.run(0..100).seed(2).collect::<f64>().unwrap().0);
            // Far rows join up too, and repeat no earlier ones, as they would if a row's number wrapped.
            let far = rows(1 << 62..(1 << 62) + 500, 1);
            assert_eq!(far.slice(s![300.., ..]), rows((1 << 62) + 300..(1 << 62) + 500, 2), "case {index}");
            let start = far.slice(s![..20, ..]);
            for earlier in [whole, rows((1 << 62) - (240 << 32)..(1 << 62) - (240 << 32) + 500, 1)] {
                assert!(
                    earlier.axis_windows(Axis(0), 20).into_iter().all(|window| window != start),
                    "case {index}"
                );
            }
        }
    }
}

#[test]
fn a_row_does_not_depend_on_other_rows_centres() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let centers = Array2::from_shape_simple_fn((700, 8), || rng.random_range(-50.0..50.0));
    let builders = [
        gaussian(named("E8"), 0.45),
        gaussian(named("E8"), 1.4),
        gaussian(named("E8"), 1.0).method(Method::Imhr),
        gaussian(named("Z8"), 0.5).method(Method::Gibbs),
        Sampler::builder(named("E8"), Target::perfect_security(1.0).unwrap()).seed(1),
    ];
    for builder in builders {
        let sampler = builder.any_center(true).backend(Backend::Portable).build().unwrap();
        let rows = |start: usize, end: usize| {
            sampler
                .run(start as u64..end as u64)
                .centers(centers.slice(s![start..end, ..]))
                .collect::<f64>()
                .unwrap()
                .0
        };
        let whole = rows(0, 700);
        assert!((&whole - &centers).abs().mean().unwrap() < 1.5);
        for (start, end) in [(0, 7), (100, 101), (233, 600)] {
            assert_eq!(whole.slice(s![start..end, ..]), rows(start, end));
        }
    }
}

#[test]
fn every_way_to_receive_rows_gives_the_same() {
    let sampler = gaussian(named("D20"), 3.0).build().unwrap();
    let expected = sampler.sample::<i64>(30_000).unwrap();
    assert_eq!(sampler.sample::<f64>(30_000).unwrap(), expected.mapv(|entry| entry as f64));
    for by_columns in [false, true] {
        let mut buffer = Array2::zeros((30_000, 20).set_f(by_columns));
        assert_eq!(sampler.run(0..30_000).fill::<i64>(buffer.view_mut()).unwrap().count, 30_000);
        assert_eq!(buffer, expected);
    }
    let mut fresh = Box::new_uninit_slice(30_000 * 20);
    assert!(sampler.run(0..29_999).fill_uninit::<i64>(&mut fresh).is_err());
    sampler.run(0..30_000).fill_uninit::<i64>(&mut fresh).unwrap();
    // SAFETY: `fill_uninit` succeeded.
    assert_eq!(&*unsafe { fresh.assume_init() }, expected.as_slice().unwrap());
    let mut streamed = Array2::zeros((0, 20));
    let append = |chunk: latsample::ndarray::ArrayView2<i64>| {
        streamed.append(Axis(0), chunk).unwrap();
        Ok(())
    };
    sampler.run(0..30_000).for_each_chunk(append).unwrap();
    assert_eq!(streamed, expected);
}

#[test]
fn every_format_reads_back_exactly() {
    let real = latsample::Lattice::from_basis([[0.1, 1e-7], [0.3, 7.0f64.sqrt()]]).unwrap();
    for (lattice, sigma) in [(named("Z3"), 2.0), (named("A2"), 1e6), (named("leech"), 2.0), (real, 50.0)] {
        let sampler = gaussian(lattice, sigma).build().unwrap();
        for format in [Format::Text, Format::Csv, Format::Jsonl, Format::Npy] {
            let mut bytes = Vec::new();
            sampler.run(0..9000).write(format, &mut bytes).unwrap();
            let read = latsample::read_points(&bytes[..]).unwrap().matrix.to_array().unwrap();
            assert_eq!(read, sampler.sample::<f64>(9000).unwrap(), "{format}");
        }
    }
}

#[test]
fn any_rand_generator_can_drive_it() {
    fn shareable<T: Send + Sync>(value: T) -> T {
        value
    }
    let sampler = shareable(gaussian(named("D4"), 2.0).build().unwrap());
    let rng = || rand::rngs::StdRng::seed_from_u64(1);
    let points: Vec<_> =
        rng().sample_iter(sampler.distribution::<i64>()).take(3).map(Result::unwrap).collect();
    assert_eq!(points[0], sampler.draw::<i64>(&mut rng()).unwrap());
    assert!(points[0] != points[1] && points.iter().all(|point| point.sum() % 2 == 0));
    assert_eq!(Seed::from_rng(&mut rng()), Seed::from_rng(&mut rng()).to_string().parse().unwrap());
    assert_eq!(format!("01{}", "0".repeat(62)).parse::<Seed>().unwrap(), Seed::from(1));
}

#[test]
fn a_run_stops_at_an_interrupt_or_the_receivers_error() {
    let sampler = gaussian(named("Z50"), 1.0).steps(10_000_000).build().unwrap();
    assert!(matches!(
        sampler.run(0..1000).interrupt(&AtomicBool::new(true)).collect::<i64>(),
        Err(Error::Interrupted)
    ));
    let sampler = gaussian(named("Z50"), 1.0).build().unwrap();
    let outcome =
        sampler.run(0..1 << 60).for_each_chunk::<i64>(|_| Err(std::io::Error::other("enough").into()));
    assert!(matches!(outcome, Err(Error::Io(_))));
}

#[test]
fn thinned_rows_are_correlated_and_the_plan_says_so() {
    let sampler = gaussian(named("Z50"), 1.0).cell(Cell::Sigmoid).steps(30).thin(1).build().unwrap();
    let rows = sampler.sample::<i64>(4800).unwrap();
    let repeats = (240..4800).filter(|&row| rows.row(row) == rows.row(row - 240)).count();
    assert!(sampler.plan().correlated && (3000..3600).contains(&repeats), "{repeats}");
}

#[test]
fn a_generator_never_repeats_a_row() {
    let sampler = gaussian(named("Z50"), 3.0).build().unwrap();
    let (expected, _) = sampler.run(0..600).collect::<i64>().unwrap();
    let first = sampler.sample::<i64>(10).unwrap();
    let mut generator = sampler.into_generator();
    assert!(generator.sample::<i64>(usize::MAX / 4).is_err());
    let parts = [
        first,
        generator.sample(1).unwrap(),
        generator.run(300).collect().unwrap().0,
        generator.sample(289).unwrap(),
    ];
    assert_eq!(
        latsample::ndarray::concatenate(Axis(0), &parts.each_ref().map(|part| part.view())).unwrap(),
        expected
    );
    assert_eq!((generator.position(), generator.sampler().notices()), (600, vec![]));
}

#[test]
fn the_stream_follows_the_back_end_unless_it_is_named() {
    let chosen = |builder: Builder| {
        let plan = builder.build().unwrap().plan().clone();
        (plan.stream_version, plan.backend)
    };
    let (e8, default) = (|| gaussian(named("E8"), 1.0), latsample::system_info().backend);
    assert_eq!(chosen(e8()), (2, default));
    assert_eq!(chosen(e8().backend(Backend::Portable)), (1, Backend::Portable));
    assert_eq!(chosen(e8().stream(2)), (2, Backend::Portable));
    assert_eq!(chosen(e8().stream(1).backend(default)), (1, default));
    assert!(matches!(e8().stream(0).build(), Err(Error::BadInput(_))));
}

#[test]
fn a_lattice_gives_back_its_basis_and_rank() {
    // The first prime that the rank is taken modulo divides the last determinant.
    for (text, rank) in
        [("1/3 0.1\n2 1e40", 2), ("6 4 2\n9 6 3\n0 5 1", 2), ("0 0\n1 2", 1), ("1 1\n1 2147483660", 2)]
    {
        assert_eq!((basis(text).basis().unwrap(), basis(text).rank()), (matrix(text), rank), "{text}");
    }
    for (name, rank) in [("Z5", 5), ("A3", 3), ("E8", 8), ("leech", 24)] {
        let (lattice, draw) =
            (named(name), |builder: Builder| builder.build().unwrap().sample::<f64>(9).unwrap());
        let builder = gaussian(lattice.clone(), 2.0);
        let product =
            draw(builder.clone().coefficients(true)).dot(&lattice.basis().unwrap().to_array().unwrap());
        assert!((product - draw(builder)).abs().sum() < 1e-9 && lattice.rank() == rank, "{name}");
    }
}

#[test]
fn a_request_survives_json_and_refuses_what_it_does_not_know() {
    let mut request = Request::default();
    request.set_matrix("basis", matrix("1/3 0.1\n9007199254740993 -1e40")).unwrap();
    for (name, value) in
        [("sigma", "0.1"), ("inner-convergence", "2,0.5"), ("reduce", "false"), ("seed", "7")]
    {
        request.set(name, value).unwrap();
    }
    assert_eq!(serde_json::from_str::<Request>(&serde_json::to_string(&request).unwrap()).unwrap(), request);
    assert!(request.set("steps", "-1").unwrap_err().to_string().contains("`steps`"));
    for text in [
        r#"{"sigma": 1}"#,
        r#"{"density": {"sgima": 1}}"#,
        r#"{"lattice": {"basis": [[36893488147419103233]]}}"#,
    ] {
        assert!(serde_json::from_str::<Request>(text).is_err(), "{text}");
    }
}

#[test]
fn dear_rows_come_from_narrow_blocks_and_are_the_same_however_they_are_asked_for() {
    let chain = gaussian(named("E8"), 1.0).steps(600);
    let rejection = gaussian(named("Z1000"), 0.66).method(latsample::Method::Imhr);
    for builder in [chain, rejection, gaussian(named("leech"), 2.0)] {
        let sampler = builder.build().unwrap();
        let all = sampler.run(0..250).threads(2).collect::<f64>().unwrap().0;
        for rows in [0..1, 1..2, 7..9, 100..241, 241..242, 242..243] {
            let part = sampler.run(rows.start as u64..rows.end as u64).collect::<f64>().unwrap().0;
            assert_eq!(part, all.slice(latsample::ndarray::s![rows, ..]));
        }
        let other = sampler.run(0..250).seed(2).collect::<f64>().unwrap().0;
        sampler.run(8..9).collect::<f64>().unwrap();
        assert_eq!(
            sampler.run(8..10).seed(2).collect::<f64>().unwrap().0,
            other.slice(latsample::ndarray::s![8..10, ..])
        );
    }
}
