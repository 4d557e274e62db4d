//! Levels a tone that drops by 16 dB, a buffer at a time, and prints what the engine does.

use std::f32::consts::TAU;

use evenkeel_dsp::{Engine, Format, FormatError, Param, Reading, Settings, decibels};

const RATE_HZ: u32 = 48_000;
const BUFFER_FRAMES: usize = 480;

fn main() -> Result<(), FormatError> {
    let settings = Settings::default().with(Param::Target, -18.0);
    let mut engine = Engine::new(Format::new(RATE_HZ, 2)?, &settings).with_meters();
    println!("The output lags by {} frames.", engine.latency_frames());

    // A vector gathers the readings. On a real audio thread, pass `&mut ()` or your own observer.
    let mut readings: Vec<Reading> = Vec::new();
    for level_db in [-12.0, -28.0] {
        let peak = decibels::to_amplitude(level_db);
        let tone: [f32; BUFFER_FRAMES] =
            std::array::from_fn(|n| peak * (TAU * n as f32 / 48.0).sin());
        for _ in 0..500 {
            let mut buffer = [tone, tone];
            engine.process(&mut buffer, &mut readings);
            // `buffer` now holds the levelled sound.
        }
    }

    for reading in readings.iter().step_by(20) {
        let time_s = reading.end_frame as f64 / f64::from(RATE_HZ);
        let Reading { level_db, gain_db, state, .. } = reading;
        println!("{time_s:5.2} s: in {level_db:5.1} LUFS, gain {gain_db:+5.1} dB, {}", state.id());
    }
    Ok(())
}
