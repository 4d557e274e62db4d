"""A programme under construction, as powers, with the level that each moment's source truly has."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from training import engine, powers
from training.audio import Array, loudness_db, steps, to_db, trailing_mean


class Sound(IntEnum):
    """What a sound is, whatever part it plays."""

    SPEECH = 0
    MUSIC = 1
    NOISE = 2
    STEADY = 3


class Role(IntEnum):
    """The part that a moment plays. Music under a voice's pause is background."""

    SPEECH = 0
    MUSIC = 1
    BACKGROUND = 2
    UNKNOWN = 3
    # The listener is to call this music, and to level it exactly.
    TEST_SIGNAL = 4


@dataclass
class Take:
    """A stretch of sound: its powers, and how much of each step's power is each kind of `Sound`."""

    powers: Array
    sounds: Array

    @staticmethod
    def of(sound: Sound, clip: Array) -> "Take":
        power = powers.step_power(clip)
        sounds = np.zeros((len(clip), len(Sound)), np.float32)
        sounds[:, sound] = power
        if sound == Sound.SPEECH:
            # What a recording of talk holds in its long gaps is the room.
            in_gap = trailing_mean(power, steps(0.4)) < 0.004 * power.mean()
            sounds[in_gap] = 0
            sounds[in_gap, Sound.NOISE] = power[in_gap]
        return Take(clip, sounds)

    @staticmethod
    def silence(length: int) -> "Take":
        return Take.of(Sound.NOISE, np.zeros((length, engine.WIDTH), np.float32))

    def __len__(self) -> int:
        return len(self.powers)

    def __getitem__(self, part: slice) -> "Take":
        return Take(self.powers[part], self.sounds[part])

    def __add__(self, other: "Take") -> "Take":
        return Take(self.powers + other.powers, self.sounds + other.sounds)

    def gained(self, gain_db: float | Array) -> "Take":
        return Take(powers.gained(self.powers, gain_db), powers.gained(self.sounds, gain_db))

    def at(self, level_db: float) -> "Take":
        return self.gained(level_db - loudness_db(powers.step_power(self.powers) + 1e-15))


@dataclass
class Scene:
    take: Take
    # The loudness of the source that plays, or that last played.
    level_db: Array
    # `playing` is where a source plays, its short gaps included. `scored` is where it is loud enough to count
    # in the losses.
    playing: Array
    scored: Array
    # Where there is only background, and the gain should hold.
    holding: Array
    # The role that the listener should name, and that of the part of the programme, its gaps included.
    roles: Array
    part_roles: Array
    # A number for each source, or -1.
    sources: Array
    # The steps at which a source starts or comes back.
    starts: list[int]
    # How much its errors count. They are small in level talk, and must not be lost among those of music.
    emphasis: float = 1.0

    def add(self, take: Take, start: int = 0) -> None:
        """Mixes in a sound that is not to be levelled."""
        take = take[: len(self.take) - start]
        self.take.powers[start : start + len(take)] += take.powers
        self.take.sounds[start : start + len(take)] += take.sounds


@dataclass
class _Part:
    take: Take
    level_db: Array
    role: Role
    sources: Array


@dataclass
class Timeline:
    parts: list[_Part] = field(default_factory=list)
    length: int = 0

    def _append(self, take: Take, level_db: float | Array, role: Role, source: int | Array) -> None:
        levels_db = np.broadcast_to(level_db, len(take))
        self.parts.append(_Part(take, levels_db, role, np.broadcast_to(source, len(take))))
        self.length += len(take)

    def play(self, take: Take, level_db: float | Array, role: Role, source: int | Array) -> None:
        """`take` is already at `level_db`. Steps whose source is -1 are not scored."""
        self._append(take, level_db, role, source)

    def rest(self, take: Take, role: Role = Role.BACKGROUND) -> None:
        """Nothing to be levelled. With `Role.UNKNOWN`, any gain will do."""
        level_db = self.parts[-1].level_db[-1] if self.parts else 0.0
        if len(take):
            self._append(take, level_db, role, -1)

    def finish(self) -> Scene:
        parts = self.parts
        take = Take(
            np.concatenate([part.take.powers for part in parts]),
            np.concatenate([part.take.sounds for part in parts]),
        )
        level_db = np.concatenate([part.level_db for part in parts])
        sources = np.concatenate([part.sources for part in parts])
        part_roles = np.concatenate([np.full(len(part.take), part.role) for part in parts])
        roles = np.where(part_roles == Role.TEST_SIGNAL, Role.MUSIC, part_roles)
        holding = roles == Role.BACKGROUND

        heard_db = to_db(powers.step_power(take.powers))
        playing = (sources >= 0) & (heard_db > -70)
        scored = playing & (heard_db > level_db - 15)
        # A gap between words is still speech, and nobody can tell at once that a pause has begun.
        lately = trailing_mean(scored, steps(0.6)) > 0
        long_ago = trailing_mean(scored, steps(1.2)) == 0
        roles[np.where(holding, ~long_ago, ~lately)] = Role.UNKNOWN

        edges = np.cumsum([0] + [len(part.take) for part in parts])
        resting = Role.BACKGROUND, Role.UNKNOWN
        starts = [int(edge) for edge, part in zip(edges, parts, strict=False) if part.role not in resting]
        return Scene(take, level_db, playing, scored, holding, roles, part_roles, sources, starts)
