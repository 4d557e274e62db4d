//! Any saved state that the framework can read leaves legal values, which save and load unchanged.

#![no_main]

use std::sync::LazyLock;

use evenkeel_dsp::Param;
use evenkeel_plugin::{shared::Shared, state, workspace};
use evenkeel_runtime::Instance;
use nice_plug_core::plugin::{ParamValue, PluginState};

static SHARED: LazyLock<Shared> = LazyLock::new(|| Shared::new(Instance::with_telemetry().1));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(loaded) = serde_json::from_slice::<PluginState>(bytes) else { return };
    state::load(&SHARED, loaded);
    let loaded = state::save(&SHARED);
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
    let size = SHARED.workspace.lock().size;
    assert!(
        (0..2)
            .all(|axis| (workspace::MIN_SIZE[axis]..=workspace::MAX_SIZE[axis])
                .contains(&size[axis]))
    );
    state::load(&SHARED, loaded.clone());
    assert_eq!(state::save(&SHARED).fields, loaded.fields);
});
