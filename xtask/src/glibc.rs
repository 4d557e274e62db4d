//! Links a Linux release for the oldest glibc that Rust supports, whatever this system has.
//!
//! The version is settled only by the linker, and Zig's can stand in for any. Only our own crates
//! are built again for it.

use std::env::consts::ARCH;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::setup;
use crate::workspace::{Workspace, run};

const OLDEST: &str = "2.17";
/// Both are published on PyPI by their makers. The second adapts Rust's arguments to Zig's.
const TOOLS: [&str; 2] = ["ziglang==0.16.0", "cargo-zigbuild==0.24.1"];

fn write_script(path: &Path, line: &str) -> Result<()> {
    fs::write(path, format!("#!/bin/sh\n{line}\n"))?;
    let mut chmod = Command::new("chmod");
    chmod.arg("+x").arg(path);
    run(chmod)
}

/// Makes a command of Cargo's link with Zig, which is installed first if need be.
pub fn link_for_oldest(workspace: &Workspace, cargo: &mut Command) -> Result<()> {
    // Cargo tells these builds from others by the wrapper's path, so that names all that matters.
    let folder =
        workspace.build.join(format!("glibc-{OLDEST}-{}", TOOLS.join("-").replace("==", "-")));
    let wrapper = folder.join("bin/rustc-with-zig");
    if !wrapper.exists() {
        setup::python_environment(workspace, &folder, &TOOLS)?;
        // This system's ALSA library needs this system's glibc, but the app will run with another's.
        let flags = format!("-target {ARCH}-linux-gnu.{OLDEST} -Wl,--allow-shlib-undefined");
        let zig = format!("cargo-zigbuild zig cc -- {flags}");
        write_script(
            &folder.join("bin/zig-cc"),
            &format!(r#"PATH="${{0%/*}}:$PATH" exec {zig} "$@""#),
        )?;
        write_script(&wrapper, r#"exec "$@" -C "linker=${0%/*}/zig-cc""#)?;
    }
    cargo.env("RUSTC_WORKSPACE_WRAPPER", wrapper);
    Ok(())
}
