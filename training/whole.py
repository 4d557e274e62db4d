"""The last stage of training, which fits the segmenter on the stored frames of whole programmes."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from training import batches, live, losses, scenes
from training.audio import Array, steps
from training.generated import Rng
from training.listener import segmenter, smoother, stored_frames
from training.listener.layers import Tensor, Tree
from training.sampler import SceneSampler
from training.timeline import Scene

LOSS_WEIGHTS = {
    "error": 0.5,
    "trimmed error": 0.5,
    "wobble": 1.5,
    "blast": 0.6,
    "bad blast": 0.1,
    "late": 0.2,
    "lift": 0.6,
    "overshoot": 0.3,
}
WINDOW_STEPS = steps(140)
ANALYSED_AT_ONCE = 32
LABELS = ("level_db", "scored", "holding", "roles", "louder", "loudest_db", "quieter", "settled", "turn")
# The listener is surer of the training recordings than it will be of others. So each of the encoder's weights
# gets noise of up to about this share, and the segmenter learns not to trust the listener too far.
MOST_WEIGHT_NOISE = 0.2


def _columns(scene: Scene, length: int) -> batches.Columns:
    """A scene's arrays, cut to `length` or padded with silence."""
    columns = batches.columns(scene, scene.level_db[scene.starts[0]], stored_frames.GATE_DB)
    silence = batches.inputs(np.zeros((4, scene.take.powers.shape[1]), np.float32))
    missing = max(0, length - len(scene.take))

    def padded(name: str, column: Array) -> Array:
        last = silence[name][-1:] if name in silence else column[-1:] * (name in ("level_db", "turn"))
        return np.concatenate([column[:length], np.repeat(last, missing, 0)], dtype=np.float32)

    return {name: padded(name, column) for name, column in columns.items()}


@jax.jit
def stored_frames_of(weights: Tree, inputs: Tree) -> stored_frames.StoredFrames:
    """Gives frames for all but the last steps, which the fixed-lag smoother cannot reach."""
    first_db = jnp.full(inputs["open"].shape[1], stored_frames.FIRST_ESTIMATE_DB)
    _, embedding, prediction, _ = live.listen(weights, live.start(first_db), inputs)
    lags = jnp.full(len(first_db), smoother.DEPTH - 1)
    smoothed = smoother.smooth(weights["smoother"], prediction, inputs, lags, first_db)
    return stored_frames.encode(inputs, embedding, smoothed)


def _programmes(weights: Tree, sampler: SceneSampler, count: int, length: int) -> list[Tree]:
    # The smoother works in whole blocks, and needs some steps beyond the last of them.
    input_steps = -(-length // smoother.BLOCK) * smoother.BLOCK + smoother.DEPTH
    batch = batches.stacked([_columns(scenes.draw(sampler), input_steps) for _ in range(count)])
    spread = sampler.rng.uniform(0, MOST_WEIGHT_NOISE)
    encoder = jax.tree.map(lambda leaf: leaf * sampler.rng.normal(1, spread, leaf.shape), weights["encoder"])
    frames = jax.device_get(stored_frames_of(weights | {"encoder": encoder}, batch))
    frames = jax.tree.map(lambda column: column[: length // stored_frames.STEPS_PER_FRAME], frames)
    labels = {name: batch[name][:length] for name in LABELS}
    whole = labels | {"stored_frames": frames, "power": batch["chunks"][:length].mean(-1)}
    return [jax.tree.map(partial(np.take, indices=sequence, axis=1), whole) for sequence in range(count)]


def programmes(weights: Tree, sampler: SceneSampler, count: int, length: int) -> list[Tree]:
    """The stored frames and the labels of some new scenes."""
    at_once = min(count, ANALYSED_AT_ONCE)
    return [one for _ in range(count // at_once) for one in _programmes(weights, sampler, at_once, length)]


def draw(programmes: list[Tree], rng: Rng, batch_size: int) -> tuple[Tree, Array]:
    """Draws a batch, in which every sequence starts from its beginning."""
    chosen = [programmes[index] for index in rng.integers(len(programmes), size=batch_size)]
    batch = jax.tree.map(lambda *columns: np.stack(columns, 1), *chosen)
    return batch | {"start_db": batch["level_db"][:1]}, np.ones(batch_size, bool)


def start(start_db: Tensor) -> Tree:
    """Nothing is carried from one batch to the next."""
    return ()


def figures(weights: Tree, state: Tree, batch: Tree) -> tuple[Tree, losses.Figures]:
    frames = batch["stored_frames"]
    followed_db = segmenter.followed_db(segmenter.estimate_sources(weights, frames), frames)
    return state, losses.of_whole(followed_db, batch)
