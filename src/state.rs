//! Saved state: what is kept besides the parameters, and how loaded state is made safe.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;

use evenkeel_dsp::{Kind, Param};
use nice_plug::prelude::{ParamPtr, Params, PluginState};
use nice_plug_core::plugin::ParamValue;

use crate::shared::Shared;
use crate::workspace::Workspace;

/// Raised when an old state needs a migration, which then goes in [`migrate`].
const FORMAT_VERSION: u32 = 2;

const FORMAT_FIELD: &str = "format";
const HELD_GAIN_FIELD: &str = "held-gain-db";
const MATCH_FIELD: &str = "match";
const NOTES_FIELD: &str = "notes";
const WORKSPACE_FIELD: &str = "workspace";

/// A legal value. One that is in range is not rounded: a host expects to read back what it saved.
fn value_in(state: &PluginState, param: Param) -> f32 {
    let value = match state.params.get(param.id()) {
        Some(ParamValue::F32(value)) => Some(*value),
        Some(ParamValue::I32(value)) => Some(*value as f32),
        Some(ParamValue::Bool(value)) => Some(f32::from(*value)),
        Some(ParamValue::String(text)) => param.parse_nearest(text),
        None => None,
    };
    let (min, max) = param.range();
    match (value, param.kind()) {
        (Some(value), Kind::Number { .. }) if (min..=max).contains(&value) => value,
        (Some(value), _) => param.sanitise(value),
        (None, _) => param.default_value(),
    }
}

/// Format 1 had no `memory`: every reset started afresh, and its projects must play as they did.
fn migrate(state: &mut PluginState) {
    if state.fields.get(FORMAT_FIELD).is_some_and(|format| format == "1") {
        state.params.entry(Param::Memory.id().into()).or_insert(ParamValue::String("none".into()));
    }
}

/// Leaves exactly our parameters, each of its own type and in range. The framework checks nothing.
pub fn sanitise(state: &mut PluginState) {
    migrate(state);
    let legal = |&param: &Param| {
        let value = value_in(state, param);
        let value = match param.kind() {
            Kind::Switch => ParamValue::Bool(value != 0.0),
            Kind::Choice(_) => ParamValue::I32(value as i32),
            Kind::Number { .. } => ParamValue::F32(value),
        };
        (param.id().to_owned(), value)
    };
    state.params = Param::ALL.iter().map(legal).collect();
}

/// For the shells that load state without the framework.
pub(crate) fn load(shared: &Shared, json: &[u8]) -> serde_json::Result<()> {
    let mut state: PluginState = serde_json::from_slice(json)?;
    sanitise(&mut state);
    for &param in Param::ALL {
        shared.params.get(param).set_as_host(value_in(&state, param));
    }
    shared.deserialize_fields(&state.fields);
    shared.repaint.request_repaint();
    Ok(())
}

#[allow(unsafe_code, reason = "the framework's interface")]
// SAFETY: the pointers lead into a vector that is never changed, and lives as long as this does.
unsafe impl Params for Shared {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let entry =
            |&param: &Param| (param.id().into(), self.params.get(param).as_ptr(), String::new());
        Param::ALL.iter().map(entry).collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let mut fields = BTreeMap::new();
        let mut add = |name: &str, value: String| fields.insert(name.to_owned(), value);
        add(FORMAT_FIELD, FORMAT_VERSION.to_string());
        add(MATCH_FIELD, self.remote.requests.matching.load(Relaxed).to_string());
        add(WORKSPACE_FIELD, serde_json::to_string(&*self.workspace.lock()).unwrap_or_default());
        if let Some(notes) = self.remote.timeline.save() {
            add(NOTES_FIELD, notes);
        }
        // Only while frozen, or a project would count as changed whenever it had played.
        if self.params.settings().is_on(Param::Freeze)
            && let Some(gain_db) = self.remote.readouts.correction_db.get()
        {
            add(HELD_GAIN_FIELD, gain_db.to_string());
        }
        fields
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        let workspace: Option<Workspace> =
            fields.get(WORKSPACE_FIELD).and_then(|json| serde_json::from_str(json).ok());
        *self.workspace.lock() = workspace.unwrap_or_default().sanitised();

        let is_matching = fields.get(MATCH_FIELD).is_some_and(|text| text == "true");
        self.remote.requests.matching.store(is_matching, Relaxed);

        let notes = fields.get(NOTES_FIELD).map(String::as_str);
        self.remote.timeline.load(notes, self.params.settings().get(Param::Gate));

        let is_frozen = self.params.settings().is_on(Param::Freeze);
        let held_db: Option<f32> = fields.get(HELD_GAIN_FIELD).and_then(|text| text.parse().ok());
        self.remote.load_frozen_gain(held_db.filter(|gain_db| is_frozen && gain_db.is_finite()));
    }
}
