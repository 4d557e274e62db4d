"""The last stage of training, which fits the segmenter on the stored frames of whole programmes."""

import pickle
from pathlib import Path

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
    kept = smoother.past_steps_of(weights["smoother"], prediction, inputs)
    lags = jnp.full(len(first_db), smoother.DEPTH - 1)
    return stored_frames.encode(inputs, embedding, smoother.smooth(weights["smoother"], kept, lags, first_db))


def _programmes(weights: Tree, sampler: SceneSampler, count: int, length: int) -> list[Tree]:
    # The smoother works in whole blocks, and needs some steps beyond the last of them.
    input_steps = -(-length // smoother.BLOCK) * smoother.BLOCK + smoother.DEPTH
    drawn = [_columns(scenes.draw(sampler), input_steps) for _ in range(count)]
    batch = {name: np.stack([columns[name] for columns in drawn], 1) for name in drawn[0]}
    weight_noise = sampler.rng.uniform(0, MOST_WEIGHT_NOISE)
    encoder = jax.tree.map(
        lambda leaf: leaf * sampler.rng.normal(1, weight_noise, leaf.shape), weights["encoder"]
    )
    taken = jax.device_get(stored_frames_of(weights | {"encoder": encoder}, batch))
    whole = {name: batch[name][:length] for name in LABELS} | {
        "stored_frames": jax.tree.map(
            lambda column: column[: length // stored_frames.STEPS_PER_FRAME], taken
        ),
        "power": batch["chunks"][:length].mean(-1),
    }
    return [
        jax.tree.map(lambda column, sequence=sequence: column[:, sequence].copy(), whole)
        for sequence in range(count)
    ]


def cached_programmes(
    weights: Tree, sampler: SceneSampler, count: int, length: int, cache: Path
) -> list[Tree]:
    """Analysing a programme costs more than training on it, so each one is kept and used many times."""
    if not cache.exists():
        at_once = min(count, ANALYSED_AT_ONCE)
        made = [
            one for _ in range(count // at_once) for one in _programmes(weights, sampler, at_once, length)
        ]
        partial = cache.with_suffix(".partial")
        partial.write_bytes(pickle.dumps(made))
        partial.replace(cache)
    programmes: list[Tree] = pickle.loads(cache.read_bytes())
    return programmes


def draw(programmes: list[Tree], rng: Rng, batch_size: int) -> tuple[Tree, Array]:
    """Draws a batch, in which every sequence starts from its beginning."""
    chosen = [programmes[index] for index in rng.integers(len(programmes), size=batch_size)]
    batch = jax.tree.map(lambda *columns: np.stack(columns, 1), *chosen)
    return batch | {"start_db": batch["level_db"][:1]}, np.ones(batch_size, bool)


def start(start_db: Tensor) -> Tree:
    """Nothing is carried from one batch to the next."""
    return ()


def figures(weights: Tree, state: Tree, batch: Tree) -> tuple[Tree, losses.Figures]:
    followed_db = segmenter.followed_db(
        segmenter.estimate_sources(weights, batch["stored_frames"]), batch["stored_frames"]
    )
    return state, losses.of_whole(followed_db, batch)
