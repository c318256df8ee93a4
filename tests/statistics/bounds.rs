//! Each bound against the true distance, which is computed in two dimensions without sampling.

use crate::laws::*;
use latsample::ndarray::{Array1, array};
use latsample::{BoundKind, Builder, Cell, Init, Method, Target};
use std::collections::HashMap;

/// The basis is (R0, 0), (SHEAR, R1), already in its Gram-Schmidt frame.
const R0: f64 = 1.0;
const R1: f64 = 0.875;
const SHEAR: f64 = 0.375;
/// Quadrature points along each side of a cell, and cells on each side of the origin.
const GRID: i32 = 24;
const REACH: i32 = 9;

fn builder(sigma: f64) -> Builder {
    on_basis(&array![[R0, 0.0], [SHEAR, R1]], Target::gaussian(sigma)).center(CENTER).reduce(false)
}

fn offset(z: [f64; 2]) -> Array1<f64> {
    array![z[0] * R0 + z[1] * SHEAR - CENTER[0], z[1] * R1 - CENTER[1]]
}

fn points() -> impl Iterator<Item = [i32; 2]> {
    (-REACH..=REACH).flat_map(|i| (-REACH..=REACH).map(move |j| [i, j]))
}

fn distance(sigma: f64, law: &HashMap<[i32; 2], f64>) -> f64 {
    let weight = |z: [i32; 2]| (-offset(z.map(f64::from)).pow2().sum() / (2.0 * sigma * sigma)).exp();
    let total: f64 = points().map(weight).sum();
    0.5 * points().map(|z| (law[&z] - weight(z) / total).abs()).sum::<f64>()
}

/// A quadrature point: its lattice point, proposal probability, weight and share of the chain's law.
struct State {
    z: [i32; 2],
    proposal: f64,
    weight: f64,
    mass: f64,
}

/// The true distance after 0, 1, 2, … steps, from the chain's transition kernel on a fine grid.
fn true_distances(sigma: f64, cell: Cell, init: Init, steps: usize) -> Vec<f64> {
    let density = |x: &Array1<f64>| (-x.dot(x) / (2.0 * sigma * sigma)).exp();
    let mut states = Vec::new();
    for z in points() {
        let v = offset(z.map(f64::from));
        let places = (0..GRID * GRID)
            .map(|k| [k / GRID, k % GRID].map(|k| (f64::from(k) + 0.5) / f64::from(GRID) - 0.5));
        let shear = if cell == Cell::Sigmoid { SHEAR } else { 0.0 };
        let errors: Vec<Array1<f64>> = places.map(|u| array![u[0] * R0 + u[1] * shear, u[1] * R1]).collect();
        let shape = |e: &Array1<f64>| match (e.dot(&v) / (sigma * sigma), cell) {
            (slope, Cell::Sigmoid) => 2.0 / (1.0 + (2.0 * slope).exp()),
            (slope, _) => (-slope).exp(),
        };
        let mean = errors.iter().map(shape).sum::<f64>() / errors.len() as f64;
        let state = |e: &Array1<f64>| State {
            z,
            proposal: density(&(&v + e)),
            weight: shape(e) / mean * ((2.0 * v.dot(e) + e.dot(e)) / (2.0 * sigma * sigma)).exp(),
            mass: 0.0,
        };
        states.extend(errors.iter().map(state));
        if z == [0, 0] && init == Init::Zero {
            states.push(State { proposal: 0.0, mass: 1.0, ..state(&array![0.0, 0.0]) });
        }
    }
    let total: f64 = states.iter().map(|state| state.proposal).sum();
    for state in &mut states {
        state.proposal /= total;
        state.mass = if init == Init::Zero { state.mass } else { state.proposal };
    }
    states.sort_by(|x, y| x.weight.total_cmp(&y.weight));
    let step = |_| {
        let mut law = HashMap::new();
        states.iter().for_each(|state| *law.entry(state.z).or_insert(0.0) += state.mass);
        // Sums over the heavier states, from the top; those over the lighter ones run below.
        let mut heavier = vec![(0.0, 0.0); states.len() + 1];
        for (k, state) in states.iter().enumerate().rev() {
            heavier[k] = (heavier[k + 1].0 + state.proposal, heavier[k + 1].1 + state.mass / state.weight);
        }
        let (mut lighter_weight, mut lighter_mass) = (0.0, 0.0);
        for (state, heavier) in states.iter_mut().zip(heavier) {
            let stays = state.mass * (1.0 - heavier.0 - lighter_weight / state.weight);
            let arrives = state.proposal * (lighter_mass + state.weight * heavier.1);
            (lighter_weight, lighter_mass) =
                (lighter_weight + state.proposal * state.weight, lighter_mass + state.mass);
            state.mass = stays + arrives;
        }
        distance(sigma, &law)
    };
    (0..=steps).map(step).collect()
}

