//! Output that appears whole or not at all.
//!
//! A regular file is written beside its place and then renamed. A pipe or a device is
//! written directly, as renaming would replace it.

use super::unfinished::Unfinished;
use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

pub struct Output {
    name: String,
    sink: Box<dyn Write>,
    pending: Option<Pending>,
}

enum Pending {
    Rename(Unfinished, PathBuf),
    /// Only root can give a new file to another owner, so for others the finished bytes are copied over.
    Copy {
        from: File,
        to: File,
    },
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
        Output::create_as(path, false)
    }

    pub fn create_private(path: Option<&Path>) -> io::Result<Output> {
        Output::create_as(path, true)
    }

    fn create_as(path: Option<&Path>, private: bool) -> io::Result<Output> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Output { name: "stdout".into(), sink: Box::new(io::stdout().lock()), pending: None });
        };
        Output::open(path, private).map_err(|error| cannot_write(path.display(), error))
    }

    fn open(path: &Path, private: bool) -> io::Result<Output> {
        let name = path.display().to_string();
        let Some(target) = regular_target(path)? else {
            return Ok(Output {
                name,
                sink: Box::new(File::options().append(true).open(path)?),
                pending: None,
            });
        };
        // Renaming would get round a file's write protection.
        let existing = target.exists().then(|| File::options().write(true).open(&target)).transpose()?;
        let folder = target.parent().expect("an absolute path to a file");
        let (file, temporary) = Unfinished::create(folder).map_err(|error| match error.kind() {
            io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
                let cause =
                    "is read-only, and a file is finished beside its place: write elsewhere, or to stdout";
                io::Error::new(error.kind(), format!("the folder {} {cause}", folder.display()))
            }
            _ => error,
        })?;
        if private {
            #[cfg(unix)]
            file.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o600))?;
        }
        let pending = match existing {
            Some(to) if !take_on_attributes(&file, &to.metadata()?)? => {
                let from = tempfile::tempfile_in(folder)?;
                return Ok(Output {
                    name,
                    sink: Box::new(from.try_clone()?),
                    pending: Some(Pending::Copy { from, to }),
                });
            }
            _ => Pending::Rename(temporary, target),
        };
        Ok(Output { name, sink: Box::new(file), pending: Some(pending) })
    }

    /// Puts the file in place. Dropping an output instead removes the temporary file.
    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        drop(self.sink);
        let outcome = match self.pending {
            None => Ok(()),
            Some(Pending::Rename(temporary, target)) => temporary.persist(&target),
            Some(Pending::Copy { mut from, mut to }) => from
                .rewind()
                .and_then(|()| io::copy(&mut from, &mut to))
                .and_then(|length| to.set_len(length)),
        };
        outcome.map_err(|error| cannot_write(&self.name, error))
    }
}

/// Gives a new file the owner, group and permissions of the one it will replace. Returns whether it could.
fn take_on_attributes(file: &File, existing: &fs::Metadata) -> io::Result<bool> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let (wanted, new) = ((existing.uid(), existing.gid()), file.metadata()?);
        if (new.uid(), new.gid()) != wanted && fchown(file, Some(wanted.0), Some(wanted.1)).is_err() {
            return Ok(false);
        }
    }
    file.set_permissions(existing.permissions()).map(|()| true)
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
