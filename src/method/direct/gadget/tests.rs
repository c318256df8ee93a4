use super::super::trials::{draw, has_joint_law, is_round, with_demand};
use super::*;

fn sampler(trapdoor: &Trapdoor, sigma: f64, pull_factor: f64) -> GadgetSampler {
    let key = Key::from(trapdoor.clone());
    let right = with_demand(&key, sigma, |demand, spread| plan(demand, &key, trapdoor, spread)).unwrap().1;
    GadgetSampler { pull: right.pull * pull_factor, ..right }
}

#[test]
fn a_tiny_trapdoor_has_the_joint_law_and_a_wrong_centre_has_not() {
    // Modulo 3, (1, 2, 0, 1)·[1, 1; 0, 0; I] = (1, 2).
    let layout = Layout { degree: 1, rank: 1, moduli: vec![3], base: 2 };
    let trapdoor = Trapdoor::new(layout.clone(), 1.0, vec![vec![1, 2, 0, 1]], vec![1, 1, 0, 0]).unwrap();
    let (sigma, solves) = (least_sigma(&layout, trapdoor.r(), 1e-9).unwrap(), |[a, b, _, d]: [i64; 4]| {
        (a + 2 * b + d - 2) % 3 == 0
    });
    assert!(has_joint_law(&draw(&sampler(&trapdoor, sigma, 1.0), &[2], 400_000), sigma, solves));
    assert!(!has_joint_law(&draw(&sampler(&trapdoor, sigma, 0.85), &[2], 400_000), sigma, solves));
}

#[test]
fn preimages_are_round_unless_the_perturbations_centre_falls_short() {
    for (degree, rank, moduli, base) in
        [(1, 3, &[11][..], 2), (4, 1, &[17], 4), (2, 2, &[8, 5], 3), (16, 1, &[1 << 40], 1 << 21)]
    {
        let trapdoor = Trapdoor::generate(degree, rank, moduli, base, 1).unwrap();
        let (sigma, syndrome, count) = (trapdoor.sigma(), vec![3; degree * rank], 400_000 / (3 + degree));
        let right = sampler(&trapdoor, sigma, 1.0);
        let [rows, wrong] =
            [&right, &sampler(&trapdoor, sigma, 0.4)].map(|sampler| draw(sampler, &syndrome, count));
        assert!(is_round(&rows, sigma) && hides_r(&right, &rows), "{trapdoor:?}");
        assert!(!hides_r(&right, &wrong), "{trapdoor:?}");
    }
}

/// Whether ⟨top, R·bottom⟩ has mean 0, within 4.9 of its deviations.
fn hides_r(sampler: &GadgetSampler, rows: &ndarray::Array2<i64>) -> bool {
    let product = |row: ndarray::ArrayView1<i64>| {
        let entries: Vec<i128> = row.iter().map(|&entry| entry.into()).collect();
        let (top, bottom) = entries.split_at(2 * sampler.key.equations());
        top.iter().zip(sampler.r.apply(bottom).unwrap()).map(|(x, y)| (x * y) as f64).sum::<f64>()
    };
    let products: Vec<f64> = rows.rows().into_iter().map(product).collect();
    products.iter().sum::<f64>().abs() < 4.9 * vector::norm(&products)
}
