//! The system and Python packages that the app and the tests need.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Result, bail};

use crate::workspace::{Workspace, run};

/// Debian's names.
const FOR_APP: &str = "pkg-config libasound2-dev libjack-jackd2-dev";
const FOR_TESTS: &str = "libgl1 libegl1 libgl1-mesa-dri libx11-xcb1 libxkbcommon-x11-0 \
    libxcursor1 libatomic1 xvfb xauth xdotool imagemagick ffmpeg sox liquidsoap jackd2 \
    pipewire pipewire-bin wireplumber pulseaudio pulseaudio-utils melt obs-studio obs-plugins \
    libobs-dev ardour openbox x11-utils tesseract-ocr dbus chromium time strace";
const FOR_PORTS: &str =
    "wine wine64 libgl1 libgl1-mesa-dri xvfb xauth x11-utils imagemagick ffmpeg";
const PYTHON_LISTS: [&str; 2] = ["tests/hosts/requirements.txt", "training/requirements.txt"];

pub fn succeeds(program: &str, args: &[&str]) -> bool {
    let status =
        Command::new(program).args(args).stdout(Stdio::null()).stderr(Stdio::null()).status();
    status.is_ok_and(|status| status.success())
}

fn is_installed(package: &str) -> bool {
    let query = Command::new("dpkg-query")
        .args(["--show", "--showformat=${db:Status-Status}", package])
        .output();
    query.is_ok_and(|output| output.stdout.starts_with(b"installed"))
}

/// Installs what is missing if that needs no password, and otherwise says what to install.
pub fn system_packages(packages: &str) -> Result<()> {
    let missing: Vec<_> =
        packages.split_whitespace().filter(|package| !is_installed(package)).collect();
    if missing.is_empty() {
        return Ok(());
    }
    if !succeeds("apt-get", &["--version"]) {
        eprintln!(
            "This needs your system's equivalents of these Debian packages: {}",
            missing.join(" ")
        );
        return Ok(());
    }
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|output| output.stdout == b"0\n");
    if !is_root && !succeeds("sudo", &["-n", "true"]) {
        bail!("first run: sudo apt-get install {}", missing.join(" "));
    }
    for args in
        [vec!["update"], [&["install", "--yes", "--no-install-recommends"], &missing[..]].concat()]
    {
        let mut apt = Command::new(if is_root { "env" } else { "sudo" });
        apt.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"])
            .args(args)
            .stdout(Stdio::null());
        run(apt)?;
    }
    Ok(())
}

pub fn for_app() -> Result<()> {
    if !cfg!(target_os = "linux") || succeeds("pkg-config", &["alsa", "jack"]) {
        Ok(())
    } else {
        system_packages(FOR_APP)
    }
}

pub fn for_tests(workspace: &Workspace) -> Result<()> {
    system_packages(&format!("{FOR_APP} {FOR_TESTS}"))?;
    python_packages(workspace)
}

pub fn for_ports(workspace: &Workspace) -> Result<()> {
    system_packages(FOR_PORTS)?;
    python_packages(workspace)
}

fn python_packages(workspace: &Workspace) -> Result<()> {
    let venv = workspace.build.join("venv");
    let mut requirements = String::new();
    for list in PYTHON_LISTS {
        requirements += &fs::read_to_string(workspace.root.join(list))?;
    }
    let installed = venv.join("requirements.txt");
    if fs::read_to_string(&installed).is_ok_and(|text| text == requirements) {
        return Ok(());
    }
    let lists = PYTHON_LISTS.map(|list| ["--requirement", list]);
    python_environment(workspace, &venv, lists.as_flattened())?;
    Ok(fs::write(installed, requirements)?)
}

pub fn for_python() -> Result<()> {
    system_packages("python3-venv")
}

/// Makes a Python environment in `folder`, and has pip install into it.
pub fn python_environment(workspace: &Workspace, folder: &Path, pip_args: &[&str]) -> Result<()> {
    for_python()?;
    let mut create = Command::new("python3");
    create.args(["-m", "venv"]).arg(folder);
    run(create)?;
    let mut install = Command::new(python_in(folder));
    install.current_dir(&workspace.root).args(["-m", "pip", "install", "--quiet"]);
    install.args(["--disable-pip-version-check", "--no-compile"]).args(pip_args);
    run(install)
}

fn python_in(environment: &Path) -> PathBuf {
    environment.join(if cfg!(windows) { "Scripts/python" } else { "bin/python" })
}

pub fn python_path(workspace: &Workspace) -> PathBuf {
    python_in(&workspace.build.join("venv"))
}

/// Runs a module in the tests' own Python environment.
pub fn python(workspace: &Workspace, module_and_args: &[&str]) -> Command {
    let mut python = Command::new(python_path(workspace));
    python.current_dir(&workspace.root).arg("-m").args(module_and_args);
    python
}
