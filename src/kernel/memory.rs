//! Large output buffers.

use std::mem::MaybeUninit;

/// `None` if memory is short. Faulting in small pages can cost more than sampling, so on Linux this asks
/// for huge ones, as NumPy does.
pub(crate) fn zeroed<T: bytemuck::Pod>(length: usize) -> Option<Vec<T>> {
    #[cfg_attr(not(target_os = "linux"), allow(unused_mut))]
    let mut buffer: Vec<T> = bytemuck::try_zeroed_vec(length).ok()?;
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 1 << 21;
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut buffer);
        let skipped = bytes.as_ptr().align_offset(HUGE_PAGE).min(bytes.len());
        let pages = &mut bytes[skipped..];
        if pages.len() >= HUGE_PAGE {
            let length = pages.len() / HUGE_PAGE * HUGE_PAGE;
            // SAFETY: the range lies within the buffer, and this advice leaves its contents as they are.
            // A refusal only costs speed.
            unsafe { libc::madvise(pages.as_mut_ptr().cast(), length, libc::MADV_HUGEPAGE) };
        }
    }
    Some(buffer)
}

/// Zeroes memory that may never have been written, so that it can be used as numbers.
pub(crate) fn initialized<T: bytemuck::Pod>(memory: &mut [MaybeUninit<T>]) -> &mut [T] {
    memory.fill(MaybeUninit::new(T::zeroed()));
    // SAFETY: every entry has just been written.
    unsafe { memory.assume_init_mut() }
}
