//! The audio thread's part of a plugin, which CLAP, VST3 and the app all run.

use std::sync::Arc;

use evenkeel_dsp::Format;
use evenkeel_runtime::{Instance, Latency, LatencyChange, Transport, warm_up};

use crate::shared::Shared;

pub(crate) struct Processor {
    pub(crate) shared: Arc<Shared>,
    instance: Instance,
    channels: usize,
}

impl Processor {
    pub(crate) fn new() -> Self {
        let (instance, remote) = Instance::for_daw();
        let shared = Arc::new(Shared::new(remote));
        #[cfg(test)]
        crate::shared::NEWEST.set(Some(shared.clone()));
        Self { shared, instance, channels: 0 }
    }

    pub(crate) fn activate(&mut self, rate_hz: u32, channels: usize, change: LatencyChange) {
        self.channels = channels;
        match Format::new(rate_hz, channels) {
            Ok(format) => {
                warm_up(format, || Instance::for_daw().0);
                self.instance.activate(format, &self.shared.params.settings(), change);
            }
            Err(_) => self.instance.pass_through(rate_hz, channels),
        }
        self.shared.repaint.raise();
    }

    pub(crate) fn deactivate(&mut self) {
        self.instance.deactivate();
    }

    /// The number of channels at the last activation.
    pub(crate) fn channels(&self) -> usize {
        self.channels
    }

    pub(crate) fn latency_frames(&self) -> u32 {
        self.instance.latency_frames()
    }

    pub(crate) fn reset(&mut self) {
        self.instance.reset(&self.shared.params.settings());
    }

    /// Notes that the host is pausing its calls, so that the next [`Self::reset`] keeps all state.
    pub(crate) fn sleep(&mut self) {
        self.instance.sleep();
    }

    /// Levels in place. It returns true if the main thread has to restart the plugin, or to start
    /// or stop the timeline's thread.
    pub(crate) fn process(&mut self, audio: &mut [&mut [f32]], transport: Transport) -> bool {
        let settings = self.shared.params.settings();
        let outcome = self.instance.process_at(audio, &settings, transport);
        if outcome.has_news {
            self.shared.repaint.raise();
        }
        outcome.latency == Latency::NeedsRestart || self.shared.remote.is_solver_due(&settings)
    }
}
