"""The fixed-lag smoother, which runs backwards over the level tracker's outputs for the look-ahead.

It repeats the arithmetic of `crates/engine/src/listener/smoother.rs`.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from training.effects import Rng
from training.engine import PARTS
from training.listener import tracker
from training.listener.layers import Tensor, Tree, dense, gru, new_dense, new_gru, softsign

SUMMARY_SIZE = 24
CONTEXT = 8
SIZE = 32
# The longest look-ahead, in steps.
DEPTH = 60


class Passes(NamedTuple):
    """For lags from `least_lag` to under `depth`, one backward pass serves a block of so many steps."""

    least_lag: int
    depth: int
    block: int


# A lag of -1 means that a step is not known before it starts to leave the delay, so there is no pass.
PASSES = [Passes(-1, 0, 0), Passes(0, 12, 1), Passes(12, 30, 3), Passes(30, DEPTH, 6)]


class PastSteps(NamedTuple):
    """What is kept of each step."""

    summary: Tensor
    level_db: Tensor
    momentary_db: Tensor
    estimate_db: Tensor
    posterior_mean_db: Tensor
    headroom_db: Tensor
    role_logits: Tensor
    open: Tensor


class Hindsight(NamedTuple):
    """What the look-ahead tells of each step."""

    hidden: Tensor
    goal_db: Tensor
    # Whether the step, or any in the look-ahead, is above the gate.
    has_sound: Tensor


def new_weights(rng: Rng) -> Tree:
    carry = new_dense(rng, SIZE, 8, 0.1)
    carry["bias"] = carry["bias"].at[0].set(-2)
    return {
        "summary": new_dense(rng, tracker.SIZE + tracker.WIDTH, SUMMARY_SIZE),
        "gru": new_gru(rng, SUMMARY_SIZE + CONTEXT, SIZE, 30),
        "carry": carry,
    }


def lag_steps(lookahead_chunks: Tensor) -> Tensor:
    """When a step starts to leave the delay, this many whole steps after it have been analysed."""
    return (lookahead_chunks + 1) // PARTS - 1


def past_steps(weights: Tree, prediction: tracker.Prediction, inputs: Tree) -> PastSteps:
    return PastSteps(
        summary=jnp.tanh(dense(weights["summary"], prediction.activations)),
        level_db=inputs["levels_db"][..., 0],
        momentary_db=inputs["levels_db"][..., 2],
        estimate_db=prediction.estimate_db,
        posterior_mean_db=prediction.posterior_mean_db,
        headroom_db=prediction.headroom_db,
        role_logits=prediction.role_logits,
        open=inputs["open"],
    )


def context(past: PastSteps, from_db: Tensor, last: Tensor) -> Tensor:
    """A step's levels relative to `from_db`, as input for a network. `last` is one more input."""
    levels_db = jnp.stack([past.level_db, past.estimate_db, past.posterior_mean_db], -1)
    distances_db = levels_db - from_db[..., None]
    wide = jnp.clip(distances_db[..., :2], -40, 25) / 12
    background = jax.nn.softmax(past.role_logits)[..., 2]
    others = jnp.stack([background, past.open, jnp.broadcast_to(last, from_db.shape)], -1)
    return jnp.concatenate([softsign(distances_db / 5), wide, others], -1)


def _run_backwards(weights: Tree, past: PastSteps) -> tuple[Tensor, Tensor]:
    """Runs from the newest step back. Gives the hidden states, and the level that is carried back."""

    def step(carried: tuple[Tensor, Tensor], now: tuple[PastSteps, Tensor]) -> Tree:
        (hidden, level_db), (past, depth) = carried, now
        inputs = jnp.concatenate([past.summary, context(past, level_db, softsign(depth / 15) - 1)], -1)
        hidden = gru(weights["gru"], hidden, dense(weights["gru"]["input"], inputs))
        outputs = dense(weights["carry"], hidden)
        blend, posterior_share = jax.nn.sigmoid(outputs[..., 0]), jax.nn.sigmoid(outputs[..., 1])
        candidate_db = past.estimate_db + posterior_share * (past.posterior_mean_db - past.estimate_db)
        level_db += blend * (candidate_db + outputs[..., 2] - level_db)
        return (hidden, level_db), (hidden, level_db + outputs[..., 3])

    first = jnp.zeros((*past.level_db.shape[1:], SIZE)), past.estimate_db[0]
    depths = jnp.arange(len(past.level_db), dtype=jnp.float32)
    hidden, levels_db = jax.lax.scan(step, first, (past, depths))[1]
    return hidden, levels_db


def look_back(weights: Tree, past: PastSteps, lags: Tensor, passes: Passes) -> Hindsight:
    """For all but the last `DEPTH` steps. Each sequence has a lag of its own, of the kind of `passes`."""
    length, rows = len(past.level_db) - DEPTH, np.arange(len(lags))
    leaving = np.arange(length)[:, None]
    opened = jnp.cumsum(past.open, 0)
    has_sound = opened[leaving + jnp.maximum(lags, 0), rows] - opened[:length] + past.open[:length] > 0
    if not passes.depth:
        return Hindsight(jnp.zeros((length, len(lags), SIZE)), past.estimate_db[:length], has_sound)

    newest = np.arange(0, length, passes.block)[:, None] + lags
    places = jnp.maximum(newest - np.arange(passes.depth)[:, None, None], 0)
    hidden, goals_db = _run_backwards(weights, jax.tree.map(lambda column: column[places, rows], past))
    found = lags - leaving % passes.block, leaving // passes.block, rows
    return Hindsight(hidden[found], goals_db[found], has_sound)
