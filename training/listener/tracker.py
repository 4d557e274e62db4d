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
from training.effects import Rng
from training.listener import encoder, past_seconds
from training.listener.encoder import EMBEDDING_SIZE
from training.listener.layers import (
    NEPERS_PER_DB,
    Tensor,
    Tree,
    dense,
    gru,
    new_dense,
    new_gru,
    ramp,
    softsign,
    to_db,
    to_power,
)

WIDTH = 64
SIZE = 80
CONTEXT = 48

LEVELS_DB = -68.0 + 1.5 * np.arange(48, dtype=np.float32)
# The share that each of three running means of the programme moves in a step.
MEAN_FOLLOWS = np.array([1 / 10, 1 / 40, 1 / 200], np.float32)
MEAN_ESTIMATE_FOLLOW = 1 / 60
SLOW_FOLLOW = 1 / 600
MEMORY_FADE = 1 / 2400
SEGMENT_FADE = 1 / 6000
LONGEST_QUIET_S = 60.0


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
    segment_start: Tensor | float = -2.5
    segment_weight: Tensor | float = 0.0
    choose_segment: Tensor | float = -1.0
    choose_alike: Tensor | float = -2.0
    choose_nearby: Tensor | float = -1.0
    # Whether the source has just changed. The gain does not use it, but having to say speeds learning up.
    change: Tensor | float = -2.0


OUTPUTS = 32
ROLES = slice(Controls._fields.index("speech"), Controls._fields.index("background") + 1)
CHOICES = slice(Controls._fields.index("choose_segment"), Controls._fields.index("choose_nearby") + 1)


class Memory(NamedTuple):
    """Running statistics, through which no gradient passes."""

    # For each level, the seconds for which it has been heard, and the timbres of those, summed.
    heard_s: Tensor
    timbres: Tensor
    mean_powers: Tensor
    mean_move_db: Tensor
    mean_swing_db: Tensor
    speech_share: Tensor
    background_share: Tensor
    quiet_s: Tensor
    quiet_content_s: Tensor
    segment_timbre: Tensor


class State(NamedTuple):
    hidden: Tensor
    posterior: Tensor
    posterior_mean_db: Tensor
    spread_db: Tensor
    estimate_db: Tensor
    mean_estimate_db: Tensor
    segment_db: Tensor
    segment_steps: Tensor
    memory: Memory


class Prediction(NamedTuple):
    estimate_db: Tensor
    headroom_db: Tensor
    role_logits: Tensor
    posterior_mean_db: Tensor
    change_logit: Tensor
    # The activations of the two layers before the output layer, which the controller takes.
    activations: Tensor


def new_weights(rng: Rng) -> Tree:
    outputs = new_dense(rng, SIZE + WIDTH, OUTPUTS, 0.1)
    outputs["bias"] = outputs["bias"].at[: len(Controls())].set(jnp.array(Controls()))
    return {
        "attention": past_seconds.new_weights(),
        "input": new_dense(rng, EMBEDDING_SIZE + CONTEXT, WIDTH, 1.2),
        "gru": new_gru(rng, WIDTH, SIZE, 200),
        "output": outputs,
    }


def _moments_db(probabilities: Tensor) -> tuple[Tensor, Tensor]:
    mean_db = jnp.sum(probabilities * LEVELS_DB, 1)
    return mean_db, jnp.sqrt(jnp.sum(probabilities * (LEVELS_DB - mean_db[:, None]) ** 2, 1) + 0.1)


def _normalised(weights: Tensor) -> Tensor:
    return weights * (1 / weights.sum(1, keepdims=True))


def _around(centre_db: Tensor, width_db: float) -> Tensor:
    return _normalised(1 / (1 + ((LEVELS_DB - centre_db[:, None]) / width_db) ** 2) ** 2)


