"""The first two stages of training, which fit the encoder and the level tracker without look-ahead."""

from typing import NamedTuple

import jax.numpy as jnp

from training import losses
from training.generated import Rng
from training.listener import encoder, guard, tracker
from training.listener.layers import Tensor, Tree

# The weight of each loss. Error and wobble are mean squares.
ROUGH_LOSS_WEIGHTS = {
    "error": 0.4,
    "wobble": 0.55,
    "blast": 0.4,
    "bad blast": 0.1,
    "late": 0.15,
    "lift": 0.25,
    "grit": 0.15,
    "overshoot": 0.3,
    "role": 0.5,
    "sound": 1.0,
    "timbre": 0.3,
}
FINE_LOSS_WEIGHTS = ROUGH_LOSS_WEIGHTS | {
    "error": 0.5,
    "wobble": 0.62,
    "blast": 0.3,
    "late": 0.28,
    "lift": 0.22,
}
START_HEADROOM_DB = 7.0


class State(NamedTuple):
    encoder: Tensor
    tracker: tracker.State
    headroom_db: Tensor
    followed_db: Tensor
    usual_miss_db: Tensor


def new_weights(rng: Rng) -> Tree:
    return {"encoder": encoder.new_weights(rng), "tracker": tracker.new_weights(rng)}


def start(estimate_db: Tensor) -> State:
    batch_size = len(estimate_db)
    headroom_db = jnp.full(batch_size, START_HEADROOM_DB)
    miss_db = jnp.zeros(batch_size)
    return State(encoder.start(batch_size), tracker.start(estimate_db), headroom_db, estimate_db, miss_db)


def listen(weights: Tree, state: State, inputs: Tree) -> tuple[State, Tensor, tracker.Prediction, Tensor]:
    """Gives the new state, the embeddings, the predictions, and the level that the gain follows."""
    encoder_state, embedding = encoder.listen(weights["encoder"], state.encoder, inputs["features"])
    tracker_state, prediction = tracker.listen(weights["tracker"], state.tracker, embedding, inputs)
    estimate_db = guard.as_it_comes(prediction.estimate_db, state.tracker.estimate_db)
    floor_db = inputs["guard_db"] - guard.as_it_comes(prediction.headroom_db, state.headroom_db)
    followed_db = guard.ride(state.followed_db, estimate_db, floor_db)
    headroom_db, last_db = prediction.headroom_db[-1], followed_db[-1, :, -1]
    state = State(encoder_state, tracker_state, headroom_db, last_db, state.usual_miss_db)
    return state, embedding, prediction, followed_db


def figures(weights: Tree, state: State, batch: Tree) -> tuple[State, losses.Figures]:
    state, embedding, prediction, followed_db = listen(weights, state, batch)
    usual_miss_db, riding = losses.of_riding(state.usual_miss_db, followed_db, batch)
    naming = losses.of_embedding(embedding, batch) | {"role": losses.of_roles(prediction.role_logits, batch)}
    return state._replace(usual_miss_db=usual_miss_db), riding | naming
