//! The layouts: one input and one output, with the speaker of each channel of 5.1.

use std::ffi::c_char;
use std::sync::atomic::Ordering::Relaxed;

use clap_sys::ext::audio_ports::*;
use clap_sys::ext::audio_ports_config::*;
use clap_sys::ext::surround::*;
use clap_sys::id::clap_id;
use clap_sys::plugin::clap_plugin;
use nice_plug::prelude::Plugin;

use super::instance::Instance;
use super::text;
use crate::plugin::{Evenkeel, channels_of};

const SPEAKERS: [u32; 6] = [
    CLAP_SURROUND_FL,
    CLAP_SURROUND_FR,
    CLAP_SURROUND_FC,
    CLAP_SURROUND_LFE,
    CLAP_SURROUND_BL,
    CLAP_SURROUND_BR,
];
const INPUT_ID: clap_id = 0;
const OUTPUT_ID: clap_id = 1;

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

fn port_type(channels: usize) -> *const c_char {
    match channels {
        1 => CLAP_PORT_MONO.as_ptr(),
        2 => CLAP_PORT_STEREO.as_ptr(),
        _ => CLAP_PORT_SURROUND.as_ptr(),
    }
}

extern "C" fn port_count(_: *const clap_plugin, _is_input: bool) -> u32 {
    1
}

unsafe extern "C" fn port(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    place: *mut clap_audio_port_info,
) -> bool {
    let (name, id, in_place_pair) =
        if is_input { ("Input", INPUT_ID, OUTPUT_ID) } else { ("Output", OUTPUT_ID, INPUT_ID) };
    let describe = |instance: &Instance| {
        let mut info = clap_audio_port_info {
            id,
            name: [0; _],
            flags: CLAP_AUDIO_PORT_IS_MAIN,
            channel_count: instance.channels() as u32,
            port_type: port_type(instance.channels()),
            in_place_pair,
        };
        text::write(&mut info.name, name);
        (index == 0 && !place.is_null()).then_some(info)
    };
    // SAFETY: the host passes our own pointer, and room for the answer.
    unsafe { Instance::answer(plugin, describe).map(|info| place.write(info)).is_some() }
}

extern "C" fn config_count(_: *const clap_plugin) -> u32 {
    Evenkeel::AUDIO_IO_LAYOUTS.len() as u32
}

unsafe extern "C" fn config(
    plugin: *const clap_plugin,
    index: u32,
    place: *mut clap_audio_ports_config,
) -> bool {
    let describe = |_: &Instance| {
        let layout = Evenkeel::AUDIO_IO_LAYOUTS.get(index as usize).filter(|_| !place.is_null())?;
        let channels = channels_of(layout);
        let mut config = clap_audio_ports_config {
            id: index,
            name: [0; _],
            input_port_count: 1,
            output_port_count: 1,
            has_main_input: true,
            main_input_channel_count: channels as u32,
            main_input_port_type: port_type(channels),
            has_main_output: true,
            main_output_channel_count: channels as u32,
            main_output_port_type: port_type(channels),
        };
        text::write(&mut config.name, &layout.name());
        Some(config)
    };
    // SAFETY: the host passes our own pointer, and room for the answer.
    unsafe { Instance::answer(plugin, describe).map(|config| place.write(config)).is_some() }
}

unsafe extern "C" fn select_config(plugin: *const clap_plugin, id: clap_id) -> bool {
    let select = |instance: &Instance| {
        instance.layout.store(id as usize, Relaxed);
        true
    };
    // SAFETY: the host passes our own pointer.
    id < config_count(plugin) && unsafe { Instance::answer(plugin, select) }
}

extern "C" fn is_mask_supported(_: *const clap_plugin, mask: u64) -> bool {
    mask == SPEAKERS.iter().map(|speaker| 1 << speaker).sum::<u64>()
}

unsafe extern "C" fn channel_map(
    plugin: *const clap_plugin,
    _is_input: bool,
    index: u32,
    map: *mut u8,
    capacity: u32,
) -> u32 {
    // SAFETY: the host passes our own pointer, and its `map` has room for `capacity` bytes.
    unsafe {
        let is_surround =
            index == 0 && Instance::answer(plugin, Instance::channels) == SPEAKERS.len();
        if !is_surround || map.is_null() || (capacity as usize) < SPEAKERS.len() {
            return 0;
        }
        for (channel, &speaker) in SPEAKERS.iter().enumerate() {
            map.add(channel).write(speaker as u8);
        }
    }
    SPEAKERS.len() as u32
}
