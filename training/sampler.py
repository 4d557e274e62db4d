"""Draws sounds from the library, and augments each so that no two uses of a recording are alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.signal import lfilter

from training import powers
from training.audio import Array, steps, to_db, trailing_mean
from training.effects import Rng, log_uniform
from training.engine import BANDS
from training.library import Clip, Library, lone_voices
from training.powers import CENTRES_HZ
from training.timeline import Role, Sound, Take

T = TypeVar("T")

# The kinds of clip that can play each part, with their probabilities.
VOICES = {"speech": 0.73, "lone voice": 0.13, "far voice": 0.04, "buzzing voice": 0.06, "bursts": 0.04}
WHISPERS = {"whisper": 1.0}
FAR_VOICES = {"far voice": 1.0}
TRACKS = {"music": 0.84, "generated music": 0.16}
ROOMS = {"noise": 0.35, "hum": 0.2, "events": 0.25, "traffic": 0.05, "place": 0.2}
EVENTS = {
    "events": 0.54,
    "clatter": 0.06,
    "footsteps": 0.12,
    "coughs": 0.07,
    "creaks": 0.05,
    "cleared throat": 0.16,
}
SURROUNDINGS = {"events": 0.36, "place": 0.41, "footsteps": 0.08, "traffic": 0.08, "hum": 0.05, "noise": 0.02}
FRAGMENTS = {"events": 0.4, "speech": 0.3, "far voice": 0.1, "whisper": 0.1, "music": 0.1}
STEADY_KINDS = {"noise", "tone", "hum"}

# In this share of the scenes all voices are recorded alike. In such a scene, one voice may play every part.
SHARED_MICROPHONE_PROBABILITY = 0.45
ONE_VOICE_PROBABILITY = 0.08
SUITE_PROBABILITY = 0.35
HALTING_PROBABILITY = 0.06
# In short phrases these kinds are the most like noises, so they get more practice.
HALTING_PROBABILITIES = {"whisper": 0.4, "far voice": 0.4}


def pick(rng: Rng, items: Sequence[T]) -> T:
    return items[int(rng.integers(len(items)))]


def wander_db(rng: Rng, length: int, spread_db: float, time_s: float) -> Array:
    """A level that wanders at random about zero."""
    kept = np.exp(-1 / steps(time_s))
    shocks = rng.normal(size=length) * np.sqrt(1 - kept**2)
    shocks[0] = rng.normal()
    return np.asarray(spread_db * trailing_mean(lfilter([1], [1, -kept], shocks), 5))


def equalised(rng: Rng, clip: Array) -> Array:
    """Filters a clip as another microphone would, and sometimes a telephone or a low sample rate."""
    knots = rng.integers(3, 9)
    curve_db = np.interp(np.linspace(0, knots - 1, BANDS), np.arange(knots), rng.normal(size=knots))
    curve = 10 ** (curve_db * rng.uniform(0, 4.5) / 10)
    if rng.random() < 0.25:
        curve /= 1 + (log_uniform(rng, 60, 350) / CENTRES_HZ) ** 4
    if rng.random() < 0.18:
        curve /= 1 + (CENTRES_HZ / rng.choice([3400, 3900, 5300, 7000])) ** rng.uniform(10, 90)
    return powers.filtered(clip, curve)


def compressed(power: Array, strength: float, threshold_db: float = -20) -> Array:
    """The gain in decibels that takes this share off the envelope's distance from its mean."""
    return np.asarray(-strength * np.maximum(_envelope_db(power), threshold_db))


def _envelope_db(power: Array) -> Array:
    return to_db(lfilter([0.6], [1, -0.4], power + 1e-18) / (power.mean() + 1e-15))


def processed(rng: Rng, clip: Array, gate_probability: float = 0.12) -> Array:
    """Sometimes compressed, expanded or gated."""
    power, gain_db = powers.step_power(clip), np.zeros(len(clip))
    if rng.random() < 0.35:
        gain_db += compressed(power, rng.uniform(-0.25, 0.6), rng.uniform(-20, -5))
    if rng.random() < gate_probability:
        gain_db -= np.clip((rng.uniform(-32, -20) - _envelope_db(power)) * 10, 0, rng.uniform(15, 120))
    return powers.gained(clip, gain_db)


def breathy(rng: Rng, whisper: Array) -> Array:
    """A whisper with weak formants, in a room that may be live. Little is left of it but its rhythm."""
    whisper = powers.smeared(whisper, log_uniform(rng, 1.5, 12), rng.uniform(1.5, 3))
    if rng.random() < 0.6:
        kept = 10 ** (-6 / steps(rng.uniform(0.2, 1.1)))
        whisper = whisper + log_uniform(rng, 0.1, 3) * lfilter(
            [0, 1 - kept], [1, -kept], whisper + 1e-18, axis=0
        )
    # The smearing has evened out the grain that all noise has, which is coarsest in the narrow bands.
    freedom = np.geomspace(2, 10, BANDS) * rng.uniform(1, 2)
    whisper[:, :BANDS] *= rng.gamma(freedom, 1 / freedom, (len(whisper), BANDS))
    return whisper.astype(np.float32)


