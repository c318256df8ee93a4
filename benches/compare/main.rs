//! Prints every speed figure as a ratio within one run. With `--write` it also rewrites the tables of
//! docs/performance.md and its plot. A word on the command line picks one table.

mod kernel;
mod noise;
mod preimages;
mod python;
mod sage;
#[path = "../support/mod.rs"]
mod support;

use latsample::frontend::plot::{Chart, Series};
use latsample::{Backend, Cell, Lattice, Method, Sampler, Target};
use std::process::{Command, Stdio};
use support::Workload;
use support::race::{Task, race};

/// Three significant digits.
fn micros(seconds: f64) -> String {
    let value = seconds * 1e6;
    format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 4.0) as usize)
}

fn ratio(time: f64, unit: f64) -> String {
    format!("{:.2}×", time / unit)
}

fn table(header: &str, rows: impl Iterator<Item = Vec<String>>) -> String {
    let rule = header.split('|').map(|_| "---").collect::<Vec<_>>().join(" | ");
    rows.fold(format!("| {header} |\n| {rule} |\n"), |text, row| text + &format!("| {} |\n", row.join(" | ")))
}

fn floor(workloads: &[Workload]) -> String {
    let row = |workload: &Workload| {
        let builder = workload.builder();
        let [floor, auto, step, sigmoid, textbook] = race([
            Task::floor(workload),
            Task::samples(builder.clone(), 1, 0.1),
            Task::steps(builder.clone()),
            Task::steps(builder.cell(Cell::Sigmoid)),
            Task::textbook(workload, false),
        ]);
        let sage = sage::seconds(workload).map_or("not run".into(), micros);
        let ratios = [auto, step, sigmoid].map(|time| ratio(time, floor));
        [
            vec![workload.name.clone(), micros(floor), micros(auto)],
            ratios.to_vec(),
            vec![micros(textbook), sage],
        ]
        .concat()
    };
    let header = "Workload | Floor, µs | `auto`, µs | `auto` / floor | IMHR step / floor | Sigmoid step / floor | Textbook Klein, µs | Sage, µs";
    table(header, workloads.iter().map(row))
}

fn modes(workloads: &[Workload]) -> String {
    let row = |workload: &Workload| {
        let (builder, imhr) = (workload.builder(), workload.builder().steps(31));
        let [alone, together, one, two, one_imhr, two_imhr, portable, first_stream, single, textbook] =
            race([
                Task::floor(workload),
                Task::two_floors(workload),
                Task::samples(builder.clone(), 1, 0.2),
                Task::samples(builder.clone(), 2, 0.4),
                Task::samples(imhr.clone(), 1, 0.1),
                Task::samples(imhr, 2, 0.2),
                Task::samples(builder.clone().backend(Backend::Portable).stream(2), 1, 0.2),
                Task::samples(builder.backend(Backend::Portable).stream(1), 1, 0.2),
                Task::single(workload),
                Task::textbook(workload, true),
            ]);
        vec![
            workload.name.clone(),
            ratio(one, two),
            ratio(one_imhr, two_imhr),
            ratio(alone, together),
            ratio(portable, one),
            ratio(first_stream, portable),
            ratio(single, textbook),
        ]
    };
    let header = "Workload | Speed-up on 2 threads, `auto` | The same, IMHR | The same, floor | Time, portable / default | Time, stream 1 / stream 2 | Time, `draw_at` / textbook";
    table(header, workloads.iter().map(row))
}

