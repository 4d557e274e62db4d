"""The level tracker: a recurrent network, and the hidden Markov model over levels that it steers.

It repeats the arithmetic of `crates/engine/src/listener/tracker/`, where each quantity is explained.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.lax import stop_gradient

from training.audio import STEPS_PER_S
from training.generated import Rng
from training.listener import encoder
from training.listener.encoder import EMBEDDING_SIZE
from training.listener.layers import Tensor, Tree, dense, gru, new_dense, new_gru, softsign

WIDTH = 64
SIZE = 64
CONTEXT = 32

LEVELS_DB = -68.0 + 1.5 * np.arange(48, dtype=np.float32)
NEPERS_PER_DB = float(np.log(10) / 10)
# The share that each of three running means of the programme moves in a step.
MEAN_FOLLOWS = np.array([1 / 10, 1 / 40, 1 / 200], np.float32)
MEAN_ESTIMATE_FOLLOW = 1 / 60
MEAN_MOVE_FOLLOW = 1 / 600
MEMORY_FADE = 1 / 2400
LONGEST_QUIET_S = 24.0


class Controls(NamedTuple):
    """The network's outputs, before any sigmoid. The values here are their initial biases."""

    jump_up: Tensor | float = -6.0
    jump_down: Tensor | float = -7.0
    recall: Tensor | float = -6.0
    drift_up: Tensor | float = -4.0
    drift_down: Tensor | float = -4.0
    recall_sharpness: Tensor | float = 0.0
    power_weight: Tensor | float = -2.0
    power_offset: Tensor | float = 0.0
    level_weight: Tensor | float = -1.5
    level_offset: Tensor | float = 0.0
    precision_above: Tensor | float = 0.0
    precision_below: Tensor | float = 0.0
    timbre_weight: Tensor | float = -3.0
    timbre_threshold: Tensor | float = 0.0
    follow: Tensor | float = -1.0
    correction: Tensor | float = 0.0
    settle: Tensor | float = -4.0
    headroom: Tensor | float = 0.0
    speech: Tensor | float = 0.0
    music: Tensor | float = 0.0
    background: Tensor | float = 0.0


OUTPUTS = 24
ROLES = slice(Controls._fields.index("speech"), len(Controls._fields))


class State(NamedTuple):
    hidden: Tensor
    posterior: Tensor
    # For each level, the seconds for which it has been heard, and the timbres of those, summed.
    heard_s: Tensor
    timbres: Tensor
    estimate_db: Tensor
    mean_estimate_db: Tensor
    mean_powers: Tensor
    mean_move_db: Tensor
    quiet_s: Tensor
    quiet_content_s: Tensor


class Prediction(NamedTuple):
    estimate_db: Tensor
    headroom_db: Tensor
    role_logits: Tensor
    posterior_mean_db: Tensor
    # The activations of the two layers before the output layer, which the fixed-lag smoother takes.
    activations: Tensor


def new_weights(rng: Rng) -> Tree:
    outputs = new_dense(rng, SIZE + WIDTH, OUTPUTS, 0.1)
    outputs["bias"] = outputs["bias"].at[: len(Controls())].set(jnp.array(Controls()))
    return {
        "input": new_dense(rng, EMBEDDING_SIZE + CONTEXT, WIDTH, 1.2),
        "gru": new_gru(rng, WIDTH, SIZE, 200),
        "output": outputs,
    }


def start(estimate_db: Tensor) -> State:
    batch_size = len(estimate_db)
    posterior = 1 / (1 + ((LEVELS_DB - estimate_db[:, None]) / 2) ** 2) ** 2
    return State(
        hidden=jnp.zeros((batch_size, SIZE)),
        posterior=posterior / posterior.sum(1, keepdims=True),
        heard_s=jnp.zeros((batch_size, len(LEVELS_DB))),
        timbres=jnp.zeros((batch_size, encoder.TIMBRE.stop, len(LEVELS_DB))),
        estimate_db=estimate_db,
        mean_estimate_db=estimate_db,
        mean_powers=jnp.outer(jnp.exp(NEPERS_PER_DB * estimate_db), jnp.ones(len(MEAN_FOLLOWS))),
        mean_move_db=jnp.zeros(batch_size),
        quiet_s=jnp.zeros(batch_size),
        quiet_content_s=jnp.zeros(batch_size),
    )


def _ramp(value: Tensor, low: float, high: float) -> Tensor:
    return jnp.clip((value - low) / (high - low), 0, 1)


