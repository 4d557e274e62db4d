//! The folder that holds a whole release, and what is done with it: archived, or installed.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::setup;
use crate::workspace::{Workspace, copy, run};

const SCRIPT: &str = if cfg!(windows) { "install.ps1" } else { "install.sh" };

fn output_of(mut command: Command) -> Result<String> {
    let output = command.output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

/// The licence of every crate that is built in, with the texts that each ships.
fn third_party_licences(workspace: &Workspace) -> Result<String> {
    let tree = output_of(workspace.cargo(&[
        "tree",
        "--all-features",
        "--edges",
        "normal,no-proc-macro",
        "--prefix",
        "none",
    ]))?;
    let host = output_of({
        let mut rustc = Command::new("rustc");
        rustc.args(["--print", "host-tuple"]);
        rustc
    })?;
    let options = ["--all-features".into(), "--filter-platform".into(), host.trim().into()];
    let metadata = cargo_metadata::MetadataCommand::new()
        .current_dir(&workspace.root)
        .other_options(options)
        .exec()?;
    let mut text =
        String::from("Evenkeel is built with these crates. The source of each is on crates.io.\n");
    for package in metadata.packages.iter().filter(|package| package.source.is_some()) {
        let title = format!("{} v{}", package.name, package.version);
        if tree.lines().any(|line| line.starts_with(&title)) {
            text +=
                &format!("\n==== {title}: {}\n", package.license.as_deref().unwrap_or("see below"));
            for entry in fs::read_dir(package.manifest_path.with_file_name(""))?.flatten() {
                let name = entry.file_name().to_string_lossy().to_uppercase();
                if ["LICEN", "COPYING", "NOTICE"].iter().any(|start| name.starts_with(start)) {
                    text += &fs::read_to_string(entry.path()).unwrap_or_default();
                }
            }
        }
    }
    Ok(text)
}

/// Builds everything into one folder. Without the audio libraries, an `optional` app is left out.
fn stage(workspace: &Workspace, app_is_optional: bool) -> Result<PathBuf> {
    let folder =
        workspace.build.join(format!("package/evenkeel-{}-{OS}-{ARCH}", env!("CARGO_PKG_VERSION")));
    let _ = fs::remove_dir_all(&folder);
    let program = |name: &str| workspace.build.join(format!("release/{name}{EXE_SUFFIX}"));
    let add_program =
        |name: &str| copy(&program(name), &folder.join(format!("bin/{name}{EXE_SUFFIX}")));

    workspace.bundle()?;
    copy(&workspace.build.join("bundled"), &folder.join("plugins"))?;
    add_program("evenkeel")?;
    match setup::for_app() {
        Err(error) if app_is_optional => {
            eprintln!("Leaving out the standalone app. For that, {error}")
        }
        ready => {
            ready?;
            run(workspace.cargo(&[
                "build",
                "--release",
                "--features",
                "standalone",
                "--bin",
                "evenkeel-app",
            ]))?;
            add_program("evenkeel-app")?;
        }
    }

    let generate = |args: &[&str]| {
        let mut evenkeel = Command::new(program("evenkeel"));
        evenkeel.current_dir(&folder).args(args);
        output_of(evenkeel)
    };
    ["completions", "man", "licences"]
        .iter()
        .try_for_each(|name| fs::create_dir_all(folder.join(name)))?;
    generate(&["man-pages", "man"])?;
    for (shell, name) in [
        ("bash", "evenkeel"),
        ("zsh", "_evenkeel"),
        ("fish", "evenkeel.fish"),
        ("powershell", "evenkeel.ps1"),
    ] {
        fs::write(folder.join("completions").join(name), generate(&["completions", shell])?)?;
    }
    fs::write(folder.join("licences/THIRD-PARTY.txt"), third_party_licences(workspace)?)?;
    for (from, to) in [
        ("LICENSE-MIT", "licences/LICENSE-MIT"),
        ("LICENSE-APACHE", "licences/LICENSE-APACHE"),
        ("assets/font/OFL.txt", "licences/Inter-OFL.txt"),
        ("README.md", "README.md"),
        ("docs", "docs"),
        ("training/README.md", "training/README.md"),
        ("training/CREDITS.md", "training/CREDITS.md"),
        ("training/CREDITS.md", "licences/LISTENER-CREDITS.md"),
        ("assets/screenshot.png", "assets/screenshot.png"),
        ("assets/pipewire", "assets/pipewire"),
        ("assets/presets", "assets/presets"),
        (&format!("assets/{SCRIPT}"), SCRIPT),
    ] {
        copy(&workspace.root.join(from), &folder.join(to))?;
    }
    Ok(folder)
}

pub fn archive(workspace: &Workspace) -> Result<()> {
    let folder = stage(workspace, false)?;
    let (parent, name) =
        folder.parent().zip(folder.file_name()).context("the package has a folder")?;
    let archive = parent.join(format!("{}.tar.gz", name.display()));
    let mut tar = Command::new("tar");
    tar.arg("-czf").arg(&archive).arg("-C").arg(parent).arg(name);
    run(tar)?;
    println!("Wrote {}", archive.display());
    Ok(())
}

fn run_script(folder: &Path, action: &str) -> Result<()> {
    let mut shell = Command::new(if cfg!(windows) { "powershell" } else { "sh" });
    shell
        .args(if cfg!(windows) { &["-ExecutionPolicy", "Bypass", "-File"][..] } else { &[] })
        .arg(folder.join(SCRIPT))
        .arg(action);
    run(shell)
}

pub fn install(workspace: &Workspace) -> Result<()> {
    run_script(&stage(workspace, true)?, "install")
}

pub fn uninstall(workspace: &Workspace) -> Result<()> {
    run_script(&workspace.root.join("assets"), "uninstall")
}
