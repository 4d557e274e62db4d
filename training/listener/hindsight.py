"""The third network. With look-ahead it reads the judge's notes backwards, from the newest.

The twin of `crates/dsp/src/listener/hindsight.rs`.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from training.generated import Rng
from training.listener import judge
from training.listener.layers import Tensor, Tree, dense, gru, new_dense, new_gru, squashed

GIST = 16
CONTEXT = 8
SIZE = 32
EXIT_WIDTH = 16
# The most steps that a reading covers, and how many of them leave the delay before the next reading.
DEPTH = 60
BLOCK = 6


class Notes(NamedTuple):
    """What is kept of each step."""

    gist: Tensor
    level_db: Tensor
    estimate_db: Tensor
    believed_db: Tensor
    headroom_db: Tensor
    role_logits: Tensor
    open: Tensor


class Review(NamedTuple):
    estimate_db: Tensor
    headroom_db: Tensor
    role_logits: Tensor


def new_weights(rng: Rng) -> Tree:
    carry = new_dense(rng, SIZE, 8, 0.1)
    carry["bias"] = carry["bias"].at[0].set(-2)
    return {
        "gist": new_dense(rng, judge.SIZE + judge.WIDTH, GIST),
        "gru": new_gru(rng, GIST + CONTEXT, SIZE, 30),
        "carry": carry,
        "entry": new_dense(rng, SIZE + CONTEXT, EXIT_WIDTH),
        "exit": new_dense(rng, EXIT_WIDTH, 8, 0.1),
    }


def notes_of(weights: Tree, verdict: judge.Verdict, heard: Tree) -> Notes:
    return Notes(
        gist=jnp.tanh(dense(weights["gist"], verdict.thoughts)),
        level_db=heard["levels_db"][..., 0],
        estimate_db=verdict.estimate_db,
        believed_db=verdict.believed_db,
        headroom_db=verdict.headroom_db,
        role_logits=verdict.role_logits,
        open=heard["open"],
    )


def _context(note: Notes, from_db: Tensor, last: Tensor) -> Tensor:
    """How a step stands to a level. `last` is whatever else the reader should know."""
    distances_db = jnp.stack([note.level_db, note.estimate_db, note.believed_db], -1) - from_db[..., None]
    wide = jnp.clip(distances_db[..., :2], -40, 25) / 12
    background = jax.nn.softmax(note.role_logits)[..., 2]
    others = jnp.stack([background, note.open, jnp.broadcast_to(last, from_db.shape)], -1)
    return jnp.concatenate([squashed(distances_db / 5), wide, others], -1)


def _read_back(weights: Tree, notes: Notes) -> tuple[Tensor, Tensor]:
    """Along the first axis, from the newest step: the cells, and the level that is carried back."""

    def step(carried: tuple[Tensor, Tensor], now: tuple[Notes, Tensor]) -> Tree:
        (cells, level_db), (note, depth) = carried, now
        inputs = jnp.concatenate([note.gist, _context(note, level_db, squashed(depth / 15) - 1)], -1)
        cells = gru(weights["gru"], cells, dense(weights["gru"]["forward"], inputs))
        outputs = dense(weights["carry"], cells)
        hand_over, belief_share = jax.nn.sigmoid(outputs[..., 0]), jax.nn.sigmoid(outputs[..., 1])
        offered_db = note.estimate_db + belief_share * (note.believed_db - note.estimate_db) + outputs[..., 2]
        level_db += hand_over * (offered_db - level_db)
        return (cells, level_db), (cells, level_db + outputs[..., 3])

    first = jnp.zeros((*notes.level_db.shape[1:], SIZE)), notes.estimate_db[0]
    cells, levels_db = jax.lax.scan(step, first, (notes, jnp.arange(DEPTH, dtype=jnp.float32)))[1]
    return cells, levels_db


def _leave(weights: Tree, estimate_db: Tensor, now: tuple[Notes, Tensor, Tensor]) -> tuple[Tensor, Review]:
    note, cells, goal_db = now
    context = _context(note, estimate_db, squashed((goal_db - estimate_db) / 2))
    entered = jax.nn.relu(dense(weights["entry"], jnp.concatenate([cells, context], -1)))
    outputs = dense(weights["exit"], entered)
    estimate_db += jax.nn.sigmoid(outputs[:, 0]) * (goal_db - estimate_db)
    headroom_db = 20 * jax.nn.sigmoid(outputs[:, 1])
    return estimate_db, Review(estimate_db, headroom_db, note.role_logits + 2 * outputs[:, 2:5])


def review(weights: Tree, notes: Notes, lags: Tensor, first_db: Tensor) -> Review:
    """Of all but the last `DEPTH` steps. Each lane sees its lag of steps ahead, at least `BLOCK` - 1."""
    length, lanes = len(notes.level_db) - DEPTH, np.arange(len(lags))
    newest = np.arange(0, length, BLOCK)[:, None] + lags
    places = jnp.maximum(newest - np.arange(DEPTH)[:, None, None], 0)
    cells, goals_db = _read_back(weights, jax.tree.map(lambda column: column[places, lanes], notes))

    leaving = np.arange(length)[:, None]
    found = lags - leaving % BLOCK, leaving // BLOCK, lanes
    steps = jax.tree.map(lambda column: column[:length], notes), cells[found], goals_db[found]
    return jax.lax.scan(lambda estimate_db, now: _leave(weights, estimate_db, now), first_db, steps)[1]
