//! What other programs write is read rightly, or refused by name. B and G are the matrices that the files hold.

use latsample::{Level, Matrix, Notice, Request, Result, Sampler};

const B: [[i64; 3]; 3] = [[3, 1, 0], [-1, 5, 2], [1, 0, 7]];
const G: [[i64; 3]; 3] = [[4, 1, -2], [1, 6, 2], [-2, 2, 8]];

/// A name stands for that file of tests/data/cases, and anything else for its own text.
fn sampler(option: &str, source: &str, others: &[(&str, &str)]) -> Result<Sampler> {
    let (folder, stored) = (tempfile::tempdir().unwrap(), format!("tests/data/cases/{source}"));
    let path = folder.path().join("input");
    std::fs::write(&path, std::fs::read(stored).unwrap_or(source.into())).unwrap();
    let mut request = request(option, others);
    request.set(option, path.to_str().unwrap())?.builder()?.build()
}

fn request(option: &str, others: &[(&str, &str)]) -> Request {
    let mut request = Request::default();
    request.set("seed", "1").unwrap();
    if option != "covariance" {
        request.set("sigma", "9").unwrap();
    }
    for (name, value) in others {
        request.set(name, value).unwrap();
    }
    request
}

fn assert_reads_as(option: &str, sources: &[&str], others: &[(&str, &str)], expected: impl Into<Matrix>) {
    let rows = |sampler: Sampler| sampler.sample::<f64>(50).unwrap();
    let expected = rows(
        request(option, others).set_matrix(option, expected).unwrap().builder().unwrap().build().unwrap(),
    );
    for source in sources {
        assert_eq!(rows(sampler(option, source, others).expect(source)), expected, "{source}");
    }
}

#[test]
fn bases_are_read_in_each_programs_form() {
    let sources = [
        "flint-print.txt",
        "r-write-table.txt",
        "matrix-market-sparse.mtx",
        "matlab-commas.m",
        "qfall-serde.json",
        "gap-return.g",
        "sage-sized.txt",
        "sage-block.txt",
        "numpy2-list.txt",
        "r-print.txt",
        "B = [3 1 0;\n -1 5 2;\n 1 0 7];",
        "% rows\n[3, 1, 0; -1, 5, 2; 1, 0, 7] % B",
        "%1 = [3, -1, 1; 1, 5, 0; 0, 2, 7]",
        "V1 V2 V3\n1 3 1 0\n2 -1 5 2\n3 1 0 7",
        "%%MatrixMarket matrix array real general\n3 3\n3\n-1\n1\n1\n5\n0\n0\n2\n7",
        "# name: B\n# type: matrix\n# rows: 3\n# columns: 3\n 3 1 0\n -1 5 2\n 1 0 7",
        "%NAME\nX\n%BASIS\n3 3\n3 1 0 -1 5\n2 1 0 7\n%GRAM\n1 0\n1",
        "*** Basis of 2024/05/02 ***\nFactored Determinant: 2^4\nnp.array(\n[[3,1,0],[-1,5,2],[1,0,7]])",
    ];
    assert_reads_as("basis", &sources, &[], B);
    assert_reads_as(
        "basis",
        &["magma-denominator.txt"],
        &[],
        B.map(|row| row.map(|entry| entry as f64 / 2.0)),
    );
    assert_reads_as("basis", &["octave-diagonal.txt"], &[], [[2, 0, 0], [0, 3, 0], [0, 0, 5]]);
}

