use super::super::trials::{draw, has_joint_law, is_round, with_demand};
use super::*;
use crate::key::Kind;
use crate::lattice::Matrix;

fn sampler(rows: Matrix, sigma: f64) -> FourierSampler {
    let key = Key::ntru(rows).unwrap();
    let Kind::Ntru(ntru, _) = &key.kind else { unreachable!() };
    with_demand(&key, sigma, |demand, spread| plan(demand, ntru, spread)).unwrap().1
}

fn with_wider_leaf(mut sampler: FourierSampler, leaf: usize, sigma: f64) -> FourierSampler {
    sampler.leaves[leaf] = Leaf::new(sigma / sampler.tree.norms[leaf], &crate::policy::Policy::NEWEST.klein);
    sampler
}

#[test]
fn a_tiny_key_has_the_joint_law_and_a_wrong_leaf_has_not() {
    // q = 8, and g/f = (1 - x)/(2 + x) = 5 + x.
    let solves = |[a, b, c, d]: [i64; 4]| (a + 5 * c - d - 3) % 8 == 0 && (b + c + 5 * d - 6) % 8 == 0;
    for sigma in [1.1, 2.6, 4.0] {
        let right = || sampler([[2, 1], [1, -1], [-1, 0], [3, -1]].into(), sigma);
        assert_eq!(right().trials.is_some(), sigma < 3.0);
        assert!(has_joint_law(&draw(&right(), &[3, 6], 400_000), sigma, solves), "{sigma}");
        assert!(
            !has_joint_law(
                &draw(&with_wider_leaf(right(), 0, 1.04 * sigma), &[3, 6], 400_000),
                sigma,
                solves
            ),
            "{sigma}"
        );
    }
}

#[test]
fn preimages_are_round_unless_any_one_leaf_is_slightly_wrong() {
    let (sigma, syndrome) = (25.0, [5, 90, 0, 33, 48, 49, 1, 70]);
    let right = || sampler(include_str!("../../../../tests/data/ntru-8.txt").parse().unwrap(), sigma);
    assert!(is_round(&draw(&right(), &syndrome, 200_000), sigma));
    for leaf in 0..8 {
        assert!(
            !is_round(&draw(&with_wider_leaf(right(), leaf, 1.02 * sigma), &syndrome, 200_000), sigma),
            "{leaf}"
        );
    }
}
