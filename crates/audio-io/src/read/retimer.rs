//! Applies a track's segments to decoded sound.

use std::collections::VecDeque;
use std::f64::consts::PI;
use std::ops::Range;
use std::sync::LazyLock;

use anyhow::Result;

use super::planner::Segment;
use crate::Block;

const BLOCK_FRAMES: u64 = 8192;
/// The resampling filter reaches this many frames to either side.
const REACH: usize = 32;
/// It is tabulated at so many places between two frames, and interpolated between those.
const PHASES: usize = 256;

/// A sinc under a Blackman-Harris window, for each phase from 0 to 1.
static FILTERS: LazyLock<Vec<[f32; 2 * REACH]>> = LazyLock::new(|| {
    let tap = |distance: f64| {
        let angle = PI * distance / REACH as f64;
        let window = 0.35875
            + 0.48829 * angle.cos()
            + 0.14128 * (2.0 * angle).cos()
            + 0.01168 * (3.0 * angle).cos();
        if distance == 0.0 { 1.0 } else { window * (PI * distance).sin() / (PI * distance) }
    };
    let filter = |phase: usize| {
        let centre = (REACH - 1) as f64 + phase as f64 / PHASES as f64;
        std::array::from_fn(|index| tap(index as f64 - centre) as f32)
    };
    (0..=PHASES).map(filter).collect()
});

/// The value at `fraction` of a frame after the last of the first half of `around`.
fn interpolate(around: &[f32], fraction: f64) -> f32 {
    let place = fraction * PHASES as f64;
    let [below, above] = [0, 1].map(|step| {
        let taps = &FILTERS[place as usize + step];
        taps.iter().zip(around).map(|(tap, sample)| tap * sample).sum::<f32>()
    });
    below + place.fract() as f32 * (above - below)
}

/// A segment in frames.
struct Run {
    decoded: Range<u64>,
    frames: u64,
}

pub struct Retimer {
    runs: VecDeque<Run>,
    /// How many frames of the first run have been given.
    given: u64,
    /// Decoded sound, with [`REACH`] frames of silence before its start.
    held: Block,
    /// How many frames have left the front of `held`.
    dropped: u64,
    spare: Block,
}

impl Retimer {
    pub fn new(segments: &[Segment], rate_hz: u32, channels: usize) -> Self {
        let frames = |seconds: f64| (seconds * f64::from(rate_hz)).round() as i64;
        let run = |Segment { decoded_s, length_s }: &Segment| {
            let decoded = frames(decoded_s.start) as u64..frames(decoded_s.end) as u64;
            // The change of length is rounded by itself, so that a segment which is unchanged is
            // never resampled.
            let added = frames(length_s - (decoded_s.end - decoded_s.start));
            Run { frames: (decoded.end - decoded.start).saturating_add_signed(added), decoded }
        };
        Self {
            runs: segments.iter().map(run).filter(|run| run.frames > 0).collect(),
            given: 0,
            held: vec![vec![0.0; REACH]; channels],
            dropped: 0,
            spare: vec![Vec::new(); channels],
        }
    }

    /// Makes `held` start [`REACH`] frames before `wanted`, and reach as far past it.
    fn hold(
        &mut self,
        wanted: Range<u64>,
        decode: &mut impl FnMut(&mut Block) -> Result<bool>,
    ) -> Result<()> {
        let length = (wanted.end - wanted.start) as usize + 2 * REACH;
        loop {
            let passed = (wanted.start - self.dropped).min(self.held[0].len() as u64);
            self.held.iter_mut().for_each(|channel| drop(channel.drain(..passed as usize)));
            self.dropped += passed;
            if self.held[0].len() >= length {
                return Ok(());
            }
            if !decode(&mut self.spare)? {
                self.spare.fill(vec![0.0; length]);
            }
            self.held.iter_mut().zip(&self.spare).for_each(|(held, more)| held.extend(more));
        }
    }

    /// Fills `block` with the next frames, from those that `decode` gives. False at the end.
    pub fn read(
        &mut self,
        block: &mut Block,
        mut decode: impl FnMut(&mut Block) -> Result<bool>,
    ) -> Result<bool> {
        let Some(Run { decoded, frames }) = self.runs.front() else { return Ok(false) };
        let (decoded, frames) = (decoded.clone(), *frames);
        let given = self.given..frames.min(self.given + BLOCK_FRAMES);
        let step = (decoded.end - decoded.start) as f64 / frames as f64;
        let place = |frame: u64| decoded.start as f64 + frame as f64 * step;
        let first = place(given.start) as u64;
        let length = (given.end - given.start) as usize;
        if decoded.is_empty() {
            block.fill(vec![0.0; length]);
        } else {
            self.hold(first..place(given.end) as u64 + 1, &mut decode)?;
            for (channel, held) in block.iter_mut().zip(&self.held) {
                channel.clear();
                if step == 1.0 {
                    channel.extend(&held[REACH..REACH + length]);
                } else {
                    channel.extend(given.clone().map(place).map(|place| {
                        interpolate(&held[(place as u64 - first) as usize + 1..], place.fract())
                    }));
                }
            }
        }
        self.given = given.end;
        if self.given == frames {
            self.runs.pop_front();
            self.given = 0;
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RATE_HZ: u32 = 48_000;

    /// Applies segments to a signal, which is given as a function of its frame.
    fn retimed(segments: &[(Range<f64>, f64)], signal: impl Fn(f64) -> f64) -> Vec<f32> {
        let segments = segments.iter().cloned();
        let segments: Vec<_> =
            segments.map(|(decoded_s, length_s)| Segment { decoded_s, length_s }).collect();
        let mut retimer = Retimer::new(&segments, RATE_HZ, 1);
        let mut frames = (0..).map(|frame| signal(f64::from(frame)) as f32);
        let mut decode = |block: &mut Block| {
            block[0] = frames.by_ref().take(1000).collect();
            Ok(true)
        };
        let (mut all, mut block) = (Vec::new(), vec![Vec::new()]);
        while retimer.read(&mut block, &mut decode).unwrap() {
            all.extend(&block[0]);
        }
        all
    }

    #[test]
    fn holes_and_overlaps_leave_every_other_sample_as_it_is() {
        let segments = [(0.0..1.0, 1.0), (1.0..1.0, 0.5), (1.0..2.0, 1.0), (2.5..3.0, 0.5)];
        let expected = (0..48_000).chain([0; 24_000]).chain(48_000..96_000).chain(120_000..144_000);
        assert!(retimed(&segments, |frame| frame).into_iter().eq(expected.map(|n| n as f32)));
    }

    #[test]
    fn a_resampled_tone_is_the_same_tone_at_the_new_speed() {
        for frequency_hz in [100.0, 5000.0, 20_000.0] {
            let tone = |frame: f64| (2.0 * PI * frequency_hz * frame / f64::from(RATE_HZ)).sin();
            let output = retimed(&[(0.0..1.0, 1.005), (1.0..2.0, 1.005)], tone);
            assert_eq!(output.len(), 96_480);
            let error =
                |frame: usize| (f64::from(output[frame]) - tone(frame as f64 / 1.005)).abs();
            let worst = (REACH..output.len()).map(error).fold(0.0, f64::max);
            assert!(worst < 1e-4, "{frequency_hz} Hz: {worst}");
        }
    }
}
