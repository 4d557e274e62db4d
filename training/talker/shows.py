"""Shows with a microphone for each talker, and the truth of who is heard in each."""

from dataclasses import dataclass

import numpy as np
import soxr
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import lfilter, oaconvolve

from training.audio import Array
from training.effects import Rng, log_uniform
from training.talker.sounds import SHOW_HZ, TICK_FRAMES, Sounds, at_unit_level, tick_power

SECONDS = 45
FRAMES = SECONDS * SHOW_HZ
TICKS = FRAMES // TICK_FRAMES


@dataclass
class Show:
    """Each array has a row for each microphone. Powers are per tick, relative to the owner's usual one."""

    audio: Array
    own_power: Array
    bleed_power: Array
    noises_power: Array
    # The part of the noises that is talk.
    murmurs_power: Array
    # False for an owner who plays music.
    is_speech: Array


def _amplitude(db: float) -> np.float32:
    return np.float32(10 ** (db / 20))


def _pick(rng: Rng, sounds: list[Array], fastest: float) -> Array:
    """One of the sounds, at another speed and with another tilt."""
    sound = sounds[rng.integers(len(sounds))]
    sound = np.roll(sound, -rng.integers(len(sound)))[: FRAMES + SHOW_HZ]
    sound = soxr.resample(sound, SHOW_HZ, round(SHOW_HZ * fastest ** rng.uniform(-1, 1), -2), "LQ")
    # This stands in for the K curve too, by which the engine weighs levels.
    return at_unit_level(lfilter([1, rng.uniform(-0.7, 0.4)], [1], sound))


def _turns(rng: Rng, talkers: int) -> list[list[tuple[int, int]]]:
    """In ticks. Some shows are an exchange of short remarks, and in others one person hardly lets go."""
    turns: list[list[tuple[int, int]]] = [[] for _ in range(talkers)]
    longest_s, overlap_share = log_uniform(rng, 3, 25), rng.uniform(0, 0.5)
    break_share, eagerness = (
        rng.choice([0.02, 0.1, 0.3] if talkers > 1 else [0.2, 0.7]),
        rng.dirichlet(np.full(talkers, 2.0)),
    )

    def add(who: int, start_s: float, length_s: float) -> None:
        start = max(round(100 * start_s), turns[who][-1][1] + 10 if turns[who] else 0)
        if start < TICKS - 30:
            turns[who].append((start, min(TICKS, start + round(100 * length_s))))

    now_s = rng.choice([0, rng.uniform(0, 2), rng.uniform(0, 12)])
    while now_s < SECONDS:
        who, length_s = int(rng.choice(talkers, p=eagerness)), log_uniform(rng, 0.4, longest_s)
        add(who, now_s, length_s)
        for _ in range(rng.poisson(overlap_share * length_s / 3) if talkers > 1 else 0):
            other = (who + int(rng.integers(1, talkers))) % talkers
            add(other, now_s + rng.uniform(0, length_s), log_uniform(rng, 0.25, 2))
        now_s += length_s + (-rng.uniform(0, 1.2) if rng.random() < overlap_share else rng.exponential(0.5))
        now_s = max(0, now_s) + (rng.uniform(2, 12) if rng.random() < break_share else 0)
    return turns


def _spoken(rng: Rng, voice: Array, turns: list[tuple[int, int]]) -> Array:
    """Each turn starts at the start of a word, and has a level of its own."""
    is_loud = tick_power(voice) > 10 ** rng.uniform(-2, -1)
    words = np.flatnonzero(is_loud[1:] & (maximum_filter1d(is_loud, 7, origin=3)[:-1] == 0))
    track, spread_db = np.zeros(FRAMES, np.float32), rng.uniform(0, 4)
    for start, end in turns:
        along = np.arange((end - start) * TICK_FRAMES)
        first = (rng.choice(words) if len(words) else 0) * TICK_FRAMES - rng.integers(3 * TICK_FRAMES)
        fade = np.minimum(1, np.minimum(along / 60, along[::-1] / rng.uniform(300, 2000)))
        turn = voice[(first + along) % len(voice)] * fade * _amplitude(rng.normal(0, spread_db))
        track[start * TICK_FRAMES : end * TICK_FRAMES] = turn
    return track


