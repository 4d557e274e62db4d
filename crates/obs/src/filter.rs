//! One filter, and the functions that OBS calls on it from its several threads.

use std::cell::UnsafeCell;
use std::ffi::c_void;
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
use evenkeel_dsp::{Param, Settings};
use evenkeel_runtime::Remote;

use crate::abi::{
    self, AudioData, AudioInfo, Data, Handle, Obs, Properties, Property, Source, SourceInfo, Text,
};
use crate::settings::{LIVE_KEY, Saved};
use crate::stream::{self, Stream};
use crate::{page, status};

const REFRESH_EVERY_S: f32 = 1.0;

struct Filter {
    obs: &'static Obs,
    source: Source,
    remote: Arc<Remote>,
    /// In the order of [`Param::ALL`].
    values: Vec<AtomicF32>,
    keeps_refreshing: AtomicBool,
    since_refresh_s: AtomicF32,
    /// Only `filter_audio` touches this, and OBS never runs that twice at once.
    stream: UnsafeCell<Stream>,
}

impl Filter {
    fn take_on(&self, saved: &Saved) {
        let settings = saved.settings();
        for (&param, value) in Param::ALL.iter().zip(&self.values) {
            value.store(settings.get(param), Relaxed);
        }
        self.keeps_refreshing.store(saved.is_on(LIVE_KEY), Relaxed);
    }

    fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        for (&param, value) in Param::ALL.iter().zip(&self.values) {
            settings.set(param, value.load(Relaxed));
        }
        settings
    }

    /// Makes OBS ask for the page anew, if it is showing it.
    fn refresh(&self) {
        // SAFETY: the source outlives its filter.
        unsafe { (self.obs.obs_source_update_properties)(self.source) };
    }

    /// # Safety
    ///
    /// `handle` must be null, or have come from `create` and not have been destroyed.
    unsafe fn of<'a>(handle: Handle) -> Option<&'a Self> {
        // SAFETY: the caller's promise.
        unsafe { handle.cast::<Self>().as_ref() }
    }
}

pub(crate) fn source_info() -> SourceInfo {
    SourceInfo {
        id: c"evenkeel_filter".as_ptr(),
        kind: abi::SOURCE_TYPE_FILTER,
        output_flags: abi::SOURCE_AUDIO,
        get_name,
        create,
        destroy,
        get_width_and_height: [None; 2],
        get_defaults,
        get_properties,
        update,
        activate_to_hide: [None; 4],
        video_tick,
        video_render_and_filter: [None; 2],
        filter_audio,
    }
}

extern "C" fn get_name(_: *mut c_void) -> Text {
    c"Evenkeel".as_ptr()
}

/// OBS passes a filter by if it could not be created, so the sound goes on.
unsafe extern "C" fn create(data: Data, source: Source) -> Handle {
    let Some(obs) = abi::obs() else { return ptr::null_mut() };
    let mut mixer = AudioInfo::default();
    // SAFETY: there is room for the answer, and the data is valid during the call.
    let saved = unsafe {
        (obs.obs_get_audio_info)(&mut mixer);
        Saved::new(obs, data)
    };
    let Ok(format) = stream::format(mixer.samples_per_sec, mixer.speakers as usize) else {
        return ptr::null_mut();
    };
    saved.apply_new_preset();
    let (stream, remote) = Stream::new(format, &saved.settings());
    let filter = Filter {
        obs,
        source,
        remote,
        values: Param::ALL.iter().map(|_| AtomicF32::default()).collect(),
        keeps_refreshing: AtomicBool::default(),
        since_refresh_s: AtomicF32::default(),
        stream: UnsafeCell::new(stream),
    };
    filter.take_on(&saved);
    Box::into_raw(Box::new(filter)).cast()
}

unsafe extern "C" fn destroy(handle: Handle) {
    if !handle.is_null() {
        // SAFETY: the handle came from `Box::into_raw`, and OBS has finished with it.
        drop(unsafe { Box::from_raw(handle.cast::<Filter>()) });
    }
}

unsafe extern "C" fn get_defaults(data: Data) {
    if let Some(obs) = abi::obs() {
        // SAFETY: the data is valid during the call.
        unsafe { Saved::new(obs, data) }.set_defaults();
    }
}

unsafe extern "C" fn update(handle: Handle, data: Data) {
    // SAFETY: OBS passes our own handle.
    let Some(filter) = (unsafe { Filter::of(handle) }) else { return };
    // SAFETY: the data is valid during the call.
    let saved = unsafe { Saved::new(filter.obs, data) };
    saved.apply_new_preset();
    filter.take_on(&saved);
}

unsafe extern "C" fn get_properties(handle: Handle) -> Properties {
    let Some(obs) = abi::obs() else { return ptr::null_mut() };
    // SAFETY: OBS passes our own handle, or null when it asks about the kind of filter.
    let status = unsafe { Filter::of(handle) }.map(|filter| status::describe(&filter.remote));
    page::properties(obs, &status.unwrap_or_default(), refresh_clicked)
}

unsafe extern "C" fn refresh_clicked(_: Properties, _: Property, handle: Handle) -> bool {
    // SAFETY: OBS passes our own handle.
    if let Some(filter) = unsafe { Filter::of(handle) } {
        filter.refresh();
    }
    false
}

unsafe extern "C" fn video_tick(handle: Handle, seconds: f32) {
    // SAFETY: OBS passes our own handle.
    if let Some(filter) = unsafe { Filter::of(handle) }
        && filter.keeps_refreshing.load(Relaxed)
        && filter.since_refresh_s.fetch_add(seconds, Relaxed) >= REFRESH_EVERY_S
    {
        filter.since_refresh_s.store(0.0, Relaxed);
        filter.refresh();
    }
}

unsafe extern "C" fn filter_audio(handle: Handle, audio: *mut AudioData) -> *mut AudioData {
    // SAFETY: OBS passes our own handle, and planar floats in the mixer's layout. Nothing else holds
    // the stream.
    unsafe {
        let (Some(filter), Some(input)) = (Filter::of(handle), audio.as_ref()) else {
            return audio;
        };
        (*filter.stream.get())
            .process(input, &filter.settings())
            .map_or(ptr::null_mut(), ptr::from_mut)
    }
}
