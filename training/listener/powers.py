"""Sound as powers, for each step of 50 ms: those of 56 bands, and then of its ten chunks of 5 ms.

The powers of unrelated sounds add, so scenes are mixed in this form, far faster than as audio.
`crates/engine/src/listener/spectrum.rs` finds the same bands.
"""

import numpy as np
from scipy.fft import rfft

from training.audio import RATE_HZ, STEP_FRAMES, Array, loudness_db, weighted_power

BANDS = 56
CHUNKS = 10
WIDTH = BANDS + CHUNKS

DECIMATION = 4
WINDOW = 512
LOWEST_HZ = 60.0
HIGHEST_HZ = 5200.0
# Below this the bands are about evenly spaced, and above it by equal ratios.
CORNER_HZ = 500.0
CENTRES_HZ = CORNER_HZ * np.expm1(
    np.linspace(np.log1p(LOWEST_HZ / CORNER_HZ), np.log1p(HIGHEST_HZ / CORNER_HZ), BANDS)
)


def _bank() -> Array:
    """Triangles from bins to bands, tilted roughly as the K curve is."""
    hz = np.arange(WINDOW // 2 + 1) * RATE_HZ / DECIMATION / WINDOW
    place = np.interp(np.log1p(hz / CORNER_HZ), np.log1p(CENTRES_HZ / CORNER_HZ), np.arange(BANDS), -9, -9)
    shelf = (hz / 1700) ** 4
    tilt = hz**2 / (hz**2 + 60**2) * (1 + 2.5 * shelf) / (1 + shelf)
    triangles = np.maximum(0, 1 - np.abs(place[:, None] - np.arange(BANDS)))
    # Scaled so that the bands of a sound add up to about its power.
    return np.asarray(triangles * tilt[:, None] * K_TO_BANDS, np.float32)


K_TO_BANDS = 16 / 3 / (WINDOW * DECIMATION) ** 2
BANK = _bank()
HANN = np.sin(np.pi * np.arange(WINDOW, dtype=np.float32) / WINDOW) ** 2


def of_audio(audio: Array) -> Array:
    length = len(audio) // STEP_FRAMES
    audio = audio[: length * STEP_FRAMES]
    # Unequal, so that a pair wired out of phase does not cancel.
    mix = audio @ np.array([1.0, 0.7], np.float32)[: audio.shape[1]]
    latest = mix.reshape(length, STEP_FRAMES)[:, -WINDOW * DECIMATION :]
    slow = sum(latest[:, phase::DECIMATION] for phase in range(DECIMATION))
    bands = np.abs(rfft(slow * HANN)) ** 2 @ BANK
    chunks = weighted_power(audio, STEP_FRAMES // CHUNKS).reshape(length, CHUNKS)
    powers = np.concatenate([bands, chunks], axis=1)
    return np.where(powers > 1e-18, powers, 0).astype(np.float32)


def step_power(powers: Array) -> Array:
    return np.asarray(powers[..., BANDS:] @ np.full(CHUNKS, 1 / CHUNKS, np.float32))


def gained(powers: Array, gain_db: float | Array) -> Array:
    """`gain_db` is one number, or one for each step."""
    return np.asarray(powers * (10 ** (np.reshape(gain_db, (-1, 1)) / 10)).astype(np.float32))


def at_loudness(powers: Array, level_db: float) -> Array:
    return gained(powers, level_db - loudness_db(step_power(powers) + 1e-15))
