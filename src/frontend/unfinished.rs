//! A file that is being written, and that leaves nothing behind if the run ends early.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use tempfile::{NamedTempFile, TempPath};

pub enum Unfinished {
    /// It has no name yet, so it vanishes even if the process is killed outright.
    #[cfg(target_os = "linux")]
    Anonymous(File),
    /// Where the file system cannot do that, a signal handler can remove it.
    Named(TempPath),
}

fn with_temporary_name<T>(
    folder: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(".latsample-").suffix(".partial").make_in(folder, make)
}

static ON_NAMED_FILE: OnceLock<fn()> = OnceLock::new();

/// `prepare` runs before a file is made that a signal would leave behind. A library must not take signals
/// itself, so this is the program's chance to.
pub fn when_a_file_needs_removing(prepare: fn()) {
    ON_NAMED_FILE.get_or_init(|| prepare);
}

/// No new file is begun while the result lives.
pub fn remove_unfinished_files() -> impl Sized {
    let paths = named_files();
    paths.iter().for_each(|path| drop(std::fs::remove_file(path)));
    paths
}

fn named_files() -> MutexGuard<'static, Vec<PathBuf>> {
    static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Unfinished {
    pub fn create(folder: &Path) -> io::Result<(File, Unfinished)> {
        #[cfg(target_os = "linux")]
        if Path::new("/proc/self/fd").is_dir() {
            use rustix::fs::OFlags;
            if let Ok(file) =
                rustix::fs::open(folder, OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC, 0o666.into())
            {
                let file = File::from(file);
                return Ok((file.try_clone()?, Unfinished::Anonymous(file)));
            }
        }
        ON_NAMED_FILE.get().into_iter().for_each(|prepare| prepare());
        let mut paths = named_files();
        paths.retain(|path| path.exists());
        let (file, path) = with_temporary_name(folder, |path| File::create_new(path))?.into_parts();
        paths.push(path.to_path_buf());
        Ok((file, Unfinished::Named(path)))
    }

    /// Gives the file its name, replacing any file there in one step.
    pub fn persist(self, target: &Path) -> io::Result<()> {
        let path = match self {
            #[cfg(target_os = "linux")]
            Unfinished::Anonymous(file) => {
                use rustix::fs::{AtFlags, CWD, linkat};
                let open = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&file));
                let link = |path: &Path| Ok(linkat(CWD, &open, CWD, path, AtFlags::SYMLINK_FOLLOW)?);
                with_temporary_name(target.parent().unwrap_or(target), link)?.into_temp_path()
            }
            Unfinished::Named(path) => path,
        };
        path.persist(target).map_err(|failure| failure.error)
    }
}
