//! Unweighted RMS and the noise floor, by which audiobooks are judged.

use crate::kernels::{self, Cpu, MAX_RUN};
use crate::programme::{Grid, STORED_FRAMES_PER_S};
use crate::{Format, decibels};

/// The noise floor is the RMS of the quietest stretch of so many blocks of 100 ms.
const FLOOR_BLOCKS: usize = 5;

/// The quietest half second of a programme.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoiseFloor {
    /// Its RMS. Digital silence reads as [`decibels::FLOOR_DB`].
    pub level_dbfs: f32,
    /// When it starts.
    pub start_s: f64,
}

/// The RMS of all samples of all channels, and the noise floor. A full-scale sine reads −3 dBFS.
#[derive(Clone, Debug)]
pub struct RmsMeter {
    cpu: Cpu,
    format: Format,
    frames: u64,
    energy: f64,
    blocks: u64,
    open_energy: f64,
    /// The latest blocks, and how many there have been since the first that had sound.
    block_energies: [f64; FLOOR_BLOCKS],
    blocks_since_sound: usize,
    /// The least energy of a stretch, and its first block. A stretch counts only once sound has
    /// followed it, since digital silence at the end is padding, as it is at the start.
    quietest: Option<(f64, u64)>,
    quietest_before_sound: Option<(f64, u64)>,
}

impl RmsMeter {
    /// A meter that has heard nothing.
    pub fn new(format: Format) -> Self {
        Self {
            cpu: Cpu::detect(),
            format,
            frames: 0,
            energy: 0.0,
            blocks: 0,
            open_energy: 0.0,
            block_energies: [0.0; FLOOR_BLOCKS],
            blocks_since_sound: 0,
            quietest: None,
            quietest_before_sound: None,
        }
    }

    pub(crate) fn reset(&mut self) {
        *self = Self::new(self.format);
    }

    /// Measures the next frames, given one slice for each channel.
    pub fn process(&mut self, audio: &[impl AsRef<[f32]>]) {
        let frames = self.format.frames_in(audio.iter().map(|channel| channel.as_ref().len()));
        let mut done = 0;
        while done < frames {
            let block_end = Grid::new(self.format.rate_hz()).start_of(self.blocks as usize + 1);
            let length = ((block_end - self.frames) as usize).min(frames - done).min(MAX_RUN);
            for channel in audio {
                let energy = kernels::energy(self.cpu, &channel.as_ref()[done..done + length]);
                self.open_energy += if energy.is_finite() { energy } else { 0.0 };
            }
            done += length;
            self.frames += length as u64;
            if self.frames == block_end {
                self.end_block();
            }
        }
    }

    fn end_block(&mut self) {
        let energy = std::mem::take(&mut self.open_energy);
        self.energy += energy;
        self.block_energies[self.blocks as usize % FLOOR_BLOCKS] = energy;
        self.blocks += 1;
        self.blocks_since_sound += usize::from(self.energy > 0.0);
        if self.blocks_since_sound >= FLOOR_BLOCKS {
            let stretch = self.block_energies.iter().sum();
            if self.quietest.is_none_or(|(least, _)| stretch < least) {
                self.quietest = Some((stretch, self.blocks - FLOOR_BLOCKS as u64));
            }
        }
        if energy > 0.0 {
            self.quietest_before_sound = self.quietest;
        }
    }

    fn level_dbfs(&self, energy: f64, frames: f64) -> f32 {
        decibels::from_power((energy / (frames * self.format.channels() as f64)) as f32)
    }

    /// None for silence.
    pub fn rms_dbfs(&self) -> Option<f32> {
        let energy = self.energy + self.open_energy;
        (energy > 0.0).then(|| self.level_dbfs(energy, self.frames as f64))
    }

    /// None until there has been half a second of sound.
    pub fn noise_floor(&self) -> Option<NoiseFloor> {
        let block_s = f64::from(STORED_FRAMES_PER_S).recip();
        let frames = FLOOR_BLOCKS as f64 * block_s * f64::from(self.format.rate_hz());
        self.quietest_before_sound.map(|(energy, block)| NoiseFloor {
            level_dbfs: self.level_dbfs(energy, frames),
            start_s: block as f64 * block_s,
        })
    }
}
