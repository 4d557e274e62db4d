use evenkeel_signals::{Audio, parity, synth};

use super::stored_frame::{ListenerOutput, SoundFeatures, VOICE_TERMS};
use super::*;
use crate::listener::SEGMENTER_WEIGHTS;
use crate::{Format, Settings};

fn stored_frames_of(audio: &Audio) -> Vec<StoredFrame> {
    let format = Format::new(audio.rate_hz, audio.channels.len()).unwrap();
    let mut analyser = ProgrammeAnalyser::new(format, &Settings::default());
    analyser.process(&audio.channels);
    analyser.finish(audio.frames() as u64)
}

fn programme(rate_hz: u32) -> Audio {
    let parts =
        synth::programme_parts(rate_hz).into_iter().map(|(_, part)| part.between(3.0, 15.0));
    parts.fold(synth::silence(rate_hz, 0.5), |whole, part| whole.then(&part))
}

#[test]
fn a_plan_is_alike_at_every_rate() {
    let levels_db = |rate_hz| -> Vec<f32> {
        let audio =
            synth::voice(rate_hz, 12.0, 110.0, -32.0).then(&synth::music(rate_hz, 12.0, -18.0));
        let plan = Planner::default().plan(&stored_frames_of(&audio), -60.0);
        plan.iter().map(|entry| entry.any_db).collect()
    };
    let expected_db = levels_db(48_000);
    assert!((expected_db[50] + 32.0).abs() < 1.0 && (expected_db[200] + 18.0).abs() < 1.0);
    for rate_hz in [22_050, 44_100, 96_000] {
        let found_db = levels_db(rate_hz);
        let pairs = found_db.iter().zip(&expected_db);
        let alike = pairs.filter(|(found, expected)| (*found - *expected).abs() < 0.5);
        assert!(found_db.len() == 240 && alike.count() > 230, "{rate_hz} Hz");
    }
}

#[test]
fn a_planner_that_is_used_again_gives_what_a_new_one_would() {
    let mut frames = stored_frames_of(&programme(16_000)).repeat(16);
    let mut planner = Planner::default();
    let before = planner.plan(&frames, -60.0);
    frames[3100..3300].fill(StoredFrame::BLANK);
    frames.truncate(7000);
    let after = planner.plan(&frames, -60.0);
    assert!(after[..] != before[..after.len()] && after == Planner::default().plan(&frames, -60.0));
}

#[test]
fn any_stored_frames_give_a_finite_plan() {
    let mut rng = fastrand::Rng::with_seed(1);
    for length in [0, 1, 9, 11, 3000, 3001, 3599, 7000] {
        let random = (0..length).map(|_| std::array::from_fn(|_| rng.u8(..))).collect();
        for bytes in [random, vec![[0; 10]; length], vec![[0xFF; 10]; length]] {
            let frames: Vec<_> = bytes.into_iter().map(StoredFrame::from_bytes).collect();
            let entries = Planner::default().plan(&frames, -60.0);
            assert_eq!(entries.len(), length);
            let sum_db = |entry: &PlanEntry| entry.any_db + entry.speech_db + entry.music_db;
            assert!(entries.iter().all(|entry| sum_db(entry).abs() < 600.0));
        }
    }
}

#[test]
fn every_estimate_is_stored_to_a_quarter_decibel_and_marked_as_the_present_models() {
    for estimate_db in (-990..270).map(|tenths| tenths as f32 / 10.0) {
        let sound =
            SoundFeatures { level_db: -20.0, voice: [1.5; VOICE_TERMS], ..Default::default() };
        let stored = StoredFrame::new(&sound, ListenerOutput { estimate_db, programme: 1.0 });
        let stored = StoredFrame::from_bytes(stored.to_bytes());
        assert!((stored.listener().estimate_db - estimate_db).abs() <= 0.126, "{estimate_db}");
        assert!(!stored.is_of_first_model() && (stored.sound().voice[15] - 1.5).abs() < 1e-5);
    }
}

#[test]
#[ignore = "needs the Python of training/ in EVENKEEL_PYTHON, which `cargo xtask test` sets up"]
fn the_training_code_stores_the_same_frames_and_finds_the_same_levels() {
    let audio = programme(48_000);
    let rows = parity::rows::<{ 7 + VOICE_TERMS }>("whole", &audio);
    let stored = |row: &[f32; 7 + VOICE_TERMS]| {
        let [_, _, level_db, estimate_db, programme, speech, music, voice @ ..] = *row;
        let sound = SoundFeatures { level_db, speech, music, voice };
        StoredFrame::new(&sound, ListenerOutput { estimate_db, programme })
    };
    let theirs: Vec<_> = rows.iter().map(stored).collect();
    // A value that lies on the edge of a code may be rounded the other way.
    let ours = stored_frames_of(&audio);
    let same = ours.iter().zip(&theirs).filter(|(ours, theirs)| ours == theirs).count();
    assert!(rows.len() > 300 && same > rows.len() * 8 / 10, "{same} of {}", rows.len());
    for (found, [source_db, headroom_db, ..]) in
        segmenter::estimate_sources(&SEGMENTER_WEIGHTS, &theirs, frame_encoder::GATE_DB)
            .iter()
            .zip(rows)
    {
        assert!((found.source_db - source_db).abs() < 0.05, "{found:?}, {source_db}");
        assert!((found.headroom_db - headroom_db).abs() < 0.05, "{found:?}, {headroom_db}");
    }
}
