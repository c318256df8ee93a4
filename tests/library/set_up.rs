//! Reduction never hurts, and OpenBLAS gives the same rows to any number of callers.

use crate::{basis, gaussian};
use latsample::ndarray::Array2;
use latsample::{Backend, Lattice};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// [I A; 0 qI]
fn q_ary(rank: usize) -> Lattice {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let entry = |(i, j): (usize, usize)| match (i < rank / 2, j < rank / 2) {
        (true, false) => rng.random_range(0..12289),
        (true, true) => i64::from(i == j),
        (false, _) => 12289 * i64::from(i == j),
    };
    Lattice::from_basis(Array2::from_shape_fn((rank, rank), entry)).unwrap()
}

#[test]
fn a_basis_that_already_serves_is_not_spoilt() {
    let sampler = gaussian(q_ary(512), 30_000.0).build().unwrap();
    assert_eq!(sampler.notices(), []);
    let points = sampler.sample::<f64>(200).unwrap();
    // The mean of 102,400 squares has a relative deviation of 0.0044, so this is five of them.
    assert!((points.mapv(|entry| entry * entry).mean().unwrap() / 9e8 - 1.0).abs() < 0.022);
}

#[test]
fn an_axis_whose_plane_is_in_no_doubt_is_no_reason_to_refuse() {
    for stream in [1, 2] {
        let request = gaussian(basis("[[8388608 0] [0 1]]"), 1.0).center([2_000_000, 0]).stream(stream);
        let sampler = request.build().unwrap();
        let points = sampler.sample::<i64>(1000).unwrap();
        assert!(
            points.column(0).iter().all(|&entry| entry == 0)
                && points.column(1).iter().any(|&entry| entry == 2)
        );
        assert_eq!(sampler.plan().warnings, [""; 0]);
    }
}

/// CI runs this on each of OpenBLAS's builds.
#[test]
fn concurrent_samplers_and_many_threads_give_the_rows_of_one_thread() {
    for (rank, threads, rows) in [(128, 8, 20_000), (256, 200, 50_000)] {
        let build = || gaussian(q_ary(rank), 30_000.0).reduce(false).backend(Backend::Auto).build().unwrap();
        let draw = |threads| build().run(0..rows).threads(threads).collect::<i64>().unwrap().0;
        let expected = draw(1);
        std::thread::scope(|scope| {
            for _ in 0..2 {
                scope.spawn(|| assert!(draw(threads) == expected));
            }
        });
    }
}