#[test]
fn chain_bounds_hold_and_are_not_far_off() {
    for (cell, kind) in [(Cell::Tilted, BoundKind::Proved), (Cell::Sigmoid, BoundKind::Estimated)] {
        for (sigma, init) in
            [0.35, 0.5, 0.9].into_iter().flat_map(|sigma| [(sigma, Init::Proposal), (sigma, Init::Zero)])
        {
            let truth = true_distances(sigma, cell, init, 32);
            for steps in [0, 1, 2, 4, 8, 16, 32] {
                let sampler = builder(sigma).cell(cell).init(init).steps(steps).build().unwrap();
                let bound = sampler.plan().tv_bound.unwrap();
                assert_eq!(sampler.plan().tv_bound_kind, kind);
                assert!(
                    truth[steps as usize] <= bound + 1e-12,
                    "{cell}, sigma {sigma}, {init}, {steps} steps"
                );
                assert_eq!(
                    bound > 1e-9,
                    sampler.plan().warnings.iter().any(|warning| warning.contains("exceeds epsilon"))
                );
            }
            // A bound that was always 1 would pass the above, so it must also get small in good time.
            let needed = truth.iter().position(|&distance| distance < 1e-3).unwrap_or(32) as u32;
            assert!(
                builder(sigma).cell(cell).init(init).steps(10 * needed + 10).build().unwrap().plan().tv_bound
                    < Some(1e-3)
            );
        }
    }
}

/// The kernel above is the one that the library runs: after one step both are this far from the target.
#[test]
fn the_computed_distance_is_the_samplers() {
    for cell in [Cell::Tilted, Cell::Sigmoid] {
        let coefficients = draw(&builder(0.35).cell(cell).steps(1).coefficients(true), 1_000_000);
        let mut law: HashMap<_, _> = points().map(|z| (z, 0.0)).collect();
        coefficients
            .rows()
            .into_iter()
            .for_each(|z| *law.get_mut(&[z[0] as i32, z[1] as i32]).unwrap() += 1e-6);
        let truth = true_distances(0.35, cell, Init::Proposal, 2);
        assert!(
            (distance(0.35, &law) - truth[1]).abs() < 0.003 && truth[1] - truth[2] > 0.006,
            "{cell}: {truth:?}"
        );
    }
}

/// Sampling noise only adds to the distance seen. With 10⁶ samples it adds under 0.005, save with a chance of 10⁻⁶.
#[test]
fn the_matched_cells_bound_holds_where_the_distance_shows() {
    let seen = |sigma: f64, builder: Builder| {
        let (sampler, mut law) = (
            builder.cell(Cell::Matched).coefficients(true).build().unwrap(),
            points().map(|z| (z, 0.0)).collect::<HashMap<_, _>>(),
        );
        for z in sampler.sample::<i64>(1_000_000).unwrap().rows() {
            *law.get_mut(&[z[0] as i32, z[1] as i32]).unwrap() += 1e-6;
        }
        (distance(sigma, &law), sampler.plan().tv_bound.unwrap())
    };
    for sigma in [0.36, 0.45] {
        let stopped = [0.02, 0.1, 0.5].map(|epsilon| seen(sigma, builder(sigma).epsilon(epsilon)));
        let chains = [0, 1, 3].map(|steps| seen(sigma, builder(sigma).steps(steps)));
        assert!(stopped.iter().chain(&chains).all(|(seen, bound)| seen < bound), "{stopped:?} {chains:?}");
        assert!(sigma > 0.4 || stopped[2].0 > 0.005 && chains[0].0 > 0.005, "{stopped:?} {chains:?}");
    }
}

#[test]
fn the_bound_on_plain_klein_holds() {
    for sigma in [0.2, 0.3, 0.5, 0.8, 1.0] {
        let chance = |k: i32, center: f64, norm: f64| {
            let weight = |k: i32| (-((f64::from(k) - center) * norm / sigma).powi(2) / 2.0).exp();
            weight(k) / (-40..40).map(weight).sum::<f64>()
        };
        let klein = |[i, j]: [i32; 2]| {
            chance(j, CENTER[1] / R1, R1) * chance(i, (CENTER[0] - f64::from(j) * SHEAR) / R0, R0)
        };
        let truth = distance(sigma, &points().map(|z| (z, klein(z))).collect());
        let bound = builder(sigma).uncorrected(true).build().unwrap().plan().tv_bound.unwrap();
        assert!(truth <= bound && bound < 50.0 * truth, "sigma {sigma}: {truth} against {bound}");
    }
}

#[test]
fn the_bound_on_enumeration_holds() {
    let sampler = builder(0.8).method(Method::Enumerate).epsilon(0.5).build().unwrap();
    let law = JointLaw::gaussian(&array![[R0, 0.0], [SHEAR, R1]], &CENTER, 0.8);
    let counts = law.counts(&sampler.sample(500_000).unwrap());
    let missing: f64 =
        law.points.iter().zip(counts).filter(|(_, count)| *count == 0).map(|(point, _)| point.1).sum();
    let bound = sampler.plan().tv_bound.unwrap();
    assert!(missing <= bound && bound < 3.0 * missing, "{missing} against {bound}");
}

#[test]
fn the_bounds_of_independent_blocks_add() {
    let bound = |name, size| {
        named(name, Target::gaussian(0.6)).block_size(size).steps(5).build().unwrap().plan().tv_bound.unwrap()
    };
    assert!((bound("Z12", 2) / bound("Z2", 2) - 6.0).abs() < 1e-9);
}
