"""What the training code makes of some audio with the shipped weights, for the engine's test to match.

It reads 48 kHz stereo floats from standard input, and writes a row of floats for each step.
`crates/dsp/src/listener/tests.rs` names the columns.
"""

import sys

import jax
import jax.numpy as jnp
import numpy as np

from training import ahead, batches, live, weights_file
from training.audio import Array
from training.listener import hindsight, powers
from training.listener.layers import Tree


def _told(verdict: Tree) -> list[Tree]:
    return [verdict.estimate_db, verdict.headroom_db, jax.nn.softmax(verdict.role_logits)]


def rows(weights: Tree, audio: Array) -> Array:
    """The last steps, which hindsight cannot review, are left out."""
    alone = batches.heard(powers.of_audio(audio))
    heard = {name: jnp.asarray(column[:, None], jnp.float32) for name, column in alone.items()}
    start_db = jnp.array([batches.DEFAULT_LEVEL_DB])
    _, cues, verdict, _ = live.listen(weights, live.start(start_db), heard)
    notes = hindsight.notes_of(weights["hindsight"], verdict, heard)
    lags = jnp.array([hindsight.DEPTH - 1])
    review, ahead_db = ahead.listen(weights["hindsight"], notes, heard, lags, start_db)
    columns = [heard["ear"], cues, *_told(verdict), *_told(review), ahead_db[..., -1]]
    return np.column_stack([np.asarray(column[: len(ahead_db), 0]) for column in columns])


if __name__ == "__main__":
    samples = np.frombuffer(sys.stdin.buffer.read(), "<f4").reshape(-1, 2)
    sys.stdout.buffer.write(rows(weights_file.read(weights_file.SHIPPED), samples).astype("<f4").tobytes())
