//! Instances in a group. Each test has a group of its own, since all share this process.

use std::sync::Arc;

use evenkeel_engine::{Format, Param, Settings, State};
use evenkeel_runtime::{Instance, LatencyChange, Playhead, Remote, Transport, roster};
use evenkeel_signals::{Audio, synth};

const RATE: u32 = 48_000;
const BUFFER_FRAMES: usize = 480;

struct Track {
    instance: Instance,
    remote: Arc<Remote>,
    settings: Settings,
    audio: Audio,
    transport: Transport,
}

impl Track {
    fn new(group: u8, role: &str, audio: Audio) -> Self {
        let role = Param::Role.parse(role).unwrap();
        let settings = Settings::default().with(Param::Group, group.into()).with(Param::Role, role);
        let (mut instance, remote) = Instance::for_daw();
        instance.activate(Format::new(RATE, 2).unwrap(), &settings, LatencyChange::InPlace);
        Self { instance, remote, settings, audio, transport: Transport::default() }
    }

    /// The sound goes round.
    fn play_buffer(&mut self, number: usize) {
        let start = number * BUFFER_FRAMES % (self.audio.frames() - BUFFER_FRAMES);
        let mut channels = [[0.0; BUFFER_FRAMES]; 2];
        for (channel, samples) in channels.iter_mut().zip(&self.audio.channels) {
            channel.copy_from_slice(&samples[start..start + BUFFER_FRAMES]);
        }
        let [left, right] = &mut channels;
        self.instance.process_at(&mut [left, right], &self.settings, self.transport);
        assert!(channels.as_flattened().iter().all(|sample| sample.is_finite()));
        if let Playhead::Rolling(frame) = &mut self.transport.playhead {
            *frame = frame.saturating_add(BUFFER_FRAMES as i64);
        }
    }

    fn state(&self) -> State {
        self.remote.history.latest(1)[0].state
    }

    fn hears(&self) -> Vec<String> {
        let heard =
            roster::members_with(&self.remote).into_iter().filter(|it| it.is_heard && !it.is_own);
        heard.map(|member| member.name).collect()
    }
}

fn stream(group: u8) -> [Track; 2] {
    let voice = Track::new(group, "voice", synth::voice(RATE, 20.0, 120.0, -25.0));
    voice.remote.set_track_name(" Ann\n");
    [voice, Track::new(group, "bed", synth::music(RATE, 16.0, -20.0))]
}

fn play(tracks: &mut [Track], seconds: usize) {
    for number in 0..100 * seconds {
        tracks.iter_mut().for_each(|track| track.play_buffer(number));
    }
}

#[test]
fn a_voice_ducks_a_bed_only_while_it_is_heard_with_it() {
    type Change = fn(&mut Track);
    let ways: [(&str, Change); 6] = [
        ("bypassed", |voice| voice.settings.set(Param::Bypass, 1.0)),
        ("muted", |voice| voice.transport.is_muted = true),
        ("in another group", |voice| voice.settings.set(Param::Group, 2.0)),
        ("solo", |voice| voice.settings.set(Param::Role, 0.0)),
        ("in Classic mode", |voice| voice.settings.set(Param::Mode, 1.0)),
        ("in another project", |voice| voice.transport.playhead = Playhead::Rolling(90_000_000)),
    ];
    for (way, change) in ways {
        let mut tracks = stream(1);
        tracks.iter_mut().for_each(|track| track.transport.playhead = Playhead::Rolling(0));
        play(&mut tracks, 3);
        assert_eq!((tracks[1].state(), tracks[1].hears()), (State::Ducked, vec!["Ann".into()]));
        assert_eq!(roster::cause_of(&tracks[1].remote).as_deref(), Some("Ann"));
        change(&mut tracks[0]);
        play(&mut tracks, 4);
        assert_eq!((tracks[1].state(), tracks[1].hears()), (State::Levelling, vec![]), "{way}");
    }
}

#[test]
fn without_a_transport_a_latecomer_finds_the_others() {
    let [mut voice, mut bed] = stream(3);
    play(std::slice::from_mut(&mut voice), 7);
    (0..300).for_each(|number| {
        [&mut bed, &mut voice].into_iter().for_each(|it| it.play_buffer(number))
    });
    assert_eq!(bed.state(), State::Ducked);
    voice.instance.deactivate();
    assert_eq!(roster::members_with(&bed.remote).len(), 1);
}

#[test]
fn nothing_allocates_or_fails_whatever_the_members_do() {
    let mut tracks: Vec<Track> = (0..3).flat_map(|_| stream(4)).collect();
    let mut rng = fastrand::Rng::with_seed(1);
    let allocated = allocation_counter::measure(|| {
        for number in 0..6000 {
            let track = &mut tracks[rng.usize(..6)];
            let far = [0, -3000, 50_000, i64::MAX, i64::MIN, rng.i64(..)][rng.usize(..6)];
            match rng.u16(..300) {
                0..4 => track.settings.set(Param::Role, rng.u8(..4).into()),
                4 => track.settings.set(Param::Group, rng.u8(4..6).into()),
                5 => track.settings.set(Param::Bypass, rng.u8(..2).into()),
                6 => track.settings.set(Param::Lookahead, [0.0, 90.0, 3000.0][rng.usize(..3)]),
                7 => track.settings.set(Param::Margin, rng.i8(..).into()),
                8 => track.instance.reset(&track.settings),
                9 => track.transport.playhead = Playhead::Rolling(far),
                10..14 => track.transport.playhead = Playhead::Stopped(far),
                _ => {}
            }
            tracks.iter_mut().filter(|_| rng.u8(..20) > 0).for_each(|it| it.play_buffer(number));
        }
    });
    assert_eq!(allocated.count_total, 0);
    let has_failed =
        |it: &Track| it.remote.readouts.has_failed.load(std::sync::atomic::Ordering::Relaxed);
    assert!(!tracks.iter().any(has_failed));
}
