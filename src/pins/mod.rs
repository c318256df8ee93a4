//! Each stream version, pinned stage by stage, so that a failure names what moved.
//!
//! Never edit a stored digest: the change that broke it would break users' test vectors.

mod cases;
mod policy;
mod runs;
mod second_cases;
mod variates;

use sha2::{Digest, Sha256};

fn digest(bytes: impl AsRef<[u8]>) -> String {
    format!("{:x}", Sha256::digest(bytes))[..12].into()
}

fn digest_floats(values: &[f64]) -> String {
    digest(bytemuck::cast_slice(values))
}

/// The pinned requests of a stream version, and what is stored for them.
struct Pins {
    version: u32,
    cases: Vec<cases::Case>,
    stages: &'static str,
    recipes: &'static str,
    witnesses: &'static str,
}

macro_rules! pins {
    ($version:literal, $cases:expr) => {
        Pins {
            version: $version,
            cases: $cases,
            stages: include_str!(concat!("../../tests/data/stream-", $version, "/stages.txt")),
            recipes: include_str!(concat!("../../tests/data/stream-", $version, "/recipes.txt")),
            witnesses: include_str!(concat!("../../tests/data/stream-", $version, "/policy.txt")),
        }
    };
}

fn first() -> Pins {
    pins!(1, cases::CASES.to_vec())
}

fn second() -> Pins {
    pins!(2, second_cases::all())
}

/// The digests stored for `name`, in the order of its stages.
fn stored(file: &'static str, name: &str) -> Vec<&'static str> {
    let line = file.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
    line.map_or(Vec::new(), |line| line.split(' ').collect())
}

/// The first stage whose digest is not the stored one.
fn first_moved<'a>(stages: &[(&'a str, String)], stored: &[&str]) -> Option<&'a str> {
    let moved = |(index, (_, found)): &(usize, &(&str, String))| stored.get(*index) != Some(&found.as_str());
    stages.iter().enumerate().find(moved).map(|(_, (stage, _))| *stage)
}

/// Fails with the stage that moved in each case, and the line that would now describe the case.
fn assert_pinned<'a>(file: &'static str, cases: impl Iterator<Item = (&'a str, Vec<(&'a str, String)>)>) {
    let (mut faults, mut count) = (String::new(), 0);
    for (name, stages) in cases {
        count += 1;
        if let Some(stage) = first_moved(&stages, &stored(file, name)) {
            let digests: Vec<&str> = stages.iter().map(|(_, digest)| digest.as_str()).collect();
            faults += &format!("{stage} moved in {name}: {}\n", digests.join(" "));
        }
    }
    assert!(faults.is_empty(), "\n{faults}");
    assert_eq!(count, file.lines().count(), "a pinned case is no longer run");
}
