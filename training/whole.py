"""The last stage of training, which fits the segmenter on the stored frames of whole programmes."""

import itertools
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from training import batches, losses, scenes, steering
from training.audio import Array, steps
from training.effects import Rng
from training.engine import PARTS, WIDTH
from training.listener import segmenter, stored_frames
from training.listener.layers import Tensor, Tree
from training.listener.smoother import DEPTH, PASSES
from training.sampler import SceneSampler, wander_db
from training.timeline import Role, Scene

LOSS_WEIGHTS = {
    "error": 0.6,
    "trimmed error": 0.4,
    "wobble": 1.5,
    "unrest": 0.15,
    "blast": 0.6,
    "bad blast": 0.1,
    "late": 0.2,
    "first syllable": 0.1,
    "lift": 0.6,
    "stray": 0.2,
    "overshoot": 0.3,
}
WINDOW_STEPS = steps(300)
# The live listener takes this many scenes at once, and this many steps of them.
ANALYSED_AT_ONCE = 32
ANALYSED_STEPS = steps(30)
LABELS = ["level_db", "scored", "counted", "pause", "roles", "settled", "turn", "changed"]
LABELS += ["louder", "loudest_db", "quieter"]
# The listener is surer of the training recordings than it will be of others. So each of the encoder's weights
# gets noise of up to about this share, and the segmenter learns not to trust the listener too far.
MOST_WEIGHT_NOISE = 0.15
# For the same reason, it is made to miss quiet voices in this share of the programmes. A short turn that it
# misses could not be told from a cough.
MISSED_SHARE = 0.4
SHORTEST_MISSED_FRAMES = 40


def _columns(scene: Scene, length: int) -> batches.Columns:
    """A scene's arrays, cut to `length` or padded with silence."""
    start_db = scene.level_db[scene.starts[0]]
    columns = batches.columns(scene, start_db, stored_frames.GATE_DB)
    silence = np.zeros((max(0, length - len(scene.take)), WIDTH), np.float32)
    inputs = batches.inputs(np.concatenate([scene.take.powers[:length], silence]), stored_frames.GATE_DB)

    def padded(name: str) -> Array:
        last = columns[name][-1:] * (name in ("level_db", "turn"))
        return np.concatenate([columns[name][:length], np.repeat(last, len(silence), 0)])

    return {name: padded(name) for name in LABELS} | {
        name: inputs[name].astype(np.float32) for name in inputs
    }


@jax.jit
def _encode(weights: Tree, state: steering.State, inputs: Tree) -> tuple[steering.State, Tree]:
    count = inputs["open"].shape[1]
    settings = jnp.full(count, DEPTH * PARTS), jnp.zeros((count, 4))
    state, steered = steering.listen(weights, state, inputs, settings, [PASSES[-1]] * count)
    return state, stored_frames.encode(inputs, steered.embedding, steered.steering)


def stored_frames_of(weights: Tree, inputs: Tree) -> stored_frames.StoredFrames:
    """The inputs are for whole seconds of a whole number of the smoother's blocks, and `DEPTH` steps more."""
    state = steering.start(jnp.full(inputs["open"].shape[1], stored_frames.FIRST_ESTIMATE_DB))
    found = []
    for first in range(0, len(inputs["open"]) - DEPTH, ANALYSED_STEPS):
        window = {name: column[first : first + ANALYSED_STEPS + DEPTH] for name, column in inputs.items()}
        state, frames = _encode(weights, state, window)
        found.append(frames)
    return stored_frames.StoredFrames(*(jnp.concatenate(columns) for columns in zip(*found, strict=True)))


def _programmes(weights: Tree, sampler: SceneSampler, count: int, length: int) -> list[Tree]:
    batch = batches.stacked(
        [_columns(scenes.draw_whole(sampler, length), length + DEPTH) for _ in range(count)]
    )
    spread = sampler.rng.uniform(0, MOST_WEIGHT_NOISE)
    encoder = jax.tree.map(lambda leaf: leaf * sampler.rng.normal(1, spread, leaf.shape), weights["encoder"])
    inputs = {name: column for name, column in batch.items() if name not in LABELS}
    frames = jax.device_get(stored_frames_of(weights | {"encoder": encoder}, inputs))
    labels = {name: batch[name][:length] for name in LABELS}
    whole = labels | {"stored_frames": frames, "power": batch["chunks"][:length].mean(-1)}
    return [jax.tree.map(partial(np.take, indices=sequence, axis=1), whole) for sequence in range(count)]


def programmes(weights: Tree, sampler: SceneSampler, count: int, length: int) -> list[Tree]:
    """The stored frames and the labels of some new scenes."""
    at_once = min(count, ANALYSED_AT_ONCE)
    return [one for _ in range(count // at_once) for one in _programmes(weights, sampler, at_once, length)]


def _with_missed_voices(rng: Rng, programme: Tree) -> Tree:
    """As if the listener had taken some of the quieter voices for background, and held its estimate."""
    frames = stored_frames.StoredFrames(*(column.copy() for column in programme["stored_frames"]))
    levels_db, turns, roles = (
        programme[name][:: stored_frames.STEPS_PER_FRAME] for name in ("level_db", "turn", "roles")
    )
    starts = np.flatnonzero(np.diff(turns)) + 1
    for start, end in itertools.pairwise([*starts, len(turns)]):
        is_quieter = 8 < levels_db[start - 1] - levels_db[start] < 20
        is_long_talk = np.sum(roles[start:end] == Role.SPEECH) > SHORTEST_MISSED_FRAMES
        if is_quieter and is_long_talk and rng.random() < 0.6:
            missed = slice(start, min(end, start + round(rng.uniform(0.4, 1.6) * (end - start))))
            frames.estimate_db[missed] = frames.estimate_db[max(0, start - 10)]
            frames.programme[missed] *= np.arange(missed.stop - start) < rng.integers(12)
            doubt = wander_db(rng, missed.stop - start, rng.uniform(0, 0.6), 0.4)
            frames.speech[missed] *= np.clip(1 - np.abs(doubt), 0, 1)
    return programme | {"stored_frames": frames}


def draw(programmes: list[Tree], rng: Rng, batch_size: int) -> tuple[Tree, Array]:
    """Draws a batch, in which every sequence starts from its beginning."""
    chosen = [programmes[index] for index in rng.integers(len(programmes), size=batch_size)]
    chosen = [_with_missed_voices(rng, one) if rng.random() < MISSED_SHARE else one for one in chosen]
    batch = jax.tree.map(lambda *columns: np.stack(columns, 1), *chosen)
    return batch | {"start_db": batch["level_db"][:1]}, np.ones(batch_size, bool)


def start(start_db: Tensor) -> Tree:
    """Nothing is carried from one batch to the next."""
    return ()


def figures(weights: Tree, state: Tree, batch: Tree) -> tuple[Tree, losses.Figures]:
    frames = batch["stored_frames"]
    followed_db = segmenter.followed_db(segmenter.estimate_sources(weights, frames), frames)
    return state, losses.of_whole(followed_db, batch)
