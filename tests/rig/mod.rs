//! The plugin without a host: its instance, its parameters and its editor.

#![allow(dead_code, reason = "each test and benchmark uses a part")]

use std::sync::Arc;

use evenkeel_dsp::{Format, Settings};
use evenkeel_plugin::editor::{Folders, View};
use evenkeel_plugin::shared::Shared;
use evenkeel_runtime::{Instance, LatencyChange, Playhead, Transport};
use evenkeel_signals::Audio;

pub const RATE: u32 = 48_000;

pub struct Rig {
    pub instance: Instance,
    pub shared: Arc<Shared>,
}

impl Rig {
    /// Stereo, in a host that does not restart plugins.
    pub fn new() -> Self {
        let (instance, remote) = Instance::for_daw();
        let mut rig = Self { instance, shared: Arc::new(Shared::new(remote)) };
        rig.activate();
        rig
    }

    pub fn activate(&mut self) {
        let settings = self.shared.params.settings();
        self.instance.activate(Format::new(RATE, 2).unwrap(), &settings, LatencyChange::InPlace);
    }

    pub fn view(&self, context: &egui::Context, folders: Folders) -> View {
        View::new(context, self.shared.clone(), folders)
    }

    /// In place, in buffers of one size.
    pub fn process(&mut self, audio: &mut Audio, buffer_frames: usize, settings: &Settings) {
        for mut buffer in audio.stereo_buffers(buffer_frames) {
            self.instance.process(&mut buffer, settings);
        }
    }

    /// As a bounce from this frame of a project, with the parameters' own values.
    pub fn play_from(&mut self, frame: i64, audio: &Audio) -> Audio {
        self.bounce(frame, audio, &self.shared.params.settings())
    }

    /// The same, with the values that a host's automation has there.
    pub fn bounce(&mut self, frame: i64, audio: &Audio, settings: &Settings) -> Audio {
        let mut audio = audio.clone();
        for (frame, mut buffer) in (frame..).step_by(512).zip(audio.stereo_buffers(512)) {
            let playhead = Playhead::Rolling(frame);
            let transport = Transport { playhead, is_offline: true, ..Transport::default() };
            self.instance.process_at(&mut buffer, settings, transport);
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
