//! Reads a request's matrices, and keeps the hashes of its files for the report.

use super::Input;
use crate::error::{Error, Result, fail};
use crate::io::{self as formats, Header, MatrixFile, Role};
use crate::lattice::Matrix;
use crate::notice::Notice;
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Passes bytes through, and hashes them.
pub(crate) struct Hashing<T> {
    inner: T,
    hasher: Sha256,
}

impl<T> Hashing<T> {
    pub fn new(inner: T) -> Self {
        Hashing { inner, hasher: Sha256::new() }
    }

    pub fn hex(self) -> String {
        format!("{:x}", self.hasher.finalize())
    }
}

impl<T: Read> Read for Hashing<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.hasher.update(&buffer[..count]);
        Ok(count)
    }
}

/// "-" is stdin.
pub(crate) fn open(path: &Path) -> Result<Box<dyn Read>> {
    let opened: io::Result<Box<dyn Read>> = match path.to_str() {
        Some("-") => Ok(Box::new(io::stdin())),
        _ if path.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        _ => std::fs::File::open(path).map(|file| Box::new(file) as _),
    };
    opened.map_err(|error| Error::BadInput(format!("cannot read {}: {error}", path.display())))
}

/// How an input held its matrix.
#[derive(PartialEq)]
pub(crate) enum Layout {
    Rows,
    /// They have been turned into rows.
    Columns,
    /// The one row is the diagonal.
    Diagonal,
}

#[derive(Default)]
pub(crate) struct Files {
    /// The SHA-256 of each file read, by the name it was given under.
    pub hashes: BTreeMap<String, String>,
    /// What the readers noted, in files and in matrices that came as text.
    pub notices: Vec<Notice>,
    /// Files whose bytes are already at hand.
    pub contents: BTreeMap<String, Vec<u8>>,
    /// When a report is replayed: where each of its files is now.
    pub moved: Option<BTreeMap<String, PathBuf>>,
    pub header: Option<Header>,
}

impl Files {
    pub fn matrix(&mut self, input: &Input, role: Role) -> Result<Matrix> {
        match self.read(input, role)? {
            (row, Layout::Diagonal) => row.on_diagonal(),
            (matrix, _) => Ok(matrix),
        }
    }

    /// A vector written out, or else the name of a file that holds one.
    pub fn vector(&mut self, input: &Input) -> Result<Matrix> {
        let Input::Named(text) = input else { return self.matrix(input, Role::Vector) };
        if self.contents.contains_key(text)
            || self.moved.as_ref().is_some_and(|moved| moved.contains_key(text))
        {
            return self.matrix(input, Role::Vector);
        }
        let is_file = self.moved.is_none() && (text == "-" || Path::new(text).exists());
        match formats::read(text.as_bytes(), Role::Vector, None) {
            Ok(_) if is_file => {
                fail!(BadInput, "`center` {text} is both a vector and a file: write [{text}] or ./{text}")
            }
            _ if is_file => self.matrix(input, Role::Vector),
            Ok(written) if written.notes.is_empty() => Ok(written.matrix),
            Err(error) if text.contains(',') || text.parse::<f64>().is_ok() => Err(error.about("the centre")),
            _ => fail!(BadInput, "the centre {text:?} is neither a file nor a vector such as 0.5,-1,2"),
        }
    }

    pub fn read(&mut self, input: &Input, role: Role) -> Result<(Matrix, Layout)> {
        if let Input::Given(matrix) | Input::Diagonal(matrix) = input {
            self.notices.extend_from_slice(matrix.notices());
            return Ok((
                matrix.clone(),
                if let Input::Given(_) = input { Layout::Rows } else { Layout::Diagonal },
            ));
        }
        let header = self.header;
        let file = self.with_file(input, |source| formats::read(source, role, header))?;
        Ok(self.noted(input, file))
    }

    pub fn noted(
        &mut self,
        input: &Input,
        MatrixFile { mut matrix, transposed, is_diagonal, .. }: MatrixFile,
    ) -> (Matrix, Layout) {
        let subject = input.name().unwrap_or_default();
        matrix.notices.iter_mut().for_each(|notice| notice.message.insert_str(0, &format!("{subject}: ")));
        self.notices.extend_from_slice(matrix.notices());
        (
            matrix,
            if is_diagonal {
                Layout::Diagonal
            } else if transposed {
                Layout::Columns
            } else {
                Layout::Rows
            },
        )
    }

    /// `read` must take the whole file, so that its hash is known.
    pub fn with_file<T>(
        &mut self,
        input: &Input,
        read: impl FnOnce(&mut dyn Read) -> Result<T>,
    ) -> Result<T> {
        let Input::Named(name) = input else { fail!(BadInput, "this input must be a file, not a matrix") };
        if name == "-" && self.hashes.contains_key(name) {
            fail!(BadInput, "stdin can serve for one input only: put the other in a file");
        }
        let path = self.moved.as_ref().and_then(|moved| moved.get(name)).map_or(Path::new(name), |path| path);
        let mut source = Hashing::new(match self.contents.get(name) {
            Some(bytes) => Box::new(&bytes[..]) as Box<dyn Read>,
            None => open(path)?,
        });
        let found = read(&mut source).map_err(|error| input.blame(error))?;
        self.hashes.insert(name.clone(), source.hex());
        Ok(found)
    }
}

impl Input {
    fn name(&self) -> Option<&str> {
        let Input::Named(name) = self else { return None };
        Some(if name == "-" { "stdin" } else { name })
    }

    /// Names the file in an error about its matrix.
    pub fn blame(&self, error: Error) -> Error {
        match self.name() {
            Some(name) => error.about(name),
            None => error,
        }
    }
}
