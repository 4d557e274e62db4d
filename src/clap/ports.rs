//! Says which speaker each channel of 5.1 is for. The framework gives only their number.

use std::mem::MaybeUninit;

use clap_sys::ext::audio_ports::*;
use clap_sys::ext::audio_ports_config::*;
use clap_sys::ext::surround::*;
use clap_sys::id::clap_id;
use clap_sys::plugin::clap_plugin;

use super::shell::Shell;

const SPEAKERS: [u32; 6] = [
    CLAP_SURROUND_FL,
    CLAP_SURROUND_FR,
    CLAP_SURROUND_FC,
    CLAP_SURROUND_LFE,
    CLAP_SURROUND_BL,
    CLAP_SURROUND_BR,
];
const CHANNELS: u32 = SPEAKERS.len() as u32;

pub(super) static PORTS: clap_plugin_audio_ports =
    clap_plugin_audio_ports { count: Some(port_count), get: Some(port) };
pub(super) static CONFIGS: clap_plugin_audio_ports_config = clap_plugin_audio_ports_config {
    count: Some(config_count),
    get: Some(config),
    select: Some(select_config),
};
pub(super) static SURROUND: clap_plugin_surround = clap_plugin_surround {
    is_channel_mask_supported: Some(is_mask_supported),
    get_channel_map: Some(channel_map),
};

/// # Safety
///
/// As for [`Shell::of`].
unsafe fn inner_ports<'a>(plugin: *const clap_plugin) -> Option<&'a clap_plugin_audio_ports> {
    // SAFETY: the caller's promise, and the type is that of the ID.
    unsafe { Shell::of(plugin).inner_extension(CLAP_EXT_AUDIO_PORTS) }
}

/// # Safety
///
/// As for [`Shell::of`].
unsafe fn inner_configs<'a>(
    plugin: *const clap_plugin,
) -> Option<&'a clap_plugin_audio_ports_config> {
    // SAFETY: the caller's promise, and the type is that of the ID.
    unsafe { Shell::of(plugin).inner_extension(CLAP_EXT_AUDIO_PORTS_CONFIG) }
}

unsafe extern "C" fn port_count(plugin: *const clap_plugin, is_input: bool) -> u32 {
    // SAFETY: the host's arguments are passed on as they came.
    unsafe {
        inner_ports(plugin).and_then(|ports| Some(ports.count?(plugin, is_input))).unwrap_or(0)
    }
}

unsafe extern "C" fn port(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    info: *mut clap_audio_port_info,
) -> bool {
    // SAFETY: the host's arguments are passed on as they came, and success means that `info` is set.
    unsafe {
        let get = inner_ports(plugin).and_then(|ports| ports.get);
        let is_found = get.is_some_and(|get| get(plugin, index, is_input, info));
        if is_found && (*info).channel_count == CHANNELS {
            (*info).port_type = CLAP_PORT_SURROUND.as_ptr();
        }
        is_found
    }
}

unsafe extern "C" fn config_count(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host's argument is passed on as it came.
    unsafe { inner_configs(plugin).and_then(|configs| Some(configs.count?(plugin))).unwrap_or(0) }
}

unsafe extern "C" fn config(
    plugin: *const clap_plugin,
    index: u32,
    config: *mut clap_audio_ports_config,
) -> bool {
    // SAFETY: as in `port`.
    unsafe {
        let get = inner_configs(plugin).and_then(|configs| configs.get);
        let is_found = get.is_some_and(|get| get(plugin, index, config));
        if is_found && (*config).main_output_channel_count == CHANNELS {
            (*config).main_input_port_type = CLAP_PORT_SURROUND.as_ptr();
            (*config).main_output_port_type = CLAP_PORT_SURROUND.as_ptr();
        }
        is_found
    }
}

unsafe extern "C" fn select_config(plugin: *const clap_plugin, id: clap_id) -> bool {
    // SAFETY: the host's arguments are passed on as they came.
    unsafe {
        inner_configs(plugin)
            .and_then(|configs| configs.select)
            .is_some_and(|select| select(plugin, id))
    }
}

extern "C" fn is_mask_supported(_: *const clap_plugin, mask: u64) -> bool {
    mask == SPEAKERS.iter().map(|speaker| 1 << speaker).sum::<u64>()
}

unsafe extern "C" fn channel_map(
    plugin: *const clap_plugin,
    is_input: bool,
    index: u32,
    map: *mut u8,
    capacity: u32,
) -> u32 {
    let mut info = MaybeUninit::zeroed();
    // SAFETY: zeros are a valid `info`, and the host's `map` has room for `capacity` bytes.
    unsafe {
        let is_surround = port(plugin, index, is_input, info.as_mut_ptr())
            && info.assume_init().channel_count == CHANNELS;
        if !is_surround || map.is_null() || capacity < CHANNELS {
            return 0;
        }
        for (channel, &speaker) in SPEAKERS.iter().enumerate() {
            map.add(channel).write(speaker as u8);
        }
    }
    CHANNELS
}
