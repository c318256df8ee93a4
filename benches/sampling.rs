//! Criterion timings of finished samples: a group for each lattice, one for noise and one for preimages.
//! The plots are in target/criterion/report/index.html.

mod support;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use latsample::Method;
use std::time::Duration;
use support::race::Task;
use support::{Workload, keys, noise};

fn group<'a>(criterion: &mut Criterion, name: &str, tasks: impl IntoIterator<Item = (&'a str, Task<'a>)>) {
    let mut group = criterion.benchmark_group(name);
    group.sample_size(10).sampling_mode(SamplingMode::Flat).nresamples(5000);
    group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    for (name, mut task) in tasks {
        // Times are for one unit, so that a group's plot compares like with like.
        let mut time = |units: u64| {
            let (calls, began) = ((units as f64 / task.units).ceil(), std::time::Instant::now());
            (0..calls as u64).for_each(|_| (task.work)());
            began.elapsed().mul_f64(units as f64 / (calls * task.units))
        };
        group
            .throughput(Throughput::Elements(1))
            .bench_function(name, |bencher| bencher.iter_custom(&mut time));
    }
    group.finish();
}

fn lattices(criterion: &mut Criterion) {
    let dense = [8, 32, 128, 512, 1024].map(Workload::falcon_shaped);
    for workload in
        [Workload::integers(50, 1.0), Workload::leech(2.0), Workload::q_ary(128)].iter().chain(&dense)
    {
        let finished = |method| Task::samples(workload.builder().method(method), 1, 0.02);
        let tasks = [
            ("IMHR", finished(Method::Imhr)),
            ("batched Klein", finished(Method::Klein)),
            ("textbook Klein", Task::textbook(workload, false)),
            ("floor", Task::floor(workload)),
        ];
        group(criterion, &workload.name, tasks);
    }
}

fn noise(criterion: &mut Criterion) {
    group(criterion, "Noise, an integer", noise::NOISES.iter().map(|noise| (noise.name, noise.task())));
}

fn preimages(criterion: &mut Criterion) {
    let samplers = [("Falcon-512", keys::falcon())].into_iter().chain(keys::gadgets());
    group(criterion, "Preimages", samplers.map(|(name, sampler)| (name, keys::task(sampler))));
}

criterion_group!(benches, lattices, noise, preimages);
criterion_main!(benches);
