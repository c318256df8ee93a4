//! Each pinned request, from its reduced basis to its rows.

use super::cases::CASES;
use super::{assert_pinned, digest, digest_floats};
use crate::kernel::Stream;
use crate::{Format, Result, Sampler};
use ndarray::Array2;

pub(super) const STORED: &str = include_str!("../../tests/data/stream-1/stages.txt");

/// Rows on both sides of the end of a block, and of the longest and shortest thinned chains.
const ROWS: [std::ops::Range<u64>; 2] = [230..250, 61_430..61_450];

pub(super) fn stages(sampler: &Sampler) -> Result<Vec<(&'static str, String)>> {
    let (frame, problem, plan) =
        (&sampler.blocks().setup.frame, &sampler.blocks().setup.problem, sampler.plan());
    let basis: Vec<String> =
        frame.basis.to_rows().iter().flat_map(|row| row.iter().map(|entry| entry.to_string())).collect();
    let coupling = (0..problem.rank()).flat_map(|axis| problem.geometry.coupling(axis));
    let geometry: Vec<f64> = problem.widths.iter().chain(&problem.center).chain(coupling).copied().collect();
    let decisions = (
        (plan.method, plan.cell, plan.proposal, plan.steps, plan.trials, plan.block_size),
        (
            plan.acceptance,
            plan.tv_bound,
            plan.tv_bound_kind,
            plan.pilot_resolution,
            sampler.blocks().planned.cost,
        ),
    );
    let dimension = sampler.blocks().setup.anchor.offset.len();
    let centers = Array2::from_shape_fn((20, dimension), |(row, axis)| (row * row + 3 * axis) as f64 / 7.0);
    let mut rows = Vec::new();
    for range in ROWS {
        let run = sampler.run(range);
        let run = if problem.any_center { run.centers(centers.view()) } else { run };
        run.write(Format::Text, &mut rows)?;
    }
    let (mut rng, mut singles) = (Stream::new([7; 8], 0), Vec::new());
    for center in centers.rows().into_iter().take(3) {
        let drawn = match problem.any_center {
            true => sampler.draw_at::<f64>(center.as_slice().expect("a row"), &mut rng),
            false => sampler.draw::<f64>(&mut rng),
        };
        // Integers beyond 2⁵³ cannot be drawn singly.
        singles.extend(drawn.unwrap_or_default());
    }
    Ok(vec![
        ("the reduced basis", digest(basis.join(" "))),
        ("the geometry", digest_floats(&geometry)),
        ("the plan", digest(serde_json::to_string(&decisions).expect("plain data"))),
        ("a row", digest(rows)),
        ("a single draw", digest_floats(&singles)),
    ])
}

#[test]
fn every_stage_of_every_case_keeps_its_bits() {
    let run = |&(name, case): &super::cases::Case| {
        let found = case().build().and_then(|sampler| stages(&sampler));
        (name, found.unwrap_or_else(|error| vec![("set-up", error.to_string())]))
    };
    assert_pinned(STORED, CASES.iter().map(run));
}
