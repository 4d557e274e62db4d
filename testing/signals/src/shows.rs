//! People round a table, each with a microphone that also hears the others.

use crate::sounds::Sounds;
use crate::{Audio, effects, measure, synth};

const RATE: u32 = 48_000;
/// The loudness of each owner in his or her microphone. They differ by more than the bleed is down,
/// so the loudest microphone is not always the talker's.
const LEVELS_LUFS: [f64; 4] = [-20.0, -35.0, -27.0, -24.0];
const BLEED_DB: f64 = -14.0;
const ROOM_DB: f64 = -38.0;

/// Who talks, and from which second to which.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Turn {
    pub who: usize,
    pub start_s: f64,
    pub end_s: f64,
}

impl Turn {
    /// The part of a track that it covers.
    pub fn of(&self, track: &Audio) -> Audio {
        track.between(self.start_s, self.end_s)
    }
}

/// Turns of 4 s that go round, from the second 1 to `end_s`.
pub fn in_turn(talkers: usize, end_s: f64) -> Vec<Turn> {
    let turn = |index: usize| {
        let start_s = 1.0 + 4.3 * index as f64;
        Turn { who: index % talkers, start_s, end_s: start_s + 4.0 }
    };
    (0..).map(turn).take_while(|turn| turn.end_s <= end_s).collect()
}

/// Where the next sound starts that stays loud for longer than a click or a breath does.
fn next_word(samples: &[f32]) -> Option<usize> {
    const BLOCK_FRAMES: usize = RATE as usize / 100;
    let is_loud = |block: &[f32]| block.iter().any(|sample| sample.abs() > 0.05);
    let blocks: Vec<bool> = samples.chunks(BLOCK_FRAMES).map(is_loud).collect();
    Some(BLOCK_FRAMES * blocks.windows(10).position(|run| !run.contains(&false))?)
}

/// What one person says in a show, at −20 LUFS. Each turn begins with a word.
fn spoken(voice: &Audio, turns: &[Turn], who: usize, seconds: f64) -> Option<Audio> {
    let voice =
        voice.clone().at_lufs(-20.0).repeated((2.0 * seconds / voice.seconds()) as usize + 1);
    let (mut track, mut cursor) = (synth::silence(RATE, 0.0), 0);
    for turn in turns.iter().filter(|turn| turn.who == who) {
        cursor += next_word(&voice.channels[0][cursor..])?;
        let words = voice.slice(cursor..voice.frames()).between(0.0, turn.end_s - turn.start_s);
        let length_s = words.seconds();
        let fade = |time: f64| (time / 0.003).min((length_s - time) / 0.05).min(1.0) as f32;
        cursor += words.frames();
        let gap = synth::silence(RATE, turn.start_s - track.seconds());
        track = track.then(&gap).then(&words.shaped(fade));
    }
    let rest = synth::silence(RATE, seconds - track.seconds());
    (cursor > 0).then(|| track.then(&rest).at_lufs(-20.0))
}

/// The microphones of so many `people`, of whom the first has the voice with the index `first`.
pub fn table(
    sounds: &Sounds,
    first: usize,
    people: usize,
    turns: &[Turn],
    seconds: f64,
) -> Vec<Audio> {
    // The generated voices are few, so each person starts elsewhere in one.
    let voice = |who: usize| sounds.voices.take(first + who, 7.0 * who as f64, 30.0, -20.0);
    let said: Vec<_> = (0..people).map(|who| spoken(&voice(who), turns, who, seconds)).collect();
    let far = |said: &Option<Audio>| {
        Some(effects::across_the_table(said.as_ref()?).at_lufs(-20.0 + BLEED_DB))
    };
    let bleeds: Vec<_> = said.iter().map(far).collect();
    let microphone = |who: usize| {
        let room = synth::pink(RATE, seconds, who as u64).at_lufs(-20.0 + ROOM_DB);
        let heard =
            (0..people).filter_map(|it| if it == who { &said[it] } else { &bleeds[it] }.as_ref());
        heard.fold(room, Audio::over).gained(LEVELS_LUFS[who % LEVELS_LUFS.len()] + 20.0)
    };
    (0..people).map(microphone).collect()
}

/// The gain that made `output` of `input`, in each tenth of a second.
pub fn gains_db(input: &Audio, output: &Audio) -> Vec<f64> {
    let energies = |audio: &Audio| -> Vec<f64> {
        let tenths = audio.channels[0].chunks_exact(audio.rate_hz as usize / 10);
        tenths
            .map(|tenth| tenth.iter().map(|&it| f64::from(it * it)).sum::<f64>() + 1e-20)
            .collect()
    };
    let pairs = energies(input).into_iter().zip(energies(output));
    pairs.map(|(before, after)| 10.0 * (after / before).log10()).collect()
}

fn joined(track: &Audio, turns: impl IntoIterator<Item = Turn>) -> Audio {
    turns.into_iter().fold(track.slice(0..0), |all, turn| all.then(&turn.of(track)))
}

/// The loudness of a track during some turns.
pub fn lufs_in(track: &Audio, turns: impl IntoIterator<Item = Turn>) -> f64 {
    measure::integrated_lufs(&joined(track, turns))
}

/// Its mean power during them. Unlike loudness, this counts the time for which it is closed.
pub fn mean_db_in(track: &Audio, turns: impl IntoIterator<Item = Turn>) -> f64 {
    let samples = joined(track, turns).channels.remove(0);
    10.0 * (samples.iter().map(|&it| f64::from(it * it)).sum::<f64>() / samples.len() as f64)
        .log10()
}
