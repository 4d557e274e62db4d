"""The controller, which moves the level that the gain follows, as the look-ahead and the user's times allow.

It repeats the arithmetic of `crates/engine/src/listener/controller.rs`, where each quantity is explained.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp

from training.audio import STEPS_PER_S
from training.effects import Rng
from training.listener import smoother
from training.listener.layers import Tensor, Tree, dense, gru, new_dense, new_gru, ramp, softsign
from training.listener.smoother import Hindsight, PastSteps

WIDTH = 32
SIZE = 24
CONTEXT = 16
OUTPUTS = 16
MOST_PACE = 16.0
TEST_SIGNAL_FOLLOW = 0.06

FOLLOW, HINDSIGHT, HEADROOM, TEST_SIGNAL = range(4)
PACES = slice(4, 8)
ROLES = slice(8, 11)


class State(NamedTuple):
    hidden: Tensor
    estimate_db: Tensor
    followed_db: Tensor


class Steering(NamedTuple):
    estimate_db: Tensor
    followed_db: Tensor
    headroom_db: Tensor
    role_logits: Tensor
    test_signal_logit: Tensor


def new_weights(rng: Rng) -> Tree:
    output = new_dense(rng, SIZE + WIDTH, OUTPUTS, 0.1)
    output["bias"] = output["bias"].at[:8].set(jnp.array([1.5, 0, 0, -4, -2.5, -1, -2.5, -1]))
    return {
        "input": new_dense(rng, smoother.SUMMARY_SIZE + smoother.SIZE + CONTEXT, WIDTH, 1.2),
        "gru": new_gru(rng, WIDTH, SIZE, 200),
        "output": output,
    }


def start(estimate_db: Tensor) -> State:
    return State(jnp.zeros((len(estimate_db), SIZE)), estimate_db, estimate_db)


def _moved_db(distance_db: Tensor, follow: Tensor, paces: Tensor, lags_s: Tensor) -> Tensor:
    """The paces and the lags are those for a rise and for a fall."""
    rise, fall = (follow[:, None] * paces / (paces + follow[:, None] * lags_s * STEPS_PER_S)).T
    return distance_db * jnp.where(distance_db > 0, rise, fall)


def _step(weights: Tree, settings: Tensor, lags_s: Tensor, state: State, now: Tree) -> tuple[State, Steering]:
    past, hindsight = now
    distances_db = [hindsight.goal_db, past.momentary_db, state.followed_db]
    distances = softsign((jnp.stack(distances_db, 1) - state.estimate_db[:, None]) / 2)
    context = smoother.context(past, state.estimate_db, past.headroom_db / 8 - 1)
    inputs = jnp.concatenate([past.summary, hindsight.hidden, context, distances, settings], 1)
    projected = jax.nn.relu(dense(weights["input"], inputs))
    hidden = gru(weights["gru"], state.hidden, dense(weights["gru"]["input"], projected))
    outputs = dense(weights["output"], jnp.concatenate([hidden, projected], 1))
    shares = jax.nn.sigmoid(outputs)

    test_signal = jax.lax.stop_gradient(ramp(shares[:, TEST_SIGNAL], 0.4, 0.8)) * past.open
    goal_db = past.estimate_db + shares[:, HINDSIGHT] * (hindsight.goal_db - past.estimate_db)
    goal_db += test_signal * (past.momentary_db - goal_db)
    follow = shares[:, FOLLOW] + test_signal * (TEST_SIGNAL_FOLLOW - shares[:, FOLLOW])
    paces, moving = MOST_PACE * shares[:, PACES] + 1e-3, 1.0 * hindsight.has_sound
    distance_db = goal_db - state.estimate_db
    estimate_db = state.estimate_db + _moved_db(distance_db, moving * follow, paces[:, :2], lags_s[:, :2])
    distance_db = estimate_db - state.followed_db
    followed_db = state.followed_db + _moved_db(distance_db, moving, paces[:, 2:], lags_s[:, 2:])

    headroom_db = past.headroom_db + 6 * outputs[:, HEADROOM]
    headroom_db += test_signal * jax.nn.relu(-headroom_db)
    role_logits = past.role_logits + 2 * outputs[:, ROLES]
    steering = Steering(estimate_db, followed_db, headroom_db, role_logits, outputs[:, TEST_SIGNAL])
    return State(hidden, estimate_db, followed_db), steering


def steer(
    weights: Tree, state: State, past: PastSteps, hindsight: Hindsight, lookahead_s: Tensor, lags_s: Tensor
) -> tuple[State, Steering]:
    """`lags_s` is by how much attack, release, gain attack and gain release exceed their defaults."""
    scaled = jnp.column_stack([lookahead_s * 20, lags_s * jnp.array([30, 1, 30, 1])])
    settings = jnp.log1p(scaled) / 2
    return jax.lax.scan(partial(_step, weights, settings, lags_s), state, (past, hindsight))
