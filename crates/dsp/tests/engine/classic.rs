//! Classic mode.

use evenkeel_signals::{Audio, measure, original::Normalizer, synth};

use crate::{RATE, assert_near, level, level_in};

const ROCKBOX: &str = "mode=classic weighting=z target=-9.1186 limiter=clip ceiling=0";

#[test]
fn it_is_within_half_a_16_bit_step_of_the_original() {
    let gated = synth::programme(44_100)
        .then(&synth::tone(44_100, 3.0, 300.0, -62.0))
        .then(&synth::talk(44_100, 20.0, -45.0));
    let audio = gated.slice(0..gated.frames() / 2048 * 2048);
    let mut samples = audio.interleaved();
    let mut original = Normalizer::default();
    samples.chunks_mut(2 * 2048).for_each(|chunk| original.process(chunk, 2));
    let expected = Audio::from_interleaved(44_100, 2, &samples);
    assert_eq!(expected.peak(), 1.0, "the signal must reach the clipper");

    for run in
        [level(&audio, ROCKBOX), level_in(2048, &audio, &format!("{ROCKBOX} host-chunk=true"))]
    {
        let steps = run.output.distance(&expected) * 32768.0;
        println!("{steps} steps");
        assert!(steps <= 0.4);
    }
}

#[test]
fn a_steady_sound_settles_at_the_target_in_every_layout() {
    for channels in [1, 2, 6] {
        for audio in
            [synth::tone(RATE, 45.0, 1000.0, -30.0), synth::white(RATE, 45.0, 1).gained(-30.0)]
        {
            let audio = Audio {
                channels: (0..channels).map(|channel| synth_channel(&audio, channel)).collect(),
                ..audio
            };
            for mode in ["mode=adaptive", "mode=classic chunk=400"] {
                let settled = level(&audio, mode).output.between(38.0, 45.0);
                assert_near(measure::integrated_lufs(&settled), -16.0, 0.1);
            }
            println!(
                "{channels} channels: {:.3} LUFS",
                measure::integrated_lufs(&level(&audio, "mode=classic").output.between(38.0, 45.0))
            );
        }
    }
}

/// A different stretch of the same sound for each channel.
fn synth_channel(audio: &Audio, channel: usize) -> Vec<f32> {
    let mut samples = audio.channels[channel % 2].clone();
    samples.rotate_left(channel * 48_000);
    samples
}

#[test]
fn settling_times_hold_at_any_buffer_size_and_rate() {
    let times_s = |rate_hz, buffer_frames, host_chunk: bool| {
        let tone = |seconds, peak_db| synth::tone(rate_hz, seconds, 1000.0, peak_db);
        let audio = tone(20.0, -28.0).then(&tone(3.0, -10.0));
        let run = level_in(
            buffer_frames,
            &audio,
            &format!("mode=classic limiter=off attack=200 gain-attack=200 host-chunk={host_chunk}"),
        );
        (run.settling_s(0.0, 12.0), run.settling_s(20.0, -6.0))
    };
    let (rising_s, falling_s) = times_s(44_100, 2048, false);
    assert!(
        (10.0..15.0).contains(&rising_s) && (0.5..1.5).contains(&falling_s),
        "{rising_s} {falling_s}"
    );
    for (rate_hz, buffer_frames, host_chunk) in [
        (44_100, 64, false),
        (192_000, 64, false),
        (8000, 64, false),
        (44_100, 2048, true),
        (192_000, 2048, true),
        (44_100, 64, true),
    ] {
        let found = times_s(rate_hz, buffer_frames, host_chunk);
        println!("{rate_hz} Hz, {buffer_frames} frames, host-chunk {host_chunk}: {found:.3?}");
        // The slow rise ends flat, so that a few hundredths of a decibel move it by a per cent.
        assert_near(found.0 / rising_s, 1.0, 0.01);
        assert_near(found.1, falling_s, 0.05);
    }
}

/// The source of the manual's table: run it with `--nocapture`.
#[test]
fn short_host_chunks_level_lower() {
    let sounds = [
        ("1 kHz tone", synth::tone(RATE, 40.0, 1000.0, -24.0)),
        ("white noise", synth::white(RATE, 40.0, 1).at_lufs(-24.0)),
        ("pink noise", synth::pink(RATE, 40.0, 1).at_lufs(-24.0)),
        ("synthetic voice", synth::voice(RATE, 40.0, 120.0, -24.0)),
    ];
    for (name, audio) in sounds {
        let offset_lu = |frames| {
            measure::integrated_lufs(
                &level_in(frames, &audio, "mode=classic host-chunk=true limiter=off")
                    .output
                    .between(25.0, 40.0),
            ) + 16.0
        };
        let offsets_lu = [64, 256, 1024, 2048, 8192].map(offset_lu);
        println!("{name}: {offsets_lu:.2?}");
        assert!(offsets_lu[0] < offsets_lu[4] && offsets_lu[4] < 0.1);
    }
}
