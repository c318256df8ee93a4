//! How long a run will take, found by timing the start of it.

use super::{Prepared, Rows};
use crate::kernel::Stream;
use crate::{Error, Format};
use ndarray::Array2;
use std::time::Instant;

/// Trials grow until one takes this long and has a full block. None is made that is expected to take longer than the
/// second figure.
const ENOUGH_SECONDS: f64 = 0.05;
const DEAREST_SECONDS: f64 = 2.0;

impl Prepared {
    /// The seconds to draw `count` rows on every core: as npy, or as text if that cannot hold them.
    pub fn seconds_for(&self, count: u64) -> f64 {
        let load = |count: u64| self.sampler.rows_drawn_for(count) as f64;
        let (mut tried, mut format, mut each) =
            (count.min(1), Format::Npy, self.sampler.plan().seconds_per_sample);
        while tried > 0 && load(tried) * each < DEAREST_SECONDS {
            let scattered = self.scattered_centers(tried as usize);
            let (began, rows) = (Instant::now(), Rows { count: tried, ..Rows::default() });
            // Where the request has too few centres or syndromes, others stand in.
            let run = match &scattered {
                Some(centers) => self.sampler.run(0..tried).centers(centers.view()),
                None => self.run(rows).unwrap_or_else(|_| self.sampler.run(0..tried)),
            };
            // A short burst does not get every core at once, so one is timed.
            match (run.threads(1).write(format, &mut std::io::sink()), began.elapsed().as_secs_f64()) {
                (Err(Error::DoesNotFit(_)), _) if format == Format::Npy => format = Format::Text,
                (Err(_), _) => break,
                (Ok(_), seconds) => {
                    each = seconds / load(tried);
                    if load(tried) >= load(count)
                        || seconds >= ENOUGH_SECONDS && tried >= self.sampler.rows_drawn_together()
                    {
                        break;
                    }
                    tried = count.min(self.sampler.rows_drawn_for(4 * self.sampler.rows_drawn_for(tried)));
                }
            }
        }
        each * load(count) / self.sampler.run(0..count.min(1 << 62)).thread_count().max(1) as f64
    }

    /// If the time depends on centres that the request lacks. A lattice point would be the quickest of all.
    fn scattered_centers(&self, count: usize) -> Option<Array2<f64>> {
        let (sampler, mut stream) = (&self.sampler, Stream::for_planning());
        let has_enough = self.centers.as_ref().is_some_and(|held| held.nrows() >= count);
        sampler.center_error().and(sampler.plan().trials).filter(|_| !has_enough)?;
        let entries = (0..count).flat_map(|_| sampler.scattered_center(&mut stream)).collect();
        Array2::from_shape_vec((count, sampler.center_length()), entries).ok()
    }

    /// Whether so many rows are sure to take no time that a person would notice.
    pub fn is_brief(&self, count: u64) -> bool {
        let rows = count.saturating_add(2 * self.sampler.rows_drawn_together());
        !self.is_custom && rows as f64 * self.sampler.plan().seconds_per_sample < ENOUGH_SECONDS
    }
}
