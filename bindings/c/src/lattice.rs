//! A lattice, checked as it is made.

use crate::boundary::{LatsampleStatus, create, text, view};
use latsample::frontend::Loader;
use latsample::{Matrix, Notice, Refusal, Request, Result};
use std::ffi::c_char;
use std::mem::MaybeUninit;

/// A lattice.
pub struct LatsampleLattice(pub(crate) Request);

fn checked(
    set: impl FnOnce(&mut Request) -> Result<&mut Request>,
) -> Result<(LatsampleLattice, Vec<Notice>), Refusal> {
    let mut loader = Loader::default();
    set(&mut loader.request)?;
    loader.check_lattice()?;
    let notices = loader.notices().into();
    Ok((LatsampleLattice(loader.request), notices))
}

/// Zn, An, Dn, E8 or leech.
///
/// # Safety
/// `name` is a NUL-terminated string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_lattice_named(
    name: *const c_char,
    lattice: Option<&mut MaybeUninit<*mut LatsampleLattice>>,
) -> LatsampleStatus {
    // SAFETY: the caller vouches for the string.
    create(lattice, || checked(|request| request.set("lattice", unsafe { text(name, "the name") }?)))
}

/// A basis as text, in any format that the command reads: real, rational or of any size.
///
/// # Safety
/// `basis` is a NUL-terminated string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_lattice_from_text(
    basis: *const c_char,
    lattice: Option<&mut MaybeUninit<*mut LatsampleLattice>>,
) -> LatsampleStatus {
    create(lattice, || {
        // SAFETY: the caller vouches for the string.
        let basis: Matrix = unsafe { text(basis, "the basis") }?.parse()?;
        checked(|request| request.set_matrix("basis", basis))
    })
}

/// An integer basis, row-major, one vector a row.
///
/// # Safety
/// `basis` holds `rows` * `columns` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn latsample_lattice_from_i64(
    basis: *const i64,
    rows: usize,
    columns: usize,
    lattice: Option<&mut MaybeUninit<*mut LatsampleLattice>>,
) -> LatsampleStatus {
    create(lattice, || {
        // SAFETY: the caller vouches for the array.
        let basis = unsafe { view(basis, rows, columns, "the basis") }?;
        checked(|request| request.set_matrix("basis", basis))
    })
}

/// Frees a lattice. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_lattice_free(lattice: Option<Box<LatsampleLattice>>) {
    drop(lattice);
}