def _moments_db(probabilities: Tensor) -> tuple[Tensor, Tensor]:
    mean_db = probabilities @ LEVELS_DB
    return mean_db, jnp.sqrt(jnp.sum(probabilities * (LEVELS_DB - mean_db[:, None]) ** 2, 1) + 0.1)


def _normalised(weights: Tensor) -> Tensor:
    return weights / weights.sum(1, keepdims=True)


def _context(state: State, levels_db: Tensor, is_open: Tensor, similarity: Tensor) -> Tensor:
    """The network's inputs besides the embedding. Levels are given relative to the estimate."""
    estimate_db, posterior = state.estimate_db, state.posterior
    posterior_mean_db, spread_db = _moments_db(posterior)
    familiarity = state.heard_s / (state.heard_s + 1)
    recalled = _normalised((familiarity + 1e-3) * jnp.exp(6 * similarity))
    recalled_db, recalled_spread_db = _moments_db(recalled)
    usual_db, usual_spread_db = _moments_db(_normalised(state.heard_s + 1e-3))
    at_peak = _normalised(1 / (1 + ((LEVELS_DB + 4 - levels_db[:, 4:]) / 3) ** 2) ** 2)

    means_db = jnp.log(state.mean_powers) / NEPERS_PER_DB
    others_db = [posterior_mean_db, stop_gradient(state.mean_estimate_db), recalled_db, usual_db]
    distances_db = jnp.concatenate([levels_db, means_db, jnp.stack(others_db, 1)], 1) - estimate_db[:, None]
    others = [
        *(jnp.sum(chances * similarity, 1) * 2 for chances in (posterior, recalled, at_peak)),
        softsign(jnp.sum(posterior * state.heard_s, 1) / 5),
        softsign(jnp.sum(at_peak * state.heard_s, 1) / 2),
        softsign(state.heard_s.sum(1) / 10),
        softsign(recalled_spread_db / 4),
        softsign(usual_spread_db / 4),
        softsign(state.mean_move_db * 30),
        softsign(state.quiet_s),
        state.quiet_s / 10,
        state.quiet_content_s / 10,
        _ramp(levels_db[:, 2], -64, -34) * 2 - 1,
        is_open,
    ]
    plain = stop_gradient(jnp.stack(others, 1))
    wide = jnp.clip(distances_db[:, :5], -40, 25) / 12
    return jnp.concatenate([softsign(distances_db / 5), wide, softsign(spread_db / 2)[:, None], plain], 1)


def _posterior(state: State, raw: Controls, shares: Controls, inputs: Tree, similarity: Tensor) -> Tensor:
    """One step of the hidden Markov model: it predicts each level's probability, and then updates it."""
    posterior, level_db = state.posterior, inputs["levels_db"][:, :1]
    up, down = 0.3 * shares.drift_up * posterior, 0.3 * shares.drift_down * posterior
    from_below, from_above = jnp.pad(up[:, :-1], ((0, 0), (1, 0))), jnp.pad(down[:, 1:], ((0, 0), (0, 1)))
    drifted = posterior - up - down + from_below + from_above
    above = _ramp(jnp.asarray(LEVELS_DB) - stop_gradient(state.estimate_db)[:, None], -3, 3)
    jumped = (shares.jump_down + (shares.jump_up - shares.jump_down) * above) / 16
    familiarity = state.heard_s / (state.heard_s + 3)
    recalled = _normalised((familiarity + 1e-4) * jnp.exp(12 * shares.recall_sharpness * similarity))
    prior = drifted + jumped + shares.recall * recalled + 1e-9

    # The likeliest level by this term alone is the mean power, which is what loudness is.
    excess = jnp.clip(NEPERS_PER_DB * (level_db + 2 * raw.power_offset - LEVELS_DB), -8, 4)
    by_power = shares.power_weight * (excess - jnp.exp(excess))
    distance_db = LEVELS_DB - level_db - 4 * raw.level_offset
    precision = jnp.where(distance_db > 0, shares.precision_above, shares.precision_below) / 2
    by_level = -3 * shares.level_weight * jnp.log(1 + (distance_db * precision) ** 2)
    by_timbre = 3 * shares.timbre_weight * (similarity - shares.timbre_threshold * familiarity)
    log_likelihood = inputs["open"][:, None] * (by_power + by_level + by_timbre)
    highest = stop_gradient(log_likelihood.max(1, keepdims=True))
    return _normalised(prior * jnp.exp(jnp.maximum(log_likelihood - highest, -30)))


