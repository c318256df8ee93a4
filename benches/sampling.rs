//! Criterion timings from dimension 8 to 1024, each beside its floor. Throughput is in samples or steps.

mod support;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use latsample::Method;
use std::time::Duration;
use support::Workload;
use support::race::Task;

fn sampling(criterion: &mut Criterion) {
    let dense = [8, 32, 128, 512, 1024].map(Workload::falcon_shaped);
    for workload in [Workload::integers(50, 1.0), Workload::leech(2.0)].iter().chain(&dense) {
        let mut group = criterion.benchmark_group(&workload.name);
        group.sample_size(10).sampling_mode(SamplingMode::Flat);
        group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
        let finished = |method| Task::samples(workload.builder().method(method), 1, 0.02);
        let mut tasks = vec![
            ("floor", Task::floor(workload)),
            ("textbook Klein", Task::textbook(workload, false)),
            ("batched Klein", finished(Method::Klein)),
            ("IMHR step", Task::steps(workload.builder())),
        ];
        // Past this, one block of finished IMHR samples takes seconds at Falcon's width.
        if workload.dimension() <= 512 {
            tasks.push(("IMHR sample", finished(Method::Imhr)));
        }
        for (name, mut task) in tasks {
            group.throughput(Throughput::Elements(task.units as u64));
            group.bench_function(name, |bencher| bencher.iter(&mut task.work));
        }
        group.finish();
    }
}

criterion_group!(benches, sampling);
criterion_main!(benches);
