//! The plugin as nice-plug sees it. The framework describes it to CLAP and VST3 hosts, and runs it
//! in the standalone app.

use std::cell::Cell;
use std::sync::Arc;

use evenkeel_runtime::LatencyChange;
use nice_plug::prelude::*;

use crate::processor::Processor;
use crate::shell::window::AppEditor;

pub(crate) struct Evenkeel(Processor);

thread_local! {
    /// The framework builds its plugin with [`Default`], and gives no access to it afterwards. So
    /// the app leaves a processor here for the plugin to take, and keeps a handle on its shared
    /// state.
    pub(crate) static NEXT_PROCESSOR: Cell<Option<Box<Processor>>> = const { Cell::new(None) };
}

impl Default for Evenkeel {
    fn default() -> Self {
        Self(NEXT_PROCESSOR.take().map_or_else(Processor::new, |processor| *processor))
    }
}

/// The app has no host to show parameters to, and the editor sets their values itself.
#[derive(Params)]
struct NoParams {}

const fn layout(channels: u32, name: &'static str) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(channels),
        main_output_channels: NonZeroU32::new(channels),
        names: PortNames { layout: Some(name), ..PortNames::const_default() },
        ..AudioIOLayout::const_default()
    }
}

/// The number of channels, which is the same for the input and the output.
pub(crate) fn channels_of(layout: &AudioIOLayout) -> usize {
    layout.main_output_channels.map_or(0, NonZeroU32::get) as usize
}

impl Plugin for Evenkeel {
    const NAME: &'static str = "Evenkeel";
    const VENDOR: &'static str = "Evenkeel";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] =
        &[layout(2, "Stereo"), layout(1, "Mono"), layout(6, "5.1")];

    type Editor = AppEditor;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        Arc::new(NoParams {})
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<AppEditor> {
        Some(AppEditor(self.0.shared.clone()))
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let rate_hz = config.sample_rate.round() as u32;
        self.0.activate(rate_hz, channels_of(layout), LatencyChange::InPlace);
        true
    }

    fn reset(&mut self) {
        self.0.reset();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        _: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        // The app's transport only counts the frames since it was started, so the sound is live.
        self.0.process(buffer.as_slice(), evenkeel_runtime::Transport::default());
        ProcessStatus::KeepAlive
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
