//! Adaptive mode tells speech, music and background apart. Each test runs on generated sound, and
//! again on recordings that the listener was not trained on.

use evenkeel_dsp::{Heard, State};
use evenkeel_signals::sounds::{Sounds, assert_each_under};
use evenkeel_signals::{Audio, effects, files, measure, on_both, synth};

use crate::{RATE, Run, level};

/// Clipped words with silence between them, as a noise gate leaves them.
#[test]
fn the_gain_does_not_flap_between_the_first_words() {
    let gated = |time_s: f64| f32::from(time_s % 0.4 < 0.2);
    let words = synth::voice(RATE, 3.0, 130.0, -30.0).shaped(gated);
    let run = level(&synth::silence(RATE, 1.0).then(&words), "");
    let risen_s = 1.0 + run.settling_s(1.0, run.gain_db(3.9)).min(1.0);
    assert!(run.gain_range_db(risen_s, 3.9).0 > 7.0, "{:?}", run.gain_range_db(risen_s, 3.9));
}

on_both!(
    noises_in_a_pause_are_not_lifted,
    a_music_bed_does_not_swell_between_lines,
    dialogue_is_right_at_once_after_a_loud_scene,
    a_level_conversation_is_left_alone,
    a_quiet_voice_that_plays_on_is_never_left_behind,
    quiet_music_that_plays_on_is_never_left_behind,
    pause_cut_lowers_the_hiss_and_not_the_next_phrase,
    it_names_what_it_hears,
    listening_to_speech_lets_music_ride_along,
    listening_to_music_lets_speech_ride_along,
    other_sound_may_not_blast,
    ten_minutes_of_noise_are_not_lifted,
    coughs_are_not_lifted,
    talk_is_right_at_once_after_an_advert,
    talk_is_right_at_once_after_a_jingle,
    a_voice_that_is_far_down_for_good_is_lifted_in_the_end,
);

fn lufs(audio: &Audio, start_s: f64, end_s: f64) -> f64 {
    measure::integrated_lufs(&audio.between(start_s, end_s))
}

/// The gain that a stretch got, as its loudness tells.
fn gain_db(input: &Audio, run: &Run, start_s: f64, end_s: f64) -> f64 {
    lufs(&run.output, start_s, end_s) - lufs(input, start_s, end_s)
}

/// The furthest that the gain strays, in a stretch, from where it was at the start.
fn movement_db(run: &Run, start_s: f64, end_s: f64) -> f64 {
    let (low_db, high_db) = run.gain_range_db(start_s, end_s);
    let first_db = run.gain_db(start_s);
    f64::from((high_db - first_db).max(first_db - low_db))
}

fn noises_in_a_pause_are_not_lifted(sounds: &Sounds) {
    sounds.assert_under(1.5, |index| {
        let talk = sounds.voices.take(index, 0.0, 15.0, -22.0);
        let audio = talk.clone().then(&sounds.noises.take(index, 0.0, 12.0, -40.0)).then(&talk);
        movement_db(&level(&audio, ""), 15.0, 26.9)
    });
}

fn a_music_bed_does_not_swell_between_lines(sounds: &Sounds) {
    sounds.assert_under(1.5, |index| {
        let line = sounds.voices.take(index, 0.0, 12.0, -24.0).then(&synth::silence(RATE, 8.0));
        let run = level(&line.repeated(2).over(&sounds.music.take(index, 10.0, 40.0, -40.0)), "");
        movement_db(&run, 12.0, 19.9).max(movement_db(&run, 32.0, 39.9))
    });
}

fn dialogue_is_right_at_once_after_a_loud_scene(sounds: &Sounds) {
    sounds.assert_under(2.5, |index| {
        let talk = sounds.voices.take(index, 0.0, 15.0, -32.0);
        let effects = sounds.noises.take(index, 0.0, 6.0, -20.0);
        let action = sounds.music.take(index, 30.0, 6.0, -15.0).over(&effects).at_lufs(-14.0);
        let audio = talk.clone().then(&action).then(&talk);
        let run = level(&audio, "");
        first_second_miss_db(&audio, &run, 21.0, -32.0)
    });
}

/// How far the gain is from the ideal in the first second of talk that comes back at `back_s`.
fn first_second_miss_db(input: &Audio, run: &Run, back_s: f64, talk_lufs: f64) -> f64 {
    let is_sounding = |time_s: &f64| f64::from(run.at(*time_s).level_db) > talk_lufs - 15.0;
    let start_s = (2..80).map(|step| back_s + f64::from(step) / 20.0).find(is_sounding).unwrap();
    (gain_db(input, run, start_s - 0.05, start_s + 0.95) + talk_lufs + 16.0).abs()
}

