//! The command-line contract.

use crate::Desk;

#[test]
fn data_goes_to_stdout_in_the_format_asked_for() {
    let desk = Desk::new();
    let line = "sample --lattice z3 --sigma 0.01 --center -1,2,30000 -n 2 --seed 1";
    let (text, summary) = desk.run(0, line);
    assert_eq!(text, "-1 2 30000\n-1 2 30000\n");
    assert!(summary.lines().count() == 1 && summary.contains("2 samples"));
    assert_eq!(
        desk.run(0, &format!("{line} --format jsonl --quiet")),
        ("[-1,2,30000]\n".repeat(2), String::new())
    );
    desk.run(0, &format!("{line} -o out.CSV"));
    assert_eq!(desk.read("out.CSV"), b"-1,2,30000\n-1,2,30000\n");
    desk.run(0, &format!("{line} -o out.npy"));
    let npy = desk.read("out.npy");
    assert!(npy.starts_with(
        b"\x93NUMPY\x01\x00\x76\x00{'descr': '<i8', 'fortran_order': False, 'shape': (2, 3), }"
    ));
    assert_eq!(npy[128..], [-1i64, 2, 30000, -1, 2, 30000].map(i64::to_le_bytes).concat());
}

#[test]
fn rows_are_vectors_unless_the_format_or_a_flag_says_otherwise() {
    let desk = Desk::new();
    desk.write("rows", "[[5 1]\n[0 7]]");
    desk.write("columns", "5 0\n1 7");
    desk.write("pari", "[5,0;1,7]");
    desk.write("gram", "26 7\n7 49");
    let nearest = |lattice: &str| desk.run(0, &format!("sample {lattice} --sigma 0.01 -n 1 --center 5,8")).0;
    for lattice in ["--basis rows", "--basis columns --columns", "--basis pari", "--basis pari --columns"] {
        assert_eq!(nearest(lattice), "5 8\n");
        assert_eq!(nearest(&format!("{lattice} --coefficients")), "1 1\n");
    }
    assert_eq!(nearest("--gram gram"), "5 8\n");
    assert_eq!(desk.shell("$L sample --basis - --sigma 0.01 -n 1 --center 5,8 < rows").stdout, b"5 8\n");
}

#[test]
fn a_seed_from_the_system_is_printed_and_repeats_the_run() {
    let desk = Desk::new();
    let line = "sample --lattice leech --sigma 2 -n 5 --quiet";
    let (rows, printed) = desk.run(0, line);
    assert_ne!(rows, desk.run(0, line).0);
    assert_eq!(
        rows,
        desk.run(0, &format!("{line} --seed {}", printed.trim().strip_prefix("seed: ").unwrap())).0
    );
}

#[test]
fn the_report_and_the_plan_carry_the_bound() {
    let desk = Desk::new();
    let request = "--lattice Z50 --sigma 1 --method imhr --steps 5";
    let (_, warning) =
        desk.run(0, &format!("sample {request} -n 500 --start 7 --seed 3 --quiet --report r.json"));
    assert!(warning.contains("exceeds epsilon"));
    let plan: serde_json::Value =
        serde_json::from_str(&desk.run(0, &format!("plan {request} --json")).0).unwrap();
    let report = desk.json("r.json");
    for key in ["method", "cell", "steps", "tv_bound", "tv_bound_kind", "backend"] {
        assert!(!report[key].is_null() && report[key] == plan[key], "{key}");
    }
    assert_eq!([&report["seed"], &report["start"], &report["count"], &report["steps"]], [3, 7, 500, 5]);
    assert!(
        (0.7..0.8).contains(&report["acceptance"].as_f64().unwrap()) && report["tv_bound_kind"] == "proved"
    );
}

#[test]
fn json_has_the_kind_and_figures_of_a_refusal() {
    let (json, message) = Desk::new().run(3, "plan --lattice leech --sigma 0.3 --method imhr --json");
    let refusal = &serde_json::from_str::<serde_json::Value>(&json).unwrap()["refusal"];
    assert!(
        refusal["kind"] == "too-narrow"
            && message.contains(&format!("Use sigma {} ", refusal["figures"]["width"]))
    );
}

