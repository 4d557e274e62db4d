"""Turns scenes into the arrays that training takes, and puts them together in batches."""

from dataclasses import dataclass

import numpy as np

from training import engine, scenes
from training.audio import MOMENTARY_STEPS, Array, steps, to_db, trailing_mean
from training.powers import step_power
from training.sampler import SceneSampler
from training.timeline import Role, Scene

# Arrays by name. Their first axis is time, in steps. In a batch, the second axis is the sequence.
Columns = dict[str, Array]

DEFAULT_LEVEL_DB = -16.0
DEFAULT_GATE_DB = -60.0
SETTLING_STEPS = steps(3)
# A change of source counts as sudden from this size.
SUDDEN_DB = 6.0
# The rests and the fade-out of a piece count this much, since the gain must stay put through them too.
QUIET_MUSIC_WEIGHT = 0.4
# After this long without sound, a new track is likely. Its opening may be a quiet one.
GAP_STEPS = steps(0.7)
OPENING_STEPS = steps(6)


def inputs(powers: Array, gate_db: float = DEFAULT_GATE_DB) -> Columns:
    """All of the listener's inputs, for some sound."""
    found = engine.inputs(powers)
    return found | {"open": found["levels_db"][:, 0] > gate_db, "chunks": powers[:, engine.BANDS :]}


def _changes(scene: Scene, start_db: float) -> Columns:
    """Marks where the gain may overshoot or come late, and where it should have settled."""
    length, level_db = len(scene.take), scene.level_db
    ideal_power = step_power(scene.take.powers) * 10 ** (-level_db / 10)
    ideal_db = to_db(trailing_mean(ideal_power, MOMENTARY_STEPS))
    louder, quieter, loudest_db = np.zeros(length), np.zeros(length), np.zeros(length)
    settled, changed, after_gap = scene.playing.copy(), np.zeros(length), np.zeros(length)
    fallen = np.zeros(length)
    for start in scene.starts:
        settled[max(0, start - steps(0.5)) : start + SETTLING_STEPS] = False
        rise_db = level_db[start] - level_db[start - 1] if start else 0
        changed[start : start + steps(2)] = abs(rise_db) > 2
        fallen[start] = level_db[start] < (level_db[start - 1] if start else start_db) - 2
        # No gap comes before the first source, so a long release applies to it in full.
        follows_gap = start > scene.starts[0] and not scene.scored[max(0, start - GAP_STEPS) : start].any()
        after_gap[start + OPENING_STEPS : start + steps(25)] = follows_gap
        after_pause = start >= steps(5) and scene.holding[start - steps(5) : start].all()
        if rise_db > SUDDEN_DB or after_pause:
            louder[start] = 1
            loudest_db[start] = ideal_db[start : start + 2 * SETTLING_STEPS].max()
        elif rise_db < -SUDDEN_DB:
            quieter[start + np.argmax(scene.scored[start:])] = 1
    # In a real conversation, a turn starts wherever the level changes.
    turned = np.abs(np.diff(level_db, prepend=level_db[0])) > 0.3
    return {
        "louder": louder,
        "loudest_db": loudest_db,
        "quieter": quieter,
        "fallen": fallen,
        "settled": scene.emphasis * settled,
        "turn": np.cumsum(turned),
        "changed": changed,
        "after_gap": after_gap,
    }


def _pauses(holding: Array) -> Array:
    """Where the gain must hold. With look-ahead, it may get ready for the next source just before that."""
    edges = np.flatnonzero(np.diff(holding, prepend=False, append=False))
    pauses = np.zeros(len(holding))
    for start, end in edges.reshape(-1, 2):
        pauses[start : max(start, end - steps(0.4))] = end - start > steps(2)
    return pauses


def _test_signals(scene: Scene) -> Array:
    """It is 1 in a test signal, 0 elsewhere, and -1 where nobody could tell yet."""
    labels: Array = (scene.part_roles == Role.TEST_SIGNAL).astype(float)
    for start in scene.starts:
        if labels[start]:
            labels[start : start + steps(1.5)] = -1
    return labels


def columns(scene: Scene, start_db: float, gate_db: float) -> Columns:
    """`start_db` is the level that the leveller starts by assuming."""
    scene.level_db[: scene.starts[0]] = start_db
    sounds = np.column_stack([trailing_mean(power, steps(0.4)) for power in scene.take.sounds.T])
    in_piece = scene.playing & (scene.part_roles == Role.MUSIC)
    labels = {
        "start_db": np.full(len(sounds), start_db),
        "level_db": scene.level_db,
        "scored": scene.scored,
        "counted": scene.emphasis * np.maximum(scene.scored, QUIET_MUSIC_WEIGHT * in_piece),
        "pause": _pauses(scene.holding),
        "test_signal": _test_signals(scene),
        "roles": scene.roles,
        "sources": scene.sources,
        "sounds": sounds / (sounds.sum(1, keepdims=True) + 1e-9),
    }
    every = inputs(scene.take.powers, gate_db) | labels | _changes(scene, start_db)
    return {name: column.astype(np.float32, copy=False) for name, column in every.items()}


def stacked(sequences: list[Columns]) -> Columns:
    """A batch of sequences that are equally long."""
    return {name: np.stack([columns[name] for columns in sequences], 1) for name in sequences[0]}


@dataclass
class _Sequence:
    columns: Columns
    cursor: int = 0


class BatchStream:
    """Each sequence of a batch plays one scene from its start, a window at a time, and then the next.

    A window has `overlap_steps` more steps at its end, with which the next one starts.
    """

    def __init__(
        self,
        sampler: SceneSampler,
        probabilities: scenes.Probabilities,
        count: int,
        window_steps: int,
        overlap_steps: int = 0,
    ) -> None:
        self.sampler = sampler
        self.probabilities = probabilities
        self.window_steps = window_steps + overlap_steps
        self.overlap_steps = overlap_steps
        self.sequences = [self._new_sequence() for _ in range(count)]

    def _new_sequence(self) -> _Sequence:
        rng, scene = self.sampler.rng, scenes.draw(self.sampler, self.probabilities)
        while len(scene.take) < self.window_steps:
            scene = scenes.draw(self.sampler, self.probabilities)
        known_db = scene.level_db[scene.starts[0]] + rng.normal(0, 0.7)
        start_db = rng.choice([DEFAULT_LEVEL_DB, known_db, rng.uniform(-36, -8)], p=[0.55, 0.3, 0.15])
        gate_db = DEFAULT_GATE_DB if rng.random() < 0.8 else rng.uniform(-85, -50)
        return _Sequence(columns(scene, start_db, gate_db))

    def next(self) -> tuple[Columns, Array]:
        """Gives the next window of every sequence, and flags the sequences that start a new scene in it."""
        windows, fresh = [], []
        for number, sequence in enumerate(self.sequences):
            if sequence.cursor + self.window_steps > len(sequence.columns["open"]):
                sequence = self.sequences[number] = self._new_sequence()
            window = slice(sequence.cursor, sequence.cursor + self.window_steps)
            windows.append({name: column[window] for name, column in sequence.columns.items()})
            fresh.append(sequence.cursor == 0)
            sequence.cursor = window.stop - self.overlap_steps
        return stacked(windows), np.array(fresh)
