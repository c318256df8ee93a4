//! For rows with centres of their own: a sample of ours about each centre is as likely to be the larger as theirs is.

use super::Outcome;
use super::binomial::{beyond, least_of};
use super::reference::{own_rows, trusted_sampler};
use crate::diagnostics::locate::{Located, Locator, Own};
use crate::error::Result;
use crate::sampler::Sampler;

/// Processor time that our samples may take.
const BUDGET_SECONDS: f64 = 10.0;

pub(super) struct Paired {
    sampler: Sampler,
    count: u64,
    /// The sum and the sum of squares of the differences: in the potential, then in each position and its size.
    sums: Vec<(f64, f64)>,
}

impl Paired {
    pub fn new(locator: &Locator) -> Result<Option<Paired>> {
        let sampler = locator
            .builder
            .any_center
            .then(|| trusted_sampler(locator))
            .transpose()?
            .and_then(|found| found.ok());
        Ok(sampler.map(|sampler| Paired {
            sampler,
            count: 0,
            sums: vec![(0.0, 0.0); 1 + 2 * locator.rank()],
        }))
    }

    pub fn add(&mut self, locator: &Locator, theirs: &Located, own: Own) -> Result<()> {
        let (Some(centers), true) =
            (own.centers, self.count as f64 * self.sampler.plan().seconds_per_sample < BUDGET_SECONDS)
        else {
            return Ok(());
        };
        let (rank, first) = (locator.rank(), self.count);
        let Some(ours) = own_rows(
            locator,
            self.sampler.run(first..first + centers.nrows() as u64).centers(centers.reborrow()),
            own,
        )?
        else {
            return Ok(());
        };
        // A bounded measure, so that a heavy tail cannot swamp the rest.
        let squeezed = |value: f64| value / (3.0 + value.abs());
        for (row, (x, y)) in theirs.positions.chunks(rank).zip(ours.positions.chunks(rank)).enumerate() {
            let of_axes = x
                .iter()
                .zip(y)
                .flat_map(|(&x, &y)| [squeezed(x) - squeezed(y), squeezed(x.abs()) - squeezed(y.abs())]);
            let differences =
                [squeezed(theirs.potentials[row] - ours.potentials[row])].into_iter().chain(of_axes);
            for ((sum, squares), difference) in
                self.sums.iter_mut().zip(differences).filter(|(_, difference)| difference.abs() > 1e-9)
            {
                (*sum, *squares) = (*sum + difference, *squares + difference * difference);
            }
        }
        self.count += centers.nrows() as u64;
        Ok(())
    }

    pub fn outcome(&self) -> Outcome {
        let test = |&(sum, squares): &(f64, f64)| beyond(sum, squares);
        let of_axes = least_of(self.sums[1..].iter().map(|sums| (test(sums), "one axis")));
        let (p, worst) =
            least_of(of_axes.into_iter().chain([(test(&self.sums[0]), "the distance from the centre")]))
                .expect("some tests");
        Ok((
            p,
            format!(
                "against {} samples by {} about the same centres; the worst fit is in {worst}",
                self.count,
                self.sampler.plan().method
            ),
        ))
    }
}
