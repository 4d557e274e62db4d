"""Dense and recurrent layers, as in `crates/engine/src/listener/layers.rs`."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from training.effects import Rng

Tensor = jax.Array
# Nested dictionaries and tuples of tensors.
Tree = Any

NEPERS_PER_DB = float(np.log(10) / 10)


def new_dense(rng: Rng, inputs: int, outputs: int, scale: float = 1.0) -> Tree:
    matrix = rng.normal(0, scale / np.sqrt(inputs), (inputs, outputs))
    return {"weight": jnp.asarray(matrix, jnp.float32), "bias": jnp.zeros(outputs)}


def dense(layer: Tree, inputs: Tensor) -> Tensor:
    result: Tensor = inputs @ layer["weight"] + layer["bias"]
    return result


def new_gru(rng: Rng, inputs: int, size: int, longest_steps: float) -> Tree:
    """Its units start out with time constants of every length up to `longest_steps`."""
    forward = new_dense(rng, inputs, 3 * size)
    forward["bias"] = forward["bias"].at[:size].set(-np.linspace(-1, np.log(longest_steps), size))
    return {"input": forward, "recurrent": new_dense(rng, size, 3 * size, 0.7)}


def gru(layer: Tree, state: Tensor, driven: Tensor) -> Tensor:
    """A gated recurrent unit (Cho et al., 2014). `driven` is the output of its `input` layer."""
    size, fed_back = state.shape[-1], dense(layer["recurrent"], state)
    gates = jax.nn.sigmoid(driven[..., : 2 * size] + fed_back[..., : 2 * size])
    candidate = jnp.tanh(driven[..., 2 * size :] + gates[..., size:] * fed_back[..., 2 * size :])
    return state + gates[..., :size] * (candidate - state)


def to_power(level_db: Tensor) -> Tensor:
    return jnp.exp(NEPERS_PER_DB * level_db)


def to_db(power: Tensor) -> Tensor:
    return jnp.log(power) / NEPERS_PER_DB


def ramp(value: Tensor, start: float, end: float) -> Tensor:
    """A straight line from 0 at `start` to 1 at `end`, clamped."""
    return jnp.clip((value - start) / (end - start), 0, 1)


def softsign(value: Tensor) -> Tensor:
    """Keeps detail near zero, and stays between -2 and 2."""
    return 2 * value / (1 + jnp.abs(value))