fn miss_after_db(sounds: &Sounds, index: usize, talk_lufs: f64, interruption: &Audio) -> f64 {
    let talk = sounds.voices.take(index, 0.0, 20.0, talk_lufs);
    let audio = talk.clone().then(interruption).then(&talk.between(0.0, 6.0));
    first_second_miss_db(&audio, &level(&audio, ""), 20.0 + interruption.seconds(), talk_lufs)
}

fn talk_is_right_at_once_after_an_advert(sounds: &Sounds) {
    sounds.assert_each_under(2.5, |index| {
        let voice = sounds.voices.take(index + 1, 0.0, 15.0, -20.0);
        let advert = effects::compressed(voice.over(&sounds.music.take(index, 30.0, 15.0, -26.0)));
        miss_after_db(sounds, index, -27.0, &advert.at_lufs(-11.0))
    });
}

fn talk_is_right_at_once_after_a_jingle(sounds: &Sounds) {
    sounds.assert_each_under(2.5, |index| {
        miss_after_db(sounds, index, -30.0, &sounds.music.take(index, 30.0, 2.0, -12.0))
    });
}

/// How far the gain rises over what it was at the end of some talk.
fn lift_after_talk_db(talk: Audio, noise: &Audio) -> f64 {
    let end_s = talk.seconds();
    let audio = talk.then(noise);
    let run = level(&audio, "");
    f64::from(run.gain_range_db(end_s, audio.seconds()).1 - run.gain_db(end_s))
}

fn ten_minutes_of_noise_are_not_lifted(sounds: &Sounds) {
    assert_each_under(3.0, sounds.rooms.count(), |index| {
        let talk = sounds.voices.take(index, 0.0, 20.0, -20.0);
        lift_after_talk_db(talk, &sounds.rooms.take(index, 0.0, 600.0, -45.0))
    });
}

fn coughs_are_not_lifted(sounds: &Sounds) {
    sounds.assert_each_under(1.5, |index| {
        let talk = sounds.voices.take(index, 0.0, 15.0, -22.0);
        lift_after_talk_db(talk, &sounds.coughs.take(index, 0.0, 12.0, -40.0))
    });
}

/// The figure is how far from the target the output is after a minute.
fn a_voice_that_is_far_down_for_good_is_lifted_in_the_end(sounds: &Sounds) {
    sounds.assert_under(1.5, |index| {
        let quiet = sounds.voices.take(index + 1, 0.0, 10.0, -42.0).repeated(7);
        let audio = sounds.voices.take(index, 0.0, 15.0, -14.0).then(&quiet);
        (lufs(&level(&audio, "max-boost=40").output, 75.0, 85.0) + 16.0).abs()
    });
}

fn a_level_conversation_is_left_alone(sounds: &Sounds) {
    sounds.assert_under(0.8, |index| {
        let audio = (0..10).fold(synth::silence(RATE, 0.0), |audio, turn| {
            let turn = sounds.voices.take(index + turn % 2, (turn / 2 * 6) as f64, 6.0, -20.0);
            audio.then(&turn).then(&synth::silence(RATE, 0.3))
        });
        spread_db(&level(&audio, ""), 15.0, 62.0)
    });
}

#[test]
#[ignore = "needs EVENKEEL_RECORDINGS"]
fn in_recorded_interviews_that_are_level_the_gain_is_all_but_still() {
    let paths = files::recordings("corpus/conversation").into_iter();
    let interviews = paths.filter(|path| path.to_string_lossy().contains("_CAR"));
    for path in interviews.filter(|path| path.extension().is_some_and(|kind| kind != "rttm")) {
        let run = level(&files::decode(&path, RATE).between(0.0, 100.0).at_lufs(-24.0), "");
        let spread_db = spread_db(&run, 20.0, 100.0);
        println!("{spread_db:.2} dB");
        assert!(spread_db < 0.5);
    }
}

/// The standard deviation of the gain.
fn spread_db(run: &Run, start_s: f64, end_s: f64) -> f64 {
    let steps = (start_s * 20.0) as u32..(end_s * 20.0) as u32;
    let gains: Vec<f64> = steps.map(|step| run.gain_db(f64::from(step) / 20.0).into()).collect();
    let mean = gains.iter().sum::<f64>() / gains.len() as f64;
    (gains.iter().map(|gain| (gain - mean).powi(2)).sum::<f64>() / gains.len() as f64).sqrt()
}

/// How far from the target the output is, from 15 to 25 s after loud talk has given way.
fn miss_after_loud_talk_lu(talk: Audio, quiet: &Audio) -> f64 {
    (lufs(&level(&talk.then(quiet), "").output, 30.0, 40.0) + 16.0).abs()
}

