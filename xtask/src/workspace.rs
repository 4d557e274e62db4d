//! Where things are, and how they are built.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

pub struct Workspace {
    pub root: PathBuf,
    /// Cargo's target folder.
    pub build: PathBuf,
}

pub fn run(mut command: Command) -> Result<()> {
    let words: Vec<_> = [command.get_program()]
        .into_iter()
        .chain(command.get_args())
        .map(|word| word.to_string_lossy())
        .collect();
    let line = words.join(" ");
    ensure!(
        command.status().with_context(|| format!("`{line}` could not start"))?.success(),
        "`{line}` failed"
    );
    Ok(())
}

/// Copies a file or a folder. Old files are unlinked first, as a running host may have them mapped.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    if from.is_dir() {
        return fs::read_dir(from)?.try_for_each(|entry| {
            let name = entry?.file_name();
            copy(&from.join(&name), &to.join(&name))
        });
    }
    to.parent().map(fs::create_dir_all).transpose()?;
    let _ = fs::remove_file(to);
    fs::copy(from, to)
        .with_context(|| format!("copying {} to {}", from.display(), to.display()))?;
    Ok(())
}

impl Workspace {
    pub fn find() -> Result<Self> {
        let metadata = cargo_metadata::MetadataCommand::new().no_deps().exec()?;
        Ok(Self { root: metadata.workspace_root.into(), build: metadata.target_directory.into() })
    }

    pub fn cargo(&self, args: &[&str]) -> Command {
        let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
        cargo.current_dir(&self.root).arg("--locked").args(args);
        cargo
    }

    /// Leaves the command line in `release`, and the plugins in `bundled`.
    pub fn bundle(&self) -> Result<()> {
        run(self.cargo(&["build", "--release"]))?;
        // The bundler looks for its settings in the working folder.
        std::env::set_current_dir(&self.root)?;
        nice_plug_xtask::bundle(&self.build, "evenkeel-plugin", &["--release".into()], false)?;

        let library =
            |name: &str| self.build.join(format!("release/{DLL_PREFIX}{name}{DLL_SUFFIX}"));
        let bundled = self.build.join("bundled");
        let file_name = if cfg!(windows) { "evenkeel.dll" } else { "evenkeel.so" };
        copy(&library("evenkeel_ladspa"), &bundled.join(file_name))?;
        copy(&library("evenkeel_obs"), &bundled.join("obs/evenkeel/bin/64bit").join(file_name))?;
        copy(&self.root.join("crates/obs/data"), &bundled.join("obs/evenkeel/data"))
    }
}
