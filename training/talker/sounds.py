"""The sounds that shows are mixed from, as mono samples at 16 kHz."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import soxr

from training import effects, generated
from training.audio import RATE_HZ, Array, decode, recordings_in
from training.effects import Rng
from training.library import is_set_aside

# This rate holds all of the listener's bands.
SHOW_HZ = 16_000
TICK_FRAMES = SHOW_HZ // 100
LONGEST_S = 90


@dataclass
class Sounds:
    voices: list[Array]
    music: list[Array]
    noises: list[Array]
    rooms: list[Array]


def tick_power(samples: Array) -> Array:
    ticks = samples[: len(samples) // TICK_FRAMES * TICK_FRAMES].reshape(-1, TICK_FRAMES)
    return np.asarray(np.einsum("ij,ij->i", ticks, ticks) / TICK_FRAMES)


def at_unit_level(samples: Array) -> Array:
    """Scaled so that its mean power, without the pauses, is 1."""
    power = tick_power(samples)
    blocks = power[: len(power) // 20 * 20].reshape(-1, 20).mean(1)
    return np.asarray(samples / np.sqrt(blocks[blocks >= 0.1 * blocks.mean()].mean() + 1e-20), np.float32)


def _slowed(samples: Array) -> Array:
    return at_unit_level(soxr.resample(samples[: LONGEST_S * RATE_HZ].astype(np.float32), RATE_HZ, SHOW_HZ))


def _with_hiss(rng: Rng, voice: Array, rooms: list[Array]) -> Array:
    """As from a cheap headset, whose noise comes and goes with the talk."""
    hiss = np.resize(rooms[rng.integers(len(rooms))], len(voice))
    return at_unit_level(voice + hiss * 10 ** (rng.uniform(-20, -6) / 20))


def load(folder: Path, rng: Rng, without_set_aside: bool) -> Sounds:
    def recorded(kind: str) -> list[Array]:
        paths = [
            path
            for path in recordings_in(folder / kind)
            if not (without_set_aside and is_set_aside(path.name))
        ]
        if not paths:
            raise SystemExit(f"there are no recordings in {folder / kind}")
        return [_slowed(decode(path).mean(1)) for path in paths]

    def made(make: Callable[[Rng, float], Array], count: int) -> list[Array]:
        return [_slowed(make(rng, 12)) for _ in range(count)]

    voices, noises = recorded("speech"), recorded("events")
    count = len(noises) // 4 + 1
    for make in (generated.clatter, generated.footsteps, generated.coughs, generated.creaks):
        noises += made(make, count)

    def altered(alter: Callable[[Rng, Array, int], Array], count: int) -> list[Array]:
        chosen = (generated.sped_up(voices[index]) for index in rng.integers(len(voices), size=count))
        return [_slowed(alter(rng, voice, RATE_HZ)) for voice in chosen]

    noises += altered(effects.cleared_throat, 3 * count)
    rooms = [one for make in (generated.noise, generated.hum, generated.traffic) for one in made(make, count)]
    # Recorded noises whose level hardly moves serve as rooms too.
    rooms += [noise for noise in noises if np.percentile(tick_power(noise), 20) > 0.15]
    extra = len(voices) // 30 + 1
    voices += altered(effects.whispered, extra) + made(generated.buzzing_voice, extra)
    voices += [
        _with_hiss(rng, voice, rooms)
        for voice in altered(partial(effects.reverberant, longest_s=0.6), 2 * extra)
    ]
    return Sounds(voices, recorded("music"), noises, rooms)
