//! Ctrl-C as an error, so that half-written files are removed on the way out.

use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};

/// The shell's code for a program ended by Ctrl-C.
pub const EXIT_CODE: u8 = 130;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Has the process ignore a hang-up, and says whether it did so already.
#[cfg(unix)]
#[allow(unsafe_code, reason = "only the C library tells how a signal is handled")]
fn ignore_hang_up() -> bool {
    // SAFETY: No handler is installed, so no code of ours can run in a signal's context.
    unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) == libc::SIG_IGN }
}

#[cfg(not(unix))]
fn ignore_hang_up() -> bool {
    false
}

/// A request to terminate counts as Ctrl-C. So does a hang-up, unless `nohup` has said otherwise.
pub fn catch() {
    let is_under_nohup = ignore_hang_up();
    // If this fails, Ctrl-C still harms no file: it only leaves a hidden partial one.
    let _ = ctrlc::set_handler(|| {
        // A second Ctrl-C ends the process at once, which gets it out of a read that blocks.
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(EXIT_CODE.into());
        }
    });
    // ffmpeg inherits an ignored signal, but it would not inherit a handler.
    if is_under_nohup {
        ignore_hang_up();
    }
}

pub fn happened() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

pub fn check() -> Result<()> {
    ensure!(!happened(), "interrupted");
    Ok(())
}
