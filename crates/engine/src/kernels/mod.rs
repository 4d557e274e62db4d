//! The loops that touch every sample, in vector instructions chosen at run time.
//!
//! What a kernel makes of one sample never depends on the lane that it falls in, unless the kernel
//! says so. That is how the output stays the same for every buffer size.

mod block;
mod peak;
mod quick;
mod section;
#[cfg(test)]
mod tests;

pub(crate) use block::{
    Ramp, add, clean, energy, exchange, follow_peaks, peak, scale, sum, to_amplitudes,
};
pub(crate) use peak::{Interpolator, REACH};
pub(crate) use quick::{dot, quick_db, quick_power};
pub(crate) use section::{Section, State};

use fearless_simd::Level;

/// The samples in one vector.
pub(crate) const LANES: usize = 8;

/// The most frames that any stage handles in one go, which sizes its scratch buffers.
pub(crate) const MAX_RUN: usize = 512;

/// The best instruction set of this processor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cpu(pub(crate) Level);

impl Cpu {
    pub(crate) fn detect() -> Self {
        Self(Level::new())
    }
}

/// Defines functions that run their bodies with the best vector instructions. A body gets their
/// token as its first argument, where callers pass a [`Cpu`].
macro_rules! kernel {
    ($($(#[$doc:meta])* $vis:vis fn $name:ident<$token:ident>($simd:ident: $_:ty $(, $arg:ident: $type:ty)* $(,)?)
        $(-> $result:ty)? $body:block)+) => {$(
        $(#[$doc])*
        $vis fn $name(cpu: $crate::kernels::Cpu $(, $arg: $type)*) $(-> $result)? {
            #[inline(always)]
            fn run<$token: fearless_simd::Simd>($simd: $token $(, $arg: $type)*) $(-> $result)? $body
            fearless_simd::dispatch!(cpu.0, simd => run(simd $(, $arg)*))
        }
    )+};
}
pub(crate) use kernel;
