//! The audio thread's part of a filter.

use std::sync::Arc;

use evenkeel_dsp::{Format, FormatError, Settings, Speaker};
use evenkeel_runtime::{Instance, LatencyChange, Remote, Transport, warm_up};

use crate::abi::{AudioData, MAX_PLANES};
use crate::aligner::Aligner;
use crate::clock::SharedClock;

/// OBS's layouts of three to five channels are 2.1, 4.0 and 4.1, with one speaker at the back.
pub(crate) fn format(rate_hz: u32, channels: usize) -> Result<Format, FormatError> {
    use Speaker::{Lfe, Plain};
    match channels {
        3 => Format::with_speakers(rate_hz, &[Plain, Plain, Lfe]),
        4 => Format::with_speakers(rate_hz, &[Plain; 4]),
        5 => Format::with_speakers(rate_hz, &[Plain, Plain, Plain, Lfe, Plain]),
        _ => Format::new(rate_hz, channels),
    }
}

/// What OBS says of a buffer, besides its sound.
#[derive(Clone, Copy, Default)]
pub(crate) struct Circumstances {
    pub(crate) now_ns: u64,
    /// Whether the source is muted, or is in no scene that goes out.
    pub(crate) is_muted: bool,
}

pub(crate) struct Stream {
    instance: Instance,
    aligner: Aligner,
    clock: SharedClock,
    channels: usize,
    output: AudioData,
}

impl Stream {
    pub(crate) fn new(
        format: Format,
        settings: &Settings,
        has_fixed_buffering: bool,
    ) -> (Self, Arc<Remote>) {
        warm_up(format, || Instance::with_telemetry().0);
        let (mut instance, remote) = Instance::with_telemetry();
        instance.activate(format, settings, LatencyChange::InPlace);
        let aligner = Aligner::new(format.rate_hz(), has_fixed_buffering);
        let output =
            AudioData { data: [std::ptr::null_mut(); MAX_PLANES], frames: 0, timestamp: 0 };
        let clock = SharedClock::new(format.rate_hz());
        (Self { instance, aligner, clock, channels: format.channels(), output }, remote)
    }

    /// Gives what is to be passed on, if anything. That stays valid until the next call.
    ///
    /// # Safety
    ///
    /// Each plane of `input` must be null, or a buffer of its own with that many frames.
    pub(crate) unsafe fn process(
        &mut self,
        input: &AudioData,
        settings: &Settings,
        Circumstances { now_ns, is_muted }: Circumstances,
    ) -> Option<&mut AudioData> {
        self.output = *input;
        let frames = input.frames as usize;
        let planes = &input.data[..self.channels];
        if frames == 0 || planes.iter().any(|plane| plane.is_null()) {
            return Some(&mut self.output);
        }
        let mut audio: [&mut [f32]; MAX_PLANES] = Default::default();
        for (channel, &plane) in audio.iter_mut().zip(planes) {
            // SAFETY: the caller's promise.
            *channel = unsafe { std::slice::from_raw_parts_mut(plane, frames) };
        }
        let audio = &mut audio[..planes.len()];
        let timestamp_frames = Some(self.clock.place(input.timestamp, now_ns, frames));
        let transport = Transport { timestamp_frames, is_muted, ..Transport::default() };
        self.instance.process_at(audio, settings, transport);

        let plan =
            self.aligner.plan(input.timestamp, frames, self.instance.latency_frames() as usize);
        for (plane, channel) in self.output.data.iter_mut().zip(audio) {
            channel[..plan.stale_frames].fill(0.0);
            *plane = channel[plan.skipped_frames..].as_mut_ptr();
        }
        self.output.frames = (frames - plan.skipped_frames) as u32;
        self.output.timestamp = plan.timestamp_ns;
        (self.output.frames > 0).then_some(&mut self.output)
    }
}

#[cfg(test)]
mod tests {
    use evenkeel_dsp::Param;

    use super::*;

    /// Plays a tone in one channel of a layout, and gives the last peak that is passed on.
    fn last_peak(stream: &mut Stream, channel: usize, start_s: u64, buffers: u64) -> f32 {
        let settings = Settings::default().with(Param::Lookahead, 100.0);
        let mut peak = 0.0;
        for number in 0..buffers {
            let mut planes = [[0.0; 960]; MAX_PLANES];
            planes[channel] =
                std::array::from_fn(|n| 0.05 * (n as f32 * std::f32::consts::TAU / 48.0).sin());
            let timestamp = start_s * 1_000_000_000 + number * 20_000_000;
            let data = planes.each_mut().map(|plane| plane.as_mut_ptr());
            // SAFETY: each plane is a buffer of its own, and the output is read before the next call.
            unsafe {
                if let Some(out) = stream.process(
                    &AudioData { data, frames: 960, timestamp },
                    &settings,
                    Circumstances::default(),
                ) {
                    let samples =
                        std::slice::from_raw_parts(out.data[channel], out.frames as usize);
                    peak = samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
                }
            }
        }
        peak
    }

    #[test]
    fn the_lfe_of_each_layout_sets_no_gain_and_a_stall_loses_none() {
        for (channels, lfe) in [
            (1, None),
            (2, None),
            (3, Some(2)),
            (4, None),
            (5, Some(3)),
            (6, Some(3)),
            (8, Some(3)),
        ] {
            for channel in 0..channels {
                let (mut stream, _) =
                    Stream::new(format(48_000, channels).unwrap(), &Settings::default(), false);
                let settled = last_peak(&mut stream, channel, 1, 200);
                assert_eq!(settled < 0.06, Some(channel) == lfe, "{channel} of {channels}");
                assert!((last_peak(&mut stream, channel, 60, 7) / settled - 1.0).abs() < 0.02);
            }
        }
    }
}