def start(estimate_db: Tensor) -> tuple[State, past_seconds.PastSeconds]:
    batch_size, terms = len(estimate_db), encoder.TIMBRE.stop
    zeros, posterior = jnp.zeros(batch_size), _around(estimate_db, 2)
    memory = Memory(
        heard_s=jnp.zeros((batch_size, len(LEVELS_DB))),
        timbres=jnp.zeros((batch_size, terms, len(LEVELS_DB))),
        mean_powers=jnp.outer(to_power(estimate_db), jnp.ones(len(MEAN_FOLLOWS))),
        mean_move_db=zeros,
        mean_swing_db=zeros,
        speech_share=zeros,
        background_share=zeros,
        quiet_s=zeros,
        quiet_content_s=zeros,
        segment_timbre=jnp.zeros((batch_size, terms)),
    )
    levels_db = (estimate_db, estimate_db, estimate_db)
    state = State(
        jnp.zeros((batch_size, SIZE)), posterior, *_moments_db(posterior), *levels_db, zeros, memory
    )
    return state, past_seconds.start(batch_size)


def _context(state: State, inputs: Tree, similarity: Tensor, nearby: tuple[Tensor, Tensor]) -> Tensor:
    """The network's inputs besides the embedding. Levels are given relative to the estimate."""
    memory, levels_db, posterior = state.memory, inputs["levels_db"], stop_gradient(state.posterior)
    (alike_s, alike_db, alike_spread_db), (nearby_s, nearby_db) = inputs["alike"], nearby
    familiarity = memory.heard_s / (memory.heard_s + 1)
    recalled = _normalised((familiarity + 1e-3) * jnp.exp(6 * similarity))
    recalled_db, recalled_spread_db = _moments_db(recalled)
    usual_db, usual_spread_db = _moments_db(_normalised(memory.heard_s + 1e-3))
    at_peak = _around(levels_db[:, 4] - 4, 3)

    others_db = [state.posterior_mean_db, alike_db, nearby_db, state.segment_db]
    others_db += [stop_gradient(state.mean_estimate_db), recalled_db, usual_db]
    distances_db = jnp.concatenate([levels_db, jnp.stack(others_db, 1), to_db(memory.mean_powers)], 1)
    distances_db -= state.estimate_db[:, None]
    to_soften = [
        (nearby_db - state.posterior_mean_db) / 2,
        (state.segment_db - state.posterior_mean_db) / 2,
        state.spread_db / 2,
        alike_s / 5,
        alike_spread_db / 4,
        nearby_s / 5,
        stop_gradient(state.segment_steps) / 200,
        jnp.sum(posterior * memory.heard_s, 1) / 5,
        jnp.sum(at_peak * memory.heard_s, 1) / 2,
        memory.heard_s.sum(1) / 10,
        recalled_spread_db / 4,
        usual_spread_db / 4,
        memory.mean_move_db * 30,
        memory.mean_swing_db / 2,
        memory.quiet_s,
        memory.quiet_s / 15,
    ]
    plain = [
        *(jnp.sum(chances * similarity, 1) * 2 for chances in (posterior, recalled, at_peak)),
        jnp.sum(memory.segment_timbre * inputs["timbre"], 1) * 2,
        memory.speech_share * 2 - 1,
        memory.background_share * 2,
        jnp.minimum(memory.quiet_content_s, 15) / 8,
        memory.quiet_content_s / 25,
        ramp(levels_db[:, 2], -62, -34) * 2 - 1,
        inputs["open"],
    ]
    soft = softsign(jnp.concatenate([distances_db / 5, jnp.stack(to_soften, 1)], 1))
    return jnp.concatenate([soft, jnp.clip(distances_db[:, :7], -40, 25) / 12, jnp.stack(plain, 1)], 1)


