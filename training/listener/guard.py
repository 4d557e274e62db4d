"""The overshoot guard: from a level for each step to the level that the gain follows in each chunk.

It repeats the arithmetic of `crates/engine/src/gain_computer/adaptive/mod.rs` at 48 kHz, where each chunk is
one part of a step. The guard's envelope comes from the engine itself.
"""

import jax
import jax.numpy as jnp
import numpy as np

from training.engine import PARTS
from training.listener.layers import Tensor

# The coefficient of the one-pole filter that smooths the gain, per chunk.
GAIN_FOLLOW = 0.2

_AGES = np.arange(PARTS) - np.arange(PARTS)[:, None]
_RESPONSE = np.where(_AGES >= 0, GAIN_FOLLOW * (1 - GAIN_FOLLOW) ** _AGES, 0).astype(np.float32)
_LEFT_OVER = ((1 - GAIN_FOLLOW) ** np.arange(1, PARTS + 1)).astype(np.float32)


def as_known(values: Tensor, before: Tensor, lookahead_chunks: Tensor) -> Tensor:
    """Spreads values over chunks. Without look-ahead, a step's value is known only at its last chunk."""
    earlier = jnp.concatenate([before[None], values[:-1]])
    is_known = np.arange(PARTS) + lookahead_chunks[:, None] >= PARTS - 1
    return jnp.where(is_known, values[..., None], earlier[..., None])


def ride(followed_db: Tensor, level_db: Tensor, floor_db: Tensor) -> Tensor:
    """The level at the end of each chunk, starting from `followed_db`."""

    def step(last_db: Tensor, pushed_db: Tensor) -> tuple[Tensor, Tensor]:
        levels_db = pushed_db + last_db[:, None] * _LEFT_OVER
        return levels_db[:, -1], levels_db

    return jax.lax.scan(step, followed_db, jnp.maximum(level_db, floor_db) @ _RESPONSE)[1]
