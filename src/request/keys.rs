//! Reads a request's key, as an equation to solve or as the lattice of its homogeneous solutions.

use super::files::Layout;
use super::{Files, Input, LatticeOptions};
use crate::error::{Result, fail};
use crate::io::{self, Role};
use crate::key::{self, Key, Trapdoor};
use crate::lattice::{Lattice, Ntru};
use dashu_int::UBig;
use std::io::Read;
use std::sync::Arc;

/// No key of a degree within the limit takes more.
const MAX_NTRU_BYTES: u64 = 1 << 24;

impl LatticeOptions {
    pub fn has_key(&self) -> bool {
        self.ntru.is_some() || self.parity.is_some() || self.trapdoor.is_some()
    }

    pub fn wants_preimages(&self) -> bool {
        self.preimage || self.syndromes.is_some()
    }

    pub(super) fn key(&self, files: &mut Files, modulus: Option<UBig>) -> Result<Key> {
        let key = match (&self.ntru, &self.parity, &self.trapdoor) {
            (Some(input), ..) => {
                Key::of_ntru(read_ntru(input, files)?).map_err(|error| input.blame(error))?
            }
            (_, Some(input), _) => {
                let Some(modulus) = modulus.clone() else { fail!(BadInput, "`parity` needs `modulus`") };
                let (a, layout) = files.read(input, Role::Points)?;
                // PARI's rows are its equations, though its columns are its vectors.
                let a = if layout == Layout::Columns { a.transposed() } else { a };
                Key::parity(
                    a,
                    modulus,
                    self.short_basis.as_ref().map(|basis| self.vectors(basis, files)).transpose()?,
                )?
            }
            (.., Some(input)) => files.with_file(input, read_trapdoor)?.into(),
            _ => fail!(BadInput, "preimages need a key: give `ntru`, `parity` or `trapdoor`"),
        };
        check_modulus(modulus, key.modulus()).map(|()| key)
    }

    pub(super) fn lattice_of_key(&self, files: &mut Files, modulus: Option<UBig>) -> Result<Lattice> {
        if let Some(input) = &self.ntru {
            let ntru = read_ntru(input, files)?;
            return check_modulus(modulus, ntru.determinant.unsigned_abs().into())
                .map(|()| Lattice::of_ntru(ntru));
        }
        if self.short_basis.is_some() || self.trapdoor.is_some() {
            fail!(
                BadInput,
                "`trapdoor` and `short_basis` draw preimages only: ask for those, of the syndrome 0 if you like"
            );
        }
        Ok(self.key(files, modulus)?.lattice().expect("a parity check has one"))
    }

    fn vectors(&self, input: &Input, files: &mut Files) -> Result<crate::Matrix> {
        match files.read(input, Role::Basis)? {
            (row, Layout::Diagonal) => row.on_diagonal(),
            (matrix, Layout::Rows) if self.columns => Ok(matrix.transposed()),
            (matrix, _) => Ok(matrix),
        }
    }
}

fn check_modulus(given: Option<UBig>, own: UBig) -> Result<()> {
    match given.filter(|given| *given != own) {
        Some(given) => fail!(BadInput, "`modulus` is {given}, but the key's is {own}: leave it out"),
        None => Ok(()),
    }
}

fn read_ntru(input: &Input, files: &mut Files) -> Result<Arc<Ntru>> {
    let rows = match input {
        Input::Named(_) => {
            let mut bytes = Vec::new();
            files.with_file(input, |source| Ok(source.take(MAX_NTRU_BYTES).read_to_end(&mut bytes)?))?;
            if key::is_falcon_key(&bytes) {
                return Key::decode_falcon(&bytes).map(Arc::new).map_err(|error| input.blame(error));
            }
            let file = io::read(&bytes[..], Role::Points, files.header).map_err(|error| {
                input.blame(error.reworded(|cause| {
                    format!("this is neither a Falcon secret key nor four rows of numbers ({cause})")
                }))
            })?;
            files.noted(input, file).0
        }
        _ => files.matrix(input, Role::Points)?,
    };
    key::ntru_of_rows(&rows).map(Arc::new).map_err(|error| input.blame(error))
}

#[cfg(feature = "frontend")]
fn read_trapdoor(source: &mut dyn Read) -> Result<Trapdoor> {
    let mut source = std::io::BufReader::with_capacity(1 << 16, source);
    if std::io::BufRead::fill_buf(&mut source)?.starts_with("\u{feff}".as_bytes()) {
        std::io::BufRead::consume(&mut source, 3);
    }
    serde_json::from_reader(source)
        .map_err(|error| crate::Error::BadInput(format!("this is not a usable trapdoor file: {error}")))
}

#[cfg(not(feature = "frontend"))]
fn read_trapdoor(_: &mut dyn Read) -> Result<Trapdoor> {
    fail!(BadInput, "this build reads no JSON: read the Trapdoor with serde, or turn on the feature `cli`")
}
