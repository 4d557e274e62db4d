"""The third stage of training, which fits the smoother and the controller behind a frozen level tracker.

The whole path to the gain is in the loop, with look-aheads and times from all of their ranges.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from training import live, losses
from training.audio import STEPS_PER_S, Array
from training.batches import BatchStream
from training.effects import Rng
from training.engine import PARTS
from training.listener import controller, smoother
from training.listener.layers import Tensor, Tree
from training.listener.smoother import DEPTH, PASSES, Passes

LOSS_WEIGHTS = losses.RIDING_WEIGHTS | {"wobble": 1.2, "role": 0.5, "test signal": 3.0}
# Of each twelve sequences, so many have a look-ahead of each kind in `PASSES`.
SHARES = [6, 2, 1, 3]
LONGEST_LOOKAHEAD_CHUNKS = DEPTH * PARTS
# The default and the longest value of attack, release, gain attack and gain release.
DEFAULT_TIMES_S = np.array([0.038572, 4.6207, 0.038572, 2.2987])
LONGEST_TIMES_S = np.array([2.0, 60.0, 2.0, 60.0])
# What a time over its default should do. The ideal gain gets this share of the excess as a lag. A fall is
# quicker once a new track is under way than in a break or a fade.
LAG_SHARE = 0.8
AFTER_GAP_FALL_LAG_SHARE = 0.05


class State(NamedTuple):
    live: live.State
    controller: controller.State
    # The ideal level after the estimate's two times, and after the gain's too.
    ideal_db: tuple[Tensor, Tensor]


class Steered(NamedTuple):
    embedding: Tensor
    steering: controller.Steering
    # The level that the gain follows at the end of each chunk.
    followed_db: Tensor


def new_weights(rng: Rng) -> Tree:
    return {"smoother": smoother.new_weights(rng), "controller": controller.new_weights(rng)}


def start(estimate_db: Tensor) -> State:
    return State(live.start(estimate_db), controller.start(estimate_db), (estimate_db, estimate_db))


def kinds_of_lookahead(batch_size: int) -> list[Passes]:
    """For each sequence of a batch. Those of a kind are next to each other."""
    twelve = [passes for passes, share in zip(PASSES, SHARES, strict=True) for _ in range(share)]
    return [twelve[sequence * len(twelve) // batch_size] for sequence in range(batch_size)]


def _draw_lookahead_chunks(rng: Rng, passes: Passes) -> int:
    """None and the longest come up most, as they do in use."""
    least, most = max(0, (passes.least_lag + 1) * PARTS - 1), (passes.depth + 1) * PARTS - 2
    if passes in (PASSES[0], PASSES[-1]) and rng.random() < 0.8:
        return LONGEST_LOOKAHEAD_CHUNKS if passes.depth else 0
    return min(int(rng.integers(least, most + 1)), LONGEST_LOOKAHEAD_CHUNKS)


def _draw_lags_s(rng: Rng) -> Array:
    """The defaults come up most, and then the long attack and release that suit music."""
    along = np.minimum(1, rng.uniform(0, 1.3, 4)) * (rng.random(4) < 0.5) * (rng.random() < 0.35)
    if rng.random() < 0.15:
        along[:2] = np.minimum(1, rng.uniform(0.8, 1.1, 2))
    return np.asarray(DEFAULT_TIMES_S * ((LONGEST_TIMES_S / DEFAULT_TIMES_S) ** along - 1))


def feed(stream: BatchStream) -> Callable[[], tuple[Tree, Array]]:
    """Gives each scene of the stream its own settings."""
    rng, kinds = stream.sampler.rng, kinds_of_lookahead(len(stream.sequences))
    lookahead_chunks, lags_s = np.zeros(len(kinds), np.int32), np.zeros((len(kinds), 4), np.float32)

    def next_batch() -> tuple[Tree, Array]:
        windows, fresh = stream.next()
        for sequence in np.flatnonzero(fresh):
            lookahead_chunks[sequence] = _draw_lookahead_chunks(rng, kinds[sequence])
            lags_s[sequence] = _draw_lags_s(rng)
        return windows | {"settings": (lookahead_chunks.copy(), lags_s.copy())}, fresh

    return next_batch


def _look_back(
    weights: Tree, past: smoother.PastSteps, lags: Tensor, kinds: list[Passes]
) -> smoother.Hindsight:
    found = []
    for passes in sorted(set(kinds)):
        some = slice(kinds.index(passes), kinds.index(passes) + kinds.count(passes))
        theirs = smoother.PastSteps(*(column[:, some] for column in past))
        found.append(smoother.look_back(weights, theirs, lags[some], passes))
    return smoother.Hindsight(*(jnp.concatenate(columns, 1) for columns in zip(*found, strict=True)))


def listen(
    weights: Tree, state: State, inputs: Tree, settings: Tree, kinds: list[Passes]
) -> tuple[State, Steered]:
    """Runs the whole live listener on a window. Its last `DEPTH` steps serve only as look-ahead."""
    lookahead_chunks, lags_s = settings
    window, ahead = (
        {name: column[part] for name, column in inputs.items()} for part in np.s_[:-DEPTH, -DEPTH:]
    )
    heard, embedding, prediction = live.listen(weights, state.live, window)
    prediction = jax.tree.map(
        lambda *pair: jnp.concatenate(pair), prediction, live.listen(weights, heard, ahead)[2]
    )

    past = smoother.past_steps(weights["smoother"], prediction, inputs)
    hindsight = _look_back(weights["smoother"], past, smoother.lag_steps(lookahead_chunks), kinds)
    past = smoother.PastSteps(*(column[:-DEPTH] for column in past))
    lookahead_s = lookahead_chunks / (PARTS * STEPS_PER_S)
    steered, steering = controller.steer(
        weights["controller"], state.controller, past, hindsight, lookahead_s, lags_s
    )
    ride, followed_db = live.ride(
        heard.ride, steering.followed_db, steering.headroom_db, window["guard_db"], lookahead_chunks
    )
    return State(heard._replace(ride=ride), steered, state.ideal_db), Steered(
        embedding, steering, followed_db
    )


def _lagged(ideal_db: Tree, batch: Tree, lags_s: Tensor) -> tuple[Tree, Tensor]:
    """The ideal level, as the user's times slow it down. It moves only while there is programme."""

    def step(ideal_db: Tree, now: Tree) -> tuple[Tree, Tensor]:
        goal_db, scored, after_gap = now
        fall_share, levels_db = jnp.where(after_gap > 0, AFTER_GAP_FALL_LAG_SHARE, LAG_SHARE), []
        for level_db, (rise_s, fall_s) in zip(ideal_db, lags_s.T.reshape(2, 2, -1), strict=True):
            lag_s = jnp.where(goal_db > level_db, LAG_SHARE * rise_s, fall_share * fall_s)
            goal_db = level_db + jnp.where(lag_s > 0, scored, 1) * (goal_db - level_db) / (
                1 + lag_s * STEPS_PER_S
            )
            levels_db.append(goal_db)
        return tuple(levels_db), goal_db

    return jax.lax.scan(step, ideal_db, (batch["level_db"], batch["scored"], batch["after_gap"]))


def figures(frozen: Tree, weights: Tree, state: State, batch: Tree) -> tuple[State, losses.Figures]:
    columns = {name: column for name, column in batch.items() if name != "settings"}
    lags_s = batch["settings"][1]
    state, steered = listen(
        frozen | weights, state, columns, batch["settings"], kinds_of_lookahead(len(lags_s))
    )
    window = {name: column[:-DEPTH] for name, column in columns.items()}
    ideal_db, window["level_db"] = _lagged(state.ideal_db, window, lags_s)
    # Whoever sets a long attack has asked for the overshoot.
    window["louder"] *= lags_s[:, 0] + lags_s[:, 2] == 0
    usual_miss_db, riding = losses.of_riding(state.live.usual_miss_db, steered.followed_db, window)
    naming = {
        "role": losses.of_roles(steered.steering.role_logits, window),
        "test signal": losses.of_flag(steered.steering.test_signal_logit, window["test_signal"]),
    }
    return State(
        state.live._replace(usual_miss_db=usual_miss_db), state.controller, ideal_db
    ), riding | naming
