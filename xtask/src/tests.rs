//! The three tiers of tests.

use std::process::Command;

use anyhow::Result;

use crate::build::Reach::{self, EveryMachine, ThisMachine};
use crate::bundle::bundle;
use crate::target::Target;
use crate::workspace::{Workspace, run};
use crate::{package, setup};

fn cargo_test(workspace: &Workspace) -> Command {
    let mut cargo = workspace.cargo(&["test", "--release", "--workspace", "--no-fail-fast"]);
    cargo.args(["--exclude", "xtask", "--exclude", "evenkeel-fuzz"]);
    cargo
}

fn pytest(workspace: &Workspace, paths: &[&str]) -> Result<()> {
    let mut pytest = setup::python(workspace, &["pytest", "-q", "-rs"]);
    pytest.args(paths).env("EVENKEEL_BUILD", &workspace.build);
    run(pytest)
}

fn side_by_side(
    one: impl FnOnce() -> Result<()> + Send,
    other: impl FnOnce() -> Result<()>,
) -> Result<()> {
    std::thread::scope(|scope| {
        let one = scope.spawn(one);
        let other = other();
        one.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(other)
    })
}

/// A test that needs more than Cargo is marked as ignored, so it never passes by doing nothing.
pub fn quick(workspace: &Workspace, reach: Reach) -> Result<()> {
    bundle(workspace, Target::Here, reach)?;
    run(cargo_test(workspace))
}

pub fn full(workspace: &Workspace) -> Result<()> {
    // Both sides below need this, and only one at a time can install.
    setup::for_python()?;
    // Downloads and compiling get in each other's way very little. The build is that of the archive,
    // which then needs none of its own.
    side_by_side(|| setup::for_tests(workspace), || quick(workspace, EveryMachine))?;
    let mut ignored = cargo_test(workspace);
    ignored.args(["--tests", "--", "--ignored", "--skip", "by_hand"]);
    ignored.env("EVENKEEL_PYTHON", setup::python_path(workspace));
    if std::env::var_os("EVENKEEL_RECORDINGS").is_none() {
        ignored.args(["--skip", "recorded"]);
    }
    run(ignored)?;
    // Once more with overflow checks and debug assertions.
    run(workspace.cargo(&["test", "--package", "evenkeel-dsp", "--test", "engine", "properties"]))?;

    // From here on, the plugins and programs under test are those of the archive.
    package::archive(workspace, Target::Here)?;
    // The hosts mostly wait for sound to play, and training mostly computes.
    side_by_side(
        || pytest(workspace, &["tests/training", "tests/test_layout.py"]),
        || pytest(workspace, &["tests/hosts"]),
    )
}

/// Windows under Wine, the engine on ARM under qemu, and macOS as far as the type checker goes.
pub fn ports(workspace: &Workspace) -> Result<()> {
    let cargo = |target: Target, command: &str, args: &[&str]| {
        let mut cargo = target.cargo(workspace, command)?;
        cargo.args(args);
        run(cargo)
    };
    setup::for_ports(workspace)?;
    bundle(workspace, Target::Here, ThisMachine)?;
    package::archive(workspace, Target::Windows)?;
    cargo(
        Target::Windows,
        "build",
        &["--release", "--package=evenkeel-host", "--example=windows"],
    )?;
    pytest(workspace, &["tests/ports"])?;
    // The fuzz targets need a C++ compiler for the system.
    for mac in Target::MACS {
        cargo(mac, "check", &["--workspace", "--exclude=evenkeel-fuzz"])?;
    }
    let packages = ["--package=evenkeel-engine", "--package=evenkeel-dsp"];
    cargo(Target::ArmLinux, "test", &["--release", packages[0], packages[1], "--tests"])
}
