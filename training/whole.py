"""The last stage of training: the surveyor, on whole programmes that the listener has taken notes of."""

import pickle
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

from training import batches, live, losses, scenes
from training.audio import Array, steps
from training.casting import Casting
from training.generated import Rng
from training.listener import hindsight, notes, surveyor
from training.listener.layers import Tensor, Tree
from training.timeline import Scene

PRICES = {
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
HEARD_AT_ONCE = 32
ANSWERS = ("level_db", "scored", "holding", "roles", "louder", "loudest_db", "quieter", "settled", "turn")
# The listener is surer of these recordings than it will be of others. So its ear is put out of true,
# each weight by up to about this share, lest the surveyor learn to trust it too far.
MOST_BLUR = 0.2


def _columns(scene: Scene, length: int) -> batches.Columns:
    """Cut to `length`, or followed by silence."""
    columns = batches.columns(scene, scene.level_db[scene.starts[0]], notes.GATE_DB)
    silence = batches.heard(np.zeros((4, scene.take.powers.shape[1]), np.float32))
    missing = max(0, length - len(scene.take))

    def padded(name: str, column: Array) -> Array:
        last = silence[name][-1:] if name in silence else column[-1:] * (name in ("level_db", "turn"))
        return np.concatenate([column[:length], np.repeat(last, missing, 0)], dtype=np.float32)

    return {name: padded(name, column) for name, column in columns.items()}


@jax.jit
def notes_of(weights: Tree, heard: Tree) -> notes.Notes:
    """Of all but the last steps, which hindsight cannot review."""
    first_db = jnp.full(heard["open"].shape[1], notes.FIRST_ESTIMATE_DB)
    _, cues, verdict, _ = live.listen(weights, live.start(first_db), heard)
    kept = hindsight.notes_of(weights["hindsight"], verdict, heard)
    lags = jnp.full(len(first_db), hindsight.DEPTH - 1)
    return notes.take(heard, cues, hindsight.review(weights["hindsight"], kept, lags, first_db))


def _programmes(weights: Tree, cast: Casting, count: int, length: int) -> list[Tree]:
    # Hindsight reviews whole blocks, and needs some steps beyond them.
    heard_steps = -(-length // hindsight.BLOCK) * hindsight.BLOCK + hindsight.DEPTH
    drawn = [_columns(scenes.draw(cast), heard_steps) for _ in range(count)]
    batch = {name: np.stack([columns[name] for columns in drawn], 1) for name in drawn[0]}
    blur = cast.rng.uniform(0, MOST_BLUR)
    ear = jax.tree.map(lambda leaf: leaf * cast.rng.normal(1, blur, leaf.shape), weights["ear"])
    taken = jax.device_get(notes_of(weights | {"ear": ear}, batch))
    whole = {name: batch[name][:length] for name in ANSWERS} | {
        "notes": jax.tree.map(lambda column: column[: length // notes.STEPS_PER_NOTE], taken),
        "power": batch["chunks"][:length].mean(-1),
    }
    return [jax.tree.map(lambda column, lane=lane: column[:, lane].copy(), whole) for lane in range(count)]


def stock(weights: Tree, cast: Casting, count: int, length: int, cache: Path) -> list[Tree]:
    """Taking notes costs more than learning from them, so each programme is used many times."""
    if not cache.exists():
        at_once = min(count, HEARD_AT_ONCE)
        made = [one for _ in range(count // at_once) for one in _programmes(weights, cast, at_once, length)]
        partial = cache.with_suffix(".partial")
        partial.write_bytes(pickle.dumps(made))
        partial.replace(cache)
    programmes: list[Tree] = pickle.loads(cache.read_bytes())
    return programmes


def draw(programmes: list[Tree], rng: Rng, lanes: int) -> tuple[Tree, Array]:
    """A batch, in which every lane starts afresh."""
    chosen = [programmes[index] for index in rng.integers(len(programmes), size=lanes)]
    batch = jax.tree.map(lambda *columns: np.stack(columns, 1), *chosen)
    return batch | {"start_db": batch["level_db"][:1]}, np.ones(lanes, bool)


def start(start_db: Tensor) -> Tree:
    """Nothing is carried from one batch to the next."""
    return ()


def figures(weights: Tree, state: Tree, batch: Tree) -> tuple[Tree, losses.Figures]:
    ridden_db = surveyor.ridden_db(surveyor.survey(weights, batch["notes"]), batch["notes"])
    return state, losses.of_whole(ridden_db, batch)
