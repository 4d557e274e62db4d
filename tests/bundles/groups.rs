//! Linked CLAP instances, run in the ways that hosts run them.

use std::process::Command;
use std::sync::Barrier;

use evenkeel_host::{Plugin, Stream, Transport};
use evenkeel_signals::shows::{self, Turn, gains_db, lufs_in};
use evenkeel_signals::sounds::Sounds;
use evenkeel_signals::{Audio, files, measure, on_both, synth};
use tempfile::TempDir;

use crate::{RATE, built, rendered};

const SECONDS: f64 = 32.0;
const ROLES: [&str; 4] = ["voice", "voice", "voice", "bed"];

/// The instances of one library find each other, so each test loads a copy of its own.
struct Bundle(TempDir);

impl Bundle {
    const NAME: &str = "Evenkeel.clap";

    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::copy(built("bundled").join(Self::NAME), folder.path().join(Self::NAME)).unwrap();
        Self(folder)
    }

    fn strip<'a>(&self, input: &'a Audio, role: &str, values: &[(&str, &str)]) -> Strip<'a> {
        let mut plugin = Plugin::load(&self.0.path().join(Self::NAME)).unwrap();
        plugin.set("Role", role).unwrap();
        values.iter().for_each(|(name, text)| plugin.set(name, text).unwrap());
        let stream = plugin.activate(input.rate_hz, 2).unwrap();
        Strip { stream, plugin, input, output: input.slice(0..0) }
    }

    fn strips<'a>(&self, tracks: &'a [Audio], values: &[(&str, &str)]) -> Vec<Strip<'a>> {
        tracks.iter().zip(ROLES).map(|(track, role)| self.strip(track, role, values)).collect()
    }
}

fn turns() -> Vec<Turn> {
    shows::in_turn(3, 27.0)
}

fn show(sounds: &Sounds) -> Vec<Audio> {
    let mut tracks = shows::table(sounds, 0, 3, &turns(), SECONDS);
    tracks.push(synth::music(RATE, SECONDS, -24.0));
    tracks
}

/// One instance on one track. The stream comes first, since it must be dropped before its plugin.
struct Strip<'a> {
    stream: Stream,
    plugin: Plugin,
    input: &'a Audio,
    output: Audio,
}

/// Gives the transport for a buffer that starts at some second.
type Clock = fn(f64) -> Transport;

fn play_to(stream: &mut Stream, input: &Audio, output: &mut Audio, end: usize, clock: Clock) {
    let buffer = input.slice(output.frames().min(input.frames())..end);
    let played =
        stream.play_at(clock(output.seconds()), &buffer, buffer.frames().max(1), &[]).unwrap();
    output.channels.iter_mut().zip(played.channels).for_each(|(all, new)| all.extend(new));
}

impl Strip<'_> {
    fn play_to(&mut self, end: usize, clock: Clock) {
        play_to(&mut self.stream, self.input, &mut self.output, end, clock);
    }

    /// What it has given, without its latency.
    fn finish(mut self) -> Audio {
        let latency_frames = self.plugin.latency_frames().unwrap();
        self.plugin.deactivate(self.stream);
        self.output.slice(latency_frames.min(self.output.frames())..usize::MAX)
    }
}

fn buffer_ends(track: &Audio, buffer_frames: usize) -> impl Iterator<Item = usize> + use<> {
    (1..=track.frames().div_ceil(buffer_frames)).map(move |count| count * buffer_frames)
}

fn in_order(strips: &mut [Strip], order: [usize; 4], buffer_frames: usize, clock: Clock) {
    for end in buffer_ends(strips[0].input, buffer_frames) {
        order.into_iter().for_each(|index| strips[index].play_to(end, clock));
    }
}

fn on_threads(strips: &mut [Strip], buffer_frames: usize) {
    let cycle = &Barrier::new(strips.len());
    std::thread::scope(|scope| {
        for Strip { stream, input, output, .. } in strips {
            scope.spawn(move || {
                for end in buffer_ends(input, buffer_frames) {
                    play_to(stream, input, output, end, Transport::Playing);
                    cycle.wait();
                }
            });
        }
    });
}

