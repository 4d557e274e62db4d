"""A recorded show on several tracks, with the parts of each microphone kept apart, to judge a mix by."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import fftconvolve
from support import RATE, decode, recordings

from training.audio import loudness_db, to_db, weighted_power

TARGET_LUFS = -16
TURNS_S = [6, 3, 8, 2, 5, 7, 4, 6, 3, 5]
SECONDS = 64
TICK_FRAMES = RATE // 100


@dataclass
class Microphone:
    own: np.ndarray
    # The other voices, and the room.
    foreign: np.ndarray


def at_lufs(audio, lufs):
    return (audio * 10 ** ((lufs - loudness_db(weighted_power(audio))) / 20)).astype("f4")


def _across_the_room(voice, rng):
    """A few milliseconds late, and half of it reverberation."""
    times_s = np.arange(RATE * 4 // 10) / RATE
    tail = rng.normal(size=len(times_s)) * 10 ** (-3 * times_s / 0.4) * (times_s > 0.008)
    response = tail / np.linalg.norm(tail)
    response[rng.integers(120, 360)] = 1
    return fftconvolve(voice, response[:, None], axes=0)[: len(voice)]


def microphones():
    """Three people talk in turn from the second 6, each 16 dB down in the others' microphones."""
    rng, paths = np.random.default_rng(1), recordings("speech")[1::4]
    voices, start_s, spoken_s = np.zeros((3, SECONDS * RATE, 2), "f4"), 6.0, [1, 1, 1]
    for turn, length_s in enumerate(TURNS_S):
        who = turn % 3
        words = decode(paths[who], spoken_s[who], length_s)
        voices[who, round(start_s * RATE) :][: len(words)] = words
        spoken_s[who] += length_s
        start_s += length_s + 0.3
    made, room = [], np.resize(decode(recordings("room")[0], 0, 10), voices[0].shape)
    for who, lufs in enumerate([-22, -33, -27]):
        others = [at_lufs(_across_the_room(voices[other], rng), lufs - 16) for other in {0, 1, 2} - {who}]
        made.append(Microphone(at_lufs(voices[who], lufs), sum(others) + at_lufs(room, lufs - 37)))
    return made


def bed():
    """A steady piece, so that its own dynamics do not count as ducking."""
    (path,) = (path for path in recordings("music") if "jazz" in path.name)
    return at_lufs(np.resize(decode(path, 10, 16), (SECONDS * RATE, 2)), -21)


def _power(audio):
    return weighted_power(audio[: SECONDS * RATE], TICK_FRAMES) + 1e-20


def spill_db(made, outputs):
    """All bleed and noise in the mix, against all the voices."""
    gains = [
        _power(output) / _power(one.own + one.foreign) for one, output in zip(made, outputs, strict=True)
    ]
    foreign = sum(gain @ _power(one.foreign) for one, gain in zip(made, gains, strict=True))
    return float(to_db(foreign / sum(gain @ _power(one.own) for one, gain in zip(made, gains, strict=True))))


def under_lu(made, bed_output):
    """How far the bed is under the target, in the median block of 400 ms that holds speech."""
    talk = sum(_power(at_lufs(one.own, TARGET_LUFS)) for one in made).reshape(-1, 40).mean(1)
    bed_lufs = to_db(_power(bed_output).reshape(-1, 40).mean(1))
    return float(np.median(TARGET_LUFS - bed_lufs[to_db(talk) > TARGET_LUFS - 10]))
