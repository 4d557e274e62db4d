//! The parts of nice-plug that we replace, and why. All code that calls a host is in this folder.
//!
//! The framework still describes the plugin to hosts, scales its parameters, defines its saved
//! state, bundles it and runs the app, and its `baseview` makes the windows. Two parts of version
//! 0.4.2 cannot be made right from outside.
//!
//! **Its CLAP and VST3 instances**, for which [`clap`] and [`vst3`] stand in:
//!
//! - On Linux they call a VST3 host from the editor's thread, which crashes Ardour.
//! - A VST3 parameter changes only when the host echoes it, which Ardour never does for some.
//! - A panic within their C functions aborts the host, before any caller could catch it.
//! - They start a worker thread for which we have no use, and announce latency at the wrong times.
//!
//! **Its handler of the editor's window**, for which [`window`] stands in:
//!
//! - It panics when OpenGL or the keyboard focus fails, within callbacks that cannot unwind.
//! - It takes the keyboard at every click, so Space no longer reaches the host's transport.
//!
//! These are all of our calls to a host, and their threads. The test hosts check them.
//!
//! | Thread | CLAP | VST3 |
//! |---|---|---|
//! | main | `get_extension`, `request_restart`, `latency.changed`, `params.rescan`, `state.mark_dirty`, `gui.request_resize`, timers, streams | `beginEdit`, `performEdit`, `endEdit`, `restartComponent`, `setDirty`, `resizeView`, `getName`, timers, streams |
//! | audio | the event lists, `request_callback`, `tail.changed` | the parameter queues |
//! | the window's | `params.request_flush`, `request_process`, `request_callback` | none |
//!
//! On Windows and macOS the window's thread is the main thread. On Linux it is baseview's own.

pub(crate) mod window;

mod buffers;
mod clap;
#[cfg(test)]
mod tests;
mod vst3;
