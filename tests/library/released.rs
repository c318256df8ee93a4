//! A program written against the first release, through every public item. Never edit it: it must compile,
//! and find the same, for ever.

use latsample::ndarray::{Array1, Array2, ArrayView2, array};
use latsample::{
    Backend, BoundKind, Builder, Cell, CheckReport, Coordinate, Diagnosis, Error, Format, Init, Lattice,
    Matrix, MatrixFile, Method, Plan, Proposal, Report, Result, Run, Sampler, Seed, StepFigures, SystemInfo,
    Target, TestResult, Verdict, check, diagnose, read_matrix, read_points, system_info,
};
use sha2::{Digest, Sha256};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::atomic::{AtomicBool, AtomicU64};

fn plain<T: Send + Sync + Clone + std::fmt::Debug + UnwindSafe + RefUnwindSafe + 'static>(value: T) -> T {
    value
}

fn first<T: Coordinate>(run: Run) -> Result<(T, Report)> {
    run.collect::<T>().map(|(rows, report)| (rows[[0, 0]], report))
}

fn status(error: Error) -> (u8, String) {
    match error {
        Error::BadInput(message) | Error::Density(message) | Error::DoesNotFit(message) => (2, message),
        Error::Unreachable(message) => (3, message),
        Error::Io(error) => (1, error.to_string()),
        Error::Interrupted => (130, String::new()),
        _ => (99, String::new()),
    }
}

#[test]
fn a_released_program_finds_the_same() -> Result<()> {
    let MatrixFile { matrix, transposed, notes, .. } = read_matrix("title\n3 1 0\n0 5 2\n1 0 7".as_bytes())?;
    let (_, notes): (bool, Vec<String>) = (transposed, notes);
    assert!(notes.len() == 1 && matrix == Matrix::from([[3, 0, 1], [1, 5, 0], [0, 2, 7]]).transposed());
    let lattice = plain(Lattice::from_basis(plain(matrix))?);
    let others = [
        Lattice::named("D3")?,
        Lattice::from_gram(Array2::<f64>::eye(3))?,
        Lattice::q_ary(array![[1, 2, 3]].view(), 7)?,
        Lattice::q_ary_kernel(array![[1, 2, 3]].view(), 7)?,
    ];
    let targets = [
        Target::gaussian_s(10.0)?,
        Target::gaussian_covariance([[9, 1, 0], [1, 9, 0], [0, 0, 9]])?,
        Target::perfect_security(4.0)?,
        Target::perfect_security_rho(1.0)?,
        Target::student_t(5.0, 4.0)?,
        Target::laplace(4.0)?,
    ];
    let mut builders: Vec<Builder> = targets.map(|target| Sampler::builder(lattice.clone(), target)).into();
    let gaussian = |lattice| Sampler::builder(lattice, Target::gaussian(4.0).unwrap());
    builders.extend(others.map(gaussian));
    let usual = gaussian(lattice).center([0.5, -1.0, 2.0]).backend("portable".parse()?).seed(1);
    builders.extend([
        usual.clone().method(Method::Gibbs).block_size(2).steps(3).thin(2).init(Init::Zero),
        usual.clone().cell(Cell::Sigmoid).proposal(Proposal::Hmc).inner_steps(9).inner_convergence(2.0, 0.5),
        usual.clone().uncorrected(true).reduce(false).coefficients(true).epsilon(0.1),
        gaussian(Lattice::ntru(&[2, 1], &[1, -1], &[-1, 0], &[3, -1])?).any_center(true),
    ]);
    let mut bytes = Vec::new();
    for builder in builders {
        let sampler = builder.backend(Backend::Portable).seed([9; 32]).build()?;
        let (stop, count) = (AtomicBool::new(false), AtomicU64::new(0));
        sampler.run(5..300).threads(2).interrupt(&stop).progress(&count).write(Format::Csv, &mut bytes)?;
    }
    assert_eq!(&format!("{:x}", Sha256::digest(bytes))[..16], "a20b1d921ac6f68f");

    let sampler = usual.build()?;
    let Plan { warnings, tv_bound, tv_bound_kind, .. } = plain(sampler.plan().clone());
    let _: (Vec<String>, Option<f64>) = (warnings, tv_bound);
    assert!(tv_bound_kind == BoundKind::Proved && sampler.is_integral() && sampler.seed() == Seed::from(1));
    let (entry, Report { stream_version, .. }) = first::<i64>(sampler.run(0..1).seed(sampler.seed()))?;
    let mut points: Array2<i64> = sampler.sample(2000)?;
    assert_eq!((entry, stream_version, sampler.dimension()), (points[[0, 0]], 1, 3));
    sampler.run(0..2000).fill(points.view_mut())?;
    sampler.run(0..9).for_each_chunk(|_: ArrayView2<f64>| Ok(()))?;
    let _: Array1<f64> = sampler.draw(&mut latsample::rand::rng())?;
    let report: CheckReport = check(&usual, &points.into(), 1e-6)?;
    let TestResult { verdict, .. } = report.tests[0];
    assert!(report.passed() && verdict == Verdict::Passed);
    let Diagnosis { steps, .. } = diagnose(&usual.clone().steps(2), 240)?;
    let (StepFigures { step, .. }, SystemInfo { threads, .. }) = (&steps[2], system_info());
    assert!(*step == 2 && threads > 0);
    assert_eq!(status(read_points(&b""[..]).unwrap_err()).0, 2);
    let narrow = Sampler::builder(Lattice::named("leech")?, Target::gaussian(0.3)?).method(Method::Imhr);
    assert_eq!(status(narrow.build().unwrap_err()).0, 3);
    Ok(())
}
