//! Trapdoors and syndromes. A builder takes its key, and "preimage", as options.

use crate::boundary::{Ending, LatsampleStatus, guard, null, text, view};
use crate::matrix::LatsampleMatrix;
use crate::sampler::{LatsampleSampler, room};
use latsample::frontend::{Rows, save_trapdoor};
use latsample::{Seed, Trapdoor};
use std::ffi::c_char;

/// Makes a gadget trapdoor with `count` coprime moduli, and writes it to the file `path`. `seed` is a 64-bit
/// number or 64 hex digits.
///
/// # Safety
/// `moduli` holds `count` entries, and the strings are NUL-terminated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_trapdoor(
    degree: usize,
    rank: usize,
    moduli: *const u64,
    count: usize,
    base: u64,
    seed: *const c_char,
    path: *const c_char,
) -> LatsampleStatus {
    guard(|| {
        // SAFETY: the caller vouches for the array and the strings.
        let (moduli, seed, path) =
            unsafe { (view(moduli, 1, count, "moduli")?, text(seed, "the seed")?, text(path, "the path")?) };
        let trapdoor =
            Trapdoor::generate(degree, rank, &moduli.row(0).to_vec(), base, seed.parse::<Seed>()?)?;
        save_trapdoor(&trapdoor, Some(path.as_ref()))?;
        Ok(Ending::done(&[]))
    })
}

/// `latsample_fill_limbs` for a sampler of preimages, with one syndrome for each row or one for all.
///
/// # Safety
/// `output` has room for `count` * `latsample_dimension(sampler)` * `limbs` words.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_fill_preimages(
    sampler: Option<&LatsampleSampler>,
    start: u64,
    count: usize,
    syndromes: Option<&LatsampleMatrix>,
    threads: usize,
    limbs: usize,
    output: *mut u64,
) -> LatsampleStatus {
    guard(|| {
        let (prepared, syndromes) = (
            &sampler.ok_or_else(|| null("the sampler"))?.0,
            &syndromes.ok_or_else(|| null("the syndromes"))?.0,
        );
        let rows = Rows {
            start,
            count: count as u64,
            syndromes: Some(syndromes),
            threads: (threads > 0).then_some(threads),
            ..Rows::default()
        };
        // SAFETY: the caller vouches for the room.
        let output = unsafe { room(output, count, prepared.sampler.dimension(), limbs) }?;
        Ok(Ending::drawn(&prepared.fill_limbs(rows, limbs, output)?))
    })
}

/// The number of entries in a syndrome, or 0 if the sampler draws no preimages.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_equations(sampler: Option<&LatsampleSampler>) -> usize {
    sampler.and_then(|handle| handle.0.sampler.syndromes().ok()).map_or(0, |syndromes| syndromes.dimension())
}

/// Writes the uniform syndromes that these rows solve when they are given none.
///
/// # Safety
/// `output` has room for `count` * `latsample_equations(sampler)` * `limbs` words.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_fill_syndromes(
    sampler: Option<&LatsampleSampler>,
    start: u64,
    count: usize,
    limbs: usize,
    output: *mut u64,
) -> LatsampleStatus {
    guard(|| {
        let syndromes = sampler.ok_or_else(|| null("the sampler"))?.0.of_syndromes()?;
        // SAFETY: the caller vouches for the room.
        let output = unsafe { room(output, count, syndromes.sampler.dimension(), limbs) }?;
        Ok(Ending::drawn(&syndromes.fill_limbs(
            Rows { start, count: count as u64, ..Rows::default() },
            limbs,
            output,
        )?))
    })
}
