"""The second stage of training, which fits the encoder and the level tracker to set the gain alone."""

from typing import NamedTuple

import jax.numpy as jnp

from training import losses
from training.effects import Rng
from training.listener import encoder, guard, tracker
from training.listener.layers import Tensor, Tree

# The controller can only slow the level tracker down, so that is fitted to be on the quick side.
LOSS_WEIGHTS = {
    **losses.RIDING_WEIGHTS,
    **losses.EMBEDDING_WEIGHTS,
    "wobble": 0.45,
    "unrest": 0.05,
    "stray": 0.4,
    "role": 0.6,
    "change": 0.5,
    "belief": 0.05,
}
START_HEADROOM_DB = 7.0


class Ride(NamedTuple):
    """Where a window leaves the gain."""

    level_db: Tensor
    headroom_db: Tensor
    followed_db: Tensor


class State(NamedTuple):
    encoder: Tensor
    tracker: Tree
    ride: Ride
    usual_miss_db: Tensor


def new_weights(rng: Rng) -> Tree:
    return {"encoder": encoder.new_weights(rng), "tracker": tracker.new_weights(rng)}


def start(estimate_db: Tensor) -> State:
    batch_size = len(estimate_db)
    ride = Ride(estimate_db, jnp.full(batch_size, START_HEADROOM_DB), estimate_db)
    return State(encoder.start(batch_size), tracker.start(estimate_db), ride, jnp.zeros(batch_size))


def listen(weights: Tree, state: State, inputs: Tree) -> tuple[State, Tensor, tracker.Prediction]:
    encoder_state, embedding = encoder.listen(weights["encoder"], state.encoder, inputs["features"])
    tracker_state, prediction = tracker.listen(weights["tracker"], state.tracker, embedding, inputs)
    return state._replace(encoder=encoder_state, tracker=tracker_state), embedding, prediction


def ride(
    before: Ride, level_db: Tensor, headroom_db: Tensor, guard_db: Tensor, lookahead_chunks: Tensor
) -> tuple[Ride, Tensor]:
    """Gives the level that the gain follows at the end of each chunk."""
    floor_db = guard_db - guard.as_known(headroom_db, before.headroom_db, lookahead_chunks)
    known_db = guard.as_known(level_db, before.level_db, lookahead_chunks)
    followed_db = guard.ride(before.followed_db, known_db, floor_db)
    return Ride(level_db[-1], headroom_db[-1], followed_db[-1, :, -1]), followed_db


def figures(weights: Tree, state: State, batch: Tree) -> tuple[State, losses.Figures]:
    state, embedding, prediction = listen(weights, state, batch)
    no_lookahead = jnp.zeros(len(state.usual_miss_db))
    after, followed_db = ride(
        state.ride, prediction.estimate_db, prediction.headroom_db, batch["guard_db"], no_lookahead
    )
    usual_miss_db, riding = losses.of_riding(state.usual_miss_db, followed_db, batch)
    others = losses.of_embedding(embedding, batch) | losses.of_tracker(prediction, batch)
    return state._replace(ride=after, usual_miss_db=usual_miss_db), riding | others
