//! The system that a build is for, and the toolchain that can build for it.

use std::env::consts::{ARCH, OS};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail};

use crate::setup;
use crate::workspace::{Workspace, output_of};

/// Debian's own Rust comes with the standard library's source, so it can build for any system.
const DEBIAN_RUST: &str = "rustc-web cargo-web rust-web-src";

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    /// The system that this runs on.
    Here,
    Windows,
    ArmMac,
    IntelMac,
    ArmLinux,
}

impl Target {
    pub const MACS: [Self; 2] = [Self::ArmMac, Self::IntelMac];

    /// From the flags of `bundle` or `package`.
    pub fn of_flags(flags: &[&str]) -> Result<Self> {
        // `--release` is what other plugin projects take here. Ours is always a release build.
        let words =
            flags.iter().flat_map(|flag| flag.split('=')).filter(|&word| word != "--release");
        match words.collect::<Vec<_>>()[..] {
            [] => Ok(Self::Here),
            ["--target", triple] if Some(triple) == Self::Windows.triple() => Ok(Self::Windows),
            ["--target", triple] if triple == host_triple()? => Ok(Self::Here),
            _ => bail!("the one other system to build for is `--target x86_64-pc-windows-gnu`"),
        }
    }

    pub fn triple(self) -> Option<&'static str> {
        match self {
            Self::Here => None,
            Self::Windows => Some("x86_64-pc-windows-gnu"),
            Self::ArmMac => Some("aarch64-apple-darwin"),
            Self::IntelMac => Some("x86_64-apple-darwin"),
            Self::ArmLinux => Some("aarch64-unknown-linux-gnu"),
        }
    }

    pub fn is_windows(self) -> bool {
        self == Self::Windows || (self == Self::Here && cfg!(windows))
    }

    /// As it stands in an archive's name.
    pub fn name(self) -> String {
        match self {
            Self::Here if cfg!(target_os = "macos") => "macos-universal".into(),
            Self::Here => format!("{OS}-{ARCH}"),
            Self::Windows => "windows-x86_64".into(),
            Self::ArmMac => "macos-aarch64".into(),
            Self::IntelMac => "macos-x86_64".into(),
            Self::ArmLinux => "linux-aarch64".into(),
        }
    }

    /// The folder that holds its `release` and its `bundled`.
    pub fn build_folder(self, workspace: &Workspace) -> PathBuf {
        self.triple().map_or(workspace.build.clone(), |triple| workspace.build.join(triple))
    }

    /// A command of Cargo's for this system. What that needs is installed, if it can be.
    pub fn cargo(self, workspace: &Workspace, command: &str) -> Result<Command> {
        let Some(triple) = self.triple() else { return Ok(workspace.cargo(&[command])) };
        if cfg!(target_os = "linux") {
            setup::system_packages(match self {
                Self::Windows => "gcc-mingw-w64-x86-64",
                Self::ArmLinux => "gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user",
                Self::Here | Self::ArmMac | Self::IntelMac => "",
            })?;
        }
        let is_installed = has_standard_library(triple)?
            || (setup::succeeds("rustup", &["target", "add", triple])
                && has_standard_library(triple)?);
        let mut cargo = if is_installed {
            workspace.cargo(&[command])
        } else {
            debian_cargo(workspace, command, triple)?
        };
        cargo.args(["--target", triple]);
        if self == Self::ArmLinux {
            let prefix = "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU";
            cargo.env(format!("{prefix}_LINKER"), "aarch64-linux-gnu-gcc");
            cargo.env(format!("{prefix}_RUNNER"), "qemu-aarch64 -L /usr/aarch64-linux-gnu");
        }
        Ok(cargo)
    }
}

fn rustc_says(args: &[&str]) -> Result<String> {
    let mut rustc = Command::new("rustc");
    rustc.args(args);
    Ok(output_of(rustc)?.trim().into())
}

pub fn host_triple() -> Result<String> {
    rustc_says(&["--print", "host-tuple"])
}

fn has_standard_library(triple: &str) -> Result<bool> {
    Ok(Path::new(&rustc_says(&["--print", "target-libdir", "--target", triple])?).is_dir())
}

fn debian_cargo(workspace: &Workspace, command: &str, triple: &str) -> Result<Command> {
    if !setup::succeeds("apt-get", &["--version"]) {
        bail!("first run: rustup target add {triple}");
    }
    setup::system_packages(DEBIAN_RUST)?;
    let mut cargo = Command::new("/usr/bin/cargo");
    cargo.current_dir(&workspace.root).env("RUSTC", "/usr/bin/rustc").env("RUSTC_BOOTSTRAP", "1");
    cargo.env("RUSTDOC", "/usr/bin/rustdoc").args([
        "--locked",
        command,
        "-Zbuild-std=std,panic_unwind",
    ]);
    Ok(cargo)
}
