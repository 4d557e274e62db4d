"""The features that are computed before any network runs. None of them depends on the weights."""

import numpy as np
from scipy.signal import lfilter

from training.audio import MOMENTARY_STEPS, Array, trailing_mean
from training.listener.powers import BANDS, CHUNKS, step_power

ENCODER_INPUTS = 88

# Added to every power: -90 dB, far under the default gate.
FLOOR_POWER = 1e-9
FLOOR_DB = -90.0
# The share of a step's power below which a band counts as empty.
EMPTY_BAND = 1e-6
PEAK_FALL_DB = 0.3
SLOW_FOLLOW = 1 / 60

GUARD_FOLLOW = 0.6
GUARD_RELEASE_DB = 0.3


def floored_db(power: Array) -> Array:
    return np.asarray(10 * np.log10(power + np.float32(FLOOR_POWER)), np.float32)


def _held_db(levels_db: Array, fall_db: float) -> Array:
    """A peak hold: the highest level so far, which falls by `fall_db` with each element."""
    fallen_db = fall_db * np.arange(len(levels_db))
    return np.asarray(np.maximum.accumulate(levels_db + fallen_db) - fallen_db, np.float32)


def _delayed(values: Array, length: int, first: float = 0) -> Array:
    return np.concatenate([np.full_like(values[:length], first), values[:-length]])


def _pooled(values: Array, groups: int) -> Array:
    width = BANDS // groups
    return np.asarray(values @ np.repeat(np.eye(groups, dtype=np.float32), width, 0) / width)


def for_encoder(powers: Array) -> Array:
    """The same as `crates/engine/src/listener/features.rs`. A change of gain alters none of these."""
    bands, level_db = powers[:, :BANDS], floored_db(step_power(powers))
    shares = bands / (bands.sum(1, keepdims=True) + np.float32(FLOOR_POWER))
    shape = (10 * np.log10(shares + np.float32(EMPTY_BAND)) + 28) / 14
    flux = _pooled(np.abs(shape - _delayed(shape, 1)), 8) * 3 - 1

    # Partials make the spectrum ripple. Those of a note stay in place, and those of a voice move.
    ripple = np.zeros_like(shape)
    ripple[:, 1:-1] = shape[:, 1:-1] - 0.5 * (shape[:, :-2] + shape[:, 2:])
    energy = _pooled(ripple**2, 4)
    similarity = [
        2 * _pooled(ripple * _delayed(ripple, lag), 4) / (energy + _delayed(energy, lag) + 1e-3)
        for lag in (1, 3)
    ]

    chunks = np.maximum(floored_db(powers[:, BANDS:]) - level_db[:, None], -30) / 6
    change = np.clip(level_db - _delayed(level_db, 1, FLOOR_DB), -30, 30) / 8
    depth = np.minimum(_held_db(level_db, PEAK_FALL_DB) - level_db, 45) / 12 - 1
    columns = [shape, flux, np.sqrt(energy) * 4 - 1, *similarity, chunks, change, depth]
    return np.column_stack(columns).astype(np.float32)


def levels_db(powers: Array) -> Array:
    """The tracker's levels: of the step, its loudest chunk, 400 ms, about 3 s, and the held peak."""
    power = step_power(powers)
    slow = lfilter([SLOW_FOLLOW], [1, SLOW_FOLLOW - 1], power)
    columns = [power, powers[:, BANDS:].max(1), trailing_mean(power, MOMENTARY_STEPS), slow]
    return np.column_stack([*map(floored_db, columns), _held_db(floored_db(power), PEAK_FALL_DB)])


def guard_db(powers: Array) -> Array:
    """The envelope that the overshoot guard acts on, for each chunk."""
    smooth = lfilter([GUARD_FOLLOW], [1, GUARD_FOLLOW - 1], powers[:, BANDS:].ravel())
    return _held_db(floored_db(smooth), GUARD_RELEASE_DB).reshape(-1, CHUNKS)