/// The command's time for a sample is the difference between a long run and an empty one.
fn command(workloads: &[Workload]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let row = |workload: &Workload| {
        let (basis, center, file) =
            (folder.path().join("basis"), folder.path().join("center"), folder.path().join("out"));
        std::fs::write(&basis, sage::rows(&workload.basis)).unwrap();
        std::fs::write(&center, format!("{:?}", workload.center.to_vec())).unwrap();
        let sampler = workload.builder().build().unwrap();
        let count =
            ((0.5 / sampler.plan().seconds_per_sample) as usize).min((32 << 20) / workload.dimension());
        let run = |count: usize, format: &str, output: &std::path::Path| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_latsample"));
            command
                .args(["sample", "--quiet", "--seed", "1", "--threads", "1", "--format", format])
                .stderr(Stdio::null());
            command
                .args(["-n", &count.to_string(), "--sigma", &workload.sigma.to_string()])
                .arg("--center")
                .arg(&center);
            if sampler.is_integral() {
                command.arg("--basis").arg(&basis)
            } else {
                command.args(["--lattice", "leech"])
            };
            command.arg("-o").arg(output);
            Task::new(1, move || assert!(command.status().unwrap().success()))
        };
        let null = std::path::Path::new("/dev/null");
        let collect = || match sampler.is_integral() {
            true => drop(sampler.run(0..count as u64).threads(1).collect::<i64>().unwrap()),
            false => drop(sampler.run(0..count as u64).threads(1).collect::<f64>().unwrap()),
        };
        let [filled, collected, empty, outputs @ ..] = race([
            Task::samples(workload.builder(), 1, 0.2),
            Task::new(count, collect),
            run(0, "npy", null),
            run(count, "npy", null),
            run(count, "text", null),
            run(count, "npy", &file),
            run(count, "text", &file),
        ]);
        let ratios = outputs.map(|time| ratio((time - empty) / count as f64, filled));
        [vec![workload.name.clone(), ratio(collected, filled)], ratios.to_vec()].concat()
    };
    table(
        "Workload | `collect` | npy, discarded | text, discarded | npy to a file | text to a file",
        workloads.iter().map(row),
    )
}

/// Each at the width of the lattice's Gaussian workload.
fn densities() -> String {
    let row = |workload: Workload| {
        let of = |target: latsample::Result<Target>| {
            Task::samples(
                Sampler::builder(workload.lattice.clone(), target.unwrap())
                    .center(workload.center.clone())
                    .seed(1),
                1,
                0.05,
            )
        };
        let [gaussian, student, perfect] = race(
            [
                Target::gaussian(workload.sigma),
                Target::student_t(3.0, workload.sigma),
                Target::perfect_security(workload.sigma),
            ]
            .map(of),
        );
        vec![workload.name.clone(), micros(gaussian), ratio(student, gaussian), ratio(perfect, gaussian)]
    };
    table(
        "Workload | Gaussian, µs | Student-t, ν = 3 | Perfect security",
        [Workload::leech(2.0), Workload::q_ary(64)].into_iter().map(row),
    )
}

fn others(_: &[Workload]) -> String {
    let on = |name: &str, target: latsample::Result<Target>| {
        Sampler::builder(Lattice::named(name).unwrap(), target.unwrap()).seed(1)
    };
    let [laplace, on_a, on_leech, gaussian_rows, student_rows, laplace_rows, set_up, word, own_word] =
        race([
            Task::samples(on("Z1024", Target::laplace(1.0)), 1, 0.004),
            Task::samples(on("A50", Target::laplace(1.0)), 1, 0.05),
            Task::samples(on("leech", Target::laplace(1.0)), 1, 0.05),
            Task::own_centers(on("E8", Target::gaussian(0.05))),
            Task::own_centers(on("E8", Target::student_t(3.0, 0.05))),
            Task::own_centers(on("E8", Target::laplace(0.05))),
            Task::new(1, || drop(on("leech", Target::gaussian(2.0)).build().unwrap())),
            Task::new(support::floor::COLUMNS, support::floor::words(1)),
            kernel::words(),
        ]);
    let rows = [
        vec!["Laplace on Z1024, b = 1".into(), format!("{:.2} words an entry", laplace / 1024.0 / word)],
        vec!["Laplace on A50, b = 1".into(), format!("{} µs", micros(on_a))],
        vec!["Laplace on Leech, b = 1".into(), format!("{} µs", micros(on_leech))],
        vec![
            "E8 at width 0.05, with a centre for each row".into(),
            format!(
                "Gaussian {} µs, Student-t {} µs, Laplace {} µs",
                micros(gaussian_rows),
                micros(student_rows),
                micros(laplace_rows)
            ),
        ],
        vec!["Set-up for Leech, σ = 2".into(), format!("{:.2} ms", set_up * 1e3)],
        vec![
            "A ChaCha8 word".into(),
            format!(
                "{:.2} ns from `rand_chacha`, {:.2} ns from latsample's kernel",
                word * 1e9,
                own_word * 1e9
            ),
        ],
    ];
    table("Task | Time", rows.into_iter())
}

