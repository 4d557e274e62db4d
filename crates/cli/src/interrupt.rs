//! Ctrl-C as an error, so that half-written files are removed on the way out.

use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};

/// The shell's code for a program ended by Ctrl-C.
pub const EXIT_CODE: u8 = 130;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub fn catch() {
    // If this fails, Ctrl-C still harms no file: it only leaves a hidden partial one.
    let _ = ctrlc::set_handler(|| {
        // A second one gets out of a read that blocks.
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(EXIT_CODE.into());
        }
    });
}

pub fn happened() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

pub fn check() -> Result<()> {
    ensure!(!happened(), "interrupted");
    Ok(())
}
