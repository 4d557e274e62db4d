//! Whether OBS will wait for audio whose timestamp has been moved back.

use std::sync::OnceLock;

use crate::abi::{self, AudioInfo2, Config, Text};

/// In its low-latency mode, OBS has a fixed buffer of 20 ms, and drops whatever is later than that.
pub(crate) fn is_fixed() -> bool {
    told_by_libobs().unwrap_or_else(set_in_the_program)
}

/// From version 31.1 on, libobs can be asked.
fn told_by_libobs() -> Option<bool> {
    let mut info = AudioInfo2::default();
    // SAFETY: this is its type in OBS's headers, and there is room for the answer.
    let is_known = unsafe {
        let get: unsafe extern "C" fn(*mut AudioInfo2) -> bool =
            abi::function(abi::LIBOBS, "obs_get_audio_info2").ok()?;
        get(&mut info)
    };
    is_known.then_some(info.fixed_buffering)
}

/// In earlier versions, only OBS's own settings say so. Changing them takes a restart, so they are
/// read once.
fn set_in_the_program() -> bool {
    static IS_SET: OnceLock<Option<bool>> = OnceLock::new();
    // SAFETY: these are their types in OBS's headers, and the settings are checked for null.
    let read = || unsafe {
        let names = ["obs_frontend_get_user_config", "obs_frontend_get_global_config"];
        let settings: unsafe extern "C" fn() -> Config =
            names.into_iter().find_map(|name| abi::function(abi::FRONTEND, name).ok())?;
        let is_on: unsafe extern "C" fn(Config, Text, Text) -> bool =
            abi::function(abi::LIBOBS, "config_get_bool").ok()?;
        let settings = Some(settings()).filter(|settings| !settings.is_null())?;
        Some(is_on(settings, c"Audio".as_ptr(), c"LowLatencyAudioBuffering".as_ptr()))
    };
    IS_SET.get_or_init(read).unwrap_or(false)
}
