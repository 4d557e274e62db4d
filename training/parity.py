"""What the training code makes of some audio with the shipped weights, for the engine's test to match.

It reads 48 kHz stereo floats from standard input, and writes a row of floats for each step (`live`) or
each stored frame (`whole`). The tests of `listener` and `programme` in `crates/engine` name the columns.
"""

import sys

import jax
import jax.numpy as jnp
import numpy as np

from training import ahead, batches, live, weights_file, whole
from training.audio import Array
from training.listener import powers, segmenter, smoother, stored_frames
from training.listener.layers import Tree


def _prediction_columns(prediction: Tree) -> list[Tree]:
    return [prediction.estimate_db, prediction.headroom_db, jax.nn.softmax(prediction.role_logits)]


def _inputs(audio: Array, gate_db: float) -> Tree:
    alone = batches.inputs(powers.of_audio(audio), gate_db)
    return {name: jnp.asarray(column[:, None], jnp.float32) for name, column in alone.items()}


def live_rows(weights: Tree, audio: Array) -> Array:
    """The last steps, which the fixed-lag smoother cannot reach, are left out."""
    inputs = _inputs(audio, batches.DEFAULT_GATE_DB)
    start_db = jnp.array([batches.DEFAULT_LEVEL_DB])
    _, embedding, prediction, _ = live.listen(weights, live.start(start_db), inputs)
    lags = jnp.array([smoother.DEPTH - 1])
    smoothed, ahead_db = ahead.listen(weights["smoother"], prediction, inputs, lags, start_db)
    predictions = _prediction_columns(prediction) + _prediction_columns(smoothed)
    columns = [inputs["features"], embedding, *predictions, ahead_db[..., -1]]
    return np.column_stack([np.asarray(column[: len(ahead_db), 0]) for column in columns])


def whole_rows(weights: Tree, audio: Array) -> Array:
    taken = whole.stored_frames_of(weights, _inputs(audio, stored_frames.GATE_DB))
    length = len(taken.level_db) // segmenter.FRAMES_PER_CANDIDATE * segmenter.FRAMES_PER_CANDIDATE
    taken = jax.tree.map(lambda column: column[:length], taken)
    columns = [*jax.jit(segmenter.estimate_sources)(weights["segmenter"], taken), *taken]
    return np.column_stack([np.asarray(column[:, 0]) for column in columns])


if __name__ == "__main__":
    rows = {"live": live_rows, "whole": whole_rows}[sys.argv[1]]
    samples = np.frombuffer(sys.stdin.buffer.read(), "<f4").reshape(-1, 2)
    sys.stdout.buffer.write(rows(weights_file.read(), samples).astype("<f4").tobytes())