def _update_memory(state: State, inputs: Tree, programme: Tensor) -> State:
    """Updates the memory of sources and the running statistics. No gradient passes through them."""
    level_db, estimate_db = inputs["levels_db"][:, 0], stop_gradient(state.estimate_db)
    weight = programme * inputs["open"] * _ramp(level_db - estimate_db, -18, -10)
    kept = (1 - MEMORY_FADE * weight)[:, None]
    added_s = stop_gradient(state.posterior) * weight[:, None] / STEPS_PER_S
    power = jnp.exp(NEPERS_PER_DB * level_db)[:, None]
    quietness = _ramp(inputs["levels_db"][:, 2] - estimate_db, -3, -7)
    quiet_kept = 0.8 + 0.2 * quietness
    quiet_content_s = state.quiet_content_s * quiet_kept + quietness * inputs["speech_or_music"] / STEPS_PER_S
    return state._replace(
        heard_s=kept * state.heard_s + added_s,
        timbres=kept[:, None] * state.timbres + inputs["timbre"][:, :, None] * added_s[:, None],
        mean_estimate_db=state.mean_estimate_db
        + MEAN_ESTIMATE_FOLLOW * weight * (state.estimate_db - state.mean_estimate_db),
        mean_powers=state.mean_powers + MEAN_FOLLOWS * weight[:, None] * (power - state.mean_powers),
        quiet_s=jnp.minimum(state.quiet_s * quiet_kept + quietness / STEPS_PER_S, LONGEST_QUIET_S),
        quiet_content_s=jnp.minimum(quiet_content_s, LONGEST_QUIET_S),
    )


def _step(weights: Tree, state: State, inputs: Tree) -> tuple[State, Tree]:
    similarity = jnp.sum(inputs["timbre"][:, :, None] * state.timbres, 1) / (state.heard_s + 0.3)
    context = _context(state, inputs["levels_db"], inputs["open"], similarity)
    projected = jax.nn.relu(inputs["projected"] + context @ weights["input"]["weight"][EMBEDDING_SIZE:])
    hidden = gru(weights["gru"], state.hidden, dense(weights["gru"]["input"], projected))
    activations = jnp.concatenate([hidden, projected], 1)
    outputs = dense(weights["output"], activations)
    count = len(Controls._fields)
    raw = Controls(*jnp.split(outputs, OUTPUTS, 1)[:count])
    shares = Controls(*jnp.split(jax.nn.sigmoid(outputs), OUTPUTS, 1)[:count])

    posterior = _posterior(state, raw, shares, inputs, similarity)
    posterior_mean_db, spread_db = _moments_db(posterior)
    goal_db = posterior_mean_db + jnp.ravel(raw.correction) * (0.5 + 0.25 * spread_db)
    follow = inputs["open"] * jnp.ravel(shares.follow)
    estimate_db = state.estimate_db + follow * (goal_db - state.estimate_db)
    estimate_db += inputs["open"] * 0.3 * jnp.ravel(shares.settle) * (state.mean_estimate_db - estimate_db)
    moved_db = stop_gradient(jnp.abs(estimate_db - state.estimate_db))
    state = state._replace(
        hidden=hidden,
        posterior=posterior,
        estimate_db=estimate_db,
        mean_move_db=state.mean_move_db + MEAN_MOVE_FOLLOW * inputs["open"] * (moved_db - state.mean_move_db),
    )
    programme = 1 - stop_gradient(jax.nn.softmax(outputs[:, ROLES]))[:, 2]
    return _update_memory(state, inputs, programme), (estimate_db, outputs, posterior_mean_db, activations)


def listen(weights: Tree, state: State, embedding: Tensor, inputs: Tree) -> tuple[State, Prediction]:
    fixed = stop_gradient(embedding)
    steps = {
        "projected": embedding @ weights["input"]["weight"][:EMBEDDING_SIZE] + weights["input"]["bias"],
        "timbre": encoder.timbre(fixed),
        # How surely it is speech or music.
        "speech_or_music": jax.nn.softmax(encoder.sound_logits(fixed))[..., :2].sum(-1) * inputs["open"],
        "levels_db": inputs["levels_db"],
        "open": inputs["open"],
    }
    state, found = jax.lax.scan(partial(_step, weights), state, steps)
    estimate_db, outputs, posterior_mean_db, activations = found
    headroom_db = 18 * jax.nn.sigmoid(outputs[..., Controls._fields.index("headroom")]) - 2
    return state, Prediction(estimate_db, headroom_db, outputs[..., ROLES], posterior_mean_db, activations)
