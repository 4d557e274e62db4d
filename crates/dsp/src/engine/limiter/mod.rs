//! A true-peak limiter whose ceiling holds by construction.
//!
//! The audio is cut into blocks, and the gain runs in straight lines between their edges:
//!
//! 1. Each block needs some gain to bring its true peak, over all channels, to the ceiling.
//! 2. The least need of the latest blocks is held.
//! 3. A release slows any rise, and so can only lower that.
//! 4. An average, shorter than the hold, smooths it. All that it averages is at or below the need
//!    of the block then leaving the delay, so the gain at both of that block's edges is too.

use crate::Format;
use crate::backlog::Backlog;
use crate::glide::{self, Glide};
use crate::kernels::{self, Cpu, Interpolator, MAX_RUN, REACH, Ramp};

const BLOCK: usize = 32;
/// With the Adaptive rider's chunk, this keeps the whole latency within 10 ms.
const MAX_LATENCY_S: f64 = 0.005;
/// At low rates fewer would fit, and so fast a gain would make peaks of its own.
const MIN_ATTACK_BLOCKS: usize = 4;
/// Spans the half period of the lowest bass, so that the gain does not follow its waveform.
const HOLD_S: f64 = 0.02;
const RELEASE_S: f32 = 0.1;
/// Room for the error of interpolation, and for the gain's own effect on the peaks.
const MARGIN: f32 = 0.998;
/// A release this near its goal has arrived, so that the gain comes back to exactly 1.
const ARRIVED: f64 = 1e-5;

fn attack_blocks(format: Format) -> usize {
    let fitting = (format.frames_within(MAX_LATENCY_S) - REACH) / BLOCK;
    fitting.saturating_sub(1).max(MIN_ATTACK_BLOCKS)
}

pub(super) fn latency_frames(format: Format) -> usize {
    (attack_blocks(format) + 1) * BLOCK + REACH
}

/// Steps 2 to 4.
#[derive(Debug)]
struct Envelope {
    needs: Vec<f32>,
    released: Vec<f32>,
    level: f64,
    release: f64,
    count: usize,
    /// Blocks since anything was below 1, to skip the work when idle.
    idle_blocks: usize,
}

impl Envelope {
    fn reset(&mut self) {
        self.needs.fill(1.0);
        self.released.fill(1.0);
        self.level = 1.0;
        self.count = 0;
        self.idle_blocks = self.needs.len();
    }

    fn next_edge(&mut self, need: f32) -> f32 {
        let hold = self.needs.len();
        let attack = self.released.len();
        if need == 1.0 && self.idle_blocks >= hold {
            return 1.0;
        }
        self.count = (self.count + 1) % (hold * attack);
        self.needs[self.count % hold] = need;
        // Positive numbers sort as their bit patterns do, and an integer minimum vectorises.
        let least = self.needs.iter().fold(u32::MAX, |least, need| need.to_bits().min(least));
        let held = f64::from(f32::from_bits(least));
        let gap = held - self.level;
        self.level = if gap < ARRIVED { held } else { self.level + gap * self.release };
        self.released[self.count % attack] = self.level as f32;
        self.idle_blocks = if self.level == 1.0 { self.idle_blocks + 1 } else { 0 };
        self.released.iter().sum::<f32>() / attack as f32
    }
}

#[derive(Debug)]
pub(super) struct Limiter {
    cpu: Cpu,
    interpolator: Interpolator,
    channels: Vec<Backlog>,
    envelope: Envelope,
    latency_frames: usize,
    /// Frames of the present block that have gone by.
    phase: usize,
    /// Over the block that is leaving.
    ramp: Ramp,
    lowest_gain: f32,
    gains: [f32; MAX_RUN],
}

impl Limiter {
    pub(super) fn new(format: Format) -> Self {
        let attack = attack_blocks(format);
        let hold = attack + 1 + format.frames(HOLD_S) / BLOCK;
        let latency_frames = latency_frames(format);
        let release = glide::share(BLOCK as f32 / format.rate_hz() as f32, RELEASE_S).into();
        let needs = vec![1.0; hold];
        let released = vec![1.0; attack];
        Self {
            cpu: Cpu::detect(),
            interpolator: Interpolator::new(),
            channels: vec![Backlog::new(latency_frames); format.channels()],
            envelope: Envelope {
                needs,
                released,
                level: 1.0,
                release,
                count: 0,
                idle_blocks: hold,
            },
            latency_frames,
            phase: 0,
            ramp: Ramp::flat(1.0),
            lowest_gain: 1.0,
            gains: [1.0; MAX_RUN],
        }
    }

    pub(super) fn reset(&mut self) {
        self.channels.iter_mut().for_each(Backlog::reset);
        self.envelope.reset();
        self.phase = 0;
        self.ramp = Ramp::flat(1.0);
        self.lowest_gain = 1.0;
    }

    /// The lowest gain since the last call.
    pub(super) fn take_lowest_gain(&mut self) -> f32 {
        std::mem::replace(&mut self.lowest_gain, self.ramp.end)
    }

    /// Limits a run of at most [`MAX_RUN`] frames in place.
    pub(super) fn process(&mut self, audio: &mut [&mut [f32]], ceiling: f32, bypass: &mut Glide) {
        let frames = audio[0].len();
        let ceiling = ceiling * MARGIN;
        // Most runs are far enough under the ceiling for one cheap look to clear a whole channel.
        let mut suspects = 0_u32;
        for (index, (backlog, channel)) in self.channels.iter_mut().zip(&*audio).enumerate() {
            backlog.extend(frames).copy_from_slice(channel);
            let bound =
                self.interpolator.bound(self.cpu, backlog.past(0, frames + BLOCK + 2 * REACH));
            suspects |= u32::from(bound > ceiling) << index;
        }

        let mut done = 0;
        while done < frames {
            let length = (BLOCK - self.phase).min(frames - done);
            self.ramp.fill(self.cpu, BLOCK, self.phase, &mut self.gains[done..done + length]);
            done += length;
            self.phase = (self.phase + length) % BLOCK;
            if self.phase == 0 {
                let need =
                    if suspects == 0 { 1.0 } else { self.need(frames - done, suspects, ceiling) };
                self.ramp = self.ramp.then(self.envelope.next_edge(need));
                self.lowest_gain = self.lowest_gain.min(self.ramp.end);
            }
        }

        bypass.blend(&mut self.gains[..frames], &mut { Glide::UNITY });
        for (backlog, channel) in self.channels.iter().zip(audio) {
            let delayed = backlog.past(self.latency_frames, frames);
            kernels::scale(self.cpu, delayed, &self.gains, f32::MAX, channel);
        }
    }

    /// The gain needed by the block that ended [`REACH`] frames before the one `age` frames ago.
    fn need(&self, age: usize, suspects: u32, ceiling: f32) -> f32 {
        let mut highest = ceiling;
        for (index, backlog) in self.channels.iter().enumerate() {
            let samples = backlog.past(age, BLOCK + 2 * REACH - 1);
            if suspects & (1 << index) != 0 && self.interpolator.bound(self.cpu, samples) > highest
            {
                highest = highest.max(self.interpolator.peaks(self.cpu, samples).highest);
            }
        }
        ceiling / highest
    }
}
