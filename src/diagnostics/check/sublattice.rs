//! Whether the rows keep to a coset of a sublattice of small index, or lean to one of the simplest.
//!
//! Every such sublattice lies in one of prime index, on which some combination of the coefficients is 0 modulo the prime.

use super::Outcome;
use super::binomial::{at_least, least_of};
use crate::density::Product;
use crate::diagnostics::locate::{Locator, Space};
use crate::method::theta;

const PRIMES: [u8; 6] = [2, 3, 5, 7, 11, 13];
/// Past this rank only the simplest combinations are tested.
const ALL_UP_TO: usize = 1024;

/// The span of the rows modulo a prime, each with a 1 after it so that cosets count too.
struct Span {
    prime: u8,
    /// By the column of its first entry, which is 1.
    rows: Vec<Option<Vec<u8>>>,
    missing: usize,
    /// The rows in each class: by their first entry, by their sum, and all their entries.
    classes: [[u64; 13]; 3],
}

pub(super) struct Sublattice {
    rank: usize,
    count: u64,
    spans: [Span; PRIMES.len()],
    least_sigma: Option<f64>,
}

impl Span {
    fn insert(&mut self, mut row: Vec<u8>) {
        // A multiplication and a shift divide exactly by so small a number, and can be done in bulk.
        let (prime, reciprocal) = (self.prime, 4096u32.div_ceil(self.prime.into()));
        let reduced = |sum: u8| sum - prime * ((u32::from(sum) * reciprocal) >> 12) as u8;
        for column in 0..row.len() {
            let entry @ 1.. = row[column] else { continue };
            let Some(pivot) = &self.rows[column] else {
                let inverse = (1..prime).find(|inverse| inverse * entry % prime == 1).expect("a prime");
                self.rows[column] = Some(row.iter().map(|entry| entry * inverse % prime).collect());
                return self.missing -= 1;
            };
            row[column..]
                .iter_mut()
                .zip(&pivot[column..])
                .for_each(|(own, step)| *own = reduced(*own + (prime - entry) * step));
        }
    }

    /// A combination that is 0 on every row.
    fn combination(&self) -> Option<Vec<u64>> {
        let (free, prime) = (self.rows.iter().position(Option::is_none)?, u64::from(self.prime));
        let mut weights = vec![0; self.rows.len()];
        weights[free] = 1;
        for (column, row) in
            self.rows[..free].iter().flatten().enumerate().collect::<Vec<_>>().into_iter().rev()
        {
            weights[column] = (prime
                - row.iter().zip(&weights).map(|(&entry, weight)| u64::from(entry) * weight).sum::<u64>()
                    % prime)
                % prime;
        }
        Some(weights)
    }
}

/// The most that one class modulo `modulus` can hold of any coefficient: given the later ones if the axes are
/// `sequential`, and else given all others.
pub(super) fn likeliest_class(locator: &Locator, modulus: u64, sequential: bool, sigma: Option<f64>) -> f64 {
    let least = |widths: &mut dyn Iterator<Item = f64>| {
        sigma.unwrap_or_else(|| widths.fold(1e12, f64::min)).max(1e-9)
    };
    let of_gaussian =
        |width: f64| (theta::log(width / modulus as f64, 0.0) - theta::log(width, 0.5)).exp().min(1.0);
    match &locator.space {
        Space::Frame(setup) if !setup.problem.is_gaussian() => 1.0,
        Space::Frame(setup) if sequential => of_gaussian(least(&mut setup.problem.widths.iter().copied())),
        Space::Frame(setup) => {
            of_gaussian(least(&mut setup.frame.lengths.iter().map(|length| setup.scale / length)))
        }
        Space::Axes(axes) => {
            match (&axes.product, least(&mut axes.widths.iter().map(|width| width.shifted(0)))) {
                (Product::Gaussian(_), width) => of_gaussian(width),
                // Neither has a point of more than twice 1/width.
                (_, width) => (1.0 / modulus as f64 + 2.0 / width).min(1.0),
            }
        }
    }
}

impl Sublattice {
    pub fn new(rank: usize) -> Sublattice {
        let size = if rank <= ALL_UP_TO { rank + 1 } else { 0 };
        Sublattice {
            rank,
            count: 0,
            spans: PRIMES.map(|prime| Span {
                prime,
                rows: vec![None; size],
                missing: size,
                classes: [[0; 13]; 3],
            }),
            least_sigma: None,
        }
    }

    pub fn add(&mut self, residues: &[u16], sigmas: Option<&[f64]>) {
        self.least_sigma = sigmas.into_iter().flatten().copied().chain(self.least_sigma).reduce(f64::min);
        for row in residues.chunks(self.rank) {
            let sum: usize = row.iter().map(|&residue| usize::from(residue)).sum();
            for span in &mut self.spans {
                let prime = u16::from(span.prime);
                span.classes[0][usize::from(row[0] % prime)] += 1;
                span.classes[1][sum % usize::from(prime)] += 1;
                row.iter()
                    .take_while(|_| prime < 5)
                    .for_each(|residue| span.classes[2][usize::from(residue % prime)] += 1);
                if span.missing > 0 {
                    span.insert(row.iter().map(|residue| (residue % prime) as u8).chain([1]).collect());
                }
            }
            self.count += 1;
        }
    }

    /// `reference` has the residues of some samples that are known to be right.
    pub fn outcome(&self, locator: &Locator, sequential: bool, reference: &[u16]) -> Outcome {
        if self.count == 0 || locator.builder.key.is_some() {
            return Err("the rows' coefficients are not known".into());
        }
        let (mut tests, mut is_known) = (Vec::new(), !reference.is_empty());
        for span in &self.spans {
            let (prime, mut chance) = (
                u64::from(span.prime),
                likeliest_class(locator, span.prime.into(), sequential, self.least_sigma),
            );
            let of_classes = |counts: &[u64; 13]| {
                prime as f64 * at_least(*counts.iter().max().expect("13"), counts.iter().sum(), chance)
            };
            let simplest =
                least_of(span.classes.iter().map(|counts| (of_classes(counts), ()))).expect("three").0;
            tests.push((simplest, format!("the entries, or their sum, lean to one class modulo {prime}")));
            is_known |= chance < 1.0;
            let Some(weights) = span.combination() else {
                tests.push((1.0, String::new()));
                continue;
            };
            let is_zero = |row: &&[u16]| {
                (row.iter().zip(&weights).map(|(&entry, weight)| u64::from(entry) * weight).sum::<u64>()
                    + weights[self.rank])
                    .is_multiple_of(prime)
            };
            let (zeros, rows) = (
                reference.chunks(self.rank).filter(is_zero).count() as f64,
                (reference.len() / self.rank) as f64,
            );
            // Eight deviations above the reference's share.
            chance = chance.min((zeros + 8.0 * (zeros * (1.0 - zeros / rows) + 16.0).sqrt() + 32.0) / rows);
            let log_p = weights.len() as f64 * (prime as f64).ln() + self.count as f64 * chance.ln();
            tests.push((log_p.exp(), format!("all rows lie in one coset of a sublattice of index {prime}")));
        }
        let (p, worst) =
            least_of(tests).filter(|_| is_known).ok_or("no bound on a coset's probability is known")?;
        Ok((p, if p < 0.01 { worst } else { "no coset of prime index up to 13 holds too many rows".into() }))
    }
}