fn finish(strips: Vec<Strip>) -> Vec<Audio> {
    strips.into_iter().map(Strip::finish).collect()
}

fn by_command(tracks: &[Audio]) -> Vec<Audio> {
    let folder = tempfile::tempdir().unwrap();
    let names = ["0.wav", "1.wav", "2.wav", "3.wav"];
    for (name, track) in names.iter().zip(tracks) {
        files::write_wav(&folder.path().join(name), track).unwrap();
    }
    let mut command = Command::new(built("release").join("evenkeel"));
    command
        .current_dir(&folder)
        .args("mix 0.wav 1.wav 2.wav --bed 3.wav --live --out-dir out".split(' '));
    assert!(command.output().unwrap().status.success());
    names
        .iter()
        .map(|name| files::read_wav(&folder.path().join("out").join(name)).unwrap())
        .collect()
}

/// The RMS difference in gain, of the track that differs most.
fn apart_db(one: &[Audio], other: &[Audio]) -> f64 {
    let rms_db = |(one, other)| {
        let differences_db = gains_db(one, other);
        (differences_db.iter().map(|db| db * db).sum::<f64>() / differences_db.len() as f64).sqrt()
    };
    one.iter().zip(other).map(rms_db).fold(0.0, f64::max)
}

/// The talker is near the target in all turns after the first, and the peaks keep the ceiling.
#[track_caller]
fn assert_heard(track: &Audio, who: usize) {
    let lufs = lufs_in(track, turns().into_iter().filter(|turn| turn.who == who).skip(1));
    assert!((lufs + 16.0).abs() < 3.0 && track.peak() < 0.9, "{who} at {lufs:.1} LUFS");
}

fn bed_lufs(bed: &Audio, start_s: f64, end_s: f64) -> f64 {
    measure::integrated_lufs(&bed.between(start_s, end_s))
}

on_both!(
    they_do_what_mix_does_in_any_order_and_on_any_threads,
    one_that_runs_ahead_does_no_harm,
    a_timeline_does_not_lift_the_bleed,
);

fn they_do_what_mix_does_in_any_order_and_on_any_threads(sounds: &Sounds) {
    let bundle = Bundle::new();
    // At 44.1 kHz a buffer lasts longest. The same samples serve, played a little slower.
    for (rate_hz, buffer_frames) in [(RATE, 64), (RATE, 500), (44_100, 1024)] {
        let tracks: Vec<_> = show(sounds).into_iter().map(|it| Audio { rate_hz, ..it }).collect();
        let expected = by_command(&tracks);
        type Way<'a> = &'a dyn Fn(&mut [Strip]);
        let ways: [Way; 4] = [
            &|strips| in_order(strips, [0, 1, 2, 3], buffer_frames, Transport::Playing),
            &|strips| in_order(strips, [3, 2, 1, 0], buffer_frames, Transport::Playing),
            &|strips| in_order(strips, [1, 3, 0, 2], buffer_frames, |_| Transport::None),
            &|strips| on_threads(strips, buffer_frames),
        ];
        for (index, way) in ways.iter().enumerate() {
            let mut strips = bundle.strips(&tracks, &[]);
            way(&mut strips);
            let apart_db = apart_db(&finish(strips), &expected);
            println!("{rate_hz} Hz, {buffer_frames} frames, way {index}: {apart_db:.4} dB");
            assert!(apart_db < 0.5);
        }
    }
}

