//! `cargo xtask`: everything that takes more than one Cargo command.

mod build;
mod bundle;
mod glibc;
mod package;
mod setup;
mod target;
mod tests;
mod workspace;

use std::ffi::OsString;

use anyhow::{Result, bail};

use build::Reach::ThisMachine;
use bundle::bundle;
use target::Target;
use workspace::{Workspace, run};

const USAGE: &str = "\
Usage: cargo xtask COMMAND

  demo [FILE]   level FILE, or a generated programme, through the built CLAP
  test          run every test, installing what they need
  test --quick  run those that need nothing but Cargo
  test --ports  test the builds for Windows, macOS and ARM, as far as Linux can
  bundle        build the plugins and the command line
  install       build everything, and install it for this user
  uninstall     remove what `install` put in place
  package       make one archive with everything and an install script, for others' machines
  bench         time the engine, the editor and the command line, and print the ratios
  soak          run 24 hours of audio

`bundle` and `package` take `--target x86_64-pc-windows-gnu`.";

fn demo(workspace: &Workspace, file: Option<&OsString>) -> Result<()> {
    let file = file.map(std::path::absolute).transpose()?;
    bundle(workspace, Target::Here, ThisMachine)?;
    let mut host =
        workspace.cargo(&["run", "--quiet", "--release", "--package", "evenkeel-host", "--"]);
    host.arg(&workspace.build).args(file);
    run(host)
}

fn main() -> Result<()> {
    let args: Vec<OsString> = std::env::args_os().skip(1).collect();
    let workspace = Workspace::find()?;
    let words: Vec<&str> = args.iter().map(|word| word.to_str().unwrap_or_default()).collect();
    match words[..] {
        ["demo"] | ["demo", _] => demo(&workspace, args.get(1)),
        ["test"] => tests::full(&workspace),
        ["test", "--quick"] => tests::quick(&workspace, ThisMachine),
        ["test", "--ports"] => tests::ports(&workspace),
        ["bundle", ref flags @ ..] => bundle(&workspace, Target::of_flags(flags)?, ThisMachine),
        ["package", ref flags @ ..] => package::archive(&workspace, Target::of_flags(flags)?),
        ["install"] => package::install(&workspace),
        ["uninstall"] => package::uninstall(&workspace),
        ["bench"] => {
            bundle(&workspace, Target::Here, ThisMachine)?;
            run(workspace.cargo(&["bench", "--package", "evenkeel-plugin", "--bench", "*"]))
        }
        ["soak"] => {
            let mut cargo = workspace.cargo(&["test", "--release", "--package=evenkeel-runtime"]);
            cargo.args(["--test=instance", "--", "--ignored", "--nocapture"]);
            run(cargo)
        }
        [] | ["help" | "--help" | "-h", ..] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("unknown command\n\n{USAGE}"),
    }
}
