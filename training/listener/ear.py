"""The first network: from a step's features to its cues. It never learns how loud the sound is."""

import jax
import jax.numpy as jnp

from training.generated import Rng
from training.listener.features import EAR_INPUTS
from training.listener.layers import Tensor, Tree, dense, gru, new_dense, new_gru

WIDTH = 64
SIZE = 64
CUES = 32
# The first cues tell sources apart, the next four say what kind of sound it is, and the rest are free.
TIMBRE = slice(0, 12)
SOUND = slice(12, 16)
SOUND_SHARPNESS = 4.0
# Cues are stored as bytes.
CUE_STEPS = 127


def new_weights(rng: Rng) -> Tree:
    return {
        "entry": new_dense(rng, EAR_INPUTS, WIDTH, 1.2),
        "gru": new_gru(rng, WIDTH, SIZE, 30),
        "exit": new_dense(rng, SIZE + WIDTH, CUES, 0.7),
    }


def start(lanes: int) -> Tensor:
    return jnp.zeros((lanes, SIZE))


def listen(weights: Tree, state: Tensor, features: Tensor) -> tuple[Tensor, Tensor]:
    def step(state: Tensor, driven: Tensor) -> tuple[Tensor, Tensor]:
        state = gru(weights["gru"], state, driven)
        return state, state

    entered = jax.nn.relu(dense(weights["entry"], features))
    state, states = jax.lax.scan(step, state, dense(weights["gru"]["forward"], entered))
    cues = jnp.tanh(dense(weights["exit"], jnp.concatenate([states, entered], -1)))
    return state, cues + jax.lax.stop_gradient(jnp.round(cues * CUE_STEPS) / CUE_STEPS - cues)


def timbre(cues: Tensor) -> Tensor:
    """Of unit length, so that a product of two is their likeness."""
    return cues[..., TIMBRE] * jax.lax.rsqrt(jnp.sum(cues[..., TIMBRE] ** 2, -1, keepdims=True) + 1e-3)


def sound_logits(cues: Tensor) -> Tensor:
    return SOUND_SHARPNESS * cues[..., SOUND]
