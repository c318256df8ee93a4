use super::*;
use dashu_int::IBig;
use dashu_int::ops::RemEuclid;
use rand::{RngExt, SeedableRng};

#[test]
fn an_input_past_its_bits_is_refused() {
    for (degree, bits) in [(1, 20), (32, 20), (16, 64), (32, 90)] {
        let matrix =
            RingMatrix::new(&vec![1; degree], 1, degree, Products::Exact { input_bits: bits }).unwrap();
        let fits = |entry: i128| matrix.apply(&vec![entry; degree]).is_ok();
        assert!(fits((1 << bits) - 1) && fits(-1 << bits) && !fits(1 << bits) && !fits((-1 << bits) - 1));
    }
}

#[test]
fn the_largest_products_of_narrow_primes_are_exact() {
    for (degree, entry, input_bits) in [(32, 7, 50), (1 << 17, 1023, 31)] {
        let matrix =
            RingMatrix::new(&vec![entry; degree], 1, degree, Products::Exact { input_bits }).unwrap();
        assert!(matches!(matrix.entries, Entries::Narrow(_)));
        for x in [(1 << input_bits) - 1, -1 << input_bits] {
            let known = (0..degree as i128).map(|at| (2 * at + 2 - degree as i128) * i128::from(entry) * x);
            assert!(matrix.apply(&vec![x; degree]).unwrap().into_iter().eq(known));
        }
    }
}

#[test]
fn products_that_barrett_leaves_unreduced_do_not_pile_up() {
    // For these, the quotient that Barrett's method estimates is two short.
    let (modulus, entry, x) =
        (2_319_338_211_580_020_737, 2_207_443_015_199_122_468, 1_493_475_823_054_983_458);
    let constants = |value: u64| (0..512 * 16).map(move |at| if at % 16 == 0 { value as i64 } else { 0 });
    let matrix =
        RingMatrix::new(&constants(entry).collect::<Vec<_>>(), 1, 16, Products::Modulo(modulus)).unwrap();
    let found = matrix.apply(&constants(x).map(i128::from).collect::<Vec<_>>()).unwrap();
    assert_eq!(found[0], product(product(entry, x, modulus), 512, modulus).into());
}

#[test]
fn every_path_agrees_with_big_integers() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let moduli =
        [2, 193, 1 << 32, 16_770_049, 2_251_799_813_554_177, 129 * 193, PRIMES[1], (1 << 62) - 1, 1 << 62]
            .map(Products::Modulo);
    let exact = [20, 47, 48, 49, 50, 105].map(|input_bits| Products::Exact { input_bits });
    for (degree, products) in [1, 8, 16, 32]
        .into_iter()
        .flat_map(|degree| moduli.iter().chain(&exact).map(move |&products| (degree, products)))
    {
        let (entry_reach, input_bits) = match products {
            Products::Exact { input_bits } => (25, input_bits),
            Products::Modulo(modulus) => (modulus as i64 - 1, 100),
        };
        let entries: Vec<i64> =
            (0..6 * degree).map(|_| rng.random_range(-entry_reach..=entry_reach)).collect();
        let vector: Vec<i128> = (0..3 * degree).map(|_| rng.random::<i128>() >> (127 - input_bits)).collect();
        for (at, found) in RingMatrix::new(&entries, 2, degree, products)
            .unwrap()
            .apply(&vector)
            .unwrap()
            .into_iter()
            .enumerate()
        {
            let term = |k: usize| {
                let (place, sign) = (
                    (at % degree + degree - k % degree) % degree,
                    if k % degree > at % degree { -1 } else { 1 },
                );
                IBig::from(entries[at / degree * 3 * degree + k]) * vector[k / degree * degree + place] * sign
            };
            let sum: IBig = (0..3 * degree).map(term).sum();
            assert_eq!(
                IBig::from(found),
                if let Products::Modulo(q) = products { sum.rem_euclid(IBig::from(q)).into() } else { sum }
            );
        }
    }
}
