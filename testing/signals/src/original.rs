//! The original normalizer in its five steps, as plainly as they can be written. It is the oracle
//! for Classic mode, and the yardstick for its speed.

/// The normalizer at its documented defaults.
#[derive(Clone, Debug)]
pub struct Normalizer {
    estimate: f64,
    gain: f64,
}

impl Default for Normalizer {
    fn default() -> Self {
        Self { estimate: 0.1, gain: 1.0 }
    }
}

impl Normalizer {
    /// Levels one chunk of interleaved samples in place.
    pub fn process(&mut self, chunk: &mut [f32], channels: usize) {
        let mut sum = 0.0;
        for &sample in chunk.iter() {
            sum += f64::from(sample) * f64::from(sample);
        }
        let rms = (sum / chunk.len() as f64).sqrt();

        let before = self.gain;
        if rms > 0.001 {
            let a = if rms > self.estimate { 0.3 } else { 0.99 };
            self.estimate = a * self.estimate + (1.0 - a) * rms;
            let wanted = (0.35 / self.estimate).clamp(0.1, 10.0);
            let b = if wanted < self.gain { 0.3 } else { 0.98 };
            self.gain = b * self.gain + (1.0 - b) * wanted;
        }

        let frames = chunk.len() / channels;
        let (start, step) = match frames {
            1 => (self.gain, 0.0),
            _ => (before, (self.gain - before) / (frames - 1) as f64),
        };
        for (index, frame) in chunk.chunks_exact_mut(channels).enumerate() {
            let gain = (start + step * index as f64) as f32;
            for sample in frame {
                *sample = (*sample * gain).clamp(-1.0, 1.0);
            }
        }
    }
}
