"""The fourth network: from the notes of a whole programme to the level of the source at each.

It never gives a level itself. It says where sources change and which moments count, and the levels
are means of what was measured. The twin of `crates/dsp/src/programme/surveyor`.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from training.generated import Rng
from training.listener.judge import NEPERS_PER_DB
from training.listener.layers import Tensor, Tree, dense, gru, new_dense, new_gru, squashed
from training.listener.notes import COLOUR_TERMS, GATE_DB, Notes

CLUES = 16
SIZE = 24
VOICE_TERMS = 16
# The spans, in sounding notes, over which what lies before a note is compared with what lies after.
SPANS = (5, 15, 40)
# A turn is compared with those that play at every so many notes.
KIN_EVERY = 10
KINSHIPS = 2
LEAST_WEIGHT = 1e-4


class Turns(NamedTuple):
    """For each note, the means over the turn that it belongs to."""

    weight: Tensor
    length: Tensor
    level_db: Tensor
    estimate_db: Tensor
    colour: Tensor


class Survey(NamedTuple):
    source_db: Tensor
    headroom_db: Tensor


def _new_reader(rng: Rng, inputs: int) -> Tree:
    exit_layer = new_dense(rng, 3 * SIZE, 8, 0.3)
    exit_layer["bias"] = exit_layer["bias"].at[0].set(-3)
    return {
        "entry": new_dense(rng, inputs, SIZE),
        "onward": new_gru(rng, SIZE, SIZE, 60),
        "backward": new_gru(rng, SIZE, SIZE, 60),
        "exit": exit_layer,
    }


def new_weights(rng: Rng) -> Tree:
    voice = new_dense(rng, COLOUR_TERMS, VOICE_TERMS, 0.1)
    voice["matrix"] += jnp.eye(COLOUR_TERMS, VOICE_TERMS)
    kinship = new_dense(rng, 2 * SIZE, 16, 0.05)
    kinship["bias"] = jnp.array([2, -1, 1.5, 3.5, 4.5, 0, 0, 0, 2, 0.5, 2.5, 0.5, 3, 0, 0, 0])
    return {
        "first": _new_reader(rng, CLUES),
        "voice": voice,
        "kinship": kinship,
        "second": _new_reader(rng, 2 * CLUES + 2 * SIZE),
    }


def _both_ways(values: Tensor) -> Tensor:
    """As the second axis, so that one scan reads both."""
    return jnp.stack([values, values[::-1]], 1)


def _read(weights: Tree, inputs: Tensor) -> tuple[Tensor, Tensor]:
    """Gives the outputs, and the cells of both directions."""
    entered = jax.nn.relu(dense(weights["entry"], inputs))
    layers = jax.tree.map(lambda *pair: jnp.stack(pair), weights["onward"], weights["backward"])

    def step(cells: Tensor, driven: Tensor) -> tuple[Tensor, Tensor]:
        cells = jax.vmap(gru)(layers, cells, driven)
        return cells, cells

    driven = jax.vmap(dense, (0, 1), 1)(layers["forward"], _both_ways(entered))
    cells = jax.lax.scan(step, jnp.zeros((2, *entered.shape[1:])), driven)[1]
    cells = jnp.concatenate([cells[:, 0], cells[::-1, 1]], -1)
    return dense(weights["exit"], jnp.concatenate([cells, entered], -1)), cells


def _sums(kept: Tensor, values: Tensor) -> tuple[Tensor, Tensor]:
    """Leaky sums of what lies before each note, and of the rest. `kept` is of the link before each."""

    def step(total: Tensor, now: tuple[Tensor, Tensor]) -> tuple[Tensor, Tensor]:
        carried = now[0][..., None] * total
        return carried + now[1], carried

    links = jnp.stack([kept, jnp.roll(kept, -1, 0)[::-1]], 1)
    sums = jax.lax.scan(step, jnp.zeros((2, *values.shape[1:])), (links, _both_ways(values)))[1]
    return sums[:, 0], sums[::-1, 1] + values


def _weighted(weight: Tensor, *columns: Tensor) -> Tensor:
    """The weight, and then each column times it."""
    return weight[..., None] * jnp.concatenate([jnp.atleast_3d(c) for c in (weight * 0 + 1, *columns)], -1)


def _means(sums: Tensor) -> Tensor:
    return sums[..., 1:] / (sums[..., :1] + 1e-12)


def _changes(values: Tensor) -> list[Tensor]:
    """From the note before, and to the next."""
    return [jnp.diff(values, axis=0, prepend=values[:1]), jnp.diff(values, axis=0, append=values[-1:])]


def _sounding(notes: Notes) -> Tensor:
    return jnp.clip((notes.level_db - notes.estimate_db + 20) / 10, 0, 1) * (notes.level_db > GATE_DB)


def _clues(notes: Notes) -> Tensor:
    sounding, excess_db = _sounding(notes), notes.level_db - notes.estimate_db
    clues = [jnp.clip(excess_db, -40, 25) / 12, squashed(excess_db / 5)]
    clues += [squashed(change_db) for change_db in _changes(notes.estimate_db)]
    clues += [jnp.clip(_changes(notes.level_db)[0], -30, 30) / 10]
    clues += [notes.programme, notes.speech, notes.music, sounding]
    values = _weighted(sounding + LEAST_WEIGHT, notes.level_db, notes.colour)
    for span in SPANS:
        before, after = _sums(1 - sounding / span, values)
        before, after = _means(before + 0.01 * after), _means(after + 0.01 * before)
        apart = jnp.sqrt(jnp.mean((after - before)[..., 1:] ** 2, -1))
        clues += [squashed((after - before)[..., 0] / 4), 3 * apart - 1]
        if span == SPANS[1]:
            far = [jnp.mean((notes.colour - side[..., 1:]) ** 2, -1) for side in (before, after)]
            clues.append(squashed(2 * sounding * (far[0] - far[1])))
    return jnp.stack(clues, -1)


def _kept(output: Tensor) -> Tensor:
    """Steep enough to keep a source out of the sums of one that is 30 dB quieter."""
    return jnp.exp(-jnp.exp(jnp.clip(2 * output, -20, 3)))


def _turns(notes: Notes, outputs: Tensor) -> Turns:
    weight = jax.nn.sigmoid(2 * outputs[..., 1]) * (notes.level_db > GATE_DB) + LEAST_WEIGHT
    levels = _weighted(weight, jnp.exp(NEPERS_PER_DB * notes.level_db), notes.estimate_db)
    colours = _weighted(weight * (_sounding(notes) + LEAST_WEIGHT), notes.colour)
    before, after = _sums(_kept(outputs[..., 0]), jnp.concatenate([levels, colours], -1))
    levels, colours = (before + after)[..., :3], (before + after)[..., 3:]
    power, estimate_db = _means(levels)[..., 0], _means(levels)[..., 1]
    return Turns(weight, colours[..., 0], jnp.log(power) / NEPERS_PER_DB, estimate_db, _means(colours))


def _kin(weights: Tree, turns: Turns, cells: Tensor) -> list[tuple[Tensor, Tensor, Tensor]]:
    """For each kinship, of the turns that are like a note's own: how much louder, spread and count."""
    voice, doubt = dense(weights["voice"], turns.colour), 1 / (turns.length + 1)
    some = slice(KIN_EVERY // 2, None, KIN_EVERY)
    their_weight = turns.weight.reshape(-1, KIN_EVERY, turns.weight.shape[1]).sum(1).T[:, None]
    # From here, the axes are lanes, notes and others.
    squares = jnp.sum(voice**2, -1).T
    products = jnp.einsum("nlv,olv->lno", voice, voice[some])
    apart = squares[..., None] + squares[:, None, some] - 2 * products
    doubts = doubt.T[..., None] + doubt.T[:, None, some]
    louder_db = turns.level_db.T[:, None, some] - turns.level_db.T[..., None]
    found = []
    for controls in jnp.split(dense(weights["kinship"], cells), KINSHIPS, -1):
        readiness, *widths = (controls[..., index].T[..., None] for index in range(5))
        voice_width, voice_doubt, level_width, level_doubt = map(jnp.exp, widths)
        unlike = apart / (voice_width + voice_doubt * doubts)
        unlike += louder_db**2 / (level_width + level_doubt * doubts)
        weight = their_weight * jax.nn.sigmoid(readiness - unlike)
        count = weight.sum(-1) + 1
        mean_db = jnp.sum(weight * louder_db, -1) / count
        variance = jnp.maximum(jnp.sum(weight * louder_db**2, -1) / count - mean_db**2, 0)
        found.append((mean_db.T, jnp.sqrt(variance + 0.01).T, count.T))
    return found


def survey(weights: Tree, notes: Notes) -> Survey:
    """Notes lie along the first axis, and are a multiple of `KIN_EVERY`. Lanes lie along the second."""
    clues = _clues(notes)
    outputs, cells = _read(weights["first"], clues)
    turns = _turns(notes, outputs)
    kin = _kin(weights, turns, cells)

    findings = [squashed((turns.level_db - other) / 2) for other in (notes.estimate_db, turns.estimate_db)]
    findings += [squashed(change_db) for change_db in _changes(turns.level_db)]
    findings += [jnp.clip(notes.level_db - turns.level_db, -40, 25) / 12, turns.weight]
    findings += [jnp.log(turns.length + 1) / 2 - 1.5, _kept(outputs[..., 0])]
    for louder_db, spread_db, count in kin:
        findings += [squashed(louder_db / 2), squashed(spread_db / 2), squashed(count / 200)]
        findings.append(squashed(count / (turns.length + 1) / 3))
    outputs = _read(weights["second"], jnp.concatenate([clues, jnp.stack(findings, -1), cells], -1))[0]

    offers_db = [notes.estimate_db, turns.level_db, *(turns.level_db + found[0] for found in kin)]
    chosen_db = jnp.sum(jax.nn.softmax(2 * outputs[..., 2:6]) * jnp.stack(offers_db, -1), -1)
    weight = jax.nn.sigmoid(3 * outputs[..., 1]) + LEAST_WEIGHT**2
    before, after = _sums(_kept(outputs[..., 0]), _weighted(weight, chosen_db + outputs[..., 6]))
    total = before + after
    return Survey(total[..., 1] / total[..., 0], 18 * jax.nn.sigmoid(outputs[..., 7]))


def ridden_db(found: Survey, notes: Notes) -> Tensor:
    """The level that the gain answers in each half of each note. It is the higher at a note's edge."""
    level_db = jnp.maximum(found.source_db, notes.level_db - found.headroom_db)
    padded = jnp.pad(level_db, ((1, 1), (0, 0)), "edge")
    edges_db = jnp.maximum(padded[:-1], padded[1:])
    shares = np.array([0.25, 0.75])[:, None]
    halves_db: Tensor = edges_db[:-1, None] + shares * jnp.diff(edges_db, axis=0)[:, None]
    return halves_db.reshape(-1, level_db.shape[1])
