//! The standalone app, which keeps its state in the config folder as a host would in a project.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use evenkeel_dsp::Param;
use evenkeel_presets::library;
use evenkeel_staged_file::StagedFile;
use nice_plug::prelude::{Params, PluginState, nice_export_standalone};
use nice_plug_core::params::InternalParamMut;
use nice_plug_core::plugin::ParamValue;
use parking_lot::Mutex;

use crate::params::{HostParam, PluginParams};
use crate::plugin::Evenkeel;

/// Saving as we go means that a crash or a logout loses nothing.
const SAVE_EVERY: Duration = Duration::from_millis(250);

static FILE: OnceLock<PathBuf> = OnceLock::new();
static PARAMS: OnceLock<Arc<PluginParams>> = OnceLock::new();
static LAST_SAVED: Mutex<String> = Mutex::new(String::new());

/// Runs the app until its window closes. False if it could not start.
pub fn run() -> bool {
    if let Some(folder) = library::config_folder() {
        FILE.get_or_init(|| folder.join("app-state.json"));
    }
    std::thread::spawn(keep_saved);
    let succeeded = nice_export_standalone::<Evenkeel>();
    save_changes();
    succeeded
}

/// Saves each change, and ends the app on Ctrl-C, which the framework catches and then ignores.
fn keep_saved() {
    // Its handler is in place once the window is, and would replace an earlier one of ours.
    while PARAMS.get().is_none_or(|params| params.link.open_editors.load(Relaxed) == 0) {
        std::thread::sleep(SAVE_EVERY);
    }
    let stop = Arc::new(AtomicBool::new(false));
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        let _ = signal_hook::flag::register(signal, stop.clone());
    }
    loop {
        std::thread::sleep(SAVE_EVERY);
        save_changes();
        if stop.load(Relaxed) {
            std::process::exit(0);
        }
    }
}

/// The framework builds the plugin itself, so this is our one chance to reach its parameters.
pub(crate) fn adopt(params: &Arc<PluginParams>) {
    let Some(path) = FILE.get() else { return };
    match load(params, path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => {
            eprintln!("Evenkeel: {}: {error}; starting from the defaults", path.display());
        }
        _ => {}
    }
    *LAST_SAVED.lock() = to_json(params);
    PARAMS.get_or_init(|| params.clone());
}

#[allow(
    unsafe_code,
    reason = "the framework lets only hosts set parameters, and here we are the host"
)]
fn load(params: &PluginParams, path: &Path) -> io::Result<()> {
    let mut state: PluginState = serde_json::from_slice(&std::fs::read(path)?)?;
    crate::state::sanitise(&mut state);
    for &param in Param::ALL {
        // SAFETY: no host or audio thread has seen these parameters yet.
        unsafe {
            match (params.get(param), &state.params[param.id()]) {
                (HostParam::Switch(switch), ParamValue::Bool(value)) => {
                    switch._internal_set_plain_value(*value)
                }
                (HostParam::Choice(choice), ParamValue::I32(value)) => {
                    choice._internal_set_plain_value(*value)
                }
                (HostParam::Number(number), ParamValue::F32(value)) => {
                    number._internal_set_plain_value(*value)
                }
                _ => false,
            };
        }
    }
    params.deserialize_fields(&state.fields);
    Ok(())
}

fn to_json(params: &PluginParams) -> String {
    let settings = params.settings();
    let values = Param::ALL
        .iter()
        .map(|&param| (param.id().into(), ParamValue::String(param.literal(settings.get(param)))));
    let state = PluginState {
        version: env!("CARGO_PKG_VERSION").into(),
        params: values.collect(),
        fields: params.serialize_fields(),
    };
    serde_json::to_string_pretty(&state).unwrap_or_default()
}

fn save_changes() {
    let (Some(path), Some(params)) = (FILE.get(), PARAMS.get()) else { return };
    let (json, mut last) = (to_json(params), LAST_SAVED.lock());
    if json != *last {
        let save = || {
            path.parent().map(std::fs::create_dir_all).transpose()?;
            let staged = StagedFile::create(path)?;
            staged.file().write_all(json.as_bytes())?;
            staged.commit()
        };
        if let Err(error) = save() {
            eprintln!("Evenkeel: could not save {}: {error}", path.display());
        }
        *last = json;
    }
}
