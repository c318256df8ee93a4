//! Makes each of OpenBLAS's three builds safe to call from many threads, and keeps each call on its own.

use std::ffi::{CStr, c_char, c_int};
use std::sync::atomic::{AtomicIsize, AtomicU32, Ordering};
use std::sync::{LazyLock, Mutex, PoisonError};

// SAFETY: these match OpenBLAS's cblas.h, and each may be called at any time with any argument.
unsafe extern "C" {
    safe fn openblas_get_num_threads() -> c_int;
    safe fn openblas_set_num_threads(threads: c_int);
    safe fn openblas_get_parallel() -> c_int;
    safe fn openblas_get_config() -> *const c_char;
}

/// Values of `openblas_get_parallel`. The serial build gives 0.
const PTHREADS: c_int = 1;
const OPENMP: c_int = 2;

pub(super) fn flaw() -> Option<&'static str> {
    match openblas_get_parallel() {
        PTHREADS => None,
        OPENMP => OPEN_MP.is_none().then_some("its OpenMP threads cannot be turned off"),
        // Unless built with USE_LOCKING, which it does not report, it hands two callers the same buffer. A lock
        // of ours would be slow, and would not keep out the host's calls.
        _ => Some("its serial build cannot be called from two threads"),
    }
}

/// With pthreads the thread count is global to the process, so the last holder gives the host its own back.
pub(in crate::kernel) struct SingleThread(());

/// How many hold the setting, and the host's value.
static HOLDERS: Mutex<(usize, c_int)> = Mutex::new((0, 0));

impl SingleThread {
    pub fn hold() -> Option<Self> {
        if openblas_get_parallel() != PTHREADS {
            return None;
        }
        let mut holders = HOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
        if holders.0 == 0 {
            holders.1 = openblas_get_num_threads();
            openblas_set_num_threads(1);
        }
        holders.0 += 1;
        Some(SingleThread(()))
    }
}

impl Drop for SingleThread {
    fn drop(&mut self) {
        let mut holders = HOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
        holders.0 -= 1;
        if holders.0 == 0 {
            openblas_set_num_threads(holders.1);
        }
    }
}

/// With OpenMP the count belongs to the calling thread. OpenBLAS's own setter also reallocates buffers that
/// other callers may be using, so OpenMP's is called directly.
struct OpenMp {
    get: extern "C" fn() -> c_int,
    set: extern "C" fn(c_int),
}

static OPEN_MP: LazyLock<Option<OpenMp>> = LazyLock::new(|| {
    #[cfg(unix)]
    if openblas_get_parallel() == OPENMP {
        use std::mem::transmute;
        // SAFETY: both names end in NUL. A symbol that is found is the function that the OpenMP standard gives
        // that name and this type, and one that is not is null, which is `None`.
        return unsafe {
            let find = |name: &CStr| libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr());
            let get = transmute::<*mut libc::c_void, Option<extern "C" fn() -> c_int>>(find(
                c"omp_get_max_threads",
            ));
            let set =
                transmute::<*mut libc::c_void, Option<extern "C" fn(c_int)>>(find(c"omp_set_num_threads"));
            Some(OpenMp { get: get?, set: set? })
        };
    }
    None
});

/// OpenBLAS has max(50, 2·MAX_THREADS) buffers, one a caller, and may crash past them. Its own threads hold up to
/// MAX_THREADS, and a quarter of the rest is left to the host.
static MOST_CALLERS: LazyLock<isize> = LazyLock::new(|| {
    // SAFETY: OpenBLAS returns a static, NUL-terminated string.
    let config = unsafe { CStr::from_ptr(openblas_get_config()) }.to_string_lossy();
    let threads = config.split(' ').find_map(|word| word.strip_prefix("MAX_THREADS=")?.parse().ok());
    threads.map_or(25, |threads: isize| (2 * threads).max(50) - threads) * 3 / 4
});
static CALLERS: AtomicIsize = AtomicIsize::new(0);
/// The process in which a caller last had to wait.
static WAITED_IN: AtomicU32 = AtomicU32::new(0);

/// The right to be inside OpenBLAS, on this thread alone.
pub(super) struct Call {
    hosts_threads: Option<c_int>,
}

impl Call {
    pub fn begin() -> Call {
        // No lock is taken, since a fork could leave one held for ever.
        let enter = |callers| (callers < *MOST_CALLERS).then_some(callers + 1);
        while CALLERS.fetch_update(Ordering::Acquire, Ordering::Relaxed, enter).is_err() {
            let (process, before) =
                (std::process::id(), WAITED_IN.swap(std::process::id(), Ordering::Relaxed));
            if before != 0 && before != process {
                // The callers that a forked child counts were its parent's.
                CALLERS.store(0, Ordering::Relaxed);
            }
            std::thread::sleep(std::time::Duration::from_micros(500));
        }
        let hosts_threads = OPEN_MP.as_ref().map(|open_mp| {
            let threads = (open_mp.get)();
            (open_mp.set)(1);
            threads
        });
        Call { hosts_threads }
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        if let Some((open_mp, threads)) = OPEN_MP.as_ref().zip(self.hosts_threads) {
            (open_mp.set)(threads);
        }
        CALLERS.fetch_sub(1, Ordering::Release);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_holder_restores_the_hosts_thread_count() {
        // Other tests hold the setting at times, so both states are read under the lock.
        let hosts_count = || {
            let holders = HOLDERS.lock().unwrap();
            if holders.0 == 0 { openblas_get_num_threads() } else { holders.1 }
        };
        let before = hosts_count();
        let (outer, inner) = (SingleThread::hold(), SingleThread::hold());
        drop(outer);
        assert!(inner.is_none() || openblas_get_num_threads() == 1);
        drop(inner);
        assert_eq!(hosts_count(), before);
    }

    #[test]
    fn a_call_has_one_thread_and_gives_the_host_its_own_back() {
        let (_held, count) =
            (SingleThread::hold(), || OPEN_MP.as_ref().map_or(openblas_get_num_threads(), |mp| (mp.get)()));
        OPEN_MP.iter().for_each(|open_mp| (open_mp.set)(3));
        let (before, call) = (count(), Call::begin());
        assert_eq!(count(), 1);
        drop(call);
        assert_eq!(count(), before);
    }
}
