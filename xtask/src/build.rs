//! A release build, for this machine alone or for every machine that runs its system.

use std::fs;
use std::process::Command;

use anyhow::Result;

use crate::glibc;
use crate::target::Target;
use crate::workspace::{Workspace, run};

/// Which machines a build is to run on.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    ThisMachine,
    /// On Linux, any glibc that Rust supports. On macOS, both kinds of processor.
    EveryMachine,
}

/// Leaves the `files` that Cargo builds with these `args` in the target's `release`.
pub fn build(
    workspace: &Workspace,
    target: Target,
    reach: Reach,
    args: &[&str],
    files: &[&str],
) -> Result<()> {
    let cargo = |target: Target| {
        let mut cargo = target.cargo(workspace, "build")?;
        cargo.arg("--release").args(args);
        anyhow::Ok(cargo)
    };
    let is_wide = target == Target::Here && reach == Reach::EveryMachine;
    if is_wide && cfg!(target_os = "macos") {
        Target::MACS.into_iter().try_for_each(|mac| run(cargo(mac)?))?;
        return files.iter().try_for_each(|file| make_universal(workspace, file));
    }
    let mut cargo = cargo(target)?;
    if is_wide && cfg!(target_os = "linux") {
        glibc::link_for_oldest(workspace, &mut cargo)?;
    }
    run(cargo)
}

/// Joins the two Macs' builds of a file into one.
fn make_universal(workspace: &Workspace, file: &str) -> Result<()> {
    let path = |target: Target| target.build_folder(workspace).join("release").join(file);
    let joined = path(Target::Here);
    fs::create_dir_all(workspace.build.join("release"))?;
    // Cargo may have left a hard link there, to a file of its own.
    let _ = fs::remove_file(&joined);
    let mut lipo = Command::new("lipo");
    lipo.arg("-create").args(Target::MACS.map(path)).arg("-output").arg(&joined);
    run(lipo)?;
    // ARM Macs run only signed code, though the signature need not name anyone.
    let mut sign = Command::new("codesign");
    sign.args(["--force", "--sign", "-"]).arg(&joined);
    run(sign)
}
