//! The shell that CLAP and VST3 hosts, and the standalone app, talk to.

use std::sync::Arc;

use evenkeel_dsp::Format;
use nice_plug::prelude::*;

use crate::editor::Window;
use crate::params::PluginParams;
use crate::processor::Processor;

pub(crate) struct Evenkeel {
    params: Arc<PluginParams>,
    processor: Processor,
    restart_requested: bool,
}

impl Default for Evenkeel {
    fn default() -> Self {
        let (processor, link) = Processor::new();
        let params = Arc::new(PluginParams::new(link));
        #[cfg(feature = "standalone")]
        crate::standalone::adopt(&params);
        Self { params, processor, restart_requested: false }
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
        self.params.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Window> {
        Some(Window::new(self.params.clone()))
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
        let channels = layout.main_output_channels.map_or(0, NonZeroU32::get);
        match Format::new(config.sample_rate.round() as u32, channels as usize) {
            Ok(format) => {
                // Only CLAP promises a restart. Some VST3 hosts just read the latency again.
                let host_restarts = context.plugin_api() == PluginApi::Clap;
                self.processor.activate(format, &self.params.settings(), host_restarts);
                self.restart_requested = false;
                context.set_latency_samples(self.processor.latency_frames());
                true
            }
            Err(error) => {
                nice_error!("Evenkeel: {error}");
                false
            }
        }
    }

    fn reset(&mut self) {
        self.processor.reset(&self.params.settings());
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let settings = self.params.settings();
        self.processor.process(buffer.as_slice(), &settings);
        if context.plugin_api() != PluginApi::Clap {
            if self.processor.take_retimed() {
                context.set_latency_samples(self.processor.latency_frames());
            }
        } else if self.processor.needs_restart(&settings)
            && !std::mem::replace(&mut self.restart_requested, true)
        {
            context.request_restart();
        }
        ProcessStatus::Tail(self.processor.latency_frames())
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