#[test]
fn symmetric_matrices_and_centres_may_have_a_size_or_one_triangle() {
    let sources = [
        "gram-lower-triangle.txt",
        "gram-catalogue.std",
        "gram-semicolons.txt",
        "hecke-fractions.txt",
        "4 1 -2\n6 2\n8",
        "[[4],[1,6],[-2,2,8]]",
        "0,1,2\n4,1,-2\n1,6,2\n-2,2,8",
        "%%MatrixMarket matrix coordinate integer symmetric\n3 3 6\n1 1 4\n2 1 1\n3 1 -2\n2 2 6\n3 2 2\n3 3 8",
    ];
    assert_reads_as("gram", &sources, &[], G);
    assert_reads_as("gram", &["gram-size-line.txt"], &[], [[4, 1], [1, 6]]);
    assert_reads_as("gram", &["gram-call.txt"], &[], [[3, 1], [1, 4]]);
    assert_reads_as("center", &["centre-length-line.txt"], &[("lattice", "Z3")], [0.25, 0.5, 0.0]);
    assert_reads_as("center", &["numpy2-centre.txt"], &[("lattice", "Z3")], [0.5, -1.0, 2.0]);
    let single = sampler("covariance", "covariance-float32.npy", &[("lattice", "Z8")]).unwrap();
    assert!(single.notices()[0].message.contains("32-bit"));
}

#[test]
fn text_that_would_change_the_numbers_is_named() {
    let cases = [
        ("factor-on-line-above.txt", "1/sqrt(8)"),
        ("matlab-common-factor.txt", "1.0e+03 *"),
        ("inverse-call.txt", "inv"),
        ("gram-call.txt", "LatticeWithGram"),
        ("octave-two-variables.txt", "several variables (B, c)"),
        ("vector-then-matrix.txt", "a vector and a matrix"),
        ("gram-catalogue.std", "`gram`"),
        ("gram-lower-triangle.txt", "ragged"),
        ("inv(\n[[1 0] [0 2]])", "inv"),
        ("1/2\n[[1 0] [0 2]]", "1/2"),
        ("All entries are multiplied by 4\n1 0\n0 2", "multiplied"),
        ("{\"basis\": [[1, 0], [0, 2]], \"scale\": 0.5}", "scale"),
        ("{\"denominator\": 2, \"basis\": [[1, 0], [0, 2]]}", "denominator"),
        ("Inner Product Matrix:\n[2 1]\n[1 2]", "`gram`"),
        ("matrix(ZZ, 1, 4, [[1, 0], [0, 2]])", "would change"),
        ("# name: B\n# type: int32 matrix\n# ndims: 2\n 2 2\n 1\n 0\n 0\n 2", "int32 matrix"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n3 1 1", "outside"),
        ("%%MatrixMarket matrix coordinate real general\n99999 99999 1\n1 1 1", "limit"),
    ];
    for (source, cause) in cases {
        let message = sampler("basis", source, &[]).expect_err(source).to_string();
        assert!(message.contains(cause), "{source}: {message}");
    }
    for source in ["factor-on-line-above.txt", "matlab-common-factor.txt", "1.0e+03 *\n1 2 3"] {
        let message = sampler("center", source, &[("lattice", "Z3")]).unwrap_err().to_string();
        assert!(message.contains("would change"), "{message}");
    }
}

#[test]
fn a_row_of_column_numbers_is_warned_of_until_header_settles_it() {
    let names_header =
        |notice: &Notice| notice.level == Level::Warning && notice.message.contains("`header`");
    let doubts = |others: &[(&str, &str)]| {
        sampler("basis", "pandas-basis-3x4.csv", others).unwrap().notices().iter().any(names_header)
    };
    assert!(doubts(&[]) && !doubts(&[("header", "yes")]) && !doubts(&[("header", "no")]));
    let rows = [[1, 0, 0, 1009], [0, 1, 0, 2003], [0, 0, 1, 3001]];
    assert_reads_as("basis", &["pandas-basis-3x4.csv"], &[("header", "yes")], rows);
    assert_reads_as("basis", &["0,1\n2,3"], &[("header", "no")], [[0, 1], [2, 3]]);
}

#[test]
fn a_second_array_in_an_npy_file_is_not_dropped() {
    let one = std::fs::read("tests/data/cases/samples-1d.npy").unwrap();
    assert!(latsample::read_points(&one[..]).is_ok());
    assert!(
        latsample::read_points(&one.repeat(2)[..])
            .unwrap_err()
            .to_string()
            .contains("follow the first array")
    );
}
