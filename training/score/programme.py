"""Audio that is put together from sources at known levels, a tenth of a second at a time."""

from dataclasses import dataclass, field

import numpy as np

from training.audio import RATE_HZ, Array, loudness_db, weighted_power

BLOCKS_PER_S = 10
BLOCK_FRAMES = RATE_HZ // BLOCKS_PER_S
# A cut in running sound would click without it.
FADE = np.linspace(0, 1, RATE_HZ // 200, dtype=np.float32)[:, None]


def blocks(seconds: float) -> int:
    return round(seconds * BLOCKS_PER_S)


def gained(audio: Array, gain_db: float | Array) -> Array:
    """By one gain, or by one for each block."""
    gain = (10 ** (np.asarray(gain_db) / 20)).astype(np.float32)
    if gain.ndim:
        gain = np.interp(np.arange(len(audio)) / BLOCK_FRAMES - 0.5, np.arange(len(gain)), gain)[:, None]
    return np.asarray(audio * gain, np.float32)


def at_loudness(audio: Array, level_db: float) -> Array:
    return gained(audio, level_db - loudness_db(weighted_power(audio)))


def silence(length: int) -> Array:
    return np.zeros((length * BLOCK_FRAMES, 2), np.float32)


@dataclass
class Loop:
    """Audio that is played a piece at a time, and starts again when it runs out."""

    audio: Array
    cursor: int = 0

    def next(self, length: int) -> Array:
        places = self.cursor + np.arange(length * BLOCK_FRAMES)
        self.cursor += len(places)
        piece = self.audio.take(places, axis=0, mode="wrap")
        piece[: len(FADE)] *= FADE
        piece[-len(FADE) :] *= FADE[::-1]
        return piece


@dataclass
class Scene:
    audio: Array
    # For each block: the loudness of the source that plays or that last played, and whether one plays.
    level_db: Array
    playing: Array
    # The blocks at which a source starts or comes back.
    starts: list[int]
    # The blocks of each piece of music that is played whole.
    whole_pieces: list[slice] = field(default_factory=list)


@dataclass
class Programme:
    pieces: list[Array] = field(default_factory=list)
    level_db: list[float] = field(default_factory=list)
    playing: list[bool] = field(default_factory=list)
    starts: list[int] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.playing)

    def play(self, audio: Array, level_db: float | Array) -> None:
        """`audio` is of a source at 0 LUFS, which is turned down to `level_db`."""
        length = len(audio) // BLOCK_FRAMES
        self.starts.append(len(self))
        self.pieces.append(gained(audio, level_db))
        self.level_db += list(np.broadcast_to(level_db, length))
        self.playing += [True] * length

    def rest(self, audio: Array) -> None:
        """Sound that should not move the gain."""
        length = len(audio) // BLOCK_FRAMES
        self.pieces.append(audio)
        self.level_db += self.level_db[-1:] * length
        self.playing += [False] * length

    def finish(self) -> Scene:
        audio = np.concatenate(self.pieces)
        return Scene(audio, np.array(self.level_db), np.array(self.playing), self.starts)
