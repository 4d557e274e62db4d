"""Draws sounds from the library, and augments each so that no two uses of a recording are alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.signal import lfilter

from training.audio import Array, steps, to_db, trailing_mean
from training.generated import Rng, log_uniform
from training.library import Clip, Library, lone_voices
from training.listener import powers
from training.listener.powers import BANDS, CENTRES_HZ
from training.timeline import Role, Sound, Take

T = TypeVar("T")

# The kinds of clip that can play each part, with their probabilities.
VOICES = {"speech": 0.68, "lone voice": 0.24, "buzzing voice": 0.04, "bursts": 0.04}
# In a scene with a shared microphone, the probability that one voice plays every part.
ONE_VOICE_PROBABILITY = 0.15
TRACKS = {"music": 0.72, "generated music": 0.28}
ROOMS = {"noise": 0.4, "hum": 0.25, "events": 0.35}
EVENTS = {"events": 0.82, "clatter": 0.18}
STEADY_KINDS = {"noise", "tone", "hum"}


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
    if rng.random() < 0.15:
        curve /= 1 + (CENTRES_HZ / rng.uniform(3200, 4200)) ** rng.uniform(10, 90)
    bands = clip[:, :BANDS] * curve.astype(np.float32)
    change = (bands.sum(1) + 1e-15) / (clip[:, :BANDS].sum(1) + 1e-15)
    return np.concatenate([bands, clip[:, BANDS:] * change[:, None]], axis=1)


def processed(rng: Rng, clip: Array) -> Array:
    """Sometimes compressed, expanded or gated."""
    power = powers.step_power(clip)
    envelope_db = to_db(lfilter([0.6], [1, -0.4], power) / (power.mean() + 1e-15))
    gain_db = np.zeros(len(clip))
    if rng.random() < 0.35:
        gain_db += rng.uniform(-0.6, 0.25) * np.maximum(envelope_db, rng.uniform(-20, -5))
    if rng.random() < 0.12:
        gain_db -= np.clip((rng.uniform(-32, -20) - envelope_db) * 10, 0, rng.uniform(15, 120))
    return powers.gained(clip, gain_db)


def without_long_gaps(rng: Rng, clip: Array) -> Array:
    sounding = powers.step_power(clip) > 0.01
    return np.asarray(clip[trailing_mean(sounding, steps(rng.uniform(0.2, 0.9))) > 0])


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
    """`shared_microphone_probability` is the share of scenes in which all voices are recorded alike."""

    def __init__(self, library: Library, rng: Rng, shared_microphone_probability: float) -> None:
        self.library = library | {"lone voice": lone_voices(library)}
        self.rng = rng
        self.shared_microphone_probability = shared_microphone_probability
        self.shared: SharedMicrophone | None = None

    def start_scene(self) -> None:
        self.shared = None
        if not self.shared_microphone_probability or self.rng.random() > self.shared_microphone_probability:
            return
        kind, first = self.clip(VOICES)
        # A collection's files are named alike, up to the last underscore.
        name = first.name if self.rng.random() < ONE_VOICE_PROBABILITY else first.name.rpartition("_")[0]
        clips = [clip for clip in self.library[kind] if clip.name.startswith(name)]
        self.shared = SharedMicrophone(kind, clips, self.number(), is_equalised=self.rng.random() < 0.6)

    def number(self) -> int:
        """A name for a new source, exact in a 32-bit float."""
        return int(self.rng.integers(1 << 22))

    def clip(self, probabilities: dict[str, float]) -> tuple[str, Clip]:
        kinds = [kind for kind in probabilities if self.library[kind]]
        weights = np.array([probabilities[kind] for kind in kinds])
        kind = kinds[self.rng.choice(len(kinds), p=weights / weights.sum())]
        return kind, pick(self.rng, self.library[kind])

    def voice(self, seconds: float) -> Source:
        rng = self.rng
        shared = self.shared
        kind, clip = (shared.kind, pick(rng, shared.clips)) if shared else self.clip(VOICES)
        talk = without_long_gaps(rng, clip.powers) if rng.random() < 0.85 else clip.powers
        talk = looped(rng, talk, steps(seconds))
        if kind != "bursts" and (not shared or shared.is_equalised):
            microphone = np.random.default_rng(shared.microphone_seed) if shared else rng
            talk = processed(microphone, equalised(microphone, talk))
        if kind == "speech":
            # The readings are short, and steadier than people who talk for long.
            talk = powers.gained(talk, wander_db(rng, len(talk), rng.uniform(0, 1.8), rng.uniform(0.5, 3)))
        return Source(Take.of(Sound.SPEECH, talk).at(0), Role.SPEECH, self.number())

    def track(self, seconds: float) -> Source:
        rng = self.rng
        music = processed(rng, equalised(rng, looped(rng, self.clip(TRACKS)[1].powers, steps(seconds))))
        if rng.random() < 0.3:
            music = powers.gained(music, wander_db(rng, len(music), rng.uniform(0, 3), rng.uniform(1, 6)))
        return Source(Take.of(Sound.MUSIC, music).at(0), Role.MUSIC, self.number())

    def noise(self, length: int, probabilities: dict[str, float]) -> Take:
        kind, clip = self.clip(probabilities)
        noise = looped(self.rng, clip.powers, length)
        if kind == "events" or self.rng.random() < 0.5:
            noise = equalised(self.rng, noise)
        return Take.of(Sound.STEADY if kind in STEADY_KINDS else Sound.NOISE, noise).at(0)

    def events(self, length: int) -> Take:
        """Keys, steps, dishes and the like: one kind, or two at once."""
        take = self.noise(length, EVENTS)
        if self.rng.random() < 0.25:
            take += self.noise(length, EVENTS).gained(self.rng.uniform(-10, 0))
        return take.at(0)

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
