//! The parts of OBS's C interface that we use. A test holds them to its headers.

use std::ffi::{c_char, c_int, c_void};
use std::sync::OnceLock;

/// OBS 28.0.0, which is the first that can show read-only text on a page. OBS refuses a plugin that
/// names a later version than its own.
pub(crate) const API_VERSION: u32 = 28 << 24;

pub(crate) const MAX_PLANES: usize = 8;
pub(crate) const SOURCE_TYPE_FILTER: c_int = 1;
pub(crate) const SOURCE_AUDIO: u32 = 1 << 1;
pub(crate) const COMBO_TYPE_LIST: c_int = 2;
pub(crate) const COMBO_FORMAT_STRING: c_int = 3;
pub(crate) const TEXT_INFO: c_int = 3;
pub(crate) const GROUP_NORMAL: c_int = 1;

/// Pointers to what only OBS looks into.
pub(crate) type Module = *mut c_void;
pub(crate) type Source = *mut c_void;
pub(crate) type Data = *mut c_void;
pub(crate) type Properties = *mut c_void;
pub(crate) type Property = *mut c_void;
pub(crate) type Lookup = *mut c_void;
pub(crate) type Config = *mut c_void;
/// What `create` gave.
pub(crate) type Handle = *mut c_void;
pub(crate) type Text = *const c_char;

pub(crate) type Modified = unsafe extern "C" fn(Properties, Property, Data) -> bool;
pub(crate) type Clicked = unsafe extern "C" fn(Properties, Property, Handle) -> bool;
type Unused = Option<unsafe extern "C" fn()>;

#[repr(C)]
#[derive(Default)]
pub(crate) struct AudioInfo {
    pub(crate) samples_per_sec: u32,
    /// OBS's speaker layout, whose number is also its count of channels.
    pub(crate) speakers: c_int,
}

#[repr(C)]
#[derive(Default)]
pub(crate) struct AudioInfo2 {
    mixer: AudioInfo,
    max_buffering_ms: u32,
    pub(crate) fixed_buffering: bool,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct AudioData {
    pub(crate) data: [*mut f32; MAX_PLANES],
    pub(crate) frames: u32,
    pub(crate) timestamp: u64,
}

/// The start of `obs_source_info`. OBS is told its size, and takes the rest for null.
#[repr(C)]
pub(crate) struct SourceInfo {
    pub(crate) id: Text,
    pub(crate) kind: c_int,
    pub(crate) output_flags: u32,
    pub(crate) get_name: unsafe extern "C" fn(*mut c_void) -> Text,
    pub(crate) create: unsafe extern "C" fn(Data, Source) -> Handle,
    pub(crate) destroy: unsafe extern "C" fn(Handle),
    pub(crate) get_width_and_height: [Unused; 2],
    pub(crate) get_defaults: unsafe extern "C" fn(Data),
    pub(crate) get_properties: unsafe extern "C" fn(Handle) -> Properties,
    pub(crate) update: unsafe extern "C" fn(Handle, Data),
    pub(crate) activate_to_hide: [Unused; 4],
    pub(crate) video_tick: unsafe extern "C" fn(Handle, f32),
    pub(crate) video_render_and_filter: [Unused; 2],
    pub(crate) filter_audio: unsafe extern "C" fn(Handle, *mut AudioData) -> *mut AudioData,
}

/// The libraries that hold OBS's functions on Windows. Elsewhere the whole program is searched.
pub(crate) const LIBOBS: &str = "obs.dll";
pub(crate) const FRONTEND: &str = "obs-frontend-api.dll";

/// Looks a function up in the running program.
///
/// # Safety
///
/// `Function` must be its type.
#[cfg_attr(unix, allow(unused_variables, reason = "only Windows needs the library's name"))]
pub(crate) unsafe fn function<Function: Copy>(
    library_name: &str,
    name: &str,
) -> Result<Function, libloading::Error> {
    #[cfg(unix)]
    let library = libloading::os::unix::Library::this();
    #[cfg(windows)]
    let library = libloading::os::windows::Library::open_already_loaded(library_name)?;
    // SAFETY: the caller's promise, and OBS outlives its plugins.
    unsafe { Ok(*library.get(name.as_bytes())?) }
}

macro_rules! functions {
    ($($name:ident($($type:ty),*) $(-> $result:ty)?;)*) => {
        /// Looked up in the running program, so that no system needs OBS to build the filter.
        pub(crate) struct Obs {
            $(pub(crate) $name: unsafe extern "C" fn($($type),*) $(-> $result)?,)*
        }

        impl Obs {
            fn find() -> Result<Self, libloading::Error> {
                // SAFETY: these are their types in OBS's headers.
                unsafe { Ok(Self { $($name: function(LIBOBS, stringify!($name))?,)* }) }
            }
        }
    };
}

functions! {
    obs_register_source_s(*const SourceInfo, usize);
    obs_get_audio_info(*mut AudioInfo) -> bool;
    obs_source_update_properties(Source);
    obs_filter_get_parent(Source) -> Source;
    obs_source_get_name(Source) -> Text;
    obs_source_muted(Source) -> bool;
    obs_source_active(Source) -> bool;
    os_gettime_ns() -> u64;
    obs_module_load_locale(Module, Text, Text) -> Lookup;
    text_lookup_getstr(Lookup, Text, *mut Text) -> bool;
    text_lookup_destroy(Lookup);
    obs_data_has_user_value(Data, Text) -> bool;
    obs_data_get_string(Data, Text) -> Text;
    obs_data_get_double(Data, Text) -> f64;
    obs_data_get_bool(Data, Text) -> bool;
    obs_data_set_string(Data, Text, Text);
    obs_data_set_double(Data, Text, f64);
    obs_data_set_bool(Data, Text, bool);
    obs_data_set_default_string(Data, Text, Text);
    obs_data_set_default_double(Data, Text, f64);
    obs_data_set_default_bool(Data, Text, bool);
    obs_properties_create() -> Properties;
    obs_properties_get(Properties, Text) -> Property;
    obs_properties_add_bool(Properties, Text, Text) -> Property;
    obs_properties_add_float_slider(Properties, Text, Text, f64, f64, f64) -> Property;
    obs_properties_add_int_slider(Properties, Text, Text, c_int, c_int, c_int) -> Property;
    obs_properties_add_list(Properties, Text, Text, c_int, c_int) -> Property;
    obs_properties_add_text(Properties, Text, Text, c_int) -> Property;
    obs_properties_add_button2(Properties, Text, Text, Clicked, Handle) -> Property;
    obs_properties_add_group(Properties, Text, Text, c_int, Properties) -> Property;
    obs_property_list_add_string(Property, Text, Text) -> usize;
    obs_property_float_set_suffix(Property, Text);
    obs_property_set_long_description(Property, Text);
    obs_property_set_modified_callback(Property, Modified);
    obs_property_set_visible(Property, bool);
}

/// None outside OBS, or in one that is too old.
pub(crate) fn obs() -> Option<&'static Obs> {
    static OBS: OnceLock<Option<Obs>> = OnceLock::new();
    OBS.get_or_init(|| Obs::find().inspect_err(|error| eprintln!("Evenkeel: {error}")).ok())
        .as_ref()
}

