//! `cargo xtask`: everything that takes more than one Cargo command.

mod package;
mod setup;
mod workspace;

use std::ffi::OsString;
use std::process::Command;

use anyhow::{Result, bail};

use workspace::{Workspace, run};

const USAGE: &str = "\
Usage: cargo xtask COMMAND

  demo [FILE]   level FILE, or a generated programme, through the built CLAP
  test          run every test, installing what they need
  test --quick  run those that need nothing but Cargo
  bundle        build the plugins and the command line
  install       build everything, and install it for this user
  uninstall     remove what `install` put in place
  package       make one archive with everything and an install script
  bench         time the engine and the editor, and print the ratios
  soak          run 24 hours of audio";

fn cargo_test(workspace: &Workspace) -> Command {
    let mut cargo = workspace.cargo(&["test", "--release", "--workspace", "--no-fail-fast"]);
    cargo.args(["--exclude", "xtask", "--exclude", "evenkeel-fuzz"]);
    cargo
}

/// A test that needs more than Cargo is marked as ignored, so it never passes by doing nothing.
fn test_quickly(workspace: &Workspace) -> Result<()> {
    workspace.bundle()?;
    run(cargo_test(workspace))
}

fn test(workspace: &Workspace) -> Result<()> {
    // Downloads and compiling get in each other's way very little.
    side_by_side(|| setup::for_tests(workspace), || test_quickly(workspace))?;
    let mut ignored = cargo_test(workspace);
    ignored.args(["--tests", "--", "--ignored", "--skip", "by_hand"]);
    ignored.env("EVENKEEL_PYTHON", setup::python_path(workspace));
    if std::env::var_os("EVENKEEL_RECORDINGS").is_none() {
        ignored.args(["--skip", "recorded"]);
    }
    run(ignored)?;
    // Once more with overflow checks and debug assertions.
    run(workspace.cargo(&["test", "--package", "evenkeel-dsp", "--test", "engine", "properties"]))?;

    package::archive(workspace)?;
    let pytest = |paths: &[&str]| {
        let mut pytest = setup::python(workspace, &["pytest", "-q", "-rs"]);
        pytest.args(paths).env("EVENKEEL_BUILD", &workspace.build);
        run(pytest)
    };
    // The hosts mostly wait for sound to play, and training mostly computes.
    side_by_side(
        || pytest(&["tests/training", "tests/test_layout.py"]),
        || pytest(&["tests/hosts"]),
    )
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

fn demo(workspace: &Workspace, file: Option<&OsString>) -> Result<()> {
    let file = file.map(std::path::absolute).transpose()?;
    workspace.bundle()?;
    let mut host =
        workspace.cargo(&["run", "--quiet", "--release", "--package", "evenkeel-host", "--"]);
    host.arg(&workspace.build).args(file);
    run(host)
}

fn main() -> Result<()> {
    let args: Vec<OsString> = std::env::args_os().skip(1).collect();
    let workspace = Workspace::find()?;
    match (args.first().and_then(|command| command.to_str()), args.len()) {
        (Some("demo"), 1 | 2) => demo(&workspace, args.get(1)),
        (Some("test"), 1) => test(&workspace),
        (Some("test"), 2) if args[1] == "--quick" => test_quickly(&workspace),
        // `--release` is what other plugin projects take here. Ours is always a release build.
        (Some("bundle"), _) => workspace.bundle(),
        (Some("install"), 1) => package::install(&workspace),
        (Some("uninstall"), 1) => package::uninstall(&workspace),
        (Some("package"), 1) => package::archive(&workspace),
        (Some("bench"), 1) => {
            workspace.bundle()?;
            run(workspace.cargo(&["bench", "--package", "evenkeel-plugin", "--bench", "speed"]))
        }
        (Some("soak"), 1) => run(workspace.cargo(&[
            "test",
            "--release",
            "--package",
            "evenkeel-runtime",
            "--test",
            "instance",
            "--",
            "--ignored",
            "--nocapture",
        ])),
        (Some("help" | "--help" | "-h") | None, _) => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("unknown command\n\n{USAGE}"),
    }
}
