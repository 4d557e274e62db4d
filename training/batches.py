"""Turns scenes into the arrays that training takes, and puts them together in batches."""

from dataclasses import dataclass

import numpy as np

from training import scenes
from training.audio import MOMENTARY_STEPS, Array, steps, to_db, trailing_mean
from training.listener import features
from training.listener.powers import BANDS, step_power
from training.sampler import SceneSampler
from training.timeline import Scene

# Arrays by name. Their first axis is time, in steps. In a batch, the second axis is the sequence.
Columns = dict[str, Array]

DEFAULT_LEVEL_DB = -16.0
DEFAULT_GATE_DB = -60.0
SETTLING_STEPS = steps(3)
# A change of source counts as sudden from this size.
SUDDEN_DB = 6.0


def inputs(powers: Array, gate_db: float = DEFAULT_GATE_DB) -> Columns:
    """All of the listener's inputs, for some sound."""
    levels_db = features.levels_db(powers)
    return {
        "features": features.for_encoder(powers),
        "levels_db": levels_db,
        "open": levels_db[:, 0] > gate_db,
        "guard_db": features.guard_db(powers),
        "chunks": powers[:, BANDS:],
    }


def _changes(scene: Scene) -> Columns:
    """Marks where the gain may overshoot or come late, and where it should have settled."""
    length, level_db = len(scene.take), scene.level_db
    ideal_power = step_power(scene.take.powers) * 10 ** (-level_db / 10)
    ideal_db = to_db(trailing_mean(ideal_power, MOMENTARY_STEPS))
    louder, quieter, loudest_db = np.zeros(length), np.zeros(length), np.zeros(length)
    settled = scene.playing.copy()
    for start in scene.starts:
        settled[max(0, start - steps(0.5)) : start + SETTLING_STEPS] = False
        rise_db = level_db[start] - level_db[start - 1] if start else 0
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
        "settled": settled,
        "turn": np.cumsum(turned),
    }


def columns(scene: Scene, start_db: float, gate_db: float) -> Columns:
    """`start_db` is the level that the leveller starts by assuming."""
    scene.level_db[: scene.starts[0]] = start_db
    sounds = np.column_stack([trailing_mean(power, steps(0.4)) for power in scene.take.sounds.T])
    labels = {
        "start_db": np.full(len(sounds), start_db),
        "level_db": scene.level_db,
        "scored": scene.scored,
        "holding": scene.holding,
        "roles": scene.roles,
        "sources": scene.sources,
        "sounds": sounds / (sounds.sum(1, keepdims=True) + features.FLOOR_POWER),
    }
    every = inputs(scene.take.powers, gate_db) | labels | _changes(scene)
    return {name: column.astype(np.float32, copy=False) for name, column in every.items()}


def stacked(sequences: list[Columns]) -> Columns:
    """A batch of sequences that are equally long."""
    return {name: np.stack([columns[name] for columns in sequences], 1) for name in sequences[0]}


@dataclass
class _Sequence:
    columns: Columns
    cursor: int = 0


class BatchStream:
    """Each sequence of a batch plays one scene from its start, a window at a time, and then the next."""

    def __init__(self, sampler: SceneSampler, count: int, window_steps: int) -> None:
        self.sampler = sampler
        self.window_steps = window_steps
        self.sequences = [self._new_sequence() for _ in range(count)]

    def _new_sequence(self) -> _Sequence:
        rng, scene = self.sampler.rng, scenes.draw(self.sampler)
        while len(scene.take) < self.window_steps:
            scene = scenes.draw(self.sampler)
        known_db = scene.level_db[scene.starts[0]] + rng.normal(0, 0.7)
        start_db = rng.choice([DEFAULT_LEVEL_DB, known_db, rng.uniform(-36, -8)], p=[0.55, 0.3, 0.15])
        gate_db = DEFAULT_GATE_DB if rng.random() < 0.8 else rng.uniform(-85, -55)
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
            sequence.cursor = window.stop
        return stacked(windows), np.array(fresh)
