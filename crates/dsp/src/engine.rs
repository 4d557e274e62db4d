//! The released interface to a whole leveller.

use evenkeel_engine::{Format, Leveller, Meters, Observer, Settings, Steering};

/// Levels a stream. Only building one allocates, and nothing locks, blocks or panics.
///
/// ```
/// use evenkeel_dsp::{Engine, Format, Settings};
///
/// let mut engine = Engine::new(Format::new(48_000, 1)?, &Settings::default()).with_meters();
/// let mut quiet: Vec<f32> = (0..480_000).map(|n| 0.04 * (n as f32 / 8.0).sin()).collect();
/// engine.process(&mut [&mut quiet], &mut ());
///
/// let output = engine.meters().unwrap().output.loudness();
/// assert!((output.short_term_lufs().unwrap() + 16.0).abs() < 0.1);
/// # Ok::<(), evenkeel_dsp::FormatError>(())
/// ```
pub struct Engine(Leveller);

impl Engine {
    /// An engine without meters.
    pub fn new(format: Format, settings: &Settings) -> Self {
        Self(Leveller::new(format, settings))
    }

    /// Adds meters on the input and the output.
    #[must_use]
    pub fn with_meters(mut self) -> Self {
        self.0.add_meters();
        self
    }

    /// Reserves the memory that [`Self::retime`] may need, which is that of 3 s of audio.
    #[must_use]
    pub fn with_room_to_retime(mut self) -> Self {
        self.0.reserve_longest_delay();
        self
    }

    /// Takes all of `settings`, including those that change the latency, and starts as if new. It
    /// never allocates: without [room](Self::with_room_to_retime) it changes nothing, and returns false.
    pub fn retime(&mut self, settings: &Settings) -> bool {
        self.0.retime(settings)
    }

    /// The meters, if it has them.
    pub fn meters(&self) -> Option<&Meters> {
        self.0.meters()
    }

    /// The meters, to pause or reset them.
    pub fn meters_mut(&mut self) -> Option<&mut Meters> {
        self.0.meters_mut()
    }

    /// The settings in force.
    pub fn settings(&self) -> &Settings {
        self.0.settings()
    }

    /// Changes the settings, except those that [change the latency](crate::Param::changes_latency).
    pub fn set(&mut self, settings: &Settings) {
        self.0.set(settings, settings);
    }

    /// Gives the bypassed sound a gain, so that it can be compared at equal loudness. The ceiling
    /// then holds in bypass too.
    pub fn match_bypass(&mut self, gain_db: Option<f32>) {
        self.0.match_bypass(gain_db);
    }

    /// How many frames the output lags the input.
    pub fn latency_frames(&self) -> usize {
        self.0.latency_frames()
    }

    /// The gain before `amount` is applied.
    pub fn correction_db(&self) -> f32 {
        self.0.computer().correction_db()
    }

    /// Makes the gain computer forget what it has learnt, while the sound goes on. It starts from
    /// `correction_db` if that is given, and otherwise as after a reset.
    pub fn restart_rider(&mut self, correction_db: Option<f32>) {
        self.0.restart_computer(correction_db);
    }

    /// Drops the audio in the delay, and forgets everything but a frozen gain. The output meter's
    /// report has a reset of its own.
    pub fn reset(&mut self) {
        self.0.reset();
    }

    /// Levels the next frames in place, given one slice for each channel. With the wrong number of
    /// channels it does nothing.
    pub fn process(&mut self, audio: &mut [impl AsMut<[f32]>], observer: &mut impl Observer) {
        self.0.process(audio, |_| Steering::default(), observer);
    }
}