#[test]
fn failures_have_their_exit_status_and_leave_the_old_file() {
    let desk = Desk::new();
    for (name, contents) in
        [("out", "old"), ("ragged", "1 2\n3"), ("empty", ""), ("zero", "0 0\n0 0"), ("one", "1")]
    {
        desk.write(name, contents);
    }
    let cases = [
        (2, "--basis ragged --sigma 1", "ragged: line 2"),
        (2, "--basis empty --sigma 1", "empty"),
        (2, "--basis zero --sigma 1", "singular"),
        (2, "--basis missing --sigma 1", "missing"),
        (2, "--lattice Z2 --sigma -1", "sigma"),
        (2, "--lattice Z2 --sigma nan", "NaN"),
        (2, "--lattice Z2", "--sigma"),
        (2, "--lattice Z2 --sigma 1 --s 2", "exactly one"),
        (2, "--lattice Z2 --sigma 1 --center 1,2,3", "length 3"),
        (2, "--lattice Z2 --sigma 1 --center 1,nan", "NaN"),
        (2, "--lattice Z2 --sigma 1 --center nofile", "nofile"),
        (2, "--lattice Z1 --sigma 1 --centers one", "too few"),
        (2, "--lattice Z1 --sigma 1 --center 1e19 --format npy", "int64"),
        (2, "--lattice Z1 --sigma 1 --report out", "already"),
        (2, "--basis one --sigma 1 --report one", "already"),
        (1, "--lattice Z1 --sigma 1 --report nowhere/r.json", "nowhere"),
        (3, "--lattice leech --sigma 0.3 --method imhr", "Use sigma"),
        (3, "--lattice Z2 --sigma 1e306 --method imhr", "too wide"),
    ];
    for (status, request, cause) in cases {
        let (_, message) = desk.run(status, &format!("sample -n 10 -o out {request}"));
        assert!(message.contains(cause), "{request}: {message}");
        assert_eq!(desk.read("out"), b"old");
    }
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 5);
}

#[test]
fn shards_with_their_own_centres_join_up() {
    let desk = Desk::new();
    let centers: Vec<String> = (0..500).map(|row| format!("{row}.25 0 1 -{row}\n")).collect();
    desk.write("all", centers.concat());
    desk.write("late", centers[300..].concat());
    let rows = |request: &str| {
        desk.run(0, &format!("sample --lattice D4 --sigma 0.6 --seed 1 --backend portable {request}")).0
    };
    let (whole, first) = (rows("--centers all"), rows("--centers all -n 300"));
    assert_eq!(whole.lines().count(), 500);
    for rest in ["--centers all --start 300", "--centers late --start 300 -n 200"] {
        assert_eq!(whole, first.clone() + &rows(rest));
    }
}

#[test]
fn check_says_which_tests_ran_and_fails_with_status_one() {
    let desk = Desk::new();
    desk.run(0, "sample --lattice E8 --sigma 0.5 -n 5000 --seed 1 -o good.npy");
    desk.run(0, "sample --lattice E8 --sigma 0.5 -n 5000 --seed 1 --uncorrected -o bad.csv");
    let (table, _) = desk.run(0, "check good.npy --lattice E8 --sigma 0.5 --false-alarm 1e-6");
    assert!(table.contains("pass  exact law") && table.contains("skip  mean"));
    assert!(desk.run(1, "check bad.csv --lattice E8 --sigma 0.5").0.contains("FAIL  exact law"));
    desk.run(2, "check bad.csv --lattice Z7 --sigma 0.5");
}

#[test]
fn diagnose_writes_tables_and_plots() {
    let desk = Desk::new();
    desk.run(0, "diagnose --lattice Z4 --density laplace --scale 1 --steps 6 -n 2000 -o deep/plots");
    let table = String::from_utf8(desk.read("deep/plots/convergence.csv")).unwrap();
    assert!(
        table.starts_with("step,tvd_m,tvd_m_noise,joint_bound,acceptance\n0,") && table.lines().count() == 8
    );
    for plot in ["convergence", "acceptance", "autocorrelation"] {
        assert!(
            String::from_utf8(desk.read(&format!("deep/plots/{plot}.svg"))).unwrap().contains("<polyline")
        );
    }
}

