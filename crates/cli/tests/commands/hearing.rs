//! Whole pieces keep their dynamics, whispers are lifted, and the next room is not. Each test runs
//! on generated sound, and again on recordings that the listener was not trained on.

use evenkeel_signals::sounds::{Sounds, assert_each_under};
use evenkeel_signals::{Audio, amplitude, effects, measure, on_both, synth};

use crate::levelling::rendered;
use crate::normalize::{gain_db, normalized};
use crate::{RATE, column};

on_both!(
    normalize_keeps_the_range_of_a_piece,
    normalize_lets_a_song_fade_out,
    the_voice_preset_leaves_the_next_room_alone,
);

/// A range of 8.5 LU must keep 7.5. A piece that has next to none is given swells.
fn normalize_keeps_the_range_of_a_piece(sounds: &Sounds) {
    assert_each_under(1.0, sounds.music.count(), |index| {
        let mut piece = sounds.music.whole(index).clone().at_lufs(-22.0);
        if measure::range_lu(&piece) < 1.0 {
            piece = piece.repeated(2).shaped(|time| amplitude(4.5 * (time / 6.0).sin()));
        }
        // The target is low, so that the limiter takes nothing of the range.
        let lost_lu = |flags: &str| {
            let output = normalized(&piece, &format!("--target -24 {flags}")).0;
            measure::range_lu(&piece) - measure::range_lu(&output)
        };
        lost_lu("").max(lost_lu("--preset music"))
    });
}

/// The figure is how far the gain rises in a fade of 36 dB over 15 s.
fn normalize_lets_a_song_fade_out(sounds: &Sounds) {
    assert_each_under(2.5, sounds.music.count(), |index| {
        // A short piece is not looped, because its end and a new start would make two songs.
        let end_s = sounds.music.whole(index).seconds().min(55.0).floor();
        let start_s = end_s - 15.0;
        let fade = |time: f64| amplitude(-36.0 * (time - start_s).max(0.0) / 15.0);
        let song = sounds.music.take(index, 0.0, end_s, -20.0).shaped(fade);
        let output = normalized(&song, "--target -24").0;
        let times_s = (0..15).map(|second| start_s + f64::from(second));
        let gains_db = times_s.map(|at_s| gain_db(&song, &output, at_s, at_s + 1.0));
        gains_db.fold(f64::MIN, f64::max) - gain_db(&song, &output, start_s - 10.0, start_s)
    });
}

fn lufs(audio: &Audio, start_s: f64, end_s: f64) -> f64 {
    measure::integrated_lufs(&audio.between(start_s, end_s))
}

const WHISPER_WITHIN_LU: f64 = 3.0;

/// How far a whisper comes out from the talk before it.
fn whisper_miss_lu(sounds: &Sounds, index: usize) -> f64 {
    let whisper = effects::whispered(&sounds.voices.take(index, 5.0, 12.0, -20.0));
    let audio = sounds.voices.take(index, 0.0, 20.0, -22.0).then(&whisper.at_lufs(-36.0));
    let output = normalized(&audio, "").0;
    (lufs(&output, 0.0, 20.0) - lufs(&output, 20.0, 32.0)).abs()
}

#[test]
fn normalize_lifts_a_generated_whisper() {
    let sounds = Sounds::generated();
    sounds.assert_each_under(WHISPER_WITHIN_LU, |index| whisper_miss_lu(&sounds, index));
}

#[test]
#[ignore = "needs EVENKEEL_RECORDINGS"]
fn normalize_lifts_the_whispers_of_most_recorded_voices() {
    let sounds = Sounds::recorded();
    let misses_lu: Vec<_> =
        (0..sounds.voices.count()).map(|index| whisper_miss_lu(&sounds, index)).collect();
    println!("{misses_lu:.1?}");
    let lifted = misses_lu.iter().filter(|&&miss_lu| miss_lu < WHISPER_WITHIN_LU).count();
    assert!(2 * lifted > misses_lu.len());
}

#[test]
#[ignore = "a known failure: a whisper in short, halting phrases is taken for noise"]
fn by_hand_normalize_lifts_the_whisper_of_every_recorded_voice() {
    let sounds = Sounds::recorded();
    sounds.assert_each_under(WHISPER_WITHIN_LU, |index| whisper_miss_lu(&sounds, index));
}

/// The figure is how far the gain rises over that of the talk.
fn the_voice_preset_leaves_the_next_room_alone(sounds: &Sounds) {
    sounds.assert_each_under(3.0, |index| {
        let far = effects::in_the_next_room(&sounds.voices.take(index + 1, 0.0, 25.0, -20.0));
        let audio = sounds.voices.take(index, 0.0, 20.0, -22.0).then(&far.at_lufs(-48.0));
        let trace = rendered(&audio.over(&synth::pink(RATE, 5.0, 1).at_lufs(-75.0)), "voice").1;
        let gains_db = column(&trace, "gain_db");
        let talk_db = gains_db[300..400].iter().sum::<f64>() / 100.0;
        gains_db[400..].iter().copied().fold(f64::MIN, f64::max) - talk_db
    });
}
