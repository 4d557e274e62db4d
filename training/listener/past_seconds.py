"""The measured level and the timbre of each of the latest seconds, and attention over those.

It repeats the arithmetic of `crates/engine/src/listener/tracker/past_seconds.rs`.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.lax import stop_gradient

from training.audio import STEPS_PER_S
from training.listener import encoder
from training.listener.layers import Tensor, Tree, to_db, to_power

SECONDS = 96
NEARBY_DB = 9.0
PRIOR_S = 0.3


class PastSeconds(NamedTuple):
    """The axes are the batch and the second, oldest first."""

    weight_s: Tensor
    level_db: Tensor
    timbre: Tensor


def new_weights() -> Tree:
    """A scale and an offset, which turn the similarity of two timbres into the logit of their affinity."""
    return jnp.array([1.0, -0.5])


def start(batch_size: int) -> PastSeconds:
    nothing = jnp.zeros((batch_size, SECONDS))
    return PastSeconds(nothing, nothing, jnp.zeros((batch_size, SECONDS, encoder.TIMBRE.stop)))


def extended(past: PastSeconds, embedding: Tensor, inputs: Tree) -> PastSeconds:
    """Adds the seconds of a window, which must be a whole number of them."""

    def summed(values: Tensor) -> Tensor:
        return jnp.moveaxis(values.reshape(-1, STEPS_PER_S, *values.shape[1:]).sum(1), 0, 1)

    weight = encoder.salience(embedding) * inputs["open"] + 1e-6
    total = summed(weight)
    level_db = to_db(summed(weight * to_power(inputs["levels_db"][..., 0])) / total)
    timbre = summed(weight[..., None] * encoder.timbre(embedding)) / (total[..., None] + 1)
    new = PastSeconds(total / STEPS_PER_S, level_db, timbre)
    return PastSeconds(*(jnp.concatenate(pair, 1) for pair in zip(past, new, strict=True)))


def latest(past: PastSeconds) -> PastSeconds:
    return PastSeconds(*(column[:, -SECONDS:] for column in past))


def attention(weights: Tensor, past: PastSeconds, timbre: Tensor) -> Tensor:
    """For each step of the window, the weight in seconds of each past second that sounds like it."""
    ages = np.arange(len(timbre))[:, None] // STEPS_PER_S + SECONDS - 1 - np.arange(past.weight_s.shape[1])
    fade = np.where(ages >= 0, np.maximum(0, 1 - ages / SECONDS), 0).astype(np.float32)
    similarity = jnp.einsum("tbv,bsv->tbs", timbre, past.timbre)
    return past.weight_s * fade[:, None] * jax.nn.sigmoid(10 * (weights[0] * similarity + weights[1]))


def alike(past: PastSeconds, attention_s: Tensor, level_db: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The total weight, the mean level and its spread. With no weight, the mean is `level_db`."""
    # Levels are squared about the middle of their range, which keeps the rounding small.
    from_middle_db = past.level_db + 25
    total_s = attention_s.sum(-1) + PRIOR_S
    mean_db = (jnp.sum(attention_s * from_middle_db, -1) + PRIOR_S * (level_db + 25)) / total_s
    squares = (jnp.sum(attention_s * from_middle_db**2, -1) + PRIOR_S * (level_db + 25) ** 2) / total_s
    return total_s, mean_db - 25, jnp.sqrt(jnp.maximum(squares - mean_db**2, 0) + 0.1)


def nearby(levels_db: Tensor, powers: Tensor, attention_s: Tensor, level_db: Tensor) -> tuple[Tensor, Tensor]:
    """The total weight and the loudness of just those seconds that are also near `level_db`."""
    nearness = stop_gradient(jax.nn.relu(1 - ((levels_db - level_db[:, None]) / NEARBY_DB) ** 2) ** 2)
    weight_s = attention_s * nearness
    total_s = weight_s.sum(1) + PRIOR_S
    return total_s, to_db((jnp.sum(weight_s * powers, 1) + PRIOR_S * to_power(level_db)) / total_s)
