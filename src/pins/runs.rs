//! Each pinned request, from its reduced basis to its rows.

use super::{Pins, assert_pinned, digest, digest_floats};
use crate::kernel::Stream;
use crate::{Format, Result, Sampler};
use ndarray::Array2;

/// Rows on both sides of the end of a block, and of the longest and shortest thinned chains.
const ROWS: [std::ops::Range<u64>; 2] = [230..250, 61_430..61_450];

type Stages = Vec<(&'static str, String)>;

fn stages_of_set_up(sampler: &Sampler) -> Stages {
    if !sampler.has_blocks() {
        let plan = sampler.plan();
        return vec![(
            "the plan",
            digest(
                serde_json::to_string(&(plan.method, plan.trials, plan.tv_bound, plan.sigma))
                    .expect("plain data"),
            ),
        )];
    }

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
    vec![
        ("the reduced basis", digest(basis.join(" "))),
        ("the geometry", digest_floats(&geometry)),
        ("the plan", digest(serde_json::to_string(&decisions).expect("plain data"))),
    ]
}

pub(super) fn stages(sampler: &Sampler) -> Result<Stages> {
    let (dimension, any_center) = (sampler.center_length(), sampler.center_error().is_some());
    let centers = Array2::from_shape_fn((20, dimension), |(row, axis)| (row * row + 3 * axis) as f64 / 7.0);
    let mut rows = Vec::new();
    for range in ROWS.into_iter().chain((sampler.plan().stream_version > 1).then_some(0..20)) {
        let run = sampler.run(range);
        let run = if any_center { run.centers(centers.view()) } else { run };
        run.write(Format::Text, &mut rows)?;
    }
    let (mut rng, mut singles) = (Stream::new([7; 8], 0), Vec::new());
    for center in centers.rows().into_iter().take(3) {
        let drawn = match any_center {
            true => sampler.draw_at::<f64>(center.as_slice().expect("a row"), &mut rng),
            false => sampler.draw::<f64>(&mut rng),
        };
        // Integers beyond 2⁵³ cannot be drawn singly.
        singles.extend(drawn.unwrap_or_default());
    }
    Ok([stages_of_set_up(sampler), vec![("a row", digest(rows)), ("a single draw", digest_floats(&singles))]]
        .concat())
}

fn assert_stages(pins: Pins) {
    let run = |&(name, case): &super::cases::Case| {
        let found = case().stream(pins.version).build().and_then(|sampler| stages(&sampler));
        (name, found.unwrap_or_else(|error| panic!("{name}: {error}")))
    };
    assert_pinned(pins.stages, pins.cases.iter().map(run));
}

#[test]
fn every_stage_of_stream_1_keeps_its_bits() {
    assert_stages(super::first());
}

#[test]
fn every_stage_of_stream_2_keeps_its_bits() {
    assert_stages(super::second());
}
