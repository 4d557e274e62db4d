"""The talker detector's network, as in `crates/engine/src/group/detector.rs`."""

import jax
import jax.numpy as jnp

from training.effects import Rng
from training.engine import TALKER_FEATURES
from training.listener.layers import Tensor, Tree, dense, gru, new_dense, new_gru

SIZE = 32
HINDSIGHT_SIZE = 24
# The engine's layers have a whole number of vectors as their outputs. Only the first two are used.
OUTPUTS = 8


def new(rng: Rng) -> Tree:
    return {
        "input": new_dense(rng, TALKER_FEATURES, SIZE),
        "gru": new_gru(rng, SIZE, SIZE, longest_steps=100),
        "output": new_dense(rng, 2 * SIZE, OUTPUTS, 0.3),
        "summary": new_dense(rng, 2 * SIZE, HINDSIGHT_SIZE),
        "backward": new_gru(rng, HINDSIGHT_SIZE, HINDSIGHT_SIZE, longest_steps=100),
        "hindsight": new_dense(rng, 2 * HINDSIGHT_SIZE, OUTPUTS, 0.3),
    }


def _activations(layer: Tree, inputs: Tensor, is_backward: bool) -> Tensor:
    """A GRU's state at each tick, followed by its input."""

    def step(state: Tensor, driven: Tensor) -> tuple[Tensor, Tensor]:
        state = gru(layer, state, driven)
        return state, state

    _, states = jax.lax.scan(
        step, jnp.zeros_like(inputs[0]), dense(layer["input"], inputs), reverse=is_backward
    )
    return jnp.concatenate([states, inputs], -1)


def logits(weights: Tree, features: Tensor) -> tuple[Tensor, Tensor]:
    """From ticks by microphones by features, to the logits of "own" and "speech", live and with hindsight."""
    live = _activations(weights["gru"], jax.nn.relu(dense(weights["input"], features)), is_backward=False)
    later = _activations(weights["backward"], jax.nn.relu(dense(weights["summary"], live)), is_backward=True)
    return dense(weights["output"], live)[..., :2], dense(weights["hindsight"], later)[..., :2]
