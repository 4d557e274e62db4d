"""What the training code makes of some audio with the shipped weights, for the engine's test to match.

It reads 48 kHz stereo floats from standard input, and writes a row of floats for each step (`live`) or
each note (`whole`). The tests of `listener` and `programme` in `crates/dsp` name the columns.
"""

import sys

import jax
import jax.numpy as jnp
import numpy as np

from training import ahead, batches, live, weights_file, whole
from training.audio import Array
from training.listener import hindsight, notes, powers, surveyor
from training.listener.layers import Tree


def _told(verdict: Tree) -> list[Tree]:
    return [verdict.estimate_db, verdict.headroom_db, jax.nn.softmax(verdict.role_logits)]


def _heard(audio: Array, gate_db: float) -> Tree:
    alone = batches.heard(powers.of_audio(audio), gate_db)
    return {name: jnp.asarray(column[:, None], jnp.float32) for name, column in alone.items()}


def live_rows(weights: Tree, audio: Array) -> Array:
    """The last steps, which hindsight cannot review, are left out."""
    heard = _heard(audio, batches.DEFAULT_GATE_DB)
    start_db = jnp.array([batches.DEFAULT_LEVEL_DB])
    _, cues, verdict, _ = live.listen(weights, live.start(start_db), heard)
    kept = hindsight.notes_of(weights["hindsight"], verdict, heard)
    lags = jnp.array([hindsight.DEPTH - 1])
    review, ahead_db = ahead.listen(weights["hindsight"], kept, heard, lags, start_db)
    columns = [heard["ear"], cues, *_told(verdict), *_told(review), ahead_db[..., -1]]
    return np.column_stack([np.asarray(column[: len(ahead_db), 0]) for column in columns])


def whole_rows(weights: Tree, audio: Array) -> Array:
    taken = whole.notes_of(weights, _heard(audio, notes.GATE_DB))
    length = len(taken.level_db) // surveyor.KIN_EVERY * surveyor.KIN_EVERY
    taken = jax.tree.map(lambda column: column[:length], taken)
    columns = [*jax.jit(surveyor.survey)(weights["surveyor"], taken), *taken]
    return np.column_stack([np.asarray(column[:, 0]) for column in columns])


if __name__ == "__main__":
    rows = {"live": live_rows, "whole": whole_rows}[sys.argv[1]]
    samples = np.frombuffer(sys.stdin.buffer.read(), "<f4").reshape(-1, 2)
    sys.stdout.buffer.write(rows(weights_file.read(weights_file.SHIPPED), samples).astype("<f4").tobytes())
