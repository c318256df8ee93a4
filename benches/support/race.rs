//! Times several tasks in turns, so that a slow spell of the machine hits them all alike.

use super::{Workload, floor, textbook};
use latsample::ndarray::Array2;
use latsample::{Builder, Coordinate, Sampler};
use rand::{RngExt, SeedableRng};
use std::hint::black_box;
use std::time::Instant;

const ROUNDS: usize = 9;
/// A long run's speed is that of its later blocks: the first is cut up if rows are dear.
const FIRST_ROW: u64 = 240;
const TURN_SECONDS: f64 = 0.06;

/// A piece of work, and the number of samples or steps in it.
pub struct Task<'a> {
    pub units: f64,
    pub work: Box<dyn FnMut() + 'a>,
}

impl<'a> Task<'a> {
    pub fn new(units: usize, work: impl FnMut() + 'a) -> Self {
        Task { units: units as f64, work: Box::new(work) }
    }

    pub fn floor(workload: &Workload) -> Self {
        Task::new(floor::COLUMNS, floor::work(workload.dimension(), workload.dense))
    }

    /// The floor on two threads that share nothing: the speed-up that this machine allows.
    pub fn two_floors(workload: &Workload) -> Self {
        let repeats = (200_000_000 / (workload.dimension().pow(2) * 20 + workload.dimension() * 1000)).max(2);
        let mut works = [(); 2].map(|()| floor::work(workload.dimension(), workload.dense));
        Task::new(2 * repeats * floor::COLUMNS, move || {
            std::thread::scope(|scope| {
                for work in &mut works {
                    scope.spawn(|| (0..repeats).for_each(|_| work()));
                }
            })
        })
    }

    /// Fills a buffer with about `seconds` worth of finished samples, or 256 MB.
    pub fn samples(builder: Builder, threads: usize, seconds: f64) -> Self {
        let sampler = builder.build().unwrap();
        let rows =
            ((seconds / sampler.plan().seconds_per_sample) as usize).min((32 << 20) / sampler.dimension());
        Task::fill(sampler, rows.max(1).next_multiple_of(240 * threads), threads)
    }

    pub fn fill(sampler: Sampler, rows: usize, threads: usize) -> Self {
        fn typed<'a, T: Coordinate + Default>(sampler: Sampler, rows: usize, threads: usize) -> Task<'a> {
            let mut buffer = Array2::<T>::default((rows, sampler.dimension()));
            Task::new(rows, move || {
                drop(
                    sampler
                        .run(FIRST_ROW..FIRST_ROW + rows as u64)
                        .threads(threads)
                        .fill(buffer.view_mut())
                        .unwrap(),
                )
            })
        }
        if sampler.is_integral() {
            typed::<i64>(sampler, rows, threads)
        } else {
            typed::<f64>(sampler, rows, threads)
        }
    }

    /// One block of rows, each about a centre of its own.
    pub fn own_centers(builder: Builder) -> Self {
        let (sampler, mut rng) =
            (builder.any_center(true).build().unwrap(), rand_chacha::ChaCha8Rng::seed_from_u64(1));
        let centers = Array2::from_shape_fn((240, sampler.dimension()), |_| rng.random_range(-5.0..5.0));
        Task::new(240, move || {
            let run = sampler.run(FIRST_ROW..FIRST_ROW + 240).centers(centers.view());
            drop(run.threads(1).collect::<f64>().unwrap())
        })
    }

    /// Steps of IMHR. A chain of 31 steps draws 32 proposals; writing its one row is counted in.
    pub fn steps(builder: Builder) -> Self {
        let task = Task::samples(builder.steps(31), 1, TURN_SECONDS);
        Task { units: 32.0 * task.units, ..task }
    }

    /// Textbook Klein about the workload's centre, which with `moving` is projected anew on each call.
    pub fn textbook(workload: &'a Workload, moving: bool) -> Self {
        let klein = textbook::Klein::new(&workload.basis, workload.sigma, workload.dense);
        let (mut rng, fixed) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), klein.project(&workload.center));
        Task::new(16, move || {
            for _ in 0..16 {
                let center = if moving { klein.project(black_box(&workload.center)) } else { fixed.clone() };
                black_box(klein.draw(center, &mut rng));
            }
        })
    }

    /// One sample a call, with the centre given anew each time.
    pub fn single(workload: &'a Workload) -> Self {
        let (sampler, mut rng) = (
            workload.uncentered().any_center(true).build().unwrap(),
            rand_chacha::ChaCha8Rng::seed_from_u64(1),
        );
        let center = workload.center.as_slice().unwrap();
        Task::new(16, move || {
            (0..16)
                .for_each(|_| drop(black_box(sampler.draw_at::<f64>(black_box(center), &mut rng).unwrap())))
        })
    }
}

/// The median seconds for a unit of each task.
pub fn race<const N: usize>(mut tasks: [Task; N]) -> [f64; N] {
    let mut times = [[0.0; ROUNDS]; N];
    for round in 0..ROUNDS {
        for (task, times) in tasks.iter_mut().zip(&mut times) {
            let (began, mut calls) = (Instant::now(), 0.0);
            while began.elapsed().as_secs_f64() < TURN_SECONDS {
                (task.work)();
                calls += 1.0;
            }
            times[round] = began.elapsed().as_secs_f64() / (calls * task.units);
        }
    }
    times.map(|mut times| *times.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1)
}
