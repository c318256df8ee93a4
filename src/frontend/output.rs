//! Output that appears whole or not at all.
//!
//! A regular file is written beside its place and then renamed. A pipe or a device is
//! written directly, as renaming would replace it.

use super::unfinished::Unfinished;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub struct Output {
    name: String,
    sink: Box<dyn Write>,
    /// The unfinished file, and the path that it will take.
    rename: Option<(Unfinished, PathBuf)>,
}

/// The regular file that writing to `path` would replace or create, if it is one. Links are followed, so
/// that they survive, but not into an open descriptor such as /dev/stdout.
pub fn regular_target(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..40 {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { return Ok(None) };
        let folder = folder.canonicalize()?;
        if folder.starts_with("/proc")
            || folder.starts_with("/dev/fd")
            || path.as_os_str().as_encoded_bytes().ends_with(b"/")
        {
            return Ok(None);
        }
        path = folder.join(name);
        match fs::symlink_metadata(&path) {
            Ok(found) if found.is_symlink() => path = folder.join(fs::read_link(&path)?),
            Ok(found) if !found.is_file() => return Ok(None),
            _ => return Ok(Some(path)),
        }
    }
    Ok(None)
}

impl Output {
    /// `None` and "-" are stdout.
    pub fn create(path: Option<&Path>) -> io::Result<Output> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Output { name: "stdout".into(), sink: Box::new(io::stdout().lock()), rename: None });
        };
        Output::open(path).map_err(|error| cannot_write(path.display(), error))
    }

    fn open(path: &Path) -> io::Result<Output> {
        let name = path.display().to_string();
        let Some(target) = regular_target(path)? else {
            return Ok(Output {
                name,
                sink: Box::new(File::options().append(true).open(path)?),
                rename: None,
            });
        };
        // Renaming would get round a file's write protection.
        let existing =
            target.exists().then(|| File::options().append(true).open(&target)?.metadata()).transpose()?;
        let (file, temporary) = Unfinished::create(target.parent().expect("an absolute path to a file"))?;
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Output { name, sink: Box::new(file), rename: Some((temporary, target)) })
    }

    /// Puts the file in place. Dropping an output instead removes the temporary file.
    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        let Some((temporary, target)) = self.rename else { return Ok(()) };
        drop(self.sink);
        temporary.persist(&target).map_err(|error| cannot_write(&self.name, error))
    }
}

fn cannot_write(name: impl std::fmt::Display, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {name}: {error}"))
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink.write(bytes).map_err(|error| cannot_write(&self.name, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush().map_err(|error| cannot_write(&self.name, error))
    }
}

/// Hands each write to a function.
pub struct Tap<F>(pub F);

impl<F: FnMut(&[u8]) -> io::Result<()>> Write for Tap<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
