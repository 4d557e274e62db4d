//! The plugin as the framework sees it. Hosts reach it through `clap` and `vst3`, which mend the
//! framework's faults, and the app through `standalone`.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use evenkeel_dsp::Format;
use evenkeel_runtime::{Instance, Latency, LatencyChange, Playhead};
use nice_plug::prelude::*;

use crate::editor::Window;
use crate::shared::Shared;

pub(crate) struct Evenkeel {
    pub(crate) shared: Arc<Shared>,
    instance: Instance,
}

thread_local! {
    static HANDED_OVER: Cell<Option<Box<Evenkeel>>> = const { Cell::new(None) };
}

impl Evenkeel {
    pub(crate) fn new() -> Self {
        let (instance, remote) = Instance::for_daw();
        Self { shared: Arc::new(Shared::new(remote)), instance }
    }

    /// The framework builds its plugin by [`Default`], and never lets go of it. Within `wrap`, it
    /// gets this one, so that the caller can keep a hold on what is [`Shared`].
    pub(crate) fn hand_over<T>(self, wrap: impl FnOnce() -> T) -> T {
        HANDED_OVER.set(Some(Box::new(self)));
        wrap()
    }

    /// On Linux the framework has a way to a VST3 host's UI thread only through an open editor.
    /// Without one, the host hears of a new latency when it passes the change to the controller.
    fn can_reach_ui_thread(&self) -> bool {
        cfg!(any(windows, target_os = "macos"))
            || self.shared.remote.requests.open_editors.load(Relaxed) > 0
    }

    fn transport(&self, context: &impl ProcessContext<Self>) -> evenkeel_runtime::Transport {
        let told = context.transport();
        let is_compensated = self.shared.host_tells_output_time.load(Relaxed);
        let early_frames = if is_compensated { self.instance.latency_frames() } else { 0 };
        let playhead = match told.pos_samples() {
            // The app's transport only counts the frames since it was started.
            _ if context.plugin_api() == PluginApi::Standalone => Playhead::Live,
            Some(frame) if told.playing => {
                Playhead::Rolling(frame.saturating_add(early_frames.into()))
            }
            Some(frame) => Playhead::Stopped(frame),
            None => Playhead::Untold,
        };
        evenkeel_runtime::Transport {
            playhead,
            is_offline: self.shared.is_offline.load(Relaxed),
            holds_automation_back: is_compensated,
        }
    }
}

impl Default for Evenkeel {
    fn default() -> Self {
        HANDED_OVER.take().map_or_else(Self::new, |plugin| *plugin)
    }
}

const fn layout(channels: u32, name: &'static str) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(channels),
        main_output_channels: NonZeroU32::new(channels),
        names: PortNames { layout: Some(name), ..PortNames::const_default() },
        ..AudioIOLayout::const_default()
    }
}

impl Plugin for Evenkeel {
    const NAME: &'static str = "Evenkeel";
    const VENDOR: &'static str = "Evenkeel";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] =
        &[layout(2, "Stereo"), layout(1, "Mono"), layout(6, "5.1")];
    // It would cut the buffers that `host-chunk` measures, and the rider moves once a chunk anyway.
    const SAMPLE_ACCURATE_AUTOMATION: bool = false;

    type Editor = Window;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.shared.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Window> {
        Some(Window::new(self.shared.clone()))
    }

    fn filter_state(state: &mut PluginState) {
        crate::state::sanitise(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let channels = layout.main_output_channels.map_or(0, NonZeroU32::get) as usize;
        let rate_hz = config.sample_rate.round() as u32;
        let latency_change = match context.plugin_api() {
            PluginApi::Clap => LatencyChange::ByRestart,
            // Some VST3 hosts do not restart a plugin, but just read its latency again.
            _ => LatencyChange::InPlace,
        };
        match Format::new(rate_hz, channels) {
            Ok(format) => {
                self.instance.activate(format, &self.shared.params.settings(), latency_change);
            }
            Err(_) => self.instance.pass_through(rate_hz, channels),
        }
        self.shared.told.restarted();
        self.shared.repaint.request_repaint();
        true
    }

    fn reset(&mut self) {
        self.instance.reset(&self.shared.params.settings());
    }

    /// The framework resets the plugin when processing starts again, which CLAP does not ask for.
    fn stop_processing(&mut self) {
        self.instance.sleep();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let transport = self.transport(context);
        let settings = self.shared.params.settings();
        let outcome = self.instance.process_at(buffer.as_slice(), &settings, transport);
        if outcome.has_news {
            self.shared.repaint.request_repaint();
        }
        let must_tell_host = match outcome.latency {
            Latency::Same => false,
            Latency::NeedsRestart => self.shared.told.request_restart(),
            Latency::Changed => {
                context.plugin_api() == PluginApi::Vst3
                    && self.can_reach_ui_thread()
                    && self.shared.told.tell(self.instance.latency_frames())
            }
        };
        if must_tell_host {
            context.request_restart();
        }
        ProcessStatus::Tail(self.instance.latency_frames())
    }
}

impl ClapPlugin for Evenkeel {
    const CLAP_ID: &'static str = "audio.evenkeel.leveller";
    const CLAP_DESCRIPTION: Option<&'static str> = Some("Keeps any audio at one loudness, live");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Compressor,
        ClapFeature::Limiter,
        ClapFeature::Mono,
        ClapFeature::Stereo,
        ClapFeature::Surround,
    ];
}

impl Vst3Plugin for Evenkeel {
    const VST3_CLASS_ID: [u8; 16] = *b"EvenkeelLeveller";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Dynamics];
}
