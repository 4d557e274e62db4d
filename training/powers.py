"""Sound as the powers that the engine measures, with a row for each step of 50 ms.

The powers of unrelated sounds add, so scenes are mixed in this form, far faster than as audio.
"""

import numpy as np

from training.audio import Array, loudness_db
from training.engine import BANDS, PARTS

# The bands are those of `crates/engine/src/listener/spectrum.rs`. These serve only to shape equalisers.
CENTRES_HZ = np.geomspace(60 + 500, 7600 + 500, BANDS) - 500


def step_power(powers: Array) -> Array:
    return np.asarray(powers[..., BANDS:] @ np.full(PARTS, 1 / PARTS, np.float32))


def gained(powers: Array, gain_db: float | Array) -> Array:
    """`gain_db` is one number, or one for each step."""
    return np.asarray(powers * (10 ** (np.reshape(gain_db, (-1, 1)) / 10)).astype(np.float32))


def at_loudness(powers: Array, level_db: float) -> Array:
    return gained(powers, level_db - loudness_db(step_power(powers) + 1e-15))


def shifted(powers: Array, bands: int) -> Array:
    """Moves the spectrum up by some bands, or down."""
    places = np.clip(np.arange(BANDS) - bands, 0, BANDS - 1)
    moved = powers[:, places] * (0.5 ** np.abs(np.arange(BANDS) - bands - places)).astype(np.float32)
    return np.concatenate([moved, powers[:, BANDS:]], axis=1)


def smeared(powers: Array, width_bands: float, steepness: float) -> Array:
    """Lets each band leak into the others, as through filters with wide skirts."""
    apart = np.abs(np.arange(BANDS)[:, None] - np.arange(BANDS))
    leaks = 1 / (1 + (apart / width_bands) ** steepness)
    bands = powers[:, :BANDS] @ (leaks / leaks.sum(1, keepdims=True)).astype(np.float32)
    return np.concatenate([bands, powers[:, BANDS:]], axis=1)


def backwards(powers: Array) -> Array:
    return np.concatenate([powers[::-1, :BANDS], powers[::-1, : BANDS - 1 : -1]], axis=1)


def filtered(powers: Array, curve: Array) -> Array:
    """`curve` has a ratio of powers for each band."""
    bands = powers[:, :BANDS] * curve.astype(np.float32)
    change = (bands.sum(1) + 1e-15) / (powers[:, :BANDS].sum(1) + 1e-15)
    return np.concatenate([bands, powers[:, BANDS:] * change[:, None]], axis=1)
