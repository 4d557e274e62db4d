//! Saved state: what is kept besides the parameters, and how loaded state is made safe.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;

use evenkeel_dsp::{Kind, Param, Settings};
use evenkeel_presets::preset;
use nice_plug::prelude::PluginState;
use nice_plug_core::plugin::ParamValue;
use serde::{Deserialize, Serialize};

use crate::params::PluginParams;

/// Raised when an old state needs a migration, which then goes in [`sanitise`].
const FORMAT_VERSION: u32 = 1;

const FORMAT_FIELD: &str = "format";
const HELD_GAIN_FIELD: &str = "held-gain-db";
const MATCH_FIELD: &str = "match";
const WORKSPACE_FIELD: &str = "workspace";

pub const MIN_SIZE: [f32; 2] = [840.0, 560.0];
pub const MAX_SIZE: [f32; 2] = [3840.0, 2160.0];
pub(crate) const SPANS_S: [u32; 6] = [10, 30, 60, 120, 300, 600];

/// What the editor remembers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Workspace {
    /// In points.
    pub size: [f32; 2],
    pub span_s: u32,
    pub more_controls: bool,
    /// Whether loudness is shown in LU from the target.
    pub relative: bool,
    /// Whether the parameters are those of slot B.
    pub on_b: bool,
    /// The slot that is not in use, as a preset. None until the two have differed.
    pub other_slot: Option<String>,
    /// The preset that each slot was last loaded from or saved as.
    pub preset_names: [String; 2],
}

impl Default for Workspace {
    fn default() -> Self {
        Self {
            size: [1000.0, 640.0],
            span_s: 30,
            more_controls: false,
            relative: false,
            on_b: false,
            other_slot: None,
            preset_names: ["stream".into(), "stream".into()],
        }
    }
}

impl Workspace {
    pub(crate) fn other_settings(&self) -> Option<Settings> {
        preset::parse(self.other_slot.as_ref()?.as_bytes()).ok()
    }

    fn sanitised(mut self) -> Self {
        self.size =
            std::array::from_fn(|axis| self.size[axis].max(MIN_SIZE[axis]).min(MAX_SIZE[axis]));
        self.span_s = SPANS_S.into_iter().find(|&span_s| span_s >= self.span_s).unwrap_or(600);
        self.other_slot = self.other_settings().as_ref().map(preset::to_toml);
        self.preset_names = self.preset_names.map(|name| name.chars().take(100).collect());
        self
    }
}

/// Leaves exactly our parameters, each of its own type and in range. The framework checks nothing.
pub fn sanitise(state: &mut PluginState) {
    let legal = |&param: &Param| {
        let value = match state.params.get(param.id()) {
            Some(ParamValue::F32(value)) => *value,
            Some(ParamValue::I32(value)) => *value as f32,
            Some(ParamValue::Bool(value)) => f32::from(*value),
            Some(ParamValue::String(text)) => param.parse_nearest(text).unwrap_or(f32::NAN),
            None => f32::NAN,
        };
        let value = param.sanitise(value);
        let value = match param.kind() {
            Kind::Switch => ParamValue::Bool(value != 0.0),
            Kind::Choice(_) => ParamValue::I32(value as i32),
            Kind::Number { .. } => ParamValue::F32(value),
        };
        (param.id().to_owned(), value)
    };
    state.params = Param::ALL.iter().map(legal).collect();
}

pub(crate) fn save_fields(params: &PluginParams) -> BTreeMap<String, String> {
    let workspace = serde_json::to_string(&*params.workspace.lock()).unwrap_or_default();
    // Only while frozen, or a project would count as changed whenever it had played.
    let held_db =
        params.link.correction_db.get().filter(|_| params.settings().is_on(Param::Freeze));
    let fields = [
        (FORMAT_FIELD, FORMAT_VERSION.to_string()),
        (MATCH_FIELD, params.link.matching.load(Relaxed).to_string()),
        (WORKSPACE_FIELD, workspace),
    ];
    let held = held_db.map(|gain_db| (HELD_GAIN_FIELD, gain_db.to_string()));
    fields.into_iter().chain(held).map(|(name, value)| (name.to_owned(), value)).collect()
}

pub(crate) fn load_fields(params: &PluginParams, fields: &BTreeMap<String, String>) {
    let workspace =
        fields.get(WORKSPACE_FIELD).and_then(|json| serde_json::from_str::<Workspace>(json).ok());
    *params.workspace.lock() = workspace.unwrap_or_default().sanitised();
    params.link.matching.store(fields.get(MATCH_FIELD).is_some_and(|text| text == "true"), Relaxed);
    let held_db = fields.get(HELD_GAIN_FIELD).and_then(|text| text.parse::<f32>().ok());
    let held_db =
        held_db.filter(|_| params.settings().is_on(Param::Freeze)).filter(|db| db.is_finite());
    if held_db.is_some() {
        params.link.correction_db.set(held_db);
    }
    params.link.loaded_gain_db.set(held_db);
}
