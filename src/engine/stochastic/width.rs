//! The choice of vector instructions at run time. This is the crate's only `unsafe` code.
//!
//! The engines are plain loops over lanes. [`Width::run`] has the compiler emit them once for each
//! instruction set. They use only operations that IEEE 754 defines exactly, and Rust never fuses or
//! reorders those, so every width gives the same bytes.
//!
//! # Safety
//!
//! A function compiled for an instruction set may be called only on a processor that has it.
//! `Instructions` is private to this file, and a value other than `Portable` is made in one place,
//! [`Width::available`], after the processor has been asked for every feature that its function enables.
#![allow(unsafe_code)]

/// A set of vector instructions that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Width(Instructions);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Width {
    /// Every width that this processor can run, narrowest first.
    pub fn available() -> Vec<Width> {
        let mut widths = Vec::new();
        widths.push(Width(Instructions::Portable));
        #[cfg(target_arch = "x86_64")]
        {
            use std::is_x86_feature_detected as has;
            if has!("avx2") && has!("popcnt") {
                widths.push(Width(Instructions::Avx2));
                if has!("avx512f") && has!("avx512dq") && has!("avx512vl") && has!("avx512bw") {
                    widths.push(Width(Instructions::Avx512));
                }
            }
        }
        widths
    }

    /// The widest there is, or the one that `EPIREPRO_VECTORS` names if this processor has it.
    pub fn chosen() -> Width {
        let widths = Width::available();
        let wanted = std::env::var("EPIREPRO_VECTORS").unwrap_or_default();
        let named = widths.iter().find(|width| format!("{:?}", width.0).eq_ignore_ascii_case(&wanted));
        named.or(widths.last()).copied().unwrap_or(Width(Instructions::Portable))
    }

    /// Runs `work`. Only what is inlined into it gains, so mark it and its callees `#[inline(always)]`.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self.0 {
            Instructions::Portable => portable(work),
            // SAFETY: `available` found every feature that `avx2` enables.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => unsafe { avx2(work) },
            // SAFETY: `available` found every feature that `avx512` enables.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 => unsafe { avx512(work) },
        }
    }
}

#[inline(never)]
fn portable<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,popcnt")]
fn avx2<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,popcnt,avx512f,avx512dq,avx512vl,avx512bw")]
fn avx512<R>(work: impl FnOnce() -> R) -> R {
    work()
}
