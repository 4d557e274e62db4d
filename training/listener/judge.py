"""The second network, and the hidden Markov model over levels that it steers.

The twin of `crates/dsp/src/listener/judge/`, where each quantity is explained.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.lax import stop_gradient

from training.audio import STEPS_PER_S
from training.generated import Rng
from training.listener import ear
from training.listener.layers import Tensor, Tree, dense, gru, new_dense, new_gru, squashed

WIDTH = 64
SIZE = 64
CONTEXT = 32

LEVELS_DB = -68.0 + 1.5 * np.arange(48, dtype=np.float32)
NEPERS_PER_DB = float(np.log(10) / 10)
# The share that each of three running means of the programme moves in a step.
MEAN_FOLLOWS = np.array([1 / 10, 1 / 40, 1 / 200], np.float32)
ANCHOR_FOLLOW = 1 / 60
UNREST_FOLLOW = 1 / 600
MEMORY_FADE = 1 / 2400
LONGEST_HUSH_S = 24.0


class Controls(NamedTuple):
    """The network's outputs, before they are squashed. The values here are those that it starts from."""

    jump_up: Tensor | float = -6.0
    jump_down: Tensor | float = -7.0
    recall: Tensor | float = -6.0
    drift_up: Tensor | float = -4.0
    drift_down: Tensor | float = -4.0
    recall_sharpness: Tensor | float = 0.0
    power_trust: Tensor | float = -2.0
    power_offset: Tensor | float = 0.0
    level_trust: Tensor | float = -1.5
    level_offset: Tensor | float = 0.0
    width_above: Tensor | float = 0.0
    width_below: Tensor | float = 0.0
    timbre_trust: Tensor | float = -3.0
    timbre_bar: Tensor | float = 0.0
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
    cells: Tensor
    belief: Tensor
    # For each level, the seconds for which it has been heard, and the timbres of those, summed.
    heard_s: Tensor
    timbres: Tensor
    estimate_db: Tensor
    anchor_db: Tensor
    mean_powers: Tensor
    unrest_db: Tensor
    hush_s: Tensor
    alone_s: Tensor


class Verdict(NamedTuple):
    estimate_db: Tensor
    headroom_db: Tensor
    role_logits: Tensor
    believed_db: Tensor
    # The layers before the outputs, from which the notes for hindsight are made.
    thoughts: Tensor


def new_weights(rng: Rng) -> Tree:
    outputs = new_dense(rng, SIZE + WIDTH, OUTPUTS, 0.1)
    outputs["bias"] = outputs["bias"].at[: len(Controls())].set(jnp.array(Controls()))
    return {
        "entry": new_dense(rng, ear.CUES + CONTEXT, WIDTH, 1.2),
        "gru": new_gru(rng, WIDTH, SIZE, 200),
        "exit": outputs,
    }


def start(estimate_db: Tensor) -> State:
    lanes = len(estimate_db)
    belief = 1 / (1 + ((LEVELS_DB - estimate_db[:, None]) / 2) ** 2) ** 2
    return State(
        cells=jnp.zeros((lanes, SIZE)),
        belief=belief / belief.sum(1, keepdims=True),
        heard_s=jnp.zeros((lanes, len(LEVELS_DB))),
        timbres=jnp.zeros((lanes, ear.TIMBRE.stop, len(LEVELS_DB))),
        estimate_db=estimate_db,
        anchor_db=estimate_db,
        mean_powers=jnp.outer(jnp.exp(NEPERS_PER_DB * estimate_db), jnp.ones(len(MEAN_FOLLOWS))),
        unrest_db=jnp.zeros(lanes),
        hush_s=jnp.zeros(lanes),
        alone_s=jnp.zeros(lanes),
    )


def _ramp(value: Tensor, low: float, high: float) -> Tensor:
    return jnp.clip((value - low) / (high - low), 0, 1)


def _moments_db(chances: Tensor) -> tuple[Tensor, Tensor]:
    mean_db = chances @ LEVELS_DB
    return mean_db, jnp.sqrt(jnp.sum(chances * (LEVELS_DB - mean_db[:, None]) ** 2, 1) + 0.1)


