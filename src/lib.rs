//! Evenkeel as a CLAP and VST3 plugin, and as a standalone app.
//!
//! This crate has no public API. The hidden modules are open only to its tests and benchmarks.

#[doc(hidden)]
pub mod editor;
#[doc(hidden)]
pub mod shared;
#[cfg(feature = "standalone")]
#[doc(hidden)]
pub mod standalone;
#[doc(hidden)]
pub mod state;
#[doc(hidden)]
pub mod workspace;

mod params;
mod plugin;

#[allow(unsafe_code, missing_docs, reason = "the formats' entry points")]
mod exports {
    nice_plug::nice_export_clap!(crate::plugin::Evenkeel);
    nice_plug::nice_export_vst3!(crate::plugin::Evenkeel);
}
