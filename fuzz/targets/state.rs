//! Any saved state that the framework can read leaves legal values, which save and load unchanged.

#![no_main]

use std::sync::LazyLock;

use evenkeel_dsp::Param;
use evenkeel_plugin::{params::PluginParams, processor::Processor, state};
use nice_plug_core::params::Params;
use nice_plug_core::plugin::{ParamValue, PluginState};

static PARAMS: LazyLock<PluginParams> = LazyLock::new(|| PluginParams::new(Processor::new().1));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut loaded) = serde_json::from_slice::<PluginState>(bytes) else { return };
    state::sanitise(&mut loaded);
    assert_eq!(loaded.params.len(), Param::ALL.len());
    for param in Param::ALL {
        let value = match loaded.params[param.id()] {
            ParamValue::F32(value) => value,
            ParamValue::I32(value) => value as f32,
            ParamValue::Bool(value) => value.into(),
            ParamValue::String(_) => panic!("text is left"),
        };
        assert!((param.range().0..=param.range().1).contains(&value));
    }
    PARAMS.deserialize_fields(&loaded.fields);
    let (saved, size) = (PARAMS.serialize_fields(), PARAMS.workspace.lock().size);
    assert!(
        (0..2).all(|axis| (state::MIN_SIZE[axis]..=state::MAX_SIZE[axis]).contains(&size[axis]))
    );
    PARAMS.deserialize_fields(&saved);
    assert_eq!(PARAMS.serialize_fields(), saved);
});
