//! The plugin without a host: its instance, its parameters, and a stand-in for their gestures.

#![allow(dead_code, reason = "each test and benchmark uses a part")]
#![allow(unsafe_code, reason = "the stand-in does what only a host may")]

use std::sync::{Arc, Mutex};

use evenkeel_dsp::{Format, Settings};
use evenkeel_plugin::editor::{Folders, View};
use evenkeel_plugin::shared::Shared;
use evenkeel_runtime::{Instance, LatencyChange, Playhead, Transport};
use evenkeel_signals::Audio;
use nice_plug::prelude::{GuiContextInner, ParamPtr, PluginApi, PluginState};
use nice_plug_core::context::gui::GuiContext;

pub const RATE: u32 = 48_000;

/// Applies changes at once, and logs them as `begin Target`, `set Target` and `end Target`.
#[derive(Default)]
pub struct Host(pub Mutex<Vec<String>>);

impl Host {
    fn log(&self, what: &str, param: ParamPtr) {
        // SAFETY: the rig keeps the parameters alive.
        self.0.lock().unwrap().push(format!("{what} {}", unsafe { param.name() }));
    }
}

impl GuiContextInner for Host {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Standalone
    }

    unsafe fn raw_begin_set_parameter(&self, param: ParamPtr) {
        self.log("begin", param);
    }

    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, normalized: f32) {
        self.log("set", param);
        // SAFETY: the rig keeps the parameters alive.
        unsafe { param._internal_set_normalized_value(normalized) };
    }

    unsafe fn raw_end_set_parameter(&self, param: ParamPtr) {
        self.log("end", param);
    }

    fn get_state(&self) -> PluginState {
        unreachable!("the editor changes parameters by gestures only")
    }

    fn set_state(&self, _: PluginState) {
        unreachable!("the editor changes parameters by gestures only")
    }

    fn request_restart(&self) {
        unreachable!("the audio thread asks for restarts")
    }
}

pub struct Rig {
    pub instance: Instance,
    pub shared: Arc<Shared>,
    pub host: Arc<Host>,
}

impl Rig {
    /// Stereo, in a host that does not restart plugins.
    pub fn new() -> Self {
        let (mut instance, remote) = Instance::for_daw();
        let format = Format::new(RATE, 2).unwrap();
        instance.activate(format, &Settings::default(), LatencyChange::InPlace);
        Self { instance, shared: Arc::new(Shared::new(remote)), host: Arc::default() }
    }

    pub fn view(&self, context: &egui::Context, folders: Folders) -> View {
        View::new(context, self.shared.clone(), GuiContext::new(self.host.clone()), folders)
    }

    /// In place, in buffers of one size.
    pub fn process(&mut self, audio: &mut Audio, buffer_frames: usize, settings: &Settings) {
        let [left, right] = &mut audio.channels[..] else { panic!("the rig is stereo") };
        for (left, right) in left.chunks_mut(buffer_frames).zip(right.chunks_mut(buffer_frames)) {
            self.instance.process(&mut [left, right], settings);
        }
    }

    /// As a bounce from this frame of a project, with the parameters' own values.
    pub fn play_from(&mut self, frame: i64, audio: &Audio) -> Audio {
        let mut audio = audio.clone();
        let settings = self.shared.params.settings();
        let [left, right] = &mut audio.channels[..] else { panic!("the rig is stereo") };
        for (frame, (left, right)) in
            (frame..).step_by(512).zip(left.chunks_mut(512).zip(right.chunks_mut(512)))
        {
            let transport = Transport {
                playhead: Playhead::Rolling(frame),
                is_offline: true,
                ..Transport::default()
            };
            self.instance.process_at(&mut [left, right], &settings, transport);
        }
        audio
    }

    /// With the parameters' own values.
    pub fn play(&mut self, audio: &Audio) -> Audio {
        let mut audio = audio.clone();
        self.process(&mut audio, 512, &self.shared.params.settings());
        audio
    }
}
