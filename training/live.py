"""The first two stages of training: the ear and the judge, through the guard, with no look-ahead."""

from typing import NamedTuple

import jax.numpy as jnp

from training import losses
from training.generated import Rng
from training.listener import ear, guard, judge
from training.listener.layers import Tensor, Tree

# What each figure costs. Error and wobble are squares.
ROUGH_PRICES = {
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
FINE_PRICES = ROUGH_PRICES | {"error": 0.5, "wobble": 0.62, "blast": 0.3, "late": 0.28, "lift": 0.22}
START_HEADROOM_DB = 7.0


class State(NamedTuple):
    ear: Tensor
    judge: judge.State
    headroom_db: Tensor
    ridden_db: Tensor
    usual_miss_db: Tensor


def new_weights(rng: Rng) -> Tree:
    return {"ear": ear.new_weights(rng), "judge": judge.new_weights(rng)}


def start(estimate_db: Tensor) -> State:
    lanes = len(estimate_db)
    headroom_db = jnp.full(lanes, START_HEADROOM_DB)
    return State(ear.start(lanes), judge.start(estimate_db), headroom_db, estimate_db, jnp.zeros(lanes))


def listen(weights: Tree, state: State, heard: Tree) -> tuple[State, Tensor, judge.Verdict, Tensor]:
    """Gives the cues, the verdicts, and the level that the gain answers at the end of each chunk."""
    ear_state, cues = ear.listen(weights["ear"], state.ear, heard["ear"])
    judge_state, verdict = judge.listen(weights["judge"], state.judge, cues, heard)
    estimate_db = guard.as_it_comes(verdict.estimate_db, state.judge.estimate_db)
    floor_db = heard["guard_db"] - guard.as_it_comes(verdict.headroom_db, state.headroom_db)
    ridden_db = guard.ride(state.ridden_db, estimate_db, floor_db)
    state = State(ear_state, judge_state, verdict.headroom_db[-1], ridden_db[-1, :, -1], state.usual_miss_db)
    return state, cues, verdict, ridden_db


def figures(weights: Tree, state: State, batch: Tree) -> tuple[State, losses.Figures]:
    state, cues, verdict, ridden_db = listen(weights, state, batch)
    usual_miss_db, riding = losses.of_riding(state.usual_miss_db, ridden_db, batch)
    naming = losses.of_cues(cues, batch) | {"role": losses.of_roles(verdict.role_logits, batch)}
    return state._replace(usual_miss_db=usual_miss_db), riding | naming