def _posterior(state: State, raw: Controls, shares: Controls, inputs: Tree, similarity: Tensor) -> Tensor:
    """One step of the hidden Markov model: it predicts each level's probability, and then updates it."""
    posterior, level_db = state.posterior, inputs["levels_db"][:, :1]
    up, down = 0.3 * shares.drift_up * posterior, 0.3 * shares.drift_down * posterior
    from_below, from_above = jnp.pad(up[:, :-1], ((0, 0), (1, 0))), jnp.pad(down[:, 1:], ((0, 0), (0, 1)))
    drifted = posterior - up - down + from_below + from_above
    above = ramp(jnp.asarray(LEVELS_DB) - stop_gradient(state.estimate_db)[:, None], -3, 3)
    jumped = (shares.jump_down + (shares.jump_up - shares.jump_down) * above) / 16
    familiarity = state.memory.heard_s / (state.memory.heard_s + 3)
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


def _remembered(state: State, inputs: Tree, roles: Tensor, moved_db: Tensor, segment_share: Tensor) -> Memory:
    memory, levels_db, is_open = state.memory, inputs["levels_db"], inputs["open"]
    weight = _programme_weight(state, inputs, roles)
    kept = (1 - MEMORY_FADE * weight)[:, None]
    added_s = state.posterior * weight[:, None] / STEPS_PER_S
    excess_db = levels_db[:, 2] - state.estimate_db
    quietness = ramp(excess_db, -3, -7)
    quiet_kept = 0.8 + 0.2 * quietness

    def followed(mean: Tensor, value: Tensor, share: Tensor | float) -> Tensor:
        return mean + share * (value - mean)

    def counted_s(count_s: Tensor, share: Tensor) -> Tensor:
        return jnp.clip(count_s * quiet_kept + share / STEPS_PER_S, 0, LONGEST_QUIET_S)

    return Memory(
        heard_s=kept * memory.heard_s + added_s,
        timbres=kept[:, None] * memory.timbres + inputs["timbre"][:, :, None] * added_s[:, None],
        mean_powers=followed(memory.mean_powers, to_power(levels_db[:, :1]), weight[:, None] * MEAN_FOLLOWS),
        mean_move_db=followed(memory.mean_move_db, jnp.abs(moved_db), SLOW_FOLLOW * is_open),
        mean_swing_db=followed(memory.mean_swing_db, jnp.abs(excess_db), MEAN_FOLLOWS[2] * weight),
        speech_share=followed(memory.speech_share, roles[:, 0], MEAN_ESTIMATE_FOLLOW * weight),
        background_share=followed(memory.background_share, roles[:, 2], SLOW_FOLLOW * is_open),
        quiet_s=counted_s(memory.quiet_s, quietness),
        quiet_content_s=counted_s(memory.quiet_content_s, quietness * inputs["content"]),
        segment_timbre=followed(memory.segment_timbre, inputs["timbre"], segment_share[:, None]),
    )


def _programme_weight(state: State, inputs: Tree, roles: Tensor) -> Tensor:
    excess_db = inputs["levels_db"][:, 0] - state.estimate_db
    weight: Tensor = stop_gradient((1 - roles[:, 2]) * inputs["open"] * ramp(excess_db, -18, -10))
    return weight


