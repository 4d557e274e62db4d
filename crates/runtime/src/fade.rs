//! The fades on each side of the gap that a change of latency leaves.

const FADE_S: f32 = 0.01;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fade {
    step: f32,
    gain: f32,
    /// Frames for which it stays silent before it may rise, while the new delay fills.
    waiting_frames: usize,
}

impl Fade {
    pub(crate) fn open(rate_hz: u32) -> Self {
        Self { step: 1.0 / (FADE_S * rate_hz as f32), gain: 1.0, waiting_frames: 0 }
    }

    pub(crate) fn is_silent(&self) -> bool {
        self.gain == 0.0
    }

    pub(crate) fn wait(&mut self, frames: usize) {
        self.waiting_frames = frames;
    }

    pub(crate) fn fall(&mut self, audio: &mut [&mut [f32]]) {
        self.apply(audio, -self.step);
    }

    pub(crate) fn rise(&mut self, audio: &mut [&mut [f32]]) {
        if self.gain < 1.0 {
            self.apply(audio, self.step);
        }
    }

    fn apply(&mut self, audio: &mut [&mut [f32]], step: f32) {
        let frames = audio.iter().map(|channel| channel.len()).min().unwrap_or(0);
        for frame in 0..frames {
            if self.waiting_frames > 0 {
                self.waiting_frames -= 1;
            } else {
                self.gain = (self.gain + step).clamp(0.0, 1.0);
            }
            audio.iter_mut().for_each(|channel| channel[frame] *= self.gain);
        }
    }
}