def fade_out_db(rng: Rng, length: int, fading: int) -> Array:
    """It is straight in decibels, or starts gently as a fader's does."""
    along = np.maximum(0, 1 - np.arange(length)[::-1] / fading)
    return np.asarray(-rng.uniform(25, 50) * along ** rng.choice([1, 1, 2]))


def with_passages(rng: Rng, clip: Array) -> Array:
    """Gives a piece a quiet opening, a break or a soft verse, in which part of the band drops out."""
    clip = clip.copy()
    for _ in range(rng.integers(1, 4)):
        start = rng.integers(len(clip)) * (rng.random() < 0.7)
        passage = clip[start : start + steps(log_uniform(rng, 3, 70))]
        thinned = equalised(rng, passage) if rng.random() < 0.6 else passage
        thinned = thinned * (passage[:, BANDS:].sum() + 1e-15) / (thinned[:, BANDS:].sum() + 1e-15)
        edges = np.minimum(np.arange(len(passage)), np.arange(len(passage))[::-1]) + 1
        depth = np.minimum(1, edges / steps(log_uniform(rng, 0.05, 4)))
        passage[:] = powers.gained(thinned, -rng.uniform(3, 15) * depth)
    return clip


def run_into(rng: Rng, before: Array, after: Array) -> Array:
    """One section dies away as the next comes in: at once, by degrees, or after a rest."""
    length = min(steps(log_uniform(rng, 0.6, 9)), len(after) // 2)
    along = np.linspace(0, 1, length)
    ringing = np.resize(before[-int(rng.integers(2, 8)) :], (length, before.shape[1]))
    ringing = powers.gained(ringing, -rng.uniform(20, 42) * along ** rng.uniform(0.5, 1))
    rest = int(length * rng.choice([0, 0, rng.uniform(0.3, 1)]))
    entry = np.minimum(1, np.arange(1, len(after) + 1) / steps(log_uniform(rng, 0.05, 8)))
    joined = np.concatenate([before, np.zeros_like(after[:rest]), powers.gained(after, 15 * (entry - 1))])
    joined[len(before) : len(before) + length] += ringing
    return joined


def collection_of(clip: Clip) -> str:
    """A collection's files are named alike, up to the last underscore."""
    return clip.name.rpartition("_")[0]


def without_long_gaps(rng: Rng, clip: Array) -> Array:
    sounding = powers.step_power(clip) > 0.01
    return np.asarray(clip[trailing_mean(sounding, steps(rng.uniform(0.2, 0.9))) > 0])


def halting(rng: Rng, talk: Array) -> Array:
    """The same words in short phrases: some of the gaps between them are drawn out."""
    power = powers.step_power(talk)
    middle = power[1:-1]
    gaps = 1 + np.flatnonzero((middle < 0.03 * power.mean()) & (middle <= power[:-2]) & (middle < power[2:]))
    drawn_out = gaps[rng.random(len(gaps)) < rng.uniform(0.2, 0.7)]
    added = rng.integers(2, steps(rng.uniform(0.4, 1.3)), len(drawn_out))
    quietest = np.argsort(power)[: len(talk) // 12 + 1]
    places = np.insert(np.arange(len(talk)), np.repeat(drawn_out, added), rng.choice(quietest, added.sum()))
    return np.asarray(talk[places[: len(talk)]])


def looped(rng: Rng, clip: Array, length: int) -> Array:
    return np.asarray(clip[(rng.integers(len(clip)) + np.arange(length)) % len(clip)])


@dataclass
class Source:
    """A voice or a track at a loudness of 0 dB, played a piece at a time."""

    take: Take
    role: Role
    number: int
    cursor: int = 0

    def next(self, length: int) -> Take:
        places = (self.cursor + np.arange(length)) % len(self.take)
        self.cursor += length
        return Take(self.take.powers[places], self.take.sounds[places])


@dataclass
class SharedMicrophone:
    """Voices from one collection, through one microphone, so that only the voices differ."""

    kind: str
    clips: list[Clip]
    microphone_seed: int
    is_equalised: bool


class SceneSampler:
    def __init__(self, library: Library, rng: Rng) -> None:
        self.library = library | {"lone voice": lone_voices(library)}
        self.rng = rng
        self.shared: SharedMicrophone | None = None

    def start_scene(self) -> None:
        self.shared = None
        if self.rng.random() > SHARED_MICROPHONE_PROBABILITY:
            return
        kind, first = self.clip(VOICES)
        name = first.name if self.rng.random() < ONE_VOICE_PROBABILITY else collection_of(first)
        clips = [clip for clip in self.library[kind] if clip.name.startswith(name)]
        self.shared = SharedMicrophone(kind, clips, self.number(), is_equalised=self.rng.random() < 0.6)

    def number(self) -> int:
        """A name for a new source, exact in a 32-bit float."""
        return int(self.rng.integers(1 << 22))

    def clip(self, probabilities: dict[str, float]) -> tuple[str, Clip]:
        kinds = [kind for kind in probabilities if self.library.get(kind)]
        if not kinds:
            # A few recordings may give no whisper and no far voice.
            return self.clip(VOICES)
        weights = np.array([probabilities[kind] for kind in kinds])
        kind = kinds[self.rng.choice(len(kinds), p=weights / weights.sum())]
        return kind, pick(self.rng, self.library[kind])

    def voice(self, seconds: float, kinds: dict[str, float] = VOICES) -> Source:
        rng = self.rng
        shared = self.shared if kinds is VOICES else None
        kind, clip = (shared.kind, pick(rng, shared.clips)) if shared else self.clip(kinds)
        talk = without_long_gaps(rng, clip.powers) if rng.random() < 0.85 else clip.powers
        talk = looped(rng, talk, steps(seconds))
        if rng.random() < HALTING_PROBABILITIES.get(kind, HALTING_PROBABILITY):
            talk = halting(rng, talk)
        if kind == "whisper" and rng.random() < 0.6:
            talk = breathy(rng, talk)
        if kind != "bursts" and (not shared or shared.is_equalised):
            microphone = np.random.default_rng(shared.microphone_seed) if shared else rng
            talk = processed(microphone, equalised(microphone, talk))
        if kind == "speech":
            # The readings are short, and steadier than people who talk for long.
            talk = powers.gained(talk, wander_db(rng, len(talk), rng.uniform(0, 1.5), rng.uniform(0.5, 3)))
        return Source(Take.of(Sound.SPEECH, talk).at(0), Role.SPEECH, self.number())

    def track(self, seconds: float) -> Source:
        rng = self.rng
        music = self.clip(TRACKS)[1].powers
        start = rng.integers(max(1, len(music) - steps(seconds)))
        music = processed(rng, equalised(rng, music[(start + np.arange(steps(seconds))) % len(music)]), 0)
        if rng.random() < 0.2:
            music = powers.gained(music, wander_db(rng, len(music), rng.uniform(0, 3), rng.uniform(1, 6)))
        return Source(Take.of(Sound.MUSIC, music).at(0), Role.MUSIC, self.number())

    def suite(self) -> Array:
        """A piece in sections, which are played on other instruments and at other levels.

        They run into each other, or are parted by a rest in which the last chord dies away. It is never
        silent, as the gap between two tracks is.
        """
        rng, (kind, first) = self.rng, self.clip(TRACKS)
        related = [clip for clip in self.library[kind] if clip.name.startswith(collection_of(first))]
        themes = [first, *(pick(rng, related) for _ in range(rng.integers(1, 4)))]
        music, spread_db = first.powers[: steps(log_uniform(rng, 15, 90))], rng.uniform(3, 16)
        music = powers.at_loudness(music, -rng.uniform(0, spread_db))
        for _ in range(rng.integers(1, 7)):
            theme = pick(rng, themes).powers
            theme = theme[powers.step_power(theme) > 1e-4]
            section = looped(rng, theme, steps(log_uniform(rng, 15, 90)))
            section = equalised(rng, section) if rng.random() < 0.4 else section
            section = powers.gained(section, np.linspace(0, rng.normal(1, 3), len(section)))
            music = run_into(rng, music, powers.at_loudness(section, -rng.uniform(0, spread_db)))
        return powers.at_loudness(run_into(rng, music, np.zeros_like(music[: steps(6)])), 0)

    def piece(self, most_steps: int) -> Source:
        """From its first note, to its last or to a fade-out."""
        rng = self.rng
        music = self.suite() if rng.random() < SUITE_PROBABILITY else self.clip(TRACKS)[1].powers
        kept = min(most_steps, steps(log_uniform(rng, 50, 500)))
        is_faded = rng.random() < (0.8 if kept < len(music) else 0.15)
        music = processed(rng, equalised(rng, music[:kept]), 0)
        if rng.random() < 0.5:
            music = with_passages(rng, music)
        if is_faded:
            music = powers.gained(music, fade_out_db(rng, len(music), steps(rng.uniform(4, 22))))
        return Source(Take.of(Sound.MUSIC, music).at(0), Role.MUSIC, self.number())

    def test_signal(self) -> Source:
        clip = self.clip({"tone": 0.6, "noise": 0.4})[1]
        return Source(Take.of(Sound.STEADY, clip.powers).at(0), Role.TEST_SIGNAL, self.number())

    def noise(self, length: int, probabilities: dict[str, float]) -> Take:
        kind, clip = self.clip(probabilities)
        noise = looped(self.rng, clip.powers, length)
        if kind not in STEADY_KINDS or self.rng.random() < 0.5:
            noise = equalised(self.rng, noise)
        if kind == "events" and self.rng.random() < 0.4:
            noise = powers.shifted(noise, int(self.rng.integers(-12, 7)))
        if kind in ("place", "traffic", "footsteps") and self.rng.random() < 0.6:
            # They are made at a low rate, and their empty top bands must not give them away.
            noise = powers.shifted(noise, int(self.rng.integers(2, 6)))
        if kind == "events" and self.rng.random() < 0.15:
            noise = powers.backwards(noise)
        return Take.of(Sound.STEADY if kind in STEADY_KINDS else Sound.NOISE, noise).at(0)

    def events(self, length: int) -> Take:
        """Keys, steps, dishes and the like: one kind, or two at once."""
        take = self.fragments(length) if self.rng.random() < 0.3 else self.noise(length, EVENTS)
        if self.rng.random() < 0.25:
            take += self.noise(length, EVENTS).gained(self.rng.uniform(-10, 0))
        return take.at(0)

    def surroundings(self, length: int) -> Take:
        """Up to three kinds of noise, each of which comes and goes."""
        rng, take = self.rng, Take.silence(length)
        for _ in range(rng.choice([1, 1, 2, 3])):
            swell_db = wander_db(rng, length, rng.uniform(0, 5), log_uniform(rng, 2, 30))
            take += self.noise(length, SURROUNDINGS).gained(swell_db + rng.uniform(-10, 0))
        if rng.random() < 0.3:
            take += self.fragments(length, apart_s=(2, 30), longest_s=1.5).gained(rng.uniform(-15, 0))
        if rng.random() < 0.2:
            music = looped(rng, self.clip(TRACKS)[1].powers, length)
            take = take.at(0) + Take.of(Sound.NOISE, music).gained(rng.uniform(-20, -7))
        return take.at(0)

    def fragments(self, length: int, apart_s: tuple[float, float] = (0.4, 2), longest_s: float = 0.6) -> Take:
        """Short pieces of one sound, which stand for steps, knocks, horns and grunts.

        Some are cut from voices and music. So the listener learns not to follow one syllable or one note.
        """
        rng, clip = self.rng, equalised(self.rng, self.clip(FRAGMENTS)[1].powers[: steps(40)])
        clip = powers.shifted(clip, int(rng.integers(-6, 3)))
        power = powers.step_power(clip)
        loud = np.flatnonzero(power >= np.percentile(power, 70))
        loud = loud if rng.random() < 0.6 else rng.choice(loud, 2)
        interval_s, unevenness = log_uniform(rng, *apart_s), rng.choice([0.05, 0.3, 0.6])
        fall_db, mixed, start = rng.uniform(0, 6), Take.silence(length).powers, int(rng.integers(5))
        while start < length:
            piece = clip[rng.choice(loud) :][: steps(rng.uniform(0.1, min(longest_s, 0.7 * interval_s)))]
            piece = powers.gained(piece, rng.normal(0, 2) - fall_db * np.arange(len(piece)))[: length - start]
            mixed[start : start + len(piece)] += piece
            start += len(piece) + max(2, steps(interval_s * np.exp(rng.normal(0, unevenness))) - len(piece))
        return Take.of(Sound.NOISE, mixed).at(0)

    def bang(self) -> Take:
        length = steps(self.rng.uniform(0.4, 0.6))
        noise = self.noise(steps(5), {"events": 0.85, "noise": 0.15})
        loudest = np.argmax(powers.step_power(noise.powers[:-length]))
        fading_db = -self.rng.uniform(0, 3) * np.arange(length)
        return noise[loudest : loudest + length].gained(fading_db).at(0)

    def knock(self) -> Take:
        """From a click of a few milliseconds to a thump, with its loudest step at 0 dB."""
        rng = self.rng
        take = self.noise(steps(0.3), {"events": 0.4, "noise": 0.6})
        take = take.gained(-log_uniform(rng, 4, 120) * np.arange(len(take)))
        if rng.random() < 0.6:
            chunks = take.powers[0, BANDS:]
            sounding = np.abs(np.arange(len(chunks)) - rng.integers(len(chunks))) < rng.integers(1, 4)
            chunks[:] = sounding * chunks.sum() / sounding.sum()
        return take.gained(-to_db(powers.step_power(take.powers).max() + 1e-15))
