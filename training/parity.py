"""What the training code makes of some audio with the shipped weights, for the engine's test to match.

It reads 48 kHz stereo floats from standard input, and writes a row of floats for each chunk (`live`) or each
stored frame (`whole`). The tests of `listener` and `programme` in `crates/engine` name the columns.
"""

import sys

import jax
import jax.numpy as jnp
import numpy as np

from training import batches, engine, steering, weights_file, whole
from training.audio import Array
from training.listener import segmenter, smoother, stored_frames
from training.listener.layers import Tree

# The look-aheads, in chunks, and the lags that the engine's test sets. They are of every kind.
LOOKAHEAD_CHUNKS = [0, 0, 4, 34, 200, 600]
LAGS_S = [[0, 0, 0, 0], [0.3, 9, 0.1, 4], [0, 0, 0, 0], [0, 0, 0, 0], [0, 20, 1, 0], [0, 0, 0, 0]]


def _inputs(audio: Array, gate_db: float, copies: int) -> Tree:
    powers = engine.measure(audio)
    alone = batches.inputs(powers[: len(powers) // smoother.DEPTH * smoother.DEPTH], gate_db)
    return jax.tree.map(lambda column: column.astype(np.float32), batches.stacked([alone] * copies))


def live_rows(weights: Tree, audio: Array) -> Array:
    """The gain for each of the settings. The last seconds, which the smoother cannot reach, are left out."""
    settings = jnp.array(LOOKAHEAD_CHUNKS), jnp.array(LAGS_S)
    lags = smoother.lag_steps(settings[0])
    kinds = [max(passes for passes in smoother.PASSES if passes.least_lag <= lag) for lag in lags]
    state = steering.start(jnp.full(len(kinds), batches.DEFAULT_LEVEL_DB))
    listen = jax.jit(lambda inputs: steering.listen(weights, state, inputs, settings, kinds)[1].followed_db)
    gains_db = batches.DEFAULT_LEVEL_DB - listen(_inputs(audio, batches.DEFAULT_GATE_DB, len(kinds)))
    return np.moveaxis(np.asarray(gains_db), 1, 2).reshape(-1, len(kinds))


def whole_rows(weights: Tree, audio: Array) -> Array:
    taken = whole.stored_frames_of(weights, _inputs(audio, stored_frames.GATE_DB, 1))
    columns = [*jax.jit(segmenter.estimate_sources)(weights["segmenter"], taken), *taken]
    return np.column_stack([np.asarray(column[:, 0]) for column in columns])


if __name__ == "__main__":
    rows = {"live": live_rows, "whole": whole_rows}[sys.argv[1]]
    samples = np.frombuffer(sys.stdin.buffer.read(), "<f4").reshape(-1, 2)
    sys.stdout.buffer.write(rows(weights_file.read(), samples).astype("<f4").tobytes())
