//! One filter, and the functions that OBS calls on it from its several threads.

use std::cell::UnsafeCell;
use std::ffi::{CStr, c_void};
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
use evenkeel_dsp::{Param, Settings};
use evenkeel_runtime::{Remote, catch_panic};

use crate::abi::{
    self, AudioData, AudioInfo, Data, Handle, Obs, Properties, Property, Source, SourceInfo, Text,
};
use crate::settings::{LIVE_KEY, Saved};
use crate::stream::{self, Circumstances, Stream};
use crate::{buffering, page, status};

const REFRESH_EVERY_S: f32 = 1.0;

struct Filter {
    obs: &'static Obs,
    source: Source,
    remote: Arc<Remote>,
    /// In the order of [`Param::ALL`].
    values: Vec<AtomicF32>,
    has_fixed_buffering: bool,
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
        // With fixed buffering OBS cannot make up for a look-ahead, which would leave the sound far
        // behind the picture.
        if self.has_fixed_buffering { settings.with(Param::Lookahead, 0.0) } else { settings }
    }

    fn status(&self) -> String {
        let settings = self.settings();
        let line = status::describe(&self.remote, &settings);
        if !self.has_fixed_buffering {
            return line;
        }
        let wants_lookahead = settings.uses(Param::Lookahead)
            && self.values[Param::Lookahead as usize].load(Relaxed) > 0.0;
        format!("{line} {}", status::describe_fixed_buffering(&self.remote, wants_lookahead))
    }

    /// These calls only read a field, so they suit the audio thread.
    fn circumstances(&self) -> Circumstances {
        // SAFETY: OBS runs a filter only while it has a parent, and takes null for no source.
        unsafe {
            let parent = (self.obs.obs_filter_get_parent)(self.source);
            let is_muted =
                (self.obs.obs_source_muted)(parent) || !(self.obs.obs_source_active)(parent);
            Circumstances { now_ns: (self.obs.os_gettime_ns)(), is_muted }
        }
    }

    /// A filter has no source yet when it is created, and is not told when that is renamed.
    fn read_source_name(&self) {
        // SAFETY: the source outlives its filter, and its name is a C string that we copy at once.
        unsafe {
            let parent = (self.obs.obs_filter_get_parent)(self.source);
            let name = (!parent.is_null()).then(|| (self.obs.obs_source_get_name)(parent));
            if let Some(name) = name.filter(|name| !name.is_null()) {
                self.remote.set_track_name(&CStr::from_ptr(name).to_string_lossy());
            }
        }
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
    // SAFETY: the data is valid during the call.
    let filter = catch_panic(|| unsafe { new_filter(data, source) }).flatten();
    filter.map_or(ptr::null_mut(), |filter| Box::into_raw(filter).cast())
}

/// # Safety
///
/// `data` must be valid during the call.
unsafe fn new_filter(data: Data, source: Source) -> Option<Box<Filter>> {
    let obs = abi::obs()?;
    let mut mixer = AudioInfo::default();
    // SAFETY: there is room for the answer, and the caller vouches for the data.
    let saved = unsafe {
        (obs.obs_get_audio_info)(&mut mixer);
        Saved::new(obs, data)
    };
    let format = stream::format(mixer.samples_per_sec, mixer.speakers as usize).ok()?;
    saved.apply_new_preset();
    let has_fixed_buffering = buffering::is_fixed();
    let (stream, remote) = Stream::new(format, &saved.settings(), has_fixed_buffering);
    let filter = Filter {
        obs,
        source,
        remote,
        values: Param::ALL.iter().map(|_| AtomicF32::default()).collect(),
        has_fixed_buffering,
        keeps_refreshing: AtomicBool::default(),
        since_refresh_s: AtomicF32::default(),
        stream: UnsafeCell::new(stream),
    };
    filter.take_on(&saved);
    Some(Box::new(filter))
}

unsafe extern "C" fn destroy(handle: Handle) {
    if !handle.is_null() {
        // SAFETY: the handle came from `Box::into_raw`, and OBS has finished with it.
        catch_panic(|| drop(unsafe { Box::from_raw(handle.cast::<Filter>()) }));
    }
}

unsafe extern "C" fn get_defaults(data: Data) {
    if let Some(obs) = abi::obs() {
        // SAFETY: the data is valid during the call.
        catch_panic(|| unsafe { Saved::new(obs, data) }.set_defaults());
    }
}

unsafe extern "C" fn update(handle: Handle, data: Data) {
    // SAFETY: OBS passes our own handle.
    let Some(filter) = (unsafe { Filter::of(handle) }) else { return };
    // SAFETY: the data is valid during the call.
    let saved = unsafe { Saved::new(filter.obs, data) };
    catch_panic(|| {
        saved.apply_new_preset();
        filter.take_on(&saved);
        filter.read_source_name();
    });
}

unsafe extern "C" fn get_properties(handle: Handle) -> Properties {
    let Some(obs) = abi::obs() else { return ptr::null_mut() };
    // SAFETY: OBS passes our own handle, or null when it asks about the kind of filter.
    let filter = unsafe { Filter::of(handle) };
    let page = || {
        filter.inspect(|filter| filter.read_source_name());
        let status = filter.map(Filter::status).unwrap_or_default();
        let members = filter.map(|it| status::describe_group(&it.remote, &it.settings()));
        page::properties(obs, &status, &members.unwrap_or_default(), refresh_clicked)
    };
    catch_panic(page).unwrap_or_default()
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
        && filter.since_refresh_s.fetch_add(seconds, Relaxed) >= REFRESH_EVERY_S
    {
        filter.since_refresh_s.store(0.0, Relaxed);
        catch_panic(|| filter.read_source_name());
        if filter.keeps_refreshing.load(Relaxed) {
            filter.refresh();
        }
    }
}

unsafe extern "C" fn filter_audio(handle: Handle, audio: *mut AudioData) -> *mut AudioData {
    // SAFETY: OBS passes our own handle, and planar floats in the mixer's layout. Nothing else holds
    // the stream.
    unsafe {
        let (Some(filter), Some(input)) = (Filter::of(handle), audio.as_ref()) else {
            return audio;
        };
        let output = catch_panic(|| {
            (*filter.stream.get()).process(input, &filter.settings(), filter.circumstances())
        });
        output.map_or(audio, |output| output.map_or(ptr::null_mut(), ptr::from_mut))
    }
}