#[test]
fn verify_names_the_first_row_that_differs() {
    let desk = Desk::new();
    desk.write("basis", "3 1\n1 4");
    for (file, row_start) in [("out.npy", None), ("out.txt", Some(b'\n'))] {
        desk.run(0, &format!("sample --basis basis --sigma 9 -n 90000 --start 10 -o {file} --report r.json"));
        desk.run(0, "verify r.json");
        desk.run(0, &format!("verify r.json {file}"));
        let mut bytes = desk.read(file);
        let line_ends = bytes.iter().enumerate().filter(|(_, byte)| Some(**byte) == row_start);
        let at = line_ends.map(|(at, _)| at + 1).nth(80_000 - 1).unwrap_or(128 + 16 * 80_000);
        desk.write("long", [&bytes[..], b"0"].concat());
        desk.write("short", &bytes[..at]);
        bytes[at] ^= 1;
        desk.write("changed", bytes);
        for (name, fault) in [
            ("changed", "first differs at row 80000 "),
            ("short", "cut short at row 80000 "),
            ("long", "extra"),
        ] {
            assert!(desk.run(1, &format!("verify r.json {name}")).1.contains(fault), "{file}, {name}");
        }
    }
    std::fs::rename(desk.path("basis"), desk.path("moved")).unwrap();
    desk.run(2, "verify r.json");
    desk.write("basis", "3 1\n1 5");
    assert!(desk.run(1, "verify r.json").1.contains("SHA-256 differs"));
    desk.run(0, "verify r.json --input moved");
    let mut report = desk.json("r.json");
    report["seed"] = 5.into();
    desk.write("r.json", report.to_string());
    desk.run(1, "verify r.json --input moved");
    report["manifest_version"] = 99.into();
    desk.write("r.json", report.to_string());
    assert!(desk.run(2, "verify r.json").1.contains("upgrade"));
}

#[test]
fn info_help_and_completions_print() {
    let desk = Desk::new();
    assert!(desk.run(0, "info").0.contains(if cfg!(openblas) {
        "backend: openblas"
    } else {
        "backend: portable"
    }));
    assert!(desk.run(0, "sample --help").0.contains("Examples:"));
    assert!(desk.run(0, "completions bash").0.contains("--sigma"));
}

#[test]
fn a_name_that_promises_another_format_is_warned_of() {
    let desk = Desk::new();
    for (name, warns) in
        [("x.tsv", true), ("x.json", true), ("x.npz", true), ("x.csv.gz", true), ("x.dat", false)]
    {
        let (_, said) = desk.run(0, &format!("sample --lattice Z2 --sigma 1 --seed 1 -n 1 -q -o {name}"));
        assert_eq!(said.contains("is written as text"), warns, "{said}");
    }
}

#[test]
fn flat_lists_and_numbered_columns_serve_as_samples_and_centres() {
    let desk = Desk::new();
    desk.write("flat.npy", include_bytes!("../data/cases/samples-1d.npy"));
    desk.run(0, "check flat.npy --lattice Z1 --sigma 3.2");
    desk.write(
        "flat.txt",
        desk.run(0, "sample --lattice Z1 --sigma 3.2 --seed 1 -n 9000").0.replace('\n', " "),
    );
    desk.run(0, "check flat.txt --lattice Z1 --sigma 3.2");
    desk.write("centres", "[10, 20, 30]");
    assert_eq!(
        desk.run(0, "sample --lattice Z1 --sigma 0.01 --centers centres --uncorrected").0,
        "10\n20\n30\n"
    );
    desk.write("pandas.csv", include_bytes!("../data/cases/pandas-centres.csv"));
    let line = "sample --lattice Z3 --sigma 2 --centers pandas.csv";
    assert!(desk.run(0, line).1.contains("--header"));
    assert_eq!(desk.run(0, &format!("{line} --header yes")).0.lines().count(), 3);
}

#[test]
fn plan_gives_a_time_for_the_rows_asked_for() {
    let seconds = |count: &str| {
        let plan = Desk::new().run(0, &format!("plan --lattice E8 --sigma 1 -n {count} --json")).0;
        serde_json::from_str::<serde_json::Value>(&plan).unwrap()["seconds"].as_f64().unwrap()
    };
    assert!(seconds("0") == 0.0 && seconds("1e15") > 1e3);
}
