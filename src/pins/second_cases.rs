//! The pinned requests of stream 2: those of stream 1 that it runs in another way, and one for each new way to draw.

use super::cases::{CASES, Case, gaussian, matrix, named, on, scattered};
use crate::{Backend, Builder, Cell, Key, Lattice, Method, Sampler, Target, Trapdoor};

const SHARED: &[&str] = &[
    "Z50",
    "Z3 wide",
    "Z70 off centre",
    "E8 plain Klein",
    "E8 slight swing",
    "E8 any centre",
    "Leech any centre",
    "Leech narrow",
    "D100",
    "A150",
    "E8 enumerated by choice",
    "Leech by rejection",
    "Z50 by chain",
    "E8 sigmoid",
    "D4 thinned",
    "Z40 in blocks",
    "E8 swept",
    "D4 walk",
    "Z8 perfect security",
    "E8 perfect security, any centre",
    "D4 Student-t",
    "Z30 Student-t",
    "Z2 HMC",
    "Z5 Laplace",
    "E8 Laplace",
    "D30 Laplace",
    "custom with a sampler",
    "q-ary",
    "q-ary kernel",
    "NTRU",
    "knapsack",
    "dependent",
    "Gram",
    "covariance",
    "skewed covariance",
    "large and reduced",
];

fn exact(name: &str, sigma: &str) -> Builder {
    named(name, Target::gaussian_exact(sigma))
}

fn slanted(target: crate::Result<Target>) -> Builder {
    on(Lattice::from_basis([[8e-4, 6e-4, 1e-4], [-6.1, 8.3, 0.9], [0.2, -0.1, 1.5]]), target)
}

fn preimages(key: impl Into<Key>, sigma: Option<f64>) -> Builder {
    Sampler::preimages(key, sigma.map(|sigma| Target::gaussian(sigma).unwrap()))
        .backend(Backend::Portable)
        .seed(1)
}

fn small_ntru() -> Key {
    Key::ntru(matrix(include_str!("../../tests/data/ntru-8.txt"))).unwrap()
}

fn gadget(degree: usize, rank: usize, moduli: &[u64], base: u64) -> Builder {
    preimages(Trapdoor::generate(degree, rank, moduli, base, 1).unwrap(), None)
}

const OWN: &[Case] = &[
    ("long noise", || gaussian("Z9000", 3.2)),
    ("wide noise", || exact("Z7", "2^40").center([0.3; 7])),
    ("very wide noise", || exact("Z3", "3.19*2^200")),
    ("noise at any centre", || gaussian("Z5", 1.7).any_center(true)),
    ("diagonal", || on(Lattice::diagonal(matrix("2 1/3 5")), Target::gaussian_covariance([4, 9, 1]))),
    ("uniform", || named("Z9", Target::uniform(12_289u32))),
    ("wide uniform", || named("Z3", Target::uniform(u128::MAX / 3))),
    ("long A", || gaussian("A300", 1.1)),
    ("long narrow A", || gaussian("A256", 0.55)),
    ("very long A", || gaussian("A9000", 3.2)),
    ("long D", || gaussian("D300", 0.7).coefficients(true)),
    ("wide E8", || exact("E8", "1e30").coefficients(true)),
    ("E8 past inversion", || gaussian("E8", 1100.0)),
    ("E8 in floats at a large epsilon", || gaussian("E8", 1e10).epsilon(1e-2)),
    ("Leech at a far centre", || gaussian("leech", 2.0).center([1e6; 24]).coefficients(true)),
    ("dear rejection", || gaussian("Z1000", 0.66).method(Method::Imhr)),
    ("Leech listed", || gaussian("leech", 0.38).method(Method::Mixture)),
    ("dual K12", || on(Lattice::named("K12").unwrap().dual(), Target::gaussian(0.5))),
    ("E7", || gaussian("E7", 0.7)),
    ("BW16", || gaussian("BW16", 1.5)),
    ("matched chain", || gaussian("E8", 1.0).cell(Cell::Matched).steps(4)),
    ("matched and narrow", || gaussian("Z2", 0.4).cell(Cell::Matched).epsilon(1e-3)),
    ("matched and wide", || gaussian("D4", 2000.0).method(Method::Imhr).any_center(true)),
    ("Leech Student-t", || named("leech", Target::student_t(1.0, 1.0))),
    ("listed Student-t", || named("E8", Target::student_t(3.0, 0.1)).center([0.3; 8])),
    ("listed axes", || {
        on(Lattice::from_basis([[1, 0, 0], [0, 1, 0], [0, 0, 100]]), Target::student_t(30.0, 9.0))
            .center([0.0, 0.5, 49.0])
    }),
    ("listed points", || named("D4", Target::perfect_security(0.03)).center([0.3, 0.1, 0.5, 0.2])),
    ("listed Laplace", || named("E8", Target::laplace(0.05)).center([0.3; 8])),
    ("Laplace in bricks", || slanted(Target::laplace(0.2)).center([-3.0, 4.2, 0.4])),
    ("narrow at any centre", || gaussian("E8", 0.1).any_center(true)),
    ("narrow Student-t at any centre", || slanted(Target::student_t(3.0, 0.05)).any_center(true)),
    ("narrow Laplace at any centre", || slanted(Target::laplace(0.5)).any_center(true)),
    ("Laplace at any centre", || named("D4", Target::laplace(1.0)).any_center(true)),
    ("Laplace coefficients", || named("A5", Target::laplace(1.0)).coefficients(true)),
    ("Falcon", || {
        preimages(Key::falcon(include_bytes!("../../tests/data/falcon-512.hex")).unwrap(), Some(165.7366))
    }),
    ("NTRU preimages", || preimages(small_ntru(), None)),
    ("narrow NTRU preimages", || preimages(small_ntru(), Some(9.0))),
    ("wide NTRU preimages", || preimages(small_ntru(), Some(1e6))),
    ("parity", || preimages(Key::parity(scattered(2, 9, 101), 101u32, None).unwrap(), None)),
    ("plain gadget", || gadget(1, 3, &[11], 2)),
    ("ring gadget", || gadget(32, 1, &[12_289], 4)),
    ("module gadget", || gadget(16, 2, &[(1 << 40) + 1, 256], 1 << 17)),
];

pub(super) fn all() -> Vec<Case> {
    CASES.iter().filter(|case| SHARED.contains(&case.0)).chain(OWN).copied().collect()
}
