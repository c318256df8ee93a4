//! Run-time choice of the vector unit.

/// Whether the AVX2+FMA paths run. `LATSAMPLE_SIMD=scalar` turns them off.
#[inline]
pub(crate) fn avx2() -> bool {
    #[cfg(target_arch = "x86_64")]
    {
        static ENABLED: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
            is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("fma")
                && std::env::var_os("LATSAMPLE_SIMD").is_none_or(|unit| unit != "scalar")
        });
        *ENABLED
    }
    #[cfg(not(target_arch = "x86_64"))]
    false
}

pub(crate) fn unit_name() -> &'static str {
    match (avx2(), cfg!(target_arch = "aarch64")) {
        (true, _) => "avx2+fma",
        (_, true) => "neon",
        _ => "scalar",
    }
}

/// Compiles a function twice, for the baseline target and for AVX2+FMA, and picks one at run time.
/// Rust never reorders or fuses floating-point operations, so both give the same bits.
/// Whatever the body calls must be `#[inline(always)]` to share in the vector unit.
macro_rules! vectorized {
    ($($(#[$meta:meta])* $vis:vis fn $name:ident($($arg:ident: $type:ty),* $(,)?) $(-> $out:ty)? $body:block)*) => {$(
        $(#[$meta])*
        $vis fn $name($($arg: $type),*) $(-> $out)? {
            #[inline(never)]
            fn baseline($($arg: $type),*) $(-> $out)? $body

            #[cfg(target_arch = "x86_64")]
            {
                #[target_feature(enable = "avx2,fma")]
                fn wide($($arg: $type),*) $(-> $out)? $body

                if $crate::kernel::simd::avx2() {
                    // SAFETY: `avx2` found both features that `wide` needs on this processor.
                    return unsafe { wide($($arg),*) };
                }
            }
            baseline($($arg),*)
        }
    )*};
}
pub(crate) use vectorized;