/// At twice the largest Gram-Schmidt norm plain Klein is within ε, so all four are equally accurate.
fn dimensions(write: bool) -> String {
    let labels = ["IMHR", "Batched Klein", "Textbook Klein", "Sage"];
    let mut series: Vec<Series> = (0..4)
        .map(|color| Series { label: labels[color].into(), points: Vec::new(), color, dashed: false })
        .collect();
    let row = |dimension: usize| {
        let shaped = Workload::falcon_shaped(dimension);
        let workload = Workload { sigma: shaped.sigma / 1.28 * 2.0, ..shaped };
        let finished = |method| Task::samples(workload.builder().method(method), 1, 0.05);
        let times = race([finished(Method::Imhr), finished(Method::Klein), Task::textbook(&workload, false)]);
        let sage = sage::seconds(&workload);
        for (series, time) in series.iter_mut().zip(times.into_iter().chain(sage)) {
            series.points.push((dimension as f64, time * 1e6));
        }
        let last = vec![sage.map_or("not run".into(), micros), ratio(times[0], times[1])];
        [vec![dimension.to_string()], times.map(micros).to_vec(), last].concat()
    };
    let text = table(
        &format!("d | {}, µs | IMHR / batched Klein", labels.join(", µs | ")),
        (3..=10).map(|power| 1 << power).map(row),
    );
    series.retain(|series| !series.points.is_empty());
    let chart = Chart {
        title: "Time for one sample at equal accuracy",
        x: ("dimension", true),
        y: ("µs, one thread", true),
        series,
    };
    if write {
        std::fs::write("docs/plots/performance.svg", chart.to_svg()).unwrap();
    }
    text
}

fn main() {
    let write = std::env::args().any(|argument| argument == "--write");
    let only = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let workloads = [
        Workload::integers(50, 1.0),
        Workload::leech(2.0),
        Workload::q_ary(128),
        Workload::falcon_shaped(1024),
    ];
    let by_dimension = |_: &[Workload]| dimensions(write);
    type Section<'a> = (&'a str, &'a dyn Fn(&[Workload]) -> String);
    let sections: [Section; _] = [
        ("floor", &floor),
        ("dimensions", &by_dimension),
        ("densities", &|_| densities()),
        ("noise", &|_| noise::measure()),
        ("preimages", &|_| preimages::measure()),
        ("modes", &modes),
        ("command", &command),
        ("others", &others),
    ];
    println!("{:?}\n", latsample::system_info());
    for (name, measure) in
        sections.into_iter().filter(|(name, _)| only.as_ref().is_none_or(|only| only == name))
    {
        let text = measure(&workloads);
        println!("{text}");
        if write {
            let page = std::fs::read_to_string("docs/performance.md").unwrap();
            let (marker, end) = (format!("<!-- {name} -->\n"), "<!-- end -->");
            let (before, rest) = page.split_once(&marker).expect("the page has a place for each table");
            std::fs::write(
                "docs/performance.md",
                [before, &marker, &text, end, rest.split_once(end).unwrap().1].concat(),
            )
            .unwrap();
        }
    }
}
