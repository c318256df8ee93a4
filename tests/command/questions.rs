//! `mass`, `describe` and `check`, through the command.

use crate::Desk;
use serde_json::Value;

fn json(desk: &Desk, status: i32, line: &str) -> Value {
    serde_json::from_str(&desk.run(status, &format!("{line} --json")).0).unwrap()
}

#[test]
fn mass_gives_an_interval_and_probabilities() {
    let desk = Desk::new();
    desk.write("points.txt", "0 0 0 0 0 0 0 0\n1 0 0 0 0 0 0 0\n");
    let found = json(&desk, 0, "mass --lattice E8 --dual --sigma 0.5 --points points.txt");
    let [low, middle, high] =
        ["log_mass_low", "log_mass", "log_mass_high"].map(|key| found[key].as_f64().unwrap());
    assert!(low <= middle && middle <= high && high - low < 1e-9 && found["kind"] == "proved");
    assert!(
        (found["log_pmf"][0].as_f64().unwrap().exp() - 0.162241).abs() < 1e-6
            && found["log_pmf"][1].is_null()
    );
    assert!(desk.run(2, "mass --lattice Z3 --sigma 1 --points points.txt").1.contains("needs 3"));
}

#[test]
fn describe_saves_a_basis_that_needs_no_reduction() {
    let desk = Desk::new();
    desk.write(
        "basis.txt",
        "1 0 31415926535897932384626433\n0 1 27182818284590452353602874\n0 0 100000000000000000000000067\n",
    );
    let found =
        json(&desk, 0, "describe --basis basis.txt --epsilon 2^-64 -o reduced.txt --plot profile.svg");
    assert!(
        (found["log_determinant"].as_f64().unwrap() - 26.0 * 10f64.ln()).abs() < 1e-9 && found["rank"] == 3
    );
    assert!(desk.read("profile.svg").starts_with(b"<svg"));
    assert_eq!(
        json(&desk, 0, "describe --basis reduced.txt --no-reduce")["gram_schmidt_norms"],
        found["gram_schmidt_norms"]
    );
    desk.run(0, "sample --basis reduced.txt --no-reduce --sigma 1e9 -n 200 --seed 1 -o x.txt");
    desk.run(0, "check x.txt --basis basis.txt --sigma 1e9 --false-alarm 1e-6");
}

#[test]
fn check_reads_a_long_file_in_chunks_and_misses_no_row() {
    let desk = Desk::new();
    for name in ["x.npy", "x.csv", "x.jsonl"] {
        desk.run(0, &format!("sample --lattice Z8 --sigma 1000 -n 60000 --seed 1 -o {name}"));
        let found = json(&desk, 0, &format!("check {name} --lattice Z8 --sigma 1000 --false-alarm 1e-6"));
        assert!(found["count"] == 60_000 && found["resolution"]["width"].as_f64().unwrap() < 0.01);
    }
    for (tail, status, said) in
        [("1,2,3,4,5,6,7,0.5\n", 1, "row 60001"), ("1,2,3\n", 2, "line"), ("the end\n", 2, "line")]
    {
        desk.write("bad.csv", [desk.read("x.csv"), tail.into()].concat());
        let (stdout, stderr) = desk.run(status, "check bad.csv --lattice Z8 --sigma 1000");
        assert!((stdout + &stderr).contains(said), "{tail}");
    }
}

#[test]
fn check_takes_a_centre_and_a_width_for_each_row() {
    let desk = Desk::new();
    desk.write("x.txt", "3\n-1\n45\n");
    desk.write("centers.txt", "2.5\n0.1\n0\n");
    for (sigmas, status) in
        [("1.3\n1.8\n40\n", 0), ("1.3\n1.8\n1.5\n", 1), ("1.3\n1.8\n", 2), ("1\n0\n1\n", 2)]
    {
        desk.write("sigmas.txt", sigmas);
        desk.run(status, "check x.txt --lattice Z1 --centers centers.txt --sigmas sigmas.txt");
    }
}
