//! The portable streams, the report and the trapdoor file are frozen. Never edit a stored hash or report: if one of
//! these tests fails, the change that broke it would break users' test vectors.

use crate::Desk;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

fn desk_with_inputs(version: u32) -> Desk {
    let desk = Desk::new();
    let stored =
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/data/stream-{version}"));
    for file in std::fs::read_dir(stored).unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), desk.0.path().join(file.file_name())).unwrap();
    }
    // Above 160 vectors, set-up decides whether to reduce. Entries come from a fixed linear congruence.
    let entry = |i: u64, j: u64| (i * 7919 + j * j * 104_729 + i * j * 31) % 7 + if i == j { 90 } else { 0 };
    desk.write(
        "large.txt",
        (0..170)
            .map(|i| (0..170).map(|j| format!("{} ", entry(i, j))).collect::<String>() + "\n")
            .collect::<String>(),
    );
    desk
}

#[test]
fn pinned_runs_give_the_same_bytes_on_every_vector_unit_and_thread_count() {
    let desk = desk_with_inputs(1);
    let mut wrong = String::new();
    for pin in String::from_utf8(desk.read("hashes.txt")).unwrap().lines() {
        let (hash, request) = pin.split_once(' ').unwrap();
        for (unit, threads) in [("auto", 1), ("scalar", 3)] {
            let line = format!("sample --backend portable --seed 1 -n 500 --threads {threads} {request}");
            let output = desk.command(&line).env("LATSAMPLE_SIMD", unit).output().unwrap();
            assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
            let found = format!("{:x}", Sha256::digest(output.stdout));
            if found[..16] != *hash {
                wrong += &format!("{} {request}\n", &found[..16]);
            }
        }
    }
    assert!(wrong.is_empty(), "these runs changed:\n{wrong}");
}

const REPORTS: [&str; 4] =
    ["report.json", "report-centers.json", "report-chain.json", "report-covariance.json"];

#[test]
fn stored_reports_still_verify() {
    let desk = desk_with_inputs(1);
    desk.run(0, "verify report.json samples.csv");
    REPORTS.iter().for_each(|name| drop(desk.run(0, &format!("verify {name}"))));
}

#[test]
fn stream_2_regenerates_its_stored_reports_and_trapdoor_on_every_vector_unit() {
    let desk = desk_with_inputs(2);
    for (unit, name) in ["auto", "scalar"].into_iter().flat_map(|unit| {
        ["points", "matched", "mixture", "laplace", "noise", "preimages"].map(|name| (unit, name))
    }) {
        let status = desk
            .command(&format!("verify report-{name}.json"))
            .env("LATSAMPLE_SIMD", unit)
            .output()
            .unwrap()
            .status;
        assert!(status.success(), "{name}, {unit}");
    }
    assert_eq!(
        desk.run(0, "trapdoor --degree 16 --modulus 257,2^55 --base 2^14 --seed 1 -o -").0.as_bytes(),
        desk.read("key.json")
    );
}

#[test]
fn an_edited_claim_fails_verification() {
    let desk = desk_with_inputs(1);
    desk.run(0, "sample --lattice Z9 --sigma 1 --steps 2 -n 9 --stream 2 --report new.json");
    desk.run(0, "verify new.json");
    let edits = json!({
        "method": "rwm", "tv_bound": 1e-300, "tv_bound_kind": "none", "steps": 99, "trials": 1, "cell": "sigmoid",
        "epsilon": 0.5, "float_error": 1e-30, "acceptance": 0.999, "rank": 1, "dimension": 1, "warnings": [],
        "correlated": null, "tv_bound_covers_proposal": null, "pilot_resolution": 1e-9, "proposal": "mala",
    });
    for name in ["new.json", "report-centers.json", "report-chain.json"] {
        let verify = |status, key: &str, value: &Value| {
            let mut report = desk.json(name);
            report[key] = value.clone();
            desk.write("edited.json", report.to_string());
            desk.run(status, "verify edited.json").1
        };
        // A released report may have a lower estimate of rounding, so long as the true one is within ε.
        for (key, value) in
            edits.as_object().unwrap().iter().filter(|(key, _)| name == "new.json" || *key != "float_error")
        {
            let fault = verify(1, key, value);
            assert!(
                fault.contains(&format!("that {key} is")) || fault.contains("leaves out"),
                "{name}: {fault}"
            );
        }
        assert!(verify(2, "stream_version", &json!(7)).contains("stream 7"));
        verify(2, "backend", &json!("auto"));
    }
}
