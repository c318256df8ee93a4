//! Rows that are drawn directly: the same however they are asked for, and never rounded on their way out.

use crate::{basis, named};
use latsample::dashu_int::IBig;
use latsample::ndarray::{Array2, array, s};
use latsample::{Backend, Builder, Error, Format, Lattice, Method, Request, Sampler, Target};

fn wide(lattice: Lattice, sigma: &str) -> Builder {
    Sampler::builder(lattice, Target::gaussian_exact(sigma).unwrap()).seed(1)
}

fn text(builder: Builder, format: Format, count: u64) -> String {
    let mut bytes = Vec::new();
    builder.build().unwrap().run(0..count).write(format, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn requests() -> Vec<Builder> {
    let uniform = |name, bits: usize| {
        Sampler::builder(
            named(name),
            Target::uniform((latsample::dashu_int::UBig::ONE << bits) - 3u8).unwrap(),
        )
        .seed(1)
    };
    vec![
        wide(named("Z7"), "3.19"),
        wide(named("Z300"), "2^40"),
        wide(named("Z300"), "2^100"),
        wide(named("Z140000"), "3.19"),
        wide(named("Z9000"), "2^70").center((0..9000).map(f64::from).collect::<Vec<_>>()),
        wide(named("D9000"), "2^90"),
        wide(named("A9000"), "0.8"),
        wide(named("A300"), "2^90"),
        wide(named("A3"), "2^110"),
        wide(named("E8"), "1e9").coefficients(true),
        wide(basis("[2 0] [0 1000000]"), "1e5"),
        uniform("Z70", 3),
        uniform("Z9000", 100),
    ]
}

#[test]
fn rows_depend_on_neither_threads_nor_range_nor_type() {
    for builder in requests() {
        let sampler = builder.build().unwrap();
        let count = (300_000 / sampler.dimension()).min(400) + 2;
        let all = sampler.run(0..count as u64).threads(1).collect::<i128>().unwrap().0;
        let part = count / 3 + 1..count - 1;
        let later = sampler.run(part.start as u64..part.end as u64).threads(3).collect_big().unwrap().0;
        assert_eq!(later, all.slice(s![part, ..]).mapv(IBig::from), "{sampler:?}");
        let mut strided = Array2::<i128>::zeros((sampler.dimension(), count));
        sampler.run(0..count as u64).threads(2).fill(strided.view_mut().reversed_axes()).unwrap();
        assert_eq!(strided.t(), all);
        let line =
            |row: &[i128]| format!("[{}]\n", row.iter().map(i128::to_string).collect::<Vec<_>>().join(","));
        let expected: String = all.as_slice().unwrap().chunks(sampler.dimension()).map(line).collect();
        assert!(text(builder, Format::Jsonl, count as u64) == expected, "{sampler:?}");
    }
}

#[test]
fn a_row_depends_on_its_own_centre_alone_however_far() {
    for (name, sigma, far) in [
        ("Z3", "0.7", 1e300),
        ("Z3", "2^60", 1e30),
        ("D300", "2", 1e20),
        ("A300", "2^50", 1e15),
        ("D3", "1e12", 1e17),
    ] {
        let sampler = wide(named(name), sigma).any_center(true).build().unwrap();
        let mut centers = Array2::from_shape_fn((60, sampler.dimension()), |(i, j)| (i * j) as f64 / 7.0);
        let near = sampler.run(0..60).centers(centers.view()).collect_big().unwrap().0;
        centers.slice_mut(s![20, ..2]).assign(&array![far, -far]);
        let moved = sampler.run(10..60).centers(centers.slice(s![10.., ..])).collect_big().unwrap().0;
        assert!((10..60).all(|row| (near.row(row) == moved.row(row - 10)) == (row != 20)), "{name}");
        let distance = (&moved[[10, 0]] - IBig::try_from(far).unwrap()).to_f64().value().abs();
        assert!(distance < 9.0 * sigma.parse().unwrap_or(2f64.powi(60)), "{name}: {distance}");
    }
}

#[test]
fn coefficients_of_long_root_lattices_give_their_points() {
    for (name, sigma) in [("A300", "3"), ("D300", "3"), ("A300", "2^80"), ("D300", "2^80")] {
        let rows = |coefficients| {
            wide(named(name), sigma).coefficients(coefficients).build().unwrap().sample::<i128>(5).unwrap()
        };
        let basis = named(name).basis().unwrap().to_array().unwrap().mapv(|entry| entry as i128);
        assert_eq!(rows(true).dot(&basis), rows(false), "{name}");
    }
}

#[test]
fn fractions_too_large_for_floats_are_written_exactly() {
    let halves = text(wide(named("E8"), "1e30"), Format::Text, 50);
    for row in halves.lines() {
        assert!(
            [".0", ".5"]
                .iter()
                .any(|end| row.split(' ').all(|entry| entry.len() > 20 && entry.ends_with(end))),
            "{row}"
        );
    }
    assert!(
        halves.contains(".5")
            && text(wide(basis("[1/3 0] [1 1]"), "1e30"), Format::Jsonl, 9).contains("/3\",")
    );
}

#[test]
fn what_cannot_be_held_is_refused_before_drawing_with_the_remedy() {
    let sampler = |lattice: &str, sigma: &str| wide(named(lattice), sigma).build().unwrap();
    let mut output = Vec::new();
    let failures = [
        sampler("Z2", "2^61").run(0..0).write(Format::Npy, &mut output).map(drop),
        sampler("Z2", "2^51").sample::<f64>(0).map(drop),
        sampler("D2", "2^128").sample::<i128>(0).map(drop),
        sampler("E8", "1e30").sample::<f64>(0).map(drop),
        wide(named("leech"), "1e30").build().map(drop),
    ];
    for failure in failures {
        assert!(
            matches!(&failure, Err(Error::DoesNotFit(message)) if message.contains("`coefficients`")),
            "{failure:?}"
        );
    }
    assert!(output.is_empty() && sampler("Z2", "2^59").sample::<i64>(1000).is_ok());
    let largest = Sampler::builder(named("Z1"), Target::uniform(1u64 << 63).unwrap()).build().unwrap();
    assert!(largest.sample::<i64>(100).unwrap().iter().all(|&entry| entry >= 0));
}

#[test]
fn limits_and_misfits_are_named_at_once() {
    let uniform = |name| Sampler::builder(named(name), Target::uniform(5u8).unwrap());
    let cases = [
        (Target::gaussian_exact("2^4097").map(drop), "limit"),
        (Target::gaussian_exact("9^999999999").map(drop), "limit"),
        (Target::gaussian_exact("2^0.5").map(drop), "whole exponent"),
        (Target::gaussian_exact("-2^4").map(drop), "positive"),
        (Target::uniform(0u8).map(drop), "at least 1"),
        (Lattice::named("A1048577").map(drop), "limit"),
        (Lattice::diagonal([1, 0]).map(drop), "entry 2"),
        (wide(named("Z5000"), "3").method(Method::Imhr).build().map(drop), "limit"),
        (wide(named("Z5000"), "3").stream(1).build().map(drop), "Stream 2"),
        (wide(named("A9000"), "0.3").build().map(drop), "or more"),
        (uniform("D4").build().map(drop), "Zn"),
        (uniform("Z1").center([1]).build().map(drop), "no centre"),
        (uniform("Z1").stream(1).build().map(drop), "`stream` 2"),
    ];
    for (outcome, cause) in cases {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn portable_takes_stream_2_only_for_what_stream_1_cannot_draw() {
    let version = |name, sigma| {
        wide(named(name), sigma).backend(Backend::Portable).build().unwrap().plan().stream_version
    };
    assert_eq!(
        [version("Z9", "3"), version("Z9", "2^30"), version("Z9", "2^40"), version("Z4097", "3")],
        [1, 1, 2, 2]
    );
}

#[test]
fn a_stored_request_keeps_its_width_exactly() {
    for (written, stored) in [
        ("3.19", "3.19"),
        ("2**64", "\"18446744073709551616\""),
        ("1e30", "1e+30"),
        ("10/3", "\"10/3\""),
        ("3*2^-1 - 1", "0.5"),
    ] {
        let mut request = Request::default();
        let json = serde_json::to_string(request.set("sigma", written).unwrap()).unwrap();
        assert!(json.contains(&format!("\"sigma\":{stored},")), "{json}");
        assert_eq!(serde_json::from_str::<Request>(&json).unwrap(), request);
    }
}

#[test]
fn a_long_diagonal_is_read_from_a_sparse_file() {
    let (side, folder) = (50_000, tempfile::tempdir().unwrap());
    let entries: String = (1..=side).map(|i| format!("{i} {i} {}\n", 1 + i % 5)).collect();
    let path = folder.path().join("diagonal.mtx");
    std::fs::write(
        &path,
        format!("%%MatrixMarket matrix coordinate integer general\n{side} {side} {side}\n{entries}"),
    )
    .unwrap();
    let mut request = Request::default();
    request.set("basis", path.to_str().unwrap()).unwrap().set("covariance", path.to_str().unwrap()).unwrap();
    let diagonal: Vec<i64> = (1..=side).map(|i| 1 + i % 5).collect();
    let given = Sampler::builder(
        Lattice::diagonal(&diagonal[..]).unwrap(),
        Target::gaussian_covariance(diagonal).unwrap(),
    );
    let [read, given] = [request.builder().unwrap(), given]
        .map(|builder| builder.seed(1).build().unwrap().sample::<i64>(2).unwrap());
    assert_eq!(read, given);
}
