"""The fixed-lag smoother, which runs backwards over the level tracker's outputs for the look-ahead.

It repeats the arithmetic of `crates/engine/src/listener/smoother.rs`.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from training.generated import Rng
from training.listener import tracker
from training.listener.layers import Tensor, Tree, dense, gru, new_dense, new_gru, softsign

SUMMARY_SIZE = 16
CONTEXT = 8
SIZE = 32
OUTPUT_WIDTH = 16
# The most steps that one backward pass covers, and how many steps each such pass serves.
DEPTH = 60
BLOCK = 6


class PastSteps(NamedTuple):
    """What is kept of each step."""

    summary: Tensor
    level_db: Tensor
    estimate_db: Tensor
    posterior_mean_db: Tensor
    headroom_db: Tensor
    role_logits: Tensor
    open: Tensor


class Smoothed(NamedTuple):
    estimate_db: Tensor
    headroom_db: Tensor
    role_logits: Tensor


def new_weights(rng: Rng) -> Tree:
    carry = new_dense(rng, SIZE, 8, 0.1)
    carry["bias"] = carry["bias"].at[0].set(-2)
    return {
        "summary": new_dense(rng, tracker.SIZE + tracker.WIDTH, SUMMARY_SIZE),
        "gru": new_gru(rng, SUMMARY_SIZE + CONTEXT, SIZE, 30),
        "carry": carry,
        "input": new_dense(rng, SIZE + CONTEXT, OUTPUT_WIDTH),
        "output": new_dense(rng, OUTPUT_WIDTH, 8, 0.1),
    }


def _past_steps(weights: Tree, prediction: tracker.Prediction, inputs: Tree) -> PastSteps:
    return PastSteps(
        summary=jnp.tanh(dense(weights["summary"], prediction.activations)),
        level_db=inputs["levels_db"][..., 0],
        estimate_db=prediction.estimate_db,
        posterior_mean_db=prediction.posterior_mean_db,
        headroom_db=prediction.headroom_db,
        role_logits=prediction.role_logits,
        open=inputs["open"],
    )


def _context(past: PastSteps, from_db: Tensor, last: Tensor) -> Tensor:
    """A step's levels relative to `from_db`, as input for the network. `last` is one more input."""
    levels_db = jnp.stack([past.level_db, past.estimate_db, past.posterior_mean_db], -1)
    distances_db = levels_db - from_db[..., None]
    wide = jnp.clip(distances_db[..., :2], -40, 25) / 12
    background = jax.nn.softmax(past.role_logits)[..., 2]
    others = jnp.stack([background, past.open, jnp.broadcast_to(last, from_db.shape)], -1)
    return jnp.concatenate([softsign(distances_db / 5), wide, others], -1)


def _run_backwards(weights: Tree, past_steps: PastSteps) -> tuple[Tensor, Tensor]:
    """Runs from the newest step back. Gives the hidden states, and the level that is carried back."""

    def step(carried: tuple[Tensor, Tensor], now: tuple[PastSteps, Tensor]) -> Tree:
        (hidden, level_db), (past, depth) = carried, now
        inputs = jnp.concatenate([past.summary, _context(past, level_db, softsign(depth / 15) - 1)], -1)
        hidden = gru(weights["gru"], hidden, dense(weights["gru"]["input"], inputs))
        outputs = dense(weights["carry"], hidden)
        blend, posterior_share = jax.nn.sigmoid(outputs[..., 0]), jax.nn.sigmoid(outputs[..., 1])
        candidate_db = past.estimate_db + posterior_share * (past.posterior_mean_db - past.estimate_db)
        level_db += blend * (candidate_db + outputs[..., 2] - level_db)
        return (hidden, level_db), (hidden, level_db + outputs[..., 3])

    first = jnp.zeros((*past_steps.level_db.shape[1:], SIZE)), past_steps.estimate_db[0]
    hidden, levels_db = jax.lax.scan(step, first, (past_steps, jnp.arange(DEPTH, dtype=jnp.float32)))[1]
    return hidden, levels_db


def _smooth_oldest(weights: Tree, estimate_db: Tensor, now: Tree) -> tuple[Tensor, Smoothed]:
    past, hidden, goal_db = now
    context = _context(past, estimate_db, softsign((goal_db - estimate_db) / 2))
    projected = jax.nn.relu(dense(weights["input"], jnp.concatenate([hidden, context], -1)))
    outputs = dense(weights["output"], projected)
    estimate_db += jax.nn.sigmoid(outputs[:, 0]) * (goal_db - estimate_db)
    headroom_db = 20 * jax.nn.sigmoid(outputs[:, 1])
    return estimate_db, Smoothed(estimate_db, headroom_db, past.role_logits + 2 * outputs[:, 2:5])


def smooth(weights: Tree, prediction: Tree, inputs: Tree, lags: Tensor, first_db: Tensor) -> Smoothed:
    """Smooths all but the last `DEPTH` steps. Each sequence has a lag of at least `BLOCK` - 1 steps."""
    past_steps = _past_steps(weights, prediction, inputs)
    length, rows = len(past_steps.level_db) - DEPTH, np.arange(len(lags))
    newest = np.arange(0, length, BLOCK)[:, None] + lags
    places = jnp.maximum(newest - np.arange(DEPTH)[:, None, None], 0)
    hidden, goals_db = _run_backwards(weights, jax.tree.map(lambda column: column[places, rows], past_steps))

    leaving = np.arange(length)[:, None]
    found = lags - leaving % BLOCK, leaving // BLOCK, rows
    steps = jax.tree.map(lambda column: column[:length], past_steps), hidden[found], goals_db[found]
    return jax.lax.scan(partial(_smooth_oldest, weights), first_db, steps)[1]