fn one_that_runs_ahead_does_no_harm(sounds: &Sounds) {
    let bundle = Bundle::new();
    let tracks = show(sounds);
    for early in [0, 1, 3] {
        let mut strips = bundle.strips(&tracks, &[]);
        for end in buffer_ends(&tracks[0], 480) {
            for (index, strip) in strips.iter_mut().enumerate() {
                strip.play_to(
                    end + usize::from(index == early) * RATE as usize / 5,
                    Transport::Playing,
                );
            }
        }
        let output = finish(strips);
        for (who, track) in output[..3].iter().enumerate() {
            assert_heard(track, who);
            let bleed_lufs = lufs_in(track, turns().into_iter().filter(|turn| turn.who != who));
            assert!(bleed_lufs < -30.0, "{early} {who}: {bleed_lufs:.1} LUFS");
        }
        assert!((bed_lufs(&output[3], 3.0, 26.0) + 31.0).abs() < 1.5);
    }
}

#[test]
fn a_voice_that_stops_or_is_removed_in_mid_word_lets_go() {
    let bundle = Bundle::new();
    let tracks = show(&Sounds::generated());
    // The third person's first turn lasts from the second 9.6 to 13.6.
    let last_frame = RATE as usize * 101 / 10;
    for is_removed in [false, true] {
        let mut strips = bundle.strips(&tracks, &[]);
        let mut third = Some(strips.remove(2));
        for end in buffer_ends(&tracks[0], 480) {
            strips.iter_mut().for_each(|strip| strip.play_to(end, Transport::Playing));
            match third.as_mut() {
                Some(third) if end <= last_frame => third.play_to(end, Transport::Playing),
                _ => drop(third.take_if(|_| is_removed).map(Strip::finish)),
            }
        }
        let output = finish(strips);
        third.map(Strip::finish);
        (0..2).for_each(|who| assert_heard(&output[who], who));
        assert!((bed_lufs(&output[2], 15.0, 22.0) + 31.0).abs() < 1.5);
        assert!((bed_lufs(&output[2], 30.0, 31.9) + 16.0).abs() < 1.5);
    }
}

fn a_timeline_does_not_lift_the_bleed(sounds: &Sounds) {
    let bundle = Bundle::new();
    let tracks = show(sounds);
    let mut strips = bundle.strips(&tracks, &[("Memory", "timeline")]);
    strips.iter_mut().for_each(|strip| strip.plugin.set_offline(true).unwrap());
    for _ in 0..2 {
        strips.iter_mut().for_each(|strip| strip.output = strip.input.slice(0..0));
        in_order(&mut strips, [0, 1, 2, 3], 512, Transport::Playing);
    }
    let output = finish(strips);
    for (who, track) in output[..3].iter().enumerate() {
        assert_heard(track, who);
        let bleed_lufs = lufs_in(track, turns().into_iter().filter(|turn| turn.who != who));
        println!("{who}: bleed at {bleed_lufs:.1} LUFS");
        assert!(bleed_lufs < -36.0);
    }
    // The quietest microphone needs about 19 dB. A learnt gain is steady from its first turn on.
    let gains_db = gains_db(&tracks[1], &output[1]);
    let first_turn_db = &gains_db[54..90];
    println!("{first_turn_db:.1?}");
    let steady = first_turn_db.iter().filter(|&db| (db - gains_db[200]).abs() < 1.0).count();
    assert!(steady > 30, "{steady}");
    assert!((bed_lufs(&output[3], 3.0, 26.0) + 31.0).abs() < 1.0);
}

#[test]
fn a_member_that_is_alone_or_one_too_many_acts_as_solo() {
    let bundle = Bundle::new();
    let programme = synth::programme(RATE).between(10.0, 20.0);
    let solo = rendered(&programme, &[]);
    let play = |role| {
        let mut strip = bundle.strip(&programme, role, &[]);
        buffer_ends(&programme, 512).for_each(|end| strip.play_to(end, Transport::Playing));
        strip.finish()
    };
    let is_solo = |output: Audio| output == solo.slice(0..output.frames());
    assert!(["voice", "bed", "backing"].map(play).into_iter().all(is_solo));

    let mut others: Vec<_> = (0..16).map(|_| bundle.strip(&programme, "voice", &[])).collect();
    assert!(is_solo(play("backing")));
    others.pop().map(Strip::finish);
    let backing = play("backing");
    assert_eq!(backing, programme.slice(0..backing.frames()));
    finish(others);
}