/// Text for OBS. A zero within it, which no name of ours has, would end it there.
pub(crate) fn c_text(text: &str) -> std::ffi::CString {
    std::ffi::CString::new(text.split('\0').next().unwrap_or_default()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;
    use std::process::Command;

    use super::*;

    #[test]
    #[ignore = "needs OBS's headers and a C compiler"]
    fn sizes_offsets_and_constants_are_those_of_the_headers() {
        let info = |field: &str| format!("offsetof(struct obs_source_info, {field})");
        let facts = [
            (info("type"), offset_of!(SourceInfo, kind)),
            (info("output_flags"), offset_of!(SourceInfo, output_flags)),
            (info("get_name"), offset_of!(SourceInfo, get_name)),
            (info("create"), offset_of!(SourceInfo, create)),
            (info("destroy"), offset_of!(SourceInfo, destroy)),
            (info("get_defaults"), offset_of!(SourceInfo, get_defaults)),
            (info("get_properties"), offset_of!(SourceInfo, get_properties)),
            (info("update"), offset_of!(SourceInfo, update)),
            (info("video_tick"), offset_of!(SourceInfo, video_tick)),
            (info("filter_audio"), offset_of!(SourceInfo, filter_audio)),
            (info("enum_active_sources"), size_of::<SourceInfo>()),
            ("sizeof(struct obs_audio_info)".into(), size_of::<AudioInfo>()),
            ("sizeof(struct obs_audio_info2)".into(), size_of::<AudioInfo2>()),
            (
                "offsetof(struct obs_audio_info2, fixed_buffering)".into(),
                offset_of!(AudioInfo2, fixed_buffering),
            ),
            ("sizeof(struct obs_audio_data)".into(), size_of::<AudioData>()),
            ("offsetof(struct obs_audio_data, frames)".into(), offset_of!(AudioData, frames)),
            ("offsetof(struct obs_audio_data, timestamp)".into(), offset_of!(AudioData, timestamp)),
            ("OBS_SOURCE_TYPE_FILTER".into(), SOURCE_TYPE_FILTER as usize),
            ("OBS_SOURCE_AUDIO".into(), SOURCE_AUDIO as usize),
            ("OBS_COMBO_TYPE_LIST".into(), COMBO_TYPE_LIST as usize),
            ("OBS_COMBO_FORMAT_STRING".into(), COMBO_FORMAT_STRING as usize),
            ("OBS_TEXT_INFO".into(), TEXT_INFO as usize),
            ("OBS_GROUP_NORMAL".into(), GROUP_NORMAL as usize),
            ("SPEAKERS_2POINT1".into(), 3),
            ("SPEAKERS_4POINT1".into(), 5),
            ("SPEAKERS_7POINT1".into(), 8),
        ];
        let mut source = String::from("#include <stddef.h>\n#include <obs/obs.h>\n");
        for (theirs, ours) in facts {
            source += &format!("_Static_assert({theirs} == {ours}, \"{theirs}\");\n");
        }
        let file = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
        std::fs::write(&file, source).unwrap();
        let compiled = Command::new("cc").arg("-fsyntax-only").arg(file.path()).output().unwrap();
        assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
    }
}