def _normalised(weights: Tensor) -> Tensor:
    return weights / weights.sum(1, keepdims=True)


def _context(state: State, levels_db: Tensor, is_open: Tensor, likeness: Tensor) -> Tensor:
    """How the sound stands to what is known."""
    estimate_db, belief = state.estimate_db, state.belief
    believed_db, spread_db = _moments_db(belief)
    familiarity = state.heard_s / (state.heard_s + 1)
    recalled = _normalised((familiarity + 1e-3) * jnp.exp(6 * likeness))
    recalled_db, recalled_spread_db = _moments_db(recalled)
    usual_db, usual_spread_db = _moments_db(_normalised(state.heard_s + 1e-3))
    at_top = _normalised(1 / (1 + ((LEVELS_DB + 4 - levels_db[:, 4:]) / 3) ** 2) ** 2)

    means_db = jnp.log(state.mean_powers) / NEPERS_PER_DB
    others_db = jnp.stack([believed_db, stop_gradient(state.anchor_db), recalled_db, usual_db], 1)
    distances_db = jnp.concatenate([levels_db, means_db, others_db], 1) - estimate_db[:, None]
    plain = stop_gradient(
        jnp.stack(
            [
                jnp.sum(belief * likeness, 1) * 2,
                jnp.sum(recalled * likeness, 1) * 2,
                jnp.sum(at_top * likeness, 1) * 2,
                squashed(jnp.sum(belief * state.heard_s, 1) / 5),
                squashed(jnp.sum(at_top * state.heard_s, 1) / 2),
                squashed(state.heard_s.sum(1) / 10),
                squashed(recalled_spread_db / 4),
                squashed(usual_spread_db / 4),
                squashed(state.unrest_db * 30),
                squashed(state.hush_s),
                state.hush_s / 10,
                state.alone_s / 10,
                _ramp(levels_db[:, 2], -64, -34) * 2 - 1,
                is_open,
            ],
            1,
        )
    )
    wide = jnp.clip(distances_db[:, :5], -40, 25) / 12
    return jnp.concatenate([squashed(distances_db / 5), wide, squashed(spread_db / 2)[:, None], plain], 1)


def _believe(state: State, raw: Controls, shares: Controls, heard: Tree, likeness: Tensor) -> Tensor:
    """One step of the model: the chance of each level, before and then after this step's evidence."""
    belief, level_db = state.belief, heard["levels_db"][:, :1]
    up, down = 0.3 * shares.drift_up * belief, 0.3 * shares.drift_down * belief
    drifted = (
        belief - up - down + jnp.pad(up[:, :-1], ((0, 0), (1, 0))) + jnp.pad(down[:, 1:], ((0, 0), (0, 1)))
    )
    above = _ramp(jnp.asarray(LEVELS_DB) - stop_gradient(state.estimate_db)[:, None], -3, 3)
    jumped = (shares.jump_down + (shares.jump_up - shares.jump_down) * above) / 16
    familiarity = state.heard_s / (state.heard_s + 3)
    recalled = _normalised((familiarity + 1e-4) * jnp.exp(12 * shares.recall_sharpness * likeness))
    prior = drifted + jumped + shares.recall * recalled + 1e-9

    # The likeliest level by this term alone is the mean power, which is what loudness is.
    excess = jnp.clip(NEPERS_PER_DB * (level_db + 2 * raw.power_offset - LEVELS_DB), -8, 4)
    by_power = shares.power_trust * (excess - jnp.exp(excess))
    distance_db = LEVELS_DB - level_db - 4 * raw.level_offset
    narrowness = jnp.where(distance_db > 0, shares.width_above, shares.width_below) / 2
    by_level = -3 * shares.level_trust * jnp.log(1 + (distance_db * narrowness) ** 2)
    by_timbre = 3 * shares.timbre_trust * (likeness - shares.timbre_bar * familiarity)
    evidence = heard["open"][:, None] * (by_power + by_level + by_timbre)
    return _normalised(
        prior * jnp.exp(jnp.maximum(evidence - stop_gradient(evidence.max(1, keepdims=True)), -30))
    )


