"""The third stage of training, which fits the fixed-lag smoother behind a frozen encoder and tracker."""

import jax
import jax.numpy as jnp
import numpy as np

from training import live, losses
from training.listener import guard, smoother
from training.listener.layers import Tensor, Tree

LOSS_WEIGHTS = {
    "error": 0.6,
    "wobble": 0.8,
    "blast": 0.5,
    "bad blast": 0.2,
    "late": 0.2,
    "lift": 0.3,
    "grit": 0.15,
    "overshoot": 0.3,
    "role": 0.5,
}
WINDOW_STEPS = 480
# The look-ahead, in steps, of each sequence in a batch. The longest comes up most, as it does in use.
LAGS = [59, 5, 59, 19, 59, 9, 59, 39, 59, 5, 59, 29, 59, 13, 59, 49]


def listen(weights: Tree, prediction: Tree, inputs: Tree, lags: Tensor, first_db: Tensor) -> Tree:
    """Gives the smoothed prediction, and the level that the gain follows at the end of each chunk."""
    smoothed = smoother.smooth(weights, prediction, inputs, lags, first_db)
    floor_db = inputs["guard_db"][: -smoother.DEPTH] - smoothed.headroom_db[..., None]
    return smoothed, guard.ride(first_db, smoothed.estimate_db[..., None], floor_db)


def figures(live_weights: Tree, weights: Tree, state: live.State, batch: Tree) -> tuple[Tree, losses.Figures]:
    first_db = state.tracker.estimate_db
    state, _, prediction, _ = live.listen(live_weights, state, batch)
    lags = jnp.asarray(np.resize(LAGS, len(first_db)))
    smoothed, followed_db = listen(weights, prediction, batch, lags, first_db)
    batch = jax.tree.map(lambda column: column[: -smoother.DEPTH], batch)
    usual_miss_db, riding = losses.of_riding(state.usual_miss_db, followed_db, batch)
    naming = {"role": losses.of_roles(smoothed.role_logits, batch)}
    return state._replace(usual_miss_db=usual_miss_db), riding | naming