def _drift(rng: Rng) -> Array:
    """The gain for each tick of an owner who leans away, or hands the microphone on."""
    gains_db = np.zeros(TICKS)
    for start in rng.integers(TICKS, size=rng.choice([0, 0, 0, 0, 1, 2])):
        gains_db[start:] = rng.uniform(-22, 8)
    return np.asarray(10 ** (uniform_filter1d(gains_db, 20) / 20), np.float32)


def _noises(rng: Rng, sounds: Sounds, turns: list[tuple[int, int]]) -> Array:
    """Typing, coughs and the like, in stretches. Most owners make them only while they do not talk."""
    track = np.zeros(FRAMES, np.float32)
    for _ in range(rng.integers(5)):
        noise, level_db = np.resize(_pick(rng, sounds.noises, 1.5), FRAMES), rng.triangular(-34, -12, 6)
        stretch = round(log_uniform(rng, 0.5, 6) * 100)
        is_on = np.repeat(rng.random(TICKS // stretch + 1) < rng.uniform(0.05, 0.35), stretch)[:TICKS]
        for start, end in turns if rng.random() < 0.8 else []:
            is_on[max(0, start - 10) : end + 10] = False
        track += noise * np.repeat(is_on, TICK_FRAMES) * _amplitude(level_db)
    return track


def _murmurs(rng: Rng, voice: Array, turns: list[tuple[int, int]]) -> Array:
    """Asides, hums and bystanders, far under the owner's talk and outside it. They must not duck a bed."""
    starts = np.sort(rng.integers(turns[0][1] if turns else 0, TICKS + 1, size=rng.poisson(3)))
    asides = [(start, min(TICKS, start + round(log_uniform(rng, 30, 400)))) for start in starts.tolist()]
    is_free = np.ones(TICKS, bool)
    for start, end in turns:
        is_free[max(0, start - 40) : end + 40] = False
    spoken = _spoken(rng, voice, [aside for aside in asides if aside[0] < aside[1]])
    return np.asarray(spoken * np.repeat(is_free, TICK_FRAMES) * _amplitude(rng.uniform(-28, -15)))


def _through_air(rng: Rng, samples: Array, decay_s: float, direct_db: float, delay_s: float) -> Array:
    """At about the same level. `direct_db` is the ratio of the direct sound to the reverberation."""
    times = np.arange(round(decay_s * SHOW_HZ)) / SHOW_HZ
    tail = rng.normal(size=len(times)) * 10 ** (-3 * times / decay_s) * (times > rng.uniform(0.001, 0.008))
    # A few strong reflections come from the table and the walls.
    tail[rng.integers(10, 400, 4)] += rng.normal(0, rng.uniform(0, 8), 4)
    response = tail / np.linalg.norm(tail) * _amplitude(-direct_db)
    response[0] = 1
    response = np.r_[np.zeros(round(delay_s * SHOW_HZ)), response / np.linalg.norm(response)]
    return np.asarray(oaconvolve(samples, response.astype(np.float32))[:FRAMES])


def _off_axis(rng: Rng, samples: Array) -> Array:
    coloured = lfilter([1, rng.uniform(-0.6, 0.6)], [1, -rng.uniform(0, 0.7)], samples + 1e-12)
    return np.asarray(coloured * (samples.std() / (coloured.std() + 1e-12)), np.float32)


def _processed(rng: Rng, samples: Array) -> Array:
    """The gain for each tick of a noise gate, or of a compressor, that comes before the leveller."""
    level_db = 10 * np.log10(uniform_filter1d(tick_power(samples), 3).clip(0) + 1e-12)
    held_db = maximum_filter1d(level_db, 15, origin=7)
    if rng.random() < 0.5:
        gains_db = np.clip((held_db - rng.uniform(-28, -14)) * 4, -rng.choice([15, 30, 100]), 0)
    else:
        gains_db = -rng.uniform(0.3, 0.7) * (held_db - rng.uniform(-8, 0)).clip(0) + 2
    return np.asarray(10 ** (uniform_filter1d(gains_db, 2) / 20), np.float32)


def make(rng: Rng, sounds: Sounds) -> Show:
    count = rng.choice([1, 2, 3, 4, 5], p=[0.45, 0.25, 0.17, 0.09, 0.04])
    talkers = count - (count > 1 and rng.random() < 0.2)
    turns = _turns(rng, talkers) + [[] for _ in range(count - talkers)]
    is_speech = rng.random(count) > 0.06
    picked = [_pick(rng, sounds.voices if speaks else sounds.music, 1.15) for speaks in is_speech]
    voices = [_spoken(rng, *pair) for pair in zip(picked, turns, strict=True)]
    noises = [_noises(rng, sounds, own_turns) for own_turns in turns]
    murmurs = np.zeros((count, FRAMES), np.float32)
    for who in np.flatnonzero(rng.random(talkers) < 0.35).tolist():
        murmurs[who] = _murmurs(rng, _pick(rng, sounds.voices, 1.4), turns[who])
        noises[who] += murmurs[who]

    rooms = np.zeros(count) if rng.random() < 0.75 else rng.integers(count + 1, size=count)
    decay_s, bleed_db, direct_db = log_uniform(rng, 0.15, 0.9), rng.uniform(-27, -9), rng.uniform(-8, 10)
    efforts_db, room_db = rng.normal(0, 3, count), rng.triangular(-65, -38, -18)
    # Noise suppression leaves next to nothing between the sounds.
    room_db -= 60 * (rng.random() < 0.12)
    room_tone, spread_db = _pick(rng, sounds.rooms, 1.3), rng.choice([2, 6, 10])
    # Separate devices deliver their sound at slightly different times.
    offsets = rng.integers(1 + (rng.random() < 0.15) * SHOW_HZ // 30, size=count)

    rows = []
    for who in range(count):
        own, bleed = voices[who], np.zeros(FRAMES, np.float32)
        if rng.random() < 0.5:
            own = _through_air(rng, own, decay_s, direct_db + rng.uniform(8, 25), 0)
        for other in np.flatnonzero((rooms == rooms[who]) & (np.arange(count) != who)):
            source = voices[other] + noises[other] * (rng.random() < 0.6)
            heard = _through_air(rng, source, decay_s, direct_db + rng.normal(0, 2), rng.uniform(0.001, 0.01))
            level_db = min(-3, min(-5, bleed_db + rng.normal(0, 3)) + efforts_db[other] - efforts_db[who])
            bleed += _off_axis(rng, heard) * _amplitude(level_db)
        is_shared = rooms[who] == rooms[0] and rng.random() < 0.7
        tone = (
            np.roll(room_tone, 9999 * who * rng.integers(2)) if is_shared else _pick(rng, sounds.rooms, 1.3)
        )
        tone_db = room_db + rng.normal(0, 3 if is_shared else 8) - efforts_db[who]
        # The owner stays well over the room, and over the bleed.
        drift = _drift(rng).clip(_amplitude(min(0, max(tone_db + 12, bleed_db + 10 if bleed.any() else -99))))
        audio = (
            own * np.repeat(drift, TICK_FRAMES)
            + bleed
            + noises[who]
            + np.resize(tone, FRAMES) * _amplitude(min(-14, tone_db))
        )
        gains = _processed(rng, audio) if rng.random() < 0.12 else np.ones(TICKS, np.float32)
        audio *= np.repeat(gains, TICK_FRAMES) * _amplitude(rng.normal(-26, spread_db))
        powers = [tick_power(part) * gains**2 for part in (own, bleed, noises[who], murmurs[who])]
        rows.append(
            [np.roll(audio, offsets[who]), *(np.roll(it, offsets[who] // TICK_FRAMES) for it in powers)]
        )
    audio, own, bleed, all_noises, murmured = (np.array(column) for column in zip(*rows, strict=True))
    return Show(audio, own, bleed, all_noises, murmured, is_speech)