def _remember(state: State, heard: Tree, programme: Tensor) -> State:
    """Keeps the books, which no gradient passes through."""
    level_db, estimate_db = heard["levels_db"][:, 0], stop_gradient(state.estimate_db)
    weight = programme * heard["open"] * _ramp(level_db - estimate_db, -18, -10)
    kept = (1 - MEMORY_FADE * weight)[:, None]
    added_s = stop_gradient(state.belief) * weight[:, None] / STEPS_PER_S
    power = jnp.exp(NEPERS_PER_DB * level_db)[:, None]
    hushed = _ramp(heard["levels_db"][:, 2] - estimate_db, -3, -7)
    hush_kept = 0.8 + 0.2 * hushed
    return state._replace(
        heard_s=kept * state.heard_s + added_s,
        timbres=kept[:, None] * state.timbres + heard["timbre"][:, :, None] * added_s[:, None],
        anchor_db=state.anchor_db + ANCHOR_FOLLOW * weight * (state.estimate_db - state.anchor_db),
        mean_powers=state.mean_powers + MEAN_FOLLOWS * weight[:, None] * (power - state.mean_powers),
        hush_s=jnp.minimum(state.hush_s * hush_kept + hushed / STEPS_PER_S, LONGEST_HUSH_S),
        alone_s=jnp.minimum(
            state.alone_s * hush_kept + hushed * heard["meant"] / STEPS_PER_S, LONGEST_HUSH_S
        ),
    )


def _step(weights: Tree, state: State, heard: Tree) -> tuple[State, Tree]:
    likeness = jnp.sum(heard["timbre"][:, :, None] * state.timbres, 1) / (state.heard_s + 0.3)
    context = _context(state, heard["levels_db"], heard["open"], likeness)
    entered = jax.nn.relu(heard["entered"] + context @ weights["entry"]["matrix"][ear.CUES :])
    cells = gru(weights["gru"], state.cells, dense(weights["gru"]["forward"], entered))
    thoughts = jnp.concatenate([cells, entered], 1)
    outputs = dense(weights["exit"], thoughts)
    count = len(Controls._fields)
    raw = Controls(*jnp.split(outputs, OUTPUTS, 1)[:count])
    shares = Controls(*jnp.split(jax.nn.sigmoid(outputs), OUTPUTS, 1)[:count])

    belief = _believe(state, raw, shares, heard, likeness)
    believed_db, spread_db = _moments_db(belief)
    goal_db = believed_db + jnp.ravel(raw.correction) * (0.5 + 0.25 * spread_db)
    estimate_db = state.estimate_db + heard["open"] * jnp.ravel(shares.follow) * (goal_db - state.estimate_db)
    estimate_db += heard["open"] * 0.3 * jnp.ravel(shares.settle) * (state.anchor_db - estimate_db)
    moved_db = stop_gradient(jnp.abs(estimate_db - state.estimate_db))
    state = state._replace(
        cells=cells,
        belief=belief,
        estimate_db=estimate_db,
        unrest_db=state.unrest_db + UNREST_FOLLOW * heard["open"] * (moved_db - state.unrest_db),
    )
    programme = 1 - stop_gradient(jax.nn.softmax(outputs[:, ROLES]))[:, 2]
    return _remember(state, heard, programme), (estimate_db, outputs, believed_db, thoughts)


def listen(weights: Tree, state: State, cues: Tensor, heard: Tree) -> tuple[State, Verdict]:
    fixed = stop_gradient(cues)
    steps = {
        "entered": cues @ weights["entry"]["matrix"][: ear.CUES] + weights["entry"]["bias"],
        "timbre": ear.timbre(fixed),
        # How surely it is speech or music.
        "meant": jax.nn.softmax(ear.sound_logits(fixed))[..., :2].sum(-1) * heard["open"],
        "levels_db": heard["levels_db"],
        "open": heard["open"],
    }
    state, (estimate_db, outputs, believed_db, thoughts) = jax.lax.scan(
        lambda state, step: _step(weights, state, step), state, steps
    )
    headroom_db = 18 * jax.nn.sigmoid(outputs[..., Controls._fields.index("headroom")]) - 2
    return state, Verdict(estimate_db, headroom_db, outputs[..., ROLES], believed_db, thoughts)
