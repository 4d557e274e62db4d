//! Builds the command line, and lays the plugins out as their hosts want them.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};

use anyhow::Result;

use crate::build::{Reach, build};
use crate::target::Target;
use crate::workspace::{Workspace, copy};

/// Leaves the command line in the target's `release`, and the plugins in its `bundled`.
pub fn bundle(workspace: &Workspace, target: Target, reach: Reach) -> Result<()> {
    let (prefix, suffix) =
        if target.is_windows() { ("", ".dll") } else { (DLL_PREFIX, DLL_SUFFIX) };
    let file = |name: &str| format!("{prefix}evenkeel_{name}{suffix}");
    build(workspace, target, reach, &[], &["evenkeel", &file("plugin")])?;
    // Built with the command line, it would share the resampler's larger build of the FFT.
    // Link-time optimisation keeps it small, and would make the other builds too slow.
    // The kernels' copy for SSE4.2 is left out too: a processor without AVX2 runs that for SSE2.
    let ladspa = [
        "--package=evenkeel-ladspa",
        "--config=profile.release.lto=true",
        "--config=target.'cfg(all())'.rustflags=['--cfg=disable_dispatch_sse4_2']",
    ];
    build(workspace, target, reach, &ladspa, &[&file("ladspa")])?;

    let build = target.build_folder(workspace);
    let bundled = build.join("bundled");
    let library = |name: &str| build.join("release").join(file(name));
    if target == Target::Here {
        // The framework's bundler looks for its settings in the working folder.
        std::env::set_current_dir(&workspace.root)?;
        nice_plug_xtask::bundle(&build, "evenkeel-plugin", &["--release".into()], false)?;
    } else {
        // It would put these over those of this system.
        for place in ["Evenkeel.clap", "Evenkeel.vst3/Contents/x86_64-win/Evenkeel.vst3"] {
            copy(&library("plugin"), &bundled.join(place))?;
        }
    }

    let file_name = if target.is_windows() { "evenkeel.dll" } else { "evenkeel.so" };
    copy(&library("ladspa"), &bundled.join(file_name))?;
    // On macOS, OBS wants a signed bundle of another shape, which we cannot test.
    if target.is_windows() || !cfg!(target_os = "macos") {
        copy(&library("obs"), &bundled.join("obs/evenkeel/bin/64bit").join(file_name))?;
        copy(&workspace.root.join("crates/obs/data"), &bundled.join("obs/evenkeel/data"))?;
    }
    Ok(())
}
