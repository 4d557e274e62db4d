"""The segmenter, which turns a whole programme's stored frames into the level of the source in each.

It never gives a level itself. It says where sources change and which moments count, and the levels
are means of what was measured. It repeats the arithmetic of `crates/engine/src/programme/segmenter`.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from training.effects import Rng
from training.listener.layers import NEPERS_PER_DB, Tensor, Tree, dense, gru, new_dense, new_gru, softsign
from training.listener.stored_frames import GATE_DB, VOICE_TERMS, StoredFrames

FEATURES = 16
SIZE = 24
PROJECTED_TERMS = 16
# What precedes a frame is compared with what follows it over these spans, counted in audible frames.
SPANS = (5, 15, 40)
# A frame's segment is compared with the segment at every so many frames.
FRAMES_PER_CANDIDATE = 10
AFFINITIES = 2
LEAST_WEIGHT = 1e-4


class Segments(NamedTuple):
    """For each frame, the means over the segment that it belongs to."""

    weight: Tensor
    length: Tensor
    level_db: Tensor
    estimate_db: Tensor
    voice: Tensor


class SourceEstimates(NamedTuple):
    source_db: Tensor
    headroom_db: Tensor


def _new_bigru(rng: Rng, inputs: int) -> Tree:
    output_layer = new_dense(rng, 3 * SIZE, 8, 0.3)
    output_layer["bias"] = output_layer["bias"].at[0].set(-3)
    return {
        "input": new_dense(rng, inputs, SIZE),
        "forward": new_gru(rng, SIZE, SIZE, 60),
        "backward": new_gru(rng, SIZE, SIZE, 60),
        "output": output_layer,
    }


def new_weights(rng: Rng) -> Tree:
    voice = new_dense(rng, VOICE_TERMS, PROJECTED_TERMS, 0.1)
    voice["weight"] += jnp.eye(VOICE_TERMS, PROJECTED_TERMS)
    affinity = new_dense(rng, 2 * SIZE, 16, 0.05)
    affinity["bias"] = jnp.array([2, -1, 1.5, 3.5, 4.5, 0, 0, 0, 2, 0.5, 2.5, 0.5, 3, 0, 0, 0])
    return {
        "first": _new_bigru(rng, FEATURES),
        "voice": voice,
        "affinity": affinity,
        "second": _new_bigru(rng, 2 * FEATURES + 2 * SIZE),
    }


def _both_ways(values: Tensor) -> Tensor:
    """Stacks the values with their reverse on a second axis, so that one scan runs in both directions."""
    return jnp.stack([values, values[::-1]], 1)


def _run_bigru(weights: Tree, inputs: Tensor) -> tuple[Tensor, Tensor]:
    """Gives the outputs, and the hidden states of both directions."""
    projected = jax.nn.relu(dense(weights["input"], inputs))
    layers = jax.tree.map(lambda *pair: jnp.stack(pair), weights["forward"], weights["backward"])

    def step(hidden: Tensor, driven: Tensor) -> tuple[Tensor, Tensor]:
        hidden = jax.vmap(gru)(layers, hidden, driven)
        return hidden, hidden

    driven = jax.vmap(dense, (0, 1), 1)(layers["input"], _both_ways(projected))
    hidden = jax.lax.scan(step, jnp.zeros((2, *projected.shape[1:])), driven)[1]
    hidden = jnp.concatenate([hidden[:, 0], hidden[::-1, 1]], -1)
    return dense(weights["output"], jnp.concatenate([hidden, projected], -1)), hidden


def _sums(kept: Tensor, values: Tensor) -> tuple[Tensor, Tensor]:
    """Leaky sums of what precedes each frame, and of the rest. `kept` is the share that enters a frame."""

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
    """The change from the frame before, and the change to the next."""
    return [jnp.diff(values, axis=0, prepend=values[:1]), jnp.diff(values, axis=0, append=values[-1:])]


def _sounding(frames: StoredFrames) -> Tensor:
    return jnp.clip((frames.level_db - frames.estimate_db + 20) / 10, 0, 1) * (frames.level_db > GATE_DB)


def _features(frames: StoredFrames) -> Tensor:
    sounding, excess_db = _sounding(frames), frames.level_db - frames.estimate_db
    features = [jnp.clip(excess_db, -40, 25) / 12, softsign(excess_db / 5)]
    features += [softsign(change_db) for change_db in _changes(frames.estimate_db)]
    features += [jnp.clip(_changes(frames.level_db)[0], -30, 30) / 10]
    features += [frames.programme, frames.speech, frames.music, sounding]
    values = _weighted(sounding + LEAST_WEIGHT, frames.level_db, frames.voice)
    for span in SPANS:
        before, after = _sums(1 - sounding / span, values)
        before, after = _means(before + 0.01 * after), _means(after + 0.01 * before)
        apart = jnp.sqrt(jnp.mean((after - before)[..., 1:] ** 2, -1))
        features += [softsign((after - before)[..., 0] / 4), 3 * apart - 1]
        if span == SPANS[1]:
            far = [jnp.mean((frames.voice - side[..., 1:]) ** 2, -1) for side in (before, after)]
            features.append(softsign(2 * sounding * (far[0] - far[1])))
    return jnp.stack(features, -1)


def _kept(output: Tensor) -> Tensor:
    """The share of a sum that passes between two frames. The curve is steep, to keep segments apart."""
    return jnp.exp(-jnp.exp(jnp.clip(2 * output, -20, 3)))


def _segments(frames: StoredFrames, outputs: Tensor) -> Segments:
    weight = jax.nn.sigmoid(2 * outputs[..., 1]) * (frames.level_db > GATE_DB) + LEAST_WEIGHT
    levels = _weighted(weight, jnp.exp(NEPERS_PER_DB * frames.level_db), frames.estimate_db)
    voices = _weighted(weight * (_sounding(frames) + LEAST_WEIGHT), frames.voice)
    before, after = _sums(_kept(outputs[..., 0]), jnp.concatenate([levels, voices], -1))
    levels, voices = (before + after)[..., :3], (before + after)[..., 3:]
    power, estimate_db = _means(levels)[..., 0], _means(levels)[..., 1]
    return Segments(weight, voices[..., 0], jnp.log(power) / NEPERS_PER_DB, estimate_db, _means(voices))


def _clusters(weights: Tree, segments: Segments, hidden: Tensor) -> list[tuple[Tensor, Tensor, Tensor]]:
    """For each affinity, the segments like a frame's own: how much louder, their spread and length."""
    voice, uncertainty = dense(weights["voice"], segments.voice), 1 / (segments.length + 1)
    some = slice(FRAMES_PER_CANDIDATE // 2, None, FRAMES_PER_CANDIDATE)
    their_weight = segments.weight.reshape(-1, FRAMES_PER_CANDIDATE, voice.shape[1]).sum(1).T[:, None]
    # From here on, the axes are the batch, the frame, and the candidate that it is compared with.
    squares = jnp.sum(voice**2, -1).T
    products = jnp.einsum("nlv,olv->lno", voice, voice[some])
    apart = squares[..., None] + squares[:, None, some] - 2 * products
    uncertainties = uncertainty.T[..., None] + uncertainty.T[:, None, some]
    louder_db = segments.level_db.T[:, None, some] - segments.level_db.T[..., None]
    found = []
    for controls in jnp.split(dense(weights["affinity"], hidden), AFFINITIES, -1):
        bias, *widths = (controls[..., index].T[..., None] for index in range(5))
        voice_width, voice_widening, level_width, level_widening = map(jnp.exp, widths)
        distance = apart / (voice_width + voice_widening * uncertainties)
        distance += louder_db**2 / (level_width + level_widening * uncertainties)
        weight = their_weight * jax.nn.sigmoid(bias - distance)
        count = weight.sum(-1) + 1
        mean_db = jnp.sum(weight * louder_db, -1) / count
        variance = jnp.maximum(jnp.sum(weight * louder_db**2, -1) / count - mean_db**2, 0)
        found.append((mean_db.T, jnp.sqrt(variance + 0.01).T, count.T))
    return found


def estimate_sources(weights: Tree, frames: StoredFrames) -> SourceEstimates:
    """The axes of `frames` are time, which must be a multiple of `FRAMES_PER_CANDIDATE`, and the batch."""
    features = _features(frames)
    outputs, hidden = _run_bigru(weights["first"], features)
    segments = _segments(frames, outputs)
    clusters = _clusters(weights, segments, hidden)

    level_db = segments.level_db
    of_segment = [softsign((level_db - other) / 2) for other in (frames.estimate_db, segments.estimate_db)]
    of_segment += [softsign(change_db) for change_db in _changes(level_db)]
    of_segment += [jnp.clip(frames.level_db - level_db, -40, 25) / 12, segments.weight]
    of_segment += [jnp.log(segments.length + 1) / 2 - 1.5, _kept(outputs[..., 0])]
    for louder_db, spread_db, count in clusters:
        of_segment += [softsign(louder_db / 2), softsign(spread_db / 2), softsign(count / 200)]
        of_segment.append(softsign(count / (segments.length + 1) / 3))
    inputs = jnp.concatenate([features, jnp.stack(of_segment, -1), hidden], -1)
    outputs = _run_bigru(weights["second"], inputs)[0]

    candidates_db = [frames.estimate_db, level_db, *(level_db + found[0] for found in clusters)]
    chosen_db = jnp.sum(jax.nn.softmax(2 * outputs[..., 2:6]) * jnp.stack(candidates_db, -1), -1)
    weight = jax.nn.sigmoid(3 * outputs[..., 1]) + LEAST_WEIGHT**2
    before, after = _sums(_kept(outputs[..., 0]), _weighted(weight, chosen_db + outputs[..., 6]))
    total = before + after
    return SourceEstimates(total[..., 1] / total[..., 0], 18 * jax.nn.sigmoid(outputs[..., 7]))


def followed_db(found: SourceEstimates, frames: StoredFrames) -> Tensor:
    """The level that the gain follows in each half of a frame. Where two meet, the higher one holds."""
    level_db = jnp.maximum(found.source_db, frames.level_db - found.headroom_db)
    padded = jnp.pad(level_db, ((1, 1), (0, 0)), "edge")
    edges_db = jnp.maximum(padded[:-1], padded[1:])
    shares = np.array([0.25, 0.75])[:, None]
    halves_db: Tensor = edges_db[:-1, None] + shares * jnp.diff(edges_db, axis=0)[:, None]
    return halves_db.reshape(-1, level_db.shape[1])
