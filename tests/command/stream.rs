//! The portable stream and the report format are frozen. Never edit a stored hash or report: if one of
//! these tests fails, the change that broke it would break users' test vectors.

use crate::Desk;
use sha2::{Digest, Sha256};

fn desk_with_inputs() -> Desk {
    let desk = Desk::new();
    let stored = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/stream-1");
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
    let desk = desk_with_inputs();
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

#[test]
fn a_stored_report_still_verifies() {
    desk_with_inputs().run(0, "verify report.json samples.csv");
}
