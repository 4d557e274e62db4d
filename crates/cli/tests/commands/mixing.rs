//! What `mix` does to the sound, live and on whole files.

use evenkeel_signals::shows::{self, Turn, gains_db, lufs_in, mean_db_in};
use evenkeel_signals::sounds::Sounds;
use evenkeel_signals::{Audio, files, measure, on_both, synth};

use crate::{Folder, RATE};

const BOTH_WAYS: [&str; 2] = ["--live", ""];

/// The tracks as they come out. `roles` has the flag of each that is not a voice.
fn mixed(tracks: &[Audio], roles: &[&str], flags: &str) -> Vec<Audio> {
    let folder = Folder::empty();
    let mut line = format!("mix --out-dir out {flags}");
    for (index, track) in tracks.iter().enumerate() {
        files::write_wav(&folder.path(&format!("{index}.wav")), track).unwrap();
        let role = (index + roles.len()).checked_sub(tracks.len()).map_or("", |it| roles[it]);
        line += &format!(" {role} {index}.wav");
    }
    folder.run(&line);
    (0..tracks.len()).map(|index| folder.audio(&format!("out/{index}.wav"))).collect()
}

fn tenths(values: &[f64], start_s: f64, end_s: f64) -> &[f64] {
    &values[(10.0 * start_s).round() as usize..(10.0 * end_s).round() as usize]
}

fn highest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MIN, f64::max)
}

fn lowest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MAX, f64::min)
}

/// The first voice of each table that is tried.
fn tables(sounds: &Sounds) -> impl Iterator<Item = usize> {
    (0..sounds.voices.count()).step_by(3)
}

/// A streamer's microphone, with talk from the second 8 to 20, and then `noise` from 25 to 35.
fn streamer(sounds: &Sounds, index: usize, noise: &Audio) -> Audio {
    let turn = Turn { who: 0, start_s: 8.0, end_s: 20.0 };
    let noise = synth::silence(RATE, 25.0).then(noise).then(&synth::silence(RATE, 2.0));
    shows::table(sounds, index, 1, &[turn], 36.0).remove(0).over(&noise)
}

on_both!(
    each_talker_is_on_target_and_the_bleed_is_not_lifted,
    a_microphone_whose_owner_never_speaks_is_not_lifted,
    one_sound_fed_to_two_voices_does_not_flutter,
    a_bed_ducks_for_speech_and_not_for_typing,
    a_voice_is_back_at_its_margin_soon_after_a_backing_steps_up,
    with_lookahead_all_is_ready_before_the_first_syllable,
);

fn each_talker_is_on_target_and_the_bleed_is_not_lifted(sounds: &Sounds) {
    let turns = shows::in_turn(3, 40.0);
    for first in tables(sounds) {
        let microphones = shows::table(sounds, first, 3, &turns, 41.0);
        for flags in BOTH_WAYS {
            // At this target the limiter takes nothing from a voice with high peaks.
            for (who, track) in
                mixed(&microphones, &[], &format!("{flags} --target -23")).iter().enumerate()
            {
                let (own, others): (Vec<Turn>, _) = turns.iter().partition(|turn| turn.who == who);
                let bleed_db =
                    |track| mean_db_in(track, others.clone()) - mean_db_in(track, own.clone());
                let lowered_db = bleed_db(&microphones[who]) - bleed_db(track);
                // The overshoot guard takes some loudness from a shout, so the usual gain is judged.
                let gains_db = gains_db(&microphones[who], track);
                let in_turns =
                    own.iter().flat_map(|turn| tenths(&gains_db, turn.start_s, turn.end_s));
                let mut in_turns_db: Vec<f64> = in_turns.copied().collect();
                in_turns_db.sort_by(f64::total_cmp);
                let own_lufs = lufs_in(&microphones[who], own) + in_turns_db[in_turns_db.len() / 2];
                println!(
                    "{first} {flags} {who}: {own_lufs:.1} LUFS, bleed {lowered_db:.1} dB lower"
                );
                assert!((own_lufs + 23.0).abs() < 2.0 && lowered_db > 6.0);
            }
        }
    }
}

/// The idle microphone is the louder of the two in one case, and much the quieter in the other.
fn a_microphone_whose_owner_never_speaks_is_not_lifted(sounds: &Sounds) {
    for (first, talker) in tables(sounds).flat_map(|first| [(first, 0), (first, 1)]) {
        let turns = shows::in_turn(1, 30.0).into_iter().map(|turn| Turn { who: talker, ..turn });
        let microphones = shows::table(sounds, first, 2, &turns.collect::<Vec<_>>(), 31.0);
        for flags in BOTH_WAYS {
            let output = mixed(&microphones, &[], flags);
            let idle = 1 - talker;
            let [before, after] =
                [&microphones, &output].map(|it| measure::integrated_lufs(&it[idle]));
            let idle_db = gains_db(&microphones[idle], &output[idle]);
            let most_db = highest(tenths(&idle_db, 5.0, 30.0));
            println!(
                "{first} {talker} {flags}: {before:.1} to {after:.1} LUFS, at most {most_db:.1} dB"
            );
            assert!(after < before && most_db <= 0.0);
            let alone = mixed(&microphones[talker..=talker], &[], flags).remove(0);
            let [linked_lufs, alone_lufs] = [&output[talker], &alone].map(measure::integrated_lufs);
            assert!((linked_lufs - alone_lufs).abs() < 0.5, "{linked_lufs} {alone_lufs}");
        }
    }
}

