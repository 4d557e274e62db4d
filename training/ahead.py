"""The last stage of training: hindsight, behind an ear and a judge that no longer change."""

import jax
import jax.numpy as jnp
import numpy as np

from training import live, losses
from training.listener import guard, hindsight
from training.listener.layers import Tensor, Tree

PRICES = {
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
# How many steps ahead the lanes see, in turn. The longest look-ahead is the one most used.
LAGS = [59, 5, 59, 19, 59, 9, 59, 39, 59, 5, 59, 29, 59, 13, 59, 49]


def listen(weights: Tree, notes: hindsight.Notes, heard: Tree, lags: Tensor, first_db: Tensor) -> Tree:
    """Gives the review, and the level that the gain answers at the end of each chunk."""
    review = hindsight.review(weights, notes, lags, first_db)
    floor_db = heard["guard_db"][: -hindsight.DEPTH] - review.headroom_db[..., None]
    return review, guard.ride(first_db, review.estimate_db[..., None], floor_db)


def figures(live_weights: Tree, weights: Tree, state: live.State, batch: Tree) -> tuple[Tree, losses.Figures]:
    first_db = state.judge.estimate_db
    state, _, verdict, _ = live.listen(live_weights, state, batch)
    notes = hindsight.notes_of(weights, verdict, batch)
    review, ridden_db = listen(weights, notes, batch, jnp.asarray(np.resize(LAGS, len(first_db))), first_db)
    batch = jax.tree.map(lambda column: column[: -hindsight.DEPTH], batch)
    usual_miss_db, riding = losses.of_riding(state.usual_miss_db, ridden_db, batch)
    naming = {"role": losses.of_roles(review.role_logits, batch)}
    return state._replace(usual_miss_db=usual_miss_db), riding | naming
