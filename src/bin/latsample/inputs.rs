//! Reads input files, and keeps their hashes for the report.

use crate::failure::Failure;
use crate::terminal;
use latsample::{Matrix, MatrixFile};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Passes bytes through, and hashes them.
pub struct Hashing<T> {
    pub inner: T,
    pub hasher: Sha256,
}

impl<T> Hashing<T> {
    pub fn new(inner: T) -> Self {
        Hashing { inner, hasher: Sha256::new() }
    }

    pub fn hex(&self) -> String {
        format!("{:x}", self.hasher.clone().finalize())
    }
}

impl<T: Read> Read for Hashing<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.hasher.update(&buffer[..count]);
        Ok(count)
    }
}

pub fn open(path: &Path) -> Result<Box<dyn Read>, Failure> {
    let opened: io::Result<Box<dyn Read>> = match path.to_str() {
        Some("-") => Ok(Box::new(io::stdin())),
        _ if path.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        _ => std::fs::File::open(path).map(|file| Box::new(file) as _),
    };
    opened.map_err(|error| Failure::bad_input(format!("cannot read {}: {error}", path.display())))
}

#[derive(Default)]
pub struct Inputs {
    /// The SHA-256 of each file read, by the name it was given under.
    pub hashes: BTreeMap<String, String>,
    /// When a report is replayed: the hash that each name must have, and where that file is now.
    pub replay: Option<BTreeMap<String, (String, PathBuf)>>,
}

impl Inputs {
    pub fn matrix(&mut self, name: &str) -> Result<MatrixFile, Failure> {
        self.read(name, |source| latsample::read_matrix(source))
    }

    pub fn points(&mut self, name: &str) -> Result<Matrix, Failure> {
        Ok(self.read(name, |source| latsample::read_points(source))?.matrix)
    }

    /// A vector written out, or else the name of a file that holds one.
    pub fn vector(&mut self, text: &str) -> Result<Matrix, Failure> {
        let is_file = match &self.replay {
            Some(files) => files.contains_key(text),
            None => text == "-" || Path::new(text).exists(),
        };
        match latsample::read_points(text.as_bytes()) {
            Ok(_) if is_file => Err(Failure::bad_input(format!(
                "--center {text} is both a vector and a file: write [{text}] or ./{text}"
            ))),
            _ if is_file => self.points(text),
            Ok(written) if written.notes.is_empty() => Ok(written.matrix),
            Err(error) if text.contains(',') || text.parse::<f64>().is_ok() => {
                Err(Failure::from(error).about("the centre"))
            }
            _ => Err(Failure::bad_input(format!(
                "the centre {text:?} is neither a file nor a vector such as 0.5,-1,2"
            ))),
        }
    }

    fn read(
        &mut self,
        name: &str,
        reader: impl Fn(&mut dyn Read) -> latsample::Result<MatrixFile>,
    ) -> Result<MatrixFile, Failure> {
        if name == "-" && self.hashes.contains_key(name) {
            return Err(Failure::bad_input("stdin can serve for one input only: put the other in a file"));
        }
        let expected = self.replay.as_ref().and_then(|files| files.get(name));
        let mut source = Hashing::new(open(expected.map_or(Path::new(name), |(_, path)| path))?);
        let subject = if name == "-" { "stdin" } else { name };
        let file = reader(&mut source).map_err(|error| Failure::from(error).about(subject))?;
        if expected.is_some_and(|(hash, _)| *hash != source.hex()) {
            return Err(Failure::failed(format!(
                "{subject} is not the input that the report was made from: its SHA-256 differs"
            )));
        }
        file.notes.iter().for_each(|note| terminal::say(format_args!("note: {subject}: {note}")));
        self.hashes.insert(name.into(), source.hex());
        Ok(file)
    }
}