def _step(weights: Tree, seconds: tuple[Tensor, Tensor], state: State, inputs: Tree) -> tuple[State, Tree]:
    memory, is_open = state.memory, inputs["open"]
    similarity = jnp.sum(inputs["timbre"][:, :, None] * memory.timbres, 1) / (memory.heard_s + 0.3)
    nearby = past_seconds.nearby(*seconds, inputs["attention_s"], state.posterior_mean_db)
    context = _context(state, inputs, similarity, nearby)
    projected = jax.nn.relu(inputs["projected"] + context @ weights["input"]["weight"][EMBEDDING_SIZE:])
    hidden = gru(weights["gru"], state.hidden, dense(weights["gru"]["input"], projected))
    activations = jnp.concatenate([hidden, projected], 1)
    outputs = dense(weights["output"], activations)
    count = len(Controls._fields)
    raw = Controls(*jnp.split(outputs, OUTPUTS, 1)[:count])
    shares = Controls(*jnp.split(jax.nn.sigmoid(outputs), OUTPUTS, 1)[:count])
    roles = stop_gradient(jax.nn.softmax(outputs[:, ROLES]))
    is_programme = is_open * ramp(roles[:, 2], 0.9, 0.5)

    posterior = _posterior(state, raw, shares, inputs, similarity)
    posterior_mean_db, spread_db = _moments_db(posterior)

    started = is_programme * jnp.ravel(shares.segment_start) ** 2
    counted = is_programme * jnp.ravel(shares.segment_weight)
    segment_steps = state.segment_steps * (1 - started) * (1 - SEGMENT_FADE * counted) + counted
    segment_db = state.segment_db + started * (posterior_mean_db - state.segment_db)
    excess = jnp.exp(NEPERS_PER_DB * jnp.minimum(inputs["levels_db"][:, 0] - segment_db, 20)) - 1
    segment_share = counted / (segment_steps + 4)
    segment_db += to_db(1 + segment_share * excess)

    choices = jax.nn.softmax(jnp.pad(outputs[:, CHOICES], ((0, 0), (1, 0))))
    candidates_db = jnp.stack([posterior_mean_db, segment_db, inputs["alike"][1], nearby[1]], 1)
    goal_db = jnp.sum(choices * candidates_db, 1) + jnp.ravel(raw.correction) * (0.5 + 0.25 * spread_db)
    estimate_db = state.estimate_db + is_programme * jnp.ravel(shares.follow) * (goal_db - state.estimate_db)
    estimate_db += is_open * 0.3 * jnp.ravel(shares.settle) * (state.mean_estimate_db - estimate_db)

    moved_db, mean_db = estimate_db - state.estimate_db, state.mean_estimate_db
    state = State(
        hidden,
        posterior,
        posterior_mean_db,
        spread_db,
        estimate_db,
        mean_db,
        segment_db,
        segment_steps,
        memory,
    )
    mean_db += MEAN_ESTIMATE_FOLLOW * _programme_weight(state, inputs, roles) * (estimate_db - mean_db)
    memory = _remembered(*stop_gradient((state, inputs, roles, moved_db, segment_share)))
    found = estimate_db, outputs, posterior_mean_db, activations
    return state._replace(mean_estimate_db=mean_db, memory=memory), found


def listen(weights: Tree, carried: Tree, embedding: Tensor, inputs: Tree) -> tuple[Tree, Prediction]:
    state, past = carried[0], past_seconds.extended(carried[1], embedding, inputs)
    attention_s = past_seconds.attention(weights["attention"], past, encoder.timbre(embedding))
    fixed = stop_gradient(embedding)
    steps = {
        "projected": embedding @ weights["input"]["weight"][:EMBEDDING_SIZE] + weights["input"]["bias"],
        "timbre": encoder.timbre(fixed),
        "attention_s": attention_s,
        "alike": past_seconds.alike(past, attention_s, inputs["levels_db"][..., 3]),
        # From -1 if it is surely noise, to 1 if it is surely speech or music.
        "content": (2 * jax.nn.softmax(encoder.sound_logits(fixed))[..., :2].sum(-1) - 1) * inputs["open"],
        "levels_db": inputs["levels_db"],
        "open": inputs["open"],
    }
    seconds = past.level_db, to_power(past.level_db)
    state, found = jax.lax.scan(partial(_step, weights, seconds), state, steps)
    estimate_db, outputs, posterior_mean_db, activations = found
    headroom_db = 18 * jax.nn.sigmoid(outputs[..., Controls._fields.index("headroom")]) - 2
    change_logit = outputs[..., Controls._fields.index("change")]
    prediction = estimate_db, headroom_db, outputs[..., ROLES], posterior_mean_db, change_logit, activations
    return (state, past_seconds.latest(past)), Prediction(*prediction)