fn a_quiet_voice_that_plays_on_is_never_left_behind(sounds: &Sounds) {
    for other in [0, 1] {
        sounds.assert_under(1.5, |index| {
            let talk = sounds.voices.take(index + other, 0.0, 15.0, -16.0);
            // The same ten seconds over and over, so that the voice has no drift of its own.
            let quiet = sounds.voices.take(index, 0.0, 10.0, -32.0).repeated(3);
            miss_after_loud_talk_lu(talk, &quiet.between(0.0, 25.0))
        });
    }
}

/// The hard case is music that has been a bed under the talk.
fn quiet_music_that_plays_on_is_never_left_behind(sounds: &Sounds) {
    for bed_gain in [0.0, 1.0] {
        sounds.assert_under(2.0, |index| {
            let music = sounds.music.take(index, 15.0, 40.0, 0.0);
            let music = music.clone().gained(-32.0 - lufs(&music, 30.0, 40.0));
            let bed = music.between(0.0, 15.0).shaped(|_| bed_gain);
            let talk = sounds.voices.take(index, 0.0, 15.0, -16.0).over(&bed);
            miss_after_loud_talk_lu(talk, &music.between(15.0, 40.0))
        });
    }
}

fn pause_cut_lowers_the_hiss_and_not_the_next_phrase(sounds: &Sounds) {
    for lookahead in ["", "lookahead=3000"] {
        sounds.assert_under(1.0, |index| {
            let talk = sounds.voices.take(index, 0.0, 15.0, -34.0);
            let audio = talk.clone().then(&synth::silence(RATE, 15.0)).then(&talk);
            let audio = audio.over(&synth::white(RATE, 45.0, 1).at_lufs(-55.0));
            let plain = level(&audio, lookahead);
            let cut = level(&audio, &format!("{lookahead} pause-cut=12"));
            let lowered_lu = |start_s, end_s| {
                lufs(&plain.output, start_s, end_s) - lufs(&cut.output, start_s, end_s)
            };
            assert!((lowered_lu(18.0, 29.0) - 12.0).abs() < 0.1, "{}", lowered_lu(18.0, 29.0));
            assert!(lowered_lu(2.0, 15.0) < 0.1, "the gaps between words are no pause");
            assert!((lufs(&cut.output, 30.0, 45.0) + 16.0).abs() < 2.0);
            lowered_lu(30.0, 32.0)
        });
    }
}

/// The figure is the share of the time for which it is wrong, in per cent.
fn it_names_what_it_hears(sounds: &Sounds) {
    sounds.assert_under(10.0, |index| {
        let audio = (sounds.voices.take(index, 0.0, 12.0, -22.0))
            .then(&sounds.noises.take(index, 0.0, 12.0, -40.0))
            .then(&sounds.music.take(index, 30.0, 12.0, -20.0));
        let run = level(&audio, "");
        let mut wrong = 0;
        for (part, heard) in [Heard::Speech, Heard::Background, Heard::Music].iter().enumerate() {
            let times_s = (0..100).map(|tenth| 12.0 * part as f64 + 2.0 + f64::from(tenth) / 10.0);
            wrong += times_s.filter(|&time_s| run.at(time_s).heard != Some(*heard)).count();
        }
        wrong as f64 / 3.0
    });
}

/// How far the gain of the second part is from that of the end of the first.
fn gain_change_db(chosen: Audio, other: &Audio, listen_to: &str) -> f64 {
    let audio = chosen.then(other);
    let run = level(&audio, &format!("listen-to={listen_to}"));
    assert!(run.readings.iter().any(|reading| reading.state == State::OtherSound));
    (gain_db(&audio, &run, 22.0, 45.0) - gain_db(&audio, &run, 16.0, 20.0)).abs()
}

fn listening_to_speech_lets_music_ride_along(sounds: &Sounds) {
    sounds.assert_under(1.5, |index| {
        let talk = sounds.voices.take(index, 0.0, 20.0, -22.0);
        gain_change_db(talk, &sounds.music.take(index, 30.0, 25.0, -32.0), "speech")
    });
}

fn listening_to_music_lets_speech_ride_along(sounds: &Sounds) {
    sounds.assert_under(1.5, |index| {
        let music = sounds.music.take(index, 30.0, 20.0, -22.0);
        gain_change_db(music, &sounds.voices.take(index, 0.0, 25.0, -32.0), "music")
    });
}

/// The figure is how far over the target it comes out.
fn other_sound_may_not_blast(sounds: &Sounds) {
    sounds.assert_under(4.0, |index| {
        let talk = sounds.voices.take(index, 0.0, 15.0, -32.0);
        let audio = talk.then(&sounds.music.take(index, 30.0, 10.0, -12.0));
        lufs(&level(&audio, "listen-to=speech").output, 15.0, 25.0) + 16.0
    });
}
