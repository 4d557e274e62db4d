"""The analysis frames that are stored for each tenth of a second of a whole programme.

It repeats the arithmetic of `stored_frame.rs` and `frame_encoder.rs` in `crates/engine/src/programme`.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from training.listener import encoder
from training.listener.layers import Tensor, Tree

STEPS_PER_FRAME = 2
# The timbre fills all of these but the last.
VOICE_TERMS = 17
TIMBRE_SCALE = 4.0
FIRST_ESTIMATE_DB = -20.0
GATE_DB = -70.0


class StoredFrames(NamedTuple):
    level_db: Tensor
    estimate_db: Tensor
    programme: Tensor
    speech: Tensor
    music: Tensor
    voice: Tensor


def _stored(value: Tensor, bits: int, lowest: float, per_code: float) -> Tensor:
    return lowest + jnp.clip(jnp.floor((value - lowest) / per_code + 0.5), 0, 2**bits - 1) * per_code


def _probability(value: Tensor) -> Tensor:
    return _stored(value, 3, 0, 1 / 7)


def encode(inputs: Tree, embedding: Tensor, smoothed: Tree) -> StoredFrames:
    """Gives frames for as many steps as the fixed-lag smoother has covered."""

    def paired(column: Tensor) -> Tensor:
        return column[: len(smoothed.estimate_db)].reshape(-1, STEPS_PER_FRAME, *column.shape[1:])

    power = paired(inputs["chunks"].mean(-1)) + 1e-20
    share = (power / power.sum(1, keepdims=True))[..., None]
    sounds = jnp.sum(share * paired(jax.nn.softmax(encoder.sound_logits(embedding))), 1)
    timbre = jnp.sum(share * paired(TIMBRE_SCALE * encoder.timbre(embedding)), 1)
    return StoredFrames(
        level_db=_stored(10 * jnp.log10(power.mean(1)), 11, -100 + 1 / 16, 1 / 16),
        estimate_db=_stored(paired(smoothed.estimate_db).mean(1), 9, -100, 0.25),
        programme=_probability(1 - paired(jax.nn.softmax(smoothed.role_logits)[..., 2]).mean(1)),
        speech=_probability(sounds[..., 0]),
        music=_probability(sounds[..., 1]),
        voice=jnp.pad(_stored(timbre, 3, -2.1, 0.6), ((0, 0), (0, 0), (0, 1))),
    )