fn one_sound_fed_to_two_voices_does_not_flutter(sounds: &Sounds) {
    for (first, offset_db) in tables(sounds).flat_map(|first| [(first, 0.0), (first, -9.0)]) {
        let one = shows::table(sounds, first, 1, &shows::in_turn(1, 30.0), 31.0).remove(0);
        let inputs = [one.clone(), one.gained(offset_db)];
        for flags in BOTH_WAYS {
            let output = mixed(&inputs, &[], flags);
            // The first keeps the sound throughout, and the copy stays far under it.
            let lead_db = lowest(tenths(&gains_db(&output[1], &output[0]), 4.0, 30.0));
            let lufs = measure::integrated_lufs(&output[0]);
            println!("{first} {offset_db} {flags}: {lufs:.1} LUFS, {lead_db:.1} dB ahead");
            assert!(lead_db > 12.0 && (lufs + 16.0).abs() < 3.0);
        }
    }
}

fn a_bed_ducks_for_speech_and_not_for_typing(sounds: &Sounds) {
    let bed = synth::music(RATE, 36.0, -22.0);
    for first in tables(sounds) {
        let voice = streamer(sounds, first, &sounds.noises.take(first, 0.0, 10.0, -30.0));
        for (flags, margin_lu) in [("--live", 15.0), ("", 15.0), ("--live --margin 6", 6.0)] {
            let bed_beside =
                |voice: &Audio| mixed(&[voice.clone(), bed.clone()], &["--bed"], flags).remove(1);
            let undisturbed = bed_beside(&synth::silence(RATE, 1.0));
            assert!((measure::integrated_lufs(&undisturbed) + 16.0).abs() < 1.5);
            let ducks_db = gains_db(&bed_beside(&voice), &undisturbed);
            let [talk_db, typing_db] =
                [(9.0, 20.0), (24.0, 35.0)].map(|(a, b)| tenths(&ducks_db, a, b));
            println!(
                "{first} {flags}: {:.1} dB in talk, {:.1} in typing",
                lowest(talk_db),
                highest(typing_db)
            );
            assert!(lowest(talk_db) > margin_lu - 0.5 && highest(talk_db) < margin_lu + 0.1);
            assert!(highest(typing_db) < 1.0);
        }
    }
}

fn a_voice_is_back_at_its_margin_soon_after_a_backing_steps_up(sounds: &Sounds) {
    let step = |time: f64| evenkeel_signals::amplitude(if time < 20.0 { 0.0 } else { 8.0 });
    let backing = synth::music(RATE, 32.0, -36.0).shaped(step).then(&synth::silence(RATE, 12.0));
    for first in tables(sounds) {
        let room = synth::pink(RATE, 5.0, 1).at_lufs(-66.0);
        let voice = sounds.voices.take(first, 0.0, 44.0, -28.0).over(&room);
        for flags in BOTH_WAYS {
            let output = mixed(
                &[voice.clone(), backing.clone()],
                &["--backing"],
                &format!("{flags} --margin 6"),
            );
            assert_eq!(output[1], backing);
            // The gain is compared with that of the voice by itself at a fixed target, because three
            // seconds of talk are seldom as loud as the whole.
            let alone = mixed(std::slice::from_ref(&voice), &[], &format!("{flags} --target -22"))
                .remove(0);
            let goals_lufs: Vec<f64> =
                gains_db(&alone, &output[0]).iter().map(|db| db - 22.0).collect();
            for (start_s, end_s, goal_lufs) in [(5.0, 18.0, -30.0), (23.0, 31.0, -22.0)] {
                let found = tenths(&goals_lufs, start_s, end_s);
                println!("{first} {flags}: {:.1} to {:.1}", lowest(found), highest(found));
                assert!(lowest(found) > goal_lufs - 2.0 && highest(found) < goal_lufs + 2.0);
            }
            // Once the backing has stopped, the target holds again.
            let after_lufs =
                [&output[0], &alone].map(|it| measure::integrated_lufs(&it.between(37.0, 44.0)));
            assert!((after_lufs[0] - after_lufs[1] - 6.0).abs() < 2.0);
        }
    }
}

fn with_lookahead_all_is_ready_before_the_first_syllable(sounds: &Sounds) {
    let mut turns = shows::in_turn(2, 19.0);
    turns.push(Turn { who: 0, start_s: 25.0, end_s: 29.0 });
    for first in tables(sounds) {
        let mut tracks = shows::table(sounds, first, 2, &turns, 30.0);
        tracks.push(synth::music(RATE, 30.0, -16.0));
        for flags in ["--live --lookahead 1000", ""] {
            let output = mixed(&tracks, &["--bed"], flags);
            let gain_db = |track: usize, start_s: f64, seconds: f64| {
                let [before, after] =
                    [&tracks, &output].map(|it| it[track].between(start_s, start_s + seconds));
                f64::from(20.0 * (after.peak() / before.peak()).log10())
            };
            let closed_db = gain_db(0, 24.0, 0.5);
            let (opened_db, ducked_db) =
                (gain_db(0, 24.99, 0.01) - closed_db, gain_db(2, 24.99, 0.01));
            println!("{first} {flags}: opened by {opened_db:.1} dB, ducked to {ducked_db:.1}");
            assert!(opened_db > 15.0 && ducked_db < -13.0 && gain_db(2, 24.0, 0.4) > -1.0);
        }
    }
}

#[test]
fn a_voice_without_company_is_levelled_as_render_would() {
    let programme = synth::programme(RATE).between(0.0, 35.0);
    let folder = Folder::with(&programme);
    folder.run("render in.wav out.wav --lookahead 200");
    assert_eq!(mixed(&[programme], &[], "--live --lookahead 200"), [folder.audio("out.wav")]);
}
