"""The encoder, which turns a step's features into an embedding. It is not told the sound's level."""

import jax
import jax.numpy as jnp

from training.effects import Rng
from training.engine import INPUT_SIZES
from training.listener.layers import Tensor, Tree, dense, gru, new_dense, new_gru

WIDTH = 64
SIZE = 64
EMBEDDING_SIZE = 40
# The first terms of an embedding tell sources apart. The next four are logits for the class of sound, and the
# one after those says how much the step counts towards its source's loudness. The rest have no fixed meaning.
TIMBRE = slice(0, 16)
SOUND = slice(16, 20)
SALIENCE = 20
LOGIT_SCALE = 4.0
# The engine stores embeddings as bytes, so they are quantised here too, with a straight-through gradient.
QUANTISATION_STEPS = 127


def new_weights(rng: Rng) -> Tree:
    return {
        "input": new_dense(rng, INPUT_SIZES["features"], WIDTH, 1.2),
        "gru": new_gru(rng, WIDTH, SIZE, 30),
        "output": new_dense(rng, SIZE + WIDTH, EMBEDDING_SIZE, 0.7),
    }


def start(batch_size: int) -> Tensor:
    return jnp.zeros((batch_size, SIZE))


def listen(weights: Tree, state: Tensor, features: Tensor) -> tuple[Tensor, Tensor]:
    def step(state: Tensor, driven: Tensor) -> tuple[Tensor, Tensor]:
        state = gru(weights["gru"], state, driven)
        return state, state

    projected = jax.nn.relu(dense(weights["input"], features))
    state, states = jax.lax.scan(step, state, dense(weights["gru"]["input"], projected))
    embedding = jnp.tanh(dense(weights["output"], jnp.concatenate([states, projected], -1)))
    quantised = jnp.round(embedding * QUANTISATION_STEPS) / QUANTISATION_STEPS
    return state, embedding + jax.lax.stop_gradient(quantised - embedding)


def timbre(embedding: Tensor) -> Tensor:
    """It has unit length, so the dot product of two timbres is their cosine similarity."""
    terms = embedding[..., TIMBRE]
    return terms * jax.lax.rsqrt(jnp.sum(terms**2, -1, keepdims=True) + 1e-3)


def sound_logits(embedding: Tensor) -> Tensor:
    return LOGIT_SCALE * embedding[..., SOUND]


def salience(embedding: Tensor) -> Tensor:
    return jax.nn.sigmoid(LOGIT_SCALE * embedding[..., SALIENCE])
