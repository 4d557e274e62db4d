//! Ticks: the 10 ms of sound by which the members of a group are compared.
//!
//! Ticks lie on a grid of time that all members share, whatever their sample rates and buffers.

use crate::kernels::quick_db;
use crate::listener::maths::FLOOR_POWER;
use crate::{AnalysisFrame, Embedding};

/// The number of ticks in a second.
pub const TICKS_PER_S: u32 = 100;
pub(super) const TICK_S: f32 = 1.0 / TICKS_PER_S as f32;
const HALVES_PER_S: i64 = 2 * TICKS_PER_S as i64;

const LEVEL_CODES_PER_DB: f32 = 64.0;
const RISE_CODES_PER_DB: f32 = 4.0;

/// What is measured of one tick, quantised so that it is cheap to share and to record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tick {
    level: i16,
    rise: i8,
    content: u8,
}

impl Tick {
    pub(super) const SILENCE: Self = Self { level: -90 * 64, rise: 0, content: 0 };

    fn new([first, second]: [f32; 2], content: f32) -> Self {
        let db = |power: f32| quick_db(power + FLOOR_POWER);
        Self {
            level: (db(0.5 * (first + second)) * LEVEL_CODES_PER_DB) as i16,
            rise: ((db(second) - db(first)) * RISE_CODES_PER_DB) as i8,
            content: (content * f32::from(u8::MAX)) as u8,
        }
    }

    #[inline(always)]
    pub(super) fn level_db(self) -> f32 {
        f32::from(self.level) / LEVEL_CODES_PER_DB
    }

    /// How much louder its second half is than its first.
    #[inline(always)]
    pub(super) fn rise_db(self) -> f32 {
        f32::from(self.rise) / RISE_CODES_PER_DB
    }

    /// The probability that the listener's latest step was speech or music.
    #[inline(always)]
    pub(super) fn content(self) -> f32 {
        f32::from(self.content) / f32::from(u8::MAX)
    }

    pub(super) fn to_bits(self) -> u32 {
        let [low, high] = self.level.to_le_bytes();
        u32::from_le_bytes([low, high, self.rise as u8, self.content])
    }

    pub(super) fn from_bits(bits: u32) -> Self {
        let [low, high, rise, content] = bits.to_le_bytes();
        Self { level: i16::from_le_bytes([low, high]), rise: rise as i8, content }
    }
}

/// Shares the powers of chunks out among the ticks that they overlap.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TickMeter {
    rate_hz: i64,
    /// Where the next chunk starts, in sample frames.
    position: i64,
    /// The half of a tick that is being measured, and the position at which it ends.
    half: i64,
    half_end: i64,
    energy: f32,
    frames: i64,
    first_half_power: Option<f32>,
    embedding: Embedding,
    content: f32,
}

impl TickMeter {
    pub(crate) fn new(rate_hz: u32) -> Self {
        let mut meter = Self {
            rate_hz: rate_hz.into(),
            position: 0,
            half: 0,
            half_end: 0,
            energy: 0.0,
            frames: 0,
            first_half_power: None,
            embedding: Embedding::default(),
            content: 0.0,
        };
        meter.jump(0);
        meter
    }

    pub(super) fn position(&self) -> i64 {
        self.position
    }

    /// The number of the tick that is being measured.
    pub(super) fn index(&self) -> i64 {
        self.half.div_euclid(2)
    }

    /// The listener's latest embedding.
    pub(crate) fn embedding(&self) -> &Embedding {
        &self.embedding
    }

    /// Says where the next chunk starts.
    pub(super) fn jump(&mut self, position: i64) {
        self.position = position;
        self.first_half_power = None;
        self.begin_half((position * HALVES_PER_S).div_euclid(self.rate_hz));
    }

    fn begin_half(&mut self, half: i64) {
        self.half = half;
        self.half_end = ((half + 1) * self.rate_hz + HALVES_PER_S - 1).div_euclid(HALVES_PER_S);
        (self.energy, self.frames) = (0.0, 0);
    }

    /// Takes the next frame of an analyser in Adaptive mode. It gives the tick that ends in it, if
    /// any, with its number. No chunk is longer than half a tick, so there cannot be two.
    pub(crate) fn add(&mut self, frame: &AnalysisFrame) -> Option<(i64, Tick)> {
        if let Some(embedding) = frame.embedding {
            let classes = embedding.sound_classes();
            (self.embedding, self.content) = (embedding, classes.speech + classes.music);
        }
        let end = self.position + i64::from(frame.chunk.frames);
        let mut ended = None;
        while self.position < end {
            let frames = self.half_end.min(end) - self.position;
            self.energy += frame.chunk.power * frames as f32;
            self.frames += frames;
            self.position += frames;
            if self.position == self.half_end {
                let power = self.energy / self.frames as f32;
                if self.half.rem_euclid(2) == 0 {
                    self.first_half_power = Some(power);
                } else {
                    let powers = [self.first_half_power.take().unwrap_or(power), power];
                    ended = Some((self.index(), Tick::new(powers, self.content)));
                }
                self.begin_half(self.half + 1);
            }
        }
        ended
    }
}
